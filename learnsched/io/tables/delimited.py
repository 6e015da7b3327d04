"""Splitting CSV, and text with other delimiters, into rows of cells."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from learnsched.io.limits import MOST_CELLS, check_count
from learnsched.io.tables.cells import clean, is_date, is_numeric
from learnsched.io.tables.columns.vocabulary import COMMENT_MARKS
from learnsched.io.tables.table import Row
from learnsched.problem.errors import InputError

DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_COMMENT = re.compile(rf"(?m)^ *(?:{'|'.join(COMMENT_MARKS)})(?:[ #].*|.*[^\d\n])$")
# A row's name with a colon before the row's numbers, as in "Machine 1: 12 30".
_ROW_NAME = re.compile(r'(?m)^ *([^\W\d][^:"\t;|,\n]{0,80}?) *:[ \t]+(?=\d)')


def split_rows(text: str) -> tuple[list[Row], str]:
    """The rows of a text that are not empty, and the delimiter that split them."""
    sample = _COMMENT.sub("", text[:200_000]).strip("\n") or text[:200_000]
    if declared := re.match(r'"?sep=([\t;|,])"?[\t;|,]*\n', text, re.IGNORECASE):
        text, delimiter = "\n" + text[declared.end() :], declared[1]
    else:
        delimiter = _delimiter(sample)
    if delimiter == " ":
        text = re.sub("[ \t\xa0]+", " ", text).replace(" \n", "\n")
        text = re.sub(r"(?i)(?<!\S)(due|release) dates?(?!\S)", r'"\g<0>"', text)
    # With a delimiter other than spaces, "Order: 12" may be a job's name. So a colon splits cells
    # there only if the first lines all start with such a name.
    if delimiter == " " or all(map(_ROW_NAME.match, filter(None, sample.split("\n")[:9]))):
        text = _ROW_NAME.sub(rf'"\1"{delimiter}', text)
    check_count(text.count(delimiter) + text.count("\n"), MOST_CELLS, "cells")
    rows = _rows(text, delimiter)
    return [row for row in rows if not _is_rule(row)], delimiter


def _is_rule(row: Row) -> bool:
    """Whether a row is only dashes, like the line under the headings of a Markdown table."""
    return "--" in str(row.cells[-1] or row.cells[:2]) and all(
        re.fullmatch(r":?--+:?|", str(cell)) for cell in row.cells
    )


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and _unclosed(cells):
                raise InputError(f"row {line} opens a quotation mark that it does not close")
            if any(cleaned := [clean(cell) for cell in cells]):
                yield Row(number=line, cells=[*cleaned])
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"row {line} is not valid CSV ({error})") from None


def _unclosed(cells: list[str]) -> bool:
    """Whether a quoted cell has swallowed lines that end in numbers, as rows of jobs do."""
    return any(re.search(r"[\t;|,] ?\d+\n| \d+ \d+\n", cell) for cell in cells)


def _delimiter(sample: str) -> str:
    """The delimiter of a text: the one that leaves the most characters in numbers and dates.

    For example, 1,5;2,5 is split at the semicolon.
    """
    scores = {}
    for delimiter in "\t;|,":
        try:
            rows = list(islice(_rows(sample, delimiter), 100))
        except InputError:
            scores[delimiter] = sample.count(delimiter) // 2
            continue
        split = [row for row in rows if len(row.cells) > 1]
        with_digits = [row for row in rows if re.search(r"\d", "".join(map(str, row.cells)))]
        if split and 3 * len(split) >= len(with_digits):
            cells = (str(cell) for row in split for cell in row.cells)
            scores[delimiter] = sum(
                len(cell) for cell in cells if is_numeric(cell) or is_date(cell)
            )
    if scores:
        return max(scores, key=scores.__getitem__)
    lines = [line.split() for line in sample.split("\n", 100)[:100]]
    spaced = sum(len(line) > 1 and (is_numeric(line[-1]) or is_date(line[-1])) for line in lines)
    return " " if 2 * spaced >= sum(map(bool, lines)) else ","
