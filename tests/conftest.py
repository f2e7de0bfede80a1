import functools
import os
import subprocess
import sys

import pytest

from corrigenda.judge.audit import judge_paper
from corrigenda.model.claims import read_dossier
from corrigenda.run.workers import Workers

# A forked worker inherits pytest's filter. This is for the commands and scripts that tests start.
os.environ["PYTHONWARNINGS"] = "error"


@functools.cache
def _audited(name):
    dossier = read_dossier(name)
    with Workers() as workers:
        return judge_paper(dossier, workers.runner(dossier))


@pytest.fixture(scope="session")
def audited():
    """`audited(name)`: a bundled paper's `Judged`."""
    return _audited


@pytest.fixture
def command(tmp_path):
    """`command(*arguments)`: the command line, run in a temporary folder."""

    def run(*arguments, **environment):
        return subprocess.run(
            [sys.executable, "-m", "corrigenda", *map(str, arguments)],
            cwd=tmp_path,
            env=os.environ | environment,
            capture_output=True,
            text=True,
        )

    return run
