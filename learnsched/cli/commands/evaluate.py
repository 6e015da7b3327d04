"""`learnsched evaluate`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from learnsched.cli.instance_flags import InstanceFlags, Text, with_instance_flags
from learnsched.cli.report import print_schedule
from learnsched.cli.shared import DISAGREEMENT, AsJson, File, flag, print_json, print_lines
from learnsched.display import count, printable
from learnsched.io.overrides import job_indices
from learnsched.io.reading import located
from learnsched.problem.arrays import check_not_negative
from learnsched.problem.criteria import CRITERIA
from learnsched.problem.errors import InputError
from learnsched.problem.evaluator import evaluate
from learnsched.problem.instance import Instance
from learnsched.problem.result import objective_slope

EVALUATION_FORMAT = "learnsched-evaluation/1"


@with_instance_flags
def command(
    file: File,
    flags: InstanceFlags,
    sequence: Annotated[Text, flag("--sequence", "A,B,...", "Job names, in order.")] = None,
    timetable: Annotated[
        Path | None, flag("--timetable", "FILE", "Check these times (CSV, xlsx, JSON).")
    ] = None,
    claimed: Annotated[Text, flag("--claimed", "VALUE", "Check this objective value.")] = None,
    tolerance: Annotated[
        float | None, flag("--tolerance", "T", "Allow this much; default: the rounding.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Score a sequence, or check a published value or timetable."""
    if (sequence is None) == (timetable is None):
        raise InputError("give either --sequence A,B,... or --timetable FILE")
    if tolerance is not None:
        check_not_negative(tolerance, "--tolerance")
    instance = flags.read_aloud(file, err=as_json)
    data: dict[str, Any] = {"format": EVALUATION_FORMAT}
    schedule, lines = None, []
    if timetable is not None:
        lines += _check_timetable(instance, timetable, tolerance, data)
    else:
        schedule = evaluate(instance, job_indices(instance, sequence or "", "--sequence"))
        data |= {key: getattr(schedule, key) for key in ("objective", *CRITERIA)}
        data["sequence"] = [instance.jobs[job] for job in schedule.sequence]
    if claimed is not None:
        lines += _check_claim(instance, claimed, tolerance, data)
    data["passed"] = not data.get("violations") and data.get("claim_holds", True)

    if as_json:
        print_json(data | ({"schedule": schedule.operations()} if schedule else {}))
    else:
        if schedule:
            print()
            print_schedule(schedule)
        if lines:
            print_lines(["", *map(printable, lines)])
    if not data["passed"]:
        raise typer.Exit(DISAGREEMENT)


def _check_timetable(
    instance: Instance, path: Path, tolerance: float | None, data: dict[str, Any]
) -> list[str]:
    from learnsched.validation.claims import read_timetable, rounding
    from learnsched.validation.timetable import check_timetable

    operations = read_timetable(path, instance)
    slack = rounding(operations) if tolerance is None else tolerance
    with located(str(path)):
        report = check_timetable(instance, operations, tolerance=slack)
    keeps_order = all(violation.rule != "sequence" for violation in report.violations)
    earliest = evaluate(instance, report.sequence).objective if keeps_order else None
    data |= {
        "objective": report.objective,
        "earliest_objective": earliest,
        "sequence": [instance.jobs[job] for job in report.sequence],
        "tolerance": slack,
        "violations": [violation._asdict() for violation in report.violations],
    }
    within = f", with times compared to within {slack:g}" if slack else ""
    if report.passed:
        lines = [f"The timetable meets every constraint{within}."]
    else:
        lines = [f"FAILED: {count(len(report.violations), 'violation')}{within}."]
        lines += [f"  {violation.rule}: {violation}" for violation in report.violations]
    if report.objective is not None and earliest is not None:
        lines.append(
            f"Its objective is {report.objective:.10g}; "
            f"the earliest timetable of its sequence gives {earliest:.10g}."
        )
    return lines


def _check_claim(
    instance: Instance, claimed: str, tolerance: float | None, data: dict[str, Any]
) -> list[str]:
    from learnsched.validation.claims import read_claim

    value, slack = read_claim(instance, claimed, tolerance)
    # The objective of a rounded timetable carries the rounding of every job's end.
    ends = objective_slope(instance)
    slack += 0.0 if tolerance is not None else ends * data.get("tolerance", 0.0) / 2
    actual = data["objective"]
    holds = actual is not None and abs(actual - value) <= slack
    data |= {"claimed": value, "claim_holds": holds}
    if actual is None:
        return [f"FAILED: the claimed {claimed} cannot be checked while operations are missing."]
    if holds:
        return [f"The claimed {claimed} holds: the objective is {actual:.10g}."]
    return [f"FAILED: {claimed} is claimed, but the objective is {actual:.10g}."]
