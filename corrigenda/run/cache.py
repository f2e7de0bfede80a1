"""Results of jobs on disk, found by the content that they depend on. A missing or damaged entry is a miss."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import os
import pickle
import shutil
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import flint
import numpy
import sympy

from corrigenda._resources import bundled, cache_folder

MISSING = object()
_UNUSED_SECONDS = 14 * 24 * 3600
_PACKAGES = ("notation", "model", "oracle", "expr", "derive", "solve", "run", "judge")
_LATE_PACKAGES = {"kernels": "codegen", "report": "reports/templates"}


def digest(*parts: object) -> str:
    """A key for the `repr` of some values."""
    return hashlib.sha256(repr(parts).encode(errors="backslashreplace")).hexdigest()


@functools.cache
def engine(package: str) -> str:
    """A key for the code that a job of this sub-package can run, and the libraries under it."""
    root = Path(__file__).parents[1]
    files = [path for name in _PACKAGES for path in (root / name).rglob("*.py")]
    if package in _LATE_PACKAGES:
        files += [*(root / package).rglob("*.py"), *bundled(_LATE_PACKAGES[package]).rglob("*")]
    contents = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(files) if path.is_file()))
    return digest(contents.digest(), sys.version, sympy.__version__, flint.__version__, numpy.__version__)[:20]


class Cache:
    """The entries under the user's cache folder, a sub-folder for each version of the engine."""

    def __init__(self) -> None:
        self._root = cache_folder() / "jobs"
        self._opened: set[str] = set()

    def get(self, version: str, key: str) -> Any:
        """The stored value, or `MISSING`."""
        try:
            stored = (self._open(version) / key).read_bytes()
            return pickle.loads(stored[32:]) if _seal(key, stored[32:]) == stored[:32] else MISSING
        except (OSError, pickle.UnpicklingError):
            return MISSING

    def put(self, version: str, key: str, pickled: bytes) -> None:
        """Store a pickled value. A cache that cannot be written only costs time."""
        with contextlib.suppress(OSError):
            folder = self._open(version)
            with tempfile.NamedTemporaryFile(dir=folder, delete=False) as file:
                file.write(_seal(key, pickled) + pickled)
            os.replace(file.name, folder / key)

    def _open(self, version: str) -> Path:
        folder = self._root / version
        if version not in self._opened:
            self._root.mkdir(mode=0o700, parents=True, exist_ok=True)
            folder.mkdir(exist_ok=True)
            os.utime(folder)
            for other in self._root.iterdir():
                if other.stat().st_mtime < time.time() - _UNUSED_SECONDS:
                    shutil.rmtree(other, ignore_errors=True)
            self._opened.add(version)
        return folder


def _seal(key: str, pickled: bytes) -> bytes:
    return hashlib.sha256(key.encode() + pickled).digest()
