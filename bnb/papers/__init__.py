"""The branch-and-bounds of the papers, as published.

Each paper has a module with its method, and with its rules and bounds as Python functions:

    lee2010        one machine, release times, makespan
    chung2011      flow shop, makespan
    thesis2011     flow shop, total completion time and makespan
    tardiness2012  flow shop, total tardiness

The four papers share the rest:

    compiled/      the depth-first search, the rules and the bounds, as kernels
    driver         running a search within the limits of a solve
    paper          switching a paper's rules and bounds on and off by name
    probe          applying one rule or bound to one node, from Python
    trace          the log of a search, node by node
    methods        the rows of the method table
"""
