"""Imports point one way, start-up stays light, and the wheel holds the whole tree."""

import ast
import graphlib
import shutil
import subprocess
import sys
import zipfile
from collections import Counter

import pytest

from tests.support import ROOT

TOP_FOLDERS = ("bnb", "heuristics", "models", "validation")
_BASE = {"problem", "runtime", "display", "saving"}
MAY_IMPORT = {
    "problem": set(),
    "generators": {"problem"},
    "runtime": {"problem", "display"},
    "kernels": {"problem", "runtime", "saving"},
    "io": _BASE | {"time_format", "plots"},
    "plots": _BASE | {"time_format"},
    "heuristics": _BASE | {"kernels"},
    "enumeration": _BASE | {"kernels"},
    "bnb": _BASE | {"kernels", "heuristics"},
    "auto": _BASE | {"heuristics", "enumeration", "bnb"},
    "models": _BASE | {"heuristics", "io"},
    "planning": _BASE | {"solve", "io", "plots"},
    "validation": _BASE
    | {"generators", "kernels", "enumeration", "bnb", "models", "solve", "io", "plots"},
}
# Instance(DataFrame) asks the readers whether a heading names a machine.
EXCEPTIONS = {"problem": {"learnsched.io.tables.frame_check"}}
# Modules that only keep an older import path working. Nothing of ours may import them.
OLDER_NAMES = {"learnsched.problem.method", "learnsched.problem.run"}
MOST_MODULES = 15


def read_imports():
    """For each module of the package, those that it imports anywhere in its file."""
    files = {}
    for top in ("learnsched", *TOP_FOLDERS):
        for path in (ROOT / top).rglob("*.py"):
            parts = ("learnsched", *path.relative_to(ROOT).with_suffix("").parts)
            parts = parts[1:] if top == "learnsched" else parts
            files[".".join(parts).removesuffix(".__init__")] = path
    graph = {name: set() for name in files}
    for name, path in files.items():
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                assert not node.level, f"{path} has a relative import"
                inner = [f"{node.module}.{alias.name}" for alias in node.names]
                graph[name] |= {module if module in files else node.module for module in inner}
            elif isinstance(node, ast.Import):
                graph[name] |= {alias.name for alias in node.names}
    return {name: imported & set(files) for name, imported in graph.items()}


IMPORTS = read_imports()


def inside(module, part):
    return f"{module}.".startswith(f"learnsched.{part}.")


def imported_by(part):
    modules = [module for module in IMPORTS.keys() - OLDER_NAMES if inside(module, part)]
    return {name for module in modules for name in IMPORTS[module]}


def test_nothing_imports_a_module_by_an_older_name():
    assert not OLDER_NAMES & set().union(*IMPORTS.values())


def test_no_folder_is_a_heap_of_modules():
    tops = ("learnsched", *TOP_FOLDERS, "benchmarks", "tests")
    counts = Counter(path.parent for top in tops for path in (ROOT / top).rglob("*.py"))
    assert {folder: count for folder, count in counts.items() if count > MOST_MODULES} == {}


@pytest.mark.parametrize("part", MAY_IMPORT)
def test_imports_point_one_way(part):
    names = imported_by(part) - EXCEPTIONS.get(part, set()) - {"learnsched"}
    assert {name.split(".")[1] for name in names} <= MAY_IMPORT[part] | {part}


def test_no_modules_import_each_other_in_a_circle():
    graph = {module: set(imported) for module, imported in IMPORTS.items()}
    graph["learnsched.problem.features"].remove("learnsched.problem.instance")  # for annotations
    graphlib.TopologicalSorter(graph).prepare()  # raises an error that lists the circle


@pytest.mark.parametrize("part", ["models", "problem", "enumeration", "validation.timetable"])
def test_the_independent_code_shares_no_timing_with_the_search(part):
    """Their agreement with `bnb` is evidence only while this holds."""
    shared = {
        n for n in imported_by(part) if any(inside(n, p) for p in ("kernels", "heuristics", "bnb"))
    }
    assert imported_by(part)
    assert shared <= {"learnsched.kernels.compiled", "learnsched.heuristics.neh"}


def test_the_search_takes_only_first_schedules_from_the_heuristics():
    users = {m for m in IMPORTS if any(inside(name, "heuristics") for name in IMPORTS[m])}
    users = {module.removeprefix("learnsched.bnb.") for module in users if inside(module, "bnb")}
    papers = ("lee2010", "chung2011", "thesis2011", "tardiness2012")
    assert users == {"solver", *(f"papers.{paper}" for paper in papers)}


def test_the_command_line_starts_without_heavy_libraries():
    code = "import sys, learnsched.cli.app; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).split()
    heavy = {"numba", "pyomo", "ortools", "scipy", "matplotlib", "pydantic", "openpyxl", "pandas"}
    assert not heavy & set(loaded)


def test_the_wheel_holds_every_file_even_from_a_clone_without_symlinks(tmp_path):
    pytest.importorskip("setuptools", minversion="77")
    skip = shutil.ignore_patterns("__pycache__", *TOP_FOLDERS)
    for name in ("learnsched", *TOP_FOLDERS):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=skip)
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, tmp_path)
    files = [p.relative_to(tmp_path) for p in tmp_path.glob("*/**/*") if p.is_file()]
    expected = {"learnsched/" + p.as_posix().removeprefix("learnsched/") for p in files}
    build = "from setuptools import build_meta; build_meta.build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=tmp_path, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("dist/*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info" not in name} == expected
