"""What the heading of a log's column says that the column holds."""

from learnsched.io.tables.columns.headings import role, split_unit, words
from learnsched.io.tables.columns.vocabulary import UNITS, WORDS
from learnsched.io.time_logs import vocabulary
from learnsched.io.time_logs.vocabulary import KINDS

_OF_A_LOT = ("total", "average", "avg")
_SHARES = {"rate", "ratio", "percent", "pct", "quote", "cost", "reason", "code"}


def part_of(heading: str, has_lots: bool = False) -> str | None:
    """The part that a heading gives its column in a log.

    The parts are "time", "normal", "unit", "counter", "machine" and "operator". The answer is
    "other" for a column that plainly holds none of them, and None if the heading does not tell.
    """
    said = words(split_unit(heading)[0])
    # A lot's own time is a total, and its time per piece an average.
    kinds = {KINDS.get(word) for word in said if not (has_lots and word in _OF_A_LOT)}
    is_time = names_time(heading)
    counts_pieces = names_quantities(heading) and not is_time
    if piece_kind(heading) or (counts_pieces and kinds & {"normal", "observed"}):
        return "other"
    if "normal" in kinds:
        return "normal"
    if "no_duration" in kinds and (is_time or "unit" not in kinds):
        return "other"
    if is_time or "observed" in kinds:
        return "time"
    if role(heading) in ("machine", "step") and not {"n", "#", "seq", "sequence"} & set(said):
        return "machine"
    # "Trial 2" and "Operator B" head one column of times among several.
    if len(said) > 1 and (said[-1].isdecimal() or said[-1] in tuple("abcdefgh")):
        return None
    if part := next((part for part in ("unit", "operator") if part in kinds), None):
        return part
    if kinds == {"counter"}:
        return "counter"
    return "other" if role(heading) in ("job", "date", "quantity") else None


def names_time(heading: str) -> bool:
    """Whether a heading has a word for time or a unit of time, as "Weld (min)" or "Stunden" do."""
    name, unit = split_unit(heading)
    # Short units are words too: "min" may head a minimum, and "second" a second try.
    said = set(words(name)) - {"cycle", "second"}
    spelled_out = any(len(word) > 4 and UNITS.get(word) in ("s", "min", "h") for word in said)
    return unit not in (None, "other") or "time" in map(WORDS.get, said) or spelled_out


def names_quantities(heading: str) -> bool:
    """Whether a heading has a word for a number of pieces, as "Batch size" does."""
    said = words(heading)
    rest = [word for word in said if word not in ("parts", "items", "total")]
    produced = len(rest) == 1 and rest[0] in vocabulary.PRODUCED
    return produced or role(heading) == "quantity" or "quantity" in map(WORDS.get, said)


def piece_kind(heading: str) -> str | None:
    """Which pieces a heading counts: "good", "scrap", or None if it names neither."""
    said = words(heading)
    # The joined letters catch "i.O." and "n.i.O.", German for good and for scrap.
    known = {*said, "".join(word for word in said if len(word) == 1)}
    if names_time(heading):
        return None
    is_good = bool(known & vocabulary.GOOD)
    reworked = "rework" in known and names_quantities(heading)
    negated = is_good and said[0] in vocabulary.NEGATIONS
    if known & vocabulary.SCRAP or reworked or negated:
        return "scrap"
    return "good" if is_good and "%" not in heading and not known & _SHARES else None


def names_people(heading: str) -> bool:
    """Whether a heading is that of a column of people or machines, such as "Person"."""
    return role(heading) == "machine" or not vocabulary.PEOPLE.isdisjoint(words(heading))


def names_period(heading: str) -> bool:
    """Whether a heading has a word for a span of time, such as "Week"."""
    return not vocabulary.PERIODS.isdisjoint(words(heading)) and not names_time(heading)


def names_time_of_day(heading: str) -> bool:
    """Whether a heading is a bare "Time" or the like, which may head clock times."""
    said = set(words(heading)) - {"of", "day"}
    return bool(said) and said <= vocabulary.TIMES_OF_DAY | vocabulary.STAMPS


def bound_of(heading: str) -> tuple[str, str] | None:
    """Whether a heading is that of a "start" or an "end", and of what work; None for neither.

    "Weld start time" gives ("start", "weld"), and "Ende" gives ("end", "").
    """
    said = words(split_unit(heading)[0])
    found = [(word, bound) for word in said if (bound := _bound(word))]
    if not found:
        return None
    # In "Finished on" and "Hora do inicio", the short word is only a preposition.
    word, bound = max(found, key=lambda pair: len(pair[0]))
    plain = vocabulary.TIMES_OF_DAY | vocabulary.STAMPS | {"actual", "ist", "real"}
    rest = [
        other
        for other in said
        if other != word and other not in plain and not (len(other) < 3 and _bound(other))
        if WORDS.get(other) not in ("time", "date", "filler") or len(other) == 1
    ]
    return bound, " ".join(rest)


def _bound(word: str) -> str | None:
    for bound, known in vocabulary.BOUNDS.items():
        if word in known or word.startswith(tuple(vocabulary.BOUND_STEMS[bound])):
            return bound
    return None
