"""Finding the best slot for a block of jobs in a sequence: the step that most heuristics repeat."""
