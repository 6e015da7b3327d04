"""Computational studies: instances x methods x replications, run resumably and summarised."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from learnsched.validation.studies.runner import StudyOutcome, StudyProgress, run_study

__all__ = ["StudyOutcome", "StudyProgress", "run_study"]


def __getattr__(name: str) -> Any:
    if name in __all__:
        return getattr(importlib.import_module(f"{__name__}.runner"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
