"""The best slot for a block of jobs, under any law, feature and criterion.

This is the general counterpart of `product_form`: it also handles skips, deterioration and rules on
the order. The partial sequence is ``order[:size]`` and the block is ``order[size:end]``.

A law depends only on the set of earlier jobs. Whichever slot the block takes, a job before the
block keeps its present set of earlier jobs, and a job after the block has that set plus the block.
So each job of the sequence needs only two rows of factors, and all slots share them.
"""

import numpy as np

from learnsched.heuristics.insertion.slots import (
    COST,
    GREATEST,
    LEAST,
    RELEASE,
    SLOT,
    prune_slots,
    wins,
)
from learnsched.heuristics.insertion.workspace import GeneralWorkspace
from learnsched.kernels.compiled import inline, kernel, subroutine
from learnsched.kernels.costs import greatest_slope, job_cost, lateness_cost, least_slope
from learnsched.kernels.histories import add_job, clear, find_factors, time_after, time_before
from learnsched.kernels.timing import NONE
from learnsched.problem.arrays import Floats, Ints


@kernel
def best_slot(
    workspace: GeneralWorkspace, order: Ints, size: int, end: int, favoured: int, banned: int
) -> tuple[int, float]:
    """The best slot for the block among the slots that keep the rules on the order.

    The arguments and the result are as for `product_form.best_slot`, except that the slot `banned`
    is taken if the rules allow no other.
    """
    first, last = _allowed_slots(workspace.before, order, size, end)
    _find_histories(workspace, order, size, end - size)
    if workspace.uses_tails:
        _fill_tails(workspace, order, size)
    return _sweep(
        workspace, order, size, end, favoured, banned if first < last else NONE, first, last
    )


@inline
def _allowed_slots(before: np.ndarray, order: Ints, size: int, end: int) -> tuple[int, int]:
    """The first and the last slot in which the block keeps the rules on the order.

    The matrix of rules, `before`, is transitive, so at least one slot is allowed.
    """
    first, last = 0, size
    if len(before):
        for job in order[size:end]:
            for r in range(size):
                first = max(first, r + 1 if before[order[r], job] else 0)
                last = min(last, r if before[job, order[r]] else size)
    return first, last


@inline
def _row(size: int, slot: int, group: int) -> int:
    """The index in `workspace.histories` of the history for `slot` in `group`.

    Each group has `size` + 1 histories, one for each slot. Group 0 is for the job ``order[slot]``
    with no block before it, and group 1 for the same job behind the block. The further groups are
    for the block's jobs when the block is in that slot, from the block's last job to its first.
    """
    return group * (size + 1) + slot


@inline
def _block_row(workspace: GeneralWorkspace, size: int, length: int, slot: int, i: int) -> int:
    """The index of the history before job number `i` of the block, when the block is in `slot`.

    Unless the factors depend on the job, the block's first job shares the history of group 0.
    """
    return _row(size, slot, 1 + length - i if i or workspace.law.depends_on_job else 0)


@inline
def _find_histories(workspace: GeneralWorkspace, order: Ints, size: int, length: int) -> None:
    """Build the histories that `_row` lists, and their factors, for a block of `length` jobs."""
    law, histories, jobs = workspace.law, workspace.histories, workspace.next_jobs
    clear(histories[0])
    for slot in range(size + 1):
        if slot:
            add_job(law, order[slot - 1], histories[slot - 1], histories[slot], 1.0)
        source = slot
        for i in range(length):
            target = _row(size, slot, length - i)
            add_job(law, order[size + i], histories[source], histories[target], 1.0)
            jobs[_row(size, slot, 1 + length - i)], source = order[size + i], target
        if law.depends_on_job:
            add_job(law, order[size], histories[slot], histories[_row(size, slot, 1 + length)], 0.0)
        jobs[slot] = jobs[_row(size, slot, 1)] = order[slot]
    count = _row(size, 0, 1 + length + law.depends_on_job)
    find_factors(workspace.problem, law, histories, jobs[:count])
    workspace.steps[0] += count * histories.shape[2] * workspace.steps_per_factor + 40


@inline
def _fill_tails(workspace: GeneralWorkspace, order: Ints, size: int) -> None:
    """Time the partial sequence backward, with the factors that its jobs have behind the block.

    ``tails[r, k]`` is the tail of the job ``order[r]`` on machine k, and ``tails[r, m]`` is the
    longest path from the release of that job or a later one. For a lateness objective, a path may
    end at the completion of any job, and that job's due date is subtracted.
    """
    problem, tails = workspace.problem, workspace.tails
    m = tails.shape[1] - 1
    for column in range(m + 1):
        tails[size, column] = -np.inf
    for r in range(size - 1, -1, -1):
        job, follower = order[r], order[r + 1] if r + 1 < size else NONE
        for k in range(m):
            tails[r, k] = tails[r + 1, k]
        history = workspace.histories[_row(size, r, 1)]
        delivery = 0.0 if problem.makespan_weight else -problem.due[job]
        path = time_before(problem, history, job, follower, delivery, tails[r, :m])
        tails[r, m] = max(tails[r + 1, m], problem.release[job] + path)


@inline
def _sweep(
    workspace: GeneralWorkspace,
    order: Ints,
    size: int,
    end: int,
    favoured: int,
    banned: int,
    first: int,
    last: int,
) -> tuple[int, float]:
    """Find the best of the slots `first` to `last`, in one pass over the sequence.

    Row 0 of `workspace.heads` times the sequence without the block. At each slot, a copy of row 0
    takes the block and becomes a candidate. With tails, the candidate's objective is known at once.
    Without tails, every candidate takes each later job in turn, until `prune_slots` drops it.
    Returns the best slot and its objective.
    """
    problem, rows = workspace.problem, workspace.heads
    m, length = problem.processing.shape[1], end - size
    if not workspace.uses_tails:
        _fill_future(workspace, order, size)
    for k in range(m):
        rows[0, k], rows[0, m + SLOT + 1 + k] = problem.available[k], len(problem.setup) - 1
    rows[0, m + COST], rows[0, m + SLOT], rows[0, -1] = 0.0, NONE, -np.inf
    count, best, least = 1, 0, np.inf
    for slot in range(size + 1):
        if first <= slot <= last and slot != banned:
            for column in range(rows.shape[1]):
                rows[count, column] = rows[0, column]
            rows[count, m + SLOT] = slot
            for i in range(length):
                history = _block_row(workspace, size, length, slot, i)
                _append(workspace, rows[count : count + 1], history, order[size + i])
            if workspace.uses_tails:
                value = _with_tails(workspace, order, size, slot)
                if wins(value, slot, least, best, favoured):
                    best, least = slot, value
            else:
                count += 1
        workspace.steps[0] += (2 * count + length) * (m + 2)
        if slot < size:
            if slot < last:
                _append(workspace, rows[:1], _row(size, slot, 0), order[slot])
            _append(workspace, rows[1:count], _row(size, slot, 1), order[slot])
            if count > 2 and workspace.prunes_slots:
                future, most = workspace.future[slot + 1], workspace.most_candidates
                count = prune_slots(rows, count, future, favoured, most, workspace.allowances)
    for i in range(1, count):
        makespan = 0.0
        for k in range(m):
            makespan = max(makespan, rows[i, k])
        value = rows[i, m + COST] + problem.makespan_weight * makespan
        value += rows[i, -1] if workspace.allowances.carries_maximum else 0.0
        if wins(value, int(rows[i, m + SLOT]), least, best, favoured):
            best, least = int(rows[i, m + SLOT]), value
    return best, least


@inline
def _append(workspace: GeneralWorkspace, rows: Floats, history: int, job: int) -> None:
    """Time `job` at the end of each of `rows`, with the factors of history number `history`."""
    problem, m = workspace.problem, workspace.histories.shape[2]
    for i in range(len(rows)):
        ends, last = rows[i, :m], rows[i, m + SLOT + 1 :]
        completion = time_after(
            problem, workspace.law, workspace.histories[history], job, ends, last
        )
        rows[i, m + COST] += job_cost(problem, job, completion)
        if workspace.allowances.carries_maximum:
            rows[i, -1] = max(rows[i, -1], lateness_cost(problem, completion - problem.due[job]))


@inline
def _with_tails(workspace: GeneralWorkspace, order: Ints, size: int, slot: int) -> float:
    """The objective with the block in `slot`, from the tails of the jobs that follow the block.

    Row 1 of `workspace.heads` must hold the sequence timed up to the end of the block.
    """
    problem, row, tails = workspace.problem, workspace.heads[1], workspace.tails[slot]
    m = len(tails) - 1
    longest, position = tails[m], int(workspace.histories[_row(size, slot, 1), 0, 0])
    for k in range(m):
        ready = row[k]
        if len(problem.setup) and slot < size:
            setup = problem.setup[int(row[m + SLOT + 1 + k]), problem.family[order[slot]], k]
            ready += setup * problem.setup_factor[position, k]
        longest = max(longest, ready + tails[k])
    if problem.makespan_weight:
        return problem.makespan_weight * max(longest, row[m - 1])
    return max(row[-1], lateness_cost(problem, longest)) if slot < size else row[-1]


@subroutine
def _fill_future(workspace: GeneralWorkspace, order: Ints, size: int) -> None:
    """Fill `workspace.future`: for each position, what a delay can cost the jobs from there on.

    `slots` describes the columns. The greatest slope includes the lateness criteria, and allows for
    deterioration, which lets a delay grow from job to job.
    """
    problem, future = workspace.problem, workspace.future
    greatest = problem.makespan_weight + problem.max_lateness_weight + problem.max_tardiness_weight
    future[size, GREATEST], future[size, LEAST] = greatest, problem.makespan_weight
    future[size, RELEASE] = 0.0
    for r in range(size - 1, -1, -1):
        job = order[r]
        greatest += greatest_slope(problem, job)
        if len(problem.tardy_weight):  # a jump has no slope; this guess only picks the leader
            greatest += problem.tardy_weight[job] / workspace.typical_time
        future[r, GREATEST] = greatest * workspace.delay_growth[size - r]
        future[r, LEAST] = future[r + 1, LEAST] + least_slope(problem, job)
        future[r, RELEASE] = max(future[r + 1, RELEASE], problem.release[job])
