"""MILP formulations in Pyomo, one a file."""
