"""The adapters that hand a model to a solver and read its answer, one for each solver."""
