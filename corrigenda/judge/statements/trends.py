"""Claims on the optimum: how it moves with an input, how two examples compare, and what holds there."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from sympy import Rational

from corrigenda._text import rounded
from corrigenda.evidence import Attempts, Proof
from corrigenda.judge.statements.statement import (
    Conclusion,
    Statement,
    everywhere,
    figure,
    gated,
    plain,
    proved,
    undecided,
    witness,
)
from corrigenda.judge.statements.sweep import InputSweep, tabled
from corrigenda.model.statements import Shape
from corrigenda.solve.certify.path import Stretch
from corrigenda.solve.inequalities import written
from corrigenda.solve.search.local import sign_of

_DIRECTIONS = {"rises": 1, "falls": -1}
_SIGNS = {">": 1, ">=": 1, "<": -1, "<=": -1}
_NO_OPTIMUM = "the problem has no optimum that is attained"
_FLAT = "the input has no effect there"


def trend(statement: Statement) -> list[Conclusion]:
    """At several examples, a claim must hold at one, and at the others hold or meet no change at all."""
    names = statement.entry.examples
    shapes = statement.entry.shapes
    found: list[list[Conclusion]] = [[] for _ in shapes]
    for name in names:
        pending = [k for k, own in enumerate(found) if not any(outcome.holds is False for outcome in own)]
        outcomes = _Trends(InputSweep(statement.at(name))).judge([shapes[k] for k in pending]) if pending else []
        for index, outcome in zip(pending, outcomes, strict=True):
            found[index].append(outcome.within(f"Example {name}") if len(names) > 1 else outcome)
    results = []
    for own in found:
        flat = [
            outcome for outcome in own if isinstance(outcome.evidence, Attempts) and _FLAT in outcome.evidence.tried
        ]
        harmless = [proved("symbolic", outcome.text) for outcome in flat]
        results.append(everywhere([o for o in own if o not in flat] + harmless if flat != own else own))
    return results


class _Trends:
    def __init__(self, sweep: InputSweep) -> None:
        self.sweep, self.ends = sweep, (sweep.settings[0], sweep.settings[-1])
        self.range = f"{sweep.vary} from {sweep.label(self.ends[0])} to {sweep.label(self.ends[1])}"

    def judge(self, claims: Sequence[tuple[Shape, str]]) -> list[Conclusion]:
        sweep = self.sweep
        solved = [setting for setting in sweep.settings if sweep.optimum(setting)]
        if len(solved) < 2:
            return [undecided(_NO_OPTIMUM, void=True)] * len(claims)
        found = [self._at_a_glance(shape, formula, solved) for shape, formula in claims]
        pending = list(dict.fromkeys(formula for (_, formula), done in zip(claims, found, strict=True) if not done))
        if solved != sweep.settings:
            return [outcome or undecided(f"{_NO_OPTIMUM} in part of the range", void=True) for outcome in found]
        if sweep.whole:
            stretches = [sweep.leap(pending, *pair) for pair in itertools.pairwise(solved)]
        else:
            stretches = sweep.stretches(pending) if pending else []
        return [
            outcome or self._from_signs(shape, formula, _runs(stretches, pending.index(formula)))
            for (shape, formula), outcome in zip(claims, found, strict=True)
        ]

    @gated
    def _at_a_glance(self, shape: Shape, formula: str, solved: Sequence[Rational]) -> Conclusion | None:
        """What a few settings already show."""
        if shape == "bends":
            return self._bends(formula)
        values = {setting: self.sweep.estimate(formula, setting) for setting in solved}
        if math.isclose(min(values.values()), max(values.values()), rel_tol=1e-9) and self.sweep.is_constant(formula):
            self.sweep.vouch(formula, (solved[0], solved[-1]))
            return undecided(_FLAT, void=True)
        if shape == "peaks":
            return None
        setbacks = {(a, b): _DIRECTIONS[shape] * (values[a] - values[b]) for a, b in itertools.combinations(solved, 2)}
        worst = max(setbacks, key=lambda pair: rounded(setbacks[pair], 6))
        return self._pair(shape, formula, *worst) if setbacks[worst] > 1e-9 * abs(values[worst[0]]) else None

    @gated
    def _from_signs(self, shape: Shape, formula: str, runs: Sequence[tuple[int, Rational, Rational]]) -> Conclusion:
        sweep, signs = self.sweep, [sign for sign, _, _ in runs]
        if shape == "peaks":
            return self._peaks(formula, runs)
        for sign, low, high in runs:
            if sign == -_DIRECTIONS[shape] and (found := self._pair(shape, formula, *_shorter(low, high))):
                return found
        if signs != [_DIRECTIONS[shape]]:
            return undecided(f"found no counterexample, and no proof for all of {self.range}")
        sweep.vouch(formula, sweep.samples, _DIRECTIONS[shape])
        first, last = (figure(sweep.value(formula, end)) for end in self.ends)
        return on_range(sweep, f"At the optimum, {formula} {shape} throughout {self.range}, from {first} to {last}.")

    def _pair(self, shape: str, formula: str, low: Rational, high: Rational, remark: str = "") -> Conclusion | None:
        """A counterexample from two settings, if their optima are enclosed and nothing better is known."""
        sweep, direction = self.sweep, _DIRECTIONS[shape]
        first, second = sweep.value(formula, low), sweep.value(formula, high)
        if not direction * first > direction * second:
            return None
        text = f"At the optimum, {formula} is {figure(first)} for {sweep.vary} = {sweep.label(low)} and "
        text += f"{figure(second)} for {sweep.vary} = {sweep.label(high)}."
        if not remark and (printed := self._holds_in_table(direction, formula)):
            text = f"The optimal {formula} {shape} from each printed setting to the next, if not in between. {text}"
            proof = Proof(method="enclosure of each optimum", settings=printed, optima="best found", text=text)
            return Conclusion(proof, (f"only the table's settings of {sweep.vary}: {', '.join(printed)}",))
        first_status, second_status = sweep.status(low), sweep.status(high)
        if first_status is None or second_status is None:
            return None
        sweep.vouch(formula, (low, high), -direction)
        start, end = (sweep.value(formula, end) for end in self.ends)
        if overall := bool(direction * end > direction * start):
            sweep.vouch(formula, self.ends, direction)
            text += f" From end to end of the range it {shape} as claimed, from {figure(start)} to {figure(end)}."
        found = witness(_policy(sweep, low), first, second, text + remark)
        other = written(_policy(sweep, high))
        return Conclusion(replace(found, other=other, optima=(first_status, second_status), overall=overall))

    def _holds_in_table(self, direction: int, formula: str) -> list[str]:
        """The settings of a table that spans the range, if the claim is true from each to the next."""
        sweep, statement = self.sweep, self.sweep.statement
        printed = tabled(
            statement.dossier, statement.example.name, statement.entry.vary, statement.values.get(sweep.vary)
        )
        printed = [setting for setting in printed if self.ends[0] <= setting <= self.ends[1]]
        steps = (sweep.leap([formula], *pair).signs == (direction,) for pair in itertools.pairwise(printed))
        if not (set(self.ends) <= set(printed) and all(steps)):
            return []
        sweep.vouch(formula, printed, direction)
        return list(map(sweep.label, printed))

    def _peaks(self, formula: str, runs: Sequence[tuple[int, Rational, Rational]]) -> Conclusion:
        signs, label = [sign for sign, _, _ in runs], self.sweep.label
        if signs == [1, -1] or (signs == [1, 0, -1] and 100 * (runs[1][2] - runs[1][1]) < self.ends[1] - self.ends[0]):
            top, turn = _shorter(self.ends[0], runs[0][2])[1], _shorter(runs[-1][1], self.ends[1])[0]
            text = f"For {self.range}, the optimal {formula} rises up to {label(top)} and falls from {label(turn)} on."
            self.sweep.vouch(formula, [*(s for s in self.sweep.samples if s < top), top], 1)
            self.sweep.vouch(formula, [turn, *(s for s in self.sweep.samples if s > turn)], -1)
            return on_range(self.sweep, text)
        found = None
        if signs and signs[0] < 0:
            found = self._pair("rises", formula, *_shorter(*runs[0][1:]), " So it does not rise at first.")
        elif signs and signs[-1] > 0:
            found = self._pair("falls", formula, *_shorter(*runs[-1][1:]), " So it does not fall in the end.")
        return found or undecided(f"found no counterexample, and no proof of a single peak for {self.range}")

    def _bends(self, formula: str) -> Conclusion:
        sweep = self.sweep
        triples = [[sweep.value(formula, setting + k) for k in (-1, 0, 1)] for setting in sweep.settings[1:-1]]
        for setting, (before, own, after) in zip(sweep.settings[1:], triples, strict=False):
            if own < (mean := (before + after) / 2) and all(sweep.status(setting + k) for k in (-1, 0, 1)):
                sweep.vouch(formula, [setting + k for k in (-1, 0, 1)])
                text = f"The optimal {formula} for {sweep.vary} = {setting} is {figure(own)}, below the mean "
                text += f"{figure(mean)} of its two neighbours."
                return Conclusion(witness(_policy(sweep, setting), own, mean, text))
        if triples and all(2 * own > before + after for before, own, after in triples):
            sweep.vouch(formula, sweep.settings)
            return on_range(sweep, f"For {self.range}, each optimal {formula} exceeds the mean of its two neighbours.")
        return undecided("the optima are not all enclosed", void=not all(map(sweep.optimum, sweep.settings)))


def on_range(sweep: InputSweep, text: str) -> Conclusion:
    """A proof for the optimum that the search finds, which is shown to be a local one throughout."""
    ends = [sweep.label(setting) for setting in (sweep.settings[0], sweep.settings[-1])]
    box = {sweep.vary.name: ends} if sweep.statement.entry.over else None
    if sweep.whole or box is None:
        return Conclusion(Proof(method="enclosure of each optimum", box=box, optima="best found", text=text))
    switches = tuple([f"{float(end):.6g}" for end in switch] for switch in sweep.switches)
    if switches:
        near = " and ".join(f"{float(low + high) / 2:.3g}" for low, high in sweep.switches)
        text += f" Near {near} the optimum changes its regime or its bounds; there only the two sides are compared."
    method = "the optimum is followed in ball arithmetic"
    return Conclusion(Proof(method=method, box=box, switches=switches, optima="best found", text=text))


def _policy(sweep: InputSweep, setting: Rational) -> dict[Any, Rational]:
    decisions = {s: Rational(f"{float(x):.10g}") for s, x in sweep.polished(setting).policy.items()}
    return decisions | sweep.inputs(setting)


def _runs(stretches: Sequence[Stretch], index: int) -> list[tuple[int, Rational, Rational]]:
    """Each longest run of one sign, with its ends."""
    groups = [(sign, list(run)) for sign, run in itertools.groupby(stretches, lambda stretch: stretch.signs[index])]
    return [(sign, run[0].low, run[-1].high) for sign, run in groups]


def _shorter(low: Rational, high: Rational) -> tuple[Rational, Rational]:
    """The ends moved inwards to short decimals, by at most a fiftieth of their distance."""
    unit = Rational(10) ** math.floor(math.log10((high - low) / 50))
    return math.ceil(low / unit) * unit, math.floor(high / unit) * unit


def comparison(statement: Statement) -> list[Conclusion]:
    own, other = (InputSweep(statement.at(name)) for name in statement.entry.examples)
    (setting,) = own.settings
    if not (own.optimum(setting) and other.optimum(setting)):
        return [undecided(_NO_OPTIMUM, void=True)] * len(statement.entry.shapes)
    found = []
    for shape, formula in statement.entry.shapes:
        after, before = own.value(formula, setting), other.value(formula, setting)
        text = f"At the optimum, {formula} is {figure(before)} in Example {statement.entry.versus} and "
        text += f"{figure(after)} in Example {statement.entry.example}."
        change = _DIRECTIONS[shape] * (after - before)
        if change < 0 or change > 0:
            own.vouch(formula, [setting])
            other.vouch(formula, [setting])
        if change < 0 and own.status(setting) and other.status(setting):
            evidence = witness(_policy(other, setting), before, after, text)
            found.append(Conclusion(replace(evidence, other=written(_policy(own, setting)))))
        else:
            found.append(on_range(own, text) if change > 0 else undecided("the two optima are not told apart"))
    return found


def best_number(statement: Statement) -> list[Conclusion]:
    sweep, name, sign = InputSweep(statement), statement.model.objective, sign_of(statement.model)
    claimed = Rational(statement.entry.at)
    solved = [setting for setting in sweep.settings if sweep.optimum(setting)]
    if claimed not in solved:
        return [undecided(_NO_OPTIMUM, void=True)]
    own = sweep.value(name, claimed)
    rival = max((s for s in solved if s != claimed), key=lambda s: sign * sweep.estimate(name, s), default=claimed)
    other = sweep.value(name, rival)
    text = f"The optimal {name} is {figure(own)} for {sweep.vary} = {claimed}; the best of the others from "
    text += f"{solved[0]} to {solved[-1]} is {figure(other)}, for {sweep.vary} = {rival}."
    if sign * other > sign * own and sweep.status(claimed):
        sweep.vouch(name, (claimed, rival), sign)
        evidence = witness(_policy(sweep, claimed), own, other, text)
        return [Conclusion(replace(evidence, other=written(_policy(sweep, rival))))]
    if all(sign * own > sign * sweep.value(name, s) for s in sweep.settings if s != claimed):
        sweep.vouch(name, sweep.settings)
        return [on_range(sweep, text)]
    return [undecided("the optima are not all enclosed and told apart", void=solved != sweep.settings)]


def at_optimum(statement: Statement) -> list[Conclusion]:
    """An inequality must hold throughout the range, and an equation somewhere in it."""
    sweep = InputSweep(statement)
    if not all(map(sweep.optimum, sweep.settings)):
        return [undecided(_NO_OPTIMUM, void=True)]
    holds = statement.entry.holds or ""
    links = statement.relations([holds], sweep.solvers[0])
    return [everywhere([_link(sweep, holds, index, stated) for index, (stated, _) in enumerate(links)])]


@gated
def _link(sweep: InputSweep, holds: str, index: int, stated: Any) -> Conclusion:
    gap, settings = (holds, index, None), sweep.settings
    if sweep.whole or len(settings) == 1:
        signs = [sweep.leap([gap], setting, setting, slopes=False).signs[0] for setting in settings]
    else:
        signs = [stretch.signs[0] for stretch in sweep.stretches([gap], slopes=False)]

    def sides(setting: Rational) -> tuple[Any, Any, str]:
        left, right = (sweep.value((holds, index, side), setting) for side in (0, 1))
        where = f" for {sweep.vary} = {sweep.label(setting)}" if len(settings) > 1 else ""
        values = zip(stated.args, (left, right), strict=True)
        named = [f"{plain(side)} is {figure(value)}" for side, value in values if not side.is_number]
        return left, right, f"At the optimum{where}, {' and '.join(named)}."

    middle = settings[len(settings) // 2]
    if stated.rel_op == "==":
        ends = [sweep.value(gap, setting) for setting in (settings[0], settings[-1])]
        if signs and ends[0] * ends[1] < 0 and not (sweep.whole or sweep.switches) and set(signs) != {0}:
            for setting in (settings[0], settings[-1]):
                sweep.vouch_link(holds, index, setting, None)
            return on_range(sweep, f"{sides(settings[0])[2]} {sides(settings[-1])[2]} The sides cross in between.")
        wrong = [middle] if set(signs) in ({1}, {-1}) and not ends[0] * ends[1] < 0 else []
    else:
        wanted = [_SIGNS[stated.rel_op]] if stated.rel_op in _SIGNS else [1, -1]
        if any(set(signs) == {sign} for sign in wanted):
            tightest = min(settings, key=lambda setting: signs[0] * sweep.estimate(gap, setting))
            for setting in sorted({*sweep.samples, tightest}):
                sweep.vouch_link(holds, index, setting, True)
            rest = " The same holds over the whole range." if len(settings) > 1 else ""
            return on_range(sweep, sides(settings[0])[2] + rest)
        wrong = [s for s in settings if len(wanted) == 1 and wanted[0] * sweep.value(gap, s) < 0]
    if wrong and sweep.status(wrong[0]):
        # An equation is refuted by its failing everywhere, on one side.
        for setting in sweep.samples if stated.rel_op == "==" else wrong[:1]:
            sweep.vouch_link(holds, index, setting, False)
        return Conclusion(witness(_policy(sweep, wrong[0]), *sides(wrong[0])))
    return undecided(f"found neither a proof nor a counterexample for {plain(stated)}")
