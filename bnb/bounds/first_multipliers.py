"""Where the tuning of the multipliers for "each job once" starts."""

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
    """By job: what it costs in the sequence `order`, and what it costs the jobs after it.

    `completion` and `duration`, by which a job delays the later ones, are by position.
    """
    tardiness = np.maximum(0.0, completion - problem.due[order])
    weight, tardiness_weight = problem.completion_weight[order], problem.tardiness_weight[order]
    slope = weight + tardiness_weight * (tardiness > 0)
    multiplier = np.zeros(len(order))
    multiplier[order] = weight * completion + tardiness_weight * tardiness
    multiplier[order] += duration * (makespan_weight + slope.sum() - slope.cumsum())
    return multiplier
