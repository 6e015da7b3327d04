"""What a cell's number format shows beside the stored number: a unit, a scale, a date or a time.

A format is a code in Excel's notation, such as `0.0 "h"`, which shows 1.5 as "1.5 h".
"""

import datetime
import operator
import re
from functools import lru_cache
from typing import NamedTuple

from learnsched.io.tables.cells import Amount, Cell, SheetNumber, StoredTime, as_cell
from learnsched.io.tables.columns.headings import without_piece_mark
from learnsched.io.tables.columns.vocabulary import UNITS

# The built-in dates and times of the East Asian and Thai editions of Excel, by number. A file
# stores no code for them, and openpyxl knows none. Some are a date in one country and a time in
# another; a value below 1 is read as a time either way.
REGIONAL_FORMATS = (
    dict.fromkeys([*range(27, 37), *range(50, 59), *range(71, 75), 77, 81], "yyyy-mm-dd")
    | dict.fromkeys([32, 75], "h:mm")
    | dict.fromkeys([33, 76], "h:mm:ss")
    | {78: "mm:ss", 79: "[h]:mm:ss", 80: "mm:ss.0"}
)

# In a number format, "[$-409]" is a locale and "_€" a space as wide as that sign.
_AMOUNT = re.compile(r"(?i)(?<!_)[€£¥₹%]|(?<![\[_])\$|\[\$[^-\]]|pcs|stk|kg")
_TOKEN = re.compile(r'(?is)"[^"]*"|\[[^\]]*\]|[\\_*].|general|e[-+]|.')
_CONDITION = re.compile(r"\[(<=|>=|<>|[<>=]) *(-?\d+(?:\.\d+)?)\]")
_COMPARISONS = {"<": operator.lt, "<=": operator.le, "=": operator.eq}
_COMPARISONS |= {">": operator.gt, ">=": operator.ge, "<>": operator.ne}
# Spellings that are units after a number, but too vague to be units in a heading.
_SPELLINGS = {
    "s": "\" '' \u2033 sekunde seconde segundo secondi secondo sn detik \u0441 초 秒钟",
    "min": "' \u2032 mn minuto minut minuter minuutti dakika минут 분 分鐘 分間",
    "h": "hs stunde stdn heure hora ora uren tim timer hod godzin час часа часов 時間 小時 시간",
    "days": "tag jour dia día días giorno dag дн дней 日 天 일",
    "weeks": "w wk wks week weeks woche wochen",
}
_UNITS = UNITS | {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_MULTIPLES = ("k", "m", "mio", "tsd", "thousand", "million", "千", "тыс")


class _Section(NamedTuple):
    """What one of the parts between a format's semicolons shows.

    `clock` is "" for a plain number, "date", or as `StoredTime.layout`. `label` is the text around
    the digits, and `scale` is what the number is divided by before it is shown. If the format
    builds a name, as `"WO-"0000` does, `name` holds its texts, and None for each digit.
    """

    condition: tuple[str, float] | None
    clock: str
    label: str
    scale: int
    name: tuple[str | None, ...] = ()


def formatted_cell(value: object, code: str, epoch: datetime.datetime) -> Cell:
    """The cell for a stored `value` whose number format is `code`.

    A number that is shown as a date counts the days since `epoch`.
    """
    if isinstance(value, datetime.datetime) and _sections(code)[0].clock.startswith("["):
        from openpyxl.utils.datetime import to_excel

        value = to_excel(value, epoch)  # Strict OOXML may store a length of time as a date.
    if isinstance(value, datetime.time | datetime.timedelta):
        return StoredTime(str(as_cell(value)), _sections(code)[0].clock)
    cell = as_cell(value)
    if not isinstance(cell, float) or code == "General":
        return cell
    sections = _sections(code)
    if clock := sections[0].clock:
        from openpyxl.utils.datetime import from_excel

        try:
            moment = from_excel(value, epoch, timedelta=clock.startswith("["))
        except (OverflowError, ValueError):
            return "#VALUE!"
        return formatted_cell(moment, code, epoch)
    section = _section_for(cell, sections)
    word = re.split(r"/| per | pro ", section.label.casefold())[0].strip(" .")
    unit = _UNITS.get(word, word)
    if unit in ("s", "min", "h", "days"):
        per_piece = without_piece_mark(f"time ({section.label})") is not None
        return SheetNumber(cell / section.scale, unit=unit, per_piece=per_piece)
    if _AMOUNT.search(code):
        return Amount(cell)
    if section.scale > 1 and word not in _MULTIPLES:
        fault = (
            f"its number format shows it as {cell / section.scale:g}; "
            "type the number that is meant, and give the cell the format General"
        )
        return SheetNumber(cell, fault=fault)
    is_unit = section.scale == 1 and any(map(str.isalpha, word))
    is_name = bool(section.name) and cell >= 0 and cell.is_integer()
    if not (is_unit or is_name):
        return cell
    number = SheetNumber(cell, unit=(word if unit == "other" else unit) if is_unit else None)
    number.shown = _filled(section.name, int(cell)) if is_name else ""
    return number


def _filled(name: tuple[str | None, ...], number: int) -> str:
    """The pattern of a `name`, with the digits of `number`. The first place takes any surplus."""
    places = name.count(None)
    digits = f"{number:0{places}}"
    surplus = len(digits) - places + 1
    parts = iter([digits[:surplus], *digits[surplus:]])
    return "".join(next(parts) if part is None else part for part in name).strip()


def _section_for(value: float, sections: list[_Section]) -> _Section:
    """The section that shows `value`. Without conditions the first gives the unit for any sign."""
    for section in sections:
        if not section.condition or _COMPARISONS[section.condition[0]](value, section.condition[1]):
            return section
    return sections[-1]


@lru_cache(maxsize=1024)
def _sections(code: str) -> list[_Section]:
    parts: list[list[str]] = [[]]
    for token in _TOKEN.findall(code[:500]):
        if token == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    return [_section(tokens) for tokens in parts]


def _section(tokens: list[str]) -> _Section:
    found = next(filter(None, map(_CONDITION.fullmatch, tokens)), None)
    condition = (found[1], float(found[2])) if found else None
    plain = ["0" if x.lower() in ("general", "e+", "e-") else x for x in tokens]
    symbols = "".join(x for x in plain if len(x) == 1).lower()
    elapsed = [x[1].lower() for x in tokens if re.fullmatch(r"(?i)\[(h+|m+|s+)\]", x)]
    if elapsed:
        smaller = [x for x in "hms".partition(elapsed[0])[2] if x in symbols]
        return _Section(condition, ":".join([f"[{elapsed[0]}]", *smaller]), "", 1)
    # The 0 of "mm:ss.0" is a tenth of a second. After any other 0, a bare "h" is a unit.
    if re.search("[dmhys]", symbols) and not re.search("[0#?]", re.sub(r"s[.,]0+", "", symbols)):
        layout = ":".join(letter for letter in "hms" if letter in symbols)
        clock = "date" if re.search("[dy]", symbols) else layout
        return _Section(condition, clock, "", 1)
    label = "".join(map(_literal, plain)).strip(" ()[]:")
    commas = re.search(r"[0#?](,+)(?:\.[0#?]*)?[^0#?]*$", symbols)
    return _Section(condition, "", label, 1000 ** len(commas[1]) if commas else 1, _name(plain))


def _name(tokens: list[str]) -> tuple[str | None, ...]:
    """The pattern of the name that a format builds; () if the format shows an ordinary number.

    A name is a whole number that is padded to four digits or more, or follows a prefix like "WO-".
    """
    if "0" not in tokens or not {*"#?.,/%@"}.isdisjoint(tokens):
        return ()
    parts = [None if x == "0" else x if x == "-" else _literal(x) for x in tokens]
    prefix = "".join(map(str, parts[: parts.index(None)]))
    is_prefixed = re.fullmatch(r"[^\W\d]+[-#/_]?", prefix) is not None
    return tuple(parts) if is_prefixed or parts.count(None) >= 4 else ()


def _literal(token: str) -> str:
    """The text that a token of a number's format shows as it is."""
    if len(token) == 1:
        return "" if token in "0#?.,@+-" else token
    return token[1:-1] if token[0] == '"' else token[1] if token[0] == "\\" else ""
