"""A user's problem on several sequences, and the methods that solve it. A permutation is the case of one sequence."""
