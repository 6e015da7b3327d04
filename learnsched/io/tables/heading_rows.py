"""Finds the rows that hold a table's headings, and makes one heading for each column of them."""

import re
from collections import Counter
from itertools import zip_longest
from statistics import median_high

import numpy as np

from learnsched.io.reader_types import PER_JOB, Refusal
from learnsched.io.tables.cells import is_numeric, text_of
from learnsched.io.tables.columns.headings import (
    MACHINE_ROLES,
    name_shape,
    role,
    roles,
    split_unit,
    words,
)
from learnsched.io.tables.columns.inference import counts
from learnsched.io.tables.columns.vocabulary import MONTHS, PERIODS, PROSE, REMARK
from learnsched.io.tables.skips import is_nothing
from learnsched.io.tables.table import Row

MOST_TITLE_ROWS = 50
_CORNERS = ("job", "id", "machine", "step", "time")


def split(
    rows: list[Row], delimiter: str, header: bool | None
) -> tuple[list[Row], list[str], list[Row]]:
    """Divide a file's rows into those above the table, the headings, and the rows of data.

    Headings may take several rows, such as "Times" over "Cut, Weld" over "min, min"; they are
    joined to one for each column. The list of headings is empty for a table without any. `header`
    is the user's word on whether there are headings, or None.
    """
    top = None if header is False else _main_row(rows, delimiter, header)
    if top is None:
        top = next(i for i, row in enumerate(rows) if row.numbers)
        return rows[:top], [], rows[top:]
    headings, below = rows[top].texts, top + 1
    above = rows[top - 1]
    aligned = above.filled == len(headings) if delimiter == " " else above.filled > 1
    if aligned and above.number == rows[top].number - 1 and not above.numbers:
        incomplete = "" in headings or len(set(headings)) < len(headings)
        if incomplete or {*map(role, above.texts[1:])} & {*PER_JOB, "setup"}:
            headings, top = _stacked(above.texts, headings), top - 1
    for row in rows[below : below + 2]:
        lower = row.texts
        if delimiter == " " and len(lower) == len(headings) - 1 and not row.numbers:
            lower.insert(0, "")  # Spaces cannot show an empty corner.
        if _holds_units(row):
            lower = [cell if _unit(cell) else "" for cell in lower]
        elif (delimiter == " " and len(lower) != len(headings)) or not _continues(headings, lower):
            break
        headings, below = _stacked(headings, lower), below + 1
    return rows[:top], headings, rows[below:]


def is_title(row: Row, last: Row, delimiter: str) -> bool:
    """Whether a row that could pass for a job or for headings is a title.

    A title may end by naming a period, as "Week 4" does. In a file split at spaces, a row of words
    and one final number is a title too if it is wider than the table's `last` row, unless it may be
    a job with a long name.
    """
    *start, end = filter(None, row.texts)
    said = words(" ".join(start))
    if not said or any(map(is_numeric, start)) or "-" in start:
        return False
    if role(start[0]) in _CORNERS and PROSE.isdisjoint(said):
        return False
    if said[-1] in PERIODS:
        return is_numeric(end) or end.casefold() in MONTHS
    wider = delimiter == " " and row.filled > last.filled and is_numeric(end)
    no_job = last.numbers > 1 or said[-1] in MONTHS
    return wider and no_job and not has_telling_word(start[1:])


def has_telling_word(cells: list[str]) -> bool:
    """Whether a cell is a heading that tables of jobs have, and that titles seldom hold."""
    return any(role(cell) not in (None, "doubtful", "other") for cell in cells)


def _main_row(rows: list[Row], delimiter: str, header: bool | None) -> int | None:
    """The index of the main row of headings; None if the table has no headings."""
    usual = median_high(row.filled for row in rows[:1000] if row.numbers)
    at = next(i for i, row in enumerate(rows) if row.numbers and row.filled >= usual - 1)
    if (text := _text_headings(rows, usual, delimiter)) is not None:
        # Under "Line North", the row "Job, 1, 2" holds the headings, and is no job.
        corner, *rest = rows[at].texts
        numbered = role(corner) in ("job", "id") and all(map(is_numeric, rest)) and _numbered(rest)
        titled = numbered and text < at and not has_telling_word(rows[text].texts)
        return at if titled and _are_headings(rows[at], rows[at + 1 : at + 50]) else text
    if header or _are_headings(rows[at], rows[at + 1 : at + 50]):
        return at
    at = next(i for i, row in enumerate(rows) if row.numbers) - 1
    # Under one heading, 1,5 may be one number rather than two.
    lone = delimiter == "," and len(rows[at].cells) < usual == 2
    return at if at >= 0 and (rows[at].filled > 1 or lone) else None


def joined_words(row: Row, width: int = 0) -> Row:
    """Join the words of headings such as "Machine 1" or "Time (h)" in a row split at spaces.

    "Release Time" may be one heading or two, so such words are joined only while the row has more
    than `width` cells.
    """
    cells = [str(cell) for cell in row.cells]
    repeats = Counter(cells)
    width += bool(REMARK.match(cells[-1]))
    for c in range(len(cells) - 1, 0, -1):
        first, second, kind = cells[c - 1], cells[c], role(cells[c - 1])
        series = kind in ("machine", "step") or repeats[first] > 1
        numbered = series and first.isalpha() and re.match(r"(\d+|[A-Z]|I+),?( |$)", second)
        named = kind == "job" and (role(second) == "id" or second.casefold() == "name")
        timed = kind not in ("job", "id", "date") and re.match(r"(?i)(time|date)s?\b", second)
        if numbered or named or second.startswith(("(", "[")) or (timed and len(cells) > width):
            cells[c - 1 : c + 1] = [f"{first} {second}"]
    return row._replace(cells=[*cells])


def in_comment(comment: Row, rows: list[Row], delimiter: str, forced: bool) -> Row | None:
    """The headings that a comment such as "# job cut weld" holds; None for any other comment.

    The comment must have a heading for each column, and stand above `rows` that have no headings of
    their own. It must not be a sentence, unless ``--header`` has `forced` the reading. A lone "#"
    may itself be the first heading.
    """
    first = next((row for row in rows if row.numbers and row.number > comment.number), None)
    if first is None or comment.filled < 2:
        return None
    width, job = len(first.cells), text_of(first.cells[0])
    above = [row for row in rows[: rows.index(first)] if 2 * row.filled > width]
    if role(job) in _CORNERS or any(_rules_out(row, comment, width) for row in above):
        return None
    readings = [comment, joined_words(comment)] if delimiter == " " else [comment]
    # "Machine 1" is more likely one heading than two, so the reading with fewer numbers is first.
    for row in sorted(readings, key=lambda reading: reading.numbers):
        mark, *rest = (text_of(cell).rstrip(",;") or text_of(cell) for cell in row.cells)
        name = mark.lstrip("#/% ")
        corner = name if role(name) not in (None, "doubtful") or len(name) == 1 else mark
        cells = rest if len(rest) == width and not name else [corner, *rest]
        # Unless the delimiter is a space, a sentence stays whole in the first cell.
        parts = [name, *rest] if delimiter == " " else name.split() * (role(name) not in _CORNERS)
        numbers_fit = role(cells[0]) in _CORNERS and _numbered(rest)
        fits = len(cells) == width and (numbers_fit or not any(map(is_numeric, cells)))
        if fits and (forced or not _is_prose([*filter(None, parts)], job)):
            return comment._replace(cells=[*cells])
    return None


def _rules_out(row: Row, comment: Row, width: int) -> bool:
    """Whether `row` shows that the table has headings of its own, or began before the comment."""
    if row.number > comment.number:
        return row.cells[0] != "" and not _holds_units(row)
    return 2 * row.numbers >= width if row.numbers else _known(row) > 1


def _is_prose(parts: list[str], below: str) -> bool:
    """Whether the words `parts` of a comment are a sentence rather than headings.

    A common word such as "the" shows a sentence. So do mostly unknown words in lower case, unless
    `below`, the table's first cell, is a job's name or number: the words may then name machines.
    """
    kinds = [role(part) for part in parts]
    plain = [x for x in parts if x.islower() and len(x) > 1 and role(x) in (None, "other")]
    unknown = 2 * len(plain) > len(parts) > 1 and PER_JOB.keys().isdisjoint(kinds)
    jobs_below = below == "1" or not (is_numeric(below) or role(below) in ("numbered", "work"))
    common = not PROSE.isdisjoint(words(" ".join(parts)))
    return common or (unknown and ("other" in kinds or not jobs_below))


def _numbered(cells: list[str]) -> bool:
    """Whether the numbers among the cells are 1, 2, 3, ..."""
    numbers = [cell for cell in cells if is_numeric(cell)]
    return numbers == [str(k) for k in range(1, len(numbers) + 1)]


def _known(row: Row) -> int:
    """How many cells of a row are headings that the vocabulary knows."""
    return sum(role(str(cell)) not in (None, "doubtful") for cell in row.cells)


def _text_headings(rows: list[Row], usual: int, delimiter: str) -> int | None:
    """The index of the row without numbers that most likely holds the headings, or None.

    The row with the most cells wins, and among equals the row with the most known words. `usual` is
    the number of cells in a typical row of data.
    """
    candidates: list[tuple[int, int, int]] = []
    past_data = False
    for i, row in enumerate(rows[:MOST_TITLE_ROWS]):
        if row.numbers:
            if row.filled >= usual and (row.numbers > 1 or candidates):
                break
            past_data = past_data or row.filled >= usual
            continue
        known = _known(row)
        wide = 2 * row.filled > usual or (usual == 2 and row.cells[0] == "")
        plain = known >= 2 or any(role(str(cell)) in PER_JOB for cell in row.cells[1:])
        if wide and not (candidates and _holds_units(row)) and (plain or not past_data):
            # Split at spaces, a title is fuller than the headings.
            fullness = -abs(row.filled - usual) if delimiter == " " else row.filled
            candidates.append((fullness, known, -i if usual > 1 else i))
    return abs(max(candidates)[2]) if candidates else None


def _are_headings(row: Row, below: list[Row]) -> bool:
    """Whether a row with numbers in it heads the table, as "Job, 1, 2, 3" does."""
    if not below:
        return False
    start = min(next(i for i, cell in enumerate(r.cells) if cell != "") for r in [row, *below])
    corner, *rest = row.texts[start:]
    under = [text_of(r.cells[start]) if start < len(r.cells) else "" for r in below]
    kind, kind_under = roles([corner])[0], roles(under[:1])[0]
    lettered = len(corner) == len(under[0]) == 1 and kind_under is None and under[0].isalpha()
    # "Time, 4, 7" over "Due, 9, 8" is a row of times, as "A, 4, 7" over "B, 9, 8" is a job.
    sibling = lettered or kind == kind_under or (kind == "time" and kind_under in PER_JOB)
    if kind in _CORNERS and not sibling and not is_numeric(corner):
        return True
    texts = sum(
        not (is_nothing(cell) if c > start else cell == "")
        and not is_numeric(cell)
        and c < len(below[0].cells)
        and is_numeric(below[0].cells[c])
        for c, cell in enumerate(row.cells)
    )
    digits = [float(x) for x in [corner, *rest] if x.isascii() and x.isdecimal() and len(x) < 10]
    counting = len(digits) == row.numbers and counts(np.array(digits))
    if texts > row.numbers or (counting and (texts or not corner)):
        return True
    if not corner and not any(map(is_numeric, under)):
        raise _unclear(row)
    if not counting or digits[0] > 1:
        return False
    if is_numeric(corner) and digits[0] == 0 and len(digits) > 2:
        return True
    alike = not is_numeric(corner) and name_shape(corner) == name_shape(under[0])
    if alike or (len(digits) < 3 and is_numeric(corner) and digits[0]):
        return False
    raise _unclear(row)


def _unclear(row: Row) -> Refusal:
    return Refusal(
        f"{row.label} may number the machines, or be the first job",
        {"if it holds headings": {"header": True}, "if it is a job": {"header": False}},
    )


def _unit(cell: str) -> str | None:
    """The unit that a cell names, or None. "M2" is a machine, and not square metres."""
    return None if role(cell) == "numbered" else split_unit(f"x ({cell.strip('()[]')})")[1]


def _holds_units(row: Row) -> bool:
    """Whether a row gives the columns' units: most cells are units, or dashes in their place."""
    cells = row.texts
    units, dashes = sum(map(bool, map(_unit, cells))), cells.count("-") + cells.count("\u2013")
    plain = not row.numbers and (units > 0 or cells[0] in ("", "-"))
    return plain and 2 * (units + dashes) > row.filled


def _continues(headings: list[str], cells: list[str]) -> bool:
    """Whether `cells`, the row under `headings`, holds more headings rather than the first job."""
    filled = [cell for cell in cells if cell]
    repeats = len(set(headings)) < len(headings)
    if any(map(is_numeric, cells)):
        return repeats and not cells[0] and _numbered(cells)
    if cells[0] in ("", "-", headings[0]):
        return True
    known = repeats or 2 * sum(role(cell) is not None for cell in filled) > len(filled)
    return known and role(cells[0]) is not None and (len(filled) > 1 or not headings[0])


def _stacked(upper: list[str], cells: list[str]) -> list[str]:
    """Join two rows of headings to one heading for each column.

    An upper heading also applies to the empty cells on its right, as a merged cell does.
    """
    headings, group, repeats = [], "", Counter(cells)
    for own, lower in zip_longest(upper, cells, fillvalue=""):
        group = own or group
        name, unit = split_unit(group)
        if lower in ("", "-", "\u2013", own):
            headings.append(own)
        elif _unit(lower) and own and role(own) != "machine":
            headings.append(own if unit == _unit(lower) else f"{own} ({lower.strip('()[]')})")
        else:
            # The lower heading is enough, unless it says too little, as "Date" under "Due" does.
            telling = role(own) not in (*MACHINE_ROLES, *_CORNERS) and role(lower) is None
            vague = role(lower) in ("time", "date") or repeats[lower] > 1
            parts = [name, lower] if telling or vague or role(name) == "setup" else []
            heading = " ".join(part for part in parts if role(part) != "time").strip() or lower
            headings.append(f"{heading} ({unit})" if unit and not split_unit(lower)[1] else heading)
    return headings
