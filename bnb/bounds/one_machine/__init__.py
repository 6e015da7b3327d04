"""Bounds that look at one machine at a time, and drop the limits on the other machines."""
