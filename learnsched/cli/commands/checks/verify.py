"""`learnsched verify`."""

import itertools
import re
import shlex
import sys
from dataclasses import replace
from pathlib import Path
from subprocess import list2cmdline
from typing import Annotated, Any

import typer

from learnsched.cli.instance_flags import InstanceFlags, Text, with_instance_flags
from learnsched.cli.progress import status_line
from learnsched.cli.shared import (
    DISAGREEMENT,
    INTERRUPTED,
    AsJson,
    Seed,
    family_options,
    flag,
    notice,
    print_json,
    print_lines,
)
from learnsched.generators.families import FAMILIES
from learnsched.io import write
from learnsched.io.doubts import formula_doubts
from learnsched.io.flags import parsing as overrides
from learnsched.io.json_files.documents import dumps
from learnsched.io.reader_types import located
from learnsched.io.writer import check_output
from learnsched.problem.errors import InputError, show
from learnsched.problem.instance import Instance


@with_instance_flags
def command(
    flags: InstanceFlags,
    kind: Annotated[str, flag("--as", "KIND", "exact, heuristic, bound or dominance.")],
    function: Annotated[
        Text, typer.Argument(metavar="[FILE.py:FUNCTION]", help="The function to check.")
    ] = None,
    family: Annotated[Text, flag("--family", "F", f"{', '.join(FAMILIES)}.")] = None,
    jobs: Annotated[Text, flag("--jobs", "N", "Such as 5, 3-8 or 4,6.")] = None,
    machines: Annotated[
        Text, flag("--machines", "M", "Such as 2, 2-5 or 3,5; with --on, the columns.")
    ] = None,
    rates: Annotated[Text, flag("--rates", "R", "Learning rates to try: 0.7,90%.")] = None,
    learning_rate: Annotated[Text, flag("--learning-rate", "RATE", "One rate.")] = None,
    learning_index: Annotated[Text, flag("--learning-index", "INDEX", "One index.")] = None,
    law: Annotated[Text, flag("--law", "NAME", "A law by name, such as sum_of_times.")] = None,
    learning_formula: Annotated[
        Text, flag("--learning-formula", "TEXT", "Any law, such as '(1 + S) ** a'.")
    ] = None,
    parameters: Annotated[
        list[str] | None,
        flag("--parameter", "NAME=RANGE", "a=-0.2, a=-0.5..0 or a=-0.5..0/job; may be repeated."),
    ] = None,
    experience: Annotated[
        Text, flag("--experience", "TEXT", "What a job adds to S, such as 'log(p)'.")
    ] = None,
    deterioration: Annotated[
        Text, flag("--deterioration", "FORM=RANGE", "slope=0..0.05/job, or relative=0.001.")
    ] = None,
    options: Annotated[
        list[str] | None, flag("--option", "KEY=VALUE", "A family's parameter, such as setups=1.")
    ] = None,
    objective: Annotated[Text, flag("--objective", "NAME", "Replace the objective.")] = None,
    no_wait: Annotated[bool, typer.Option("--no-wait", help="Jobs must not wait.")] = False,
    instances: Annotated[int, flag("--instances", "N", "How many to try.")] = 400,
    reference: Annotated[
        bool, typer.Option("--reference", help="Try the reference optima instead.")
    ] = False,
    on: Annotated[Path | None, flag("--on", "FILE", "Try this instance alone.")] = None,
    program: Annotated[
        Text, flag("--command", "TEXT", "A program to check: 'prog {instance}'.")
    ] = None,
    command_format: Annotated[
        str, flag("--command-format", "json|text", "How the program gets the instance.")
    ] = "json",
    seed: Seed = 0,
    tolerance: Annotated[float, flag("--tolerance", "T", "Relative error allowed.")] = 1e-6,
    time_limit: Annotated[
        float | None,
        flag("--time-limit", "S", "Seconds before a call counts as a hang: 10, or 60 past 9 jobs."),
    ] = None,
    counterexample: Annotated[
        Path | None, flag("--counterexample", "OUT.json", "Where to save a failure.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Test your own solver, heuristic, bound or rule for faults."""
    from learnsched.validation.verification.api import verify

    if counterexample is not None:
        check_output(counterexample, "an instance", [on] if on else [])
    if deterioration is not None and "=" not in deterioration:
        raise InputError(f"--deterioration is {show(deterioration)}; write slope=B or relative=B")
    given = None
    if on is not None:
        # With --on, these flags say how to read the file, as they do in every other command.
        given = replace(
            flags,
            machines=machines,
            learning_rate=learning_rate,
            learning_index=learning_index,
            learning_formula=learning_formula,
            parameters=parameters,
            experience=experience,
        ).read(on)
        machines = learning_rate = learning_index = None
        learning_formula = parameters = experience = None
    elif stray := [name for name, value in vars(flags).items() if value is not None]:
        name = stray[0].replace("_", "-")
        raise InputError(f"--{name} describes the FILE of --on, which is missing")
    with status_line() as show_status:
        report = verify(
            function,
            kind,
            family=family,
            jobs=_whole_numbers(jobs, "--jobs"),
            machines=_whole_numbers(machines, "--machines"),
            rates=_rates(rates, learning_rate, learning_index),
            law=law,
            learning_formula=learning_formula,
            parameters=_ranges(parameters, "--parameter"),
            experience=experience,
            deterioration=_ranges(deterioration, "--deterioration"),
            options=family_options(options),
            objective=None if objective is None else overrides.objective(objective),
            no_wait=no_wait,
            instances=instances,
            on=given,
            reference=reference,
            command=program,
            command_format=command_format,
            seed=seed,
            tolerance=tolerance,
            time_limit=time_limit,
            on_progress=show_status,
        )
    for doubt in formula_doubts(learning_formula):
        notice(f"warning: {doubt}")
    saved = None
    try:
        if report.failure and (counterexample or report.failure.instance != given):
            path = counterexample or _unused_name(report.failure.instance)
            write(report.failure.instance, path)
            saved = str(path)
    except InputError as error:  # a read-only folder must not hide the finding
        notice(f"warning: {error}")
    if as_json:
        print_json(report.to_dict() | {"counterexample": saved})
    else:
        print_lines([str(report)])
        if saved:
            quoted = list2cmdline([saved]) if sys.platform == "win32" else shlex.quote(saved)
            print_lines(["", f"Saved as {saved}. Replay it with --on {quoted}"])
    if not report.passed:
        raise typer.Exit(INTERRUPTED if report.interrupted else DISAGREEMENT)


def _whole_numbers(text: Text, name: str) -> list[int] | None:
    """The numbers that text such as "5", "3-8" or "4,6" lists. `name` is the flag, for errors."""
    if text is None:
        return None
    numbers: list[int] = []
    for part in text.split(","):
        match = re.fullmatch(r"\s*(\d{1,4})\s*(?:(?:-|\.\.)\s*(\d{1,4})\s*)?", part)
        if not match or int(match[1]) > int(match[2] or match[1]):
            raise InputError(f"{name} is {show(text)}; write it as 5, 3-8 or 4,6")
        numbers += range(int(match[1]), int(match[2] or match[1]) + 1)
    return numbers


def _ranges(pairs: list[str] | Text, name: str) -> dict[str, Any] | None:
    """The NAME=VALUE `pairs` of the flag `name` as a dictionary.

    A value that is not a number stays text, which `verify` reads as a range.
    """

    def read(text: str) -> Any:
        try:
            return overrides.numbers(text)
        except InputError:
            return text

    with located(name):
        return overrides.parameters(pairs, read) if pairs else None


def _rates(rates: Text, rate: Text, index: Text) -> Any:
    """The learning rates to try, from --rates, --learning-rate or --learning-index; or None."""
    if sum(text is not None for text in (rates, rate, index)) > 1:
        raise InputError("give only one of --rates, --learning-rate and --learning-index")
    if rates is not None:
        return overrides.numbers(rates)
    if (curve := overrides.curve(rate, index)) is None:
        return None
    if isinstance(curve.rate or curve.index, tuple):
        raise InputError("a family takes one rate for all machines; to try several, use --rates")
    return float(curve.table(2, 1)[1, 0])  # a rate is the factor in position 2


def _unused_name(instance: Instance) -> Path:
    """The first of counterexample.json, counterexample-2.json, ... that is safe to write.

    A name is safe if no such file exists, or if the file already holds `instance`.
    """
    content = dumps(instance.to_dict()).encode()
    for i in itertools.count(1):
        path = Path("counterexample.json" if i == 1 else f"counterexample-{i}.json")
        if not path.exists() or (path.is_file() and path.read_bytes() == content):
            break
    return path
