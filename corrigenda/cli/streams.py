"""Standard output and error: a line of progress, and a reader that may go away, as under `| head`."""

from __future__ import annotations

import contextlib
import errno
import io
import math
import os
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

# Windows reports a closed pipe as EINVAL.
_NO_READER = (errno.EPIPE, errno.ECONNRESET, errno.EINVAL)
_LOG_SECONDS = 10
ERASE_LINE = "\r\x1b[K"


@contextlib.contextmanager
def status_line(live: bool) -> Iterator[Callable[[str], None]]:
    """Gives the function that shows progress on standard error. It redraws one line, or else logs now and then."""
    logged = -math.inf

    def show(line: str) -> None:
        nonlocal logged
        if live:
            print(ERASE_LINE + line, end="", file=sys.stderr, flush=True)
        elif time.monotonic() - logged > _LOG_SECONDS:
            logged = time.monotonic()
            print(line, file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if live:
            show("")


class _Outlet(io.FileIO):
    """After a write fails, the rest is dropped. The failure is an error only if results are lost, as on a full disk."""

    def __init__(self, descriptor: int, holds_results: bool) -> None:
        super().__init__(descriptor, "w", closefd=False)
        self._holds_results, self._failed = holds_results, False

    def write(self, data: Any) -> int:
        try:
            if not self._failed:
                return super().write(data)
        except OSError as error:
            self._failed = True
            if self._holds_results and error.errno not in _NO_READER:
                raise OSError(error.errno, f"standard output: {error.strerror}") from None
        return len(data)


def guard() -> None:
    """Replace `sys.stdout` and `sys.stderr`. A character that their encoding lacks is written as an escape."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is not getattr(sys, f"__{name}__"):
            continue
        if stream is None:
            descriptor = os.open(os.devnull, os.O_WRONLY)
        elif os.name == "nt" and stream.isatty():
            continue
        else:
            descriptor = stream.fileno()
        text = io.TextIOWrapper(
            io.BufferedWriter(_Outlet(descriptor, holds_results=name == "stdout")),
            encoding=stream.encoding if stream else "utf-8",
            errors="backslashreplace",
            line_buffering=bool(stream and (stream.line_buffering or stream.write_through)),
        )
        setattr(sys, name, text)
