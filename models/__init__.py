"""MILP and CP-SAT formulations."""
