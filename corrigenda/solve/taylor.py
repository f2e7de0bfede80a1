"""Functions of one variable enclosed by Taylor's theorem, for programs run on Arb power series.

Plain balls overestimate by the factor that a formula cancels, thousands for (e^x - 1 - x)/x^2. Here only the
remainder does, and it falls with a high power of the interval's length.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

from flint import arb, arb_series

from corrigenda.solve.arithmetic import to_ball
from corrigenda.solve.program import Arithmetic, Program

_PANELS = 8
_NAN = arb("nan")


def _integral(integrand: Program, low: Any, high: Any, *given: Any) -> Any:
    """Over [0, 1] after a change of variable, as the mean of the integrand's ranges on a few panels."""
    run, length = integrand.bind(SERIES, given), high - low
    shares = (to_ball(2 * k + 1) / (2 * _PANELS) + arb(0, 1) / (2 * _PANELS) for k in range(_PANELS))
    return length * sum(run(low + length * share)[0] for share in shares) / _PANELS


def _select(test: Any, then: Any, otherwise: Any) -> Any:
    value = test[0] if isinstance(test, arb_series) else test
    return then if value > 0 else otherwise if value < 0 else _NAN * test


def _invert(value: Any) -> Any:
    return _NAN * value if isinstance(value, arb_series) and value[0].contains(0) else 1 / value


SERIES: Arithmetic = {
    **{name: lambda value, name=name: getattr(value, name)() for name in ("exp", "log", "sin", "cos", "tan")},
    "sinh": lambda value: (value.exp() - (-value).exp()) / 2,
    "cosh": lambda value: (value.exp() + (-value).exp()) / 2,
    "tanh": lambda value: 1 - 2 * _invert((2 * value).exp() + 1),
    "number": to_ball,
    "pi": arb.pi,
    "raise": lambda exponent, base: functools.reduce(lambda a, _: a * base, range(exponent - 1), base),
    "power": lambda base, exponent: (exponent * base.log()).exp(),
    "invert": _invert,
    "select": _select,
    "integral": _integral,
}
"""Runs on series and on balls, mixed."""


def terms(value: arb | arb_series, count: int) -> list[arb]:
    """The first coefficients of a series, or of a constant."""
    return [value[k] for k in range(count)] if isinstance(value, arb_series) else [value, *[arb(0)] * (count - 1)]


def polynomial_at(coefficients: Sequence[arb], place: Any) -> Any:
    """The value at a ball or a series of the polynomial with these coefficients, the lowest first."""
    return functools.reduce(lambda total, c: total * place + c, reversed(coefficients), 0 * place)


def enclose(centre: Sequence[arb], wide: Sequence[arb], reach: arb) -> arb:
    """A function on the ball `reach` about 0, from its Taylor coefficients at 0 and anywhere on the ball."""
    if not all(value.is_finite() for value in wide):
        return _NAN
    return polynomial_at([*centre[:-1], wide[-1]], reach)


def enclose_slope(centre: Sequence[arb], wide: Sequence[arb], reach: arb) -> arb:
    """The same for the function's derivative."""
    first, second = ([k * value for k, value in enumerate(row)][1:] for row in (centre, wide))
    return enclose(first, second, reach) if wide[0].is_finite() else _NAN
