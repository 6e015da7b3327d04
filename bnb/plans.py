"""Which searches an instance gets, and with which bounds. A new bound is entered here."""

from typing import NamedTuple

import numpy as np

from learnsched.bnb.bounds.active import ActiveRule
from learnsched.bnb.bounds.base import Bound
from learnsched.bnb.bounds.machine import MachineBound
from learnsched.bnb.bounds.path_mix import PathMixBound
from learnsched.bnb.bounds.release import ReleaseBound
from learnsched.bnb.bounds.sorted_times import SortedBound
from learnsched.bnb.bounds.timed_walk import TimedWalkBound
from learnsched.bnb.bounds.walk import WalkBound
from learnsched.bnb.nodes import Layout, make_layout, only_makespan
from learnsched.heuristics.shop import Shop

# Past these sizes, rating one node would take too long to keep a time limit.
_MOST_JOBS_FOR_THRESHOLDS = 15_000
_MOST_JOBS_FOR_PATH_MIX = 500
_MOST_JOBS_FOR_WALKS = 250

_PATH_MIX_PATIENCE = 5_000_000
_TIMED_PATIENCE = 2


class Plan(NamedTuple):
    """A search, with its bounds in the order in which they are tried: the cheapest first."""

    layout: Layout
    bounds: list[Bound]


def make_plans(shop: Shop, threads: int, memory: int) -> list[Plan]:
    """Each plan alone is exact. `memory` is for the bounds of all of them."""
    one_machine = shop.processing.shape[1] == 1
    if not only_makespan(shop) or shop.no_wait or (one_machine and len(shop.setup)):
        return [_forward(shop, threads, memory)]
    plans = [_two_ended(shop, threads)]
    # When the last releases decide, the search from both ends wins by far; else the forward one.
    if one_machine and shop.release.any() and len(shop.release) <= _MOST_JOBS_FOR_WALKS:
        plans.append(_forward(shop, threads, memory))
    return plans


def _two_ended(shop: Shop, threads: int) -> Plan:
    n, m = shop.processing.shape
    layout = make_layout(shop, two_ended=True)
    bounds: list[Bound] = [
        MachineBound(shop, layout, threads),
        *_for_releases(shop, layout, threads),
    ]
    # Without learning, no machine prefers one order of the middle jobs, and a mix gains little.
    learns = np.ptp(shop.factor, axis=0).any()
    if m > 1 and (learns or len(shop.setup)) and n <= _MOST_JOBS_FOR_PATH_MIX:
        bounds.append(PathMixBound(shop, layout, threads))
        bounds[-1].patience = _PATH_MIX_PATIENCE
    return Plan(layout, bounds)


def _forward(shop: Shop, threads: int, memory: int) -> Plan:
    n, m = shop.processing.shape
    layout = make_layout(shop, two_ended=False)
    bounds: list[Bound] = [SortedBound(shop, layout)] if n > 100 else []
    bounds += _for_releases(shop, layout, threads)
    same_weights = np.ptp(shop.completion_weight) == 0 and not shop.tardiness_weight.any()

    rigid = shop.no_wait or (m == 1 and len(shop.setup) > 0)
    steps_count = shop.makespan_weight > 0 or shop.completion_weight.min() > 0
    if rigid and steps_count and n <= _MOST_JOBS_FOR_WALKS and 8 * n**3 <= 0.7 * memory:
        memory = (memory - 8 * n**3) // 2
        bounds.append(WalkBound(shop, layout, threads, memory))
        if same_weights and not layout.has_releases:
            return Plan(layout, bounds)

    if n <= _MOST_JOBS_FOR_WALKS and (layout.has_releases or not same_weights):
        bounds.append(TimedWalkBound(shop, layout, memory))
        bounds[-1].patience = 0 if m == 1 else _TIMED_PATIENCE * m * n**4
        if m == 1 and not shop.completion_weight.any() and not len(shop.setup):
            return Plan(layout, bounds)
    if n <= _MOST_JOBS_FOR_PATH_MIX:
        bounds.append(PathMixBound(shop, layout, threads))
    return Plan(layout, bounds)


def _for_releases(shop: Shop, layout: Layout, threads: int) -> list[Bound]:
    if not (layout.has_releases and only_makespan(shop)):
        return []
    rules: list[Bound] = [ActiveRule(shop)] if ActiveRule.fits(shop) else []
    if len(shop.release) > _MOST_JOBS_FOR_THRESHOLDS:
        return rules
    return [*rules, ReleaseBound(shop, layout, threads)]
