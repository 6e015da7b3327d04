"""The row of the method table for our branch-and-bound."""

from learnsched.problem.features import GENERAL
from learnsched.runtime.method import Method

BNB = Method(
    "bnb", "our branch-and-bound", "learnsched.bnb.solver:bnb", exact=True, supports=GENERAL
)
