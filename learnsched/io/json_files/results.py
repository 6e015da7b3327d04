"""Loading a result that was saved as JSON."""

import json
from pathlib import Path
from typing import Any, get_type_hints

from learnsched.io.files import read_bytes
from learnsched.io.json_files.documents import (
    instance_in_result,
    instance_keys,
    parse,
    without_repeats,
)
from learnsched.io.json_files.older_results import bound_under_current_rules, fits_first_rules
from learnsched.io.text.decoding import decode
from learnsched.problem.arrays import whole_number
from learnsched.problem.errors import InputError, check_path, show
from learnsched.problem.evaluator import evaluate
from learnsched.problem.instance import Instance
from learnsched.problem.optimality import comparison_slack, least_objective
from learnsched.problem.result import RESULT_FORMAT, Result

_OPENING = f'{{\n  "format": "{RESULT_FORMAT}",\n'
_OPERATION = '    {"job": '


def read_result(path: str | Path) -> Result:
    """Load a result that `write` or ``--output`` saved as JSON, with its instance.

    The schedule is worked out again from the sequence. A file whose objective does not follow
    from its instance and sequence is refused, since its bound would belong to another problem.

    A file without the key ``tolerance`` was saved under a looser test for "optimal". Such a file
    opens, and its status follows from the current test.

    A file that is laid out as `write` left it may have any size. The size limits on input files
    apply only if another program has rewritten the file.

    Parameters
    ----------
    path
        The JSON file. The file of a `ModelResult` is refused, since it does not hold the model.

    Returns
    -------
    Result
        The result as it was saved.
    """
    check_path(path)
    try:
        data = _as_saved(Path(path))
        return _result(data or parse(decode(read_bytes(Path(path)), None, [])), limited=not data)
    except MemoryError:
        raise InputError(f"{path}: there is not enough memory to read it") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _as_saved(path: Path) -> dict[str, Any] | None:
    """The content of a result file in the layout that `write` gives it; None for any other file.

    The file may have any size. The lines of the operations make up most of the file, and are
    skipped.
    """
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
    """The `Result` that a parsed file holds, after checking its objective and its bound.

    `limited` says whether the limits on input files apply to the instance.
    """
    keys = instance_in_result(data)
    if "error_bound" in data:
        raise InputError(
            "it holds the result of a model, whose timetable and bound need not be the instance's; "
            "load it with json.load, or its instance with learnsched.read"
        )
    instance = Instance.from_dict(instance_keys(keys) if limited else keys)
    saved = _checked(data)
    index = {name: job for job, name in enumerate(instance.jobs)}
    for name in saved["sequence"]:
        if name not in index:
            raise InputError(f"sequence holds {show(name)}, which is not a job of the instance")
    schedule = evaluate(instance, [index[name] for name in saved.pop("sequence")])
    value, slack, stored = schedule.objective, comparison_slack(schedule), saved.pop("objective")
    if "tolerance" not in data and fits_first_rules(schedule, stored, saved["lower_bound"]):
        saved["lower_bound"] = bound_under_current_rules(
            schedule, saved["lower_bound"], saved["method"]
        )
    elif not value - slack <= stored <= value + slack:
        raise InputError(f"objective is {show(data['objective'])}; the sequence gives {value:.12g}")
    bound, least = saved["lower_bound"], least_objective(instance)
    if bound is not None and not least <= bound <= value + slack:
        raise InputError(
            f"lower_bound is {show(bound)}; it must be from {least:g} to the objective"
        )
    whole_number(data["seed"], "seed", 0)
    return Result(schedule=schedule, **saved)


def _checked(data: dict[str, Any]) -> dict[str, Any]:
    """The file's sequence, objective and other `Result` fields, each checked against its type."""
    from pydantic import TypeAdapter, ValidationError

    types = get_type_hints(Result) | {"sequence": list[str], "objective": float}
    del types["schedule"]
    checked = {}
    for key, kind in types.items():
        try:
            checked[key] = TypeAdapter(kind).validate_python(data[key])
        except KeyError:
            raise InputError(f'the key "{key}" is missing') from None
        except ValidationError as error:
            raise InputError(
                f"{key} is {show(data[key])}; {error.errors()[0]['msg'].lower()}"
            ) from None
    return checked
