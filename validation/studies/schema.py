"""The keys of a study file."""

import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from learnsched.problem.errors import InputError, show, unknown

STUDY_FORMAT = "learnsched-study/1"

_one_or_more = BeforeValidator(lambda value: value if isinstance(value, list) else [value])
Names = Annotated[list[str], _one_or_more]
Where = dict[str, Annotated[list[Any], _one_or_more]]
Seconds = Annotated[float, Field(ge=0)]
Count = Annotated[int, Field(ge=1)]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True)


class MethodEntry(_Section):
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
    # It becomes a file's name.
    name: Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9._-]{0,79}$")]
    title: str = ""
    methods: Names = []
    where: Where = {}
    best_of: str = "method"


class TableEntry(Summary):
    rows: Names
    columns: Names | None = None
    values: Annotated[Names, Field(min_length=1)]
    drop_outliers: str | None = None


class TestEntry(Summary):
    kind: Literal["anova", "tukey"]
    measure: str
    factors: Annotated[Names, Field(min_length=1, max_length=2)] = ["method"]
    cells: Names = []
    per: Names = []


class PlotEntry(Summary):
    kind: Literal["box", "trend", "interval", "profile"]
    measure: str
    x: Names = ["method"]
    series: Names | None = None
    panels: Names = []
    log: bool = False


class Quick(_Section):
    replications: Count = 2
    time_limit: Seconds = 2.0
    where: Where = {}


_name_alone = BeforeValidator(lambda value: {"method": value} if isinstance(value, str) else value)


class StudyFile(_Section):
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
    quick: Quick = Quick()

    @property
    def summaries(self) -> list[Summary]:
        return [*self.tables, *self.tests, *self.plots]


_SECTIONS: dict[object, type[_Section]] = {
    "methods": MethodEntry,
    "tables": TableEntry,
    "tests": TestEntry,
    "plots": PlotEntry,
    "quick": Quick,
}


def read_study_file(path: Path) -> StudyFile:
    try:
        data = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None
    except (tomllib.TOMLDecodeError, UnicodeDecodeError, RecursionError) as error:
        raise InputError(f"not a TOML file in UTF-8: {error}") from None
    if data.get("format", STUDY_FORMAT) != STUDY_FORMAT:
        raise InputError(
            f'format is {show(data["format"])}; this version of learnsched reads "{STUDY_FORMAT}"'
        )
    try:
        return StudyFile.model_validate(data)
    except ValidationError as error:
        # A misspelt key also shows as a missing one; the misspelling says more.
        first = min(error.errors(), key=lambda e: e["type"] != "extra_forbidden")
        raise InputError(_explain(first)) from None


def _explain(error: Any) -> str:
    *path, last = words = [part + 1 if isinstance(part, int) else part for part in error["loc"]]
    place = " ".join(map(str, words))
    if error["type"] == "extra_forbidden":
        section = _SECTIONS[path[0]] if path else StudyFile
        message = str(unknown("key", last, section.model_fields))
        return f"{' '.join(map(str, path))}: {message}" if path else message
    if error["type"] == "missing":
        return f"{place} is missing"
    if error["type"] == "string_pattern_mismatch":
        rule = "it names a file, so use up to 80 letters, digits, dots and dashes"
    else:
        rule = error["msg"].replace("Input", "it").split(" or instance of")[0]
    return f"{place} is {show(error['input'])}; {rule[0].lower()}{rule[1:]}"
