"""The command `learnsched compare`."""

import sys
from typing import Annotated, Any

import typer

from learnsched.cli.instance_flags import InstanceFlags, with_instance_flags
from learnsched.cli.shared import INTERRUPTED, AsJson, File, Seed, Threads, flag, notice, print_json
from learnsched.display import table
from learnsched.problem.result import Result
from learnsched.solve import DEFAULT_TIME_LIMIT, solve

_COLUMNS = {
    "method": ("formulation", ""),
    "variables": ("vars", ","),
    "constraints": ("rows", ","),
    "lp_bound": ("LP bound", ".6g"),
    "lp_gap": ("LP gap", ".1%"),
    "nodes": ("nodes", ","),
    "seconds": ("time", ".2f"),
    "objective": ("objective", ".6g"),
    "status": ("status", ""),
}


@with_instance_flags
def command(
    file: File,
    flags: InstanceFlags,
    methods: Annotated[
        str | None,
        flag("--methods", "A,B", "By default all that fit; visits and subsets only if needed."),
    ] = None,
    time_limit: Annotated[float, flag("--time-limit", "S", "Seconds each.")] = DEFAULT_TIME_LIMIT,
    solver: Annotated[str, flag("--solver", "NAME", "For the milp formulations.")] = "highs",
    seed: Seed = 0,
    threads: Threads = 1,
    as_json: AsJson = False,
) -> None:
    """Compare the formulations: size, LP bound, nodes and time."""
    instance = flags.read(file)
    from learnsched.models.comparison import compare

    def solve_one(name: str) -> Result:
        if sys.stderr.isatty():
            notice(f"solving {name} ...")
        options = {"solver": solver} if name.startswith("milp") else {}
        return solve(
            instance, name, time_limit=time_limit, seed=seed, threads=threads, options=options
        )

    names = None if methods is None else [name.strip() for name in methods.split(",")]
    report = compare(instance, solve_one, names, time_limit)
    (print_json if as_json else _print_table)(report)
    if report["interrupted"]:
        raise typer.Exit(INTERRUPTED)


def _print_table(report: dict[str, Any]) -> None:
    rows = [[title for title, _ in _COLUMNS.values()]] + [
        ["-" if row[key] is None else format(row[key], spec) for key, (_, spec) in _COLUMNS.items()]
        for row in report["formulations"]
    ]
    print(*table(rows), sep="\n")
    target = "the optimum" if report["proven"] else "the best value found, which is not proven"
    print(f"\nTimes are in seconds. LP gaps are to {target}: {report['best']:.10g}.")
    for reason in report["skipped"].values():
        print(f"Skipped: {reason.removeprefix('method ')}.")
