"""The CP-SAT formulations, each in a file of its own, and the parts that they share."""
