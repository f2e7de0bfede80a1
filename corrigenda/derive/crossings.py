"""Where a function changes sign: products, parabolas, powers, logarithms, and anything that can cross only once."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable
from typing import NamedTuple

import sympy
from sympy import Basic, Dummy, Expr, S, Symbol

from corrigenda.derive.rational import factor, factor_list
from corrigenda.derive.terms import exponential_pair, polynomial_terms, power_pair, slope_of, split_terms
from corrigenda.derive.tidy import tidy
from corrigenda.expr.symbolic import Root, differentiate, substitute

_FIRST_CORNER = 600
"""The index of the first root's variable. A fixed one keeps the output the same in every run."""

_MOST_HALF_PERIODS = 5


def at_end(formula: Expr, variable: Symbol, end: Expr, sign: Callable[[Expr], int | None]) -> Expr | None:
    """The value at a limit of integration; None if that is not shown to be finite."""
    value = S.NaN if end.is_infinite else substitute(formula, {variable: end})
    vanishing = [node for node in value.atoms(sympy.Pow) if node.base == 0]
    if value.has(S.NaN, S.ComplexInfinity) or any(sign(node.exp) != 1 for node in vanishing):
        return None
    return value.xreplace(dict.fromkeys(vanishing, S.Zero))


class Row(NamedTuple):
    """If this is the first row whose `when` holds, the function has the sign of lead * (t - corner) * ...

    `inside` says that the corners lie between the limits.
    """

    when: Basic
    lead: Expr
    corners: tuple[Expr, ...] = ()
    inside: bool = False


class SignChanges:
    """For functions of `variable` between two limits. `sign` is 1 for what is never negative, -1 for never positive.

    `is_forward` proves low <= high. It is asked only when needed, since most integrands have no corner.
    """

    def __init__(
        self,
        variable: Symbol,
        low: Expr,
        high: Expr,
        sign: Callable[[Expr], int | None],
        is_forward: Callable[[], bool],
    ) -> None:
        self.variable, self.low, self.high, self.sign = variable, low, high, sign
        self._is_forward = is_forward
        # Its own, since `sign` may be that of an integral around this one.
        self._ahead = Dummy("ahead", positive=True)

    def within(self, formula: Expr) -> int | None:
        """The sign that a function keeps between the limits."""
        if self.variable not in formula.free_symbols:
            return self.sign(formula)
        places = [self._ahead] if self._is_positive else []
        if self._is_forward():
            places += [end + way * self._ahead for end, way in ((self.low, 1), (self.high, -1)) if not end.is_infinite]
        found = (self.sign(substitute(formula, {self.variable: place})) for place in places)
        return next(filter(None, found), None)

    def rows(self, gap: Expr) -> list[Row] | None:
        """The sign of a function with closed forms for its corners; None if there are none."""
        if self.variable not in gap.free_symbols:
            return [Row(S.true, gap)]
        if side := self.within(gap):
            return [Row(S.true, S(side))]
        if isinstance(gap, sympy.sin | sympy.cos):
            return self._wave(gap)
        return self._product(gap) or self._polynomial(gap) or self._monotone(gap)

    def rows_by_root(self, gap: Expr) -> list[Row] | None:
        """The sign of a function that can cross zero only one way, and so only once."""
        ends = [self._at(gap, end) for end in (self.low, self.high)]
        if not self._is_forward() or ends[0] is None or ends[1] is None or gap.has(sympy.Piecewise):
            return None
        slope = differentiate(gap, self.variable)
        # At a zero, gap' - k gap is the slope for any k. The rate of an exponential in the gap removes that term.
        rates = dict.fromkeys([S.Zero, *(key[1].diff(self.variable) for key in split_terms(gap, self.variable))])
        for rate in rates:
            crossing = tidy(slope - rate * gap)
            if way := self.within(crossing):
                from_zero = self._is_positive and self._at(gap, S.Zero) is not None
                from_zero = from_zero and self.sign(substitute(crossing, {self.variable: self._ahead})) == way
                origin = S.Zero if from_zero else self.low
                rows = [
                    Row(sympy.Ge(way * ends[0], 0, evaluate=False), S(way)),
                    Row(sympy.Le(way * ends[1], 0, evaluate=False), S(-way)),
                ]
                return [*rows, Row(S.true, S(way), (origin + self._root(way * gap, origin),), inside=True)]
        return None

    @functools.cached_property
    def _is_positive(self) -> bool:
        return all(end is S.Infinity or (not end.is_infinite and self.sign(end) == 1) for end in (self.low, self.high))

    def _at(self, gap: Expr, end: Expr) -> Expr | None:
        value = at_end(gap, self.variable, end, self.sign)
        return None if value is None else tidy(value)

    def _root(self, gap: Expr, origin: Expr) -> Root:
        index = 1 + max((node.variable.dummy_index for node in (gap + origin).atoms(Root)), default=0)
        bound = Dummy("sigma", dummy_index=max(index, _FIRST_CORNER), positive=True)
        return Root(substitute(gap, {self.variable: origin + bound}), bound)

    def _by_sign(self, value: Expr, above: list[Row], below: list[Row], tie: list[Row] | None = None) -> list[Row]:
        """The rows for each sign that a constant may have. Without rows of its own, a tie counts as below."""
        if side := self.sign(value):
            return above if side == 1 else below
        cases = [(sympy.Gt(value, 0, evaluate=False), above), (S.true, below)]
        if tie is not None:
            cases[1:] = [(sympy.Lt(value, 0, evaluate=False), below), (S.true, tie)]
        return [row._replace(when=sympy.And(when, row.when)) for when, rows in cases for row in rows]

    def _product(self, gap: Expr) -> list[Row] | None:
        constant, factors = factor_list(gap)
        varying = [(base, power) for base, power in factors if self.variable in base.free_symbols]
        if len(varying) == 1 and varying[0][1] == 1 and not isinstance(varying[0][0], sympy.sin | sympy.cos):
            return None
        steady = sympy.Mul(constant, *(base**power for base, power in factors if (base, power) not in varying))
        tables = [self.rows(base) for base, power in varying if power % 2]
        if None in tables:
            return None
        return [
            Row(
                sympy.And(*(row.when for row in choice)),
                sympy.Mul(steady, *(row.lead for row in choice)),
                tuple(corner for row in choice for corner in row.corners),
            )
            for choice in itertools.product(*(table or [] for table in tables))
        ]

    def _polynomial(self, gap: Expr) -> list[Row] | None:
        terms = polynomial_terms(gap, self.variable)
        if terms is None or max(terms, default=0) > 2:
            return None
        a, b, c = (factor(terms.get(power, S.Zero)) for power in (2, 1, 0))
        line = [Row(S.true, c)]
        if b != 0:
            rising, falling = ([Row(S.true, way, (-c / b,))] for way in (S.One, -S.One))
            line = self._by_sign(b, rising, falling, line)
        if a == 0:
            return line
        discriminant = factor(b**2 - 4 * a * c)
        roots = tuple((way * sympy.sqrt(discriminant) - b) / (2 * a) for way in (-1, 1))
        upward, downward = (
            self._by_sign(discriminant, [Row(S.true, way, roots)], [Row(S.true, way)]) for way in (S.One, -S.One)
        )
        return self._by_sign(a, upward, downward, line)

    def _monotone(self, gap: Expr) -> list[Row] | None:
        """The sign of a f(t) + b, where f is an exponential, or a power or the logarithm of a line."""
        if pair := exponential_pair(gap, self.variable):
            scale, offset, rate = map(factor, pair)
            level = factor(-offset / scale)
            lead, corner = scale * rate, sympy.log(level) / rate
        elif found := power_pair(gap, self.variable):
            scale, offset, line, degree = found
            if self.within(line) != 1:
                return None
            level = factor(-offset / scale)
            lead, corner = scale * degree * slope_of(line, self.variable), self._reaching(line, level ** (1 / degree))
        else:
            return self._logarithm(gap)
        return self._by_sign(factor(-offset * scale), [Row(S.true, lead, (corner,))], [Row(S.true, scale + offset)])

    def _logarithm(self, gap: Expr) -> list[Row] | None:
        offset, rest = sympy.expand_mul(gap, deep=False).as_independent(self.variable, as_Add=True)
        scale, logarithm = rest.as_independent(self.variable, as_Add=False)
        if not isinstance(logarithm, sympy.log):
            return None
        line = logarithm.args[0]
        if not (slope := slope_of(line, self.variable)) or self.within(line) != 1:
            return None
        return [Row(S.true, scale * slope, (self._reaching(line, sympy.exp(-offset / scale)),))]

    def _wave(self, gap: Expr) -> list[Row] | None:
        """The sign of a sine or a cosine over a known number of half periods."""
        turns = (gap.args[0] / sympy.pi) + (S.Half if isinstance(gap, sympy.cos) else 0)
        ends = [self._at(turns, end) for end in (self.low, self.high)]
        slope = slope_of(turns, self.variable)
        if not slope or not (way := self.sign(slope)) or not all(end is not None and end.is_number for end in ends):
            return None
        first, last = int(sympy.floor(sympy.Min(*ends))), int(sympy.ceiling(sympy.Max(*ends)))
        if last - first > _MOST_HALF_PERIODS:
            return None
        corners = tuple(self._reaching(turns, S(turn)) for turn in range(first + 1, last))
        return [Row(S.true, S.NegativeOne ** (last - 1 if way > 0 else first), corners)]

    def _reaching(self, line: Expr, value: Expr) -> Expr:
        return (value - line.xreplace({self.variable: S.Zero})) / slope_of(line, self.variable)
