"""The constructive heuristics of the papers.

Most of them sort the jobs by a priority, and insert them one by one into the best slot of a partial
sequence. A partial sequence takes the first positions, and is scored by the instance's objective.

Each heuristic returns its sequence, and offers nothing to the run. If the run stops early, the jobs
that are not yet inserted follow in the order of their priority.
"""

from typing import Annotated

import numpy as np
from annotated_types import Ge, Le

from learnsched.heuristics.insertion.product_form import best_slot
from learnsched.heuristics.insertion.workspace import make_workspace
from learnsched.heuristics.neh import due_dates, insert, insert_all, neh, neh_by, objective_of
from learnsched.heuristics.papers.interchange import best_interchange, interchange_pass
from learnsched.kernels.costs import TIE
from learnsched.kernels.problem_arrays import ranking
from learnsched.problem.arrays import Floats, Ints
from learnsched.problem.instance import Instance
from learnsched.runtime.method import Count
from learnsched.runtime.run import Run


def neh_weighted(run: Run) -> list[int]:
    """NEH_W of thesis2011: NEH, longest job first, where a machine that learns less weighs more."""
    return neh_by(run, -_weighted_times(run.instance))


def neh_best(run: Run) -> list[int]:
    """Run NEH and NEH_W, and take the better sequence, as thesis2011 does."""
    return _better(run, neh(run), neh_weighted(run))


def fl(run: Run) -> list[int]:
    """Framinan and Leisten: insert the jobs shortest first, and after each make the best swap."""
    return _fl(run, ranking(run.instance.processing.sum(axis=1)))


def fl_weighted(run: Run) -> list[int]:
    """FL_W of thesis2011: FL, shortest job first, where a machine that learns less weighs more."""
    return _fl(run, ranking(_weighted_times(run.instance)))


def fl_best(run: Run) -> list[int]:
    """Run FL and FL_W, and take the better sequence, as thesis2011 does."""
    return _better(run, fl(run), fl_weighted(run))


def rz(run: Run) -> list[int]:
    """Rajendran and Ziegler: take the best of m priority orders, then reinsert each job once.

    There is one priority order for each of the m machines. A job moves to its best slot only if
    that lowers the objective.
    """
    instance, workspace = run.instance, make_workspace(run.instance, exact=True)
    n, m = instance.processing.shape
    only_makespan = set(instance.objective.to_dict()) == {"makespan"}
    weight = instance.weight if instance.weight.any() and not only_makespan else np.ones(n)
    onward = (instance.processing * np.arange(m, 0, -1))[:, ::-1].cumsum(axis=1)[:, ::-1]
    priorities = np.divide(onward.T, weight, out=np.full((m, n), np.inf), where=weight > 0)
    seed, value = ranking(priorities[0]), np.inf
    for priority in priorities:
        order = ranking(priority)
        if (found := objective_of(workspace, order)) < value * (1 - TIE):
            seed, value = order, found
        if run.should_stop():
            break
    order = seed
    for job in seed:
        if run.should_stop():
            break
        moved = np.append(order[order != job], job)
        if (found := insert(workspace, moved, n - 1)) < value * (1 - TIE):
            order, value = moved, found
    return order.tolist()


def wy(run: Run) -> list[int]:
    """Woo and Yim: try every unplaced job in every slot, and keep the best partial sequence."""
    workspace, n = make_workspace(run.instance, exact=True), run.instance.num_jobs
    order = np.arange(n, dtype=np.int64)
    for size in range(n):
        left = order[size:].copy()
        chosen, least = left[0], np.inf
        for job in left:
            if run.should_stop():
                return [*order[:size].tolist(), *left.tolist()]
            order[size] = job
            if (value := best_slot(workspace, order, size, size + 1, 0, -1)[1]) < least * (1 - TIE):
                chosen, least = job, value
        order[size], order[size + 1 :] = chosen, left[left != chosen]
        insert(workspace, order, size)
    return order.tolist()


def lee2010(run: Run, *, stages: Annotated[int, Ge(1), Le(3)] = 3) -> list[int]:
    """The three stages of lee2010: a greedy order, NEH's insertion, one pass of interchanges.

    stages: stop after this many stages.
    """
    instance, workspace = run.instance, make_workspace(run.instance, exact=True)
    order = ranking(instance.release)
    for position, factor in enumerate(instance.processing_factor):
        if run.should_stop():
            break
        left = order[position:]
        finish = instance.release[left] + instance.processing[left] @ factor
        chosen = left[finish == finish.min()].min()
        left[0], left[1:] = chosen, left[left != chosen]
    if stages >= 2:
        insert_all(workspace, order, run.should_stop)
    if stages >= 3:
        interchange_pass(run, workspace, order)
    return order.tolist()


def ens2(run: Run, *, passes: Count = 1) -> list[int]:
    """ENS2 of Kim, Lim and Park: NEH from the earliest due date, then pairwise interchange.

    passes: the most passes of interchanges. The search ends sooner if a pass gains nothing.
    """
    workspace = make_workspace(run.instance, exact=True)
    order = insert_all(workspace, ranking(due_dates(run.instance)), run.should_stop)
    for _ in range(passes):
        if not interchange_pass(run, workspace, order):
            break
    return order.tolist()


def wsneh(run: Run, *, weights: Annotated[int, Ge(2), Le(10**9)] = 21) -> list[int]:
    """WSNEH+PI of tardiness2012: the best NEH over several orders, then one pass of interchanges.

    weights: the number of orders. Each order sorts the jobs by w x total time + (1 - w) x due date,
    with w evenly spaced from 0 to 1.
    """
    workspace = make_workspace(run.instance, exact=True)
    total, due = run.instance.processing.sum(axis=1), due_dates(run.instance)
    best, least = ranking(due), np.inf
    for step in range(weights):
        # Whole multiples in place of the fractions w and 1 - w keep ties between integers exact.
        order = ranking(step * total + (weights - 1 - step) * due)
        value = objective_of(workspace, insert_all(workspace, order, run.should_stop))
        if value < least * (1 - TIE):
            best, least = order, value
        if run.should_stop():
            break
    interchange_pass(run, workspace, best)
    return best.tolist()


def machine_weights(instance: Instance) -> Floats:
    """Each machine's weight in NEH_W and FL_W: 1 for the machine that learns most, up to m.

    Machines that learn equally share their mean rank.
    """
    left = instance.processing_factor.sum(axis=0)
    ranked = np.sort(left)
    return (np.searchsorted(ranked, left, "left") + np.searchsorted(ranked, left, "right") + 1) / 2


def _weighted_times(instance: Instance) -> Floats:
    """Each job's total normal time, with the machines weighted by `machine_weights`."""
    return instance.processing @ machine_weights(instance)


def _fl(run: Run, order: Ints) -> list[int]:
    """Run FL on `order`: insert each job in its best slot, then make the best improving swap."""
    workspace = make_workspace(run.instance, exact=True)
    for size in range(1, len(order)):
        if run.should_stop():
            break
        value = insert(workspace, order, size)
        if size >= 2:
            best_interchange(run, workspace, order[: size + 1], value)
    return order.tolist()


def _better(run: Run, first: list[int], second: list[int]) -> list[int]:
    """The sequence with the lower objective; `first` if the two tie."""
    workspace = make_workspace(run.instance)
    return (
        second
        if objective_of(workspace, second) < objective_of(workspace, first) * (1 - TIE)
        else first
    )
