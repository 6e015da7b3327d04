"""The manual lists the constraints that the code has."""

import re

import pyomo.environ as pyo
import pytest

import learnsched as ls
from learnsched.models.formulations import FORMULATIONS
from learnsched.problem.criteria import CRITERIA
from tests.support import ROOT

NEVER_BUILT = {  # as the manual says in words
    "milp:arcs": {"one_job"},
    "milp:azizi2016": {"one_job", "due_date", "least_tardiness", "most_late", "most_tardy"}
    | {"on_time", "tardy_where_placed", "tardy_counted"},
    "cpsat:arcs": {"one_first"},
}


def documented(name):
    """The first column of the section's table, of those that it links to, and of the shared."""
    text = (ROOT / "docs/formulations.md").read_text(encoding="utf-8")
    parts = (part.partition("\n") for part in text.split("\n## "))
    sections = {title.lower().replace(" ", "-").replace(":", ""): body for title, _, body in parts}
    own = name.replace(":", "")
    keys = [own, *re.findall(r"\]\(#([\w-]+)\)", sections[own].partition("Further rows:")[2])]
    keys += ["every-model", "due-dates", *["every-cp-sat-model"] * name.startswith("cpsat")]
    return {row for key in keys for row in re.findall(r"(?m)^\| `(\w+)` \|", sections[key])}


def built(name):
    """The constraints of the formulation, over instances that take every branch of its code."""
    base, names = ls.generate("tardiness", 3, 2), set()
    ruled = base.replace(
        deterioration={"slope": 0.1},
        precedence=[["2", "3"]],
        first=["1"],
        available=[1, 2],
        objective=dict.fromkeys(CRITERIA, 1),
    )
    for instance in (
        base,
        base.replace(no_wait=True),
        base.replace(no_wait=True, objective="makespan"),
        ruled,
        ruled.replace(no_wait=True, deterioration=None, objective="makespan"),
        ruled.replace(processing=[[1, None], [2, 3], [4, 5]]),
    ):
        if not FORMULATIONS[name].supports.covers(instance):
            continue
        model = FORMULATIONS[name].load()(instance)
        if FORMULATIONS[name].family == "milp":
            names |= {rows.name for rows in model.component_objects(pyo.Constraint)}
        else:
            names |= {row.name.partition("[")[0] for row in model.proto.constraints}
    return names


@pytest.mark.parametrize("name", FORMULATIONS)
def test_the_manual_names_each_constraint(name):
    assert documented(name) - NEVER_BUILT.get(name, set()) == built(name)
