"""Covers a range with Gauss panels, and integrates over them.

A panel that is not resolved is halved. Towards an end at which a function is singular, and towards infinity, panels are
laid in the logarithm of the distance, where a power becomes an exponential. That also shows a divergence.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from flint import arb, arb_mat, arb_poly, ctx, fmpq_poly

from corrigenda.oracle.arithmetic import Number, blurred, middle, radius, sign
from corrigenda.oracle.columns import Column
from corrigenda.oracle.errors import NoValue, OracleError
from corrigenda.oracle.zeros import Function

MOST_DIGITS = 100
_MOST_PANELS = 800
_MOST_HALVINGS = 48
_MOST_EXTRA_BITS = 3000


class Rule:
    """Gauss points on [-1, 1], and matrices from values there.

    `summary` gives the integral and the last two Legendre coefficients, `primitive` the coefficients of the integral
    from -1 as a polynomial, and `running` that integral at each point.
    """

    def __init__(self, count: int) -> None:
        self._count, self._bits = count, 12 * count + 128
        with ctx.workprec(self._bits):
            self._pairs = [arb.legendre_p_root(count, k, weight=True) for k in reversed(range(count))]
            self.points = Column(x.mid() for x, _ in self._pairs)
            weights = [weight for _, weight in self._pairs]
            self.summary = self._shortened(arb_mat([weights, self._fit(count - 2), self._fit(count - 1)]))

    @functools.cached_property
    def primitive(self) -> arb_mat:
        return self._shortened(self._primitive)

    @functools.cached_property
    def running(self) -> arb_mat:
        with ctx.workprec(self._bits):
            powers = arb_mat([[x**power for power in range(self._count + 1)] for x in self.points])
            return self._shortened(powers * self._primitive)

    @functools.cached_property
    def _primitive(self) -> arb_mat:
        with ctx.workprec(self._bits):
            integrals = [fmpq_poly.legendre_p(k).integral() for k in range(self._count)]
            shapes = [integral - integral(-1) for integral in integrals]
            coefficients = arb_mat([[shape[power] for shape in shapes] for power in range(self._count + 1)])
            return coefficients * arb_mat([self._fit(k) for k in range(self._count)])

    def _fit(self, degree: int) -> list[arb]:
        """The weights that give one Legendre coefficient."""
        shape = arb_poly(fmpq_poly.legendre_p(degree)) * (arb(2 * degree + 1) / 2)
        return [weight * shape(x) for x, weight in self._pairs]

    def _shortened(self, matrix: arb_mat) -> arb_mat:
        """Longer entries would only slow each product down."""
        with ctx.workprec(6 * self._count + 48):
            return (matrix * 1).mid()


def rule_for(digits: int) -> Rule:
    return _rule(8 * (min(digits, MOST_DIGITS) // 10 + 2))


_rule = functools.cache(Rule)


def times(matrix: arb_mat, values: Sequence[arb]) -> Column:
    return Column((matrix * arb_mat(len(values), 1, list(values))).mid().entries())


def middles(values: Sequence[arb]) -> Column:
    return Column(map(arb.mid, values))


def largest(values: Sequence[arb]) -> arb:
    return max(map(arb.abs_upper, values))


@dataclass(frozen=True)
class Span:
    """A panel from `first` to `last` in u. The variable is u itself, or with an anchor `anchor + length * exp(u)`."""

    first: Number
    last: Number
    anchor: Number | None = None
    length: Number = 1
    halvings: int = 0

    @property
    def bits(self) -> int:
        """The precision at which the variable can be told from the anchor."""
        depth = 0 if self.anchor is None else max(abs(float(self.first)), abs(float(self.last)))
        return ctx.prec + min(int(1.5 * depth), _MOST_EXTRA_BITS)

    def place(self, u: Number) -> Number:
        return u if self.anchor is None else (self.anchor + self.length * arb(u).exp()).mid()

    def nodes(self, rule: Rule) -> tuple[Column, Column]:
        """The variable at each Gauss point, and its derivative there."""
        centre, half = arb(self.first + self.last) / 2, (arb(self.last - self.first) / 2).mid()
        places = middles(rule.points * half + centre)
        if self.anchor is None:
            return places, Column([half] * len(places))
        distances = middles(Column(map(arb.exp, places)) * self.length)
        return middles(distances + self.anchor), distances * half

    def positions(self, places: Column) -> Column:
        """Where in [-1, 1] the variable has some values."""
        if self.anchor is not None:
            places = Column(map(arb.log, middles((places + -self.anchor) * (1 / arb(self.length)))))
        return middles((places + -arb(self.first + self.last) / 2) * (2 / arb(self.last - self.first)))

    def halves(self) -> list[Span]:
        centre, halvings = middle((self.first + self.last) / 2), self.halvings + 1
        return [replace(self, last=centre, halvings=halvings), replace(self, first=centre, halvings=halvings)]


class Cover:
    """Offers panels in order to `take`, which says whether it has resolved one.

    `density` is the function that is integrated. `size` is the largest contribution seen, and `error` what was left
    out next to singular ends.
    """

    def __init__(self, density: Function, take: Callable[[Span, Cover], bool], digits: int) -> None:
        self.density, self.take = density, take
        self.tolerance = arb(10) ** -min(digits, MOST_DIGITS)
        self.size, self.error = arb(0), arb(0)
        self._budget = _MOST_PANELS

    def across(self, stops: Sequence[Number]) -> None:
        """From the first stop to the last. The function is smooth between stops, and the last may be infinite."""
        for start, end in itertools.pairwise(stops):
            if isinstance(end, arb) and not end.is_finite():
                length = (abs(middle(start)) + 1) * sign(end)
                tail = self._graded(start, length, 1)
                self.across([start, middle(start + length)])
                self.lay(tail)
            elif sign(end - start):
                self.lay([Span(middle(start), middle(end))], (start, end))

    def lay(self, spans: Sequence[Span], ends: tuple[Number, Number] | None = None) -> None:
        """Some panels, and their parts where need be. They lie between `ends`, which may be singular."""
        singular = [not self._has_value(end) for end in ends] if ends else [False, False]
        pending = list(reversed(spans))
        while pending:
            span = pending.pop()
            touched = [k for k, u in enumerate((span.first, span.last)) if ends and _touches(span, u, ends[k])]
            if ends and len(touched) == 1 and (singular[touched[0]] or span.halvings > 2):
                pending += reversed(self._towards(span, ends[touched[0]], touched[0]))
            elif (len(touched) == 2 and any(singular)) or not self._taken(span):
                pending += reversed(span.halves())

    def _has_value(self, place: Number) -> bool:
        try:
            self.error += abs(arb(self.density(place))) * radius(place)
        except OracleError:
            return False
        return True

    def _taken(self, span: Span) -> bool:
        self._budget -= 1
        if self._budget < 0 or span.halvings > _MOST_HALVINGS:
            raise OracleError("the numeric integration does not settle")
        with ctx.workprec(span.bits):
            return self.take(span, self)

    def _towards(self, span: Span, end: Number, side: int) -> list[Span]:
        """A panel as graded ones towards its start (0) or its end (1)."""
        spans = self._graded(end, middle((span.last - span.first) * (-1 if side else 1)), -1)
        return spans if side else [replace(s, first=s.last, last=s.first) for s in reversed(spans)]

    def _graded(self, anchor: Number, length: Number, way: int) -> list[Span]:
        """Panels from `anchor + length` towards the anchor (way -1) or infinity (1), as far as they count."""

        def weight(depth: float) -> arb:
            span = Span(0, way * depth, middle(anchor), length)
            with ctx.workprec(span.bits):
                return self.density(span.place(span.last)) * (length * arb(span.last).exp())

        depths, weights, rests = [0.0], [weight(0.25).abs_upper()], [arb("inf")]
        for depth in _depths(anchor, length, way):
            try:
                found = weight(depth)
            except OracleError:
                break
            if found.rad() > (abs(found.mid()) / 1000).max(self.tolerance * max(weights)):
                break
            rests.append(_rest(weights[-1], found.abs_upper(), depth - depths[-1]))
            depths.append(depth)
            weights.append(found.abs_upper())
            if depth >= 64 and rests[-1] <= self.tolerance * max(weights):
                break
        if depths[-1] >= 16 and not rests[-1] <= self.tolerance * max(weights) and _persists(weight, depths[-1]):
            raise NoValue("an integral diverges")
        if not rests[-1] <= max(weights) / 1000:
            raise OracleError("cannot tell whether an integral converges")
        self.size = self.size.max(max(weights))
        while len(depths) > 2 and rests[-2].max(rests[-1]) <= self.tolerance * self.size:
            del depths[-1], rests[-1]
        self.error += 4 * rests[-1]
        return [Span(arb(way * a), arb(way * b), middle(anchor), length) for a, b in itertools.pairwise(depths)]


def _touches(span: Span, u: Number, end: Number) -> bool:
    return span.anchor is None and u == middle(end)


def _depths(anchor: Number, length: Number, way: int) -> Iterator[float]:
    """Doubling depths, as far as the variable can be told from the anchor."""
    deepest = 2.0**40
    if way < 0 and radius(anchor) > 0:
        deepest = float(abs(length / radius(anchor)).log()) - 12
    elif way < 0 and anchor != 0:
        deepest = _MOST_EXTRA_BITS / 1.5
    yield from itertools.takewhile(lambda depth: depth < deepest - 1, (2.0**k for k in itertools.count(1)))
    yield from [deepest] if deepest > 2 else []


def _rest(before: arb, after: arb, width: float) -> arb:
    """What lies beyond, if a weight goes on falling as it has."""
    if after == 0:
        return after
    return (after * width / (before / after).log()).abs_upper() if after < before else arb("inf")


def _persists(weight: Callable[[float], arb], depth: float) -> bool:
    """Whether a weight keeps its sign and does not fall, well short of the depth at which it blurs."""
    try:
        found = [weight(depth * k / 60) for k in range(24, 37)]
    except OracleError:
        return False
    pairs = itertools.pairwise(found)
    return all(sign(a) * sign(b) > 0 and not abs(b) < abs(a) * (1 - arb(10) ** -20) for a, b in pairs)


def quadrature(function: Function, stops: Sequence[Number], digits: int) -> arb:
    """The integral from the first stop to the last of a function of numbers and columns. NoValue if it diverges."""
    rule, parts = rule_for(digits), [arb(0)]

    def take(span: Span, cover: Cover) -> bool:
        places, stretches = span.nodes(rule)
        values = stretches * function(places)
        total, *tail = times(rule.summary, values)
        noise = max(map(arb.rad, values))
        cover.size = cover.size.max(largest(values) / len(values))
        if largest(tail) > cover.tolerance * cover.size + len(values) * noise:
            return False
        parts.append(blurred(total, 4 * (largest(tail) + noise)))
        return True

    cover = Cover(function, take, digits)
    cover.across(stops)
    return blurred(sum(parts), cover.error + cover.size * cover.tolerance / 1000)
