"""How good the schedules are that the heuristics and `auto` find in a given time."""

import re
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean

import learnsched as ls
from benchmarks.bench import NEEDS_DATA, Bench, Job, select, table
from benchmarks.instances import paper_tier, taillard_instances
from benchmarks.laws import CRITERIA, draw


def _per_cent(value: float, best: float) -> float:
    """By how many per cent `value` exceeds `best`. Any excess over a best of 0 counts as 100."""
    return round(100 * (value - best) / best, 3) + 0.0 if best else float(value > 0) * 100


def heuristics(bench: Bench) -> str:
    """The mean error of each heuristic after 1 s, against proven optima at the papers' sizes."""
    groups, methods = paper_tier(bench.groups), ["neh", "ig", "sa", "ga"]
    limits = {"bnb": bench.limit(60)} | dict.fromkeys(methods, bench.limit(1))
    jobs = [Job(i, m, limit) for g in groups.values() for i in g for m, limit in limits.items()]
    outcomes = bench.run(jobs)
    optimum = {run.instance: run.objective for run in outcomes if run.proven}
    rows = []
    for name, group in groups.items():
        if known := [instance for instance in group if instance.name in optimum]:
            runs = [select(outcomes, known, method) for method in methods]
            errors = [[_per_cent(r.objective, optimum[r.instance]) for r in some] for some in runs]
            rows.append([name, *map(fmean, errors)])
    return table(["Instances", *(f"`{method}`, %" for method in methods)], rows)


def taillard(bench: Bench) -> str:
    """The error of `ig` against Taillard's best known makespans, after 5 ms x jobs x machines."""
    cases = taillard_instances("makespan", range(1, 2 if bench.quick else 91))
    outcomes = bench.run([Job(i, "ig", bench.limit(0.005 * i.processing.size)) for i, _ in cases])
    errors: dict[str, list[float]] = {}
    for (instance, best), run in zip(cases, outcomes, strict=True):
        size = f"{instance.num_jobs} x {instance.num_machines}"
        errors.setdefault(size, []).append(_per_cent(run.objective, best))
    errors["all"] = [error for some in errors.values() for error in some]
    return table(["Size", *errors], [["% above", *map(fmean, errors.values())]])


def auto(bench: Bench) -> str:
    """Compare `auto` with the methods that it combines, on instances too large for a proof."""
    instances = [
        ls.generate("makespan", 100, 10),
        ls.generate("makespan", 1500, 20),
        ls.generate("bicriteria", 100, 10),
        ls.generate("bicriteria", 1500, 20),
        ls.generate("tardiness", 50, 10),
        ls.generate("nowait", 100, 6),
    ][: 1 if bench.quick else None]
    methods = ["auto", "ig", "beam", "bnb"]
    outcomes = bench.run([Job(i, m, bench.limit(10)) for i in instances for m in methods])
    rows = []
    for instance in instances:
        runs = [select(outcomes, [instance], method)[0] for method in methods]
        best = min(run.objective for run in runs)
        cells = [_per_cent(run.objective, best) for run in runs]
        rows.append([instance.name, *cells, runs[0].gap, runs[0].seconds])
    header = ["Instance", *(f"`{m}`, %" for m in methods), "Gap of `auto`, %", "`auto`, s"]
    return table(header, rows)


def long_lines(bench: Bench) -> str:
    """`auto` for 10 s on Taillard's 100, 200 and 500 x 20, against the best known values."""
    firsts, count = ([1], 1) if bench.quick else ([81, 101, 111], 10)
    rows = []
    for problem in ("total_completion", "makespan", "no_wait_makespan"):
        groups = [taillard_instances(problem, range(first, first + count)) for first in firsts]
        errors, gaps = [], []
        for cases in groups:
            runs = bench.run([Job(instance, "auto", bench.limit(10)) for instance, _ in cases])
            pairs = zip(runs, cases, strict=True)
            errors.append(fmean(_per_cent(run.objective, best) for run, (_, best) in pairs))
            gaps.append(fmean(run.gap for run in runs))
        rows.append([f"`{problem}`", *errors, fmean(errors), *gaps])
    sizes = [f"{cases[0][0].num_jobs} x {cases[0][0].num_machines}" for cases in groups]
    header = ["Problem", *(f"{size}, %" for size in sizes), "Mean, %"]
    return table([*header, *(f"Gap at {size}, %" for size in sizes)], rows)


def due_dates(bench: Bench) -> str:
    """`auto` for 10 s on the tardiness files of Vallada, Ruiz and Minella (2008)."""
    if bench.data is None:
        return NEEDS_DATA
    cases = bench.published("tardiness/T")
    runs = bench.run([Job(instance, "auto", bench.limit(10)) for instance, _ in cases])
    pairs = zip(runs, cases, strict=True)
    errors = {run.instance: _per_cent(run.objective, best) for run, (_, best) in pairs}
    rows = [*errors.items(), ("Mean", fmean(errors.values()))]
    return table(["File", "% above the best known"], rows)


def learning_lines(quick: bool) -> list[ls.Instance]:
    """Long draws of the family `line`, under its rate and under a law of the work done."""
    return [
        line.replace(no_wait=no_wait, name=line.name + " no-wait" * no_wait)
        for jobs, machines in ([(12, 3)] if quick else [(150, 10), (500, 20)])
        for law in ("Rate", "Work done")
        for criterion, no_wait in [*((c, False) for c in CRITERIA[:3]), ("makespan", True)]
        for line in [draw(law, criterion, jobs, machines, seed=0)]
    ][: 1 if quick else None]


def learning(bench: Bench) -> str:
    """What `auto` reaches in 10 s on long lines with learning."""
    runs = bench.run([Job(line, "auto", bench.limit(10)) for line in learning_lines(bench.quick)])
    rows = [[run.instance, run.objective, run.gap] for run in runs]
    return table(["Instance", "Objective", "Gap, %"], rows)


def limits(bench: Bench) -> str:
    """The time and the peak memory of whole processes at 1,500 x 20, under a cap of 400 MB.

    `beam` gets a longer time limit, so that it reaches the cap.
    """
    cases = [("beam", "total_completion", 90), ("auto", "total_completion", 10)]
    cases, rows = [*cases, ("auto", "makespan", 10)][: 1 if bench.quick else None], []
    for method, objective, seconds in cases:
        line = ls.generate("line", 30 if bench.quick else 1500, 20, objective=objective)
        job = Job(line, method, bench.limit(seconds), options={"memory_mb": 400})
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            measured = process.submit(_peak, job).result()
        rows.append([f"`{method}`", f"`{objective}`", job.time_limit, *measured])
    return table(["Method", "Objective", "Limit, s", "Stopped by", "Seconds", "Peak, MB"], rows)


def _peak(job: Job) -> tuple[str, float, float | str]:
    result = ls.solve(job.instance, job.method, time_limit=job.time_limit, options=job.options)
    status = Path("/proc/self/status")  # getrusage would count the parent's memory too
    peak = re.search(r"VmHWM:\s*(\d+) kB", status.read_text()) if status.exists() else None
    return result.stopped_by, result.seconds, int(peak[1]) * 1024 / 1e6 if peak else "unknown"
