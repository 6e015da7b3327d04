"""This package's rows of the method table."""

from learnsched.problem.assumptions import (
    FALLING_FACTORS,
    MAKESPAN,
    NO_RELEASES,
    NO_SETUPS,
    NO_TARDINESS,
    ONE_CURVE,
    ONE_MACHINE,
    TARDINESS,
    UNIT_WEIGHTS,
    WAITING,
    Assumption,
)
from learnsched.problem.method import Method

_FLOW_SHOP = (NO_RELEASES, WAITING)


def _row(paper: str, summary: str, *assumes: Assumption) -> Method:
    target = f"learnsched.bnb.papers.{paper}:solve"
    return Method(f"bnb:{paper}", summary, target, True, (*assumes, NO_SETUPS, FALLING_FACTORS))


LEE2010 = _row("lee2010", "the search of Lee, Wu and Hsu", ONE_MACHINE, MAKESPAN)
CHUNG2011 = _row("chung2011", "the search of Chung and Tong", MAKESPAN, ONE_CURVE, *_FLOW_SHOP)
THESIS2011 = _row(
    "thesis2011", "the bicriteria search of Chung's thesis", NO_TARDINESS, UNIT_WEIGHTS, *_FLOW_SHOP
)
TARDINESS2012 = _row(
    "tardiness2012",
    "the search of the tardiness paper",
    TARDINESS,
    UNIT_WEIGHTS,
    ONE_CURVE,
    *_FLOW_SHOP,
)
METHODS = (LEE2010, CHUNG2011, THESIS2011, TARDINESS2012)
