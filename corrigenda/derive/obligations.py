"""What a regime's phases and integrals need in order to converge."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

import sympy
from sympy import Dummy, Expr, S, Symbol
from sympy.core.relational import Relational

from corrigenda.derive.convergence import needs, relations, throughout
from corrigenda.derive.corners import Before, before_from, evidently
from corrigenda.derive.crossings import SignChanges
from corrigenda.derive.integrate import at_limit
from corrigenda.derive.ode import linear_solution, read_rate
from corrigenda.derive.rational import factor
from corrigenda.derive.region import Region, bounds, slack
from corrigenda.derive.singularities import Requirement
from corrigenda.derive.solver import Solver
from corrigenda.derive.stocks import StockCurves
from corrigenda.derive.terms import power_pair
from corrigenda.derive.tidy import tidy
from corrigenda.derive.zero import Sign
from corrigenda.expr.errors import DerivationError
from corrigenda.expr.symbolic import differentiate, substitute
from corrigenda.model import Phase

NEVER = sympy.Lt(0, 0, evaluate=False)
"""The condition of a regime in which an integral always diverges."""


def convergence(solver: Solver, region: Region) -> tuple[Relational, ...]:
    """The conditions beyond `region` under which each stock stays finite and each stated integral converges."""
    stated = (*(bound for variable in region.variables for bound in bounds(variable)), *region.conditions)
    ties = [slack(relation) for relation in stated if relation.rel_op in ("<=", ">=")]

    def may_tie(gap: Expr) -> bool:
        return any(tie != 0 and factor(gap / tie).is_Rational for tie in ties if tie.free_symbols == gap.free_symbols)

    found = relations(_needs(solver, region.sign), region.sign, may_tie)
    return (NEVER,) if sympy.false in found else found


def _needs(solver: Solver, sign: Sign) -> Iterator[Requirement]:
    model, stated = solver.model, _Stated(solver)
    constants = [name for name, entry in model.definitions.items() if not entry.arguments and not solver.varies(name)]
    formulas = [
        *(model.definitions[name].body for name in constants),
        *solver.regime.quantities.values(),
        *(side for relation in solver.timeline.conditions for side in relation.args),
        *(level for phase in solver.regime.phases for level in (phase.starts_at, phase.ends_at) if level is not None),
    ]
    # What cannot be derived has no closed form to guard, and says so where it is asked for.
    for phase in solver.regime.phases:
        with contextlib.suppress(DerivationError):
            yield from stated.stocks.needs(phase, sign)
    for formula in formulas:
        with contextlib.suppress(DerivationError):
            yield from needs(stated.resolve(formula), sign)


class _Stated(Solver):
    """Leaves a formula's own integrals as they are stated. Names and curves are taken from the plain solver."""

    def __init__(self, plain: Solver) -> None:
        self._plain = plain
        super().__init__(plain.model, plain.regime.name)
        self.timeline = plain.timeline
        self.stocks = self._stocks = _StatedStocks(self)

    def step(self, name: str) -> Expr:
        return self.compact(self.model.definitions[name].body) if self.varies(name) else self._plain.step(name)

    def value(self, name: str) -> Expr:
        return self._plain.value(name)

    def _derivative(self, node: sympy.Derivative) -> Expr:
        return self._plain.compact(node)


def _as_stated(integrand: Expr, variable: Symbol, low: Expr, high: Expr, before: Before = evidently) -> Expr:
    return sympy.Integral(integrand, (variable, low, high))


class _StatedStocks(StockCurves):
    def __init__(self, solver: Solver) -> None:
        super().__init__(solver)
        self._integrator = _as_stated

    def _over_levels(self, phase: Phase, integrand: Expr, level: Symbol) -> Expr | None:
        # A phase that ends with a finite stock has a finite integral of any polynomial in it.
        if integrand.is_polynomial(level) and not integrand.has(self.time, sympy.Integral):
            return Dummy()
        return super()._over_levels(phase, integrand, level)

    def needs(self, phase: Phase, sign: Sign) -> Iterator[Requirement]:
        """That a phase ends, that its rate has no pole inside it, and that its stock stays finite and real."""
        close, level, time = self.solver.close, Dummy(real=True), self.time
        if phase.solve_for is not None and (duration := super()._over_levels(phase, S.One, level)) is not None:
            yield from needs(close(duration), sign)
            return
        anchor, rate = self._anchor(phase), close(self._rate(phase, level))
        ends = [close(self._knot(phase, side)) for side in (0, 1)]
        yield from throughout(needs(rate.xreplace({level: S.One}), sign), time, ends[0], ends[1], sign)
        equation, known = read_rate(rate, level, time), close(self._level(phase, anchor))
        value = equation.scale * known + equation.shift
        moment = Dummy(real=True)
        growth = substitute(equation.growth, {time: moment})
        found = list(needs(sympy.Integral(growth, (moment, ends[anchor], time)), sign))
        if value == 0 and any(need.settled(sign) is False for need in found):
            # A stock that is empty at a pole of its own decay, or growth, may still have a solution.
            found = list(needs(sympy.Integral(growth, (moment, (ends[0] + ends[1]) / 2, time)), sign))
        # A pole that is always at an end is left to the curve, which may stay finite there.
        whole = needs(sympy.Integral(growth, (moment, *ends)), sign)
        yield from (need for need in whole if need.settled(sign) is not False)
        yield from throughout(found, time, ends[0], ends[1], sign)
        if value == 0 and sign(equation.order) == -1:
            return
        linear = self.solver.value(phase.stock)
        if equation.order != 1:
            linear = linear_solution(equation, time, (ends[anchor], known), anchor == 0, True, before_from(sign))
        yield from needs(sympy.Integral(differentiate(linear, time), (time, *ends)), sign)
        if value == 0:
            yield Requirement((equation.order,))
        if phase.solve_for is not None:
            far = equation.scale * close(self._level(phase, 1 - anchor)) + equation.shift
            reached = S.Zero if far == 0 else far**equation.order
            if not far.has(ends[1 - anchor]) and (pair := power_pair(linear - reached, time)):
                yield from _reached(pair[0], pair[1], pair[3])
        elif equation.keeps_sign:
            side = S.One if value == 0 or not equation.order.is_Rational else value**equation.order
            inflow = (-1 if anchor else 1) * side * equation.source * (1 if value == 0 else equation.order)
            if SignChanges(time, ends[0], ends[1], sign, lambda: True).within(inflow) != 1:
                last = at_limit(linear, time, ends[1 - anchor])
                yield Requirement(((sign(side) or side) * tidy(last),), strict=sign(equation.order) != 1)


def _reached(scale: Expr, offset: Expr, degree: Expr) -> Iterator[Requirement]:
    """That a L^s + b has a zero. The square in the closed form for s = 1/2 would give one where there is none."""
    if not (degree.is_Rational and degree.q % 2):
        yield Requirement((factor(-offset / scale),), strict=False)
