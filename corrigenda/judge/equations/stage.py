"""The audit of printed equations: first each against first principles, then each wrong one against the print."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from corrigenda.judge.equations.entry import Judgement, blank, judge_entry, undecided
from corrigenda.judge.equations.origin import Explanation, Source, explain
from corrigenda.judge.findings import Display, Evidence, Finding, Repair
from corrigenda.judge.judged import Judged
from corrigenda.judge.workers import Failure, Job, Run
from corrigenda.model.claims import Dossier
from corrigenda.model.equations import EquationEntry
from corrigenda.notation import to_latex

_MOST_GUESSED_SOURCES = 8


def judge_equations(dossier: Dossier, run: Run, earlier: Judged) -> Judged:
    """A finding for each link of each printed equation."""
    claims, entries = dossier.claims, {entry.id: entry for entry in dossier.claims.equations}
    notation = (claims.symbols, claims.functions, claims.aliases, claims.models)
    reads = (repr((notation, [entry for entry in entries.values() if entry.defines])),)
    results = run([Job(judge_entry, (entry,), reads) for entry in entries.values()])
    judged: dict[str, list[Judgement]] = {
        entry.id: [Judgement(undecided(blank(dossier, entry), result.reason))]
        if isinstance(result, Failure)
        else result
        for entry, result in zip(entries.values(), results, strict=True)
    }
    wrong = {
        name: found for name, every in judged.items() if (found := [j for j in every if j.finding.verdict == "refuted"])
    }
    jobs = {
        one.finding.id: Job(
            explain, (entries[name], one.finding.id, _ids(found), _sources(entries[name], one, entries, wrong)), reads
        )
        for name, found in wrong.items()
        for one in found
    }
    explanations = dict(zip(jobs, run(list(jobs.values())), strict=True))
    findings = [_explained(one.finding, explanations.get(one.finding.id)) for every in judged.values() for one in every]
    return Judged(_grounded(findings))


def _ids(judgements: Sequence[Judgement]) -> tuple[str, ...]:
    return tuple(one.finding.id for one in judgements)


def _sources(
    entry: EquationEntry,
    link: Judgement,
    entries: Mapping[str, EquationEntry],
    wrong: Mapping[str, Sequence[Judgement]],
) -> tuple[Source, ...]:
    """The steps that an entry names, and what the right ones among them name; or else the wrong ones that it needs."""
    if entry.uses is None:
        nearby = [
            other
            for other in map(entries.__getitem__, wrong)
            if other.model == entry.model and other is not entry
            if any(
                set(one.gives) & set(link.needs) - (set(link.gives) if other.line >= entry.line else set())
                for one in wrong[other.id]
            )
        ]
        nearby.sort(key=lambda other: (other.line > entry.line, abs(other.line - entry.line)))
        names = [other.id for other in nearby[:_MOST_GUESSED_SOURCES]]
    else:
        names = list(entry.uses)
        for name in names:
            if name not in wrong and not entries[name].stationary:
                names += [more for more in entries[name].uses or () if more not in names and more != entry.id]
    return tuple(
        Source(entries[name], _ids(wrong.get(name, ()))) for name in names if name in wrong or entries[name].stationary
    )


def _explained(finding: Finding, found: Explanation | Failure | None) -> Finding:
    if found is None:
        return finding
    found, display = Explanation() if isinstance(found, Failure) else found, finding._display or Display()
    if found.foreign and found.repair is None:
        reason = f"the sides differ, but the model gives no meaning to {', '.join(found.foreign)}"
        return replace(undecided(finding, reason), origin=None, derived=None, _display=Display(display.tree))
    repair = found.repair
    if repair is None and finding.derived is not None and display.tree is not None:
        is_equation = "stationary" in finding.evidence
        latex = finding.derived if is_equation else f"{to_latex(display.tree.children[0])} = {finding.derived}"
        repair = Repair("derived", latex, under=finding.evidence.get("under"))
    return replace(
        finding,
        origin="inherited" if found.inherited_from else "own",
        inherited_from=found.inherited_from,
        also_uses=found.also_uses,
        repair=repair,
        evidence=Evidence(finding.evidence | ({"terms": found.terms} if found.terms else {})),
        _display=replace(display, changed=found.changed, repaired=found.repaired, mended=found.mended),
    )


def _grounded(findings: Sequence[Finding]) -> tuple[Finding, ...]:
    """Every inherited error leads back to one of its own. Of errors that only explain each other, the first is own."""
    refuted = {finding.id: finding for finding in findings if finding.verdict == "refuted"}
    for name, finding in refuted.items():
        sources = tuple(source for source in finding.inherited_from if source in refuted)
        others = tuple(source for source in finding.also_uses if source in refuted)
        refuted[name] = replace(
            finding, origin="inherited" if sources else "own", inherited_from=sources, also_uses=others
        )
    for name, finding in refuted.items():
        seen, pending = set(), list(finding.inherited_from)
        while pending:
            if (source := pending.pop()) not in seen:
                seen.add(source)
                pending += refuted[source].inherited_from
        if name in seen:
            refuted[name] = replace(finding, origin="own", inherited_from=())
    return tuple(refuted.get(finding.id, finding) for finding in findings)
