"""The assignment bound, which relaxes a sequence to an assignment of jobs to positions.

bound        the relaxation, the class, and the subgradient loop; start here
path_flow    the Lagrange multipliers, and their subgradients
costs        the cost matrix, and the children's bounds from its reduced costs
earliest     each job's earliest completion in each position
least_times  each job's least time and earliest completion there, under any learning law
free_jobs    one node's data, laid out for SIMD
"""
