"""The largest size at which nine of ten draws are proven, and time against size."""

import sys
from pathlib import Path
from statistics import median

import learnsched as ls
from benchmarks.bench import Bench, Job, Timing, measure, proven, table
from benchmarks.instances import SIZES

_STEP = {"release": 12, "makespan": 3, "bicriteria": 3, "tardiness": 3, "nowait": 10}
_MOST_JOBS = 150

Ladder = dict[int, list[Timing]]


def draw(family: str, jobs: int, seed: int) -> ls.Instance:
    """A draw of a paper's family, with its dates scaled to the number of jobs.

    Learning shrinks the work of a longer line, but the generators do not shrink its dates, which
    makes the families `release` and `tardiness` easy. Here releases and due dates shrink with the
    work, to keep the balance of the paper's hardest cell.
    """
    first_jobs, machines = SIZES[family][0]
    if family == "release":
        return ls.generate(family, jobs, seed=seed, spread=0.4 * (jobs / first_jobs) ** -0.322)
    instance = ls.generate(family, jobs, machines, seed=seed)
    if family == "tardiness":
        assert instance.due is not None
        factors = instance.processing_factor
        return instance.replace(due=instance.due * factors.mean() / factors[:first_jobs].mean())
    return instance


def sizes(bench: Bench) -> str:
    """Find each family's largest size at which nine of ten draws are proven in 60 s each."""
    tasks = [(family, bench.limit(60), bench.quick) for family in SIZES]
    ladders = dict(zip(SIZES, bench.map(_climb, tasks), strict=True))
    rows = []
    for family, ladder in ladders.items():
        bench.record(run for runs in ladder.values() for run in runs)
        if passed := [jobs for jobs, runs in ladder.items() if _passes(runs)]:
            runs, (first_jobs, machines) = ladder[passed[-1]], SIZES[family][0]
            seconds = median(run.charged for run in runs)
            size = f"{passed[-1]} x {machines}"
            rows.append([family, first_jobs, size, proven(runs), seconds, _STEP[family]])
    _plot(ladders, bench.output / "sizes.png")
    return table(["Family", "Start", "Largest size", "Proven", "Median, s", "Step in jobs"], rows)


def _passes(runs: list[Timing]) -> bool:
    return sum(not run.proven for run in runs) < 2


def _climb(task: tuple[str, float, bool]) -> Ladder:
    """Solve ten draws at each size in turn, until two draws of one size stay unproven."""
    family, time_limit, quick = task
    ladder: Ladder = {}
    for jobs in (5, 7) if quick else range(SIZES[family][0][0], _MOST_JOBS, _STEP[family]):
        runs = ladder[jobs] = []
        for seed in range(1 if quick else 10):
            runs.append(measure(Job(draw(family, jobs, seed), "bnb", time_limit)))
            if not _passes(runs):
                return ladder
        print(f"{family}, {jobs} jobs: {proven(runs)} proven", file=sys.stderr, flush=True)
    return ladder


def _plot(ladders: dict[str, Ladder], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 4.2), layout="constrained")
    ax = figure.subplots()
    for family, ladder in ladders.items():
        times = {n: [run.charged for run in runs] for n, runs in ladder.items() if _passes(runs)}
        label = f"{family}, m = {SIZES[family][0][1]}"
        (line,) = ax.plot(list(times), list(map(median, times.values())), "o-", label=label)
        low, high = list(map(min, times.values())), list(map(max, times.values()))
        ax.fill_between(list(times), low, high, color=line.get_color(), alpha=0.12, linewidth=0)
    ax.set(xlabel="jobs", ylabel="seconds to prove the optimum", yscale="log")
    ax.set_title("bnb on one thread: median and range of the draws")
    ax.grid(alpha=0.3)
    ax.legend(loc="lower right")
    figure.savefig(path, dpi=110)
