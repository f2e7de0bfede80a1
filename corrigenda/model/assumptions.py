"""A model as stated: rates, boundary conditions and cost definitions as SymPy objects, with nothing solved."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from sympy import Expr, Rational, Symbol
from sympy.core.relational import Relational

from corrigenda.notation import Vocabulary, symbol


@dataclass(frozen=True)
class Variable:
    """A parameter or a decision. Its bounds may be infinite, and may use other names."""

    name: str
    low: Expr
    high: Expr
    low_open: bool = True
    high_open: bool = True
    integer: bool = False
    about: str = ""

    @cached_property
    def symbol(self) -> Symbol:
        return symbol(self.name)


@dataclass(frozen=True)
class Definition:
    """A name for a formula; a function if it has arguments."""

    arguments: tuple[Symbol, ...]
    body: Expr


@dataclass(frozen=True)
class Phase:
    """d `stock`/dt = `rate` from `start` to `end`: one piece of the stock called `of`."""

    stock: str
    of: str
    start: Expr
    end: Expr
    rate: Expr
    starts_at: Expr | None = None
    ends_at: Expr | None = None
    solve_for: Symbol | None = None
    about: str = ""


@dataclass(frozen=True)
class Regime:
    """One case of a model, complete: the shared phases and quantities with its own laid over them."""

    name: str
    when: tuple[Relational, ...]
    phases: tuple[Phase, ...]
    quantities: Mapping[str, Expr]
    about: str = ""

    def pieces(self, stock: str) -> tuple[Phase, ...]:
        """The phases of a whole stock, in order of time; or the one phase of that name."""
        whole = tuple(phase for phase in self.phases if phase.of == stock)
        return whole or tuple(phase for phase in self.phases if phase.stock == stock)


@dataclass(frozen=True)
class Truncation:
    """An approximation in the symbols `expand`, valid while the quantities `small` are small."""

    name: str
    small: tuple[Expr, ...]
    expand: tuple[Symbol, ...]
    order: int | Literal["leading"]
    method: Literal["series", "exponentials"] = "series"
    about: str = ""


@dataclass(frozen=True)
class PolynomialRequest:
    """Which first-order conditions to reduce to one polynomial in `unknown`, and what to eliminate."""

    name: str
    unknown: Symbol
    stationary: tuple[Symbol, ...]
    eliminate: tuple[Symbol, ...]
    truncation: str | None
    regime: str | None
    fix: Mapping[Symbol, Expr]
    about: str = ""


@dataclass(frozen=True)
class Example:
    """A worked example: its stated inputs, which may fix a decision, and the printed decisions."""

    name: str
    model: str
    values: Mapping[Symbol, Rational]
    policy: Mapping[Symbol, Rational]
    line: int | None = None


@dataclass(frozen=True)
class Reading:
    """Another fair reading of an ambiguous assumption, and the model that results."""

    name: str
    about: str
    instead_of: str
    model: Model


@dataclass(frozen=True, eq=False)
class Model:
    """One model. Without declared regimes it has a single one, named "all"."""

    name: str
    title: str
    time: Symbol
    parameters: tuple[Variable, ...]
    decisions: tuple[Variable, ...]
    definitions: Mapping[str, Definition]
    regimes: tuple[Regime, ...]
    objective: str
    sense: Literal["maximize", "minimize"]
    constraints: tuple[Relational, ...]
    sensible: tuple[Relational, ...]
    vocabulary: Vocabulary
    about: Mapping[str, str] = field(default_factory=dict)
    readings: Mapping[str, Reading] = field(default_factory=dict)
    truncations: Mapping[str, Truncation] = field(default_factory=dict)
    polynomials: Mapping[str, PolynomialRequest] = field(default_factory=dict)
    examples: tuple[Example, ...] = ()
    has_special_functions: bool = False

    @property
    def variables(self) -> tuple[Variable, ...]:
        return self.parameters + self.decisions

    @property
    def phase_names(self) -> list[str]:
        return sorted({phase.stock for regime in self.regimes for phase in regime.phases})

    def regime(self, name: str | None) -> Regime:
        """The regime of that name; the first for None."""
        return next(regime for regime in self.regimes if name in (None, regime.name))
