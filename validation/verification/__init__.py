"""Checks of a user's own algorithm against enumeration and the reference optima."""
