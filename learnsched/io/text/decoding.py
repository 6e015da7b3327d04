"""Decoding a file's bytes to text, whatever its encoding and its line ends."""

import codecs
import re

from learnsched.io.limits import MOST_LINES, check_count
from learnsched.io.reader_types import Refusal
from learnsched.io.text.code_pages import likeliest_code_page
from learnsched.problem.errors import InputError, show

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """The text of a file, with every line ended by a line feed.

    If `encoding` is None, the encoding is found from the bytes. A code page can only be guessed, so
    such a guess is added to `notes`.
    """
    name = encoding or _encoding(data, notes)
    try:
        text = data.decode(name)
    except (LookupError, ValueError):
        offers = {"if that is the right one": {"encoding": _encoding(data, [])}}
        raise Refusal(f"the file is not text in the encoding {show(name)}", offers) from None
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            f"line {line} has a NUL character, so the file is not text; "
            "learnsched reads JSON, CSV, xlsx and plain numbers"
        )
    text = text.lstrip("\ufeff").rstrip("\x1a")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    check_count(text.count("\n"), MOST_LINES, "lines")
    if text.startswith("```"):
        text = re.sub(r"(?m)^```\w*$", "", text)
    if not text.strip():
        raise InputError("the file is empty")
    return text


def _encoding(data: bytes, notes: list[str]) -> str:
    """The encoding of `data`: by a byte order mark, as UTF-16 or UTF-8, or else a code page."""
    for mark, name in _MARKS.items():
        if data.startswith(mark):
            return name
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > len(data[:2000]) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        lenient = data[:200_000].decode("utf-8", "replace")
        faults = lenient.count("\ufffd")
        if data.startswith(codecs.BOM_UTF8) or len(re.findall("[\xc0-\u017f]", lenient)) > faults:
            line = data.count(b"\n", 0, error.start) + 1
            raise Refusal(
                f"line {line} has the byte {data[error.start]:#x}, which is not UTF-8 like the "
                "rest of the file, so retype that line",
                {"if the file is not UTF-8 after all": {"encoding": likeliest_code_page(data)}},
            ) from None
        name = likeliest_code_page(data)
        notes.append(f"not UTF-8, so read as {name}; if names look wrong, use --encoding")
        return name
    return "utf-8"
