"""What tests across the suite share: the papers' worked examples, brute force, the command line."""

import itertools
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import learnsched as ls
from learnsched.problem.features import GENERAL
from learnsched.problem.instance import law_of, setups_of, slopes_of
from learnsched.problem.optimality import tolerance

ROOT = Path(__file__).resolve().parent.parent
SHARED = Path(os.environ.get("LEARNSCHED_SHARED", ROOT.parent / "shared"))
needs_shared = pytest.mark.skipif(
    not (SHARED / "data").is_dir(), reason="the public benchmark files are not beside this clone"
)

CHUNG = ls.Instance(
    np.transpose([[62, 56, 75, 13], [18, 30, 4, 100], [9, 81, 52, 70]]), learning={"index": -0.152}
)
TARDINESS = [
    ls.Instance(np.transpose(p), due=due, learning={"index": -0.152}, objective="total_tardiness")
    for p, due in [
        (
            [[92, 71, 32, 81, 74], [29, 42, 74, 93, 67], [5, 4, 50, 70, 99]],
            [245, 491, 373, 315, 386],
        ),
        (
            [[22, 1, 1, 62, 99], [90, 64, 14, 3, 58], [33, 28, 52, 77, 42]],
            [265, 279, 284, 121, 196],
        ),
        (
            [[88, 1, 64, 9, 34], [84, 36, 1, 54, 41], [77, 75, 87, 95, 66]],
            [437, 167, 238, 257, 376],
        ),
    ]
]
AZIZI = ls.Instance(
    [[33, 41, 38], [34, 32, 42], [31, 30, 41]],
    setup=[
        [[10, 15, 16], [12, 18, 13], [15, 19, 17]],
        [[20, 11, 16], [14, 17, 19], [18, 12, 17]],
        [[14, 15, 18], [13, 16, 11], [17, 20, 19]],
    ],
    setup_learning={"index": [-0.6, -0.7, -0.8]},
    no_wait=True,
)
# As printed, the model of azizi2016 lets the first job wait, and finds 18 here.
FIRST_JOB_WAITS = ls.Instance(
    [[1, 6], [4, 3]], setup=[[[0, 8], [1, 9]], [[5, 4], [5, 4]]], no_wait=True
)

# (instance, optimum as printed, an optimal sequence of job indices)
WORKED_OPTIMA = [
    (CHUNG, 285.65, [1, 2, 3, 0]),
    (TARDINESS[0], 11.93, [2, 3, 0, 4, 1]),
    (TARDINESS[1], 54.26, [2, 3, 1, 4, 0]),
    (TARDINESS[2], 13.69, [1, 2, 3, 4, 0]),
    (AZIZI.replace(setup_learning=None), 231, [0, 1, 2]),
    (AZIZI, 216.694, [2, 1, 0]),
]


def mixed(seed, most_jobs=7):
    """A `mixed` instance whose size and scale follow from the seed."""
    scale = (1, 1, 1, 1e-6, 1e6)[seed % 5]
    return ls.generate("mixed", 1 + seed % most_jobs, 1 + seed // 3 % 4, seed=seed, scale=scale)


def optimum(instance):
    return ls.solve(instance, "enumerate").objective


def any_mix(seed, most_jobs=7):
    """An instance of the family `any`, whose size and scale follow from the seed."""
    scale = (1, 1, 1, 1e-6, 1e6)[seed % 5]
    return ls.generate("any", 1 + seed % most_jobs, 1 + seed // 3 % 4, seed=seed, scale=scale)


def keeps_order(instance, sequences):
    """Whether each row of `sequences` keeps `precedence` and `first`."""
    position, index = np.argsort(sequences, axis=1), instance.jobs.index
    kept = [position[:, index(a)] < position[:, index(b)] for a, b in instance.precedence]
    kept += [position[:, index(job)] == r for r, job in enumerate(instance.first)]
    return np.all([np.ones(len(position), dtype=bool), *kept], axis=0)


def best_completions(instance):
    """For every prefix, as a tuple, the best objective of a sequence that starts with it."""
    best, orders = {}, np.array(list(itertools.permutations(range(instance.num_jobs))))
    for order in map(tuple, orders[keeps_order(instance, orders)].tolist()):
        value = ls.evaluate(instance, order).objective
        for length in range(len(order) + 1):
            best[order[:length]] = min(value, best.get(order[:length], np.inf))
    return best


def objectives(instance, sequences):
    """The objective of each row of `sequences`, all at once; infinite for a forbidden order.

    It shares only the law's factors with the package.
    """
    assert GENERAL.covers(instance), "teach this function the new feature first"
    law, setups, c = law_of(instance), setups_of(instance), instance.objective
    k, free = np.arange(instance.num_machines)[:, None], instance.available[:, None]
    experience, visitors, last = 0 * free, 0 * k, 0 * k
    total, makespan, lateness = np.zeros(1), np.zeros(1), np.full(1, -np.inf)
    # Neighbouring rows that begin alike are timed once: `group` says which column a row has.
    is_new, group = np.arange(len(sequences)) == 0, np.zeros(len(sequences), dtype=int)
    for column in np.ascontiguousarray(sequences.T):
        is_new[1:] |= column[1:] != column[:-1]
        job, parent, group = column[is_new].astype(int), group[is_new], is_new.cumsum() - 1
        free, experience, visitors, last, total, makespan, lateness = (
            x.take(parent, axis=-1)
            for x in (free, experience, visitors, last, total, makespan, lateness)
        )
        visits = instance.visits.T[:, job]
        factor = np.where(visits, law.factor(job, k, visitors + 1, experience), 0)
        times, ready = instance.processing.T[:, job] * factor, free
        if setups:
            own = setups.family[job]
            normal = np.where(visitors, setups.between[k, last, own], setups.initial[k, own])
            ready, last = (
                free + normal * instance.setup_factor[visitors, k],
                np.where(visits, own, last),
            )
        time = instance.release[job]
        if "no_wait" in instance.features:
            lags = np.where(visits, ready - (times.cumsum(axis=0) - times), 0)
            time = np.maximum(time, lags.max(axis=0))
        for i, growth in enumerate(1 + slopes_of(instance).T[:, job] * factor):
            time = np.where(visits[i], np.maximum(time, ready[i]) * growth + times[i], time)
            free[i] = np.where(visits[i], time, free[i])
        visitors, experience = visitors + visits, experience + law.experience.T[:, job]
        due = 0 if instance.due is None else instance.due[job]
        cost = c.total_completion * time + c.total_tardiness * np.maximum(0, time - due)
        grace = 1e-9 * np.minimum(abs(due), instance.processing.sum()) + 16 * np.spacing(abs(due))
        total += instance.weight[job] * (cost + c.tardy_jobs * (time > due + grace))
        makespan, lateness = np.maximum(makespan, time), np.maximum(lateness, time - due)
    total += c.makespan * makespan + c.max_lateness * lateness
    total = (total + c.max_tardiness * np.maximum(0, lateness))[group]
    has_rules = instance.precedence or instance.first
    return np.where(keeps_order(instance, sequences), total, np.inf) if has_rules else total


def assert_proves(result, value):
    slack = tolerance(result.instance, value)
    assert result.status == "optimal", result
    assert abs(result.objective - value) <= slack, (result, value)
    assert result.lower_bound <= value + slack, (result, value)


def run_cli(*arguments, **keywords):
    """Run `learnsched` as a process of its own."""
    command = [sys.executable, "-m", "learnsched", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **keywords)
