"""A table as CSV, Markdown and LaTeX."""

import csv
import io
import math
import re
from collections.abc import Iterable
from typing import Any

from learnsched.validation.studies.measures import AtLeast
from learnsched.validation.studies.tables import SummaryTable

_FORMULA = re.compile(r"\s*[=+@-](?![\d.e-]+$)")
_LATEX = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "≥": r"$\geq$",
    "\n": " ",
}


def shown(value: Any) -> str:
    """A cell as text: four significant digits, and every digit before the point."""
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, int) or abs(value) >= 1000 or value == 0:
        text = f"{value + 0:,.0f}"
    elif abs(value) >= 1e-4:
        text = f"{value:.{min(6, 3 - math.floor(math.log10(abs(value))))}f}"
        text = text if value % 1 else f"{value:.0f}"
    else:
        text = f"{value:.1e}"
    return f"≥{text}" if isinstance(value, AtLeast) else text


def as_csv(rows: Iterable[list[Any]]) -> str:
    """Unrounded CSV. A label that a spreadsheet would run gets an apostrophe; "-0.3" does not."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(
        [f"'{x}" if isinstance(x, str) and _FORMULA.match(x) else x for x in row] for row in rows
    )
    return buffer.getvalue()


def as_markdown(table: SummaryTable) -> str:
    """The table in Markdown, with its title and notes."""

    def plain(text: str) -> str:
        return re.sub(r"([\\|*_`<>\[\]&$])", r"\\\1", " ".join(text.split()))

    def line(cells: list[Any]) -> str:
        return "| " + " | ".join(plain(shown(cell)) for cell in cells) + " |"

    rule = ["---" if i < table.labels else "---:" for i in range(len(table.headings))]
    grid = "\n".join(map(line, [table.flat_headings, rule, *table.rows]))
    return "\n\n".join([f"**{plain(table.title)}**", grid, *map(plain, table.notes)]) + "\n"


def as_latex(table: SummaryTable) -> str:
    """The table as a LaTeX float that needs no package. The notes go into the caption."""

    def plain(text: str) -> str:
        return re.sub("-(?=-)", "-{}", text.translate(str.maketrans(_LATEX)))  # "--" is a dash

    def line(cells: list[Any]) -> str:
        return " & ".join(plain(shown(cell)) for cell in cells) + r" \\"

    caption = " ".join([table.title.rstrip(".") + ".", *table.notes])
    spans = [rf"\multicolumn{{{width}}}{{c}}{{{plain(text)}}}" for text, width in table.spans]
    lines = [
        r"\begin{table}",
        r"\centering",
        rf"\caption{{{plain(caption)}}}",
        rf"\begin{{tabular}}{{{'l' * table.labels}{'r' * (len(table.headings) - table.labels)}}}",
        r"\hline",
        *([" & ".join(spans) + r" \\"] if spans else []),
        line([name for _, name in table.headings]),
        r"\hline",
        *map(line, table.rows),
        r"\hline",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"
