"""How good the schedules are that the heuristics and `auto` find in a given time."""

from statistics import fmean

import learnsched as ls
from benchmarks.bench import Bench, Job, select, table
from benchmarks.instances import paper_tier, taillard_instances


def _per_cent(value: float, best: float) -> float:
    return round(100 * (value - best) / best, 3) + 0.0 if best else float(value > 0) * 100


def heuristics(bench: Bench) -> str:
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
    """`ig` for 5 ms x jobs x machines, against the best known makespans."""
    cases = taillard_instances()[: 1 if bench.quick else None]
    outcomes = bench.run([Job(i, "ig", bench.limit(0.005 * i.processing.size)) for i, _ in cases])
    errors: dict[str, list[float]] = {}
    for (instance, best), run in zip(cases, outcomes, strict=True):
        size = f"{instance.num_jobs} x {instance.num_machines}"
        errors.setdefault(size, []).append(_per_cent(run.objective, best))
    errors["all"] = [error for some in errors.values() for error in some]
    return table(["Size", *errors], [["% above", *map(fmean, errors.values())]])


def auto(bench: Bench) -> str:
    """Where no proof is in reach, `auto` beside the two methods that it is made of."""
    instances = [
        ls.generate("makespan", 100, 10),
        ls.generate("makespan", 1500, 20),
        ls.generate("bicriteria", 100, 10),
        ls.generate("bicriteria", 1500, 20),
        ls.generate("tardiness", 50, 10),
        ls.generate("nowait", 100, 6),
    ][: 1 if bench.quick else None]
    methods = ["auto", "ig", "bnb"]
    outcomes = bench.run([Job(i, m, bench.limit(10)) for i in instances for m in methods])
    rows = []
    for instance in instances:
        runs = [select(outcomes, [instance], method)[0] for method in methods]
        best = min(run.objective for run in runs)
        gap = 100 * (1 - (runs[0].lower_bound or 0) / runs[0].objective)
        cells = [_per_cent(run.objective, best) for run in runs]
        rows.append([instance.name, *cells, gap, runs[0].seconds])
    header = ["Instance", *(f"`{m}`, %" for m in methods), "Gap of `auto`, %", "`auto`, s"]
    return table(header, rows)
