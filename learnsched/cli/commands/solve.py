"""The command `learnsched solve`."""

import warnings
from typing import Annotated

import typer

from learnsched.cli.answers import Gantts, Outputs, check_files, deliver
from learnsched.cli.instance_flags import InstanceFlags, with_instance_flags
from learnsched.cli.progress import live_progress
from learnsched.cli.report import result_lines
from learnsched.cli.shared import (
    AsJson,
    File,
    MethodName,
    Options,
    Seed,
    Threads,
    TimeLimit,
    flag,
    key_values,
    notice,
)
from learnsched.io.flags.parsing import job_indices
from learnsched.problem.errors import InputError
from learnsched.solve import find_method, solve


@with_instance_flags
def command(
    file: File,
    flags: InstanceFlags,
    method: MethodName = "auto",
    time_limit: TimeLimit = None,
    seed: Seed = 0,
    threads: Threads = 1,
    gap: Annotated[float, flag("--gap", "G", "Stop at this gap: 0.01 is 1 %.")] = 0.0,
    initial: Annotated[str | None, flag("--initial", "A,B,...", "Job names to start from.")] = None,
    option: Options = None,
    solver: Annotated[str | None, flag("--solver", "NAME", "The solver for a milp method.")] = None,
    trace: Annotated[
        bool, typer.Option("--trace", help="Show the method's steps, where it can.")
    ] = False,
    as_json: AsJson = False,
    outputs: Outputs = None,
    pictures: Gantts = None,
) -> None:
    """Find the best order for the jobs of a spreadsheet or instance.

    It prints how it read FILE, then the best schedule that it found, and a bound that no schedule
    beats. It stops at a proof or at the time limit. Without a limit, a heuristic --method stops
    after a fixed amount of work. Unless FILE or a flag says otherwise, nobody learns and the
    objective is the makespan.

    \b
    learnsched solve orders.csv --learning-rate 85% --gantt plan.png
    """
    chosen = find_method(method)
    for name, given, fitting in (("solver", solver, "milp"), ("trace", trace, "bnb:chung2011")):
        if given and name not in chosen.options():
            raise InputError(f"method {method} has no --{name}; try --method {fitting}")
    options: dict[str, object] = dict(key_values(option))
    options |= {key: value for key, value in (("solver", solver), ("trace", trace)) if value}
    check_files(file, pictures, outputs)
    instance = flags.read_aloud(file, err=as_json)
    with warnings.catch_warnings(record=True) as caught, live_progress() as on_improvement:
        result = solve(
            instance,
            method,
            time_limit=time_limit,
            seed=seed,
            threads=threads,
            gap=gap,
            initial=None if initial is None else job_indices(instance, initial, "--initial"),
            on_improvement=on_improvement,
            options=options,
        )
    for warning in caught:
        notice(f"warning: {warning.message}")
    deliver(result, result_lines, as_json, pictures, outputs)
