"""How phases are solved for a kernel: with integrals unevaluated, and in forms that keep their digits."""

from __future__ import annotations

from sympy import Dummy, Expr, Symbol

from corrigenda.derive import Solver
from corrigenda.derive.ode import time_after
from corrigenda.derive.stocks import StockCurves
from corrigenda.expr.symbolic import Root, substitute
from corrigenda.model import Model, Phase

_FIRST_DURATION = 700


class KernelSolver(Solver):
    """Integrates a stock that runs on from its starting level for a given time over that time, not over its levels.

    The stock may settle at a level where its rate vanishes, and in floating point that level no longer tells the time.
    """

    def __init__(self, model: Model, regime: str) -> None:
        super().__init__(model, regime, closed=False)

    def new_stocks(self) -> StockCurves:
        return _KernelStocks(self)


class _KernelStocks(StockCurves):
    def _over_levels(self, phase: Phase, integrand: Expr, level: Symbol) -> Expr | None:
        runs_on = phase.solve_for is None and 1 not in self._anchors[phase.stock]
        return None if runs_on else super()._over_levels(phase, integrand, level)


class ImplicitSolver(KernelSolver):
    """For a model whose phase times have closed forms that lose their digits.

    It leaves each solved time as the zero of its equation, and takes every integral of a stock over time.
    """

    def new_stocks(self) -> StockCurves:
        return _ImplicitStocks(self)


class _ImplicitStocks(StockCurves):
    def solved_time(self, phase: Phase) -> Expr:
        far = int(phase.end.has(phase.solve_for))
        span = self._exposed(self._knot(phase, 1) - self._knot(phase, 0), phase)
        gap = self._exposed(self._on_curve(phase, self._knot(phase, far)) - self._level(phase, far), phase)
        duration = Dummy("tau", dummy_index=_FIRST_DURATION + self.regime.phases.index(phase), positive=True)
        time = time_after(span, phase.solve_for, duration)
        return time.xreplace({duration: Root(substitute(gap, {phase.solve_for: time}), duration)})

    def _over_levels(self, phase: Phase, integrand: Expr, level: Symbol) -> Expr | None:
        return None
