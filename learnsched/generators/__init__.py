"""Seeded random instances. `families` has `generate`, and the recipe of each family."""
