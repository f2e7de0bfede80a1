"""The policies at which the oracle tries a certificate. The derived formulas help to choose them, and judge none."""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Iterator, Sequence

from sympy import Rational, Symbol

from corrigenda.solve.optimum import Optimum
from corrigenda.solve.pieces import Piece

_SCREENED, _PROMISING, _SCATTERED = 200, 2, 3
_MOST_CORNERS, _MOST_BREAKPOINTS = 8, 6
_STEPS = 24
_ASIDE = 1e-6

Point = tuple[float, ...]
Box = Sequence[tuple[float, float]]


def probes(parts: Sequence[Piece], optimum: Optimum) -> list[dict[Symbol, Rational]]:
    """Corners of the box, both sides of the breakpoints in line with the policy, and scattered points.

    Many more points are screened in floats, and the best of each piece are kept.
    """
    space = parts[0].space
    box = [optimum.box[symbol.name] for symbol in space.free]
    centre = tuple(optimum.decisions.get(s.name, _between(*side, 0.5)) for s, side in zip(space.free, box, strict=True))
    generator = random.Random(0)
    drawn = [tuple(_between(*side, generator.random()) for side in box) for _ in range(_SCREENED)]
    points = [
        *itertools.islice(itertools.product(*box), _MOST_CORNERS),
        *itertools.islice(_breakpoints(parts, box, centre), 2 * _MOST_BREAKPOINTS),
        *drawn[:_SCATTERED],
        *(point for piece in parts for point in _promising(piece, drawn)),
    ]
    rounded = (tuple(round(x) if k in space.integers else f"{x:.10g}" for k, x in enumerate(p)) for p in points)
    return [dict(zip(space.free, map(Rational, point), strict=True)) for point in dict.fromkeys(rounded)]


def _between(low: float, high: float, share: float) -> float:
    """A point of a side, evenly in ratio if the side spans decades."""
    if low > 0 and high > 50 * low:
        return low * (high / low) ** share
    return low + (high - low) * share


def _holds(piece: Piece, point: Point) -> bool:
    slacks = piece.slacks(point)
    return slacks is not None and min(slacks, default=0) >= 0


def _promising(piece: Piece, points: Sequence[Point]) -> list[Point]:
    gains = {point: gain[0] for point in points if _holds(piece, point) and (gain := piece.gain(point))}
    return sorted(gains, key=gains.__getitem__)[-_PROMISING:]


def _breakpoints(parts: Sequence[Piece], box: Box, centre: Point) -> Iterator[Point]:
    """Pairs of points between which a policy passes into another piece, as one decision moves from the centre."""
    for index, side in enumerate(box):

        def moved(x: float, index: int = index) -> Point:
            return (*centre[:index], x, *centre[index + 1 :])

        def pieces_at(x: float) -> list[bool]:
            return [_holds(piece, moved(x)) for piece in parts]

        stops = [_between(*side, (k + 0.01) / (_STEPS + 0.02)) for k in range(_STEPS + 1)]
        for (low, before), (high, after) in itertools.pairwise((x, pieces_at(x)) for x in stops):
            if before == after:
                continue
            for _ in range(30):
                middle = (low + high) / 2
                low, high = (middle, high) if pieces_at(middle) == before else (low, middle)
            if index in parts[0].space.integers:
                yield from (moved(math.floor(low)), moved(math.ceil(high)))
            else:
                yield from (moved(low - _ASIDE * abs(low)), moved(high + _ASIDE * abs(high)))
