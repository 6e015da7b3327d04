"""Laws of learning: the factor of each operation, and the formulas that users write for it."""
