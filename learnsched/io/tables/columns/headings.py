"""Tells from a column's heading what the column holds, which is called the heading's *role*.

A role is taken only from a heading whose every word is in the `vocabulary`: "Order no." names the
jobs, but "Order picking" is a machine. A heading that is only partly known is "doubtful", and the
user is asked about its column.
"""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from learnsched.io.tables.columns.vocabulary import (
    AFTER,
    AVAILABLE,
    BEGINNINGS,
    ENDINGS,
    FAMILY,
    FROM_OR_UNTIL,
    MOMENT,
    NO_MACHINES,
    ORDER_KINDS,
    ORDERS,
    PHRASES,
    PRODUCTS,
    ROUTE,
    SALES,
    STATES,
    SUSPECT,
    UNITS,
    WORDS,
    WORK,
    WORKPLACES,
)

# The roles of headings that machines have.
MACHINE_ROLES = (None, "numbered", "work", "time")
# Where a heading holds words of several kinds, as "order quantity" does, the first here wins.
_PRECEDENCE = ("curve", "due", "release", "priority", "weight", "quantity", "total", "other")
_LETTERS = {"d": "due", "r": "release", "w": "weight", "j": "job", "n": "id", "q": "quantity"}
_UNIT = re.compile(r"(.*?) ?(?:[(\[](?:in )?([^()\[\]]+)[)\]]|(?:_|, ?| in | ?/ ?| )(\w{1,8}))")
_BRACKETS = {0xFF08: "(", 0xFF09: ")", 0x3010: "[", 0x3011: "]"}
_PER_PIECE = re.compile(r"(/|\bper |\bpro |\bpar |\bpor |\bje )(unit|piece|pc|part|item|st|pieza)")
_PIECE = "unit|piece|pcs?|pce|part|item|ea|each|stk?|st[uü]e?ck|stuk|pieza|pi[eè]ce|pe[cç]a|pz|szt"
_PIECE_MARK = re.compile(
    rf"(?i)[ _,]*(?:(?:/ ?|(?<![^\W_])(?:per|pro|par|por|je)[ _])(?:{_PIECE})|(?<![^\W_])each)"
    r"(?![^\W_])\.?(?= ?[(\[\])]|$|[ _,]+(?:in )?\w+$)"
)


@lru_cache(maxsize=4096)
def words(heading: str) -> tuple[str, ...]:
    """The words and numbers of a heading, without accents: "dueDate_2" gives due, date, 2."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:200]).replace("°", "o").casefold()
    text = text.translate({ord("ł"): "l", 0x131: "i", ord("ø"): "o"})
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    bare = re.sub(r"\bset[ _-]up", "setup", unicodedata.normalize("NFC", bare))
    return tuple(re.findall(r"[^\W\d_]+|\d+|#", bare))


def split_unit(heading: str) -> tuple[str, str | None]:
    """Split a heading into its name and its unit, or None: "Weld (min)" gives Weld and min."""
    match = _UNIT.fullmatch(heading.translate(_BRACKETS)) if len(heading) < 200 else None
    if match is None:
        return heading, None
    text = (match[2] or match[3]).casefold().strip(" .")
    unit = UNITS.get(text.split("/")[0].split(" per ")[0].strip())
    # Outside brackets, the "D" of "Machine D" is no unit.
    if unit is None or (match[3] and len(text) < 2 and not heading.endswith(("_h", "_s", "in h"))):
        return heading, None
    # The "M2" of "Setup M2" is a machine, and no square metre.
    if match[3] in ("M2", "M3") and {"setup", "time", "machine", "release"} & {
        *map(WORDS.get, words(match[1]))
    }:
        return heading, None
    return match[1].strip(), unit


def without_piece_mark(heading: str) -> str | None:
    """A heading without its mark "per piece"; None if the heading has no such mark.

    "Weld (min/pc)" gives "Weld (min)", and "Weld per piece" gives "Weld". "Cycle time" says the
    same without a separate mark, and is returned as it is.
    """
    heading = heading.translate(_BRACKETS)
    if (mark := _PIECE_MARK.search(heading[:200])) is None:
        return heading if re.search(r"(?i)\b(cycle|unit|piece)[ _]time", heading) else None
    before, after = heading[: mark.start()], heading[mark.end() :]
    *name, last = re.split("[ _]", before)
    if not after and UNITS.get(last.casefold()) in ("s", "min", "h"):
        return f"{before[: -len(last)].strip(' _,') if name else 'time'} ({last})"
    plain = re.sub(r" ?[(\[] ?[)\]]", "", before + after).strip()
    return plain if split_unit(plain)[0] else f"time {plain}".strip()


def may_be_per_piece(heading: str) -> bool:
    """Whether a heading hints at times for one piece without saying so, as "Wash cycle" does."""
    text = heading.casefold().replace("_", " ")
    return bool(_PER_PIECE.search(text)) or bool({"each", "unit", "cycle"} & set(words(text)))


def says_family(heading: str) -> bool:
    """Whether a heading announces the jobs' families, as "Product family" does."""
    return any(map(FAMILY.search, (*words(heading), "".join(words(heading)))))


def says_after(heading: str) -> bool:
    """Whether a heading announces each job's predecessors, as "After" or "After order" does."""
    return "".join(w for w in words(heading) if WORDS.get(w) not in ("job", "id")) in AFTER


def says_route(heading: str) -> bool:
    """Whether a heading may be that of each job's route, as "Routing" or "Machine order" is."""
    said = words(heading)
    return not ROUTE.isdisjoint(said) and "time" not in map(WORDS.get, said)


def says_available(heading: str) -> bool:
    """Whether a heading is like "Available from", "Machine ready" or "Busy until"."""
    said = set(words(split_unit(heading)[0]))
    if said & FROM_OR_UNTIL and said & (STATES | AVAILABLE):
        said = said - STATES - {"a", "au"} | {"available"}  # as in "libre à partir de"
    rest = {WORDS.get(word) for word in said - AVAILABLE - MOMENT - {"per", "next", "initial"}}
    telling = said & {*AVAILABLE, "ready", "busy", "earliest"} or ("free" in said and len(said) > 1)
    timed = said & {"start", "release"} and rest & {"machine"}
    return bool(telling or timed) and rest <= {"machine", "time", "date", "filler"}


def may_name_machines(heading: str) -> bool:
    """Whether a column of names may hold machines, though its heading does not say so.

    An unknown heading allows that, and so do "Operation" and "Area". "Operator" does not.
    """
    said = set(words(heading))
    if said & NO_MACHINES or says_after(heading):
        return False
    coded = role(heading) == "id" and None in map(_kind, said)
    return role(heading) in (None, "step", "machine") or coded or bool(said & WORKPLACES)


def order_rank(heading: str) -> int:
    """How well a heading names jobs: an order 2, a sales order 1, a product -1, all else 0."""
    said = words(heading)
    # MO is a manufacturing order, OF an ordre de fabrication, and FA a Fertigungsauftrag.
    if [word for word in said if WORDS.get(word) != "id"] in (["mo"], ["of"], ["fa"]):
        return 2
    if role(heading) not in ("job", "id"):
        return 0
    if any(word in ORDERS or "auftrag" in word for word in said):
        return 2 if SALES.isdisjoint(said) else 1
    return -1 if PRODUCTS.intersection(said) else 0


def name_shape(name: str) -> tuple[str, ...]:
    """The words of a name, with "" for numbers and single letters: "WO-7" and "WO-12" are alike."""
    return tuple("" if len(word) == 1 or word.isdecimal() else word for word in words(name))


def roles(headings: Sequence[str]) -> list[str | None]:
    """The `role` of each heading, with single letters judged by their neighbours.

    The "D" of A, B, C, D is a machine; alone, it is a due date. Beside r or p, q has the role
    "tail": in the literature it is the time that follows a job, and no quantity.
    """
    found = [role(heading) for heading in headings]
    names = [split_unit(heading)[0].casefold() for heading in headings]
    names = [re.sub(r"^([a-z])[_( ][ij]\)?$", r"\1", name) for name in names]
    if "start" in names and "finish" in names:
        found[names.index("finish")] = "other"
    letters = {name for name in names if len(name) == 1 and "a" <= name <= "z"}
    for i, name in enumerate(names):
        if name not in _LETTERS:
            continue
        if {chr(ord(name) - 1), chr(ord(name) + 1)} & letters - {*_LETTERS, "p"}:
            found[i] = None
        elif name == "q" and (letters & {"r", "p"} or "release" in found):
            found[i] = "tail"
        else:
            found[i] = "doubtful" if letters - {*_LETTERS, "p"} else _LETTERS[name]
    return found


@lru_cache(maxsize=4096)
def role(heading: str) -> str | None:
    """What a heading says that its column holds; None if the heading says nothing.

    The role is a kind of word in `WORDS`, such as "due" or "job", or one of these: "numbered" for a
    machine like M1, "work" for a machine like Welding, "available" for a machine's availability,
    and "doubtful". "machine" and "step" are for a bare "Machine" or "Operation", which head a
    column of names.
    """
    name, unit = split_unit(heading)
    parts = words(name)
    kinds = [_kind(word) for word in parts]
    known = set(kinds) - {"filler"}
    if unit == "other":
        return "other"
    if parts in PHRASES:
        return PHRASES[parts]
    if _is_kind_of_order(parts):
        return "job"
    if _is_machines_availability(parts):
        return "available"
    plain = ("filler", "time", "date")
    rest = {w for w, k in zip(parts, kinds, strict=True) if k not in plain and w != "days"}
    if rest and rest <= SUSPECT:
        return "doubtful"
    if "end" in known:
        # "End time" and "End M1" come from an old plan; "Finish" and "Front end" are work.
        planned = known & {"time", "date", "machine", "job"}
        known = known - {"end"} | {"other" if planned or parts == ("end",) else None}
    if "setup" in known:
        return "setup"
    if known & {"machine", "step"} and not known & {"job", *_PRECEDENCE}:
        lettered = len(parts) > 1 and len(parts[-1]) == 1 and parts[-1].isalpha()
        if "number" in known or lettered:
            return "numbered"
    if known == {"time", "number"}:
        return "numbered"
    if "work" in known:
        doubt = known & {"id", "due", "quantity", "total", "curve", "priority", "other"}
        return "doubtful" if doubt else "work"
    if known & {None, "number"} and not {"unnamed", "level"} & set(parts[:1]):
        if "id" in (kinds[0], kinds[-1]) and "number" not in known:
            return "id"
        return "doubtful" if known - {None, "number", "time", "machine", "step", "job"} else None
    if "vague" in known and known.isdisjoint(_PRECEDENCE):
        return "due" if "date" in known else "doubtful"
    order = (*_PRECEDENCE, "date", "time", "machine", "step", "job", "id")
    return next((kind for kind in order if kind in known), None)


def _is_kind_of_order(parts: tuple[str, ...]) -> bool:
    """Whether the words of a heading are like "Sales order no." or "Job card"."""
    rest = [
        word for word in parts if word not in ORDER_KINDS and _kind(word) not in ("id", "filler")
    ]
    return len(rest) == 1 and rest[0] in ("order", "job") and not ORDER_KINDS.isdisjoint(parts)


def _is_machines_availability(parts: tuple[str, ...]) -> bool:
    """Whether the words of a heading are like "Machine availability" or "Weld ready at"."""
    rest = [word for word in parts if word not in AVAILABLE and word not in MOMENT]
    kinds = {*map(_kind, rest)}
    # "Ready mix" and "Ready for welding" are about work, and not about a machine.
    marked = AVAILABLE.intersection(parts) or {"ready", "free", "busy"}.intersection(parts[1:])
    leading = parts[:1] == ("ready",) and "machine" in kinds
    known = kinds <= {"machine", "work", "number", "time", "date"}
    return bool((marked or leading) and known and kinds & {"machine", "work"})


def numbered_job(name: str) -> bool:
    """Whether `name` is like J1 or "Order 7"."""
    parts = words(name)
    stem = len(parts) == 2 and (parts[0] == "j" or WORDS.get(parts[0]) == "job")
    return stem and (parts[1].isdecimal() or len(parts[1]) == 1)


def numbered_machine(name: str) -> bool:
    """Whether `name` is like M1 or "Stage 2". As a row's name, P1 or T1 is a part or a task."""
    return role(name) == "numbered" and not re.match(r"[pt]\W?\d", name, re.IGNORECASE)


def _kind(word: str) -> str | None:
    """The kind of one word of a heading, such as "due" or "work"; None if it is unknown."""
    if word in WORDS:
        return WORDS[word]
    if word.isdecimal():
        return "number"
    if word in WORK:
        return "work"
    ending = (kind for kind, endings in ENDINGS.items() if word.endswith(endings))
    beginning = (kind for kind, beginnings in BEGINNINGS.items() if word.startswith(beginnings))
    return next(ending, None) or next(beginning, None)
