"""A table's shapes: a row per job, per operation or per machine, or two columns for each step."""
