"""What the algebra can say of two formulas on a region: a proof, or enclosures. The gate gives the verdict."""

from __future__ import annotations

import contextlib
import functools
import random
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

import sympy
from flint import arb, ctx
from sympy import Expr, Rational, Symbol

from corrigenda._text import decimal, exact_text
from corrigenda.derive import Evaluation, Region, is_zero
from corrigenda.derive.limits import close_limits
from corrigenda.derive.special import holds_special
from corrigenda.derive.special_integrals import close_special
from corrigenda.derive.zero import Generators
from corrigenda.evidence import Witness
from corrigenda.judge.shape import is_longer

AGREEING_DIGITS = 50
_MOST_KINKS = 8
_LONGEST_EXACT = 30
_LONGEST_SIGNED = 150
_LONGEST_WITH_ROOTS = 400

Point = dict[Symbol, Rational]


@dataclass(frozen=True, eq=False)
class Locus:
    """Where a claim is made: a region, or its part on which some `conditions` vanish.

    There the `solved` variables are functions of those of `region`, so a point of it is exact.
    """

    region: Region
    solved: Mapping[Symbol, Expr] = field(default_factory=dict)
    conditions: tuple[Expr, ...] = ()
    whole: Region | None = None

    def sign(self, expression: Expr) -> int | None:
        """The sign that the whole region implies, whose conditions are far shorter than those of the part."""
        return None if is_longer(expression, _LONGEST_SIGNED) else (self.whole or self.region).sign(expression)

    def points(self, count: int, spread: float = 0.35) -> Iterator[Point]:
        """The first seeded points, which are drawn once."""
        drawn, source = self._drawn.setdefault(spread, ([], self.region.points(10**6, round(100 * spread), spread)))
        for index in range(count):
            if index == len(drawn):
                if (point := next(source, None)) is None:
                    return
                drawn.append(point)
            yield drawn[index]

    def at(self, point: Point, bits: int) -> Evaluation:
        """Values at a point. They are remembered, since many claims share their integrals."""
        key = (tuple(point.items()), bits)
        if key not in self._values:
            self._values[key] = Evaluation(point | self.solved_at(point, bits), bits)
        return self._values[key]

    def solved_at(self, point: Point, bits: int) -> dict[Symbol, Rational | arb]:
        """The solved variables at a point: exact where that is plain, so that a breakpoint can be hit."""
        free, found = Evaluation(point, bits), {}
        for name, value in self.solved.items():
            is_plain = not is_longer(value, _LONGEST_EXACT) and all(isinstance(x, Rational) for x in point.values())
            exact = value.xreplace(point) if is_plain and value.is_rational_function() else value
            found[name] = exact if exact.is_Rational else free(value)
        return found

    def proves_zero(self, expression: Expr) -> bool:
        roots = [node for node in expression.atoms(sympy.Pow) if not node.exp.is_integer and node.has(*self.solved)]
        if roots and is_longer(expression, _LONGEST_WITH_ROOTS):
            # Reducing modulo a root of the solved values takes minutes; samples decide such a claim.
            return False
        if holds_special(expression):
            expression = close_special(expression, self.sign)
        return is_zero(expression.xreplace(self.solved), self.sign, self.region.whole)

    def describe(self, point: Point) -> dict[str, str]:
        """A point as text. A solved variable has 40 digits, the others are exact."""
        solved = {name: decimal(Evaluation(point, 256)(value), 40) for name, value in self.solved.items()}
        texts = {name: decimal(x, 40) if isinstance(x, arb) else exact_text(x) for name, x in point.items()} | solved
        return {name.name: texts[name] for name in sorted(texts, key=str)}

    @functools.cached_property
    def _drawn(self) -> dict[float, tuple[list[Point], Iterator[Point]]]:
        return {}

    @functools.cached_property
    def _values(self) -> dict[object, Evaluation]:
        return {}


@dataclass(frozen=True)
class Separation:
    """Two disjoint balls."""

    left: arb
    right: arb

    @property
    def digits(self) -> int:
        """How many digits it takes to tell them apart."""
        with ctx.workprec(64):
            share = (self.left - self.right).abs_lower() / self.left.abs_upper().max(self.right.abs_upper())
            return max(int(-float(share.log()) / 2.3), 0) + 2 if share > 0 else AGREEING_DIGITS


@dataclass(frozen=True, eq=False)
class Equality:
    """`left` = `right` on a locus. A double sign gives `other` sides, and the claim is that one pair agrees."""

    left: Expr
    right: Expr
    locus: Locus
    other: tuple[Expr, Expr] | None = None

    @functools.cached_property
    def residual(self) -> Expr:
        return (self.left - self.right) * (self.other[0] - self.other[1] if self.other else 1)

    @functools.cached_property
    def has_integrals(self) -> bool:
        return bool(self.left.has(sympy.Integral) or self.right.has(sympy.Integral))

    @property
    def has_endless_integrals(self) -> bool:
        integrals = sympy.Tuple(self.left, self.right).atoms(sympy.Integral)
        return any(end.is_infinite for integral in integrals for limit in integral.limits for end in limit[1:])

    def is_proved(self) -> bool:
        is_defined = not sympy.Tuple(self.left, self.right).has(sympy.zoo, sympy.nan)
        return is_defined and self.locus.proves_zero(self.residual)

    def separation(self, point: Point, bits: int) -> Separation | None:
        """The sides at a point, if they lie in disjoint balls."""
        pairs = self._enclosed(point, bits)
        apart = all(left.is_finite() and right.is_finite() and not left.overlaps(right) for left, right in pairs)
        return Separation(*pairs[0]) if apart else None

    def sharp_separation(self, point: Point) -> Separation | None:
        """The same at a precision that parts the sides, or shows that they agree."""
        for bits in (96, *self._precisions) if self.has_integrals else self._precisions:
            if (found := self.separation(point, bits)) or self._agrees(point, bits):
                return found
            if self.has_integrals and not all(ball.is_finite() for ball in self._enclosed(point, bits)[0]):
                break
        return None

    def sharpest_separation(self, point: Point) -> Separation | None:
        """The same for a difference far below the digits that agree."""
        return None if self.has_integrals else self.separation(point, 8192)

    def agrees(self, point: Point) -> bool:
        """Whether the sides agree to 50 digits, and what is left after terms cancel is not plainly there."""
        if not self.is_enclosed(point):
            return False
        bits = next((bits for bits in self._precisions if self._agrees(point, bits)), None)
        return (
            bits is not None
            and bool(self._ball(self.residual, point, bits).contains(0))
            and self.shows_all(point, bits)
        )

    def shows_all(self, point: Point, bits: int = 384) -> bool:
        """Whether the terms that are too small to show beside the others cancel among themselves."""
        terms = [self._ball(term, point, bits) for term in sympy.Add.make_args(self.residual)]
        with ctx.workprec(bits):
            blur = sum(terms, arb(0)).rad()
            return bool(sum((term for term in terms if abs(term) < blur), arb(0)).contains(0))

    def balls(self, point: Point) -> tuple[arb, arb]:
        return self._enclosed(point, 96)[0]

    def is_enclosed(self, point: Point) -> bool:
        """Whether Arb has narrow balls for both sides."""
        for bits in (96, self._precisions[0]) if self.has_integrals else self._precisions[:1]:
            share = 2.0 ** (-3 * bits // 4)
            if not all(x.is_finite() and x.rad() < abs(x.mid()).max(1) * share for x in self._enclosed(point, bits)[0]):
                return not self.has_integrals and all(x.is_finite() for x in self._enclosed(point, 4096)[0])
        return True

    @property
    def _precisions(self) -> tuple[int, int]:
        return (224, 448) if self.has_integrals else (384, 4096)

    def _enclosed(self, point: Point, bits: int) -> list[tuple[arb, arb]]:
        pairs = filter(None, [(self.left, self.right), self.other])
        return [(self._ball(left, point, bits), self._ball(right, point, bits)) for left, right in pairs]

    def _ball(self, formula: Expr, point: Point, bits: int) -> arb:
        """NaN also for what Arb has no method for, such as a limit that was left standing."""
        if formula.has(sympy.Limit) and not self.locus.solved:
            # A limit that depends on the signs of its parameters is found at the point.
            found = {
                node: close_limits(node.xreplace({x: point[x] for x in node.free_symbols - {node.args[1]}}))
                for node in formula.atoms(sympy.Limit)
                if node.free_symbols <= point.keys()
            }
            formula = formula.xreplace(found)
        if formula.has(sympy.Limit, sympy.Derivative, sympy.Subs, sympy.AccumBounds):
            return arb("nan")
        return self.locus.at(point, bits)(formula)

    def agreeing_whatever_the_integrals(self, points: Iterable[Point]) -> int:
        """At how many points the sides agree with random numbers for their integrals; 0 if they differ at one.

        Sides that are rational in their integrals and agree in this way are equal, and need no quadrature, which
        takes minutes at this precision where integrals are nested.
        """
        parts = {*_arithmetic_parts(self.left), *_arithmetic_parts(self.right)}
        integrals = sorted((part for part in parts if part.has(sympy.Integral)), key=sympy.default_sort_key)
        if self.other or not integrals or not all(isinstance(part, sympy.Integral) for part in integrals):
            return 0
        names = {integral: sympy.Dummy(real=True) for integral in integrals}
        masked = Equality(self.left.xreplace(names), self.right.xreplace(names), self.locus)
        generator, agreeing = random.Random(0), 0
        for point in points:
            extended = point | {name: Rational(generator.randrange(1, 10**6), 1000) for name in names.values()}
            if all(ball.is_finite() for ball in masked._enclosed(extended, 384)[0]):
                if not masked._agrees(extended, 384):
                    return 0
                agreeing += 1
        return agreeing

    def _agrees(self, point: Point, bits: int) -> bool:
        at = functools.partial(self._ball, point=point, bits=bits)
        with ctx.workprec(bits):
            for left, right in filter(None, [(self.left, self.right), self.other]):
                terms = [at(term) for side in (left, right) for term in sympy.Add.make_args(side)]
                size = max((abs(term.mid()) for term in terms if not term.contains(0)), default=arb(1))
                if abs(at(left) - at(right)) < size * arb(10) ** -AGREEING_DIGITS:
                    return True
        return False

    def kinks(self) -> list[Expr]:
        """The sizes |f| of the factors under each root, which bend where a printed square does not show it."""
        generators, found = Generators(self.locus.sign), set()
        for node in sympy.Tuple(self.left, self.right).atoms(sympy.Pow):
            if node.exp.is_Rational and node.exp.q > 1 and node.base.is_Add and not is_longer(node, _LONGEST_SIGNED):
                with contextlib.suppress(ZeroDivisionError):
                    size = generators.restore(generators.rewrite(sympy.Abs(node.base, evaluate=False)))
                    found |= size.atoms(sympy.Abs)
        return sorted(found, key=sympy.default_sort_key)[:_MOST_KINKS]


def _arithmetic_parts(expression: Expr) -> Iterator[Expr]:
    """The parts of which an expression is a rational function."""
    if expression.is_Add or expression.is_Mul or (expression.is_Pow and expression.exp.is_Integer):
        for argument in expression.args:
            yield from _arithmetic_parts(argument)
    else:
        yield expression


def witness_evidence(point: Mapping[str, str], left: arb, right: arb) -> Witness:
    """Two disjoint balls at a point, written with enough digits to tell them apart."""
    digits = next((d for d in range(8, 2500) if decimal(left, d) != decimal(right, d)), 8) + 4
    balls = [value.str(digits + 4) if not value.contains(0) else value.str(1) for value in (left, right)]
    return Witness(point=dict(point), left=decimal(left, digits), right=decimal(right, digits), balls=balls)
