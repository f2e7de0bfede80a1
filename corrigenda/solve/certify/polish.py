"""From a local optimum in floats to balls that hold the exact solution of its first-order conditions."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

import numpy as np
from flint import arb, ctx
from sympy import Rational, Symbol

from corrigenda.expr.arithmetic import TRIAL_BALLS, to_ball
from corrigenda.solve.certify.krawczyk import enclose_root
from corrigenda.solve.numeric import Numeric, exact
from corrigenda.solve.pieces import Piece
from corrigenda.solve.search.local import Local, sign_of

BITS = 192
DIGITS = 14
_UNPROVED_DIGITS = 9


@dataclass(frozen=True)
class Polished:
    """A policy to many digits.

    If `enclosed`, the balls `decisions` hold exactly one solution of the first-order conditions on the active
    constraints; on a strict one, a hair inside it. Otherwise they are the point `policy`. `policy` has short decimals,
    rounded to the side on which the conditions hold. `feasible` says that a feasible point is proved to reach
    `objective`, and `allowed` that `policy` is a policy at all: floats can mistake a point just past an edge for one.
    `hessian` is the objective's, in the real decisions that are `free`.
    """

    decisions: dict[Symbol, arb]
    policy: dict[Symbol, Rational]
    objective: arb
    free: tuple[Symbol, ...]
    hessian: tuple[tuple[arb, ...], ...]
    enclosed: bool
    feasible: bool
    allowed: bool


def polish(local: Local, bits: int = BITS) -> Polished:
    """Polish a result of `optima` or `best`."""
    piece = local.piece
    if piece is None:
        raise ValueError("only a local optimum can be polished; enclose a stationary point with `enclose_root`")
    free, size = piece.space.free, len(piece.space.free)
    point = [local.decisions[symbol] for symbol in free]
    held = _independent(piece, point, [k for k, c in enumerate(piece.conditions) if c in local.active])
    bits += piece.gain.bits if piece.gain.long or piece.slacks.long else 0
    with ctx.workprec(bits):
        box = _enclose(piece, point, held, bits) if local.converged and size else None
        rounded, meets = _round(piece, box or [arb(x) for x in point], DIGITS if box else _UNPROVED_DIGITS)
        if box and not _is_feasible(piece, box, held):
            box = None
        balls = box or [to_ball(x) for x in rounded]
        jet = piece.gain.balls(balls, 2)
        sign = sign_of(piece.space.solver.model)
        fixed = {s: exact(piece.space.values[s]) for s in local.decisions if s not in free}
        found = {s: to_ball(x) for s, x in fixed.items()} | dict(zip(free, balls, strict=True))
        policy = fixed | dict(zip(free, rounded, strict=True))
        return Polished(
            decisions={symbol: found[symbol] for symbol in local.decisions},
            policy={symbol: policy[symbol] for symbol in local.decisions},
            objective=sign * jet[0],
            free=free,
            hessian=tuple(tuple(sign * x for x in jet[1 + size * k : 1 + size * (k + 1)]) for k in range(1, size + 1)),
            enclosed=bool(box) or not size,
            feasible=(bool(box) or meets) and jet[0].is_finite() and not (piece.gain.nudged or piece.slacks.nudged),
            allowed=_is_allowed(piece, rounded, meets),
        )


def _is_allowed(piece: Piece, point: Sequence[Rational], meets: bool) -> bool:
    """Whether a point meets every inequality, and the formulas as they were before any cut have values there."""
    space, shape = piece.space, piece.shape.uncut
    at = {**space.values, **dict(zip(space.free, point, strict=True))}
    if not (meets or all(c.holds(at) for c in piece.conditions if c.stated.rel_op != "==")):
        return False
    formulas = [piece.gain]
    if shape is not None:
        uncut = (shape.gain, *(condition.slack for condition in shape.conditions))
        formulas.append(Numeric(uncut, space.free, space.values).prepare([[float(x) for x in point], *space.probes]))
    return all(value.is_finite() for f in formulas for value in f.run(TRIAL_BALLS, 0)(*map(to_ball, point)))


def _is_feasible(piece: Piece, box: Sequence[arb], held: Sequence[int]) -> bool:
    """Whether the root in a box meets each condition: with room to spare, or because it lies on that very boundary."""
    zeros = {sign * piece.conditions[k].slack for k in held if not piece.conditions[k].strict for sign in (1, -1)}
    return all(
        slack > 0 or k in held or (condition.slack in zeros and not condition.strict)
        for k, (condition, slack) in enumerate(zip(piece.conditions, piece.slacks.balls(box), strict=True))
    )


def _independent(piece: Piece, point: Sequence[float], active: Sequence[int]) -> list[int]:
    """The active constraints, without any that repeats the direction of earlier ones."""
    jets = piece.slacks(point, 1)
    if jets is None or not active:
        return []
    normals = np.array(jets).reshape(-1, len(point) + 1)[:, 1:] * np.maximum(np.abs(point), 1e-300)
    normals /= np.maximum(abs(normals).max(axis=1, keepdims=True), 1e-300)
    kept: list[int] = []
    for index in sorted(active, key=lambda k: not piece.conditions[k].strict):
        if np.linalg.matrix_rank(normals[[*kept, index]], tol=1e-9) > len(kept):
            kept.append(index)
    return kept


def _enclose(piece: Piece, point: Sequence[float], held: Sequence[int], bits: int) -> list[arb] | None:
    """The decisions at the root of Lagrange's equations near a point."""
    size, width = len(point), 1 + len(point) + len(point) ** 2
    slacks, gain = piece.slacks(point, 1), piece.gain(point, 1)
    if slacks is None or gain is None:
        return None
    rows = np.array(slacks).reshape(-1, size + 1)[list(held)]
    pushes = np.linalg.lstsq(rows[:, 1:].T, -np.array(gain[1:]), rcond=None)[0].tolist() if held else []
    insets = [
        arb(10) ** round(math.log10(max(row[0], 1e-300))) if piece.conditions[k].strict else arb(0)
        for k, row in zip(held, rows, strict=True)
    ]

    def system(unknowns: Sequence[arb]) -> list[arb]:
        total, every = list(piece.gain.balls(unknowns[:size], 2)), piece.slacks.balls(unknowns[:size], 2)
        jets = [every[k * width : (k + 1) * width] for k in held]
        for push, jet in zip(unknowns[size:], jets, strict=True):
            total = [a + push * b for a, b in zip(total, jet, strict=True)]
        flat: list[arb] = []
        for k in range(1, size + 1):
            flat += [total[k], *total[1 + size * k : 1 + size * (k + 1)], *(jet[k] for jet in jets)]
        for inset, jet in zip(insets, jets, strict=True):
            flat += [jet[0] - inset, *jet[1 : size + 1], *[arb(0)] * len(held)]
        return flat

    root = enclose_root(system, [*point, *pushes], bits)
    if root is None or any(x.rad() > 1e-11 * abs(start) + 1e-25 for x, start in zip(root, point, strict=False)):
        return None
    if any(abs(float(x) - start) > 1e-3 * abs(start) + 1e-9 for x, start in zip(root, point, strict=False)):
        return None
    return root[:size]


def _round(piece: Piece, box: Sequence[arb], digits: int) -> tuple[list[Rational], bool]:
    """The nearest decimals that meet the conditions, and whether any do."""
    choices = []
    for ball in box:
        value = Decimal(0 if ball.contains(0) else ball.mid().str(digits + 6, radius=False))
        ends = {Context(digits, rounding).plus(value) for rounding in (ROUND_FLOOR, ROUND_CEILING)}
        if not piece.conditions or len(ends) == 2:
            choices.append(sorted(ends, key=lambda end: (abs(end - value), end)))
        else:
            choices.append(
                [*ends, Context(digits).next_plus(value), Context(digits).next_minus(value)][: 3 if value else 1]
            )
    points = [[Rational(*x.as_integer_ratio()) for x in p] for p in itertools.islice(itertools.product(*choices), 64)]
    # No decimal may meet an equality. The policy must then still keep to the right side of everything else.
    for conditions in (piece.conditions, [c for c in piece.conditions if c.stated.rel_op != "=="]):
        for point in points:
            at = {**piece.space.values, **dict(zip(piece.space.free, point, strict=True))}
            if all(condition.holds(at) for condition in conditions):
                return point, len(conditions) == len(piece.conditions)
    return points[0], False
