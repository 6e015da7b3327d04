"""Instances and results as xlsx workbooks."""
