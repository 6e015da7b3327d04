"""The instances of a study: a condition for each point of its grids."""

import functools
import glob
import hashlib
import inspect
import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from learnsched.generators.families import FAMILIES, family_parameters, generate
from learnsched.io import list_instances, read
from learnsched.problem.errors import InputError, check_known, show
from learnsched.problem.instance import Instance
from learnsched.validation.random_laws import MIXED_FAMILIES, random_law, without_clash
from learnsched.validation.studies.grids import Factors, as_text, dotted, full_grid

_COMMON_KEYS = (
    *("rate", "index", "floor", "law", "formula", "parameters", "experience", "deterioration"),
    *("objective", "no_wait", "group", "cases"),
)


@dataclass(frozen=True, eq=False)
class Condition:
    """One experimental condition: a point of a grid of instances.

    `sample` is the condition's instance for seed 0, from which its sizes are read. `stored` is the
    instance that a file gave, or None if a generator's family draws the instances.
    """

    name: str
    factors: Factors
    sample: Instance
    stored: Instance | None

    def seed(self, study_seed: int, replication: int) -> int:
        """The generator's seed for a replication.

        Conditions with equal numbers of jobs and machines get the same seed, and so the same normal
        times.
        """
        text = f"{study_seed} {self.sample.num_jobs} {self.sample.num_machines} {replication}"
        return int.from_bytes(hashlib.sha256(text.encode()).digest()[:4]) >> 1

    def instance(self, seed: int) -> Instance:
        """The condition's instance for a seed."""
        return _instance(self.factors, self.stored, seed)

    def digest(self) -> str:
        """A short hash of `sample`, which shows if a file or a generator changed during a study."""
        return hashlib.sha256(json.dumps(self.sample.to_dict()).encode()).hexdigest()[:16]


def expand_instances(block: dict[str, Any], folder: Path) -> Iterator[Condition]:
    """The conditions of one ``[[instances]]`` block. Paths are relative to `folder`."""
    if ("family" in block) == ("files" in block):
        raise InputError('give either family, such as "makespan", or files')
    if "family" in block:
        for point in _points(block):
            yield _condition(point, None)
        return
    axes = {key: x for key, x in block.items() if key not in ("files", "read")}
    hints = _reading_hints(block.get("read", {}))
    for name in _file_names(block["files"], folder):
        stored = functools.cache(functools.partial(read, folder / name, **hints))
        held = 1 if "instance" in axes else len(list_instances(folder / name, **hints))
        numbers = {"instance": list(range(1, held + 1))} if held > 1 else {}
        for point in _points(numbers | axes):
            _check_keys(point, ["files", "read", "instance"])
            if not isinstance(chosen := point.get("instance"), str | int | None):
                raise InputError(f"instance is {show(chosen)}; give a name or a number")
            curve = {key: point[key] for key in ("rate", "index") if key in point}
            base = stored(instance=chosen)
            yield _condition(
                {"file": name} | point, base.replace(learning=curve) if curve else base
            )


def _points(axes: dict[str, Any]) -> list[Factors]:
    """The points of the grid over `axes`.

    Each parameter of a law is an axis of its own, unless a list of tables varies several together.
    """
    return [dotted(point) for point in full_grid(dotted(axes))]


def _condition(point: Factors, stored: Instance | None) -> Condition:
    sample = _instance(point, stored, seed=0)
    if not isinstance(point.get("group", ""), str):
        raise InputError(f"group is {show(point['group'])}; it must be text")
    source = "file" if "file" in point else "family"
    factors = point | {"jobs": sample.num_jobs, "machines": sample.num_machines}
    keys = [] if source == "file" else ["jobs", "machines"]
    keys += sorted(point.keys() - {source, *keys})
    name = " ".join([point[source], *(f"{key}={as_text(factors[key])}" for key in keys)])
    return Condition(name, factors, sample, stored)


def _generated(point: Factors, seed: int) -> Instance:
    check_known("family", family := point["family"], FAMILIES)
    own = ["jobs", "machines", "rate", "index", *family_parameters(family)]
    _check_keys(point, ["family", *own])
    if "jobs" not in point:
        raise InputError("jobs is missing; give one size or a list of sizes")
    return generate(family, seed=seed, **{key: point[key] for key in own if key in point})


def _instance(point: Factors, stored: Instance | None, seed: int) -> Instance:
    """A file's instance or a family's, with the point's law, floor, objective and no-wait."""
    instance = stored or _generated(point, seed)
    parameters, deterioration = (_table(point, key) for key in ("parameters", "deterioration"))
    name, formula, experience = map(point.get, ("law", "formula", "experience"))
    law = random_law(name, formula, parameters, experience, deterioration)
    family = point.get("family")
    curve_key = "setup_learning" if family == "nowait" else "learning"
    if "formula" in law.texts and curve_key == "learning" and point.keys() & {"rate", "index"}:
        raise InputError("give a rate, an index or a formula; to compare them, list them in cases")
    # The law draws from a random stream of its own, apart from the generator's. Conditions with
    # one seed then share both their normal times and the law's random parameters.
    changes = law.changes(instance, np.random.RandomState(np.random.MT19937([seed, 1])))
    changes |= {key: point[key] for key in ("objective", "no_wait") if key in point}
    if "floor" in point:
        own = getattr(instance, curve_key)
        curve = changes.get(curve_key) or (own.to_dict() if own else {})
        if not curve.keys() & {"rate", "index"}:
            raise InputError("floor goes with a rate or an index; in a formula, write max(..., b)")
        changes[curve_key] = curve | {"floor": point["floor"]}
    if family in MIXED_FAMILIES:
        changes = without_clash(instance, changes)
    return instance.replace(**changes) if changes else instance


def _table(point: Factors, key: str) -> Any:
    """A point's factors ``key.NAME`` as a dict by NAME.

    If the point has a value under `key` itself, that value is returned unchecked, for `random_law`
    to refuse.
    """
    named = {k.removeprefix(f"{key}."): x for k, x in point.items() if k.startswith(f"{key}.")}
    return point.get(key, named)


def _check_keys(point: Factors, own: list[str]) -> None:
    for key in point:
        if not key.startswith(("parameters.", "deterioration.")):
            check_known("key", key, dict.fromkeys([*own, *_COMMON_KEYS]))


def _reading_hints(hints: Any) -> dict[str, Any]:
    if not isinstance(hints, dict):
        raise InputError(f'read is {show(hints)}; write it like {{due_column = "due"}}')
    known = [key for key in inspect.signature(read).parameters if key not in ("path", "instance")]
    for key in hints:
        check_known("key of read", key, known)
    return hints


def _file_names(files: Any, folder: Path) -> list[str]:
    patterns = files if isinstance(files, list) else [files]
    if not patterns or not all(isinstance(pattern, str) for pattern in patterns):
        raise InputError(f"files is {show(files)}; give a folder, a file or a pattern, or a list")
    return list(dict.fromkeys(name for pattern in patterns for name in _matching(pattern, folder)))


def _matching(pattern: str, folder: Path) -> list[str]:
    if (folder / pattern).is_file():
        return [Path(pattern).as_posix()]
    if is_folder := (folder / pattern).is_dir():
        found = glob.glob(str(Path(glob.escape(pattern), "*")), root_dir=folder)
    else:
        found = glob.glob(pattern, root_dir=folder, recursive=True)
    # A folder may also hold its notes, the study and the user's code.
    others = (".md", ".toml", ".py") if is_folder else ()
    paths = [Path(name) for name in found if (folder / name).is_file()]
    names = sorted(path.as_posix() for path in paths if path.suffix not in others)
    if not names:
        raise InputError(f"files is {show(pattern)}; no file in {folder} matches it")
    return names
