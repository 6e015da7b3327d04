"""An argument of the wrong type gives an `InputError` that names the argument."""

import tracemalloc
from functools import partial

import numpy as np
import pytest

import learnsched as ls
from learnsched.io import files
from learnsched.io.json_files.results import read_result
from learnsched.planning import fit, sensitivity, tradeoff
from learnsched.validation import assert_verified, check_timetable, validate, verify
from learnsched.validation.studies import run_study

INSTANCE = ls.Instance([[3, 4], [5, 2]], learning={"rate": 0.8})
TIMES = [10, 8, 7, 6.4, 6]
WRONG = {"object": object(), "array": np.array([[1.5, 2.5]]), "0-d": np.array(1.5), "complex": 1j}


def own_order(instance):
    return list(range(instance.num_jobs))


verify_one = partial(verify, function=own_order, kind="heuristic", family="makespan", instances=1)

# Each function with its required arguments, and the arguments that get a wrong value in turn.
CALLS = [
    (partial(ls.evaluate, sequence=[0, 1]), "instance"),
    (partial(ls.evaluate_prefix, prefix=[0]), "instance"),
    (ls.Instance.from_dict, "data"),
    (
        partial(INSTANCE.learning.table, num_positions=2, num_machines=2),
        "num_positions num_machines",
    ),
    (partial(ls.solve, INSTANCE, "enumerate"), "time_limit"),
    (read_result, "path"),
    (partial(tradeoff, INSTANCE), "between"),
    (partial(fit, TIMES), "header encoding decimal per_piece"),
    (partial(validate, INSTANCE), "methods on_progress"),
    (partial(check_timetable, instance=INSTANCE, operations=[]), "instance operations"),
    (verify_one, "function jobs machines rates experience no_wait options on reference"),
    (verify_one, "time_limit on_progress"),
    (partial(verify_one, function=None), "command"),
    (partial(assert_verified, own_order, "exact", family="makespan"), "counterexample"),
    (partial(run_study, study="absent", output="absent"), "study output quick on_progress"),
]
CASES = [pytest.param(call, name, id=name) for call, names in CALLS for name in names.split()]
# In these arguments an array is a list, and the message is about one of its entries.
ENTRY_WORDS = {"between": "objective", "methods": "method", "operations": "operation 1"}


@pytest.mark.parametrize("value", WRONG.values(), ids=WRONG)
@pytest.mark.parametrize(("call", "name"), CASES)
def test_a_wrong_type_is_refused_by_name(call, name, value):
    named = name.replace("_", "[_ ]").replace("rates", "rate")
    with pytest.raises(ls.InputError, match=rf"^{named} |{ENTRY_WORDS.get(name, '^$')}"):
        call(**{name: value})


def test_text_is_not_taken_for_true():
    with pytest.raises(ls.InputError, match='no_wait is "no"; it must be True or False'):
        verify_one(no_wait="no")


@pytest.mark.parametrize(
    "answer",
    [
        partial(fit, TIMES),
        partial(tradeoff, INSTANCE, method="enumerate"),
        partial(sensitivity, INSTANCE, method="enumerate"),
    ],
)
def test_a_plot_refuses_what_is_no_axes(answer):
    with pytest.raises(ls.InputError, match="ax is 3; pass one matplotlib Axes"):
        answer().plot(3)


def test_a_small_file_is_read_in_little_memory(tmp_path):
    (path := tmp_path / "small.csv").write_bytes(b"1,2\n")
    tracemalloc.start()
    try:
        assert files.read_bytes(path) == b"1,2\n"
        assert tracemalloc.get_traced_memory()[1] < files.MOST_BYTES / 10
    finally:
        tracemalloc.stop()


def test_a_file_of_several_pieces_is_read_whole_up_to_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "_PIECE_BYTES", 5)
    monkeypatch.setattr(files, "MOST_BYTES", 20)
    (path := tmp_path / "file").write_bytes(bytes(range(20)))
    assert files.read_bytes(path) == bytes(range(20))
    path.write_bytes(bytes(21))
    with pytest.raises(ls.InputError, match="too large"):
        files.read_bytes(path)
