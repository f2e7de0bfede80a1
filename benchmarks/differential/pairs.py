"""Draws a pair, and settles by evaluation what is true of it."""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from mpmath import iv

from . import calculus, laws, special
from .equations import equations
from .growth import Grower
from .printing import show
from .tree import REAL, WHOLE, WHOLE_OF_ANY_SIGN, Tree, names, walk
from .values import NoValue, Point, Unsure, Value, combine, interval, sign, value

LAWS, TRAPS, APART = laws.LAWS | calculus.LAWS, laws.TRAPS | calculus.TRAPS, laws.APART | calculus.APART
_MIXED = tuple(LAWS)
FAMILIES = (*_MIXED, "scales", "narrow", "equations")
"""Those drawn by default. A further one would change the pairs of every seed."""
LAWS, TRAPS, APART = LAWS | special.LAWS, TRAPS | special.TRAPS, APART | special.APART
ALL_FAMILIES = (*FAMILIES, *special.LAWS)
DIGITS = 60
_RANDOM_POINTS = 10
_ENOUGH_AGREEING = 3
_MOST_NODES = 120

Truth = Literal["same", "different", "apart"]
Relation = Literal["equal", "different", "unreal", "unsure"]


@dataclass(frozen=True)
class Pair:
    """Both sides are real at `point`, and differ there if the `truth` is so. Sides that are apart have no point."""

    family: str
    index: int
    sides: tuple[Tree, Tree]
    texts: tuple[str, str]
    truth: Truth
    point: Point | None


def draw(seed: int, index: int, families: Sequence[str] = FAMILIES) -> Pair:
    """A pair that depends on nothing but the arguments. Draws that evaluation cannot settle are passed over."""
    family = families[index % len(families)]
    rng = random.Random(f"{seed} {index}")
    meant: Truth = "same" if rng.random() < 0.5 and family != "narrow" else "different"
    if family in APART and rng.random() < 0.15:
        meant = "apart"
    while True:
        grower = Grower(rng, scaled=family == "scales" or rng.random() < 0.1)
        sides = equations(grower, meant == "same") if family == "equations" else _formulas(grower, family, meant)
        if sides[0] == sides[1] or max(len(list(walk(side))) for side in sides) > _MOST_NODES:
            continue
        sides = sides if rng.random() < 0.5 else (sides[1], sides[0])
        texts = show(sides[0], rng), show(sides[1], rng)
        truth, point = _settle(sides, grower, meant)
        if truth == meant:
            return Pair(family, index, sides, texts, truth, point)
        if truth == "different" or (truth, meant) == ("same", "apart"):
            raise AssertionError(f"the tester meant {texts} to be {meant}, but they are {truth} at {point}")


def _formulas(g: Grower, family: str, meant: Truth) -> tuple[Tree, Tree]:
    rng = g.rng
    source = family if family in LAWS else rng.choice(_MIXED)
    if meant == "apart":
        a, b = g.one_of(*APART[source])
    elif meant == "different" and family != "narrow" and rng.random() < 0.55:
        a, b = g.one_of(*TRAPS[source])
    else:
        a, b = g.one_of(*LAWS[source])
        if family == "narrow":
            b = rng.choice([b + (blemish := g.blemish()), b * (1 - blemish)])
        elif meant == "different":
            b = g.mutate(b)
    if rng.random() < 0.4:
        a, b = map(g.surround(), (a, b))
    for _ in range(rng.choice([0, 0, 1, 1, 2, 3])):
        a, b = (g.rewrite(a), b) if rng.random() < 0.3 else (a, g.rewrite(b))
    return a, b


def _settle(sides: tuple[Tree, Tree], g: Grower, meant: Truth) -> tuple[Truth, Point | None]:
    agreeing = []
    for point in _points(sides, g):
        found = relation(sides, point, DIGITS)
        # A derivative's interval is an estimate, so a difference must survive far more digits.
        if found == "different" and relation(sides, point, 4 * DIGITS) == "different":
            return "different", point
        if found == "equal":
            agreeing.append(point)
            if meant == "same" and len(agreeing) == _ENOUGH_AGREEING:
                break
    return ("same", agreeing[0]) if agreeing else ("apart", None)


def _points(sides: tuple[Tree, Tree], g: Grower) -> Iterator[Point]:
    """Random points, and between them the spots, each exactly and from both sides. An equation has only its spots."""
    free = sorted({*names(*sides), *(name.value for name in (g.x, *g.others))})
    is_equation = sides[0].op == "="
    for turn in range(max(_RANDOM_POINTS, len(g.spots))):
        point = random_point(free, g.rng, wide=turn % 3 == 2)
        if not is_equation:
            yield point
        if not g.spots or (turn >= len(g.spots) and not is_equation):
            continue
        name, formula = g.spots[turn % len(g.spots)]
        iv.dps = 4 * DIGITS
        try:
            place = value(formula, point)
            if sign(place) <= 0:
                continue
        except (NoValue, Unsure):
            continue
        for factor in ("1",) if is_equation or name in WHOLE else ("1", "1.001", "0.999"):
            yield {**point, name: combine("mul", place, Fraction(factor))}


def random_point(free: Sequence[str], rng: random.Random, wide: bool = False) -> dict[str, Value]:
    point = {}
    for name in free:
        if name in WHOLE or name == WHOLE_OF_ANY_SIGN:
            size = Fraction(rng.randint(1, 40 if wide else 6))
        else:
            size = Fraction(rng.randint(10, 400), 100) * Fraction(10) ** (rng.randint(-9, 9) if wide else 0)
        point[name] = size * rng.choice([1, -1]) if name in (REAL, WHOLE_OF_ANY_SIGN) else size
    return point


def relation(sides: tuple[Tree, Tree], point: Point, digits: int) -> Relation:
    """How two formulas stand at a point. Two equations are different if just one of them holds."""
    iv.dps = digits
    values = []
    for side in sides:
        try:
            values.append(value(side, point))
        except NoValue:
            return "unreal"
        except Unsure:
            continue
    if len(values) < 2:
        return "unsure"
    if sides[0].op == "=":
        return "equal" if _may_be_zero(values[0]) == _may_be_zero(values[1]) else "different"
    gap = combine("sub", *values)
    if not _may_be_zero(gap):
        return "different"
    return "equal" if interval(gap).delta < (1 + abs(interval(values[0])).a) / 10 ** (digits // 6) else "unsure"


def _may_be_zero(x: Value) -> bool:
    return x == 0 if isinstance(x, Fraction) else 0 in x
