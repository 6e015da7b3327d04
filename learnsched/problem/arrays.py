"""Turns what a user passes into checked, read-only arrays and names."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from learnsched.problem.errors import InputError, show

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

# A time x a factor x a weight x a coefficient, summed over any instance, stays finite.
LARGEST = 1e30


class Axis(NamedTuple):
    """One dimension of an array, with the words that name its entries in an error message.

    For example, ``Axis("machine", ["cut"], "on").place(0)`` is ' on machine "cut"'.
    """

    noun: str
    names: Sequence[str]
    preposition: str = "of"

    def place(self, index: int) -> str:
        """The words that point to one entry in a message, such as ' of job "A"'."""
        return f" {self.preposition} {self.noun} {show(self.names[index])}"


class FrozenMapping(Mapping[str, Any]):
    """A dictionary that cannot be changed. Unlike a `MappingProxyType` it hashes and pickles."""

    def __init__(self, items: Mapping[str, Any]) -> None:
        self._items = dict(items)

    def __getitem__(self, key: str) -> Any:
        return self._items[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Mapping) and thawed(self) == thawed(other)

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))

    def __repr__(self) -> str:
        return repr(thawed(self))


def immutable(value: Any) -> Any:
    """A copy of `value` in which nested lists are nested tuples."""
    return tuple(map(immutable, value)) if isinstance(value, list) else value


def thawed(value: Any) -> Any:
    """A copy of `value` with lists for its tuples and dictionaries for its mappings, as in JSON."""
    if isinstance(value, Mapping):
        return {key: thawed(entry) for key, entry in value.items()}
    return [thawed(entry) for entry in value] if isinstance(value, tuple | list) else value


def is_list(value: object) -> bool:
    """Whether `value` is a list, a tuple, a range, or an array with at least one dimension."""
    if isinstance(value, list | tuple | range):
        return True
    return hasattr(value, "__array__") and np.ndim(value) > 0


def as_list(value: Any) -> Any:
    """A list, a tuple or a range as it is, and anything else, such as a Series, as an array.

    The masked entries of a masked array become None, which is how a list says "no value".
    """
    if isinstance(value, list | tuple | range):
        return value
    array = np.asarray(value)
    if not isinstance(value, np.ndarray) or not np.any(mask := getattr(value, "mask", False)):
        return array
    # Not `astype(object)`, which turns dates in nanoseconds into integers.
    entries = np.fromiter(array.flat, dtype=object, count=array.size).reshape(array.shape)
    entries[mask] = None
    return entries


def number(value: Any, place: str) -> float:
    """`value` as a finite float. Text and truth values are refused, not converted."""
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        raise InputError(f"{place} is {show(value)}; it must be a number")
    try:
        converted = float(value)
    except OverflowError:
        converted = np.inf
    except (TypeError, ValueError):  # numpy's durations pass for numbers
        raise InputError(f"{place} is {show(value)}; it must be a plain number") from None
    if not abs(converted) <= LARGEST:
        raise InputError(f"{place} is {show(converted)}; it must be finite, at most {LARGEST:g}")
    return converted


def check_not_negative(value: Any, place: str) -> None:
    """Refuse what is not a finite number of 0 or more."""
    if number(value, place) < 0:
        raise InputError(f"{place} is {show(value)}; it must be 0 or more")


def whole_number(value: Any, place: str, least: int) -> int:
    """`value` as an integer of `least` or more. `place` names it in the error."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{place} is {show(value)}; it must be a whole number, {least} or more")
    return int(value)


def number_array(value: Any, key: str, axes: Sequence[Axis], not_negative: str = "") -> Floats:
    """`value` as a read-only array of finite numbers, with one dimension for each of `axes`.

    `key` names the array in an error. If negative entries are to be refused, `not_negative` names
    the entries in the plural, as in "processing times".
    """
    array = np.empty([len(axis.names) for axis in axes])
    _fill(array, value, key, axes)
    if not_negative and (array < 0).any():
        where = np.argwhere(array < 0)[0]
        place = key + "".join(axis.place(i) for axis, i in zip(axes, where, strict=True))
        value = show(float(array[tuple(where)]))
        raise InputError(f"{place} is {value}; {not_negative} must be 0 or more")
    return frozen(array)


def frozen(array: Floats) -> Floats:
    """`array` itself, made read-only."""
    array.flags.writeable = False
    return array


def entries_along(axis: Axis, value: Any, place: str) -> Any:
    """`value` as a list or an array, after checking that it has one entry for each of `axis`."""
    rule = f"it must list one entry per {axis.noun} ({len(axis.names)})"
    if not is_list(value):
        raise InputError(f"{place} is {show(value)}; {rule}")
    entries = as_list(value)
    if len(entries) != len(axis.names):
        raise InputError(f"{place} has {len(entries)} entries; {rule}")
    return entries


def _fill(target: Floats, value: Any, place: str, axes: Sequence[Axis]) -> None:
    """Copy `value` into `target`, and refuse a wrong length or a bad entry with its place."""
    axis = axes[0]
    entries = entries_along(axis, value, place)
    if _holds_plain_numbers(entries, target.shape):
        target[...] = entries
        return
    for i, entry in enumerate(entries):
        if len(axes) > 1:
            _fill(target[i], entry, place + axis.place(i), axes[1:])
        else:
            target[i] = number(entry, place + axis.place(i))


def _holds_plain_numbers(entries: Any, shape: tuple[int, ...]) -> bool:
    """Whether `entries` are all finite numbers, so that they can be copied without a loop."""
    if isinstance(entries, np.ndarray):
        numeric = entries.dtype.kind in "iuf" and entries.shape == shape
        return numeric and bool((np.abs(entries.astype(float)) <= LARGEST).all())
    return len(shape) == 1 and all(type(x) in (int, float) and abs(x) <= LARGEST for x in entries)


def name(value: object, place: str) -> str:
    """`value` as a name: text that is not blank, or a whole number."""
    if isinstance(value, bool) or not isinstance(value, str | Integral) or not str(value).strip():
        raise InputError(f"{place} is {show(value)}; a name must be non-empty text")
    return str(value)


def name_list(value: Any, key: str, count: int, prefix: str) -> tuple[str, ...]:
    """`value` as `count` distinct names. If it is None, they are `prefix` and a number from 1."""
    if value is None:
        return tuple(f"{prefix}{i}" for i in range(1, count + 1))
    if not is_list(value):
        raise InputError(f"{key} is {show(value)}; it must be a list of {count} names")
    if len(value) != count:
        raise InputError(f"{key} has {len(value)} names, but processing has {count} {key}")
    seen: dict[str, int] = {}
    for i, entry in enumerate(as_list(value), start=1):
        if seen.setdefault(name(entry, f"entry {i} of {key}"), i) != i:
            raise InputError(
                f"entries {seen[str(entry)]} and {i} of {key} are both {show(str(entry))}; "
                "names must differ"
            )
    return tuple(seen)


def plain(array: Floats) -> Any:
    """An array as nested lists for a file. If all its numbers are whole, they become integers."""
    whole = (array == np.round(array)).all() and (np.abs(array) < 2**53).all()
    return (array.astype(np.int64) if whole else array).tolist()
