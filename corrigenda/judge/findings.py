"""What the audit says about one claim, and how `audit.json` stores it."""

from __future__ import annotations

import functools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields
from typing import Annotated, Any, Literal

from pydantic import Field
from sympy import Expr

from corrigenda._records import as_json
from corrigenda.evidence import Attempts, Evidence, EvidenceDict
from corrigenda.notation import Node, to_latex

Verdict = Literal["confirmed", "approximation", "refuted", "unreadable", "undecided"]
VERDICTS: tuple[Verdict, ...] = ("confirmed", "approximation", "refuted", "unreadable", "undecided")


@dataclass(frozen=True)
class Edit:
    """One change to a printed formula or number."""

    kind: str
    """What is changed, such as `sign`, `exponent` or `digit`."""
    old: Annotated[str, Field(alias="for", description="The printed part, in LaTeX; empty for an insertion.")]
    new: Annotated[str, Field(alias="read", description="What takes its place; empty for a deletion.")]


@dataclass(frozen=True)
class Repair:
    """What to print instead."""

    kind: Literal["edit", "derived"]
    """`edit` for the result of a few verified edits, and `derived` for the derived formula or number."""
    latex: str
    """What to print."""
    edits: tuple[Edit, ...] = ()
    """The changes that lead to it."""
    under: str | None = None
    """The truncation under which it is true."""
    against: tuple[str, ...] = ()
    """The wrong steps from which it follows, if it mends only the step's own slip."""

    def to_json(self) -> dict[str, Any]:
        edits = [{"kind": edit.kind, "for": edit.old, "read": edit.new} for edit in self.edits]
        parts = {"kind": self.kind, "latex": self.latex, "edits": edits, "under": self.under, "against": self.against}
        return {key: value for key, value in parts.items() if value}


@dataclass(frozen=True)
class LinkFormulas:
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
    """The verdict on one claim."""

    id: str
    """A unique name. The links of a printed chain `a = b = c` are `ID/1` and `ID/2`."""
    kind: Literal["equation", "number", "statement"]
    """What sort of claim it is."""
    label: str | None
    """The printed number of an equation."""
    line: int | None
    """Where it stands in the source text."""
    printed: str
    """The text verbatim, or the paraphrase of a statement."""
    verdict: Verdict = "undecided"
    """docs/verdicts.md says what each promises."""
    grounds: Annotated[Evidence, Field(alias="evidence", description="Why it has that verdict.")] = Attempts(tried=())
    model: str | None = None
    """The model against which it is judged."""
    derived: str | None = None
    """The right formula, in LaTeX, or the right number."""
    origin: Literal["own", "inherited"] | None = None
    """Whether an error is the claim's own, or a correct step from wrong ones."""
    inherited_from: tuple[str, ...] = ()
    """The ids of the fewest wrong claims from which an inherited error follows."""
    also_uses: tuple[str, ...] = ()
    """The ids of the wrong claims that an error of its own builds on besides."""
    spoils: tuple[str, ...] = ()
    """The ids of all the claims downstream of this one."""
    repair: Repair | None = None
    """What to print in place of a refuted claim."""
    read_as: str | None = None
    """The emended text that was judged, if the conversion had damaged it."""
    damage: str | None = None
    """What the conversion did."""
    assuming: str | None = None
    """What the verdict rests on besides the stated assumptions."""
    note: str | None = None
    """The transcriber's remark."""
    _display: LinkFormulas | None = field(default=None, repr=False, compare=False)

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
