"""The stocks of one regime: each phase's curve, the times that phases are solved for, and integrals over a stock."""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy
from sympy import Dummy, Expr, S, Symbol
from sympy.core.function import AppliedUndef

from corrigenda.derive.corners import settle, sign_from, switches
from corrigenda.derive.integrate import at_limit, integrate, unevaluated
from corrigenda.derive.ode import reciprocal, solve_rate, solve_time, time_after
from corrigenda.derive.special_integrals import close_special
from corrigenda.derive.terms import slope_of
from corrigenda.derive.tidy import tidy
from corrigenda.expr.errors import DerivationError
from corrigenda.expr.symbolic import Root, substitute
from corrigenda.model import Phase
from corrigenda.model.dependencies import anchors

if TYPE_CHECKING:
    from corrigenda.derive.solver import Solver

_FIRST_DURATION = 500
"""The index of the first root's variable. A fixed one keeps the output the same in every run."""


class StockCurves:
    """The part of a solver that knows about phases. Every result is in the solver's compact form."""

    def __init__(self, solver: Solver) -> None:
        self.solver, self.regime, self.time = solver, solver.regime, solver.model.time
        self._precedes = solver.timeline.precedes
        self._integrator = integrate if solver.closed else unevaluated
        self._anchors = anchors(self.regime.phases)

    def curve(self, phase: Phase) -> Expr:
        """The stock during a phase, as a function of the time."""
        end, level = self._anchor(phase), Dummy(real=True)
        known, rate = (self._knot(phase, end), self._level(phase, end)), self._rate(phase, level)
        try:
            during = self.solver.timeline.during(phase)
            return solve_rate(rate, level, self.time, known, end == 0, self.solver.closed, during)
        except DerivationError as error:
            raise DerivationError(f"cannot solve the phase {phase.stock}: {error}") from None

    def solved_time(self, phase: Phase) -> Expr:
        """The time at which a phase meets its second level."""
        unknown: Symbol = phase.solve_for
        span = self._exposed(self._knot(phase, 1) - self._knot(phase, 0), phase)
        duration = self._over_levels(phase, S.One, Dummy(real=True))
        if duration is not None and slope_of(span, unknown) and not self._is_standing(duration, phase):
            return time_after(span, unknown, duration)
        bound = Dummy("tau", dummy_index=_FIRST_DURATION + self.regime.phases.index(phase), positive=True)
        if not self.solver.closed and not (known := self.solver.plain.step(unknown.name)).has(Root):
            return known
        far = int(phase.end.has(unknown))
        curve, level = self.solver.step(phase.stock), self._level(phase, far)
        if level == 0:
            # A square only touches zero, where its base crosses it.
            curve = sympy.Mul(*(p.base if p.is_Pow and p.exp.is_positive else p for p in sympy.Mul.make_args(curve)))
        gap = self._exposed(self._on_curve(phase, self._knot(phase, far), curve) - level, phase)
        return solve_time(gap, unknown, span, bound, self._precedes)

    def level_at(self, stock: str, when: Expr) -> Expr:
        """A stock at any time; in cases, where the phase of that time is not known."""
        pieces = self.regime.pieces(stock)
        for phase in pieces:
            for end in (0, 1):
                if when == self._knot(phase, end) and (phase.stock,) not in self.solver.printed:
                    return self._level(phase, end)
        branches = []
        for phase in pieces:
            if phase is pieces[-1] or self._precedes(when, phase.end):
                branches.append((self._on_curve(phase, when), S.true))
                break
            if not self._precedes(phase.end, when):
                branches.append((self._on_curve(phase, when), sympy.Le(when, self._knot(phase, 1))))
        return sympy.Piecewise(*branches)

    def integral(self, integrand: Expr, variable: Symbol, low: Expr, high: Expr) -> Expr:
        """The integral of a stated formula between compact limits, split across the phases of each stock in it."""
        integrand = self._unfold(integrand)
        calls = sorted(
            (c for c in integrand.atoms(AppliedUndef) if c.args == (variable,) and self.regime.pieces(c.name)), key=str
        )
        for call in calls:
            if len(pieces := self.regime.pieces(call.name)) > 1:
                return sympy.Add(
                    *(
                        self.integral(integrand.xreplace({call: sympy.Function(p.stock)(variable)}), variable, a, b)
                        for p, a, b in self._spans(pieces, low, high)
                    )
                )
        if len(calls) == 1 and variable == self.time:
            phase, level = self.regime.pieces(calls[0].name)[0], Dummy(real=True)
            if (low, high) == (self._knot(phase, 0), self._knot(phase, 1)):
                value = self._over_levels(phase, self.solver.compact(integrand.xreplace({calls[0]: level})), level)
                if value is not None:
                    return value
        inner, body = Dummy(real=True), self.solver.compact(integrand)
        if variable != self.time:
            body = self.solver.close(body, [variable])
        value = self._integrator(substitute(body, {variable: inner}), inner, low, high, self._precedes)
        if self._integrator is integrate and self.solver.model.has_special_functions and not calls:
            closed = close_special(value, sign_from(self._precedes))
            return value if closed == value else tidy(closed)
        return value

    def _unfold(self, formula: Expr) -> Expr:
        """A stated formula with the definitions that hide a stock written out."""
        names, definitions = self.solver.names, self.solver.model.definitions
        hiding = {call: self.solver.stated(call) for call in formula.atoms(AppliedUndef) if call.name in definitions}
        hiding |= {free: definitions[free.name].body for free in formula.free_symbols if names.varies(free.name)}
        hiding = {key: body for key, body in hiding.items() if names.uses_stock(key)}
        return self._unfold(formula.xreplace(hiding)) if hiding else formula

    def _rate(self, phase: Phase, level: Symbol) -> Expr:
        own = {sympy.Function(name)(self.time): level for name in (phase.stock, phase.of)}
        rate = self.solver.compact(self._unfold(phase.rate).xreplace(own))
        return self._on_its_side(settle(rate, self.solver.timeline.during(phase), [self.time]), phase, level)

    def _on_its_side(self, rate: Expr, phase: Phase, level: Symbol) -> Expr:
        """A rate without its switches at an empty stock, if the phase is shown to keep to one side of that."""
        if not any(switch.node.has(level) for switch in switches(rate)):
            return rate
        end, during = self._anchor(phase), self.solver.timeline.during(phase)
        stated = (phase.starts_at, phase.ends_at)
        for way in (1, -1):
            signed = Dummy(positive=way > 0, negative=way < 0)
            side = rate.xreplace({level: signed}).xreplace({signed: level})
            empty = way * at_limit(side, level, S.Zero)
            # Drawn from its anchor, the curve does not cross zero against the rate there. Nor does it cross back.
            kept_in = during(S.Zero, -empty if end else empty)
            far_too = None not in stated and during(S.Zero, way * self._level(phase, 1 - end))
            is_one_way = kept_in or (far_too and during(S.Zero, empty if end else -empty))
            if is_one_way and during(S.Zero, way * self._level(phase, end)):
                return side
        return rate

    def _anchor(self, phase: Phase) -> int:
        """The end, 0 or 1, from which a phase's curve is drawn."""
        ends = self._anchors[phase.stock]
        return ends[0] if len(ends) == 1 else int(not phase.end.has(phase.solve_for))

    def _knot(self, phase: Phase, end: int) -> Expr:
        return self.solver.compact(phase.end if end else phase.start)

    def _level(self, phase: Phase, end: int) -> Expr:
        """The stock at the start (0) or the end (1) of a phase."""
        pieces = self.regime.pieces(phase.of)
        index = pieces.index(phase) + (1 if end else -1)
        neighbour = pieces[index] if 0 <= index < len(pieces) else None
        stated = phase.ends_at if end else phase.starts_at
        if stated is None and neighbour is not None:
            stated = neighbour.starts_at if end else neighbour.ends_at
        if stated is not None:
            return self.solver.compact(stated)
        source = neighbour if neighbour is not None and end in self._anchors[phase.stock] else phase
        return self._on_curve(source, self._knot(phase, end))

    def _on_curve(self, phase: Phase, when: Expr, curve: Expr | None = None) -> Expr:
        curve = self.solver.step(phase.stock) if curve is None else curve
        if when == self.time:
            return curve

        def before(first: Expr, second: Expr) -> bool:
            return self._precedes(first.xreplace({self.time: when}), second.xreplace({self.time: when}))

        value = at_limit(settle(curve, before, [self.time]), self.time, when)
        return tidy(value) if self.solver.closed else value

    def _over_levels(self, phase: Phase, integrand: Expr, level: Symbol) -> Expr | None:
        """An integral over a whole phase as one over its levels, dt = dI/rate; None unless that removes the time."""
        rate = self._rate(phase, level)
        if rate == 0 or (phase.stock,) in self.solver.printed:
            return None
        if phase.solve_for is None and not rate.diff(level).has(level):
            return None
        if any(switch.node.has(level) for switch in switches(rate)):
            return None
        ratio, start, end = integrand * reciprocal(rate, level), self._level(phase, 0), self._level(phase, 1)
        if _needs_positive(ratio, level) or (self._precedes(S.Zero, start) and self._precedes(S.Zero, end)):
            positive = Dummy(positive=True)
            ratio, level = integrand.xreplace({level: positive}), positive
            ratio *= reciprocal(self._rate(phase, level), level)
        if ratio.has(self.time):
            return None
        if phase.solve_for and any(self._exposed(part, phase).has(phase.solve_for) for part in (ratio, start, end)):
            return None
        return self._integrator(tidy(-ratio), level, end, start, self._precedes)

    def _is_standing(self, duration: Expr, phase: Phase) -> bool:
        """Whether a duration, as an integral over levels, has no closed form or an unbounded integrand."""
        if self.solver.closed or not duration.has(sympy.Integral):
            return duration.has(sympy.Integral)
        level = Dummy(positive=True)
        empty = S.Zero in (self._level(phase, 0), self._level(phase, 1))
        return empty and at_limit(self._rate(phase, level), level, S.Zero) == 0

    def _exposed(self, formula: Expr, phase: Phase, path: tuple[Expr, ...] = ()) -> Expr:
        """A compact formula with every name that hides the phase's unknown time written out.

        Later unknown times stay as names, so times that depend on each other are eliminated in the order of the phases.
        """
        solver, later = self.solver, {p.solve_for for p in self.regime.phases[self.regime.phases.index(phase) :]}
        hidden = {
            free: solver.step(free.name)
            for free in sorted(formula.free_symbols - later - set(path), key=str)
            if solver.names.is_name(free.name)
        }
        hidden |= {call: solver.compact(solver.stated(call)) for call in formula.atoms(AppliedUndef)}
        hidden = {key: self._exposed(value, phase, (*path, key)) for key, value in hidden.items()}
        return formula.xreplace({key: value for key, value in hidden.items() if value.has(phase.solve_for)})

    def _spans(self, pieces: tuple[Phase, ...], low: Expr, high: Expr) -> list[tuple[Phase, Expr, Expr]]:
        """The part of [low, high] in each phase. The first and the last reach beyond the cycle."""
        spans = []
        for phase in pieces:
            start = None if phase is pieces[0] else self._knot(phase, 0)
            end = None if phase is pieces[-1] else self._knot(phase, 1)
            spans.append(
                (phase, self.solver.timeline.clamp(low, start, end), self.solver.timeline.clamp(high, start, end))
            )
        return spans


def _needs_positive(formula: Expr, level: Symbol) -> bool:
    """Whether a formula is real only for positive levels."""
    powers = (node.exp for node in formula.atoms(sympy.Pow) if node.base == level)
    return any(not (power.is_Rational and power.q % 2) for power in powers)
