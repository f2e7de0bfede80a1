"""A pool that keeps each paper with one worker, for as long as the others have work of their own.

A worker holds in memory what it has derived, proved and integrated, and a second worker on the same paper must do much
of that again. The usual pools cannot be told which worker is to get a task.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any

from corrigenda._turns import turn, waiting
from corrigenda.run.processes import Worker

_MOST_WORKERS = 8


@dataclass(eq=False)
class _Task:
    paper: str
    function: Callable[[], Any]
    seconds: float
    future: Future[Any] = field(default_factory=Future)


@dataclass(eq=False)
class _Seat:
    """A place for one worker, which outlasts a worker that is killed."""

    worker: Worker | None = None
    busy: bool = False
    papers: set[str] = field(default_factory=set)


class Pool:
    """Up to `size` workers, by default one for each core. Each starts with its first task."""

    def __init__(self, size: int | None = None) -> None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        self._seats = [_Seat() for _ in range(size or min(cores, _MOST_WORKERS))]
        self._owners: dict[str, _Seat] = {}
        self._queue: list[_Task] = []
        self._changed = threading.Condition()
        self._closed = False
        self._threads = [threading.Thread(target=self._attend, args=(seat,), daemon=True) for seat in self._seats]
        for thread in self._threads:
            thread.start()

    def submit(self, paper: str, function: Callable[[], Any], seconds: float) -> Future[Any]:
        """The future of `Worker.call`. It is never done if the pool is closed first."""
        task = _Task(paper, function, seconds)
        with self._changed:
            self._queue.append(task)
            self._changed.notify_all()
        return task.future

    def close(self) -> None:
        """Kill the workers, whatever they are doing."""
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        for seat in self._seats:
            if seat.worker is not None:
                seat.worker.kill()
        # A thread may be waiting for a turn, to start a worker.
        with waiting():
            for thread in self._threads:
                thread.join()

    def _attend(self, seat: _Seat) -> None:
        while task := self._take(seat):
            result = error = None
            try:
                result = self._worker(seat).call(task.function, task.seconds)
            except Exception as raised:
                error = raised
            with self._changed:
                seat.busy = False
                if self._closed:
                    return
            if error is None:
                task.future.set_result(result)
            else:
                task.future.set_exception(error)

    def _take(self, seat: _Seat) -> _Task | None:
        """Wait for this seat's next task, or for the pool to close."""
        with self._changed:
            while not self._closed:
                if task := self._choose(seat):
                    self._queue.remove(task)
                    self._owners.setdefault(task.paper, seat)
                    seat.papers.add(task.paper)
                    seat.busy = True
                    self._changed.notify_all()
                    return task
                self._changed.wait()
        return None

    def _choose(self, seat: _Seat) -> _Task | None:
        """The oldest task of a paper that is this seat's or nobody's. Failing that, one whose owner is busy."""
        for task in self._queue:
            if self._owners.get(task.paper, seat) is seat:
                return task
        spare = [task for task in self._queue if self._owners[task.paper].busy]
        familiar = [task for task in spare if task.paper in seat.papers]
        # From the far end, since neighbouring claims tend to share a model and a regime.
        return (familiar or spare)[-1] if spare else None

    def _worker(self, seat: _Seat) -> Worker:
        if seat.worker is None or not seat.worker.alive:
            with turn(), self._changed:
                if self._closed:
                    raise RuntimeError("the pool is closed")
                seat.worker = Worker()
        return seat.worker
