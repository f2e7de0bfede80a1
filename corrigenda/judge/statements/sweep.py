"""The optimum of an example as one input runs through a range."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from fractions import Fraction
from typing import Any

from flint import arb, ctx
from sympy import Expr, Rational, Symbol

from corrigenda.derive import Solver, is_zero
from corrigenda.expr.symbolic import BY_ITERATION, substitute
from corrigenda.judge.gate import statements as gate
from corrigenda.judge.gate.point_oracle import Disagreement
from corrigenda.judge.statements.statement import Statement
from corrigenda.model.claims import Dossier
from corrigenda.model.statements import read_range
from corrigenda.notation import symbol
from corrigenda.solve.certify.path import Stretch, follow
from corrigenda.solve.certify.polish import BITS, Polished, polish
from corrigenda.solve.inequalities import written
from corrigenda.solve.numeric import Numeric, floats
from corrigenda.solve.search.local import Local, best, best_of, optima

_STEPS = 8
_HALVINGS = 7


def tabled(dossier: Dossier, example: str, vary: str | None, base: Rational | None) -> list[Rational]:
    """The values of an input at which an example's tables are printed, with the example's own."""
    sheets = (sheet for sheet in dossier.sheets.values() if sheet.entry.example == example)
    settings = [row.settings[0] for sheet in sheets for row in sheet.rows if row.settings[0].name == vary]
    found = {Rational(setting.value(Fraction(base.p, base.q) if base else Fraction())) for setting in settings}
    return sorted(found | {base} if found and base is not None else found)


class InputSweep:
    """Optima by the value of the input `vary`. Without a range there is one setting, at which nothing is changed."""

    def __init__(self, statement: Statement) -> None:
        entry = statement.entry
        self.statement, self.vary = statement, symbol(entry.vary or "nothing varied")
        self.solvers = [statement.solver(regime) for regime in statement.regimes]
        self.whole = any(v.integer and v.symbol == self.vary for v in statement.model.variables)
        self._optima: dict[Rational, Local | None] = {}
        self._polished: dict[Rational, Polished] = {}
        self._statuses: dict[Rational, str | None] = {}
        self._formulas: dict[tuple[Any, str], Expr] = {}
        self._vouched: set[Rational] = set()
        self.settings = [Rational(0)]
        if entry.over:
            low, high = read_range(entry.over, statement.values.get(self.vary))
            steps = int(high - low) if self.whole else _STEPS
            self.settings = [low + (high - low) * k / steps for k in range(steps + 1)]
        for end in (self.settings[0], self.settings[-1]):
            statement.check(self.inputs(end))

    def label(self, setting: Rational) -> str:
        return written({self.vary: setting})[self.vary.name]

    def inputs(self, setting: Rational) -> dict[Symbol, Rational]:
        return self.statement.values | ({self.vary: setting} if self.statement.entry.over else {})

    def optimum(self, setting: Rational) -> Local | None:
        """The best policy found, if it is attained. Under a truncation, far policies are not searched."""
        if setting not in self._optima:
            known = [other for other, local in self._optima.items() if local is not None]
            nearest = self._optima[min(known, key=lambda other: abs(other - setting))] if known else None
            starts = [nearest.decisions if nearest else self.statement.example.policy]
            if nearest is not None and len(self.solvers) > 1:
                starts.append(self.statement.example.policy)
            if nearest is None and self.statement.truncation and (exact := self._untruncated.optimum(setting)):
                starts.append(exact.decisions)
            scan = (setting in self.settings[::_STEPS] or not known) and not (self.statement.truncation and any(starts))
            inputs = self.inputs(setting)
            every = (local for solver in self.solvers for local in optima(solver, inputs, starts, int(scan)))
            found = best_of([local for local in every if self._is_valid(local, inputs)], self.solvers)
            self._optima[setting] = found if found and found.attained else None
        return self._optima[setting]

    @functools.cached_property
    def _untruncated(self) -> InputSweep:
        return InputSweep(replace(self.statement, truncation=None, printed=()))

    def _is_valid(self, local: Local, inputs: dict[Symbol, Rational]) -> bool:
        """Whether a truncation's small quantities stay below 1, or at least near their size at the printed policy."""
        own = {**inputs, **local.decisions}
        allowed = max(
            1.0, 2 * self.statement.smallness({**own, **self.statement.example.policy, **self.statement.values})
        )
        return not self.statement.smallness(own) > allowed

    def formula(self, claim: Any, regime: str) -> Expr:
        """The closed form of a formula's text, or of the slack of a relation's link: (text, index)."""
        if (claim, regime) not in self._formulas:
            solver: Solver = self.statement.solver(regime)
            if isinstance(claim, str):
                self._formulas[claim, regime] = self.statement.formula(claim, solver)
            else:
                text, index, side = claim
                relation = self.statement.relations([text], solver)[index][1]
                self._formulas[claim, regime] = relation.lhs - relation.rhs if side is None else relation.args[side]
        return self._formulas[claim, regime]

    def estimate(self, claim: Any, setting: Rational) -> float:
        """A formula at the optimum, in floats; NaN where there is none."""
        local = self.optimum(setting)
        if local is None:
            return math.nan
        return floats([self.formula(claim, local.regime)], {**self.inputs(setting), **local.decisions})[0]

    def value(self, claim: Any, setting: Rational) -> arb:
        """A formula at the optimum, enclosed; NaN where that fails."""
        local = self.optimum(setting)
        if local is None or not self.polished(setting).enclosed:
            return arb("nan")
        found = self.polished(setting).decisions
        formula = Numeric([self.formula(claim, local.regime)], tuple(found), self.inputs(setting))
        with ctx.workprec(BITS):
            return formula.prepare([list(local.decisions.values())]).balls(list(found.values()))[0]

    @property
    def samples(self) -> list[Rational]:
        """The settings at which the gate sees a claim on the whole range: its ends, its middle, and each regime."""
        if self.whole or len(self.settings) == 1:
            return self.settings
        beside = (end for switch in self.switches for end in switch)
        return sorted({*self.settings[:: _STEPS // 2], *beside})

    def vouch(self, formula: str, settings: Sequence[Rational], direction: int = 0) -> None:
        """Raise Doubt unless the oracle finds the same optima, with a formula's values moving in this direction."""
        stated, found = self.statement.stated(formula), []
        for setting in settings:
            with self._oracle(setting) as at:
                if (value := self.value(formula, setting)).is_finite() and not value.contains(0):
                    at.expect(stated, value)
                found.append(at.ball(stated))
        for (low, first), (high, second) in itertools.pairwise(zip(settings, found, strict=True)):
            if direction * (first - second) > 1e-9 * abs(first):
                raise Disagreement(f"{formula} moves the other way from {self.label(low)} to {self.label(high)}")

    def vouch_link(self, text: str, index: int, setting: Rational, holds: bool | None) -> None:
        """The same for the sides of a relation's link, and for its truth if that is given."""
        stated = self.statement.meant(self.statement.relations([text], self.solvers[0])[index][0])
        with self._oracle(setting) as at:
            for side in (0, 1):
                if (value := self.value((text, index, side), setting)).is_finite() and not value.contains(0):
                    at.expect(stated.args[side], value)
            if holds is not None:
                gate.check_truth(at, stated, holds)

    def _oracle(self, setting: Rational) -> AbstractContextManager[gate.BallOracle]:
        """The oracle at the optimum, once it has found the policy feasible and worth as much."""
        local, polished, inputs = self.optimum(setting), self.polished(setting), self.inputs(setting)
        assert local is not None
        place = self.statement.solver(local.regime), {**polished.policy, **inputs}
        if setting not in self._vouched:
            # A wrong slope in the search would move every optimum, so one shows it. Most sweeps share their middle.
            middle = self.settings[len(self.settings) // 2]
            if setting != middle and self.optimum(middle):
                self._oracle(middle)
            peak = () if self._vouched else local.decisions.keys() - inputs.keys()
            gate.check_policy(*place, polished.objective, peak)
            self._vouched.add(setting)
        return gate.oracle_at(*place)

    def polished(self, setting: Rational) -> Polished:
        if setting not in self._polished:
            local = self.optimum(setting)
            assert local is not None
            self._polished[setting] = polish(local)
        return self._polished[setting]

    def status(self, setting: Rational) -> str | None:
        """`global` if the optimum is certified, `best found` if not, and None if a better policy exists."""
        local = self.optimum(setting)
        if local is None or self.statement.truncation or self.statement.printed:
            return "best found"
        if setting not in self._statuses:
            found: Any
            quadrature = any(solver.value(self.statement.model.objective).has(*BY_ITERATION) for solver in self.solvers)
            if quadrature or self.statement.reading or self.statement.entry.regime:
                found, status = best(self.solvers, self.inputs(setting), [local.decisions], search=3), "best found"
            else:
                found = self.statement.optimum(self.inputs(setting))
                status = "global" if found.status == "optimal" else "best found"
            top = found.objective if found else None
            same = top is not None and math.isclose(top, local.objective, rel_tol=1e-7)
            self._statuses[setting] = status if same else None
        return self._statuses[setting]

    @functools.cached_property
    def switches(self) -> list[tuple[Rational, Rational]]:
        """Narrow brackets in which the optimum changes its regime or its active constraints."""

        def between(low: Rational, high: Rational, halvings: int) -> list[tuple[Rational, Rational]]:
            if self._kind(low) == self._kind(high):
                return []
            if not halvings:
                return [(low, high)]
            middle = (low + high) / 2
            return between(low, middle, halvings - 1) + between(middle, high, halvings - 1)

        return [found for pair in itertools.pairwise(self.settings) for found in between(*pair, _HALVINGS)]

    def stretches(self, claims: Sequence[Any], slopes: bool = True) -> list[Stretch]:
        """Proved signs over the whole range; across a switch, those of the change or of the values at its ends."""
        cuts = [self.settings[0], *(end for switch in self.switches for end in switch), self.settings[-1]]
        found: list[Stretch] = []
        for index, (low, high) in enumerate(itertools.pairwise(cuts)):
            start, end = self.optimum(low), self.optimum(high)
            if start is None or end is None:
                return []
            if index % 2:
                found.append(self.leap(claims, low, high, slopes))
            elif low < high:
                formulas = [self.formula(claim, start.regime) for claim in claims]
                doubt = Stretch(low, high, (0,) * len(claims))
                found += follow(start, end, self.vary, (low, high), formulas, slopes) or [doubt]
        return found

    def leap(self, claims: Sequence[Any], low: Rational, high: Rational, slopes: bool = True) -> Stretch:
        """What two settings alone show."""
        signs = []
        for claim in claims:
            first, second = self.value(claim, low), self.value(claim, high)
            ups = (second > first, second < first) if slopes else (first > 0 and second > 0, first < 0 and second < 0)
            signs.append(ups[0] - ups[1])
        return Stretch(low, high, tuple(signs))

    def is_constant(self, claim: str) -> bool:
        """Whether the input drops out of a formula, and of what moves it, once the active bounds are put in."""
        local = self.optimum(self.settings[0])
        if local is None or local.piece is None or self.switches:
            return False
        formulas = [local.piece.shape.gain, self.formula(claim, local.regime)]
        for slack in (condition.slack for condition in local.active):
            moving = [x for x in local.piece.space.free if slack.has(x)]
            if len(moving) != 1 or slack.has(self.vary) or slack.diff(moving[0]).has(moving[0]):
                return False
            value = -slack.xreplace({moving[0]: 0}) / slack.diff(moving[0])
            formulas = [substitute(formula, {moving[0]: value}) for formula in formulas]
        pinned = not formulas[1].has(*local.piece.space.free)
        return all(is_zero(formula.diff(self.vary)) for formula in (formulas[1:] if pinned else formulas))

    def _kind(self, setting: Rational) -> tuple[Any, ...] | None:
        local = self.optimum(setting)
        if local is None or local.piece is None:
            return None
        whole = [local.decisions[v.symbol] for v in self.statement.model.decisions if v.integer]
        return local.regime, local.piece.shape, local.active, whole
