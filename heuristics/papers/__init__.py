"""The heuristics of the five papers, each as it was published.

The modules:

    constructive    NEH's variants, FL, RZ, WY, and the three stages of lee2010
    interchange     pairwise interchange, which several constructive heuristics use
    swap_annealing  the simulated annealing of thesis2011 and tardiness2012
    random_keys     the genetic algorithm of thesis2011
    azizi2016       the genetic algorithm and the population annealing of azizi2016
    population      scoring and selection, which the population methods share
    methods         the rows of the method table
"""
