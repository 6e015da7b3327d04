"""The method `auto`: proving and improving, each in the time that it earns."""

import math

from learnsched import enumeration
from learnsched.bnb.methods import ENUMERATE
from learnsched.bnb.node_pool import MemoryLimitError
from learnsched.bnb.parameters import AUTO, MEMORY
from learnsched.bnb.solver import Megabytes, Solver
from learnsched.bnb.time_allocation import TimeAllocation
from learnsched.heuristics.parameters import SHORTENING
from learnsched.heuristics.shortening import shorten
from learnsched.problem.objective import counts_only_due_dates
from learnsched.problem.result import least_objective
from learnsched.runtime.run import UNLIMITED, Run
from learnsched.runtime.threads import ThreadPool


def auto(run: Run, *, memory_mb: Megabytes = 2000) -> None:
    """Branch-and-bound while a proof is in sight, and mostly iterated greedy when none is.

    If the objective counts only due dates, a twentieth of the time then goes to finding an equally
    good schedule that ends sooner.

    memory_mb: as for bnb; when it is used up, iterated greedy gets the time that is left.
    """
    instance = run.instance
    shortens = counts_only_due_dates(instance.objective)
    if instance.num_jobs <= AUTO.most_jobs_to_enumerate and ENUMERATE.supports.covers(instance):
        run.prove(least_objective(instance))
        return enumeration.enumerate_all(run, prefers_shorter=shortens)
    with run.reserving(SHORTENING.share * shortens):
        _prove_and_improve(run, memory_mb)
    if shortens:
        shorten(run)


def _prove_and_improve(run: Run, memory_mb: float) -> None:
    with ThreadPool(run.threads) as threads:
        solver, allocation = Solver(run, threads, memory_mb, math.inf), TimeAllocation(run)

        def improve() -> None:
            solver.improve_a_little()
            if seconds := allocation.seconds_owed_to_greedy():
                threads.run_each(lambda thread: solver.greedy[thread].work(seconds))

        try:
            root_only = solver.depth_first_bytes > MEMORY.most_depth_first_bytes
            solver.search(1 if root_only else UNLIMITED, improve)
        except (MemoryLimitError, MemoryError):
            if run.remaining == math.inf:
                run.stop("memory_limit")
        while not (run.proven or solver.greedy[0].finished or run.should_stop()):
            threads.run_each(lambda thread: solver.greedy[thread].work(0.1))
