"""Reading instances and writing results."""

import json
from pathlib import Path

from learnsched.problem.instance import Instance

__all__ = ["read"]


def read(path: str | Path) -> Instance:
    """The instance in a file."""
    return Instance.from_dict(json.loads(Path(path).read_text(encoding="utf-8")))
