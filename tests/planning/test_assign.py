"""`assign` against every assignment, each solved by enumeration."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import learnsched as ls
from learnsched.planning import assign
from learnsched.planning.operators import Operator, relaxed
from learnsched.problem.features import GENERAL
from learnsched.problem.optimality import tolerance
from tests.planning.order_book import ORDER_BOOK
from tests.strategies import instances
from tests.support import CHUNG, assert_proves, objectives, optimum

CHOICES = {
    "rate": [0.6, 0.7, 0.7, 0.8, 0.9, 0.9, 1, 1.1, 1.2, 1.3],
    "scale": [0.7, 1, 1, 1, 1.4, 2],
    "floor": [0, 0, 0.5, 0.8, 1],
    "prior": [0, 0, 0.5, 3, 40],
}


@st.composite
def teams(draw, jobs, machines=(1, 4)):
    """An instance without a formula, and the keys of a curve for each of as many operators."""
    instance = draw(instances(GENERAL, jobs=jobs, machines=machines))
    if instance.learning and instance.learning.formula:
        sizes = np.resize([3, 50, 1, 12], instance.num_jobs)
        instance = instance.replace(learning={"rate": 1, "basis": "pieces"}, quantity=sizes)
    keys = [key for key in CHOICES if key == "rate" or draw(st.booleans())]
    columns = [draw(st.permutations(CHOICES[key]))[: instance.num_machines] for key in keys]
    return instance, [dict(zip(keys, own, strict=True)) for own in zip(*columns, strict=True)]


def staffed(instance, team):
    old = instance.learning.to_dict() if instance.learning else {}
    kept = {key: old[key] for key in ("floor", "scale", "prior", "basis") if key in old}
    return instance.replace(learning=kept | {key: [own[key] for own in team] for key in team[0]})


def assign_team(instance, team):
    return assign(instance, **{f"{key}s": [own[key] for own in team] for key in team[0]})


@pytest.mark.slow
@given(teams(jobs=(1, 6)))
def test_the_assignment_and_the_sequence_are_optimal_together(case):
    instance, team = case
    answer = assign_team(instance, team)
    assert_proves(answer, min(optimum(staffed(instance, x)) for x in itertools.permutations(team)))
    thumb = answer.rule_of_thumb
    for result, names in ((answer, answer.operators), (thumb, answer.rule_of_thumb_operators)):
        assert sorted(names) == [str(k + 1) for k in range(len(team))]
        assert result.instance == staffed(instance, [team[int(name) - 1] for name in names])
    assert_proves(thumb, optimum(thumb.instance))


@settings(max_examples=40)
@given(teams(jobs=(2, 4), machines=(3, 4)), st.data())
def test_no_sequence_is_worse_in_the_relaxation_than_under_any_completion(case, data):
    instance, team = case
    free = data.draw(st.permutations(range(len(team))))[:3]
    orders = np.array(list(itertools.permutations(range(instance.num_jobs))))
    bounds = objectives(relaxed(instance, [Operator(**own) for own in team], free), orders)
    for places in itertools.permutations(free):
        moved = dict(zip(free, places, strict=True))
        line = staffed(instance, [team[moved.get(k, k)] for k in range(len(team))])
        values = objectives(line, orders)
        assert (bounds <= values + 1e-3 * tolerance(line, values.min())).all()


def test_a_beginner_who_learns_fast_is_kept_off_the_bottleneck():
    line, names = ls.Instance([[4, 10, 5]] * 5), ["new", "old", "older"]
    assert assign(line, [0.8, 1, 1], operators=names).operators[1] == "new"
    answer = assign(line, [0.8, 1, 1], operators=names, scales=[1.8, 1, 1], floors=[0.6, 0, 0])
    assert answer.operators == ["old", "older", "new"]
    assert answer.objective == pytest.approx(4 + 50 + 5 * 1.8 * 0.6)
    beginner = {"machine": "M3", "operator": "new", "rate": 0.8, "scale": 1.8, "floor": 0.6}
    assert answer.to_dict()["assignment"][2] == beginner


def test_one_learner_is_placed_in_an_order_book():
    book = ORDER_BOOK.replace(objective="max_lateness")
    team = [{"rate": 0.9, "scale": 2.5, "prior": 0}] + [{"rate": 1, "scale": 1, "prior": 0}] * 4
    values = [optimum(staffed(book, team[k:] + team[:k])) for k in range(5)]
    assert min(values) < min(0, np.median(values))
    assert_proves(assign_team(book, team), min(values))


def test_of_the_equally_punctual_sequences_the_shortest_comes_back():
    line = ls.generate("tardiness", 7, 3, seed=19).replace(objective="tardy_jobs")
    answer = assign(line, [0.7, 0.8, 0.95], scales=[1.5, 1, 1])
    orders = np.array(list(itertools.permutations(range(7))))
    punctual = orders[objectives(answer.instance, orders) == answer.objective]
    shortest = objectives(answer.instance.replace(objective="makespan"), punctual).min()
    assert answer.operators != answer.rule_of_thumb_operators
    assert answer.schedule.makespan == pytest.approx(shortest)


def test_the_rule_of_thumb_puts_the_fastest_learner_on_the_heaviest_machine():
    # The machines' work is 206, 152 and 212.
    assert assign(CHUNG, [0.95, 0.7, 0.8]).rule_of_thumb_rates == [0.8, 0.95, 0.7]


def test_the_rule_of_thumb_can_lose():
    """The heavier machine has a floor of 1, so a fast learner is wasted there."""
    instance = ls.Instance([[10, 9]] * 3, learning={"rate": 0.9, "floor": [1, 0]})
    answer = assign(instance, [0.5, 1], operators=["A", "B"])
    assert (answer.operators, answer.rule_of_thumb_rates) == (["B", "A"], [0.5, 1])
    assert answer.to_dict()["rule_of_thumb"]["relative_loss"] == pytest.approx(39 / 33 - 1)


def test_twelve_jobs_on_five_machines_are_proven_without_solving_every_assignment():
    answer = assign(ls.generate("makespan", 12, 5), [0.7, 0.75, 0.8, 0.85, 0.9])
    assert (answer.status, answer.stopped_by) == ("optimal", "finished")
    assert answer.stats["nodes"] < 120


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"rates": [0.7, 0.8]}, r"as many as there are machines \(3\)"),
        ({"rates": [0.7, 80, 0.9]}, "operator 2: rate is 80"),
        ({"operators": ["A", "B"]}, "one per rate"),
        ({"operators": ["A", "B", "A"]}, "names must differ"),
        ({"scales": [1, 2]}, "scales has 2 entries"),
        ({"scales": [1, 0, 1], "operators": [*"ABC"]}, "operator B: scale is 0"),
        ({"floors": [0, None, 1]}, "operator 2: floor is None"),
        ({"instance": CHUNG.replace(learning={"formula": "r ** -0.1"})}, "no formula"),
    ],
)
def test_a_bad_staff_is_refused(keywords, message):
    with pytest.raises(ls.InputError, match=message):
        assign(**{"instance": CHUNG, "rates": [0.7, 0.8, 0.9]} | keywords)
