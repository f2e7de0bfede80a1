"""Writes `audit.json`."""

from __future__ import annotations

import json

from pydantic import TypeAdapter

from corrigenda._text import rounded
from corrigenda.judge.impact import rank
from corrigenda.judge.judged import Judged
from corrigenda.judge.numbers.results import ExampleResult, Impact, PolicyResult, Recovery
from corrigenda.judge.polynomials import EquilibriumResult, PolynomialResult, RootsAt
from corrigenda.model.claims import Dossier
from corrigenda.model.files import FORMAT
from corrigenda.report import stored
from corrigenda.report.chapters.front import headline
from corrigenda.report.register import Register
from corrigenda.report.typeset.document import Text, plain

_DIGITS = 9


def audit_json(dossier: Dossier, judged: Judged) -> str:
    """The text of `audit.json`: the summary, and then one claim a line."""
    head = TypeAdapter(stored.AuditSummary).dump_python(_summary(dossier, judged))
    parts = (head, *(finding.to_json() for finding in judged.findings))
    first, *claims = (json.dumps(part, ensure_ascii=False, allow_nan=False) for part in parts)
    return first.removesuffix("}") + ', "claims": [\n' + ",\n".join(claims) + "\n]}\n"


def _summary(dossier: Dossier, judged: Judged) -> stored.AuditSummary:
    register, impacts, details = Register(dossier, judged), rank(judged), judged.details
    return stored.AuditSummary(
        format=FORMAT,
        paper=dossier.paper.name,
        citation=dossier.paper.citation,
        headline=_text(headline(register, impacts)),
        errors=[_error(register, impact) for impact in impacts],
        examples=[_example(example) for example in details.examples],
        recoveries=[_recovery(recovery) for recovery in details.recoveries],
        polynomials=[_roots(result, at) for result in details.polynomials for at in result.examples],
        equilibria=[_equilibrium(result) for result in details.equilibria],
    )


def _text(text: Text) -> str:
    return " ".join(plain(text).split())


def _error(register: Register, impact: Impact) -> stored.RootError:
    first, title, said = register.findings[impact.findings[0]], impact.title, impact.summary
    if first.kind == "statement":
        title, said = _text(register.title(first)), f"{_text(register.claim(first))} That is false. {said}"
    return stored.RootError(title, impact.level, said, impact.findings)


def _example(example: ExampleResult) -> stored.ExampleSummary:
    return stored.ExampleSummary(
        name=example.name,
        model=example.model,
        recovered=example.recovered,
        printed=example.printed_objective,
        earned=_policy(example.earned) if example.earned else None,
        optimum=_policy(example.optimum),
        sensible=_policy(example.sensible) if example.sensible else None,
    )


def _policy(policy: PolicyResult) -> stored.PolicySummary:
    objective = None if policy.objective is None else rounded(policy.objective, _DIGITS)
    decisions = {name: rounded(value, _DIGITS) for name, value in policy.decisions.items()}
    return stored.PolicySummary(policy.status, objective, decisions, policy.regime)


def _recovery(found: Recovery) -> stored.RecoverySummary:
    inputs = {name: stored.InputSummary(stated, used) for name, (stated, used) in found.inputs.items()}
    return stored.RecoverySummary(found.where, inputs, found.numbers, found.after, found.before, found.supplied)


def _roots(result: PolynomialResult, at: RootsAt) -> stored.PolynomialSummary:
    roots = [stored.RootSummary(root.value, root.kind) for root in at.roots]
    return stored.PolynomialSummary(
        result.name,
        result.model,
        result.regime,
        at.example,
        result.unknown.name,
        result.truncation,
        at.coefficients,
        roots,
    )


def _equilibrium(result: EquilibriumResult) -> stored.EquilibriumSummary:
    found = result.equilibrium
    if found is None:
        return stored.EquilibriumSummary(result.name, result.truncation, "not found", [])
    sellers = [stored.SellerSummary(reply.model, reply.decisions, reply.objective) for reply in found.replies]
    return stored.EquilibriumSummary(result.name, result.truncation, found.status, sellers)
