"""Two bounds that follow one machine through time, and let a path take a job more than once.

The time-indexed bound, for a flow shop or one machine, with learning:

    bound           the relaxation, the tuning, and the pool of tables; start here
    grid            one table of shortest paths, on a grid of times
    timed_machine   each job's least times before, on and after the machine that is followed

The adjacent-pairs bound, for one machine with constant times in whole units:

    adjacent_pairs  the relaxation, the tuning, and the look-up
    state_network   the network of states (time, job), and the kernels that work on it
"""
