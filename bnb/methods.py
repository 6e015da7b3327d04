"""The row of the method table for our branch-and-bound."""

from learnsched.kernels.problem_arrays import OBJECTIVE_SUPPORT
from learnsched.runtime.method import Method

BNB = Method(
    "bnb",
    "our branch-and-bound",
    "learnsched.bnb.solver:bnb",
    exact=True,
    supports=OBJECTIVE_SUPPORT,
)
