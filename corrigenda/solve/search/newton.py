"""A simple root of some equations by Newton's method: in floats, and in long numbers where rounding blurs the root.

Each unknown is measured in units of its own size. So is the rounding error, since a slope may be tiny and yet wrong
in its third digit.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from corrigenda.solve.numeric import Numeric
from corrigenda.solve.search.ascent import FAR

_STEPS = 60
_SETTLED = 1e-8
_HARMLESS = 1e-10

Vector = Any


class _End(NamedTuple):
    """Where an iteration stopped, with the inverse of the scaled Jacobian there and the length of the last step."""

    point: Vector
    inverse: Vector
    length: float
    is_root: bool


def find_root(equations: Numeric, start: Sequence[float], typical: Sequence[float]) -> tuple[float, ...] | None:
    """A simple root near `start`; None if the iteration finds none."""
    point, least = np.array(start, dtype=float), 1e-3 * np.array(typical)
    # A start far below its typical size sets its own scale; otherwise the Jacobian there is singular to rounding.
    floor = np.where((point != 0) & (abs(point) < 1e-3 * least), abs(point), least)
    with np.errstate(all="ignore"):
        end = _iterate(equations, point, floor, FAR * least)
        if end is not None and _is_blurred(equations, end):
            end = _iterate(equations.lengthened(), end.point, floor, FAR * least)
    return tuple(end.point.tolist()) if end is not None and end.is_root else None


def _is_blurred(equations: Numeric, end: _End) -> bool:
    """Whether rounding may be what stopped the steps. It can stall them, and it can make one vanish by luck."""
    if equations.long or not end.length < 1:
        return False
    errors = equations.rounding(end.point.tolist())
    return errors is not None and abs(end.inverse @ errors).max() > max(_HARMLESS, end.length / 100)


def _iterate(equations: Numeric, point: Vector, floor: Vector, limit: Vector) -> _End | None:
    """Newton's steps, damped so that the next correction shrinks. None if they run away or lose their meaning."""
    for _ in range(_STEPS):
        jets, scale = equations(point.tolist(), 1), np.maximum(abs(point), floor)
        if jets is None or (scale > limit).any():
            return None
        rows = np.array(jets).reshape(len(point), -1)
        try:
            inverse = np.linalg.inv(rows[:, 1:] * scale)
        except np.linalg.LinAlgError:
            return None
        step = -inverse @ rows[:, 0]
        length = abs(step).max()
        if length < _SETTLED:
            # Steps also shrink towards a pole, but there the Jacobian keeps changing.
            root = point + step * scale
            again = np.array(equations(root.tolist(), 1) or 0 * rows).reshape(rows.shape)[:, 1:] * scale
            return _End(root, inverse, length, abs(inverse @ again - np.eye(len(root))).max() < 1e-3)
        share = min(1.0, 0.9 / length)
        for _ in range(10):
            residuals = equations((point + share * step * scale).tolist())
            if residuals is not None and abs(inverse @ residuals).max() < length:
                break
            share *= 0.4
        else:
            break
        point = point + share * step * scale
    return _End(point, inverse, length, False)
