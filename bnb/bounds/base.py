"""What the search asks of a lower bound."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Literal

import numpy as np

from learnsched.bnb.bounds.least_factors import LeastFactors, make_least_factors
from learnsched.bnb.bounds.parameters import BOUND_CHOICE
from learnsched.bnb.incumbent import Incumbent
from learnsched.bnb.layout import Layout
from learnsched.bnb.nodes import Batch
from learnsched.bnb.space import SearchSpace
from learnsched.kernels.problem_arrays import ProblemArrays
from learnsched.problem.features import Support
from learnsched.problem.instance import Instance, law_of


@dataclass(frozen=True)
class BoundContext:
    """What a bound is built for: a search's space, and the resources that it may use."""

    space: SearchSpace
    threads: int
    memory: int  # bytes

    @property
    def instance(self) -> Instance:
        """That of the space."""
        return self.space.instance

    @property
    def layout(self) -> Layout:
        """That of the space."""
        return self.space.layout

    @cached_property
    def problem(self) -> ProblemArrays:
        """The search's arrays, with enough grace that rounding in a bound makes no job tardy."""
        problem = self.space.problem
        if len(problem.tardy_weight) == 0:
            return problem
        longest = (problem.processing * law_of(self.instance).limits.high).max()
        error = 1e-13 * longest + 4e-16 * sum(problem.processing.shape) * np.abs(problem.due)
        return problem._replace(last_on_time=problem.last_on_time + error)

    @cached_property
    def least_factors(self) -> LeastFactors:
        """The relaxation of the law."""
        return make_least_factors(self.instance)


class Bound(ABC):
    """A lower bound on the search's objective (see `SearchSpace`) for the completions of a node.

    The *cutoff* is the value that a schedule must beat to be worth finding. Work is counted in
    steps of a few nanoseconds, since dividing it by steps and not by the clock is repeatable.

    Attributes
    ----------
    supports, branching
        The instances and the kind of search that it is valid for. It refuses any other.
    compiles_slowly
        Whether it takes several seconds, which a small instance is spared if it can be.
    is_costly_per_node
        Whether it tunes at every node, so that a sweep which only looks for schedules is narrow.
    activation_delay
        The steps that a search runs without this bound, because tuning it costs about as many.
    incumbent
        That of the search, if any. Long tuning may read the latest cutoff, and offer schedules.
    """

    supports: ClassVar[Support]
    branching: ClassVar[Literal["forward", "bidirectional", "either"]]
    compiles_slowly = False
    is_costly_per_node = False
    activation_delay = 0
    incumbent: Incumbent | None = None

    def __init__(self, context: BoundContext) -> None:
        self.supports.check(context.instance, type(self).__name__)
        if not self.is_valid(context):
            raise ValueError(f"{type(self).__name__} needs a {self.branching} search")
        self._problem, self._layout = context.problem, context.layout

    @classmethod
    def is_valid(cls, context: BoundContext) -> bool:
        """Whether the bound holds for this instance and this kind of search."""
        search = "bidirectional" if context.layout.bidirectional else "forward"
        return cls.supports.covers(context.instance) and cls.branching in (search, "either")

    @abstractmethod
    def compute(self, batch: Batch, cutoff: float, thread: int) -> int:
        """Raise the bounds of the nodes and of their children. Returns the steps taken.

        A bound may lie above a best completion only if that completion is at `cutoff` or more,
        or, for a child, if the node keeps another child that is at least as good.
        Nodes that are already at the cutoff are skipped. Threads call this side by side.
        """

    def tune(self, root: Batch, cutoff: float) -> Iterator[int]:
        """Find multipliers and bound the root, in short rounds. Yields the steps of each."""
        yield self.compute(root, cutoff, 0)

    def retune(self, sample: Batch, cutoff: float) -> Iterator[int]:
        """Adapt the multipliers to a sample of the nodes that come next, in rounds like `tune`."""
        return iter(())

    def _with_deadlines(self, cutoff: float) -> ProblemArrays:
        """The problem, in which a job is charged for a delivery that alone would reach `cutoff`.

        No schedule below the cutoff pays. A bound on sums can so see a maximum in mid-sequence.
        """
        problem = self._problem
        if not self._layout.has_deliveries or self._layout.bidirectional:
            return problem
        charge = np.full(len(problem.due), BOUND_CHOICE.deadline_charge * problem.makespan_weight)
        deadline = cutoff / problem.makespan_weight - problem.delivery
        return problem._replace(due=deadline, tardiness_weight=charge)
