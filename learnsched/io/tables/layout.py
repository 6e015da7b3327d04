"""Finds the table among a file's rows, and sets aside titles, comments and remarks."""

import re
from dataclasses import replace
from itertools import takewhile
from statistics import median_high, median_low

from learnsched.display import listing
from learnsched.io.reader_types import PER_JOB, Offers, Refusal
from learnsched.io.tables import heading_rows
from learnsched.io.tables.cells import is_numeric
from learnsched.io.tables.columns.headings import role, words
from learnsched.io.tables.columns.vocabulary import COMMENT_MARKS, REMARK, WORDS
from learnsched.io.tables.table import Row, Table
from learnsched.problem.errors import InputError


def find_table(rows: list[Row], delimiter: str, header: bool | None) -> Table:
    """Find the table in `rows`, without titles, comments, remarks and a size line.

    A size line is a first row that counts the jobs, and perhaps the machines. `header` says whether
    the table has headings; with None, the rows decide. `delimiter` is "" for a workbook's sheet.
    """
    notes: list[str] = []
    rows, comments = _without_comments(rows, delimiter)
    rows = _without_remarks(rows, notes)
    titles = list(takewhile(lambda row: heading_rows.is_title(row, rows[-1], delimiter), rows[:-1]))
    rows = rows[len(titles) :]
    sizes = [row.filled for row in rows[:1000] if row.numbers]
    if not sizes:
        raise InputError("no row holds a number; a table needs a row of times for each job")
    if delimiter == " ":
        width = median_low(sizes[1:] or sizes)
        rows = [heading_rows.joined_words(r, width) if _is_split(r, width) else r for r in rows]
    rows = _without_trailer(rows, notes)
    rows, size = _without_size_line(rows, header, notes)
    for comment in reversed(comments[:50]) if header is not False else []:
        if commented := heading_rows.in_comment(comment, rows, delimiter, bool(header)):
            rows = sorted([commented, *rows])
            comments.remove(comment)
            break
    above, headings, body = heading_rows.split(rows, delimiter, header)
    if header is None and (doubt := _first_row_doubt(rows[len(above) :], bool(headings))):
        notes.append(doubt)
    above = titles + above
    if above:
        notes.append(f"not used, above the table: {', '.join(map(str, above[:3]))}")
    if comments:
        notes.append(f"not used, as comments: {listing([f'row {row.number}' for row in comments])}")
    if delimiter and body:
        headings = [""] * _lacks_corner(headings, body) + headings
        _check_widths(headings, body, delimiter)
    table = Table.from_rows([" ".join(heading.split()) for heading in headings], body)
    warning = _warning(size, [] if header is False else comments + above)
    return replace(table, delimiter=delimiter, stated_size=size, warning=warning, notes=(*notes,))


def _is_split(row: Row, width: int) -> bool:
    """Whether spaces have split one of a row's headings into several cells.

    The row then has more than `width` cells, or starts with "Machine 1" and holds no other number.
    """
    lone = row.cells[1:2] == ["1"] and row.filled > 2 and row.numbers == 1
    return row.filled > width or (lone and role(str(row.cells[0])) == "machine")


def _without_comments(rows: list[Row], delimiter: str) -> tuple[list[Row], list[Row]]:
    """The rows that are no comments, and the comments."""
    marked = {row.number for row in rows if _is_comment(row, delimiter)}
    data = {row.number for row in rows if marked and row.numbers and row.filled > 1}
    if delimiter != " " and 2 * len(marked & data) > len(data):
        marked -= data  # The jobs are named like "# 101".
    return [r for r in rows if r.number not in marked], [r for r in rows if r.number in marked]


def _is_comment(row: Row, delimiter: str) -> bool:
    """Whether a row starts with a comment's mark that is no heading "#" and no job "#101"."""
    first = str(row.cells[0])
    if not first.startswith(COMMENT_MARKS):
        return False
    least_numbers = row.filled / 2 if delimiter == " " else 1
    job = re.fullmatch(r"#\w.*", first) and row.numbers >= least_numbers
    return row.filled == 1 or not (job or (first == "#" and delimiter != " "))


def _without_remarks(rows: list[Row], notes: list[str]) -> list[Row]:
    """The rows without the sentences under the table. A lone name may be a job, so it stays."""
    last = max((i for i, row in enumerate(rows) if row.filled > 1), default=0)
    if not last or last + 1 == len(rows) or rows[-1].numbers:
        return rows
    text, apart = str(rows[last + 1]), rows[last + 1].number > rows[last].number + 1
    if not (apart or len(text.split()) > 3 or re.search(r'[:*]|[.)]"$', text)):
        return rows
    notes.append(f"not used, below the table: {text}" + " and more" * (last + 2 < len(rows)))
    return rows[: last + 1]


def _without_trailer(rows: list[Row], notes: list[str]) -> list[Row]:
    """The rows without the last few, if those follow all the rows that a size line announces.

    Benchmark files often end in a best known value, perhaps with a label and a sequence. The first
    such row must hold at most one number, under rows of several, so that no job is lost.
    """
    at = next((i for i, row in enumerate(rows) if row.numbers), 0)
    size = [text for text in rows[at].texts if text]
    start = at + 1 + (at + 1 < len(rows) and not rows[at + 1].numbers)
    if len(size) > 2 or not all(map(str.isdecimal, size)) or start >= len(rows):
        return rows
    width = rows[start].numbers
    body = list(takewhile(lambda row: row.numbers == width, rows[start:]))
    trailer = rows[start + len(body) :]
    height = str(len(body))
    announced = size in ([height], [str(width)], [height, str(width)], [str(width), height])
    if not announced or width < 2 or len(size) == rows[start].filled or not 0 < len(trailer) <= 4:
        return rows
    first, *rest = (row for row in trailer if row.numbers) if trailer[-1].numbers else trailer
    lone = first.numbers <= 1 and first.filled < rows[start].filled + (
        len(size) == 1 and width == 2
    )
    sequences = all(_is_sequence(row) or not row.numbers for row in rest)
    named = any(role(text) in (*PER_JOB, "setup") for row in trailer for text in row.texts)
    if named or not (lone and sequences) or (first.filled > 1 and body[0].filled > width):
        return rows
    notes.append(f"{first.label} is not used: it follows all rows that {rows[at].label} announces")
    return rows[: -len(trailer)]


def _is_sequence(row: Row) -> bool:
    """Whether a row holds each job's number once, from 0 or from 1."""
    numbers = sorted(int(text) for text in row.texts if text.isdecimal() and len(text) < 10)
    return len(numbers) == row.numbers > 1 and any(
        numbers == list(range(first, first + len(numbers))) for first in (0, 1)
    )


def _without_size_line(
    rows: list[Row], header: bool | None, notes: list[str]
) -> tuple[list[Row], tuple[int, ...]]:
    """The rows without a size line, and the one or two numbers of that line; () without one.

    A size line is a first row of numbers that count the rows or the columns right below it.
    """
    at = next(i for i, row in enumerate(rows) if row.numbers)
    first, *body = rows[at:]
    headed = bool(body) and any(row.filled >= body[0].filled - 1 for row in rows[:at])
    if not headed and first.texts == [str(len(body) - 1)] and body and not body[0].numbers:
        notes.append(f"{first.label} gives the table's size")  # above a row of headings
        return rows[:at] + body, (len(body) - 1,)
    if not body or headed or not body[0].numbers or first.numbers < first.filled:
        return rows, ()
    height, width = str(len(body)), str(body[0].numbers)
    stated = [*filter(None, first.texts)][:2]
    two_columns = first.filled == body[0].filled == 2
    if two_columns and header is None and len(body) > 2 and stated == [height, width]:
        offers = {"if it is": {"header": True}, "if it is a job": {"header": False}}
        problem = f"{first.label} may be the table's size (you may delete it if so)"
        raise Refusal(problem, offers)
    # After an empty corner, numbers are headings.
    apart = first.filled != body[0].filled and (first.cells[0] != "" or body[0].cells[0] == "")
    if apart and stated in ([height], [width], [height, width], [width, height]):
        notes.append(f"{first.label} gives the table's size")
        return rows[:at] + body, tuple(map(int, stated))
    return rows, ()


def _first_row_doubt(rows: list[Row], headed: bool) -> str | None:
    """A note that names another possible reading of the table's first row, or None.

    The likelier reading has been taken without a question, so the note lets the user correct it.
    """
    first, *rest = rows
    cells = [*filter(None, first.texts)]
    if headed:
        apart = len(rest) > 1 and rest[0].number - first.number > rest[1].number - rest[0].number
        if apart and not heading_rows.has_telling_word(cells):
            return f"{first.label} is read as headings; if it is a title, use --no-header"
    elif len(rest) > 2 and cells[:2] == [str(len(rest)), str(len(cells))][: len(cells)]:
        return f"{first.label} is read as times; if it is the table's size, delete it"
    elif rest and cells == [str(k) for k in range(1, len(cells) + 1)]:
        return f"{first.label} is read as times; if it numbers the machines, use --header"
    elif rest and first.numbers == 1 and role(cells[0]) in ("other", "doubtful", "date"):
        return f"{first.label} is read as times; if it is a title, delete it"
    return None


def _warning(size: tuple[int, ...], unused: list[Row]) -> str:
    """Why columns without headings may not all be machines; "" where nothing suggests that."""
    said = {WORDS.get(w) for row in unused[:50] for cell in row.cells for w in words(str(cell))}
    if mentioned := [plural for key, plural in PER_JOB.items() if key in said]:
        return f"it has no heading, and a title or a comment speaks of {mentioned[0]}"
    return "it has no heading, and the size line counts only the jobs" if len(size) == 1 else ""


def _check_widths(headings: list[str], body: list[Row], delimiter: str) -> None:
    """Refuse a row with more cells than there are headings, or headings that spaces have split."""
    expected = len(headings) or median_high(len(row.cells) for row in body)
    title: Offers = {"if the headings are a title": {"header": False}} if delimiter == " " else {}
    for row in body:
        if any(cell != "" for cell in row.cells[expected:]):
            advice = "; put 1,5 in quotation marks, or write 1.5" if delimiter == "," else ""
            cells = f"{row.label} has {len(row.cells)} cells"
            raise Refusal(f"{cells}; every row must have {expected}{advice}", title)
    # Spaces do not show which column is the empty one, or which two words are one heading.
    width = max(len(row.cells) for row in body)
    if delimiter == " " and not all(map(REMARK.match, headings[width:])):
        cells = f"there are {expected} headings ({listing(headings)}) over rows of {width} cells"
        raise Refusal(f"{cells}; put a heading of several words in quotation marks", title)


def _lacks_corner(headings: list[str], body: list[Row]) -> bool:
    """Whether the heading over the rows' names is missing, as in tables that R writes."""
    if len(headings) < 2 or "" in headings or any(r.filled != len(headings) + 1 for r in body):
        return False
    named = all(not is_numeric(r.cells[0]) or r.cells[0] == str(i) for i, r in enumerate(body, 1))
    return named and role(headings[0]) in (None, "numbered", "work")
