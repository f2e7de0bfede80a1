"""Runs symbolic steps in worker processes, each under a time budget after which its worker is killed."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import os
import pickle
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, as_completed
from dataclasses import dataclass
from pathlib import Path
from types import TracebackType
from typing import Any, TypeVar

import pebble

from corrigenda._turns import turn, waiting
from corrigenda.derive import DerivationError
from corrigenda.model import InputError
from corrigenda.model.claims import Dossier, read_dossier
from corrigenda.oracle import OracleError
from corrigenda.run.cache import Cache, digest
from corrigenda.run.memory import remembering
from corrigenda.run.processes import worker_pool

BUDGET_SECONDS = 120.0
Result = TypeVar("Result")

_OPEN: dict[tuple[str, str], Dossier] = {}
"""The papers in hand, by folder and content. A forked worker inherits them, and need not read them again."""


@dataclass(frozen=True)
class Job:
    """`function(dossier, *arguments)`, for a module-level function with picklable arguments and result.

    The result is cached by the content of `model.toml` and the `repr` of `arguments` and of `reads`, which lists
    whatever else the function takes from the dossier. With `reads` None, it depends on the whole folder.

    A `light` job runs in the calling process and has no budget: to hand it to a worker would take as long again.
    """

    function: Callable[..., Any]
    arguments: tuple[Any, ...] = ()
    reads: tuple[Any, ...] | None = None
    light: bool = False


@dataclass(frozen=True)
class Failure:
    """The result of a job that ran out of time or could not be carried out."""

    reason: str


Run = Callable[[Sequence[Job]], list[Any]]
"""Runs jobs on one paper and gives their results in order, with a `Failure` for each that did not finish."""


class Workers:
    """A pool for the length of a `with` block. `tick` is called with each change in (jobs done, jobs known)."""

    def __init__(self, budget: float = BUDGET_SECONDS, tick: Callable[[int, int], None] | None = None) -> None:
        self.budget, self._tick, self._cache = budget, tick or (lambda done, known: None), Cache()
        self._pool = worker_pool()
        self._papers: list[tuple[str, str]] = []
        self._held = contextlib.ExitStack()

    def __enter__(self) -> Workers:
        self._held.enter_context(turn())
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        with self._held:
            for paper in self._papers:
                _OPEN.pop(paper, None)
            # One of the pool's threads may be waiting for a turn, to replace a worker.
            with waiting():
                self._pool.stop()
                self._pool.join()

    def runner(self, dossier: Dossier) -> Run:
        """The function that runs jobs on this paper."""
        folder = dossier.paper.folder
        model = digest(dossier.paper.name, (folder / "model.toml").read_bytes())
        whole = digest(model, _contents(folder))
        self._papers.append((str(folder), whole))
        _OPEN[self._papers[-1]] = dossier
        return functools.partial(self._run, str(folder), model, whole)

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """One call that needs no paper and is not cached."""
        future = self._pool.schedule(_guarded, (function, arguments), timeout=self.budget)
        self._wait([future], lambda: None)
        return self._result(future)

    def together(self, tasks: Sequence[Callable[[], Result]]) -> Iterator[Result]:
        """The results of tasks that run jobs, in order. The tasks take turns, which keeps the pool busy."""
        futures: list[Future[Result]] = [Future() for _ in tasks]

        def carry_out(task: Callable[[], Result], future: Future[Result]) -> None:
            with turn():
                try:
                    future.set_result(task())
                except Exception as error:
                    future.set_exception(error)

        for task, future in zip(tasks, futures, strict=True):
            threading.Thread(target=carry_out, args=(task, future), daemon=True).start()
        for future in futures:
            self._wait([future], lambda: None)
            yield future.result()

    def _run(self, folder: str, model: str, whole: str, jobs: Sequence[Job]) -> list[Any]:
        keys = [_key(job, model, whole) for job in jobs]
        results: list[Any] = [self._cache.read(key) for key in keys]
        missing = [index for index, result in enumerate(results) if result is None]
        futures = {
            index: self._pool.schedule(_work, (folder, model, whole, jobs[index]), timeout=self.budget)
            for index in missing
            if not jobs[index].light
        }
        if futures:
            self._tick(0, len(futures))
            self._wait(list(futures.values()), lambda: self._tick(1, 0))
        for index in missing:
            result = self._result(futures[index]) if index in futures else _work(folder, model, whole, jobs[index])
            if not isinstance(result, Failure):
                self._cache.write(keys[index], result)
            results[index] = result
        return [result if isinstance(result, Failure) else pickle.loads(result) for result in results]

    def _wait(self, futures: list[Future[Any]], each: Callable[[], None]) -> None:
        with waiting():
            for _ in as_completed(futures):
                each()

    def _result(self, future: Future[Any]) -> Any:
        try:
            return future.result()
        except TimeoutError:
            return Failure(f"stopped after the budget of {self.budget:g} s")
        except pebble.ProcessExpired:
            return Failure("the worker died, perhaps for lack of memory")


def _contents(folder: Path) -> list[tuple[str, bytes]]:
    """A hash of each file in a paper's folder that its claims can read."""
    files = sorted({folder / "claims.toml", *folder.glob("*.csv"), *folder.glob("tables/**/*")})
    inside = (path for path in files if path.is_file() and path.resolve().is_relative_to(folder.resolve()))
    return [(path.name, hashlib.sha256(path.read_bytes()).digest()) for path in inside]


def _key(job: Job, model: str, whole: str) -> str:
    content = whole if job.reads is None else (model, job.reads)
    return digest(job.function.__module__, job.function.__qualname__, job.arguments, content)


def _dossier(folder: str, fingerprint: str) -> Dossier:
    if (folder, fingerprint) not in _OPEN:
        _OPEN[folder, fingerprint] = read_dossier(folder)
    return _OPEN[folder, fingerprint]


def _work(folder: str, model: str, fingerprint: str, job: Job) -> bytes | Failure:
    with remembering(Cache(), model):
        result = _guarded(job.function, (_dossier(folder, fingerprint), *job.arguments))
    return result if isinstance(result, Failure) else pickle.dumps(result)


def _guarded(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    try:
        return function(*arguments)
    except (InputError, Warning):
        # A warning is raised only if the caller's filters ask for that.
        raise
    except (DerivationError, OracleError) as error:
        return Failure(str(error))
    except Exception as error:
        # One formula that trips the algebra must not end the audit of the rest, nor count against the paper.
        if os.environ.get("CORRIGENDA_DEBUG"):
            raise
        return Failure(f"internal error, {type(error).__name__}: {str(error)[:200]}")


def inline(dossier: Dossier) -> Run:
    """A runner without workers or budget, for tests and profiling."""
    return lambda jobs: [_guarded(job.function, (dossier, *job.arguments)) for job in jobs]
