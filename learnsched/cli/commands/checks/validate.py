"""`learnsched validate`."""

import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from learnsched.cli.instance_flags import InstanceFlags, with_instance_flags
from learnsched.cli.progress import progress_line, status_line
from learnsched.cli.shared import (
    DISAGREEMENT,
    FILE_HELP,
    INTERRUPTED,
    TIME_LIMIT_HELP,
    AsJson,
    Seed,
    Threads,
    flag,
    print_json,
    print_lines,
)
from learnsched.display import count, figure, percent, printable, table
from learnsched.problem.errors import InputError
from learnsched.problem.optimality import tolerance
from learnsched.problem.result import Progress, Result
from learnsched.solve import find_method

if TYPE_CHECKING:
    from learnsched.validation.harness import Validation

VALIDATION_FORMAT = "learnsched-validation/1"


@with_instance_flags
def command(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help=FILE_HELP)],
    flags: InstanceFlags,
    methods: Annotated[
        str | None, flag("--methods", "A,B", "Default: every general method.")
    ] = None,
    time_limit: Annotated[
        float | None, flag("--time-limit", "S", f"For each method. {TIME_LIMIT_HELP}")
    ] = None,
    seed: Seed = 0,
    threads: Threads = 1,
    as_json: AsJson = False,
) -> None:
    """Check that several methods, each run alone, agree."""
    from learnsched.validation.harness import validate

    names = None if methods is None else methods.replace(",", " ").split()
    instances = [flags.read(file) for file in files]
    done: list[tuple[Path, Validation]] = []
    limits: dict[str, Any] = {"time_limit": time_limit, "seed": seed, "threads": threads}

    def follow(method: str, progress: Progress | None) -> None:
        line = progress_line(progress.seconds if progress else 0, progress)
        show(f"{file.name}  {method} {line}")

    for file, instance in zip(files, instances, strict=True):
        with status_line() as show:
            report = validate(instance, names, on_progress=follow, **limits)
        done.append((file, report))
        if report.interrupted:
            break
    passed, interrupted = all(r.passed for _, r in done), done[-1][1].interrupted
    if passed and not interrupted and not any(r.results for _, r in done):
        raise InputError(f"{done[0][0]}: {'; '.join(done[0][1].skipped.values())}")

    if as_json:
        rows = [{"file": str(file)} | report.to_dict() for file, report in done]
        head = {"format": VALIDATION_FORMAT, "passed": passed, "interrupted": interrupted}
        print_json(head | {"instances": rows})
    else:
        _print_table(done, len(files))
    if interrupted or not passed:
        raise typer.Exit(INTERRUPTED if interrupted else DISAGREEMENT)


def _print_table(done: list[tuple[Path, "Validation"]], num_files: int) -> None:
    """Print one table of all results, with a heading and a verdict for each file."""
    groups = [_rows(report) for _, report in done]
    header = ["method", "status", "objective", "bound", "above best", "seconds"]
    lines = iter(table([header, *(row for rows in groups for row in rows)], left=2))
    text = [next(lines)]
    for (file, report), rows in zip(done, groups, strict=True):
        n, m = report.instance.processing.shape
        text.append(f"\n{printable(str(file))}: {count(n, 'job')}, {count(m, 'machine')}")
        text += [next(lines) for _ in rows]
        reasons = report.skipped.items()
        notes = [f"{name} skipped: {why}" for name, why in reasons if why != "interrupted"]
        for note in (*notes, *_verdict(report)):
            text.append(textwrap.fill(printable(note), 80, subsequent_indent="  "))
    if num_files > 1:
        failed = sum(not report.passed for _, report in done)
        proven = sum(bool(report.proved_by) for _, report in done)
        text.append(
            f"\n{count(num_files, 'file')}: {proven} proven, "
            f"{num_files - proven - failed} not proven, {failed} failed."
        )
    print_lines(text)


def _rows(report: "Validation") -> list[list[str]]:
    """A row of the table for each method: those with a result, then crashed, then skipped."""
    best = min((result.objective for result in report.results), default=0.0)
    rows = []
    for result in report.results:
        bound = "-" if result.lower_bound is None else figure(result.lower_bound)
        figures = [figure(result.objective), bound, _above(result, best), f"{result.seconds:.2f}"]
        rows.append([result.method, _status(result), *figures])
    crashed = [finding.methods[0] for finding in report.findings if finding.kind == "crash"]
    rows += [[name, "crashed", "", "", "", ""] for name in crashed]
    return rows + [[name, "skipped", "", "", "", ""] for name in report.skipped]


def _status(result: Result) -> str:
    """The word in the column "status". An exact method without a proof is "not proven"."""
    if result.stats.get("solver_fault"):
        return "fault"
    if result.status == "optimal":
        return "optimal"
    return "not proven" if find_method(result.method).exact else "feasible"


def _above(result: Result, best: float) -> str:
    """How far `result` lies above `best`: in per cent, absolute if `best` is 0, "-" for a tie."""
    excess = result.objective - best
    if excess <= tolerance(result.instance, best):
        return "-"
    return percent(excess / abs(best)) if best else figure(excess)


def _verdict(report: "Validation") -> list[str]:
    """The closing sentences for one file, such as PASSED, FAILED or NOT PROVEN."""
    stopped = ["Interrupted; these are the results so far."] * report.interrupted
    if report.findings:
        return [*stopped, *(f"FAILED: {finding}." for finding in report.findings)]
    if not report.results:
        return stopped or ["No method ran."]
    if report.optimum is None:
        return [*stopped, "NOT PROVEN: no method proved an optimum. Nothing disagrees."]
    *others, last = report.proved_by
    who = f"{', '.join(others)} and {last} each" if others else f"{last} alone"
    return [*stopped, f"PASSED: {who} proved {figure(report.optimum)}. Nothing disagrees."]
