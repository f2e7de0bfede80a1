"""Times the audit: all papers from cold, a rerun, edits of one claim, `--help`, and ten times the claims.

    python benchmarks/audit_speed.py

Each time stands beside that of `import sympy` in the same run. TeX is hidden, and timed apart. Linux only.
"""

from __future__ import annotations

import contextlib
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from audit_edits import EDITS, KINDS

from corrigenda._resources import bundled
from corrigenda.judge.equations.links import language
from corrigenda.model import bundled_papers
from corrigenda.model.claims import read_dossier

PAPER = "order_linked_credit"


def memory(process: int) -> int:
    """The proportional set size of a process and its descendants, in kB."""
    total = 0
    with contextlib.suppress(OSError, TypeError):
        total += sum(map(int, re.findall(r"^Pss:\s*(\d+)", Path(f"/proc/{process}/smaps").read_text(), re.M)))
        for children in Path(f"/proc/{process}/task").glob("*/children"):
            total += sum(memory(int(child)) for child in children.read_text().split())
    return total


def run(
    folder: Path, *arguments: str, cache: str = "cache", tex: bool = False, watch: bool = False
) -> tuple[float, int]:
    """The seconds that a Python command takes and, if watched, its peak memory in MB."""
    environment = os.environ | {"CORRIGENDA_CACHE": str(folder / cache)} | ({} if tex else {"PATH": ""})
    # An installed package has its bytecode, whatever this checkout's settings.
    environment |= {"PYTHONPYCACHEPREFIX": str(folder / "bytecode"), "PYTHONDONTWRITEBYTECODE": ""}
    start, peak = time.perf_counter(), 0
    quiet = subprocess.DEVNULL
    process = subprocess.Popen([sys.executable, *arguments], cwd=folder, env=environment, stdout=quiet, stderr=quiet)
    while watch and process.poll() is None:
        peak = max(peak, memory(process.pid))
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(2)
    if process.wait():
        raise SystemExit(f"{arguments} failed")
    return time.perf_counter() - start, peak // 1024


def many_claims(folder: Path, count: int) -> str:
    """A paper with so many distinct claims, a fifth of them wrong."""
    paper = folder / f"claims_{count}"
    paper.mkdir()
    shutil.copy(bundled("derivations") / PAPER / "model.toml", paper)
    entries = (
        f"[[equations]]\nlabel = '{k}'\nline = {k}\nuses = []\n"
        rf"printed = '{k} SR = \frac{{{k} p (\alpha - \beta p)(e^{{\lambda T}} {'-' if k % 5 else '+'} 1)}}{{\lambda}}'"
        for k in range(1, count + 1)
    )
    (paper / "claims.toml").write_text("format = 1\n" + "\n".join(entries))
    return paper.name


def edit_times(folder: Path, paper: str) -> Iterator[float]:
    """The seconds for each edit of a paper, from a cache that has seen only the unedited one."""
    copy = shutil.copytree(bundled("derivations") / paper, folder / paper)
    for edit in EDITS[paper]:
        shutil.copytree(folder / "cache", folder / "edited")
        with edit.made_in(copy):
            yield run(folder, "-m", "corrigenda", "audit", paper, cache="edited")[0]
        shutil.rmtree(folder / "edited")


def reading_time() -> float:
    times = []
    for dossier in map(read_dossier, bundled_papers()):
        for entry in dossier.claims.equations:
            words, start = language(dossier, entry.model), time.perf_counter()
            words.read(entry, entry.text)
            times.append(time.perf_counter() - start)
    return statistics.median(times)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, audit = Path(name), ("-m", "corrigenda", "audit")
        run(folder, "-c", "import corrigenda.cli.terminal, corrigenda.outputs")
        peer = min(run(folder, "-c", "import sympy")[0] for _ in range(3))
        print("| Run | Seconds | Times `import sympy` |\n| --- | --- | --- |")

        def row(title: str, seconds: float) -> None:
            print(f"| {title} | {seconds:.3g} | {seconds / peer:.3g} |", flush=True)

        seconds, peak = run(folder, *audit, watch=True)
        row(f"All five papers from cold ({peak} MB at the peak, workers included)", seconds)
        row("All five, unchanged", run(folder, *audit)[0])
        row("All five, unchanged, and every PDF", run(folder, *audit, tex=True)[0])
        row("Reading one formula, the median of all that the papers print", reading_time())
        row("`--help`", min(run(folder, "-m", "corrigenda", "--help")[0] for _ in range(3)))
        for count in (100, 1000):
            row(f"{count} claims from cold", run(folder, *audit, many_claims(folder, count), cache=f"cache{count}")[0])

        print(f"\n| Seconds after one edit | {' | '.join(KINDS)} |\n" + "| --- " * (len(KINDS) + 1) + "|")
        for paper in EDITS:
            print(
                f"| `{paper}` | {' | '.join(f'{seconds:.1f}' for seconds in edit_times(folder, paper))} |", flush=True
            )


if __name__ == "__main__":
    main()
