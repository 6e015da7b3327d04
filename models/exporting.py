"""Writes a model to a file for another solver."""

import json
import textwrap
from pathlib import Path
from typing import Any

from learnsched.models.solve_model import family_of
from learnsched.saving import check_writable, suffix_among, write_atomically

MODEL_FORMAT = "learnsched-model/1"
SUFFIXES = {"milp": (".lp", ".mps"), "cpsat": (".txt", ".pbtxt")}
_COMMENT = {".lp": "\\", ".mps": "*", ".txt": "#", ".pbtxt": "#"}


def export(model: Any, path: str | Path) -> None:
    """Write a model to a file for another solver, with the objective in the model's own units.

    Comments at the top say which index is which job. MPS files always minimise, so in an MPS file
    an objective that is maximised is negated, and a comment says so.

    Parameters
    ----------
    model
        What a build function returned, with whatever has been added to it.
    path
        A ``.lp`` or ``.mps`` file for a Pyomo model; ``.txt`` or ``.pbtxt`` for a CP-SAT model.
    """
    family = family_of(model)
    suffix = checked_suffix(path, family)
    check_writable(path)
    if family == "cpsat":
        body, note = model.proto, f"times are multiplied by {model.scale:g} and rounded down"
    else:
        from learnsched.models.milp.file_text import file_text

        body, note = file_text(model, suffix)
    # Names such as "job 1" and "job-1" would collide in a file, so the file uses indices.
    legend = [f"{MODEL_FORMAT}: " + model.name.strip("'"), "indices count from 0"]
    for kind, names in (("job", model.instance.jobs), ("machine", model.instance.machines)):
        legend += [f"{kind} {i} is {json.dumps(name)[:200]}" for i, name in enumerate(names)]
    for key in ("learning", "setup_learning"):
        if (curve := getattr(model.instance, key)) and curve.formula:
            # The formula is quoted and wrapped, so that no part of it leaves the comment.
            legend += textwrap.wrap(f"{key} formula is {json.dumps(curve.formula)}", 200)
    comments = "".join(f"{_COMMENT[suffix]} {line}\n" for line in [*legend, note] if line)
    write_atomically(path, f"{comments}{body}")


def checked_suffix(path: str | Path, family: str) -> str:
    """The suffix of `path`; `InputError` unless a model of `family` can be written in it."""
    return suffix_among(path, SUFFIXES[family], f"a {family} model")
