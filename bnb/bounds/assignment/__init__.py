"""The assignment bound, which relaxes a sequence to an assignment of jobs to positions."""
