import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from learnsched.kernels import duals
from learnsched.kernels.duals import AssignmentDuals


@pytest.mark.parametrize("size", [2, 8, 9, 40])
def test_the_duals_are_feasible_and_add_up_to_the_least_cost(size, monkeypatch):
    monkeypatch.setattr(duals, "_ENTRIES_PER_SLICE", 200)
    cost = np.random.default_rng(size).integers(-20, 20, (size, size)).astype(float)
    np.fill_diagonal(cost, np.inf)
    found = AssignmentDuals(cost)
    list(found.slices())
    assert (found.rows[:, None] + found.columns <= cost).all()
    assert found.total == pytest.approx(cost[linear_sum_assignment(cost)].sum(), abs=1e-9)
