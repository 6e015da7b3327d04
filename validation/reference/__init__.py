"""Seeded instances of every family with proven optima, and the command that proves them."""
