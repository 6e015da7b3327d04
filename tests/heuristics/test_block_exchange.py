"""Exchanges of neighbouring blocks, alone and in turn with insertion."""

import math

import pytest
from hypothesis import given, settings

import learnsched as ls
from learnsched.heuristics import iterated_greedy
from learnsched.heuristics.block_exchange import BlockExchange, table_steps
from learnsched.heuristics.iterated_greedy import IteratedGreedy
from learnsched.heuristics.local_search import BEST
from learnsched.problem.features import GENERAL, NO_WAIT
from learnsched.problem.optimality import tolerance
from learnsched.runtime.run import Run
from tests.strategies import instances_with_sequence


def after_one_round(instance, sequence, steps):
    """The best sequence of a round of annealing, and the objective that the search gives it."""
    run = Run(instance)
    run.offer(sequence)
    greedy = IteratedGreedy(run)
    greedy.adopt()
    exchange = BlockExchange(run, greedy.workspace, greedy.state)
    exchange.round_steps = steps
    exchange.search_until(exchange.start_round())
    return ls.evaluate(instance, greedy.state.best_order), greedy.state.values[BEST]


@settings(max_examples=40)
@given(instances_with_sequence(supports=GENERAL.requiring(NO_WAIT), jobs=(13, 16)))
def test_under_any_features_the_rules_are_kept_and_the_objective_is_true(case):
    instance, sequence = case
    schedule, value = after_one_round(instance, sequence, 50_000)
    assert value == pytest.approx(schedule.objective, abs=tolerance(instance, value))
    assert value <= ls.evaluate(instance, sequence).objective


@pytest.mark.parametrize(
    "learning", [None, {"rate": 0.85}, {"formula": "max((1 + S / 50) ** -0.23, 0.5)"}]
)
def test_exchanges_beat_as_many_steps_of_insertion(learning):
    instance = ls.generate("line", 100, 10, no_wait=True).replace(learning=learning)
    greedy, steps = IteratedGreedy(Run(instance)), 25_000_000
    greedy.work_steps(steps)
    schedule, _ = after_one_round(instance, ls.solve(instance, "neh").sequence, int(steps / 1.6))
    assert schedule.objective < greedy.run.objective


def test_the_turns_take_one_course_however_the_work_is_divided(monkeypatch):
    early = iterated_greedy.BLOCK_EXCHANGE._replace(first_turn_steps=100_000)
    monkeypatch.setattr(iterated_greedy, "BLOCK_EXCHANGE", early)
    instance = ls.generate("line", 40, 5, no_wait=True)
    whole, pieces = IteratedGreedy(Run(instance)), IteratedGreedy(Run(instance))
    for _ in range(300):
        pieces.work_steps(20_000)
    whole.work_steps(int(pieces.workspace.steps[0]))
    assert whole._exchange is not None
    assert whole.state.stream == pieces.state.stream
    assert whole.run.best.sequence == pieces.run.best.sequence


def test_no_table_is_made_where_jobs_may_wait_or_only_due_dates_count():
    line = ls.generate("line", 40, 5, no_wait=True)
    assert table_steps(line) < math.inf
    assert table_steps(line.replace(no_wait=False)) == math.inf
    assert table_steps(line.replace(objective="total_tardiness")) == math.inf
