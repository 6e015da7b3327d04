"""Formatting numbers, names and tables as text for people to read."""

import math
import sys
from collections.abc import Sequence

from learnsched.problem.errors import is_text


def figure(value: float) -> str:
    """A number as text, with three decimals or four significant digits, whichever is more.

    Final zeros are dropped: 2.5 gives "2.5", and 0.012345 gives "0.01235".
    """
    if abs(value) >= 1e15:  # Two objectives this large may differ only in their last digits.
        return f"{value:.16g}"
    if not abs(value) >= 1e-4:
        return f"{value + 0.0:.4g}"
    decimals = max(3, 3 - math.floor(math.log10(abs(value))))
    return f"{value:.{decimals}f}".rstrip("0").rstrip(".")


def digits_to_tell_apart(a: float, b: float, least: int) -> int:
    """The fewest significant digits, from `least` to 17, at which two numbers look different."""
    return next((d for d in range(least, 17) if f"{a:.{d}g}" != f"{b:.{d}g}"), 17)


def told_apart(a: float, b: float) -> tuple[str, str]:
    """Two numbers as text, with ten digits, or as many as it takes to show their difference."""
    digits = digits_to_tell_apart(a, b, least=10)
    return f"{a:.{digits}g}", f"{b:.{digits}g}"


def percent(fraction: float) -> str:
    """A fraction as a percentage, such as "3.10 %". Only an exact 0 is shown as "0.00 %"."""
    return f"{100 * fraction:.2f} %" if fraction >= 1e-4 or not fraction else "under 0.01 %"


def listing(names: Sequence[str], most: int = 8) -> str:
    """Names joined by commas. A list longer than `most` shows its first names and its last."""
    shown = names if len(names) <= most else [*names[: most - 2], "...", names[-1]]
    return ", ".join(printable(name) for name in shown)


def count(number: int, noun: str) -> str:
    """A number with its noun, such as "1 job" or "1,200 jobs"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def printable(text: str) -> str:
    """`text` with control characters spelt out, so that it cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(c if is_text(c) else repr(c)[1:-1] for c in text.replace("\xa0", " "))


def shortened(name: str, most: int, mark: str = "\u2026") -> str:
    """A name cut to at most `most` terminal columns, with `mark` in place of what is left out.

    The cut is in the middle, because names often differ only at the end.
    """
    from rich.cells import cell_len

    text = name = printable(name)
    keep = min(most, len(name))
    while keep and cell_len(text) > most:
        keep -= 1
        text = name[: (keep + 1) // 2] + mark + name[len(name) - keep // 2 :]
    return text


def table(rows: Sequence[Sequence[object]], left: int = 1) -> list[str]:
    """The lines of a text table, one for each of the `rows`, of which there must be at least one.

    The first `left` columns are flush left, and the other columns flush right. No cell is wrapped,
    cut or read as markup, whatever the terminal.
    """
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    columns = (Column(justify="left" if c < left else "right") for c in range(len(rows[0])))
    grid = Table.grid(*columns, padding=(0, 2, 0, 0))
    for row in rows:
        grid.add_row(*(Text(printable(str(cell))) for cell in row))
    lines = Console(width=sys.maxsize, force_terminal=False).render_lines(grid, pad=False)
    return ["".join(segment.text for segment in line).rstrip() for line in lines]
