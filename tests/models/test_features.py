"""Each formulation, and each shortcut in it, refuses a feature that it was not taught."""

import pytest

import learnsched as ls
from learnsched import models
from learnsched.models import conditioning, rounds, times
from learnsched.models.comparison import compare
from learnsched.models.cpsat import common as cpsat_common
from learnsched.models.cpsat import rounding
from learnsched.models.formulations import FORMULATIONS, choose
from learnsched.models.milp import common as milp_common
from learnsched.problem.features import CORE
from learnsched.runtime.run import Run
from tests.support import CHUNG
from tests.test_features import invented, new_criterion  # noqa: F401

pytestmark = pytest.mark.usefixtures("invented")
LAYERS = {
    "milp": [(milp_common, "OBJECTIVE_SUPPORT"), (times, "SUPPORT")],
    "cpsat": [(rounding, "SUPPORT"), (cpsat_common, "OBJECTIVE_SUPPORT"), (times, "SUPPORT")],
}


@pytest.fixture
def strange():
    return CHUNG.replace(name="gremlins", release=[0, 0, 0, 1e9])


def teach(monkeypatch, name):
    taught = FORMULATIONS[name]._replace(supports=CORE.plus("gremlins"))
    monkeypatch.setitem(FORMULATIONS, name, taught)


@pytest.mark.parametrize("name", FORMULATIONS)
def test_a_build_function_refuses_it(name, strange, request):
    criterion = request.getfixturevalue("new_criterion")
    for instance, need in [(strange, "no gremlins"), (criterion, "without latest")]:
        with pytest.raises(ls.InputError, match=f"{name} does not fit .*{need}"):
            getattr(models, name.replace(":", "_"))(instance)


def test_compare_refuses_it(strange):
    with pytest.raises(ls.InputError, match="no gremlins"):
        compare(strange, lambda name: pytest.fail(f"{name} was solved"), None, 1.0)


@pytest.mark.parametrize("family", LAYERS)
def test_every_layer_of_a_formulation_must_be_taught(family, strange, monkeypatch):
    teach(monkeypatch, f"{family}:arcs")
    formulation = choose(family, strange)
    assert formulation.name == f"{family}:arcs"
    for module, support in LAYERS[family]:
        with pytest.raises(ls.InputError, match="no gremlins"):
            formulation.load()(strange, lean=True)
        monkeypatch.setattr(module, support, CORE.plus("gremlins"))
    assert formulation.load()(strange, lean=True).instance is strange


def test_the_shortcuts_step_aside(strange):
    plain = strange.replace(name="plain")
    for instance, is_shortened in [(plain, True), (strange, False)]:
        run = Run(instance)
        run.offer([0, 1, 2, 3])
        assert (conditioning.condition(run.best)[1] > 0) == is_shortened
        assert (
            rounds._prefix_to_exclude(run, [3, 0, 1, 2]) == [3, 0, 1, 2][: 1 if is_shortened else 4]
        )
