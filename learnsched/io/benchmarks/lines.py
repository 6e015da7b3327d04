"""Splits a benchmark file into lines of numbers and lines of text, and steps through them."""

import re
from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from learnsched.io.limits import MOST_NUMBERS, check_count
from learnsched.io.reader_types import PER_JOB
from learnsched.io.tables.columns.headings import role
from learnsched.io.tables.columns.vocabulary import COMMENT_MARKS
from learnsched.problem.arrays import Floats
from learnsched.problem.errors import InputError, show

NUMBER = r"[-+]?+(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][-+]?+[0-9]++)?+"
NUMBERS = re.compile(rf"(?:{NUMBER}(?: ++|$))++")


class TextLine(NamedTuple):
    """One line of a file: its `number` from 1, its `text`, and its numbers as `values`.

    `values` is empty unless the line holds nothing but numbers.
    """

    number: int
    text: str
    values: Floats

    @property
    def width(self) -> int:
        """How many numbers the line holds; 0 for a line of text."""
        return len(self.values)


class LineCursor:
    """A cursor over the lines that are neither blank nor comments."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._at = 0

    @cached_property
    def all(self) -> list[TextLine]:
        """All lines of the file, including those that the cursor has passed."""
        blank = np.frombuffer(f" {self._text}".encode(errors="replace"), np.uint8) <= ord(" ")
        check_count(int((blank[:-1] > blank[1:]).sum()), 2 * MOST_NUMBERS, "numbers")
        return list(_split(self._text))

    @cached_property
    def head(self) -> list[TextLine]:
        """The file's first lines, which are enough to recognise its layout and quick to split."""
        return list(islice(_split(self._text), 300))

    @property
    def next(self) -> TextLine | None:
        """The line that comes next; None at the end."""
        return self.all[self._at] if self._at < len(self.all) else None

    def above(self) -> str:
        """The text of the line last taken."""
        return self.all[self._at - 1].text if self._at else ""

    def take(self) -> TextLine:
        """Return the next line, and move past it."""
        self._at += 1
        return self.all[self._at - 1]

    def ahead(self, most: int) -> list[TextLine]:
        """Up to `most` of the next lines, without moving past them."""
        return self.all[self._at : self._at + most]

    def holds(self, height: int, width: int) -> bool:
        """Whether `height` lines of `width` numbers come next."""
        return self.width == width and sum(x.width == width for x in self.ahead(height)) == height

    @property
    def width(self) -> int:
        """How many numbers the next line holds; 0 for text, and at the end."""
        return self.next.width if self.next else 0

    def takes_label(self, pattern: str) -> bool:
        """Pass the next line if it matches `pattern` in any letter case, and say whether it did."""
        found = self.next is not None and re.fullmatch(pattern, self.next.text, re.IGNORECASE)
        if found:
            self.take()
        return bool(found)

    def rows(self, height: int, width: int, what: str, signed: bool = False) -> Floats:
        """Take the next `height` lines, each of `width` numbers, as a matrix.

        `what` names the numbers in messages. They must be 0 or more, unless `signed`.
        """
        rows = []
        for row in range(1, height + 1):
            if self.next is None:
                raise InputError(f"the file ends before row {row} of {height} of {what}")
            line = self.take()
            if not line.width:
                raise not_numbers(line, what)
            if line.width != width:
                raise InputError(
                    f"line {line.number} has {line.width} numbers; "
                    f"row {row} of {height} of {what} needs {width}"
                )
            if not signed and line.values.min() < 0:
                column = int(line.values.argmin())
                raise InputError(
                    f"line {line.number}, column {column + 1} is {line.values[column]:g}; "
                    f"{what} must be 0 or more"
                )
            rows.append(line.values)
        return np.array(rows)


def not_numbers(line: TextLine, what: str) -> InputError:
    """The error for a line of text in place of numbers. `what` names those, as "weights"."""
    words = enumerate(line.text.split(maxsplit=10_000), start=1)
    column, word = next(((i, w) for i, w in words if not re.fullmatch(NUMBER, w)), (1, line.text))
    return InputError(
        f"line {line.number}, column {column} is {show(word)}; {what} must be numbers"
    )


def _split(text: str) -> Iterator[TextLine]:
    text = text.replace("\t", " ").replace("\xa0", " ").replace("\u2212", "-")
    for number, raw in enumerate(text.split("\n"), start=1):
        line = raw.strip()
        label, _, rest = (part.strip() for part in line.partition(":"))
        # "Weights: 1 2 3" is a label and a row, as if on two lines.
        parts = [label, rest] if NUMBERS.fullmatch(rest) and role(label) in PER_JOB else [line]
        for part in filter(None, [] if line.startswith(COMMENT_MARKS) else parts):
            numbers = part if NUMBERS.fullmatch(part) else ""
            yield TextLine(number=number, text=part, values=np.fromstring(numbers, sep=" "))
