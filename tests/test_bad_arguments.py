"""Masked arrays and arguments of a wrong type, and the names that the package loads lazily."""

import os
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure

import learnsched as ls
from learnsched import plots
from tests.support import CHUNG

TIMES = [[3, 4], [5, 2]]
PAIR = np.ma.array([1, 2], mask=[0, 1])
SQUARE = np.ma.array(TIMES, mask=[[0, 0], [0, 1]])
NAMES = np.ma.array(["1", "2"], mask=[0, 1])
FAMILIES = {"families": ["1", "2"], "times": TIMES}


@pytest.mark.parametrize(
    "processing", [SQUARE, list(SQUARE), np.ma.masked_invalid([[3, 4], [5, np.nan]])]
)
def test_a_masked_processing_time_is_a_skip(processing):
    assert ls.Instance(processing) == ls.Instance([[3, 4], [5, None]])


def test_a_mask_that_hides_nothing_changes_nothing_and_a_masked_label_is_empty():
    whole = np.ma.array(TIMES, mask=False)
    assert ls.Instance(whole, due=whole[0]) == ls.Instance(TIMES, due=[3, 4])
    assert ls.Instance(TIMES, labels={"x": NAMES}).labels["x"] == ("1", "")


@pytest.mark.parametrize(
    ("keys", "place"),
    [
        *(({key: PAIR}, f'{key} of job "2"') for key in ("release", "due", "weight", "quantity")),
        ({"weight": list(PAIR)}, 'weight of job "2" is masked'),
        ({"available": PAIR}, 'available on machine "M2"'),
        ({"family": NAMES}, 'family of job "2"'),
        ({"jobs": NAMES}, "entry 2 of jobs"),
        ({"machines": NAMES}, "entry 2 of machines"),
        ({"first": NAMES}, "first"),
        ({"precedence": NAMES[None]}, "precedence"),
        ({"setup": np.ma.stack([SQUARE] * 2)}, 'machine "M1" from job "2" to job "2"'),
        ({"setup": [TIMES, SQUARE]}, 'machine "M2" from job "2" to job "2"'),
        ({"family": ["1", "2"], "changeover": FAMILIES | {"times": SQUARE}}, 'to family "2"'),
        ({"deterioration": {"slope": {"per_job": PAIR}}}, "entry 2 of per_job"),
        ({"deterioration": {"slope": {"per_operation": SQUARE}}}, 'job "2" on machine "M2"'),
        ({"learning": {"rate": PAIR}}, "rate on machine 2"),
        ({"learning": {"index": np.ma.masked}}, "index is masked"),
        *(({"learning": {"rate": 1, x: PAIR}}, f"{x} on") for x in ("floor", "scale", "prior")),
        ({"setup_learning": {"factors": SQUARE}}, "factors row 2 on machine 2"),
        ({"learning": {"formula": "a", "parameters": {"a": {"per_job": PAIR}}}}, "entry 2"),
        (
            {
                "calendar": {"start": "2027-01-11T06:00"},
                "due": np.ma.array(["2027-01-12", "2027-01-13"], "M8[ns]", mask=[0, 1]),
            },
            'due of job "2"',
        ),
    ],
)
def test_any_other_masked_entry_is_refused_with_its_place(keys, place):
    with pytest.raises(ls.InputError, match=place):
        ls.Instance(TIMES, **keys)


@pytest.mark.parametrize("wrong", ["x", True, object()])
@pytest.mark.parametrize(
    "key",
    [
        "instance",
        "method",
        "time_limit",
        "seed",
        "threads",
        "gap",
        "initial",
        "on_improvement",
        "options",
    ],
)
def test_solve_names_an_argument_of_a_wrong_type(key, wrong):
    with pytest.raises(ls.InputError, match=key.replace("_", ".")):
        ls.solve(**{"instance": CHUNG, "method": "enumerate", key: wrong})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ls.write(CHUNG, None), "path is None"),
        (lambda: ls.write(CHUNG, "a\0.json"), "it must be a file's name"),
        (lambda: plots.save("x", "a.svg"), 'figure is "x"'),
        (lambda: plots.save(Figure(), 3), "path is 3"),
        (lambda: plots.learning_curves("x"), 'instance is "x"'),
        (lambda: plots.learning_curves(CHUNG, Figure().subplots(2)), "one matplotlib Axes"),
        (lambda: plots.gantt(ls.evaluate(CHUNG, range(4)), "a.png"), 'ax is "a.png"'),
    ],
)
def test_writing_and_drawing_name_an_argument_of_a_wrong_type(call, message):
    with pytest.raises(ls.InputError, match=message):
        call()


def python(code, **environment):
    command = [sys.executable, "-c", code]
    return subprocess.check_output(command, env=os.environ | environment, text=True).split()


def test_the_public_names_are_the_same_whatever_is_imported_first():
    code = """
import sys, learnsched as ls
print("numpy" in sys.modules, "solve" in dir(ls), hasattr(ls, "nothing"))
import learnsched.solve
from learnsched import *
print(type(ls.solve).__name__, solve is ls.solve, ls.plots.gantt.__name__, ls.io.read is read)
"""
    assert python(code) == ["False", "True", "False", "function", "True", "gantt", "True"]


def test_numba_disable_jit_leaves_our_kernels_compiled_and_a_users_function_plain():
    code = """
import numba, learnsched as ls
from tests.support import CHUNG
print(round(ls.solve(CHUNG, "bnb").objective, 2), type(numba.njit(lambda: 1)).__name__)
"""
    assert python(code, NUMBA_DISABLE_JIT="1") == ["285.65", "function"]
