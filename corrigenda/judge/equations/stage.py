"""The audit of printed equations: each against first principles, then each wrong one's origin, then its repair."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from sympy import Expr

from corrigenda._graphs import reachable
from corrigenda.evidence import Witness
from corrigenda.judge.equations.entry import Judgement, blank, judge_entry, undecided
from corrigenda.judge.equations.links import notation_key
from corrigenda.judge.equations.origin import CitedStep, RefutedLink, inherited_from
from corrigenda.judge.equations.remedy import Remedy, remedy
from corrigenda.judge.findings import Finding, LinkFormulas, Repair
from corrigenda.judge.judged import Judged
from corrigenda.model.claims import Dossier
from corrigenda.model.equations import EquationEntry
from corrigenda.notation import to_latex
from corrigenda.run.workers import Failure, Job, Run

_MOST_GUESSED_SOURCES = 8
_FEW_SOURCES = 2

Wrong = Mapping[str, Sequence[Judgement]]
"""The refuted links of each entry that has any."""
Origin = tuple[str, ...] | Failure
"""The wrong steps from which a link follows, none for an error of its own, or why that was not found out."""


def judge_equations(
    dossier: Dossier, run: Run, earlier: Judged, announce: Callable[[Judged], None] | None = None
) -> Judged:
    """A finding for each link of each printed equation. `announce` gets the verdicts before origins and repairs."""
    entries, reads = {entry.id: entry for entry in dossier.claims.equations}, (notation_key(dossier),)
    judged: list[Judgement] = []
    results = run([Job(judge_entry, (entry,), reads) for entry in entries.values()])
    for entry, result in zip(entries.values(), results, strict=True):
        if isinstance(result, Failure):
            result = [Judgement(undecided(blank(dossier, entry), result.reason))]
        judged += result
    if announce:
        announce(earlier + Judged(tuple(one.finding for one in judged)))
    wrong: dict[str, list[Judgement]] = {}
    for one in judged:
        if one.fault is not None:
            wrong.setdefault(one.fault.entry.id, []).append(one)

    faults = [replace(one.fault, sources=_sources(one, entries, wrong)) for one in judged if one.fault is not None]
    origins = run([Job(inherited_from, (fault,), reads) for fault in faults])
    faults = [replace(fault, sources=_built_on(fault, found)) for fault, found in zip(faults, origins, strict=True)]
    remedies = run([Job(remedy, (fault,), reads) for fault in faults])
    explained = {found[0].link: found for found in zip(faults, origins, remedies, strict=True)}
    findings = [_explained(one, *explained[one.fault.link]) if one.fault else one.finding for one in judged]
    return Judged(_grounded(findings))


def _sources(link: Judgement, entries: Mapping[str, EquationEntry], wrong: Wrong) -> tuple[CitedStep, ...]:
    """The steps that an entry names, and what the right ones among them name; or else the wrong ones that it needs."""
    assert link.fault is not None
    entry = link.fault.entry
    names = _guessed(link, entry, [entries[name] for name in wrong], wrong) if entry.uses is None else list(entry.uses)
    for name in names:
        if name not in wrong and not entries[name].stationary:
            names += [more for more in entries[name].uses or () if more not in names and more != entry.id]
    near = [name for name in names if name in wrong or entries[name].stationary]
    far = [more for name in near for more in entries[name].uses or () if more in wrong and more != entry.id]
    return tuple(
        CitedStep(entries[name], tuple(one.finding.id for one in wrong.get(name, ())), name not in near)
        for name in dict.fromkeys(near + (far if len(near) <= _FEW_SOURCES else []))
    )


def _guessed(link: Judgement, entry: EquationEntry, others: Sequence[EquationEntry], wrong: Wrong) -> list[str]:
    """The nearest wrong steps that give something a link needs. Only an earlier one may give what the link gives."""
    found = []
    for other in others:
        needs = set(link.needs) - (set(link.gives) if other.line >= entry.line else set())
        if other.model == entry.model and other.id != entry.id and any(needs & set(j.gives) for j in wrong[other.id]):
            found.append(other)
    found.sort(key=lambda other: (other.line > entry.line, abs(other.line - entry.line)))
    return [other.id for other in found[:_MOST_GUESSED_SOURCES]]


def _built_on(fault: RefutedLink, origin: Origin) -> tuple[CitedStep, ...]:
    """The steps that a repair may take as given. An inherited error has no slip to mend against them."""
    inherited = origin and not isinstance(origin, Failure)
    return () if inherited else tuple(source for source in fault.sources if not source.remote)


def _explained(judgement: Judgement, fault: RefutedLink, origin: Origin, found: Remedy | Failure) -> Finding:
    finding, found = judgement.finding, Remedy() if isinstance(found, Failure) else found
    display, repair = finding._display or LinkFormulas(), found.repair
    also_uses = found.builds_on if repair or fault.entry.uses else ()
    if repair is None and finding.derived is not None and display.tree is not None:
        whole = not isinstance(display.derived, Expr)
        latex = finding.derived if whole else f"{to_latex(display.tree.children[0])} = {finding.derived}"
        repair = Repair("derived", latex, under=fault.truncation)
    assert isinstance(finding.grounds, Witness)
    witness = replace(finding.grounds, terms=found.terms)
    finding = replace(finding, also_uses=also_uses, repair=repair, grounds=witness)
    if isinstance(origin, Failure):
        return replace(finding, origin=None, grounds=replace(witness, origin_unknown=origin.reason))
    return replace(finding, origin="inherited" if origin else "own", inherited_from=origin)


def _grounded(findings: Sequence[Finding]) -> tuple[Finding, ...]:
    """Every inherited error leads back to one that is not. Of errors that only explain each other, the first is own."""
    refuted = {finding.id: finding for finding in findings if finding.verdict == "refuted"}
    for name, finding in refuted.items():
        if name in reachable(finding.inherited_from, lambda source: refuted[source].inherited_from):
            refuted[name] = replace(finding, origin="own", inherited_from=())
    return tuple(refuted.get(finding.id, finding) for finding in findings)
