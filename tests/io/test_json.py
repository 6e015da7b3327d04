"""The instance file, its schema, and the overrides."""

import json
from importlib.resources import files

import jsonschema
import pytest
from hypothesis import example, given, settings

import learnsched as ls
from learnsched.io.schema import SCHEMA_FILE, current_schema
from learnsched.problem.criteria import CRITERIA
from learnsched.problem.features import GENERAL
from learnsched.problem.instance import KEYS
from tests.strategies import instances
from tests.support import ROOT

SCHEMA = json.loads(files("learnsched.io").joinpath("instance.schema.json").read_text())
VALIDATOR = jsonschema.Draft202012Validator(SCHEMA)
SMALL = '{"processing": [[4, 7], [5, 2]], "learning": {"rate": 0.9, "floor": 0.5}}'

# Every list has two entries, like the instance that they go into: a schema cannot compare lengths.
ATOMS = [None, True, -1, 0, 0.5, 2, 80, 1e31, "", " ", "a", "makespan", "total_tardiness", [], {}]
VALUES = [*ATOMS, "learnsched/1", "learnsched/2", ["a", "b"], [1, 2], [1, None], "pieces"]
VALUES += ["2027-01-12", ["2027-01-12"] * 2, ["Mon", "tuesday"], [[1, 2]] * 2]
VALUES += [nest for x in ATOMS for nest in ([x, x], [[x, x]] * 2, [[[x, x]] * 2] * 2)]


def accepted(data):
    try:
        ls.Instance.from_dict(data)
    except ls.InputError:
        return False
    return True


def test_the_schema_is_valid_and_has_the_keys_of_an_instance():
    VALIDATOR.check_schema(SCHEMA)
    assert set(SCHEMA["properties"]) == {"$schema", "format", *KEYS}


def test_the_schema_follows_the_table_of_criteria(monkeypatch):
    assert SCHEMA_FILE.read_text() == current_schema(), "run python -m learnsched.io.schema"
    monkeypatch.setitem(CRITERIA, "invented", CRITERIA["total_tardiness"])
    validator = jsonschema.Draft202012Validator(json.loads(current_schema()))
    for objective in ("invented", {"makespan": 1, "invented": 2}):
        assert validator.is_valid({"processing": [[4]], "objective": objective, "due": [3]})
        assert not validator.is_valid({"processing": [[4]], "objective": objective})


BASE = {"processing": [[4, 7], [5, 2]]}
START = {"start": "2027-01-11T06:00"}
CHANGEOVER = {"families": ["a", "b"], "times": [[0, 1], [2, 0]]}
# For each place in a file, how a value gets there.
PLACES = [
    *(lambda x, key=key: {key: x} for key in ("format", "extra", *KEYS)),
    *(lambda x, key=key: {"learning": {key: x}} for key in ("rate", "index", "factors", "rat")),
    *(
        lambda x, key=key: {"learning": {"rate": 0.8, key: x}}
        for key in ("floor", "index", "scale", "prior", "basis", "parameters")
    ),
    lambda x: {"setup_learning": {"factors": [1, 1], "floor": x}},
    lambda x: {"learning": {"formula": "r", "parameters": {"a": x}}},
    lambda x: {"learning": {"formula": "r", "parameters": {"a": {"per_operation": x}}}},
    lambda x: {"deterioration": {"slope": {"per_job": x}}},
    lambda x: {"labels": {"Customer": x}},
    lambda x: {"family": ["a", "b"], "changeover": CHANGEOVER | {"times": x}},
    lambda x: {"calendar": START, "available": x},
    *(lambda x, key=key: {"calendar": START | {key: x}} for key in ("start", "days", "holidays")),
    *(lambda x, key=key: {"objective": {key: x}} for key in ("makespan", "tardy_jobs", "cost")),
]


def test_the_schema_and_instance_accept_the_same_files():
    """But for names of jobs that there are not, which a schema cannot see."""
    files = [BASE | place(value) for place in PLACES for value in VALUES]
    verdicts = [(data, VALIDATOR.is_valid(data), accepted(data)) for data in files]
    assert [x for x, valid, ok in verdicts if valid != ok and (ok or "first" not in x)] == []
    assert sum(ok for _, _, ok in verdicts) > 150


@settings(max_examples=40)
@given(instances(GENERAL))
@example(ls.read(ROOT / "examples/press-line.json"))
def test_what_we_write_fits_the_schema_and_reads_back(tmp_path_factory, instance):
    path = tmp_path_factory.mktemp("json") / "x.json"
    ls.write(instance, path)
    VALIDATOR.validate(json.loads(path.read_text()))
    assert ls.read(path) == instance


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_json_is_recognised_in_any_encoding_and_under_any_name(read, encoding):
    text = '\r\n{"$schema": "s.json", "name": "Fräse", "processing": [[4]]}'
    assert read(text.encode(encoding), "data") == ls.Instance([[4]], name="Fräse")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"processing": [[4]], / }', "line 1, column 21, .*no comma may follow the last item"),
        ('{"processing": [[4, ]]}', "line 1, column 19, .*no comma may follow the last item"),
        ('{"processing": [[4]] / "due": [1]}', "line 2, column 1, .*expecting ','"),
        ('// May / {"processing": [[4]]}', "line 1, column 1, .*no comments"),
        ('{"processing": [[4]], "due": [1], "due": [2]}', '"due" comes twice'),
        ('{"procesing": [[4]]}', 'did you mean "processing"'),
        ('{"format": "learnsched/2", "lines": 3}', 'format is "learnsched/2"'),
        ('{"processing": [[NaN]]}', 'job "1" on machine "M1" is nan'),
        ("[[4, 7]]", "one JSON object"),
        ('{"processing": [[' + "9" * 5000 + "]]}", "at most 1e"),
    ],
)
def test_a_bad_file_is_refused_by_place(read, text, message):
    with pytest.raises(ls.InputError, match=f"x.json: .*{message}"):
        read(text, "x.json")


@pytest.mark.parametrize(
    ("keywords", "change"),
    [
        ({"learning_rate": "80 %"}, {"learning": {"rate": 0.8}}),
        ({"learning_rate": "0.8,90%"}, {"learning": {"rate": [0.8, 0.9]}}),
        ({"learning_index": "-0,3"}, {"learning": {"index": -0.3}}),
        ({"objective": "Total-completion"}, {"objective": "total_completion"}),
        (
            {"objective": "makespan=2, total_completion"},
            {"objective": {"makespan": 2, "total_completion": 1}},
        ),
        ({"no_wait": True}, {"no_wait": True}),
    ],
)
def test_overrides_replace_what_the_file_says(read, keywords, change):
    assert read(SMALL, **keywords) == read(SMALL).replace(**change)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"learning_rate": "80"}, "--learning-rate: rate is 80; .*0.8 for 80 %"),
        ({"learning_rate": 0.8, "learning_index": -0.3}, "not both"),
        ({"objective": "total_tardiness"}, "needs due dates"),
        ({"setup_learning_rate": 0.8}, "there are no setups"),
        ({"instance": 2}, "there is no instance 2"),
        ({"transpose": True}, "--transpose does not apply"),
        ({"format": "tailard"}, 'did you mean "taillard"'),
    ],
)
def test_an_override_that_cannot_hold_is_refused(read, keywords, message):
    with pytest.raises(ls.InputError, match=message):
        read(SMALL, **keywords)
