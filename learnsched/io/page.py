"""A result as one HTML page that needs no other file, no script and no network."""

import base64
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from learnsched.display import count, printable
from learnsched.io.plans.lateness import lateness_facts, worst_first
from learnsched.io.plans.summary import date_facts, result_facts
from learnsched.io.plans.tables import Column, job_table, machine_lists
from learnsched.io.wording import Facts, instance_facts
from learnsched.plots.figures import new_axes, render
from learnsched.plots.gantt_bars import OPERATION
from learnsched.plots.gantt_chart import draw_strip, gantt_size, strips
from learnsched.plots.gantt_dates import Window
from learnsched.plots.parameters import MOST_DRAWN_SINGLY
from learnsched.plots.result_like import ResultLike, late_jobs
from learnsched.plots.time_format import TimeFormat
from learnsched.problem.result import RESULT_FORMAT

Details = dict[tuple[int, int], tuple[str, Facts]]  # A heading and facts, by position and machine.


def result_page(result: ResultLike) -> str:
    """The text of the page. The template escapes every value, so a name is never markup."""
    plan, instance, times = result.schedule, result.instance, TimeFormat(result.instance)
    late, jobs = late_jobs(plan), job_table(plan)
    position = np.argsort(plan.sequence)
    worst = position[worst_first(plan)].tolist()

    machines, details = [], Details()
    for k, (title, positions, columns) in enumerate(machine_lists(result)):
        table = _table(columns, times, late[positions])
        machines.append({"title": title, "jobs": count(len(positions), "job"), "table": table})
        if plan.start.size <= MOST_DRAWN_SINGLY:
            for r, (_, cells) in zip(positions, table["rows"], strict=True):
                facts = {x: text for x, text in zip(table["headings"], cells, strict=True) if text}
                details[r, k] = f"{facts.pop('job', '')} on {title}", list(facts.items())

    templates = Environment(
        loader=PackageLoader("learnsched.io", ""),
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
        dates=[text for _, text in date_facts(plan)],
        summary=[*lateness, *(fact for fact in result_facts(result) if fact not in lateness)],
        strips=[_strip(result, window, details) for window in strips(plan)],
        positions=sorted({r for r, _ in details}),
        late=_table([column.only(worst) for column in jobs], times, late[worst]),
        jobs=_table(jobs, times, late),
        instance=instance_facts(instance),
        machines=machines,
    )


def _table(columns: list[Column], times: TimeFormat, late: Any) -> dict[str, Any]:
    cells = zip(*(column.texts(times) for column in columns), strict=True)
    return {
        "headings": [column.heading for column in columns],
        "left": [column.is_flush_left(times) for column in columns],
        "rows": list(zip(late, cells, strict=True)),
    }


def _strip(result: ResultLike, window: Window | None, details: Details) -> dict[str, Any]:
    """A strip of the chart as an image, and where each bar lies on it, in per cent."""
    plan = result.schedule
    ax = new_axes(gantt_size(plan, window), pyplot=False)
    draw_strip(ax, result, window)
    image = base64.b64encode(render(ax, ".svg")).decode()
    # Only now, after drawing, has the layout settled.
    to_figure, (left, right) = ax.transData + ax.figure.transFigure.inverted(), ax.get_xlim()
    bars = []
    for (r, k), (heading, facts) in details.items():
        start, end = max(left, plan.start[r, k]), min(right, plan.end[r, k])
        if start < end:
            corners = [(start, k + OPERATION[0]), (end, k + OPERATION[1])]
            (x, top), (x_end, bottom) = 100 * to_figure.transform(corners)
            box = {"left": x, "top": 100 - top, "width": x_end - x, "height": top - bottom}
            bars.append({"position": r, "box": box, "heading": heading, "facts": facts})
    return {"image": image, "bars": bars}
