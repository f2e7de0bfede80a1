"""Precision in FLINT and mpmath is global, so a process's threads take turns in the engine."""

from __future__ import annotations

import contextlib
import os
import threading
from collections.abc import Iterator

_lock = threading.Lock()
_holder: int | None = None


@contextlib.contextmanager
def turn() -> Iterator[None]:
    """A block, or as a decorator a function, in which no other thread has a turn. Turns may nest."""
    if _holder == threading.get_ident():
        yield
        return
    _take()
    try:
        yield
    finally:
        _give_up()


@contextlib.contextmanager
def waiting() -> Iterator[None]:
    """Lets other threads have their turns meanwhile. An interrupt does not wait to get the turn back."""
    had_it = _give_up()
    yield
    if had_it:
        _take()


def _take() -> None:
    global _holder
    _lock.acquire()
    _holder = threading.get_ident()


def _give_up() -> bool:
    global _holder
    if _holder != threading.get_ident():
        return False
    _holder = None
    _lock.release()
    return True


def _start_afresh() -> None:
    """The thread that had the turn may not exist in a forked child."""
    global _lock, _holder
    _lock, _holder = threading.Lock(), None


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_start_afresh)
