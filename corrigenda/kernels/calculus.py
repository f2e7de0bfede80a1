"""Derivatives of the graph. Each family of integrals is closed under them, so slopes are as stable as values.

Three operations stand for integrals until they are expanded for printing:

- `conv(h, r_0, ..., r_n)`: the convolution of the functions exp(r_i t) at t = h, which is also the divided
  difference of r -> exp(r h) at the rates;
- `span(h, first, last, slope)`: the integral of 1/(first + slope u) over [0, h], where last = first + slope h;
- `integral(body, low, high)`: any other, by quadrature.

A fourth, `root(gap, slope)`, is the least positive zero of a function with that derivative.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

from corrigenda.derive import DerivationError
from corrigenda.kernels.graph import SMOOTH, Node, substitute, unsigned, walk

_SLOPES: dict[str, Callable[[Node, Node], Node]] = {
    "exp": lambda x, y: y,
    "log": lambda x, y: 1 / x,
    "sqrt": lambda x, y: Fraction(1, 2) / y,
    "sin": lambda x, y: x.graph.apply("cos", x),
    "cos": lambda x, y: -x.graph.apply("sin", x),
    "tan": lambda x, y: y * y + 1,
    "sinh": lambda x, y: x.graph.apply("cosh", x),
    "cosh": lambda x, y: x.graph.apply("sinh", x),
    "tanh": lambda x, y: _sech_squared(x),
    "asin": lambda x, y: (-(x - 1) * (x + 1)) ** Fraction(-1, 2),
    "acos": lambda x, y: -((-(x - 1) * (x + 1)) ** Fraction(-1, 2)),
    "atan": lambda x, y: 1 / (x * x + 1),
}
FUNCTIONS = frozenset(_SLOPES)


def _sech_squared(x: Node) -> Node:
    """From the exponential that decays, since cosh overflows."""
    size = x.graph.apply("select", x.graph.apply("lt", x, 0, value=SMOOTH), -x, x)
    decay = x.graph.apply("exp", size * -2)
    return decay * 4 / (decay + 1) ** 2


def convolution(length: Node, rates: Sequence[Node]) -> Node:
    """The node `conv`, or an elementary one if the rates are all equal."""
    graph, order = length.graph, len(rates) - 1
    if len(set(rates)) == 1 or length is graph.zero:
        return length**order / math.factorial(order) * graph.apply("exp", length * rates[0])
    return graph.make("conv", [length, *sorted(rates, key=lambda rate: rate.index)])


def integral(body: Node, variable: str, low: Node, high: Node) -> Node:
    """The node `integral`, taken term by term and with constant factors outside."""
    graph = body.graph
    if variable not in body.free or low is high:
        return body * (high - low)
    if body.op in ("add", "sub", "neg"):
        return graph.apply(body.op, *(integral(term, variable, low, high) for term in body.args))
    constant, rest = _factors(body, variable)
    if constant is not graph.one:
        return constant * integral(rest, variable, low, high)
    return graph.make("integral", [body, low, high], variable)


def _factors(node: Node, variable: str) -> tuple[Node, Node]:
    """A product as its part without the variable and its part with it."""
    graph = node.graph
    if variable not in node.free:
        return node, graph.one
    if node.op not in ("mul", "div", "neg"):
        return graph.one, node
    constants, rests = zip(*(_factors(part, variable) for part in node.args), strict=True)
    return graph.apply(node.op, *constants), rests[0] if node.op == "neg" else graph.apply(node.op, *rests)


def derivative(root: Node, name: str) -> Node:
    """The partial derivative with respect to an input. At a corner it is that of the branch taken."""
    zero, slopes = root.graph.zero, dict[Node, Node]()
    for node in walk([root], lambda node: name not in node.free):
        slopes[node] = _chain(node, [slopes[part] for part in node.args]) if name in node.free else zero
        if node.op in ("sqrt", "pow") and name in node.args[0].free:
            apart = _apart(node, name, slopes[node.args[-1]])
            slopes[node] = apart or _unless_switched_off(slopes[node], node.args[0], name)
    return slopes[root]


def _apart(node: Node, name: str, exponent_slope: Node) -> Node | None:
    """The slope of (t f(x))^y inside an integral over t, with no lower power of t, which would overflow near 0."""
    graph, (constant, rest) = node.graph, _factors(node.args[0], name)
    if node.op != "pow" or not any(free.startswith("_x") for free in constant.free - rest.free):
        return None
    return node * (node.args[1] * derivative(rest, name) / rest + graph.apply("log", node.args[0]) * exponent_slope)


def _unless_switched_off(slope: Node, base: Node, name: str) -> Node:
    """The slope of a root of k f(x) is zero where k is, and not 0 times infinity."""
    graph, factors = base.graph, walk([base], lambda part: part.op not in ("mul", "div", "neg"))
    for factor in factors:
        is_safe = factor.op not in ("input", "add", "sub", "max") or factor.value in graph.nonzero
        if name not in factor.free and factor.free and not is_safe:
            off = graph.apply("and", graph.apply("eq", factor, 0), graph.apply("eq", base, 0))
            slope = graph.apply("select", off, 0, slope)
    return slope


def second_order(root: Node, names: Sequence[str]) -> tuple[list[Node], list[Node]]:
    """The gradient, and the Hessian row by row."""
    gradient, span = [derivative(root, name) for name in names], range(len(names))
    return gradient, [derivative(gradient[min(i, j)], names[max(i, j)]) for i in span for j in span]


def _chain(node: Node, slopes: list[Node]) -> Node:
    graph, args = node.graph, node.args
    match node.op:
        case "input":
            return graph.one
        case "add" | "sub" | "neg":
            return graph.apply(node.op, *slopes)
        case "mul":
            return slopes[0] * args[1] + args[0] * slopes[1]
        case "div":
            change = slopes[0] - node * slopes[1]
            return change * (1 / args[1])
        case "pow":
            lowered = graph.apply("pow", args[0], args[1] - 1)
            logarithm = graph.apply("select", graph.apply("eq", node, 0), 0, graph.apply("log", args[0]))
            return args[1] * slopes[0] * lowered + node * logarithm * slopes[1]
        case "abs":
            return graph.apply("select", graph.apply("lt", args[0], 0), -slopes[0], slopes[0])
        case "min" | "max":
            return graph.apply("select", graph.apply("le", *args), *(slopes if node.op == "min" else slopes[::-1]))
        case "select":
            return graph.apply("select", args[0], *slopes[1:])
        case "lt" | "le" | "eq" | "and" | "or" | "not":
            return graph.zero
        case "conv":
            return _convolution_slope(args[0], list(args[1:]), slopes[0], slopes[1:])
        case "span":
            length, first, last, rate = args
            if rate.number and slopes[2] is graph.zero:
                # The general form would cancel, and divide by a last end that may be zero.
                return -slopes[1] * (1 / first) / rate
            bend = convolution(node, [graph.zero, graph.zero, -rate])
            return (slopes[0] - length * (1 / first) * slopes[1]) * (1 / last) - bend * slopes[3]
        case "integral":
            low, high = (
                slope if slope is graph.zero else substitute(args[0], node.value, end) * slope
                for end, slope in zip(args[1:], slopes[1:], strict=True)
            )
            return high - low + integral(slopes[0], node.value, *args[1:])
        case "root":
            return substitute(-slopes[0] / args[1], node.value, node)
    if node.op not in _SLOPES:
        raise DerivationError(f"a kernel cannot differentiate {node.op}")
    return _SLOPES[node.op](args[0], node) * slopes[0]


def _convolution_slope(length: Node, rates: list[Node], stretch: Node, changes: list[Node]) -> Node:
    # Any one rate may be dropped. Dropping the smallest cancels least, and a zero leaves a single term.
    dropped = min(rates, key=lambda rate: unsigned(rate)[1].index)
    rest = list(rates)
    rest.remove(dropped)
    along = (dropped * convolution(length, rates) + convolution(length, rest)) * stretch
    repeated = (convolution(length, [*rates, rate]) * change for rate, change in zip(rates, changes, strict=True))
    return along + length.graph.total(repeated)
