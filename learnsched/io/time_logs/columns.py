"""Which columns of a log hold the units, the times, the normal times and the machines.

A flag decides first, then a heading, then the cells. Where two readings remain, it is an error.
Quantities change what a row is, so a heading decides for them only where no column numbers units.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from learnsched.display import listing
from learnsched.io.tables.cells import Cell, is_date, is_numeric
from learnsched.io.tables.headings import role, split_unit, words
from learnsched.io.tables.number_parser import DecimalMark, values_or_nan
from learnsched.io.tables.table import Table
from learnsched.io.tables.vocabulary import WORDS
from learnsched.problem.arrays import Floats
from learnsched.problem.errors import InputError, show

Column = str | int | None

NOUNS = {
    "unit": "unit numbers",
    "time": "observed times",
    "normal": "normal times",
    "machine": "machines",
    "quantity": "quantities",
}
_WORDS = {
    "normal": "normal standard std nominal base basic norm planned sollzeit",
    "observed": "observed actual measured elapsed istzeit",
    "unit": "unit units position pos repetition rep cycle piece trial stuck",
    "counter": "n no nr number # seq sequence",
    "operator": "operator worker employee",
    "no_duration": "cumulative cum total average avg start end stamp setup",
}
_KINDS = {word: kind for kind, known in _WORDS.items() for word in known.split()}
_OF_A_LOT = ("total", "average", "avg")
# Such as 20270131, or a spreadsheet's count of days for the years 2009 to 2036.
_DAY_NUMBER = re.compile(r"(19|20)\d\d[01]\d[0-3]\d|4\d{4}")


class LogColumns(NamedTuple):
    """Indices of a log's columns. `unit` may hold dates; without it, the rows are in order.

    Several columns under `time` are several series, side by side. With `quantity` a row is a lot.
    """

    unit: int | None
    time: list[int]
    normal: int | None
    machine: int | None
    quantity: int | None


def find_columns(table: Table, named: Mapping[str, Column], mark: DecimalMark) -> LogColumns:
    """`named` holds what the user chose for each key of `NOUNS`: a column, "none" or None."""
    chosen = {
        part: table.find(column, f"--{part}-column")
        for part, column in named.items()
        if column is not None and (part == "time" or str(column).lower() != "none")
    }
    if len(set(chosen.values())) < len(chosen):
        raise InputError("two flags name the same column; each column has one part")
    filled = [c for c, cells in enumerate(table.columns) if cells.count("") < table.height]
    values = values_or_nan(table, range(len(table.columns)), mark).T
    if named["quantity"] is None and named["unit"] is None:
        chosen |= _lot_sizes(table, [c for c in filled if c not in chosen.values()], values)
    has_lots = "quantity" in chosen
    free = {c: _part(table.headings[c], has_lots) for c in filled if c not in chosen.values()}
    numeric = [c for c in free if _mostly(is_numeric, table.columns[c])]

    def headed(part: str | None) -> list[int]:
        return [c for c in free if free[c] == part]

    def choose(part: str, candidates: list[int]) -> None:
        if named[part] is None and part not in chosen and candidates:
            if len(candidates) > 1:
                raise _ambiguous(table, part, candidates)
            chosen[part] = candidates[0]
            del free[candidates[0]]

    choose("unit", headed("unit") or headed("counter"))
    choose("machine", headed("machine") or headed("operator"))
    choose("normal", headed("normal"))
    times = [chosen["time"]] if "time" in chosen else headed("time")
    times = [c for c in times if c in numeric] or times
    dates = [c for c in free if holds_dates(table, c) and c not in times]
    unknown = [c for c in headed(None) if c in numeric and c not in dates]
    # Under an unknown heading, whole numbers may be the units, if a column is left for the times.
    whole = [c for c in numeric if c in free and _mostly(float.is_integer, values[c].tolist())]
    if times or len(unknown) > 1:
        counting = [c for c in whole if c in unknown and counts_up(values[c])]
        counting = [c for c in counting if 1 in values[c] or not dates]
        choose("unit", counting if times else counting[:1])
    choose("unit", dates)
    measured = [c for c in numeric if not counts_up(values[c])]
    if not times:
        left = [c for c in unknown if c in free]
        left = [c for c in left if c in measured or (len(left) == 1 and 0 not in values[c])]
        times = [c for c in left if _may_be_series(table, c)] or left
    if not times:
        flags = listing([flag_for(table, "time", c) for c in measured])
        advice = f"choose with one of {flags}" if flags else "a log needs each unit's own time"
        raise InputError(f"cannot tell which column holds the observed times; {advice}")
    if named["unit"] is None and "unit" not in chosen and not has_lots:
        for c in whole:
            others = [values[t] for t in times if t != c]
            if others and role(table.headings[c]) != "job" and _opposed(values[c], others[0]):
                raise InputError(
                    f"{table.label(c)} may hold the unit numbers; if so, use "
                    f"{flag_for(table, 'unit', c)}; if the rows are in order, --unit-column none"
                    + f"; if they are lots, {flag_for(table, 'quantity', c)}"
                    * names_quantities(table.headings[c])
                )
    if len(times) > 1 and ("normal" in chosen or not all(_may_be_series(table, c) for c in times)):
        raise _ambiguous(table, "time", times)
    return LogColumns(time=times, **{key: chosen.get(key) for key in NOUNS if key != "time"})


def _lot_sizes(table: Table, columns: list[int], values: Floats) -> dict[str, int]:
    """The one column of quantities, if the rows are plainly lots. Rising ones may be cumulative."""
    sizes = [c for c in columns if names_quantities(table.headings[c])]
    if len(sizes) != 1 or any(_part(table.headings[c]) in ("unit", "counter") for c in columns):
        return {}
    numbers = values[sizes[0]][~np.isnan(values[sizes[0]])]
    is_plain = (numbers > 1).any() and (numbers % 1 == 0).all() and not counts_up(numbers)
    return {"quantity": sizes[0]} if is_plain else {}


def holds_dates(table: Table, column: int) -> bool:
    """Whether a column gives dates, as text or as day numbers. A time of day alone is no date."""
    cells, heading = table.columns[column], table.headings[column]
    if role(heading) == "date" and _mostly(is_numeric, cells):
        return True
    if _part(heading) is None and _mostly(_DAY_NUMBER.fullmatch, table.texts(column)):
        return True
    return _mostly(lambda cell: is_date(cell) and ":" not in str(cell)[:3], cells)


def names_quantities(heading: str) -> bool:
    """Whether a heading has a word for a number of pieces, as "Batch size" does."""
    return role(heading) == "quantity" or "quantity" in map(WORDS.get, words(heading))


def flag_for(table: Table, part: str, column: int) -> str:
    """The flag that gives `column` this part, as it is typed."""
    return f"--{part}-column {show(table.reference(column))}"


def _ambiguous(table: Table, part: str, columns: list[int]) -> InputError:
    return InputError(
        f"{listing([table.label(c) for c in columns])} may each hold the {NOUNS[part]}; "
        f"choose with {' or '.join(flag_for(table, part, c) for c in columns[:3])}"
    )


def _mostly(holds: Callable[..., object], cells: Sequence[Cell]) -> bool:
    filled = [cell for cell in cells if cell != ""]
    return 2 * sum(bool(holds(cell)) for cell in filled) > len(filled)


def counts_up(values: Floats) -> bool:
    """Whether numbers look like units: they rise until they start again, or are 1 to some n."""
    values = values[~np.isnan(values)]
    distinct, after_a_fall = np.unique(values), values[1:][np.diff(values) < 0]
    if len(distinct) < 2:
        return False
    return bool((after_a_fall == values[0]).all()) or distinct[-1] == len(distinct)


def _opposed(first: Floats, second: Floats) -> bool:
    """Whether one column tends to fall as the other rises, as times do with the units."""
    both = np.isfinite(first + second)
    return both.sum() > 1 and bool(np.cov(first[both], second[both])[0, 1] < 0)


def _may_be_series(table: Table, column: int) -> bool:
    """Whether a heading may name a machine or a person, and so says nothing else of its column."""
    heading = table.headings[column]
    kinds = {_KINDS.get(word) for word in words(heading)}
    plain = role(heading) in (None, "numbered", "work", "doubtful")
    return plain and bool(split_unit(heading)[0]) and "observed" not in kinds


def _part(heading: str, has_lots: bool = False) -> str | None:
    """What a heading says that its column holds; "other" if plainly nothing that a log needs."""
    name, unit = split_unit(heading)
    said = words(name)
    # A lot's own time is a total, and its time per piece an average.
    kinds = {_KINDS.get(word) for word in said if not (has_lots and word in _OF_A_LOT)}
    is_time = unit not in (None, "other") or "time" in map(WORDS.get, set(said) - {"cycle"})
    if "normal" in kinds:
        return "normal"
    if "no_duration" in kinds and (is_time or "unit" not in kinds):
        return "other"
    if is_time or "observed" in kinds:
        return "time"
    if role(heading) in ("machine", "step") and not {"n", "#", "seq", "sequence"} & set(said):
        return "machine"
    # "Trial 2" and "Operator B" head one series among several.
    if len(said) > 1 and (said[-1].isdecimal() or said[-1] in tuple("abcdefgh")):
        return None
    if part := next((part for part in ("unit", "operator") if part in kinds), None):
        return part
    if kinds == {"counter"}:
        return "counter"
    return "other" if role(heading) in ("job", "date", "quantity") else None
