"""What the proofs know of erf, Gamma and Lambert's W: their signs and their slopes. Their identities are in `zero`."""

from __future__ import annotations

from collections.abc import Callable

import sympy
from sympy import Dummy, Expr, Symbol

SPECIAL = (sympy.erf, sympy.erfc, sympy.gamma, sympy.polygamma, sympy.LambertW)
_DENSITY_CONSTANT = 1 / sympy.sqrt(sympy.pi)
_BRANCH_DISTANCE = sympy.exp(-1)


def holds_special(formula: Expr) -> bool:
    """Whether a formula holds a special function. The normal density shows only by its constant."""
    return bool(formula.has(*SPECIAL, _DENSITY_CONSTANT))


def has_identities(node: Expr) -> bool:
    """Whether a node is a special function, but no other branch of W, nor a polygamma of an unknown order."""
    if isinstance(node, sympy.polygamma):
        return bool(node.args[0].is_Integer and node.args[0] >= 0)
    return isinstance(node, SPECIAL) and len(node.args) == 1


def special_sign(node: Expr, sign: Callable[[Expr], int | None]) -> int | None:
    """The sign of a special function, or of a sum that is linear in one, from the signs of other formulas."""
    if node.is_Add and _BRANCH_DISTANCE in node.args:
        # Where W has a value: x + 1/e.
        constant, rest = node.as_independent(*node.free_symbols, as_Add=True)
        if rest != 0 and (side := sign(rest)) and (side * constant).is_nonnegative:
            return side
    if not node.has(*SPECIAL) or any(len(call.args) > 1 for call in node.atoms(sympy.LambertW)):
        return None
    if isinstance(node, sympy.erf | sympy.LambertW):
        return sign(node.args[0])
    if isinstance(node, sympy.erfc):
        return 1
    if isinstance(node, sympy.gamma):
        return 1 if sign(node.args[0]) == 1 else None
    calls = node.atoms(sympy.erf, sympy.erfc, sympy.LambertW) if node.is_Add else ()
    for call in sorted(calls, key=sympy.default_sort_key):
        value = Dummy(real=True)
        line = node.xreplace({call: value})
        # Under an integral, the call may hold the bound variable and is then no one value.
        if line.has(sympy.Integral) or not line.is_polynomial(value) or (slope := line.diff(value)).has(value):
            continue
        if isinstance(call, sympy.LambertW):
            ends = [line.xreplace({value: -1}), slope]
        else:
            # erf and erfc are monotone, and the argument may be known to lie on one side of zero.
            side = sign(call.args[0])
            places = (0, side * sympy.oo) if side else (-sympy.oo, sympy.oo)
            ends = [line.xreplace({value: call.func(place)}) for place in places]
        signs = {sign(end) for end in ends if end != 0}
        if signs in ({1}, {-1}):
            return signs.pop()
    return None


def regular_slope(formula: Expr, variable: Symbol) -> Expr:
    """A derivative with a value at zero, where SymPy's W(x)/(x (1 + W(x))) has none."""
    lambert = sympy.LambertW(variable) if formula.has(sympy.LambertW) else None
    if lambert is None:
        return formula.diff(variable)
    value = Dummy(real=True)
    plain = formula.xreplace({lambert: value})
    return (plain.diff(variable) + plain.diff(value) * sympy.exp(-value) / (1 + value)).xreplace({value: lambert})
