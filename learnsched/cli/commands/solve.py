"""`learnsched solve`."""

import warnings
from pathlib import Path
from typing import Annotated

import typer

from learnsched.cli.instance_flags import InstanceFlags, with_instance_flags
from learnsched.cli.progress import live_progress
from learnsched.cli.report import print_result
from learnsched.cli.shared import (
    INTERRUPTED,
    AsJson,
    File,
    MethodName,
    Options,
    Seed,
    Threads,
    TimeLimit,
    key_values,
    notice,
    print_json,
)
from learnsched.io.sequences import job_indices
from learnsched.io.writer import check_output, write
from learnsched.plots.figures import check_picture, new_axes, save
from learnsched.plots.gantt_chart import gantt, gantt_size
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
    gap: Annotated[
        float, typer.Option("--gap", metavar="G", help="Stop at this gap: 0.01 is 1 %.")
    ] = 0.0,
    initial: Annotated[
        str | None, typer.Option("--initial", metavar="A,B,...", help="Job names to start from.")
    ] = None,
    option: Options = None,
    solver: Annotated[
        str | None, typer.Option("--solver", metavar="NAME", help="The solver for a milp method.")
    ] = None,
    trace: Annotated[
        bool, typer.Option("--trace", help="Show the method's steps, where it can.")
    ] = False,
    as_json: AsJson = False,
    output: Annotated[
        Path | None,
        typer.Option("--output", metavar="OUT", help="Save as .json, .csv, .xlsx or .html."),
    ] = None,
    picture: Annotated[
        Path | None,
        typer.Option("--gantt", metavar="PICTURE", help="Draw a chart: .png, .svg or .pdf."),
    ] = None,
) -> None:
    """Find the best sequence for an instance."""
    chosen = find_method(method)
    for flag, given, fitting in (("solver", solver, "milp"), ("trace", trace, "bnb:chung2011")):
        if given and flag not in chosen.options():
            raise InputError(f"method {method} has no --{flag}; try --method {fitting}")
    options: dict[str, object] = dict(key_values(option))
    options |= {key: value for key, value in (("solver", solver), ("trace", trace)) if value}
    if output is not None:
        check_output(output, "a result", [file])
    if picture is not None:
        check_picture(picture, [file])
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
    try:
        if as_json:
            print_json(result.to_dict())
        else:
            print_result(result)
    finally:
        # A closed pipe, as in `| head`, must not cost the files.
        if output is not None:
            write(result, output)
            notice(f"wrote {output}")
        if picture is not None:
            save(gantt(result, new_axes(gantt_size(result.schedule), pyplot=False)), picture)
            notice(f"wrote {picture}")
    if result.stopped_by == "interrupt":
        raise typer.Exit(INTERRUPTED)
