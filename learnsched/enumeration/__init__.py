"""Scoring every sequence: the reference for all other methods, and for `verify`."""
