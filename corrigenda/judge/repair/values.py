"""A printed tree in floating point at several points: each node's value, and the value that would mend the whole."""

from __future__ import annotations

import functools
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from corrigenda.expr.arithmetic import ARRAYS
from corrigenda.expr.lower import Lowering
from corrigenda.expr.program import Program
from corrigenda.notation import BUILTINS, Node, symbol, to_sympy
from corrigenda.notation.spellings import CEIL, FLOOR

Array = NDArray[np.float64]
Leaf = Callable[[Node], Array]
"""Gives the values of what is not arithmetic: a number, a name, an integral, a derivative, a call of the model's."""

_FUNCTIONS = BUILTINS - {"min", "max", FLOOR, CEIL}
_INVERSES: dict[str, Callable[[Array], Array]] = {"exp": np.log, "log": np.exp, "sqrt": np.square}


@functools.cache
def _on_arrays(function: str) -> Callable[[Array], tuple[Array]]:
    formula, x = to_sympy(Node("call", function, (Node("name", "x"),))), symbol("x")
    return Program([Lowering([x])(formula)], [x]).bind(ARRAYS, [])


def is_leaf(node: Node) -> bool:
    if node.kind == "call":
        return node.text not in _FUNCTIONS or len(node.children) != 1
    return node.kind not in ("sum", "product", "fraction", "power", "group", "chain")


def weights(node: Node) -> list[int]:
    """Each child's sign in a sum or an equation, or its exponent in a product or a fraction."""
    if node.kind == "sum":
        return [-1 if mark in ("-", "-+") else 1 for mark in node.marks]
    return [1, -1] if node.kind in ("chain", "fraction") else [1] * len(node.children)


def combine(node: Node, parts: list[Array]) -> Array:
    """A node's value from its children's. That of an equation is its left side less its right."""
    if node.kind in ("sum", "chain"):
        signs = weights(node)
        total = parts[0] if signs[0] > 0 else -parts[0]
        for sign, part in zip(signs[1:], parts[1:], strict=True):
            total = total + part if sign > 0 else total - part
        return total
    if node.kind == "fraction":
        return parts[0] / parts[1]
    if node.kind == "power":
        return np.power(parts[0], parts[1])
    return _on_arrays(node.text)(parts[0])[0] if node.kind == "call" else functools.reduce(np.multiply, parts)


def needed(node: Node, parts: list[Array], index: int, target: Array) -> Array | None:
    """The value that one child must take for the node to be `target`; None where that cannot be told."""
    others = [part for k, part in enumerate(parts) if k != index]
    if node.kind in ("sum", "chain"):
        signs = [weight for k, weight in enumerate(weights(node)) if k != index]
        return weights(node)[index] * (target - sum(s * part for s, part in zip(signs, others, strict=True)))
    if node.kind == "fraction":
        return parts[0] / target if index else target * parts[1]
    if node.kind == "power" and index:
        return np.log(np.abs(target)) / np.log(np.abs(parts[0]))
    if node.kind == "power":
        return np.where(parts[1] % 2 == 1, np.sign(target), np.sign(parts[0])) * np.abs(target) ** (1 / parts[1])
    if node.kind == "call":
        return _INVERSES[node.text](target) if node.text in _INVERSES else None
    return target / functools.reduce(np.multiply, others) if others else target


class Values:
    """The values of trees at `count` points. Nodes are known by identity, so an edited tree reuses the rest."""

    def __init__(self, leaf: Leaf, count: int) -> None:
        self.count, self._leaf = count, functools.cache(leaf)
        self._known: dict[int, tuple[Node, Array]] = {}
        self._noise: dict[int, Array] = {}
        self._fixed: set[int] = set()

    def __call__(self, node: Node) -> Array:
        if (known := self._known.get(id(node))) is None:
            value = self._leaf(node) if is_leaf(node) else combine(node, list(map(self, node.children)))
            known = self._known[id(node)] = (node, value)
        return known[1]

    def fix(self, node: Node) -> None:
        """Take a node's value as a whole, and not from its parts."""
        self._known[id(node)] = (node, self._leaf(node))
        self._fixed.add(id(node))

    def noise(self, node: Node) -> Array:
        """A bound on the rounding error of a value, to first order."""
        if id(node) in self._noise:
            return self._noise[id(node)]
        value = self(node)
        error = 2.3e-16 * np.abs(value)
        if not is_leaf(node) and id(node) not in self._fixed:
            parts = list(map(self, node.children))
            for index, child in enumerate(node.children):
                # The change is magnified and scaled back, so that it does not drown in rounding itself.
                if child.kind != "number":
                    moved = [*parts[:index], parts[index] + 1024 * self.noise(child), *parts[index + 1 :]]
                    error = error + np.fmax(np.abs(combine(node, moved) - value), 0) / 1024
        self._noise[id(node)] = error
        return error
