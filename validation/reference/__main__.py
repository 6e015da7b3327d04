"""``python -m learnsched.validation.reference``: generates the reference set, and proves it afresh.

Each instance is proved by every method that can prove it within the time limit.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from learnsched.display import count
from learnsched.generators.families import generate
from learnsched.problem.errors import InputError, check_known
from learnsched.problem.optimality import tolerance
from learnsched.saving import check_writable, write_atomically
from learnsched.solve import solve
from learnsched.validation.cross_check import Finding, cross_check
from learnsched.validation.harness import MOST_JOBS_TO_ENUMERATE, Validation, validate
from learnsched.validation.random_laws import NAMED_LAWS, random_law, with_dates_in_step
from learnsched.validation.reference.optima import (
    LAW_FAMILY,
    REFERENCE_FORMAT,
    SHIPPED,
    SHIPPED_LAWS,
    instance_of,
    read_rows,
)

# Each family ends at the size that its paper's exact method reached; `nowait` goes on to 30.
SIZES = {
    "release": (6, 10, 14, 18, 24, 28, 32, 36),
    "makespan": (6, 8, 10, 12, 14, 16, 18),
    "bicriteria": (6, 8, 10, 12, 14, 16),
    "tardiness": (6, 8, 10, 12, 14, 16, 18),
    "nowait": (6, 8, 10, 12, 15, 20, 25, 30),
    "mixed": (6, 8, 10, 12),
}
# One instance per size and setting. The first setting is `generate`'s default, which is the paper's
# hardest.
SETTINGS: dict[str, tuple[dict[str, Any], ...]] = {
    "release": ({}, {"index": -0.152, "spread": 0.2}, {"index": -0.515, "spread": 0.6}),
    "makespan": ({}, {"machines": 3, "index": -0.322}, {"index": -0.515}),
    "bicriteria": (
        {},
        {"machines": 5, "alpha": 0.5, "pattern": "ran"},
        {"machines": 5, "alpha": 0.75, "pattern": "dec"},
    ),
    "tardiness": (
        {},
        {"machines": 3, "due_range": 0.5},
        {"index": -0.515, "tau": 0.75, "due_range": 0.5},
    ),
    "nowait": ({}, {"machines": 3}, {"machines": 9}),
    "mixed": ({}, {"machines": 2}, {"machines": 4}),
}
# The papers' own searches share no bound or rule with `bnb`.
PAPER_METHODS = {
    "release": "bnb:lee2010",
    "makespan": "bnb:chung2011",
    "bicriteria": "bnb:thesis2011",
    "tardiness": "bnb:tardiness2012",
}
# Each law has an instance for each criterion and each setting here. The keys are numbers of jobs.
LAW_SETTINGS: dict[int, dict[str, Any]] = {
    7: {"machines": 3},
    10: {"machines": 1, "dated": True},
    14: {"machines": 2},
}
LAW_CRITERIA = (
    *("makespan", "total_completion", "total_tardiness"),
    *("max_lateness", "max_tardiness", "tardy_jobs"),
)
SECONDS_FOR_BNB = 600.0  # `bnb` must prove every instance; this only ends a faulty run.


def recipes(group: str) -> Iterator[list[dict[str, Any]]]:
    """The recipes of a family or a law, as one list per number of jobs.

    A recipe is the part of a reference entry from which `instance_of` builds the instance.
    """
    for jobs in SIZES.get(group, LAW_SETTINGS):
        if group in SIZES:
            numbered = enumerate(SETTINGS[group], start=100 * jobs)
            yield [
                {"generate": {"family": group, "jobs": jobs, "seed": i} | x} for i, x in numbered
            ]
        else:
            first = 100 * jobs + 10 * list(NAMED_LAWS).index(group)
            yield [_law_recipe(group, jobs, i, x) for i, x in enumerate(LAW_CRITERIA, start=first)]


def _law_recipe(law: str, jobs: int, seed: int, objective: str) -> dict[str, Any]:
    """The recipe of one instance of the family `line` under a named `law`.

    The recipe stores the drawn parameters and the scaled dates, so that reading the entry depends
    on `generate` alone.
    """
    arguments = {"family": LAW_FAMILY, "jobs": jobs, "seed": seed, **LAW_SETTINGS[jobs]}
    arguments["objective"] = objective
    line = generate(**arguments)
    changes = random_law(law).changes(line, np.random.RandomState(seed))
    data = with_dates_in_step(line.replace(**changes), line).to_dict()
    if objective == "max_lateness":  # so that many optima are negative
        data["due"] = [2 * due for due in data["due"]]
    keys = [key for key in ("learning", "release", "due") if key in data]
    return {"law": law, "generate": arguments, "replace": {key: data[key] for key in keys}}


def prove_group(
    group: str, time_limit: float, recorded: list[dict[str, Any]]
) -> Iterator[tuple[dict[str, Any], Validation]]:
    """Prove each recipe of a family or a law, and yield the recipe with its proofs.

    A MILP, CP-SAT or paper's method that proves nothing at one size is not tried at larger sizes.
    `recorded` holds the stored entries, whose optima are compared with the new ones.
    """
    methods = ["milp", "cpsat", *([PAPER_METHODS[group]] if group in PAPER_METHODS else [])]
    for of_one_size in recipes(group):
        succeeded: set[str] = set()
        for recipe in of_one_size:
            before = next((x["optimum"] for x in recorded if recipe.items() <= x.items()), None)
            proofs = _prove(recipe, methods, time_limit, before)
            succeeded.update(proofs.proved_by)
            yield recipe, proofs
        methods = [name for name in methods if name in succeeded]


def _prove(
    recipe: dict[str, Any], capped: list[str], time_limit: float, before: float | None
) -> Validation:
    """Solve one recipe's instance with every method, and cross-check the results.

    The methods in `capped` get `time_limit`. `bnb` always runs, and so does `enumerate` on a small
    instance. `before` is the stored optimum, if there is one.
    """
    instance = instance_of(recipe)
    proofs = validate(instance, capped, time_limit=time_limit) if capped else Validation(instance)
    for name in ["bnb"] + ["enumerate"] * (instance.num_jobs <= MOST_JOBS_TO_ENUMERATE):
        if not proofs.interrupted:
            proofs.results.append(solve(instance, name, time_limit=SECONDS_FOR_BNB))
            proofs.interrupted = proofs.results[-1].stopped_by == "interrupt"
    if proofs.interrupted:
        raise KeyboardInterrupt
    proofs.findings = list(dict.fromkeys(proofs.findings + cross_check(proofs.results)))
    now = proofs.optimum
    if now is not None and before is not None and abs(now - before) > tolerance(instance, now):
        text = f"the optimum is {now:.10g}, but {before:.10g} is on record"
        proofs.findings.append(Finding(kind="proofs_differ", methods=(), message=text))
    return proofs


def as_row(recipe: dict[str, Any], proofs: Validation) -> dict[str, Any]:
    """The entry of a proven instance in the reference file."""
    best = min(proofs.results, key=lambda result: result.objective)
    return recipe | {
        "optimum": float(f"{best.objective:.12g}"),
        "sequence": ",".join(best.instance.jobs[job] for job in best.sequence),
        "proved_by": sorted(proofs.proved_by),
    }


def save(rows: list[dict[str, Any]], path: Path) -> None:
    """Write a reference file, an entry a line."""
    lines = ",\n".join(json.dumps(row, separators=(",", ":")) for row in rows)
    write_atomically(path, f'{{"format":"{REFERENCE_FORMAT}","instances":[\n{lines}\n]}}\n')


def main(
    output: Annotated[Path | None, typer.Option(help="Save the set here.")] = None,
    time_limit: Annotated[float, typer.Option(help="Seconds for milp, cpsat or a paper.")] = 2.0,
    family: Annotated[list[str] | None, typer.Option(help="Prove only this one afresh.")] = None,
    law: Annotated[list[str] | None, typer.Option(help="Prove this law's afresh.")] = None,
) -> None:
    """Generate the reference instances, prove them, and compare with the shipped optima.

    Without --output, nothing is written. With --family, the other families keep their rows.
    The laws are a set of their own: --family line proves all of them, and --law some.
    """
    of_laws = bool(law) or LAW_FAMILY in (family or [])
    if of_laws and family not in (None, [], [LAW_FAMILY]):
        raise InputError("the laws have a file of their own; prove them apart from other families")
    groups, chosen, path = (NAMED_LAWS, law, SHIPPED_LAWS) if of_laws else (SIZES, family, SHIPPED)
    for name in chosen or []:
        check_known("law" if of_laws else "family", name, groups)
    if output is not None:
        check_writable(output)
    recorded = read_rows(path) if path.exists() else []
    rows, faults = [], 0
    for name in groups:
        if chosen and name not in chosen:
            rows += [row for row in recorded if name in (row["generate"]["family"], row.get("law"))]
            continue
        for recipe, proofs in prove_group(name, time_limit, recorded):
            if proofs.proved_by:
                rows.append(as_row(recipe, proofs))
                outcome = f"{proofs.optimum:<12.10g}  {', '.join(sorted(proofs.proved_by))}"
            else:
                faults += 1
                outcome = f"FAILED: {'; '.join(map(str, proofs.findings)) or 'not proven'}"
            print(f"{proofs.instance.name:<22} {outcome}", flush=True)
    if faults:
        sys.exit(f"{count(faults, 'instance')} failed; nothing was written")
    if output is not None:
        save(rows, output)


if __name__ == "__main__":
    try:
        typer.run(main)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
