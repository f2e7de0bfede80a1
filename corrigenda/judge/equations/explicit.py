"""The optimal decisions as formulas in the parameters, where the first-order conditions can be solved outright."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence

import sympy
from sympy import Expr, Symbol

from corrigenda.derive import Evaluation, Region
from corrigenda.derive.rational import factor
from corrigenda.derive.region import bounds
from corrigenda.expr.symbolic import differentiate
from corrigenda.judge.equations.optimum import curvature
from corrigenda.judge.shape import exponents, is_longer, is_polynomial

_LONGEST = 80
_PROBES = 8

Solution = dict[Symbol, Expr]


@functools.lru_cache(maxsize=64)
def explicit_optimum(loss: Expr, decisions: tuple[Symbol, ...], region: Region) -> Solution | None:
    """The one solution that is a local minimum within the bounds at sampled points; None if there is not just one."""
    if is_longer(loss, _LONGEST) or loss.has(sympy.Integral, sympy.Piecewise):
        return None
    solutions = _solutions([differentiate(loss, decision) for decision in decisions], decisions)
    required = [bound for variable in region.variables if variable.symbol in decisions for bound in bounds(variable)]
    required += curvature(loss, decisions)
    points = list(region.points(_PROBES, 0, 1.0))

    def is_minimum(solution: Solution, point: dict) -> bool:
        values = {decision: Evaluation(point)(value) for decision, value in solution.items()}
        is_real = all(value.is_finite() for value in values.values())
        return is_real and all(map(Evaluation(point | values).holds, required))

    minima = [solution for solution in solutions if any(is_minimum(solution, point) for point in points)]
    return minima[0] if len(minima) == 1 else None


def _solutions(conditions: Sequence[Expr], unknowns: Sequence[Symbol]) -> list[Solution]:
    if not conditions:
        return [{}]
    for condition, unknown in itertools.product(conditions, unknowns):
        others = [other for other in conditions if other is not condition]
        remaining = [other for other in unknowns if other != unknown]
        roots = _roots(condition, unknown, unknowns)
        if any(not root.is_rational_function(*remaining) for root in roots if remaining):
            continue
        found = [
            {unknown: root.xreplace(rest), **rest}
            for root in roots
            for rest in _solutions([other.xreplace({unknown: root}) for other in others], remaining)
        ]
        if found:
            return found
    return []


def _roots(condition: Expr, unknown: Symbol, unknowns: Sequence[Symbol]) -> list[Expr]:
    """The real roots of a condition whose factors are binomials or quadratics; none if it has another factor."""
    roots: list[Expr] = []
    for power in sympy.Mul.make_args(sympy.numer(factor(condition))):
        part = power.as_base_exp()[0]
        if not part.has(*unknowns) or (part.is_Symbol and part != unknown):
            continue
        if not part.has(unknown) or not is_polynomial(part, (unknown,)):
            return []
        degree = max(exponents(part, (unknown,)))[0]
        leading, *middle, constant = sympy.Poly(part, unknown).all_coeffs()
        if not any(middle):
            root = factor(-constant / leading) ** sympy.Rational(1, degree)
            roots += [root] if degree % 2 else [root, -root]
        elif degree == 2:
            spread = sympy.sqrt(middle[0] ** 2 - 4 * leading * constant)
            roots += [(sign * spread - middle[0]) / (2 * leading) for sign in (1, -1)]
        else:
            return []
    return roots
