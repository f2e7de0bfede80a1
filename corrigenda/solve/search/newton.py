"""A simple root of some equations by Newton's method: in floats, and in long numbers where rounding blurs the root.

Each unknown is measured in units of its own size. So is the rounding error, since a slope may be tiny and yet wrong
in its third digit.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from corrigenda.solve.numeric import Numeric
from corrigenda.solve.search.ascent import FAR, Vector

_STEPS = 60
_SETTLED = 1e-8
_HARMLESS = 1e-10


class _End(NamedTuple):
    """Where an iteration stopped, with the inverse of the scaled Jacobian there and the length of the last step."""

    point: Vector
    inverse: list[Vector]
    length: float
    is_root: bool


def find_root(equations: Numeric, start: Sequence[float], typical: Sequence[float]) -> tuple[float, ...] | None:
    """A simple root near `start`; None if the iteration finds none."""
    point, least = list(map(float, start)), [1e-3 * size for size in typical]
    # A start far below its typical size sets its own scale; otherwise the Jacobian there is singular to rounding.
    floor = [abs(x) if 0 < abs(x) < 1e-3 * size else size for x, size in zip(point, least, strict=True)]
    limit = [FAR * size for size in least]
    with np.errstate(all="ignore"):
        end = _iterate(equations, point, floor, limit)
        if end is not None and _is_blurred(equations, end):
            end = _iterate(equations.lengthened(), end.point, floor, limit)
    return tuple(end.point) if end is not None and end.is_root else None


def _is_blurred(equations: Numeric, end: _End) -> bool:
    """Whether rounding may be what stopped the steps. It can stall them, and it can make one vanish by luck."""
    if equations.long or not end.length < 1:
        return False
    errors = equations.rounding(end.point)
    return errors is not None and _length(_times(end.inverse, errors)) > max(_HARMLESS, end.length / 100)


def _iterate(equations: Numeric, point: Vector, floor: Vector, limit: Vector) -> _End | None:
    """Newton's steps, damped so that the next correction shrinks. None if they run away or lose their meaning."""
    for _ in range(_STEPS):
        jets, scale = equations(point, 1), list(map(max, map(abs, point), floor))
        if jets is None or any(map(operator.gt, scale, limit)):
            return None
        try:
            rows = _jacobian(jets, scale)
            inverse = [[1 / rows[0][0]]] if len(rows) == 1 else np.linalg.inv(rows).tolist()
        except (ZeroDivisionError, np.linalg.LinAlgError):
            return None
        excess = _times(inverse, jets[:: len(point) + 1])
        length = _length(excess)
        if length < _SETTLED:
            # Steps also shrink towards a pole, but there the Jacobian keeps changing.
            root = _back(point, 1.0, excess, scale)
            again = np.array(_jacobian(equations(root, 1) or [0.0] * len(jets), scale))
            return _End(root, inverse, length, abs(inverse @ again - np.eye(len(root))).max() < 1e-3)
        share = min(1.0, 0.9 / length)
        for _ in range(10):
            residuals = equations(there := _back(point, share, excess, scale))
            if residuals is not None and _length(_times(inverse, residuals)) < length:
                break
            share *= 0.4
        else:
            break
        point = there
    return _End(point, inverse, length, False)


def _jacobian(jets: Sequence[float], scale: Vector) -> list[Vector]:
    return [list(map(operator.mul, jets[start:], scale)) for start in range(1, len(jets), len(scale) + 1)]


def _times(matrix: list[Vector], vector: Sequence[float]) -> Vector:
    return [sum(map(operator.mul, row, vector)) for row in matrix]


def _length(vector: Vector) -> float:
    return math.nan if math.isnan(sum(vector)) else max(map(abs, vector))


def _back(point: Vector, share: float, excess: Vector, scale: Vector) -> Vector:
    return [x - share * excess[k] * scale[k] for k, x in enumerate(point)]
