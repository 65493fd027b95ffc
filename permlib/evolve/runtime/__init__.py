"""What the operators and algorithms run on: compilation, callbacks, random numbers and run control."""
