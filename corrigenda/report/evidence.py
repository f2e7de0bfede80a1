"""A finding's evidence in plain sentences."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from corrigenda._text import to_digits
from corrigenda.evidence import EvidenceDict
from corrigenda.judge.findings import Finding
from corrigenda.report import words
from corrigenda.report.typeset.document import Math, Styled, Text

_MOST_DIGITS = 12


def evidence_text(finding: Finding) -> Text:
    """Why the finding has its verdict. Evidence of a kind without wording here is shown key by key."""
    evidence = finding.evidence
    if evidence.get("text"):
        return words.sentence(evidence["text"])
    for kind, needs, wording in _WORDINGS:
        if evidence.kind == kind and needs in evidence:
            return words.sentences([wording(evidence), _given(evidence), _coefficients(evidence)])
    rest = (f"{words.spaced(key)}: {_value(value)}" for key, value in evidence.items() if key != "kind")
    return words.sentence("; ".join([words.capital(evidence.kind), *rest]))


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{key} = {_value(inner)}" for key, inner in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(_value, value))
    return to_digits(value) if isinstance(value, float) else str(value)


def _short(text: str) -> str:
    """A long decimal cut to what a reader needs; audit.json has every digit."""
    return to_digits(float(text), _MOST_DIGITS) if len(text) > 2 * _MOST_DIGITS and "/" not in text else text


def _stationary(evidence: EvidenceDict) -> Text:
    point = evidence.get("point", ())
    names = [words.name(f"{name}^*" if f"{name}^*" in point else name) for name in evidence.get("stationary", ())]
    return ("the objective is stationary in ", words.listing(names)) if names else ""


def _proof(evidence: EvidenceDict) -> Text:
    if evidence["method"] == "definition":
        return "It defines an abbreviation of the paper's own."
    where = _stationary(evidence)
    return (
        ("Proved where ", where) if where else "Proved",
        f": {evidence['method']}.",
        (" It is the derived condition times ", Math(evidence["factor"]), ".") if evidence.get("factor") else "",
    )


def _given(evidence: EvidenceDict) -> Text:
    conditions = [Math(condition) for condition in evidence.get("given", ())]
    return ("This holds provided that ", words.listing(conditions), ".") if conditions else ""


def _sampled(evidence: EvidenceDict) -> Text:
    return f"Not proved, but the sides agree to {evidence['digits']} digits at {evidence['points']} sampled points."


def _truncation(evidence: EvidenceDict) -> Text:
    small = words.listing(map(Math, evidence["small"]))
    parts: list[Text] = [(f"Right to {words.order(evidence['order'])} in ", small, ".")]
    if example := evidence.get("example"):
        exact, approximate = (words.number(example.get(key)) for key in ("exact", "approximate"))
        if example.get("error") is not None:
            parts += [
                (
                    f"In Example {example['name']} {'the objective then is' if 'of' in example else 'it gives'} ",
                    approximate,
                    " for an exact ",
                    exact,
                )
            ]
            parts[-1] = (parts[-1], ", off by ", words.percent(abs(example["error"])), ".")
    return words.sentences(parts)


def _witness(evidence: EvidenceDict) -> Text:
    point = words.values({name: _short(str(text)) for name, text in evidence["point"].items()})
    setting = [
        f"in regime {evidence['regime']}" if evidence.get("regime") not in (None, "all") else "",
        f"under the truncation “{words.spaced(evidence['under'])}”" if evidence.get("under") else "",
    ]
    where = _stationary(evidence)
    return (
        ("The left side ", _side(evidence["left"]), " and the right side ", _side(evidence["right"])),
        (" at ", point) if point else "",
        f" ({', '.join(filter(None, setting))})" if any(setting) else "",
        (", where ", where, ".") if where else ".",
        f" The sides first differ at {words.order(evidence['order'])}." if evidence.get("order") is not None else "",
        f" {words.capital(evidence['reason'])}." if "reason" in evidence else "",
    )


def _side(value: Any) -> Text:
    if value == "diverges":
        return Styled("strong", value)
    return ("is ", Styled("strong", words.signed(_value(value))))


def _coefficients(evidence: EvidenceDict) -> Text:
    listed = evidence.get("coefficients") or ()
    wrong = [str(entry["degree"]) for entry in listed if not entry["agrees"]]
    if not listed:
        return ""
    if not wrong:
        return f"All {len(listed)} coefficients agree with the derived polynomial."
    return (f"Of its {len(listed)} coefficients, wrong: degree ", words.listing(wrong), ".")


def _unreadable(evidence: EvidenceDict) -> Text:
    place = f" at character {evidence['position'] + 1}" if "position" in evidence else ""
    return words.sentence(f"The text cannot be read{place}: {evidence['reason']}")


def _attempts(evidence: EvidenceDict) -> Text:
    return words.sentence(f"Not settled: {'; '.join(map(str, evidence['tried'])) or 'nothing could be tried'}")


_WORDINGS: list[tuple[str, str, Callable[[EvidenceDict], Text]]] = [
    ("proof", "method", _proof),
    ("sampled", "digits", _sampled),
    ("truncation", "small", _truncation),
    ("witness", "left", _witness),
    ("unreadable", "reason", _unreadable),
    ("attempts", "tried", _attempts),
]
