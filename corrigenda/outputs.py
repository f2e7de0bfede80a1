"""Writes finished audits to a folder. Existing files are replaced only by complete ones, and all together."""

from __future__ import annotations

import contextlib
import json
import os
import signal
import tempfile
import threading
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from corrigenda.model import InputError
from corrigenda.model.build import NAME
from corrigenda.model.files import FORMAT
from corrigenda.pipeline import Result
from corrigenda.report import Compiled, compile_pdf, overview_files


def check_writable(out: Path) -> None:
    """Raise InputError now, not after the audit, if the outputs cannot go there."""
    for folder in (out / "reports", out / "generated"):
        existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        if not existing.is_dir() or not os.access(existing, os.W_OK):
            raise InputError(f"{existing}: not a folder that can be written to; choose another with --out")


def write(results: Sequence[Result], out: Path) -> list[Path]:
    """Write the reports, kernels and overview, and give the LaTeX sources that have no current PDF."""
    files: dict[Path, str] = {}
    for result in results:
        files |= {out / "reports" / result.name / name: text for name, text in result.reports.items()}
        files |= {out / "generated" / result.name / name: text for name, text in result.generated.items()}
    files |= {out / "reports" / name: text for name, text in _overview(files, out).items()}
    contents = {path: text.encode() for path, text in files.items()}
    changed = {path: data for path, data in contents.items() if not path.is_file() or path.read_bytes() != data}
    stale = [path for result in results for path in _earlier_outputs(out, result.name) if path not in files]
    stale += [path.with_suffix(".pdf") for path in changed if path.suffix == ".tex"]

    with _uninterrupted(), contextlib.ExitStack() as cleanup:
        staged = {}
        for path, data in changed.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            scratch = cleanup.enter_context(tempfile.TemporaryDirectory(dir=path.parent, prefix=".new-"))
            staged[path] = Path(scratch, path.name)
            staged[path].write_bytes(data)
        for path, source in staged.items():
            source.replace(path)
        for path in stale:
            path.unlink(missing_ok=True)
    return [path for path in files if path.suffix == ".tex" and not path.with_suffix(".pdf").exists()]


def typeset(sources: Sequence[Path]) -> dict[Path, Compiled]:
    """Compile LaTeX sources side by side, the longest first."""
    ordered = sorted(sources, key=lambda path: -path.stat().st_size)
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, 4))
    try:
        return dict(zip(ordered, pool.map(compile_pdf, ordered), strict=True))
    finally:
        pool.shutdown(cancel_futures=True)


def _overview(files: Mapping[Path, str], out: Path) -> dict[str, str]:
    """The overview of these papers and of those that the folder already holds."""
    paths = {*(out / "reports").glob("*/audit.json"), *(path for path in files if path.name == "audit.json")}
    audits, accuracy = [], {}
    for path in sorted(paths):
        paper, audit = path.parent.name, _stored(files, path)
        if audit.get("paper") == paper and "claims" in audit:
            audits.append(audit)
            accuracy[paper] = _stored(files, out / "generated" / paper / "accuracy.json").get("models", {})
    return overview_files(audits, accuracy)


def _stored(files: Mapping[Path, str], path: Path) -> dict[str, Any]:
    """A JSON output, new or on disk; empty if it is missing, damaged or of a later format."""
    try:
        found = json.loads(files[path] if path in files else path.read_bytes())
    except (OSError, ValueError):
        return {}
    return found if isinstance(found, dict) and found.get("format") in range(1, FORMAT + 1) else {}


def _earlier_outputs(out: Path, name: str) -> list[Path]:
    """The figures and kernels that an earlier audit wrote. A user's own files beside them are not listed."""
    generated, reports = out / "generated" / name, out / "reports" / name
    models = filter(NAME.fullmatch, _stored({}, generated / "accuracy.json").get("models", ()))
    kernels = [generated / f"{model}{suffix}" for model in models for suffix in (".py", ".c", ".h")]
    return [*kernels, *reports.glob("figures/*.svg")]


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """Put off Ctrl-C and termination until the block has ended."""
    caught: list[int] = []
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    before = {number: signal.signal(number, lambda received, frame: caught.append(received)) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
    if caught:
        signal.raise_signal(caught[0])
