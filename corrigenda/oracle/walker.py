"""Evaluates a formula in a model's names from the model's own statements, by numeric integration and differences."""

from __future__ import annotations

import copy
import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from flint import arb, arb_mat, ctx, fmpq
from sympy import Basic, Symbol

from corrigenda.model import Model
from corrigenda.oracle import arithmetic, calculus
from corrigenda.oracle.arithmetic import Number, middle, sign, to_mpf, to_number
from corrigenda.oracle.closures import closure
from corrigenda.oracle.columns import each
from corrigenda.oracle.errors import NoValue, OracleError
from corrigenda.oracle.panels import MOST_DIGITS, quadrature
from corrigenda.oracle.scope import NO_REGIME, Definitions, Names, Scope, names_of
from corrigenda.oracle.stocks import Course, Stocks
from corrigenda.oracle.stops import find_stops
from corrigenda.oracle.terms import ZERO, Term, from_sympy, key_of, name, term

_GUARD_DIGITS = 3
_SIGNS = {"==": (0,), "!=": (-1, 1), "<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (0, 1)}
_NO_NAMES = Names({}, NO_REGIME)


class Oracle:
    """One regime of a model at one point, which has a number for each parameter and decision.

    Without a model it evaluates bare formulas, and `functions` may define the names that they call. `guesses` start the
    search for the times that phases are solved for. `tied` tells
    whether two numbers that could not be ordered were taken as equal.
    """

    def __init__(
        self,
        model: Model | None,
        regime: str | None,
        point: Mapping[Symbol, Any] | Mapping[str, Any],
        digits: int = 50,
        guesses: Mapping[str, Any] | None = None,
        functions: Definitions | None = None,
    ) -> None:
        self.model = model
        self.names = names_of(model, model.regime(regime).name) if model else _NO_NAMES
        if functions:
            self.names = _names_for(tuple(functions.items()))
        self.guesses = {time: to_number(x) for time, x in (guesses or {}).items() if x == x and abs(x) < float("inf")}
        self._ties: list[Term] = []
        self.courses: dict[object, Course] = {}
        self._place({key if isinstance(key, str) else key_of(key): to_number(x) for key, x in point.items()}, digits)

    def _place(self, point: dict[str, Number], digits: int) -> None:
        self.point, self.digits, self.regime = point, digits, self.names.regime
        self.inner_digits = min(digits + _GUARD_DIGITS, MOST_DIGITS)
        self.bits = 6 * digits + 96 if digits <= MOST_DIGITS else 4 * digits + 296
        self.root = Scope(None, (), {name(key): value for key, value in point.items()})
        self._moved: dict[Any, Oracle] = {}
        self._stocks: Stocks | None = None

    def __call__(self, formula: Basic | Term) -> Any:
        """The value of a formula as an mpf, or the truth of a condition. Raises NoValue or OracleError."""
        value = self.number(formula)
        with ctx.workprec(self.bits):
            return value if isinstance(value, bool) else to_mpf(value)

    def ball(self, formula: Basic | Term) -> Any:
        """The same as an Arb ball, whose radius estimates the error."""
        value = self.number(formula)
        with ctx.workprec(self.bits):
            return value if isinstance(value, bool) else arb(value)

    def number(self, formula: Basic | Term) -> Any:
        """The same as an exact FLINT fraction, where it is one."""
        with ctx.workprec(self.bits):
            try:
                return self.value(formula if isinstance(formula, Term) else from_sympy(formula), self.root)
            except RecursionError:
                raise OracleError("a stock or a time depends on itself") from None

    def along(self, formula: Term, variable: str, scope: Scope | None = None) -> Callable[[Number], Number]:
        """A formula as a function of one variable, to be made and called at the precision `bits`.

        It takes a number or a column. If the variable is an input of the model, the model's quantities follow it.
        """
        outer = scope or self.root
        if self._is_input(variable, formula):

            def at_moved_point(place: Number) -> Number:
                other = self.moved({variable: place})
                return other.value(formula, outer.under(other.root, (variable,)))

            return functools.partial(each, at_moved_point)
        return closure(self, formula, ((name(variable), 0),), outer, functools.partial(outer.binding, variable))

    @property
    def tied(self) -> bool:
        return bool(self._ties)

    @property
    def stocks(self) -> Stocks:
        self._stocks = self._stocks or Stocks(self)
        return self._stocks

    def moved(self, values: Mapping[str, Number], digits: int | None = None, regime: str | None = None) -> Oracle:
        """The oracle at a point with some other values, or with more digits, or in another regime."""
        other = copy.copy(self)
        if regime is not None and self.model is not None:
            other.names = names_of(self.model, regime)
        found = ((time, self.root.known.get(name(time))) for time in self.names.times)
        other.guesses = self.guesses | {time: middle(value) for time, value in found if value is not None}
        other._place(self.point | dict(values), digits or self.digits)
        return other

    def with_time(self, unknown: str, value: Number, digits: int | None = None) -> Oracle:
        """A trial value for a time that is solved for. The times found so far stay."""
        found = {time: self.root.known[name(time)] for time in self.names.times if name(time) in self.root.known}
        return self.moved(found | {unknown: value}, digits)

    def stated(self, formula: Any) -> Number:
        return self.value(from_sympy(formula), self.root)

    stops = find_stops

    def value(self, formula: Term, scope: Scope) -> Any:
        found = scope.known.get(formula)
        if found is None:
            if scope.outer is not None and self.names.uses(formula).isdisjoint(scope.bound):
                found = self.value(formula, scope.outer)
            else:
                found = _OPERATIONS[formula.op](self, formula, scope)
            scope.known[formula] = found
        return found

    def _is_input(self, variable: str, formula: Term) -> bool:
        if variable == self.names.time or variable not in self.point:
            return False
        return not self.names.uses(formula).isdisjoint(self.names.state) or _moves_policy(formula)

    def _number(self, formula: Term, scope: Scope) -> Number:
        return fmpq(formula.data.numerator, formula.data.denominator)

    def _name(self, formula: Term, scope: Scope) -> Number:
        key = formula.data
        if key in self.names.definitions:
            return self.value(self.names.definitions[key][1], scope)
        if key in self.names.quantities:
            return self.value(self.names.quantities[key], self.root)
        if key in self.names.times:
            return self.stocks.solved_time(self.names.times[key])
        raise OracleError(f"{key} has no value")

    def _call(self, formula: Term, scope: Scope) -> Number:
        if formula.data in self.names.stocks:
            return self.stocks.level(formula.data, formula.args[-1], scope)
        arguments, body = self.names.definitions.get(formula.data, ((), formula))
        if len(arguments) != len(formula.args):
            raise OracleError(f"{formula.data} has no value")
        inner = scope
        for argument, given in zip(arguments, formula.args, strict=True):
            inner = inner.binding(argument, self.value(given, scope))
        return self.value(body, inner)

    def _add(self, formula: Term, scope: Scope) -> Number:
        total = None
        for part in formula.args:
            total = self.value(part, scope) if total is None else total + self.value(part, scope)
        return total

    def _multiply(self, formula: Term, scope: Scope) -> Number:
        product = None
        for part in formula.args:
            product = self.value(part, scope) if product is None else product * self.value(part, scope)
        return product

    def _power(self, formula: Term, scope: Scope) -> Number:
        return arithmetic.power(self.value(formula.args[0], scope), self.value(formula.args[1], scope))

    def _function(self, formula: Term, scope: Scope) -> Number:
        if formula.data not in arithmetic.FUNCTIONS:
            raise OracleError(f"the numeric check cannot evaluate {formula.data}")
        return arithmetic.FUNCTIONS[formula.data](*[self.value(part, scope) for part in formula.args])

    def _compare(self, formula: Term, scope: Scope) -> bool:
        first, second = (self._extended(side, scope) for side in formula.args)
        gap = first - second
        if isinstance(gap, arb) and not sign(gap) and not gap.is_zero():
            if not arithmetic.is_tie(gap, first, second):
                raise OracleError("cannot tell whether a condition holds")
            self._ties += [formula] if scope.outer is None else []
        return sign(gap) in _SIGNS[formula.data]

    def _junction(self, formula: Term, scope: Scope) -> bool:
        """One part that decides it is enough, even if another has no value."""
        decisive, failure = formula.op == "or", None
        for part in formula.args:
            try:
                if self.value(part, scope) == decisive:
                    return decisive
            except OracleError as error:
                failure = error
        if failure is not None:
            raise failure
        return not decisive

    def _cases(self, formula: Term, scope: Scope) -> Number:
        for row in range(0, len(formula.args), 2):
            if self.value(formula.args[row + 1], scope):
                return self.value(formula.args[row], scope)
        raise NoValue("none of its cases applies")

    def _extended(self, formula: Term, scope: Scope) -> Number:
        """A value that may be infinite, as a limit of integration may."""
        if (way := _infinite(formula)) is not None:
            return arb("inf") if way > 0 else arb("-inf")
        return self.value(formula, scope)

    def _integral(self, formula: Term, scope: Scope) -> Number:
        body, (variable,) = formula.args[0], formula.data
        low, high = (self._extended(end, scope) for end in formula.args[1:])
        if low == high:
            return fmpq(0)
        integrand = self.along(body, variable, scope)
        stops = find_stops(self, body, variable, low, high, scope)
        if _infinite(formula.args[1]) is None:
            return quadrature(integrand, stops, self.inner_digits)
        stops = stops if len(stops) > 2 or _infinite(formula.args[2]) is None else [low, fmpq(0), high]
        return quadrature(integrand, stops[1:], self.inner_digits) - quadrature(
            integrand, stops[1::-1], self.inner_digits
        )

    def _at(self, formula: Term, scope: Scope) -> Number:
        body = formula.args[0]
        if len(formula.data) == 1 and _infinite(formula.args[1]) is not None:
            return self._limit(term("limit", formula.data, *formula.args, ZERO), scope)
        values = {variable: self.value(x, scope) for variable, x in zip(formula.data, formula.args[1:], strict=True)}
        inputs = {variable: value for variable, value in values.items() if self._is_input(variable, body)}
        oracle = self.moved(inputs) if inputs else self
        inner = scope.under(oracle.root, tuple(inputs)) if inputs else scope
        for variable in values.keys() - inputs.keys():
            inner = inner.binding(variable, values[variable])
        return oracle.value(body, inner)

    def _finer(self, digits: int) -> Oracle:
        if digits not in self._moved:
            self._moved[digits] = self.moved({}, digits)
        return self._moved[digits]

    def _derivative(self, formula: Term, scope: Scope) -> Number:
        variables: tuple[str, ...] = formula.data
        for variable in set(variables) & {*self.names.state, *self.names.definitions}:
            raise OracleError(f"{variable} is not a free variable")
        finer = self._finer(self.digits + len(variables) * (self.digits // 2 + 2))
        centre = {variable: self.value(name(variable), scope) for variable in variables}
        steps = {variable: calculus.step_at(place, self.digits) for variable, place in centre.items()}

        def shifted(offsets: Mapping[str, int]) -> Number:
            shifts = {v: (centre[v], offsets.get(v, 0) * steps[v]) for v in centre}
            return finer._shifted(formula.args[0], scope, shifts)

        with ctx.workprec(max(finer.bits, ctx.prec)):
            return calculus.derivative(shifted, variables, steps)

    def _shifted(self, body: Term, scope: Scope, shifts: Mapping[str, tuple[Number, fmpq]]) -> Number:
        """The value at a point of a stencil. Those of the model's inputs are kept, as many derivatives share them."""
        inputs = {v: pair for v, pair in shifts.items() if self._is_input(v, body) and scope.is_free_of(frozenset([v]))}
        key = tuple(sorted((v, shift) for v, (_, shift) in inputs.items() if shift))
        if key and key not in self._moved:
            self._moved[key] = self.moved({v: place + shift for v, (place, shift) in inputs.items()})
        oracle = self._moved[key] if key else self
        others = {v: place + shift for v, (place, shift) in shifts.items() if v not in inputs}
        if bound := {v: place for v, place in others.items() if self._is_input(v, body)}:
            oracle = oracle.moved(bound)
        inner = scope.under(oracle.root, tuple(shifts))
        for variable, place in others.items():
            inner = inner.binding(variable, place)
        return oracle.value(body, inner)

    def _limit(self, formula: Term, scope: Scope) -> Number:
        body, target, side = formula.args
        finer = self._finer(30 * self.digits)
        with ctx.workprec(finer.bits):
            inner = scope.under(finer.root)
            function = finer.along(body, formula.data[0], inner)
            return calculus.limit(function, finer._extended(target, inner), int(side.data), self.digits + 10)

    def _root(self, formula: Term, scope: Scope) -> Number:
        gap = self.along(formula.args[0], formula.data[0], scope)
        return calculus.first_zero(gap, self.inner_digits)

    def _regime(self, formula: Term, scope: Scope) -> Number:
        if (key := ("regime", formula.data)) not in self._moved:
            self._moved[key] = self.moved({}, regime=formula.data)
        return self._moved[key].value(formula.args[0], scope.under(self._moved[key].root))

    def _optimal(self, formula: Term, scope: Scope) -> Number:
        if (key := ("optimal", formula.data, 0)) not in self._moved:
            found = self._stationary(dict(formula.data))
            # The error of the point is carried by a second value, since a derivative would magnify a ball.
            for side, edge in enumerate((arb.mid, arb.upper)):
                self._moved[*key[:2], side] = self.moved({decision: edge(ball) for decision, ball in found.items()})
        oracles = (self._moved[*key[:2], side] for side in (0, 1))
        here, beside = (arb(oracle.value(formula.args[0], scope.under(oracle.root))) for oracle in oracles)
        return arithmetic.blurred(here, here - beside)

    def _stationary(self, starts: Mapping[str, str]) -> dict[str, arb]:
        """The stationary point in some decisions, each sought from the value of another name."""
        assert self.model is not None
        objective = name(self.model.objective)

        def at(values: Sequence[Number], digits: int | None = None) -> Oracle:
            return self.moved(dict(zip(starts, values, strict=True)), digits)

        def gradient(values: Sequence[Number]) -> list[arb]:
            there = at(values)
            return [there.ball(term("derivative", (decision,), objective)) for decision in starts]

        start = [self.point[key] for key in starts.values()]
        rough = at(start, 12)
        hessian = arb_mat([[rough.ball(term("derivative", (a, b), objective)) for b in starts] for a in starts])
        return dict(zip(starts, calculus.stationary_point(gradient, hessian, start, self.digits), strict=True))


@functools.lru_cache(maxsize=64)
def _names_for(functions: tuple[tuple[str, Any], ...]) -> Names:
    return Names(dict(functions), NO_REGIME)


def _infinite(formula: Term) -> int | None:
    """The sign of a term that is plus or minus infinity as written."""
    if formula.op == "constant" and formula.data.endswith("oo"):
        return -1 if formula.data == "-oo" else 1
    if formula.op == "add" and len(formula.args) == 1:
        return _infinite(formula.args[0])
    if formula.op == "multiply" and len(formula.args) == 2 and formula.args[0].op == "number":
        way = _infinite(formula.args[1])
        return way and (way if formula.args[0].data > 0 else -way)
    return None


@functools.lru_cache(maxsize=4096)
def _moves_policy(formula: Term) -> bool:
    return formula.op in ("optimal", "regime") or any(map(_moves_policy, formula.args))


_OPERATIONS: dict[str, Callable[[Oracle, Term, Scope], Any]] = {
    "number": Oracle._number,
    "decimal": Oracle._number,
    "constant": lambda oracle, formula, scope: arithmetic.constant(formula.data),
    "name": Oracle._name,
    "call": Oracle._call,
    "add": Oracle._add,
    "multiply": Oracle._multiply,
    "power": Oracle._power,
    "odd root": lambda oracle, formula, scope: arithmetic.odd_root(oracle.value(formula.args[0], scope), formula.data),
    "function": Oracle._function,
    "compare": Oracle._compare,
    "and": Oracle._junction,
    "or": Oracle._junction,
    "cases": Oracle._cases,
    "integral": Oracle._integral,
    "derivative": Oracle._derivative,
    "at": Oracle._at,
    "limit": Oracle._limit,
    "root": Oracle._root,
    "regime": Oracle._regime,
    "optimal": Oracle._optimal,
}
