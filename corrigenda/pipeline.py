"""The audit from end to end.

1. Load: a paper's folder becomes a `Dossier`, its validated models and claims.
2. Derive and judge: each model is derived and checked, and each claim gets a `Finding`.
3. Generate: each model becomes kernels for NumPy and C, checked against the oracle.
4. Report: the findings become `audit.json`, LaTeX and HTML.

Nothing here writes a file; `corrigenda.outputs` does that, once everything is complete.
"""

from __future__ import annotations

import functools
import json
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from corrigenda._turns import turn
from corrigenda.derive import Derivation, derive
from corrigenda.evidence import fault_in
from corrigenda.judge.audit import announcing, judge_paper
from corrigenda.judge.findings import Audit, Finding
from corrigenda.judge.judged import Judged
from corrigenda.kernels.job import generate_model
from corrigenda.model import InputError, open_model, read_paper
from corrigenda.model.claims import Dossier, read_dossier
from corrigenda.model.files import FORMAT
from corrigenda.report import audit_json, paper_files
from corrigenda.run.workers import Failure, Job, Run, Workers, together

Show = Callable[[str, Sequence[Finding]], None]
"""Takes a paper's name and the verdicts on its equations, which have no origins or repairs yet."""


@dataclass(frozen=True)
class Result:
    """One paper's audit: the texts for `reports/NAME` and `generated/NAME`, and what could not be done."""

    name: str
    judged: Judged
    reports: Mapping[str, str]
    generated: Mapping[str, str]
    warnings: tuple[str, ...]


@turn()
def load(model: str | os.PathLike[str]) -> Derivation:
    """The model that `PAPER[:MODEL]` names, solved in every regime, as SymPy objects."""
    return derive(open_model(model)[1])


@turn()
def audit(paper: str | os.PathLike[str]) -> Audit:
    """The findings on every claim of a bundled paper or a folder. No report is written."""
    dossier = read_dossier(read_paper(paper))
    with Workers() as workers:
        return Audit(dossier.paper.name, judge_paper(dossier, workers.runner(dossier)).findings)


def audit_in_full(
    papers: Sequence[str], tick: Callable[[int, int], None] | None = None, show: Show = lambda name, findings: None
) -> list[Result]:
    """Findings, kernels and reports for some papers. Every folder is validated before any work starts."""
    dossiers: dict[str, Dossier] = {}
    for dossier in map(read_dossier, papers):
        other = dossiers.setdefault(dossier.paper.name, dossier).paper.folder
        if not other.samefile(dossier.paper.folder):
            raise InputError(f"{other} and {dossier.paper.folder} have the same name, so their outputs would collide")
    with Workers(tick=tick) as workers:
        tasks = [functools.partial(_result, dossier, workers.runner(dossier), show) for dossier in dossiers.values()]
        return together(tasks)


def _result(dossier: Dossier, run: Run, show: Show) -> Result:
    name = dossier.paper.name
    judged = judge_paper(dossier, run, announcing(functools.partial(show, name)))
    generated, accuracy = _kernels(dossier, run)
    reports = paper_files(dossier, judged, accuracy, run)
    reports["audit.json"] = audit_json(dossier, judged)
    return Result(name, judged, reports, generated, _warnings(judged, accuracy))


def _warnings(judged: Judged, accuracy: Mapping[str, Any]) -> tuple[str, ...]:
    checks = judged.details.derivation.items()
    warnings = [f"{model} has no checked derivation: {c.reason}" for model, c in checks if isinstance(c, Failure)]
    warnings += [f"{model} has no kernel: {found['failed']}" for model, found in accuracy.items() if "failed" in found]
    faults = {finding.id: fault_in(finding.grounds) for finding in judged.findings}
    warnings += [f"internal fault, so {claim} is undecided: {fault}" for claim, fault in faults.items() if fault]
    # An example's true optimum and an equilibrium are no claims, so a fault in one stands in its note.
    notes = [(f"equilibrium {found.name}", found.note) for found in judged.details.equilibria]
    for example in judged.details.examples:
        notes += [(f"example {example.name}", best.note) for best in (example.optimum, example.sensible) if best]
    warnings += [f"{where}: {note}" for where, note in dict.fromkeys(notes) if "internal fault" in note.lower()]
    return tuple(warnings)


def _kernels(dossier: Dossier, run: Run) -> tuple[dict[str, str], dict[str, Any]]:
    files: dict[str, str] = {}
    accuracy: dict[str, Any] = {}
    models = list(dossier.paper.models)
    for model, result in zip(models, run([Job(generate_model, (model,), ()) for model in models]), strict=True):
        if isinstance(result, Failure):
            accuracy[model] = {"failed": result.reason}
        else:
            accuracy[model] = result.accuracy
            files |= result.files
    files["accuracy.json"] = json.dumps({"format": FORMAT, "models": accuracy}, indent=2, ensure_ascii=False) + "\n"
    return files, accuracy
