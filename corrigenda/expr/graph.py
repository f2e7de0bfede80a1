"""Formulas as one graph of shared binary operations, with derivatives taken on the graph.

SymPy needs seconds for the Hessian of an objective and its common subexpressions; this takes milliseconds.
"""

from __future__ import annotations

import functools
from collections.abc import Collection, Iterable
from fractions import Fraction
from typing import Any, NamedTuple

import sympy
from sympy import Basic, Symbol

from corrigenda.derive import DerivationError
from corrigenda.derive.balls import is_odd_root
from corrigenda.derive.calculus import Root

FUNCTIONS = ("exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh", "asin", "acos", "atan")
BY_ITERATION = (sympy.Integral, Root)
"""The parts of a formula that have no closed form, and cost far more than the rest."""
_BODIES = {"integral": 1, "root": 2}


class NotNegative(sympy.Function):
    """Its argument, which is known not to be negative at any point that matters."""


class Node(NamedTuple):
    """`operation` on earlier nodes. `detail` is a number's value, an exponent, or an input or bound variable.

    `select` gives its second operand where the first is positive, and otherwise its third. The operands of
    `integral` are the integrand and the limits, and those of `root` a function and its slope.
    """

    operation: str
    operands: tuple[int, ...] = ()
    detail: Any = None


class Graph:
    """Nodes are numbered so that operands come first. Sums and products gather what is free of `varying` first."""

    def __init__(self, varying: Collection[Symbol]) -> None:
        self.varying = frozenset(varying)
        self.nodes: list[Node] = []
        self.inputs: list[frozenset[Symbol]] = []
        self._numbers: dict[Node, int] = {}
        self._lowered: dict[Basic, int] = {}
        self._slopes: dict[tuple[int, Symbol], int] = {}
        self.zero, self.one = self.number(0), self.number(1)

    def node(self, operation: str, *operands: int, detail: Any = None) -> int:
        node = Node(operation, operands, detail)
        if node not in self._numbers:
            used = [self.inputs[operand] for operand in operands]
            for body in range(_BODIES.get(operation, 0)):
                used[body] -= {detail}
            self._numbers[node] = len(self.nodes)
            self.nodes.append(node)
            self.inputs.append(frozenset([detail]) if operation == "input" else frozenset().union(*used))
        return self._numbers[node]

    def number(self, value: int | Fraction) -> int:
        return self.node("number", detail=Fraction(value))

    def add(self, *terms: int) -> int:
        return self._fold("add", [term for term in terms if term != self.zero], self.zero)

    def multiply(self, *factors: int) -> int:
        if self.zero in factors:
            return self.zero
        return self._fold("multiply", [factor for factor in factors if factor != self.one], self.one)

    def negate(self, value: int) -> int:
        return self.multiply(self.number(-1), value)

    def power(self, base: int, exponent: int) -> int:
        """A whole power."""
        if exponent < 0:
            return self.power(self.node("invert", base), -exponent)
        return (self.one, base)[exponent] if exponent < 2 else self.node("raise", base, detail=exponent)

    def integral(self, integrand: int, variable: Symbol, low: int, high: int) -> int:
        """An integral, with the factors that do not depend on its variable taken out."""
        if low == high or variable not in self.inputs[integrand]:
            return self.zero if low == high else self.multiply(integrand, self.add(high, self.negate(low)))
        if self.nodes[integrand].operation == "multiply":
            for constant, rest in (self.nodes[integrand].operands, self.nodes[integrand].operands[::-1]):
                if variable not in self.inputs[constant]:
                    return self.multiply(constant, self.integral(rest, variable, low, high))
        return self.node("integral", integrand, low, high, detail=variable)

    def lower(self, formula: Basic) -> int:
        """The node of a SymPy formula."""
        if formula not in self._lowered:
            self._lowered[formula] = self._lower(formula)
        return self._lowered[formula]

    def slope(self, node: int, variable: Symbol) -> int:
        """The node of a partial derivative."""
        if variable not in self.inputs[node]:
            return self.zero
        if (node, variable) not in self._slopes:
            for index in self.behind([node], [variable]):
                if variable in self.inputs[index] and (index, variable) not in self._slopes:
                    self._slopes[index, variable] = self._slope(index, variable)
        return self._slopes[node, variable]

    def behind(self, results: Iterable[int], through: Collection[Symbol] | None = None) -> list[int]:
        """In order, the nodes that `results` need outside integrands, not looking behind those free of `through`."""
        found, pending = set(), list(results)
        while pending:
            index = pending.pop()
            if index not in found:
                found.add(index)
                if through is None or not self.inputs[index].isdisjoint(through):
                    pending += self.needs(index)
        return sorted(found)

    def needs(self, index: int) -> tuple[int, ...]:
        """A node's operands. An integral needs its limits and the parts of its integrand that stay constant."""
        operation, operands, variable = self.nodes[index]
        if operation not in _BODIES:
            return operands
        inside = self.behind(self.bodies(index), [variable])
        return (*operands[_BODIES[operation] :], *(part for part in inside if variable not in self.inputs[part]))

    def bodies(self, index: int) -> tuple[int, ...]:
        """The operands in which a node binds a variable."""
        return self.nodes[index].operands[: _BODIES.get(self.nodes[index].operation, 0)]

    def _fold(self, operation: str, operands: list[int], neutral: int) -> int:
        def rank(index: int) -> tuple[bool, bool, int]:
            return any(s.is_Dummy for s in self.inputs[index]), not self.varying.isdisjoint(self.inputs[index]), index

        ordered = sorted(operands, key=rank) if len(operands) > 2 else sorted(operands)
        return functools.reduce(lambda a, b: self.node(operation, a, b), ordered) if operands else neutral

    def _lower(self, formula: Basic) -> int:
        if formula.is_Symbol:
            return self.node("input", detail=formula)
        if formula.is_Rational:
            return self.number(Fraction(int(formula.p), int(formula.q)))
        if formula in (sympy.E, sympy.pi):
            return self.node("exp", self.one) if formula is sympy.E else self.node("pi")
        if formula.is_Atom:
            return self.node("invert", self.zero)
        if isinstance(formula, sympy.Integral):
            value = self.lower(formula.function)
            for variable, low, high in formula.limits:
                if low.is_infinite or high.is_infinite:
                    raise DerivationError("cannot optimise over an integral to infinity that has no closed form")
                value = self.integral(value, variable, self.lower(low), self.lower(high))
            return value
        if isinstance(formula, Root):
            gap = self.lower(formula.gap)
            return self.node("root", gap, self.slope(gap, formula.variable), detail=formula.variable)
        if isinstance(formula, sympy.Piecewise):
            value = self.lower(sympy.nan)
            for branch, condition in reversed(formula.args):
                value = self._choose(condition, self.lower(branch), value)
            return value
        parts = [self.lower(part) for part in formula.args]
        if formula.is_Add or formula.is_Mul:
            return self.add(*parts) if formula.is_Add else self.multiply(*parts)
        if formula.is_Pow and is_odd_root(formula.exp):
            return self.node("odd_root", parts[0], detail=Fraction(int(formula.exp.p), int(formula.exp.q)))
        if formula.is_Pow:
            return self.power(parts[0], int(formula.exp)) if formula.exp.is_Integer else self.node("power", *parts)
        if isinstance(formula, sympy.Abs):
            return self.node("select", parts[0], parts[0], self.negate(parts[0]))
        if isinstance(formula, sympy.Max | sympy.Min):
            order = 1 if isinstance(formula, sympy.Max) else -1
            return functools.reduce(
                lambda a, b: self.node("select", self.add(a, self.negate(b)), *(a, b)[::order]), parts
            )
        if isinstance(formula, NotNegative):
            return self.node("clip", *parts)
        if formula.func.__name__ in FUNCTIONS:
            return self.node(formula.func.__name__, *parts)
        raise DerivationError(f"cannot evaluate {formula.func}")

    def _choose(self, condition: Basic, then: int, otherwise: int) -> int:
        if condition in (sympy.true, sympy.false):
            return then if condition else otherwise
        if isinstance(condition, sympy.And):
            return functools.reduce(lambda rest, part: self._choose(part, rest, otherwise), condition.args, then)
        if isinstance(condition, sympy.Or):
            return functools.reduce(lambda rest, part: self._choose(part, then, rest), condition.args, otherwise)
        if isinstance(condition, sympy.Eq | sympy.Ne):
            branches = (then, otherwise) if isinstance(condition, sympy.Ne) else (otherwise, then)
            return self.node("select", self.power(self.lower(condition.lhs - condition.rhs), 2), *branches)
        if condition.rel_op in ("<", ">"):
            return self.node("select", self.lower(condition.gts - condition.lts), then, otherwise)
        return self.node("select", self.lower(condition.lts - condition.gts), otherwise, then)

    def _slope(self, index: int, variable: Symbol) -> int:
        operation, operands, detail = self.nodes[index]
        if operation == "input":
            return self.one
        first = operands[0]
        if operation == "root":
            ratio = self.multiply(self.slope(first, variable), self.power(operands[1], -1))
            return self.negate(self._at(ratio, detail, index))
        slopes = [self.slope(operand, variable) for operand in operands[operation in ("integral", "select") :]]
        if operation == "add":
            return self.add(*slopes)
        if operation == "multiply":
            return self.add(self.multiply(slopes[0], operands[1]), self.multiply(first, slopes[1]))
        if operation == "select":
            return self.node("select", first, *slopes)
        if operation == "integral":
            low, high = (self.multiply(self._at(first, detail, operands[k + 1]), slopes[k]) for k in (0, 1))
            inside = self.zero if variable == detail else self.slope(first, variable)
            return self.add(self.integral(inside, detail, *operands[1:]), high, self.negate(low))
        if operation == "power":
            lowered = self.node("power", first, self.add(operands[1], self.number(-1)))
            by_base = self.multiply(operands[1], lowered, slopes[0])
            return self.add(by_base, self.multiply(index, self.node("log", first), slopes[1]))
        return self.multiply(self._outer_slope(index), slopes[0])

    def _outer_slope(self, index: int) -> int:
        operation, (inner,), exponent = self.nodes[index]
        if operation == "raise":
            return self.multiply(self.number(exponent), self.power(inner, exponent - 1))
        if operation == "odd_root":
            return self.multiply(self.number(exponent), self.node("odd_root", inner, detail=exponent - 1))
        if operation in ("exp", "log"):
            return index if operation == "exp" else self.power(inner, -1)
        if operation in ("invert", "tan", "tanh"):
            square = self.power(index, 2) if operation == "tan" else self.negate(self.power(index, 2))
            return square if operation == "invert" else self.add(self.one, square)
        if operation == "atan":
            return self.power(self.add(self.one, self.power(inner, 2)), -1)
        if operation in ("asin", "acos"):
            rest = self.add(self.one, self.negate(self.power(inner, 2)))
            slope = self.node("power", rest, self.number(Fraction(-1, 2)))
            return slope if operation == "asin" else self.negate(slope)
        partner = self.node({"sin": "cos", "cos": "sin", "sinh": "cosh", "cosh": "sinh"}[operation], inner)
        return self.negate(partner) if operation == "cos" else partner

    def _at(self, index: int, variable: Symbol, value: int) -> int:
        """A node with `value` in place of an input."""

        @functools.cache
        def replaced(part: int) -> int:
            operation, operands, detail = self.nodes[part]
            if variable not in self.inputs[part] or operation == "input":
                return value if variable in self.inputs[part] else part
            if operation == "integral":
                integrand = operands[0] if detail == variable else replaced(operands[0])
                return self.integral(integrand, detail, *map(replaced, operands[1:]))
            if operation == "multiply":
                return self.multiply(*map(replaced, operands))
            return self.node(operation, *map(replaced, operands), detail=detail)

        return replaced(index)
