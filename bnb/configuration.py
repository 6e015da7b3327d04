"""The choice of searches for an instance, and of the bounds and dominance rules that each uses.

A new bound or rule is entered here. This file decides only where a bound or rule is worth its cost.
Each class states for itself where it is valid, and is left out everywhere else.

A *forward* search extends only a prefix of the sequence, and a *bidirectional* search a suffix too.
A *pruner* is a bound or a dominance rule. A *step* is the unit of work, a few nanoseconds.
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
    """The context of one search, and its bounds and rules in the order in which they are tried."""

    context: SearchContext
    pruners: list[Pruner]


def configure(instance: Instance, threads: int, memory: int) -> list[SearchConfiguration]:
    """The searches for `instance`: one, or two to be run alternately. Each alone is exact.

    `memory` is the number of bytes that the bounds of all the searches may use together.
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
    if one_machine:  # the bidirectional search wins by far when the last jobs decide
        has_dates = features & {"releases", *LATENESS}
        forward_pays = has_dates and instance.num_jobs <= BOUND_CHOICE.most_jobs_paths
    else:  # long setups call for the time-lag bound, which needs a forward search
        forward_pays = _has_long_setups(searches[0].context) and TimeLagBound.fits(context(False))
    return [*searches, _forward(context(False))] if forward_pays else searches


def _has_long_setups(context: SearchContext) -> bool:
    """Whether the mean setup is a large share of the mean processing time.

    Each setup counts for at most the mean processing time, so that a few huge setups, which stand
    for forbidden changeovers, do not decide the answer.
    """
    setup, time = context.problem.setup[:-1], context.problem.processing.mean()
    return len(setup) > 0 and np.minimum(setup, time).mean() >= BOUND_CHOICE.long_setup_share * time


def _bidirectional(context: SearchContext) -> SearchConfiguration:
    """The bounds and rules of a bidirectional search, whose objective is always a maximum."""
    problem, (n, m) = context.problem, context.problem.processing.shape
    is_classical = "learning" not in context.instance.features and n <= CARLIER.most_jobs
    pruners = _if_valid(CarlierBound, context) if is_classical else []
    pruners += _if_valid(OneMachineBound, context) + _shortest_first(context)
    pruners += _for_releases(context) + _least_work(context)
    if n <= BOUND_CHOICE.most_jobs_assignment:
        # Without learning or setups, the order of the free jobs does not change a machine's work,
        # and the assignment bound adds little to the one-machine bound.
        order_matters = (
            not len(problem.factor) or np.ptp(problem.factor, axis=0).any() or len(problem.setup)
        )
        if not any(isinstance(pruner, OneMachineBound | ShortestFirstBound) for pruner in pruners):
            pruners += _if_valid(AssignmentBound, context)
        elif m > 1 and order_matters:
            pruners += _if_valid(AssignmentBound, context, BOUND_CHOICE.assignment_delay)
    return SearchConfiguration(context=context, pruners=pruners)


def _forward(context: SearchContext) -> SearchConfiguration:
    """The bounds and rules of a forward search."""
    (n, m), features = context.problem.processing.shape, context.instance.features
    is_long = n >= BOUND_CHOICE.least_jobs_sorted_times
    pruners = _successors(context) + _if_valid(SortedTimesBound, context) if is_long else []
    pruners += _if_valid(InterchangeRule, context)
    pruners += _for_releases(context) + _shortest_first(context) + _least_work(context)
    # For a maximum lateness on one machine, the Lagrangian bounds cost more than they prune, unless
    # there are setups or deterioration.
    if m > 1 or not context.layout.has_deliveries or features & {"deterioration", "setups"}:
        pruners += _relaxations(context)
    return SearchConfiguration(context=context, pruners=pruners)


def _relaxations(context: SearchContext) -> list[Pruner]:
    """The Lagrangian bounds of a forward search.

    The shortest-path bound and the time-lag bound each leave half of the remaining memory to the
    bounds that are chosen after them.
    """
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
    """Whether the time-lag bound should be the only Lagrangian bound.

    That is so if the bound works with exact processing times and is quick to tune, unless the
    shortest-path bound would be quicker.
    """
    is_makespan = set(context.instance.objective.to_dict()) == {"makespan"}
    return (
        context.space.has_product_form
        and TimeLagBound.fits(context)
        and tuning_steps(context) <= BOUND_CHOICE.most_steps_time_lag_alone
        and not (_shortest_path_pays(context) and (is_makespan or not _jobs_differ(context)))
    )


def _shortest_path_pays(context: SearchContext) -> bool:
    """Whether the shortest-path bound is valid, useful, and small enough to use."""
    n = context.instance.num_jobs
    affordable = n <= BOUND_CHOICE.most_jobs_paths and 8 * n**3 <= 0.7 * context.memory
    return affordable and _delays_cost(context) and ShortestPathBound.is_valid(context)


def _delays_cost(context: SearchContext) -> bool:
    """Whether the time between two consecutive jobs depends on both, and always adds cost."""
    problem = context.problem
    costs = problem.makespan_weight > 0 or problem.completion_weight.min() > 0
    return bool(costs and (problem.no_wait or len(problem.setup)))


def _jobs_differ(context: SearchContext) -> bool:
    """Whether the time at which each job ends matters, and not only the job's position.

    Releases, due dates and unequal weights have that effect, and so do deterioration and a law of
    the work done. A bound then gains from having the time in its states.
    """
    problem = context.problem
    return bool(
        context.instance.features & {"releases", "tardy_jobs", "deterioration", "experience"}
        or np.ptp(problem.completion_weight) > 0
        or problem.tardiness_weight.any()
        or context.layout.has_deliveries
    )


def _successors(context: SearchContext) -> list[Pruner]:
    """The successor bound if it is valid and worth its cost here; otherwise an empty list."""
    affordable = 40 * context.instance.num_jobs**2 <= context.memory  # five matrices of delays
    return _if_valid(SuccessorBound, context) if affordable and _delays_cost(context) else []


def _shortest_first(context: SearchContext) -> list[Pruner]:
    """The shortest-first bound if it is valid and worth its cost here; otherwise an empty list."""
    problem, (n, m) = context.problem, context.problem.processing.shape
    pays = problem.makespan_weight or (m == 1 and problem.completion_weight.min())
    affordable = n * n * m <= BOUND_CHOICE.most_quadratic_steps
    return _if_valid(ShortestFirstBound, context) if pays and affordable else []


def _least_work(context: SearchContext) -> list[Pruner]:
    """The least-work bound if it is valid and worth its cost here; otherwise an empty list.

    The bound pays where a maximum lateness counts or jobs skip machines, and on instances with many
    jobs that the sorted-times bound does not support.
    """
    instance, (n, m) = context.instance, context.problem.processing.shape
    is_long = n >= BOUND_CHOICE.least_jobs_sorted_times and not CORE.covers(instance)
    pays = is_long or instance.features & {"skips", *LATENESS}
    affordable = n * n * m <= BOUND_CHOICE.most_quadratic_steps
    return _if_valid(LeastWorkBound, context) if pays and affordable else []


def _for_releases(context: SearchContext) -> list[Pruner]:
    """The active-schedule rule and the release-threshold bound, where releases make them pay."""
    if "releases" not in context.instance.features:
        return []
    pruners = _if_valid(ActiveScheduleRule, context)
    if context.instance.num_jobs <= BOUND_CHOICE.most_jobs_release:
        pruners += _if_valid(ReleaseBound, context)
    return pruners


def _if_valid(
    kind: type[Pruner], context: SearchContext, activation_delay: int = 0
) -> list[Pruner]:
    """A list of one new pruner of the class `kind`, or an empty list if it is not valid here.

    The search starts to use the pruner after `activation_delay` steps.
    """
    if not kind.is_valid(context):
        return []
    pruner = kind(context)
    pruner.activation_delay = activation_delay
    return [pruner]
