"""Choosing the reader for a file. The content decides, and the suffix only breaks ties."""

import re
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

from learnsched.io.benchmarks.lines import LineCursor
from learnsched.io.benchmarks.reader import (
    LAYOUTS,
    TIMES_LABEL,
    is_tardiness_set,
    read_benchmark,
    read_tardiness_set,
)
from learnsched.io.benchmarks.setup_tardiness import is_setup_tardiness, read_setup_tardiness
from learnsched.io.benchmarks.tail_sets import read_tail_set
from learnsched.io.files import InputFile
from learnsched.io.json_files.documents import read_json
from learnsched.io.reader_types import PER_JOB, Hints, Reading, Refusal, choose
from learnsched.io.tables.columns.headings import role
from learnsched.io.tables.delimited import DELIMITERS
from learnsched.io.tables.jobs import read_table
from learnsched.io.tables.table import Table
from learnsched.io.text.decoding import decode
from learnsched.io.workbooks.reader import read_workbook
from learnsched.problem.errors import InputError, unknown

FORMATS = ("json", "table", *LAYOUTS, "orlib-wt", "cicirello", "rpq")
_OTHER_NAMES = {"csv": "table", "tsv": "table", "xlsx": "table", "orlib": "pairs", "vrf": "pairs"}
# A comment after a row's last number. Text with both digits and delimiters is not matched, since
# such text may be more cells.
_TRAILING_COMMENT = re.compile(
    r'(?m)(?<![^\s,;|])([\d.]++)[ \t]++(?:#|//) (?:[^\d"\n]{0,200}|[^\t,;|"\n]{0,200})$'
)


def read_source(source: InputFile | Table, hints: Hints) -> Reading:
    """Read a file, or the table of a DataFrame."""
    reading = (
        _read_file(source, hints) if isinstance(source, InputFile) else read_table(source, hints)
    )
    if not reading.instance_names:
        choose([str(reading.keys.get("name", ""))], hints.instance, "instance")
    return reading


def _read_file(file: InputFile, hints: Hints) -> Reading:
    if hints.format is not None:
        name = str(hints.format).lower()
        hints = replace(hints, format=_OTHER_NAMES.get(name, name))
        if hints.format not in FORMATS and not name.startswith("orlib-wt:"):
            raise unknown("format", name, FORMATS)
    if file.data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("the workbook is an old .xls, or has a password; save it as .xlsx or .csv")
    if file.is_workbook:
        if hints.format not in (None, "table"):
            raise InputError(f"--format {hints.format} does not apply to a workbook")
        return read_workbook(file, hints)
    notes: list[str] = []
    reading = _read_text(file, decode(file.data, hints.encoding, notes), hints)
    return replace(reading, notes=notes + reading.notes)


def _read_text(file: InputFile, text: str, hints: Hints) -> Reading:
    form = hints.format
    like_json = file.suffix == ".json" or re.match(r'\s*(\{|\[\s*[\[{"\d])', text)
    if form == "json" or (form is None and like_json):
        return read_json(text, hints)
    if "# " in text or "// " in text:
        text = _TRAILING_COMMENT.sub(r"\1", text)
    lines = LineCursor(text)
    if form in LAYOUTS:
        return read_benchmark(lines, hints)
    if form == "rpq":
        return read_tail_set(lines, hints)
    if form == "cicirello" or (form is None and is_setup_tardiness(lines)):
        return read_setup_tardiness(lines, hints)
    if form == "table":
        return _read_delimited(file, text, hints)
    first_width = lines.head[0].width if lines.head else 0
    if form is not None or (first_width > 5 and is_tardiness_set(lines)):
        return read_tardiness_set(lines, hints)
    tabular = file.suffix in (".csv", ".tsv", ".tab")
    if not _starts_with_size(lines, tabular):
        return _read_delimited(file, text, hints)
    try:
        return read_benchmark(lines, hints)
    except InputError as error:
        if not isinstance(error, Refusal) and _is_table_under_size(file, text):
            return _read_delimited(file, text, hints)
        # If the message names a flag, the layout was recognised, and the flag is the remedy.
        if "--" in str(error):
            raise
        if tabular and not first_width:
            return _read_delimited(file, text, hints)
        offers = {"if the first numbers are times, and no size": {"format": "table"}}
        if [line.width for line in lines.head if line.width][:2] in ([1, 3], [2, 3]):
            offers["if the rows are release time, processing time and tail"] = {"format": "rpq"}
        raise Refusal(
            f"the layout is unknown, or has a fault: read as a benchmark file, {error}. "
            'A layout that is known is a table, such as "job,M1,M2,due" over rows like "A,4,7,30"',
            offers,
        ) from None


def _is_table_under_size(file: InputFile, text: str) -> bool:
    """Whether `text` is an ordinary table under a line that counts its rows or columns."""
    with suppress(InputError):
        return bool(file.text_table(text, None).stated_size)
    return False


def _starts_with_size(lines: LineCursor, tabular: bool) -> bool:
    """Whether a text looks like a benchmark file rather than a table.

    A benchmark file opens with its size, such as "20 5", or has labelled sections of numbers.
    `tabular` is true if the file's suffix is that of a table, such as .csv.
    """
    head = lines.head
    rows = [line.values for line in head if line.width]
    first = next((i for i, line in enumerate(head) if line.width), len(head))
    if not rows or (first and head[first].number == head[first - 1].number):
        return False  # The first numbers are a named row, as in "Due: 20 30".
    labels = [a.text for a, b in pairwise(head[first:]) if b.width and not a.width]
    if any(role(label) in PER_JOB for label in labels):
        return True
    if len(rows[0]) > 5:
        return False
    if first + 1 < len(head) and TIMES_LABEL.fullmatch(head[first + 1].text):
        return True
    if 2 * sum(bool(re.search(r"[,;|] ?\d", line.text)) for line in head[first:]) > len(rows):
        return False
    if len({len(row) for row in rows}) > 1:
        return len(rows[0]) != len(rows[1]) or len(rows[0]) == 1 or rows[0][-1] <= 2
    # All lines are equally long. The first line is then a size only if it states that length.
    if tabular or (first and len(rows[0]) == len(head[first - 1].text.split())):
        return False
    size = [*rows[0]] if len(rows[0]) > 1 else [row[0] for row in rows[:2]]
    if len(rows[0]) == 1:
        return size[1:] == [1] and size[0] == len(lines.all) - first - 2
    if len(size) == 2:
        return size[1] <= 2 or size[0] == 2
    # After the size may come Taillard's seed, or a generator's fractions above whole times.
    fractions = [bool((row % 1).any()) for row in rows]
    parameters = len(size) in size[:2] and fractions[0] and not any(fractions[1:]) and len(rows) > 2
    return parameters or (len(size) == 5 and size[2] > 1e6)


def _read_delimited(file: InputFile, text: str, hints: Hints) -> Reading:
    if hints.sheet is not None:
        raise InputError("--sheet does not apply to a text file")
    table = file.text_table(text, hints.header)
    reading = read_table(table, hints)
    return replace(reading, layout=f"a table with {DELIMITERS[table.delimiter]}, {reading.layout}")
