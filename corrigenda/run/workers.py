"""Runs symbolic steps in worker processes, each under a time budget after which its worker is killed."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import os
import pickle
import threading
import traceback
from collections.abc import Callable, Sequence
from concurrent.futures import Future, as_completed
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from corrigenda._turns import turn, waiting
from corrigenda.derive import DerivationError
from corrigenda.model import InputError
from corrigenda.model.claims import Dossier, read_dossier
from corrigenda.oracle import OracleError
from corrigenda.run.cache import Cache, digest
from corrigenda.run.memory import remembering
from corrigenda.run.pool import Pool
from corrigenda.run.processes import WorkerDied

BUDGET_SECONDS = 120.0
Result = TypeVar("Result")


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


@dataclass(frozen=True)
class _Folder:
    """A paper's folder, with digests of its `model.toml` and of its whole content."""

    path: str
    model: str
    whole: str

    def key(self, job: Job) -> str:
        content = self.whole if job.reads is None else (self.model, job.reads)
        return digest(job.function.__module__, job.function.__qualname__, job.arguments, content)


_OPEN: dict[_Folder, Dossier] = {}
"""The papers in hand. A forked worker inherits them, and need not read them again."""


class Workers:
    """A pool for the length of a `with` block. `tick` is called with each change in (jobs done, jobs known)."""

    def __init__(self, budget: float = BUDGET_SECONDS, tick: Callable[[int, int], None] | None = None) -> None:
        self.budget = budget
        self._tick = tick or (lambda done, known: None)
        self._held = contextlib.ExitStack()

    def __enter__(self) -> Workers:
        self._held.enter_context(turn())
        self._pool = self._held.enter_context(contextlib.closing(Pool()))
        return self

    def __exit__(self, *error: object) -> None:
        self._held.close()

    def runner(self, dossier: Dossier) -> Run:
        """The function that runs jobs on this paper."""
        folder = dossier.paper.folder
        model = digest(dossier.paper.name, (folder / "model.toml").read_bytes())
        paper = _Folder(str(folder), model, digest(model, _contents(folder)))
        _OPEN[paper] = dossier
        self._held.callback(_OPEN.pop, paper, None)
        return functools.partial(self._run, paper)

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """One call that needs no paper and is not cached."""
        future = self._pool.submit("", functools.partial(_guarded, function, arguments), self.budget)
        with waiting():
            return self._result(future)

    def _run(self, paper: _Folder, jobs: Sequence[Job]) -> list[Any]:
        cache = Cache()
        results: list[Any] = [cache.read(paper.key(job)) for job in jobs]
        missing = {index: job for index, job in enumerate(jobs) if results[index] is None}
        futures = {
            index: self._pool.submit(paper.path, functools.partial(_work, paper, job), self.budget)
            for index, job in missing.items()
            if not job.light
        }
        if futures:
            self._tick(0, len(futures))
            with waiting():
                for _ in as_completed(futures.values()):
                    self._tick(1, 0)
        for index, job in missing.items():
            results[index] = _work(paper, job) if job.light else self._result(futures[index])
        return [result if isinstance(result, Failure) else pickle.loads(result) for result in results]

    def _result(self, future: Future[Any]) -> Any:
        try:
            return future.result()
        except TimeoutError:
            return Failure(f"stopped after the budget of {self.budget:g} s")
        except WorkerDied:
            return Failure("the worker died, perhaps for lack of memory")


def together(tasks: Sequence[Callable[[], Result]]) -> list[Result]:
    """The results of tasks that run jobs, in order. The tasks take turns, which keeps the pool busy."""
    futures: list[Future[Result]] = [Future() for _ in tasks]

    def carry_out(task: Callable[[], Result], future: Future[Result]) -> None:
        with turn():
            try:
                future.set_result(task())
            except Exception as error:
                future.set_exception(error)

    # Not an executor's threads, since an interrupt would have to wait for those.
    for task, future in zip(tasks, futures, strict=True):
        threading.Thread(target=carry_out, args=(task, future), daemon=True).start()
    with waiting():
        return [future.result() for future in futures]


def _contents(folder: Path) -> list[tuple[str, bytes]]:
    """A hash of each file in a paper's folder that its claims can read."""
    files = sorted({folder / "claims.toml", *folder.glob("*.csv"), *folder.glob("tables/**/*")})
    inside = (path for path in files if path.is_file() and path.resolve().is_relative_to(folder.resolve()))
    return [(path.name, hashlib.sha256(path.read_bytes()).digest()) for path in inside]


def _work(paper: _Folder, job: Job) -> bytes | Failure:
    """Carry out a job, and give its pickled result, which is now in the cache."""
    if paper not in _OPEN:
        _OPEN[paper] = read_dossier(paper.path)
    cache = Cache()
    with remembering(cache, paper.model):
        result = _guarded(job.function, (_OPEN[paper], *job.arguments))
    if isinstance(result, Failure):
        return result
    pickled = pickle.dumps(result)
    cache.write(paper.key(job), pickled)
    return pickled


def _guarded(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    try:
        return function(*arguments)
    except InputError:
        raise
    except (DerivationError, OracleError) as error:
        return Failure(str(error))
    except Exception as error:
        # A warning is raised only if the caller's filters ask for that.
        if isinstance(error, Warning) or os.environ.get("CORRIGENDA_DEBUG"):
            # A traceback does not pass through pickle.
            error.add_note(traceback.format_exc())
            raise
        # One formula that trips the algebra must not end the audit of the rest, nor count against the paper.
        return Failure(f"internal error, {type(error).__name__}: {str(error)[:200]}")


def inline(dossier: Dossier) -> Run:
    """A runner without workers or budget, for tests and profiling."""
    return lambda jobs: [_guarded(job.function, (dossier, *job.arguments)) for job in jobs]
