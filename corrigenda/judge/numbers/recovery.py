"""Searches for the inputs that the authors really ran, when the stated ones do not give the printed numbers."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from corrigenda.derive import Evaluation
from corrigenda.derive.region import bounds
from corrigenda.expr.numeric import exact
from corrigenda.judge.numbers.fitting import Fitter, length, matches
from corrigenda.judge.numbers.leads import Explanation
from corrigenda.judge.numbers.recomputation import Calculator, Changes, InputChange, Recomputation
from corrigenda.judge.numbers.rounding import shows
from corrigenda.judge.numbers.routes import Route
from corrigenda.run.memory import remembered, remembered_each

_FITS = 4
"""How many single inputs, and how many pairs, are fitted: those that a linear estimate finds most promising."""
_SAMPLE = 3
"""A fit uses this many rows; its result is tested on all."""
_STEPS = 6000
_PAIRS = 2
"""The round of the search that tries pairs of inputs."""
_DENOMINATORS = (*range(3, 101), 360, 365)


@dataclass(frozen=True)
class Fit:
    """Several `options` fit equally well: each reproduces `after` numbers by this route."""

    route: Route
    options: tuple[Changes, ...]
    after: int


def is_convincing(numbers: int, before: int, after: int, free: int) -> bool:
    """Whether a recovery with some `free` values explains most numbers, and clearly more than it has such values."""
    return 3 * after >= 2 * numbers and after > 2 * free and after - before >= free + 2


def recover(bench: Calculator, starts: Sequence[Sequence[Explanation]], shared: bool, before: int) -> Fit | None:
    """The fewest and shortest changes with which some problems reproduce their numbers.

    Each of `starts` holds an account of every problem, by one route. `before` counts the numbers that are reproduced
    without a change.
    """
    numbers = sum(lead.numbers for lead in starts[0]) if starts else 0
    if not is_convincing(numbers, before, numbers, 1):
        return None
    searches = [
        remembered_each(
            "recovery", ([lead.key(bench) for lead in leads], shared, before), _rounds(bench, leads, shared, before)
        )
        for leads in starts
    ]
    found: dict[tuple[int, int], Fit] = {}
    for index, rounds in enumerate(itertools.zip_longest(*searches, fillvalue=[])):
        for leads, convincing in zip(starts, rounds, strict=True):
            for changes, after in convincing:
                # A further free value has to earn more than the one number that it can always fit.
                score = (2 * after - 3 * len(changes), -len(changes))
                tied = found.setdefault(score, Fit(leads[0].route, (), after))
                if tied.route == leads[0].route and changes not in tied.options:
                    found[score] = replace(tied, options=(*tied.options, changes))
        # The last round is costly, and is spared where what is left looks like slips.
        if found and numbers - found[max(found)].after < (2 if index < _PAIRS else max(3, 0.3 * numbers)):
            break
    if not found:
        return None
    best = found[max(found)]
    options = sorted(best.options, key=length)
    # Authors type short numbers, but one digit less is too little to tell two inputs apart.
    return replace(best, options=tuple(option for option in options if length(option) <= length(options[0]) + 1))


def _rounds(
    bench: Calculator, leads: Sequence[Explanation], shared: bool, before: int
) -> Iterator[list[tuple[Changes, int]]]:
    """For each round of the search by one route, the convincing changes and how many numbers each reproduces."""
    accounts, numbers = [lead.account(bench) for lead in leads], sum(lead.numbers for lead in leads)
    for options in _Search(bench, accounts[:: -(-len(accounts) // _SAMPLE)], shared).rounds():
        counted = ((changes, matches(bench, accounts, changes)) for changes in options)
        yield [
            (changes, after)
            for changes, after in counted
            if is_convincing(numbers, before, after, len(changes)) and _in_domain(bench, accounts[0], changes)
        ]


class _Search:
    def __init__(self, bench: Calculator, accounts: Sequence[Recomputation], shared: bool) -> None:
        self.fitter = Fitter(bench, accounts, shared)
        inputs = [bench.inputs(account.problem, account.changes) for account in accounts]
        self.stated = {s.name: v for s, v in inputs[0].items() if all(other[s] == v for other in inputs)}
        self.whole = [variable.name for variable in bench.model.variables if variable.integer]
        self.numbers = len(self.fitter.noise)
        first = accounts[0]
        base = bench.inputs(replace(first.problem, settings=()), first.changes)
        varied = {account.problem.varied for account in accounts}
        self.leaders = [s.name for s, v in base.items() if v and varied == {(s.name,)} and s.name not in self.stated]

    def rounds(self) -> Iterator[list[Changes]]:
        """Candidates: ties between two inputs, single inputs, pairs, and then what is left of a fit of all inputs."""
        yield [(InputChange(name, follows=leader),) for leader in self.leaders for name, v in self.stated.items() if v]
        fitter, start = self.fitter, {name: float(value) for name, value in self.stated.items()}
        misfit = fitter.misfit(start)
        if misfit is None:
            return
        slopes = fitter.slopes(start, list(start), misfit)
        columns = {name: k for k, name in enumerate(start) if abs(slopes[:, k]).max() > 1e-5}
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
        shortened = (self.fitter.shorten(values, self.whole) for values in good if values)
        return [own for changes in shortened if (own := tuple(c for c in changes if c.value != self.stated[c.name]))]

    def _pruned(self, values: dict[str, Any], count: int) -> list[tuple[dict[str, Any], int]]:
        """Give inputs their stated values back while the fit stays as good; then trade one input for another."""
        if 2 * count <= self.numbers:
            return []
        everything = list(values)

        def without(fitted: dict[str, Any], name: str) -> dict[str, Any] | None:
            rest = {key: value for key, value in fitted.items() if key != name}
            if self.fitter.steps > _STEPS:
                return None
            found, reach = self.fitter.fit(rest, list(rest))
            return found if reach >= count else None

        for name in everything:
            values = without(values, name) or values
        found = [values]
        for name in list(values):
            traded = [fit for fitted in found for fit in self._trades(fitted, name, everything) if fit[1] >= count]
            found += [fit[0] for fit in traded]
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


def _in_domain(bench: Calculator, account: Recomputation, changes: Changes) -> bool:
    inputs = bench.inputs(account.problem, (*account.changes, *changes))
    at = Evaluation({name: exact(value) for name, value in inputs.items()}, 64)
    limits = (bound for variable in bench.model.variables for bound in bounds(variable))
    closed = [account.solver.condition(bound) for bound in limits]
    return all(at.holds(bound) is not False for bound in closed if bound.free_symbols <= inputs.keys())


def rounded_settings(bench: Calculator, leads: Sequence[Explanation]) -> dict[Explanation, InputChange]:
    """Rows whose printed setting is a rounded fraction, such as 0.08 for 1/12.

    A setting is free enough to fit one number by chance. So the same denominator must complete at least two rows.
    """
    options: dict[int, dict[Explanation, InputChange]] = {}
    for lead in leads:
        if lead.share < 1 and len(lead.problem.settings) == 1 and not lead.problem.settings[0].percent:
            found = remembered("fractions", lead.key(bench), functools.partial(_fractions, bench, lead))
            for denominator, change in found.items():
                options.setdefault(denominator, {})[lead] = change
    most = max(sorted(options), key=lambda denominator: len(options[denominator]), default=None)
    return options[most] if most and len(options[most]) > 1 else {}


def _fractions(bench: Calculator, lead: Explanation) -> dict[int, InputChange]:
    """The fractions that round to a row's setting and reproduce all of its numbers, by denominator."""
    account, setting = lead.account(bench), lead.problem.settings[0]
    fitted, count = Fitter(bench, [account], False).fit({setting.name: setting.numeral.value}, [setting.name], 1e-3)
    value = float(fitted[setting.name])
    if count < lead.numbers or not shows(setting.numeral, (value, value)):
        return {}
    changes = {whole: InputChange(setting.name, Fraction(round(value * whole), whole)) for whole in _DENOMINATORS}
    return {
        whole: change
        for whole, change in changes.items()
        if abs(change.value - value) < setting.numeral.unit / 10
        and matches(bench, [account], (change,)) == lead.numbers
    }
