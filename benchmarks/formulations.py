"""The MILP and CP-SAT formulations against each other: time to a proof, and the LP bound."""

from statistics import median

import learnsched as ls
from benchmarks.bench import Bench, Job, Timing, select, table
from learnsched import models
from learnsched.models.formulations import FORMULATIONS, Formulation, choose

# The numbers of jobs and machines for each column of the table. Small sizes tell the weak
# formulations apart, and large sizes the strong ones.
_COLUMNS = {
    "release": (10, 1),
    "makespan": (7, 5),
    "tardiness": (11, 5),
    "nowait": (7, 5),
    "nowait, no learning": (20, 5),
    "makespan, law of experience": (8, 5),
}
_EXPERIENCE = {"formula": "max((1 + S / 50) ** -0.23, 0.5)"}


def formulations(bench: Bench) -> str:
    """Time each formulation on three draws of each kind of instance, with 20 s a draw."""
    seeds, columns = range(1 if bench.quick else 3), {}
    for kind, (jobs, machines) in _COLUMNS.items():
        size = (2, min(machines, 2)) if bench.quick else (jobs, machines)
        columns[f"{kind}, {size[0]} x {size[1]}"] = [_draw(kind, *size, seed) for seed in seeds]
    runs = bench.run(
        [
            Job(instance, name, bench.limit(20))
            for draws in columns.values()
            for instance in draws
            for name, formulation in FORMULATIONS.items()
            if _suits(formulation, instance)
        ]
    )
    rows = [
        [f"`{name}`", *(_cell(formulation, draws, runs) for draws in columns.values())]
        for name, formulation in FORMULATIONS.items()
        if any(run.method == name for run in runs)
    ]
    return table(["Method", *columns], rows)


def _draw(kind: str, jobs: int, machines: int, seed: int) -> ls.Instance:
    family, _, variant = kind.partition(", ")
    instance = ls.generate(family, jobs, machines, seed=seed)
    if variant == "no learning":
        instance = instance.replace(setup_learning=None)
    elif variant == "law of experience":
        instance = instance.replace(learning=_EXPERIENCE)
    return instance.replace(name=f"{instance.name} {variant}".strip())


def _suits(formulation: Formulation, instance: ls.Instance) -> bool:
    """Whether a formulation is run on an instance.

    As in `compare`, the formulations over flows run only where no other formulation fits.
    """
    needs_flows = choose("milp", instance).has_flows
    return formulation.supports.covers(instance) and formulation.has_flows == needs_flows


def _cell(formulation: Formulation, draws: list[ls.Instance], runs: list[Timing]) -> str:
    """A table cell: a formulation's median seconds, or its median gap if most draws are unproven.

    A MILP formulation also shows the median gap of its LP bound.
    """
    own = select(runs, draws, formulation.name)
    if not own:
        return ""
    gap = median(run.gap for run in own)
    text = f"gap {gap:.1f} %" if gap else f"{median(run.charged for run in own):.2g} s"
    if formulation.family == "milp":
        text += f" (LP {median(_lp_gap(formulation, x, runs) for x in draws):.1f} %)"
    return text


def _lp_gap(formulation: Formulation, instance: ls.Instance, runs: list[Timing]) -> float:
    """The gap of a formulation's LP bound, in per cent of the best objective of any run."""
    best = min(run.objective for run in runs if run.instance == instance.name)
    bound = models.lp_bound(formulation.load()(instance, lean=True)) or 0.0
    return max(0.0, 100 * (1 - bound / best)) if best else 0.0
