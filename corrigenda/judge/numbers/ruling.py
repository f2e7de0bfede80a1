"""The verdict on a printed number, in the form that jobs hand back."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from corrigenda._text import to_place
from corrigenda.evidence import Enclosure, Evidence, Unbounded, Unreadable, attempts
from corrigenda.judge.findings import Edit, Finding, Repair, Verdict
from corrigenda.judge.numbers.results import JudgedNumber
from corrigenda.judge.numbers.scenarios import PrintedNumber

PLACES = {"local": "a stationary point that is not the optimum", "infeasible": "a point that breaks a condition"}


@dataclass(frozen=True)
class Ruling:
    """The verdict on one printed number, as a finding and as a cell of a reprinted table."""

    entry: PrintedNumber
    finding: Finding
    cell: JudgedNumber

    def adding(self, sentence: str, **facts: Any) -> Ruling:
        """The same with more evidence."""
        grounds = self.finding.grounds
        assert isinstance(grounds, Enclosure | Unbounded)
        grounds = replace(grounds, **facts, text=f"{grounds.text} {sentence}".strip())
        return replace(self, finding=replace(self.finding, grounds=grounds))

    def with_slip(self, kind: str, about: str, **facts: Any) -> Ruling:
        ruling = self.adding(f"The likely slip is {about}.", slip=kind, **facts)
        return replace(ruling, cell=replace(self.cell, slip=about))


@dataclass(frozen=True)
class Rulings:
    """A problem's rulings, and a finding on the policy itself if it is reproduced but not optimal.

    `broken` are the conditions, in LaTeX, that the printed policy breaks. `objection` is the gate's to any number.
    """

    rulings: tuple[Ruling, ...]
    optimality: tuple[Finding, ...] = ()
    assuming: str | None = None
    broken: tuple[str, ...] = ()
    objection: Evidence | None = None

    @property
    def findings(self) -> list[Finding]:
        return [*(ruling.finding for ruling in self.rulings), *self.optimality]


def unruled(entry: PrintedNumber, model: str, reason: str) -> Ruling:
    """The ruling on a number that was not compared with anything."""
    verdict: Verdict = "undecided" if entry.numeral else "unreadable"
    if entry.numeral:
        evidence: Evidence = attempts(reason)
    else:
        cause = f"the row {entry.summary!r} sums up other rows, and sets no input" if entry.summary else "not a number"
        evidence = Unreadable(position=0, reason=cause)
    finding = Finding(entry.id, "number", None, entry.line, entry.text, verdict, evidence, model)
    return Ruling(entry, replace(finding, note=entry.note or None), JudgedNumber(entry.id, entry.text, verdict))


def withheld(finding: Finding, objection: Evidence) -> Finding:
    """A finding that the gate does not let pass."""
    bare = replace(finding, derived=None, origin=None, inherited_from=(), also_uses=(), repair=None, assuming=None)
    return replace(bare, verdict="undecided", grounds=objection)


def objected(entry: PrintedNumber, model: str, objection: Evidence) -> Ruling:
    """The ruling on a number whose value the oracle does not bear out."""
    ruling = unruled(entry, model, "")
    return replace(ruling, finding=withheld(ruling.finding, objection)) if entry.numeral else ruling


def mended(entry: PrintedNumber, right: str, slip: str | None = None) -> dict[str, Any]:
    """The `derived` and `repair` of a refuted number."""
    mantissa, _, exponent = right.partition("e")
    latex = rf"{mantissa} \times 10^{{{int(exponent)}}}" if exponent else right
    assert entry.numeral is not None
    edits = (Edit(slip, to_place(float(entry.numeral.value), entry.numeral.place), latex),) if slip else ()
    return {"derived": right, "repair": Repair("edit" if slip else "derived", latex, edits)}
