"""Applies one compiled rule or bound to one node, for the papers' Python functions.

Here `method` is a paper's row of the method table, which refuses an instance that the paper does
not cover. `code` is the number of a rule or bound in `compiled.codes`.
"""

import functools
from collections.abc import Iterable, Sequence
from numbers import Integral

import numpy as np

from learnsched.bnb.papers.compiled.codes import BRANCHED, ONE_MACHINE_RULES, PROPERTY3, bits
from learnsched.bnb.papers.compiled.flow_rules import rival_rule
from learnsched.bnb.papers.compiled.node import (
    Node,
    SearchData,
    close_job,
    make_data,
    make_root,
    place,
    prefix_cost,
)
from learnsched.bnb.papers.compiled.one_machine import one_machine_rule, property3, property4
from learnsched.bnb.papers.compiled.search import best_bound
from learnsched.kernels.compiled import kernel
from learnsched.kernels.problem_arrays import ProblemArrays
from learnsched.problem.arrays import Ints
from learnsched.problem.errors import InputError, show
from learnsched.problem.instance import Instance, check_instance
from learnsched.runtime.method import Method


def node_at(problem: ProblemArrays, prefix: Sequence[int]) -> Node:
    """A new `Node` in which the jobs of `prefix` are placed and timed."""
    node = make_root(problem)
    if len(prefix):
        _place_all(problem, node, np.array(prefix, dtype=np.int64))
    return node


def bound_of(method: Method, code: int, instance: Instance, prefix: Iterable[int]) -> float:
    """The value of the lower bound `code` for `prefix`, on an instance that `method` supports."""
    data, jobs = _data(method, code, instance), _jobs(instance, prefix, "prefix")
    return bound_at(data, node_at(data.problem, jobs), len(jobs))


def dominates(
    method: Method, code: int, instance: Instance, kept: Iterable[int], dropped: Iterable[int]
) -> bool:
    """Whether the flow shop rule `code` prefers `kept` to `dropped`, two orders of some jobs."""
    data = _data(method, code, instance)
    kept, dropped = two_orders(instance, kept, dropped)
    rival, node, placed = node_at(data.problem, kept), node_at(data.problem, dropped), len(kept)
    node.rival_end[:] = rival.end[placed]
    return _rival_wins(data, node, placed, rival.cost[placed], kept < dropped)


def dominates_by_interchange(
    method: Method, code: int, instance: Instance, kept: Iterable[int], dropped: Iterable[int]
) -> bool:
    """Whether `kept` is `dropped` with the last two jobs swapped, and wins by the rule `code`."""
    data = _data(method, code, instance)
    kept, dropped = two_orders(instance, kept, dropped)
    if kept == dropped or kept[:-2] != dropped[:-2]:
        return False
    if not bits([code]) & ONE_MACHINE_RULES:
        return dominates(method, code, instance, kept, dropped)
    return _pair_rule_holds(data, node_at(data.problem, dropped), len(dropped))


def completion_by(
    method: Method, code: int, instance: Instance, prefix: Iterable[int]
) -> list[int] | None:
    """The sequence with which Property 3 or 4 of lee2010 completes `prefix`, or else None."""
    data, jobs = _data(method, code, instance), _jobs(instance, prefix, "prefix")
    if len(jobs) == instance.num_jobs:
        return jobs
    if not _completes(data.problem, node_at(data.problem, jobs), len(jobs), code):
        return None
    key = instance.processing[:, 0] if code == PROPERTY3 else instance.release
    return jobs + [job for job in key.argsort(kind="stable").tolist() if job not in jobs]


def two_orders(
    instance: Instance, kept: Iterable[int], dropped: Iterable[int]
) -> tuple[list[int], list[int]]:
    """`kept` and `dropped` as lists of job indices; an `InputError` unless their jobs match."""
    kept, dropped = _jobs(instance, kept, "kept"), _jobs(instance, dropped, "dropped")
    if set(kept) != set(dropped):
        raise InputError(
            f"kept is {show(kept)} and dropped is {show(dropped)}; the jobs must match"
        )
    return kept, dropped


def _data(method: Method, code: int, instance: Instance) -> SearchData:
    """The `SearchData` with only `code` switched on, if `method` supports `instance`."""
    check_instance(instance)  # before the cache, which cannot hash a list or a dictionary
    return _cached_data(method, code, instance)


@functools.lru_cache(maxsize=16)
def _cached_data(method: Method, code: int, instance: Instance) -> SearchData:
    """The result of `_data`, cached because a check asks about many nodes of one instance."""
    method.check(instance)
    return make_data(instance, bits([code]))


def _jobs(instance: Instance, given: Iterable[int], name: str) -> list[int]:
    """`given` as a checked list of distinct job indices. Error messages call it `name`."""
    if not np.iterable(given):
        raise InputError(f"{name} is {show(given)}; it must be a list of job indices")
    jobs, n = list(given), instance.num_jobs
    if not all(isinstance(j, Integral) and 0 <= j < n for j in jobs) or len(set(jobs)) < len(jobs):
        raise InputError(f"{name} is {show(jobs)}; it must hold distinct job indices, 0 to {n - 1}")
    return [int(job) for job in jobs]


@kernel
def _place_all(problem: ProblemArrays, node: Node, prefix: Ints) -> None:
    """Place the jobs of `prefix` in `node`, which must be a root."""
    for position in range(len(prefix)):
        place(problem, node, position, prefix[position])
        close_job(node, prefix[position])


@kernel
def bound_at(data: SearchData, node: Node, placed: int) -> float:
    """The strongest bound in use for a node of `placed` jobs, or its objective if none is open."""
    if placed == len(node.order):
        return prefix_cost(data.problem, node, placed)
    return best_bound(data, node, placed, np.inf)[1]


@kernel
def _rival_wins(data: SearchData, node: Node, placed: int, rival_cost: float, first: bool) -> bool:
    """Whether a rule in use removes the prefix for the order that ends at `node.rival_end`."""
    return rival_rule(data, node, placed, rival_cost, first) != BRANCHED


@kernel
def _pair_rule_holds(data: SearchData, node: Node, placed: int) -> bool:
    """Whether the one-machine rule in use removes the node's prefix."""
    return one_machine_rule(data, node, placed, placed - 2) != BRANCHED


@kernel
def _completes(problem: ProblemArrays, node: Node, placed: int, code: int) -> bool:
    """Whether Property 3 or Property 4 of lee2010, as `code` says, applies to the node."""
    return (
        property3(problem, node, placed) if code == PROPERTY3 else property4(problem, node, placed)
    )
