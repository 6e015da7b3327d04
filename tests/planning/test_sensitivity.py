"""`sensitivity` against enumeration under each true curve."""

import numpy as np
import pytest

import learnsched as ls
from learnsched.planning import sensitivity
from tests.planning.order_book import ORDER_BOOK
from tests.support import AZIZI, CHUNG, assert_proves, optimum


@pytest.mark.parametrize("family", ["release", "makespan", "bicriteria", "tardiness"])
def test_the_losses_match_enumeration(family):
    instance = ls.generate(family, 7, seed=1).replace(learning={"rate": 0.75, "floor": 0.5})
    answer = sensitivity(instance, [5, 10])
    assert (answer.status, list(answer.rate_errors)) == ("optimal", [-10, -5, 5, 10])
    assert_proves(answer.plan, optimum(instance))
    assert_proves(answer.plan_without_learning, optimum(instance.replace(learning=None)))
    blind = ls.evaluate(instance, answer.plan_without_learning.sequence).objective
    assert answer.ignoring_learning.loss == pytest.approx(blind - optimum(instance), abs=1e-6)
    for points, outcome in answer.rate_errors.items():
        true = instance.replace(learning={"rate": 0.75 + points / 100, "floor": 0.5})
        assert_proves(outcome.best, optimum(true))
        assert outcome.objective == pytest.approx(ls.evaluate(true, answer.plan.sequence).objective)


def test_learning_on_setups_counts_too():
    answer = sensitivity(AZIZI, 5)
    assert answer.plan_without_learning.objective == 231
    assert round(answer.plan.objective, 3) == 216.694
    assert answer.ignoring_learning.loss > 0
    slower = answer.rate_errors[5].best.instance.setup_factor
    assert slower[1] == pytest.approx(2 ** np.array([-0.6, -0.7, -0.8]) + 0.05)


@pytest.mark.parametrize(
    ("curves", "processing", "setups"),
    [
        ({"learning": {"rate": [1, 0.85, 1]}}, [1, 0.9, 1], [1, 1, 1]),
        ({"learning": {"index": [0, -1, 0]}, "setup_learning": {"rate": 1}}, [1, 0.55, 1], [1] * 3),
        ({"learning": {"rate": 0.98, "floor": [1, 0, 1]}}, [1, 1.03, 1], [1, 1, 1]),
        ({"learning": {"factors": [[1, 1, 1], [1, 0.5, 1], [1, 1 / 3, 1]]}}, [1, 0.55, 1], [1] * 3),
        ({"learning": {"rate": 1}, "setup_learning": {"rate": [0.8, 1, 1]}}, [1] * 3, [0.85, 1, 1]),
        ({"learning": {"rate": 1}}, [1.05] * 3, [1, 1, 1]),
        (
            {"learning": {"rate": 1}, "setup_learning": {"rate": 0.8}, "setup": None},
            [1.05] * 3,
            [0.85] * 3,
        ),
    ],
)
def test_only_what_learns_is_shifted_where_anything_does(curves, processing, setups):
    instance = AZIZI.replace(**{"setup_learning": None} | curves)
    slower = sensitivity(instance, 5, method="enumerate").rate_errors[5].best.instance
    assert slower.processing_factor[1] == pytest.approx(processing)
    assert slower.setup_factor[1] == pytest.approx(setups)


def test_a_table_of_factors_shifts_like_the_curve_that_it_lists():
    curve = CHUNG.replace(learning={"rate": [0.7, 0.8, 0.9]})
    listed = curve.replace(learning={"factors": curve.processing_factor})
    first, second = (sensitivity(x, 3).rate_errors[-3].best.instance for x in (curve, listed))
    assert first.processing_factor == pytest.approx(second.processing_factor)


def test_a_table_may_rise_faster_than_any_rate():
    line = ls.Instance([[1], [2]], learning={"factors": [0.5, 1.5]})
    slower = sensitivity(line, 10, method="enumerate").rate_errors[10].best.instance
    assert slower.processing_factor[:, 0] == pytest.approx([0.5, 1.55])


@pytest.mark.parametrize("objective", ["total_tardiness", "max_lateness", "tardy_jobs"])
def test_in_an_order_book_only_the_learners_rate_shifts(objective):
    book = ORDER_BOOK.replace(objective=objective)
    answer, curve = sensitivity(book, 5, method="enumerate"), book.learning.to_dict()
    for points, outcome in answer.rate_errors.items():
        true = book.replace(learning=curve | {"rate": [1, 1, 0.85 + points / 100, 1, 1]})
        assert outcome.best.instance == true
        assert_proves(outcome.best, optimum(true))
        assert outcome.objective == ls.evaluate(true, answer.plan.sequence).objective
    first_pace = [1, 1.1, 1.4 * 21 ** np.log2(0.85), 1, 1]
    assert answer.plan_without_learning.instance.processing_factor[-1] == pytest.approx(first_pace)


def test_a_learner_on_the_floor_may_be_above_it_at_a_slower_rate():
    line = CHUNG.replace(learning={"rate": [0.8, 1, 1], "floor": 0.5, "prior": 10})
    slower = sensitivity(line, 5, method="enumerate").rate_errors[5].best.instance
    assert slower.processing_factor[0] == pytest.approx([11 ** np.log2(0.85), 1, 1])


def test_changeovers_that_learn_are_shifted():
    book = ORDER_BOOK.replace(learning=None, setup_learning={"rate": 0.9, "scale": 2})
    answer = sensitivity(book, 5, method="enumerate")
    assert answer.rate_errors[5].best.instance.setup_factor[1] == pytest.approx([1.9] * 5)
    assert (answer.plan_without_learning.instance.setup_factor == 2).all()


def test_a_formula_in_the_place_shifts_like_its_curve_where_jobs_skip_machines():
    curves = {"index": -0.2, "scale": 1.3}, {"formula": "r ** -0.2", "scale": 1.3}
    first, second = (
        sensitivity(ORDER_BOOK.replace(learning=curve), 3, method="enumerate") for curve in curves
    )
    assert first.rate_errors[3].objective == pytest.approx(second.rate_errors[3].objective)
    assert first.plan_without_learning.instance == second.plan_without_learning.instance


@pytest.mark.parametrize(
    ("instance", "points", "message"),
    [
        (CHUNG.replace(learning=None), 5, "no learning curve"),
        (CHUNG.replace(learning={"formula": "(1 + S) ** -0.1"}), 5, "a formula has one only if"),
        (CHUNG.replace(learning={"formula": "max(0, 3 - r)"}), 5, "stays above 0"),
        (CHUNG, 95, "rates must stay above 0"),
        (CHUNG, [0], "above 0, such as 2,5"),
    ],
)
def test_a_question_without_an_answer_is_refused(instance, points, message):
    with pytest.raises(ls.InputError, match=message):
        sensitivity(instance, points)
