"""The CPU time of a cold audit of the bundled papers, as a ratio to that of an earlier commit in the same run.

    python benchmarks/audit_ratio.py 06f553e [--rounds 2]

Both run in this environment, turn about, with workers included and TeX hidden. It needs git and the project's history.
"""

from __future__ import annotations

import argparse
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]


def cold_audit(source: Path, bytecode: Path) -> float:
    """The CPU seconds of an audit with an empty cache."""
    with tempfile.TemporaryDirectory() as folder:
        settings = {"PYTHONPATH": str(source), "CORRIGENDA_CACHE": f"{folder}/cache", "PATH": ""}
        settings |= {"PYTHONPYCACHEPREFIX": str(bytecode), "PYTHONDONTWRITEBYTECODE": ""}

        def python(*arguments: str) -> None:
            command = [sys.executable, *arguments]
            subprocess.run(command, cwd=folder, env=os.environ | settings, check=True, capture_output=True)

        # An installed package has its bytecode.
        python("-c", "import corrigenda.cli.terminal, corrigenda.outputs")
        before = _spent()
        python("-m", "corrigenda", "audit")
        return _spent() - before


def _spent() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("commit")
    parser.add_argument("--rounds", type=int, default=1)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        earlier, bytecode = Path(name, "earlier"), Path(name, "bytecode")
        earlier.mkdir()
        archive = subprocess.run(["git", "archive", options.commit], cwd=ROOT, check=True, capture_output=True)
        subprocess.run(["tar", "-x"], cwd=earlier, input=archive.stdout, check=True)
        for _ in range(options.rounds):
            then, now = cold_audit(earlier, bytecode), cold_audit(ROOT, bytecode)
            print(
                f"{options.commit}: {then:.0f} CPU s; this checkout: {now:.0f} CPU s; ratio {then / now:.2f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
