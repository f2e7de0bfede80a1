"""Starts worker processes from any caller: a thread, a worker of its own pool, a script with no `__main__` guard."""

from __future__ import annotations

import contextlib
import gc
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from importlib.machinery import ModuleSpec
from typing import Any

import pebble

from corrigenda._turns import turn

_MOST_WORKERS = 8


def worker_pool() -> pebble.ProcessPool:
    """A pool that starts its workers with its first task. They end with this process."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    # Whatever method the caller chose for its own processes: a forked worker need not import SymPy again.
    method = "fork" if "fork" in multiprocessing.get_all_start_methods() else "spawn"
    context: Any = _Context(multiprocessing.get_context(method))
    # The pool's threads poll, and closing it waits for them: by default for up to a fifth of a second.
    pebble.CONSTS.sleep_unit = min(pebble.CONSTS.sleep_unit, 0.02)
    return pebble.ProcessPool(min(cores, _MOST_WORKERS), initializer=_follow, initargs=[os.getpid()], context=context)


class _Context:
    """One of multiprocessing's contexts, but for how a process starts."""

    def __init__(self, context: Any) -> None:
        self._context = context
        self.Process = _Forked if context.get_start_method() == "fork" else _Spawned

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)


class _Forked(multiprocessing.process.BaseProcess):
    _start_method = "fork"

    @staticmethod
    def _Popen(process: Any) -> Any:
        return multiprocessing.context.ForkProcess._Popen(process)

    def start(self) -> None:
        # Out of turn, the child could inherit another thread's precision, or a lock that it holds.
        with turn(), _allowed_children():
            super().start()


class _Spawned(multiprocessing.context.SpawnProcess):
    def start(self) -> None:
        # A child runs the parent's script again, unless the script seems to be a package's `__main__`. Since this
        # one does not, it may also start while the parent, itself spawned, is still importing its script.
        script = _setting(sys.modules["__main__"], "__spec__", ModuleSpec("__main__", None))
        with turn(), _allowed_children(), script, _setting(multiprocessing.current_process(), "_inheriting", False):
            super().start()


def _allowed_children() -> contextlib.AbstractContextManager[None]:
    """A daemonic process may have no children, lest it leave orphans. `_follow` sees to that."""
    return _setting(multiprocessing.current_process(), "daemon", False)


@contextlib.contextmanager
def _setting(owner: object, name: str, value: object) -> Iterator[None]:
    before = getattr(owner, name, None)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, before)


def _follow(parent: int) -> None:
    """Leave interrupts to the parent, and end with it even if it is killed outright."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    # Algebra makes millions of small objects and few cycles, so frequent collection only costs time.
    gc.freeze()
    gc.set_threshold(200_000, 20, 50)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
