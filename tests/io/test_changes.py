"""The flags that change an instance: formulas, order, availability and the calendar."""

import datetime
import json

import pytest

import learnsched as ls
from learnsched.io.flags.parsing import job_indices
from learnsched.io.plans.instance_summary import instance_facts
from learnsched.problem.instance import KEYS

SHOP = {"jobs": ["A", "B,1"], "machines": ["cut", "weld"], "processing": [[4, 7], [5, 2]]}
LAW = {"formula": "b * r ** a", "parameters": {"a": -0.1, "b": {"per_job": [1, 2]}}}
BEGINNER = {"floor": 0.6, "scale": [1, 1.4], "prior": 9, "basis": "pieces"}
DATED = {"due": ["2027-01-12", "2027-01-18T07:00"]}
START = "2027-01-11T06:00"


@pytest.mark.parametrize(
    ("keys", "flags", "change"),
    [
        (
            {"learning": {"rate": 0.8, "scale": 2}},
            {"learning_formula": "(1+S)^a", "parameters": ["a=-0,2"], "experience": "log(p)"},
            {"learning": {"formula": "(1+S)^a", "parameters": {"a": -0.2}, "experience": "log(p)"}},
        ),
        (
            {"learning": LAW},
            {"parameters": {"a": -0.3}},
            {"learning": LAW | {"parameters": LAW["parameters"] | {"a": -0.3}}},
        ),
        (
            {"learning": LAW},
            {"learning_formula": "n ** a"},
            {"learning": {"formula": "n ** a", "parameters": {"a": -0.1}}},
        ),
        (
            {"learning": {"rate": 0.8, "prior": 9}},
            {"learning_basis": "pieces"},
            {"learning": {"rate": 0.8, "prior": 9, "basis": "pieces"}},
        ),
        (
            {"learning": {"index": -0.3} | BEGINNER},
            {"learning_rate": "90%"},
            {"learning": {"rate": 0.9} | BEGINNER},
        ),
        (
            {"learning": {"rate": 0.8, "floor": 0.6}},
            {"learning_rate": 1},
            {"learning": {"rate": 1}},
        ),
        ({}, {"first": '"B,1", A'}, {"first": ["B,1", "A"]}),
        ({}, {"blank": "skip"}, {}),
        ({}, {"available": "3"}, {"available": [3, 3]}),
        ({"available": [1, 2]}, {"available": "Weld=9"}, {"available": [1, 9]}),
        ({}, {"available": "0,11 Jan 2027 7am", "start": START}, {"available": [0, 60]}),
        (DATED, {"start": START, "shifts": "6-14", "days": "Mon-Fri"}, {"due": [960, 2460]}),
        (
            DATED | {"calendar": {"start": START, "shifts": ["06:00-14:00"]}},
            {"unit": "hours", "days": "Sat to Tue", "holidays": "Sat, Jan 16, 2027, 17.01.2027"},
            {"due": [16, 17]},
        ),
        (DATED, {"start": datetime.date(2027, 1, 12), "unit": "h"}, {"due": [24, 151]}),
        (DATED, {"start": "12/01/2027", "day_first": True, "unit": "h"}, {"due": [24, 151]}),
    ],
)
def test_a_flag_replaces_what_the_file_says(read, keys, flags, change):
    found = read(json.dumps(SHOP | keys), **flags)
    assert found.replace(calendar=None) == ls.Instance(**SHOP | change)


@pytest.mark.parametrize(
    ("keys", "flags", "message"),
    [
        ({}, {"learning_formula": "r", "learning_rate": 0.8}, "not both"),
        ({}, {"parameters": "a=1"}, "give --learning-formula too"),
        ({"learning": LAW}, {"parameters": "c=1"}, 'names "c", which "b . r .. a" does not use'),
        ({"learning": LAW}, {"parameters": ["a"]}, "like a=-0.2"),
        ({"learning": LAW}, {"parameters": ["a=1", "a=2"]}, "twice"),
        ({}, {"blank": "skp"}, 'did you mean "skip"'),
        ({}, {"first": "C"}, '--first names "C"; the jobs are A, B,1'),
        ({}, {"available": "paint=3"}, "the machines are cut, weld"),
        ({}, {"available": "2027-01-12"}, "dates need a calendar"),
        ({}, {"shifts": "6-14"}, "use --start"),
        ({}, {"start": "soon"}, '--start is "soon"; write a date like'),
        ({}, {"start": "2027-02-30"}, "no such date"),
        ({}, {"start": "11/01/2027"}, "--day-first if it is 11 January 2027, or --month-first"),
        ({}, {"start": START, "days": "Mon-Fry"}, "like Mon-Fri"),
        ({}, {"start": START, "shifts": "6-14,13-22"}, "overlap"),
    ],
)
def test_a_flag_that_cannot_hold_is_refused(tmp_path, keys, flags, message):
    (path := tmp_path / "x.json").write_text(json.dumps(SHOP | keys))
    with pytest.raises(ls.InputError, match=message):
        ls.read(path, **flags)


@pytest.mark.parametrize("rule", [{"first": ["2"]}, {"precedence": [["2", "1"]]}])
def test_a_typed_sequence_that_breaks_a_rule_is_refused_with_the_pair(rule):
    instance = ls.Instance([[1], [2], [3]], **rule)
    assert job_indices(instance, "2 3 1", "--initial") == [1, 2, 0]
    with pytest.raises(ls.InputError, match='--initial puts job "1" before job "2"'):
        job_indices(instance, "1,2,3", "--initial")


def test_the_summary_shows_every_key():
    base = ls.Instance(**SHOP, family=["x", "y"], learning={"rate": 0.8})
    changes = [
        *({key: [2, 3]} for key in ("jobs", "machines", "release", "due", "weight", "quantity")),
        *({"learning": {"rate": 0.8, key: 0.5}} for key in ("floor", "scale", "prior")),
        {"learning": {"rate": 0.8, "basis": "pieces"}},
        *({"learning": LAW | more} for more in ({}, {"experience": "1"})),
        {"processing": [[4, None], [5, 2]]},
        {"family": ["x", "x"]},
        {"labels": {"Customer": ["Ada", "Bo"]}},
        {"deterioration": {"slope": {"per_operation": [[0, 1], [2, 3]]}}},
        {"setup": [[[1, 2], [3, 4]]] * 2},
        *(
            {"changeover": {"families": ["x", "y"], "times": [[0, 1], [2, 0]], "start": start}}
            for start in (None, "x", ["x", None])
        ),
        {"setup_learning": {"rate": 0.9}},
        {"no_wait": True},
        {"precedence": [["A", "B,1"]]},
        {"first": ["A"]},
        {"available": [0, 3]},
        *(
            {"calendar": {"start": START} | more}
            for more in ({}, {"unit": "h"}, {"days": ["Mon"]}, {"holidays": ["2027-01-12"]})
        ),
        {"calendar": {"start": START, "shifts": ["06:00-14:00"]}},
        {"objective": "total_completion"},
    ]
    assert {key for change in changes for key in change} == set(KEYS) - {"name"}
    summaries = {tuple(instance_facts(base.replace(**change))) for change in [{}, *changes]}
    assert len(summaries) == len(changes) + 1
