"""Shortening the makespan among the schedules that are equally punctual.

An objective of due dates alone does not care when the jobs that are on time end, so its optimum can
waste hours. A local search therefore runs on a *blended* objective: the original objective plus the
makespan with a tiny weight. The blended objective has an inner `Run` of its own, which passes each
improvement on to the outer run.
"""

import numpy as np

from learnsched.heuristics.insertion.workspace import make_workspace
from learnsched.heuristics.iterated_greedy import IteratedGreedy
from learnsched.heuristics.neh import insert
from learnsched.heuristics.parameters import SHORTENING
from learnsched.kernels.costs import improves
from learnsched.problem.result import Progress
from learnsched.runtime.run import SLICE_SECONDS, Run


def shorten(run: Run) -> None:
    """Look for a schedule that ends sooner than the run's best, and has no worse an objective.

    The search takes a fixed amount of work, or a share of the run's time so far if that is more.
    """
    assert run.best is not None
    instance, makespan = run.instance, run.best.makespan
    coefficients = instance.objective.to_dict()
    if makespan == 0:
        return
    size = abs(run.objective) or min(coefficients.values()) * min(makespan, 1.0)
    weight = min(SHORTENING.makespan_share * size / makespan, 1e30)

    def hand_over(progress: Progress) -> None:
        run.offer_if_shorter(progress.sequence)

    blended = instance.replace(objective=coefficients | {"makespan": weight})
    inner = Run(blended, time_limit=run.remaining, seed=run.seed, on_improvement=hand_over)
    inner.offer(run.best.sequence)
    if instance.num_jobs <= SHORTENING.most_jobs_reinserting:
        _reinsert(run, inner)
    else:
        _iterate_greedily(run, inner)


def _iterate_greedily(run: Run, inner: Run) -> None:
    """Run iterated greedy on `inner`, the run of the blended objective, for the work allowed."""
    greedy, seconds = IteratedGreedy(inner), SHORTENING.share * run.elapsed
    n, m = run.instance.processing.shape
    steps = min(SHORTENING.steps_factor * n**3 * (m + 2), SHORTENING.most_steps)
    while run.stopped_by != "interrupt" and not (greedy.finished or inner.should_stop()):
        left = steps - int(greedy.workspace.steps[0])
        if left > 0:
            greedy.work_steps(min(left, SHORTENING.most_steps // 5))
        elif inner.elapsed < seconds:
            greedy.work(min(SLICE_SECONDS, seconds - inner.elapsed))
        else:
            break


def _reinsert(run: Run, inner: Run) -> None:
    """Repeatedly take out a few random jobs and insert them again, keeping any result no worse.

    `inner` is the run of the blended objective. This simple search is enough for a few jobs, and
    compiles only the insertion kernel.
    """
    assert inner.best is not None
    workspace, random = make_workspace(inner.instance), np.random.default_rng(run.seed)
    kept, least, n = np.array(inner.best.sequence), inner.objective, run.instance.num_jobs
    for count in random.integers(1, n // 2 + 2, SHORTENING.reinsertions_per_job * n):
        if run.stopped_by == "interrupt" or inner.should_stop():
            break
        removed = random.permutation(n)[:count]
        order = np.concatenate([np.delete(kept, removed), kept[removed]])
        for size in range(n - len(removed), n):
            value = insert(workspace, order, size)
        if improves(value, least):
            inner.offer(order)
        if not improves(least, value):
            kept, least = order, value
