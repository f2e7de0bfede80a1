"""What the form of an expression shows at a glance, for the rules of the sign prover."""

from __future__ import annotations

import functools
from collections.abc import Iterable
from dataclasses import replace

import sympy
from sympy import Expr, S

from corrigenda.expr.symbolic import Root
from corrigenda.model import Variable

JUMPS = (sympy.Piecewise, sympy.floor, sympy.ceiling, sympy.sign, sympy.Heaviside)
CORNERS = (*JUMPS, sympy.Min, sympy.Max, sympy.Abs)


@functools.lru_cache(maxsize=8192)
def size(node: sympy.Basic) -> int:
    """The nodes of an expression's tree."""
    return 1 + sum(map(size, node.args))


def tightened(variable: Variable) -> Variable:
    """A whole variable with its open bounds moved to the nearest whole numbers inside."""
    if variable.integer and variable.low.is_Rational and variable.low_open:
        variable = replace(variable, low=sympy.floor(variable.low) + 1, low_open=False)
    if variable.integer and variable.high.is_Rational and variable.high_open:
        variable = replace(variable, high=sympy.ceiling(variable.high) - 1, high_open=False)
    return variable


def exposed(node: Expr, *kinds: type) -> list[Expr]:
    """The parts of some kinds that have a value wherever the expression has: not in a row of cases or an integral."""
    found, walk = set(), sympy.preorder_traversal(node)
    for part in walk:
        if isinstance(part, sympy.Piecewise | sympy.Integral | Root):
            walk.skip()
        elif isinstance(part, kinds):
            found.add(part)
    return sorted(found, key=sympy.default_sort_key)


def is_entire(node: Expr, x: Expr) -> bool:
    if node == x or not node.has(x):
        return True
    whole_power = node.is_Pow and node.exp.is_Integer and node.exp > 0
    return bool(node.is_Add or node.is_Mul or whole_power or node.func == sympy.exp) and all(
        is_entire(part, x) for part in node.args
    )


def log_of_product(parts: Iterable[Expr]) -> Expr | None:
    """The logarithm of a product of exponentials."""
    factors = [part for part in parts if part != 1]
    return sympy.Add(*(part.args[0] for part in factors)) if all(part.func == sympy.exp for part in factors) else None


def radical_parts(node: Expr) -> tuple[Expr, Expr, Expr] | None:
    """(u, w, x) if the expression is u + w sqrt(x)."""
    for root in (power for power in exposed(node, sympy.Pow) if power.exp == S.Half):
        marker = sympy.Dummy("root", dummy_index=999)
        marked = node.xreplace({root: marker})
        if not (weight := marked.diff(marker)).has(marker) and marked.is_polynomial(marker):
            return marked.xreplace({marker: S.Zero}), weight, root.base
    return None
