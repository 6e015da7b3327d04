"""The time-lag bound, which keeps only the time lags between neighbouring jobs.

bound   the relaxation, and the class that puts the parts together; start here
lags    the least times from one job's ends to the next job's
paths   the dynamic program that finds the shortest paths, on a grid of times
tuning  the subgradient method that finds the multipliers
tables  the pool of results for several sets of multipliers, and the look-up for a child
"""
