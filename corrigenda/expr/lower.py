"""From SymPy formulas to nodes of the graph, in the forms that give narrow enclosures."""

from __future__ import annotations

import functools
from collections.abc import Collection, Iterable
from fractions import Fraction

import sympy
from sympy import Basic, Expr, Symbol

from corrigenda.expr.errors import DerivationError
from corrigenda.expr.functions import function_of
from corrigenda.expr.graph import Graph, Vertex
from corrigenda.expr.slopes import derivative
from corrigenda.expr.symbolic import Root, is_odd_root

_ERROR_FUNCTIONS = (sympy.erf, sympy.erfc)


class NotNegative(sympy.Function):
    """Its argument, which is known not to be negative at any point that matters."""


class Lowering:
    """Lowers formulas into one graph. Sums and products gather what is free of `varying` first.

    Every choice becomes a `select` on one comparison `lt`, so an arithmetic needs no other logic.
    """

    def __init__(self, varying: Collection[Symbol]) -> None:
        self.graph, self._varying = Graph(), frozenset(varying)
        self._bound: set[Symbol] = set()
        self._known: dict[Basic, Vertex] = {}

    def __call__(self, formula: Basic) -> Vertex:
        node = self._known.get(formula)
        if node is None:
            node = self._known[formula] = self._convert(formula)
        return node

    def _convert(self, formula: Basic) -> Vertex:
        graph = self.graph
        if formula.is_Symbol:
            return graph.input(formula)
        if formula.is_Atom:
            return self._constant(formula)
        if formula.is_Add:
            return graph.total(self._steady_first(with_tails(formula)))
        if formula.is_Mul:
            return graph.product(self._steady_first(formula.args))
        if formula.is_Pow and is_odd_root(formula.exp):
            return graph.make("odd_root", [self(formula.base)], self(formula.exp).number)
        if formula.is_Pow:
            return self(formula.base) ** self(formula.exp)
        if function := function_of(formula):
            return graph.apply(function.name, self(formula.args[-1]))
        if isinstance(formula, sympy.Integral):
            return self._integral(formula)
        if isinstance(formula, Root):
            self._bound.add(formula.variable)
            gap = self(formula.gap)
            return graph.make("root", [gap, derivative(gap, formula.variable)], formula.variable)
        if isinstance(formula, NotNegative):
            return graph.apply("clip", self(formula.args[0]))
        return self._corner(formula)

    def _steady_first(self, parts: Iterable[Expr]) -> list[Vertex]:
        def rank(node: Vertex) -> tuple[bool, bool, bool, int]:
            moves = not self._varying.isdisjoint(node.free)
            return not self._bound.isdisjoint(node.free), moves, bool(node.free), node.index

        return sorted(map(self, parts), key=rank)

    def _constant(self, atom: Basic) -> Vertex:
        if atom.is_Rational:
            return self.graph.wrap(Fraction(int(atom.p), int(atom.q)))
        if atom is sympy.E:
            return self.graph.apply("exp", 1)
        return self.graph.apply("pi") if atom is sympy.pi else self.graph.nan

    def _integral(self, formula: sympy.Integral) -> Vertex:
        self._bound.update(formula.variables)
        value = self(formula.function)
        for variable, low, high in formula.limits:
            if low.is_infinite or high.is_infinite:
                raise DerivationError("cannot optimise over an integral to infinity that has no closed form")
            value = self.graph.integral(value, variable, self(low), self(high))
        return value

    def _corner(self, formula: Basic) -> Vertex:
        if isinstance(formula, sympy.Piecewise):
            value = self.graph.nan
            for branch, condition in reversed(formula.args):
                value = self._choose(condition, self(branch), value)
            return value
        if isinstance(formula, sympy.Abs):
            return self.graph.apply("abs", self(formula.args[0]))
        if isinstance(formula, sympy.Max):
            return functools.reduce(lambda a, b: self._if_positive(a - b, a, b), map(self, formula.args))
        if isinstance(formula, sympy.Min):
            return functools.reduce(lambda a, b: self._if_positive(a - b, b, a), map(self, formula.args))
        raise DerivationError(f"cannot evaluate {formula.func}")

    def _choose(self, condition: Basic, then: Vertex, otherwise: Vertex) -> Vertex:
        if condition in (sympy.true, sympy.false):
            return then if condition else otherwise
        if isinstance(condition, sympy.And):
            return functools.reduce(lambda rest, part: self._choose(part, rest, otherwise), condition.args, then)
        if isinstance(condition, sympy.Or):
            return functools.reduce(lambda rest, part: self._choose(part, then, rest), condition.args, otherwise)
        if isinstance(condition, sympy.ITE):
            test, *branches = condition.args
            return self._choose(test, *(self._choose(branch, then, otherwise) for branch in branches))
        if isinstance(condition, sympy.Eq | sympy.Ne):
            branches = (then, otherwise) if isinstance(condition, sympy.Ne) else (otherwise, then)
            return self._if_positive(self(condition.lhs - condition.rhs) ** 2, *branches)
        if condition.rel_op in ("<", ">"):
            return self._if_positive(self(condition.gts - condition.lts), then, otherwise)
        return self._if_positive(self(condition.lts - condition.gts), otherwise, then)

    def _if_positive(self, test: Vertex, then: Vertex, otherwise: Vertex) -> Vertex:
        return self.graph.apply("select", self.graph.apply("lt", 0, test), then, otherwise)


def with_tails(total: Expr) -> list[Expr]:
    """The terms of a sum, with each pair like 2 - erfc(x) or 1 + erf(x) as the erfc(-x) that does not cancel.

    SymPy itself writes erfc(-x) as that pair, so the lower tail of the normal distribution would lose every digit.
    """
    terms = list(total.args)
    for term in total.args:
        for call in [factor for factor in sympy.Mul.make_args(term) if isinstance(factor, _ERROR_FUNCTIONS)]:
            weight, x = term / call, call.args[0]
            pairs = [(-2 * weight, -weight, -x)]
            if isinstance(call, sympy.erf):
                pairs = [(weight, weight, -x), (-weight, -weight, x)]
            for partner, factor, argument in pairs:
                if term in terms and partner in terms:
                    terms.remove(partner)
                    terms[terms.index(term)] = factor * sympy.erfc(argument, evaluate=False)
    return terms
