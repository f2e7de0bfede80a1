"""The routines with which a target's `solve` looks for each row's best policy.

`prepare` works out, once a row, each piece's box of decisions and whatever else depends on the parameters alone. For
each piece, `probe` rates a point of the opening scan and `expand` gives the derivatives for a Newton step. All three
take the objective with the sign that makes more of it better. `polynomial` gives the parts of `Starts`.
`endless` takes the inputs and a direction for each decision, and gives 1 if the objective has no bound along that ray.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import sympy
from sympy import Expr

from corrigenda._text import rounded
from corrigenda.derive.region import bounds
from corrigenda.expr.graph import Vertex, frontier, substitute, unsigned, walk
from corrigenda.kernels.calculus import derivative, second_order
from corrigenda.kernels.lower import RegimeLowering
from corrigenda.kernels.orders import endless
from corrigenda.kernels.pieces import SmoothPiece, edges, smooth_pieces, wavy
from corrigenda.kernels.schedule import Routine, Scheduler, loosened
from corrigenda.kernels.starts import Starts, find_starts
from corrigenda.model import Variable
from corrigenda.notation import symbol

STATUSES = {
    "optimal": "the best policy found",
    "unattained": "the best is on an excluded or infinite boundary, and the policy is just short of it",
    "unbounded": "the objective improves without limit",
    "infeasible": "no policy meets the conditions",
    "invalid": "an input is not finite, or a parameter lies outside its domain",
    "undecided": "the search did not converge, or the best policy is out of its reach",
}
_INSIDE = Fraction(1, 2**43)
_ROUNDING = Fraction(1, 2**49)
_NEXT = 1e-9
_MOST_PIECES = 32
_FARTHEST = 10**80
_SCAN_POINTS = (1, 20, 16, 8, 5, 4, 3, 3, 2, 2, 2, 2, 1)
"""Points along each axis of the scan, by the number of axes."""


@dataclass(frozen=True)
class SearchPiece:
    """`strict` tells, for each condition that is not part of the box, whether it excludes its boundary."""

    regime: int
    probe: Routine
    expand: Routine
    polynomial: Routine | None
    strict: tuple[bool, ...]


@dataclass(frozen=True)
class SearchPlan:
    """`closed` is the place of a decision in which the objective is quadratic, and which the scan sets outright.

    For the others it tries `shares` of a finite range, or `distances`, in `units`, from the one finite end.
    `wavy` are the places of the decisions in which the objective may have more peaks than those can tell apart.
    """

    prepare: Routine
    endless: Routine
    pieces: tuple[SearchPiece, ...]
    constants: int
    closed: int | None
    starts: Starts | None
    units: tuple[float, ...]
    shares: tuple[float, ...]
    distances: tuple[float, ...]
    wavy: tuple[int, ...]

    @property
    def routines(self) -> list[Routine]:
        """Those of the pieces, each once."""
        found = (routine for piece in self.pieces for routine in (piece.probe, piece.expand, piece.polynomial))
        return list(dict.fromkeys(filter(None, found)))

    @property
    def rays(self) -> list[tuple[int, ...]]:
        """The directions to give `endless`: those that move one decision, then none, then two."""
        places = range(len(self.units))
        moves = (
            dict(zip(moved, signs, strict=True))
            for count in (1, 0, 2)
            for signs in itertools.product((1, -1), repeat=count)
            for moved in itertools.combinations(places, count)
        )
        return [tuple(move.get(place, 0) for place in places) for move in moves]


def plan_search(scheduler: Scheduler, regimes: Sequence[RegimeLowering]) -> SearchPlan:
    """Each routine of a piece takes the decisions, the two ends of the closed decision's range, and the constants."""
    model, graph = regimes[0].solver.model, scheduler.graph
    planner = _Planner(regimes)
    closed = planner.quadratic()
    decisions, ends = planner.decisions, [graph.input("_low"), graph.input("_high")]
    boxes, general = zip(*map(planner.box, planner.pieces), strict=True)
    starts = find_starts(regimes, closed)

    def expanded(outputs: Sequence[Vertex]) -> list[Vertex]:
        return scheduler.guard(scheduler.expand(outputs))

    bodies = {}
    for number, (piece, conditions) in enumerate(zip(planner.pieces, general, strict=True), 1):
        bodies[f"probe_{number}"] = loosened(expanded(planner.probe(piece, conditions, closed, ends)))
        bodies[f"expand_{number}"] = expanded(planner.expansion(piece, conditions))
        if starts:
            bodies[f"polynomial_{number}"] = expanded([starts.small[piece.regime], *starts.coefficients[piece.regime]])
    constants = frontier([node for body in bodies.values() for node in body], planner.names | {"_low", "_high"})
    # Pieces that differ only in their boxes share their routines.
    alike: dict[tuple[Vertex, ...], Routine] = {}
    made = {
        name: alike.setdefault(tuple(body), Routine(name, [*decisions, *ends, *constants], body))
        for name, body in bodies.items()
    }
    outputs = [graph.apply("select", planner.valid(), 1, 0), *(node for box in boxes for node in box)]
    inputs = [graph.input(variable.name) for variable in model.variables]
    prepare = Routine("prepare", inputs, [*scheduler.expand(outputs), *constants])
    pieces = (
        SearchPiece(
            piece.regime,
            made[f"probe_{number}"],
            made[f"expand_{number}"],
            made.get(f"polynomial_{number}"),
            tuple(condition.op == "lt" for condition in conditions),
        )
        for number, (piece, conditions) in enumerate(zip(planner.pieces, general, strict=True), 1)
    )
    shares, distances = _marks(_SCAN_POINTS[min(len(decisions) - (closed is not None), len(_SCAN_POINTS) - 1)])
    units = tuple(map(float, planner.units))
    directions = {x: graph.input(f"_direction_{place}") for place, x in enumerate(decisions)}
    verdict = graph.apply("select", endless(planner.regimes, directions), 1, 0)
    ray = Routine("endless", [*inputs, *directions.values()], expanded([verdict]))
    combed = tuple(
        k for k, x in enumerate(decisions) if k != closed and any(x.value in wavy(p) for p in planner.regimes)
    )
    return SearchPlan(prepare, ray, tuple(pieces), len(constants), closed, starts, units, shares, distances, combed)


def _marks(count: int) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The shares and the distances. With points to spare, some are next to a range's finite ends.

    None is at an end, where a slope may be infinite.
    """
    spread, ends = [(2 * k + 1) / count - 1 for k in range(count)], count >= 8
    stretched = [u * count / (count - 1) for u in spread] if ends else spread
    distances = [rounded(10 ** (2.4 * u + 3.6 * u**5), 2) for u in spread]
    shares = tuple(min(max(round(0.5 + 0.75 * u - 0.25 * u**3, 4), _NEXT), 1 - _NEXT) for u in stretched)
    return shares, (_NEXT, *distances[1:]) if ends else tuple(distances)


class _Planner:
    def __init__(self, regimes: Sequence[RegimeLowering]) -> None:
        self.first, self.graph, self.model = regimes[0], regimes[0].graph, regimes[0].solver.model
        self.decisions = [self.graph.input(decision.name) for decision in self.model.decisions]
        self.names = frozenset(decision.name for decision in self.model.decisions)
        self.units = [self._unit(decision) for decision in self.model.decisions]
        self.regimes = [self._whole(number, lowering) for number, lowering in enumerate(regimes)]
        smooth = [piece for whole in self.regimes for piece in smooth_pieces(whole, self.names)]
        most = _MOST_PIECES // max(len(smooth), 1)
        self.pieces = [part for piece in smooth for part in self._parted(piece, regimes[piece.regime], most)]

    def _parted(self, piece: SmoothPiece, lowering: RegimeLowering, most: int) -> list[SmoothPiece]:
        """A piece cut at each pole or edge that is a bound on one decision, so that the scan looks next to it."""
        graph, parts = self.graph, [piece]
        stated = {unsigned(c.args[1] - c.args[0])[1] for c in piece.conditions if c.args}
        for edge, is_pole in edges(piece, self.names).items():
            order = "lt" if is_pole else "le"
            sides = graph.apply(order, 0, edge), graph.apply(order, edge, 0)
            x = graph.input(min(edge.free & self.names))
            if edge in stated or not self._threshold(sides[0], x) or lowering.keeps_sign(edge):
                continue
            if 2 * len(parts) <= most:
                parts = [replace(part, conditions=(*part.conditions, side)) for part in parts for side in sides]
        return parts

    def _unit(self, decision: Variable) -> Fraction:
        """The power of ten about which the scan is densest: that of the first example."""
        sizes = (abs(example.policy.get(decision.symbol, 0)) for example in self.model.examples)
        return Fraction(10) ** round(math.log10(next(filter(None, sizes), 1)))

    def _whole(self, number: int, lowering: RegimeLowering) -> SmoothPiece:
        model, regime = self.model, lowering.solver.regime
        limits = [bound for variable in model.variables for bound in bounds(variable)]
        limits += [bound for decision in model.decisions for bound in self._implied(decision)]
        stated = [*limits, *model.constraints, *regime.when, *lowering.solver.phase_order, *lowering.solver.convergence]
        sign = 1 if model.sense == "maximize" else -1
        conditions = (
            node for node in map(lowering, stated) if node not in self._domain and node is not self.graph.true
        )
        return SmoothPiece(number, lowering(symbol(model.objective)) * sign, tuple(dict.fromkeys(conditions)))

    def _implied(self, decision: Variable) -> list[Expr]:
        """A decision that is bounded by another also lies within that one's bound."""
        found = []
        for side, relation in (("low", sympy.Ge), ("high", sympy.Le)):
            end = getattr(decision, side)
            while other := next((d for d in self.model.decisions if d.symbol == end), None):
                end = getattr(other, side)
                found += [] if end.is_infinite else [relation(decision.symbol, end, evaluate=False)]
        return found

    @functools.cached_property
    def _domain(self) -> list[Vertex]:
        limits = (self.first(bound) for parameter in self.model.parameters for bound in bounds(parameter))
        return [node for node in limits if self.names.isdisjoint(node.free)]

    def valid(self) -> Vertex:
        whole = (self._is_whole(self.graph.input(p.name)) for p in self.model.parameters if p.integer)
        return self.graph.every([*self._domain, *whole])

    def _is_whole(self, node: Vertex) -> Vertex:
        return self.graph.apply("eq", self.graph.apply("floor", node), node)

    def quadratic(self) -> int | None:
        """The first real decision in which every piece's objective is a polynomial of degree two."""
        for place, decision in enumerate(self.model.decisions):
            name = decision.name
            bends = [derivative(derivative(piece.objective, name), name) for piece in self.pieces]
            if not decision.integer and all(name not in bend.free and bend is not self.graph.zero for bend in bends):
                return place
        return None

    def _threshold(self, condition: Vertex, x: Vertex) -> tuple[Vertex, Vertex, Vertex] | None:
        """For a condition that is linear in x: (the x at which it turns, its slope, its slack at x = 0)."""
        slack = condition.args[1] - condition.args[0]
        slope = derivative(slack, x.value)
        corners = (n for n in walk([slack]) if n.op in ("select", "min", "max", "abs") and x.value in n.free)
        if x.value in slope.free or x.value not in slack.free or any(corners):
            return None
        start = substitute(slack, x.value, self.graph.zero)
        return -start / slope, slope, start

    def box(self, piece: SmoothPiece) -> tuple[list[Vertex], list[Vertex]]:
        """The lower ends, the upper ends, and the distance of each from an excluded bound; and the other conditions.

        A decision that is not NaN is held at its value. An empty box has a lower end above its upper end.
        """
        graph, rest, sides = self.graph, list(piece.conditions), []
        possible = graph.every(c for c in rest if self.names.isdisjoint(c.free))
        for x, decision, unit in zip(self.decisions, self.model.decisions, self.units, strict=True):
            own = [c for c in rest if c.free & self.names == x.free and self._threshold(c, x)]
            rest = [c for c in rest if c not in own and c.free & self.names]
            (low, below), (high, above) = (self._end(own, x, sign, unit, decision.integer) for sign in (1, -1))
            if not decision.integer:
                low, high = self._pinched(own, x, low, high)
            level = (self._threshold(c, x) for c in own)
            flat = [
                (graph.apply("eq", t[1], 0), graph.apply(c.op, 0, t[2])) for c, t in zip(own, level, strict=True) if t
            ]
            allowed = graph.every([possible, *(graph.apply("or", graph.apply("not", f), holds) for f, holds in flat)])
            held = graph.every([possible, *own, *([self._is_whole(x)] if decision.integer else [])])
            given = graph.apply("eq", x, x)
            low = graph.first([(given, graph.first([(held, x)], graph.infinity)), (allowed, low)], graph.infinity)
            gaps = (graph.apply("select", given, 0, gap) for gap in (below, above))
            sides.append((low, graph.apply("select", given, x, high), *gaps))
        return [node for column in zip(*sides, strict=True) for node in column], rest

    def _pinched(self, own: list[Vertex], x: Vertex, low: Vertex, high: Vertex) -> tuple[Vertex, Vertex]:
        """Ends that have crossed by being moved inside are one point, if that point meets the conditions."""
        graph = self.graph
        if all(condition.op == "lt" or x in condition.args for condition in own):
            return low, high

        def holds(point: Vertex) -> Vertex:
            return graph.every(substitute(condition, x.value, point) for condition in own)

        point = graph.first([(holds(end), end) for end in (high, low)], (low + high) / 2)
        is_point = graph.apply("and", graph.apply("lt", high, low), holds(point))
        return graph.apply("select", is_point, point, low), graph.apply("select", is_point, point, high)

    def _end(self, own: list[Vertex], x: Vertex, sign: int, unit: Fraction, integer: bool) -> tuple[Vertex, Vertex]:
        """The lower end for sign 1 and the upper for -1, moved just inside a bound that is excluded or rounded."""
        graph = self.graph
        end, gap = graph.wrap(-_FARTHEST * unit), graph.wrap(_FARTHEST * unit)
        for condition in own:
            turn, slope, _ = self._threshold(condition, x) or (x, x, x)
            size = graph.apply("abs", turn)
            if condition.op == "lt":
                inward = distance = graph.apply("max", size, unit) * _INSIDE
            elif x in condition.args:
                inward = distance = graph.zero
            else:
                inward, distance = size * (-_ROUNDING if integer else _ROUNDING), graph.zero
            candidate = turn * sign + inward
            tighter = graph.apply("and", graph.apply("lt", 0, slope * sign), graph.apply("lt", end, candidate))
            end, gap = graph.apply("select", tighter, candidate, end), graph.apply("select", tighter, distance, gap)
        if integer:
            end = -graph.apply("floor", -end)
            gap = graph.first([(graph.apply("le", _FARTHEST * unit, gap), gap)], graph.zero)
        return end * sign, gap

    def _slack(self, condition: Vertex) -> tuple[Vertex, Vertex]:
        """The slack less a margin for rounding, and the size of the two sides.

        Whole numbers cannot step back from a bound that they meet exactly, so they get the benefit of the doubt.
        """
        size = self.graph.total(self.graph.apply("abs", side) for side in condition.args)
        whole = {decision.name for decision in self.model.decisions if decision.integer}
        margin = -_ROUNDING if condition.op == "le" and condition.free & self.names <= whole else _ROUNDING
        return condition.args[1] - condition.args[0] - size * margin, size

    def expansion(self, piece: SmoothPiece, conditions: list[Vertex]) -> list[Vertex]:
        """Value, gradient and Hessian of the objective, then of each condition's slack."""
        names = [x.value for x in self.decisions]
        parts = [(piece.objective,) * 2, *((self._slack(c)[0], c.args[1] - c.args[0]) for c in conditions)]
        return [node for value, smooth in parts for group in ([value], *second_order(smooth, names)) for node in group]

    def probe(
        self, piece: SmoothPiece, conditions: list[Vertex], closed: int | None, ends: list[Vertex]
    ) -> list[Vertex]:
        """The objective, how far the conditions are broken, and the best value of the closed decision."""
        graph = self.graph
        misses = (graph.apply("max", -slack / size, 0) for slack, size in map(self._slack, conditions))
        outputs = [piece.objective, graph.total(misses)]
        if closed is None:
            return outputs
        x, (low, high) = self.decisions[closed], ends
        slope = derivative(piece.objective, x.value)
        start, bend = substitute(slope, x.value, graph.zero), derivative(slope, x.value)
        rising = graph.apply("lt", 0, start + bend * (low + high) / 2)
        best = graph.first([(graph.apply("lt", bend, 0), -start / bend), (rising, high)], low)
        for turn, rate, _ in filter(None, (self._threshold(condition, x) for condition in conditions)):
            inward = graph.apply("abs", turn) * Fraction(1, 2**30)
            within = graph.apply("max", best, turn + inward), graph.apply("min", best, turn - inward)
            best = graph.first([(graph.apply("lt", 0, rate), within[0]), (graph.apply("lt", rate, 0), within[1])], best)
        best = graph.apply("min", graph.apply("max", best, low), high)
        return [*(substitute(output, x.value, best) for output in outputs), best]
