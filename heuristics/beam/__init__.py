"""Iterative beam search: passes of growing width, each guided by the best schedule so far.

A *node* is a partial sequence, and a *level* holds nodes with equally many jobs. A *pass* builds
the levels one after another, and keeps at each only as many nodes as its *width* allows. The
*guide* gives the scores by which the nodes are chosen.

    search       the method `beam`: the passes, and their widths within the time and the memory
    single_pass  one pass, level by level
    guide        the scores
    children     the kernel that times and scores the children of a level's nodes
"""
