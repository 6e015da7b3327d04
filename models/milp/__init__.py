"""The MILP formulations in Pyomo, each in a file of its own, and the parts that they share."""
