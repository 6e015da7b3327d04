"""What is said about lateness is true of every sequence."""

import itertools
import re

import numpy as np
import pytest

import learnsched as ls
from learnsched.io.plans.lateness import lateness_facts
from learnsched.problem.bounds.least_completions import least_completions
from learnsched.problem.instance import due_dates_of
from tests.order_book import as_listed, order_book
from tests.support import any_mix, keeps_order


def facts(instance, sequence, bound=None):
    keys = {"method": "m", "seed": 0, "seconds": 0, "stopped_by": "finished"}
    result = ls.Result(schedule=ls.evaluate(instance, sequence), lower_bound=bound, **keys)
    return dict(lateness_facts(result))


def test_no_claim_is_contradicted_by_any_sequence():
    seen = set()
    for seed in range(80):
        instance = any_mix(seed, most_jobs=4)
        if instance.due is None:
            continue
        orders = np.array(list(itertools.permutations(range(instance.num_jobs))))
        plans = [ls.evaluate(instance, order) for order in orders[keeps_order(instance, orders)]]
        ends = np.array([plan.completion for plan in plans])
        assert (least_completions(instance) <= ends.min(axis=0)).all(), seed
        punctual = (ends <= due_dates_of(instance).last_on_time).all(axis=1).any()
        optimum = min(plan.objective for plan in plans)
        for plan in (min(plans, key=lambda plan: plan.objective), plans[-1]):
            verdict = facts(instance, plan.sequence, optimum).get("Avoidable?", "not known")
            assert not punctual or verdict.startswith("not known"), seed
            if "none has a lower" in verdict and "tardiness" in verdict:
                least = min(other.total_tardiness for other in plans)
                assert plan.total_tardiness == pytest.approx(least, rel=1e-5), seed
            seen.add(verdict.split(":")[0])
    assert seen == {"no", "not wholly", "not known"}


def test_late_jobs_come_worst_first_in_working_time():
    assert dict(lateness_facts(as_listed(order_book())))["Late"] == (
        "2 of 4 jobs, in working time: WO-104 by 45 min, WO-102 by 30 min"
    )


@pytest.mark.parametrize(
    ("objective", "bound", "verdict"),
    [
        ("total_tardiness", None, "not known: a sequence with no late job is not ruled out$"),
        ("total_tardiness", 1e-9, "not known"),
        ("total_tardiness", 2.5, r"not wholly: .* tardiness of at least 2\.5 \(here 9\)"),
        ({"total_tardiness": 2}, 5, r"at least 2\.5 "),
        ("total_tardiness", 9, "no: .* none has a lower total tardiness$"),
        ("tardy_jobs", 0.4, r"number of late jobs of at least 1 \(here 2\)"),
        ("max_lateness", -1, "not known"),
        ("max_lateness", 7, "none has a lower worst delay$"),
        ("makespan", 5, "not known: .*--objective total_tardiness"),
        ("makespan", 12, "not wholly: every sequence has a late job; whether less"),
        (
            {"makespan": 1, "total_tardiness": 1},
            21,
            "not wholly: every sequence has a late job; whether less",
        ),
    ],
)
def test_the_verdict_says_no_more_than_the_bound_proves(objective, bound, verdict):
    instance = ls.Instance([[3], [4], [5]], due=[5, 5, 5], objective=objective)
    assert re.search(verdict, facts(instance, [0, 1, 2], bound)["Avoidable?"])


def test_a_late_job_of_weight_zero_is_not_called_unavoidable():
    instance = ls.Instance([[3], [4]], due=[9, 4], weight=[1, 0], objective="total_tardiness")
    assert facts(instance, [0, 1], 0.0)["Avoidable?"].startswith("not known")


def test_a_job_that_is_late_if_first_may_be_on_time_once_the_line_has_learned():
    instance = ls.Instance([[100], [1]], due=[90, 200], learning={"rate": 0.8})
    assert facts(instance, [0, 1])["Avoidable?"].startswith("not known")
    assert facts(instance, [1, 0]) == {"Late": "none"}
    hopeless = facts(instance.replace(due=[70, 200]), [0, 1])["Avoidable?"]
    assert hopeless.endswith("Late in every sequence: 1 by 10 or more")
    fixed = facts(instance.replace(first=["1"]), [0, 1])["Avoidable?"]
    assert fixed.startswith("no: ") and fixed.endswith("1 by 10 or more")
