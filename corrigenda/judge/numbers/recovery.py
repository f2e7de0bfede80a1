"""Searches for the inputs that the authors really ran, when the stated ones do not give the printed numbers."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from corrigenda.derive import Evaluation
from corrigenda.derive.region import bounds
from corrigenda.judge.numbers.explanation import Explanation
from corrigenda.judge.numbers.fitting import Fitter, count_matches
from corrigenda.judge.numbers.problems import Changes, InputChange
from corrigenda.judge.numbers.recomputation import Recomputation
from corrigenda.judge.numbers.rounding import shows
from corrigenda.judge.numbers.routes import Route
from corrigenda.run.memory import remembered, remembered_each
from corrigenda.solve.numeric import exact

_FITS = 4
"""How many single inputs, and how many pairs, are fitted: those that a linear estimate finds most promising."""
_SAMPLE = 3
"""A fit uses this many rows; its result is tested on all."""
_STEPS = 6000
_PAIRS = 2
"""The round of the search that tries pairs of inputs."""
_DENOMINATORS = (*range(3, 101), 360, 365)


@dataclass(frozen=True)
class Method:
    """How some `numbers` were computed: by a route, with any of some `options` for the inputs.

    Each option reproduces `after` of them, and the stated inputs `before`.
    """

    route: Route
    options: tuple[Changes, ...] = ((),)
    numbers: int = 0
    before: int = 0
    after: int = 0


def is_convincing(numbers: int, before: int, after: int, free: int = 1) -> bool:
    """Whether a recovery with some `free` values explains most numbers, and clearly more than it has such values."""
    return 3 * after >= 2 * numbers and after > 2 * free and after - before >= free + 2


def recover(by_route: Sequence[Sequence[Explanation]], before: int, shared: bool) -> Method | None:
    """The fewest and shortest changes with which some scenarios reproduce their numbers.

    `by_route` holds, for each route to be tried, the optimum of every scenario. `before` counts the numbers that are
    reproduced without a change. The changes are `shared` if they are an example's.
    """
    numbers = sum(start.printed for start in by_route[0]) if by_route else 0
    if not is_convincing(numbers, before, numbers):
        return None
    searches = []
    for starts in by_route:
        reads = ([start.key for start in starts], shared, before)
        searches.append(remembered_each("recovery", reads, _rounds(starts, numbers, before, shared)))
    best, best_score = None, (-math.inf, 0)
    for index, rounds in enumerate(itertools.zip_longest(*searches, fillvalue=[])):
        for starts, convincing in zip(by_route, rounds, strict=True):
            for changes, after in convincing:
                # A further free value has to earn more than the one number that it can always fit.
                score, route = (2 * after - 3 * len(changes), -len(changes)), starts[0].problem.route
                if best is None or score > best_score:
                    best, best_score = Method(route, (changes,), numbers, before, after), score
                elif score == best_score and route == best.route and changes not in best.options:
                    best = replace(best, options=(*best.options, changes))
        # The last round is costly, and is spared where what is left looks like slips.
        if best and numbers - best.after < (2 if index < _PAIRS else max(3, 0.3 * numbers)):
            break
    if best is None:
        return None
    options = sorted(best.options, key=_length)
    # Authors type short numbers, but one digit less is too little to tell two inputs apart.
    return replace(best, options=tuple(option for option in options if _length(option) <= _length(options[0]) + 1))


def _length(changes: Changes) -> int:
    """The significant digits that it takes to write the changed values."""
    mantissas = (f"{float(change.value):.10e}".partition("e")[0] for change in changes)
    return sum(len(mantissa.replace(".", "").strip("-0")) for mantissa in mantissas)


def _rounds(
    optima: Sequence[Explanation], numbers: int, before: int, shared: bool
) -> Iterator[list[tuple[Changes, int]]]:
    """For each round of the search by one route, the convincing changes and how many numbers each reproduces."""
    starts = [optimum.recompute() for optimum in optima]
    sample = starts[:: math.ceil(len(starts) / _SAMPLE)]
    for options in _Search(sample, shared).rounds():
        counted = ((changes, count_matches(starts, changes)) for changes in options)
        yield [
            (changes, after)
            for changes, after in counted
            if is_convincing(numbers, before, after, len(changes)) and _in_domain(starts[0], changes)
        ]


class _Search:
    """Fits the inputs that are `stated` alike for all starts."""

    def __init__(self, starts: Sequence[Recomputation], shared: bool) -> None:
        self.fitter, first = Fitter(starts, shared), starts[0].problem
        self.stated = {
            name.name: value
            for name, value in first.inputs.items()
            if all(start.problem.inputs[name] == value for start in starts)
        }
        self.whole = [variable.name for variable in first.model.variables if variable.integer]
        self.numbers = len(self.fitter.noise)
        varied = {start.problem.scenario.varied for start in starts}
        self.leaders = [name for name, value in first.base_inputs.items() if value and varied == {(name,)}]

    def rounds(self) -> Iterator[list[Changes]]:
        """Candidates: an input that follows the varied one, single inputs, pairs, and what is left of a fit of all."""
        followers = [name for name, value in self.stated.items() if value]
        leaders = [name for name in self.leaders if name not in self.stated]
        yield [(InputChange(name, follows=leader),) for leader in leaders for name in followers]
        fitter, start = self.fitter, {name: float(value) for name, value in self.stated.items()}
        misfit = fitter.misfit(start)
        if misfit is None:
            return
        slopes = fitter.slopes(start, list(start), misfit)
        columns = {name: index for index, name in enumerate(start) if abs(slopes[:, index]).max() > 1e-5}
        for size in (1, 2):
            if self.numbers > 2 * size:
                losses = {
                    names: round(fitter.linear_loss(misfit, slopes[:, [columns[name] for name in names]]), 2)
                    for names in itertools.combinations(columns, size)
                }
                ranked = sorted(losses, key=losses.__getitem__)[:_FITS]
                yield self._shortened([fitter.fit({name: start[name] for name in names}, names) for names in ranked])
        if self.numbers > len(columns) + 2:
            yield self._shortened(self._pruned(*fitter.fit({name: start[name] for name in columns}, list(columns))))

    def _shortened(self, fits: Sequence[tuple[dict[str, Any], int]]) -> list[Changes]:
        most = max((count for _, count in fits), default=0)
        good = [values for values, count in fits if count >= most - 1 and 2 * count > self.numbers]
        shortened = [self.fitter.shorten(values, self.whole) for values in good if values]
        options = [tuple(one for one in changes if one.value != self.stated[one.name]) for changes in shortened]
        return [changes for changes in options if changes]

    def _pruned(self, values: dict[str, Any], count: int) -> list[tuple[dict[str, Any], int]]:
        """Give inputs their stated values back while the fit stays as good; then trade one input for another."""
        if 2 * count <= self.numbers:
            return []
        everything = list(values)
        for name in everything:
            if self.fitter.steps <= _STEPS:
                rest = {key: value for key, value in values.items() if key != name}
                fitted, reach = self.fitter.fit(rest, list(rest))
                if fitted and reach >= count:
                    values = fitted
        found = [values]
        for name in list(values):
            trades = [fit for fitted in found for fit in self._trades(fitted, name, everything)]
            found += [traded for traded, reach in trades if reach >= count]
        return [(fitted, count) for fitted in found]

    def _trades(self, values: dict[str, Any], name: str, names: Sequence[str]) -> Iterator[tuple[dict[str, Any], int]]:
        """The fits in which another input does the work of this one, because both act on the numbers alike."""
        at = {key: float(self.stated[key]) for key in names} | values
        misfit = self.fitter.misfit(at)
        if misfit is None or self.fitter.steps > _STEPS:
            return
        slopes = dict(zip(names, self.fitter.slopes(at, names, misfit).T, strict=True))
        own = slopes[name]
        for other, slope in slopes.items():
            if other not in values and (own @ slope) ** 2 > 0.999 * (own @ own) * (slope @ slope):
                rest = {key: value for key, value in at.items() if key == other or (key in values and key != name)}
                yield self.fitter.fit(rest, list(rest))


def _in_domain(start: Recomputation, changes: Changes) -> bool:
    inputs = start.problem.changing(changes).inputs
    at = Evaluation({name: exact(value) for name, value in inputs.items()}, 64)
    limits = [start.solver.condition(bound) for variable in start.problem.model.variables for bound in bounds(variable)]
    return all(at.holds(limit) is not False for limit in limits if limit.free_symbols <= inputs.keys())


def rounded_settings(rows: Sequence[Explanation]) -> dict[Explanation, InputChange]:
    """Rows whose printed setting is a rounded fraction, such as 0.08 for 1/12.

    A setting is free enough to fit one number by chance. So the same denominator must complete at least two rows.
    """
    candidates = []
    for row in rows:
        setting, *others = row.problem.scenario.settings
        if row.share < 1 and not others and not setting.percent:
            candidates.append(row)
    if len(candidates) < 2:
        return {}
    completed: dict[int, dict[Explanation, InputChange]] = {}
    for row in candidates:
        for denominator, change in remembered("fractions", row.key, functools.partial(_fractions, row)).items():
            completed.setdefault(denominator, {})[row] = change
    most = max((completed[denominator] for denominator in sorted(completed)), key=len, default={})
    return most if len(most) > 1 else {}


def _fractions(row: Explanation) -> dict[int, InputChange]:
    """The fractions that round to a row's setting and reproduce all of its numbers, by denominator."""
    start, setting = row.recompute(), row.problem.scenario.settings[0]
    fitted, count = Fitter([start], shared=False).fit({setting.name: setting.numeral.value}, [setting.name], 1e-3)
    value = float(fitted[setting.name])
    if count < row.printed or not shows(setting.numeral, (value, value)):
        return {}

    @functools.cache
    def completes(change: InputChange) -> bool:
        near = abs(change.value - value) < setting.numeral.unit / 10
        return near and count_matches([start], (change,)) == row.printed

    changes = {whole: InputChange(setting.name, Fraction(round(value * whole), whole)) for whole in _DENOMINATORS}
    return {whole: change for whole, change in changes.items() if completes(change)}
