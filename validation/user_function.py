"""A user's own function: loading it, reading its answer, and describing its errors."""

import importlib
import random
import sys
import traceback
from collections.abc import Callable
from contextlib import redirect_stdout
from numbers import Integral
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from learnsched.models.result import ModelResult
from learnsched.problem.errors import InputError, show, unknown
from learnsched.problem.evaluator import Schedule, as_permutation
from learnsched.problem.instance import Instance, precedence_of
from learnsched.problem.result import Result


def load_function(target: str) -> Callable[..., Any]:
    """The function that `target` names, as ``FILE.py:FUNCTION`` or ``package.module:FUNCTION``.

    The file runs in this process, as a module that can import its siblings.
    """
    source, _, name = target.rpartition(":")
    if not source or not all(part.isidentifier() for part in name.split(".")):
        raise InputError(f"the function is given as {show(target)}; write it as FILE.py:FUNCTION")
    path = Path(source).expanduser()
    is_module = not source.endswith(".py") and all(map(str.isidentifier, source.split(".")))
    if not is_module and not path.is_file():
        raise InputError(f"{path}: there is no such file")
    if is_module and (here := str(Path.cwd())) not in sys.path:
        sys.path.append(here)
    try:
        with redirect_stdout(sys.stderr):
            found: Any = importlib.import_module(source) if is_module else _run(path.resolve())
    except (Exception, SystemExit) as error:
        raise InputError(f"{source} could not be loaded: {describe_error(error)}") from None
    for part in name.split("."):
        if not hasattr(found, part):
            functions = [key for key, x in vars(found).items() if callable(x) and key[0] != "_"]
            raise InputError(f"{source}: {unknown('function', part, functions)}")
        found = getattr(found, part)
    if not callable(found):
        raise InputError(f"{source}: {name} is {show(found)}; it must be a function")
    return found


def prepare_call(seed: int) -> None:
    """Prepare this process for a call of a user's function.

    The global random generators are seeded, so that a replay gives the same answer. If numba is
    imported, the time that it spends compiling is kept off `CLOCK`.
    """
    random.seed(seed)
    np.random.seed(seed % 2**32)  # noqa: NPY002
    if "numba" in sys.modules:
        importlib.import_module("learnsched.kernels.compiled").pause_clock_for_all_compiling()


def read_sequence(instance: Instance, answer: Any) -> list[int]:
    """The job indices in a function's answer. The error for a usual mistake says how to mend it."""
    if isinstance(answer, Result | ModelResult | Schedule):
        answer = answer.sequence
    try:
        return as_permutation(instance, answer, "its answer")
    except InputError as error:
        advice = _advice(instance, answer.tolist() if isinstance(answer, np.ndarray) else answer)
        raise InputError(f"its answer is {show(answer)}; {advice}" if advice else error) from None


def _advice(instance: Instance, answer: Any) -> str | None:
    """Advice for an invalid `answer` that shows a usual mistake; otherwise None."""
    n = instance.num_jobs
    if not isinstance(answer, list | tuple | range):
        return None
    if all(isinstance(x, Integral) for x in answer) and sorted(answer) == list(range(n)):
        # The report shows jobs as indices, so the rule must too.
        by_index = precedence_of(instance)._replace(jobs=[str(j) for j in range(n)])
        if broken := by_index.violation(answer):
            return f"it {broken}"
    if any(np.iterable(x) and not isinstance(x, str) for x in answer):
        return "return the sequence alone, as one flat list of job indices, without its value"
    if any(isinstance(x, str) for x in answer):
        return "return job indices, not names: instance.jobs.index(name) gives one"
    if any(isinstance(x, float | np.floating) for x in answer):
        return "job indices must be of type int, not float"
    if len(answer) == n and all(job in answer for job in range(1, n + 1)):
        return f"it counts from 1, but job indices run from 0 to {n - 1}"
    return None


def describe_error(error: BaseException) -> str:
    """An exception on one line, with the innermost place that is not in a library."""
    text = " ".join("".join(traceback.format_exception_only(error)[-1:]).split())[:300]
    if isinstance(error, SyntaxError) and error.filename:
        return f"{text} ({Path(error.filename).name}, line {error.lineno})"
    places = [
        f" ({Path(frame.f_code.co_filename).name}, line {line})"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if not str(frame.f_globals.get("__name__")).startswith(("learnsched.", "importlib"))
        and not frame.f_code.co_filename.startswith((sys.prefix + "/lib", sys.base_prefix + "/lib"))
    ]
    return text + "".join(places[-1:])


def _run(path: Path) -> ModuleType:
    """Run the Python file at `path` as a new module, and return the module."""
    if str(path.parent) not in sys.path:
        sys.path.insert(0, str(path.parent))
    importlib.invalidate_caches()
    name = path.stem
    # A file called random.py, say, must not replace a module that is in use.
    while name in sys.modules and getattr(sys.modules[name], "__file__", None) != str(path):
        name += "_"
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path)
    # Compiled from the source, since cached bytecode misses an edit made within the same second.
    exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), vars(module))
    return module
