"""The lower bounds of the search. `bnb.configuration` picks those that suit an instance.

Each bound's file opens with its idea, its formula, its assumptions and its source.
`one_machine.sorted_times` is a good first one to read. The folders group the bounds by relaxation:

    one_machine        each machine alone, solved by sorting
    assignment         an assignment of jobs to positions
    paths              a path through the jobs, for lines on which no job waits between machines
    time_indexed       a path through time on one machine, which may repeat jobs
    time_lag           a path through pairs of neighbouring jobs and time, which may repeat jobs

The files beside the folders:

    base               `Bound`, the base class
    first_bound        the bound that a run starts with, before anything is compiled
    least_factors      any learning law, relaxed to a table of least factors
    first_multipliers  starting values for Lagrange multipliers
    r_algorithm        a subgradient method that tunes Lagrange multipliers
    parameters         the tuning constants

The terms that all these files use:

    prefix, suffix     the jobs that a node has fixed at the start and at the end of the sequence
    free jobs          the jobs that a node has not fixed; they fill its *open positions*
    place              a free job's index in the node's list of free jobs; it is not a position
    front              per machine, the time at which the prefix ends
    back               per machine, the time from the suffix's start to the end of the schedule
    normal time        a processing time or setup before learning
    factor             the number by which learning multiplies a normal time
    law                the rule that gives the factors
    product form       the case in which job j takes p[j, k] * f[r, k] on machine k in position r,
                       for normal times p and a table of factors f
    delivery           a time added to a job's completion, to restate lateness as a makespan
    cutoff             the value that a schedule must beat; a node bounded at or above it is pruned
    step               the unit in which work is counted, a few nanoseconds
    n, m               the numbers of jobs and of machines

A comment such as ``[machine, place]`` on an array names its axes.
"""
