import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import learnsched as ls
from learnsched.heuristics.insertion.product_form import best_slot
from learnsched.heuristics.insertion.workspace import make_workspace
from learnsched.problem.features import CORE, GENERAL, LATENESS, NO_WAIT
from tests.strategies import instances_with_sequence
from tests.support import objectives


def slot_values(instance, order, size):
    rest, block = order[:size].tolist(), order[size:].tolist()
    return objectives(instance, np.array([rest[:s] + block + rest[s:] for s in range(size + 1)]))


SUPPORTS = {
    "core": CORE,
    "core makespan": CORE.only_criteria("makespan"),
    "general": GENERAL,
    "general tails": GENERAL.without("skips", "deterioration").only_criteria("makespan", *LATENESS),
}


@pytest.mark.parametrize("name", SUPPORTS)
@settings(max_examples=130)
@given(data=st.data())
def test_the_slot_is_the_first_best_from_the_favoured_one(name, data):
    instance, sequence = data.draw(instances_with_sequence(supports=SUPPORTS[name], jobs=(1, 13)))
    n = instance.num_jobs
    size = max(0, n - data.draw(st.integers(1, 3)))
    origin, favoured = data.draw(st.integers(0, size)), data.draw(st.integers(0, size))
    block = sequence[origin : origin + n - size]
    order = np.array([job for job in sequence if job not in block] + block)
    banned = data.draw(st.integers(-1, size)) if size else -1
    values = slot_values(instance, order, size)
    allowed = [s for s in np.roll(range(size + 1), -favoured) if values[s] < np.inf]
    slots = [s for s in allowed if s != banned] or allowed
    least, noise = min(values[slots]), 1e-13 * instance.processing.sum()
    slot, value = best_slot(make_workspace(instance), order, size, n, favoured, banned)
    assert slot in slots
    assert [value, values[slot]] == pytest.approx([least] * 2, rel=1e-9, abs=noise)
    if abs(least) > 1e3 * noise:  # or else rounding decides the ties
        assert slot == next(s for s in slots if values[s] <= least + 1e-11 * abs(least))


NO_WAIT_MAKESPAN = CORE.without("releases").only_criteria("makespan").requiring(NO_WAIT)


@settings(max_examples=70)
@given(
    instances_with_sequence(supports=NO_WAIT_MAKESPAN, jobs=(1, 11), machines=(2, 4)),
    st.integers(1, 3),
)
def test_the_table_of_no_wait_delays_gives_the_evaluators_makespans(case, length):
    instance, order = case[0].replace(objective={"makespan": 2}), np.array(case[1])
    workspace, n = make_workspace(instance, long_search=True), instance.num_jobs
    assert len(workspace.delays)
    values = slot_values(instance, order, max(0, n - length))
    slot, value = best_slot(workspace, order, max(0, n - length), n, 0, -1)
    assert [value, values[slot]] == pytest.approx([min(values)] * 2, rel=1e-9)


@given(st.permutations(range(40)))
def test_a_sweep_with_too_many_slots_still_reports_the_value_of_its_own(sequence):
    instance = ls.generate("tardiness", 40, 8)
    workspace = make_workspace(instance)._replace(most_candidates=2)
    order = np.array(sequence)
    slot, value = best_slot(workspace, order, 39, 40, 0, -1)
    assert value == pytest.approx(slot_values(instance, order, 39)[slot])
