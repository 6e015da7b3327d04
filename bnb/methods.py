"""The rows of the method table for our search, and for the enumeration that `auto` also uses."""

from learnsched.problem.features import GENERAL, Support
from learnsched.runtime.method import Method


def _row(name: str, summary: str, target: str, supports: Support) -> Method:
    return Method(name, summary, f"learnsched.{target}", exact=True, supports=supports)


ENUMERATE = _row("enumerate", "every sequence, no pruning", "enumeration:solve", GENERAL)
METHODS = (
    _row("auto", "the best schedule and proof in the time", "bnb.auto:auto", GENERAL),
    _row("bnb", "our branch-and-bound", "bnb.solver:bnb", GENERAL),
    ENUMERATE,
)
