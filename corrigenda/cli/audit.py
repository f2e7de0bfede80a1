"""`corrigenda audit`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer


def audit(
    papers: Annotated[
        list[str] | None, typer.Argument(metavar="[PAPER]...", help="All bundled papers by default.")
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Write DIR/reports and DIR/generated.")] = Path(),
    strict: Annotated[bool, typer.Option("--strict", help="Exit with status 1 if any claim is refuted.")] = False,
) -> None:
    """Derive, judge and report on papers, and generate their kernels."""
    from corrigenda import outputs
    from corrigenda.cli import terminal
    from corrigenda.model import bundled_papers
    from corrigenda.pipeline import audit_in_full

    outputs.check_writable(out)
    with terminal.progress("Auditing") as tick:
        results = audit_in_full(papers or bundled_papers(), tick, terminal.show_equations)
    sources = outputs.write(results, out)
    for result in results:
        terminal.show_summary(result, out)
    terminal.show_typeset(outputs.typeset(sources))
    if strict and any(finding.verdict == "refuted" for result in results for finding in result.judged.findings):
        raise typer.Exit(1)
