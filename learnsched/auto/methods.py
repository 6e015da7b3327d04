"""The row of the method table for `auto`, which supports the same instances as `bnb`."""

from learnsched.bnb.methods import BNB
from learnsched.runtime.method import Method

AUTO = Method(
    "auto",
    "the best schedule and proof in the time",
    "learnsched.auto.strategy:auto",
    exact=True,
    supports=BNB.supports,
)
