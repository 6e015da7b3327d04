"""The compiled laws against the plain ones."""

import numpy as np
import pytest

import learnsched as ls
from learnsched.kernels import histories
from learnsched.kernels.compiled import kernel
from learnsched.kernels.problem_arrays import make_problem_arrays
from learnsched.problem.instance import law_of
from tests.support import any_mix


@kernel
def find_factors(problem, law, rows, jobs):
    histories.find_factors(problem, law, rows, jobs)


def assert_same_factors(instance, approximates):
    law, order = law_of(instance), np.arange(instance.num_jobs)
    earlier = [x.cumsum(axis=0) - x for x in (1.0 * instance.visits, law.experience)]
    rows = np.stack([*earlier, 0 * law.experience], axis=1)
    arrays = histories.make_law_arrays(instance, approximates)
    find_factors(make_problem_arrays(instance), arrays, rows, order)
    found, expected = rows[:, histories.FACTOR], law.factors_along(order)
    assert found[instance.visits] == pytest.approx(expected[instance.visits], rel=1e-12, abs=1e-15)


@pytest.mark.parametrize("approximates", [False, True])
def test_the_laws_of_any(approximates):
    for seed in range(120):
        assert_same_factors(any_mix(seed, 12), approximates)


@pytest.mark.parametrize("approximates", [False, True])
@pytest.mark.parametrize(
    "formula",
    [
        "exp(-S / 30) + exp(-r * p)",  # down to 0
        "(S - 900) ** 2 / 1e6 + (1 + S) ** -40",  # a negative base
        "min(1, S ** -0.2) + max(0, log(S))",  # infinities on the way
        "min(2, 1 / (0 * -r)) * p ** 0.1",
        "(1 - S / P) ** 0.5 * sqrt(n - r)",
        "p / 50",
    ],
)
def test_formulas_at_the_edges_of_their_functions(formula, approximates):
    instance = ls.generate("line", 70, 5).replace(learning={"formula": formula})
    assert_same_factors(instance, approximates)


def test_more_machines_than_a_register_holds():
    instance = ls.generate("line", 3, 300).replace(learning={"formula": "(1 + S) ** -0.2"})
    assert_same_factors(instance, approximates=True)
