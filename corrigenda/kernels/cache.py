"""Keeps generated and compiled kernels between runs. An entry that is damaged, or cannot be written, is made again."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import os
import tempfile
from pathlib import Path

from corrigenda._resources import bundled, cache_folder

_SEAL_BYTES = 32


def content_key(*parts: str | bytes) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    return digest.hexdigest()[:32]


@functools.cache
def engine_key() -> str:
    """Changes with any source file or template that a kernel depends on."""
    package = Path(__file__).resolve().parents[1]
    stages = ("notation", "model", "oracle", "expr", "derive", "solve", "kernels")
    sources = [path for stage in stages for path in (package / stage).rglob("*.py")]
    return content_key(*(path.read_bytes() for path in sorted([*sources, *bundled("codegen").glob("*/*.j2")])))


def entry_path(name: str) -> Path:
    return cache_folder() / "kernels" / name


def _seal(name: str, content: bytes) -> bytes:
    return hashlib.sha256(name.encode() + content).digest()


def read_entry(name: str) -> bytes | None:
    """The entry's content, if it is there and whole."""
    try:
        stored = entry_path(name).read_bytes()
    except OSError:
        return None
    content = stored[:-_SEAL_BYTES]
    return content if stored[-_SEAL_BYTES:] == _seal(name, content) else None


def write_entry(name: str, content: bytes) -> None:
    """Store the content with its checksum after it. Other processes see the whole entry or none."""
    path = entry_path(name)
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            (draft := Path(folder) / name).write_bytes(content + _seal(name, content))
            os.replace(draft, path)
