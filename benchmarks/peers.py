"""Two other open-source solvers, wrapped as methods. Each starts from our quick sequence."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

import learnsched as ls
from learnsched.heuristics.neh import quick_sequence
from learnsched.problem.features import CORE, Requirement
from learnsched.runtime.clock import CLOCK
from learnsched.runtime.method import Method
from learnsched.runtime.run import Run
from learnsched.solve import find_method

Step = tuple[int, Any, list[Any]]  # a job, its cost, and its effects on the state


def _cabs(run: Run) -> None:
    """Solve with didppy's complete anytime beam search (CABS), on a plain dynamic program.

    A state holds the set of jobs that are left, and the dual bound is a simple one.
    """
    with CLOCK.paused():
        import didppy as dp

    instance = run.instance
    run.offer(quick_sequence(run))
    model = dp.Model(float_cost=True)
    jobs = model.add_object_type(number=instance.num_jobs)
    left = model.add_set_var(object_type=jobs, target=list(range(instance.num_jobs)))
    model.add_base_case([left.is_empty()])
    position = model.add_element_var(model.add_object_type(instance.num_jobs + 1), target=0)
    add_steps = _add_no_wait_steps if instance.no_wait else _add_steps
    for job, cost, effects in add_steps(dp, model, instance, left, position):
        effects += [(left, left.remove(job)), (position, position + 1)]
        cost = cost + dp.FloatExpr.state_cost()
        model.add_transition(dp.Transition(str(job), cost, [left.contains(job)], effects))
    limit = max(run.remaining, 1e-3)
    found = dp.CABS(model, primal_bound=run.objective + 1e-7, time_limit=limit, quiet=True).search()
    if found.cost is not None:
        run.offer(int(step.name) for step in found.transitions)
        if found.is_optimal:
            run.prove(found.cost)


def _add_steps(
    dp: Any, model: Any, instance: ls.Instance, left: Any, position: Any
) -> Iterator[Step]:
    """Add a line's state variables and dual bounds to `model`, and yield each job's transition."""
    n, m = instance.processing.shape
    c, weight = instance.objective, instance.weight
    ends = [model.add_float_resource_var(target=0.0, less_is_better=True) for _ in range(m)]
    padded = np.vstack([instance.processing_factor, np.ones(m)])
    factor = [model.add_float_table(column.tolist()) for column in padded.T]
    least = instance.processing * instance.processing_factor.min(axis=0)
    waiting = c.total_completion * model.add_float_table(weight.tolist())[left] * ends[-1]
    for k in range(m):
        work = model.add_float_table(least[:, k].tolist())[left]
        model.add_dual_bound(c.makespan * dp.max(0.0, ends[k] + work - ends[-1]) + waiting)
    for job in range(n):
        time: Any = float(instance.release[job])
        effects = []
        for k in range(m):
            time = dp.max(ends[k], time) + factor[k][position] * float(instance.processing[job, k])
            effects.append((ends[k], time))
        cost = c.makespan * (time - ends[-1]) if c.makespan else 0.0
        if c.total_completion:
            cost = cost + float(c.total_completion * weight[job]) * time
        if instance.due is not None and c.total_tardiness:
            lateness = dp.max(time - float(instance.due[job]), 0.0)
            cost = cost + float(c.total_tardiness * weight[job]) * lateness
        yield job, cost, effects


def _add_no_wait_steps(
    dp: Any, model: Any, instance: ls.Instance, left: Any, position: Any
) -> Iterator[Step]:
    """Add a no-wait line's state and dual bound to `model`, and yield each job's transition.

    A sequence is a path over (position, last job). The delays between completions are computed
    first.
    """
    n, m = instance.processing.shape
    setup = np.zeros((m, n, n)) if instance.setup is None else instance.setup
    times = instance.processing_factor[:, None, :] * instance.processing
    to_end = times[:, :, ::-1].cumsum(axis=2)[:, :, ::-1]
    delay = np.zeros((n + 1, n + 1, n))  # [position, previous job or n, job]
    delay[0, n] = (setup.diagonal(axis1=1, axis2=2).T * instance.setup_factor[0] + to_end[0]).max(1)
    for r in range(1, n):
        slack = (to_end[r - 1] - times[r - 1])[:, None, :]
        setups = setup.transpose(1, 2, 0) * instance.setup_factor[r]
        delay[r, :n] = (setups + to_end[r] - slack).max(axis=2)
    delay *= instance.objective.makespan
    last = model.add_element_var(model.add_object_type(n + 1), target=n)
    others = np.where(np.eye(n, dtype=bool), np.inf, delay[1:n, :n])
    cheapest = np.minimum(others.min(axis=(0, 1), initial=np.inf), delay[0, n])
    model.add_dual_bound(model.add_float_table(cheapest.tolist())[left])
    delays = model.add_float_table(delay.tolist())
    for job in range(n):
        yield job, delays[position, last, job], [(last, job)]


def _cabs_fits(instance: ls.Instance) -> bool:
    if instance.no_wait:
        return CORE.without("releases").only_criteria("makespan").covers(instance)
    return "setups" not in instance.features


def _pyjobshop(run: Run) -> None:
    """Solve for the makespan with PyJobShop's permutation flow shop, on one CP-SAT worker."""
    with CLOCK.paused():
        import pyjobshop

    instance, model = run.instance, pyjobshop.Model()
    n, m = instance.processing.shape
    first = ls.evaluate(instance, quick_sequence(run))
    machines = [model.add_machine() for _ in range(m)]
    start = []
    for job in range(n):
        owner = model.add_job()
        tasks = [model.add_task(job=owner) for _ in range(m)]
        for task, machine, time in zip(tasks, machines, instance.processing[job], strict=True):
            model.add_mode(task, machine, int(time))
        for before, after in pairwise(tasks):
            model.add_end_before_start(before, after)
        r = first.sequence.index(job)
        for k in range(m):
            times = int(first.start[r, k]), int(first.end[r, k])
            start.append(pyjobshop.ScheduledTask(job * m + k, [k], *times))
    for upstream, downstream in pairwise(machines):
        model.add_same_sequence(upstream, downstream)
    hint = pyjobshop.Solution(model.data(), start)
    found = model.solve(
        time_limit=run.remaining, display=False, num_workers=1, initial_solution=hint
    )
    run.offer(first.sequence)
    if found.best.tasks:
        run.offer(sorted(range(n), key=lambda job: found.best.tasks[job * m].start))
    run.prove(found.lower_bound)


_PLAIN = CORE.requiring(Requirement("the features of one of the five families", _cabs_fits))
_CLASSICAL = CORE.without("learning", "setups", "releases", "no_wait").only_criteria("makespan")
_PEERS = {
    "didppy": Method("didppy", "CABS", _cabs, exact=True, supports=_PLAIN),
    "pyjobshop": Method("pyjobshop", "CP-SAT", _pyjobshop, exact=True, supports=_CLASSICAL),
}


def find(name: str) -> Method:
    """The method called `name`: one of the two other solvers, or one of learnsched's own."""
    return _PEERS.get(name) or find_method(name)
