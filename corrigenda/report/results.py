"""What `audit.json` holds besides the claims."""

from __future__ import annotations

from typing import Any

from corrigenda._text import rounded
from corrigenda.judge.impact import rank
from corrigenda.judge.judged import Judged
from corrigenda.judge.numbers.results import ExampleResult, Impact, PolicyResult
from corrigenda.judge.polynomials import EquilibriumResult, PolynomialResult, RootsAt
from corrigenda.model.claims import Dossier
from corrigenda.report.chapters.front import headline
from corrigenda.report.register import Register
from corrigenda.report.typeset.document import Text, plain

_DIGITS = 9


def summary(dossier: Dossier, judged: Judged) -> dict[str, Any]:
    """The keys of `audit.json` that precede the claims. docs/reports.md lists them."""
    register, impacts = Register(dossier, judged), rank(judged)
    recoveries = [
        {
            "where": r.where,
            "inputs": {name: {"stated": stated, "recovered": used} for name, (stated, used) in r.inputs.items()},
            "numbers": r.numbers,
            "reproduced": r.after,
            "reproduced_as_stated": r.before,
            "supplied": r.supplied,
        }
        for r in judged.details.get("recoveries", ())
    ]
    return {
        "citation": dossier.paper.citation.model_dump(),
        "headline": _text(headline(register, impacts)),
        "errors": [_error(register, impact) for impact in impacts],
        "examples": [_example(example) for example in judged.details.get("examples", ())],
        "recoveries": recoveries,
        "polynomials": [
            _roots(result, at) for result in judged.details.get("polynomials", ()) for at in result.examples
        ],
        "equilibria": [_equilibrium(result) for result in judged.details.get("equilibria", ())],
    }


def _text(text: Text) -> str:
    return " ".join(plain(text).split())


def _error(register: Register, impact: Impact) -> dict[str, Any]:
    first, title, said = register.findings[impact.findings[0]], impact.title, impact.summary
    if first.kind == "statement":
        title, said = _text(register.title(first)), f"{_text(register.claim(first))} That is false. {said}"
    return {"title": title, "level": impact.level, "summary": said, "claims": list(impact.findings)}


def _roots(result: PolynomialResult, at: RootsAt) -> dict[str, Any]:
    return {
        "name": result.name,
        "model": result.model,
        "regime": result.regime,
        "example": at.example,
        "unknown": result.unknown.name,
        "truncation": result.truncation,
        "coefficients": list(at.coefficients),
        "roots": [{"value": root.value, "kind": root.kind} for root in at.roots],
    }


def _equilibrium(result: EquilibriumResult) -> dict[str, Any]:
    found = result.equilibrium
    replies = found.replies if found else ()
    return {
        "name": result.name,
        "truncation": result.truncation,
        "status": found.status if found else "not found",
        "sellers": [{"model": r.model, "decisions": dict(r.decisions), "objective": r.objective} for r in replies],
    }


def _example(example: ExampleResult) -> dict[str, Any]:
    return {
        "name": example.name,
        "model": example.model,
        "recovered": dict(example.recovered),
        "printed": example.printed_objective,
        "earned": example.earned and _outcome(example.earned),
        "optimum": _outcome(example.optimum),
        "sensible": example.sensible and _outcome(example.sensible),
    }


def _outcome(outcome: PolicyResult) -> dict[str, Any]:
    return {
        "status": outcome.status,
        "objective": None if outcome.objective is None else rounded(outcome.objective, _DIGITS),
        "decisions": {name: rounded(value, _DIGITS) for name, value in outcome.decisions.items()},
        "regime": outcome.regime,
    }
