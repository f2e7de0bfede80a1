"""Proof over a box by bisection: ball arithmetic settles each part, or the proof gives up."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from flint import arb

from corrigenda.solve.numeric import Numeric

Box = tuple[arb, ...]
_Ends = tuple[tuple[arb, arb], ...]


def cover(box: Sequence[tuple[arb, arb]], settled: Callable[[Box], bool], budget: int) -> int | None:
    """How many parts it takes until each is `settled`; None if `budget` tests do not suffice.

    The side that is widest against its distance from zero is cut, so that a range over decades is cut in ratio.
    """
    floors = [(high - low) / 1000 for low, high in box]
    pending: list[_Ends] = [tuple((low.lower(), high.upper()) for low, high in box)]
    for tests in range(1, budget + 1):
        ends = pending.pop()
        if not settled(tuple(low.union(high) for low, high in ends)):
            if not ends:
                return None
            widths = [float((b - a) / (abs(a) + abs(b) + floor)) for (a, b), floor in zip(ends, floors, strict=True)]
            index = widths.index(max(widths))
            low, high = ends[index]
            cut = ((low * high).sqrt() if low > 0 and high > 4 * low else (low + high) / 2).mid()
            pending += [(*ends[:index], half, *ends[index + 1 :]) for half in ((low, cut), (cut, high))]
        if not pending:
            return (tests + 1) // 2
    return None


def ranges(formulas: Numeric, box: Box) -> list[arb]:
    """An enclosure of each smooth formula over a box: the plain one cut down by the mean-value form."""
    centre = [side.mid() for side in box]
    jets, found = formulas.balls(box, 1), []
    for index, value in enumerate(formulas.balls(centre)):
        plain, *slopes = jets[index * (len(box) + 1) : (index + 1) * (len(box) + 1)]
        for slope, side, middle in zip(slopes, box, centre, strict=True):
            value += slope * (side - middle)
        found.append(plain.intersection(value) if plain.is_finite() and value.is_finite() else plain)
    return found
