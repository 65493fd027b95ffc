"""Selection, crossover, mutation, ruin and recreate, and the solution representations that they work on."""
