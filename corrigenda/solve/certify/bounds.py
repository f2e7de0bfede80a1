"""Rigorous upper bounds on a piece's gain over a box.

Three tests are tried in order of cost: the range of the formula; Taylor's form of second order on Arb balls, with
the value and gradient at the centre and the Hessian over the box; and that form for a Lagrangian, which stays sharp
where a constraint cuts the box.
"""

from __future__ import annotations

import functools
import itertools
import math
import operator
from collections.abc import Sequence
from typing import NamedTuple

import sympy
from flint import arb
from sympy import Symbol
from sympy.core.relational import Relational

from corrigenda.derive import Solver
from corrigenda.expr.arithmetic import ZERO
from corrigenda.expr.ranges import RANGES, Range, to_range
from corrigenda.expr.symbolic import BY_ITERATION
from corrigenda.notation import symbol
from corrigenda.solve.certify.edges import roots_in
from corrigenda.solve.certify.signed import sharpened, with_signs
from corrigenda.solve.numeric import Numeric, exact, to_float
from corrigenda.solve.pieces import Piece

Box = tuple[tuple[float, float], ...]
_HOPELESS = 30
_SLIVER = 5e-14
_NAN, _TWO = arb("nan"), arb(2)


class Bound(NamedTuple):
    """No feasible point of a box gains more than `upper`, which is minus infinity if it has none.

    The best of them lies in `box`, the box itself or a face of it. `blame` says how much each side's length adds
    to the bound, where that is known. `reached` is the gain at the centre, if that is feasible.
    """

    upper: float
    box: Box
    blame: Sequence[float] = ()
    reached: float = -math.inf


class _Taylor:
    """A function on a box: its value and gradient at the centre, and its Hessian over the box."""

    def __init__(self, terms: Sequence[arb], radii: Sequence[arb]) -> None:
        self.terms, self.radii, self.size = terms, radii, len(radii)
        self.value, self.slopes, self._bends = terms[0], terms[1 : self.size + 1], terms[self.size + 1 :]
        self.open = [index for index, radius in enumerate(radii) if not radius.is_zero()]

    def plus(self, weight: float, other: _Taylor) -> _Taylor:
        factor = arb(weight)
        return _Taylor([a + factor * b for a, b in zip(self.terms, other.terms, strict=True)], self.radii)

    def upper(self, sign: int = 1) -> float:
        """A bound on the function times `sign`."""
        if not self.value.is_finite():
            return math.inf
        total, bends = self.value if sign > 0 else -self.value, self._bends
        for place, i in enumerate(self.open):
            row, radius = i * self.size, self.radii[i]
            bend = bends[row + i] if sign > 0 else -bends[row + i]
            total += _greatest_rise(self.slopes[i].abs_upper(), bend.upper(), radius)
            if place:
                total += sum([bends[row + j].abs_upper() * radius * self.radii[j] for j in self.open[:place]], ZERO)
        return to_range(total).high

    def sway(self, index: int) -> arb:
        """How far one slope can move from its value at the centre."""
        row = index * self.size
        return sum([self._bends[row + j].abs_upper() * self.radii[j] for j in self.open], ZERO)

    def rises(self, index: int, direction: int) -> bool:
        slope = self.slopes[index] if direction > 0 else -self.slopes[index]
        return bool(slope >= ZERO and slope >= self.sway(index))


def _greatest_rise(slope: arb, bend: arb, radius: arb) -> arb:
    """Of a parabola within the radius. Its bend is left out if it is not certain where the peak lies."""
    change = bend * radius
    if not bend < ZERO or slope >= -change:
        return radius * (slope + change / _TWO)
    return slope * slope / (-_TWO * bend) if slope < -change else radius * slope


def _forward(solver: Solver) -> list[Relational]:
    """That each phase solved for a time runs forward, as it does at every feasible point of an exact model."""
    solved = solver.times.values() if solver.exact is solver and not solver.printed else ()
    return [sympy.Ge(solver.resolve(phase.end - phase.start), 0, evaluate=False) for phase in solved]


class Bounder:
    """Bounds for boxes that lie within the decisions' constant bounds, which are therefore not tested again."""

    def __init__(self, piece: Piece) -> None:
        space = piece.space
        constant = {
            side
            for k, v in enumerate(space.variables)
            if k not in space.moving and not v.integer
            for side in (v.symbol - v.low, v.high - v.symbol)
        }
        kept = [k for k, condition in enumerate(piece.conditions) if condition.slack not in constant]
        self.strict = [piece.conditions[k].strict for k in kept]
        self._space, self._conditions = space, [piece.conditions[k] for k in kept]
        self._breaks = functools.cache(self._breaks_exactly)
        positive = frozenset(name for name, value in space.values.items() if to_float(value) > 0)
        gain, *slacks = (
            sharpened(formula, space.free, positive)
            for formula in (*piece.gain.formulas, *(piece.slacks.formulas[k] for k in kept))
        )
        self.gain, self.slacks = Numeric([gain], space.free, space.values), Numeric(slacks, space.free, space.values)
        self._integers = space.integers
        self._slow = self.gain.formulas[0].has(*BY_ITERATION)
        facts = (*(condition.closed for condition in piece.conditions), *_forward(space.solver))
        signed = with_signs(self.gain.formulas[0], space.free, space.solver.region.variables, facts)
        self._roots = Numeric(roots_in(self.gain.formulas[0], space.free), space.free, space.values)
        self._held = {root: symbol(f"root {k}") for k, root in enumerate(self._roots.formulas)}
        self._rest = self.gain.formulas[0].xreplace(self._held)
        self._ranges = Numeric([signed, *self.slacks.formulas], space.free, space.values)

    def __call__(self, box: Box, enough: float) -> Bound:
        """A bound, worked out only until it is no greater than `enough`."""
        gain, *slacks = self._ranges.run(RANGES, 0)(*itertools.starmap(Range, box))
        for slack, strict in zip(slacks, self.strict, strict=True):
            if slack.high < 0 or (strict and slack.high == 0):
                return Bound(-math.inf, box)
        if gain.high <= enough:
            return Bound(gain.high, box)
        pinned = tuple((self._space.free[k], int(box[k][0])) for k in self._integers if box[k][0] == box[k][1])
        if pinned and any(slack.low <= 0 and self._breaks(k, pinned) for k, slack in enumerate(slacks)):
            return Bound(-math.inf, box)
        centre = [arb((low + high) / 2) for low, high in box]
        radii = [(high - x).max(x - low).upper() for x, (low, high) in zip(centre, box, strict=True)]
        cutting = [k for k, slack in enumerate(slacks) if slack.low < 0]
        forms = _forms(self.slacks, centre, radii, cutting) if cutting else []
        limits = [form for form in forms if form.upper(-1) > 0]
        if any(not limit.value > ZERO and limit.upper() < 0 for limit in limits):
            return Bound(-math.inf, box)
        useless = _HOPELESS * (gain.high - enough) if self._slow else math.inf
        own = _forms(self.gain, centre, radii, useless=useless)[0]
        upper = own.upper()
        if self._held and not self._slow and math.isinf(upper):
            return Bound(min(gain.high, self._upper_at_an_edge(box, centre, radii, limits)), box)
        upper, sharpest = min(gain.high, upper), own
        if upper > enough and limits and own.value.is_finite():
            sharpest = _lagrangian(own, limits)
            upper = min(upper, sharpest.upper())
        if upper <= enough:
            return Bound(upper, box)
        face = list(box)
        for index in own.open:
            for direction in (-1, 1):
                if all(form.rises(index, direction) for form in (own, *limits)):
                    face[index] = _face(*box[index], direction, index in self._integers)
        blame = [float((sharpest.sway(k) + sharpest.slopes[k].abs_upper()) * radii[k]) for k in range(len(box))]
        inside = all(limit.value > 0 for limit in limits)
        return Bound(
            upper,
            tuple(face),
            blame if math.isfinite(sum(blame)) and not any(limit.value < 0 for limit in limits) else (),
            to_range(own.value).low if inside else -math.inf,
        )

    def _upper_at_an_edge(self, box: Box, centre: list[arb], radii: list[arb], limits: list[_Taylor]) -> float:
        """Where a root has no Taylor form, the rest has one, for each value that the root takes on the box."""
        ranges = self._roots.run(RANGES, 0)(*itertools.starmap(Range, box))
        values = {name: arb(r.low).union(r.high) for name, r in zip(self._held.values(), ranges, strict=True)}
        rest = _forms(Numeric([self._rest], self._space.free, {**self._space.values, **values}), centre, radii)[0]
        if math.isinf(rest.upper()) or not limits:
            return rest.upper()
        return min(rest.upper(), _lagrangian(rest, limits).upper())

    def _breaks_exactly(self, index: int, pinned: tuple[tuple[Symbol, int], ...]) -> bool:
        """Whether whole numbers lie just on the excluded boundary of a condition, which rounding cannot show."""
        condition, point = self._conditions[index], {**self._space.values, **dict(pinned)}
        if not condition.strict or not condition.symbols <= point.keys():
            return False
        return condition.slack.xreplace({name: exact(value) for name, value in point.items()}) == 0


def _face(low: float, high: float, direction: int, whole: bool) -> tuple[float, float]:
    """One end of a side. It keeps a sliver, since the box was rounded outward and the domain may stop just short."""
    sliver = 0 if whole else _SLIVER
    return (low, min(high, low + sliver * abs(low))) if direction < 0 else (max(low, high - sliver * abs(high)), high)


def _forms(
    formulas: Numeric,
    centre: Sequence[arb],
    radii: Sequence[arb],
    chosen: Sequence[int] = (0,),
    useless: float = math.inf,
) -> list[_Taylor]:
    """Each chosen formula's Taylor form. It is NaN where the formula is not defined on the whole box, or where the
    Hessian alone would add more than `useless`; the centre, which may need quadrature, is then spared."""
    short, size = 1 + len(centre), 1 + len(centre) + len(centre) ** 2
    flat = formulas.balls(list(map(arb, centre, radii)), 2)
    found, at = [], None
    for k in chosen:
        over = flat[k * size : (k + 1) * size]
        usable = over[0].is_finite()
        if usable and useless < math.inf:
            usable = sum(map(operator.mul, map(_Taylor(over, radii).sway, range(len(radii))), radii)) < useless
        if usable:
            at = at or formulas.balls(centre, 1)
        found.append(_Taylor(at[k * short : (k + 1) * short] + over[short:] if at and usable else [_NAN] * size, radii))
    return found


def _lagrangian(gain: _Taylor, limits: Sequence[_Taylor]) -> _Taylor:
    """The gain plus multiples of the slacks, none negative, that flatten it on the box. It bounds the feasible gain."""

    def tilt(form: _Taylor) -> list[float]:
        return [float(form.slopes[k] * form.radii[k]) for k in form.open]

    usable = [(form, tilt(form)) for form in limits if form.value.is_finite()]
    rest, weights = tilt(gain), [0.0] * len(usable)
    for _ in range(1 if len(usable) == 1 else 12):
        for k, (_, normal) in enumerate(usable):
            length = math.fsum(x * x for x in normal) if all(abs(x) < 1e150 for x in (*normal, *rest)) else 0.0
            if length > 1e-150:
                change = max(-weights[k], -math.fsum(a * b for a, b in zip(rest, normal, strict=True)) / length)
                weights[k] += change
                rest = [a + change * b for a, b in zip(rest, normal, strict=True)]
    for weight, (form, _) in zip(weights, usable, strict=True):
        gain = gain.plus(weight, form) if weight > 0 else gain
    return gain
