"""Bounds that follow one machine through time, and let a job be taken more than once."""
