"""Finding the best slot for a block of jobs in a sequence: the step that most heuristics repeat.

A *block* is one job or a few consecutive jobs. A *slot* is a place where the block can go: slot s
is just before the job in position s, and the last slot is the end of the sequence.

    product_form  `best_slot`, which callers use, and its fast kernels for instances within `CORE`
    general       the kernel for all other instances
    slots         comparing slots, and dropping early the slots that cannot be best
    workspace     the tables and scratch arrays, and the choice of a kernel for an instance
"""
