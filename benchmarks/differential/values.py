"""The value of a tree at a point: a fraction while it is rational, and else one of mpmath's intervals.

Fractions make a breakpoint exact, and intervals keep rounding from passing for a difference.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from mpmath import iv, mp
from mpmath.libmp import to_int

from .tree import SPECIAL, Tree, names

Value = Any
Point = Mapping[str, Value]

_ARITHMETIC = {"add": operator.add, "sub": operator.sub, "mul": operator.mul, "div": operator.truediv}
_RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_HUGE = 10**40
_MOST_BITS = 20_000
_LARGEST_GAMMA = 3000


class NoValue(Exception):
    """Some part is not real or not finite."""


class Unsure(Exception):
    """These digits cannot tell, or the notation leaves it open."""


def interval(x: Value) -> Value:
    return iv.mpf(x.numerator) / x.denominator if isinstance(x, Fraction) else x


def combine(op: str, x: Value, y: Value) -> Value:
    if op == "div" and sign(y) == 0:
        raise NoValue
    if isinstance(x, Fraction) and isinstance(y, Fraction):
        return _ARITHMETIC[op](x, y)
    return _ARITHMETIC[op](interval(x), interval(y))


def sign(x: Value) -> int:
    low, high = (x, x) if isinstance(x, Fraction) else (x.a, x.b)
    if low > 0:
        return 1
    if high < 0:
        return -1
    if low == high:
        return 0
    raise Unsure


def value(node: Tree, point: Point) -> Value:
    op, args = node.op, node.args
    if op in ("number", "ratio"):
        return node.value
    if op == "name":
        return point[node.value]
    if op == "pi":
        return +iv.pi
    if op in ("nothing", "infinity"):
        raise NoValue
    if isinstance(node.value, Tree):
        return value(node.value, point)
    if op == "cases":
        for row, condition in zip(args[::2], args[1::2], strict=False):
            if value(condition, point):
                return value(row, point)
        return value(args[-1], point)
    if op == "diff":
        return _derivative(args[0], [variable.value for variable in args[1:]], point)
    if op == "bar":
        ends = [value(args[0], {**point, args[1].value: value(end, point)}) for end in args[2:]]
        return ends[0] if len(ends) == 1 else combine("sub", ends[1], ends[0])
    values = [value(child, point) for child in args]
    if op in _ARITHMETIC:
        return combine(op, *values)
    if op in _RELATIONS:
        return _RELATIONS[op](sign(combine("sub", *values)), 0)
    if op == "=":
        return combine("sub", *values)
    if op == "root":
        return _power(values[0], Fraction(1, node.value), odd_root=True)
    if op == "pow":
        return _printed_power(args[1], *values)
    if op == "log":
        return combine("div", _function("ln", values[0]), _function("ln", values[1]))
    if op in ("min", "max"):
        return _extreme(min if op == "min" else max, values)
    return _function(op, values[0])


def _printed_power(exponent: Tree, base: Value, power: Value) -> Value:
    if exponent.op == "ratio":
        return _power(base, power, odd_root=True)
    try:
        return _power(base, power, odd_root=False)
    except NoValue:
        # Whether 0.2, or 1 - 2/3, is a literal fraction is a matter of taste.
        if isinstance(power, Fraction) and power.denominator % 2 and power.denominator > 1 and not names(exponent):
            raise Unsure from None
        raise


def _power(base: Value, power: Value, odd_root: bool) -> Value:
    exact = isinstance(power, Fraction)
    if exact and power.denominator == 1 and 0 < power <= 12:
        return base ** int(power)
    if sign(base) == 0:
        if sign(power) < 0:
            raise NoValue
        if sign(power) == 0:
            raise Unsure
        return Fraction(0)
    if sign(base) < 0:
        if not exact:
            _floor(power)  # unsure if the power may be whole
            raise Unsure if power.a == power.b else NoValue
        if power.denominator > 1 and not (odd_root and power.denominator % 2):
            raise NoValue
        size = _power(-base, power, odd_root)
        return -size if power.numerator % 2 else size
    if exact and isinstance(base, Fraction):
        if power.denominator == 2:
            half = Fraction(math.isqrt(base.numerator), math.isqrt(base.denominator))
            if half * half == base:
                base, power = half, power * 2
        if power.denominator == 1 and abs(power) * (base.numerator * base.denominator).bit_length() < _MOST_BITS:
            return base ** int(power)
    return _function("exp", interval(power) * iv.ln(interval(base)))


def _extreme(choose: Any, values: Sequence[Value]) -> Value:
    best = values[0]
    for other in values[1:]:
        try:
            best = best if choose(sign(combine("sub", best, other)), 0) else other
        except Unsure:
            x, y = interval(best), interval(other)
            best = iv.mpf([choose(x.a, y.a), choose(x.b, y.b)])
    return best


def _floor(x: Value) -> Fraction:
    if isinstance(x, Fraction):
        return Fraction(math.floor(x))
    if abs(x).b > _HUGE:
        raise Unsure
    low, high = (to_int(end, "f") for end in x._mpi_)
    if low != high:
        raise Unsure
    return Fraction(low)


def _function(op: str, x: Value) -> Value:
    if op == "neg":
        return -x
    if op == "abs":
        return abs(x)
    if op == "plus":
        return _extreme(max, [x, Fraction(0)])
    if op == "floor":
        return _floor(x)
    if op == "ceil":
        return -_floor(-x)
    if op == "ln":
        if sign(x) <= 0:
            raise NoValue
        return iv.ln(interval(x))
    if op in SPECIAL:
        return _special(op, x)
    if op == "atan":
        return iv.atan2(interval(x), 1)
    if op in ("asin", "acos"):
        other = _power(combine("sub", Fraction(1), x**2), Fraction(1, 2), odd_root=False)
        angle = 2 * iv.atan2(interval(x) / (1 + interval(other)), 1)
        return angle if op == "asin" else iv.pi / 2 - angle
    x = interval(x)
    if abs(x).b > _HUGE:
        raise Unsure
    if op == "tan":
        return combine("div", iv.sin(x), iv.cos(x))
    if op in ("sinh", "cosh", "tanh"):
        up, down = iv.exp(x), iv.exp(-x)
        return {"sinh": (up - down) / 2, "cosh": (up + down) / 2, "tanh": (up - down) / (up + down)}[op]
    return {"exp": iv.exp, "sin": iv.sin, "cos": iv.cos}[op](x)


def _special(op: str, x: Value) -> Value:
    if op == "Gamma" and isinstance(x, Fraction) and x <= 0 and x.denominator == 1:
        raise NoValue
    x = interval(x)
    if abs(x).b > (_LARGEST_GAMMA if op == "Gamma" else _HUGE):
        raise Unsure
    if op == "phi":
        return iv.exp(-(x**2) / 2) / iv.sqrt(2 * iv.pi)
    if op in ("Phi", "erf", "erfc") and abs(x).a ** 2 > 2 * iv.prec:
        # These digits show only the limit, and so would pass a real difference as none.
        raise Unsure
    if op == "Phi":
        return _monotone(mp.erfc, -x / iv.sqrt(2)) / 2
    if op == "Gamma":
        # The recurrence leads to where the function rises, and is unsure at a pole.
        steps = max(0, 2 - to_int(x._mpi_[0], "f"))
        return combine("div", _monotone(mp.gamma, x + steps), math.prod((x + k for k in range(steps)), start=iv.mpf(1)))
    if op == "W" and sign(x * iv.e + 1) < 0:
        raise NoValue
    return _monotone({"erf": mp.erf, "erfc": mp.erfc, "W": mp.lambertw}[op], x)


def _monotone(function: Any, x: Value) -> Value:
    """mpmath has no intervals for these, so the values at both ends are taken with spare digits, and widened."""
    with mp.workprec(iv.prec + 40):
        ends = sorted(mp.re(function(mp.make_mpf(end))) for end in x._mpi_)
    return iv.mpf(ends) * (1 + iv.mpf([-1, 1]) * iv.mpf(2) ** -iv.prec)


def _derivative(body: Tree, variables: Sequence[str], point: Point) -> Value:
    """Difference quotients with three steps, widened to many times their spread: so a corner gives no sharp value."""

    def quotient(rest: Sequence[str], at: Point, step: Fraction) -> Value:
        if not rest:
            return value(body, at)
        width = step if sign(point[rest[0]]) == 0 else combine("mul", point[rest[0]], step)
        moved = {**at, rest[0]: combine("add", at[rest[0]], width)}
        return combine("div", combine("sub", quotient(rest[1:], moved, step), quotient(rest[1:], at, step)), width)

    value(body, point)
    step = Fraction(1, 10 ** (iv.dps // (len(variables) + 1)))
    try:
        quotients = [interval(quotient(variables, point, step * factor)) for factor in (1, -1, 2)]
    except NoValue:
        raise Unsure from None
    hull = iv.mpf([min(q.a for q in quotients), max(q.b for q in quotients)])
    return hull + hull.delta * iv.mpf([-100, 100])
