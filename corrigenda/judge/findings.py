"""What the audit says about one claim, and how `audit.json` stores it."""

from __future__ import annotations

import functools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Literal

from sympy import Expr

from corrigenda._records import as_json
from corrigenda.evidence import Evidence, EvidenceDict, attempts
from corrigenda.notation import Node, to_latex

Verdict = Literal["confirmed", "approximation", "refuted", "unreadable", "undecided"]
VERDICTS: tuple[Verdict, ...] = ("confirmed", "approximation", "refuted", "unreadable", "undecided")


@dataclass(frozen=True)
class Edit:
    """One change to a printed formula or number: for `old` read `new`, both in LaTeX."""

    kind: str
    old: str
    new: str


@dataclass(frozen=True)
class Repair:
    """What to print instead: the result of a few verified `edits`, or else the `derived` formula or number.

    `against` names the printed steps that the edited formula follows from, if it mends only the step's own slip.
    """

    kind: Literal["edit", "derived"]
    latex: str
    edits: tuple[Edit, ...] = ()
    under: str | None = None
    against: tuple[str, ...] = ()

    def to_json(self) -> dict[str, Any]:
        edits = [{"kind": edit.kind, "for": edit.old, "read": edit.new} for edit in self.edits]
        parts = {"kind": self.kind, "latex": self.latex, "edits": edits, "under": self.under, "against": self.against}
        return {key: value for key, value in parts.items() if value}


@dataclass(frozen=True)
class Display:
    """The objects behind an equation's finding, for reports. None of this is stored or public.

    `tree` is the judged link, a chain of two sides, and `derived` the right formula in compact form. `sides` are
    both sides in the witness's variables, for an independent recheck; `conditions` vanish at the witness.
    """

    tree: Node | None = None
    derived: Expr | None = None
    sides: tuple[Expr, Expr] | None = None
    conditions: tuple[Expr, ...] = ()


@dataclass(frozen=True)
class Finding:
    """The verdict on one claim. Each link of a printed chain `a = b = c` is a claim, with id `ID/1`, `ID/2`.

    `inherited_from` names the wrong steps behind an inherited error, `also_uses` the wrong steps that an error
    of its own builds on besides, and `spoils` every finding downstream of this one.
    """

    id: str
    kind: Literal["equation", "number", "statement"]
    label: str | None
    line: int | None
    printed: str
    verdict: Verdict = "undecided"
    grounds: Evidence = field(default_factory=attempts)
    model: str | None = None
    derived: str | None = None
    origin: Literal["own", "inherited"] | None = None
    inherited_from: tuple[str, ...] = ()
    also_uses: tuple[str, ...] = ()
    spoils: tuple[str, ...] = ()
    repair: Repair | None = None
    read_as: str | None = None
    damage: str | None = None
    assuming: str | None = None
    note: str | None = None
    _display: Display | None = field(default=None, repr=False, compare=False)

    @functools.cached_property
    def evidence(self) -> EvidenceDict:
        """The `grounds`, as programs get them."""
        return EvidenceDict(as_json(self.grounds))

    def to_json(self) -> dict[str, Any]:
        """The finding as `audit.json` holds it: keys that do not apply are left out."""
        keys = ("evidence" if part.name == "grounds" else part.name for part in fields(self))
        stored = {key: getattr(self, key) for key in keys if not key.startswith("_")}
        stored["repair"] = self.repair.to_json() if self.repair else None
        return {key: value for key, value in stored.items() if value or key in ("label", "line", "printed")}

    def _repr_latex_(self) -> str:
        return _aligned(self._rows())

    def _rows(self) -> list[str]:
        tree = self._display.tree if self._display else None
        rows = [_words(f"{self.id}: {self.verdict}" + (f", {self.origin}" if self.origin else ""))]
        rows.append(r"\quad " + (to_latex(tree) if tree else _words(self.printed)))
        if self.repair:
            rows.append(r"\quad \text{read } " + (self.repair.latex if tree else _words(self.repair.latex)))
        return rows


@dataclass(frozen=True)
class Audit:
    """A paper's findings, in the order of `audit.json`. Iterate over it, or index it by a position or an id."""

    paper: str
    claims: tuple[Finding, ...]

    def __iter__(self) -> Iterator[Finding]:
        return iter(self.claims)

    def __len__(self) -> int:
        return len(self.claims)

    def __getitem__(self, key: int | str) -> Finding:
        return {finding.id: finding for finding in self.claims}[key] if isinstance(key, str) else self.claims[key]

    def __repr__(self) -> str:
        return f"<Audit of {self._counts()}>"

    def _counts(self) -> str:
        counts = Counter(finding.verdict for finding in self.claims)
        return f"{self.paper}: " + (", ".join(f"{counts[v]} {v}" for v in VERDICTS if counts[v]) or "no claims")

    def _repr_latex_(self) -> str:
        own = (finding for finding in self.claims if finding.kind == "equation" and finding.origin == "own")
        return _aligned([_words(self._counts()), *(row for finding in own for row in finding._rows())])


def _words(text: str) -> str:
    """Text for MathJax, without the characters that would start a command or markup."""
    return r"\text{" + re.sub(r"[^\w .,:;()/=+*'-]", " ", text) + "}"


def _aligned(rows: Sequence[str]) -> str:
    return r"$$\begin{aligned}" + r" \\ ".join(f"&{row}" for row in rows) + r"\end{aligned}$$"
