"""Loads the function that a user names as ``FILE.py:FUNCTION`` or ``package.module:FUNCTION``."""

import importlib
import sys
import traceback
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path
from types import ModuleType
from typing import Any

from learnsched.problem.errors import InputError, show, unknown


def load_function(target: str, folder: Path | None = None) -> Callable[..., Any]:
    """The function that `target` names. A relative file is looked for in `folder`.

    The file runs in this process, as a module that can import its siblings.
    """
    source, _, name = target.rpartition(":")
    if not source or not all(part.isidentifier() for part in name.split(".")):
        raise InputError(f"the function is given as {show(target)}; write it as FILE.py:FUNCTION")
    path = (folder or Path()) / Path(source).expanduser()
    is_module = not source.endswith(".py") and all(map(str.isidentifier, source.split(".")))
    if not is_module and not path.is_file():
        raise InputError(f"{path}: there is no such file")
    if is_module and (here := str((folder or Path()).resolve())) not in sys.path:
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
    if str(path.parent) not in sys.path:
        sys.path.insert(0, str(path.parent))
    importlib.invalidate_caches()
    name = path.stem
    # A file called random.py, say, must not replace a module that is in use.
    while name in sys.modules and getattr(sys.modules[name], "__file__", None) != str(path):
        name += "_"
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path)
    # From the source: cached bytecode misses an edit made within the same second.
    exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), vars(module))
    return module
