"""A result as a workbook: Sequence, Operations, Summary, and a sheet to print for each machine.

Programs read the first three sheets, so their numbers keep every digit, and only the display is
rounded.
"""

import math
import re
from collections.abc import Iterable, Iterator
from datetime import date, datetime
from typing import Any

from learnsched.display import count, printable
from learnsched.io.plans.instance_summary import instance_facts
from learnsched.io.plans.lateness import lateness_facts
from learnsched.io.plans.summary import date_facts
from learnsched.io.plans.tables import Column, job_table, machine_lists
from learnsched.io.workbooks.printing import Cell, Sheet, printable_workbook
from learnsched.problem.criteria import CRITERIA
from learnsched.problem.records.operations import operation_rows
from learnsched.problem.records.result_like import ResultLike
from learnsched.problem.records.timetable import Timetable, timetable_of
from learnsched.problem.result import RESULT_FORMAT
from learnsched.time_format import TimeFormat

SEQUENCE, OPERATIONS, SUMMARY = "Sequence", "Operations", "Summary"
# Past this many operations nobody prints the lists, and they would double the time to write.
MOST_LISTED = 20_000
_MOST_LATE_ROWS = 50  # More rows would bury the rest of the summary.
_TIMES = ("setup_start", "setup_end", "start", "end")


def result_workbook(result: ResultLike) -> bytes:
    """The bytes of a result's xlsx file. With a calendar, the file opens at the sheet Summary."""
    timetable, times = timetable_of(result.schedule), TimeFormat(result.instance)
    sheets = [_sequence(timetable, times), _operations(timetable, times), _summary(result, times)]
    if len(timetable.operations) <= MOST_LISTED:
        sheets += _machine_sheets(result, times)
    return printable_workbook(sheets, active=SUMMARY if times.calendar else SEQUENCE)


def _sequence(timetable: Timetable, times: TimeFormat) -> Sheet:
    """The sheet Sequence, with a row per job."""
    instance, jobs, columns = timetable.instance, timetable.jobs, job_table(timetable)
    late = [job in timetable.late for job in jobs]
    if times.calendar is None:
        return _table(SEQUENCE, columns, times, late)
    # The dates are for people. The numbers follow under their usual headings, and are not printed.
    dated = [x._replace(heading=f"{x.heading}_at") if x.kind == "moment" else x for x in columns]
    numbers: dict[str, Any] = {"release": instance.release} if instance.release.any() else {}
    numbers |= {"start": timetable.start, "completion": timetable.completion}
    if instance.due is not None:
        numbers |= {"due": instance.due, "tardiness": timetable.tardiness}
    dated = [_rounded(column, times) for column in dated]
    for heading, by_job in numbers.items():
        dated.append(Column(heading, "length", [float(by_job[job]) for job in jobs]))
    return _table(SEQUENCE, dated, times, late)._replace(printed_columns=len(columns))


def _operations(timetable: Timetable, times: TimeFormat) -> Sheet:
    """The sheet Operations, with a row per operation."""
    rows, columns = operation_rows(timetable.instance, timetable.operations), []
    for key in rows[0]:
        values = [row[key] for row in rows]
        if key.endswith("_at"):
            columns.append(Column(key, "moment", [x and datetime.fromisoformat(x) for x in values]))
        else:
            kind: Any = "length" if key in _TIMES else "number" if key == "position" else "text"
            columns.append(Column(key, kind, values))
    late = [x.job in timetable.late for x in timetable.operations]
    return _table(OPERATIONS, columns, times, late)


def _summary(result: ResultLike, times: TimeFormat) -> Sheet:
    """The sheet Summary: the late jobs, the result and the instance, as keys and values."""
    instance, facts = result.instance, lateness_facts(result)
    timetable = timetable_of(result.schedule)
    rows = [[Cell(label.lower()), Cell(text)] for label, text in facts]
    for job in timetable.worst_first[:_MOST_LATE_ROWS]:
        text = (
            f"{times.length(timetable.tardiness[job])} late: "
            f"due {times.text(times.given('due', job))}, "
            f"complete {times.end(timetable.completion[job])}"
        )
        labels = (texts[job] for texts in (instance.labels or {}).values())
        text = "; ".join(filter(None, [text, *labels]))
        rows.append([Cell(f"late: {instance.jobs[job]}"), Cell(text)])
    marked = range(len(facts), len(rows))
    rows += [[Cell(label.lower()), Cell(text)] for label, text in date_facts(timetable)]

    is_time = all(CRITERIA[name].slope for name in instance.objective.to_dict())
    objective = _number_format([result.objective], times, is_time)
    values = {
        "format": Cell(RESULT_FORMAT),
        "status": Cell(result.status),
        "objective": Cell(result.objective, objective),
        "lower_bound": Cell(result.lower_bound, objective),
        "gap": Cell(result.gap, "0.00%"),
        "method": Cell(result.method),
        "seconds": Cell(result.seconds, "0.00"),
        "stopped_by": Cell(result.stopped_by),
        "seed": Cell(str(result.seed)),
        "makespan": Cell(timetable.makespan, _number_format([timetable.makespan], times)),
    }
    rows += [[Cell(key), cell] for key, cell in values.items()]
    rows += [[Cell(label.lower()), Cell(text)] for label, text in instance_facts(instance)]
    return Sheet(SUMMARY, ["key", "value"], rows, flush_left=[True, True], marked=marked)


def _machine_sheets(result: ResultLike, times: TimeFormat) -> Iterator[Sheet]:
    """A sheet for each machine, with the list that its operator works from."""
    instance, timetable = result.instance, timetable_of(result.schedule)
    about = [instance.name, *(text for _, text in date_facts(timetable))]
    # Excel keeps the name History for itself.
    taken = {name.casefold() for name in (SEQUENCE, OPERATIONS, SUMMARY, "History")}
    for machine, listed in zip(instance.machines, machine_lists(result), strict=True):
        name, columns = _sheet_name(machine, taken), [_rounded(x, times) for x in listed.columns]
        late = [x.job in timetable.late for x in listed.operations]
        # The subtitle gives the year. Repeating it in each date would make the print smaller.
        sheet = _table(name, columns, times, late, "ddd dd mmm")
        subtitle = ", ".join(filter(None, [count(listed.num_jobs, "job"), *about]))
        yield sheet._replace(titles=(listed.title, subtitle))


def _table(
    name: str,
    columns: list[Column],
    times: TimeFormat,
    late: Iterable[bool],
    date_format: str = "ddd dd mmm yyyy",
) -> Sheet:
    """A sheet of `columns`, on which the rows that are `late` stand out."""
    cells = [_cells(column, times, date_format) for column in columns]
    return Sheet(
        name,
        [column.heading for column in columns],
        list(zip(*cells, strict=True)),
        flush_left=[column.is_flush_left(times) for column in columns],
        marked={row for row, is_late in enumerate(late) if is_late},
    )


def _rounded(column: Column, times: TimeFormat) -> Column:
    """A column with its times rounded as they are displayed. A time above 0 never becomes 0."""
    if column.kind in ("text", "number"):
        return column
    decimals = _decimals(column.values, times)
    return column._replace(
        values=[
            round(x, decimals) or float(f"{x:.2g}") if isinstance(x, float) else x
            for x in column.values
        ]
    )


def _cells(column: Column, times: TimeFormat, date_format: str) -> list[Cell]:
    if column.kind in ("text", "number"):
        return [Cell(None if value == "" else value) for value in column.values]
    number = _number_format(column.values, times)
    moments = [value for value in column.values if isinstance(value, datetime)]
    clock = " hh:mm:ss" if any(moment.second for moment in moments) else " hh:mm"

    def cell(value: Any) -> Cell:
        if not isinstance(value, date):
            return Cell(value, number)
        if value.year <= 1900:  # Spreadsheets count no earlier days.
            return Cell(value.isoformat())
        return Cell(value, date_format + clock * isinstance(value, datetime))

    return list(map(cell, column.values))


def _decimals(values: list[Any], times: TimeFormat) -> int:
    """The number of decimals to show for a column of times.

    Whole numbers get none. Other numbers get those of the calendar's unit, or without a calendar
    two or more.
    """
    numbers = [x for x in values if isinstance(x, float)]
    if all(x.is_integer() for x in numbers):
        return 0
    if times.calendar:
        return times.decimals
    return max(2, 3 - math.floor(math.log10(max(map(abs, numbers)))))


def _number_format(values: list[Any], times: TimeFormat, is_time: bool = True) -> str:
    unit = f'" {times.calendar.unit}"' if times.calendar and is_time else ""
    decimals = _decimals(values, times)
    return f"{0:.{decimals}f}{unit}" if decimals < 10 else "General"


def _sheet_name(machine: str, taken: set[str]) -> str:
    """A sheet name for `machine` that Excel allows and `taken` lacks. It is added to `taken`."""
    base = re.sub(r"[\[\]:*?/\\]|[^\x00-\uffff]", "-", printable(machine))[:31].strip("' ") or "-"
    name, number = base, 1
    while name.casefold() in taken:
        number += 1
        name = f"{base[:24]} ({number})"
    taken.add(name.casefold())
    return name
