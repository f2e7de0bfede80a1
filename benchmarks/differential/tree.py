"""The tester's own formulas, written with Python's operators."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

POSITIVE = ("a", "b", "c", "h", "k", "p", "x", "y", "D", "K", "Q", "T", "theta", "lambda", "c_1", "T_0")
WHOLE = ("n", "m")
WHOLE_OF_ANY_SIGN = "j"
REAL = "z"
SPECIAL = {"erf": "erf", "erfc": "erfc", "Phi": "normcdf", "phi": "normpdf", "Gamma": "gamma", "W": "LambertW"}


@dataclass(frozen=True)
class Tree:
    """`value` is a number, a name, the degree of a root, or the worked-out form of an integral or a limit."""

    op: str
    args: tuple[Tree, ...] = ()
    value: Any = None

    def __add__(self, other: Operand) -> Tree:
        return make("add", self, other)

    def __radd__(self, other: Operand) -> Tree:
        return make("add", other, self)

    def __sub__(self, other: Operand) -> Tree:
        return make("sub", self, other)

    def __rsub__(self, other: Operand) -> Tree:
        return make("sub", other, self)

    def __mul__(self, other: Operand) -> Tree:
        return make("mul", self, other)

    def __rmul__(self, other: Operand) -> Tree:
        return make("mul", other, self)

    def __truediv__(self, other: Operand) -> Tree:
        return make("div", self, other)

    def __rtruediv__(self, other: Operand) -> Tree:
        return make("div", other, self)

    def __pow__(self, other: Operand) -> Tree:
        return make("pow", self, other)

    def __rpow__(self, other: Operand) -> Tree:
        return make("pow", other, self)

    def __neg__(self) -> Tree:
        return make("neg", self)

    def __abs__(self) -> Tree:
        return make("abs", self)

    def __lt__(self, other: Operand) -> Tree:
        return make("<", self, other)

    def __le__(self, other: Operand) -> Tree:
        return make("<=", self, other)

    def __gt__(self, other: Operand) -> Tree:
        return make(">", self, other)

    def __ge__(self, other: Operand) -> Tree:
        return make(">=", self, other)


Operand = Tree | int | Fraction


def tree(operand: Operand) -> Tree:
    """A number becomes a decimal, and so must have a finite one."""
    return operand if isinstance(operand, Tree) else Tree("number", value=Fraction(operand))


def make(op: str, *args: Operand, value: Any = None) -> Tree:
    return Tree(op, tuple(map(tree, args)), value)


def name(text: str) -> Tree:
    return Tree("name", value=text)


def ratio(numerator: int, denominator: int) -> Tree:
    """A literal fraction. As an exponent with an odd denominator, it takes the real root."""
    return Tree("ratio", value=Fraction(numerator, denominator))


def root(radicand: Operand, degree: int = 2) -> Tree:
    return make("root", radicand, value=degree)


def _call(op: str) -> Callable[..., Tree]:
    return lambda *args: make(op, *args)


exp, ln, log, sin, cos, tan = map(_call, ("exp", "ln", "log", "sin", "cos", "tan"))
sinh, cosh, tanh, asin, acos, atan = map(_call, ("sinh", "cosh", "tanh", "asin", "acos", "atan"))
least, most, plus, floor, ceil = map(_call, ("min", "max", "plus", "floor", "ceil"))
cases = _call("cases")  # value, condition, ..., default
diff = _call("diff")  # body, variable, ...
bar = _call("bar")  # body, variable, low, high; or body, variable, point
PI, INFINITY, NOTHING = Tree("pi"), Tree("infinity"), Tree("nothing")


def integral(body: Operand, variable: Tree, low: Operand, high: Operand, worked: Operand) -> Tree:
    return make("integral", body, variable, low, high, value=tree(worked))


def limit(body: Tree, variable: Tree, target: Operand, side: str, worked: Operand) -> Tree:
    return make("limit" + side, body, variable, target, value=tree(worked))


def walk(node: Tree) -> Iterator[Tree]:
    yield node
    for child in node.args:
        yield from walk(child)


def names(*nodes: Tree) -> list[str]:
    """The free names. A bound one is always `t` or `s`, which are never free."""
    return sorted({part.value for node in nodes for part in walk(node) if part.op == "name"} - {"t", "s"})


def substitute(node: Tree, old: Tree, new: Operand) -> Tree:
    if node == old:
        return tree(new)
    return replace(node, args=tuple(substitute(child, old, new) for child in node.args))


def places(node: Tree, path: tuple[int, ...] = ()) -> Iterator[tuple[tuple[int, ...], Tree]]:
    """The parts that may be edited. An edit inside an integral or a limit would outdate its worked-out form."""
    if node.op not in ("<", "<=", ">", ">=", "="):
        yield path, node
    if isinstance(node.value, Tree):
        return
    for index, child in enumerate(node.args):
        is_variable = (node.op == "diff" and index > 0) or (node.op == "bar" and index == 1)
        if not is_variable:
            yield from places(child, (*path, index))


def put(node: Tree, path: tuple[int, ...], new: Tree) -> Tree:
    if not path:
        return new
    args = list(node.args)
    args[path[0]] = put(args[path[0]], path[1:], new)
    return replace(node, args=tuple(args))
