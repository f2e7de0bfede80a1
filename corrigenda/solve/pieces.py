"""A regime at given inputs, cut into pieces on each of which the objective and the constraints are smooth.

A minimum, a maximum, an absolute value or a case distinction becomes two pieces with a constraint between them, so
that a kink or a jump is handled as any other boundary.
"""

from __future__ import annotations

import copy
import functools
import graphlib
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import sympy
from flint import arb, ctx
from sympy import Expr, Symbol
from sympy.core.relational import Relational

from corrigenda.derive import DerivationError, Evaluation, Solver
from corrigenda.derive.region import bounds, slack
from corrigenda.derive.series import specialise
from corrigenda.expr.symbolic import BY_ITERATION, free_symbols
from corrigenda.model import Variable
from corrigenda.model.reality import restriction, still_asks
from corrigenda.notation import symbol
from corrigenda.solve.numeric import Numeric, Values, exact, to_float

_MOST_PIECES = 256
_BITS = 192
_PROBES = (0.4371, 0.1193, 0.8317, 0.0117, 0.6529)


@dataclass(frozen=True)
class Condition:
    """An inequality as the model states it, and worked out in the parameters and decisions."""

    stated: Relational
    closed: Relational

    @functools.cached_property
    def slack(self) -> Expr:
        return self.closed.lhs - self.closed.rhs if self.closed.rel_op in ("==", "!=") else slack(self.closed)

    @functools.cached_property
    def symbols(self) -> frozenset[Symbol]:
        return frozenset(self.closed.free_symbols)

    @functools.cached_property
    def _iterates(self) -> bool:
        return bool(self.closed.has(*BY_ITERATION))

    @property
    def strict(self) -> bool:
        return self.closed.rel_op in ("<", ">")

    def holds(self, point: Values) -> bool:
        """Whether it holds at a point, decided exactly where rounded numbers are too close to tell."""
        gap = arb("nan")
        if not self._iterates:
            # A side that is a difference, held against zero, gives floats no scale by which to judge their error.
            with ctx.workprec(_BITS):
                gap = Numeric([self.slack], (), point).balls([])[0]
            if gap > 0 or gap < 0:
                return bool(self.closed.rel_op == "!=" or (gap > 0 and self.closed.rel_op != "=="))
        if not gap.is_finite() and self.closed.rel_op not in ("==", "!="):
            sides = Numeric((self.closed.gts, self.closed.lts), (), point).prepare([()])(())
            if sides is not None and abs(sides[0] - sides[1]) > 1e-9 * (abs(sides[0]) + abs(sides[1])):
                return sides[0] > sides[1]
        at = {symbol: exact(point[symbol]) for symbol in sorted(self.symbols, key=str)}
        try:
            exact_gap = specialise(self.closed.lhs - self.closed.rhs, at)
        except DerivationError:
            return False
        return bool(Evaluation({}, 256).holds(self.closed.func(exact_gap, 0, evaluate=False)))


@dataclass(frozen=True, eq=False)
class Shape:
    """A gain, which is the objective or the negative of a cost, under conditions.

    `uncut` is the shape from which it was cut at the edge of a root.
    """

    gain: Expr
    conditions: tuple[Condition, ...]
    uncut: Shape | None = None

    @functools.cached_property
    def branches(self) -> tuple[Shape, ...]:
        """The sides of an innermost switch, each with its condition last; none if all is smooth."""
        formulas = sympy.Tuple(self.gain, *(side for c in self.conditions for side in c.closed.args))
        kinds = (Relational, sympy.Min, sympy.Max, sympy.Abs)
        outer = [node for node in formulas.atoms(*kinds) if node.free_symbols <= formulas.free_symbols]
        plain = [node for node in outer if not any(part.has(*kinds) for part in node.args)]
        if not plain:
            return ()
        switch = min(plain, key=sympy.default_sort_key)
        if isinstance(switch, Relational):
            sides = [(switch, sympy.true), (switch.negated, sympy.false)]
            return tuple(self._side(switch, truth, part) for when, truth in sides for part in _one_sided(when))
        first = switch.args[0]
        rest = -first if isinstance(switch, sympy.Abs) else switch.func(*switch.args[1:])
        wins = sympy.Le if isinstance(switch, sympy.Min) else sympy.Ge
        return tuple(self._side(switch, a, wins(a, b, evaluate=False)) for a, b in ((first, rest), (rest, first)))

    def _side(self, switch: sympy.Basic, value: sympy.Basic, when: Relational) -> Shape:
        return self.replacing({switch: value}).where(when)

    def replacing(self, values: Mapping[sympy.Basic, sympy.Basic]) -> Shape:
        def put(relation: Relational) -> Relational:
            return relation.func(*(side.xreplace(values) for side in relation.args), evaluate=False)

        kept = (replace(condition, closed=put(condition.closed)) for condition in self.conditions)
        return Shape(self.gain.xreplace(values), tuple(kept))

    def where(self, *relations: Relational) -> Shape:
        return Shape(self.gain, (*self.conditions, *(Condition(relation, relation) for relation in relations)))


def _one_sided(relation: Relational) -> list[Relational]:
    """`!=` as its two sides, and any other relation as it is."""
    if relation.rel_op != "!=":
        return [relation]
    return [mark(*relation.args, evaluate=False) for mark in (sympy.Lt, sympy.Gt)]


@functools.lru_cache(maxsize=256)
def _decisions(solver: Solver) -> tuple[Variable, ...]:
    """The decisions with their bounds worked out."""
    return tuple(replace(v, low=solver.resolve(v.low), high=solver.resolve(v.high)) for v in solver.model.decisions)


@functools.lru_cache(maxsize=256)
def _dependence(solver: Solver, free: tuple[Symbol, ...]) -> tuple[tuple[int, ...], frozenset[int]]:
    """An order of the free decisions in which each follows those in its bounds; and those whose bounds hold any."""
    named = (free_symbols(v.low) | free_symbols(v.high) for v in _decisions(solver) if v.symbol in free)
    uses = {i: [j for j, other in enumerate(free) if other in names] for i, names in enumerate(named)}
    return tuple(graphlib.TopologicalSorter(uses).static_order()), frozenset(i for i, used in uses.items() if used)


@functools.lru_cache(maxsize=256)
def _shape(solver: Solver, where: tuple[Relational, ...], within: bool) -> Shape:
    model = solver.model
    stated = [*(bound for v in model.decisions for bound in bounds(v)), *model.constraints, *where]
    conditions = [Condition(relation, solver.condition(relation)) for relation in stated]
    if within:
        conditions += [Condition(relation, solver.condition(relation)) for relation in solver.regime.when]
        # What the region adds to the stated conditions keeps each phase running forward in time.
        orders = {
            solver.exact.condition(order): order
            for order in (sympy.Le(phase.start, phase.end, evaluate=False) for phase in solver.regime.phases)
        }
        for closed in solver.region.conditions[len(model.constraints) + len(solver.regime.when) :]:
            conditions.append(Condition(orders.get(closed, closed), closed))
    objective = solver.value(model.objective)
    if within and not solver.truncation and not solver.printed:
        kept = sympy.Tuple(objective, *(condition.closed for condition in conditions))
        formulas = sympy.Tuple(symbol(model.objective), *model.constraints, *solver.regime.when)
        for needed in dict.fromkeys(_restrictions(solver, formulas)):
            closed = solver.condition(needed)
            if not still_asks(kept, closed) and solver.region.sign(closed.lhs) != 1:
                conditions.append(Condition(needed, closed))
    return Shape(objective if model.sense == "maximize" else -objective, tuple(conditions))


def _restrictions(solver: Solver, node: sympy.Basic) -> Iterator[Relational]:
    """What the roots and logarithms behind a stated formula ask for. With R = sqrt(x), the closed R^2 does not."""
    if isinstance(node, sympy.Piecewise | sympy.Integral | sympy.Derivative):
        return
    if (needed := restriction(node)) is not None:
        yield needed
    parts = list(node.args)
    if node.is_Symbol and node.name in solver.regime.quantities:
        parts.append(solver.regime.quantities[node.name])
    elif definition := solver.model.definitions.get(getattr(node, "name", "")):
        parts.append(definition.body if node.is_Symbol else solver.stated(node))
    for part in parts:
        yield from _restrictions(solver, part)


def conditions_of(solver: Solver) -> tuple[Condition, ...]:
    """The decisions' bounds, the model's constraints and the regime's conditions."""
    return _shape(solver, (), True).conditions


class Space:
    """The decisions that `values` leaves free, their ranges and their typical sizes."""

    def __init__(self, solver: Solver, values: Values) -> None:
        self.solver, self.values = solver, values
        self.variables = tuple(v for v in _decisions(solver) if v.symbol not in values)
        self.free = tuple(v.symbol for v in self.variables)
        self.integers = [index for index, v in enumerate(self.variables) if v.integer]
        self.order, self.moving = _dependence(solver, self.free)
        self.ends = [
            [None if b.is_infinite else Numeric([b], self.free, values) for b in (v.low, v.high)]
            for v in self.variables
        ]
        self._fixed: dict[int, tuple[float, float]] = {}
        seen = [at for example in solver.model.examples for at in (example.policy, example.values)]
        self.typical = [
            next((abs(to_float(at[s])) for at in seen if at.get(s)), None) or self._size_from_bounds(index)
            for index, s in enumerate(self.free)
        ]
        self.probes = [self.place([(u + 0.07 * k) % 1 for k in range(len(self.free))]) for u in _PROBES]

    def _size_from_bounds(self, index: int) -> float:
        """1, unless the decision's bounds show that its scale is another."""
        if index in self.moving:
            return 1.0
        low, high = self.span(index, [1.0] * len(self.free))
        nearest, farthest = max(low, -high, 0.0), max(-low, high)
        if 0 < farthest < 1 or (0 < nearest < 1e-3 and math.isinf(farthest)):
            return farthest if farthest < 1 else nearest
        return nearest if nearest > 1 else 1.0

    def span(self, index: int, point: Sequence[float]) -> tuple[float, float]:
        """The bounds of one decision, which may depend on the others."""
        if index in self.moving or index not in self._fixed:
            variable, (low, high) = self.variables[index], self.ends[index]
            self._fixed[index] = self._end(variable.low, low, point), self._end(variable.high, high, point)
        return self._fixed[index]

    def _end(self, bound: Expr, formula: Numeric | None, point: Sequence[float]) -> float:
        if formula is None or bound.is_Rational or bound in self.values:
            return to_float(self.values.get(bound, bound))
        return (formula.prepare([point])(point) or [math.nan])[0]

    def place(self, shares: Sequence[float]) -> list[float]:
        """The point for one of the unit cube. An endless range is spread over six decades about the typical size."""
        point = [1.0] * len(shares)
        for index in self.order:
            (low, high), share, size = self.span(index, point), shares[index], self.typical[index]
            if math.isinf(low) and math.isinf(high):
                point[index] = size * math.sinh(14 * share - 7)
            elif math.isinf(low) or math.isinf(high):
                reach = size * 10 ** (6 * share - 3)
                point[index] = low + reach if math.isinf(high) else high - reach
            else:
                point[index] = low + (high - low) * share * share * (3 - 2 * share)
        return point


class Piece:
    """A smooth problem: maximise `gain` over the free decisions while no slack is negative."""

    def __init__(self, space: Space, shape: Shape, conditions: Sequence[Condition]) -> None:
        self.space, self.shape, self.conditions = space, shape, tuple(conditions)
        self.gain = Numeric([shape.gain], space.free, space.values).prepare(space.probes)
        self.slacks = Numeric([c.slack for c in conditions], space.free, space.values).prepare(space.probes)

    def sized(self, typical: Sequence[float]) -> Piece:
        """The same piece with other typical sizes of the decisions."""
        space = copy.copy(self.space)
        space.typical = list(typical)
        return Piece(space, self.shape, self.conditions)

    def fixing(self, values: Values) -> Piece | None:
        """The same piece with more decisions fixed; None if they break a condition."""
        return piece_of(Space(self.space.solver, {**self.space.values, **values}), self.shape, self.conditions)


def piece_of(space: Space, shape: Shape, conditions: Sequence[Condition]) -> Piece | None:
    """None if the values break a condition."""
    if not all(c.holds(space.values) for c in conditions if c.symbols.isdisjoint(space.free)):
        return None
    live = []
    for condition in conditions:
        if condition.symbols.isdisjoint(space.free) or condition.closed.rel_op == "!=":
            continue
        sides = (sympy.Ge, sympy.Le) if condition.closed.rel_op == "==" else ()
        live += [replace(condition, closed=s(*condition.closed.args, evaluate=False)) for s in sides] or [condition]
    return Piece(space, shape, live)


def pieces(solver: Solver, values: Values, where: Sequence[Relational] = (), within: bool = True) -> list[Piece]:
    """The pieces of a regime that the inputs do not rule out. Unless `within`, the regime's conditions are dropped."""
    space = Space(solver, values)

    def leaves(shape: Shape) -> Iterator[Shape]:
        if not shape.branches:
            yield shape
        for branch in shape.branches:
            last = branch.conditions[-1]
            if not last.symbols.isdisjoint(space.free) or last.holds(values):
                yield from leaves(branch)

    found = []
    for count, shape in enumerate(leaves(_shape(solver, tuple(where), within))):
        if count == _MOST_PIECES:
            raise DerivationError(f"regime {solver.regime.name} falls into more than {_MOST_PIECES} smooth pieces")
        found.append(piece_of(space, shape, shape.conditions))
    return [piece for piece in found if piece is not None]
