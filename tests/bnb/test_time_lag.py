"""The time-lag bound's inequalities, and its strength. `test_bounds` checks it node by node."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import learnsched as ls
from learnsched.bnb.bounds.time_lag.bound import TimeLagBound
from learnsched.bnb.bounds.time_lag.lags import TO_LAST, TO_NEXT, TO_SAME, make_lags
from learnsched.bnb.configuration import configure
from learnsched.heuristics.neh import promising_order
from learnsched.problem.instance import precedence_of
from tests.bnb.test_bounds import context_for
from tests.bnb.test_search import assert_finds
from tests.strategies import instances
from tests.support import assert_proves, optimum


@given(instances(TimeLagBound.supports, jobs=(2, 6)), st.data())
def test_every_timetable_keeps_every_lag(instance, data):
    n, lags = instance.num_jobs, make_lags(context_for(instance, bidirectional=False))
    order = precedence_of(instance).repaired(data.draw(st.permutations(range(n))))
    ends = ls.evaluate(instance, order).end[:, -lags.released.shape[1] :]
    for r, (i, j) in enumerate(itertools.pairwise(order), 1):
        reached, end = ends[r - 1] + lags.lag[r, :, :, i * n + j], ends[r] * (1 + 1e-12)
        assert (reached[TO_SAME] <= end).all()
        assert (reached[TO_NEXT, :-1] <= end[1:]).all()
        assert (reached[TO_LAST] <= end[-1]).all()
        assert (lags.released[r, :, j] <= end).all()


def test_a_lag_takes_the_longer_way_round_two_jobs():
    """Job 0 needs 9 on the second machine, and job 1 needs 4 on the first and then 2."""
    lag = make_lags(context_for(ls.Instance([[1, 9], [4, 2]]), bidirectional=False)).lag[1, :, 0]
    assert lag[:, 1].tolist() == [4, 9 + 2, 9 + 2]  # job 1 after job 0
    assert lag[:, 2].tolist() == [1, 2 + 9, 2 + 9]


@pytest.mark.parametrize(
    ("objective", "options", "nodes"),
    [
        ("makespan", {"setups": True}, 80_000),
        ("total_completion", {"setups": True, "dated": True}, 2000),
        ("total_tardiness", {"setups": True}, 12_000),
        ("total_tardiness", {"no_wait": True, "dated": True}, 400),
    ],
)
def test_it_spares_most_nodes_on_lines_with_setups_or_no_wait(objective, options, nodes):
    """There are half a million pairs of a set and a last job, each with many fronts."""
    instance = ls.generate("line", 16, objective=objective, **options)
    result = ls.solve(instance, "bnb", options={"node_limit": nodes})
    assert result.status == "optimal"


def test_a_forbidden_changeover_costs_no_digits():
    setup = [[[7, 1e20, 4, 2], [2, 0, 0, 0], [1, 7, 5, 8], [4, 5, 8, 6]]]
    times, due = [[6], [5], [5], [8]], [4, 12, 10, 0]
    instance = ls.Instance(times, due=due, setup=setup, objective="total_tardiness")
    assert_proves(ls.solve(instance, "bnb"), 40)
    for seed in range(30):
        line = ls.generate("line", 6, 1 + seed % 2, seed=seed, objective="total_tardiness")
        random = np.random.default_rng(seed)
        shape = line.num_machines, 6, 6
        setup = np.where(random.random(shape) < 0.1, 1e20, random.integers(20, size=shape))
        line = line.replace(setup=setup, no_wait=seed % 3 == 0)
        assert_finds(line, optimum(line), near=seed % 4 < 2)


def test_neither_timestamps_nor_a_forbidden_changeover_at_the_start_coarsen_the_grid():
    line = ls.generate("line", 14, setups=True, dated=True, objective="total_tardiness")
    setup, order = line.setup.copy(), promising_order(line)
    setup[:, order[0], order[1]] = 1e9
    shifted = line.replace(release=line.release + 1.7e9, due=line.due + 1.7e9)
    usual = ls.solve(line, "bnb").stats["nodes"]
    assert ls.solve(shifted, "bnb").stats["nodes"] < 3 * usual
    assert ls.solve(line.replace(setup=setup), "bnb").stats["nodes"] < 10 * usual


def test_short_setups_leave_a_makespan_to_the_search_from_both_ends():
    line = ls.generate("line", 10, setups=True)
    assert len(configure(line, 1, 1 << 24)) == 2
    assert len(configure(line.replace(setup=line.setup / 5), 1, 1 << 24)) == 1
