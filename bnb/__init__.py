"""Our own branch-and-bound, and the four of the papers."""

from collections.abc import Sequence

from learnsched.problem.instance import Instance

__all__ = ["prefix_bound"]


def prefix_bound(instance: Instance, prefix: Sequence[int]) -> float:
    """A lower bound on every sequence that starts with `prefix`, from the bounds of `bnb`."""
    from learnsched.bnb.probe import bound_at

    return bound_at(instance, prefix)
