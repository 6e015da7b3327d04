"""Finds a table's column of quantities, and multiplies the times that are given for one piece."""

import re
from dataclasses import replace

import numpy as np

from learnsched.display import listing
from learnsched.io.reader_types import Hints, Reading, Refusal, remembered
from learnsched.io.tables.cells import is_numeric
from learnsched.io.tables.columns.headings import (
    MACHINE_ROLES,
    may_be_per_piece,
    role,
    roles,
    split_unit,
    without_piece_mark,
    words,
)
from learnsched.io.tables.columns.roles import Columns
from learnsched.io.tables.number_parser import NumberParser
from learnsched.io.tables.table import Table
from learnsched.problem.arrays import Axis, Floats
from learnsched.problem.errors import InputError
from learnsched.problem.keys.columns import quantities

_PLAINEST = ({"quantity", "qty"}, {"pcs", "pieces", "units", "menge", "stuck", "lot", "batch"})
_PIECES = re.compile(r"(?i)(?<=\d) ?(?:pcs?|pieces?|units?|ea|stk|st)\.?$")
_PER_LOT = re.compile(r"(?i)(?:/ ?|\bper )(?:lot|batch|order|job)\b")
_SPEED = re.compile(
    r"(?i)\b(?:pcs?|pieces|parts|units|stk) ?(?:/ ?|per )(?:s|sec|min|minute|h|hr|hour|std)\b"
)
_PER_MANY = re.compile(r"(?i)\b(?:s|sec|min|h|hrs?|std) ?(?:/ ?|per )1[,.]?00+\b")


def unmarked(table: Table, hints: Hints) -> tuple[Table, frozenset[str]]:
    """Remove the marks "per piece" from the headings: "Weld (min/pc)" becomes "Weld (min)".

    Returns the table, and the places in the file of the columns that had a mark. In a table without
    quantities the headings stay as they are, so that the mark is a part of the machine's name.
    """
    plain, places = _unmarked(table)
    return plain if places and (hints.quantity_column or _candidates(table)) else table, places


@remembered
def _unmarked(table: Table) -> tuple[Table, frozenset[str]]:
    headings, places = list(table.headings), set()
    for c, heading in enumerate(table.headings):
        plain = without_piece_mark(heading)
        if plain is not None and role(plain) in (*MACHINE_ROLES, "doubtful"):
            headings[c] = plain
            places.add(table.column_places[c])
    return replace(table, headings=headings, written=tuple(table.headings)), frozenset(places)


def apply_quantities(
    table: Table,
    columns: Columns,
    marked: list[int],
    values: dict[int, Floats],
    hints: Hints,
    parser: NumberParser,
    reading: Reading,
) -> dict[int, str]:
    """Add `quantity` to the reading, and multiply the times per piece in `values` by it.

    `values` holds each column's numbers, and is changed in place. Returns a note for the column of
    quantities, by its index. A fault in that column stops the reading only if some time depends on
    it.
    """
    found = _quantity_columns(table, columns, hints)
    each = _per_piece_machines(table, columns.machines, marked, found, hints, reading)
    _check_units(table, each, reading)
    if not found:
        return {}
    try:
        quantity = reading.keys["quantity"] = _quantities(table, found, parser)
    except InputError as fault:
        if each:
            raise
        reading.faults["quantity"] = str(fault)
        return {found[0]: f"is not used: {fault}"}
    for c in each:
        # The product is rounded to 15 digits, so that 60 pieces of 2.2 take exactly 132.
        values[c] = np.array([float(f"{x:.15g}") for x in (values[c] * quantity).tolist()])
    names = listing([split_unit(table.headings[c])[0] for c in each])
    times = "all times" if len(each) == len(columns.machines) else f"the times on {names}"
    return {found[0]: "gives the quantities" + f", which multiply {times}" * bool(each)}


def _check_units(table: Table, each: list[int], reading: Reading) -> None:
    """Warn of a heading like "pcs/h" or "h/100 pcs", whose numbers are no time for one piece.

    Such a column is refused if it is among `each`, the columns that are about to be multiplied.
    """
    for c, heading in enumerate(table.headings):
        is_speed = _SPEED.search(heading)
        if is_speed or _PER_MANY.search(heading):
            what = "pieces per time" if is_speed else "the time of many pieces"
            doubt = (
                f"{table.label(c)} gives {what}, which is not converted; "
                "give a machine's time for one piece, under a heading like Weld (min/pc)"
            )
            if c in each:
                raise InputError(doubt)
            reading.warnings.append(doubt)


def _quantity_columns(table: Table, columns: Columns, hints: Hints) -> list[int]:
    """The column of quantities; several if the headings do not say which it is."""
    if hints.quantity_column is not None:
        return [] if columns.quantity is None else [columns.quantity]
    found = [c for c in _candidates(table) if c not in (columns.job, *columns.machines)]
    plainest = ([c for c in found if x & {*words(table.headings[c])}] for x in _PLAINEST)
    return next(filter(None, plainest), found)


def _candidates(table: Table) -> list[int]:
    kinds = roles([split_unit(heading)[0] for heading in table.headings])
    headed = [c for c, kind in enumerate(kinds) if kind == "quantity"]
    return [c for c in headed if any(map(is_numeric, table.columns[c]))]


def _quantities(table: Table, found: list[int], parser: NumberParser) -> Floats:
    """Each job's number of pieces. The user is asked if `found` holds several columns."""
    if len(found) > 1:
        offers = {f"for {table.label(c)}": {"quantity_column": table.reference(c)} for c in found}
        both = " and ".join(map(table.label, found[:2]))
        raise Refusal(f"{both} both look like quantities", offers)
    (c,) = found
    cells = [_PIECES.sub("", x) if isinstance(x, str) else x for x in table.columns[c]]
    values = parser.numbers(table.with_column(c, cells), c, "quantities")
    for r in np.flatnonzero((values < 1) | (values % 1 != 0))[:1]:
        raise table.refusal(r, c, "a quantity must be a whole number, 1 or more")
    return quantities(values, Axis("job", table.row_places))


def _per_piece_machines(
    table: Table,
    machines: list[int],
    marked: list[int],
    quantity: list[int],
    hints: Hints,
    reading: Reading,
) -> list[int]:
    """The columns among `machines` whose times must be multiplied by the quantities.

    ``--per-piece`` decides if it is given. Otherwise the columns are those in `marked`, whose
    headings said "per piece", and any other machine gets a warning or a question. `quantity` lists
    the columns of quantities.
    """
    unclear = [c for c in machines if c not in marked and not _PER_LOT.search(table.headings[c])]
    if hints.per_piece and not quantity:
        raise InputError(
            'times per piece need quantities, and no column is headed "Quantity" or "Qty"'
        )
    if hints.per_piece is not None:
        return sorted(marked + unclear) if hints.per_piece else []
    if not quantity:
        if marked and hints.quantity_column is None:
            reading.warnings.append(
                f"{table.label(marked[0])} is per piece, but no column gives quantities, so each "
                "job is one piece (see --quantity-column)"
            )
        return []
    # With a row per operation, the headings are the machines' names and hint at nothing.
    hinted = [c for c, x in enumerate(table.headings) if may_be_per_piece(x) and not table.origins]
    plain = "quantity" in roles(table.headings) and not marked and hints.machines is None
    if plain and hinted and hinted[0] in unclear:
        raise Refusal(
            f"{table.label(hinted[0])} may be per piece, and {table.label(quantity[0])} gives "
            "quantities",
            {"if all times are": {"per_piece": True}, "if none is": {"per_piece": False}},
        )
    if unclear:
        names = listing([split_unit(table.headings[c])[0] for c in unclear])
        times = f"the times on {names}" if marked else "the times"
        other = "head them like (min/lot)" if marked else "--no-per-piece"
        reading.warnings.append(
            f"{table.label(quantity[0])} gives quantities, but {times} are taken to be for the "
            f"whole job; add --per-piece if they are for one piece, and else {other}"
        )
    return marked
