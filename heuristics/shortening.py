"""Shortening the makespan among the schedules that are equally punctual.

An objective of due dates alone does not care when the jobs that are on time end, so its optimum
can waste hours. Iterated greedy then runs on the objective plus a trace of the makespan.
"""

from learnsched.heuristics.iterated_greedy import IteratedGreedy
from learnsched.heuristics.parameters import SHORTENING
from learnsched.problem.result import Progress
from learnsched.runtime.run import SLICE_SECONDS, Run


def shorten(run: Run) -> None:
    """Look for a schedule with the objective of the run's best, or less, and an earlier end.

    It takes a fixed amount of work, or a share of the time so far if that is more.
    """
    assert run.best is not None
    instance, makespan = run.instance, run.best.makespan
    (n, m), coefficients = instance.processing.shape, instance.objective.to_dict()
    if makespan == 0:
        return
    size = abs(run.objective) or min(coefficients.values()) * min(makespan, 1.0)
    trace = min(SHORTENING.trace * size / makespan, 1e30)

    def hand_over(progress: Progress) -> None:
        run.offer_if_shorter(progress.sequence)

    blended = instance.replace(objective=coefficients | {"makespan": trace})
    inner = Run(blended, time_limit=run.remaining, seed=run.seed, on_improvement=hand_over)
    inner.offer(run.best.sequence)
    greedy, seconds = IteratedGreedy(inner), SHORTENING.share * run.elapsed
    steps = min(SHORTENING.steps_factor * n**3 * (m + 2), SHORTENING.most_steps)
    while run.stopped_by != "interrupt" and not (greedy.finished or inner.should_stop()):
        left = steps - int(greedy.workspace.steps[0])
        if left > 0:
            greedy.work_steps(min(left, SHORTENING.most_steps // 5))
        elif inner.elapsed < seconds:
            greedy.work(min(SLICE_SECONDS, seconds - inner.elapsed))
        else:
            break
