"""What the verdicts mean, and how the derivation and the kernels were themselves checked."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from corrigenda.derive import Verification
from corrigenda.report import words
from corrigenda.report.typeset.document import Badge, Block, Heading, Math, Paragraph, Table, Text
from corrigenda.run.workers import Failure

_MEANINGS = {
    "confirmed": "Holds on the model's domain: by proof, by an enclosure of a number, or by sampling where it says so.",
    "approximation": "Equals a valid truncation of the exact formula, or follows exactly from one.",
    "refuted": "False. A formula fails at a point of the domain, in rigorous interval arithmetic and under every fair "
    "reading; a number lies outside what rounding allows.",
    "unreadable": "The text does not parse, and no safe emendation is known.",
    "undecided": "None of these could be shown within the budget. It counts neither for nor against the paper.",
}


def verdict_key() -> list[Block]:
    intro = "Each model is derived from its stated assumptions alone, and each printed claim is judged against that."
    return [Paragraph(intro), Table("lp", (), [[Badge(verdict), meaning] for verdict, meaning in _MEANINGS.items()])]


def derivation_check(checks: Mapping[str, Sequence[Verification] | Failure]) -> list[Block]:
    """How closely each derived model agrees with numeric integration of its own statements."""
    if not checks:
        return []
    rows: list[list[Text]] = []
    failures: list[Block] = []
    for name, found in checks.items():
        if isinstance(found, Failure):
            reason = words.sentence(f"The derivation of {name} could not be checked: {found.reason}")
            failures.append(Paragraph(reason, "warning"))
            continue
        proved = sum(check.residuals_proved for check in found)
        sampled = sum(check.residuals_sampled for check in found)
        errors = max(check.value_error for check in found), max(check.slope_error for check in found)
        rows.append([name, str(len(found)), f"{proved} of {proved + sampled}", *map(bound, errors)])
    intro = (
        "Each stock curve is put back into its equation. The quantities and the objective's derivatives are held to "
        "numeric integration of the assumptions, which shares no algebra with the derivation. Errors are relative."
    )
    table = Table("lrrrr", ["Model", "Regimes", "Curves proved", "Error of values", "Error of derivatives"], rows)
    return [Heading(2, "The derivation"), Paragraph(intro), *([table] if rows else []), *failures]


def bound(error: float) -> Text:
    """An error as the power of ten above it, which does not depend on the machine."""
    exponent = max(int(f"{error:e}".partition("e")[2]) + 1, -18) if error else -18
    return Math(f"< 10^{{{exponent}}}")


def kernel_accuracy(accuracy: Mapping[str, Mapping[str, Any]]) -> list[Block]:
    """The generated code against the exact model, by the name of each model."""
    made = {name: found for name, found in accuracy.items() if "errors" in found}
    blocks: list[Block] = [Heading(2, "The generated kernels")] if accuracy else []
    if made:
        parts = list(dict.fromkeys(part for found in made.values() for part in found["errors"]))
        rows: list[list[Text]] = [
            [name, f"{sum(found.get('points', {}).values()):,}", *(_error(found["errors"].get(part)) for part in parts)]
            for name, found in made.items()
        ]
        methods = dict.fromkeys(words.sentence(found.get("method", "")) for found in made.values())
        blocks += [
            Paragraph(words.sentences(["The table gives the worst error of each model's numeric code.", *methods])),
            Table("lr" + "r" * len(parts), ["Model", "Points", *map(words.capital, parts)], rows),
        ]
    for name, found in accuracy.items():
        if name not in made:
            reason = f"No kernel was made for {name}: {found.get('failed', '')}"
            blocks.append(Paragraph(words.sentence(reason), "warning"))
    return blocks


def _error(error: Mapping[str, float] | None) -> Text:
    if not error or error.get("worst") is None:
        return "–"
    worst, target = error["worst"], error.get("target", error["worst"])
    return (words.number(worst, 1), (", above the target of ", words.number(target, 1)) if worst > target else "")
