"""Instances, schedules and results on a terminal of 80 columns."""

import os
import sys
import textwrap
import unicodedata
from pathlib import Path

from learnsched.io.reading import Reading
from learnsched.io.wording import Facts, instance_facts, job_table, result_facts, schedule_facts
from learnsched.problem.display import figure, printable
from learnsched.problem.evaluator import Schedule
from learnsched.problem.instance import Instance
from learnsched.problem.result import Result

WIDTH = 80
LABEL_WIDTH = 11


def print_reading(path: Path, instance: Instance, reading: Reading, *, err: bool = False) -> None:
    name = f'"{instance.name}", ' if instance.name and instance.name != path.stem else ""
    facts = [("Read", f"{path}: {name}{reading.layout}"), *instance_facts(instance)]
    _print(_aligned(facts + [("Note", note) for note in reading.notes]), err)


def print_result(result: Result) -> None:
    _print(["", *_aligned(result_facts(result)), *_sequence_and_jobs(result.schedule)])


def print_schedule(schedule: Schedule) -> None:
    _print(_aligned(schedule_facts(schedule)) + _sequence_and_jobs(schedule))


def _sequence_and_jobs(schedule: Schedule) -> list[str]:
    table = job_table(schedule)
    sequence = _aligned([("Sequence", ", ".join(table["job"]))])
    names = ["job", *map(printable, table.pop("job"))]
    columns = [[heading, *map(figure, values)] for heading, values in table.items()]
    columns[0][0] = "#"
    for column in columns:
        width = max(map(len, column))
        column[:] = [cell.rjust(width) for cell in column]
    room = max(8, WIDTH - sum(len(column[0]) + 2 for column in columns))
    room = min(room, max(map(_width, names)))
    columns.insert(1, [_fitted(name, room) for name in names])
    return [*sequence, "", *("  ".join(row) for row in zip(*columns, strict=True))]


def _aligned(facts: Facts) -> list[str]:
    wrapper = textwrap.TextWrapper(WIDTH - LABEL_WIDTH, break_on_hyphens=False)
    return [
        f"{'' if i else label:<{LABEL_WIDTH}}{line}"
        for label, text in facts
        for i, line in enumerate(wrapper.wrap(printable(text)))
    ]


def _width(text: str) -> int:
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide - sum(bool(unicodedata.combining(c)) for c in text)


def _fitted(name: str, room: int) -> str:
    """Padded or cut to `room` columns. The cut is in the middle: names often differ at the end."""
    text, keep = name, room // 2
    while _width(text) > room:
        text, keep = f"{name[:keep]}~{name[len(name) - keep :]}", keep - 1
    return text + " " * (room - _width(text))


def _print(lines: list[str], err: bool = False) -> None:
    stream = sys.stderr if err else sys.stdout
    encoding = stream.encoding or "utf-8"
    text = "\n".join(lines).encode(encoding, "backslashreplace").decode(encoding)
    try:
        print(text, file=stream, flush=True)
    except BrokenPipeError:
        # Nobody reads on, as after `| head`, but there may be files to write.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
