"""One loop for each algorithm. None of them knows a particular problem."""
