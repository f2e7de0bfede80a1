"""Corrigenda in awkward surroundings: closed pipes, other people's pools and threads, no home folder."""

import json
import os
import shutil
import signal
import stat
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from flint import ctx
from small_paper import equation, write

import corrigenda
from corrigenda._turns import turn
from corrigenda.report import compile_pdf
from corrigenda.run.cache import cache_folder
from corrigenda.run.workers import Failure, Workers

MODEL = """
format = 1
[paper]
title = "Lots"
[parameters]
K = { domain = "(0, oo)" }
[decisions]
Q = { domain = "(0, oo)" }
[objective]
name = "TC"
minimize = "K/Q + Q"
[[examples]]
name = "1"
values = { K = 9 }
"""


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """A folder with a tiny paper, whose second equation is wrong, and a cache."""
    folder = tmp_path_factory.mktemp("processes")
    write(folder / "lots", equation(1, "TC = K/Q + Q"), equation(2, "TC = K/Q - Q"), model=MODEL)
    (folder / "items.csv").write_text("K\n" + "9\n" * 2000)
    (folder / "draft.tex").write_text(r"\begin{equation} Q = D T \end{equation}")
    return folder


def python(home, *arguments, env=None, **streams):
    environment = os.environ | {"CORRIGENDA_CACHE": str(home / "cache")} | (env or {})
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    return subprocess.run([sys.executable, *arguments], cwd=home, env=environment, text=True, timeout=300, **streams)


@pytest.fixture
def closed_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    yield writing
    os.close(writing)


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ("--help", 0),
        ("check x", 2),
        ("check x x", 0),
        ("check x 2x --json", 1),
        ("check x (", 2),
        ("solve lots --from items.csv", 0),
        ("explain lots 2", 0),
        ("import draft.tex --out drafted", 0),
    ],
)
def test_a_closed_pipe_leaves_the_status_as_it_is(home, closed_pipe, arguments, status):
    done = python(home, "-u", "-m", "corrigenda", *arguments.split(), stdout=closed_pipe, stderr=closed_pipe)
    assert done.returncode == status


def test_an_audit_into_a_closed_pipe_writes_its_pdfs(home, closed_pipe):
    done = python(home, "-m", "corrigenda", "audit", "lots", "--strict", stdout=closed_pipe, env={"HOME": ""})
    assert done.returncode == 1
    assert "rror" not in done.stderr
    assert (home / "reports/lots/report.pdf").exists() == bool(shutil.which("pdflatex"))


def test_streams_that_were_never_open(home):
    done = python(home, "-m", "corrigenda", "explain", "lots", "2", preexec_fn=lambda: os.closerange(1, 3))
    assert done.returncode == 0


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_lost_output_is_an_error_and_no_verdict(home):
    with open("/dev/full", "w") as full:
        done = python(home, "-m", "corrigenda", "check", "x", "2x", stdout=full)
    assert done.returncode == 2
    assert done.stderr.splitlines() == ["error: [Errno 28] standard output: No space left on device"]


@pytest.mark.parametrize(
    ("error", "status"),
    [
        ("ZeroDivisionError()", 3),
        ("MemoryError()", 3),
        ("ImportError('flint')", 3),
        ("EOFError()", 3),
        ("BrokenPipeError(32, 'a worker is gone')", 3),
        ("SystemExit(1)", 3),
        ("SystemExit('a message')", 3),
        ("KeyboardInterrupt()", 130),
        ("PermissionError(13, 'a file')", 2),
        ("typer.Exit(1)", 1),
    ],
)
def test_only_a_refutation_has_status_one(home, error, status):
    script = f"import typer, corrigenda.cli as cli\n@cli.app.command()\ndef fail(): raise {error}\ncli.main()"
    done = python(home, "-c", script, "fail")
    assert done.returncode == status
    assert ("internal error" in done.stderr) == (status == 3)


USES = """
import json, multiprocessing, corrigenda

def use(_=None):
    verdicts = [corrigenda.check("(x + 1)^2", "x^2 + 2x + 1").verdict, *(f.verdict for f in corrigenda.audit("lots"))]
    return [*verdicts, round(float(corrigenda.kernel("lots").solve(K=9).objective), 6)]
"""
USED = ["confirmed", "confirmed", "refuted", 6.0]
NO_FORK = "multiprocessing.get_all_start_methods = lambda: ['spawn']\n"


def used(home, script, **env):
    (home / "script.py").write_text(USES + script)
    done = python(home, "script.py", env=env)
    assert (done.returncode, done.stderr) == (0, "")
    return [json.loads(line) for line in done.stdout.splitlines()]


@pytest.mark.parametrize("method", ["fork", "spawn", "forkserver"])
def test_inside_a_pool_and_with_no_main_guard(home, method):
    # The pool's worker runs the unguarded call too, while it imports the script, unless it is forked.
    script = f"""
multiprocessing.set_start_method({method!r}, force=True)
corrigenda.check("x", "x")
if __name__ == "__main__":
    with multiprocessing.Pool(1) as pool:
        print(json.dumps(pool.apply(use)))
"""
    assert used(home, script) == [USED]


def test_with_no_main_guard_where_processes_cannot_fork(home):
    assert used(home, NO_FORK + "print(json.dumps(corrigenda.check('x', '2x').verdict))") == ["refuted"]


def test_from_threads_with_no_cache_to_write_to(home, tmp_path):
    script = """
from concurrent.futures import ThreadPoolExecutor
with ThreadPoolExecutor(3) as pool:
    for result in pool.map(use, range(3)):
        print(json.dumps(result))
"""
    assert used(home, script, CORRIGENDA_CACHE=str(home / "draft.tex/cache"), TMPDIR=str(tmp_path)) == [USED] * 3
    assert not list(tmp_path.iterdir())


def test_a_thread_waits_for_its_turn_and_gets_no_other_thread_s_precision():
    def precision_in_a_worker():
        with Workers() as workers:
            return workers.call(precision)

    with ThreadPoolExecutor(2) as pool:
        with turn(), ctx.workprec(7):
            futures = [pool.submit(precision_in_a_worker), pool.submit(corrigenda.read_latex, "x")]
            time.sleep(0.3)
            assert not any(future.done() for future in futures)
        assert futures[0].result() == ctx.prec != 7


def precision():
    return ctx.prec


def test_a_worker_that_overruns_is_replaced_while_other_threads_work():
    def overrun(_):
        with Workers(budget=0.1) as workers:
            stopped = workers.call(signal.pause)
            workers.budget = 60
            return stopped, workers.call(abs, -2)

    with ThreadPoolExecutor(3) as pool:
        assert set(pool.map(overrun, range(3))) == {(Failure("stopped after the budget of 0.1 s"), 2)}


def test_a_child_forked_during_another_thread_s_turn_can_take_one():
    children = []

    def fork():
        if (child := os.fork()) == 0:
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            signal.alarm(60)
            with turn():
                os._exit(0)
        children.append(child)

    with turn():
        thread = threading.Thread(target=fork)
        thread.start()
        thread.join()
    assert os.waitpid(children[0], 0)[1] == 0


@pytest.mark.parametrize(
    "environment",
    [
        {},
        {"HOME": ""},
        {"HOME": "missing"},
        {"HOME": "{here}/missing"},
        {"CORRIGENDA_CACHE": "~/cache"},
        {"XDG_CACHE_HOME": "~/.cache"},
        {"CORRIGENDA_CACHE": f"{os.devnull}/cache"},
    ],
)
def test_with_no_home_the_cache_is_private_and_temporary(tmp_path, monkeypatch, environment):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("pwd.getpwuid", {}.__getitem__)
    for name in ("HOME", "XDG_CACHE_HOME", "CORRIGENDA_CACHE"):
        monkeypatch.delenv(name, raising=False)
    for name, text in environment.items():
        monkeypatch.setenv(name, text.format(here=tmp_path))
    folder = cache_folder()
    assert folder == cache_folder() and folder.is_absolute()
    assert stat.S_IMODE(folder.parent.stat().st_mode) == 0o700
    assert not list(tmp_path.iterdir())


def test_with_a_home_the_cache_is_under_it(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("XDG_CACHE_HOME", "")
    monkeypatch.setenv("CORRIGENDA_CACHE", "")
    assert cache_folder() == tmp_path / ".cache/corrigenda"
    monkeypatch.setattr("platformdirs.user_cache_path", lambda name, appauthor: tmp_path / "Library/Caches" / name)
    assert cache_folder() == tmp_path / "Library/Caches/corrigenda"
    monkeypatch.setenv("XDG_CACHE_HOME", "~/caches")
    assert cache_folder() == tmp_path / "caches/corrigenda"
    monkeypatch.setenv("CORRIGENDA_CACHE", "~/mine")
    assert cache_folder() == tmp_path / "mine"


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("echo 'This is pdfTeX'; echo \"I can't find the format file pdflatex.fmt!\"; exit 1", "format file"),
        ("echo 'mkdir: Permission denied' >&2; exit 1", "mkdir: Permission denied (exit status 1)"),
        ("echo '!pdfTeX error: cannot open a map' > document.log; exit 1", "cannot open a map"),
        ("kill -9 $$", "killed by signal 9"),
        ('test -d "$HOME" && echo "it has a home"; exit 1', "it has a home"),
    ],
)
def test_a_pdf_that_fails_says_why(tmp_path, monkeypatch, script, cause):
    program = Path(tmp_path, "pdflatex")
    program.write_text(f"#!/bin/sh\n{script}\n")
    program.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("HOME", raising=False)
    (tmp_path / "a.tex").write_text("")
    result = compile_pdf(tmp_path / "a.tex")
    assert result.pdf is None and cause in result.message and "This is" not in result.message
