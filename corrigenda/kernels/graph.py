"""The graph as generated code wants it: powers as products and square roots, and integrals term by term."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction

from corrigenda.expr.graph import Graph, Name, Vertex

SMOOTH = "smooth"
"""The value of a comparison that chooses between two forms of one smooth function."""

FROM_STEP = "from step"
"""The value of a `span` whose last end loses no digits if it is computed from the first."""


class KernelGraph(Graph):
    """`nonzero` names the inputs whose domains exclude zero."""

    def __init__(self, nonzero: Iterable[str] = ()) -> None:
        super().__init__()
        self.nonzero = frozenset(nonzero)

    def integral(self, body: Vertex, variable: Name, low: Vertex, high: Vertex) -> Vertex:
        if variable in body.free and low is not high and body.op in ("add", "sub", "neg"):
            return self.apply(body.op, *(self.integral(term, variable, low, high) for term in body.args))
        return super().integral(body, variable, low, high)

    def _pi(self) -> Vertex:
        return self.wrap(Fraction(math.pi))

    def _div(self, x: Vertex, y: Vertex) -> Vertex | None:
        if x.op == "neg":
            return -(x.args[0] / y)
        if y.op == "neg":
            return -(x / y.args[0])
        if y.number:
            return x * (1 / y.number)
        return x if x is self.zero else None

    def _pow(self, x: Vertex, y: Vertex) -> Vertex | None:
        power = y.number
        if power is None or power.denominator > 2 or abs(power) > 64:
            return None
        if power < 0:
            return 1 / x**-power
        if power.denominator == 2:
            return x ** int(power) * self.apply("sqrt", x)
        if power < 2:
            return x if power else self.one
        half = x ** (power // 2)
        return half * half * x ** (power % 2)

    def _select(self, condition: Vertex, x: Vertex, y: Vertex) -> Vertex | None:
        return x if x is y else super()._select(condition, x, y)


def narrowest_first(nodes: Iterable[Vertex]) -> list[Vertex]:
    """The parts of a sum or a product, first those that depend on few inputs, since these may be scalars."""
    return sorted(nodes, key=lambda node: (len(node.free), node.index))
