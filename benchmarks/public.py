"""Proofs on public files, which are checked against their published values."""

from statistics import fmean

import numpy as np

import learnsched as ls
from benchmarks.bench import NEEDS_DATA, Bench, Job, Timing, proven, table


def weighted(bench: Bench) -> str:
    """OR-Library's weighted tardiness on one machine, with 10 s each; and wt40 with learning."""
    if bench.data is None:
        return NEEDS_DATA
    sets = {name: bench.published(f"orlib/{name}.txt") for name in ("wt40", "wt50", "wt100")}
    runs = {name: _solve(bench, cases, 10) for name, cases in sets.items()}
    jobs = [Job(_with_learning(instance), "bnb", bench.limit(10)) for instance, _ in sets["wt40"]]
    runs["wt40, rate 85 %"] = bench.run(jobs)
    return _table(runs, 10)


def setups(bench: Bench) -> str:
    """Ruiz's flow shops and Cicirello's single machines with setups, with 60 s each."""
    if bench.data is None:
        return NEEDS_DATA
    sets = {f"SDST{share}": f"setups/SDST{share}_" for share in (10, 50, 100, 125)}
    sets["wt_sds"] = "one-machine/wt_sds_"
    return _table({name: _solve(bench, bench.published(x), 60) for name, x in sets.items()}, 60)


def _with_learning(instance: ls.Instance) -> ls.Instance:
    """The instance with a learning rate of 85 %.

    Its due dates shrink by the mean factor, since most jobs would otherwise be on time.
    """
    learning = instance.replace(learning={"rate": 0.85}, name=f"{instance.name} 85 %")
    assert learning.due is not None
    return learning.replace(due=learning.due * np.mean(learning.processing_factor))


def _solve(bench: Bench, cases: list[tuple[ls.Instance, float]], seconds: float) -> list[Timing]:
    """Run `bnb` on each case, and exit if a lower bound exceeds the case's published value."""
    outcomes = bench.run([Job(instance, "bnb", bench.limit(seconds)) for instance, _ in cases])
    for outcome, (_, value) in zip(outcomes, cases, strict=True):
        if (outcome.lower_bound or 0) > value:
            raise SystemExit(f"{outcome} disagrees with the published value {value}")
    return outcomes


def _table(runs: dict[str, list[Timing]], seconds: float) -> str:
    rows = [
        [name, proven(some), fmean(run.charged for run in some), max(run.gap for run in some)]
        for name, some in runs.items()
        if some
    ]
    return table(["Set", f"Proven in {seconds} s", "Mean, s", "Largest gap, %"], rows)
