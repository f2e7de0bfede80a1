"""The proof that a policy is the best in a box, over every regime, with the box grown as far as the budget allows."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

from flint import arb, ctx
from sympy import Symbol
from sympy.core.relational import Relational

from corrigenda.derive import Solver
from corrigenda.expr.arithmetic import EFFORT, TRIAL_BALLS
from corrigenda.expr.symbolic import BY_ITERATION
from corrigenda.model import Model
from corrigenda.solve.certify.bounds import Box
from corrigenda.solve.certify.branch import search, shell, stated_box
from corrigenda.solve.pieces import Piece, pieces

REACHES = (10, 100, 1000)
BUDGET = 12_000
"""Boxes for one form of the objective in the first box. Each wider box gets a sixth of that."""
_BLIND_REACHES = (1000, 1e15)
_QUADRATURE_COST = 8
_CALLS_PER_BOX = 2000
_BITS = 68
_MOST_LOST_BITS = 20


@dataclass(frozen=True)
class Certificate:
    """No policy in `box` passes the ceiling; None if that was not proved. `better` is a policy that does."""

    box: Box | None
    boxes: int
    better: tuple[Piece, dict[Symbol, float]] | None = None


def certify(
    parts: Sequence[Piece], centre: Sequence[float], ceiling: float, where: Sequence[Relational] = ()
) -> Certificate:
    """Bound the gain of all pieces. Where closed forms cancel too badly for that, try the integrals behind them."""
    solvers = list(dict.fromkeys(piece.space.solver for piece in parts))
    used = 0
    for closed in (False, True) if _cancels(parts, centre) else (True, False):
        if not closed and any(solver.truncation or not solver.phases for solver in solvers):
            continue
        values = parts[0].space.values
        form = (
            parts
            if closed
            else [p for s in solvers for p in pieces(_unintegrated(s.model, s.regime.name), values, where)]
        )
        found = _grow(parts, form, centre, ceiling)
        used += found.boxes
        if found.box is not None or found.better is not None:
            return Certificate(found.box, used, found.better)
    return Certificate(None, used)


@functools.lru_cache(maxsize=64)
def _unintegrated(model: Model, regime: str) -> Solver:
    return Solver(model, regime, closed=False)


def _cancels(parts: Sequence[Piece], centre: Sequence[float]) -> bool:
    """Whether a gain loses many digits at the centre. Balls judge that alike on every machine; floats would not."""
    with ctx.workprec(_BITS):
        gains = [piece.gain.run(TRIAL_BALLS, 0)(*map(arb, centre))[0] for piece in parts]
        return any(gain.rel_accuracy_bits() < _BITS - _MOST_LOST_BITS for gain in gains if gain.is_finite())


def _grow(parts: Sequence[Piece], form: Sequence[Piece], centre: Sequence[float], ceiling: float) -> Certificate:
    proved, used = None, 0
    bits = _BITS * (4 if _cancels(form, centre) else 1)
    EFFORT.restart()
    slow = any(piece.gain.formulas[0].has(*BY_ITERATION) for piece in form)
    # With no policy in hand, nothing tells the scale at which one may lie.
    for reach in REACHES if math.isfinite(ceiling) else _BLIND_REACHES:
        with ctx.workprec(64):
            box = stated_box(parts, centre, reach, poles=math.isfinite(ceiling))
        if box is None:
            return Certificate((), used)
        allowed = BUDGET // (1 if proved is None else 6) // (_QUADRATURE_COST if slow else 1)
        limit, effort = used + allowed, EFFORT.calls + allowed * _CALLS_PER_BOX
        patience = allowed if proved is None else allowed // 8
        for piece in form:
            outcome = search(piece, list(shell(box, proved)), ceiling, limit - used, effort, bits, patience)
            used += outcome.boxes
            if outcome.better is not None:
                return Certificate(None, used, (piece, dict(zip(piece.space.free, outcome.better, strict=True))))
            if not outcome.proved:
                return Certificate(proved, used)
        proved = box
    return Certificate(proved, used)
