"""The compiled depth-first search that the four papers share, with their rules and bounds.

A node is a prefix of a sequence, and the jobs outside the prefix are *open*. Throughout, the
argument `placed` is the length of the prefix.

    search       the depth-first search
    node         a node's arrays, and the data that all nodes share
    codes        a number for each rule and bound
    one_machine  the rules and bounds of lee2010
    flow_rules   the dominance rules of the three flow shop papers
    flow_bounds  the lower bounds of the three flow shop papers
"""
