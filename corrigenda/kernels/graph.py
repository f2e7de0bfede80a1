"""The lowered program: a graph of floating-point operations in which equal subexpressions are one node."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

CONDITIONS = frozenset({"lt", "le", "eq", "and", "or", "not", "true", "false"})
BINDERS = ("integral", "root")
"""Operations whose value names a variable of their own."""

SMOOTH = "smooth"
"""The value of a comparison that chooses between two forms of one smooth function."""

FROM_STEP = "from step"
"""The value of a `span` whose last end loses no digits if it is computed from the first."""

_COMMUTATIVE = {"add", "mul", "min", "max", "and", "or"}


class Node:
    """One operation. `free` names the inputs and the integration variables that its value depends on."""

    __slots__ = ("args", "free", "graph", "index", "op", "value")

    def __init__(self, graph: Graph, op: str, args: tuple[Node, ...], value: Any, index: int) -> None:
        self.graph, self.op, self.args, self.value, self.index = graph, op, args, value, index
        self.free: frozenset[str] = frozenset([value]) if op == "input" else frozenset().union(*(a.free for a in args))
        if op in BINDERS:
            self.free -= {value}

    @property
    def number(self) -> Fraction | None:
        """The value, if this is a finite constant."""
        if self.op == "neg" and self.args[0].op == "const":
            return -self.args[0].value
        return self.value if self.op == "const" else None

    def __add__(self, other: Operand) -> Node:
        return self.graph.apply("add", self, other)

    def __sub__(self, other: Operand) -> Node:
        return self + -self.graph.wrap(other)

    def __mul__(self, other: Operand) -> Node:
        return self.graph.apply("mul", self, other)

    def __truediv__(self, other: Operand) -> Node:
        return self.graph.apply("div", self, other)

    def __rtruediv__(self, other: Operand) -> Node:
        return self.graph.apply("div", other, self)

    def __neg__(self) -> Node:
        return self.graph.apply("neg", self)

    def __pow__(self, other: Operand) -> Node:
        return self.graph.apply("pow", self, other)


Operand = Node | Fraction | int


class Graph:
    """Makes nodes, folding constants and moving signs outward so that x - y and y - x share their work.

    `nonzero` names the inputs whose domains exclude zero.
    """

    def __init__(self, nonzero: Iterable[str] = ()) -> None:
        self.nonzero = frozenset(nonzero)
        self._nodes: dict[tuple[Any, ...], Node] = {}
        self.zero, self.one = self.wrap(0), self.wrap(1)
        self.true, self.false, self.nan, self.infinity = map(self.make, ("true", "false", "nan", "infinity"))

    def make(self, op: str, args: Sequence[Node] = (), value: Any = None) -> Node:
        """The node exactly as given."""
        args = sorted(args, key=lambda node: node.index) if op in _COMMUTATIVE else args
        key = (op, value, *args)
        if key not in self._nodes:
            self._nodes[key] = Node(self, op, tuple(args), value, len(self._nodes))
        return self._nodes[key]

    def wrap(self, operand: Operand) -> Node:
        if isinstance(operand, Node):
            return operand
        size = self.make("const", value=abs(Fraction(operand)))
        return self.make("neg", [size]) if operand < 0 else size

    def input(self, name: str) -> Node:
        return self.make("input", value=name)

    def apply(self, op: str, *operands: Operand, value: Any = None) -> Node:
        """The node for an operation, simplified."""
        args = [self.wrap(operand) for operand in operands]
        rule = getattr(self, f"_{op}", None)
        return (rule and rule(*args)) or self.make(op, args, value)

    def total(self, terms: Iterable[Node]) -> Node:
        return functools.reduce(operator.add, terms, self.zero)

    def product(self, factors: Iterable[Node]) -> Node:
        return functools.reduce(operator.mul, factors, self.one)

    def every(self, conditions: Iterable[Node]) -> Node:
        return functools.reduce(functools.partial(self.apply, "and"), conditions, self.true)

    def first(self, cases: Sequence[tuple[Node, Node]], otherwise: Node) -> Node:
        """The value of the first (condition, value) whose condition holds."""
        for condition, value in reversed(cases):
            otherwise = self.apply("select", condition, value, otherwise)
        return otherwise

    def _neg(self, x: Node) -> Node | None:
        return x.args[0] if x.op == "neg" else x if x in (self.zero, self.nan) else None

    def _add(self, x: Node, y: Node) -> Node | None:
        if x.number is not None and y.number is not None:
            return self.wrap(x.number + y.number)
        if self.zero in (x, y):
            return y if x is self.zero else x
        if x is y:
            return x * 2
        (first, x), (second, y) = unsigned(x), unsigned(y)
        if first == second:
            return self.make("add", [x, y]) * first
        x, y = (x, y) if first > 0 else (y, x)
        if x is y:
            return self.zero
        return -self._nodes["sub", None, y, x] if ("sub", None, y, x) in self._nodes else self.make("sub", [x, y])

    def _sub(self, x: Node, y: Node) -> Node:
        return x - y

    def _mul(self, x: Node, y: Node) -> Node | None:
        if x.op == "neg" or y.op == "neg":
            return -(x.args[0] * y) if x.op == "neg" else -(x * y.args[0])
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
        return None

    def _div(self, x: Node, y: Node) -> Node | None:
        if x.op == "neg" or y.op == "neg":
            return -(x.args[0] / y) if x.op == "neg" else -(x / y.args[0])
        if y.number:
            return x * (1 / y.number)
        return x if x is self.zero else None

    def _pow(self, x: Node, y: Node) -> Node | None:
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

    def _integral(self, body: Node, low: Node, high: Node) -> Node | None:
        return self.zero if low is high else None

    def _exp(self, x: Node) -> Node | None:
        return self.one if x is self.zero else None

    def _abs(self, x: Node) -> Node | None:
        return self.apply("abs", x.args[0]) if x.op == "neg" else x if x.op == "const" else None

    def _min(self, x: Node, y: Node) -> Node | None:
        return x if x is y else None if None in (x.number, y.number) else min(x, y, key=lambda node: node.number or 0)

    def _max(self, x: Node, y: Node) -> Node | None:
        return x if x is y else None if None in (x.number, y.number) else max(x, y, key=lambda node: node.number or 0)

    def _compare(self, x: Node, y: Node, relation: Callable[[Any, Any], bool]) -> Node | None:
        if x.number is None or y.number is None:
            return None
        return self.true if relation(x.number, y.number) else self.false

    _lt = functools.partialmethod(_compare, relation=operator.lt)
    _le = functools.partialmethod(_compare, relation=operator.le)
    _eq = functools.partialmethod(_compare, relation=operator.eq)

    def _not(self, x: Node) -> Node | None:
        return {self.true: self.false, self.false: self.true}.get(x)

    def _and(self, x: Node, y: Node) -> Node | None:
        return self._junction(x, y, self.true, self.false)

    def _or(self, x: Node, y: Node) -> Node | None:
        return self._junction(x, y, self.false, self.true)

    def _junction(self, x: Node, y: Node, neutral: Node, decisive: Node) -> Node | None:
        if decisive in (x, y):
            return decisive
        if y in (x, neutral):
            return x
        return y if x is neutral else None

    def _select(self, condition: Node, x: Node, y: Node) -> Node | None:
        return x if condition is self.true or x is y else y if condition is self.false else None


def unsigned(node: Node) -> tuple[int, Node]:
    """A node as a sign and the rest."""
    return (-1, node.args[0]) if node.op == "neg" else (1, node)


def narrowest_first(nodes: Iterable[Node]) -> list[Node]:
    """The parts of a sum or a product, first those that depend on few inputs, since these may be scalars."""
    return sorted(nodes, key=lambda node: (len(node.free), node.index))


def walk(roots: Iterable[Node], stop: Callable[[Node], bool] = lambda node: False) -> list[Node]:
    """Each node under the roots once, after its arguments. A node at which to stop is listed, but not entered."""
    order: dict[Node, None] = {}
    pending = [(root, False) for root in roots][::-1]
    while pending:
        node, entered = pending.pop()
        if entered or (node not in order and stop(node)):
            order[node] = None
        elif node not in order:
            pending += [(node, True), *((argument, False) for argument in reversed(node.args))]
    return list(order)


def rebuilt(node: Node, args: Sequence[Node]) -> Node:
    """The same operation on other arguments."""
    return node if tuple(args) == node.args else node.graph.apply(node.op, *args, value=node.value)


def rewrite(
    roots: Sequence[Node],
    rule: Callable[[Node, list[Node]], Node] = rebuilt,
    given: Mapping[Node, Node] | None = None,
    keep: Callable[[Node], bool] = lambda node: False,
) -> list[Node]:
    """The roots with `rule(node, its rewritten arguments)` in place of each node, but for those given or kept."""
    done = dict(given or {})
    for node in walk(roots, lambda node: node in done or keep(node)):
        if node not in done:
            done[node] = node if keep(node) else rule(node, [done[argument] for argument in node.args])
    return [done[root] for root in roots]


def substitute(node: Node, name: str, value: Node) -> Node:
    """A node with a value in place of an input or an integration variable."""
    return rewrite([node], given={node.graph.input(name): value}, keep=lambda part: name not in part.free)[0]


def frontier(roots: Sequence[Node], names: frozenset[str]) -> list[Node]:
    """The largest numeric parts of the roots that depend on some input, but on none of `names`."""

    def steady(node: Node) -> bool:
        return names.isdisjoint(node.free) and node.op not in CONDITIONS

    return list(dict.fromkeys(unsigned(node)[1] for node in walk(roots, steady) if node.free and steady(node)))
