"""Instances and results in JSON: `documents` reads and writes them, `results` rebuilds a result."""
