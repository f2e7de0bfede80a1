"""Works out what a formula takes at other values: substitutions, limits, and derivatives that a star must follow."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import sympy
from sympy import Expr, Symbol

from corrigenda.derive import DerivationError
from corrigenda.derive.working import at_points
from corrigenda.expr.symbolic import differentiate, substitute
from corrigenda.judge.equations.optimum import optimal_slopes


@dataclass(frozen=True)
class Mover:
    """`close` writes a formula in the variables. `optimal` has the symbol of each decision that follows the parameters.

    Those are fixed by the `conditions`, and are given outright by the `solution`, if there is one.
    """

    close: Callable[[Expr], Expr]
    optimal: Mapping[Symbol, Symbol]
    conditions: Callable[[], Sequence[Expr]]
    solution: Callable[[], Mapping[Symbol, Expr] | None]

    def __call__(self, node: Expr) -> Expr:
        if node.is_Atom or not node.has(sympy.Subs, sympy.Limit, *self.optimal.values()):
            return node
        if isinstance(node, sympy.Subs):
            values = dict(zip(node.variables, map(self._closed, node.point), strict=True))
            return at_points(self._moving(node.expr, node.variables), values)
        if isinstance(node, sympy.Limit):
            body, variable, target, side = node.args
            return sympy.Limit(self._moving(body, [variable]), variable, self._closed(target), side)
        if isinstance(node, sympy.Derivative):
            return self._derivative(node)
        return node.func(*map(self, node.args))

    def _closed(self, part: Expr) -> Expr:
        return self.close(self(part))

    def _moving(self, part: Expr, variables: Iterable[Symbol]) -> Expr:
        """A star follows a parameter to its new value, so it is written out first."""
        body = self._closed(part)
        if not body.has(*self.optimal.values()) or not self._inputs(variables):
            return body
        if (solution := self.solution()) is None:
            raise DerivationError("the optimum has no closed form in which to move a parameter")
        return substitute(body, {self.optimal[decision]: value for decision, value in solution.items()})

    def _derivative(self, node: sympy.Derivative) -> Expr:
        slope = self._closed(node.expr)
        for variable in node.variables:
            moves = optimal_slopes(self.conditions(), self.optimal, variable) if self._inputs([variable]) else {}
            slope = differentiate(slope, variable) + sum(differentiate(slope, x) * rate for x, rate in moves.items())
        return slope

    def _inputs(self, variables: Iterable[Symbol]) -> list[Symbol]:
        """Those of some variables on which the optimum depends."""
        others = [variable for variable in variables if self.optimal and variable not in self.optimal]
        return [variable for variable in others if any(condition.has(variable) for condition in self.conditions())]
