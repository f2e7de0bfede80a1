"""Where an optimum lies: at a stationary point with the right curvature, or on the boundary of a constraint."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import sympy
from sympy import Expr, S, Symbol
from sympy.core.relational import Relational

from corrigenda.derive import DerivationError, Region
from corrigenda.derive.region import bounds, slack
from corrigenda.expr.symbolic import differentiate, substitute


@dataclass(frozen=True)
class Boundary:
    """An optimum with one active `constraint`: the `conditions` vanish, and the objective `pushes` against it."""

    constraint: Relational
    conditions: tuple[Expr, ...]
    pushes: Relational

    def within(self, region: Region) -> Region:
        """A region without the constraint, which a point on it could not be shown to meet."""
        variables = []
        for variable in region.variables:
            if self.constraint in bounds(variable):
                is_lower = self.constraint.rel_op == ">="
                variable = replace(variable, low=-S.Infinity) if is_lower else replace(variable, high=S.Infinity)
            variables.append(variable)
        kept = tuple(condition for condition in region.conditions if condition != self.constraint)
        return replace(region, variables=tuple(variables), conditions=(*kept, self.pushes))


def boundaries(loss: Expr, decisions: Sequence[Symbol], region: Region) -> Iterator[Boundary]:
    """The optima of a minimised formula on each bound and constraint that a policy can reach."""
    stated = (*(bound for variable in region.variables for bound in bounds(variable)), *region.conditions)
    for constraint in (relation for relation in stated if relation.rel_op in ("<=", ">=")):
        room = slack(constraint)
        normal = {decision: differentiate(room, decision) for decision in decisions}
        if (pivot := next((decision for decision in decisions if normal[decision] != 0), None)) is not None:
            multiplier = differentiate(loss, pivot) / normal[pivot]
            others = (differentiate(loss, x) - multiplier * normal[x] for x in decisions if x != pivot)
            yield Boundary(constraint, (room, *others), sympy.Gt(multiplier, 0, evaluate=False))


def hessian(loss: Expr, decisions: Sequence[Symbol]) -> sympy.Matrix:
    return sympy.Matrix([[differentiate(loss, first, second) for second in decisions] for first in decisions])


def curvature(loss: Expr, decisions: Sequence[Symbol]) -> list[Relational]:
    """That a stationary point is a minimum: each leading minor of the Hessian is positive."""
    matrix = hessian(loss, decisions)
    return [sympy.Gt(_determinant(matrix[:k, :k]), 0, evaluate=False) for k in range(1, len(decisions) + 1)]


def optimal_slopes(
    conditions: Sequence[Expr], optimal: Mapping[Symbol, Symbol], parameter: Symbol
) -> dict[Symbol, Expr]:
    """How each optimal decision moves with a parameter, by the first-order conditions and Cramer's rule."""
    decisions = list(optimal)
    matrix = sympy.Matrix([[differentiate(condition, decision) for decision in decisions] for condition in conditions])
    if not matrix.is_square or (determinant := _determinant(matrix)) == 0:
        raise DerivationError("the first-order conditions do not fix the optimum, so it has no derivative")
    shift = sympy.Matrix([-differentiate(condition, parameter) for condition in conditions])
    slopes = {}
    for index, decision in enumerate(decisions):
        shifted = matrix.copy()
        shifted[:, index] = shift
        slopes[optimal[decision]] = substitute(_determinant(shifted) / determinant, optimal)
    return slopes


def with_optimal_copies(region: Region, optimal: Mapping[Symbol, Symbol]) -> Region:
    """A region with a second variable for each of some decisions, under the same bounds and conditions."""

    def copied(relations: Sequence[Relational]) -> tuple[Relational, ...]:
        moved = (r for r in relations if r.has(*optimal))
        return tuple(r.func(*(substitute(side, optimal) for side in r.args), evaluate=False) for r in moved)

    copies = (
        replace(v, name=optimal[v.symbol].name, low=substitute(v.low, optimal), high=substitute(v.high, optimal))
        for v in region.variables
        if v.symbol in optimal
    )
    typical = tuple({**point, **{optimal[x]: point[x] for x in optimal if x in point}} for point in region.typical)
    wider = region.where(copied(region.conditions), copies)
    return replace(wider, sensible=(*region.sensible, *copied(region.sensible)), typical=typical)


def _determinant(matrix: sympy.Matrix) -> Expr:
    """By minors, with nothing multiplied out."""
    if matrix.rows == 1:
        return matrix[0, 0]
    terms = ((-1) ** k * matrix[0, k] * _determinant(matrix.minor_submatrix(0, k)) for k in range(matrix.cols))
    return sympy.Add(*terms)
