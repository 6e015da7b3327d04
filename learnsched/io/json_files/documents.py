"""Instance files and result files in JSON."""

import json
import re
from typing import Any

import numpy as np

from learnsched.io.limits import (
    MOST_DEPTH,
    MOST_LISTS,
    MOST_NUMBERS,
    check_changeovers,
    check_count,
    check_size,
)
from learnsched.io.reader_types import Hints, Reading
from learnsched.problem.errors import InputError, show
from learnsched.problem.records.result_like import ResultLike
from learnsched.problem.result import RESULT_FORMAT

_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)


def read_json(text: str, hints: Hints) -> Reading:
    """The instance in an instance file, or in a saved result."""
    hints.allow_only(kind="a JSON file")
    data, layout = parse(text), "an instance file"
    if str(data.get("format")).startswith("learnsched-result/"):
        data, layout = instance_in_result(data), "the instance in a result file"
    return Reading(instance_keys(data), layout)


def parse(text: str) -> dict[str, Any]:
    """The JSON object in `text`, within the limits on input and without repeated keys."""
    _check_structure(text)
    try:
        data = json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        raise _syntax_error(error) from None
    except InputError:
        raise
    except ValueError:
        raise InputError("a number has thousands of digits; it must be at most 1e+30") from None
    if not isinstance(data, dict):
        raise InputError('the file must hold one JSON object, such as {"processing": [[4, 7]]}')
    return data


def _syntax_error(error: json.JSONDecodeError) -> InputError:
    """The message for invalid JSON, worded alike on every version of Python.

    Before 3.13, the json module blames the bracket after a trailing comma, and not the comma.
    """
    text, at, rule = error.doc, error.pos, error.msg.lower()
    comma = text.rfind(",", 0, at + 1)
    if text[comma : at + 1].rstrip("]}").strip() == "," and re.match(r",\s*[]}]", text[comma:]):
        at, rule = comma, "no comma may follow the last item"
    elif text.startswith(("//", "/*", "#"), at):
        rule = "it has no comments"
    place = json.JSONDecodeError(rule, text, at)
    found = show(text[at : at + 20].split("\n")[0])
    return InputError(
        f"line {place.lineno}, column {place.colno}, at {found}: not valid JSON ({rule})"
    )


def instance_keys(data: dict[str, Any]) -> dict[str, Any]:
    """The keys for `Instance` in a JSON object. Refuses an instance beyond the size limits."""
    rows = data.get("processing")
    if isinstance(rows, list) and rows and isinstance(rows[0], list):
        check_size(len(rows), len(rows[0]), data.get("setup") is not None)
        changeover = data.get("changeover")
        if isinstance(changeover, dict) and isinstance(changeover.get("families"), list):
            check_changeovers(len(changeover["families"]), len(rows[0]))
    # Editors find the schema through "$schema".
    return {key: value for key, value in data.items() if key != "$schema"}


def instance_in_result(data: dict[str, Any]) -> dict[str, Any]:
    """The part of a saved result that holds its instance."""
    if data.get("format") != RESULT_FORMAT:
        raise InputError(
            f"format is {show(data.get('format'))}; "
            f'this version of learnsched reads results in "{RESULT_FORMAT}"'
        )
    if not isinstance(data.get("instance"), dict):
        raise InputError('the key "instance" is missing; --output saves it, and --json does not')
    return data["instance"]


def saved_result(result: ResultLike) -> dict[str, Any]:
    """The JSON object that a result file holds: the result, its history and its instance."""
    # A subclass, such as an assignment, is saved as a result with more keys, so that it loads.
    keys = result.to_dict() | {"format": RESULT_FORMAT}
    return keys | {"history": getattr(result, "history", []), "instance": result.instance.to_dict()}


def dumps(value: Any, indent: str = "") -> str:
    """Write a value as JSON with each row of a matrix on one line, so that a person can edit it."""
    inner = indent + "  "
    if isinstance(value, dict) and (not indent or _nests(list(value.values()))):
        lines = [f"{inner}{dumps(str(key))}: {dumps(item, inner)}" for key, item in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}" + ("" if indent else "\n")
    if isinstance(value, list | tuple) and _nests(value[:1]):
        return "[\n" + ",\n".join(inner + dumps(item, inner) for item in value) + f"\n{indent}]"
    return json.dumps(value, ensure_ascii=False, allow_nan=False)


def _nests(values: Any) -> bool:
    return any(isinstance(value, list | tuple | dict) for value in values)


def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A JSON object's pairs as a dict. Refuses a repeated key, which json would let pass."""
    data: dict[str, Any] = {}
    for key, value in pairs:
        if key in data:
            raise InputError(f"the key {show(key)} comes twice; each key may come once")
        data[key] = value
    return data


def _check_structure(text: str) -> None:
    """Refuse JSON that is too large or too deeply nested, before parsing it uses the memory."""
    check_count(text.count(","), MOST_NUMBERS + MOST_LISTS, "values")
    check_count(text.count('"') // 2, MOST_NUMBERS // 2, "strings")
    bare = _STRING.sub("", text).encode("ascii", "ignore")
    brackets = bare.translate(None, bytes(set(range(256)) - set(b"[]{}")))
    check_count(len(brackets) // 2, MOST_LISTS, "lists and objects")
    steps = np.where(np.isin(np.frombuffer(brackets, np.uint8), list(b"[{")), 1, -1)
    check_count(int(steps.cumsum().max(initial=0)), MOST_DEPTH, "levels of nesting")
