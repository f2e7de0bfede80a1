"""The verdict on a printed number, in the form that jobs hand back."""

from __future__ import annotations

from dataclasses import dataclass, replace

from corrigenda._text import to_place
from corrigenda.evidence import Enclosure, Evidence, Unbounded, Unreadable, attempts
from corrigenda.judge.findings import Edit, Finding, Repair, Verdict
from corrigenda.judge.numbers.results import JudgedNumber
from corrigenda.judge.numbers.scenarios import PrintedEntry, PrintedNumber

Grounds = Enclosure | Unbounded
PLACES = {"local": "a stationary point that is not the optimum", "infeasible": "a point that breaks a condition"}


@dataclass(frozen=True)
class Ruling:
    """The verdict on one printed number, as a finding and as a cell of a reprinted table."""

    entry: PrintedEntry
    finding: Finding
    cell: JudgedNumber

    @property
    def grounds(self) -> Grounds:
        """The evidence of a number that is confirmed or refuted."""
        assert isinstance(self.finding.grounds, Grounds)
        return self.finding.grounds

    def adding(self, sentence: str = "", grounds: Grounds | None = None) -> Ruling:
        """The same with a further sentence, perhaps on other `grounds`."""
        grounds = replace(grounds or self.grounds, text=f"{self.grounds.text} {sentence}".strip())
        return replace(self, finding=replace(self.finding, grounds=grounds))

    def with_slip(self, kind: str, about: str) -> Ruling:
        ruling = self.adding(f"The likely slip is {about}.", replace(self.grounds, slip=kind))
        return replace(ruling, cell=replace(self.cell, slip=about))


@dataclass(frozen=True)
class Rulings:
    """A scenario's rulings, and a finding on the policy itself if it is not optimal.

    `broken` are the conditions, in LaTeX, that the printed policy breaks. `objection` is the gate's to any number.
    """

    rulings: tuple[Ruling, ...]
    optimality: Finding | None = None
    assuming: str | None = None
    broken: tuple[str, ...] = ()
    objection: Evidence | None = None

    @property
    def findings(self) -> list[Finding]:
        findings = [ruling.finding for ruling in self.rulings]
        return [*findings, self.optimality] if self.optimality else findings


def number_finding(entry: PrintedEntry, model: str, verdict: Verdict, grounds: Evidence) -> Finding:
    return Finding(entry.id, "number", None, entry.line, entry.text, verdict, grounds, model, note=entry.note or None)


def unruled(entry: PrintedEntry, model: str, reason: str = "") -> Ruling:
    """The ruling on an entry that was not compared with anything: unreadable, or undecided for a `reason`."""
    if isinstance(entry, PrintedNumber):
        finding = number_finding(entry, model, "undecided", attempts(reason))
    else:
        cause = f"the row {entry.summary!r} sums up other rows, and sets no input" if entry.summary else "not a number"
        finding = number_finding(entry, model, "unreadable", Unreadable(position=0, reason=cause))
    return Ruling(entry, finding, JudgedNumber(entry.id, entry.text, finding.verdict))


def withheld(finding: Finding, objection: Evidence | None) -> Finding:
    """A finding as it leaves the gate: undecided if there is an objection."""
    if objection is None:
        return finding
    bare = replace(finding, derived=None, origin=None, inherited_from=(), also_uses=(), repair=None, assuming=None)
    return replace(bare, verdict="undecided", grounds=objection)


def objected(entry: PrintedEntry, model: str, objection: Evidence) -> Ruling:
    """The ruling on a number whose value the oracle does not bear out."""
    ruling = unruled(entry, model)
    return replace(ruling, finding=withheld(ruling.finding, objection)) if isinstance(entry, PrintedNumber) else ruling


def mended(finding: Finding, number: PrintedNumber, right: str, slip: str | None = None) -> Finding:
    """A refuted number as an error of its own, with the `right` one as its repair."""
    mantissa, _, exponent = right.partition("e")
    latex = rf"{mantissa} \times 10^{{{int(exponent)}}}" if exponent else right
    repair = Repair("derived", latex)
    if slip:
        repair = Repair("edit", latex, (Edit(slip, to_place(number.value, number.numeral.place), latex),))
    return replace(finding, origin="own", derived=right, repair=repair)
