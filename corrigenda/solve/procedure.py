"""Runs a paper's solution procedure on the derived model.

The steps use the right formulas, so that what is tested is the method and not a slip in print. Where a step has
several solutions, every one is followed: a paper is given the benefit of the choice that it leaves open.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import sympy
from flint import arb, ctx
from sympy import Expr, Symbol
from sympy.core.relational import Relational

from corrigenda.derive import Solver, solver_for
from corrigenda.expr.arithmetic import LONG
from corrigenda.model import Model
from corrigenda.model.numbers import read_quantity
from corrigenda.model.procedures import StepEntry, read_conditions
from corrigenda.notation import symbol
from corrigenda.solve.algebra.polynomial import eliminate
from corrigenda.solve.algebra.roots import real_roots
from corrigenda.solve.numeric import Numeric, Values, floats
from corrigenda.solve.pieces import Condition, conditions_of
from corrigenda.solve.search.local import broken, sign_of, stationary_points, values_at
from corrigenda.solve.stationary import curvature

_MOST_ROUNDS = 200
_MOST_STATES = 24


class Working(NamedTuple):
    """What a step found: a formula has this `value` at a point, or else is stationary there in the `unknowns`."""

    regime: str | None
    point: Values
    formula: Expr
    value: float | None = None
    unknowns: tuple[Symbol, ...] = ()


@dataclass(frozen=True)
class State:
    """One line of choices through the steps. `trace` says what each step gave."""

    decisions: Mapping[Symbol, float] = field(default_factory=dict)
    regime: str | None = None
    trace: tuple[str, ...] = ()
    workings: tuple[Working, ...] = ()

    def after(self, outcome: str, solved: Mapping[Symbol, float] | None = None, regime: str | None = None) -> State:
        shown = ", ".join(f"{name} = {value:.6g}" for name, value in (solved or {}).items())
        line = "; ".join(filter(None, [shown, outcome]))
        return State({**self.decisions, **(solved or {})}, regime or self.regime, (*self.trace, line), self.workings)

    def noting(self, *workings: Working) -> State:
        return replace(self, workings=(*self.workings, *workings))


@functools.lru_cache(maxsize=512)
def _conditions(solver: Solver, text: str) -> list[Condition]:
    return [Condition(stated, solver.condition(stated)) for stated in read_conditions(text, solver.model)]


def holds(solver: Solver, text: str, point: Values) -> bool:
    """Whether the inequalities of a text hold at a point."""
    return all(condition.holds(point) for condition in _conditions(solver, text))


@functools.lru_cache(maxsize=512)
def _formula(model: Model, text: str) -> Expr:
    return read_quantity(text, model)


@dataclass(frozen=True)
class Runner:
    """A procedure at given inputs. Equations are solved from `starts`, and from a scan of density `search`."""

    model: Model
    truncation: str | None
    values: Values
    starts: Sequence[Values] = ()
    search: int = 1

    def run(self, steps: Sequence[StepEntry]) -> list[State]:
        """The states that pass every step."""
        states = [State()]
        for step in steps:
            act = getattr(self, f"_{step.actions[0]}")
            states = [later for state in states for later in act(step, state)][:_MOST_STATES]
        return states

    def point(self, state: State) -> Values:
        return {**state.decisions, **self.values}

    def solver(self, state: State) -> Solver:
        return solver_for(self.model, state.regime, self.truncation)

    def _solve(self, state: State, names: Sequence[str], of: str | None = None) -> list[dict[Symbol, float]]:
        """The stationary points in some decisions; only those within their bounds, if there are any such."""
        unknown = [v.symbol for v in self.model.decisions if v.name in names and v.symbol not in self.values]
        held = {key: value for key, value in self.point(state).items() if key not in unknown}
        target = _formula(self.model, of) if of else symbol(self.model.objective)
        slopes = [sympy.Derivative(target, decision, evaluate=False) for decision in unknown]
        solver, starts = self.solver(state), [{**start, **state.decisions} for start in self.starts or [{}]]
        found = stationary_points(solver, held, starts, self.search, slopes)
        own = _stated_bounds(solver)
        inside = [local for local in found if own.isdisjoint(broken(solver, {**local.decisions, **self.values}))]
        return [{decision: local.decisions[decision] for decision in unknown} for local in inside or found]

    def _stationary(self, step: StepEntry, state: State) -> Iterator[State]:
        return (self._at_root(state, solved, step.of) for solved in self._solve(state, step.stationary, step.of))

    def _at_root(self, state: State, solved: Mapping[Symbol, float], of: str | None = None) -> State:
        later = state.after("", solved)
        target = _formula(self.model, of) if of else symbol(self.model.objective)
        return later.noting(Working(state.regime, self.point(later), target, unknowns=tuple(solved)))

    def _alternate(self, step: StepEntry, state: State) -> Iterator[State]:
        """Once the last decision moves by less than the tolerance, go on to the limit of the iteration."""
        quick, current, last = replace(self, starts=(), search=0), state, symbol(step.alternate[-1])
        for _ in range(_MOST_ROUNDS):
            before = current.decisions.get(last, math.inf)
            for name in step.alternate:
                found = quick._solve(current, [name]) or self._solve(current, [name])
                if not found:
                    return
                current = max((current.after("", solved) for solved in found), key=self._gain)
            if abs(current.decisions.get(last, before) - before) < step.tolerance or last in self.values:
                yield from (self._at_root(state, solved) for solved in quick._solve(current, step.alternate))
                return

    def _gain(self, state: State) -> float:
        value = values_at(self.solver(state), [self.model.objective], self.point(state))[0]
        return sign_of(self.model) * value if math.isfinite(value) else -math.inf

    def _roots(self, step: StepEntry, state: State) -> Iterator[State]:
        polynomial = eliminate(self.model, str(step.roots), state.regime)
        coefficients = floats(polynomial.coefficients, self.point(state))
        if all(map(math.isfinite, coefficients)) and any(coefficients):
            yield from (state.after("", {polynomial.unknown: root}) for root in dict.fromkeys(real_roots(coefficients)))

    def _set(self, step: StepEntry, state: State) -> Iterator[State]:
        formulas, point = [_formula(self.model, text) for text in step.set.values()], self.point(state)
        found = values_at(self.solver(state), formulas, point)
        if all(map(math.isfinite, found)):
            workings = (Working(state.regime, point, *pair) for pair in zip(formulas, found, strict=True))
            yield state.after("", dict(zip(map(symbol, step.set), found, strict=True))).noting(*workings)

    def _choose(self, step: StepEntry, state: State) -> Iterator[State]:
        for case in step.choose:
            if holds(self.solver(state), case.when, self.point(state)):
                yield state.after(f"{case.when}, so regime {case.regime}", regime=case.regime)
                return

    def _each_regime(self, step: StepEntry, state: State) -> Iterator[State]:
        return (state.after(f"regime {regime.name}", regime=regime.name) for regime in self.model.regimes)

    def _require(self, step: StepEntry, state: State) -> Iterator[State]:
        if holds(self.solver(state), str(step.require), self.point(state)):
            yield state.after("holds")

    def _check(self, step: StepEntry, state: State) -> Iterator[State]:
        solver = self.solver(state)
        if not broken(solver, self.point(state)) if step.check == "regime" else self._is_definite(solver, state):
            yield state.after("holds")

    def _is_definite(self, solver: Solver, state: State) -> bool:
        free = [v.symbol for v in self.model.decisions if v.symbol not in self.values and not v.integer]
        at = [state.decisions[decision] for decision in free]
        objective = Numeric([solver.value(self.model.objective)], free, self.point(state)).prepare([at])
        with ctx.workprec(objective.bits):
            hessian = objective.run(LONG, 2)(*map(arb, at))[1 + len(free) :]
            return curvature(hessian) == ("maximum" if self.model.sense == "maximize" else "minimum")


@functools.lru_cache(maxsize=256)
def _stated_bounds(solver: Solver) -> frozenset[Relational]:
    return frozenset(condition.stated for condition in conditions_of(solver)) - set(solver.regime.when)
