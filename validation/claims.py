"""Reading what someone else published: an objective value or a timetable, rounded for print."""

import re
from collections.abc import Iterable
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from learnsched.io.files import read_bytes
from learnsched.io.json_files.documents import parse
from learnsched.io.plans.csv_file import spellings
from learnsched.io.reader_types import located
from learnsched.io.tables.cells import plain_digits, text_of
from learnsched.io.tables.delimited import split_rows
from learnsched.io.tables.table import Row
from learnsched.io.text.decoding import decode
from learnsched.io.workbooks.storage.xlsx import load_sheets
from learnsched.problem.arrays import number
from learnsched.problem.calendar import is_date
from learnsched.problem.errors import InputError, check_format, show
from learnsched.problem.instance import Instance
from learnsched.problem.optimality import tolerance
from learnsched.problem.result import RESULT_FORMAT
from learnsched.validation.timetable_rows import DATE_KEYS, NUMBER_KEYS

_OTHER_HEADINGS = {"finish": "end", "completion": "end", "begin": "start"} | DATE_KEYS


def read_claim(instance: Instance, text: str, allowed: float | None) -> tuple[float, float]:
    """The objective value that `text` claims, and how far the true value may lie from it.

    The margin is `allowed`, plus a little for floating-point rounding. By default `allowed` is half
    a unit of the claim's last digit, but at most 1 % of the claim.
    """
    try:
        digits = Decimal(plain_digits(text).strip())
        value = number(float(digits), "--claimed")
    except (InvalidOperation, ValueError):
        raise InputError(
            f"--claimed is {show(text)}; it must be a number, such as 285.65"
        ) from None
    if allowed is None:
        allowed = min(0.5 * 10.0 ** min(0, int(digits.as_tuple().exponent)), 0.01 * abs(value))
    return value, allowed + 1e-3 * tolerance(instance, value)


def rounding(operations: list[dict[str, Any]]) -> float:
    """The rounding error to allow in a printed timetable: one unit of its times' last decimal.

    The allowance is 0 if the times have fewer than two decimals or more than nine, or if even the
    greatest time has fewer than four digits.
    """
    times = [op[key] for op in operations for key in ("start", "end") if key in op]
    times = [float(x) for x in times if isinstance(x, int | float) and abs(x) < 1e30]
    decimals = next((d for d in range(10) if all(round(x, d) == x for x in times)), None)
    if decimals is None or decimals < 2:
        return 0.0
    # If every time has three digits or fewer, the last decimal is taken as exact.
    return 10.0**-decimals if max(times) >= 1000 * 10.0**-decimals else 0.0


def read_timetable(path: Path, instance: Instance) -> list[dict[str, Any]]:
    """The operations in a result file, a JSON list of records, or a table with headings."""
    with located(str(path)):
        data = read_bytes(path)
        if data.startswith(b"PK\x03\x04"):
            return _from_tables(load_sheets(data).values(), instance)
        text = decode(data, None, [])
        if text.lstrip().startswith(("{", "[")):
            return _from_json(text.strip())
        return _from_tables([split_rows(text)[0]], instance)


def _from_json(text: str) -> list[dict[str, Any]]:
    """The operations in JSON text: a list of records, or an object with the key ``schedule``."""
    data = parse(f'{{"schedule": {text}}}' if text[0] == "[" else text)
    if str(data.get("format")).startswith("learnsched-result/"):
        check_format(data["format"], RESULT_FORMAT)
    records = data.get("schedule")
    if not isinstance(records, list) or not all(isinstance(x, dict) for x in records):
        raise InputError('"schedule" must list an object per operation')
    return records


def _from_tables(tables: Iterable[list[Row]], instance: Instance) -> list[dict[str, Any]]:
    """The operations below the first row that has the headings job, machine, start and end."""
    for rows in tables:
        for top, row in enumerate(rows[:20]):
            keys = _keys(row)
            if all(keys.count(key) == 1 for key in ("job", "machine", "start", "end")):
                names = {"job": spellings(instance.jobs), "machine": spellings(instance.machines)}
                return [_operation(keys, below, names) for below in rows[top + 1 :]]
    raise InputError("no row has the headings job, machine, start and end, each once")


def _keys(headings: Row) -> list[str]:
    """The record key that each heading stands for: "Finish time (min)" gives ``end``."""
    bare = [re.sub(r"[(\[].*", "", text_of(cell)).strip().lower() for cell in headings.cells]
    keys = [re.sub(r"[ -]", "_", word).removesuffix("_time") for word in bare]
    for other, key in _OTHER_HEADINGS.items():
        if key not in keys and other in keys:
            keys[keys.index(other)] = key
    return keys


def _operation(keys: list[str], row: Row, names: dict[str, dict[str, str]]) -> dict[str, Any]:
    """One row as an operation's record. `names` maps spellings to job and machine names."""
    if any(cell != "" for cell in row.cells[len(keys) :]):
        raise InputError(f"row {row.number} has more cells than there are headings ({len(keys)})")
    record: dict[str, Any] = {}
    for key, text in zip(keys, map(text_of, row.cells), strict=False):
        if key in names and text:
            record[key] = names[key].get(text, text)
        elif (key in DATE_KEYS and text) or (key in NUMBER_KEYS and is_date(text)):
            record[key] = text
        elif key in NUMBER_KEYS and text:
            try:
                record[key] = float(text.replace(",", "."))
            except ValueError:
                place = f"row {row.number}: {key}"
                rule = "it must be a number, or an ISO date such as 2027-01-11T06:00"
                raise InputError(f"{place} is {show(text)}; {rule}") from None
    return record
