"""The method `bnb`, which runs one or two searches and iterated greedy alternately."""

import math
from collections.abc import Callable
from typing import Annotated

from annotated_types import Ge, Le

from learnsched.bnb.bounds import first_bound
from learnsched.bnb.configuration import configure
from learnsched.bnb.incumbent import Incumbent
from learnsched.bnb.node_pool import MemoryLimitError
from learnsched.bnb.node_table import node_bytes
from learnsched.bnb.parameters import HEURISTIC, MEMORY, SEARCH, SMALL_INSTANCE
from learnsched.bnb.pruning import Pruner
from learnsched.bnb.search import BestFirstSearch
from learnsched.heuristics.iterated_greedy import IteratedGreedy
from learnsched.heuristics.neh import promising_order, quick_sequence
from learnsched.problem.instance import Instance
from learnsched.runtime.memory import Megabytes, working_memory
from learnsched.runtime.method import Count
from learnsched.runtime.run import UNLIMITED, Run
from learnsched.runtime.threads import ThreadPool

Value = Annotated[float, Ge(-1e300), Le(1e300)]


def bnb(
    run: Run,
    *,
    memory_mb: Megabytes = 2000,
    node_limit: Count | None = None,
    cutoff: Value | None = None,
) -> None:
    """Branch-and-bound, with a little iterated greedy for good schedules.

    memory_mb: near this cap the search turns depth-first; if it still does not fit, it stops.
    node_limit: stop after expanding this many nodes; 1 gives the bound at the root.
    cutoff: look only for schedules below this objective.
    """
    with ThreadPool(run.threads) as threads:
        ceiling = math.inf if cutoff is None else cutoff
        solver = Solver(run, threads, memory_mb, ceiling, may_delay=node_limit is None)
        try:
            solver.search(node_limit or UNLIMITED, solver.improve_a_little)
            if solver.at_node_limit:
                run.stop("node_limit")
        except (MemoryLimitError, MemoryError):
            run.stop("memory_limit")


def _start(run: Run) -> None:
    """Give a run a schedule and a bound by sorting alone, before any long work or compiling."""
    if run.best is None:
        run.offer(run.initial or promising_order(run.instance))
    is_supported = first_bound.SUPPORT.covers(run.instance)
    run.prove(first_bound.first_bound(run.instance) if is_supported else run.base)


def _delay_pruners(instance: Instance, pruners: list[Pruner], delay: int) -> None:
    """Postpone until step `delay` the pruners that a small instance can probably do without.

    On the smallest instances of total completion time or tardiness, all pruners wait. Otherwise a
    pruner waits if it is slow to compile and an earlier one in the list starts sooner.
    """
    # With so few jobs, dominance between nodes with the same jobs ends such a search by itself.
    needs_none = instance.num_jobs <= SMALL_INSTANCE.most_jobs_without_bounds and bool(
        instance.objective.total_completion or instance.objective.total_tardiness
    )
    for i, pruner in enumerate(pruners):
        follows_another = any(other.activation_delay < delay for other in pruners[:i])
        if needs_none or (pruner.compiles_slowly and follows_another):
            pruner.activation_delay = max(pruner.activation_delay, delay)


class Solver:
    """One or two searches, and an iterated greedy per thread, all sharing the best schedule.

    Only schedules with an objective below `ceiling` are looked for. With `may_delay`, a small
    instance starts without the heuristics and the bounds that are slow to compile, and gets them
    only if its search lasts.

    Attributes
    ----------
    depth_first_bytes
        About the memory for one path from the root to a leaf, with the siblings of its nodes.
    at_node_limit
        Whether `search` has expanded as many nodes as it was allowed.
    """

    def __init__(
        self, run: Run, threads: ThreadPool, memory_mb: float, ceiling: float, may_delay: bool
    ) -> None:
        _start(run)
        memory, (n, m) = working_memory(memory_mb), run.instance.processing.shape
        self.run, self.threads = run, threads
        self.greedy = [IteratedGreedy(run, stream) for stream in range(threads.size)]
        self._delay = SMALL_INSTANCE.delay if may_delay and n <= SMALL_INSTANCE.most_jobs else 0
        if not self._delay:
            run.offer(quick_sequence(run, HEURISTIC.start_share))
            first_steps = HEURISTIC.first_steps_factor * n**3 * m
            self.greedy[0].work_steps(min(first_steps, HEURISTIC.most_first_steps))
        chosen = configure(run.instance, threads.size, int(MEMORY.bounds_share * memory))
        for configuration in chosen:
            _delay_pruners(run.instance, configuration.pruners, self._delay)
        self.incumbent = Incumbent(run, chosen[0].context.space, ceiling)
        self._offset = chosen[0].context.space.offset
        self._first_bound = (run.lower_bound or 0.0) - self._offset
        self.incumbent.prove(self._first_bound)  # rounded up if all objectives are whole
        each = int(MEMORY.nodes_share * memory / len(chosen))
        self.searches = [BestFirstSearch(c, self.incumbent, threads, each) for c in chosen]
        self.depth_first_bytes = n * n // 2 * node_bytes(chosen[0].context.layout, n)
        self.at_node_limit = False
        self._greedy_steps = 0

    @property
    def nodes(self) -> int:
        """The number of nodes that all the searches have expanded."""
        return sum(search.nodes for search in self.searches)

    @property
    def steps(self) -> int:
        """The work that all the searches have done, in steps of a few nanoseconds."""
        return sum(search.steps for search in self.searches)

    def improve_a_little(self) -> None:
        """Give iterated greedy the steps that it is owed for the search's work so far."""
        share = min(HEURISTIC.share * self.steps, HEURISTIC.root_factor * math.sqrt(self.steps))
        owed = int(share) - self._greedy_steps
        if owed >= HEURISTIC.least_steps and self.steps >= self._delay:
            self._greedy_steps += owed
            each = owed // self.threads.size
            self.threads.run_each(lambda thread: self.greedy[thread].work_steps(each))

    def search(self, node_limit: int, improve: Callable[[], None]) -> None:
        """Run the searches alternately until one of them is complete or a limit is reached.

        `improve` is called after each slice of search, to give the heuristics their share of the
        work. A search that runs out of memory is given up, and the last one to do so raises
        `MemoryLimitError`.
        """
        turns = {search: search.slices() for search in self.searches}
        next_report = 0.0
        try:
            while self.incumbent.cutoff > max(0.0, self._first_bound):
                search = min(turns, key=self._priority)
                search.most_nodes = search.nodes + node_limit - self.nodes
                try:
                    next(turns[search])
                except StopIteration:
                    break
                except MemoryLimitError:
                    del turns[search]
                    if not turns:
                        raise
                self.incumbent.prove(search.root_bound)
                if self.steps >= next_report:
                    next_report = self.steps + max(SEARCH.steps_per_report, self.steps // 20)
                    self._report()
                self.at_node_limit = self.nodes >= node_limit
                if self.at_node_limit or self.run.should_stop():
                    return
                improve()
            self.incumbent.prove(math.inf)
            if not self.run.proven:
                self.run.should_stop()  # records the reason, if it was the gap
        finally:
            self._report()

    def _priority(self, search: BestFirstSearch) -> float:
        """The weighted work that `search` has done. The search with the least runs next."""
        if search is self.searches[0]:
            return SEARCH.first_search_handicap * (search.steps - SEARCH.first_search_lead)
        return search.steps

    def _report(self) -> None:
        """Pass the searches' best lower bound and their statistics on to the run."""
        self.incumbent.prove(max(search.lower_bound() for search in self.searches))
        root_bound = max(self._first_bound, *(search.root_bound for search in self.searches))
        self.run.stats.update(
            nodes=max(1, self.nodes),
            root_bound=min(root_bound + self._offset, self.run.lower_bound or 0.0),
            iterations=sum(greedy.iterations for greedy in self.greedy),
        )
