"""The errors and warnings that users see."""

import difflib
import os
import unicodedata
from collections.abc import Collection, Iterable
from numbers import Integral

# Invisible characters that ordinary words hold: the soft hyphen, the joiners of Persian, Indic
# scripts and emoji, and the direction marks. Direction overrides reorder a line, so are not here.
_IN_WORDS = "\xad\u061c\u180e\u200c\u200d\u200e\u200f\u2060"


class InputError(ValueError):
    """Bad input. The message names the place, the value and the rule."""


class SolverFaultWarning(RuntimeWarning):
    """A solver claimed a bound that a known schedule beats, so the bound was dropped."""


def is_text(character: str) -> bool:
    """Whether a character is ordinary text. Python calls no space printable but the ASCII one."""
    is_space = unicodedata.category(character) == "Zs"
    return character.isprintable() or is_space or character in _IN_WORDS


def show(value: object) -> str:
    """A value as it appears in a message: short, and on one line."""
    if isinstance(value, float):
        return f"{value:.12g}"
    if type(value).__name__ == "MaskedConstant":  # numpy prints it as "--".
        return "masked"
    if isinstance(value, str):
        # A no-break space and a backslash are spelt out, since either may be what is wrong.
        kept = (c if is_text(c) and c not in "\xa0\\" else repr(c)[1:-1] for c in value[:60])
        text = f'"{"".join(kept)}"'
    else:
        text = " ".join(str(value).split())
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


def check_switch(value: object, place: str) -> None:
    """Refuse a value that is no truth value, such as the text "no", which Python takes as true."""
    import numpy as np  # Not at the top: the command line loads this module before it needs numpy.

    if not isinstance(value, Integral | np.bool_ | None):
        raise InputError(f"{place} is {show(value)}; it must be True or False")


def check_format(found: object, ours: str, path: object = None) -> None:
    """Refuse a file whose key ``format`` is not `ours`. A `path` opens the message."""
    if not isinstance(found, str) or found != ours:
        text = f'format is {show(found)}; this version of learnsched reads "{ours}"'
        raise InputError(f"{path}: {text}" if path else text)


def reason(error: Exception) -> str:
    """The cause of a file error in lower case, such as "no such file or directory"."""
    return str(getattr(error, "strerror", None) or error).lower()
