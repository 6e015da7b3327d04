"""Refuses a DataFrame passed to `Instance` whose labels say that it holds more than times."""

from typing import Any

from learnsched.io.reader_types import PER_JOB
from learnsched.io.tables.columns.headings import (
    MACHINE_ROLES,
    numbered_job,
    numbered_machine,
    role,
    roles,
    words,
)
from learnsched.problem.errors import InputError, show

_ADVICE = (
    "use learnsched.read(frame), which gives each column its role, "
    "or pass machines=list(frame.columns) if every column is a machine"
)


def check_columns(frame: Any, headings: list[str]) -> None:
    """Refuse a DataFrame in which the label of a column or a row says that it holds no times.

    A column "due date" is no machine, and a last row "Total" is no job. The values play no part:
    whoever passes them as `processing` has said that they are times.
    """
    if all(map(numbered_job, headings)) or all(numbered_machine(str(x)) for x in frame.index):
        raise InputError("the rows of processing look like machines, not jobs; pass frame.T")
    for heading, kind in zip(headings, roles(headings), strict=True):
        # Of a heading that is only partly known, a word such as "due" is plain enough.
        vague = kind == "doubtful" and PER_JOB.keys().isdisjoint(map(role, words(heading)))
        if kind not in (*MACHINE_ROLES, "machine", "step") and not vague:
            raise InputError(f"column {show(heading)} of processing is not a machine; {_ADVICE}")
    if any(headings) and len(frame) > 1 and role(str(frame.index[-1])) == "total":
        raise InputError(f"row {show(frame.index[-1])} of processing is not a job; {_ADVICE}")
