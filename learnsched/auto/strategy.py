"""The method `auto`: proving and improving, each in the time that it earns."""

import math

from learnsched.auto.parameters import AUTO
from learnsched.auto.time_allocation import TimeAllocation
from learnsched.bnb.node_pool import MemoryLimitError
from learnsched.bnb.parameters import MEMORY
from learnsched.bnb.solver import Solver
from learnsched.enumeration.methods import ENUMERATE
from learnsched.enumeration.search import enumerate_all
from learnsched.heuristics.beam.search import BeamSearch
from learnsched.heuristics.parameters import SHORTENING
from learnsched.heuristics.shortening import shorten
from learnsched.problem.objective import counts_only_due_dates
from learnsched.runtime.clock import CLOCK
from learnsched.runtime.memory import Megabytes, working_memory
from learnsched.runtime.run import UNLIMITED, Run
from learnsched.runtime.threads import ThreadPool


def auto(run: Run, *, memory_mb: Megabytes = 2000) -> None:
    """Branch-and-bound while a proof is in sight, and else mostly beam search and iterated greedy.

    If the objective counts only due dates, a twentieth of the time then goes to finding an equally
    good schedule that ends sooner.

    memory_mb: as for bnb; when it is used up, the heuristics get the time that is left.
    """
    instance = run.instance
    shortens = counts_only_due_dates(instance.objective)
    if instance.num_jobs <= AUTO.most_jobs_to_enumerate and ENUMERATE.supports.covers(instance):
        run.prove(run.base)
        return enumerate_all(run, prefers_shorter=shortens)
    with run.reserving(SHORTENING.share * shortens):
        _prove_and_improve(run, memory_mb)
    if shortens:
        shorten(run)


def _prove_and_improve(run: Run, memory_mb: float) -> None:
    search_mb = (1 - AUTO.beam_memory_share) * memory_mb
    with ThreadPool(run.threads) as threads:
        solver = Solver(run, threads, search_mb, math.inf, may_delay=True)
        allocation = TimeAllocation(run)
        root_only = solver.depth_first_bytes > MEMORY.most_depth_first_bytes
        memory = working_memory(memory_mb) - working_memory(search_mb)
        memory += root_only * MEMORY.nodes_share / 2 * working_memory(search_mb)
        heuristics = _Heuristics(solver, allocation, memory)

        def improve() -> None:
            solver.improve_a_little()
            if seconds := allocation.seconds_owed_to_heuristics():
                heuristics.work(seconds)

        try:
            solver.search(1 if root_only else UNLIMITED, improve)
        except (MemoryLimitError, MemoryError):
            if run.remaining == math.inf:
                run.stop("memory_limit")
        allocation.end_search()
        while not (run.proven or solver.greedy[0].finished or run.should_stop()):
            heuristics.work(min(AUTO.least_turn_seconds, run.remaining / 10 + 0.001))


class _Heuristics:
    """Iterated greedy on every thread and, once no proof is near, a beam search on the first.

    Each pass of the beam is guided by the best schedule, and iterated greedy adopts what it finds.
    """

    def __init__(self, solver: Solver, allocation: TimeAllocation, memory: float) -> None:
        self._solver, self._allocation, self._memory = solver, allocation, memory
        self._beam: BeamSearch | None = None
        self._passes, self._share = 0, AUTO.leading_share

    def work(self, seconds: float) -> None:
        """Improve the run's schedule for about `seconds`."""
        solver, run = self._solver, self._solver.run
        if self._beam is None and self._allocation.has_earned_beam:
            problem = solver.greedy[0].workspace.problem
            self._beam = BeamSearch(run, problem, self._memory, self._seconds_left_for_beam)

        def work_on(thread: int) -> None:
            started = CLOCK.now()
            if thread == 0 and self._beam and not self._beam.finished:
                self._beam.work(self._share * seconds)
                self._judge(self._beam.objectives)
            solver.greedy[thread].work(seconds - (CLOCK.now() - started))

        solver.threads.run_each(work_on)

    def _judge(self, objectives: list[float]) -> None:
        """After each pass but the first, decide which of the two gets most of the time."""
        if len(objectives) > max(self._passes, 1):
            leads = is_promising(objectives, self._solver.run.objective)
            self._share = AUTO.leading_share if leads else 1 - AUTO.leading_share
            self._passes = len(objectives)

    def _seconds_left_for_beam(self) -> float:
        run = self._solver.run
        if run.remaining == math.inf:
            return math.inf
        left = run.remaining - AUTO.closing_share * (run.elapsed + run.remaining)
        return left * self._allocation.share_of_heuristics * self._share


def is_promising(objectives: list[float], best: float) -> bool:
    """Whether a wider pass may reach `best`, by what the last two widenings gained."""
    gain = (max(objectives[-3:]) - objectives[-1]) / len(objectives[-3:-1])
    return objectives[-1] - AUTO.beam_optimism * gain <= best
