"""The row of the method table for `enumerate`."""

from learnsched.problem.criteria import CRITERIA
from learnsched.problem.features import GENERAL
from learnsched.runtime.method import Method

# The enumeration compiles its costs from the table of criteria, so it supports every criterion.
ENUMERATE = Method(
    "enumerate",
    "every sequence, no pruning",
    "learnsched.enumeration.search:solve",
    exact=True,
    supports=GENERAL.plus(*CRITERIA),
)
