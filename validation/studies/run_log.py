"""A study's output folder: the design that it belongs to, its lock, and its recorded runs."""

import json
import logging
import os
import sys
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from learnsched.problem.errors import InputError, check_format, reason, show
from learnsched.saving import write_atomically

FOLDER_FORMAT = "learnsched-study-folder/1"
RUN_FORMAT = "learnsched-run/1"
RESUMES = "Finished runs are kept, and the same command resumes"
_RUN_KEYS = {"instance", "method", "seed", "outcome", "result", "versions"}

Record = dict[str, Any]
Key = tuple[str, str]

log = logging.getLogger("learnsched")


class RunLog:
    """The file ``runs.jsonl`` and its `records`, by instance and method.

    A run counts as recorded once its whole line is in the file, including the newline.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.records: dict[Key, Record] = {}
        self._file = path.open("ab", buffering=0)
        self._synced = time.monotonic()

    def load(self) -> None:
        """Read the file. A last line that was cut short is dropped from it."""
        whole = 0
        with self.path.open("rb") as lines:
            for number, line in enumerate(lines, start=1):
                record = _parse(line)
                if record is None and next(lines, None) is not None:
                    raise InputError(
                        f"{self.path}: line {number} is not a run; "
                        "delete that line, and its run will be made again"
                    )
                if record is None:
                    log.info(f"The last line of {self.path} was cut short; its run is made again.")
                    self._file.truncate(whole)
                    break
                self._keep(record)
                whole += len(line)

    def append(self, record: Record) -> None:
        """Add one run. If the write fails, the file is left as it was."""
        line = (json.dumps(record, allow_nan=False) + "\n").encode()
        size = self._file.seek(0, os.SEEK_END)
        try:
            while line:
                line = line[self._file.write(line) :]
        except OSError:
            self._file.truncate(size)
            raise
        self._keep(record)
        # A write already survives a killed process. Syncing once a second limits the loss in a
        # power cut to a second's records.
        if time.monotonic() - self._synced > 1:
            os.fsync(self._file.fileno())
            self._synced = time.monotonic()

    def close(self) -> None:
        """Flush the file to the disk, and close it."""
        with self._file:
            os.fsync(self._file.fileno())

    def _keep(self, record: Record) -> None:
        check_format(record["format"], RUN_FORMAT, self.path)
        record = _interned(record)
        self.records.setdefault((record["instance"], record["method"]), record)


@contextmanager
def open_folder(folder: Path, design: dict[str, Any]) -> Iterator[RunLog]:
    """Lock `folder` and read its runs, after checking that they belong to this design."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / ".lock", blocking=False):
            _check_or_store_design(folder, design)
            with closing(RunLog(folder / "runs.jsonl")) as run_log:
                run_log.load()
                yield run_log
    except Timeout:
        raise InputError(f"{folder} is in use: another process is running a study there") from None
    except FileExistsError:
        raise InputError(f"{folder} is a file; the output of a study is a folder") from None
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {reason(error)}. {RESUMES}") from None


def _check_or_store_design(folder: Path, design: dict[str, Any]) -> None:
    path, runs = folder / "study.json", folder / "runs.jsonl"
    design = json.loads(json.dumps({"format": FOLDER_FORMAT} | design, default=str))
    if not path.exists():
        for name in ("runs.jsonl", "runs.csv", "report.html", "tables", "figures", "disagreements"):
            if (folder / name).exists():
                raise InputError(f"{folder} holds {name} but no study.json; choose another folder")
    else:
        try:
            stored = json.loads(path.read_bytes())
            found = stored["format"]
        except (ValueError, KeyError, TypeError):
            raise InputError(f"{path} is not a study's; choose another folder") from None
        check_format(found, FOLDER_FORMAT, path)
        if stored == design:
            return
        if runs.exists() and runs.stat().st_size:
            raise InputError(
                f"{folder} holds the runs of a different study: {_difference(stored, design)}. "
                "Undo the change, or choose another folder"
            )
    write_atomically(path, json.dumps(design, indent=1) + "\n")


def _difference(stored: dict[str, Any], design: dict[str, Any]) -> str:
    key = next(key for key in [*design, *stored] if stored.get(key) != design.get(key))
    old, new = stored.get(key), design.get(key)
    if key == "quick":
        return f"it was run {'with' if old else 'without'} --quick"
    if not isinstance(old, dict) or not isinstance(new, dict):
        return f"{key} was {show(old)} and is now {show(new)}"
    name = next(name for name in [*new, *old] if name not in old or old[name] != new.get(name))
    change = "is new" if name not in old else "is gone" if name not in new else "has changed"
    return f'among its {key}, "{name}" {change}'


def _interned(value: Any) -> Any:
    """`value` with all its strings interned.

    Records repeat the same few words, and one copy of each halves the memory of a large study.
    """
    if isinstance(value, dict):
        return {sys.intern(key): _interned(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return [_interned(entry) for entry in value]
    return sys.intern(value) if isinstance(value, str) else value


def _parse(line: bytes) -> Record | None:
    try:
        record = json.loads(line)
    except ValueError:
        return None
    if not line.endswith(b"\n") or not isinstance(record, dict) or "format" not in record:
        return None
    return record if record["format"] != RUN_FORMAT or record.keys() >= _RUN_KEYS else None
