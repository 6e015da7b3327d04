"""Lower bounds, one a file, and their parts. `bnb.plans` picks those that fit an instance."""
