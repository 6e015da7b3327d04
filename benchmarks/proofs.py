"""How fast optima are proven: alone, beside other solvers, and beside the papers' searches."""

from importlib.util import find_spec
from statistics import fmean, geometric_mean

import learnsched as ls
from benchmarks.bench import Bench, Job, digits, proven, select, table
from benchmarks.instances import family_of, paper_tier, taillard_instances
from benchmarks.peers import find
from benchmarks.sizes import draw

_PAPERS = {
    "release": "bnb:lee2010",
    "makespan": "bnb:chung2011",
    "bicriteria": "bnb:thesis2011",
    "tardiness": "bnb:tardiness2012",
}
# (family, jobs, seed): draws whose proof takes one thread over 5 s.
_LONG_PROOFS = [
    ("release", 84, 2),
    ("makespan", 30, 2),
    ("bicriteria", 31, 3),
    ("tardiness", 36, 6),
    ("nowait", 70, 4),
]


def _installed(peer: str) -> list[str]:
    return [peer] if find_spec(peer) else []


def proofs(bench: Bench) -> str:
    """Time `bnb` on every group of instances, with 60 s each."""
    instances = [instance for group in bench.groups.values() for instance in group]
    outcomes = bench.run([Job(instance, "bnb", bench.limit(60)) for instance in instances])
    rows = []
    for name, group in bench.groups.items():
        runs = select(outcomes, group, "bnb")
        times = [run.charged for run in runs]
        rows.append([name, proven(runs), fmean(times), max(times)])
    return table(["Instances", "Proven in 60 s", "Mean, s", "Worst, s"], rows)


def peers(bench: Bench) -> str:
    """Time `bnb`, `milp`, `cpsat` and didppy at the papers' sizes, with 30 s each."""
    methods = ["bnb", "milp", "cpsat", *_installed("didppy")]
    groups = paper_tier(bench.groups)
    jobs = [Job(i, m, bench.limit(30)) for g in groups.values() for i in g for m in methods]
    outcomes = bench.run([job for job in jobs if not find(job.method).refusal(job.instance)])
    rows = []
    for name, group in groups.items():
        runs = [select(outcomes, group, method) for method in methods]
        times = [geometric_mean(run.charged for run in some) if some else None for some in runs]
        cells = [
            f"{digits(t)} ({proven(r)})" if t else "" for t, r in zip(times, runs, strict=True)
        ]
        ours, *others = filter(None, times)
        rows.append([name, *cells, min(others) / ours])
    return table(["Instances", *(f"`{m}`, s" for m in methods), "Lead over the best"], rows)


def papers(bench: Bench) -> str:
    """Time `bnb` against each paper's own branch-and-bound at the paper's size, with 60 s each."""
    groups = {n: g for n, g in paper_tier(bench.groups).items() if family_of(n) in _PAPERS}
    jobs = [
        Job(instance, method, bench.limit(60), options={"node_limit": 2**62})
        for name, group in groups.items()
        for instance in group
        for method in ("bnb", _PAPERS[family_of(name)])
    ]
    outcomes, rows = bench.run(jobs), []
    for name, group in groups.items():
        method = _PAPERS[family_of(name)]
        ours, theirs = select(outcomes, group, "bnb"), select(outcomes, group, method)
        our_time, their_time = (sum(run.charged for run in runs) for runs in (ours, theirs))
        rows.append(
            [name, f"`{method}`", proven(theirs), their_time, our_time, their_time / our_time]
        )
    return table(["Instances", "Paper's search", "Proven", "Total, s", "`bnb`, s", "Lead"], rows)


def classical(bench: Bench) -> str:
    """Time the proofs of Taillard's 20-job instances, which have no learning, with 30 s each."""
    every = [instance for instance, _ in taillard_instances("makespan", range(1, 21))]
    count = 1 if bench.quick else 10
    groups = {"ta001-ta010 (20 x 5)": every[:count], "ta011-ta020 (20 x 10)": every[10:][:count]}
    methods = ["bnb", *_installed("pyjobshop")]
    sums = [i.replace(objective="total_completion", name=f"{i.name}-sum") for i in every[:count]]
    jobs = [Job(i, m, bench.limit(30)) for g in groups.values() for i in g for m in methods]
    outcomes = bench.run(jobs + [Job(instance, "bnb", bench.limit(30)) for instance in sums])
    cases = [(name, "makespan", g, m) for name, g in groups.items() for m in methods]
    rows = []
    for name, objective, group, method in [*cases, (cases[0][0], "total completion", sums, "bnb")]:
        runs = select(outcomes, group, method)
        slowest = max((run.seconds for run in runs if run.proven), default="")
        rows.append([name, objective, f"`{method}`", proven(runs), slowest])
    return table(["Instances", "Objective", "Method", "Proven in 30 s", "Slowest proof, s"], rows)


def threads(bench: Bench) -> str:
    """Time five long proofs with one thread and with two."""
    instances = [draw(*case) for case in _LONG_PROOFS]
    if bench.quick:
        instances = [ls.generate("makespan", 10)]
    jobs = [Job(i, "bnb", bench.limit(60), count) for i in instances for count in (1, 2)]
    outcomes = bench.run(jobs, alone=True)
    rows = [
        [one.instance, one.charged, two.charged, one.charged / two.charged]
        for one, two in zip(outcomes[::2], outcomes[1::2], strict=True)
    ]
    return table(["Instance", "One thread, s", "Two threads, s", "Speed-up"], rows)
