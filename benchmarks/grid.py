"""Proofs on every kind of line: three objectives, with and without setups, no-wait and dates."""

import itertools
from pathlib import Path
from typing import NamedTuple

import numpy as np

import learnsched as ls
from benchmarks.bench import Bench, Job, Timing, proven, table

_OBJECTIVES = ("makespan", "total_completion", "total_tardiness")


class _Kind(NamedTuple):
    """A kind of line, given by the three switches of the generator's family `line`."""

    no_wait: bool
    setups: bool
    dated: bool

    def __str__(self) -> str:
        words = itertools.compress(("no-wait", "setups", "releases and weights"), self)
        return ", ".join(words) or "plain"


_KINDS = [_Kind(*switches) for switches in itertools.product((False, True), repeat=3)]

Cells = dict[tuple[int, _Kind, str], list[Timing]]


def grid(bench: Bench) -> str:
    """Time `bnb` on 24 cells, 8 kinds of line by 3 objectives, at 20 and 25 jobs on 5 machines.

    Each cell has three draws at each size, with 60 s a draw.
    """
    sizes, seeds = ((5,), range(1)) if bench.quick else ((20, 25), range(3))
    keys = list(itertools.product(sizes, _KINDS, _OBJECTIVES))
    jobs = [Job(_draw(*key, seed), "bnb", bench.limit(60)) for key in keys for seed in seeds]
    outcomes = iter(bench.run(jobs))
    cells = {key: [next(outcomes) for _ in seeds] for key in keys}
    _plot(cells, sizes, bench.output / "grid.png")
    rows = []
    for size in sizes:
        runs = [run for key, some in cells.items() if key[0] == size for run in some]
        times = [run.charged for run in runs]
        gaps = [
            max(run.gap for kind in _KINDS for run in cells[size, kind, objective])
            for objective in _OBJECTIVES
        ]
        rows.append([f"{size} x 5", proven(runs), float(np.median(times)), max(times), *gaps])
    gaps_left = (f"`{objective}`: largest gap, %" for objective in _OBJECTIVES)
    return table(["Size", "Proven in 60 s", "Median, s", "Worst, s", *gaps_left], rows)


def _draw(jobs: int, kind: _Kind, objective: str, seed: int) -> ls.Instance:
    line = ls.generate("line", jobs, 5, seed=seed, objective=objective, **kind._asdict())
    return line.replace(name=f"{line.name} {objective} {kind}")


def _plot(cells: Cells, sizes: tuple[int, ...], path: Path) -> None:
    from matplotlib.colors import LogNorm
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 4.6), layout="constrained")
    axes = figure.subplots(1, len(sizes), sharey=True, squeeze=False)[0]
    for ax, size in zip(axes, sizes, strict=True):
        runs = [[cells[size, kind, objective] for objective in _OBJECTIVES] for kind in _KINDS]
        slowest = [[max(run.charged for run in some) for some in row] for row in runs]
        ax.imshow(slowest, cmap="YlOrRd", norm=LogNorm(0.1, 300), aspect="auto")
        for y, x in np.ndindex(len(_KINDS), len(_OBJECTIVES)):
            text = f"{slowest[y][x]:.2g} s"
            if gap := max(run.gap for run in runs[y][x]):
                text = f"{proven(runs[y][x])}\ngap {gap:.2g} %"
            ax.text(x, y, text, ha="center", va="center", color="white" if gap else "black")
        ax.set_xticks(range(3), [name.removeprefix("total_") for name in _OBJECTIVES])
        ax.set_yticks(range(len(_KINDS)), list(map(str, _KINDS)))
        ax.tick_params(length=0)
        ax.set_title(f"{size} jobs, 5 machines")
    figure.suptitle("The slowest of three proofs; or how many took under 60 s, and the largest gap")
    figure.savefig(path, dpi=100)
