"""The built-in studies. Each can be found by the name of any paper's table or figure it makes."""

import tomllib
from pathlib import Path
from typing import NamedTuple

from learnsched.problem.errors import InputError, unknown

_FOLDER = Path(__file__).with_name("builtin")


class BuiltinStudy(NamedTuple):
    """A study file that comes with learnsched. `names` starts with the file's own name."""

    path: Path
    title: str
    names: list[str]


def builtin_studies() -> list[BuiltinStudy]:
    """Every built-in study, sorted by its file's name."""
    studies = []
    for path in sorted(_FOLDER.glob("*.toml")):
        data = tomllib.loads(path.read_text(encoding="utf-8"))
        paper = path.stem.split("-")[0]
        summaries = [s["name"] for kind in ("tables", "tests", "plots") for s in data.get(kind, [])]
        # The summaries table4 and table4-errors are both parts of the paper's Table 4.
        parts = [name.split("-")[0] for name in summaries if name.startswith(("table", "figure"))]
        names = [path.stem, *(f"{paper}-{part}" for part in parts)]
        studies.append(BuiltinStudy(path=path, title=data["title"], names=[*dict.fromkeys(names)]))
    return studies


def find_study(study: str | Path) -> Path:
    """The path of a study file, given a built-in study's name or a path."""
    names = {name: builtin.path for builtin in builtin_studies() for name in builtin.names}
    if isinstance(study, str) and study in names:
        return names[study]
    path = Path(study)
    if path.exists():
        return path
    if path.suffix == ".toml" or path.name != str(study):
        raise InputError(f"{path}: there is no such file")
    raise unknown("study", study, names)


def builtin_text(name: str) -> str:
    """The text of a built-in study's file."""
    if (path := find_study(name)).parent != _FOLDER:
        raise InputError(f"{name} is a file of yours, not the name of a built-in study")
    return path.read_text(encoding="utf-8")
