"""Constructive rules, local search and metaheuristics.

The methods:

    neh              NEH, and the first sequence from which other methods start
    iterated_greedy  the method `ig`
    annealing        the method `sa`
    genetic          the method `ga`
    beam/            the method `beam`
    papers/          the heuristics of the papers, as published

Their parts:

    insertion/       finding the best slot for a job or a block of jobs
    local_search     local search by insertion, and the random perturbations
    metaheuristic    the base class of `ig`, `sa` and `ga`, and the code that runs them
    operators        moves and crossover on an array of jobs
    block_exchange   annealing for no-wait lines, which takes turns with `ig`
    shortening       lowering the makespan among equally punctual schedules
    parameters       the tuning constants
    methods          the rows of the method table
"""
