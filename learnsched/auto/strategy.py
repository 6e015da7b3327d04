"""The method `auto`: branch-and-bound and the heuristics, taking turns.

A few jobs are simply enumerated. On a larger instance, branch-and-bound raises the lower bound, and
between its slices the heuristics improve the schedule. While the bound rises fast enough to promise
a proof in time, the heuristics get little of the time; otherwise they get half of it or more.
`time_allocation` makes that decision.
"""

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
    """Run branch-and-bound while a proof looks likely, and otherwise mostly the heuristics.

    The heuristics are beam search and iterated greedy. If the objective counts only due dates, a
    twentieth of the time goes to finding an equally good schedule that ends sooner.

    memory_mb: the cap on memory in megabytes, as for bnb. When the memory is used up, the
    heuristics get the time that is left.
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
    """Alternate branch-and-bound with the heuristics, which go on alone if the search ends early.

    Where even a depth-first search would need too much memory, only the root is bounded.
    """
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
    """The heuristics of `auto`: iterated greedy on every thread, and a beam search on the first.

    The beam search starts only once no proof is near. Each of its passes is guided by the run's
    best schedule, and iterated greedy adopts any better schedule that a pass finds.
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
                self._update_beam_share(self._beam.objectives)
            solver.greedy[thread].work(seconds - (CLOCK.now() - started))

        solver.threads.run_each(work_on)

    def _update_beam_share(self, objectives: list[float]) -> None:
        """Decide whether the beam search or iterated greedy gets most of the first thread's time.

        `objectives` holds the result of each pass of the beam search. The decision is made anew
        after every pass but the first.
        """
        if len(objectives) > max(self._passes, 1):
            leads = is_promising(objectives, self._solver.run.objective)
            self._share = AUTO.leading_share if leads else 1 - AUTO.leading_share
            self._passes = len(objectives)

    def _seconds_left_for_beam(self) -> float:
        """The seconds that the beam search can still expect, if the shares of time stay as is."""
        run = self._solver.run
        if run.remaining == math.inf:
            return math.inf
        left = run.remaining - AUTO.closing_share * (run.elapsed + run.remaining)
        return left * self._allocation.share_of_heuristics * self._share


def is_promising(objectives: list[float], best: float) -> bool:
    """Whether a wider pass of the beam search may reach the objective `best`.

    `objectives` holds the results of two or more passes. The forecast rests on the mean gain of the
    last two widenings.
    """
    gain = (max(objectives[-3:]) - objectives[-1]) / len(objectives[-3:-1])
    return objectives[-1] - AUTO.beam_optimism * gain <= best
