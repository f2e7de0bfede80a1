"""The percent changes that are too near the true one to refute, though no usual rounding gives them."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from sympy import Symbol

from corrigenda.derive import DerivationError
from corrigenda.expr.symbolic import free_symbols
from corrigenda.judge.numbers.quantities import in_printed_names, spans_at
from corrigenda.judge.numbers.recomputation import Recomputation, rounded_policies
from corrigenda.judge.numbers.rounding import Span, percent_change, shown_bases
from corrigenda.judge.numbers.scenarios import PrintedNumber
from corrigenda.notation import symbol
from corrigenda.solve.numeric import floats
from corrigenda.solve.search.local import values_at

_MOST_MOVED = 5
"""The most rounded numbers that are tried in every combination. With more, a level may be off by a whole unit."""


def with_doubts(enclosed: Recomputation, bases: Sequence[Span]) -> Recomputation:
    """The same with the doubts of its percent changes. `bases` are the levels that these refer to."""
    doubts, allowances = _Doubts(enclosed), dict(enclosed.allowances)
    for (number, allowed), base in zip(enclosed.allowances.items(), bases, strict=True):
        if number.kind == "percent" and math.isfinite(allowed.value):
            spans = _merged([allowed.span, *allowed.rounded[:1], *doubts.of(number, base)])
            around = [(low, high) for low, high in spans if low <= allowed.value <= high]
            allowances[number] = replace(allowed, doubts=tuple(dict.fromkeys(around + spans)))
    return replace(enclosed, allowances=allowances)


class _Doubts:
    """A percent change is taken between two levels that are not printed. These are the ways to get the new one.

    1. It is computed at a policy within one unit of each decision, and is itself within one unit.
    2. It is computed by its own formula from the quantities that the example prints, each rounded up or down.

    Either is then left as it is, or rounded up or down at the example's last digit or at any later one.
    """

    def __init__(self, row: Recomputation) -> None:
        self.row, self.printed = row, row.problem.example.scenario.printed
        self.point = {name: float(value) for name, value in row.point.items()}

    def of(self, number: PrintedNumber, base: Span) -> list[Span]:
        usual = self._levels(number, rounded_policies(self.row.problem, self.point))
        usual.append(base[0] * (1 + self.row.value(number) / 100))
        if (printed := self.printed.get(number.formula)) is None:
            # Nothing shows how the levels were rounded, so they are granted four significant digits.
            unit = 10.0 ** (math.floor(math.log10(abs(base[0]))) - 3)
            return [percent_change([min(usual) - unit, max(usual) + unit], [base[0] - unit, base[1] + unit])]
        bases = [*shown_bases(base, printed.numeral), *filter(None, _outward(base, printed.unit / 10))]
        return [percent_change(span, bases) for span in self._spans(number, usual, printed.unit)]

    def _spans(self, number: PrintedNumber, usual: Sequence[float], unit: float) -> list[Span]:
        """The new levels in doubt. Where either way cannot be tried, that is all within a unit of the `usual` ones."""
        low, high = min(usual) - unit, max(usual) + unit
        near, computed = self._near(number), self._from_rounded(number)
        if near is None or computed is None:
            return [(low, high)]
        least, most = _outward((min(*usual, *near), max(*usual, *near)), unit / 10)
        spans = [(max(low, least), min(high, most))]
        rounded = [level for level in _outward(spans[0], unit) if low <= level <= high]
        for level in computed:
            spans.append(_outward((level, level), unit / 10))
            rounded += _outward((level, level), unit)
        return spans + [(level, level) for level in rounded]

    def _levels(self, number: PrintedNumber, points: Iterable[Mapping[Symbol, float]]) -> list[float]:
        found = (spans_at(self.row.solver, [number], point)[0][0] for point in points)
        return [level for level in found if math.isfinite(level)]

    def _near(self, number: PrintedNumber) -> list[float] | None:
        """The level with each decision moved by a unit; None if the example does not say what those units are."""
        free = self.row.problem.free
        if len(free) > _MOST_MOVED or any(decision.name not in self.printed for decision in free):
            return None
        units = {decision: self.printed[decision.name].unit for decision in free}
        ends = {name: (self.point[name] - unit, self.point[name] + unit) for name, unit in units.items()}
        levels = self._levels(number, self._combined(ends))
        return levels if len(levels) == 2 ** len(free) else None

    def _from_rounded(self, number: PrintedNumber) -> list[float] | None:
        """The level from other rounded quantities; None if they cannot all be tried."""
        solver, others = self.row.solver, frozenset(self.printed) - {number.formula}
        try:
            formula = in_printed_names(solver, number.formula, others)
        except DerivationError:
            return None
        used = sorted(name for name in others if symbol(name) in free_symbols(formula))
        if all(symbol(name) in self.point for name in used):
            return []
        values = values_at(solver, used, self.point)
        if len(used) > _MOST_MOVED or not all(map(math.isfinite, values)):
            return None
        choices = {
            symbol(name): _outward((value, value), self.printed[name].unit)
            for name, value in zip(used, values, strict=True)
        }
        return [level for point in self._combined(choices) if math.isfinite(level := floats([formula], point)[0])]

    def _combined(self, choices: Mapping[Symbol, Sequence[float]]) -> Iterator[dict[Symbol, float]]:
        return (self.point | dict(zip(choices, own, strict=True)) for own in itertools.product(*choices.values()))


def _outward(span: Span, unit: float) -> Span:
    """A span's lower end rounded down to a multiple of the unit, and its upper end rounded up."""
    return math.floor(span[0] / unit + 1e-9) * unit, math.ceil(span[1] / unit - 1e-9) * unit


def _merged(spans: Iterable[Span]) -> list[Span]:
    found: list[Span] = []
    for low, high in sorted(spans):
        if found and low <= found[-1][1] + 1e-9:
            found[-1] = found[-1][0], max(high, found[-1][1])
        else:
            found.append((low, high))
    return found
