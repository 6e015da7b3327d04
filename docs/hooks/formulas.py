"""MkDocs hook: typesets formulas as MathML, which a browser shows without a script or a network."""

import html
import logging
import re

from latex2mathml.converter import convert
from mkdocs.structure.pages import Page

FENCE = re.compile(r"(?ms)^```math\n(.*?)^```$")
FORMULA = re.compile(r'(?s)(<(span|div) class="arithmatex">)\\[(\[](.*?)\\[)\]](</\2>)')
log = logging.getLogger("mkdocs.hooks.formulas")


def on_page_markdown(markdown: str, **_: object) -> str:
    """Turn each fenced ``math`` block into a ``$$`` block, which the Markdown parser knows."""
    return FENCE.sub(r"$$\n\1$$", markdown)


def on_page_content(content: str, page: Page, **_: object) -> str:
    """Replace the LaTeX in a page's HTML by MathML, and warn of a formula that fails."""

    def typeset(found: re.Match[str]) -> str:
        opening, tag, latex, closing = found.groups()
        latex = html.unescape(latex).replace("{aligned}", "{align*}")  # The converter needs align*.
        mathml = convert(latex, display="block" if tag == "div" else "inline")
        # A command or a layout that the converter does not know comes through as text.
        if "\\" in mathml or "<mi>&<" in mathml:
            log.warning(f"{page.file.src_uri}: cannot typeset {latex}")
        return opening + mathml + closing

    return FORMULA.sub(typeset, content)
