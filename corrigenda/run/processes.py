"""One worker process. Any caller may start it: a thread, a worker of its own pool, a script with no main guard."""

from __future__ import annotations

import contextlib
import gc
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from importlib.machinery import ModuleSpec
from multiprocessing.connection import Connection, wait
from typing import Any


class WorkerDied(Exception):
    """The process ended before it gave a result."""


class Worker:
    """A process that carries out one call at a time, and ends with this one.

    Start it only in a turn, or it could inherit another thread's precision, or a lock that the thread holds.
    """

    def __init__(self) -> None:
        # Whatever method the caller chose for its own processes: a forked worker need not import SymPy again.
        method = "fork" if "fork" in multiprocessing.get_all_start_methods() else "spawn"
        context: Any = multiprocessing.get_context(method)
        self._pipe, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(far_end, os.getpid()), daemon=True)
        caller = multiprocessing.current_process()
        with far_end, contextlib.ExitStack() as meanwhile:
            # A daemonic process may have no children, lest it leave orphans. `_end_with` sees to that.
            meanwhile.enter_context(_setting(caller, "daemon", False))
            if method == "spawn":
                # A child runs the parent's script again, unless that seems to be a package's `__main__`. Since this
                # one does not, it may also start while the parent, itself spawned, is still importing its script.
                meanwhile.enter_context(_setting(sys.modules["__main__"], "__spec__", ModuleSpec("__main__", None)))
                meanwhile.enter_context(_setting(caller, "_inheriting", False))
            self._process.start()

    @property
    def alive(self) -> bool:
        return not wait([self._process.sentinel], timeout=0)

    def call(self, function: Callable[[], Any], seconds: float) -> Any:
        """The result or the exception of a picklable function. After so many seconds: TimeoutError, and no worker."""
        try:
            self._pipe.send(function)
            reply = self._pipe.recv_bytes() if self._pipe.poll(seconds) else None
        except (EOFError, OSError):
            self.kill()
            raise WorkerDied from None
        if reply is None:
            self.kill()
            raise TimeoutError
        result, error = pickle.loads(reply)
        if error is not None:
            raise error
        return result

    def kill(self) -> None:
        self._process.kill()
        self._process.join()


@contextlib.contextmanager
def _setting(owner: object, name: str, value: object) -> Iterator[None]:
    before = getattr(owner, name, None)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, before)


def _serve(pipe: Connection, parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    # Algebra makes millions of small objects and few cycles, so frequent collection only costs time.
    gc.freeze()
    gc.set_threshold(1_000_000, 20, 50)
    with contextlib.suppress(EOFError, OSError):
        while True:
            request = pipe.recv_bytes()
            try:
                reply = pickle.dumps((pickle.loads(request)(), None))
            except Exception as error:
                reply = pickle.dumps((None, error))
            pipe.send_bytes(reply)


def _end_with(parent: int) -> None:
    """A parent that is killed outright cannot stop its workers."""
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)
