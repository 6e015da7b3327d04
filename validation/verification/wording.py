"""The paragraphs and tables of a report of `verify`."""

import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

from learnsched.display import count, printable, table
from learnsched.problem.instance import Instance

MOST_JOBS_SHOWN = 12  # A larger instance is read from its file.
_SHOWN_APART = ("format", "name", "jobs", "machines", "processing", "setup", "objective", "no_wait")
_JOB_COLUMNS = ("release", "due", "weight", "quantity", "family")
_WORDS = {"setup_learning": "setup learning", "formula": "", "parameters": "with"}


def paragraph(text: str) -> str:
    """`text` wrapped to 80 columns."""
    return textwrap.fill(printable(text), 80, break_long_words=False, break_on_hyphens=False)


def columns(rows: Sequence[Sequence[object]], left: int = 1) -> str:
    """`rows` as an aligned table in one string, with the first `left` columns aligned left."""
    return "\n".join(table(rows, left))


def describe_instance(instance: Instance) -> Iterator[str]:
    """The paragraphs that show an instance: a line of facts, then tables of its times.

    The line of facts holds the keys that no table shows. An instance with more than
    `MOST_JOBS_SHOWN` jobs gets no tables.
    """
    data, (n, m) = instance.to_dict(), instance.processing.shape
    index = instance.jobs.index  # The report shows jobs as indices.
    if instance.precedence:
        data["precedence"] = ", ".join(
            f"{index(a)} before {index(b)}" for a, b in instance.precedence
        )
    if instance.first:
        data["first"] = list(map(index, instance.first))
    by_job = [(key, data.pop(key)) for key in _JOB_COLUMNS if key in data]
    for values in (data.get("learning", {}).get("parameters", {}), data.get("deterioration", {})):
        names = [name for name, x in values.items() if isinstance(x, dict) and "per_job" in x]
        by_job += [(name, values[name]["per_job"]) for name in names]
        values.update(dict.fromkeys(names, "per job"))
    facts = [f"{count(n, 'job')}, {count(m, 'machine')}", f"objective {instance.objective}"]
    facts += ["no-wait"] * instance.no_wait
    facts += [_text({key: x}) for key, x in data.items() if key not in _SHOWN_APART]
    yield paragraph("; ".join(facts))
    if n > MOST_JOBS_SHOWN:
        return
    rows = [["job", *instance.machines, *(heading for heading, _ in by_job)]]
    for j, times in enumerate(data["processing"]):
        rows.append(list(map(_text, [j, *times, *(column[j] for _, column in by_job)])))
    yield columns(rows, left=0)
    for machine, setup in zip(instance.machines, data.get("setup", []), strict=False):
        rows = [[f"setup on {machine}", *(f"job {j}" for j in range(n))]]
        rows.append(["first", *(_text(setup[j][j]) for j in range(n))])
        for i in range(n if n > 1 else 0):
            rows.append([f"after {i}", *("-" if i == j else _text(setup[i][j]) for j in range(n))])
        yield columns(rows)


def _text(value: Any) -> str:
    """A value of an instance file as compact text, with "-" for None."""
    if isinstance(value, dict):
        return ", ".join(
            f"{_WORDS.get(name, name)} {_text(x)}".strip() for name, x in value.items()
        )
    if isinstance(value, list):
        return f"[{', '.join(map(_text, value))}]"
    if value is None:
        return "-"
    return f"{value:.8g}" if isinstance(value, int | float) else str(value)
