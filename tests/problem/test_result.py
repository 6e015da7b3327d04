"""The gap, and what counts as optimal, for objectives of either sign."""

import json

import pytest

import learnsched as ls


@pytest.mark.parametrize(
    ("due", "bound", "gap", "status"),
    [
        (0, 8, 0.2, "feasible"),
        (0, -5, 1.5, "feasible"),
        (20, -12, 0.2, "feasible"),
        (20, -10.000009, 9e-7, "optimal"),
        (20, -10.000011, 11e-7, "feasible"),
        (20, -9.9999999, 0, "optimal"),
        (10, 0, 0, "optimal"),
        (10, -1, None, "feasible"),
        (10, -1e-9, None, "optimal"),
        (20, None, None, "feasible"),
    ],
)
def test_gap_and_status(due, bound, gap, status):
    schedule = ls.evaluate(ls.Instance([[10]], due=[due], objective="max_lateness"), [0])
    result = ls.Result(
        schedule=schedule, lower_bound=bound, method="", seed=0, seconds=0, stopped_by="finished"
    )
    stored = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert (stored["gap"], stored["status"]) == (pytest.approx(gap), status)
