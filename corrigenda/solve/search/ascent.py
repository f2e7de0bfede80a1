"""Newton's method on one smooth piece, in floats, uphill within the constraints.

Each decision is measured in units of its own size, and each slack as a distance in those units. Every iterate is
feasible, since an objective is often undefined just outside its region.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from corrigenda.solve.pieces import Piece

MARGIN = 1e-9
"""How far inside a strict inequality a point stays."""
FAR = 1e20
"""A decision this many times its typical size is taken to run off to infinity."""
_ON, _NEAR = 1e-11, 4e-10
_STEPS = 120

Vector = Any


@dataclass(frozen=True)
class Summit:
    """Where an ascent ended. `active` numbers the constraints that hold it back."""

    point: tuple[float, ...]
    gain: float
    active: tuple[int, ...]
    converged: bool


class Climber:
    """An active-set ascent on one piece."""

    def __init__(self, piece: Piece) -> None:
        self.piece, self.size = piece, len(piece.space.free)
        self._least = 1e-3 * np.array(piece.space.typical)
        self._margins = np.array([MARGIN * condition.strict for condition in piece.conditions])

    def climb(self, start: Sequence[float]) -> Summit | None:
        """The local maximum uphill from the feasible point nearest `start`; None if there is no such point."""
        with np.errstate(all="ignore"):
            state = self._restore(np.array(start, dtype=float), [], 40)
            return None if state is None else self._ascend(*state)

    def _ascend(self, point: Vector, distances: Vector, normals: Vector) -> Summit | None:
        summit, settled = None, not self.size
        for _ in range(_STEPS):
            jet = self.piece.gain(point.tolist(), 2)
            if jet is None:
                return summit
            scale = np.maximum(abs(point), self._least)
            slope = np.array(jet[1 : self.size + 1]) * scale
            curvature = np.array(jet[self.size + 1 :]).reshape(self.size, self.size) * scale * scale[:, None]
            near = np.flatnonzero(distances < _NEAR).tolist()
            step, held, concave = self._direction(point, scale, slope, curvature, normals, near)
            length = float(abs(step).max(initial=0))
            summit = Summit(tuple(point.tolist()), jet[0], tuple(held), settled or length < 1e-12)
            if summit.converged or (abs(point) > 1e3 * FAR * self._least).any():
                return summit
            state = self._search(point, step * scale, held, distances, normals @ step, jet[0], concave, length)
            if state is None:
                return Summit(
                    summit.point, summit.gain, summit.active, length < 1e-5 or slope @ step < 1e-14 * abs(jet[0])
                )
            point, distances, normals = state
            settled = concave and length < 1e-7
        return summit

    def _direction(
        self, point: Vector, scale: Vector, slope: Vector, curvature: Vector, normals: Vector, near: list[int]
    ) -> tuple[Vector, list[int], bool]:
        """Newton's step along the constraints that push back, those constraints, and whether the gain is concave."""
        held = list(near)
        while held:
            pushes = np.linalg.lstsq(normals[held].T, -slope, rcond=1e-10)[0]
            if pushes.min() >= 0:
                break
            held.pop(int(pushes.argmin()))
        if held and (jets := self.piece.slacks(point.tolist(), 2)) is not None:
            rows = np.array(jets).reshape(len(normals), -1)[held]
            norms = np.sqrt(((rows[:, 1 : self.size + 1] * scale) ** 2).sum(1)) + 1e-300
            bending = ((pushes / norms) @ rows[:, self.size + 1 :]).reshape(self.size, self.size)
            curvature = curvature + bending * scale * scale[:, None]
        while True:
            step, concave = _newton_step(slope, curvature, normals[held])
            crossed = [k for k in near if k not in held and normals[k] @ step < -1e-13]
            if not crossed:
                return step, held, concave
            held.append(crossed[0])

    def _search(
        self,
        point: Vector,
        move: Vector,
        held: list[int],
        distances: Vector,
        rates: Vector,
        gain: float,
        concave: bool,
        length: float,
    ) -> tuple[Vector, Vector, Vector] | None:
        """A better feasible point along `move`, which stops at the first constraint in its way."""
        ahead = [
            (d / -r, k)
            for k, (d, r) in enumerate(zip(distances.tolist(), rates.tolist(), strict=True))
            if r < 0 and d >= _NEAR
        ]
        room, blocking = min(ahead, default=(np.inf, -1))

        def attempt(share: float) -> tuple[float, Any]:
            state = self._restore(point + share * move, [*held, blocking] if share == room else held, 8)
            value = None if state is None else self.piece.gain(state[0].tolist())
            return (-np.inf if value is None else value[0]), state

        share = min(1.0, room)
        value, state = attempt(share)
        if concave and length < 1e-5 and value > -np.inf:
            # So close to the top, rounding decides a comparison of values.
            return state
        if value > gain:
            # On the flank of an exponential, Newton's steps are far too short.
            while length > 0.02 and share < room and share * length < 4:
                share = min(2 * share, room)
                further, beyond = attempt(share)
                if further <= value:
                    break
                value, state = further, beyond
            return state
        for _ in range(20):
            share *= 0.4
            value, state = attempt(share)
            if value > gain:
                return state
        return None

    def _restore(self, point: Vector, held: list[int], steps: int) -> tuple[Vector, Vector, Vector] | None:
        """A feasible point nearby on the `held` constraints, with its distances from all and their unit normals."""
        clashes = 0
        for remaining in range(steps, -1, -1):
            jets = self.piece.slacks(point.tolist(), 1)
            if jets is None:
                return None
            scale = np.maximum(abs(point), self._least)
            rows = np.array(jets).reshape(-1, self.size + 1)
            normals = rows[:, 1:] * scale
            norms = np.sqrt((normals * normals).sum(1)) + 1e-300
            distances, normals = rows[:, 0] / norms - self._margins, normals / norms[:, None]
            listed = distances.tolist()
            tolerance = _ON if remaining else _NEAR
            wrong = [k for k, d in enumerate(listed) if d < -tolerance or (d > tolerance and k in held)]
            if not wrong:
                return point, distances, normals
            worst = min(wrong, key=listed.__getitem__)
            mended = [k for k, d in enumerate(listed) if k in held or k == worst]
            move = _onto(normals, distances, mended)
            for _ in range(self.size):
                after = distances + normals @ move
                if after.min() > -_ON or int(after.argmin()) in mended:
                    break
                mended.append(int(after.argmin()))
                move = _onto(normals, distances, mended)
            clashes += (distances + normals @ move).min() < -_NEAR
            if clashes > 3 or not np.isfinite(move).all():
                return None
            point = point + scale * move / max(1.0, abs(move).max(initial=0) / 10)
        return None


def _onto(normals: Vector, distances: Vector, chosen: list[int]) -> Vector:
    """The shortest move onto the chosen constraints, taken as planes."""
    if len(chosen) == 1 or not np.isfinite(normals[chosen]).all():
        return -distances[chosen[0]] * normals[chosen[0]]
    return np.linalg.lstsq(normals[chosen], -distances[chosen], rcond=1e-10)[0]


def _newton_step(slope: Vector, curvature: Vector, normals: Vector) -> tuple[Vector, bool]:
    """An uphill step at right angles to `normals`, at most one unit along each principal axis."""
    basis = np.eye(len(slope))
    if len(normals):
        _, sizes, axes = np.linalg.svd(normals)
        basis = axes[int((sizes > 1e-10).sum()) :]
    if not len(basis) or not np.isfinite(curvature).all():
        return 0 * slope, True
    bends, axes = np.linalg.eigh(basis @ curvature @ basis.T)
    axes = axes.T @ basis
    pulls = axes @ slope
    return (pulls / np.maximum(np.maximum(abs(bends), abs(pulls)), 1e-300)) @ axes, bool(bends[-1] < 0)
