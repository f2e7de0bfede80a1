"""Formulas as one graph of operations, in which equal subexpressions are one node.

Beside arithmetic, conditions and the functions of the table, a node may be:

- `raise(x)` to a whole power, `invert(x)`, or `odd_root(x)`, a power that is real for a negative base too;
- `select(condition, then, otherwise)`;
- `integral(body, low, high)`, or `root(gap, slope)`, the least positive zero of a function with that derivative.

A node's `value` holds its number, name, exponent or bound variable.
"""

from __future__ import annotations

import functools
import operator
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

CONDITIONS = frozenset({"lt", "le", "eq", "and", "or", "not", "true", "false"})
BINDERS = {"integral": 1, "root": 2}
"""The operations that bind a variable, and in how many of their first arguments."""

Name = Any
"""What tells one input from another: a string or a SymPy symbol."""

_COMMUTATIVE = {"add", "mul", "min", "max", "and", "or"}
_NONE: frozenset[Name] = frozenset()


class Vertex:
    """One node. `free` names the inputs that it depends on, and `number` is its value if it is a rational."""

    __slots__ = ("args", "free", "graph", "index", "number", "op", "value")

    def __init__(self, graph: Graph, op: str, args: tuple[Vertex, ...], value: Any, index: int) -> None:
        self.graph, self.op, self.args, self.value, self.index = graph, op, args, value, index
        self.number: Fraction | None = value if op == "const" else None
        if op == "neg" and args[0].op == "const":
            self.number = -args[0].value
        self.free: frozenset[Name] = frozenset([value]) if op == "input" else _NONE
        for place, argument in enumerate(args):
            used = argument.free - {value} if op in BINDERS and place < BINDERS[op] else argument.free
            # Most nodes can share the set of an argument.
            if not used <= self.free:
                self.free = used if self.free <= used else self.free | used

    def __add__(self, other: Operand) -> Vertex:
        return self.graph._add(self, self.graph.wrap(other))

    def __sub__(self, other: Operand) -> Vertex:
        return self + -self.graph.wrap(other)

    def __mul__(self, other: Operand) -> Vertex:
        return self.graph._mul(self, self.graph.wrap(other))

    def __truediv__(self, other: Operand) -> Vertex:
        return self.graph.apply("div", self, other)

    def __rtruediv__(self, other: Operand) -> Vertex:
        return self.graph.apply("div", other, self)

    def __neg__(self) -> Vertex:
        return self.graph._neg(self)

    def __pow__(self, other: Operand) -> Vertex:
        return self.graph.apply("pow", self, other)


Operand = Vertex | Fraction | int


class Graph:
    """Makes nodes, folding constants and moving signs outward so that x - y and y - x share their work.

    The method `_op` simplifies the operation `op`, or gives None. `slopes` keeps the derivatives taken so far.
    """

    def __init__(self) -> None:
        self._nodes: dict[tuple[Any, ...], Vertex] = {}
        self._numbers: dict[Fraction | int, Vertex] = {}
        self.slopes: dict[Any, dict[Vertex, Vertex]] = defaultdict(dict)
        self.zero, self.one = self.wrap(0), self.wrap(1)
        self.true, self.false, self.nan, self.infinity = map(self.make, ("true", "false", "nan", "infinity"))

    def make(self, op: str, args: Sequence[Vertex] = (), value: Any = None) -> Vertex:
        """The node exactly as given."""
        if op in _COMMUTATIVE and args[0].index > args[1].index:
            args = args[::-1]
        key = (op, value, *args)
        node = self._nodes.get(key)
        if node is None:
            node = self._nodes[key] = Vertex(self, op, tuple(args), value, len(self._nodes))
        return node

    def wrap(self, operand: Operand) -> Vertex:
        if isinstance(operand, Vertex):
            return operand
        node = self._numbers.get(operand)
        if node is None:
            size = self.make("const", value=abs(Fraction(operand)))
            node = self._numbers[operand] = self.make("neg", [size]) if operand < 0 else size
        return node

    def input(self, name: Name) -> Vertex:
        return self.make("input", value=name)

    def apply(self, op: str, *operands: Operand, value: Any = None) -> Vertex:
        """The node for an operation, simplified."""
        args = list(map(self.wrap, operands))
        rule = getattr(self, "_" + op, None)
        return (rule and rule(*args)) or self.make(op, args, value)

    def integral(self, body: Vertex, variable: Name, low: Vertex, high: Vertex) -> Vertex:
        """The node `integral`, with constant factors outside."""
        if variable not in body.free or low is high:
            return body * (high - low)
        constant, rest = split_product(body, variable)
        if constant is not self.one:
            return constant * self.integral(rest, variable, low, high)
        return self.make("integral", [body, low, high], variable)

    def total(self, terms: Iterable[Vertex]) -> Vertex:
        return functools.reduce(operator.add, terms, self.zero)

    def product(self, factors: Iterable[Vertex]) -> Vertex:
        return functools.reduce(operator.mul, factors, self.one)

    def every(self, conditions: Iterable[Vertex]) -> Vertex:
        return functools.reduce(functools.partial(self.apply, "and"), conditions, self.true)

    def first(self, cases: Sequence[tuple[Vertex, Vertex]], otherwise: Vertex) -> Vertex:
        """The value of the first (condition, value) whose condition holds."""
        for condition, value in reversed(cases):
            otherwise = self.apply("select", condition, value, otherwise)
        return otherwise

    def _neg(self, x: Vertex) -> Vertex:
        if x.op == "neg":
            return x.args[0]
        return x if x in (self.zero, self.nan) else self.make("neg", (x,))

    def _add(self, x: Vertex, y: Vertex) -> Vertex:
        if x.number is not None and y.number is not None:
            return self.wrap(x.number + y.number)
        if self.zero in (x, y):
            return y if x is self.zero else x
        if x is y:
            return x * 2
        (first, x), (second, y) = unsigned(x), unsigned(y)
        if first == second:
            total = self.make("add", (x, y))
            return total if first > 0 else -total
        x, y = (x, y) if first > 0 else (y, x)
        if x is y:
            return self.zero
        opposite = self._nodes.get(("sub", None, y, x))
        return -opposite if opposite else self.make("sub", [x, y])

    def _sub(self, x: Vertex, y: Vertex) -> Vertex:
        return x - y

    def _mul(self, x: Vertex, y: Vertex) -> Vertex:
        if x.op == "neg":
            return -(x.args[0] * y)
        if y.op == "neg":
            return -(x * y.args[0])
        for factor, other in ((x, y), (y, x)):
            if factor.op != "const":
                continue
            if factor in (self.zero, self.one):
                return other if factor is self.one else factor
            if other.op == "const":
                return self.wrap(factor.value * other.value)
            if other.op == "mul":
                for inner, rest in (other.args, other.args[::-1]):
                    if inner.op == "const":
                        return rest * (inner.value * factor.value)
        return self.make("mul", (x, y))

    def _div(self, x: Vertex, y: Vertex) -> Vertex | None:
        if y.number:
            return x * (1 / y.number)
        return -(x / y.args[0]) if y.op == "neg" else x * self.make("invert", [y])

    def _pow(self, x: Vertex, y: Vertex) -> Vertex | None:
        """A whole power stays whole: as a product, its enclosure would lose its sign."""
        if y.number is None or y.number.denominator > 1:
            return None
        power = int(y.number)
        if power < 0:
            return (1 / x) ** -power
        if power < 2:
            return x if power else self.one
        return self.make("raise", [x], power)

    def _integral(self, body: Vertex, low: Vertex, high: Vertex) -> Vertex | None:
        return self.zero if low is high else None

    def _exp(self, x: Vertex) -> Vertex | None:
        return self.one if x is self.zero else None

    def _abs(self, x: Vertex) -> Vertex | None:
        if x.op == "neg":
            return self.apply("abs", x.args[0])
        return x if x.op == "const" else None

    def _extreme(self, x: Vertex, y: Vertex, pick: Callable[[Any, Any], Any]) -> Vertex | None:
        if x.number is not None and y.number is not None:
            return self.wrap(pick(x.number, y.number))
        return x if x is y else None

    _min = functools.partialmethod(_extreme, pick=min)
    _max = functools.partialmethod(_extreme, pick=max)

    def _compare(self, x: Vertex, y: Vertex, relation: Callable[[Any, Any], bool]) -> Vertex | None:
        if x.number is None or y.number is None:
            return None
        return self.true if relation(x.number, y.number) else self.false

    _lt = functools.partialmethod(_compare, relation=operator.lt)
    _le = functools.partialmethod(_compare, relation=operator.le)
    _eq = functools.partialmethod(_compare, relation=operator.eq)

    def _not(self, x: Vertex) -> Vertex | None:
        return {self.true: self.false, self.false: self.true}.get(x)

    def _and(self, x: Vertex, y: Vertex) -> Vertex | None:
        return self._junction(x, y, self.true, self.false)

    def _or(self, x: Vertex, y: Vertex) -> Vertex | None:
        return self._junction(x, y, self.false, self.true)

    def _junction(self, x: Vertex, y: Vertex, neutral: Vertex, decisive: Vertex) -> Vertex | None:
        if decisive in (x, y):
            return decisive
        if y in (x, neutral):
            return x
        return y if x is neutral else None

    def _select(self, condition: Vertex, x: Vertex, y: Vertex) -> Vertex | None:
        """Equal branches stay apart, so that a derivative has no enclosure across a corner."""
        return {self.true: x, self.false: y}.get(condition)


def unsigned(node: Vertex) -> tuple[int, Vertex]:
    """A node as a sign and the rest."""
    return (-1, node.args[0]) if node.op == "neg" else (1, node)


def split_product(node: Vertex, name: Name) -> tuple[Vertex, Vertex]:
    """A product as its part without an input and its part with it."""
    graph = node.graph
    if name not in node.free:
        return node, graph.one
    if node.op not in ("mul", "div", "neg"):
        return graph.one, node
    constants, rests = zip(*(split_product(part, name) for part in node.args), strict=True)
    return graph.apply(node.op, *constants), rests[0] if node.op == "neg" else graph.apply(node.op, *rests)


def walk(roots: Iterable[Vertex], stop: Callable[[Vertex], bool] = lambda node: False) -> list[Vertex]:
    """Each node under the roots once, after its arguments. A node at which to stop is listed, but not entered."""
    order: dict[Vertex, None] = {}
    # None stands above a node that has been entered, and so follows the node's arguments.
    pending: list[Any] = list(roots)[::-1]
    while pending:
        node = pending.pop()
        if node is None:
            order[pending.pop()] = None
        elif node in order:
            continue
        elif stop(node):
            order[node] = None
        else:
            pending += (node, None, *node.args[::-1])
    return list(order)


def rebuilt(node: Vertex, args: Sequence[Vertex]) -> Vertex:
    """The same operation on other arguments."""
    return node if tuple(args) == node.args else node.graph.apply(node.op, *args, value=node.value)


def rewrite(
    roots: Sequence[Vertex],
    rule: Callable[[Vertex, list[Vertex]], Vertex] = rebuilt,
    given: Mapping[Vertex, Vertex] | None = None,
    keep: Callable[[Vertex], bool] = lambda node: False,
) -> list[Vertex]:
    """The roots with `rule(node, its rewritten arguments)` in place of each node, but for those given or kept."""
    done = dict(given or {})
    for node in walk(roots, lambda node: node in done or keep(node)):
        if node not in done:
            done[node] = node if keep(node) else rule(node, [done[argument] for argument in node.args])
    return [done[root] for root in roots]


def substitute(root: Vertex, name: Name, value: Vertex) -> Vertex:
    """A node with a value in place of an input, except where an integral has a variable of that name."""

    def rule(node: Vertex, args: list[Vertex]) -> Vertex:
        if node.op == "integral" and node.value == name:
            args[0] = node.args[0]
        return rebuilt(node, args)

    return rewrite([root], rule, {root.graph.input(name): value}, lambda part: name not in part.free)[0]


def frontier(roots: Sequence[Vertex], names: frozenset[Name]) -> list[Vertex]:
    """The largest numeric parts of the roots that depend on some input, but on none of `names`."""

    def steady(node: Vertex) -> bool:
        return names.isdisjoint(node.free) and node.op not in CONDITIONS

    return list(dict.fromkeys(unsigned(node)[1] for node in walk(roots, steady) if node.free and steady(node)))
