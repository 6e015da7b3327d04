"""The printed objective, bound and gap are the true ones."""

from dataclasses import replace

import pytest

import learnsched as ls
from learnsched.io.plans.summary import result_facts
from tests.order_book import as_listed


@pytest.mark.parametrize(
    ("keys", "bound", "expected"),
    [
        ({}, 10.0, ("optimal", "10", "10 (gap 0.00 %)")),
        ({}, 10 - 1e-6, ("optimal", "10", "10 (gap under 0.01 %)")),
        ({}, 9.9998, ("feasible", "10", "9.9998 (gap under 0.01 %)")),
        (
            {"release": [1.8e9], "calendar": {"start": "2027-01-11T06:00", "unit": "s"}},
            1.8e9 + 9.98,
            ("feasible", "1800000010 s", "1800000009.98 s (gap under 0.01 %)"),
        ),
        (
            {"release": [2e15]},
            2e15 + 5,
            ("feasible", "2000000000000010", "2000000000000005 (gap under 0.01 %)"),
        ),
    ],
)
def test_a_bound_that_proves_nothing_never_looks_like_the_objective(keys, bound, expected):
    result = replace(as_listed(ls.Instance([[10]], **keys)), lower_bound=bound, method="bnb")
    facts = dict(result_facts(result))
    assert (result.status, facts["Objective"].split(" (")[0], facts["Bound"]) == expected
