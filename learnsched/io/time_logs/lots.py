"""A log of lots: their quantities, and whether a time is for a lot or for one of its pieces."""

from collections.abc import Container, Iterable
from typing import Any

import numpy as np

from learnsched.display import listing
from learnsched.io.tables.columns.headings import without_piece_mark
from learnsched.io.tables.number_parser import DecimalMark, NumberParser, values_or_nan
from learnsched.io.tables.table import Table
from learnsched.io.time_logs.choices import flag_for
from learnsched.io.time_logs.columns import LogColumns, counts_up
from learnsched.io.time_logs.headings import names_quantities, part_of, piece_kind
from learnsched.problem.arrays import Floats
from learnsched.problem.errors import InputError, check_known

# The choices of --per-piece, by whether the observed and the normal times are for one piece.
PER_PIECE = {
    "none": (False, False),
    "time": (True, False),
    "normal": (False, True),
    "both": (True, True),
}
# The most pieces in a log. Up to here, one more piece still changes the logarithm of their count.
_MOST_PIECES = 1e12
# A misreading makes the time per piece proportional to the quantity to the power 1 or -1. A fitted
# power counts as a misreading if its size exceeds both _MISREAD_POWER and _STANDARD_ERRORS times
# its standard error. Both constants are set by judgement.
_MISREAD_POWER, _STANDARD_ERRORS = 0.7, 5


class LotReading:
    """How a log of lots is read: its quantities, and which of its times are for one piece.

    `choice` is the value of --per-piece. If it is None, the headings decide.

    Attributes
    ----------
    sizes
        Each row's number of pieces.
    notes
        Sentences that say which columns were taken for one piece, and how any scrap counts.
    """

    def __init__(
        self, table: Table, columns: LogColumns, choice: str | None, parser: NumberParser
    ) -> None:
        assert columns.quantity is not None
        self.sizes, self._normal = _quantities(table, columns.quantity, parser), columns.normal
        used = [c for c in (*columns.time, columns.normal) if c is not None]
        if choice is None:
            self._for_one = {c: without_piece_mark(table.headings[c]) is not None for c in used}
        else:
            check_known("--per-piece", choice, PER_PIECE)
            self._for_one = {c: PER_PIECE[choice][c == columns.normal] for c in used}
        parts = (
            f"{table.label(c)} is for {'one piece' if one else 'the whole lot'}"
            for c, one in self._for_one.items()
        )
        self.notes = [f"{'; '.join(parts)} (see --per-piece)"]
        scrap = [c for c, heading in enumerate(table.headings) if piece_kind(heading) == "scrap"]
        if scrap and columns.quantity not in scrap:
            self.notes.append(
                f"only the pieces of {table.label(columns.quantity)} are counted, and those of "
                f"{listing([table.label(c) for c in scrap])} are not added; the time spent on "
                "scrap stays in its lot's time"
            )

    def per_piece(self, column: int, times: Floats) -> Floats:
        """Each lot's mean time per piece.

        `times` are the values of `column`, already divided by the normal times if the log has them.
        """
        return times * self.sizes ** self._power(self._choice(column))

    def check(self, column: int, series: Iterable[tuple[Any, ...]]) -> None:
        """Refuse a reading under which the times per piece rise or fall with the lots' sizes.

        That happens when a lot's time is taken for a piece's, or the reverse. Each entry of
        `series` holds one machine's first pieces, times per piece and quantities, all from
        `column`.
        """
        own, left = self._choice(column), _quantity_power(series)
        choices = ["none", "time"] if self._normal is None else PER_PIECE
        fitting = [f"--per-piece {c}" for c in choices if self._power(c) == self._power(own) - left]
        if left and fitting:
            raise InputError(
                f"as the headings are read, a piece takes {'longer' if left > 0 else 'less time'} "
                "in step with the size of its lot; say which times are for one piece, with "
                f"{' or '.join(fitting)}; if that is really so, use --per-piece {own}"
            )

    def _choice(self, column: int) -> str:
        """The value of --per-piece that describes how a column of times is being read."""
        reading = self._for_one[column], self._normal is not None and self._for_one[self._normal]
        return next(choice for choice in PER_PIECE if PER_PIECE[choice] == reading)

    def _power(self, choice: str) -> int:
        """The power of the quantity that turns time / normal time into that of one piece."""
        observed, normal = PER_PIECE[choice]
        return observed - (normal or self._normal is None)


def unread_quantities(
    table: Table, columns: LogColumns, unused: Container[int], mark: DecimalMark
) -> list[str]:
    """A warning for each column which suggests that a log read as units is one of lots."""
    warnings = []
    kinds = [piece_kind(heading) for heading in table.headings]
    for c, (heading, kind) in enumerate(zip(table.headings, kinds, strict=True)):
        values = values_or_nan(table, [c], mark).ravel()
        # Whatever its heading means, a count just before that of the scrap may be of good pieces.
        before_scrap = kinds[c + 1 : c + 2] == ["scrap"] and part_of(heading) is None
        is_count = before_scrap and (values % 1 == 0).all()
        if kind == "scrap" or not (kind or names_quantities(heading) or is_count):
            continue
        # Unit numbers have headings such as "units" too, but they count up.
        if (values > 1).any() and (c in unused or (c == columns.unit and not counts_up(values))):
            warnings.append(
                f"each row was taken for one unit, but {table.label(c)} may hold quantities; "
                f"if the rows are lots, the curve is wrong: use {flag_for(table, 'quantity', c)}"
            )
    return warnings


def _quantities(table: Table, column: int, parser: NumberParser) -> Floats:
    values = parser.numbers(table, column, "quantities")
    for row in np.flatnonzero((values < 1) | (values % 1 != 0))[:1]:
        raise table.refusal(row, column, "quantities must be whole numbers, 1 or more")
    for row in np.flatnonzero(values.cumsum() > _MOST_PIECES)[:1]:
        raise table.refusal(row, column, f"a log may hold at most {_MOST_PIECES:g} pieces")
    return values


def _quantity_power(series: Iterable[tuple[Any, ...]]) -> int:
    """1 if times per piece clearly rise in step with the quantity, -1 if they so fall, else 0."""
    left, freedom = [np.zeros((0, 2))], -1
    for first, times, sizes in series:
        # Remove each machine's own learning trend from its quantities and from its times.
        trend = np.transpose([np.ones(len(first)), np.log(first + (sizes - 1) / 2)])
        values = np.log([sizes, times]).T
        left.append(values - trend @ np.linalg.lstsq(trend, values)[0])
        freedom += max(0, len(first) - 2)
    x, y = np.vstack(left).T
    if freedom < 1 or x @ x < 1e-9:
        return 0
    power = x @ y / (x @ x)
    error = np.sqrt(((y - power * x) ** 2).sum() / freedom / (x @ x))
    return int(np.sign(power)) if abs(power) > max(_MISREAD_POWER, _STANDARD_ERRORS * error) else 0
