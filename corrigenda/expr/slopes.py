"""Derivatives, taken on the graph. SymPy needs seconds for the Hessian of an objective; this takes milliseconds."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from corrigenda.expr.errors import DerivationError
from corrigenda.expr.functions import FUNCTIONS
from corrigenda.expr.graph import CONDITIONS, Name, Vertex, substitute, walk

Rule = Callable[[Vertex, Name, list[Vertex]], Vertex]
"""The slope of a node by an input, from the slopes of its arguments."""


def chain_rule(node: Vertex, name: Name, slopes: list[Vertex]) -> Vertex:
    """The rule for the operations that every graph may hold."""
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
        case "invert":
            return -(node**2) * slopes[0]
        case "raise":
            return args[0] ** (node.value - 1) * (slopes[0] * node.value)
        case "odd_root":
            return graph.make("odd_root", args, node.value - 1) * (slopes[0] * node.value)
        case "pow":
            by_base = args[1] * slopes[0] * args[0] ** (args[1] - 1)
            return by_base + node * (graph.apply("log", args[0]) * slopes[1])
        case "abs":
            return graph.apply("select", graph.apply("lt", args[0], 0), -slopes[0], slopes[0])
        case "min" | "max":
            return graph.apply("select", graph.apply("le", *args), *(slopes if node.op == "min" else slopes[::-1]))
        case "select":
            return graph.apply("select", args[0], *slopes[1:])
        case "integral":
            low, high = (
                slope if slope is graph.zero else substitute(args[0], node.value, end) * slope
                for end, slope in zip(args[1:], slopes[1:], strict=True)
            )
            inside = graph.zero if name == node.value else slopes[0]
            return high - low + graph.integral(inside, node.value, *args[1:])
        case "root":
            return substitute(-slopes[0] / args[1], node.value, node)
    if node.op in CONDITIONS:
        return graph.zero
    if node.op not in FUNCTIONS:
        raise DerivationError(f"cannot differentiate {node.op}")
    return FUNCTIONS[node.op].slope(args[0], node) * slopes[0]


def derivative(root: Vertex, name: Name, rule: Rule = chain_rule) -> Vertex:
    """The partial derivative with respect to an input. At a corner it is that of the branch taken."""
    zero, known = root.graph.zero, root.graph.slopes[name, rule]
    for node in walk([root], lambda node: node in known or name not in node.free):
        if node not in known:
            known[node] = rule(node, name, [known[part] for part in node.args]) if name in node.free else zero
    return known[root]


def second_order(root: Vertex, names: Sequence[Name], rule: Rule = chain_rule) -> tuple[list[Vertex], list[Vertex]]:
    """The gradient, and the Hessian row by row."""
    gradient, span = [derivative(root, name, rule) for name in names], range(len(names))
    return gradient, [derivative(gradient[min(i, j)], names[max(i, j)], rule) for i in span for j in span]
