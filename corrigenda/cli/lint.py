"""`corrigenda lint`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Annotated

import typer

from corrigenda._text import counted, inert


def lint(
    paper: Annotated[str, typer.Argument(metavar="PAPER", help="A bundled name or a folder.")],
    source: Annotated[Path | None, typer.Option(help="The paper's text: .tex, .md or .txt.", metavar="FILE")] = None,
) -> None:
    """List every fault and every place left to fill in. With --source, hold the transcriptions against the text."""
    from corrigenda.source.lint import lint_paper

    review = lint_paper(paper, source)
    for line in (*review.faults, *(f"warning: {warning}" for warning in review.warnings)):
        print(inert(line), file=sys.stderr)
    if review.faults or review.dossier is None:
        print(f"{inert(paper)}: {counted(len(review.faults), 'fault')}", file=sys.stderr)
        raise typer.Exit(2)
    claims = review.dossier.claims
    numbers = sum(len(one.printed) + len(one.eigenvalues) + len(one.coefficients) for one in claims.numbers)
    cells = sum(
        cell is not None for sheet in review.dossier.sheets.values() for row in sheet.rows for cell in row.cells
    )
    parts = [counted(len(claims.equations), "equation"), counted(numbers, "number"), counted(cells, "table cell")]
    held = f", all found in {source.name}" if source else ""
    print(inert(f"{paper}: no faults; {', '.join(parts)}{held}"))
