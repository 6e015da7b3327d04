"""Which searches an instance gets, and with which bounds and dominance rules.

A new bound or rule is entered here. This file says where each one pays. Each states for itself
where it is valid, and is left out wherever it is not.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from learnsched.bnb.bounds.assignment.bound import AssignmentBound
from learnsched.bnb.bounds.one_machine.carlier import CarlierBound
from learnsched.bnb.bounds.one_machine.least_work import LeastWorkBound
from learnsched.bnb.bounds.one_machine.makespan import OneMachineBound
from learnsched.bnb.bounds.one_machine.release import ReleaseBound
from learnsched.bnb.bounds.one_machine.shortest_first import ShortestFirstBound
from learnsched.bnb.bounds.one_machine.sorted_times import SortedTimesBound
from learnsched.bnb.bounds.parameters import ADJACENT_PAIRS, BOUND_CHOICE, CARLIER
from learnsched.bnb.bounds.paths.shortest_path import ShortestPathBound
from learnsched.bnb.bounds.paths.successors import SuccessorBound
from learnsched.bnb.bounds.time_indexed.adjacent_pairs import AdjacentPairsBound
from learnsched.bnb.bounds.time_indexed.bound import TimeIndexedBound
from learnsched.bnb.bounds.time_lag.bound import TimeLagBound, tuning_steps
from learnsched.bnb.dominance.active_schedules import ActiveScheduleRule
from learnsched.bnb.dominance.interchange import InterchangeRule
from learnsched.bnb.layout import BIDIRECTIONAL_SUPPORT
from learnsched.bnb.pruning import Pruner, SearchContext
from learnsched.bnb.space import SearchSpace
from learnsched.problem.features import CORE, LATENESS
from learnsched.problem.instance import Instance


class SearchConfiguration(NamedTuple):
    """A search's kind of node, and its bounds and rules in the order in which they are tried."""

    context: SearchContext
    pruners: list[Pruner]


def configure(instance: Instance, threads: int, memory: int) -> list[SearchConfiguration]:
    """One search, or two that should take turns. Each alone is exact.

    `memory` is the bytes for the bounds of all of them.
    """

    def context(bidirectional: bool) -> SearchContext:
        return SearchContext(SearchSpace(instance, bidirectional, threads), threads, memory)

    features, one_machine = instance.features, instance.num_machines == 1
    if not BIDIRECTIONAL_SUPPORT.covers(instance) or (one_machine and "setups" in features):
        if AdjacentPairsBound.supports.covers(instance):
            own = replace(context(False), memory=int(ADJACENT_PAIRS.memory_share * memory))
            if AdjacentPairsBound.fits(own):
                pairs = SearchConfiguration(context=own, pruners=[AdjacentPairsBound(own)])
                return [_forward(replace(context(False), memory=memory - own.memory)), pairs]
        return [_forward(context(False))]
    searches = [_bidirectional(context(True))]
    if one_machine:  # when the last jobs decide, the search from both ends wins by far
        has_dates = features & {"releases", *LATENESS}
        forward_pays = has_dates and instance.num_jobs <= BOUND_CHOICE.most_jobs_paths
    else:  # only the time-lag bound sees the setups
        forward_pays = _has_long_setups(searches[0].context) and TimeLagBound.fits(context(False))
    return [*searches, _forward(context(False))] if forward_pays else searches


def _has_long_setups(context: SearchContext) -> bool:
    """Whether they are a good share of the times. A few forbidden changeovers count for little."""
    setup, time = context.problem.setup[:-1], context.problem.processing.mean()
    return len(setup) > 0 and np.minimum(setup, time).mean() >= BOUND_CHOICE.long_setup_share * time


def _bidirectional(context: SearchContext) -> SearchConfiguration:
    problem, (n, m) = context.problem, context.problem.processing.shape
    is_classical = "learning" not in context.instance.features and n <= CARLIER.most_jobs
    pruners = _if_valid(CarlierBound, context) if is_classical else []
    pruners += _if_valid(OneMachineBound, context) + _shortest_first(context)
    pruners += _for_releases(context) + _least_work(context)
    if n <= BOUND_CHOICE.most_jobs_assignment:
        # Without learning, no machine prefers one order of the middle jobs, and this gains little.
        order_matters = (
            not len(problem.factor) or np.ptp(problem.factor, axis=0).any() or len(problem.setup)
        )
        if not any(isinstance(pruner, OneMachineBound | ShortestFirstBound) for pruner in pruners):
            pruners += _if_valid(AssignmentBound, context)
        elif m > 1 and order_matters:
            pruners += _if_valid(AssignmentBound, context, BOUND_CHOICE.assignment_delay)
    return SearchConfiguration(context=context, pruners=pruners)


def _forward(context: SearchContext) -> SearchConfiguration:
    (n, m), features = context.problem.processing.shape, context.instance.features
    is_long = n >= BOUND_CHOICE.least_jobs_sorted_times
    pruners = _successors(context) + _if_valid(SortedTimesBound, context) if is_long else []
    pruners += _if_valid(InterchangeRule, context)
    pruners += _for_releases(context) + _shortest_first(context) + _least_work(context)
    # For a lateness on one machine, the relaxations cost more than they prune.
    if m > 1 or not context.layout.has_deliveries or features & {"deterioration", "setups"}:
        pruners += _relaxations(context)
    return SearchConfiguration(context=context, pruners=pruners)


def _relaxations(context: SearchContext) -> list[Pruner]:
    """The Lagrangian bounds of a forward search. Each leaves half of the memory to the next."""
    problem, (n, m) = context.problem, context.problem.processing.shape
    jobs_differ, pairs_matter = _jobs_differ(context), problem.no_wait or len(problem.setup) > 0
    if pairs_matter and _time_lag_suffices(context):
        return [TimeLagBound(context)]

    pruners: list[Pruner] = []
    if _shortest_path_pays(context):
        context = replace(context, memory=(context.memory - 8 * n**3) // 2)
        pruners.append(ShortestPathBound(context))
        if not jobs_differ:
            return pruners

    half = replace(context, memory=context.memory // 2)
    if (pairs_matter or (jobs_differ and m > 1)) and TimeLagBound.fits(half):
        delay = max(tuning_steps(half), BOUND_CHOICE.least_time_lag_delay)
        context, pruners = half, _if_valid(TimeLagBound, half, delay) + pruners

    if jobs_differ and n <= BOUND_CHOICE.most_jobs_paths:
        delay = 0 if m == 1 else BOUND_CHOICE.time_indexed_delay_factor * m * n**4
        pruners += _if_valid(TimeIndexedBound, context, delay)
        if m == 1 and not problem.completion_weight.any() and not len(problem.setup):
            return pruners
    if n <= BOUND_CHOICE.most_jobs_assignment:
        pruners += _if_valid(AssignmentBound, context)
    return pruners


def _time_lag_suffices(context: SearchContext) -> bool:
    """Whether it is exact in the times, quick to tune, and no shortest path would be quicker."""
    is_makespan = set(context.instance.objective.to_dict()) == {"makespan"}
    return (
        context.space.has_product_form
        and TimeLagBound.fits(context)
        and tuning_steps(context) <= BOUND_CHOICE.most_steps_time_lag_alone
        and not (_shortest_path_pays(context) and (is_makespan or not _jobs_differ(context)))
    )


def _shortest_path_pays(context: SearchContext) -> bool:
    n = context.instance.num_jobs
    affordable = n <= BOUND_CHOICE.most_jobs_paths and 8 * n**3 <= 0.7 * context.memory
    return affordable and _delays_cost(context) and ShortestPathBound.is_valid(context)


def _delays_cost(context: SearchContext) -> bool:
    """Whether the time between two jobs depends on both, and every unit of it costs."""
    problem = context.problem
    costs = problem.makespan_weight > 0 or problem.completion_weight.min() > 0
    return bool(costs and (problem.no_wait or len(problem.setup)))


def _jobs_differ(context: SearchContext) -> bool:
    """Whether it matters when a job ends, and not only in which position."""
    problem = context.problem
    return bool(
        context.instance.features & {"releases", "tardy_jobs", "deterioration", "experience"}
        or np.ptp(problem.completion_weight) > 0
        or problem.tardiness_weight.any()
        or context.layout.has_deliveries
    )


def _successors(context: SearchContext) -> list[Pruner]:
    affordable = 40 * context.instance.num_jobs**2 <= context.memory  # five matrices of delays
    return _if_valid(SuccessorBound, context) if affordable and _delays_cost(context) else []


def _shortest_first(context: SearchContext) -> list[Pruner]:
    problem, (n, m) = context.problem, context.problem.processing.shape
    pays = problem.makespan_weight or (m == 1 and problem.completion_weight.min())
    affordable = n * n * m <= BOUND_CHOICE.most_quadratic_steps
    return _if_valid(ShortestFirstBound, context) if pays and affordable else []


def _least_work(context: SearchContext) -> list[Pruner]:
    """It is for lateness and skips, and for long lines that the sorted times cannot take."""
    instance, (n, m) = context.instance, context.problem.processing.shape
    is_long = n >= BOUND_CHOICE.least_jobs_sorted_times and not CORE.covers(instance)
    pays = is_long or instance.features & {"skips", *LATENESS}
    affordable = n * n * m <= BOUND_CHOICE.most_quadratic_steps
    return _if_valid(LeastWorkBound, context) if pays and affordable else []


def _for_releases(context: SearchContext) -> list[Pruner]:
    if "releases" not in context.instance.features:
        return []
    pruners = _if_valid(ActiveScheduleRule, context)
    if context.instance.num_jobs <= BOUND_CHOICE.most_jobs_release:
        pruners += _if_valid(ReleaseBound, context)
    return pruners


def _if_valid(
    kind: type[Pruner], context: SearchContext, activation_delay: int = 0
) -> list[Pruner]:
    if not kind.is_valid(context):
        return []
    pruner = kind(context)
    pruner.activation_delay = activation_delay
    return [pruner]
