"""The stage that judges a paper's statements, and traces each false one to its source."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from sympy import Rational

from corrigenda.evidence import Enclosure, Unbounded, Witness
from corrigenda.judge.findings import Finding, Verdict
from corrigenda.judge.judged import Judged
from corrigenda.judge.polynomials import Inputs, recovered_inputs
from corrigenda.judge.statements.sources import table_sources, wrong_coefficients, wrong_equations
from corrigenda.judge.statements.statement import Conclusion, undecided
from corrigenda.judge.statements.sweep import tabled
from corrigenda.judge.statements.versions import judge_printed, judge_versions, with_shapes
from corrigenda.model.claims import Dossier
from corrigenda.model.statements import StatementEntry
from corrigenda.run.workers import Failure, Job, Run
from corrigenda.solve.inequalities import listed

Claim = tuple[StatementEntry, tuple[Any, str] | None]
"""An entry, and for a trend or a comparison one of its shapes and formulas."""

_VERDICTS: dict[bool | None, Verdict] = {True: "confirmed", False: "refuted", None: "undecided"}
_PHRASES = {
    "trend": {"rises": "rises", "falls": "falls", "peaks": "first rises and then falls", "bends": "is concave"},
    "comparison": {"rises": "is higher", "falls": "is lower"},
}


def judge_statements(dossier: Dossier, run: Run, earlier: Judged) -> Judged:
    """One finding for each statement, and for each formula that a trend or a comparison names."""
    claims: list[Claim] = [(e, shape) for e in dossier.claims.statements for shape in e.shapes or [None]]  # type: ignore[list-item]
    outcomes = _judge(dossier, run, earlier, claims, printed=False)
    findings = [_finding(dossier, earlier, *claim, outcome) for claim, outcome in zip(claims, outcomes, strict=True)]
    suspects = [k for k, f in enumerate(findings) if f.verdict == "refuted" and wrong_equations(claims[k][0], earlier)]
    as_printed = dict(zip(suspects, _judge(dossier, run, earlier, [claims[k] for k in suspects], True), strict=True))
    for index, finding in enumerate(findings):
        if finding.verdict == "refuted":
            findings[index] = _traced(dossier, finding, claims[index], as_printed.get(index), earlier)
    return Judged(tuple(findings))


def _judge(dossier: Dossier, run: Run, earlier: Judged, claims: Sequence[Claim], printed: bool) -> list[Conclusion]:
    """Entries that differ only in their words and formulas share one job."""
    groups: dict[str, list[int]] = defaultdict(list)
    for index, (entry, _) in enumerate(claims):
        groups[repr(_bare(entry, []))].append(index)
    merged = [_bare(claims[g[0]][0], [shape for k in g if (shape := claims[k][1])]) for g in groups.values()]
    jobs = []
    for entry in merged:
        arguments: tuple[Any, ...] = (entry, _recovered(dossier, earlier, entry))
        if printed:
            arguments += (tuple(dict.fromkeys(name.partition("/")[0] for name in wrong_equations(entry, earlier))),)
        jobs.append(Job(judge_printed if printed else judge_versions, arguments, _reads(dossier, entry)))
    found = {}
    for members, entry, result in zip(groups.values(), merged, run(jobs), strict=True):
        for index in members:
            place = entry.shapes.index(shape) if (shape := claims[index][1]) else 0
            found[index] = undecided(result.reason) if isinstance(result, Failure) else result[place]
    return [found[index] for index in range(len(claims))]


def _bare(entry: StatementEntry, shapes: Sequence[tuple[str, str]]) -> StatementEntry:
    return with_shapes(entry, shapes).model_copy(update={"id": "", "line": 1, "says": "", "note": ""})


def _recovered(dossier: Dossier, earlier: Judged, entry: StatementEntry) -> tuple[Inputs, ...]:
    """The recovered inputs of each example. A decision that it leaves open stays open, except in its own policy."""
    return tuple(
        tuple(
            (symbol, value)
            for symbol, value in recovered_inputs(earlier, name)
            if symbol in dossier.paper.examples[name].values or entry.kind == "policy"
        )
        for name in entry.examples
    )


def _reads(dossier: Dossier, entry: StatementEntry) -> tuple[Any, ...]:
    claims = dossier.claims
    used = [equation for equation in claims.equations if equation.defines or equation.id in entry.uses]
    settings = [tabled(dossier, name, entry.vary, Rational(1)) for name in entry.examples if entry.vary]
    return claims.symbols, claims.functions, claims.aliases, claims.models, used, settings


def _finding(
    dossier: Dossier, earlier: Judged, entry: StatementEntry, shape: tuple[Any, str] | None, outcome: Conclusion
) -> Finding:
    name, says, note = entry.id, entry.says, entry.note
    if shape is not None:
        name += f"/{entry.shapes.index(shape) + 1}" if len(entry.shapes) > 1 else ""
        says, note = _sentence(dossier, entry, *shape), f"{entry.says} {entry.note}".strip()
    assuming = "; ".join((*_inputs(dossier, earlier, entry), *outcome.assuming)) or None
    model = entry.model_in(dossier.paper).name
    finding = Finding(name, "statement", None, entry.line, says, _VERDICTS[outcome.holds], outcome.evidence, model)
    return replace(finding, assuming=assuming, note=note or None)


def _inputs(dossier: Dossier, earlier: Judged, entry: StatementEntry) -> Iterator[str]:
    for name, inputs in zip(entry.examples, _recovered(dossier, earlier, entry), strict=True):
        if used := {symbol: value for symbol, value in inputs if symbol.name not in (entry.vary, *entry.given)}:
            yield listed(used) + (f" in Example {name}" if len(entry.examples) > 1 else "")


def _sentence(dossier: Dossier, entry: StatementEntry, shape: str, formula: str) -> str:
    model = entry.model_in(dossier.paper)
    about = {**model.about, **{variable.name: variable.about for variable in model.variables}}.get(formula)
    start = f"{formula}{f' ({about})' if about else ''} {_PHRASES[entry.kind][shape]}"
    if entry.kind == "comparison":
        return f"The optimal {start} in Example {entry.example} than in Example {entry.versus}."
    low, high = entry.over or ("", "")
    examples = f"Example{'s' if entry.also else ''} {', '.join(entry.examples)}"
    return f"In {examples}, the optimal {start} as {entry.vary} goes from {low} to {high}."


def _traced(
    dossier: Dossier, finding: Finding, claim: Claim, as_printed: Conclusion | None, earlier: Judged
) -> Finding:
    """A false claim is inherited if it is a fair account of wrong numbers or formulas."""
    entry, shape = claim
    equations = wrong_equations(entry, earlier)
    evidence = finding.grounds
    assert isinstance(evidence, Witness | Unbounded)
    overall = isinstance(evidence, Witness) and bool(evidence.overall)
    sources = table_sources(entry, shape, entry.model_in(dossier.paper), overall, earlier)
    if sources == () and overall:
        text = "The table is right to its digits, and in them never moves against the claim. More digits show an"
        digits = Enclosure(text=f"{text} exception. {evidence.text}")
        assuming = "; ".join(filter(None, (finding.assuming, "only the digits that the table prints")))
        return replace(finding, verdict="confirmed", grounds=digits, assuming=assuming)
    remark = "It is a fair account of the printed table."
    if not sources:
        sources, remark = wrong_coefficients(entry, earlier), "It is true of the printed polynomial."
    if as_printed is not None and as_printed.holds is not False and not as_printed.void:
        sources = equations
        remark = "It is true of the printed formula." if as_printed.holds else "It may be true of the printed formula."
    if not sources:
        remark = "It is false of the printed formula too." if as_printed and as_printed.holds is False else ""
    evidence = replace(evidence, text=f"{evidence.text} {remark}".strip())
    if sources:
        return replace(finding, grounds=evidence, origin="inherited", inherited_from=sources)
    return replace(finding, grounds=evidence, origin="own", also_uses=equations)
