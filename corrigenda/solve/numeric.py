"""Formulas as fast functions of the free decisions, with their derivatives, at given values of everything else."""

from __future__ import annotations

import copy
import functools
import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from flint import arb, ctx
from sympy import Expr, Rational, Symbol

from corrigenda.derive import DerivationError
from corrigenda.derive.series import specialise
from corrigenda.expr.arithmetic import BALLS, FLOATS, LONG, TRIAL_BALLS, TRIAL_FLOATS, quotient, to_ball
from corrigenda.expr.lower import Lowering
from corrigenda.expr.program import Arithmetic, Program
from corrigenda.expr.slopes import derivative, second_order

Values = Mapping[Symbol, Any]
"""A SymPy rational, a fraction or a float for each symbol."""

LONG_BITS = 384
_FLOAT_ERROR = 1e-11
_NUDGE = Rational(1, 10**20)


def exact(value: Any) -> Rational:
    """A number as a rational; a float counts as its shortest decimal."""
    if isinstance(value, Rational):
        return value
    return Rational(repr(float(value))) if isinstance(value, float) else Rational(value)


def to_float(value: Any) -> float:
    """`float`, without SymPy's detour through mpmath."""
    return value.p / value.q if isinstance(value, Rational) else float(value)


@functools.lru_cache(maxsize=2048)
def _program(formulas: tuple[Expr, ...], free: tuple[Symbol, ...], order: int) -> Program:
    # A graph of its own: the order of a sum, and so the width of a ball, must not depend on earlier requests.
    results = []
    for node in map(Lowering(free), formulas):
        results.append(node)
        if order == 1:
            results += [derivative(node, symbol) for symbol in free]
        elif order == 2:
            results += itertools.chain(*second_order(node, free))
    return Program(results, free)


@functools.lru_cache(maxsize=1024)
def _limit(formula: Expr, values: tuple[tuple[Symbol, Rational], ...]) -> Expr:
    try:
        return specialise(formula, dict(values))
    except DerivationError:
        return formula


class Numeric:
    """Formulas in the `free` symbols.

    A result of order 0 holds each formula's value. At order 1 each value is followed by its gradient, and at order
    2 also by its Hessian, row by row.
    """

    def __init__(self, formulas: Iterable[Expr], free: Sequence[Symbol], values: Values) -> None:
        self.formulas, self.free, self.values = tuple(formulas), tuple(free), values
        self.long = self.nudged = False
        self._runs: dict[tuple[int, int, int], Callable[..., tuple[Any, ...]]] = {}

    def __call__(self, point: Sequence[float], order: int = 0) -> Sequence[float] | None:
        """Floats, or None where something is undefined or overflows."""
        return self._long(LONG, point, order) if self.long else self._short(FLOATS, point, order)

    @functools.cached_property
    def bits(self) -> int:
        """The length of long numbers: enough to divide a few times by the smallest value."""
        values = map(self.values.get, _program(self.formulas, self.free, 0).symbols)
        sizes = [abs(to_float(value)) for value in values if value is not None and not isinstance(value, arb)]
        return LONG_BITS + 128 * max(0, -math.frexp(min(filter(None, sizes), default=1.0))[1] // 32)

    @property
    def _given(self) -> list[Symbol]:
        """The symbols of the formulas that stand for one number each."""
        symbols = _program(self.formulas, self.free, 0).symbols
        return [symbol for symbol in symbols if symbol in self.values and not isinstance(self.values[symbol], arb)]

    def balls(self, box: Sequence[arb], order: int = 0) -> tuple[arb, ...]:
        """Enclosures over a box, at the working precision."""
        return self.run(BALLS, order)(*box)

    def prepare(self, probes: Iterable[Sequence[float]]) -> Numeric:
        """Take limits if the values lie on a removable singularity, and use long numbers if they lie near one."""
        probes = list(probes)
        if self._is_defined(probes):
            return self
        given = sorted(self._given, key=lambda symbol: symbol.name)
        # Zeros go first: their limit keeps the other parameters as symbols, and so serves again.
        zeros = [symbol for symbol in given if self.values[symbol] == 0]
        # With numbers in it, SymPy may make a formula real that is not: sqrt(-2)*sqrt(-2) is -2.
        for chosen in (zeros, given) if self._is_defined_nearby(given, probes) else (zeros,):
            fixed = tuple((symbol, exact(self.values[symbol])) for symbol in chosen)
            self.formulas, self._runs = tuple(_limit(formula, fixed) for formula in self.formulas), {}
            if self._is_defined(probes):
                return self
        self._nudge(given, probes)
        return self

    def _is_defined(self, probes: Sequence[Sequence[float]]) -> bool:
        for probe in probes:
            if (fine := self._long(TRIAL_BALLS, probe, 0)) is not None:
                self.long = self.long or self._floats_miss(probe, fine)
                return True
        return False

    def _is_defined_nearby(self, given: Sequence[Symbol], probes: Sequence[Sequence[float]]) -> bool:
        for step in (_NUDGE, -_NUDGE):
            # A whole number may be the exponent of a negative base, so those move only if they must.
            for moved in ([symbol for symbol in given if to_float(self.values[symbol]) % 1], given):
                nearby = Numeric(self.formulas, self.free, self._moved(moved, step))
                with ctx.workprec(self.bits):
                    run = nearby.run(TRIAL_BALLS, 0)
                    if any(all(x.is_finite() for x in run(*map(arb, probe))) for probe in probes):
                        return True
        return False

    def _moved(self, given: Sequence[Symbol], step: Rational) -> Values:
        return {**self.values, **{s: exact(self.values[s]) + (k + 1) * step for k, s in enumerate(given)}}

    def _nudge(self, given: Sequence[Symbol], probes: Sequence[Sequence[float]]) -> None:
        """Where no series gives the limit, move the values off the singularity by far less than floats can tell."""
        moved = [self._moved(given, step) for step in (_NUDGE, 2 * _NUDGE)]
        for probe in probes:
            near, far = (Numeric(self.formulas, self.free, values)._long(TRIAL_BALLS, probe, 0) for values in moved)
            if near and far and all(math.isclose(a, b, abs_tol=1e-12) for a, b in zip(near, far, strict=True)):
                self.values, self.long, self.nudged, self._runs = moved[0], True, True, {}
                return

    def recheck(self, point: Sequence[float]) -> bool:
        """Switch to long numbers if floats are inaccurate at this point. Says whether it switched."""
        if self.long:
            return False
        self.long = self._floats_miss(point, self._long(TRIAL_BALLS, point, 0))
        return self.long

    def _floats_miss(self, point: Sequence[float], fine: Sequence[float] | None) -> bool:
        rough = self._short(TRIAL_FLOATS, point, 0)
        if rough is None or fine is None:
            return rough is not fine
        return any(abs(a - b) > _FLOAT_ERROR * max(abs(b), 1e-3) for a, b in zip(rough, fine, strict=True))

    def rounding(self, point: Sequence[float]) -> list[float] | None:
        """The error that floats make in each value at a point; None where a value is undefined."""
        rough, fine = self._short(TRIAL_FLOATS, point, 0), self._long(TRIAL_BALLS, point, 0)
        return None if rough is None or fine is None else [a - b for a, b in zip(rough, fine, strict=True)]

    def lengthened(self) -> Numeric:
        """The same formulas in long numbers."""
        other = copy.copy(self)
        other.long = True
        return other

    def _short(self, arithmetic: Arithmetic, point: Sequence[float], order: int) -> Sequence[float] | None:
        try:
            result = self.run(arithmetic, order)(*point)
        except (ArithmeticError, ValueError):
            return None
        return result if math.isfinite(sum(result)) else None

    def _long(self, arithmetic: Arithmetic, point: Sequence[float], order: int) -> Sequence[float] | None:
        with ctx.workprec(self.bits):
            found = self.run(arithmetic, order)(*map(arb, point))
            result = [float(v) if v.rel_accuracy_bits() > 40 or v.rad() < 1e-40 else math.nan for v in found]
        return result if math.isfinite(sum(result)) else None

    def run(self, arithmetic: Arithmetic, order: int) -> Callable[..., tuple[Any, ...]]:
        """The formulas as a function of the free symbols in any arithmetic."""
        key = (id(arithmetic), order, ctx.prec)
        return self._runs.get(key) or self._runs.setdefault(key, self._bind(arithmetic, order))

    def _bind(self, arithmetic: Arithmetic, order: int) -> Callable[..., tuple[Any, ...]]:
        program = _program(self.formulas, self.free, order)
        convert = to_float if arithmetic is FLOATS or arithmetic is TRIAL_FLOATS else _decimal_ball
        try:
            given = [convert(self.values[symbol]) for symbol in program.symbols]
        except KeyError as missing:
            raise DerivationError(f"{missing.args[0]} has no value") from None
        return program.bind(arithmetic, list(map(arithmetic["given"], given)) if "given" in arithmetic else given)


def _decimal_ball(value: Any) -> arb:
    if isinstance(value, Rational):
        return quotient(value.p, value.q, ctx.prec)
    return _shortest(value, ctx.prec) if isinstance(value, float) else to_ball(value)


@functools.lru_cache(maxsize=1024)
def _shortest(value: float, bits: int) -> arb:
    return arb(repr(float(value)))


def floats(formulas: Iterable[Expr], point: Values) -> list[float]:
    """Closed formulas at a point, to about eleven digits also at removable singularities; NaN where undefined."""
    together = Numeric(formulas, (), point).prepare([()])
    found = together(())
    if found is None and len(together.formulas) > 1:
        return [floats([formula], point)[0] for formula in together.formulas]
    return [math.nan] if found is None else list(found)
