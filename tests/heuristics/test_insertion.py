import numpy as np
import pytest

import learnsched as ls
from learnsched.heuristics.insertion import best_slot
from learnsched.heuristics.line import make_line, with_gaps
from tests.support import mixed


def slot_values(instance, order, size):
    rest, block = order[:size].tolist(), order[size:].tolist()
    return [ls.evaluate(instance, rest[:s] + block + rest[s:]).objective for s in range(size + 1)]


@pytest.mark.parametrize("changes", [{}, {"objective": "makespan"}], ids=["any", "makespan"])
def test_the_slot_is_the_first_best_from_the_favoured_one(changes):
    for seed in range(400):
        instance, rng = mixed(seed, 13).replace(**changes), np.random.default_rng(seed)
        n = instance.num_jobs
        order, size = rng.permutation(n), max(0, n - 1 - seed % 3)
        favoured, banned = rng.integers(size + 1, size=2).tolist()
        banned = banned if size and seed % 2 else -1
        values = slot_values(instance, order, size)
        slots = [s for s in np.roll(range(size + 1), -favoured) if s != banned]
        least = min(values[s] for s in slots)
        slot, value = best_slot(make_line(instance), order, size, n, favoured, banned)
        assert value == pytest.approx(least, rel=1e-9, abs=1e-13), seed
        assert slot == next(s for s in slots if values[s] <= least * (1 + 1e-11)), seed


def test_the_table_of_no_wait_gaps_gives_the_evaluators_makespans():
    tables = 0
    for seed in range(200):
        instance = mixed(seed, 11).replace(no_wait=True, release=None, objective={"makespan": 2})
        line, n = with_gaps(make_line(instance)), instance.num_jobs
        tables += len(line.gap) > 0
        order, size = np.random.default_rng(seed).permutation(n), max(0, n - 1 - seed % 3)
        values = slot_values(instance, order, size)
        slot, value = best_slot(line, order, size, n, 0, -1)
        assert [value, values[slot]] == pytest.approx([min(values)] * 2, rel=1e-9), seed
    assert tables > 100


def test_a_crowded_sweep_still_reports_the_value_of_its_slot():
    instance = ls.generate("tardiness", 40, 8)
    line = make_line(instance)._replace(most_candidates=2)
    for seed in range(10):
        order = np.random.default_rng(seed).permutation(40)
        slot, value = best_slot(line, order, 39, 40, 0, -1)
        assert value == pytest.approx(slot_values(instance, order, 39)[slot])
