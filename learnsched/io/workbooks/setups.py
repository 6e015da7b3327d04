"""Setup sheets: a matrix from job to job or from family to family, or a row for each change."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile
from typing import Any

import numpy as np

from learnsched.display import listing
from learnsched.io.limits import check_changeovers, check_size
from learnsched.io.reader_types import Reading
from learnsched.io.tables.cells import SheetNumber
from learnsched.io.tables.clock_times import CLOCK_UNITS, says_minutes_first
from learnsched.io.tables.columns.headings import role, split_unit, words
from learnsched.io.tables.number_parser import SECONDS, NumberParser
from learnsched.io.tables.shapes.job_rows import machine_named, significant_words
from learnsched.io.tables.skips import is_nothing
from learnsched.io.tables.table import Row, Table
from learnsched.io.workbooks.changeovers import Matrix, changeover_keys, find_families
from learnsched.io.workbooks.sheets import indices, order, plain_table
from learnsched.problem.arrays import Floats
from learnsched.problem.errors import InputError, show

_BY_FAMILY = re.compile(r"(?i)\b(product )?famil(y|ies)\b")


@dataclass
class Setups:
    """The setups of a workbook, gathered one sheet at a time.

    `reading` holds what was read from the sheet of jobs. If `exact` is true, a sheet's title alone
    tells whether the sheet lists jobs or families. `unit` is the unit that all setups are converted
    to, once a sheet has named one. `noun` is "job" or "family" after the first sheet. `matrices` is
    indexed by machine, with None for a sheet about all machines.
    """

    reading: Reading
    jobs: list[str]
    decimal: str | None
    exact: bool
    unit: str | None
    noun: str | None = None
    matrices: dict[int | None, Matrix] = field(default_factory=dict)

    @property
    def machines(self) -> list[str]:
        """The names of the machines."""
        return list(self.reading.keys["machines"])

    def read(self, title: str, rows: list[Row]) -> None:
        """Add the setups on one sheet."""
        if "setup" in self.reading.keys:
            raise InputError("the sheet of jobs has columns of setups too; keep one of the two")
        table = plain_table(rows)
        heads = ["".join(words(heading)[:1]) for heading in table.headings]
        square = table.headings[1:] in (self.jobs, table.texts(0))
        listed = "from" in heads and "to" in heads[1:] and not square
        ends = [heads.index("from"), heads.index("to")] if listed else [0]
        names = self._names(title, [x for c in ends for x in table.texts(c)], listed)
        unit = split_unit(title)[1] or self._caption_unit(title, rows, table, listed)
        if listed:
            found = self._changes(title, table, ends, names, unit)
        else:
            found = self._matrix(title, table, names, unit)
        if self.noun == "job" and None in found:
            found = dict.fromkeys(range(len(self.machines)), found[None])
        for k in sorted(found.keys() & self.matrices.keys(), key=str)[:1]:
            raise InputError(f"another sheet gives the setups on {self._on([k])}")
        self.matrices |= {k: Matrix(title, names, times) for k, times in found.items()}
        what = "setups" if self.noun == "job" else "changeovers"
        self.reading.notes.append(f"sheet {show(title)} gives the {what} on {self._on([*found])}")

    def keys(self) -> dict[str, Any]:
        """The instance's key `setup`, or `changeover` and `family`; empty if no sheet was read."""
        if not self.matrices:
            return {}
        every = range(len(self.machines))
        if None not in self.matrices and (without := [k for k in every if k not in self.matrices]):
            self.reading.notes.append(
                f"no sheet gives setups on {self._on(without)}, so those are 0"
            )
        if self.noun == "family":
            return changeover_keys(self.matrices, self.reading, self.jobs)
        none = np.zeros((len(self.jobs), len(self.jobs)))
        found = [self.matrices[k].times if k in self.matrices else none for k in every]
        return {"setup": np.array(found)}

    def _on(self, machines: Sequence[int | None]) -> str:
        return listing(["every machine" if k is None else self.machines[k] for k in machines])

    def _names(self, title: str, labels: list[str], listed: bool) -> list[str]:
        """The names that a sheet's matrix is ordered by: all jobs, or the sheet's families.

        `labels` are the names on the sheet, and `listed` is true if the sheet has a row per change.
        """
        own = {x.casefold(): x for x in reversed(labels)}
        jobs = {job.casefold() for job in self.jobs}
        if self.exact:
            by_family = words(title)[0] == "changeovers"
        else:
            by_job = own.keys() <= jobs and (listed or len(labels) >= len(self.jobs))
            by_family = not by_job and find_families(self.reading, set(own), jobs)
        noun = "family" if by_family else "job"
        if self.noun not in (None, noun):
            raise InputError(
                f"it goes by {noun}, and another sheet by {self.noun}; use one of the two"
            )
        self.noun = noun
        if not by_family:
            check_size(len(self.jobs), len(self.machines), setups=True)
            return self.jobs
        names = [*dict.fromkeys(own[x.casefold()] if listed else x for x in labels)]
        check_changeovers(len(names), len(self.machines))
        return names

    def _caption_unit(self, title: str, rows: list[Row], table: Table, listed: bool) -> str | None:
        """The unit in a matrix's corner, in a list's headings, or in a caption above either."""
        captions = ["".join(row.texts) for row in takewhile(lambda row: row.filled == 1, rows)]
        texts = [*(table.headings if listed else table.headings[:1]), *captions]
        units = (split_unit(text)[1] or split_unit(f"({text})")[1] for text in texts)
        unit = next((x for x in units if x in (*SECONDS, *CLOCK_UNITS)), None)
        unit = "m:ss" if any(map(says_minutes_first, texts)) else unit
        in_cells = any(isinstance(x, SheetNumber) and x.unit for xs in table.columns for x in xs)
        # Times for one piece are often in seconds where changeovers are in minutes.
        unnamed = unit is None and not in_cells and self.noun == "family"
        if unnamed and self.reading.unit not in (None, "min"):
            self.reading.warnings.append(
                f"sheet {show(title)} names no unit, so its plain numbers are taken to be in "
                f"{self.reading.unit}, like the jobs'; else add (min) to its name"
            )
        return unit

    def _machine(self, title: str) -> int | None:
        """The index of the machine that a sheet's title names; None if it is about all machines."""
        k = machine_named(title, self.machines)
        rest = _BY_FAMILY.sub("", title) if self.noun == "family" else title
        if k is None and significant_words(rest):
            raise InputError(
                f"its name must say which machine of {listing(self.machines)} it is for, "
                f'like {show("Setup " + self.machines[0])} or "Setup #1"'
            )
        return k

    def _matrix(
        self, title: str, table: Table, names: list[str], unit: str | None
    ) -> dict[int | None, Floats]:
        """The setups on a sheet in matrix form, by machine.

        A setup leads from the job or family of its row to the job or family of its column.
        """
        before = order(table.texts(0), names, str(self.noun))
        after = [1 + c for c in order(table.headings[1:], names, str(self.noun))]
        diagonal = zip(before, after, strict=True)
        blank = [(r, c) for r, c in diagonal if is_nothing(table.columns[c][r])]
        for r, c in blank:
            table.columns[c][r] = 0.0
        if blank and self.noun == "job":
            note = f"sheet {show(title)}: an empty diagonal means no setup when first"
            self.reading.notes.append(note)
        values = self._times(table, after, unit)
        return {self._machine(title): np.array([values[c][before] for c in after]).T}

    def _changes(
        self, title: str, table: Table, ends: list[int], names: list[str], unit: str | None
    ) -> dict[int | None, Floats]:
        """The setups on a sheet with a row per change, as a matrix for each machine.

        `ends` holds the indices of the columns "from" and "to".
        """
        where = [c for c, heading in enumerate(table.headings) if role(heading) == "machine"][:1]
        rest = [c for c in range(len(table.columns)) if c not in (*ends, *where)]
        if len(rest) != 1:
            raise InputError("a list of setups has the columns machine (optional), from, to, time")
        before, after = (indices(table.texts(c), names, str(self.noun)) for c in ends)
        on: Sequence[int | None] = (
            indices(table.texts(where[0]), self.machines, "machine")
            if where
            else [self._machine(title)] * table.height
        )
        times = self._times(table, rest, split_unit(table.headings[rest[0]])[1] or unit)[rest[0]]
        found = {k: np.full((len(names), len(names)), np.nan) for k in dict.fromkeys(on)}
        for r, (k, i, j) in enumerate(zip(on, before, after, strict=True)):
            if not np.isnan(found[k][i, j]):
                raise table.refusal(r, ends[1], "an earlier row gives the same change")
            found[k][i, j] = times[r]
        if unlisted := sum(int(np.isnan(matrix).sum()) for matrix in found.values()):
            note = f"sheet {show(title)}: {unlisted} changes are not listed, so take 0"
            self.reading.notes.append(note)
        return {k: np.nan_to_num(matrix) for k, matrix in found.items()}

    def _times(self, table: Table, columns: list[int], unit: str | None) -> dict[int, Floats]:
        """The setups in `columns`, converted from the sheet's `unit` to the unit of the jobs.

        The headings are not searched for units, because a job may have a name such as "A (h)".
        """
        bare = replace(
            table,
            headings=[f"setup ({unit})" if unit else ""] * len(table.headings),
            origins=table.place,
        )
        parser = NumberParser(bare, self.decimal, [])
        parser.unit = self.unit
        times = parser.times(bare, dict.fromkeys(columns, "setup times"))
        said = [f"setups: {x}" for x in parser.notes if not x.startswith("all times are in")]
        self.reading.notes += [note for note in said if note not in self.reading.notes]
        if self.unit is None and parser.unit not in (None, "min"):
            self.reading.warnings.append(
                f"the setups are in {parser.unit}, and the jobs' times are taken to be so too; "
                "else name their unit, like Weld (min)"
            )
        self.unit = parser.unit
        return times
