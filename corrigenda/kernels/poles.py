"""Finds the removable poles of a formula that is stated, or solved, in closed form.

For a denominator k of order m, each exp(k y) and log(1 + k y) is written as m terms of its series plus k^m times an
integral. If every negative power of k then cancels, the pole was removable, and the result is accurate near it.
"""

from __future__ import annotations

import math

import sympy
from sympy import Basic, Expr, S, Symbol

from corrigenda.expr.symbolic import Root, line_slope
from corrigenda.kernels.exponentials import conv
from corrigenda.kernels.integrals import Near, lower_integrals

_POLE = Symbol("_pole", real=True)
_LARGEST = 150


def remove_poles(node: Basic, found: list[Expr]) -> Basic:
    """The formula with a stable form near each removable pole. Their denominators are added to `found`."""
    if node.is_Atom or not node.has(sympy.Pow):
        return node
    if isinstance(node, sympy.Integral):
        return sympy.Integral(remove_poles(node.function, found), *node.limits) if _has_poles(node.function) else node
    args = tuple(remove_poles(argument, found) for argument in node.args)
    node = node if args == node.args else node.func(*args)
    if node.is_Add or node.is_Mul:
        for denominator, order in _denominators(node).items():
            if (stable := _near(node, denominator, order)) is not None:
                found.append(denominator)
                return stable
    return node


def _has_poles(node: Basic) -> bool:
    return remove_poles(node, []) != node


def _denominators(node: Expr) -> dict[Expr, int]:
    """The factors that sums and products divide by, each with its highest order."""
    if node.is_Pow and node.exp.is_Integer and node.exp < 0:
        return {node.base: -int(node.exp)}
    orders: dict[Expr, int] = {}
    for part in node.args if node.is_Add or node.is_Mul else ():
        for base, order in _denominators(part).items():
            orders[base] = max(order, orders.get(base, 0)) if node.is_Add else order + orders.get(base, 0)
    return orders


def _near(node: Expr, denominator: Expr, order: int) -> Expr | None:
    names = sorted(denominator.free_symbols, key=str)
    pivot = next((s for s in names if (slope := line_slope(denominator, s)) is not None and slope.is_number), None)
    if pivot is None or node.has(sympy.Integral, sympy.Piecewise, Near, Root) or sympy.count_ops(node) > _LARGEST:
        return None
    value = (_POLE - denominator.xreplace({pivot: S.Zero})) / line_slope(denominator, pivot)
    moved = node.xreplace({denominator: _POLE}).xreplace({pivot: value})
    series: dict[Expr, Expr] = {}
    remainders: dict[Expr, Expr] = {}
    steps = []
    for part in sorted(moved.atoms(sympy.exp, sympy.log, sympy.Pow), key=sympy.default_sort_key):
        if part.has(_POLE) and not (part.is_Pow and not part.exp.has(_POLE)):
            if (expansion := _expansion(part, order)) is None:
                return None
            remainder = Symbol(f"_remainder{len(remainders)}", real=True)
            series[part], remainders[remainder] = expansion[0] + _POLE**order * remainder, expansion[1]
            steps.append(abs(_POLE * expansion[2]))
    if not series:
        return None
    top, bottom = sympy.fraction(sympy.cancel(moved.xreplace(series)))
    if sympy.expand(bottom.xreplace({_POLE: S.Zero})) == 0:
        return None
    back = {_POLE: denominator}
    stable = (top / bottom).xreplace(remainders).xreplace(back)
    return Near(sympy.Add(*steps).xreplace(back) * 2 / order, stable, node)


def _expansion(part: Expr, order: int) -> tuple[Expr, Expr, Expr] | None:
    """(the first terms in the pole k, the remainder over k^order, y) for exp(a + k y) or log(a (1 + k y))."""
    if isinstance(part, sympy.log):
        top, bottom = sympy.fraction(sympy.together(part.args[0]))
        sides = [_logarithm(sympy.expand(side), order) for side in (top, bottom)]
        if sides[0] is None or sides[1] is None:
            return None
        start = sympy.log(sympy.cancel((top / bottom).xreplace({_POLE: S.Zero})))
        return start + sides[0][0] - sides[1][0], sides[0][1] - sides[1][1], abs(sides[0][2]) + abs(sides[1][2])
    base, exponent = part.as_base_exp()
    step = line_slope(sympy.expand_mul(exponent), _POLE)
    if step is None or base.has(_POLE):
        return None
    scale, step = base ** sympy.expand_mul(exponent.xreplace({_POLE: S.Zero})), step * sympy.log(base)
    head = sympy.Add(*((_POLE * step) ** k / math.factorial(k) for k in range(order)))
    return scale * head, scale * conv(step, [*[S.Zero] * order, _POLE]), step


def _logarithm(line: Expr, order: int) -> tuple[Expr, Expr, Expr] | None:
    slope, start = line_slope(line, _POLE), line.xreplace({_POLE: S.Zero})
    if slope is None or start == 0:
        return None
    step, variable = slope / start, sympy.Dummy(real=True)
    head = -sympy.Add(*((-_POLE * step) ** k / k for k in range(1, order)))
    rest = sympy.Integral((-variable) ** (order - 1) / (1 + _POLE * variable), (variable, 0, step))
    return head, lower_integrals(rest), step
