"""`corrigenda explain`."""

from __future__ import annotations

from typing import Annotated

import typer


def explain(
    paper: Annotated[str, typer.Argument(metavar="PAPER")],
    claim: Annotated[str, typer.Argument(metavar="CLAIM", help="An id from audit.json, or an equation's number.")],
) -> None:
    """Show one claim in full: what was printed, the verdict, its evidence and the repair."""
    from corrigenda.cli import terminal
    from corrigenda.judge.audit import judge_paper, stages_for
    from corrigenda.model import InputError
    from corrigenda.model.claims import read_dossier
    from corrigenda.model.files import suggest
    from corrigenda.report import explain as rows
    from corrigenda.run.workers import Workers

    dossier, name = read_dossier(paper), claim.strip().removeprefix("(").removesuffix(")")
    with terminal.progress("Judging") as tick, Workers(tick=tick) as workers:
        findings = judge_paper(dossier, workers.runner(dossier), stages_for(dossier, name)).findings
    found = (
        [finding for finding in findings if finding.id == name]
        or [finding for finding in findings if finding.id.startswith(f"{name}/")]
        or [finding for finding in findings if finding.label == name and finding.kind == "equation"]
    )
    if not found:
        raise InputError(f"{dossier.paper.name} has no claim {claim!r}; {suggest(name, [f.id for f in findings])}")
    for finding in found:
        origin = f", {finding.origin}" if finding.origin else ""
        terminal.show_rows(f"{finding.id} (line {finding.line}): {finding.verdict}{origin}", rows(finding))
