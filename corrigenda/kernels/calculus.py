"""The kernels' own rules of differentiation, which keep slopes as stable as values.

Two more operations stand for integrals until they are expanded for printing. Their slopes are of the same kind.

- `conv(h, r_0, ..., r_n)`: the convolution of the functions exp(r_i t) at t = h, which is also the divided
  difference of r -> exp(r h) at the rates;
- `span(h, first, last, slope)`: the integral of 1/(first + slope u) over [0, h], where last = first + slope h.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from fractions import Fraction

from corrigenda.expr import slopes
from corrigenda.expr.graph import Vertex, split_product, unsigned, walk
from corrigenda.kernels.graph import SMOOTH, KernelGraph


def convolution(length: Vertex, rates: Sequence[Vertex]) -> Vertex:
    """The node `conv`, or an elementary one if the rates are all equal."""
    graph, order = length.graph, len(rates) - 1
    if len(set(rates)) == 1 or length is graph.zero:
        return length**order / math.factorial(order) * graph.apply("exp", length * rates[0])
    return graph.make("conv", [length, *sorted(rates, key=lambda rate: rate.index)])


def _stable_rule(node: Vertex, name: str, changes: list[Vertex]) -> Vertex:
    args = node.args
    match node.op:
        case "conv":
            return _convolution_slope(args[0], list(args[1:]), changes[0], changes[1:])
        case "span":
            return _span_slope(node, changes)
        case "tanh":
            return _sech_squared(args[0]) * changes[0]
        case "sqrt" | "pow":
            slope = Fraction(1, 2) / node * changes[0] if node.op == "sqrt" else _power_slope(node, changes)
            if name not in args[0].free:
                return slope
            return _apart(node, name, changes[-1]) or _unless_switched_off(slope, args[0], name)
    return slopes.chain_rule(node, name, changes)


derivative = functools.partial(slopes.derivative, rule=_stable_rule)
second_order = functools.partial(slopes.second_order, rule=_stable_rule)


def _sech_squared(x: Vertex) -> Vertex:
    """From the exponential that decays, since cosh overflows and 1 - tanh^2 cancels."""
    size = x.graph.apply("select", x.graph.apply("lt", x, 0, value=SMOOTH), -x, x)
    decay = x.graph.apply("exp", size * -2)
    return decay * 4 / (decay + 1) ** 2


def _power_slope(node: Vertex, changes: list[Vertex]) -> Vertex:
    """A power of zero does not change with its exponent, though its logarithm is infinite."""
    graph, (base, exponent) = node.graph, node.args
    lowered = base ** (exponent - 1)
    logarithm = graph.apply("select", graph.apply("eq", node, 0), 0, graph.apply("log", base))
    return exponent * changes[0] * lowered + node * logarithm * changes[1]


def _apart(node: Vertex, name: str, exponent_slope: Vertex) -> Vertex | None:
    """The slope of (t f(x))^y inside an integral over t, with no lower power of t, which would overflow near 0."""
    graph, (constant, rest) = node.graph, split_product(node.args[0], name)
    if node.op != "pow" or not any(free.startswith("_x") for free in constant.free - rest.free):
        return None
    return node * (node.args[1] * derivative(rest, name) / rest + graph.apply("log", node.args[0]) * exponent_slope)


def _unless_switched_off(slope: Vertex, base: Vertex, name: str) -> Vertex:
    """The slope of a root of k f(x) is zero where k is, and not 0 times infinity."""
    graph, factors = base.graph, walk([base], lambda part: part.op not in ("mul", "div", "neg"))
    assert isinstance(graph, KernelGraph)
    for factor in factors:
        is_safe = factor.op not in ("input", "add", "sub", "max") or factor.value in graph.nonzero
        if name not in factor.free and factor.free and not is_safe:
            off = graph.apply("and", graph.apply("eq", factor, 0), graph.apply("eq", base, 0))
            slope = graph.apply("select", off, 0, slope)
    return slope


def _span_slope(node: Vertex, changes: list[Vertex]) -> Vertex:
    graph, (length, first, last, rate) = node.graph, node.args
    if rate.number and changes[2] is graph.zero:
        # The general form would cancel, and divide by a last end that may be zero.
        return -changes[1] * (1 / first) / rate
    bend = convolution(node, [graph.zero, graph.zero, -rate])
    return (changes[0] - length * (1 / first) * changes[1]) * (1 / last) - bend * changes[3]


def _convolution_slope(length: Vertex, rates: list[Vertex], stretch: Vertex, changes: list[Vertex]) -> Vertex:
    # Any one rate may be dropped. Dropping the smallest cancels least, and a zero leaves a single term.
    dropped = min(rates, key=lambda rate: unsigned(rate)[1].index)
    rest = list(rates)
    rest.remove(dropped)
    along = (dropped * convolution(length, rates) + convolution(length, rest)) * stretch
    repeated = (convolution(length, [*rates, rate]) * change for rate, change in zip(rates, changes, strict=True))
    return along + length.graph.total(repeated)
