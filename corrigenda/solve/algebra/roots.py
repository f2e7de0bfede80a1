"""The real roots of a polynomial: certified enclosures for any degree, and correctly rounded floats."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from flint import acb_poly, arb, arb_poly, ctx, fmpq, fmpq_poly
from sympy import Rational

from corrigenda.derive import DerivationError
from corrigenda.expr.arithmetic import to_ball


class Isolated(NamedTuple):
    """A ball that holds one real root and no other."""

    value: arb
    multiplicity: int = 1


def isolate(coefficients: Sequence[Rational | arb], bits: int = 128) -> list[Isolated]:
    """Every real root, in rising order. The coefficients run from the highest degree down.

    Rational coefficients give exact multiplicities. For balls the answer holds for every polynomial in them, and
    DerivationError is raised if they are too wide to settle the degree or to part the roots.
    """
    given = list(itertools.dropwhile(lambda c: c.is_zero() if isinstance(c, arb) else c == 0, coefficients))
    if not given:
        raise DerivationError("every number is a root of the zero polynomial")
    with ctx.workprec(bits):
        if any(isinstance(c, arb) for c in given):
            found = _enclosed([to_ball(c) for c in given], bits)
        else:
            roots = _exact(given).complex_roots()
            found = [Isolated(root.real, int(count)) for root, count in roots if root.imag.is_zero()]
        return sorted(found, key=lambda root: root.value.mid())


def real_roots(coefficients: Sequence[float | Rational]) -> list[float]:
    """The real roots in rising order, each as often as its multiplicity, and right to the last bit or two.

    A float counts at its exact binary value.
    """
    if not all(math.isfinite(c) for c in coefficients if isinstance(c, float)) or not any(coefficients):
        raise ValueError("the coefficients must be finite, and not all zero")
    roots = isolate([Rational(c) for c in coefficients])
    return [float(root.value) for root in roots for _ in range(root.multiplicity)]


def _exact(coefficients: Sequence[Rational]) -> fmpq_poly:
    return fmpq_poly([fmpq(int(c.numerator), int(c.denominator)) for c in reversed(coefficients)])


def _enclosed(coefficients: list[arb], bits: int) -> list[Isolated]:
    """A root is real if its mirror image, which is also a root, can lie in no ball but its own."""
    if not all(c.is_finite() for c in coefficients) or coefficients[0].contains(0):
        raise DerivationError("the coefficients do not settle the degree of the polynomial")
    polynomial = arb_poly(coefficients[::-1])
    try:
        roots = acb_poly(polynomial).roots(maxprec=4 * bits)
    except ValueError:
        raise DerivationError("the roots of the polynomial lie too close together to be parted") from None
    found = []
    for root in (root for root in roots if root.imag.contains(0)):
        if any(root.conjugate().overlaps(other) for other in roots if other is not root):
            raise DerivationError("cannot tell whether a root of the polynomial is real")
        value = root.real
        for _ in range(bits.bit_length()):
            step = polynomial(value.mid()) / polynomial.derivative()(value)
            value = value.intersection(value.mid() - step) if step.is_finite() else value
        found.append(Isolated(value))
    return found
