"""The percent changes that are too near the true one to refute, though no usual rounding gives them."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from sympy import Symbol

from corrigenda.derive import DerivationError
from corrigenda.expr.numeric import floats
from corrigenda.judge.numbers.outputs import in_printed_names, spans_at
from corrigenda.judge.numbers.recomputation import Calculator, Recomputation
from corrigenda.judge.numbers.rounding import Span, percent_change, shown_bases
from corrigenda.judge.numbers.scenarios import PrintedNumber
from corrigenda.model.numerals import Numeral
from corrigenda.notation import symbol
from corrigenda.solve.search.local import values_at

_MOST_MOVED = 5
"""The most rounded numbers that are tried in every combination. With more, a level may be off by a whole unit."""


def with_doubts(bench: Calculator, account: Recomputation, bases: Sequence[Span]) -> Recomputation:
    """The account with the doubts of its percent changes. `bases` are the levels that these refer to."""
    doubts, allowances = _Doubts(bench, account), dict(account.allowances)
    for entry, base in zip(account.problem.readable, bases, strict=True):
        if entry.kind == "percent" and math.isfinite(allowances[entry].value):
            spans = _merged([allowances[entry].span, *allowances[entry].rounded[:1], *doubts.of(entry, base)])
            spans.sort(key=lambda span: not span[0] <= allowances[entry].value <= span[1])
            allowances[entry] = replace(allowances[entry], doubts=tuple(spans))
    return replace(account, allowances=allowances)


class _Doubts:
    """A percent change is taken between two levels that are not printed. These are the ways to get the new one.

    1. It is computed at a policy within one unit of each decision, and is itself within one unit.
    2. It is computed by its own formula from the quantities that the example prints, each rounded up or down.

    Either is then left as it is, or rounded up or down at the example's last digit or at any later one.
    """

    def __init__(self, bench: Calculator, account: Recomputation) -> None:
        self.bench, self.account = bench, account
        self.point = {name: float(value) for name, value in account.point.items()}
        entries = (entry for entry in bench.example.readable if entry.kind == "value")
        self.printed: dict[str, Numeral] = {entry.formula: entry.numeral for entry in entries if entry.numeral}

    def of(self, entry: PrintedNumber, base: Span) -> list[Span]:
        usual = self._levels(entry, self.bench.roundings(self.account.problem, self.point))
        usual += [base[0] * (1 + self.account.allowances[entry].value / 100)]
        if entry.formula not in self.printed:
            unit = 10.0 ** (math.floor(math.log10(abs(base[0]))) - 3)
            return [percent_change([min(usual) - unit, max(usual) + unit], [base[0] - unit, base[1] + unit])]
        unit = float(self.printed[entry.formula].unit)
        low, high = min(usual) - unit, max(usual) + unit
        near, computed = self._near(entry), self._from_rounded(entry)
        if near is None or computed is None:
            levels = [(low, high)]
        else:
            finer = _outward((min(*usual, *near), max(*usual, *near)), unit / 10)
            levels = [(max(low, finer[0]), min(high, finer[1])), *(_outward((x, x), unit / 10) for x in computed)]
            steps = [x for x in _outward(levels[0], unit) if low <= x <= high]
            levels += [(x, x) for x in (*steps, *(x for level in computed for x in _outward((level, level), unit)))]
        bases = [*shown_bases(base, self.printed[entry.formula]), *filter(None, _outward(base, unit / 10))]
        return [percent_change(level, bases) for level in levels]

    def _levels(self, entry: PrintedNumber, points: Iterable[Mapping[Symbol, float]]) -> list[float]:
        found = (spans_at(self.account.solver, [entry], point, ())[0][0] for point in points)
        return [level for level in found if math.isfinite(level)]

    def _near(self, entry: PrintedNumber) -> list[float] | None:
        """The level with each decision moved by a unit; None if the example does not say what those units are."""
        free = self.bench.free(self.account)
        if len(free) > _MOST_MOVED or any(decision.name not in self.printed for decision in free):
            return None
        units = {decision: float(self.printed[decision.name].unit) for decision in free}
        points = list(self._combined({d: (self.point[d] - unit, self.point[d] + unit) for d, unit in units.items()}))
        levels = self._levels(entry, points)
        return levels if len(levels) == len(points) else None

    def _from_rounded(self, entry: PrintedNumber) -> list[float] | None:
        """The level from other rounded quantities; None if they cannot all be tried."""
        solver, others = self.account.solver, frozenset(self.printed) - {entry.formula}
        try:
            formula = in_printed_names(solver, entry.formula, others)
        except DerivationError:
            return None
        used = sorted(name for name in others if symbol(name) in formula.free_symbols)
        if all(symbol(name) in self.point for name in used):
            return []
        values = values_at(solver, used, self.point)
        if len(used) > _MOST_MOVED or not all(map(math.isfinite, values)):
            return None
        choices = {
            symbol(name): _outward((value, value), float(self.printed[name].unit))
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
