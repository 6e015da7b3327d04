"""Cicirello's layout."""

import pytest

import learnsched as ls
from tests.support import SHARED, needs_shared

FILE = (
    "Problem Instance: 7 / Problem Size: 2 / Begin Generator Parameters / Tau: 0.6 / "
    "End Generator Parameters / Begin Problem Specification / Process Times: / 10 / 20 / "
    "Weights: / 0 / 3 / Duedates: / 15 / 18 / Setup Times: / -1\t0\t4 / -1\t1\t5 / 0\t1\t6 / "
    "1\t0\t7 / End Problem Specification"
)


@pytest.mark.parametrize(
    "text",
    [
        FILE,
        FILE.upper().replace("DUEDATES:", "Due dates"),
        FILE.replace(" / 10 / 20", " / 10 20").replace(" / 0\t1", " / 0 0 0 / 0\t1"),
        FILE.removesuffix("End Problem Specification"),
    ],
)
@pytest.mark.parametrize("keywords", [{}, {"format": "cicirello"}])
def test_the_setup_before_the_first_job_counts(read, text, keywords):
    found = read(text, "x.instance", **keywords)
    assert (found.name, found.setup.tolist()) == ("wt_sds_7", [[[4, 6], [7, 5]]])
    assert ls.evaluate(found, [1, 0]).objective == 3 * (5 + 20 - 18)
    assert ls.evaluate(found, [0, 1]).objective == 3 * (4 + 10 + 6 + 20 - 18)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Size: 2", "Size: 3", 'line 10, column 1 is "Weights:"; processing times must be'),
        ("Size: 2", "Size: 1", 'line 9 is "20"; with 1 job, "Weights:" or'),
        ("Size: 2", "Size: two", "line 2 .* whole number of jobs"),
        ("Size: 2", "Size: 90000", "too many times"),
        ("Problem Size: 2 / ", "", "Problem Size: 60"),
        ("Begin Problem Specification / ", "", '"Begin Problem Specification" is missing'),
        ("Weights: / 0 / 3 / ", "", 'the section "Weights:" is missing'),
        ("Duedates:", "Weights:", 'line 13 is "Weights:"; .* "Duedates:" or'),
        (" / 20", " / -20", "line 9, column 1 is -20"),
        ("-1\t1\t5 / ", "", "no line for job 1 after -1"),
        ("1\t0\t7", "0\t1\t7", "line 20 .* already gives"),
        ("1\t0\t7", "1\t2\t7", "line 20 .* from 0 to 1"),
        ("1\t0\t7", "1\t1\t7", "line 20 .* no job follows itself"),
        ("1\t0\t7", "1\t0\t-7", "line 20 .* 0 or more"),
        ("1\t0\t7", "1\t0", "line 20 .* three numbers"),
        ("1\t0\t7", "1\t0\tx", 'line 20, column 3 is "x"'),
        ("End Problem Specification", f"End Problem Specification / {FILE}", "one instance"),
    ],
)
def test_a_fault_is_named(read, old, new, message):
    with pytest.raises(ls.InputError, match=message):
        read(FILE.replace(old, new), "x.instance")


@needs_shared
def test_a_published_file():
    found = ls.read(SHARED / "data/one-machine/wt_sds_41.instance")
    assert (found.name, found.processing.shape) == ("wt_sds_41", (60, 1))
    assert found.setup[0, 0, :3].tolist() == [46, 20, 50]
