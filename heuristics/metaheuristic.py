"""What `ig`, `sa` and `ga` share: working in slices, offering sequences, budgets and threads.

Work is counted in steps. A step is about one job timed on one machine.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, as_completed

from learnsched.heuristics.insertion.workspace import make_workspace
from learnsched.heuristics.local_search import BEST, ITERATIONS, PLACED, UNTRIED, VALUE, make_state
from learnsched.heuristics.neh import promising_order, quick_sequence
from learnsched.heuristics.parameters import LOCAL_SEARCH
from learnsched.kernels.costs import improves
from learnsched.kernels.problem_arrays import order_rules
from learnsched.problem.arrays import Ints
from learnsched.problem.optimality import least_objective
from learnsched.runtime.clock import CLOCK
from learnsched.runtime.resources import usable_cores
from learnsched.runtime.run import SLICE_SECONDS, UNLIMITED, Run


class ThrottledOffers:
    """Offers better sequences to a run, at a rate that leaves most of the time for searching.

    The run scores each offer with the plain evaluator, which is slow on a large instance.
    """

    def __init__(self, run: Run) -> None:
        self._run = run
        self._next_offer = -math.inf

    def now(self, order: Ints, value: float) -> None:
        """Offer `order` at once if its objective, `value`, is better than the run's best."""
        if improves(value, self._run.objective):
            started = CLOCK.now()
            self._run.offer(order)
            self._next_offer = started + 10 * (CLOCK.now() - started)

    def throttled(self, order: Ints, value: float) -> None:
        """Offer `order` if `value` is a new best, unless offers would take over 10% of the time."""
        if CLOCK.now() >= self._next_offer:
            self.now(order, value)


class Metaheuristic(ABC):
    """The base class of a search that can pause and resume.

    How the work is divided into calls never changes the course of the search. A subclass implements
    `_search_until`. `stream` is the number of the search's random stream.
    """

    def __init__(self, run: Run, stream: int = 0) -> None:
        self.run = run
        self.workspace = make_workspace(run.instance, long_search=True)
        # Where a job's cost depends on its predecessor, good neighbours are worth moving together.
        linked = self.workspace.problem.no_wait or len(self.workspace.problem.setup)
        longest_block = LOCAL_SEARCH.longest_block if linked else 1
        order, before = promising_order(run.instance), order_rules(run.instance)
        self.state = make_state(order, run.seed, stream, longest_block, before)
        self.most_iterations = self.budget = UNLIMITED
        self.steps_per_second = 1e8
        self._offers = ThrottledOffers(run)

    @property
    def iterations(self) -> int:
        """The iterations done so far."""
        return int(self.state.counts[ITERATIONS])

    @property
    def finished(self) -> bool:
        """Whether the iterations are used up, or nothing is left to gain."""
        instance = self.run.instance
        nothing_to_gain = self.run.objective <= least_objective(instance) or instance.num_jobs == 1
        return self.iterations >= self.most_iterations or (
            nothing_to_gain and self.run.best is not None
        )

    def work(self, seconds: float) -> None:
        """Search for about `seconds`, after adopting the run's best sequence if that is better."""
        self.adopt()
        self.search(seconds, UNLIMITED)

    def work_steps(self, steps: int) -> None:
        """Search for about `steps` steps, after adopting the run's best sequence if it is better.

        A step is about one job timed on one machine. Unlike seconds, steps give a repeatable
        result.
        """
        self.adopt()
        self.search(math.inf, steps)

    def adopt(self) -> None:
        """Go on from the run's best sequence, if that is better than this search's own best."""
        best, state = self.run.best, self.state
        if best is not None and improves(self.run.objective, state.values[BEST]):
            state.best_order[:], state.values[BEST] = best.sequence, best.objective
            self._resume_from_best()

    def _resume_from_best(self) -> None:
        """Make the search's best sequence the current one, and start a local search from it."""
        state = self.state
        state.order[:], state.values[VALUE] = state.best_order, state.values[BEST]
        state.counts[PLACED] = state.counts[UNTRIED] = len(state.order)

    def search(self, seconds: float, steps: int) -> None:
        """Search until either `seconds` or `steps` are used, offering improvements on the way."""
        done = self.workspace.steps
        now = CLOCK.now()
        deadline, last_step = now + seconds, int(done[0]) + steps
        while now < deadline and done[0] < last_step:
            if self.finished or self.run.should_stop():
                break
            first_step, started = int(done[0]), now
            share = int(self.steps_per_second * min(SLICE_SECONDS, deadline - now))
            self._search_until(min(last_step, first_step + max(share, 1000)))
            now = CLOCK.now()
            measured = (done[0] - first_step) / max(now - started, 1e-9)
            self.steps_per_second = min(measured, 4 * self.steps_per_second)
            self._offers.throttled(self.state.best_order, self.state.values[BEST])
        self._offers.now(self.state.best_order, self.state.values[BEST])

    @abstractmethod
    def _search_until(self, last_step: int) -> None:
        """Search until the workspace's step count reaches `last_step`."""


def default_steps(run: Run) -> int:
    """The number of steps that a search takes when the run has no time limit."""
    n, m = run.instance.processing.shape
    return min(LOCAL_SEARCH.budget_factor * n**3 * (m + 2), LOCAL_SEARCH.most_budget)


def run_metaheuristic(
    run: Run, make_search: Callable[[int], Metaheuristic], iterations: int | None
) -> None:
    """Run a metaheuristic as a whole method, from a first sequence like NEH's.

    `make_search` makes a search from the number of its random stream. With a time limit, each
    thread runs a search of its own; without one, a single search takes `default_steps`. If
    `iterations` is given, it limits each search, and replaces the default number of steps.
    """
    timed = run.remaining < math.inf
    run.offer(quick_sequence(run, LOCAL_SEARCH.start_share))
    run.stats.update(initial_objective=run.objective, iterations=0)

    def search_stream(stream: int) -> int:
        search = make_search(stream)
        if iterations:
            search.most_iterations = iterations
        elif not timed:
            search.budget = default_steps(run)
        search.adopt()
        search.search(math.inf, search.budget)
        return search.iterations

    threads = min(run.threads, usable_cores()) if timed else 1
    if threads == 1:
        run.stats["iterations"] = search_stream(0)
        return
    with ThreadPoolExecutor(threads) as pool:
        try:
            searches = as_completed(pool.submit(search_stream, i) for i in range(threads))
            run.stats["iterations"] = sum(search.result() for search in searches)
        except BaseException:
            run.stop("interrupt")  # otherwise the pool would wait for the time limit
            raise
