"""Newton's method on one smooth piece, in floats, uphill within the constraints.

Each decision is measured in units of its own size, and each slack as a distance in those units. Every iterate is
feasible, since an objective is often undefined just outside its region. Vectors are lists: with two or three
decisions, a call of NumPy costs more than the objective.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from corrigenda.solve.pieces import Piece

MARGIN = 1e-9
"""How far inside a strict inequality a point stays."""
FAR = 1e20
"""A decision this many times its typical size is taken to run off to infinity."""
_ON, _NEAR = 1e-11, 4e-10
_STEPS = 120

Vector = list[float]


@dataclass(frozen=True)
class Summit:
    """Where an ascent ended. `active` numbers the constraints that hold it back."""

    point: tuple[float, ...]
    gain: float
    active: tuple[int, ...]
    converged: bool


class _Foothold(NamedTuple):
    """A feasible point and its units, with its distance from each constraint and that constraint's unit normal."""

    point: Vector
    scale: Vector
    distances: Vector
    normals: list[Vector]


class Climber:
    """An active-set ascent on one piece."""

    def __init__(self, piece: Piece) -> None:
        self.piece, self.size = piece, len(piece.space.free)
        self._least = [1e-3 * size for size in piece.space.typical]
        self._margins = [MARGIN * condition.strict for condition in piece.conditions]

    def climb(self, start: Sequence[float]) -> Summit | None:
        """The local maximum uphill from the feasible point nearest `start`; None if there is no such point."""
        with np.errstate(all="ignore"):
            here = self._restore(list(map(float, start)), [], 40)
            return None if here is None else self._ascend(here)

    def _ascend(self, here: _Foothold) -> Summit | None:
        summit, settled = None, not self.size
        for _ in range(_STEPS):
            jet = self.piece.gain(here.point, 2)
            if jet is None:
                return summit
            slope = _scaled(jet[1:], here.scale)
            step, held, concave = self._direction(here, slope, jet[self.size + 1 :])
            length = max(map(abs, step), default=0.0) if math.isfinite(sum(step)) else math.nan
            summit = Summit(tuple(here.point), jet[0], tuple(held), settled or length < 1e-12)
            if summit.converged or max(map(operator.truediv, here.scale, self._least)) > 1e3 * FAR:
                return summit
            if (higher := self._search(here, step, held, jet[0], concave, length)) is None:
                is_level = length < 1e-5 or _dot(slope, step) < 1e-14 * abs(jet[0])
                return Summit(summit.point, summit.gain, summit.active, is_level)
            here, settled = higher, concave and length < 1e-7
        return summit

    def _direction(self, here: _Foothold, slope: Vector, hessian: Sequence[float]) -> tuple[Vector, list[int], bool]:
        """Newton's step along the constraints that push back, those constraints, and whether the gain is concave."""
        near = [k for k, distance in enumerate(here.distances) if distance < _NEAR]
        held, size, normals = list(near), self.size, here.normals
        while held:
            pushes = _pushes([normals[k] for k in held], slope)
            if min(pushes) >= 0:
                break
            held.pop(pushes.index(min(pushes)))
        if held and (jets := self.piece.slacks(here.point, 2)) is not None:
            for k, push in zip(held, pushes, strict=True):
                jet = jets[k * (1 + size + size**2) :]
                weight = push / (math.hypot(*_scaled(jet[1:], here.scale)) + 1e-300)
                hessian = _added(hessian, weight, jet[size + 1 :])
        curvature = [
            [unit * bend for bend in _scaled(hessian[k * size :], here.scale)] for k, unit in enumerate(here.scale)
        ]
        while True:
            step, concave = _newton_step(slope, curvature, [normals[k] for k in held])
            crossed = [k for k in near if k not in held and _dot(normals[k], step) < -1e-13]
            if not crossed:
                return step, held, concave
            held.append(crossed[0])

    def _search(
        self, here: _Foothold, step: Vector, held: list[int], gain: float, concave: bool, length: float
    ) -> _Foothold | None:
        """A better feasible point along a step, which stops at the first constraint in its way."""
        ahead = [
            (distance / -rate, k)
            for k, distance in enumerate(here.distances)
            if distance >= _NEAR and (rate := _dot(here.normals[k], step)) < 0
        ]
        (room, blocking), move = min(ahead, default=(math.inf, -1)), _scaled(step, here.scale)

        def attempt(share: float) -> tuple[float, _Foothold | None]:
            there = self._restore(_added(here.point, share, move), [*held, blocking] if share == room else held, 8)
            value = None if there is None else self.piece.gain(there.point)
            return (-math.inf if value is None else value[0]), there

        share = min(1.0, room)
        value, there = attempt(share)
        if concave and length < 1e-5 and value > -math.inf:
            # So close to the top, rounding decides a comparison of values.
            return there
        if value > gain:
            # On the flank of an exponential, Newton's steps are far too short.
            while length > 0.02 and share < room and share * length < 4:
                share = min(2 * share, room)
                further, beyond = attempt(share)
                if further <= value:
                    break
                value, there = further, beyond
            return there
        for _ in range(20):
            share *= 0.4
            value, there = attempt(share)
            if value > gain:
                return there
        return None

    def _foothold(self, point: Vector) -> _Foothold | None:
        if (jets := self.piece.slacks(point, 1)) is None:
            return None
        scale, distances, normals = list(map(max, map(abs, point), self._least)), [], []
        for start, margin in zip(range(0, len(jets), self.size + 1), self._margins, strict=True):
            normal = _scaled(jets[start + 1 :], scale)
            norm = math.hypot(*normal) + 1e-300
            distances.append(jets[start] / norm - margin)
            normals.append([part / norm for part in normal])
        return _Foothold(point, scale, distances, normals)

    def _restore(self, point: Vector, held: list[int], steps: int) -> _Foothold | None:
        """A feasible point nearby on the `held` constraints."""
        clashes = 0
        for remaining in range(steps, -1, -1):
            if (here := self._foothold(point)) is None:
                return None
            distances, tolerance = here.distances, _ON if remaining else _NEAR
            wrong = [k for k, d in enumerate(distances) if d < -tolerance or (d > tolerance and k in held)]
            if not wrong:
                return here
            mended = sorted({*held, min(wrong, key=distances.__getitem__)})
            for _ in range(self.size + 1):
                move = _onto([here.normals[k] for k in mended], [distances[k] for k in mended])
                after = _added(distances, 1.0, [_dot(normal, move) for normal in here.normals])
                if min(after) > -_ON or after.index(min(after)) in mended:
                    break
                mended.append(after.index(min(after)))
            clashes += min(after) < -_NEAR
            if clashes > 3 or not math.isfinite(sum(move)):
                return None
            point = _added(point, 10 / max([10.0, *map(abs, move)]), _scaled(move, here.scale))
        return None


def _dot(first: Sequence[float], second: Sequence[float]) -> float:
    return sum(map(operator.mul, first, second))


def _scaled(values: Sequence[float], scale: Vector) -> Vector:
    """The first values, each times its unit."""
    return list(map(operator.mul, values, scale))


def _added(start: Sequence[float], share: float, move: Sequence[float]) -> Vector:
    return [x + share * step for x, step in zip(start, move, strict=False)]


def _pushes(normals: list[Vector], slope: Vector) -> Vector:
    """The multiples of the normals that come nearest to cancelling the slope."""
    if len(normals) == 1:
        return [-_dot(normals[0], slope)]
    return np.linalg.lstsq(np.transpose(normals), np.negative(slope), rcond=1e-10)[0].tolist()


def _onto(normals: list[Vector], distances: Vector) -> Vector:
    """The shortest move onto some constraints, taken as planes."""
    if len(normals) == 1 or not math.isfinite(sum(map(sum, normals))):
        return [-distances[0] * part for part in normals[0]]
    return np.linalg.lstsq(np.array(normals), np.negative(distances), rcond=1e-10)[0].tolist()


def _newton_step(slope: Vector, curvature: list[Vector], normals: list[Vector]) -> tuple[Vector, bool]:
    """An uphill step at right angles to `normals`, at most one unit along each principal axis."""
    step, basis = [0.0] * len(slope), _tangents(normals) if normals else None
    if not slope or basis == [] or not math.isfinite(sum(map(sum, curvature))):
        return step, True
    if basis:
        images = [[_dot(row, tangent) for row in curvature] for tangent in basis]
        curvature = [[_dot(tangent, image) for image in images] for tangent in basis]
    bends, axes = _principal_axes(curvature)
    for bend, axis in zip(bends, axes, strict=True):
        way = [_dot(axis, column) for column in zip(*basis, strict=True)] if basis else axis
        pull = _dot(way, slope)
        step = _added(step, pull / max(abs(bend), abs(pull), 1e-300), way)
    return step, max(bends) < 0


def _tangents(normals: list[Vector]) -> list[Vector]:
    """Unit vectors that span what is at right angles to the normals."""
    if len(normals) == 1 and len(normals[0]) == 2 and any(normals[0]):
        return [[-normals[0][1], normals[0][0]]]
    _, sizes, axes = np.linalg.svd(normals)
    return axes[int((sizes > 1e-10).sum()) :].tolist()


def _principal_axes(matrix: list[Vector]) -> tuple[Vector, list[Vector]]:
    """The eigenvalues and unit eigenvectors of a symmetric matrix. For two rows, one Jacobi rotation finds them."""
    if len(matrix) == 1:
        return matrix[0], [[1.0]]
    if len(matrix) > 2:
        bends, axes = np.linalg.eigh(matrix)
        return bends.tolist(), axes.T.tolist()
    (first, mixed), (_, last) = matrix
    angle = math.atan(2 * mixed / (first - last)) / 2 if first != last else math.pi / 4
    cos, sin, shift = math.cos(angle), math.sin(angle), mixed * math.tan(angle)
    return [first + shift, last - shift], [[cos, sin], [-sin, cos]]
