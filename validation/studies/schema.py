"""The keys of a study file, as pydantic models. docs/studies.md explains each key."""

import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from learnsched.problem.errors import InputError, check_format, check_known, show
from learnsched.validation.studies.grids import dotted

STUDY_FORMAT = "learnsched-study/1"

_one_or_more = BeforeValidator(lambda value: value if isinstance(value, list) else [value])
Names = Annotated[list[str], _one_or_more]
Where = Annotated[dict[str, Annotated[list[Any], _one_or_more]], BeforeValidator(dotted)]
Seconds = Annotated[float, Field(ge=0)]
Count = Annotated[int, Field(ge=1)]


class _Section(BaseModel):
    model_config = ConfigDict(strict=True, frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        for key in data if isinstance(data, dict) else ():
            check_known("key", key, cls.model_fields)
        return data


class MethodEntry(_Section):
    """One ``[[methods]]`` entry of a study file: a method, its options and its limits."""

    method: str
    label: str | None = None
    options: dict[str, Any] = {}
    levels: dict[str, Annotated[list[Any], Field(min_length=1)]] = {}
    design: Literal["full", "L9", "L27"] = "full"
    time_limit: Seconds | None = None
    threads: Count = 1
    exact: bool = False
    ignore_learning: bool = False
    where: Where = {}


class Summary(_Section):
    """What a table, a test and a plot share: a name, and the choice of runs."""

    # The name becomes a file's name, so only safe characters are allowed.
    name: Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9._-]{0,79}$")]
    title: str = ""
    methods: Names = []
    where: Where = {}
    best_of: str = "method"

    @property
    def factors_used(self) -> list[str]:
        """The factors by which the summary groups its runs."""
        keys = ("rows", "columns", "factors", "cells", "per", "x", "series", "panels")
        return [factor for key in keys for factor in getattr(self, key, None) or []]


class TableEntry(Summary):
    """One ``[[tables]]`` entry."""

    rows: Names
    columns: Names | None = None
    values: Annotated[Names, Field(min_length=1)]
    drop_outliers: str | None = None


class TestEntry(Summary):
    """One ``[[tests]]`` entry: an analysis of variance, or Tukey's test."""

    kind: Literal["anova", "tukey"]
    measure: str
    factors: Annotated[Names, Field(min_length=1, max_length=2)] = ["method"]
    cells: Names = []
    per: Names = []


class PlotEntry(Summary):
    """One ``[[plots]]`` entry."""

    kind: Literal["box", "trend", "interval", "profile"]
    measure: str
    x: Names = ["method"]
    series: Names | None = None
    panels: Names = []
    log: bool = False


class QuickEntry(_Section):
    """The ``[quick]`` section: how ``--quick`` shortens the study."""

    replications: Count = 2
    time_limit: Seconds = 2.0
    where: Where = {}


_name_alone = BeforeValidator(lambda value: {"method": value} if isinstance(value, str) else value)


class StudyFile(_Section):
    """A whole study file."""

    format: str = STUDY_FORMAT
    title: str = ""
    description: str = ""
    replications: Count = 1
    seed: Annotated[int, Field(ge=0)] = 0
    time_limit: Seconds | None = None
    instances: Annotated[list[dict[str, Any]], Field(min_length=1), _one_or_more]
    methods: Annotated[list[Annotated[MethodEntry, _name_alone]], Field(min_length=1), _one_or_more]
    tables: Annotated[list[TableEntry], _one_or_more] = []
    tests: Annotated[list[TestEntry], _one_or_more] = []
    plots: Annotated[list[PlotEntry], _one_or_more] = []
    quick: QuickEntry = QuickEntry()

    @property
    def summaries(self) -> list[Summary]:
        """The tables, tests and plots, in the report's order."""
        return [*self.tables, *self.tests, *self.plots]


def read_study_file(path: Path) -> StudyFile:
    """The content of the study file at `path`, with each key and type checked."""
    try:
        data = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None
    except (tomllib.TOMLDecodeError, UnicodeDecodeError, RecursionError) as error:
        raise InputError(f"not a TOML file in UTF-8: {error}") from None
    check_format(data.get("format", STUDY_FORMAT), STUDY_FORMAT)
    try:
        return StudyFile.model_validate(data)
    except ValidationError as error:
        raise InputError(_explain(error.errors()[0])) from None


def _explain(error: Any) -> str:
    place = " ".join(str(part + 1 if isinstance(part, int) else part) for part in error["loc"])
    if error["type"] == "value_error":
        return f"{place}: {error['ctx']['error']}".removeprefix(": ")
    if error["type"] == "missing":
        return f"{place} is missing"
    if error["type"] == "string_pattern_mismatch":
        rule = "it names a file, so use up to 80 letters, digits, dots and dashes"
    else:
        rule = error["msg"].replace("Input", "it").split(" or instance of")[0]
    return f"{place} is {show(error['input'])}; {rule[0].lower()}{rule[1:]}"
