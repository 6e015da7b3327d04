"""An older name of `learnsched.runtime.method`, kept for the programs that import it."""

from learnsched.runtime.method import Count, Method

__all__ = ["Count", "Method"]
