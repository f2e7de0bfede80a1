"""Functions of one variable enclosed by Taylor's theorem, for programs run on Arb power series.

Plain balls overestimate by the factor that a formula cancels, thousands for (e^x - 1 - x)/x^2. Here only the
remainder does, and it falls with a high power of the interval's length.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from flint import arb, arb_series

from corrigenda.expr.arithmetic import BALLS, to_ball
from corrigenda.expr.functions import FUNCTIONS, Function, reciprocal
from corrigenda.expr.program import Arithmetic, Program

_PANELS = 8
_NAN = arb("nan")


def _integral(integrand: Program, low: Any, high: Any, *given: Any) -> Any:
    """Over [0, 1] after a change of variable, as the mean of the integrand's ranges on a few panels."""
    run, length = integrand.bind(SERIES, given), high - low
    shares = (to_ball(2 * k + 1) / (2 * _PANELS) + arb(0, 1) / (2 * _PANELS) for k in range(_PANELS))
    return length * sum(run(low + length * share)[0] for share in shares) / _PANELS


def _root(gap: Program, *given: Any) -> Any:
    """The zero of a gap, each coefficient from the equation that the earlier ones leave."""
    constants = [terms(value, 1)[0] for value in given]
    found = [BALLS["root"](gap, *constants)]
    count = min((value.prec for value in given if isinstance(value, arb_series)), default=0)
    run, slope = gap.bind(SERIES, given), gap.bind(SERIES, constants)(found[0])[1]
    for order in range(1, count):
        found.append(-terms(run(arb_series(found, prec=count))[0], count)[order] / slope)
    return arb_series(found, prec=count) if count else found[0]


def _select(test: Any, then: Any, otherwise: Any) -> Any:
    value = test[0] if isinstance(test, arb_series) else test
    if value > 0:
        return then
    return otherwise if value < 0 else _NAN * test


def _power(base: Any, exponent: Any) -> Any:
    """By the binomial series where the exponent is constant, which also serves a base that reaches zero."""
    if isinstance(exponent, arb_series):
        return (exponent * base.log()).exp()
    if not isinstance(base, arb_series):
        return BALLS["pow"](base, exponent)
    return _binomial(base, exponent, lambda k: BALLS["pow"](base[0], exponent - k))


def _odd_root(exponent: Fraction, base: Any) -> Any:
    if not isinstance(base, arb_series):
        return BALLS["odd_root"](exponent, base)
    return _binomial(base, to_ball(exponent), lambda k: BALLS["odd_root"](exponent - k, base[0]))


def _binomial(base: arb_series, exponent: arb, lowered: Callable[[int], arb]) -> arb_series:
    """`lowered(k)` is the constant term to the power of the exponent less k."""
    weights = [exponent.bin(k) for k in range(base.prec)]
    scaled = [w if w.is_zero() else w * lowered(k) for k, w in enumerate(weights)]
    return polynomial_at(scaled, arb_series([0, *terms(base, base.prec)[1:]], prec=base.prec))


def _applied(function: Function, value: Any) -> Any:
    return function.of_series(value) if isinstance(value, arb_series) else BALLS[function.name](value)


SERIES: Arithmetic = {
    **BALLS,
    **{name: functools.partial(_applied, function) for name, function in FUNCTIONS.items()},
    "raise": lambda base, exponent: math.prod([base] * (exponent - 1), start=base),
    "invert": reciprocal,
    "pow": _power,
    "odd_root": _odd_root,
    "abs": lambda value: _select(value, value, -value),
    "select": _select,
    "integral": _integral,
    "root": _root,
}
"""Runs on series and on balls, mixed."""


def _fine_integral(integrand: Program, *arguments: Any) -> Any:
    rough = _integral(integrand, *arguments)
    value = BALLS["integral"](integrand, *(terms(argument, 1)[0] for argument in arguments))
    return (
        arb_series([value, *terms(rough, rough.prec)[1:]], prec=rough.prec) if isinstance(rough, arb_series) else value
    )


FINE_SERIES: Arithmetic = {**SERIES, "integral": _fine_integral}
"""Slower, with the constant term of an integral by quadrature."""


def terms(value: arb | arb_series, count: int) -> list[arb]:
    """The first coefficients of a series, or of a constant."""
    return [value[k] for k in range(count)] if isinstance(value, arb_series) else [value, *[arb(0)] * (count - 1)]


def polynomial_at(coefficients: Sequence[arb], place: Any) -> Any:
    """The value at a ball or a series of the polynomial with these coefficients, the lowest first."""
    return functools.reduce(lambda total, c: total * place + c, reversed(coefficients), 0 * place)


def enclose(coefficients: Sequence[Sequence[arb]], reach: arb) -> arb:
    """A function on the ball `reach` about 0, from its Taylor coefficients at 0 and those anywhere on the ball."""
    centre, wide = coefficients
    if not all(value.is_finite() for value in wide):
        return _NAN
    return polynomial_at([*centre[:-1], wide[-1]], reach)


def enclose_slope(coefficients: Sequence[Sequence[arb]], reach: arb) -> arb:
    """The same for the function's derivative."""
    slopes = [[k * value for k, value in enumerate(row)][1:] for row in coefficients]
    return enclose(slopes, reach) if coefficients[1][0].is_finite() else _NAN
