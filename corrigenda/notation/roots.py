"""Odd roots are real. SymPy takes them to be complex, so these keep it from acting on that."""

from __future__ import annotations

import sympy

from .tree import Node

_LITERAL = frozenset(["number", "sum", "product", "fraction", "group"])


def is_odd_root(written: Node, exponent: sympy.Basic) -> bool:
    """Whether an exponent is a fraction of whole numbers with an odd denominator. A decimal or a name is not."""
    if not isinstance(exponent, sympy.Rational) or exponent.q == 1 or exponent.q % 2 == 0:
        return False
    numbers = (sympy.Rational(part.text) for part in written.nodes("number"))
    return all(part.kind in _LITERAL for part in written.nodes()) and all(number.is_Integer for number in numbers)


def shows_minus(base: sympy.Basic) -> bool:
    """Whether `base` is negative, or is real and has a minus before each term, as `-8*a` has."""
    if not isinstance(base, sympy.Expr):
        return False
    if base.is_extended_negative or base.is_number:
        return bool(base.is_extended_negative)
    is_real = all(name.is_extended_real for name in base.free_symbols) and not base.is_extended_nonnegative
    return is_real and all(term.as_coeff_Mul()[0].is_negative for term in sympy.Add.make_args(base))


def with_real_roots(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    """Spells out an odd root whose exponent SymPy would merge with this one: sqrt(x^(2/3)) is not x^(1/3) at x < 0."""
    if not isinstance(base, sympy.Expr) or (isinstance(exponent, sympy.Rational) and exponent.q % 2):
        return base
    spelled = {}
    for root in sympy.Mul.make_args(base):
        if root.is_Pow and root.exp.is_Rational and root.exp.q % 2 and root.exp.q > 1 and not root.base.is_nonnegative:
            size = abs(root.base) ** root.exp
            if root.exp.p % 2 == 0:
                spelled[root] = size
            elif not isinstance(exponent, sympy.Rational):
                spelled[root] = sympy.Piecewise((-size, root.base < 0), (size, True))
    return base.xreplace(spelled)
