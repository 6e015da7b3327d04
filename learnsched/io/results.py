"""Loading a result that was saved as JSON."""

import json
from pathlib import Path
from typing import Any, get_args

from learnsched.io.files import read_bytes
from learnsched.io.json_files import instance_in_result, instance_keys, parse, without_repeats
from learnsched.io.text import decode
from learnsched.problem.arrays import whole_number
from learnsched.problem.errors import InputError, show, unknown
from learnsched.problem.evaluator import evaluate
from learnsched.problem.instance import Instance
from learnsched.problem.result import RESULT_FORMAT, Result, StopReason, tolerance

_NUMBER = (int, float)
_OPENING = f'{{\n  "format": "{RESULT_FORMAT}",\n'
_OPERATION = '    {"job": '


def read_result(path: str | Path) -> Result:
    """A result that `write` or ``--output`` saved as JSON, with its instance.

    The schedule is worked out again from the sequence. A file whose objective does not follow
    from its instance and sequence is refused, since its bound would be about something else.
    The limits on input hold only for a file that another program has rewritten.
    """
    try:
        data = _as_saved(Path(path))
        return _result(data or parse(decode(read_bytes(Path(path)), None, [])), limited=not data)
    except MemoryError:
        raise InputError(f"{path}: there is not enough memory to read it") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _as_saved(path: Path) -> dict[str, Any] | None:
    """A file just as `write` left it, of any size, less the operations that are its bulk."""
    try:
        if not path.is_file():
            return None
        with path.open(encoding="utf-8") as file:
            if file.read(len(_OPENING)) != _OPENING:
                return None
            rest = "".join(line for line in file if not line.startswith(_OPERATION))
        return dict(json.loads(_OPENING + rest, object_pairs_hook=without_repeats))
    except (OSError, ValueError, RecursionError):
        return None  # The ordinary reader names the fault and its place.


def _result(data: dict[str, Any], limited: bool) -> Result:
    keys = instance_in_result(data)
    instance = Instance.from_dict(instance_keys(keys) if limited else keys)
    index = {name: job for job, name in enumerate(instance.jobs)}
    names = _entry(data, "sequence", list)
    for name in names:
        if not isinstance(name, str) or name not in index:
            raise InputError(f"sequence holds {show(name)}, which is not a job of the instance")
    schedule = evaluate(instance, [index[name] for name in names])
    value, slack = schedule.objective, tolerance(instance, schedule.objective)
    if not value - slack <= _entry(data, "objective", _NUMBER) <= value + slack:
        raise InputError(f"objective is {show(data['objective'])}; the sequence gives {value:.12g}")
    bound = _entry(data, "lower_bound", (*_NUMBER, type(None)))
    if bound is not None and not 0 <= bound <= value + slack:
        raise InputError(f"lower_bound is {show(bound)}; it must be from 0 to the objective")
    if _entry(data, "stopped_by", str) not in get_args(StopReason):
        raise unknown("stopped_by", data["stopped_by"], get_args(StopReason))
    history = _entry(data, "history", list)
    if not all(isinstance(point, list) and len(point) == 3 for point in history):
        raise InputError("history must list [seconds, objective, lower_bound] for each step")
    return Result(
        schedule=schedule,
        lower_bound=bound,
        method=_entry(data, "method", str),
        seed=whole_number(data.get("seed"), "seed", 0),
        seconds=_entry(data, "seconds", _NUMBER),
        stopped_by=data["stopped_by"],
        stats=_entry(data, "stats", dict),
        history=[tuple(point) for point in history],
    )


def _entry(data: dict[str, Any], key: str, kind: type | tuple[type, ...]) -> Any:
    if key not in data:
        raise InputError(f'the key "{key}" is missing')
    if not isinstance(data[key], kind):
        raise InputError(f"{key} is {show(data[key])}, which a saved result never holds there")
    return data[key]
