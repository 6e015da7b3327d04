"""The default method, `auto`, which combines enumeration, branch-and-bound and the heuristics.

The modules:

    strategy         the method itself: which algorithms run, and in what turns
    time_allocation  how much of the time the heuristics get
    parameters       the tuning constants
    methods          the row of the method table
"""
