"""Points that reach every stretch between the breakpoints of a claim, the breakpoints, and far scales.

Each variable in turn is moved along its whole range, and the zeros of every gap on that line are found. A point with a
pattern of signs that is new is kept, and further lines go through it.
"""

from __future__ import annotations

import contextlib
import itertools
import random
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from flint import ctx, fmpq
from sympy import Rational

from corrigenda.judge.gate.gaps import SCALES, Gap, gaps_of, is_dear
from corrigenda.judge.identity import Locus, Point
from corrigenda.judge.shape import is_longer
from corrigenda.model import Variable
from corrigenda.oracle import Oracle, OracleError
from corrigenda.oracle.arithmetic import Number, sign
from corrigenda.oracle.terms import Term, from_sympy, number
from corrigenda.oracle.zeros import beside, between, grid, polynomial_zeros, rational, zeros

_DIGITS = 15
_MOST_SAMPLES = 160
_MOST_LINES = 60
_MOST_ZEROS = 8
_LONGEST_FOLLOWED = 40
_DECADES = (3, -3, 6, -6, 9, -9, 12, -12)

Kind = Literal["generic", "stretch", "breakpoint", "irrational", "far"]


@dataclass(frozen=True)
class Sample:
    """A point, and the signs of the switches there, and the `scales` that it is the first to reach.

    At an `irrational` breakpoint, one variable is a ball.
    """

    point: Point
    kind: Kind
    branches: tuple[int | None, ...] = ()
    scales: frozenset[tuple[Gap, int | None]] = frozenset()


@dataclass(frozen=True)
class _Cell:
    """The signs of the switches and edges, the parities of the whole numbers, and the peaks of exponentials."""

    signs: tuple[int | None, ...]
    parities: tuple[int, ...]
    peaks: frozenset[Gap]


class Survey:
    """The samples for some formulas on a locus. Only a `thorough` one goes to far scales."""

    def __init__(self, locus: Locus, formulas: Sequence[Term], thorough: bool) -> None:
        self.locus, self.region, self.thorough = locus, locus.region, thorough
        self._solved = {name.name: ((), from_sympy(value)) for name, value in locus.solved.items()}
        self._names = self.oracle({}).names
        used = frozenset[str]().union(*map(self._names.uses, formulas))
        self.variables = [variable for variable in self.region.variables if variable.name in used]
        every = (locus.whole or self.region).variables
        known = frozenset(variable.name for variable in (*self.region.variables, *every))
        positive = frozenset(v.name for v in every if v.low.is_positive or (v.low == 0 and v.low_open))
        self.gaps = [gap for gap in gaps_of(formulas, known, positive) if thorough or gap.kind not in SCALES]
        # A long solved formula moves with every variable, so only a switch is worth following through it.
        long = {name.name for name, value in locus.solved.items() if is_longer(value, _LONGEST_FOLLOWED)}
        self.gaps = [gap for gap in self.gaps if gap.kind in ("switch", "rounded") or long.isdisjoint(gap.term.names)]
        self._lines = 0
        self._zeros: dict[tuple[object, ...], list[Number]] = {}
        self._cells: set[_Cell] = set()
        self._scales: set[tuple[Gap, int | None]] = set()

    def oracle(self, point: Point, digits: int = _DIGITS) -> Oracle:
        """An oracle for formulas in the variables alone, the solved ones too."""
        return Oracle(None, None, point, digits, functions=self._solved)

    def samples(self, generic: int) -> Iterator[Sample]:
        """Some generic points, and then the others."""
        bases = list(self.locus.points(generic))
        self.gaps = [step for gap in self.gaps for step in self._steps(gap, bases[:1])]
        for point in bases:
            yield self._sample(point, "generic")
        yield from self._explore(bases[:1], self.gaps)
        for base in self._spare_bases(bases):
            if not (one_sided := self._one_sided()):
                break
            yield from self._explore([base], one_sided)
        if self.thorough and bases:
            yield from self.far_samples(bases[0])

    def far_samples(self, base: Point) -> Iterator[Sample]:
        return (self._sample(point, "far") for point in self.far_points(base))

    def _explore(self, starts: list[Point], first_gaps: Sequence[Gap]) -> Iterator[Sample]:
        """The lines through a start for some gaps, and those for all gaps through each new point."""
        pending = [(start, first_gaps) for start in starts]
        while pending and self._lines < _MOST_LINES and len(self._cells) <= _MOST_SAMPLES:
            base, gaps = pending.pop(0)
            self._lines += len(self.variables) if gaps is self.gaps else 0
            itself: list[tuple[Point | None, Kind]] = [(base, "stretch")]
            for sample in self._new(itertools.chain(itself, *(self._line(base, v, gaps) for v in self.variables))):
                pending += [(sample.point, self.gaps)] if sample.kind == "stretch" else []
                yield sample

    def along(self, point: Point) -> Iterator[Sample]:
        """New cells on the lines through points around one, to follow a narrow stretch that runs across the axes."""
        # A power of a negative number is real where its exponent is whole.
        wholes = (self.moved(point, variable, fmpq(2)) for variable in self.variables)
        yield from (self._sample(whole, "far") for whole in wholes if whole is not None)
        switches = [gap for gap in self.gaps if gap.kind == "switch"]
        for variable, power in itertools.product(self.variables, (1, -1, 2, -2, 4, -4, 8, -8)):
            value = rational(self.oracle(point).point[variable.name]) * fmpq(2) ** power
            if (base := self.moved(point, variable, value)) is not None:
                lines = (self._line(base, other, switches) for other in self.variables if other is not variable)
                yield from self._new(itertools.chain(*lines))

    @property
    def complete(self) -> bool:
        return len(self._cells) <= _MOST_SAMPLES

    def near(self, point: Point, count: int) -> Iterator[Point]:
        """Generic points beside one, with the same signs of the gaps."""
        generator, signs, spread = random.Random(count), self._signs(point), 0.3
        for _ in range(4 * count):
            moved = dict(point)
            for variable in (v for v in self.variables if not v.integer):
                moved[variable.symbol] *= 1 + Rational(f"{generator.uniform(-spread, spread):.3g}")
            if self.region.contains(moved) and self._signs(moved) == signs:
                yield moved
            else:
                spread /= 3

    def far_points(self, base: Point) -> Iterator[Point]:
        """Each variable alone on far scales and next to its bounds, and then all of them together."""
        for variable in self.variables:
            low, high = self.range_of(variable, base)
            here = rational(self.oracle(base).point[variable.name])
            values = [here * fmpq(10) ** k for k in _DECADES]
            values += [end + (here - end) * fmpq(10) ** -k for end in (low, high) if end for k in (3, 9)]
            values += [-here] if low is None or low < 0 else []
            values += [here + k for k in range(-3, 9)] if variable.integer else []
            yield from filter(None, (self.moved(base, variable, value) for value in values))
        yield from self._scaled(base)

    def _scaled(self, base: Point) -> Iterator[Point]:
        for k in _DECADES if len(self.variables) > 1 else ():
            scaled = {v.symbol: base[v.symbol] * Rational(10) ** k for v in self.variables if k > 0 or not v.integer}
            if self.region.contains(base | scaled):
                yield base | scaled

    def range_of(self, variable: Variable, base: Point) -> tuple[fmpq | None, fmpq | None]:
        oracle = self.oracle(base)
        low, high = (None if end.is_infinite else rational(oracle.number(end)) for end in (variable.low, variable.high))
        return low, high

    def zeros(self, gap: Term, variable: Variable, base: Point, known: Iterable[Number] = ()) -> list[Number]:
        """Where a gap vanishes as one variable moves. It is sampled beside the `known` places too."""
        # The other variables of a gap are often the same from one line to the next.
        others = (v for v in self.variables if v is not variable and self._bears(v, gap, variable))
        line = (gap, variable.name, *(base[other.symbol] for other in others))
        if line not in self._zeros:
            self._zeros[line] = self._find_zeros(gap, variable, base, known)
        return self._zeros[line]

    def _bears(self, other: Variable, gap: Term, variable: Variable) -> bool:
        return other.name in self._names.uses(gap) or variable.low.has(other.symbol) or variable.high.has(other.symbol)

    def _find_zeros(self, gap: Term, variable: Variable, base: Point, known: Iterable[Number]) -> list[Number]:
        oracle, (low, high) = self.oracle(base), self.range_of(variable, base)
        with ctx.workprec(oracle.bits), contextlib.suppress(OracleError):
            function = oracle.along(gap, variable.name)
            if (found := polynomial_zeros(function, self._names.degree(gap, variable.name))) is not None:
                return found
            if is_dear(gap):
                here = rational(oracle.point[variable.name])
                places = [here * fmpq(3) ** k for k in range(-3, 4)]
            else:
                places = [*grid(low, high), *beside(known), *(end for end in (low, high) if end is not None)]
                places += grid(low, None) if low is not None and high is not None else []
            inside = {x for x in places if (low is None or low <= x) and (high is None or x <= high)}
            return zeros(function, sorted(inside), _MOST_ZEROS)
        return []

    def moved(self, base: Point, variable: Variable, value: Number) -> Point | None:
        """A point of the region with one value changed, and the variables whose bounds use it carried along."""
        if isinstance(value, fmpq):
            value = Rational(int(value.floor())) if variable.integer else Rational(int(value.p), int(value.q))
        point = self.region.refitted(base | {variable.symbol: value}, variable.symbol)
        return point if point is not None and self.region.contains(point) else None

    def _line(self, base: Point, variable: Variable, gaps: Sequence[Gap]) -> Iterator[tuple[Point | None, Kind]]:
        found: list[tuple[Number, Gap]] = []
        for gap in gaps:
            is_sought = gap.kind != "scale" or not {(gap, 1), (gap, -1)} <= self._scales
            if variable.name in self._names.uses(gap.term) and is_sought:
                places = self.zeros(gap.term, variable, base, [zero for zero, _ in found])
                found += [(zero, gap) for zero in places]
        ends = [end for end in self.range_of(variable, base) if end is not None]
        places = sorted({*(rational(zero) for zero, _ in found), *ends})
        for zero, gap in found:
            if variable.integer:
                yield from ((self.moved(base, variable, rational(zero) + k), "stretch") for k in (-1, 0, 1, 2))
                continue
            for side in () if gap.kind == "peak" and isinstance(zero, fmpq) else (-1, 1):
                yield self._beside(base, variable, rational(zero), side, places), "stretch"
            if gap.kind == "peak" and isinstance(zero, fmpq):
                yield self.moved(base, variable, zero), "stretch"
            elif gap.kind == "switch":
                yield self.moved(base, variable, zero), "breakpoint" if isinstance(zero, fmpq) else "irrational"
        for step in (-1, 1) if variable.integer else ():
            yield self.moved(base, variable, fmpq(int(base[variable.symbol]) + step)), "stretch"

    def _beside(self, base: Point, variable: Variable, zero: fmpq, side: int, places: list[fmpq]) -> Point | None:
        """A generic point on one side of a zero, before the next one."""
        room = [distance for place in places if (distance := side * (place - zero)) > abs(zero) / 2**100]
        width = min([*room, abs(zero) or fmpq(1)])
        for share in (fmpq(382, 1000), fmpq(382, 10**5), fmpq(382, 10**9)):
            value = between(*sorted(zero + side * width * share * scale for scale in (1, fmpq(1001, 1000))))
            if point := self.moved(base, variable, value):
                return point
        return None

    def _new(self, candidates: Iterable[tuple[Point | None, Kind]]) -> Iterator[Sample]:
        """The points in a cell, or beyond a scale, that is new. Scales count one at a time, not in combination."""
        for point, kind in candidates:
            if point is not None:
                cells, sample = len(self._cells), self._sample(point, kind)
                if len(self._cells) > cells:
                    yield sample
                elif sample.scales:
                    yield replace(sample, kind="far")

    def _sample(self, point: Point, kind: Kind) -> Sample:
        signs = list(zip(self.gaps, self._signs(point), strict=True))
        # An irrational breakpoint must not stand in for one that can be hit exactly.
        parities = (*(int(point[v.symbol]) % 2 for v in self.variables if v.integer), kind == "irrational")
        if kind != "far":
            peaks = frozenset(gap for gap, side in signs if gap.kind == "peak" and side == 0)
            self._cells.add(_Cell(tuple(side for gap, side in signs if gap.kind not in SCALES), parities, peaks))
        scales = frozenset(pair for pair in signs if pair[0].kind == "scale" and kind in ("generic", "stretch"))
        scales -= self._scales
        self._scales |= scales
        return Sample(point, kind, tuple(side for gap, side in signs if gap.kind == "switch"), scales)

    def discount(self, sample: Sample) -> None:
        """The claim has no value at a sample, so its scales must be reached again."""
        self._scales -= sample.scales

    def _signs(self, point: Point) -> list[int | None]:
        oracle = self.oracle(point)
        return [_sign_at(oracle, gap.term) for gap in self.gaps]

    def _one_sided(self) -> list[Gap]:
        """The switches and edges that have shown only one sign."""
        gaps = [gap for gap in self.gaps if gap.kind not in SCALES]
        return [gap for k, gap in enumerate(gaps) if not {1, -1} <= {cell.signs[k] for cell in self._cells}]

    def _spare_bases(self, bases: list[Point]) -> Iterator[Point]:
        """Further starts, for a gap that no line through the first one crosses."""
        yield from self.locus.points(2 if bases and self._one_sided() else 0, 2.5)
        if self._one_sided() and not self.region.conditions and not self.locus.solved:
            for base in bases[:1]:
                yield from self._scaled(base)

    def _steps(self, gap: Gap, bases: list[Point]) -> list[Gap]:
        """A rounded argument as switches at the first whole numbers, and at those near its usual value."""
        if gap.kind != "rounded":
            return [gap]
        levels = {0, 1}
        for base in bases:
            with contextlib.suppress(OracleError):
                below = int(rational(self.oracle(base).number(gap.term)).floor())
                levels |= {below, below + 1, below + 2}
        return [Gap(gap.term - number(level), "switch") for level in sorted(levels)]


def _sign_at(oracle: Oracle, gap: Term) -> int | None:
    try:
        return sign(oracle.number(gap))
    except OracleError:
        return None
