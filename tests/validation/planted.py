"""Correct algorithms as a researcher would write them, each with switches that plant a fault."""

import itertools
import math

import numpy as np


def run(instance, order, fault=None):
    """The machines' end times after `order`, and each job's completion."""
    p, m = instance.processing.tolist(), instance.num_machines
    factor, setup_factor = instance.processing_factor.tolist(), instance.setup_factor.tolist()
    free, completions = [0.0] * m, []
    for r, job in enumerate(order):
        row = factor[max(r - 1, 0) if fault == "position off by one" else r]
        times = [p[job][k] * row[0 if fault == "first machine's curve" else k] for k in range(m)]
        if fault == "rounding":
            times = [round(time) for time in times]
        if instance.setup is not None and (r or fault != "no first setup"):
            pair = order[max(r - 1, 0)], job
            i, j = pair[::-1] if fault == "setups transposed" else pair
            scale = setup_factor[r]
            if fault == "no floor":
                scale = [(r + 1) ** index for index in instance.setup_learning.index]
            free = [free[k] + instance.setup[k, i, j] * scale[k] for k in range(m)]
        time = 0.0 if fault == "no first release" and not r else instance.release[job]
        if instance.no_wait and (r or fault != "first job waits"):
            time = max(time, *(free[k] - sum(times[:k]) for k in range(m)))
        for k in range(m):
            time = free[k] = max(time, free[k]) + times[k]
        completions.append(time)
    return free, completions


def cost(instance, order, fault=None):
    c, (free, completions) = instance.objective, run(instance, order, fault)
    total = c.makespan * free[-1]
    for job, time in zip(order, completions, strict=True):
        late = 0 if instance.due is None else time - instance.due[job]
        late = late if fault == "lateness" else max(0, late)
        weight = 1 if fault == "no weights" else instance.weight[job]
        total += weight * (c.total_completion * time + c.total_tardiness * late)
    return total


def solver(fault=None):
    return lambda instance: min(
        itertools.permutations(range(instance.num_jobs)), key=lambda x: cost(instance, x, fault)
    )


def machine_bound(fault=None):
    """For makespan: a machine's end, plus the jobs left, shortest first, plus the least tail."""

    def bound(instance, prefix):
        free, _ = run(instance, prefix)
        left = [job for job in range(instance.num_jobs) if job not in prefix]
        if not left:
            return free[-1]
        first = max(len(prefix) - 1, 0) if fault == "position off by one" else len(prefix)
        times = np.sort(instance.processing[left], axis=0)[:: -1 if fault == "longest first" else 1]
        work = (times * instance.processing_factor[first : first + len(left)]).sum(axis=0)
        last = instance.processing[left] * instance.processing_factor[0 if fault == "tail" else -1]
        tails = last.sum(axis=1, keepdims=True) - last.cumsum(axis=1)
        value = (free + work + tails.min(axis=0)).max()
        return math.ceil(value) if fault == "rounded up" else value

    return bound


def rule(fault=None):
    """Keep the prefix that is no later on any machine, and has cost no more."""

    def dominates(instance, kept, dropped):
        if fault == "ties" or kept < dropped:
            machines = slice(-1 if fault == "last machine only" else 0, None)
            ends = zip(*(run(instance, x)[0][machines] for x in (kept, dropped)), strict=True)
            cheaper = fault == "no cost" or cost(instance, kept) <= cost(instance, dropped)
            same_last = fault == "any last job" or instance.setup is None or kept[-1] == dropped[-1]
            return bool(cheaper and same_last and all(a <= b for a, b in ends))
        return False

    return dominates


def johnson(instance):
    """Optimal on two machines without learning, and only then."""
    a, b = instance.processing.T
    return sorted(range(len(a)), key=lambda j: (0, a[j]) if a[j] < b[j] else (1, -b[j]))


# (kind, family, algorithm, fault)
FAULTS = [
    ("exact", "makespan", solver, "position off by one"),
    ("exact", "makespan", solver, "rounding"),
    ("exact", "release", solver, "no first release"),
    ("exact", "bicriteria", solver, "first machine's curve"),
    ("exact", "tardiness", solver, "lateness"),
    ("exact", "nowait", solver, "no first setup"),
    ("exact", "nowait", solver, "first job waits"),
    ("exact", "nowait", solver, "setups transposed"),
    ("exact", "nowait", solver, "no floor"),
    ("exact", "mixed", solver, "no weights"),
    ("bound", "makespan", machine_bound, "longest first"),
    ("bound", "makespan", machine_bound, "position off by one"),
    ("bound", "makespan", machine_bound, "tail"),
    ("bound", "release", machine_bound, "rounded up"),
    ("bound", "mixed", machine_bound, None),  # valid for makespan with falling factors alone
    ("dominance", "makespan", rule, "last machine only"),
    ("dominance", "tardiness", rule, "no cost"),
    ("dominance", "bicriteria", rule, "no cost"),
    ("dominance", "nowait", rule, "any last job"),
]
