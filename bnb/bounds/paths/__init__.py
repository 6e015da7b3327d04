"""Bounds for no-wait lines and for one machine, where a sequence is a path through the jobs.

On such a line, the least time from one job to the next depends only on the two jobs and their
position.

    shortest_path  the shortest path through (position, job), with multipliers for "each job once"
    path_labels    the dynamic program that finds that path
    successors     a quicker bound for many jobs, which assigns each job a successor
"""
