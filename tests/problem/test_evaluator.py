"""The plain evaluator against values worked by hand or published, and enumeration against it."""

import csv
import itertools
import tracemalloc

import numpy as np
import pytest
from hypothesis import given

import learnsched as ls
from learnsched.problem.instance import precedence_of
from tests.problem import naive
from tests.strategies import instances, instances_with_sequence
from tests.support import (
    AZIZI,
    CHUNG,
    FIRST_JOB_WAITS,
    SHARED,
    WORKED_OPTIMA,
    any_mix,
    assert_proves,
    best_completions,
    needs_shared,
    objectives,
)


def test_values_printed_in_the_papers():
    others = [
        (CHUNG, 300.71, [3, 0, 2, 1]),
        (AZIZI.replace(setup_learning=None), 243, [0, 2, 1]),
        (AZIZI, 223.643, [0, 2, 1]),
    ]
    for instance, printed, sequence in WORKED_OPTIMA + others:
        assert ls.evaluate(instance, sequence).objective == pytest.approx(printed, abs=0.005)


def test_a_timetable_worked_by_hand():
    """The setup starts before the release, and takes the factor of its job's position."""
    instance = ls.Instance(
        [[2, 4], [6, 0]],
        release=[5, 0],
        due=[-1, 20],
        weight=[2, 3],
        learning={"factors": [1, 0.5]},
        setup=[[[1, 4], [9, 9]], [[8, 2], [9, 9]]],
        setup_learning={"factors": [1, 2]},
        objective={"makespan": 1, "total_completion": 10, "total_tardiness": 100},
    )
    schedule = ls.evaluate(instance, [0, 1])
    assert schedule.setup_end.tolist() == [[1, 8], [15, 16]]
    assert schedule.start.tolist() == [[5, 8], [15, 18]]
    assert schedule.objective == 18 + 10 * (2 * 12 + 3 * 18) + 100 * 2 * 13
    assert ls.evaluate(instance.replace(no_wait=True), [0, 1]).start.tolist() == [[6, 8], [16, 19]]


def test_against_the_naive_evaluator_on_any_mix():
    for seed in range(200):
        instance = any_mix(seed)
        if instance.quantity.max() > 100:  # it counts them one by one
            instance = instance.replace(quantity=1 + instance.quantity % 100)
        data, rng = instance.to_dict(), np.random.default_rng(seed)
        sequence = precedence_of(instance).repaired(rng.permutation(instance.num_jobs))
        prefix = sequence[: 1 + seed % len(sequence) // 2]
        for schedule in (ls.evaluate(instance, sequence), ls.evaluate_prefix(instance, prefix)):
            times = naive.timetable(data, schedule.sequence)
            expected = [
                [times.get((job, k), [np.nan] * 4) for k in range(instance.num_machines)]
                for job in schedule.sequence
            ]
            found = [schedule.setup_start, schedule.setup_end, schedule.start, schedule.end]
            np.testing.assert_allclose(np.dstack(found), expected, 1e-11, err_msg=f"seed {seed}")
            values = naive.criteria(data, times)
            values["objective"] = sum(c * values[name] for name, c in data["objective"].items())
            found = {name: getattr(schedule, name) for name in values}
            assert found == pytest.approx(values, rel=1e-10, abs=1e-10 * values["makespan"]), seed


def test_a_skip_takes_no_turn_but_a_time_of_0_does():
    instance = ls.Instance(
        [[4, 6, None], [2, None, None], [None, 8, None]],
        release=[0, 0, 1],
        available=[0, 0, 99],
        learning={"factors": [1, 0.5, 0.25]},
        setup=np.tile([[0, 1, 2], [9, 9, 30], [9, 9, 9]], (3, 1, 1)),
    )
    schedule = ls.evaluate(instance, [0, 1, 2])
    assert [[*record.values()] for record in schedule.operations()] == [
        ["1", "M1", 1, 0, 0, 0, 4],
        ["1", "M2", 1, 0, 0, 4, 10],
        ["2", "M1", 2, 4, 5, 5, 6],
        ["3", "M2", 3, 10, 12, 12, 16],
    ]
    assert (schedule.completion.tolist(), schedule.makespan) == ([10, 6, 16], 16)
    assert schedule.machine_ends.tolist() == [6, 16, 99]
    visiting = instance.replace(processing=[[4, 6, None], [2, 0, None], [None, 8, None]])
    assert ls.evaluate(visiting, [0, 1, 2]).completion.tolist() == [10, 11, 43]


def test_without_waiting_a_job_goes_straight_past_a_skipped_machine():
    instance = ls.Instance([[None, 50, None], [None, None, 9], [2, None, 3]], no_wait=True)
    schedule = ls.evaluate(instance, [0, 1, 2])
    assert (schedule.start[2, [0, 2]].tolist(), schedule.makespan) == ([7, 9], 50)


@pytest.mark.parametrize(
    ("deterioration", "ends"),
    [
        ({"slope": 0.5}, [[7, 12.5], [9.75, 17.625]]),
        ({"relative": 0.5}, [[10, 22], [16, 46]]),
        ({"slope": {"per_job": [0, 1]}}, [[6, 8], [10, 17]]),
        ({"slope": {"per_machine": [0, 1]}}, [[6, 14], [7, 23]]),
    ],
)
def test_deterioration_worked_by_hand(deterioration, ends):
    keys = {"release": [2, 0], "learning": {"factors": [1, 0.5]}, "deterioration": deterioration}
    assert ls.evaluate(ls.Instance([[4, 2], [2, 4]], **keys), [0, 1]).end.tolist() == ends


@pytest.mark.parametrize(
    ("due", "expected"),
    [
        ([5, 4], (-3.7, 0, 0)),
        ([0.1, 0.3], (0, 0, 0)),  # 0.1 + 0.2 is more than 0.3 in floats
        ([0.1, 0.3 - 1e-9], (1e-9, 1e-9, 3)),
        ([-1, 0], (1.1, 1.1, 5)),
    ],
)
def test_lateness_has_no_weights_and_tardy_jobs_forgives_rounding(due, expected):
    schedule = ls.evaluate(ls.Instance([[0.1], [0.2]], due=due, weight=[2, 3]), [0, 1])
    found = schedule.max_lateness, schedule.max_tardiness, schedule.tardy_jobs
    assert found == pytest.approx(expected)


def test_an_empty_prefix_leaves_the_machines_as_they_are():
    for instance in map(any_mix, range(30)):
        assert (ls.evaluate_prefix(instance, []).machine_ends == instance.available).all()


@pytest.mark.parametrize("start", [None, "valve", ["pump", None]])
def test_changeovers_stand_for_setups(start):
    families, family = ["pump", "valve"], np.array([0, 1, 1, 0])
    times = np.array([[[1, 20], [25, 2]], [[3, 7], [9, 0]]])
    setup = times[:, family[:, None], family]
    for k, name in enumerate(start if isinstance(start, list) else [start] * 2):
        np.fill_diagonal(setup[k], times[k, families.index(name), family] if name else 0)
    rows = [[3, None], [4, 1], [None, 5], [9, 2]]
    expanded = ls.Instance(rows, setup=setup, setup_learning={"rate": 0.8})
    changeover = {"families": families, "times": times, "start": start}
    short = expanded.replace(setup=None, changeover=changeover, family=np.array(families)[family])
    for order in itertools.permutations(range(4)):
        assert ls.evaluate(short, order).operations() == ls.evaluate(expanded, order).operations()


def test_the_memory_of_changeovers_follows_the_families():
    changeover = {"families": ["a", "b"], "times": [[0, 1], [2, 0]]}
    tracemalloc.start()
    instance = ls.Instance(np.zeros((3000, 2)), family=["a", "b"] * 1500, changeover=changeover)
    makespan, peak = ls.evaluate(instance, range(3000)).makespan, tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert makespan == 1500 + 2 * 1499
    assert peak < 3000**2


def test_the_first_job_does_not_wait():
    assert best_completions(FIRST_JOB_WAITS)[()] == 20


@pytest.mark.parametrize(
    ("sequence", "message"),
    [
        ([0, 1, 2], "lacks job index 3"),
        ([0, 1, 2, 2], "job index 2 twice"),
        ([1, 2, 3, 4], "holds 4; job indices run from 0 to 3"),
        ([0, 1, 2, 3.0], "holds 3;"),
        ("0123", "must be a list"),
    ],
)
def test_only_a_permutation_is_a_sequence(sequence, message):
    with pytest.raises(ls.InputError, match=message):
        ls.evaluate(CHUNG, sequence)


@given(instances(jobs=(1, 5)))
def test_enumeration_finds_the_evaluators_best(instance):
    assert_proves(ls.solve(instance, "enumerate"), best_completions(instance)[()])


def test_enumeration_counts_every_sequence():
    assert ls.solve(CHUNG, "enumerate").stats["nodes"] == 24


@given(instances_with_sequence())
def test_the_brute_force_of_these_tests_agrees_with_the_evaluator(case):
    instance, sequence = case
    expected = ls.evaluate(instance, sequence).objective
    assert objectives(instance, np.array([sequence]))[0] == pytest.approx(expected, rel=1e-12)


@needs_shared
def test_all_published_taillard_sequences():
    with open(SHARED / "data/values.csv") as file:
        places = {row["name"]: row for row in csv.DictReader(file)}
    with open(SHARED / "data/taillard/published_sequences.csv") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 120
    for row in rows:
        place = places[row["instance"]]
        instance = ls.read(SHARED / "data" / place["file"], instance=int(place["instance"]))
        schedule = ls.evaluate(instance, map(int, row["sequence_0_based"].split()))
        assert schedule.total_completion == int(row["value"])
