"""What a regime's phases and integrals need in order to converge."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

import sympy
from sympy import Dummy, Expr, S, Symbol
from sympy.core.relational import Relational

from corrigenda.derive.calculus import differentiate, substitute
from corrigenda.derive.convergence import needs, relations, throughout
from corrigenda.derive.corners import Before, evidently
from corrigenda.derive.errors import DerivationError
from corrigenda.derive.ode import linear_part
from corrigenda.derive.rational import factor
from corrigenda.derive.region import Region, bounds, slack
from corrigenda.derive.singularities import Need
from corrigenda.derive.solver import Solver
from corrigenda.derive.stocks import Stocks
from corrigenda.derive.zero import Sign
from corrigenda.model import Phase
from corrigenda.notation import symbol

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


def _needs(solver: Solver, sign: Sign) -> Iterator[Need]:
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


class _StatedStocks(Stocks):
    def __init__(self, solver: Solver) -> None:
        super().__init__(solver)
        self._integrator = _as_stated

    def _over_levels(self, phase: Phase, integrand: Expr, level: Symbol) -> Expr | None:
        # A phase that ends with a finite stock has a finite integral of any polynomial in it.
        if integrand.is_polynomial(level) and not integrand.has(self.time, sympy.Integral):
            return Dummy()
        return super()._over_levels(phase, integrand, level)

    def needs(self, phase: Phase, sign: Sign) -> Iterator[Need]:
        """That a phase ends, that its rate has no pole inside it, and that its stock stays finite."""
        close, level, moment = self.solver.close, Dummy(positive=True), symbol("t'")
        if phase.solve_for is not None and (duration := super()._over_levels(phase, S.One, level)) is not None:
            yield from needs(close(duration), sign)
            return
        start, end = (close(self._knot(phase, side)) for side in (0, 1))
        rate = close(self._rate(phase, level))
        yield from throughout(needs(rate.xreplace({level: 1}), sign), self.time, start, end)
        slope = differentiate(self.solver.value(phase.stock), self.time)
        yield from needs(sympy.Integral(slope, (self.time, start, end)), sign)
        anchor = self._anchor(phase)
        growth = substitute(linear_part(rate, level, self.time), {self.time: moment})
        # A stock that is empty at a pole of its own decay, or growth, may still have a solution.
        since = (start + end) / 2 if self._level(phase, anchor) == 0 else (start, end)[anchor]
        yield from throughout(needs(sympy.Integral(growth, (moment, since, self.time)), sign), self.time, start, end)
