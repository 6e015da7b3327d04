"""Proofs and heuristics under laws that depend on more than the position, on the family `line`."""

import sys
from collections.abc import Callable
from statistics import median

import numpy as np

import learnsched as ls
from benchmarks.bench import Bench, Job, Timing, measure, proven, table

CRITERIA = ("makespan", "total_completion", "total_tardiness", "max_lateness", "tardy_jobs")
LAWS = ("Work done", "Exponent by job", "Deterioration")
# The numbers of jobs, for 1 and for 5 machines. `laws` uses the first; `reach` tries all in turn.
SIZES = {1: (24, 28, 32, 40, 50, 64, 80, 100), 5: (15, 18, 21, 24, 28, 32)}

Cell = tuple[str, str, int]


def draw(law: str, criterion: str, jobs: int, machines: int, seed: int) -> ls.Instance:
    """A draw of the family `line` under one of `LAWS`, or under its own "Rate".

    An instance with one machine gets releases and weights, without which most would be trivial.
    """
    line = ls.generate("line", jobs, machines, seed=seed, objective=criterion, dated=machines == 1)
    by_job = np.random.RandomState(seed).random_sample(jobs)
    changes = {
        "Rate": {},
        "Work done": {"learning": {"formula": "max((1 + S / 50) ** -0.23, 0.5)"}},
        "Exponent by job": {
            "learning": {"formula": "r ** a", "parameters": {"a": {"per_job": -0.5 * by_job}}}
        },
        "Deterioration": {"deterioration": {"slope": {"per_job": 0.05 * by_job}}},
    }
    return line.replace(name=f"{line.name} {criterion} {law}", **changes[law])


def laws(bench: Bench) -> str:
    """Time `bnb` on ten draws per law and criterion, at the smallest `SIZES`, with 60 s each."""
    cells, seeds = _cells(bench), range(1 if bench.quick else 10)
    jobs = [
        Job(
            draw(law, criterion, 6 if bench.quick else SIZES[m][0], m, seed), "bnb", bench.limit(60)
        )
        for law, criterion, m in cells
        for seed in seeds
    ]
    outcomes, texts = bench.run(jobs), {}
    for i, cell in enumerate(cells):
        runs = outcomes[i * len(seeds) : (i + 1) * len(seeds)]
        texts[cell] = f"{proven(runs)}, {max(run.charged for run in runs):.2g} s"
    return _table(texts, lambda m: f"{SIZES[m][0]} x {m}")


def reach(bench: Bench) -> str:
    """The largest size at which nine of ten draws are proven in 10 s each."""
    cells, texts = _cells(bench), {}
    ladders = bench.map(_climb, [(cell, bench.limit(10), bench.quick) for cell in cells])
    for cell, (jobs, runs) in zip(cells, ladders, strict=True):
        bench.record(runs)
        texts[cell] = f"{jobs} or more" if jobs == SIZES[cell[2]][-1] else str(jobs or "less")
    return _table(texts, lambda m: f"{m} machine{'s' * (m > 1)}")


def iterations(bench: Bench) -> str:
    """The time of an iteration of `ig` on total completion at 150 x 10: a median of five draws."""
    size, count = (12, 5) if bench.quick else (150, 200)
    seconds: dict[str, list[float]] = {law: [] for law in ("Rate", *LAWS)}
    for seed in range(1 if bench.quick else 5):
        for law, times in seconds.items():
            job = Job(
                draw(law, "total_completion", size, 10, seed), "ig", 600, 1, {"iterations": count}
            )
            times.append(measure(job).seconds / count)
    medians = [median(times) for times in seconds.values()]
    rows = [["ms", *(1000 * x for x in medians)], ["Ratio", *(x / medians[0] for x in medians)]]
    return table(["", *seconds], rows)


def _cells(bench: Bench) -> list[Cell]:
    criteria = CRITERIA[:1] if bench.quick else CRITERIA
    return [(law, criterion, m) for m in SIZES for law in LAWS for criterion in criteria]


def _climb(task: tuple[Cell, float, bool]) -> tuple[int | None, list[Timing]]:
    """Raise the number of jobs until two of ten draws stay unproven.

    Returns the last size that passed, or None if none did, and all the runs.
    """
    (law, criterion, machines), time_limit, quick = task
    reached, runs = None, []
    for jobs in (6,) if quick else SIZES[machines]:
        failures = 0
        for seed in range(1 if quick else 10):
            runs.append(measure(Job(draw(law, criterion, jobs, machines, seed), "bnb", time_limit)))
            if (failures := failures + (not runs[-1].proven)) == 2:
                print(f"{law}, {criterion}: {reached} x {machines}", file=sys.stderr, flush=True)
                return reached, runs
        reached = jobs
    return reached, runs


def _table(texts: dict[Cell, str], shop: Callable[[int], str]) -> str:
    criteria = list(dict.fromkeys(criterion for _, criterion, _ in texts))
    rows = [[law, shop(m), *(texts[law, c, m] for c in criteria)] for m in SIZES for law in LAWS]
    return table(["Law", "Line", *(f"`{criterion}`" for criterion in criteria)], rows)
