"""How large a formula becomes once its names are written out, found without writing them out.

The reader limits each formula alone. A few short definitions that build on each other can still describe a number
or an expression that fills the memory.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import sympy
from mpmath import mp, mpf
from sympy import Basic
from sympy.core.function import AppliedUndef

from corrigenda.model.assumptions import Model, Regime

MOST_NODES = 100_000
MOST_DEPTH = 150
MOST_DIGITS = 4_000
MOST_DEGREE = 1_000
_ARITHMETIC = {
    sympy.Add: mp.fsum,
    sympy.Mul: mp.fprod,
    sympy.Pow: lambda values: mp.power(*values),
    sympy.Abs: lambda values: abs(*values),
    sympy.Min: min,
    sympy.Max: max,
}


class _Size(NamedTuple):
    """`digits` bounds log10 of the numbers in it, `degree` its nested exponents, and `value` is set for a constant."""

    nodes: int = 1
    depth: int = 1
    digits: float = 0.0
    degree: float = 1.0
    value: mpf | None = None


class Growth:
    """The sizes of one regime's formulas."""

    def __init__(self, model: Model, regime: Regime) -> None:
        self.model, self.regime = model, regime
        self._known: dict[tuple[str, tuple[_Size, ...]], _Size] = {}

    def check(self, formula: Basic) -> None:
        """Raise ValueError if the formula, written out, is past a limit."""
        self._size(formula, {}, 0)

    def _size(self, node: Basic, scope: Mapping[Basic, _Size], above: int) -> _Size:
        if node in scope:
            return scope[node]
        if node.is_Rational:
            digits = math.log10(max(abs(node.p), node.q))
            return _Size(digits=digits, value=mpf(node.p) / node.q)
        _hold(_Size(depth=above))
        parts = tuple(self._size(part, scope, above + 1) for part in node.args)
        if node.is_Symbol or isinstance(node, AppliedUndef):
            definition = self.model.definitions.get(node.name)
            body = definition.body if definition else self.regime.quantities.get(node.name)
            if body is not None:
                if (node.name, parts) not in self._known:
                    inner = dict(zip(definition.arguments if definition else (), parts, strict=False))
                    self._known[node.name, parts] = self._size(body, inner, above + 1)
                return self._known[node.name, parts]
        return _combine(node, parts) if parts else _Size()


def _combine(node: Basic, parts: tuple[_Size, ...]) -> _Size:
    gather = sum if node.is_Mul else max
    digits, degree = gather(part.digits for part in parts), max(part.degree for part in parts)
    if node.is_Pow and parts[1].value is not None:
        digits, degree = (size * float(min(max(1, abs(parts[1].value)), 1e9)) for size in (parts[0].digits, degree))
    nodes, depth = 1 + sum(part.nodes for part in parts), 1 + max(part.depth for part in parts)
    values = [part.value for part in parts if part.value is not None]
    if len(values) < len(parts) or node.func not in _ARITHMETIC:
        return _hold(_Size(nodes, depth, digits, degree))
    size = _hold(_Size(nodes, depth, digits))
    try:
        value = _ARITHMETIC[node.func](values)
    except ZeroDivisionError:
        return size
    return size._replace(value=value) if isinstance(value, mpf) else size


def _hold(size: _Size) -> _Size:
    for found, most, what in (
        (size.nodes, MOST_NODES, "symbols and operations"),
        (size.depth, MOST_DEPTH, "operations inside one another"),
        (size.digits, MOST_DIGITS, "digits in a number"),
        (size.degree - 0.5, MOST_DEGREE, "as the product of its nested exponents"),
    ):
        if found > most:
            raise ValueError(f"too large: with its names written out it may have over {most:,} {what}")
    return size
