"""From bytes to text, whichever program saved them."""

import codecs
import re

from learnsched.io.limits import MOST_LINES, check_count
from learnsched.problem.errors import InputError, show
from learnsched.problem.headings import words
from learnsched.problem.vocabulary import WORDS

# Western, Central European, Cyrillic, Turkish, Japanese, Chinese, Korean; the first wins a tie.
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1254", "cp932", "gbk", "cp949")
# A symbol inside a word, a run of accented letters, or two scripts in one word.
_UNLIKELY = re.compile(
    "[a-zA-Z][\xa3\xa5\xaf\xb3\xb9\xbf]|[\xa3\xaf\xb3\xb9][a-z]|[\xc0-\u017f]{4}"
    "|[a-zA-Z][\u0400-\uffff](?<![\u2000-\u2122])|[\u0400-\u04ff][a-zA-Z]"
)

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """The text, with every line ended by a line feed."""
    name = encoding or _encoding(data, notes)
    try:
        text = data.decode(name)
    except (LookupError, ValueError):
        raise InputError(
            f"the file is not text in the encoding {show(name)}; "
            "name the right one with --encoding, such as cp1250"
        ) from None
    if "\0" in text:
        raise InputError("the file is not text; learnsched reads JSON, CSV, xlsx and plain numbers")
    text = text.lstrip("\ufeff").rstrip("\x1a")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    check_count(text.count("\n"), MOST_LINES, "lines")
    if not text.strip():
        raise InputError("the file is empty")
    return text


def _encoding(data: bytes, notes: list[str]) -> str:
    for mark, name in _MARKS.items():
        if data.startswith(mark):
            return name
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > len(data[:2000]) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        name = _code_page(data)
        notes.append(f"not UTF-8, so read as {name}; if names look wrong, use --encoding")
        return name
    return "utf-8"


def _code_page(data: bytes) -> str:
    """The one that gives the most known headings, and then the fewest unlikely letters."""
    scores = {"latin-1": (-1, 0)}
    for name in _CODE_PAGES:
        try:
            text = data.decode(name)[:20_000]
        except UnicodeDecodeError:
            continue
        foreign = {word for word in re.findall(r"\w+", text) if not word.isascii()}
        known = sum(len(part) > 1 and part in WORDS for word in foreign for part in words(word))
        scores[name] = (known, -len(_UNLIKELY.findall(text)))
    return max(scores, key=scores.__getitem__)
