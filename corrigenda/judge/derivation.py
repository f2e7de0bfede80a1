"""Checks each model's derivation by a second route, before any claim is held against it."""

from __future__ import annotations

from dataclasses import replace

from corrigenda.derive import Verification, solver_for, verify
from corrigenda.evidence import attempts
from corrigenda.judge.findings import Finding
from corrigenda.judge.judged import Details, Judged
from corrigenda.model.claims import Dossier
from corrigenda.run.workers import Failure, Job, Run


def judge_derivation(dossier: Dossier, run: Run, earlier: Judged) -> Judged:
    """It gives no findings, only details."""
    places = [(name, regime.name) for name, model in dossier.paper.models.items() for regime in model.regimes]
    results = run([Job(_check, place, ()) for place in places])
    found = {}
    for name in dossier.paper.models:
        own = tuple(result for place, result in zip(places, results, strict=True) if place[0] == name)
        found[name] = next((result for result in own if isinstance(result, Failure)), own)
    return Judged(details=Details(derivation=found))


def without_unfounded(judged: Judged) -> Judged:
    """A derivation that failed its check confirms and refutes nothing."""

    def founded(finding: Finding) -> Finding:
        check = judged.details.derivation.get(finding.model or "")
        if finding.verdict in ("undecided", "unreadable") or not isinstance(check, Failure):
            return finding
        evidence = attempts(f"it rests on a derivation that is unchecked: {check.reason}")
        bare = replace(finding, origin=None, inherited_from=(), also_uses=(), repair=None, derived=None, _display=None)
        return replace(bare, verdict="undecided", grounds=evidence)

    return replace(judged, findings=tuple(map(founded, judged.findings)))


def _check(dossier: Dossier, model: str, regime: str) -> Verification:
    return verify(solver_for(dossier.paper.models[model], regime))
