"""A result as CSV or as a workbook."""

import csv
import io
from typing import Any

from learnsched.display import printable
from learnsched.io.plans.summary import job_table
from learnsched.io.wording import instance_facts
from learnsched.io.workbooks.xlsx import workbook_bytes
from learnsched.plots.result_like import ResultLike

_SUMMARY = ("status", "objective", "lower_bound", "gap", "method", "seconds", "stopped_by")


def result_csv(result: ResultLike) -> str:
    """CSV text with a row per operation."""
    buffer = io.StringIO()
    csv.writer(buffer).writerows([map(_inert, row) for row in _operations(result)])
    text = buffer.getvalue()
    # Without the mark, Excel reads UTF-8 in the local code page.
    return text if text.isascii() else "\ufeff" + text


def result_workbook(result: ResultLike) -> bytes:
    """An xlsx file with the sheets Sequence, Operations and Summary."""
    data, jobs = result.to_dict(), job_table(result.schedule)
    summary = [["key", "value"], *([key, data[key]] for key in ("format", *_SUMMARY))]
    summary += [["seed", str(result.seed)], ["makespan", result.schedule.makespan]]
    summary += [[label.lower(), text] for label, text in instance_facts(result.instance)]
    return workbook_bytes(
        {
            "Sequence": [list(jobs), *zip(*jobs.values(), strict=True)],
            "Operations": _operations(result),
            "Summary": summary,
        }
    )


def _operations(result: ResultLike) -> list[list[Any]]:
    records = result.schedule.operations()
    return [list(records[0]), *(list(record.values()) for record in records)]


def _inert(value: Any) -> Any:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    if not isinstance(value, str):
        return value
    text = printable(value)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
