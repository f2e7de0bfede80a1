"""Formulas that know their text in `model.toml` and their value: in NumPy for a scan, in mpmath for a verdict.

What is not real or not finite is NaN, and so is all that is computed from it.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from mpmath import mp, mpf
from scipy import special

Point = Mapping[str, Any]
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_WIDEST = {"exp": 400, "sin": 400, "cos": 400, "tanh": 100, "erf": 100, "power": 100}
"""The bits before the point of an argument, beyond which mpmath would take too long."""


class Arrays:
    """Floats, many points at a time."""

    number, where, add = float, staticmethod(np.where), staticmethod(np.add)

    @staticmethod
    def call(name: str, *arguments: Any) -> Any:
        own = {"min": np.minimum, "max": np.maximum, "atan": np.arctan, "erf": special.erf}
        value = (own.get(name) or getattr(np, name))(*arguments)
        # NumPy has NaN^0 = 1^NaN = 1.
        return np.where(np.isfinite(value) & ~np.isnan(sum(arguments)), value, np.nan)


class Long:
    """One point at mpmath's working precision."""

    @staticmethod
    def number(value: Fraction) -> mpf:
        return mpf(value.numerator) / value.denominator

    @staticmethod
    def where(test: bool, then: Any, otherwise: Any) -> Any:
        return then if test else otherwise

    @staticmethod
    def add(first: mpf, second: mpf) -> mpf:
        """A sum that is only rounding is zero, so that a decimal can lie on a boundary."""
        return mpf(0) if abs(first + second) < abs(first) * mp.eps * 2**20 else first + second

    @staticmethod
    def call(name: str, *arguments: mpf) -> mpf:
        if any(map(mp.isnan, arguments)):
            return mp.nan
        if name in _WIDEST and mp.mag(arguments[-1]) > _WIDEST[name]:
            raise OverflowError
        own = {"min": min, "max": max, "abs": abs, "divide": operator.truediv}
        try:
            value = (own.get(name) or getattr(mp, name))(*arguments)
        except ZeroDivisionError:
            return mp.nan
        return value if isinstance(value, mpf) and mp.isfinite(value) else mp.nan


@dataclass(frozen=True)
class Formula:
    """`value(point, arithmetic)` is a number. That of a condition is 1, 0 or NaN."""

    text: str
    value: Callable[[Point, Any], Any]

    def __add__(self, other: Formula) -> Formula:
        return Formula(f"({self.text} + {other.text})", lambda p, a: a.add(self.value(p, a), other.value(p, a)))

    def __sub__(self, other: Formula) -> Formula:
        return Formula(f"({self.text} - {other.text})", lambda p, a: a.add(self.value(p, a), -other.value(p, a)))

    def __neg__(self) -> Formula:
        return Formula(f"(-{self.text})", lambda p, a: -self.value(p, a))

    def __mul__(self, other: Formula) -> Formula:
        return Formula(f"({self.text}*{other.text})", lambda p, a: self.value(p, a) * other.value(p, a))

    def __truediv__(self, other: Formula) -> Formula:
        return call("divide", self, other).written(f"({self.text}/{other.text})")

    def __pow__(self, other: Formula) -> Formula:
        return call("power", self, other).written(f"({self.text}^{other.text})")

    def written(self, text: str) -> Formula:
        """The same value under another text, such as a quantity's name or an integral."""
        return Formula(text, self.value)


def number(value: Fraction | int | str) -> Formula:
    exact = Fraction(value)
    return Formula(str(exact) if exact.denominator == 1 and exact >= 0 else f"({exact})", lambda p, a: a.number(exact))


def name(text: str) -> Formula:
    return Formula(text, lambda p, a: p[text])


def call(function: str, *arguments: Formula) -> Formula:
    text = f"{function}({', '.join(argument.text for argument in arguments)})"
    return Formula(text, lambda p, a: a.call(function, *(argument.value(p, a) for argument in arguments)))


def odd_root(base: Formula, exponent: Fraction) -> Formula:
    """A power with an odd denominator, which is real for a negative base."""
    size = call("abs", base) ** number(exponent)
    signed = cases(-size, compare(base, "<", number(0)), size) if exponent.numerator % 2 else size
    return signed.written(f"({base.text}^({exponent}))")


def compare(left: Formula, mark: str, right: Formula) -> Formula:
    def value(point: Point, arithmetic: Any) -> Any:
        gap = (left - right).value(point, arithmetic)
        return _COMPARISONS[mark](gap, 0) * 1 + 0 * gap

    return Formula(f"{left.text} {mark} {right.text}", value)


def cases(then: Formula, test: Formula, otherwise: Formula) -> Formula:
    def value(point: Point, arithmetic: Any) -> Any:
        truth = test.value(point, arithmetic)
        return (
            arithmetic.where(truth == 1, then.value(point, arithmetic), otherwise.value(point, arithmetic)) + 0 * truth
        )

    return Formula(f"piecewise({then.text}, {test.text}, {otherwise.text})", value)


def provided(test: Formula, formula: Formula) -> Formula:
    """A formula that has no value unless the test holds."""
    return cases(formula, test, number(1) / number(0)).written(formula.text)
