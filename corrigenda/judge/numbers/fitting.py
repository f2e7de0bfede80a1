"""Fits some inputs to printed numbers, of which a few may be slips, and shortens the fitted values."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from corrigenda.judge.numbers.recomputation import Calculator, Changes, InputChange, Recomputation
from corrigenda.judge.numbers.tracking import Tracker

Vector = Any
_STEP = 1e-6
_STEPS_PER_SCALE = 6
_MOST_DIGITS = 7


class Fitter:
    """The misfit of some accounts' numbers as their inputs change. Each misfit is relative to the number's size.

    `steps` counts the problems solved so far.
    """

    def __init__(self, bench: Calculator, accounts: Sequence[Recomputation], shared: bool) -> None:
        self.bench, self.accounts, self.shared, self.steps = bench, accounts, shared, 0
        self._trackers = [Tracker(bench, account) for account in accounts]
        centres, sizes, noises = [], [], []
        for account in accounts:
            for entry, allowance in account.allowances.items():
                assert entry.numeral is not None
                value, unit = float(entry.numeral.value), float(entry.numeral.unit)
                spread = (high - low for low, high in allowance.rounded[:1])
                # A truncated number lies nearer zero than its value, so the middle of what it allows is further out.
                centres.append(value + math.copysign(unit / 4, value))
                sizes.append(max(abs(value + 100 * (entry.kind == "percent")), unit))
                noises.append(0.75 * unit + sum(spread))
        self._centres, self._sizes = np.array(centres), np.array(sizes)
        self.noise = np.nan_to_num(np.array(noises) / self._sizes, nan=1.0)

    def changes(self, values: dict[str, Any]) -> Changes:
        return tuple(InputChange(name, value, shared=self.shared) for name, value in values.items())

    def misfit(self, values: dict[str, Any]) -> Vector | None:
        self.steps += len(self.accounts)
        found: list[float] = []
        for tracker in self._trackers:
            if (numbers := tracker.numbers(self.changes(values))) is None:
                return None
            found += numbers
        return np.nan_to_num((np.array(found) - self._centres) / self._sizes, nan=1.0, posinf=1e6, neginf=-1e6)

    def slopes(self, values: dict[str, float], names: Sequence[str], misfit: Vector) -> Vector:
        """The misfit's response to a relative change in each named input, as columns."""
        moved = [self.misfit(values | {name: values[name] + _STEP * (values[name] or 1)}) for name in names]
        return np.array([0 * misfit if found is None else (found - misfit) / _STEP for found in moved]).T

    def close(self, misfit: Vector | None) -> int:
        """How many numbers are about as near as rounding allows."""
        return 0 if misfit is None else int((abs(misfit) <= 2 * self.noise).sum())

    def loss(self, misfit: Vector) -> float:
        return float(np.log1p((misfit / self.noise) ** 2).sum())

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
            if width < 0.02 and 2 * (abs(misfit) < 8 * np.hypot(width, self.noise)).sum() < len(misfit):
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
        options = [self.changes(values | {names[-1]: v}) for v in _decimals(values[names[-1]], names[-1] in whole)]
        return max(options, key=lambda changes: matches(self.bench, self.accounts, changes))

    def _step(
        self, values: dict[str, Any], names: Sequence[str], move: Vector, misfit: Vector, scale: float
    ) -> tuple[dict[str, Any], Vector, float] | None:
        """The first share of a move that lowers the loss at this scale, with its misfit and its length."""
        width = np.hypot(self.noise, scale)
        move = move / max(1.0, abs(move).max() / 0.5)
        for _ in range(3 if abs(move).max() > 1e-10 else 0):
            tried = values | {n: values[n] + d * (values[n] or 1) for n, d in zip(names, move.tolist(), strict=True)}
            found = self.misfit(tried)
            if found is not None and np.log1p((found / width) ** 2).sum() < np.log1p((misfit / width) ** 2).sum():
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


def matches(bench: Calculator, accounts: Sequence[Recomputation], changes: Changes) -> int:
    """How many numbers are reproduced with further changes, each problem being solved from its present policy."""
    found = (bench.optimum(a.problem, a.route, (*a.changes, *changes), a.policy) for a in accounts)
    return sum(len(account.matched) for account in found if account)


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


def length(changes: Changes) -> int:
    """The significant digits that it takes to write the changed values."""
    return sum(len(f"{float(c.value):.10e}".partition("e")[0].replace(".", "").strip("-0")) for c in changes)
