"""Fits some inputs to printed numbers, of which a few may be slips, and shortens the fitted values."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from corrigenda.judge.numbers.problems import Changes, InputChange
from corrigenda.judge.numbers.quantities import spans_at
from corrigenda.judge.numbers.recomputation import Recomputation, at_optimum, base_levels
from corrigenda.solve.numeric import Numeric

Vector = Any
_STEP = 1e-6
_STEPS_PER_SCALE = 6
_MOST_DIGITS = 7
_NEWTON_STEPS = 12


class Fitter:
    """The misfit of the numbers at some optima as their inputs change. Each misfit is relative to the number's size.

    `steps` counts the problems solved so far.
    """

    def __init__(self, starts: Sequence[Recomputation], shared: bool) -> None:
        self.starts, self.shared, self.steps = starts, shared, 0
        self._trackers = [_Tracker(start) for start in starts]
        centres, sizes, noises = [], [], []
        for start in starts:
            for number, allowance in start.allowances.items():
                # A truncated number lies nearer zero than its value, so the middle of what it allows is further out.
                centres.append(number.value + math.copysign(number.unit / 4, number.value))
                level = 100 + number.value if number.kind == "percent" else number.value
                sizes.append(max(abs(level), number.unit))
                low, high = allowance.rounded[0] if allowance.rounded else (0, 0)
                noises.append(0.75 * number.unit + (high - low))
        self._centres, self._sizes = np.array(centres), np.array(sizes)
        self.noise = np.nan_to_num(np.array(noises) / self._sizes, nan=1.0)

    def changes(self, values: dict[str, Any]) -> Changes:
        return tuple(InputChange(name, value, shared=self.shared) for name, value in values.items())

    def misfit(self, values: dict[str, Any]) -> Vector | None:
        self.steps += len(self.starts)
        found: list[float] = []
        for tracker in self._trackers:
            if (numbers := tracker.values(self.changes(values))) is None:
                return None
            found += numbers
        return np.nan_to_num((np.array(found) - self._centres) / self._sizes, nan=1.0, posinf=1e6, neginf=-1e6)

    def slopes(self, values: dict[str, float], names: Sequence[str], misfit: Vector) -> Vector:
        """The misfit's response to a relative change in each named input, as columns."""
        moved = [self.misfit(_moved(values, {name: _STEP})) for name in names]
        return np.array([0 * misfit if found is None else (found - misfit) / _STEP for found in moved]).T

    def close(self, misfit: Vector | None) -> int:
        """How many numbers are about as near as rounding allows."""
        return 0 if misfit is None else int((abs(misfit) <= 2 * self.noise).sum())

    def loss(self, misfit: Vector, scale: float = 0.0) -> float:
        """Cauchy's, in which a misfit far beyond the noise and the scale counts for little more."""
        return float(np.log1p((misfit / np.hypot(self.noise, scale)) ** 2).sum())

    def linear_loss(self, misfit: Vector, slopes: Vector) -> float:
        """The loss that is left if the response were linear: a cheap guide to the inputs that are worth a fit."""
        left = misfit
        for scale in _scales(float(abs(misfit).max()), self.noise):
            left = left + slopes @ self._move(left, slopes, scale)
        return self.loss(left)

    def fit(self, values: dict[str, Any], names: Sequence[str], scale: float | None = None) -> tuple[dict, int]:
        """The values with the named ones fitted, and how many numbers are then `close`.

        This is Gauss and Newton's method with Cauchy's weights, whose scale shrinks until slips no longer count.
        It gives up once most numbers are left behind.
        """
        misfit = self.misfit(values)
        if misfit is None or not names:
            return values, self.close(misfit)
        values = values | {name: float(values[name]) for name in names}
        slopes, strayed = self.slopes(values, names, misfit), 0.0
        for width in _scales(scale or min(0.3, float(abs(misfit).max())), self.noise):
            in_reach = abs(misfit) < 8 * np.hypot(width, self.noise)
            if width < 0.02 and 2 * in_reach.sum() < len(misfit):
                break
            for _ in range(_STEPS_PER_SCALE):
                if strayed > 0.01:
                    slopes, strayed = self.slopes(values, names, misfit), 0.0
                move = self._move(misfit, slopes, width)
                if (stepped := self._step(values, names, move, misfit, width)) is None:
                    break
                values, misfit, length = stepped
                strayed += length
                if length < max(width, 1e-3):
                    break
        return values, self.close(misfit)

    def shorten(self, values: dict[str, Any], whole: Sequence[str]) -> Changes:
        """Fitted values as the shortest decimals that do as well, each fixed in turn while the rest are refitted."""
        names, reach = list(values), self.close(self.misfit(values))
        for index, name in enumerate(names[:-1]):
            for value in _decimals(values[name], name in whole):
                tried, count = self.fit(values | {name: value}, names[index + 1 :], 1e-2)
                if count >= reach:
                    break
            values = tried
        last = names[-1]
        options = [self.changes(values | {last: value}) for value in _decimals(values[last], last in whole)]
        return max(options, key=lambda changes: count_matches(self.starts, changes))

    def _step(
        self, values: dict[str, Any], names: Sequence[str], move: Vector, misfit: Vector, scale: float
    ) -> tuple[dict[str, Any], Vector, float] | None:
        """The first share of a move that lowers the loss at this scale, with its misfit and its length."""
        move = move / max(1.0, abs(move).max() / 0.5)
        if not abs(move).max() > 1e-10:
            return None
        for _ in range(3):
            tried = _moved(values, dict(zip(names, move.tolist(), strict=True)))
            found = self.misfit(tried)
            if found is not None and self.loss(found, scale) < self.loss(misfit, scale):
                return tried, found, float(abs(move).max())
            move = move / 4
        return None

    def _move(self, misfit: Vector, slopes: Vector, scale: float) -> Vector:
        weights = 1 / np.sqrt(self.noise**2 + scale**2 + misfit**2)
        weighted = slopes * weights[:, None]
        # The small ridge keeps inputs that act alike, or not at all, from drifting.
        ridge = max(1e-5, 0.05 * scale) * np.linalg.norm(weighted) * np.eye(slopes.shape[1])
        right = np.concatenate([-misfit * weights, np.zeros(slopes.shape[1])])
        return np.linalg.lstsq(np.vstack([weighted, ridge]), right, rcond=None)[0]


def count_matches(starts: Sequence[Recomputation], changes: Changes) -> int:
    """How many numbers are reproduced with further changes, each problem being solved from its present policy."""
    optima = (at_optimum(start.problem.changing(changes), near=start.policy.decisions) for start in starts)
    return sum(len(optimum.matched) for optimum in optima if optimum)


def _moved(values: dict[str, Any], shares: dict[str, float]) -> dict[str, Any]:
    return values | {name: values[name] + share * (values[name] or 1) for name, share in shares.items()}


def _scales(start: float, noise: Vector) -> list[float]:
    scales = [start]
    while scales[-1] > np.median(noise) and len(scales) < 18:
        scales.append(scales[-1] / 4)
    return [*scales, 0.0, 0.0]


def _decimals(value: float, whole: bool) -> list[Fraction]:
    """A value to one significant digit, to two, and so on."""
    if whole:
        return [Fraction(round(value))]
    return list(dict.fromkeys(Fraction(f"{float(value):.{digits}e}") for digits in range(_MOST_DIGITS)))


class _Tracker:
    """Follows an optimum as the inputs move, by Newton's method on its first-order conditions.

    It keeps the regime, the active constraints and the whole numbers, so what it finds needs a full solve afterwards.
    """

    def __init__(self, start: Recomputation) -> None:
        self.start, self.problem = start, start.problem
        gain = start.solver.value(self.problem.model.objective)
        self._formulas = (gain, *(condition.slack for condition in start.policy.active))
        self._first = self._last = np.array([start.policy.decisions[decision] for decision in self.problem.free])
        self._bases = base_levels(self.problem) if self.problem.scenario.has_percents else []

    def values(self, changes: Changes) -> list[float] | None:
        """The value of each number with these further changes; None if the optimum is lost."""
        numbers, free = self.problem.scenario.numbers, self.problem.free
        inputs = {name: float(value) for name, value in self.problem.changing(changes).inputs.items()}
        point = self.start.policy.decisions | inputs
        system = Numeric(self._formulas, free, point)
        found = self._newton(system, self._last)
        if found is None and (found := self._newton(system, self._first)) is None:
            return None
        self._last = found
        point = point | dict(zip(free, found.tolist(), strict=True))
        values = [low for low, _ in spans_at(self.start.solver, numbers, point, free)]
        for index, (base, _) in enumerate(self._bases):
            if numbers[index].kind == "percent":
                values[index] = 100 * (values[index] / base - 1) if base else math.nan
        return values

    def _newton(self, system: Numeric, point: np.ndarray) -> np.ndarray | None:
        """Solves Lagrange's equations. Each row of the jets holds a value, its gradient and its Hessian."""
        size, count = len(point), len(self._formulas) - 1
        if not size:
            return point
        for _ in range(_NEWTON_STEPS):
            jets = system(point.tolist(), 2)
            if jets is None:
                return None
            rows = np.array(jets).reshape(count + 1, -1)
            slope, matrix = rows[0, 1 : size + 1], rows[0, size + 1 :].reshape(size, size)
            try:
                if count:
                    normals = rows[1:, 1 : size + 1]
                    pushes = np.linalg.lstsq(normals.T, -slope, rcond=None)[0]
                    matrix = matrix + (pushes @ rows[1:, size + 1 :]).reshape(size, size)
                    matrix = np.block([[matrix, normals.T], [normals, np.zeros((count, count))]])
                    slope = np.concatenate([slope, rows[1:, 0]])
                step = np.linalg.solve(matrix, -slope)[:size]
            except np.linalg.LinAlgError:
                return None
            length = float(abs(step / (abs(point) + 1e-9)).max())
            point = point + step / max(1.0, 2 * length)
            if length < 1e-6:
                return point
        return None
