import importlib

import pytest

import learnsched as ls
from learnsched.validation import assert_verified

PUBLISHED = {
    ("lee2010", "release"): ["lb1", "lb2", *(f"property{i}" for i in (2, 5, 6, 7, 8, 9, 10))],
    ("chung2011", "makespan"): ["bound", "theorem", "corollary"],
    ("thesis2011", "bicriteria"): ["bound", "theorem4_1", "property4_1"],
    ("tardiness2012", "tardiness"): ["bound", "property1", "corollary1"],
}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:the prefixes", "ignore:the rule never")
@pytest.mark.parametrize(
    ("paper", "family", "name"),
    [(*key, name) for key, names in PUBLISHED.items() for name in names],
)
def test_the_papers_bounds_and_rules_pass(paper, family, name):
    function = getattr(importlib.import_module(f"learnsched.bnb.papers.{paper}"), name)
    kind = "bound" if name in ("bound", "lb1", "lb2") else "dominance"
    # Loads the kernels here, once for all the child processes.
    function(ls.generate(family, 3), *([[0]] if kind == "bound" else [[0, 1], [1, 0]]))
    assert assert_verified(function, kind, family=family, jobs=[3, 4], instances=12).nodes > 400
