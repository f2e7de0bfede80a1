"""Closed forms of the real roots of polynomials up to degree four, without complex numbers on the way.

Cardano's formula reaches three real roots only through complex cube roots, whose rounding leaves an imaginary part
that hides them. Here that case is trigonometric, and a quartic is split into two real quadratics.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import sympy
from flint import arb, ctx
from sympy import Expr, Rational, Symbol

from corrigenda.derive import Evaluation
from corrigenda.notation import symbol

_MOST_BITS = 1 << 15


@dataclass(frozen=True)
class ClosedForm:
    """The real roots, in rising order, of the polynomial whose coefficients are named `coefficients`.

    Each of `steps` defines a name from the earlier ones. The formulas hold wherever the `conditions` do.
    """

    method: str
    coefficients: tuple[Symbol, ...]
    steps: tuple[tuple[Symbol, Expr], ...]
    conditions: tuple[sympy.Rel, ...]
    roots: tuple[Expr, ...]


def closed_form(coefficients: Sequence[Rational]) -> ClosedForm:
    """The formulas that hold at and near these coefficients, highest first, of a polynomial without multiple roots."""
    degree = len(coefficients) - 1
    if not 1 <= degree <= 4 or coefficients[0] == 0:
        raise ValueError("closed forms exist for degrees 1 to 4, with a leading coefficient that is not zero")
    names = tuple(symbol(f"kappa_{degree - index}") for index in range(degree + 1))
    sheet = _Sheet(dict(zip(names, map(Rational, coefficients), strict=True)))
    method, roots = (sheet.linear, sheet.quadratic, sheet.cubic, sheet.quartic)[degree - 1](*names)
    return ClosedForm(method, names, tuple(sheet.steps), tuple(sheet.conditions), sheet.ordered(roots))


def _evaluate(
    formulas: Sequence[Expr], steps: Sequence[tuple[Symbol, Expr]], values: dict[Symbol, Rational], bits: int
) -> list[arb]:
    known: dict[Symbol, Rational | arb] = dict(values)
    for name, formula in steps:
        exact = formula.is_rational_function() and all(isinstance(known[s], Rational) for s in formula.free_symbols)
        known[name] = formula.xreplace(known) if exact else Evaluation(known, bits)(formula)
    return list(map(Evaluation(known, bits), formulas))


class _Sheet:
    """Named steps, and the signs on which the choice of formula rests."""

    def __init__(self, values: dict[Symbol, Rational]) -> None:
        self.values = values
        self.steps: list[tuple[Symbol, Expr]] = []
        self.conditions: list[sympy.Rel] = []

    def name(self, formula: Expr) -> Symbol:
        self.steps.append((symbol(f"xi_{len(self.steps) + 1}"), formula))
        return self.steps[-1][0]

    def sign(self, formula: Expr, record: bool = True) -> int:
        """The sign at the given coefficients: exact for a rational value, and otherwise known not to be zero."""
        value, bits = formula, 96
        for name, step in reversed(self.steps):
            value = value.xreplace({name: step}) if step.is_rational_function() else value
        value = value.xreplace(self.values) if value.free_symbols <= self.values.keys() else formula
        while not (value.is_Rational if isinstance(value, Expr) else value > 0 or value < 0):
            if bits > _MOST_BITS:
                raise ValueError("the polynomial has a multiple root")
            value, bits = _evaluate([formula], self.steps, self.values, bits)[0], bits * 4
        sign = bool(value > 0) - bool(value < 0)
        if record:
            self.conditions.append(sympy.Rel(formula, 0, {-1: "<", 0: "==", 1: ">"}[sign], evaluate=False))
        return sign

    def distinct(self, discriminant: Expr) -> bool:
        """Whether a discriminant is positive. It must not be zero."""
        sign = self.sign(discriminant)
        if sign == 0:
            raise ValueError("the polynomial has a multiple root")
        return sign > 0

    def ordered(self, roots: list[Expr]) -> tuple[Expr, ...]:
        bits = 96
        while bits <= _MOST_BITS:
            values = _evaluate(roots, self.steps, self.values, bits)
            with ctx.workprec(bits):
                ranks = [sum(other < value for other in values) for value in values]
            if len(set(ranks)) == len(roots):
                return tuple(roots[ranks.index(rank)] for rank in range(len(roots)))
            bits *= 4
        raise ValueError("the polynomial has a multiple root")

    def linear(self, a: Expr, b: Expr) -> tuple[str, list[Expr]]:
        return "division", [-b / a]

    def quadratic(self, a: Expr, b: Expr, c: Expr) -> tuple[str, list[Expr]]:
        discriminant = self.name(b**2 - 4 * a * c)
        if not self.distinct(discriminant):
            return "negative discriminant", []
        # Adding terms of one sign, and dividing for the other root, avoids cancellation.
        large = self.name(-(b + (self.sign(b, record=False) or 1) * sympy.sqrt(discriminant)) / 2)
        return "quadratic formula", [large / a, c / large]

    def cubic(self, a: Expr, b: Expr, c: Expr, d: Expr) -> tuple[str, list[Expr]]:
        """The largest root comes first."""
        shift = self.name(b / (3 * a))
        p = self.name(c / (3 * a) - shift**2)
        q = self.name(shift**3 - shift * c / (2 * a) + d / (2 * a))
        if self.distinct(-(p**3) - q**2):
            angle = self.name(sympy.acos(-q / (-p) ** Rational(3, 2), evaluate=False) / 3)
            turns = (sympy.cos(angle + 2 * k * sympy.pi / 3, evaluate=False) for k in (0, 1, -1))
            return "trigonometric form", [2 * sympy.sqrt(-p) * turn - shift for turn in turns]
        sign = self.sign(q) or 1
        root = self.name((sign * q + sympy.sqrt(p**3 + q**2)) ** Rational(1, 3))
        real = sign * (p / root - root) - shift
        value, product = _evaluate([real, d / a], self.steps, self.values, 128)
        if 8 * abs(value) ** 3 < abs(product):
            # A root much smaller than the complex pair is lost in the shift; the product of the roots restores it.
            rough = self.name(real)
            real = -d / ((a * rough + b) * rough + c)
        return "Cardano's formula", [real]

    def quartic(self, a: Expr, b: Expr, c: Expr, d: Expr, e: Expr) -> tuple[str, list[Expr]]:
        shift = self.name(b / (4 * a))
        p = self.name(c / a - 6 * shift**2)
        q = self.name(d / a - 2 * shift * c / a + 8 * shift**3)
        r = self.name(e / a - shift * d / a + shift**2 * c / a - 3 * shift**4)
        if self.sign(q, record=False) == 0:
            self.sign(q)
            if self.sign(r, record=False) == 0:
                raise ValueError("the polynomial has a multiple root")
            squares = [square for square in self.quadratic(sympy.S.One, p, r)[1] if self.distinct(square)]
            return "quadratic in the square", [side * sympy.sqrt(x) - shift for x in squares for side in (-1, 1)]
        # The resolvent is negative at zero, so its largest root is positive and both quadratic factors are real.
        resolvent = self.name(self.cubic(sympy.S.One, 2 * p, p**2 - 4 * r, -(q**2))[1][0])
        roots = []
        for side in (-1, 1):
            discriminant = self.name(-resolvent - 2 * p - 2 * side * q / sympy.sqrt(resolvent))
            if self.distinct(discriminant):
                roots += [(side * sympy.sqrt(resolvent) + s * sympy.sqrt(discriminant)) / 2 - shift for s in (-1, 1)]
        return "two quadratics, by the resolvent cubic", roots
