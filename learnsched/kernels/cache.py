"""The disk cache of compiled kernels.

This cache replaces numba's own, which overlooks an edit in another file, trusts damaged files, and
numbers its entries in an index over which different processors race. Here an entry is one file,
named after everything that its code depends on and checked against a digest. If an entry cannot be
read or written, the kernel is just compiled.
"""

import functools
import hashlib
import os
import pickle
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core import caching, compiler, serialize

from learnsched.problem.errors import InputError
from learnsched.saving import write_atomically

_IMPORT = re.compile(r"^from (learnsched[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_DIGEST_BYTES = hashlib.sha256().digest_size


def cache_root() -> Path:
    """The folder of the cache, as the environment variables choose it.

    Not `platformdirs`: that reads ``XDG_CACHE_HOME`` and ``LOCALAPPDATA`` only on some systems, and
    the manual promises one order of variables on all.
    """
    chosen = os.environ.get("LEARNSCHED_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or "~/.cache"
    return Path(chosen or Path(os.path.expanduser(base), "learnsched"))


class KernelCache(caching.NullCache):
    """The cache entries of one function, in the form that numba's dispatcher asks for."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__name__}"
        self._folder = cache_root() / _source_hash(function.__module__)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """The compiled function for the argument types `sig`, or None if no sound entry exists."""
        target_context.refresh()
        with suppress(OSError):
            content = self._path(sig, target_context).read_bytes()
            digest, data = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
            if hashlib.sha256(data).digest() == digest:
                return compiler.CompileResult._rebuild(target_context, *pickle.loads(data))
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        """Store a compiled function, if the folder can be written."""
        if cres.library.has_dynamic_globals:  # The code holds addresses of this process.
            return
        data = serialize.dumps(cres._reduce())
        with suppress(OSError, InputError):
            self._folder.mkdir(parents=True, exist_ok=True)
            path = self._path(sig, cres.target_context)
            write_atomically(path, hashlib.sha256(data).digest() + data)

    def _path(self, signature: Any, context: Any) -> Path:
        processor = context.codegen().magic_tuple()
        versions = sys.version, numba.__version__, llvmlite.__version__
        bounds_checks = vars(numba.config)["BOUNDSCHECK"]
        key = _short_hash(str((signature, processor, versions, bounds_checks)))
        return self._folder / f"{self._name}-{key}"


@functools.cache
def _source_hash(module: str) -> str:
    """A hash of the source of `module`, and of all that it imports from this package."""
    modules = [module]
    for name in modules:
        for package, names in _IMPORT.findall(_source(name)):
            imported = [package, *(f"{package}.{word}" for word in re.findall(r"\w+", names))]
            modules += [m for m in imported if m in sys.modules and m not in modules]
    return _short_hash("".join(map(_source, modules)))


@functools.cache
def _source(module: str) -> str:
    path = getattr(sys.modules.get(module), "__file__", None)
    # An __init__.py holds no compiled code, and imports what kernels never call.
    return Path(path).read_text("utf-8") if path and not path.endswith("__init__.py") else ""


def _short_hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]
