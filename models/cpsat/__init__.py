"""CP-SAT formulations, one a file."""
