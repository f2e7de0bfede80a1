"""What the audit shows in a terminal. Progress goes to standard error, and users' text is never read as markup."""

from __future__ import annotations

import contextlib
import sys
import textwrap
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

from corrigenda._text import counted, inert
from corrigenda.cli.streams import ERASE_LINE, status_line
from corrigenda.judge.findings import VERDICTS, Finding
from corrigenda.judge.impact import rank
from corrigenda.pipeline import Result
from corrigenda.report import Compiled

_MOST_ERRORS = 3
_WIDTH = 100


@contextlib.contextmanager
def progress(title: str) -> Iterator[Callable[[int, int], None]]:
    """Gives the function that counts steps (done, added)."""
    done = known = 0
    started = time.monotonic()

    def tick(finished: int, added: int) -> None:
        nonlocal done, known
        done, known = done + finished, known + added
        show(f"{title}: {done} of {known} steps so far, {time.monotonic() - started:.0f} s")

    with status_line(live=sys.stderr.isatty()) as show:
        yield tick


def show_equations(paper: str, findings: Sequence[Finding]) -> None:
    """The verdicts on a paper's equations, while the audit goes on. Like progress, they go to standard error."""
    if not findings:
        return
    claims = {verdict: [finding.id for finding in findings if finding.verdict == verdict] for verdict in VERDICTS}
    counts = ", ".join(f"{len(ids)} {verdict}" for verdict, ids in claims.items() if ids)
    lines = [inert(f"Equations of {paper}: {counts}")]
    for verdict in ("refuted", "unreadable", "undecided"):
        if claims[verdict]:
            lines.append(_wrapped(f"  {verdict}: ", ", ".join(claims[verdict])))
    # In one write, since other papers' threads are redrawing the line of progress.
    erase = ERASE_LINE if sys.stderr.isatty() else ""
    print(erase + "\n".join(lines) + "\n", end="", file=sys.stderr, flush=True)


def show_summary(result: Result, out: Path) -> None:
    """A paper's counts by kind and verdict, its weightiest errors, and where its outputs are."""
    findings = result.judged.findings
    counts = Counter((finding.kind, finding.verdict) for finding in findings)
    print(f"\n{inert(result.name)}")
    if findings:
        print(" " * 13 + "".join(f"{verdict:>15}" for verdict in VERDICTS))
    for kind in dict.fromkeys(finding.kind for finding in findings):
        print(f"  {kind + 's':<11}" + "".join(f"{counts[kind, verdict]:>15}" for verdict in VERDICTS))
    for place, impact in enumerate(rank(result.judged)[:_MOST_ERRORS], 1):
        print(_wrapped(f"  {place}. ", f"{impact.title}: {impact.summary}"))
    for warning in result.warnings:
        print(_wrapped("  Warning: ", warning))
    print(inert(f"  Report: {out / 'reports' / result.name / 'report.html'}"))
    print(inert(f"  Kernels: {out / 'generated' / result.name}"), flush=True)


def show_typeset(compiled: Mapping[Path, Compiled]) -> None:
    """Which PDFs were made, and what to do about those that were not."""
    if made := sum(result.pdf is not None for result in compiled.values()):
        print(f"\nTypeset {counted(made, 'PDF file')}, each beside its .tex file.")
    for message in {result.message for result in compiled.values() if result.status == "no TeX"}:
        print(_wrapped("\nNo PDF: ", message))
    for source, result in compiled.items():
        if result.status == "failed":
            print(inert(f"warning: {source}: {result.message}"), file=sys.stderr)


def show_rows(title: str, rows: Sequence[tuple[str, str]]) -> None:
    """A title over labelled paragraphs."""
    print(inert(title))
    width = max((len(label) for label, _ in rows), default=0) + 2
    for label, text in rows:
        print(_wrapped(f"  {label:<{width}}", text))
    print()


def _wrapped(label: str, text: str) -> str:
    lines = textwrap.wrap(inert(text), max(_WIDTH - len(label), 40), break_long_words=False, break_on_hyphens=False)
    indent = " " * len(label.lstrip("\n"))
    return label + f"\n{indent}".join(lines)
