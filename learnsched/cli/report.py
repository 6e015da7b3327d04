"""Lays out instances and results as text for a terminal of 80 columns."""

import textwrap
from pathlib import Path

from learnsched.cli.shared import print_lines
from learnsched.display import printable, shortened
from learnsched.io.plans.instance_summary import Facts, instance_facts
from learnsched.io.plans.summary import result_facts
from learnsched.io.plans.tables import descriptions, job_table
from learnsched.io.reader_types import Reading
from learnsched.problem.instance import Instance
from learnsched.problem.records.timetable import Timetable, timetable_of
from learnsched.problem.result import Result
from learnsched.time_format import TimeFormat

WIDTH = 80
LABEL_WIDTH = 11


def print_reading(path: Path, instance: Instance, reading: Reading, *, err: bool = False) -> None:
    """Print what a file holds and what the reader decided; with `err`, to standard error."""
    name = f'"{instance.name}", ' if instance.name and instance.name != path.stem else ""
    facts = [("Read", f"{path}: {name}{reading.layout}"), *instance_facts(instance)]
    print_lines(aligned(facts + [("Note", note) for note in reading.notes]), err)


def result_lines(result: Result) -> list[str]:
    """The lines that show a result: its status, objective, bound and sequence, and a job table."""
    return aligned(result_facts(result)) + _sequence_and_jobs(timetable_of(result.schedule))


def aligned(facts: Facts) -> list[str]:
    """Lines with the facts' labels on the left, and their texts wrapped beside them."""
    wrapper = textwrap.TextWrapper(WIDTH - LABEL_WIDTH, break_on_hyphens=False)
    return [
        f"{'' if i else label:<{LABEL_WIDTH}}{line}"
        for label, text in facts
        for i, line in enumerate(wrapper.wrap(printable(text)))
    ]


def _sequence_and_jobs(timetable: Timetable) -> list[str]:
    """The line "Sequence", and the job table narrowed to `WIDTH` columns."""
    # Not `display.table`: rich takes about 0.1 ms a cell, and there may be 100,000 jobs.
    from rich.cells import cell_len, set_cell_size

    times = TimeFormat(timetable.instance)
    table = {column.heading: column for column in job_table(timetable)}
    cells = {x: [printable(x), *column.texts(times)] for x, column in table.items()}
    cells["position"][0] = "#"
    widths = {heading: max(map(cell_len, texts)) for heading, texts in cells.items()}

    def excess() -> int:
        return sum(widths.values()) + 2 * (len(widths) - 1) - WIDTH

    # A table that is too wide first loses columns that only repeat the input. Then the jobs'
    # names are shortened.
    spare = [column.heading for column in reversed(descriptions(timetable))]
    for heading in spare + ["weight", "release"] * bool(times.calendar):
        if excess() > 0:
            widths.pop(heading, None)
    widths["job"] = min(widths["job"], max(8, widths["job"] - excess()))
    if excess() > 0 and times.calendar:
        del widths["start"]
    columns = [
        [set_cell_size(shortened(text, width, "~"), width) for text in cells[heading]]
        if table[heading].is_flush_left(times)
        else [text.rjust(width) for text in cells[heading]]
        for heading, width in widths.items()
    ]
    sequence = aligned([("Sequence", ", ".join(table["job"].values))])
    return [*sequence, "", *("  ".join(row).rstrip() for row in zip(*columns, strict=True))]
