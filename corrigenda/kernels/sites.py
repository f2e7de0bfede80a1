"""What the oracle says that a kernel must give at one point: values, and derivatives along one direction."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import sympy
from flint import ctx
from sympy import Basic

from corrigenda.derive.region import bounds
from corrigenda.kernels.points import Point
from corrigenda.kernels.printing import NumPyPrinter
from corrigenda.kernels.program import KernelProgram
from corrigenda.kernels.schedule import Routine
from corrigenda.model import Regime
from corrigenda.notation import symbol
from corrigenda.oracle import Oracle, OracleError
from corrigenda.oracle.arithmetic import to_number

DIGITS = 26
TARGET = 1e-13
LOOSE_TARGET = 1e-11
"""For derivatives, and for anything that needs a quadrature."""

STEEPEST = 50
"""The condition number above which rounding the inputs alone uses up the target."""

_STEP, _FINE_STEP = 2.0**-25, 2.0**-45
_NUDGE = 2.0**-30


@dataclass(frozen=True)
class Check:
    """What one function must give at one point: `direction` applied to its result is within `size * target`."""

    function: str
    point: dict[str, float]
    direction: list[float]
    value: float
    size: float
    target: float


@dataclass
class Meter:
    """Counts the oracle's evaluations. Unlike a clock, it stops at the same place on every machine.

    Each new oracle may spend the `allowance`, which sets the `limit`.
    """

    spent: int = 0
    allowance: float = math.inf
    limit: float = math.inf


class _MeteredOracle(Oracle):
    meter: Meter

    def value(self, formula: Any, scope: Any) -> Any:
        self.meter.spent += 1
        if self.meter.spent > self.meter.limit:
            raise OracleError("the point takes too much work")
        return Oracle.value(self, formula, scope)


@dataclass(frozen=True)
class Site:
    """A point, with `guesses` of its solved times. Unless `constrained`, it need not meet the model's constraints."""

    program: KernelProgram
    point: Point
    direction: list[float]
    guesses: Mapping[str, float]
    constrained: bool
    meter: Meter
    with_slopes: bool = True

    def checks(self) -> list[Check]:
        """The objective's comes first. There are none where it has no value, or the oracle cannot tell."""
        with contextlib.suppress(OracleError):
            for regime in self.program.model.regimes:
                here = self._oracle(regime)
                if all(map(here, regime.when)):
                    ordered = [sympy.Le(phase.start, phase.end, evaluate=False) for phase in regime.phases]
                    needed = (*(self.program.model.constraints if self.constrained else ()), *ordered)
                    return self._checks(regime, here) if all(map(here, needed)) else []
        return []

    def conditioned(self, checks: list[Check]) -> list[Check]:
        """The checks with sizes that cover what rounding the inputs does to the exact values."""
        change = dict.fromkeys((check.function for check in checks), 0.0)
        exact = {check.function: check.value for check in checks}
        for variable in self.program.model.variables:
            if not variable.integer:
                nudged = self.point | {variable.symbol: self.point[variable.symbol] * (1 + _NUDGE)}
                for check in replace(self, point=nudged).checks():
                    if check.function in exact:
                        change[check.function] += abs(check.value - exact[check.function]) / _NUDGE
        # A change as large as this is a jump, and says nothing about rounding.
        smooth = {check.function for check in checks if change[check.function] < 1e6 * check.size}
        return [
            replace(c, size=max(c.size, change[c.function] / STEEPEST)) if c.function in smooth else c for c in checks
        ]

    def _oracle(self, regime: Regime) -> Oracle:
        oracle = _MeteredOracle(self.program.model, regime.name, self.point, DIGITS, self.guesses)
        oracle.meter, self.meter.limit = self.meter, self.meter.spent + self.meter.allowance
        return oracle

    def _checks(self, regime: Regime, here: Oracle) -> list[Check]:
        model = self.program.model
        found = [self._value(regime, here, "objective", model.objective, self.program.functions["objective"])]
        if not math.isfinite(found[0].value + found[0].size):
            return []
        own = {*regime.quantities, *model.definitions, *(str(phase.solve_for) for phase in regime.phases)}
        for name, routine in self.program.quantities.items():
            with contextlib.suppress(OracleError):
                found += [self._value(regime, here, NumPyPrinter.function(name), name, routine)] if name in own else []
        if not self.with_slopes:
            return found
        # A whole number may be an exponent, which has no slope over a negative base.
        real = [0.0 if d.integer else length for d, length in zip(model.decisions, self.direction, strict=True)]
        slopes = self._slopes(here, self.direction, found[0])
        if not slopes and real != self.direction and any(real):
            slopes = self._slopes(here, real, found[0])
        return [check for check in (*found, *slopes) if math.isfinite(check.value + check.size)]

    def _value(self, regime: Regime, here: Oracle, function: str, name: str, routine: Routine) -> Check:
        arguments = {NumPyPrinter.identifier(v.name): self.point[v.symbol] for v in self.program.model.variables}
        value, size = float(here.ball(symbol(name))), self._size(regime, here, symbol(name))
        return Check(function, arguments, [], value, size, LOOSE_TARGET if routine.sweeps else TARGET)

    def _size(self, regime: Regime, here: Oracle, formula: Basic) -> float:
        """The value that a stated formula would have if none of its terms cancelled."""
        definitions = self.program.model.definitions
        if formula.is_Symbol and formula.name in regime.quantities:
            return self._size(regime, here, regime.quantities[formula.name])
        if formula.is_Symbol and formula.name in definitions:
            return self._size(regime, here, definitions[formula.name].body)
        if formula.is_Add or formula.is_Mul:
            fold: Callable[..., float] = sum if formula.is_Add else math.prod
            size = fold(self._size(regime, here, part) for part in formula.args)
            if math.isfinite(size):
                return size
        return abs(float(here.ball(formula)))

    def _slopes(self, here: Oracle, direction: list[float], value: Check) -> list[Check]:
        model, objective = self.program.model, symbol(self.program.model.objective)

        def moved(offset: float) -> Oracle:
            places = zip(model.decisions, direction, strict=True)
            return here.moved(
                {d.name: to_number(Fraction(self.point[d.symbol]) + Fraction(x * offset)) for d, x in places}
            )

        # With no numeric method behind it, a value has digits to spare for a step that suits steep places too.
        step = _FINE_STEP if here.ball(objective).rad() < value.size * 1e-50 else _STEP
        sides = moved(-step), moved(step)
        try:
            if not all(side(bound) for side in sides for decision in model.decisions for bound in bounds(decision)):
                return []
            before, middle, after = (oracle.ball(objective) for oracle in (sides[0], here, sides[1]))
        except OracleError:
            return []
        with ctx.workprec(8 * DIGITS):
            slope, bend = float((after - before) / (2 * step)), float((after - 2 * middle + before) / step**2)
        # At a corner, or at the edge of the domain, the differences are not a derivative.
        if not abs(bend) < 1e5 * value.size:
            return []
        return [
            Check(name, value.point, direction, found, value.size + abs(found), LOOSE_TARGET)
            for name, found in (("gradient", slope), ("hessian", bend))
        ]
