"""Safe by default: what nothing has been taught is refused, or handled without shortcuts."""

import dataclasses

import numpy as np
import pytest

import learnsched as ls
from learnsched.bnb import prefix_bound
from learnsched.bnb.bounds.base import Bound
from learnsched.bnb.configuration import configure
from learnsched.bnb.dominance.base import DominanceRule
from learnsched.bnb.papers import chung2011
from learnsched.heuristics.insertion.workspace import make_workspace
from learnsched.kernels import problem_arrays
from learnsched.problem import instance as instance_module
from learnsched.problem.criteria import CRITERIA
from learnsched.problem.features import CORE, FEATURES, GENERAL, Feature
from learnsched.solve import METHODS
from learnsched.validation import validate
from tests.support import AZIZI, CHUNG, assert_proves, optimum

FAMILIES = ["release", "makespan", "bicriteria", "tardiness", "nowait"]


@pytest.fixture
def invented(monkeypatch):
    """Gives an instance a feature that nothing supports. It changes no timetable."""
    feature = Feature(key="name", absence="no gremlins", is_present=lambda i: i.name == "gremlins")
    monkeypatch.setitem(FEATURES, "gremlins", feature)
    return lambda instance: instance.replace(name="gremlins")


@pytest.fixture
def new_criterion(monkeypatch):
    """An instance whose objective is a criterion that was added to the table and nowhere else."""
    latest = dataclasses.replace(CRITERIA["total_tardiness"], name="latest", aggregate="max")
    monkeypatch.setitem(CRITERIA, "latest", latest)
    monkeypatch.setattr(ls.Objective, "latest", 0.0, raising=False)
    objective = ls.Objective(makespan=1)
    vars(objective).update(makespan=0.0, latest=1.0)
    return ls.Instance([[4], [3]], due=[1, 2], weight=[5, 5], objective=objective)


def test_an_instance_states_the_features_in_its_data():
    assert CHUNG.features == {"several_machines", "learning", "makespan"}
    assert AZIZI.features == {"several_machines", "setups", "setup_learning", "no_wait", "makespan"}
    idle_keys = ls.Instance([[1], [2]], release=[0, 0], setup=np.zeros((1, 2, 2)), no_wait=True)
    assert idle_keys.features == {"makespan"}


def test_every_key_is_accounted_for_by_a_feature():
    """Add a key of `Instance` or `Learning` together with its feature, or all would accept it."""
    labels = {"name", "jobs", "machines", "objective", "family", "labels", "calendar"}
    assert set(instance_module.KEYS) - labels == {feature.key for feature in FEATURES.values()}
    judged_by_their_factors = ["rate", "index", "floor", "factors", "formula", "parameters"]
    judged_by_their_factors += ["experience", "scale", "prior", "basis"]
    assert [field.name for field in dataclasses.fields(ls.Learning)] == judged_by_their_factors


def test_every_criterion_has_its_coefficient_and_its_property():
    assert [field.name for field in dataclasses.fields(ls.Objective)] == list(CRITERIA)
    assert all(isinstance(getattr(ls.Schedule, name), property) for name in CRITERIA)


def test_the_core_never_grows():
    assert (len(CORE.features), len(GENERAL.features)) == (13, 25)


def test_a_misspelt_feature_is_an_error():
    with pytest.raises(ValueError, match="no feature or criterion 'setup'"):
        CORE.without("setup")


@pytest.mark.parametrize("method", METHODS)
def test_every_method_refuses_an_invented_feature_by_name(method, invented):
    with pytest.raises(ls.InputError, match=f"method {method} does not fit .* no gremlins"):
        ls.solve(invented(CHUNG), method)


def test_a_new_criterion_is_evaluated_and_refused_by_every_method(new_criterion):
    assert ls.evaluate(new_criterion, [0, 1]).objective == 5
    for method in METHODS:
        with pytest.raises(ls.InputError, match="an objective without latest"):
            ls.solve(new_criterion, method)


def test_validate_skips_the_methods_that_refuse_it(new_criterion):
    report = validate(new_criterion, ["bnb", "ig"])
    assert [("without latest" in reason) for reason in report.skipped.values()] == [True, True]


def test_the_public_bounds_refuse_it_too(invented):
    for bound in (prefix_bound, chung2011.bound):
        with pytest.raises(ls.InputError, match="no gremlins"):
            bound(invented(CHUNG), [0])


@pytest.mark.parametrize("family", FAMILIES)
def test_once_the_timing_code_takes_it_every_shortcut_steps_aside(family, invented, monkeypatch):
    taught = GENERAL.plus("gremlins")
    monkeypatch.setattr(problem_arrays, "SUPPORT", taught)
    plain = ls.generate(family, 6, **({"tau": 0.8} if family == "tardiness" else {}))
    instance = invented(plain)

    ((context, bounds),) = configure(instance, 1, 1 << 20)
    layout, workspace = context.layout, make_workspace(instance, long_search=True)
    assert bounds == []
    kinds = Bound.__subclasses__() + DominanceRule.__subclasses__()
    assert not any(kind.is_valid(context) for kind in kinds)
    assert not any([layout.bidirectional, layout.uses_dominance, layout.skips_idle])
    assert not any([workspace.uses_tails, workspace.prunes_slots])

    result = ls.solve(instance, dataclasses.replace(METHODS["auto"], supports=taught))
    assert_proves(result, optimum(plain))
    assert "root_bound" in result.stats  # it has searched, since the enumeration does not take it
