"""Branch and bound: a proof that no policy in a box gains more than a ceiling, or a policy that does."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from flint import arb, ctx

from corrigenda._text import rounded
from corrigenda.expr.arithmetic import EFFORT
from corrigenda.expr.ranges import RANGES, Range
from corrigenda.solve.certify.bounds import Bounder, Box
from corrigenda.solve.pieces import Piece

_STARVED = 16


@dataclass(frozen=True)
class Outcome:
    """`boxes` were examined. Unless `proved`, the budget ran out or `better` is a point above the ceiling."""

    proved: bool
    boxes: int
    better: tuple[float, ...] | None = None


def stated_box(pieces: Sequence[Piece], centre: Sequence[float], reach: float, poles: bool = True) -> Box | None:
    """The decisions' whole ranges, cut off `reach` times beyond `centre` where they are endless or end in a pole.

    Without `poles`, only endless ranges are cut. None if a range is empty.
    """
    space = pieces[0].space
    box = [(x, x) for x in centre]
    for index in space.order:
        here, size = centre[index], max(abs(centre[index]), space.typical[index])
        sides = []
        for direction, end in zip((-1, 1), space.ends[index], strict=True):
            known = end.run(RANGES, 0)(*(Range(*side) for side in box))[0] if end else Range(-math.inf, math.inf)
            edge = known.low if direction < 0 else known.high
            if math.isinf(edge):
                edge = direction * rounded(size * reach, 2)
            elif (
                poles
                and index not in space.moving
                and (here - edge) * direction < 0
                and _is_pole(pieces, centre, index, end)
            ):
                edge -= direction * 10.0 ** math.floor(math.log10(abs(here - edge) / reach) + 1e-6)
            sides.append(edge)
        low, high = sides
        if index in space.integers:
            low, high = float(math.ceil(low)), float(math.floor(high))
        if low > high:
            return None
        box[index] = (low, high)
    return tuple(box)


def _is_pole(pieces: Sequence[Piece], centre: Sequence[float], index: int, end: Any) -> bool:
    """Whether a gain that has a value at the centre has none when one decision is at its bound."""
    here = [arb(x) for x in centre]
    there = [end.balls(here)[0] if k == index else x for k, x in enumerate(here)]
    return any(not piece.gain.balls(there)[0].is_finite() and piece.gain.balls(here)[0].is_finite() for piece in pieces)


def shell(outer: Box, inner: Box | None) -> Iterator[Box]:
    """Boxes that cover what `outer` adds to `inner`."""
    if inner is None:
        yield outer
        return
    for index, ((low, high), (inner_low, inner_high)) in enumerate(zip(outer, inner, strict=True)):
        for side in ((low, inner_low), (inner_high, high)):
            if side[0] < side[1]:
                yield (*inner[:index], side, *outer[index + 1 :])


def search(
    piece: Piece, boxes: Sequence[Box], ceiling: float, budget: int, effort: int, bits: int, patience: int
) -> Outcome:
    """Split the boxes, the most promising first, until each is infeasible or bounded by the ceiling.

    It gives up after `budget` boxes, once `EFFORT` has counted past `effort`, or if some box still has no finite bound
    after `patience` boxes.
    """
    integers, typical = piece.space.integers, piece.space.typical
    tickets = itertools.count()
    pending = [(-math.inf, next(tickets), box) for box in boxes]
    with ctx.workprec(bits):
        bounder = Bounder(piece)
        for used in range(budget):
            if not pending or EFFORT.calls > effort:
                return Outcome(not pending, used)
            least, _, box = heapq.heappop(pending)
            if used > patience and least == -math.inf:
                return Outcome(False, used)
            bound = bounder(box, ceiling)
            if bound.upper <= ceiling:
                continue
            centre = tuple((low + high) / 2 for low, high in box)
            if bound.reached > ceiling and all(centre[index].is_integer() for index in integers):
                return Outcome(False, used + 1, centre)
            parts = [bound.box] if bound.box != box else _halves(box, bound.blame, integers, typical)
            if not parts:
                return Outcome(False, used + 1)
            for part in parts:
                heapq.heappush(pending, (-bound.upper, next(tickets), part))
    return Outcome(not pending, budget)


def _halves(box: Box, blame: Sequence[float], integers: Sequence[int], typical: Sequence[float]) -> list[Box]:
    """The box cut across the side most to blame, or across one that has been left far longer than that."""
    lengths = [
        (high - low) / (min(abs(low), abs(high)) + 0.01 * size) for (low, high), size in zip(box, typical, strict=True)
    ]
    index = longest = max(range(len(box)), key=lengths.__getitem__)
    if blame and lengths[longest] < 2:
        index = max(range(len(box)), key=blame.__getitem__)
        index = longest if lengths[longest] > _STARVED * lengths[index] else index
    if lengths[index] < 1e-13:
        return []
    low, high = box[index]
    near = max(low, 1e-3 * typical[index])
    middle = math.sqrt(near) * math.sqrt(high) if low >= 0 and high > 4 * near else (low + high) / 2
    if low < 0 < high and index not in integers:
        # Zero is where poles and roots tend to lie, and a range that ends there keeps its sign.
        middle = 0.0
    ends = (float(math.floor(middle)), math.floor(middle) + 1.0) if index in integers else (middle, middle)
    return [(*box[:index], side, *box[index + 1 :]) for side in ((low, ends[0]), (ends[1], high))]
