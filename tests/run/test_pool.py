"""Which worker gets a task, and what becomes of a task whose worker fails."""

import contextlib
import multiprocessing
import os
import signal
import time
from functools import partial

import pytest

from corrigenda.run.pool import Pool
from corrigenda.run.processes import WorkerDied


@pytest.fixture
def pool():
    with contextlib.closing(Pool(2)) as pool:
        yield pool


def meet(folder, others):
    """The worker's id, once so many others have come too."""
    (folder / str(os.getpid())).touch()
    while len(list(folder.iterdir())) <= others:
        time.sleep(0.01)
    return os.getpid()


def test_each_paper_stays_with_its_worker(pool, tmp_path):
    futures = {paper: pool.submit(paper, partial(meet, tmp_path, 1), 60) for paper in "ab"}
    owners = {paper: future.result() for paper, future in futures.items()}
    assert owners["a"] != owners["b"]
    order = "abbaaabab" * 3
    assert [pool.submit(paper, os.getpid, 60).result() for paper in order] == [owners[paper] for paper in order]


def test_a_worker_with_no_work_of_its_own_helps_another(pool, tmp_path):
    futures = [pool.submit("a", partial(meet, tmp_path, 1), 60) for _ in range(2)]
    assert len({future.result() for future in futures}) == 2


def test_only_the_workers_that_are_needed_start_and_closing_ends_them():
    before = set(multiprocessing.active_children())
    pool = Pool(8)
    assert [pool.submit("a", partial(abs, -n), 60).result() for n in range(5)] == [0, 1, 2, 3, 4]
    (worker,) = set(multiprocessing.active_children()) - before
    unfinished = pool.submit("a", signal.pause, 60)
    pool.close()
    assert not worker.is_alive() and not unfinished.done()


@pytest.mark.parametrize(
    ("function", "seconds", "error"),
    [
        (signal.pause, 0.05, TimeoutError),
        (partial(os._exit, 1), 60, WorkerDied),
        (partial(divmod, 1, 0), 60, ZeroDivisionError),
        (partial(memoryview, b"has no pickle"), 60, TypeError),
    ],
)
def test_a_failure_costs_one_task(pool, function, seconds, error):
    with pytest.raises(error):
        pool.submit("a", function, seconds).result()
    assert pool.submit("a", partial(abs, -2), 60).result() == 2


def test_a_worker_that_is_killed_between_tasks_costs_none(pool):
    first = pool.submit("a", os.getpid, 60).result()
    (worker,) = (child for child in multiprocessing.active_children() if child.pid == first)
    worker.kill()
    worker.join()
    assert pool.submit("a", os.getpid, 60).result() != first
