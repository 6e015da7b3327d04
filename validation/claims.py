"""What someone else published: a value, or a timetable in a file, both rounded for print."""

import csv
import io
import re
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from learnsched.io.files import read_bytes
from learnsched.io.json_files import parse
from learnsched.io.text import decode
from learnsched.problem.arrays import number
from learnsched.problem.errors import InputError, show
from learnsched.problem.instance import Instance
from learnsched.problem.result import RESULT_FORMAT, tolerance
from learnsched.validation.timetable import NUMBER_KEYS

_OTHER_HEADINGS = {"finish": "end", "completion": "end", "begin": "start"}


def read_claim(instance: Instance, text: str, allowed: float | None) -> tuple[float, float]:
    """A claimed value and how far it may be off: by default half its last digit, at most 1 %."""
    try:
        digits = Decimal(text.strip())
        value = number(float(digits), "--claimed")
    except (InvalidOperation, ValueError):
        raise InputError(
            f"--claimed is {show(text)}; it must be a number, such as 285.65"
        ) from None
    if allowed is None:
        allowed = min(0.5 * 10.0 ** min(0, int(digits.as_tuple().exponent)), 0.01 * abs(value))
    return value, allowed + 1e-3 * tolerance(instance, abs(value))


def rounding(operations: list[dict[str, Any]]) -> float:
    """One unit of the last decimal of a timetable's times, if they have two decimals or more."""
    times = [op[key] for op in operations for key in ("start", "end") if key in op]
    times = [float(x) for x in times if isinstance(x, int | float) and abs(x) < 1e30]
    decimals = next((d for d in range(10) if all(round(x, d) == x for x in times)), None)
    if decimals is None or decimals < 2:
        return 0.0
    # Where all times are that short, their last decimal is data and not rounding.
    return 10.0**-decimals if max(times) >= 1000 * 10.0**-decimals else 0.0


def read_timetable(path: Path, instance: Instance) -> list[dict[str, Any]]:
    """The operations in a result file, a JSON list of records, or a CSV file with headings."""
    try:
        text = decode(read_bytes(path), None, []).strip()
        return _from_json(text) if text.startswith(("{", "[")) else _from_csv(text, instance)
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}: {error}") from None


def _from_json(text: str) -> list[dict[str, Any]]:
    data = parse(f'{{"schedule": {text}}}' if text[0] == "[" else text)
    version = str(data.get("format"))
    if version.startswith("learnsched-result/") and version != RESULT_FORMAT:
        raise InputError(f'format is {show(version)}; this version reads "{RESULT_FORMAT}"')
    records = data.get("schedule")
    if not isinstance(records, list) or not all(isinstance(x, dict) for x in records):
        raise InputError('"schedule" must list an object per operation')
    return records


def _from_csv(text: str, instance: Instance) -> list[dict[str, Any]]:
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    first, *rows = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    words = [re.sub(r"[ -]", "_", re.sub(r"[(\[].*", "", x).strip().lower()) for x in first]
    words = [word.removesuffix("_time") for word in words]
    keys = [
        word if _OTHER_HEADINGS.get(word) in words else _OTHER_HEADINGS.get(word, word)
        for word in words
    ]
    for key in ("job", "machine", "start", "end"):
        if keys.count(key) != 1:
            raise InputError(
                f'the first row needs one heading "{key}"; it is {show(",".join(first))}'
            )
    names = {*instance.jobs, *instance.machines}
    operations = []
    for line, row in enumerate(rows, start=2):
        if not "".join(row).strip():
            continue
        if len(row) != len(keys):
            raise InputError(f"row {line} has {len(row)} cells; the headings have {len(keys)}")
        record: dict[str, Any] = {}
        for key, cell in zip(keys, row, strict=True):
            if key in ("job", "machine"):
                # A leading apostrophe keeps a spreadsheet from reading a name as a formula.
                record[key] = cell if cell in names else cell.strip().removeprefix("'")
            elif key in NUMBER_KEYS and cell.strip():
                try:
                    record[key] = float(cell if delimiter == "," else cell.replace(",", "."))
                except ValueError:
                    raise InputError(
                        f"row {line}: {key} is {show(cell)}; it must be a number"
                    ) from None
        operations.append(record)
    return operations
