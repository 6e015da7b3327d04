"""`insertion` for any feature: laws, skips, deterioration, rules on the order, all criteria.

A law depends only on the set of earlier jobs. Whichever slot the block takes, a job before it
follows the jobs that it follows now, and a job after it follows those and the block. So each job
has two rows of factors, and all slots share them.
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
    """As `insertion.best_slot`, among the slots that keep the rules on the order.

    `banned` is taken if it is the only one.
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
    """The first and the last slot for the block. `before` is transitive, so there is one."""
    first, last = 0, size
    if len(before):
        for job in order[size:end]:
            for r in range(size):
                first = max(first, r + 1 if before[order[r], job] else 0)
                last = min(last, r if before[job, order[r]] else size)
    return first, last


@inline
def _row(size: int, slot: int, group: int) -> int:
    """Where a history is kept. There are groups of `size` + 1, with one history for each slot.

    Group 0 is for the job ``order[slot]`` with no block before it, and group 1 for it behind the
    block. The others are for the block's jobs in that slot, from its last to its first.
    """
    return group * (size + 1) + slot


@inline
def _block_row(workspace: GeneralWorkspace, size: int, length: int, slot: int, i: int) -> int:
    """The history of the block's job number `i`. The first can often share that of group 0."""
    return _row(size, slot, 1 + length - i if i or workspace.law.depends_on_job else 0)


@inline
def _find_histories(workspace: GeneralWorkspace, order: Ints, size: int, length: int) -> None:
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
    """As in `insertion`. For lateness, a path ends at any job's completion, less its due date."""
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
    """Sweep the sequence once, with a row for each slot that can still win.

    Row 0 is the sequence without the block. With tails, a slot's row is finished at once.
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
    """Time `job` at the end of each of `rows`."""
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
    """The objective of row 1, whose block is in `slot`, with the jobs from there on after it."""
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
    """As in `insertion`; but lateness can cost too, and deterioration lets a delay grow."""
    problem, future = workspace.problem, workspace.future
    greatest = problem.makespan_weight + problem.max_lateness_weight + problem.max_tardiness_weight
    future[size, GREATEST], future[size, LEAST] = greatest, problem.makespan_weight
    future[size, RELEASE] = 0.0
    for r in range(size - 1, -1, -1):
        job = order[r]
        greatest += greatest_slope(problem, job)
        if len(problem.tardy_weight):  # no limit, but a guess for choosing the leader
            greatest += problem.tardy_weight[job] / workspace.typical_time
        future[r, GREATEST] = greatest * workspace.delay_growth[size - r]
        future[r, LEAST] = future[r + 1, LEAST] + least_slope(problem, job)
        future[r, RELEASE] = max(future[r + 1, RELEASE], problem.release[job])
