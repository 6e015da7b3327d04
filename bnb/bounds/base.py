"""What the search asks of a bound."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

from learnsched.bnb.nodes import Batch


class Bound(ABC):
    """The constructor of a subclass checks its preconditions.

    Work is counted in steps of a few nanoseconds. Pacing by steps rather than by the clock makes
    a search repeatable.
    """

    patience = 0
    """The steps that a search runs without this bound, because tuning it costs about as many."""

    @abstractmethod
    def rate(self, batch: Batch, cutoff: float, thread: int) -> int:
        """Raise the bounds of the nodes and of their children. Returns the steps taken.

        A bound may lie above a best completion only if that completion is at `cutoff` or more,
        or, for a child, if the node keeps another child that is at least as good.
        Nodes that are already at the cutoff are skipped. Threads call this side by side.
        """

    def tune(self, root: Batch, cutoff: float) -> Iterator[int]:
        """Prepare for `rate` and rate the root, in short rounds. Yields the steps of each."""
        yield self.rate(root, cutoff, 0)

    def retune(self, sample: Batch, cutoff: float) -> Iterator[int]:
        """Adapt to a sample of the nodes that are about to be rated, likewise."""
        return iter(())


class Pace(NamedTuple):
    """Subgradient steps at a node. Each aims `boldness` times the way to the cutoff, along a mean
    of the subgradients in which the newest has weight `fresh`."""

    steps: int
    boldness: float
    fresh: float


def require(holds: bool, bound: object, needs: str) -> None:
    if not holds:
        raise ValueError(f"{type(bound).__name__} needs {needs}")
