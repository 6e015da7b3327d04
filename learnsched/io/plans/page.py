"""A result as one HTML page that needs no other file, no script and no network."""

import base64
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from learnsched.display import count, printable
from learnsched.io.plans.instance_summary import Facts, instance_facts
from learnsched.io.plans.lateness import lateness_facts
from learnsched.io.plans.summary import date_facts, result_facts
from learnsched.io.plans.tables import Column, job_rows, job_table, machine_lists
from learnsched.plots.figures import new_axes, render
from learnsched.plots.gantt_bars import OPERATION, is_detailed
from learnsched.plots.gantt_chart import draw_strip, gantt_size, strips
from learnsched.plots.gantt_dates import Window
from learnsched.problem.records.operations import OperationRecord
from learnsched.problem.records.result_like import ResultLike
from learnsched.problem.records.timetable import timetable_of
from learnsched.problem.result import RESULT_FORMAT
from learnsched.time_format import TimeFormat

# What pointing at a bar shows: the operation, a heading, and the filled cells of its row.
Details = list[tuple[OperationRecord, str, Facts]]


def result_page(result: ResultLike) -> str:
    """The text of the page. The template escapes every value, so a name is never markup."""
    instance, times = result.instance, TimeFormat(result.instance)
    timetable = timetable_of(result.schedule)
    jobs, row_of, late = job_table(timetable), job_rows(timetable), timetable.late
    worst = [row_of[job] for job in timetable.worst_first]

    machines, details = [], Details()
    for listed in machine_lists(result):
        title = listed.title
        table = _table(listed.columns, times, [x.job in late for x in listed.operations])
        machines.append({"title": title, "jobs": count(listed.num_jobs, "job"), "table": table})
        if is_detailed(timetable):
            for operation, (_, cells) in zip(listed.operations, table["rows"], strict=True):
                facts = {x: text for x, text in zip(table["headings"], cells, strict=True) if text}
                heading = f"{facts.pop('job', '')} on {title}"
                details.append((operation, heading, list(facts.items())))

    templates = Environment(
        loader=PackageLoader("learnsched.io.plans", ""),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters["printable"] = printable
    lateness = lateness_facts(result)
    return templates.get_template("page.html").render(
        format=RESULT_FORMAT,
        title=instance.name or "Schedule",
        dates=[text for _, text in date_facts(timetable)],
        summary=[*lateness, *(fact for fact in result_facts(result) if fact not in lateness)],
        strips=[_strip(result, window, details) for window in strips(timetable)],
        job_rows=range(len(row_of) if details else 0),
        late=_table([column.only(worst) for column in jobs], times, [True] * len(worst)),
        jobs=_table(jobs, times, [job in late for job in timetable.jobs]),
        instance=instance_facts(instance),
        machines=machines,
    )


def _table(columns: list[Column], times: TimeFormat, late: list[bool]) -> dict[str, Any]:
    """A table in the form that the template takes. `late` marks the rows that stand out."""
    cells = zip(*(column.texts(times) for column in columns), strict=True)
    return {
        "headings": [column.heading for column in columns],
        "left": [column.is_flush_left(times) for column in columns],
        "rows": list(zip(late, cells, strict=True)),
    }


def _strip(result: ResultLike, window: Window | None, details: Details) -> dict[str, Any]:
    """One strip of the chart: its SVG image, and each bar's box in per cent of the image."""
    timetable = timetable_of(result.schedule)
    ax = new_axes(gantt_size(timetable, window), pyplot=False)
    draw_strip(ax, result, window)
    image = base64.b64encode(render(ax, ".svg")).decode()
    # matplotlib fixes the layout while it renders, so the boxes can only be measured afterwards.
    to_figure, (left, right) = ax.transData + ax.figure.transFigure.inverted(), ax.get_xlim()
    bars, row_of = [], job_rows(timetable)
    for operation, heading, facts in details:
        start, end, k = max(left, operation.start), min(right, operation.end), operation.machine
        if start < end:
            corners = [(start, k + OPERATION[0]), (end, k + OPERATION[1])]
            (x, top), (x_end, bottom) = 100 * to_figure.transform(corners)
            box = {"left": x, "top": 100 - top, "width": x_end - x, "height": top - bottom}
            row = row_of[operation.job]
            bars.append({"job_row": row, "box": box, "heading": heading, "facts": facts})
    return {"image": image, "bars": bars}
