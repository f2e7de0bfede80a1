"""Runs symbolic steps in worker processes, each under a time budget after which its worker is killed."""

from __future__ import annotations

import concurrent.futures
import functools
import hashlib
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import TracebackType
from typing import Any

import pebble

from corrigenda.derive import DerivationError
from corrigenda.model import InputError
from corrigenda.model.claims import Dossier, read_dossier

BUDGET_SECONDS = 120.0


@dataclass(frozen=True)
class Job:
    """`function(dossier, *arguments)`, for a module-level function with picklable arguments and result.

    The result is cached by the content of `model.toml` and the `repr` of `arguments` and of `reads`, which lists
    whatever else the function takes from the dossier. With `reads` None, it depends on the whole folder.
    """

    function: Callable[..., Any]
    arguments: tuple[Any, ...] = ()
    reads: tuple[Any, ...] | None = None


@dataclass(frozen=True)
class Failure:
    """The result of a job that ran out of time or could not be carried out."""

    reason: str


Run = Callable[[Sequence[Job]], list[Any]]
"""Runs jobs on one paper and gives their results in order, with a `Failure` for each that did not finish."""


class Workers:
    """A pool for the length of a `with` block. `tick` is called with each change in (jobs done, jobs known)."""

    def __init__(self, budget: float = BUDGET_SECONDS, tick: Callable[[int, int], None] | None = None) -> None:
        self.budget, self._tick = budget, tick or (lambda done, known: None)
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        # Forking spares a caller's script the `__main__` guard that spawning needs.
        method = "fork" if "fork" in multiprocessing.get_all_start_methods() else "spawn"
        context = multiprocessing.get_context(method)
        self._pool = pebble.ProcessPool(min(cores, 8), initializer=_follow, initargs=[os.getpid()], context=context)

    def __enter__(self) -> Workers:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self._pool.stop()
        self._pool.join()

    def runner(self, dossier: Dossier) -> Run:
        """The function that runs jobs on this paper."""
        return functools.partial(self._run, str(dossier.paper.folder), _fingerprint(dossier.paper.folder))

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """One call that needs no paper."""
        return self._result(self._pool.schedule(_guarded, (function, arguments), timeout=self.budget))

    def _run(self, folder: str, fingerprint: str, jobs: Sequence[Job]) -> list[Any]:
        self._tick(0, len(jobs))
        futures = [self._pool.schedule(_work, (folder, fingerprint, job), timeout=self.budget) for job in jobs]
        for _ in concurrent.futures.as_completed(futures):
            self._tick(1, 0)
        return [self._result(future) for future in futures]

    def _result(self, future: concurrent.futures.Future[Any]) -> Any:
        try:
            return future.result()
        except TimeoutError:
            return Failure(f"stopped after the budget of {self.budget:g} s")
        except pebble.ProcessExpired:
            return Failure("the worker died, perhaps for lack of memory")


def _fingerprint(folder: Path) -> str:
    files = [folder / "model.toml", folder / "claims.toml", *sorted(folder.glob("tables/*"))]
    stamps = [(path.name, path.stat().st_mtime_ns, path.stat().st_size) for path in files if path.exists()]
    return hashlib.sha256(repr(stamps).encode()).hexdigest()


def _follow(parent: int) -> None:
    """Leave interrupts to the parent, and end with it even if it is killed outright."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@functools.lru_cache(maxsize=8)
def _dossier(folder: str, fingerprint: str) -> Dossier:
    return read_dossier(folder)


def _work(folder: str, fingerprint: str, job: Job) -> Any:
    return _guarded(job.function, (_dossier(folder, fingerprint), *job.arguments))


def _guarded(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    try:
        return function(*arguments)
    except InputError:
        raise
    except DerivationError as error:
        return Failure(str(error))
    except Exception as error:
        # One formula that trips the algebra must not end the audit of the rest, nor count against the paper.
        if os.environ.get("CORRIGENDA_DEBUG"):
            raise
        return Failure(f"internal error, {type(error).__name__}: {str(error)[:200]}")


def inline(dossier: Dossier) -> Run:
    """A runner without workers or budget, for tests and profiling."""
    return lambda jobs: [_guarded(job.function, (dossier, *job.arguments)) for job in jobs]
