"""Which searches an instance gets, and with which bounds. A new bound is entered here.

This file says where a bound pays. Where it is valid, the bound itself says, and it is left out
wherever it is not.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from learnsched.bnb.bounds.active_schedules import ActiveScheduleRule
from learnsched.bnb.bounds.adjacent_pairs import AdjacentPairsBound
from learnsched.bnb.bounds.assignment import AssignmentBound
from learnsched.bnb.bounds.base import Bound, BoundContext
from learnsched.bnb.bounds.carlier import CarlierBound
from learnsched.bnb.bounds.interchange import InterchangeRule
from learnsched.bnb.bounds.least_work import LeastWorkBound
from learnsched.bnb.bounds.one_machine import OneMachineBound
from learnsched.bnb.bounds.parameters import ADJACENT_PAIRS, BOUND_CHOICE, CARLIER
from learnsched.bnb.bounds.release import ReleaseBound
from learnsched.bnb.bounds.shortest_first import ShortestFirstBound
from learnsched.bnb.bounds.shortest_path import ShortestPathBound
from learnsched.bnb.bounds.sorted_times import SortedTimesBound
from learnsched.bnb.bounds.time_indexed import TimeIndexedBound
from learnsched.bnb.layout import BIDIRECTIONAL_SUPPORT
from learnsched.bnb.space import SearchSpace
from learnsched.problem.features import CORE, LATENESS
from learnsched.problem.instance import Instance


class SearchConfiguration(NamedTuple):
    """A search's kind of node, and its bounds in the order in which they are tried."""

    context: BoundContext
    bounds: list[Bound]


def configure(instance: Instance, threads: int, memory: int) -> list[SearchConfiguration]:
    """One search, or two that should take turns. Each alone is exact.

    `memory` is the bytes for the bounds of all of them.
    """

    def context(bidirectional: bool) -> BoundContext:
        return BoundContext(SearchSpace(instance, bidirectional, threads), threads, memory)

    features, one_machine = instance.features, instance.num_machines == 1
    if not BIDIRECTIONAL_SUPPORT.covers(instance) or (one_machine and "setups" in features):
        if AdjacentPairsBound.supports.covers(instance):
            own = replace(context(False), memory=int(ADJACENT_PAIRS.memory_share * memory))
            if AdjacentPairsBound.fits(own):
                pairs = SearchConfiguration(context=own, bounds=[AdjacentPairsBound(own)])
                return [_forward(replace(context(False), memory=memory - own.memory)), pairs]
        return [_forward(context(False))]
    searches = [_bidirectional(context(True))]
    # When the last jobs decide, the search from both ends wins by far; else the forward one.
    if (
        one_machine
        and features & {"releases", *LATENESS}
        and instance.num_jobs <= BOUND_CHOICE.most_jobs_paths
    ):
        searches.append(_forward(context(False)))
    return searches


def _bidirectional(context: BoundContext) -> SearchConfiguration:
    problem, (n, m) = context.problem, context.problem.processing.shape
    is_classical = "learning" not in context.instance.features and n <= CARLIER.most_jobs
    bounds = _if_valid(CarlierBound, context) if is_classical else []
    bounds += _if_valid(OneMachineBound, context) + _shortest_first(context)
    bounds += _for_releases(context) + _least_work(context)
    if n <= BOUND_CHOICE.most_jobs_assignment:
        # Without learning, no machine prefers one order of the middle jobs, and this gains little.
        order_matters = (
            not len(problem.factor) or np.ptp(problem.factor, axis=0).any() or len(problem.setup)
        )
        if not any(isinstance(bound, OneMachineBound | ShortestFirstBound) for bound in bounds):
            bounds += _if_valid(AssignmentBound, context)
        elif m > 1 and order_matters:
            bounds += _if_valid(AssignmentBound, context, BOUND_CHOICE.assignment_delay)
    return SearchConfiguration(context=context, bounds=bounds)


def _forward(context: BoundContext) -> SearchConfiguration:
    problem, (n, m) = context.problem, context.problem.processing.shape
    features = context.instance.features
    bounds: list[Bound] = []
    search = SearchConfiguration(context=context, bounds=bounds)
    if n >= BOUND_CHOICE.least_jobs_sorted_times:
        bounds += _if_valid(SortedTimesBound, context)
    bounds += _if_valid(InterchangeRule, context)
    bounds += _for_releases(context) + _shortest_first(context) + _least_work(context)
    if m == 1 and context.layout.has_deliveries and not features & {"deterioration", "setups"}:
        return search  # the others cost more than they prune
    jobs_differ = (
        features & {"releases", "tardy_jobs", "deterioration", "experience"}
        or np.ptp(problem.completion_weight) > 0
        or problem.tardiness_weight.any()
        or context.layout.has_deliveries
    )

    delays_vary = problem.no_wait or len(problem.setup)
    delays_cost = problem.makespan_weight > 0 or problem.completion_weight.min() > 0
    arc_bytes, small = 8 * n**3, n <= BOUND_CHOICE.most_jobs_paths
    affordable = small and arc_bytes <= 0.7 * context.memory
    if delays_vary and delays_cost and affordable and ShortestPathBound.is_valid(context):
        context = replace(context, memory=(context.memory - arc_bytes) // 2)
        bounds.append(ShortestPathBound(context))
        if not jobs_differ:
            return search

    if small and jobs_differ:
        delay = 0 if m == 1 else BOUND_CHOICE.time_indexed_delay_factor * m * n**4
        bounds += _if_valid(TimeIndexedBound, context, delay)
        if m == 1 and not problem.completion_weight.any() and not len(problem.setup):
            return search
    if n <= BOUND_CHOICE.most_jobs_assignment:
        bounds += _if_valid(AssignmentBound, context)
    return search


def _shortest_first(context: BoundContext) -> list[Bound]:
    problem, (n, m) = context.problem, context.problem.processing.shape
    pays = problem.makespan_weight or (m == 1 and problem.completion_weight.min())
    affordable = n * n * m <= BOUND_CHOICE.most_quadratic_steps
    return _if_valid(ShortestFirstBound, context) if pays and affordable else []


def _least_work(context: BoundContext) -> list[Bound]:
    """It is for lateness and skips, and for long lines that the sorted times cannot take."""
    instance, (n, m) = context.instance, context.problem.processing.shape
    is_long = n >= BOUND_CHOICE.least_jobs_sorted_times and not CORE.covers(instance)
    pays = is_long or instance.features & {"skips", *LATENESS}
    affordable = n * n * m <= BOUND_CHOICE.most_quadratic_steps
    return _if_valid(LeastWorkBound, context) if pays and affordable else []


def _for_releases(context: BoundContext) -> list[Bound]:
    if "releases" not in context.instance.features:
        return []
    bounds = _if_valid(ActiveScheduleRule, context)
    if context.instance.num_jobs <= BOUND_CHOICE.most_jobs_release:
        bounds += _if_valid(ReleaseBound, context)
    return bounds


def _if_valid(kind: type[Bound], context: BoundContext, activation_delay: int = 0) -> list[Bound]:
    if not kind.is_valid(context):
        return []
    bound = kind(context)
    bound.activation_delay = activation_delay
    return [bound]
