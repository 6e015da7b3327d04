"""An instance is immutable, complete in its file form, and names what is wrong with bad input."""

import pickle

import numpy as np
import pytest

import learnsched as ls
from tests.support import AZIZI, mixed

TWO = {"processing": [[1, 2], [3, 4]], "jobs": ["A", "C"]}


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
    for instance in [AZIZI, *map(mixed, range(60))]:
        copy = ls.Instance.from_dict(instance.to_dict())
        assert copy == instance
        assert hash(copy) == hash(instance)
        assert copy != instance.replace(no_wait=not instance.no_wait)
