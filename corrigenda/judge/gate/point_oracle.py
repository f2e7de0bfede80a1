"""The oracle's values of a model's formulas at one point, exactly or under a truncation.

The oracle cannot truncate. So under a truncation it evaluates the truncated form of each curve, time and integral,
and composes them as the model states. Each such part is first held against the oracle's own exact values.
"""

from __future__ import annotations

import contextlib
import functools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Literal, Self

import sympy
from flint import arb, ctx
from mpmath import mp, mpf
from sympy import Basic, Expr, Rational, Symbol
from sympy.core.function import AppliedUndef

from corrigenda._text import decimal
from corrigenda.derive import DerivationError, Solver
from corrigenda.evidence import Attempts, internal_fault
from corrigenda.model.dependencies import names_in
from corrigenda.oracle import NoValue, Oracle
from corrigenda.oracle.arithmetic import to_mpf
from corrigenda.solve.numeric import Values, exact
from corrigenda.solve.search.local import values_at

Form = Literal["checked", "composed", "closed"]

DIGITS, MORE_DIGITS = 16, 50
_SCALE_DIGITS = 9
"""A series is read off the exact model with its small symbols shrunk by this many digits."""
_SERIES_TOLERANCE = 1e-6
_NUDGE = Rational(1, 10**22)


class Doubt(Exception):
    """The verdict may not leave. `evidence` is that of the undecided claim."""

    def __init__(self, evidence: Attempts) -> None:
        reason = evidence.tried[0]
        super().__init__(evidence.fault or reason)
        self.evidence = replace(evidence, text=f"{reason[0].upper()}{reason[1:].rstrip('.')}.")


class Disagreement(Doubt):
    """The algebra and the oracle differ. The message says on what."""

    def __init__(self, text: str) -> None:
        super().__init__(internal_fault(text))


class PointOracle:
    """Call it with a formula in the model's names. Raises what the oracle raises, or Disagreement on a truncation.

    `solver` names the model, the regime and the truncation. In the `form` "composed" the truncated parts are taken on
    trust. In the form "closed" so is all of the algebra's closed form, which is far cheaper than to integrate.
    """

    def __init__(self, solver: Solver, point: Values, digits: int = DIGITS, form: Form = "checked") -> None:
        self.solver, self.digits, self.form = solver, digits, form
        self.point = {name: Rational(decimal(x, 30)) if isinstance(x, arb) else exact(x) for name, x in point.items()}
        self._key = frozenset(self.point.items())
        self._checked_parts: set[Expr] = set()

    def __call__(self, formula: Expr) -> mpf:
        return to_mpf(self.ball(formula))

    def ball(self, formula: Expr) -> arb:
        """The value with an estimate of its error."""
        if self.form == "closed":
            return self._ball(_closed_form(self.solver, formula), self.digits)
        if self.solver.truncation is None:
            return self._ball(formula, self.digits)
        if self.form == "checked":
            self.check_parts(formula)
        # A truncated formula may be written with terms that nearly cancel.
        return self._ball(_written_out(self.solver, formula), self.digits + DIGITS)

    def exactly(self, formula: Expr, digits: int | None = None) -> mpf:
        """The value with nothing truncated."""
        return to_mpf(self._ball(formula, digits or self.digits))

    def moved(self, changes: Values, digits: int | None = None, form: Form | None = None) -> Self:
        """The same at a point nearby, where the truncated parts need no second check."""
        own: Form = "composed" if self.form == "checked" else self.form
        return type(self)(self.solver, {**self.point, **changes}, digits or self.digits, form or own)

    def check_parts(self, formula: Expr) -> None:
        """Raises Disagreement unless each truncated part of a formula is what the exact model makes it."""
        for part in _truncated_parts(self.solver, formula):
            if part not in self._checked_parts:
                self._check(part)
                self._checked_parts.add(part)

    def _ball(self, formula: Expr, digits: int) -> arb:
        try:
            return self._stated(formula, digits)
        except NoValue:
            # A table may set a rate to 0 in a formula that divides by it, and then means the limit.
            inputs = [v.symbol for v in self.solver.model.parameters if not v.integer and v.symbol in self.point]
            for nudged in filter(None, ([name for name in inputs if self.point[name] == 0], inputs)):
                with contextlib.suppress(NoValue):
                    return self._limit(formula, nudged, max(digits, MORE_DIGITS))
            raise

    def _limit(self, formula: Expr, nudged: list[Symbol], digits: int) -> arb:
        """From two points a hair away. Their values must agree, or vanish with the distance."""
        points = ({name: self.point[name] + k * step * _NUDGE for k, name in enumerate(nudged, 1)} for step in (1, 2))
        near, far = (self.moved(point)._stated(formula, digits) for point in points)
        with ctx.workprec(6 * digits):
            if abs(near - far) > 1e-8 * abs(near) and not abs(near) < abs(far) < 1e-9:
                raise NoValue("it has no limit")
            return near + arb(0, 2) * (near - far)

    def _stated(self, formula: Expr, digits: int) -> arb:
        # Thousands of digits serve points far beyond the floats in which times are guessed.
        guessing = digits < 1000 and _needs_times(self.solver.plain, formula)
        return _shared_oracle(self.solver.plain, self._key, digits, guessing).ball(formula)

    def _check(self, part: Expr) -> None:
        truncation = self.solver.truncation
        assert truncation is not None
        if truncation.method == "exponentials":
            self._check_exponentials(part, truncation.name)
            return
        derived = self.exactly(_written_out(self.solver, part), 2 * DIGITS)
        if truncation.order == "leading" and derived == 0:
            return
        found = self._series(part, derived, _SCALE_DIGITS)
        if abs(found - derived) <= _SERIES_TOLERANCE * abs(derived):
            return
        # Where the terms that are kept cancel, what is left of the others must shrink with the scale.
        if abs(self._series(part, derived, _SCALE_DIGITS + 4) - derived) > abs(found - derived) / 100:
            raise Disagreement(_differs(part, truncation.name, derived, found))

    def _series(self, part: Expr, derived: Any, scale_digits: int) -> Any:
        """The truncated series of a part, from its exact values at points where the small symbols are tiny."""
        truncation = self.solver.truncation
        assert truncation is not None
        order = 2 if truncation.order == "leading" else truncation.order
        digits = scale_digits * (max(order, 1) + 1) + 3

        def shrunk(multiple: int) -> Any:
            small = {name: self.point[name] * multiple / 10**scale_digits for name in truncation.expand}
            return self.moved(small).exactly(part, digits)

        with mp.workdps(digits + 10):
            scale = mp.mpf(10) ** -scale_digits
            if truncation.order == "leading":
                value = shrunk(1)
                return value and value / scale ** mp.nint(mp.log(abs(value / derived), scale))
            # Lagrange's polynomial through these points tends to Taylor's.
            nodes = range(1, order + 2)
            weights = [mp.fprod((1 / scale - other) / (k - other) for other in nodes if other != k) for k in nodes]
            return mp.fsum(weight * shrunk(k) for weight, k in zip(weights, nodes, strict=True))

    def _check_exponentials(self, part: Expr, truncation: str) -> None:
        """This method is defined on a closed form. The oracle checks that form, and then what is made of it."""
        for pair in _exponential_pairs(self.solver, part):
            derived, found = (self.exactly(formula, 2 * DIGITS) for formula in pair)
            if abs(derived - found) > 1e-12 * abs(found) + 10.0**-DIGITS:
                raise Disagreement(_differs(part, truncation, derived, found))


@functools.lru_cache(maxsize=1024)
def _exponential_pairs(solver: Solver, part: Expr) -> list[tuple[Expr, Expr]]:
    """What must be equal: the closed form and the part, and the truncated part and that form with its series put in."""
    truncation = solver.truncation
    assert truncation is not None
    closed = solver.exact.step(part.name) if part.is_Symbol else solver.exact.compact(part)
    origin = dict.fromkeys(truncation.expand, sympy.S.Zero)
    replaced = closed.replace(
        lambda node: isinstance(node, sympy.exp) and solver.exact.close(node.args[0]).xreplace(origin) == 0,
        lambda node: sum(node.args[0] ** k / math.factorial(k) for k in range(int(truncation.order) + 1)),
    )
    return [(solver.exact.close(closed), part), (solver.resolve(part), solver.close(replaced))]


@functools.lru_cache(maxsize=128)
def _shared_oracle(solver: Solver, point: frozenset[tuple[Symbol, Rational]], digits: int, guessing: bool) -> Oracle:
    """Shared, since many claims rest on one optimum. The algebra's solved times only start the oracle's own search."""
    guesses = {}
    with contextlib.suppress(DerivationError):
        times = values_at(solver, solver.times, dict(point)) if guessing else []
        guesses = {name: time for name, time in zip(solver.times, times, strict=False) if time}
    return Oracle(solver.model, solver.regime.name, dict(point), digits, guesses)


def _differs(part: Expr, truncation: str, derived: Any, found: Any) -> str:
    values = f"{float(derived):.9g} by the algebra and {float(found):.9g} by the oracle"
    return f"under the truncation {truncation}, {part} is {values}"


@functools.lru_cache(maxsize=4096)
def _needs_times(solver: Solver, formula: Expr) -> bool:
    """Whether a formula may use the times that phases are solved for. A closed one does not."""
    closed = {variable.name for variable in solver.model.variables}
    return bool(solver.times) and not names_in(formula) <= closed


@functools.lru_cache(maxsize=1024)
def _closed_form(solver: Solver, formula: Expr) -> Expr:
    """A formula in the algebra's closed forms. Its derivatives are still left to the oracle, unless one is printed."""
    if formula.is_Add or formula.is_Mul:
        return formula.func(*(_closed_form(solver, part) for part in formula.args), evaluate=False)
    if isinstance(formula, sympy.Subs):
        return sympy.Subs(_closed_form(solver, formula.expr), formula.variables, formula.point)
    if isinstance(formula, sympy.Derivative) and not solver.printed:
        return sympy.Derivative(_closed_form(solver, formula.expr), *formula.variables, evaluate=False)
    return solver.resolve(formula)


def _is_part(solver: Solver, node: Basic) -> bool:
    """Whether a truncation applies to this node as a whole."""
    quantities = solver.regime.quantities
    if node.is_Symbol and node.name in quantities:
        return names_in(quantities[node.name]).isdisjoint(quantities)
    if node.is_Symbol:
        return node.name in solver.times
    is_stock = isinstance(node, AppliedUndef) and bool(solver.regime.pieces(node.name))
    return is_stock or isinstance(node, sympy.Integral)


def _statement(solver: Solver, node: Basic) -> Expr | None:
    """What a name or a call stands for in the model."""
    definitions = solver.model.definitions
    if isinstance(node, AppliedUndef) and node.name in definitions:
        return solver.stated(node)
    if node.is_Symbol and node.name in definitions:
        return definitions[node.name].body
    return solver.regime.quantities.get(node.name) if node.is_Symbol else None


@functools.lru_cache(maxsize=1024)
def _truncated_parts(solver: Solver, formula: Expr) -> tuple[Expr, ...]:
    def parts(node: Basic) -> Iterator[Expr]:
        if _is_part(solver, node):
            yield node
            return
        statement = _statement(solver, node)
        for inner in node.args if statement is None else (statement,):
            yield from parts(inner)

    # A part that still runs with the time, as under a derivative, has no one value to check.
    return tuple(part for part in dict.fromkeys(parts(formula)) if solver.model.time not in part.free_symbols)


@functools.lru_cache(maxsize=4096)
def _written_out(solver: Solver, node: Basic) -> Basic:
    """A formula as the model composes it, down to its truncated parts."""
    if _is_part(solver, node):
        return solver.resolve(node)
    if (statement := _statement(solver, node)) is not None:
        return _written_out(solver, statement)
    if isinstance(node, sympy.Derivative):
        return sympy.Derivative(_written_out(solver, node.expr), *node.variables, evaluate=False)
    return node.func(*(_written_out(solver, inner) for inner in node.args)) if node.args else node
