"""A lower bound on each job's completion time, which shows that a job is late in every sequence.

A job cannot end sooner than it would on an empty line, at the best factor that its law allows in
any place. Going first would not be enough, since a job may gain more from learning than it loses
by waiting. Let f[j, k] be the least factor of job j on machine k, and a[k] the time at which
machine k has finished the jobs of ``first``. Then:

    end[j, k] = max(end[j, k - 1], a[k]) + least time of (j, k),    end[j, 0] = release[j]

The least time is the normal time, with its deterioration, times f[j, k]. Setups, no-wait and
`precedence` are dropped, since they only delay a job. The jobs of ``first`` get their exact times.
"""

import numpy as np

from learnsched.problem.arrays import Floats
from learnsched.problem.criteria import CRITERIA
from learnsched.problem.evaluator import evaluate_prefix
from learnsched.problem.features import GENERAL
from learnsched.problem.instance import Instance, law_of, precedence_of, slopes_of

SUPPORT = GENERAL.plus(*CRITERIA)  # The bound is on times, and so holds under any objective.


def least_completions(instance: Instance) -> Floats:
    """For each job, a time before which no sequence completes it."""
    SUPPORT.check(instance, "the bound on completion times")
    opening = evaluate_prefix(instance, precedence_of(instance).first)
    factors, slopes = np.maximum(0.0, law_of(instance).limits.low), slopes_of(instance)
    if law_of(instance).table is None:  # limits and factors may differ by rounding
        factors *= 1 - 1e-12
    end = instance.release
    for k, free in enumerate(opening.machine_ends):
        start = np.maximum(end, free)
        length = (instance.processing[:, k] + slopes[:, k] * start) * factors[:, k]
        end = np.where(instance.visits[:, k], start + length, end)
    return np.where(np.isnan(opening.completion), end, opening.completion)
