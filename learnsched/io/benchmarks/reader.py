"""Reads the literature's benchmark files: flow shops, and OR-Library's weighted tardiness sets.

A flow shop starts with a *size line*, which gives its numbers of jobs and machines.
"""

import re
from contextlib import suppress
from copy import copy
from typing import Any

import numpy as np

from learnsched.io.benchmarks.lines import LineCursor, TextLine, not_numbers
from learnsched.io.limits import check_count, check_size
from learnsched.io.reader_types import PER_JOB, Hints, Reading, Refusal, choose
from learnsched.io.tables.columns.headings import role
from learnsched.problem.arrays import Floats
from learnsched.problem.errors import InputError, show

LAYOUTS = {
    "taillard": "Taillard's layout, a row per machine",
    "pairs": "a row of machine-time pairs per job",
    "job-rows": "a size line, then a row per job",
    "machine-rows": "a size line, then a row per machine",
}
MOST_INSTANCES = 10_000
TIMES_LABEL = re.compile(r"processing[ _]times? *:?", re.IGNORECASE)

# The size and seed that open each of Taillard's (1993) twelve files, from ta001 to ta111.
# fmt: off
_OPENINGS = (
    (20, 5, 873654221), (20, 10, 587595453), (20, 20, 479340445),
    (50, 5, 1328042058), (50, 10, 1958948863), (50, 20, 1539989115),
    (100, 5, 896678084), (100, 10, 1539989115), (100, 20, 450926852),
    (200, 10, 471503978), (200, 20, 2013025619), (500, 20, 1368624604),
)
# fmt: on
HEAVIEST = 10  # The weights of the tardiness sets go up to this.


def read_benchmark(lines: LineCursor, hints: Hints) -> Reading:
    """Read the flow shop that `hints` chooses among those in the file.

    The whole file is read, so that a surplus or missing row is noticed.
    """
    hints.allow_only("transpose", kind="a file that starts with its size")
    readings: list[Reading] = []
    openings = []
    while True:
        name = _skip_prose(lines, after_data=bool(readings))
        if lines.next is None:
            break
        if readings and _is_trailer(lines, readings[-1]):
            line = lines.take()
            readings[-1].notes.append(
                f"line {line.number} ({show(line.text)}) is not used: "
                "it follows all rows that the size line announces"
            )
            break
        if readings and (lines.width > 5 or len(lines.ahead(2)) < 2):
            raise _surplus(lines.next)
        order = _named_order(lines)
        size = _size_line(lines)
        if order == ["machines", "jobs"]:
            size[:2] = size[1::-1]
        openings.append(tuple(size[:3]))
        readings.append(_block(lines, size, hints, named=bool(order)))
        readings[-1].keys["name"] = name
        check_count(len(readings), MOST_INSTANCES, "instances")
    if not readings:
        raise InputError("no line gives the numbers of jobs and machines")
    if openings[0] in _OPENINGS and len(readings) in (1, 10):
        for number, reading in enumerate(readings, start=10 * _OPENINGS.index(openings[0]) + 1):
            reading.keys["name"] = f"ta{number:03}"
    names = [reading.keys["name"] for reading in readings]
    index = choose(names, hints.instance, "instance")
    chosen = readings[index]
    if len(readings) > 1:
        chosen.layout = f"instance {index + 1} of {len(readings)}; {chosen.layout}"
    chosen.instance_names = names
    return chosen


def _is_trailer(lines: LineCursor, last: Reading) -> bool:
    """Whether one number is left, such as a best known value, that cannot be a row of times."""
    return lines.width == 1 == len(lines.ahead(2)) and min(last.keys["processing"].shape) > 1


def _skip_prose(lines: LineCursor, after_data: bool) -> str:
    """Pass the text before a size line, and return the instance's name if that gives one."""
    name = ""
    while lines.next and not lines.width:
        line = lines.take()
        if after_data and re.match(r"[-+]?[\d.]+ +[-+]?\d", line.text):
            raise _surplus(line)
        if match := re.fullmatch(r"instance:? +(\S+)", line.text, re.IGNORECASE):
            name = match[1]
    return name


def _named_order(lines: LineCursor) -> list[str]:
    """The words "jobs" and "machines" in their order above the size line, or an empty list."""
    words = re.findall(r"[a-z]+", lines.above().casefold())
    words = [word for word in words if word not in ("number", "no", "num", "of", "and", "n", "m")]
    return words[:2] if sorted(words[:2]) == ["jobs", "machines"] else []


def _size_line(lines: LineCursor) -> list[float]:
    """Read the numbers of jobs and machines, from one line or two.

    Any further numbers on the line, such as Taillard's seed and bounds, are returned after them.
    """
    line = lines.take()
    size = line.values[:6].tolist()
    if len(size) == 1 and lines.width == 1:
        size += lines.rows(1, 1, "the size")[0].tolist()
    if not 2 <= len(size) <= 5 or not all(x >= 1 and x.is_integer() for x in size[:2]):
        raise InputError(
            f"line {line.number} is {show(line.text)}; "
            "an instance must start with its numbers of jobs and machines"
        )
    return size


def _block(lines: LineCursor, size: list[float], hints: Hints, named: bool) -> Reading:
    """Read the instance under a size line.

    `named` says that a heading told which number of the `size` counts the jobs.
    """
    n, m = int(size[0]), int(size[1])
    label = lines.take().text if lines.next and role(lines.next.text) == "time" else ""
    # Taillard's seed or his label "processing times :" means a row per machine. With as many jobs
    # as machines, the label counts only in his own spelling, with a space before the colon.
    seeded = len(size) > 2 and all(x.is_integer() for x in size)
    taillard = seeded or (bool(TIMES_LABEL.fullmatch(label)) and (n != m or label.endswith(" :")))
    keys: dict[str, Any] = {}
    if lines.next is None:
        raise InputError(f"the last line announces {n} jobs on {m} machines, but none follow")
    if not lines.width:
        raise not_numbers(lines.next, "processing times")
    if hints.format in (None, "job-rows") and _starts_with_due_dates(lines, n, m):
        keys["due"] = lines.rows(1, n, "due dates", signed=True)[0]
    layout = hints.format or ("job-rows" if keys else _layout(lines, n, m, taillard, named, hints))
    if layout in ("job-rows", "machine-rows") and n != m:
        # Whichever way round the size line is, the rows' length says which number is which.
        n, m = (m, n) if lines.width == (n if layout == "job-rows" else m) else (n, m)
    check_size(n, m)
    if layout == "pairs":
        keys["processing"] = _pairs(lines, n, m)
    elif layout == "job-rows":
        keys["processing"] = lines.rows(n, m, "processing times")
    else:
        keys["processing"] = lines.rows(m, n, "processing times").T
    _sections(lines, n, m, keys)
    if "due" in keys and layout == "job-rows" and hints.transpose:
        raise InputError("--transpose does not apply: the due dates show that the rows are jobs")
    return Reading(keys, LAYOUTS[layout])


def _starts_with_due_dates(lines: LineCursor, n: int, m: int) -> bool:
    widths = [line.width for line in lines.ahead(n + 2)]
    if n == m:
        return n > 2 and widths == [n] * (n + 1)
    return widths[:2] == [n, m] and (m > 2 or widths[1 : n + 1] == [m] * n)


def _layout(lines: LineCursor, n: int, m: int, taillard: bool, named: bool, hints: Hints) -> str:
    """The key of `LAYOUTS` that the next lines follow. Asks if that is ambiguous."""
    assert lines.next is not None
    steps = lines.next.values[::2]
    if lines.width == 2 * m and (n != 2 * m or sorted(steps - steps.min()) == list(range(m))):
        # With twice as many jobs as machines, a machine's row may look like pairs by chance.
        pairs = n != 2 * m or (not taillard and lines.holds(n, n))
        if pairs and hints.transpose:
            raise InputError("--transpose does not apply to rows of machine-time pairs")
        if pairs:
            return "pairs"
    if hints.transpose is not None:
        return "machine-rows" if hints.transpose else "job-rows"
    if lines.width not in (n, m):
        raise InputError(
            f"line {lines.next.number} has {lines.width} numbers; {n} jobs on {m} machines need "
            f"{m} in a row per job, {2 * m} in pairs, or {n} in a row per machine"
        )
    if lines.width == n and taillard:
        return "taillard"
    # Some authors put the machines first, so only the larger number is safely that of the jobs.
    if n <= m and m > 1 and (n == m or not named):
        height = n + m - lines.width
        if layout := _proven_layout(copy(lines), height, lines.width):
            return layout
        raise Refusal(
            f"the {height} rows of {lines.width} times may be jobs or machines",
            {f"if they are {x}s": {"format": f"{x}-rows"} for x in ("job", "machine")},
        )
    return "job-rows" if lines.width == m else "machine-rows"


def _proven_layout(lines: LineCursor, height: int, width: int) -> str | None:
    """The layout of a matrix whose rows may be jobs or machines; None if nothing settles that.

    The layout is settled if the setups or dates after the matrix fit only one reading, or if the
    matrix is symmetric.
    """
    times = lines.rows(height, width, "processing times")
    if np.array_equal(times, times.T):
        return "job-rows"
    fitting = []
    for layout, n, m in (("job-rows", height, width), ("machine-rows", width, height)):
        keys: dict[str, Any] = {}
        with suppress(InputError):
            _sections(rest := copy(lines), n, m, keys)
            if keys and not rest.width:
                fitting.append(layout)
    return fitting[0] if len(fitting) == 1 else None


def _pairs(lines: LineCursor, n: int, m: int) -> Floats:
    numbers = [line.number for line in lines.ahead(n)]
    rows = lines.rows(n, 2 * m, "machine-time pairs")
    for number, visits in zip(numbers, rows[:, ::2], strict=True):
        if visits[0] not in (0, 1) or (np.diff(visits) != 1).any():
            raise InputError(
                f"line {number} visits the machines {show(visits.astype(int).tolist())}; "
                "in a flow shop every job visits them in order, from 0 or from 1"
            )
    return rows[:, 1::2]


def _sections(lines: LineCursor, n: int, m: int, keys: dict[str, Any]) -> None:
    """Add to `keys` whatever follows the times: setups, release times, due dates and weights."""
    while True:
        bare = "setup" not in keys and lines.holds(m * n, n)
        if bare or lines.takes_label(r"(ssd|sist|sdst|setups?( times?)?) *:?"):
            check_size(n, m, setups=True)
            matrices = []
            for k in range(m):
                lines.takes_label(rf"m(achine)? ?({k}|{k + 1}) *:?")
                matrices.append(lines.rows(n, n, f"setup times on machine {k + 1}"))
            keys["setup"] = np.array(matrices)
        elif lines.takes_label(r"reldue *:?"):
            _release_and_due(lines.rows(n, 4, "Reldue", signed=True), keys)
        elif lines.next and (key := role(lines.next.text)) in PER_JOB:
            lines.take()
            shape = (1, n) if lines.width == n else (n, 1)
            keys[key] = lines.rows(*shape, PER_JOB[key], signed=key == "due").ravel()
        else:
            return


def _release_and_due(rows: Floats, keys: dict[str, Any]) -> None:
    """Add the rows of a section "Reldue" to `keys`.

    A row holds a release time, a due date, an earliness weight and a tardiness weight; -1 means
    absent.
    """
    release, due, earliness, weight = rows.T
    if (earliness > 0).any():
        raise InputError("column 3 of Reldue holds earliness weights; it must be -1 throughout")
    keys["release"] = np.where(release == -1, 0, release)
    keys["weight"] = np.where(weight == -1, 1, weight)
    if (due != -1).any():
        keys["due"] = due


def _surplus(line: TextLine) -> InputError:
    return InputError(
        f"line {line.number} ({show(line.text)}) comes after all the rows that the size line "
        "announces; correct the size line, or remove the row"
    )


def is_tardiness_set(lines: LineCursor) -> bool:
    """Whether a file holds n times, n weights and n due dates for each of 125 instances.

    OR-Library's sets have 125 instances each. With fewer, an ordinary table might fit by chance.
    """
    if not all(line.width for line in lines.all):
        return False
    numbers = _all_numbers(lines)
    n, rest = divmod(len(numbers), 3 * 125)
    mostly_small = (numbers <= HEAVIEST).mean() > 0.8
    return n >= 10 and not rest and not mostly_small and _likely_sizes(numbers) == [n]


def _all_numbers(lines: LineCursor) -> Floats:
    if text := next((line for line in lines.all if not line.width), None):
        raise not_numbers(text, "times, weights and due dates")
    return np.concatenate([[], *(line.values for line in lines.all)])


def _likely_sizes(numbers: Floats) -> list[int]:
    """The numbers of jobs with which all weights are whole and from 1 to 10."""
    third = len(numbers) // 3
    light = np.isin(numbers, range(1, HEAVIEST + 1))
    sizes = np.arange(1, third + 1)
    return [int(n) for n in sizes[third % sizes == 0] if light.reshape(-1, 3, n)[:, 1].all()]


def read_tardiness_set(lines: LineCursor, hints: Hints) -> Reading:
    """Read the instance that `hints` chooses from one of OR-Library's weighted tardiness sets.

    The file does not give its number of jobs. That comes from ``--format orlib-wt:N``, or else from
    where the weights, which lie from 1 to 10, stand among the numbers.
    """
    hints.allow_only(kind="a weighted tardiness set")
    numbers = _all_numbers(lines)
    rule = f"its {len(numbers):,} numbers must be N times, N weights and N due dates an instance"
    if len(numbers) % 3 or not len(numbers):
        raise InputError(rule)
    given = (hints.format or "").partition(":")[2]
    sizes = [int(given)] if given.isdecimal() and len(given) < 10 else []
    sizes = [n for n in sizes if n and len(numbers) % (3 * n) == 0]
    sizes = sizes if given else _likely_sizes(numbers)
    if len(sizes) != 1:
        raise InputError(f"{rule}; give the N that fits with --format orlib-wt:N")
    n = sizes[0]
    check_size(n, 1)
    blocks = numbers.reshape(-1, 3, n)
    names = [f"wt{n}_{i}" for i in range(1, len(blocks) + 1)]
    index = choose(names, hints.instance, "instance")
    times, weight, due = blocks[index]
    keys = {"name": names[index], "processing": times[:, None], "weight": weight, "due": due}
    layout = f"instance {index + 1} of {len(blocks)}; times, weights, then due dates"
    return Reading(keys | {"objective": "total_tardiness"}, layout, instance_names=names)
