"""Holds a truncation against the oracle: its error must shrink with the small quantities, at the stated order."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import sympy
from flint import arb
from sympy import Rational, Symbol

from corrigenda.derive import DerivationError, solver_for
from corrigenda.judge.gate.point_oracle import Disagreement, PointOracle
from corrigenda.judge.gate.printed import AsPrinted
from corrigenda.judge.identity import Locus
from corrigenda.model import Model
from corrigenda.notation import symbol
from corrigenda.oracle import OracleError

_SCALES = (Rational(1, 10**3), Rational(1, 10**5))
_SLACK = 8


def shrinks_too_slowly(printed: AsPrinted, locus: Locus, small: Sequence[Symbol], order: int | str) -> bool:
    """Whether the oracle shows that two sides do not agree to an order; for "leading", in their first term."""
    digits = 15 + 5 * (order if isinstance(order, int) else 0)
    for base in locus.points(1):
        points = [base | {name: base[name] * scale for name in small if name in base} for scale in _SCALES]
        if any(locus.region.broken(point) for point in points):
            return False
        coarse, fine = (printed.evaluate(locus, point, digits) for point in points)
        if isinstance(coarse.left, arb) and isinstance(fine.left, arb) and fine.differs:
            allowed = abs(fine.left / coarse.left) / 100 if order == "leading" else arb(100) ** -(int(order) + 1)
            return bool(abs(fine.gap) > _SLACK * allowed * abs(coarse.gap))
    return False


@functools.lru_cache(maxsize=256)
def wrong_series(model: Model, regime: str, truncation: str) -> str | None:
    """How the oracle contradicts a truncated curve, time or quantity at a generic point, if it does."""
    solver = solver_for(model, regime, truncation)
    levels = [sympy.Function(name)((phase.start + 2 * phase.end) / 3) for name, phase in solver.phases.items()]
    for point in solver.region.points(1):
        oracle = PointOracle(solver, point)
        for part in (*levels, *map(symbol, (*solver.times, *solver.regime.quantities))):
            try:
                oracle.check_parts(part)
            except Disagreement as fault:
                return str(fault)
            except (DerivationError, OracleError):
                continue
    return None
