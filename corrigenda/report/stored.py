"""The head of `audit.json`. The fields are its keys, and their texts become those of schemas/audit.schema.json.

A key has a default if an earlier release did not write it.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from corrigenda.model.schema import Citation


@dataclass(frozen=True)
class RootError:
    """Refuted claims whose error is their own, and which are counted as one."""

    title: str
    """A few words that name it."""
    level: str
    """`conclusions` if it changes an example's result or a statement, `results` if it spoils others, or `local`."""
    summary: str
    """What is wrong, and what that carries over into."""
    claims: Sequence[str]
    """Their ids."""


@dataclass(frozen=True)
class PolicySummary:
    """A policy in the exact model, at the recovered inputs."""

    status: str
    """`optimal` (certified), `best found`, `unbounded`, `infeasible` or `unknown`; `feasible` for a printed policy."""
    objective: float | None
    """The value of the objective, if there is one."""
    decisions: Mapping[str, float]
    """The value of each decision."""
    regime: str | None
    """The regime in which it lies."""


@dataclass(frozen=True)
class ExampleSummary:
    """What an example prints, what its policy earns, and the optimum."""

    name: str
    """The example."""
    model: str
    """Its model."""
    recovered: Mapping[str, str]
    """The inputs that reproduce its numbers, where they differ from the stated ones."""
    printed: str | None
    """The printed objective, verbatim."""
    earned: PolicySummary | None
    """The printed policy; null unless every decision is printed."""
    optimum: PolicySummary
    """The true optimum."""
    sensible: PolicySummary | None = None
    """The best policy within the model's `sensible` conditions; null unless the optimum breaks them."""


@dataclass(frozen=True)
class InputSummary:
    stated: str
    """The value that the paper states."""
    recovered: str
    """The value that reproduces its numbers."""


@dataclass(frozen=True)
class RecoverySummary:
    """Inputs that reproduce printed numbers which the stated ones do not."""

    where: str
    """The example, the table or the rows."""
    inputs: Mapping[str, InputSummary]
    """Each input that differs, by name."""
    numbers: int
    """How many numbers are printed there."""
    reproduced: int
    """How many of them the recovered inputs reproduce."""
    reproduced_as_stated: int
    """How many the stated ones do."""
    supplied: bool
    """Whether the inputs were given as a hypothesis in `claims.toml`, and not found by search."""


@dataclass(frozen=True)
class RootSummary:
    value: float
    """The value of the unknown."""
    kind: str
    """`maximum`, `minimum`, `saddle`, `infeasible`, `spurious` (brought in by the elimination) or `undecided`."""


@dataclass(frozen=True)
class PolynomialSummary:
    """A polynomial condition at one example, in one regime."""

    name: str
    """Its name in `model.toml`."""
    model: str
    """The model."""
    regime: str
    """The regime."""
    example: str
    """The example."""
    unknown: str
    """The decision that it is in."""
    truncation: str | None
    """The truncation under which it is derived."""
    coefficients: Sequence[float]
    """Its coefficients, highest degree first."""
    roots: Sequence[RootSummary]
    """Its real roots."""


@dataclass(frozen=True)
class SellerSummary:
    model: str
    """The seller's model."""
    decisions: Mapping[str, float]
    """Its best reply to the other seller."""
    objective: float
    """What that earns."""


@dataclass(frozen=True)
class EquilibriumSummary:
    """The Nash equilibrium of two sellers."""

    name: str
    """Its name in `model.toml`."""
    truncation: str | None
    """The truncation under which it is found; null for the exact models."""
    status: str
    """`certified` (best replies in a box), `enclosed` (strict local ones), `best found` or `not found`."""
    sellers: Sequence[SellerSummary]
    """Both sellers; none if it was not found."""


@dataclass(frozen=True)
class AuditSummary:
    """The audit of one paper."""

    format: int
    """The version of this format. Later releases may add keys without changing it."""
    paper: str
    """The name of the paper's folder."""
    citation: Citation = Citation()
    """The `[paper]` table of `model.toml`."""
    headline: str = ""
    """The opening sentences of the report."""
    errors: Sequence[RootError] = ()
    """The root errors, the weightiest first."""
    examples: Sequence[ExampleSummary] = ()
    """Each example of `model.toml`."""
    recoveries: Sequence[RecoverySummary] = ()
    """Where the numbers were computed from other inputs than the stated ones."""
    polynomials: Sequence[PolynomialSummary] = ()
    """Each polynomial that a model asks for, at each example and in each regime."""
    equilibria: Sequence[EquilibriumSummary] = ()
    """Each equilibrium that `model.toml` asks for, truncated and exact."""
