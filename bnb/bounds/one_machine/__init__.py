"""Bounds that look at one machine at a time, and let the other machines run many jobs at once.

sorted_times    sums and the makespan, by sorting in NumPy; the simplest, for very many jobs
makespan        the makespan, from one machine's work between the best first and last job
release         the makespan, from the work that is released at or after each time
shortest_first  the makespan and total completion time, when learning follows the work done
least_work      any mix of criteria and features, from the jobs' least times
carlier         the maximum lateness on a single machine, solved exactly at the root
"""
