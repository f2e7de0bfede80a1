"""Why a verdict was given: one frozen dataclass for each kind of evidence.

The fields are the keys of `audit.json`, in its order, and their texts become those of schemas/audit.schema.json.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import Field

Standing = Annotated[
    Literal["global", "best found", "local", "infeasible", "value", "wrong formula", "not reproducible"] | None,
    Field(
        description="The class of a printed number. It is right at an optimum that is certified (`global`) or that no "
        "search has beaten (`best found`), or right where no optimum is involved (`value`). It is reproduced at a "
        "stationary point that another policy beats (`local`), at a point that breaks a condition (`infeasible`) or by "
        "a `wrong formula`. Or it is `not reproducible`."
    ),
]
_Text = Annotated[str, Field(description="The evidence on a number or a statement, in sentences.")]
_Read = Annotated[Sequence[str], Field(description="For `check`: which reading it took of each ambiguous formula.")]
_Point = Annotated[Mapping[str, str], Field(description="The value of each name, exact unless it is `solved`.")]
_Ray = Annotated[str | None, Field(description="A path of feasible policies that improve without limit.")]
_Also = Annotated[Sequence[str], Field(description="The other readings and truncations under which it fails too.")]
_Roots = Annotated[Sequence[str] | None, Field(description="The real roots of the derived polynomial.")]
_Stationary = Annotated[Sequence[str], Field(description="The decisions in which the objective is stationary.")]
_Given = Annotated[Sequence[str], Field(description="The conditions that it needs beyond the domain, in LaTeX.")]
_Factor = Annotated[str | None, Field(description="The printed equation is the derived one times this, in LaTeX.")]
_Warning = Annotated[str | None, Field(description="Set if a quantity taken as small is 0.5 or more at the example.")]


@dataclass(frozen=True)
class Coefficient:
    """One coefficient of a printed polynomial, beside that of the derived one."""

    degree: int
    """The power of the unknown."""
    agrees: bool
    """Whether the two are equal."""
    printed: str
    """The printed coefficient, in LaTeX."""
    derived: str
    """The derived one, with the polynomial scaled so that as many coefficients as possible agree."""


@dataclass(frozen=True)
class DifferingTerms:
    """Where two formulas differ, once each is gathered by its exponentials, logarithms and powers."""

    printed: Sequence[str]
    """The shortest printed terms that differ, in LaTeX."""
    derived: Sequence[str]
    """The derived term in the place of each."""
    differing: int
    """How many terms differ in all."""
    agreeing: int
    """How many agree."""


@dataclass(frozen=True)
class TruncationAtExample:
    """How good a truncation is at one of the paper's examples."""

    name: str
    """The example."""
    small: Sequence[float]
    """The size there of each quantity that is taken as small."""
    of: str | None = None
    """The objective, if it is measured in place of a slope or a condition, which vanishes at the example."""
    exact: float | None = None
    """The value in the exact model."""
    approximate: float | None = None
    """The value under the truncation."""
    error: float | None = None
    """Their difference, as a share of the exact value."""


_Coefficients = Annotated[Sequence[Coefficient], Field(description="For a polynomial condition, highest degree first.")]
_Example = Annotated[TruncationAtExample | None, Field(description="The truncation at the first example that suits.")]


@dataclass(frozen=True, kw_only=True)
class Proof:
    """The claim is proved."""

    kind: Literal["proof"] = "proof"
    method: str
    """How. It is `definition` for one of the paper's own abbreviations."""
    box: Mapping[str, Sequence[str]] | None = None
    """The ends of the range of each variable that the proof covers."""
    parts: int | None = None
    """Into how many parts ball arithmetic cut the box."""
    switches: Sequence[Sequence[str]] = ()
    """Narrow ranges of the input in which the optimum changes its regime or bounds. Only their ends are compared."""
    settings: Sequence[str] = ()
    """The values of the input at which a table is printed, if the claim holds only from each to the next."""
    roots: _Roots = None
    optima: Literal["best found"] | None = None
    """Set if the claim is proved of the optima that a search finds, which are certified only as local ones."""
    stationary: _Stationary = ()
    given: _Given = ()
    factor: _Factor = None
    coefficients: _Coefficients = ()
    text: _Text = ""
    read: _Read = ()


@dataclass(frozen=True, kw_only=True)
class Sampled:
    """The claim is not proved, but holds at many points."""

    kind: Literal["sampled"] = "sampled"
    points: int
    """At how many points the sides agree."""
    digits: int
    """To how many digits."""
    stationary: _Stationary = ()
    given: _Given = ()
    factor: _Factor = None
    coefficients: _Coefficients = ()
    text: _Text = ""
    read: _Read = ()


@dataclass(frozen=True, kw_only=True)
class Approximation:
    """The claim holds under a truncation that the model names."""

    kind: Literal["truncation"] = "truncation"
    name: str
    """The truncation."""
    small: Sequence[str]
    """The quantities that it takes as small, in LaTeX."""
    order: int | Literal["leading"]
    """The order to which the claim is right."""
    method: str | None = None
    """Whether an equation equals the truncated model, or agrees with the exact series."""
    basis: Literal["proof", "sampled"]
    """How that was shown."""
    example: _Example = None
    warning: _Warning = None
    stationary: _Stationary = ()
    given: _Given = ()
    factor: _Factor = None
    coefficients: _Coefficients = ()
    text: _Text = ""


@dataclass(frozen=True, kw_only=True)
class Witness:
    """The claim is false at a point."""

    kind: Literal["witness"] = "witness"
    point: _Point
    policy: Mapping[str, float] | None = None
    """For a procedure: the decisions at which it ends."""
    left: str
    """The left side there, or `not real`, or `diverges`. For a procedure: what its policy earns."""
    ray: _Ray = None
    right: str | None = None
    """The right side in the same way. For a procedure: the optimum, unless there is a `ray`."""
    optimum: Mapping[str, float] | None = None
    """For a procedure: the optimal decisions."""
    balls: Sequence[str] = ()
    """Disjoint enclosures of the two sides."""
    reason: str | None = None
    """In place of `balls`: which side is proved to have no value."""
    relation: str | None = None
    """The printed sign between the sides, if it is not `=`."""
    holds: str | None = None
    """For `check` of two equations: the one, `a` or `b`, that the point solves. The other is off by `left`."""
    stationary: _Stationary = ()
    solved: Sequence[str] | None = None
    """The names whose values were solved for, to 40 digits, so that the claim's conditions hold at the point."""
    coefficients: _Coefficients = ()
    regime: str | None = None
    """The regime of the point, if the model has several."""
    under: str | None = None
    """The truncation in which the values are taken."""
    example: _Example = None
    warning: _Warning = None
    order: int | None = None
    """The lowest order of that truncation at which the sides differ."""
    terms: DifferingTerms | None = None
    """Given where no few edits mend the formula."""
    origin_unknown: str | None = None
    """Why it was not found whether the error is the claim's own or inherited."""
    roots: _Roots = None
    zeros: Sequence[Sequence[str]] = ()
    """Narrow ranges in each of which a slope changes its sign."""
    other: Mapping[str, str] | None = None
    """For a claim that compares two optima: the second point, at which `right` is taken."""
    optima: Sequence[str] = ()
    """For each of the two optima, `global` if it is certified and else `best found`."""
    overall: bool | None = None
    """Whether a false trend still holds from one end of its range to the other."""
    text: _Text = ""
    also: _Also = ()
    read: _Read = ()


@dataclass(frozen=True, kw_only=True)
class Unreadable:
    """The text does not parse."""

    kind: Literal["unreadable"] = "unreadable"
    formula: Literal["a", "b"] | None = None
    """For `check`: which of the two."""
    position: int
    """Where reading stopped, in characters from 0."""
    reason: str
    """Why."""


@dataclass(frozen=True, kw_only=True)
class Attempts:
    """The claim is undecided."""

    kind: Literal["attempts"] = "attempts"
    tried: Sequence[str]
    """What was tried, or what stood in the way."""
    fault: str | None = None
    """How the algebra and the oracle disagree, if they do. That is an internal fault, of which the audit warns."""
    stationary: _Stationary = ()
    text: _Text = ""
    read: _Read = ()


@dataclass(frozen=True, kw_only=True)
class _Causes:
    """What is known of how a wrong number came about."""

    follows_from: str | None = None
    """The wrong formula, input or other number that gives the printed one."""
    standing: Standing = None
    slip: str | None = None
    """The kind of the likely slip, such as `sign`, `digit` or `copied`."""
    earned: str | None = None
    """For an objective: its value at the printed policy."""
    breaks: str | None = None
    """For a decision: the bounds that the printed number breaks."""
    supplied: str | None = None
    """The hypothesis of `claims.toml` on which the explanation rests."""
    copied_from: str | None = None
    """The id of the right number that this one repeats."""


@dataclass(frozen=True, kw_only=True)
class Enclosure(_Causes):
    """A printed number is held against an enclosure of its true value."""

    kind: Literal["enclosure"] = "enclosure"
    enclosure: Sequence[str] = ()
    """The ends between which the true value lies. A statement on a table's digits has only a `text`."""
    standing: Standing = None
    match: Literal["rounded", "truncated", "padded", "from rounded numbers"] | None = None
    """How the printed digits come from the true value."""
    from_rounded: Sequence[str] = ()
    """The ends of the values that result if the number is computed from other rounded numbers."""
    doubt: Sequence[str] = ()
    """For a percent change: the ends of the span, around the true change, in which a miss is undecided."""
    further_doubts: Sequence[Sequence[str]] = ()
    """More such spans, which lie apart from that one."""
    optimum: str | None = None
    """The value at the optimum, if the number is that of another point."""
    exact_model: str | None = None
    """The value in the exact model, if the number is judged under a truncation or a reading."""
    text: _Text = ""


@dataclass(frozen=True, kw_only=True)
class Unbounded(_Causes):
    """The claim needs an optimum, and the problem has none."""

    kind: Literal["unbounded"] = "unbounded"
    point: Mapping[str, str] | None = None
    """The inputs."""
    ray: _Ray = None
    samples: Sequence[Sequence[str]] | None = None
    """Values of the ray's variable, each with the objective there."""
    text: _Text = ""
    also: _Also = ()


@dataclass(frozen=True, kw_only=True)
class RecoveredInput:
    """Another value than the stated one of an input reproduces the printed numbers."""

    kind: Literal["recovery"] = "recovery"
    input: str
    """Its name."""
    numbers: int
    """How many numbers are concerned."""
    before: int
    """How many of them the stated inputs reproduce."""
    after: int
    """How many the recovered ones do."""
    found: Literal["search", "supplied"]
    """Whether the audit found the value, or a hypothesis of `claims.toml` supplied it."""
    text: _Text = ""


@dataclass(frozen=True, kw_only=True)
class BetterPolicy:
    """A printed policy is not the optimum."""

    kind: Literal["better policy"] = "better policy"
    printed: Mapping[str, str] | None = None
    """The decisions and the objective of the policy that reproduces the printed numbers."""
    standing: str
    """Whether that is a `local` stationary point or `infeasible`."""
    broken: Sequence[str] | None = None
    """The conditions that it breaks, in LaTeX."""
    optimum: Mapping[str, str] | None = None
    """The decisions and the objective of the best policy, if there is one."""
    text: _Text = ""


Confirmation = Proof | Sampled
Examined = Confirmation | Witness | Attempts
"""What can come of testing one relation."""
Evidence = Examined | Approximation | Unreadable | Enclosure | Unbounded | RecoveredInput | BetterPolicy


class EvidenceDict(dict[str, Any]):
    """Evidence as programs get it: plain JSON values, under the keys of `audit.json`."""

    @property
    def kind(self) -> str:
        return str(self["kind"])


def attempts(*tried: str) -> Attempts:
    """The evidence of an undecided claim."""
    return Attempts(tried=tried)


def internal_fault(disagreement: str) -> Attempts:
    """The evidence of an undecided claim on which the algebra and the oracle disagree."""
    tried = f"internal fault: the algebra and the oracle disagree: {disagreement}"
    return Attempts(tried=(tried,), fault=disagreement)


def fault_in(evidence: Evidence) -> str | None:
    """How the algebra and the oracle disagree; None if they do not."""
    return evidence.fault if isinstance(evidence, Attempts) else None
