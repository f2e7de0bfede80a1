"""The derived model: for each regime the stock curves, quantities, objective and optimality conditions."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy
from sympy import Expr, Symbol
from sympy.core.relational import Relational

from corrigenda.derive.solver import Solver, solver_for
from corrigenda.expr.symbolic import differentiate
from corrigenda.model import Model
from corrigenda.notation import sympy_latex


@dataclass(frozen=True, eq=False)
class Case:
    """One regime, solved. Every formula is in the parameters and decisions, and a curve also in the time."""

    name: str
    decisions: tuple[Symbol, ...]
    conditions: tuple[Relational, ...]
    curves: Mapping[str, Expr]
    quantities: Mapping[str, Expr]
    objective: Expr

    @functools.cached_property
    def gradient(self) -> sympy.ImmutableMatrix:
        """The objective's derivatives, in the order of `decisions`."""
        return sympy.ImmutableMatrix([differentiate(self.objective, decision) for decision in self.decisions])

    @functools.cached_property
    def hessian(self) -> sympy.ImmutableMatrix:
        size = len(self.decisions)
        pairs = itertools.combinations_with_replacement(range(size), 2)
        upper = {(i, j): differentiate(self.gradient[i], self.decisions[j]) for i, j in pairs}
        return sympy.ImmutableMatrix(size, size, lambda i, j: upper[min(i, j), max(i, j)])

    @property
    def first_order_conditions(self) -> tuple[sympy.Eq, ...]:
        return tuple(sympy.Eq(slope, 0, evaluate=False) for slope in self.gradient)


@dataclass(frozen=True, eq=False)
class Derivation:
    """A model solved in every regime. `quantities` of a case include the phase times and the defined constants."""

    name: str
    sense: str
    time: Symbol
    parameters: tuple[Symbol, ...]
    decisions: tuple[Symbol, ...]
    regimes: Mapping[str, Case]
    _model: Model = field(repr=False)

    @property
    def objective(self) -> Expr:
        """The objective over all regimes, each under its own conditions."""
        if len(self.regimes) == 1:
            return next(iter(self.regimes.values())).objective
        pieces = ((case.objective, sympy.And(*case.conditions)) for case in self.regimes.values())
        return sympy.Piecewise(*pieces, evaluate=False)

    def _repr_latex_(self) -> str:
        rows = []
        for regime in self._model.regimes:
            solver = solver_for(self._model, regime.name)
            stocks = [(sympy.Function(name)(self.time), solver.step(name)) for name in solver.phases]
            others = [(Symbol(name), solver.step(name)) for name in (*solver.times, *regime.quantities)]
            if regime.when:
                rows.append(r"&\text{where } " + r",\ ".join(map(sympy_latex, regime.when)) + ":")
            fresh = [f"{sympy_latex(left)} &= {sympy_latex(right)}" for left, right in stocks + others]
            rows += [row for row in fresh if row not in rows]
        return "$$\\begin{aligned}" + r" \\ ".join(rows) + "\\end{aligned}$$"


def quantity_names(solver: Solver) -> list[str]:
    """The constants, phase times and quantities of a regime, without the objective."""
    model = solver.model
    constants = [n for n, d in model.definitions.items() if not d.arguments and not solver.varies(n)]
    return [name for name in (*constants, *solver.times, *solver.regime.quantities) if name != model.objective]


def solve_case(solver: Solver) -> Case:
    """Everything that a solver derives for its regime."""
    model = solver.model
    return Case(
        name=solver.regime.name,
        decisions=tuple(decision.symbol for decision in model.decisions),
        conditions=solver.region.conditions,
        curves={name: solver.value(name) for name in solver.phases},
        quantities={name: solver.value(name) for name in quantity_names(solver)},
        objective=solver.value(model.objective),
    )


@functools.lru_cache(maxsize=64)
def derive(model: Model, truncation: str | None = None) -> Derivation:
    """Solve every regime of a model, exactly or under one of its truncations."""
    return Derivation(
        name=model.name,
        sense=model.sense,
        time=model.time,
        parameters=tuple(parameter.symbol for parameter in model.parameters),
        decisions=tuple(decision.symbol for decision in model.decisions),
        regimes={regime.name: solve_case(solver_for(model, regime.name, truncation)) for regime in model.regimes},
        _model=model,
    )
