"""An instance is immutable, complete in its file form, and names what is wrong with bad input."""

import copy
import json
import pickle
from datetime import date, time
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import learnsched as ls
from tests.support import AZIZI, any_mix, mixed

TWO = {"processing": [[1, 2], [3, 4]], "jobs": ["A", "C"]}
FAMILIES = {"families": ["x", "y"], "times": [[0, 1], [2, 0]]}
FULL = {
    "format": "learnsched/1",
    "jobs": ["A", "C"],
    "processing": [[1.5, None], [3, 4]],
    "release": ["2027-01-12T07:00", 0],
    "due": [5, "2027-01-12"],
    "quantity": [2, 3],
    "family": ["x", "y"],
    "labels": {"Customer": ["Ada", ""]},
    "learning": {
        "formula": "(1 + S) ** a * b",
        "parameters": {"a": -0.1, "b": {"per_operation": [[1, None], [1, 2]]}},
        "experience": "sqrt(p)",
        "scale": [1, 2],
    },
    "deterioration": {"slope": {"per_job": [0.1, 0.2]}},
    "changeover": FAMILIES | {"start": ["x", None]},
    "setup_learning": {"rate": 0.8, "prior": 2},
    "precedence": [["A", "C"]],
    "first": ["A"],
    "available": [0, 1],
    "calendar": {
        "start": "2027-01-11T06:00",
        "unit": "h",
        "shifts": ["06:00-14:00"],
        "days": ["Tue"],
        "holidays": ["2027-01-19"],
    },
    "objective": {"max_lateness": 1, "tardy_jobs": 2},
}


def formula(text, **parameters):
    return {"formula": text, "parameters": parameters}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"release": [0, -2]}, 'release of job "C" is -2; release times must be 0 or more'),
        ({"processing": [[1, 2], [3]]}, 'processing of job "C" has 1 entries'),
        ({"processing": [[1, "2"], [3, 4]]}, 'job "A" on machine "M2" is "2"; it must be a number'),
        ({"processing": [[1, True], [3, 4]]}, "is True; it must be a number"),
        ({"processing": np.array([[1, np.nan], [3, 4]])}, "is nan; it must be finite"),
        ({"processing": [[1, 10**400], [3, 4]]}, "it must be finite"),
        ({"processing": [1, 2]}, "each job needs a list of times"),
        ({"processing": []}, "must list a row of times per job"),
        ({"jobs": ["A", "A"]}, 'entries 1 and 2 of jobs are both "A"'),
        ({"machines": ["cut"]}, "machines has 1 names"),
        ({"learning": {"rate": 80}}, "learning: rate is 80; .*0.8 for 80 %"),
        ({"learning": {"rate": 0.8, "index": -0.3}}, "found rate and index"),
        ({"learning": {"index": [-0.3]}}, "index has 1 entries"),
        ({"learning": {"index": 500}}, "the factor in position 2"),
        ({"learning": {"factors": [1]}}, "factors has 1 rows"),
        ({"learning": {"factors": [1, 0]}}, "factors row 2 is 0; factors must be above 0"),
        (
            {"setup_learning": {"rat": 0.8}},
            'setup_learning: unknown key "rat"; did you mean "rate"',
        ),
        ({"setup": [[[0, 1], [-1, 0]]] * 2}, 'on machine "M1" from job "C" to job "A" is -1'),
        ({"objective": "total_tardiness"}, "due is missing"),
        ({"objective": {"makespan": 0}}, "every objective coefficient is 0"),
        ({"objective": "makespam"}, 'did you mean "makespan"'),
        ({"no_wait": "no"}, 'no_wait is "no"'),
        ({"relase": [0, 0]}, 'did you mean "release"'),
        ({"processing": [[1, 2], [None, None]]}, 'job "C" has no time; a job visits at least one'),
        (
            {"processing": np.array([[1, 2], [3, 4]], "m8[m]")},
            "1 minutes; it must be a plain number",
        ),
        ({"quantity": [1, 2.5]}, 'quantity of job "C" is 2.5; it must be a whole number'),
        ({"quantity": [0, 1]}, 'quantity of job "A" is 0'),
        ({"available": [0, -1]}, 'available on machine "M2" is -1'),
        ({"labels": {"Customer": ["Ada"]}}, 'label "Customer" has 1 entries'),
        ({"learning": {"rate": 0.8, "scale": 0}}, "scale is 0; a scale must be above 0"),
        ({"learning": {"rate": 0.8, "prior": -1}}, "prior is -1"),
        ({"learning": {"rate": 0.8, "basis": "piece"}}, 'did you mean "pieces"'),
        ({"learning": {"rate": 0.8, "parameters": {"a": 1}}}, "parameters goes with formula"),
        ({"learning": {"factors": [1, 1], "prior": 1}}, "prior goes with rate or index"),
        ({"learning": {"formula": "r", "floor": 0.5}}, "floor goes with rate or index"),
        ({"learning": {"formula": "r", "basis": "pieces"}}, "basis goes with rate or index"),
        ({"learning": {"formula": "S", "experience": "r"}}, 'experience "r", at character 1'),
        ({"learning": formula("a", a=[1, 2])}, "parameter a is .* say what it lists.*per_job"),
        ({"learning": formula("a", a={"per_job": [1]})}, "parameter a has 1 entries"),
        ({"learning": formula("r", S=1)}, 'named "S", which has a meaning of its own'),
        (
            {"learning": formula("a", a={"per_operation": [[1, 1], [None, 1]]})},
            'parameter a of job "C" on machine "M1" is None',
        ),
        (
            {"learning": {"rate": 2, "scale": 1e30, "basis": "pieces"}, "quantity": [1, 9]},
            "a factor must stay below",
        ),
        ({"setup_learning": {"rate": 0.8, "basis": "pieces"}}, "setups are counted one by one"),
        ({"setup_learning": formula("1 + S")}, "setup_learning: the formula uses S"),
        ({"setup_learning": formula("a", a={"per_job": [1, 1]})}, "the formula uses a"),
        ({"deterioration": {"slope": 1, "relative": 1}}, "deterioration is .*; write"),
        ({"deterioration": {"slope": {"per_job": [0, -1]}}}, 'slope of job "C" .* is -1'),
        ({"deterioration": {"slope": 0.1}, "no_wait": True}, "does not go with no_wait"),
        ({"changeover": FAMILIES}, "family is missing"),
        ({"changeover": FAMILIES, "family": ["x", "z"]}, 'family of job "C" is "z"'),
        ({"changeover": FAMILIES | {"start": "z"}, "family": [*"xy"]}, 'start on .* is "z"'),
        ({"changeover": FAMILIES, "setup": np.ones((2, 2, 2))}, "are both given"),
        ({"objective": "tardy_jobs"}, "due is missing"),
        ({"format": "learnsched/2", "new_key": 1}, 'format is "learnsched/2"'),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(ls.InputError, match=message):
        ls.Instance.from_dict(TWO | changes)


def test_curves_become_factors():
    instance = ls.Instance(np.ones((4, 2)), learning=ls.Learning(rate=[0.8, 0.5], floor=[0, 0.4]))
    assert instance.processing_factor[[0, 1, 3]] == pytest.approx(
        np.array([[1, 1], [0.8, 0.5], [0.64, 0.4]])
    )
    table = ls.Instance(np.ones((2, 2)), learning={"factors": [2, [0.5, 3]]})
    assert table.processing_factor.tolist() == [[2, 2], [0.5, 3]]
    assert (table.setup_factor == 1).all()


def test_nothing_can_change_an_instance():
    times = np.ones((2, 2))
    instance = pickle.loads(pickle.dumps(ls.Instance(times)))
    times[0, 0] = 9
    assert instance.processing[0, 0] == 1
    with pytest.raises(ValueError, match="read-only"):
        instance.processing[0, 0] = 5
    with pytest.raises(AttributeError, match="replace"):
        instance.no_wait = True


def test_the_file_form_loses_nothing():
    full = ls.Instance.from_dict(FULL)
    assert full.to_dict() == FULL
    for instance in [AZIZI, full, *map(mixed, range(30)), *map(any_mix, range(60))]:
        data = json.loads(json.dumps(instance.to_dict(), allow_nan=False))
        for twin in (ls.Instance(**data), pickle.loads(pickle.dumps(instance)), instance.replace()):
            assert twin == instance
            assert twin.to_dict() == data
            assert hash((twin, twin.learning)) == hash((instance, instance.learning))


def test_every_key_tells_instances_apart():
    full = ls.Instance.from_dict(FULL).replace(objective="makespan")
    for key in FULL.keys() - {"format", "jobs", "processing", "family", "objective"}:
        assert full.replace(**{key: None}) != full, key
    assert full.replace(changeover=None, family=None) != full.replace(changeover=None)
    assert ls.Instance([[1, None]]) != ls.Instance([[1, 0]]) != ls.Instance([[1, 0]], no_wait=True)


def places(value):
    """Each dictionary in `value` with each of its keys, and each list with its first index."""
    if isinstance(value, dict | list):
        for key in list(value) if isinstance(value, dict) else [0]:
            yield value, key
            yield from places(value[key])


@pytest.mark.filterwarnings("error")
def test_any_value_in_any_place_is_refused_or_makes_a_sound_instance():
    data = copy.deepcopy(FULL)
    values = [None, True, -1, 0, 1e30, np.nan, 1j, "", "x", b"xy", "2027-01-12", Decimal("sNaN")]
    values += [[], [[]], [None, None], [[1], [1, 2]], {}, {1: 2}, {1, 2}, np.ones((2, 2)), pd.NA]
    values += [np.array(1.0), np.timedelta64(3, "m"), date.max, time(6), pd.Series([1, 2])]
    for container, key in places(data):
        original = container[key]
        for container[key] in values:
            try:
                instance = ls.Instance.from_dict(data)
            except ls.InputError:
                continue
            json.dumps(
                [instance.to_dict(), ls.evaluate(instance, [0, 1]).operations()], allow_nan=False
            )
        container[key] = original


def test_deterioration_is_refused_only_where_times_may_overflow():
    times = np.full((1500, 20), 99)
    instance = ls.Instance(times, deterioration={"relative": 0.001}, learning={"rate": 0.8})
    assert "deterioration" in instance.features
    with pytest.raises(ls.InputError, match="slope is up to 1, which may multiply a time by"):
        instance.replace(deterioration={"slope": 1})


def test_labelled_columns_follow_the_rows_of_a_frame():
    frame = pd.DataFrame({"cut": [1, 3], "weld": [None, 4]}, index=["A", "C"])
    with pytest.raises(ls.InputError, match=r'"A" on machine "weld" is nan; .* None for a skip'):
        ls.Instance(frame)

    def backwards(*values):
        return pd.Series(values, index=frame.index)[::-1]

    matrix = pd.DataFrame([[0, 2], [1, 0]], index=["y", "x"], columns=["y", "x"])
    keys = {
        "due": lambda column: column(pd.Timestamp("2027-01-12"), pd.Timestamp("2027-01-13 07:00")),
        "quantity": lambda column: column(2, 3),
        "family": lambda column: column("x", "y"),
        "labels": lambda column: {"Customer": column("Ada", None)},
        "learning": lambda column: formula("r ** a", a={"per_job": column(-0.1, -0.2)}),
        "deterioration": lambda column: {"slope": {"per_job": column(0.1, 0.2)}},
    }
    from_pandas = ls.Instance(
        frame.astype(object).where(frame.notna(), None),
        calendar=FULL["calendar"],
        changeover=FAMILIES | {"times": matrix},
        **{key: make(backwards) for key, make in keys.items()},
    )
    assert from_pandas == ls.Instance(
        [[1, None], [3, 4]],
        jobs=["A", "C"],
        machines=["cut", "weld"],
        calendar=FULL["calendar"],
        changeover=FAMILIES,
        **{key: make(lambda *values: values) for key, make in keys.items()},
    )
