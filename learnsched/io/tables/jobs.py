"""Reads a table of jobs of any shape, by first rearranging it to a row per job.

The other shapes have a row per machine (`orientation`), a row per operation (`long_form`), or a
machine and a time for each step of a job (`step_columns`).
"""

from dataclasses import replace

from learnsched.io.limits import MOST_JOBS, check_count
from learnsched.io.reader_types import Hints, Reading
from learnsched.io.tables import skips
from learnsched.io.tables.cells import is_numeric
from learnsched.io.tables.columns import date_columns, quantities
from learnsched.io.tables.columns.availability import (
    Availability,
    availability_columns,
    read_availability,
    without_availability_rows,
)
from learnsched.io.tables.columns.roles import Columns, assign_roles
from learnsched.io.tables.columns.vocabulary import UNITS
from learnsched.io.tables.number_parser import NumberParser
from learnsched.io.tables.shapes.job_rows import read_columns
from learnsched.io.tables.shapes.long_form import pivoted
from learnsched.io.tables.shapes.operation_columns import operations
from learnsched.io.tables.shapes.orientation import rows_are_machines, transposed, without_remarks
from learnsched.io.tables.shapes.step_columns import by_machine, check_machine_numbers
from learnsched.io.tables.table import Table
from learnsched.io.tables.totals import without_totals


def read_table(table: Table, hints: Hints) -> Reading:
    """Read the instance in a table of any shape."""
    reading = Reading({}, "a row per job", list(table.notes))
    parser = NumberParser(table, hints.decimal, reading.notes)
    _check_unit_column(table)
    table, known = by_machine(table, hints, reading.notes)
    free: list[Availability] = []
    if known:
        written = table.headings
        table, places = quantities.unmarked(table, hints)
    elif not hints.transpose and (found := operations(table, hints, reading.notes)):
        table, places = quantities.unmarked(found[0], hints)
        table, known, free = pivoted(table, found[1], hints, reading.notes)
        reading.layout, written = "a row per operation", table.headings
    else:
        if hints.machines is None and not hints.transpose:
            check_machine_numbers(table)
        table = _by_job(table, hints, reading)
        written = table.headings
        table, places = quantities.unmarked(table, hints)
        table, free = without_availability_rows(table, reading.layout == "a row per machine")
        table, summaries = without_totals(table, parser.mark)
        reading.notes += summaries
    marked = [c for c, place in enumerate(table.column_places) if place in places]
    # Without quantities a mark stays in its heading, and says nothing about the column's role.
    stripped = marked if table.headings != written else []
    columns = assign_roles(table, hints, parser.mark, known, stripped, reading.notes)
    marked = [c for c in marked if c in columns.machines]
    if marked and _keeps_its_times(table, columns, hints):
        table, marked = replace(table, headings=written), []
    free += availability_columns(table, columns, hints, parser)
    read_columns(table, columns, marked, hints, parser, reading)
    read_availability(free, table, columns.machines, parser, reading)
    return replace(reading, unit=parser.unit)


def _by_job(table: Table, hints: Hints, reading: Reading) -> Table:
    """The table with a row per job: transposed if its rows are machines, and else as it is."""
    reason = rows_are_machines(table) if hints.transpose is None else None
    if reason or hints.transpose:
        table = without_remarks(transposed(table), reading.notes)
        reading.layout = "a row per machine"
        reading.notes += [f"the rows are machines: {reason} (see --no-transpose)"] if reason else []
    elif not any(table.headings) and hints.transpose is None:
        reading.notes.append("no headings; the rows are taken to be jobs (see --transpose)")
    if table.height > MOST_JOBS + 100:  # A few rows may be totals.
        check_count(table.height, MOST_JOBS, "jobs")
    return table


def _keeps_its_times(table: Table, columns: Columns, hints: Hints) -> bool:
    """Whether times headed "per piece" are left unmultiplied, for the sake of compatibility.

    Version 0.1 read the columns that ``--machines`` lists as they stand, and such a command must
    keep its meaning. That version read no dates and no skips, so a table with either is multiplied.
    """
    if hints.machines is None or hints.per_piece is not None or hints.quantity_column is not None:
        return False
    dated = any(date_columns.holds_dates(table, c) for c in columns.per_job.values())
    return not dated and not skips.gaps(table, columns.machines).any()


def _check_unit_column(table: Table) -> None:
    """Refuse a column that gives the rows different units, which would be ignored as a label."""
    for c, column in enumerate(table.columns):
        if len(column) < 2 or is_numeric(column[0]) or len(set(column)) == len(column) > 3:
            continue
        units = [UNITS.get(str(cell).casefold().strip(".")) for cell in column]
        if len(set(units)) > 1 and set(units) <= {"s", "min", "h", "days"}:
            row = next(r for r, unit in enumerate(units) if unit != units[0])
            rule = "the rows differ in their unit; use one unit, or put it in each cell, as in 2 h"
            # Alone, the letters D, H and S are more likely to be names.
            if any(len(str(cell)) > 1 for cell in column):
                raise table.refusal(row, c, rule)
