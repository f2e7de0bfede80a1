"""The arithmetics in which a program runs: floats for speed, long numbers where floats cancel, and Arb balls."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np
from flint import acb, arb, ctx, fmpq

from corrigenda.expr.enclosures import NARROW, Antiderivative, first_root
from corrigenda.expr.functions import FUNCTIONS, Function
from corrigenda.expr.program import Arithmetic, Program

_GAUSS_POINTS = 24
_PANELS = 6
_QUADRATURE_BITS = 128
_QUADRATURE_CALLS = 900
_ROOT_CALLS = 200
_NAN = arb("nan")
ZERO, _ONE = arb(0), arb(1)
"""Arb would convert a plain number at each use."""
_ANTIDERIVATIVES: dict[Program, Antiderivative] = {}
"""Of the inner integrals of one quadrature. No more are kept, since a ball must not depend on what ran before."""


class _Effort:
    """Counts the evaluations inside rigorous integrals and roots, so that a budget need not count seconds."""

    calls = 0

    def restart(self) -> None:
        """Forget known integrals too, so that the count does not depend on what ran before."""
        self.calls = 0
        _known_integrals.cache_clear()


EFFORT = _Effort()


def to_ball(value: Any) -> arb:
    """A float, a fraction or a SymPy rational as a ball at the working precision."""
    if isinstance(value, (float, int, arb)):
        return arb(value)
    return quotient(value.numerator, value.denominator, ctx.prec)


@functools.lru_cache(maxsize=4096)
def quotient(numerator: int, denominator: int, bits: int) -> arb:
    """`bits` is the working precision."""
    return arb(fmpq(numerator, denominator))


@functools.cache
def _gauss_rule() -> list[tuple[arb, arb]]:
    """Gauss's rule on [0, 1] after the change u -> 3u^2 - 2u^3, which tames a root-like end of an integrand."""
    with ctx.workprec(512):
        roots = (arb.legendre_p_root(_GAUSS_POINTS, k, weight=True) for k in range(_GAUSS_POINTS))
        halved = [((1 + root) / 2, weight / 2) for root, weight in roots]
        return [(u * u * (3 - 2 * u), weight * 6 * u * (1 - u)) for u, weight in halved]


@functools.cache
def _gauss_arrays() -> Any:
    return np.array(_gauss_rule(), dtype=float).T.copy()


def _array_integral(integrand: Program, low: Any, high: Any, *given: Any) -> Any:
    """Each level of nesting adds an axis."""
    nodes, weights = _gauss_arrays()
    start, length, *held = (v[..., None] if isinstance(v, np.ndarray) else v for v in (low, high - low, *given))
    return (integrand.bind(ARRAYS, held)(start + length * nodes)[0] * length) @ weights


@functools.lru_cache(maxsize=256)
def _float_integral(integrand: Program, *arguments: float) -> float:
    with np.errstate(all="ignore"):
        return float(_array_integral(integrand, *arguments))


def _long_integral(integrand: Program, low: arb, high: arb, *given: arb) -> arb:
    run, length = integrand.bind(LONG, given), high - low
    return length * sum(weight * run(low + length * node)[0] for node, weight in _gauss_rule())


def _float_root(gap: Program, *given: float) -> float:
    """The first change of sign on a geometric scan, refined by Newton's method inside its bracket."""
    run = gap.bind(FLOATS, given)
    side, low, step = math.copysign(1, run(0.0)[0]), 0.0, 2.0**-8
    for _ in range(200):
        try:
            if side * run(low + step)[0] <= 0:
                break
            low, step = low + step, 1.5 * step
        except (ArithmeticError, ValueError):
            step *= 0.375
    else:
        return math.nan
    point = high = low + step
    for _ in range(200):
        value, slope = run(point)
        low, high = (point, high) if side * value > 0 else (low, point)
        newton = point - value / slope if slope else low
        if abs(newton - point) <= 1e-15 * point or high - low <= 1e-15 * high:
            break
        point = newton if low < newton < high else (low + high) / 2
    return point


def ball_root(gap: Program, *given: arb) -> arb:
    """The least positive root for all given values in the balls, tightened by interval Newton steps."""
    run = gap.bind(BALLS, given)
    EFFORT.calls += _ROOT_CALLS
    root = first_root(lambda x: run(x)[0], lambda x: run(x)[1], ctx.prec)
    for _ in range(3):
        better = root.mid() - run(root.mid())[0] / run(root)[1]
        root = root.intersection(better) if better.is_finite() and root.overlaps(better) else root
    return root


def _raise_ball(base: arb, exponent: int) -> arb:
    """A whole power from the ends of the ball, as repeated products of a wide ball would lose its sign."""
    if base.rel_accuracy_bits() > 6:
        return base**exponent
    ends = (base.lower() ** exponent).union(base.upper() ** exponent)
    return ends.union(ZERO) if base.contains(ZERO) else ends


def _invert_ball(value: arb) -> arb:
    if value.rel_accuracy_bits() > 6 or value.contains(ZERO):
        return _ONE / value
    return (_ONE / value.lower()).union(_ONE / value.upper())


def _power_ball(base: arb, exponent: arb) -> arb:
    """A base that rounding has pushed across zero is taken from zero on, unless a whole exponent makes it real."""
    if not base > ZERO and base.contains(ZERO) and exponent > ZERO and not exponent.is_integer():
        if base.is_zero():
            return base
        if exponent.contains_integer():
            return arb(0, (base.abs_upper() ** exponent).abs_upper())
        return (base.upper() ** exponent).union(0)
    return base**exponent


def _odd_root_float(exponent: Fraction, base: Any) -> Any:
    size = abs(base) ** float(exponent)
    return size * (1 - 2 * (base < 0)) if exponent.numerator % 2 else size


def _odd_root_ball(exponent: Fraction, base: arb) -> arb:
    if base > 0:
        return base ** to_ball(exponent)
    if base < 0:
        return (-1) ** (exponent.numerator % 2) * (-base) ** to_ball(exponent)
    if exponent < 0 or not base.is_finite():
        return _NAN
    ends = (_odd_root_ball(exponent, end) for end in (base.lower(), base.upper()) if not end.is_zero())
    return functools.reduce(arb.union, ends, arb(0))


def _by_ends(function: Function, value: arb) -> arb:
    """A function where it is monotone, from the ends of a ball that is too wide for Arb's own bound."""
    if value.rel_accuracy_bits() < 24:
        low, high = value.lower(), value.upper()
        if any(part.low < low and high < part.high for part in function.monotone):
            return function.of_ball(low).union(function.of_ball(high))
    return function.of_ball(value)


def _select_float(test: float, then: float, otherwise: float) -> float:
    if test > 0:
        return then
    return otherwise if test <= 0 else math.nan


def _select_ball(test: Any, then: Any, otherwise: Any) -> Any:
    """Undecided is NaN: the hull of both branches would hide a jump from the derivatives."""
    if test.real > 0:
        return then
    return otherwise if test.real <= 0 else type(test)(_NAN)


def _are_narrow(*values: Any) -> bool:
    return all(value.rad() < NARROW * abs(value.mid()) or value.rad() < 1e-15 for value in values)


def _complex_integral(analytic: bool, integrand: Program, low: acb, high: acb, *given: acb) -> acb:
    """Rigorous quadrature, to half the working precision."""
    if analytic or not _are_narrow(low, high, *given):
        # All that an outer quadrature asks on a wide ball: the length times the integrand's range.
        return (high - low) * integrand.bind(COMPLEX[True], given)(low.union(high))[0]
    known = _ANTIDERIVATIVES.get(integrand)
    if known is None or not known.rests_on(given):
        runs = [integrand.bind(arithmetic, given) for arithmetic in COMPLEX]

        def at(x: acb, analytic: bool) -> acb:
            EFFORT.calls += 1
            return runs[analytic](x)[0]

        known = _ANTIDERIVATIVES[integrand] = Antiderivative(at, given, ctx.prec // 2, _QUADRATURE_CALLS)
    return known.between(low, high, analytic)


def _ball_integral(integrand: Program, *arguments: arb) -> arb:
    if not all(argument.is_finite() for argument in arguments):
        return _NAN
    key = tuple((argument.mid().man_exp(), argument.rad().man_exp()) for argument in arguments)
    known = _known_integrals(integrand, ctx.prec, key)
    if not known:
        known.append(_enclose(integrand, *arguments))
    return known[0]


@functools.lru_cache(maxsize=20_000)
def _known_integrals(*key: Any) -> list[arb]:
    """A slot for one value. Boxes that share a side share the integrals that depend on that side alone."""
    return []


def _enclose(integrand: Program, low: arb, high: arb, *given: arb) -> arb:
    """Quadrature at a point; over a box, the sum of the integrand's ranges on a few panels."""
    if _are_narrow(low, high, *given):
        _ANTIDERIVATIVES.clear()
        with ctx.workprec(min(ctx.prec, _QUADRATURE_BITS)):
            value = _complex_integral(False, integrand, *map(acb, (low, high, *given)))
        return value.real if value.is_finite() and value.imag.contains(0) else _NAN
    return _panels(integrand, low, high, *given)


def _panels(integrand: Program, low: arb, high: arb, *given: arb) -> arb:
    run = integrand.bind(_RANGES, given)
    knots = [(low * (_PANELS - k) + high * k) / _PANELS for k in range(_PANELS + 1)]
    return (high - low) * sum(run(a.union(b))[0] for a, b in zip(knots, knots[1:], strict=False)) / _PANELS


def _on_arrays(function: Function) -> Callable[[Any], Any]:
    def or_nan(x: float) -> float:
        try:
            return function.of_float(x)
        except (ArithmeticError, ValueError):
            return math.nan

    module, _, name = function.numpy.partition(".")
    return getattr(np, name) if module == "np" else np.vectorize(or_nan, otypes=[float])


def _with_midpoint_rule(arithmetic: Arithmetic) -> Arithmetic:
    rough = dict(arithmetic)
    rough["integral"] = lambda body, low, high, *given: (high - low) * body.bind(rough, given)((low + high) / 2)[0]
    return rough


def _complex(analytic: bool) -> Arithmetic:
    """With `analytic`, a value is NaN unless it is holomorphic on the whole ball, as Arb's quadrature requires."""
    return {
        **{name: functools.partial(_holomorphic, f) if analytic else f.of_complex for name, f in FUNCTIONS.items()},
        "const": lambda value: acb(to_ball(value)),
        "pi": acb.pi,
        "nan": lambda: acb(_NAN),
        "raise": operator.pow,
        "invert": _ONE_OVER,
        "pow": functools.partial(_power_complex, analytic),
        "odd_root": functools.partial(_odd_root_complex, analytic),
        "abs": lambda value: value.real_abs(analytic=analytic),
        "select": _select_ball,
        "integral": functools.partial(_complex_integral, analytic),
        "root": lambda *arguments: acb(_NAN),
    }


def _holomorphic(function: Function, value: acb) -> acb:
    return function.of_complex(value) if function.entire or function.off_the_cuts(value) else acb(_NAN)


def _power_complex(analytic: bool, base: acb, exponent: acb) -> acb:
    if not analytic and base.contains(0) and base.is_finite() and exponent.imag.is_zero() and exponent.real > 0:
        # Arb gives up here, but a quadrature that starts at the zero of the base needs a bound.
        size = 0 if base.is_zero() else (base.abs_upper() ** exponent.real).upper()
        return acb(arb(0, size), arb(0, size))
    return base.pow(exponent, analytic=analytic)


def _odd_root_complex(analytic: bool, exponent: Any, base: acb) -> acb:
    """The real root, continued into the half-plane on either side of zero."""
    if base.real < 0:
        return (-1) ** (exponent.numerator % 2) * (-base) ** to_ball(exponent)
    return _power_complex(analytic, base, acb(to_ball(exponent)))


_ONE_OVER = functools.partial(operator.truediv, 1)

FLOATS: Arithmetic = {
    **{name: function.of_float for name, function in FUNCTIONS.items()},
    "const": float,
    "pi": lambda: math.pi,
    "nan": lambda: math.nan,
    "raise": operator.pow,
    "invert": _ONE_OVER,
    "pow": math.pow,
    "odd_root": _odd_root_float,
    "abs": abs,
    "select": _select_float,
    "integral": _float_integral,
    "root": _float_root,
}
ARRAYS = {
    **FLOATS,
    **{name: _on_arrays(function) for name, function in FUNCTIONS.items()},
    "pow": np.power,
    "select": lambda test, then, otherwise: np.where(test > 0, then, otherwise),
    "integral": _array_integral,
    "root": np.vectorize(_float_root, excluded=[0]),
}
BALLS: Arithmetic = {
    **{name: functools.partial(_by_ends, function) for name, function in FUNCTIONS.items()},
    # Arb takes these two from the ends itself.
    "exp": arb.exp,
    "log": arb.log,
    "const": to_ball,
    "pi": arb.pi,
    "nan": lambda: _NAN,
    "raise": _raise_ball,
    "invert": _invert_ball,
    "pow": _power_ball,
    "odd_root": _odd_root_ball,
    "abs": lambda value: _select_ball(value, value, -value),
    "select": _select_ball,
    "integral": _ball_integral,
    "root": ball_root,
}
LONG = {**BALLS, "integral": _long_integral}
"""Balls with the floats' quadrature rule: free of cancellation, but no enclosure where there is an integral."""
TRIAL_FLOATS, TRIAL_BALLS = _with_midpoint_rule(FLOATS), _with_midpoint_rule(BALLS)
"""The same sums in both kinds of number, at little cost: their difference shows how much floats lose."""
_RANGES = {**BALLS, "integral": _panels}
COMPLEX = _complex(False), _complex(True)
"""Complex balls: as they come, and `analytic`."""
