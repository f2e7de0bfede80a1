"""The oracle's values of a model's formulas at one point, exactly or under a truncation.

The oracle cannot truncate. So under a truncation it evaluates the truncated form of each curve, time and integral,
and composes them as the model states. Each such part is first held against the oracle's own exact values.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Mapping
from typing import Any

import sympy
from mpmath import mp
from sympy import Basic, Expr, Rational, Symbol
from sympy.core.function import AppliedUndef

from corrigenda.derive import Solver
from corrigenda.expr.symbolic import Root
from corrigenda.judge.gate.regimes import time_guesses
from corrigenda.model.dependencies import names_in
from corrigenda.oracle import NoValue, Oracle, OracleError
from corrigenda.solve.numeric import floats

Point = Mapping[Symbol, Rational]

DIGITS = 16
_SCALE_DIGITS = 9
"""A series is read off the exact model with its small symbols shrunk by this many digits."""
_SERIES_TOLERANCE = 1e-6
_NUDGE = Rational(1, 10**25)
_NUDGED_DIGITS = 120


class Disagreement(Exception):
    """The algebra and the oracle differ. The message says on what."""


class PointOracle:
    """Call it with a formula in the model's names. Raises what the oracle raises, or Disagreement on a truncation.

    `solver` names the model, the regime and the truncation. Unless `checked`, its truncated parts are taken on trust.
    If `closed`, it evaluates the algebra's closed forms, which is far cheaper than to integrate the statements.
    """

    def __init__(self, solver: Solver, point: Point, checked: bool = True, closed: bool = False) -> None:
        self.solver, self.point, self.checked, self.closed = solver, point, checked, closed
        self._oracles: dict[tuple[Any, ...], Oracle] = {}
        self._checked_parts: set[Expr] = set()
        self._values: dict[tuple[Expr, int], Any] = {}

    def __call__(self, formula: Expr) -> Any:
        if self.closed and (closed := _closed_form(self.solver, formula)) is not None:
            return self._here(closed, 2 * DIGITS)
        if self.solver.truncation is None:
            return self.exactly(formula)
        if self.checked:
            self.check_parts(formula)
        # A truncated formula may be written with terms that nearly cancel.
        return self._here(_written_out(self.solver, formula), 2 * DIGITS)

    def check_parts(self, formula: Expr) -> None:
        """Raises Disagreement unless each truncated part of a formula is what the exact model makes it."""
        for part in _truncated_parts(self.solver, formula):
            if part not in self._checked_parts:
                self._check(part)
                self._checked_parts.add(part)

    def exactly(self, formula: Expr) -> Any:
        """The value with nothing truncated."""
        return self._here(formula, DIGITS)

    def moved(self, changes: Point, closed: bool = False) -> PointOracle:
        """The same at a point nearby, where the truncated parts need no second check."""
        return PointOracle(self.solver, {**self.point, **changes}, checked=False, closed=closed)

    def _here(self, formula: Expr, digits: int) -> Any:
        if (formula, digits) not in self._values:
            self._values[formula, digits] = self._value(formula, self.point, digits)
        return self._values[formula, digits]

    def _value(self, formula: Expr, point: Point, digits: int) -> Any:
        try:
            return self._solving_roots(formula, point, digits)
        except NoValue:
            # A table may set a rate to 0 in a formula that divides by it, and then means the limit.
            parameters = enumerate(self.solver.model.parameters, 1)
            nudged = {p.symbol: point[p.symbol] + k * _NUDGE for k, p in parameters if not p.integer}
            return self._solving_roots(formula, {**point, **nudged}, _NUDGED_DIGITS)

    def _solving_roots(self, formula: Expr, point: Point, digits: int) -> Any:
        """A truncated time may be the root of an equation. The algebra's value starts the search for it."""
        if (root := _first_root(formula)) is None:
            return self._oracle(point, digits, _needs_times(self.solver, formula))(formula)
        if formula.has(sympy.Derivative):
            raise OracleError("the oracle cannot differentiate a truncated time that has no closed form")
        time = sympy.Dummy(real=True)
        gap = root.gap.xreplace({root.variable: time})

        def miss(value: Any) -> Any:
            return self._solving_roots(gap, {**point, time: Rational(str(value))}, digits + 10)

        with mp.workdps(digits):
            try:
                start = floats([root], point)[0]
                found = Rational(str(mp.findroot(miss, (start, start * (1 + 1e-9)))))
            except (ValueError, TypeError):
                raise OracleError("the oracle finds no root for a truncated time") from None
        return self._solving_roots(formula.xreplace({root: time}), {**point, time: found}, digits)

    def _oracle(self, point: Point, digits: int, with_guesses: bool) -> Oracle:
        key = (digits, with_guesses, *point.items())
        if key not in self._oracles:
            solver = self.solver
            guesses = time_guesses(solver.plain, point) if with_guesses else {}
            self._oracles[key] = Oracle(solver.model, solver.regime.name, point, digits, guesses)
        return self._oracles[key]

    def _check(self, part: Expr) -> None:
        truncation = self.solver.truncation
        assert truncation is not None
        if truncation.method == "exponentials":
            self._check_exponentials(part, truncation.name)
            return
        derived = self._here(_written_out(self.solver, part), 2 * DIGITS)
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
            return self._value(part, {**self.point, **small}, digits)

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
            derived, found = (self._here(formula, 2 * DIGITS) for formula in pair)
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


@functools.lru_cache(maxsize=4096)
def _first_root(formula: Expr) -> Root | None:
    return next((node for node in sympy.preorder_traversal(formula) if isinstance(node, Root)), None)


def _differs(part: Expr, truncation: str, derived: Any, found: Any) -> str:
    values = f"{float(derived):.9g} by the algebra and {float(found):.9g} by the oracle"
    return f"under the truncation {truncation}, {part} is {values}"


@functools.lru_cache(maxsize=4096)
def _needs_times(solver: Solver, formula: Expr) -> bool:
    """Whether a formula may use the times that phases are solved for. A closed one does not."""
    closed = {variable.name for variable in solver.model.variables}
    return bool(solver.times) and not names_in(formula) <= closed


@functools.lru_cache(maxsize=1024)
def _closed_form(solver: Solver, formula: Expr) -> Expr | None:
    closed = solver.resolve(formula)
    return None if closed.has(Root, sympy.Integral) else closed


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
