"""Writes a study's report: one page, and each of its tables and plots as files."""

import base64
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import jinja2

from learnsched.display import count
from learnsched.io import write
from learnsched.plots.figures import render
from learnsched.problem.errors import InputError
from learnsched.saving import write_atomically
from learnsched.validation.studies.grids import as_text
from learnsched.validation.studies.measures import COUNTS, MEASURES
from learnsched.validation.studies.plan import StudyPlan
from learnsched.validation.studies.reporting.figures import make_plot
from learnsched.validation.studies.reporting.formats import as_csv, as_latex, as_markdown, shown
from learnsched.validation.studies.reporting.significance import make_test
from learnsched.validation.studies.reporting.summaries import select
from learnsched.validation.studies.reporting.tables import SummaryTable, make_table
from learnsched.validation.studies.review import Review
from learnsched.validation.studies.run_log import FOLDER_FORMAT, Key, Record
from learnsched.validation.studies.schema import PlotEntry, Summary, TableEntry

MOST_LISTED = 50  # The page lists at most this many failed runs, and as many disagreements.

_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
)
_TEMPLATES.filters.update(shown=shown, counted=count)


@dataclass
class _ReportFiles:
    """The folder that a report is written into, and the errors of the files that failed."""

    folder: Path
    errors: list[str] = field(default_factory=list)

    @contextmanager
    def attempt(self, name: str) -> Iterator[Path]:
        """A block that writes the file `name`, and whose failure is recorded and not raised."""
        path = self.folder / name
        with suppress(OSError):  # Writing the file then fails, and names the cause.
            path.parent.mkdir(exist_ok=True)
        try:
            yield path
        except InputError as error:
            self.errors.append(str(error))

    def save(self, name: str, content: str | bytes) -> None:
        """Write `content` to the file `name`, or record why that failed."""
        with self.attempt(name) as path:
            write_atomically(path, content)


def write_report(folder: Path, plan: StudyPlan, found: Review, records: dict[Key, Record]) -> Path:
    """Write the report's page, tables, plots and CSV into `folder`, and return the page's path.

    A file that cannot be written costs no other: the error is raised after the last one.
    """
    files = _ReportFiles(folder)
    files.save("runs.csv", _every_run(found))
    for number, incident in enumerate(found.disagreements[:MOST_LISTED], start=1):
        instance = incident.trial.instance().replace(name=incident.trial.name)
        with files.attempt(f"disagreements/{number}.json") as path:
            write(instance, path)
    summaries = plan.file.summaries or _default_summaries(plan, found)
    rows = [[v.label, v.name, v.time_limit] for v in plan.variants]
    rows = [[*row[:2], "none" if row[2] is None else as_text(row[2])] for row in rows]
    headings = [("", "label"), ("", "method"), ("", "limit in seconds")]
    page = _TEMPLATES.get_template("report.html").render(
        format=FOLDER_FORMAT,
        most_listed=MOST_LISTED,
        plan=plan,
        found=found,
        sections=[_write_summary(files, summary, found) for summary in summaries],
        methods=SummaryTable("", headings, 2, rows, []),
        versions=dict.fromkeys(tuple(record["versions"].items()) for record in records.values()),
    )
    files.save("report.html", page)
    if files.errors:
        raise InputError("\nerror: ".join(files.errors))
    return folder / "report.html"


def _default_summaries(plan: StudyPlan, found: Review) -> list[Summary]:
    """The tables and plots for a study that asks for none.

    They show the quality of the schedules first, and then the time of the runs that reached the
    goal.
    """
    factors = dict.fromkeys(key for condition in plan.conditions for key in condition.factors)
    varying = [f for f in factors if len({as_text(c.factors.get(f)) for c in plan.conditions}) > 1]
    values = ["runs", "reached", "mean objective", "mean error", "max error", "mean rpd"]
    values += ["mean seconds_to_goal", "max seconds_to_goal", "mean nodes", "max nodes"]
    # A run above a best value of 0 has no percentage, and would vanish from the plot.
    missed_zero = any(map(COUNTS["zero_misses"], select(Summary(name="all"), found.runs)))
    distance = "deviation" if missed_zero else "rpd"
    return [
        TableEntry(name="methods", title="By method", rows=["method"], values=values),
        TableEntry(name="cells", title="By condition", rows=[*varying, "method"], values=values),
        PlotEntry(name="quality", title="Distance from the best", kind="box", measure=distance),
        PlotEntry(
            name="profile", title="Time to the best value", kind="profile", measure="seconds"
        ),
    ]


def _write_summary(output: _ReportFiles, summary: Any, found: Review) -> dict[str, Any]:
    """Write the files of a table, a test or a plot, and return what the page shows of it."""
    name, files = summary.name, dict[str, str | bytes]()
    section = {"name": name, "title": summary.title or name, "files": files, "notes": ["No runs."]}
    if not (observations := select(summary, found.runs)):
        for suffix in ("csv", "md", "tex"):
            (output.folder / f"tables/{name}.{suffix}").unlink(missing_ok=True)
    elif isinstance(summary, PlotEntry):
        figure, section["notes"] = make_plot(summary, observations)
        files[f"figures/{name}.png"] = png = render(figure, ".png")
        files[f"figures/{name}.pdf"] = render(figure, ".pdf")
        section |= {"png": base64.b64encode(png).decode(), "width": int(96 * figure.get_figwidth())}
    else:
        make: Any = make_table if isinstance(summary, TableEntry) else make_test
        table = make(summary, observations)
        files[f"tables/{name}.csv"] = as_csv([table.flat_headings, *table.rows])
        files[f"tables/{name}.md"] = as_markdown(table)
        files[f"tables/{name}.tex"] = as_latex(table)
        section |= {"table": table, "notes": table.notes}
    for path, content in files.items():
        output.save(path, content)
    return section


def _every_run(found: Review) -> str:
    observations = select(Summary(name="runs"), found.runs)
    factors = list(dict.fromkeys(key for o in observations for key in o.factors))
    rows = (
        [o.instance, *(o.factors.get(key) for key in factors), o.outcome]
        + [o.result and o.result[key] for key in ("status", "stopped_by")]
        + [o.value(measure) for measure in MEASURES]
        for o in observations
    )
    return as_csv([["instance", *factors, "outcome", "status", "stopped_by", *MEASURES], *rows])
