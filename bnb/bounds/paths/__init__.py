"""Bounds for lines on which no job waits, where a sequence is a path through the jobs."""
