"""Starting values for the Lagrange multipliers of the time-indexed and the time-lag bound.

Both bounds drop the rule that each job is processed once, and pay a path a multiplier for each job
that it takes. A good multiplier is about what the job adds to the cost of a good sequence.
"""

import numpy as np

from learnsched.bnb.nodes import Orders
from learnsched.kernels.problem_arrays import ProblemArrays
from learnsched.problem.arrays import Floats, Ints


def first_multipliers(
    problem: ProblemArrays,
    order: Ints | Orders,
    completion: Floats,
    duration: Floats | float,
    makespan_weight: float = 0.0,
) -> Floats:
    """For each job, its own cost in the sequence `order`, plus the cost of delaying later jobs.

    `completion` and `duration` are indexed by position. They give the completion time of the job
    there, and the time by which it delays the jobs after it. Each unit of that delay also costs
    `makespan_weight`. The result is indexed by job.
    """
    tardiness = np.maximum(0.0, completion - problem.due[order])
    weight, tardiness_weight = problem.completion_weight[order], problem.tardiness_weight[order]
    slope = weight + tardiness_weight * (tardiness > 0)
    multiplier = np.zeros(len(order))
    multiplier[order] = weight * completion + tardiness_weight * tardiness
    multiplier[order] += duration * (makespan_weight + slope.sum() - slope.cumsum())
    return multiplier
