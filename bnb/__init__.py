"""Our own branch-and-bound, and the four of the papers."""
