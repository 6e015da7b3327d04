"""A table as CSV, Markdown and LaTeX."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

from learnsched.validation.studies.measures import AtLeast
from learnsched.validation.studies.reporting.tables import SummaryTable

LATEX_ROWS = 32  # Rows per LaTeX float, which must fit on one page with its caption.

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
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
    "≥": r"$\geq$",
    "≤": r"$\leq$",
}
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
_LATEX |= {
    letter: f"$\\{name}$"
    for letter, name in zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", _GREEK.split(), strict=True)
}
# With the font encoding T1: the Latin alphabets but for a few letters, dashes, quotation marks, €.
_KNOWN_TO_PDFLATEX = re.compile(r"(?![ĦħĸĿŀŉŦŧ\u017f])[ -\u017f\u2013\u2014\u2018\u2019“”„…€]")


def shown(value: Any) -> str:
    """A cell's value as text. A number gets four significant digits, or all before the point."""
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
    """The rows as CSV, with numbers unrounded.

    A label that a spreadsheet would run as a formula gets an apostrophe in front; "-0.3" does not.
    """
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
    """The table as a LaTeX float, or as several if it is long. The notes go into the caption.

    With the package graphicx, a table that is wider than the text is scaled to fit.
    """

    def line(cells: Iterable[str]) -> str:
        return " & ".join(cells) + r" \\"

    def cell(value: Any) -> str:
        text = _latex(shown(value))
        return text if isinstance(value, str) else re.sub("^-", "$-$", text)

    def heading(name: str) -> str:
        # A heading takes two lines, since one line would be far wider than the column's numbers.
        first, _, rest = map(_latex, name.partition(" "))
        return rf"\shortstack[r]{{\strut {first}\\\strut {rest}}}" if rest else first

    spans = [rf"\multicolumn{{{width}}}{{c}}{{{_latex(text)}}}" for text, width in table.spans]
    caption = _latex(" ".join([table.title.rstrip(".") + ".", *table.notes]))
    floats = []
    for start in range(0, len(table.rows) or 1, LATEX_ROWS):
        lines = [
            r"\begin{table}[htbp]",
            r"\centering",
            r"\tablename~\thetable, continued\par" if start else rf"\caption{{{caption}}}",
            r"\medskip",
            r"\providecommand{\resizebox}[3]{#3}% without graphicx",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{{('l' * table.labels).ljust(len(table.headings), 'r')}}}",
            r"\hline",
            *([line(spans)] if spans else []),
            line(heading(name) for _, name in table.headings),
            r"\hline",
            *(line(map(cell, row)) for row in table.rows[start : start + LATEX_ROWS]),
            r"\hline",
            r"\end{tabular}}",
            r"\end{table}",
        ]
        floats.append("\n".join(lines) + "\n")
    return "\\clearpage\n".join(floats)  # LaTeX can hold back only so many floats


def _latex(text: str) -> str:
    """`text`, escaped so that LaTeX prints it as it is written."""
    text = "".join(map(_latex_character, unicodedata.normalize("NFC", text)))
    text = re.sub(r"^\*", "{*}", text)  # LaTeX would read "*" as part of the line break before it
    return re.sub(r"([-,'])(?=\1)", r"\1{}", text)  # "--" is a dash, and ",," a quotation mark


def _latex_character(character: str) -> str:
    if character in _LATEX:
        return _LATEX[character]
    if character.isspace() or not character.isprintable():
        return " "
    if _KNOWN_TO_PDFLATEX.match(character):
        return character
    # pdfLaTeX stops at any other character, so it gets the code point. XeLaTeX and LuaLaTeX, which
    # define \Uchar, get the character itself.
    return rf"\ifdefined\Uchar {character}\else{{[U+{ord(character):04X}]}}\fi{{}}"
