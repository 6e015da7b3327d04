"""Finds, in the readers' source, every message that offers a flag.

A message offers a flag in one of two ways. Its text may name the flag, as in "use --header". Or it
is a `Refusal` with offers, which are dictionaries like ``{"if it is a job": {"header": False}}``.
"""

import ast
import inspect
import re
from pathlib import Path

import learnsched as ls

FOLDER = Path(ls.io.__file__).parent
LOGS = sorted((FOLDER / "time_logs").glob("*.py"))
_WRITERS = (FOLDER / "plans", FOLDER / "json_files/results.py", FOLDER / "writer.py")
READERS = [
    path
    for path in sorted(FOLDER.rglob("*.py"))
    if not any(map(path.is_relative_to, _WRITERS)) and path not in LOGS
]
FLAG = re.compile(r"(?<![-\w])--[a-z-]+")
_RELAYS = ("reader.py", "tables/table.py")  # These only pass on the offers of others.
_KEYWORDS = {*inspect.signature(ls.read).parameters} - {"path"}
# These texts speak of a flag that the user gave, or of another command, and advise none.
_NO_ADVICE = re.compile(
    r"^(value of )?--[a-zX-]*$|does not apply(?!: give)|^--[a-z-]+ (names|takes)|but not both"
    r"|--available takes its place|--output saves it|does not go with|^--[a-z-]+ needs"
)


def _trees(paths):
    return [(path, ast.parse(path.read_text(encoding="utf-8"))) for path in paths]


def _parts(node):
    """The fixed texts of a string or an f-string, with None for each value that is filled in."""
    parts = node.values if isinstance(node, ast.JoinedStr) else [node]
    return [
        x.value if isinstance(x, ast.Constant) and isinstance(x.value, str) else None for x in parts
    ]


def _pattern(node):
    return "".join(".*" if part is None else re.escape(part) for part in _parts(node))


def _texts(node):
    """The strings and f-strings under `node`, without docstrings."""
    if isinstance(node, ast.JoinedStr | ast.Constant):
        yield node
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        for child in ast.iter_child_nodes(node):
            yield from _texts(child)


def _entries(node):
    """The pairs of key and value that a dictionary, or an assignment to one, holds."""
    match node:
        case ast.Dict():
            return zip(node.keys, node.values, strict=True)
        case ast.DictComp():
            return [(node.key, node.value)]
        case ast.Assign(targets=[ast.Subscript(slice=key)]):
            return [(key, node.value)]
    return []


def _is_offer(case, flags):
    keys = ["".join(filter(None, _parts(key))) for key in getattr(flags, "keys", ())]
    known = all(key in _KEYWORDS or key == "_column" for key in keys)
    return keys and known and " " in "".join(filter(None, _parts(case)))


def advising_texts(paths):
    """For each text that offers a flag, its place and a regular expression that matches it."""
    for path, tree in _trees(paths):
        for node in _texts(tree):
            text = "".join("X" if part is None else part for part in _parts(node))
            if re.search(r"(?<![-\w])--[a-zX]", text) and not _NO_ADVICE.search(text):
                yield f"{path.name}:{node.lineno}", _pattern(node)
        for case, flags in (entry for node in ast.walk(tree) for entry in _entries(node)):
            if _is_offer(case, flags):
                yield f"{path.name}:{case.lineno}", "--.* " + _pattern(case)


def advising_calls(paths):
    """For each call that makes a `Refusal` with offers, its file and its first line."""
    for path, tree in _trees(paths):
        if path.relative_to(FOLDER).as_posix() in _RELAYS:
            continue
        for node in (node for node in ast.walk(tree) if isinstance(node, ast.Call)):
            name = getattr(node.func, "id", None) or getattr(node.func, "attr", None)
            at = {"Refusal": 1, "refusal": 3}.get(name, len(node.args))
            offers = node.args[at : at + 1] + [x.value for x in node.keywords if x.arg == "offers"]
            if name in ("Refusal", "refusal") and offers and ast.unparse(offers[0]) != "{}":
                yield str(path), node.lineno
