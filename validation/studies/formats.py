"""A table as CSV, Markdown, LaTeX and HTML."""

import csv
import io
import itertools
import math
import re
from collections.abc import Iterable
from html import escape
from typing import Any

from learnsched.validation.studies.tables import AtLeast, Table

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
    """Four significant digits, and every digit before the point."""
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


def flat_headings(table: Table) -> list[str]:
    return [f"{above}: {name}" if above else name for above, name in table.headings]


def as_csv(rows: Iterable[list[Any]]) -> str:
    """Unrounded. A label that a spreadsheet would run gets an apostrophe; "-0.3" is a number."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(
        [f"'{x}" if isinstance(x, str) and _FORMULA.match(x) else x for x in row] for row in rows
    )
    return buffer.getvalue()


def as_markdown(table: Table) -> str:
    def plain(text: str) -> str:
        return re.sub(r"([\\|*_`<>\[\]&$])", r"\\\1", " ".join(text.split()))

    def line(cells: list[Any]) -> str:
        return "| " + " | ".join(plain(shown(cell)) for cell in cells) + " |"

    rule = ["---" if i < table.labels else "---:" for i in range(len(table.headings))]
    grid = "\n".join(map(line, [flat_headings(table), rule, *table.rows]))
    return (
        "\n\n".join([f"**{plain(table.title or table.name)}**", grid, *map(plain, table.notes)])
        + "\n"
    )


def as_latex(table: Table) -> str:
    def plain(text: str) -> str:
        return text.translate(str.maketrans(_LATEX))

    def line(cells: list[Any]) -> str:
        return " & ".join(plain(shown(cell)) for cell in cells) + r" \\"

    caption = " ".join([(table.title or table.name).rstrip(".") + ".", *table.notes])
    spans = [rf"\multicolumn{{{width}}}{{c}}{{{plain(text)}}}" for text, width in _spans(table)]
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


def as_html(table: Table) -> str:
    starts = set(itertools.accumulate(width for _, width in _spans(table)))

    def line(tag: str, cells: list[Any]) -> str:
        html = ""
        for i, cell in enumerate(cells):
            kind = ("label" if i < table.labels else "number") + (" first" if i in starts else "")
            html += f'<{tag} class="{kind}">{escape(shown(cell))}</{tag}>'
        return f"<tr>{html}</tr>"

    above = "".join(
        f'<th colspan="{width}" class="{"span first" if text else ""}">{escape(text)}</th>'
        for text, width in _spans(table)
    )
    head = (f"<tr>{above}</tr>" if above else "") + line("th", [name for _, name in table.headings])
    body = "\n".join(line("td", row) for row in table.rows)
    return f'<div class="scroll"><table><thead>{head}</thead><tbody>\n{body}</tbody></table></div>'


def _spans(table: Table) -> list[tuple[str, int]]:
    """The upper row of headings, as (text, columns); empty when it would be blank."""
    upper = [above for above, _ in table.headings]
    return [(text, len(list(run))) for text, run in itertools.groupby(upper)] if any(upper) else []
