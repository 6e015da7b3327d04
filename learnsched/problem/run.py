"""An older name of `learnsched.runtime.run`, kept for the programs that import it."""

from learnsched.runtime.run import Run

__all__ = ["Run"]
