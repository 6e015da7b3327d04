"""The errors and warnings that users see."""

import difflib
import os
from collections.abc import Collection, Iterable


class InputError(ValueError):
    """Bad input. The message names the place, the value and the rule."""


class SolverFaultWarning(RuntimeWarning):
    """A solver claimed a bound that a known schedule beats, so the bound was dropped."""


def show(value: object) -> str:
    """A value as it appears in a message: short, and on one line."""
    if isinstance(value, float):
        return f"{value:.12g}"
    if type(value).__name__ == "MaskedConstant":  # numpy prints it as "--".
        return "masked"
    text = f'"{repr(str(value))[1:-1]}"' if isinstance(value, str) else " ".join(str(value).split())
    return text if len(text) <= 60 else text[:57] + "..."


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one suggested."""
    choices = list(known)
    nearest = difflib.get_close_matches(str(name).lower(), choices, n=1)
    if nearest:
        return InputError(f'unknown {kind} {show(name)}; did you mean "{nearest[0]}"?')
    advice = f"choose from {', '.join(choices)}" if choices else "there are none"
    return InputError(f"unknown {kind} {show(name)}; {advice}")


def check_known(kind: str, name: object, known: Collection[str]) -> None:
    """Refuse a `name` that is not among `known`, and suggest the nearest."""
    if not isinstance(name, str) or name not in known:
        raise unknown(kind, name, known)


def check_path(path: object, place: str = "path") -> None:
    """Refuse a value that cannot name a file."""
    name = os.fspath(path) if isinstance(path, os.PathLike) else path
    if not isinstance(name, str) or "\0" in name:
        raise InputError(f"{place} is {show(path)}; it must be a file's name, as text or a Path")


def check_callback(function: object, place: str) -> None:
    """Refuse a value that is neither None nor a function."""
    if function is not None and not callable(function):
        raise InputError(f"{place} is {show(function)}; it must be a function, or None")


def check_format(found: object, ours: str, path: object = None) -> None:
    """Refuse a file whose key ``format`` is not `ours`. A `path` opens the message."""
    if not isinstance(found, str) or found != ours:
        text = f'format is {show(found)}; this version of learnsched reads "{ours}"'
        raise InputError(f"{path}: {text}" if path else text)


def reason(error: Exception) -> str:
    """Why a file could not be opened, to end a message with."""
    return str(getattr(error, "strerror", None) or error).lower()
