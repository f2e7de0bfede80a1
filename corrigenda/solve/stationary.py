"""What each real root of a polynomial condition is to the model: an optimum, a saddle, or no policy at all."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from flint import arb, arb_mat, ctx
from sympy import Expr, Pow, Symbol
from sympy.core.relational import Relational

from corrigenda._text import shown
from corrigenda.derive import DerivationError, Evaluation, solver_for
from corrigenda.derive.region import bounds
from corrigenda.derive.series import specialise
from corrigenda.model import Model
from corrigenda.solve.algebra.polynomial import Polynomial
from corrigenda.solve.algebra.roots import Isolated, isolate
from corrigenda.solve.certify.krawczyk import enclose_root
from corrigenda.solve.numeric import Numeric
from corrigenda.solve.pieces import conditions_of

Curvature = Literal["maximum", "minimum", "saddle", "undecided"]
BITS = 256
Point = Mapping[Symbol, Any]
"""A SymPy rational or a ball for each symbol."""


@dataclass(frozen=True)
class JudgedRoot:
    """A real root, with the `decisions` and the `objective` that go with it where there are any.

    It is `infeasible` if it breaks the conditions `broken`, and `spurious` if no value of the eliminated decisions
    within their bounds makes it stationary. Otherwise the Hessian in the stationary decisions gives its `kind`.
    `small` is the largest of the truncation's small quantities there: near or above 1, the root is an artefact.
    """

    value: float
    kind: Curvature | Literal["infeasible", "spurious"]
    multiplicity: int = 1
    decisions: Mapping[str, float] = field(default_factory=dict)
    objective: float | None = None
    broken: tuple[Relational, ...] = ()
    small: float | None = None


def curvature(hessian: Sequence[arb]) -> Curvature:
    """The type of every symmetric matrix in these balls, given row by row, from its characteristic polynomial."""
    size = round(len(hessian) ** 0.5)
    coefficients = arb_mat(size, size, list(hessian)).charpoly().coeffs()[::-1]
    mirrored = [(-1) ** index * value for index, value in enumerate(coefficients)]
    if all(value > 0 for value in coefficients):
        return "maximum"
    if all(value > 0 for value in mirrored):
        return "minimum"
    return "saddle" if all(any(value < 0 for value in row) for row in (coefficients, mirrored)) else "undecided"


def with_values(formula: Expr, values: Mapping[Symbol, Expr]) -> Expr:
    """A formula with numbers put in, or its limit where that would divide by zero."""
    bases = (power.base for power in formula.atoms(Pow) if power.exp.is_negative)
    if all(base.xreplace(values) != 0 for base in bases):
        return formula.xreplace(values)
    return specialise(formula, {symbol: value for symbol, value in values.items() if formula.has(symbol)})


def values_of(formulas: Sequence[Expr], point: Point) -> list[Any]:
    """Formulas at a point: rationals where they come out so, and otherwise balls."""
    exact = {symbol: value for symbol, value in point.items() if not isinstance(value, arb)}
    found = (with_values(formula, exact) for formula in formulas)
    return [value if value.is_Rational else Evaluation(point, BITS)(value) for value in found]


def classify(model: Model, polynomial: Polynomial, point: Point) -> list[JudgedRoot]:
    """Each real root, in rising order. `point` gives the parameters and every decision that is not solved for."""
    with ctx.workprec(BITS):
        roots = isolate(values_of(polynomial.coefficients, point), BITS)
        return [_Root(model, polynomial, point, root).judge() for root in roots]


class _Root:
    def __init__(self, model: Model, polynomial: Polynomial, point: Point, root: Isolated) -> None:
        self.model, self.polynomial, self.root = model, polynomial, root
        self.point = {**point, polynomial.unknown: root.value}
        self.free = polynomial.request.stationary
        self.held = {symbol: value for symbol, value in point.items() if symbol not in self.free}
        self.conditions = conditions_of(solver_for(model, polynomial.regime))

    def judge(self) -> JudgedRoot:
        if broken := self._broken(self.point):
            return self._result("infeasible", {}, broken=broken)
        try:
            found = [self._at(point) for point in self._completions(self.point, 0)]
        except DerivationError:
            return self._result("undecided", {})
        order = ("maximum", "minimum", "saddle", "undecided", "infeasible", "spurious")
        return min(found, key=lambda root: order.index(root.kind), default=self._result("spurious", {}))

    def _completions(self, point: Point, done: int) -> Iterator[Point]:
        """The point with each real value of the eliminated decisions."""
        if done == len(self.polynomial.links):
            yield point
            return
        variable, coefficients = self.polynomial.links[done]
        for root in isolate(values_of(coefficients, point), BITS):
            yield from self._completions({**point, variable: root.value}, done + 1)

    def _at(self, point: Point) -> JudgedRoot:
        eliminated = {variable for variable, _ in self.polynomial.links}
        own = [bound for v in self.model.decisions if v.symbol in eliminated for bound in bounds(v)]
        broken = self._broken(point)
        if outside := tuple(relation for relation in broken if relation in own):
            return self._result("spurious", point, broken=outside)
        box = [Evaluation(point, BITS)(symbol) for symbol in self.free]
        objective = Numeric([self.polynomial.objective], self.free, self.held)
        value, *jet = objective.balls(box, 2)
        if any(slope > 0 or slope < 0 for slope in jet[: len(box)]):
            return self._result("spurious", point)
        if broken:
            return self._result("infeasible", point, broken=broken)
        slopes = Numeric([self.polynomial.objective.diff(symbol) for symbol in self.free], self.free, self.held)
        proved = enclose_root(slopes, box, BITS)
        if proved is None or not all(a.overlaps(b) for a, b in zip(proved, box, strict=True)):
            return self._result("undecided", point)
        kind = curvature(objective.balls(proved, 2)[1 + len(box) :])
        return self._result(kind, point, objective=shown(value), small=self._small(point))

    def _small(self, point: Point) -> float | None:
        solver = solver_for(self.model, self.polynomial.regime, self.polynomial.request.truncation)
        formulas = solver.truncation.small if solver.truncation else ()
        sizes = [Evaluation(point, BITS)(solver.resolve(formula)) for formula in formulas]
        return max((abs(shown(size)) for size in sizes if size.is_finite()), default=None)

    def _broken(self, point: Point) -> tuple[Relational, ...]:
        at = Evaluation(point, BITS)
        return tuple(c.stated for c in self.conditions if c.symbols <= point.keys() and at.holds(c.closed) is False)

    def _result(self, kind: Any, point: Point, **more: Any) -> JudgedRoot:
        decisions = {s.name: shown(Evaluation(point, BITS)(s)) for s in self.free if s in point}
        return JudgedRoot(shown(self.root.value), kind, self.root.multiplicity, decisions, **more)
