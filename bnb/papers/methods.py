"""The rows of the method table for the papers' branch-and-bounds."""

from learnsched.problem.features import CORE, Support
from learnsched.runtime.method import Method

_ALL_PAPERS = CORE.without("setups", "rising_factors", "no_wait")
_FLOW_SHOP = _ALL_PAPERS.without("releases")


def _row(paper: str, summary: str, supports: Support) -> Method:
    target = f"learnsched.bnb.papers.{paper}:solve"
    return Method(f"bnb:{paper}", summary, target, exact=True, supports=supports)


LEE2010 = _row(
    "lee2010",
    "the search of Lee, Wu and Hsu",
    _ALL_PAPERS.without("several_machines").only_criteria("makespan"),
)
CHUNG2011 = _row(
    "chung2011",
    "the search of Chung and Tong",
    _FLOW_SHOP.without("machine_curves").only_criteria("makespan"),
)
THESIS2011 = _row(
    "thesis2011",
    "the bicriteria search of Chung's thesis",
    _FLOW_SHOP.without("weights").only_criteria("makespan", "total_completion"),
)
TARDINESS2012 = _row(
    "tardiness2012",
    "the search of the tardiness paper",
    _FLOW_SHOP.without("weights", "machine_curves").only_criteria("total_tardiness"),
)
METHODS = (LEE2010, CHUNG2011, THESIS2011, TARDINESS2012)
