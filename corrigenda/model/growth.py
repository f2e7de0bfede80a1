"""How large a formula becomes once its names are written out, found without writing them out.

The reader limits each formula alone. A few short definitions that build on each other can still describe a number
or an expression that fills the memory.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import sympy
from sympy import Basic
from sympy.core.function import AppliedUndef

from corrigenda.model.assumptions import Model, Regime

MOST_NODES = 100_000
MOST_DEPTH = 150
MOST_DIGITS = 4_000
MOST_DEGREE = 1_000


class TooLarge(ValueError):
    """A formula is past a limit."""


class _Size(NamedTuple):
    """`digits` bounds log10 of the numbers in it, `degree` its nested exponents, and `value` is set for a constant."""

    nodes: int = 1
    depth: int = 1
    digits: float = 0.0
    degree: float = 1.0
    value: float | None = None


class Growth:
    """The sizes of one regime's formulas."""

    def __init__(self, model: Model, regime: Regime) -> None:
        self.model, self.regime = model, regime
        self._known: dict[tuple[str, tuple[_Size, ...]], _Size] = {}

    def check(self, formula: Basic) -> None:
        """Raise TooLarge if the formula, written out, is past a limit."""
        self._size(formula, {}, 0)

    def _size(self, node: Basic, scope: Mapping[Basic, _Size], above: int) -> _Size:
        if node in scope:
            return scope[node]
        if node.is_Rational:
            digits = math.log10(max(abs(node.p), node.q))
            return _Size(
                digits=digits, value=_power_of_ten(math.log10(abs(node.p)) - math.log10(node.q)) if node else 0
            )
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
        return _hold(_combine(node, parts)) if parts else _Size()


def _combine(node: Basic, parts: tuple[_Size, ...]) -> _Size:
    gather = sum if node.is_Mul else max
    digits, degree = gather(part.digits for part in parts), max(part.degree for part in parts)
    if node.is_Pow and parts[1].value is not None:
        digits, degree = (size * max(1, parts[1].value) for size in (parts[0].digits, parts[0].degree))
    constant = all(part.value is not None for part in parts) and (node.is_Add or node.is_Mul or node.is_Pow)
    value = _power_of_ten(digits + (math.log10(len(parts)) if node.is_Add else 0)) if constant else None
    if isinstance(node, sympy.Min | sympy.Max | sympy.Abs) and all(part.value is not None for part in parts):
        value = max(part.value or 0 for part in parts)
    nodes, depth = 1 + sum(part.nodes for part in parts), 1 + max(part.depth for part in parts)
    return _Size(nodes, depth, max(digits, math.log10(value or 1)), 1 if constant else degree, value)


def _power_of_ten(exponent: float) -> float:
    return 10 ** min(exponent, 300)


def _hold(size: _Size) -> _Size:
    for found, most, what in (
        (size.nodes, MOST_NODES, "symbols and operations"),
        (size.depth, MOST_DEPTH, "operations inside one another"),
        (size.digits, MOST_DIGITS, "digits in a number"),
        (size.degree - 0.5, MOST_DEGREE, "as the product of its nested exponents"),
    ):
        if found > most:
            raise TooLarge(f"too large: with its names written out it may have over {most:,} {what}")
    return size
