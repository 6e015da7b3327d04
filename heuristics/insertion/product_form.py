"""The best slot for a block of jobs in a partial sequence: the step that most heuristics repeat.

The partial sequence is ``order[:size]`` and the block is ``order[size:end]``. Whichever slot the
block takes, the jobs before the block keep their positions, and the jobs after it all move by its
length. So each job has only two possible positions, and even under learning the slots can share the
work of timing.

The kernels here are the fast case, for instances within `CORE`. `best_slot` hands all other
instances to the module `general`.
"""

import numpy as np

from learnsched.heuristics.insertion import general as general_insertion
from learnsched.heuristics.insertion.slots import GREATEST, LEAST, RELEASE, prune_slots, wins
from learnsched.heuristics.insertion.workspace import (
    GeneralWorkspace,
    InsertionWorkspace,
    Workspace,
)
from learnsched.kernels.compiled import inline, kernel, macro_by_class
from learnsched.kernels.costs import greatest_slope, is_better, job_cost, least_slope
from learnsched.kernels.timing import NONE, setup_cell, setup_duration, time_backward, time_forward
from learnsched.problem.arrays import Floats, Ints


def best_slot(
    workspace: Workspace, order: Ints, size: int, end: int, favoured: int, banned: int
) -> tuple[int, float]:
    """The best slot for the block ``order[size:end]`` in ``order[:size]``, and its objective.

    The objective covers the `end` jobs, with the block in that slot; `order` is not changed. The
    slot `banned` is left out; pass a number outside 0 to `size` to allow every slot.

    A tie goes to the first slot from `favoured` on, wrapping round, with two exceptions: a
    workspace with `weighs_ties` first compares the paths through all machines, and one with a table
    of `delays` takes the first slot.
    """
    if isinstance(workspace, GeneralWorkspace):
        return _best_general_slot(workspace, order, size, end, favoured, banned)
    return _best_core_slot(workspace, order, size, end, favoured, banned)


def _best_general_slot(
    workspace: GeneralWorkspace, order: Ints, size: int, end: int, favoured: int, banned: int
) -> tuple[int, float]:
    return general_insertion.best_slot(workspace, order, size, end, favoured, banned)


def _best_core_slot(
    workspace: InsertionWorkspace, order: Ints, size: int, end: int, favoured: int, banned: int
) -> tuple[int, float]:
    """`best_slot` for an instance within `CORE`, by the fastest kernel that the workspace has."""
    if len(workspace.delays):
        workspace.steps[0] += (size + 1) * (end - size + 3) + 20
        return _by_delays(workspace.delays, order, size, end, banned)
    if workspace.uses_tails:
        return _by_tails(workspace, order, size, end, favoured, banned)
    return _by_candidates(workspace, order, size, end, favoured, banned)


macro_by_class(
    best_slot, {InsertionWorkspace: _best_core_slot, GeneralWorkspace: _best_general_slot}
)


@kernel
def _by_delays(delays: Floats, order: Ints, size: int, end: int, banned: int) -> tuple[int, float]:
    """The best slot for a no-wait makespan, in O(n).

    The makespan is the sum of the delays from each completion to the next, which `delays` holds.
    """
    last, length = len(delays) - 1, end - size
    best, least = 0, np.inf
    # The sum of the delays up to the slot: with the jobs in their present positions (`before`), and
    # with the jobs moved behind the block (`shifted`).
    before = shifted = 0.0
    for slot in range(size + 1):
        value = before
        previous = order[slot - 1] if slot else order[size]
        for i in range(length):
            value += delays[min(slot + i, last), order[size + i], previous]
            previous = order[size + i]
        if slot < size:
            job, position = order[slot], min(slot + length, last)
            value += delays[position, job, previous]
            previous = order[max(slot - 1, 0)]
            before += delays[min(slot, last), job, previous]
            shifted += delays[position, job, previous]
        if value - shifted < least and slot != banned:
            best, least = slot, value - shifted
    return best, least + shifted


@kernel
def _by_tails(
    workspace: InsertionWorkspace, order: Ints, size: int, end: int, favoured: int, banned: int
) -> tuple[int, float]:
    """The best slot for a makespan, in O(nm), after Taillard (1990).

    With the block in a slot, the longest path through a machine is the block's end on that machine
    (the head) plus the tail of the next job. Many slots tie in the makespan. With `weighs_ties`,
    the slot with the least sum of these paths over the machines wins, since it leaves the most room
    for the next insertion.
    """
    problem, tails = workspace.problem, workspace.tails
    m, length = problem.processing.shape[1], end - size
    workspace.steps[0] += (2 * size + (size + 1) * length) * (m + 2) + 20
    _fill_tails(workspace, order, size, length)
    head, ends = workspace.heads[0, :m], workspace.heads[1, :m]
    for k in range(m):
        head[k] = 0.0
    best, least, least_sum = 0, np.inf, 0.0
    for slot in range(size + 1):
        before, previous = head, order[slot - 1] if slot else order[size]
        for i in range(length):
            time_forward(problem, slot + i, previous, order[size + i], before, ends)
            before, previous = ends, order[size + i]
        if len(problem.setup) and slot < size:
            cell = setup_cell(problem, previous, order[slot])
            for k in range(m):
                ends[k] += setup_duration(problem, slot + length, cell, k)
        value = tails[slot, m]
        for k in range(m):
            value = max(value, ends[k] + tails[slot, k])
        if slot != banned and not is_better(least, value):
            paths = 0.0
            for k in range(m * workspace.weighs_ties):
                paths += ends[k] + tails[slot, k]
            if is_better(value, least) or wins(paths, slot, least_sum, best, favoured):
                best, least, least_sum = slot, value, paths
        if slot < size:
            time_forward(problem, slot, order[max(slot - 1, 0)], order[slot], head, head)
    return best, problem.makespan_weight * least


@inline
def _fill_tails(workspace: InsertionWorkspace, order: Ints, size: int, shift: int) -> None:
    """Time the partial sequence backward, `shift` positions later than it stands.

    ``tails[r, k]`` is the tail of the job ``order[r]`` on machine k. ``tails[r, m]`` is the longest
    path from the release of that job or a later one.
    """
    problem, tails = workspace.problem, workspace.tails
    m = problem.processing.shape[1]
    for column in range(m + 1):
        tails[size, column] = 0.0
    for r in range(size - 1, -1, -1):
        job, follower = order[r], order[r + 1] if r + 1 < size else NONE
        path = time_backward(problem, r + shift, job, follower, tails[r + 1], tails[r])
        tails[r, m] = max(tails[r + 1, m], problem.release[job] + path)


@kernel
def _by_candidates(
    workspace: InsertionWorkspace, order: Ints, size: int, end: int, favoured: int, banned: int
) -> tuple[int, float]:
    """The best slot for any objective within `CORE`, in one pass over the sequence.

    A row of `workspace.heads` holds the machines' ends, the cost so far and a slot. Row 0 times the
    sequence without the block. At each slot, a copy of row 0 takes the block and becomes a
    candidate. Every candidate then takes each later job in turn, until `prune_slots` drops it.
    """
    problem, rows, future = workspace.problem, workspace.heads, workspace.future
    m, length = problem.processing.shape[1], end - size
    future[size, GREATEST] = future[size, LEAST] = problem.makespan_weight
    future[size, RELEASE] = 0.0
    for r in range(size - 1, -1, -1):
        job = order[r]
        future[r, GREATEST] = future[r + 1, GREATEST] + greatest_slope(problem, job)
        future[r, LEAST] = future[r + 1, LEAST] + least_slope(problem, job)
        future[r, RELEASE] = max(future[r + 1, RELEASE], problem.release[job])
    for k in range(m + 1):
        rows[0, k] = 0.0
    count = 1
    for slot in range(size + 1):
        previous = order[slot - 1] if slot else order[size]
        if slot != banned:
            for k in range(m + 1):
                rows[count, k] = rows[0, k]
            rows[count, m + 1] = slot
            ends = rows[count, :m]
            for i in range(length):
                job = order[size + i]
                completion = time_forward(problem, slot + i, previous, job, ends, ends)
                rows[count, m] += job_cost(problem, job, completion)
                previous = job
            count += 1
        workspace.steps[0] += (2 * count + length) * (m + 2)
        if slot < size:
            job = order[slot]
            for i in range(count):
                ends = rows[i, :m]
                last = previous if i and rows[i, m + 1] == slot else order[max(slot - 1, 0)]
                completion = time_forward(
                    problem, slot + length if i else slot, last, job, ends, ends
                )
                rows[i, m] += job_cost(problem, job, completion)
            if count > 2:
                most = workspace.most_candidates
                count = prune_slots(rows, count, future[slot + 1], favoured, most, None)
    best, least = 0, np.inf
    for i in range(1, count):
        value, slot = rows[i, m] + problem.makespan_weight * rows[i, m - 1], int(rows[i, m + 1])
        if wins(value, slot, least, best, favoured):
            best, least = slot, value
    return best, least
