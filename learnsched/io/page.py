"""A result as one HTML page that needs no other file, no script and no network."""

import base64

from jinja2 import Environment, PackageLoader, StrictUndefined

from learnsched.display import figure, printable
from learnsched.io.plans.summary import job_table, result_facts
from learnsched.io.wording import instance_facts
from learnsched.plots.figures import new_axes, render
from learnsched.plots.gantt_chart import gantt, gantt_size
from learnsched.plots.result_like import ResultLike
from learnsched.problem.result import RESULT_FORMAT


def result_page(result: ResultLike) -> str:
    """The text of the page. The template escapes every value, so a name is never markup."""
    size = gantt_size(result.schedule)
    chart = render(gantt(result, new_axes(size, pyplot=False)), ".svg")
    jobs, operations = job_table(result.schedule), result.schedule.operations()
    templates = Environment(
        loader=PackageLoader("learnsched.io", ""),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters.update(figure=figure, printable=printable)
    return templates.get_template("page.html").render(
        format=RESULT_FORMAT,
        title=result.instance.name or "Schedule",
        result=[*result_facts(result), ("Sequence", ", ".join(jobs["job"]))],
        instance=instance_facts(result.instance),
        chart=base64.b64encode(chart).decode(),
        chart_width=round(75 * size[0]),
        jobs=[dict(zip(jobs, row, strict=True)) for row in zip(*jobs.values(), strict=True)],
        operations=operations,
    )
