"""Bounds on times that hold for every sequence, and need no search. Each states its `SUPPORT`."""
