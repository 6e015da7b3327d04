"""`write`: saves an instance or a result in the form that the file's name asks for."""

from collections.abc import Iterable
from pathlib import Path

from learnsched.io.json_files.documents import dumps, saved_result
from learnsched.problem.errors import InputError, show
from learnsched.problem.instance import Instance
from learnsched.problem.records.result_like import ResultLike, is_result, schedule_of
from learnsched.saving import check_writable, suffix_among, write_atomically, writing

SUFFIXES = {"an instance": (".json", ".xlsx"), "a result": (".json", ".csv", ".xlsx", ".html")}


def check_output(path: str | Path, what: str, inputs: Iterable[str | Path] = ()) -> None:
    """Refuse, before any work, a path that `write` would refuse or that is one of `inputs`.

    `what` is a key of `SUFFIXES`.
    """
    check_writable(path, inputs)
    suffix_among(path, SUFFIXES[what], what)


def write(item: Instance | ResultLike, path: str | Path) -> None:
    """Save an instance or a result, in the form that the suffix of `path` names.

    Parameters
    ----------
    item
        An `Instance`, a `Result`, or the `ModelResult` of `solve_model`, which is saved with the
        model's own objective and timetable. A `ModelResult` without a schedule can only be saved
        as .json.
    path
        For an instance, .json or .xlsx; for a result, also .csv or .html. The file is replaced in
        one step, so a failure leaves the old one as it was.
    """
    if not isinstance(item, Instance) and not is_result(item):
        raise InputError(f"cannot write {show(item)}; pass an Instance or a Result, then the path")
    check_output(path, "an instance" if isinstance(item, Instance) else "a result")
    suffix = Path(path).suffix.lower()
    if is_result(item) and suffix != ".json":
        schedule_of(item, f"write {path}")
    with writing(path):
        write_atomically(path, _content(item, suffix))


def _content(item: Instance | ResultLike, suffix: str) -> bytes | str:
    """The content of the file for `item`, in the form that `suffix` names."""
    if suffix == ".json":
        return dumps(item.to_dict() if isinstance(item, Instance) else saved_result(item))
    # These modules are slow to import, and a solve that saves only JSON needs none of them.
    from learnsched.io.plans.csv_file import result_csv
    from learnsched.io.plans.page import result_page
    from learnsched.io.plans.workbook import result_workbook
    from learnsched.io.workbooks.writer import instance_workbook

    if isinstance(item, Instance):
        return instance_workbook(item)
    if suffix == ".xlsx":
        return result_workbook(item)
    return result_csv(item) if suffix == ".csv" else result_page(item)
