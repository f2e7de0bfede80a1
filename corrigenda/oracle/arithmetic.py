"""Real arithmetic that refuses whatever is not real or not finite.

A number is an exact rational for as long as it can be, so that a breakpoint is hit exactly, and then an Arb ball. The
radius of a ball that came from a numeric method is an estimate of its error, not a bound.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import mpmath
from flint import acb, arb, ctx, fmpq, fmpz

from corrigenda.oracle.errors import NoValue, OracleError

Number = Any
"""An `fmpq` or an `arb`."""

_MOST_EXACT_BITS = 20_000
_LARGEST_FACTORIAL = 500
_CONSTANTS = {"e": arb.const_e, "pi": arb.pi, "euler": arb.const_euler}


def to_number(value: Any) -> Number:
    """A whole number, a float, an mpf, a fraction of Python or SymPy, or a FLINT number, without rounding."""
    if isinstance(value, arb | fmpq):
        return value
    if isinstance(value, mpmath.mpf):
        return arb((int(value.man) * (-1 if value < 0 else 1), int(value.exp)))
    if isinstance(value, float):
        return fmpq(*value.as_integer_ratio())
    return fmpq(int(value.numerator), int(value.denominator))


def to_mpf(value: Number) -> mpmath.mpf:
    """The middle of a number."""
    mantissa, exponent = arb(value).mid().man_exp()
    return mpmath.mp.make_mpf(mpmath.libmp.from_man_exp(int(mantissa), int(exponent)))


def middle(value: Number) -> Number:
    return value if isinstance(value, fmpq) else value.mid()


def radius(value: Number) -> arb:
    return arb(0) if isinstance(value, fmpq) else value.rad()


def blurred(value: Number, error: Number) -> arb:
    """A value with a further error."""
    return arb(value) + arb(0, arb(error).abs_upper())


def sign(value: Number) -> int:
    """0 also for a ball that holds zero."""
    return 1 if value > 0 else -1 if value < 0 else 0


def finite(value: Number) -> Number:
    if isinstance(value, arb) and not value.is_finite():
        raise OracleError("a value is too large, or too near a pole, to compute")
    return value


def whole(value: Number) -> int | None:
    """The value as a whole number, if it is exactly one."""
    if isinstance(value, fmpq):
        return int(value.p) if value.q == 1 else None
    return int(value.unique_fmpz()) if value.is_integer() and abs(value) < 2**64 else None


def power(base: Number, exponent: Number) -> Number:
    if (count := whole(exponent)) is not None:
        return _whole_power(base, count)
    if base > 0:
        return _exact_root(base, exponent) or finite(arb(base) ** arb(exponent))
    if base < 0:
        if isinstance(exponent, arb) and exponent.contains_integer():
            raise OracleError("cannot tell whether the exponent of a negative number is whole")
        raise NoValue("a root or power of a negative number is not real")
    if base == 0 and exponent < 0:
        raise NoValue("it divides by zero")
    if not exponent > 0:
        raise OracleError("a value is too near a pole to compute")
    return fmpq(0) if base == 0 else blurred(0, base.abs_upper() ** arb(exponent))


def odd_root(base: Number, exponent: Fraction) -> Number:
    size = power(abs(base), fmpq(exponent.numerator, exponent.denominator))
    return -size if exponent.numerator % 2 and base < 0 else size


def _whole_power(base: Number, count: int) -> Number:
    if count < 0 and base == 0:
        raise NoValue("it divides by zero")
    if isinstance(base, fmpq) and base.height_bits() * abs(count) <= _MOST_EXACT_BITS:
        return base**count
    if count > 0 and not sign(base):
        return blurred(0, arb(base).abs_upper() ** count)
    return finite(arb(base) ** count)


def _exact_root(base: Number, exponent: Number) -> Number | None:
    if not (isinstance(base, fmpq) and isinstance(exponent, fmpq) and exponent.q < 10):
        return None
    degree = int(exponent.q)
    root = fmpq(base.p.root(degree), base.q.root(degree))
    return _whole_power(root, int(exponent.p)) if root**degree == base else None


def _log(value: Number) -> Number:
    if value <= 0:
        raise NoValue("the logarithm of a number that is not positive is not real")
    return finite(arb(value).log())


def _arc(method: str, value: Number) -> Number:
    if abs(value) > 1:
        raise NoValue(f"{method} of a number beyond 1 is not real")
    return finite(getattr(arb(value), method)())


def _check_no_pole_of_gamma(value: Number) -> None:
    if (count := whole(value)) is not None and count <= 0:
        raise NoValue("the gamma function has a pole at 0 and at each negative whole number")


def _gamma(value: Number) -> Number:
    _check_no_pole_of_gamma(value)
    if (count := whole(value)) is not None and count <= _LARGEST_FACTORIAL:
        return fmpq(fmpz.fac_ui(count - 1))
    return finite(arb(value).gamma())


def _polygamma(order: Number, value: Number) -> Number:
    if whole(order) is None or order < 0:
        raise OracleError("the order of a polygamma function must be 0, 1, 2, ...")
    _check_no_pole_of_gamma(value)
    return finite(acb(value).polygamma(acb(order)).real)


def _lambert(value: Number, branch: Number = 0) -> Number:
    if branch != 0:
        raise OracleError("only the principal branch of Lambert's W is known")
    room = arb.const_e() * value + 1
    if room < 0:
        raise NoValue("Lambert's W of a number below -1/e is not real")
    if room > 0:
        return finite(arb(value).lambertw())
    # From the branch point, W + 1 rises more slowly than sqrt(2 room).
    return finite(blurred(-1, (2 * room).abs_upper().sqrt()))


def _floor(value: Number) -> Number:
    below = value.floor() if isinstance(value, fmpq) else value.floor().unique_fmpz() if abs(value) < 1e300 else None
    if below is None:
        raise OracleError("a value is too near a whole number to round")
    return fmpq(below)


def _greater(first: Number, second: Number) -> Number:
    if first >= second:
        return first
    return second if second >= first else arb(first).max(arb(second))


def _smooth(method: str) -> Callable[[Number], Number]:
    return lambda value: finite(getattr(arb(value), method)())


FUNCTIONS: dict[str, Callable[..., Number]] = {
    **{method: _smooth(method) for method in ("exp", "sin", "cos", "tan", "sinh", "cosh", "tanh", "atan")},
    "asin": functools.partial(_arc, "asin"),
    "acos": functools.partial(_arc, "acos"),
    "log": _log,
    **{method: _smooth(method) for method in ("erf", "erfc", "rgamma", "zeta")},
    "gamma": _gamma,
    "polygamma": _polygamma,
    "lambertw": _lambert,
    "abs": abs,
    "max": lambda *values: functools.reduce(_greater, values),
    "min": lambda *values: -functools.reduce(_greater, (-value for value in values)),
    "floor": _floor,
    "ceil": lambda value: -_floor(-value),
    "sign": lambda value: fmpq(sign(value)),
    "not": lambda truth: not truth,
}


def constant(name: str) -> Number:
    if name in _CONSTANTS:
        return _CONSTANTS[name]()
    raise NoValue("it is infinite" if name.endswith("oo") else "it is not a real number")


def is_tie(gap: arb, first: Number, second: Number) -> bool:
    """Whether two numbers that the balls cannot order are near enough to be taken as equal."""
    return gap.rad() <= (1 + abs(arb(first)) + abs(arb(second))).mid() * arb(2) ** -(ctx.prec // 6)
