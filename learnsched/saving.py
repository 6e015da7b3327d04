"""Writing a file in one step, so that a failure never damages the file that was there."""

import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from learnsched.problem.errors import InputError, check_path, reason


def check_writable(path: str | Path, inputs: Iterable[str | Path] = ()) -> None:
    """Refuse, before any long work, a path that cannot be written or is one of `inputs`."""
    check_path(path)
    try:
        target = Path(os.path.realpath(path))
        if target.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        if target.exists():
            if any(os.path.exists(source) and target.samefile(source) for source in inputs):
                raise InputError(f"cannot write {path}: it is the input; choose another name")
            if not os.access(target, os.W_OK):
                raise InputError(f"cannot write {path}: it is read-only")
        if not target.parent.is_dir():
            raise InputError(f"cannot write {path}: there is no folder {Path(path).parent}")
        if not is_stream(path):
            probe = _draft(target)
            probe.touch()
            probe.unlink()
    except OSError as error:
        raise InputError(f"cannot write {path}: {reason(error)}") from None


def write_atomically(path: str | Path, data: bytes | str) -> None:
    """Write all of `data` to `path`, or leave the file as it was. Text is written as UTF-8.

    The data goes to a temporary file in the same folder, which then replaces the target. A pipe or
    a device is written to directly. A failure raises `InputError`.
    """
    content = data.encode("utf-8", "backslashreplace") if isinstance(data, str) else data
    target = Path(os.path.realpath(path))
    draft = _draft(target)
    try:
        if is_stream(path):
            Path(path).write_bytes(content)
            return
        try:
            with draft.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if target.is_file():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {reason(error)}") from None


@contextmanager
def writing(path: str | Path) -> Iterator[None]:
    """A block that makes the content of `path`. A lack of disk space raises `InputError`.

    Making content needs disk space too, since openpyxl and Pyomo use temporary files.
    """
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {reason(error)}") from None


def suffix_among(path: str | Path, suffixes: Iterable[str], what: str) -> str:
    """The suffix of `path` in lower case, after checking that it is one of `suffixes`.

    `what` names the content in the error, as in "a picture".
    """
    check_path(path)
    *others, last = choices = list(suffixes)
    if (suffix := Path(path).suffix.lower()) not in choices:
        raise InputError(
            f"cannot write {path}: the name of {what} must end in {', '.join(others)} or {last}"
        )
    return suffix


def _draft(target: Path) -> Path:
    """A new name for the temporary file that will replace `target`."""
    return target.parent / f".learnsched-{uuid.uuid4().hex}.tmp"


def is_stream(path: str | Path) -> bool:
    """Whether `path` is a pipe or a device, which is written to and never replaced."""
    return Path(path).is_fifo() or Path(path).is_char_device()
