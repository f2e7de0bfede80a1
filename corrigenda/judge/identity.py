"""Decides whether two formulas are equal on a region: a witness if not, otherwise a proof, otherwise samples."""

from __future__ import annotations

import functools
import itertools
import random
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

import sympy
from flint import arb, ctx
from sympy import Expr, Rational, Symbol

from corrigenda._text import exact_text
from corrigenda.derive import Evaluation, Region, decimal, is_zero
from corrigenda.derive.zero import Generators
from corrigenda.judge.findings import Evidence
from corrigenda.judge.shape import is_longer

DIGITS = 50
POINTS = 24
_FEWEST_POINTS = 20
_FIRST_LOOK = 2
_SPREADS = (0.35, 1.0, 2.5)
_MOST_KINKS = 8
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

    def points(self, count: int, spread: float = _SPREADS[0]) -> Iterator[Point]:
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
            free = Evaluation(point, bits)
            self._values[key] = Evaluation(point | {name: free(value) for name, value in self.solved.items()}, bits)
        return self._values[key]

    def proves_zero(self, expression: Expr) -> bool:
        roots = [node for node in expression.atoms(sympy.Pow) if not node.exp.is_integer and node.has(*self.solved)]
        if roots and is_longer(expression, _LONGEST_WITH_ROOTS):
            # Reducing modulo a root of the solved values takes minutes; samples decide such a claim.
            return False
        return is_zero(expression.xreplace(self.solved), self.sign, self.region.whole)

    def describe(self, point: Point) -> dict[str, str]:
        """A point as text. A solved variable has 40 digits, the others are exact."""
        solved = {name: decimal(Evaluation(point, 256)(value), 40) for name, value in self.solved.items()}
        texts = {name: exact_text(value) for name, value in point.items()} | solved
        return {name.name: texts[name] for name in sorted(texts, key=str)}

    @functools.cached_property
    def _drawn(self) -> dict[float, tuple[list[Point], Iterator[Point]]]:
        return {}

    @functools.cached_property
    def _values(self) -> dict[object, Evaluation]:
        return {}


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

    def decide(self) -> Evidence:
        """Evidence of the kind `witness`, `proof`, `sampled` or `attempts`."""
        if self.left.has(sympy.zoo, sympy.nan) or self.right.has(sympy.zoo, sympy.nan):
            return Evidence(kind="attempts", tried=["a side has no value: it divides by zero"])
        if self.residual != 0 and (found := self.witness(self.locus.points(_FIRST_LOOK), 96)):
            return found
        if self.locus.proves_zero(self.residual):
            return Evidence(kind="proof", method="the difference cancels as a rational function")
        if (agreeing := self._agreeing_whatever_the_integrals()) >= _FEWEST_POINTS:
            return Evidence(kind="sampled", points=agreeing, digits=DIGITS)
        agreeing = 0
        for point in self._wide_points():
            for bits in (224, 448) if self.residual.has(sympy.Integral) else (384, 4096):
                if found := self.witness([point], bits):
                    return found
                if self._agrees(point, bits):
                    agreeing += 1
                    break
        if agreeing >= _FEWEST_POINTS:
            return Evidence(kind="sampled", points=agreeing, digits=DIGITS)
        tried = ["no witness found", "no symbolic proof", f"{DIGITS} digits agree at only {agreeing} points"]
        return Evidence(kind="attempts", tried=tried)

    def witness(self, points: Iterable[Point], bits: int) -> Evidence | None:
        """The first of some points at which the sides lie in disjoint balls."""
        for point in points:
            at = self.locus.at(point, bits)
            pairs = [(at(left), at(right)) for left, right in filter(None, [(self.left, self.right), self.other])]
            if all(left.is_finite() and right.is_finite() and not left.overlaps(right) for left, right in pairs):
                used = sympy.Tuple(self.left, self.right, *self.locus.conditions).free_symbols
                return witness_evidence(self.locus.describe(point) if used else {}, *pairs[0])
        return None

    def _agreeing_whatever_the_integrals(self) -> int:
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
        for point in self._wide_points():
            extended = point | {name: Rational(generator.randrange(1, 10**6), 1000) for name in names.values()}
            at = self.locus.at(extended, 384)
            if at(masked.left).is_finite() and at(masked.right).is_finite():
                if not masked._agrees(extended, 384):
                    return 0
                agreeing += 1
        return agreeing

    def _agrees(self, point: Point, bits: int) -> bool:
        at = self.locus.at(point, bits)
        with ctx.workprec(bits):
            for left, right in filter(None, [(self.left, self.right), self.other]):
                terms = [at(term) for side in (left, right) for term in sympy.Add.make_args(side)]
                size = max((abs(term.mid()) for term in terms if not term.contains(0)), default=arb(1))
                if abs(at(left) - at(right)) < size * arb(10) ** -DIGITS:
                    return True
        return False

    def _wide_points(self) -> Iterator[Point]:
        """Points on several scales, and on each side of every corner of the formulas."""
        for spread in _SPREADS[: 2 if self.locus.solved else None]:
            yield from self.locus.points(POINTS // len(_SPREADS), spread)
        if self.locus.solved:
            # Draws are dear here, and the conditions of corners would be huge: more ordinary points must do.
            yield from itertools.islice(self.locus.points(POINTS), POINTS // len(_SPREADS), None)
            return
        # A formula that is real on only a part of the region needs more draws.
        defined = self.locus.region.where(_reality(self.residual))
        if any(self.locus.sign(condition.lhs) != 1 for condition in _reality(self.residual)):
            yield from defined.reaching(self.residual, POINTS)
        for kink, side in itertools.product(self._kinks(), (sympy.Gt, sympy.Lt)):
            yield from defined.where([side(kink, 0, evaluate=False)]).reaching(kink, 2)

    def _kinks(self) -> list[Expr]:
        """Expressions at whose zeros a formula may change its analytic form."""
        residual = self.residual
        found = {node.args[0] for node in residual.atoms(sympy.Abs)}
        found |= {relation.lhs - relation.rhs for relation in residual.atoms(sympy.core.relational.Relational)}
        for node in residual.atoms(sympy.Min, sympy.Max):
            found |= {first - second for first, second in itertools.combinations(node.args, 2)}
        generators = Generators(self.locus.sign)
        for node in residual.atoms(sympy.Pow):
            if not node.exp.is_integer and node.base.free_symbols and not node.base.has(sympy.Integral):
                found |= {part.args[0] for part in generators.restore(generators.rewrite(node)).atoms(sympy.Abs)}
        free = {variable.symbol for variable in self.locus.region.variables}
        usable = (kink for kink in found if kink.free_symbols and kink.free_symbols <= free)
        return sorted((k for k in usable if self.locus.sign(k) is None), key=sympy.default_sort_key)[:_MOST_KINKS]


def _arithmetic_parts(expression: Expr) -> Iterator[Expr]:
    """The parts of which an expression is a rational function."""
    if expression.is_Add or expression.is_Mul or (expression.is_Pow and expression.exp.is_Integer):
        for argument in expression.args:
            yield from _arithmetic_parts(argument)
    else:
        yield expression


def _reality(expression: Expr) -> list[sympy.Gt]:
    """That the arguments of the roots and logarithms are positive."""
    arguments = {node.base for node in expression.atoms(sympy.Pow) if not node.exp.is_integer}
    arguments |= {node.args[0] for node in expression.atoms(sympy.log)}
    doubtful = (
        a for a in arguments if not a.is_positive and a.free_symbols and a.free_symbols <= expression.free_symbols
    )
    return [sympy.Gt(argument, 0, evaluate=False) for argument in sorted(doubtful, key=sympy.default_sort_key)]


def witness_evidence(point: Mapping[str, str], left: arb, right: arb) -> Evidence:
    """Two disjoint balls at a point, written with enough digits to tell them apart."""
    digits = next((d for d in range(8, 2500) if decimal(left, d) != decimal(right, d)), 8) + 4
    balls = [value.str(digits + 4) if not value.contains(0) else value.str(1) for value in (left, right)]
    values = {"left": decimal(left, digits), "right": decimal(right, digits)}
    return Evidence(kind="witness", point=dict(point), **values, balls=balls)
