"""The interface between the search and what prunes its tree: lower bounds and dominance rules."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Literal

import numpy as np

from learnsched.bnb.bounds.least_factors import LeastFactors, make_least_factors
from learnsched.bnb.incumbent import Incumbent
from learnsched.bnb.layout import Layout
from learnsched.bnb.nodes import Batch
from learnsched.bnb.space import SearchSpace
from learnsched.kernels.problem_arrays import ProblemArrays
from learnsched.problem.features import Support
from learnsched.problem.instance import Instance, law_of


@dataclass(frozen=True)
class SearchContext:
    """What a bound or a rule is built for: one search's space, and the resources it may use."""

    space: SearchSpace
    threads: int
    memory: int  # the bytes that a bound may use for its tables

    @property
    def instance(self) -> Instance:
        """The instance that is being searched."""
        return self.space.instance

    @property
    def layout(self) -> Layout:
        """The layout of a node's row in this search."""
        return self.space.layout

    @cached_property
    def problem(self) -> ProblemArrays:
        """The search's `ProblemArrays`, as the bounds should read them.

        If tardy jobs are counted, each job's last on-time moment is put slightly later, so that a
        rounding error in a bound cannot make a punctual job tardy.
        """
        problem = self.space.problem
        if len(problem.tardy_weight) == 0:
            return problem
        longest = (problem.processing * law_of(self.instance).limits.high).max()
        error = 1e-13 * longest + 4e-16 * sum(problem.processing.shape) * np.abs(problem.due)
        return problem._replace(last_on_time=problem.last_on_time + error)

    @cached_property
    def least_factors(self) -> LeastFactors:
        """The table of the least factors that the learning law can give, for bounds to use."""
        return make_least_factors(self.instance)


class Pruner(ABC):
    """A test that the search applies to each batch of nodes: a `Bound` or a `DominanceRule`.

    The *cutoff* is the value that a schedule must beat to be worth finding. Work is counted in
    *steps* of a few nanoseconds, so that a search which divides its effort by steps is repeatable.

    Attributes
    ----------
    supports, branching
        The instances and the kind of search that the test is valid for. It refuses any other.
    compiles_slowly
        Whether compiling the test takes several seconds. A small instance tries without it first.
    is_costly_per_node
        Whether the test tunes itself at every node. The first sweep, which only looks for good
        schedules, is then kept narrow.
    activation_delay
        The steps that a search runs without this test, because tuning it costs about as many.
    incumbent
        The search's best schedule, or None outside a search. During long tuning, a bound may read
        the latest cutoff from it, and offer schedules to it.
    """

    supports: ClassVar[Support]
    branching: ClassVar[Literal["forward", "bidirectional", "either"]]
    compiles_slowly = False
    is_costly_per_node = False
    activation_delay = 0
    incumbent: Incumbent | None = None

    def __init__(self, context: SearchContext) -> None:
        self.supports.check(context.instance, type(self).__name__)
        if not self.is_valid(context):
            raise ValueError(f"{type(self).__name__} needs a {self.branching} search")

    @classmethod
    def is_valid(cls, context: SearchContext) -> bool:
        """Whether the test holds for this instance and this kind of search."""
        search = "bidirectional" if context.layout.bidirectional else "forward"
        return cls.supports.covers(context.instance) and cls.branching in (search, "either")

    @abstractmethod
    def prune(self, batch: Batch, cutoff: float, thread: int) -> int:
        """Apply the test to the nodes of `batch` and their children. Returns the steps taken.

        The search then drops whatever has a bound at `cutoff` or above. Threads call this method
        side by side.
        """

    def tune(self, root: Batch, cutoff: float) -> Iterator[int]:
        """Prepare the test and apply it to the root, in short rounds. Yields each round's steps."""
        yield self.prune(root, cutoff, 0)

    def retune(self, sample: Batch, cutoff: float) -> Iterator[int]:
        """Adapt the test to a sample of the nodes that come next. Yields each round's steps."""
        return iter(())
