"""The one cache on disk: results of jobs and of their steps, kernels and compiled templates.

An entry is found by the content that it depends on. One that is missing, damaged or cannot be written only costs time.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import multiprocessing.util
import os
import pickle
import shutil
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import flint
import numpy
import platformdirs
import sympy

from corrigenda._resources import bundled

Value = TypeVar("Value")

_UNUSED_SECONDS = 14 * 24 * 3600
_SEAL_BYTES = 32


def digest(*parts: object) -> str:
    """A key for the `repr` of some values."""
    return hashlib.sha256(repr(parts).encode(errors="backslashreplace")).hexdigest()


@functools.cache
def engine_key() -> str:
    """Changes with any source file or template of the package, and with the libraries that do its arithmetic."""
    files = [*Path(__file__).parents[1].rglob("*.py"), *bundled("codegen").rglob("*")]
    files += bundled("reports/templates").rglob("*")
    contents = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(files) if path.is_file()))
    return digest(contents.digest(), sys.version, sympy.__version__, flint.__version__, numpy.__version__)[:20]


class Cache:
    """The entries that this version of the engine wrote. Versions that are long unused are removed."""

    def __init__(self) -> None:
        self.folder = cache_folder().absolute() / "jobs" / engine_key()
        with contextlib.suppress(OSError):
            self.folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            self.folder.mkdir(exist_ok=True)
            os.utime(self.folder)
            for version in self.folder.parent.iterdir():
                if version.stat().st_mtime < time.time() - _UNUSED_SECONDS:
                    shutil.rmtree(version, ignore_errors=True)

    def read(self, key: str) -> bytes | None:
        """The entry's content, if it is there and whole."""
        try:
            stored = (self.folder / key).read_bytes()
        except OSError:
            return None
        content, seal = stored[:-_SEAL_BYTES], stored[-_SEAL_BYTES:]
        return content if seal == _seal(key, content) else None

    def write(self, key: str, content: bytes) -> None:
        """Other processes see the whole entry or none. The checksum comes last, so that a library loads in place."""
        with contextlib.suppress(OSError):
            with tempfile.NamedTemporaryFile(dir=self.folder, delete=False) as draft:
                draft.write(content + _seal(key, content))
            os.replace(draft.name, self.folder / key)

    def fetch(self, key: str, compute: Callable[[], Value]) -> Value:
        """The stored value, or else that of `compute`. Both pass through pickle, so that they cannot differ."""
        if (pickled := self.read(key)) is None:
            pickled = pickle.dumps(compute())
            self.write(key, pickled)
        return pickle.loads(pickled)


def _seal(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).digest()


def cache_folder() -> Path:
    """The user's cache folder if it can be written, or else a private one that is shared with workers until exit."""
    with contextlib.suppress(OSError):
        if folder := _usual_folder():
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            if os.access(folder, os.W_OK | os.X_OK):
                return folder
    try:
        # Unlike an `atexit` hook, this also cleans up in a pool's worker, and a forked child leaves it alone.
        return Path(multiprocessing.util.get_temp_dir(), "corrigenda")
    except OSError:
        return Path(os.devnull)


def _usual_folder() -> Path | None:
    if chosen := os.environ.get("CORRIGENDA_CACHE"):
        return _expanded(Path(chosen))
    # platformdirs heeds this variable only on some systems.
    if chosen := os.environ.get("XDG_CACHE_HOME"):
        return _expanded(Path(chosen, "corrigenda"))
    return platformdirs.user_cache_path("corrigenda", appauthor=False) if _expanded(Path("~")) else None


def _expanded(folder: Path) -> Path | None:
    """The folder with a leading `~` expanded, or None if that needs a home and there is none."""
    if not str(folder).startswith("~"):
        return folder
    # With no home, `~` stays as it is, or becomes the root or a folder that does not exist.
    home = Path(os.path.expanduser(folder.parts[0]))
    return home.joinpath(*folder.parts[1:]) if home.is_absolute() and home.name and home.is_dir() else None
