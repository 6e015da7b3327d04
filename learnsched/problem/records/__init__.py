"""A schedule as a list of operation records, which is the form that every output reads."""
