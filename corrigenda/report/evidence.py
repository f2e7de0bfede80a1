"""A finding's evidence in plain sentences."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from corrigenda._text import to_digits
from corrigenda.evidence import (
    Approximation,
    Attempts,
    Coefficient,
    Confirmation,
    Proof,
    RecoveredInput,
    Sampled,
    Unreadable,
    Witness,
)
from corrigenda.judge.findings import Finding
from corrigenda.report import words
from corrigenda.report.typeset.document import Math, Styled, Text

_MOST_DIGITS = 12


def evidence_text(finding: Finding) -> Text:
    """Why the finding has its verdict. Evidence on a number or a statement brings its own sentences."""
    evidence = finding.grounds
    if isinstance(evidence, Unreadable):
        return words.sentence(f"The text cannot be read at character {evidence.position + 1}: {evidence.reason}")
    if not evidence.text:
        match evidence:
            case Attempts():
                return words.sentence(f"Not settled: {'; '.join(evidence.tried) or 'nothing could be tried'}")
            case Witness():
                return words.sentences([_witness(evidence), _coefficients(evidence.coefficients)])
            case Proof() | Sampled() | Approximation():
                return words.sentences([_holding(evidence), _given(evidence), _coefficients(evidence.coefficients)])
    return words.sentence(evidence.text)


def recovered_input(finding: Finding) -> str:
    """The name of the stated input that a finding is on; empty for any other claim."""
    return finding.grounds.input if isinstance(finding.grounds, RecoveredInput) else ""


def _holding(evidence: Confirmation | Approximation) -> Text:
    if isinstance(evidence, Sampled):
        return f"Not proved, but the sides agree to {evidence.digits} digits at {evidence.points} sampled points."
    if isinstance(evidence, Approximation):
        return _truncation(evidence)
    if evidence.method == "definition":
        return "It defines an abbreviation of the paper's own."
    where = (" where ", _stationary(evidence.stationary)) if evidence.stationary else ""
    factor = (" It is the derived condition times ", Math(evidence.factor), ".") if evidence.factor else ""
    return ("Proved", where, f": {evidence.method}.", factor)


def _stationary(decisions: Iterable[str]) -> Text:
    return ("the objective is stationary in ", words.listing(map(words.name, decisions)))


def _given(evidence: Confirmation | Approximation) -> Text:
    return ("This holds provided that ", words.listing(map(Math, evidence.given)), ".") if evidence.given else ""


def _truncation(evidence: Approximation) -> Text:
    order = (f"Right to {words.order(evidence.order)} in ", words.listing(map(Math, evidence.small)), ".")
    example = evidence.example
    if example is None or example.error is None:
        return order
    subject = "the objective then is" if example.of else "it gives"
    values = (words.number(example.approximate), " for an exact ", words.number(example.exact))
    return (
        order,
        f" In Example {example.name} {subject} ",
        values,
        ", off by ",
        words.percent(abs(example.error)),
        ".",
    )


def _witness(evidence: Witness) -> Text:
    point = words.values({name: _short(text) for name, text in evidence.point.items()})
    setting = [
        f"in regime {evidence.regime}" if evidence.regime not in (None, "all") else "",
        f"under the truncation “{words.spaced(evidence.under)}”" if evidence.under else "",
    ]
    decisions = [f"{name}^*" if f"{name}^*" in evidence.point else name for name in evidence.stationary]
    return (
        ("The left side ", _side(evidence.left), " and the right side ", _side(evidence.right or "")),
        (" at ", point) if point else "",
        f" ({', '.join(filter(None, setting))})" if any(setting) else "",
        (", where ", _stationary(decisions), ".") if decisions else ".",
        f" The sides first differ at {words.order(evidence.order)}." if evidence.order is not None else "",
        f" {words.capital(evidence.reason)}." if evidence.reason else "",
    )


def _short(text: str) -> str:
    """A long decimal cut to what a reader needs; audit.json has every digit."""
    return to_digits(float(text), _MOST_DIGITS) if len(text) > 2 * _MOST_DIGITS and "/" not in text else text


def _side(value: str) -> Text:
    return Styled("strong", value) if value == "diverges" else ("is ", Styled("strong", words.signed(value)))


def _coefficients(listed: Sequence[Coefficient]) -> Text:
    if wrong := [str(coefficient.degree) for coefficient in listed if not coefficient.agrees]:
        return (f"Of its {len(listed)} coefficients, wrong: degree ", words.listing(wrong), ".")
    return f"All {len(listed)} coefficients agree with the derived polynomial." if listed else ""
