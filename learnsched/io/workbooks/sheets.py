"""Helpers for the sheets beside the jobs: finding their table, and matching names."""

from collections.abc import Sequence

from learnsched.display import listing
from learnsched.io.tables.table import Row, Table
from learnsched.problem.errors import InputError, show


def plain_table(rows: list[Row]) -> Table:
    """A table headed by the first row, after any title that stands alone in its row."""
    top = next((i for i, row in enumerate(rows) if row.filled > 1 or row.cells[0] == ""), 0)
    return Table.from_rows(rows[top].texts, rows[top + 1 :])


def indices(labels: Sequence[str], names: Sequence[str], noun: str) -> list[int]:
    """The index in `names` of each label, in any letter case. An unknown label is refused.

    `noun` says in messages what the names are, such as "machine".
    """
    index = {name.casefold(): i for i, name in enumerate(names)}
    index |= {name: i for i, name in enumerate(names)}
    for label in labels:
        if label not in index and label.casefold() not in index:
            raise InputError(f"{show(label)} is not a {noun}; it must be one of {listing(names)}")
    return [index[label if label in index else label.casefold()] for label in labels]


def places(labels: Sequence[str], names: Sequence[str], noun: str) -> dict[int, int]:
    """A map from an index in `names` to the place of that name among `labels`.

    A name may be missing from the labels, but must not come twice.
    """
    found: dict[int, int] = {}
    for place, i in enumerate(indices(labels, names, noun)):
        if found.setdefault(i, place) != place:
            raise InputError(f"{noun} {show(names[i])} comes twice; each must come once")
    return found


def order(labels: Sequence[str], names: Sequence[str], noun: str) -> list[int]:
    """The place among `labels` of each of the `names`. Each name must come exactly once."""
    found = places(labels, names, noun)
    if missing := [name for i, name in enumerate(names) if i not in found]:
        raise InputError(f"{noun} {show(missing[0])} is missing; each must come once")
    return [found[i] for i in range(len(names))]
