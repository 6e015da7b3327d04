"""Scoring every sequence: the reference for all other methods, and for `verify`.

The modules:

    search       the enumeration, with timing code of its own
    costs        a job's cost under each criterion, compiled from the table of criteria
    completions  the best completion of every prefix, which `verify` looks up
    methods      the row of the method table
"""
