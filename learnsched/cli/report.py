"""Instances, schedules and results on a terminal of 80 columns."""

import textwrap
from pathlib import Path

from learnsched.cli.shared import print_lines
from learnsched.display import figure, printable, shortened
from learnsched.io.plans.summary import job_table, result_facts, schedule_facts
from learnsched.io.reading import Reading
from learnsched.io.wording import Facts, instance_facts
from learnsched.problem.evaluator import Schedule
from learnsched.problem.instance import Instance
from learnsched.problem.result import Result

WIDTH = 80
LABEL_WIDTH = 11


def print_reading(path: Path, instance: Instance, reading: Reading, *, err: bool = False) -> None:
    """Print what a file was found to hold, and each decision taken; with `err`, as a notice."""
    name = f'"{instance.name}", ' if instance.name and instance.name != path.stem else ""
    facts = [("Read", f"{path}: {name}{reading.layout}"), *instance_facts(instance)]
    print_lines(aligned(facts + [("Note", note) for note in reading.notes]), err)


def result_lines(result: Result) -> list[str]:
    """A result's status, objective and bound, its sequence, and a row per job."""
    return aligned(result_facts(result)) + _sequence_and_jobs(result.schedule)


def print_schedule(schedule: Schedule) -> None:
    """Print a schedule's objective, its sequence, and a row per job."""
    print_lines(aligned(schedule_facts(schedule)) + _sequence_and_jobs(schedule))


def aligned(facts: Facts) -> list[str]:
    """Lines with the facts' labels on the left, and their texts wrapped beside them."""
    wrapper = textwrap.TextWrapper(WIDTH - LABEL_WIDTH, break_on_hyphens=False)
    return [
        f"{'' if i else label:<{LABEL_WIDTH}}{line}"
        for label, text in facts
        for i, line in enumerate(wrapper.wrap(printable(text)))
    ]


def _sequence_and_jobs(schedule: Schedule) -> list[str]:
    # Not `display.table`: rich takes about 0.1 ms a cell, and there may be 100,000 jobs.
    from rich.cells import cell_len, set_cell_size

    table = job_table(schedule)
    sequence = aligned([("Sequence", ", ".join(table["job"]))])
    names = ["job", *map(printable, table.pop("job"))]
    columns = [[heading, *map(figure, values)] for heading, values in table.items()]
    columns[0][0] = "#"
    for column in columns:
        longest = max(map(len, column))
        column[:] = [cell.rjust(longest) for cell in column]
    room = max(8, WIDTH - sum(len(column[0]) + 2 for column in columns))
    room = min(room, max(map(cell_len, names)))
    columns.insert(1, [set_cell_size(shortened(name, room, "~"), room) for name in names])
    return [*sequence, "", *("  ".join(row) for row in zip(*columns, strict=True))]
