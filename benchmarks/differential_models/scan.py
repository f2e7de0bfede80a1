"""Settles a problem by brute force: a dense grid, then ever finer ones about its best points."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from mpmath import mp, mpf

from differential_models.formulas import Arrays, Long
from differential_models.models import Decision, Problem

_POINTS_A_SIDE = {1: 20_001, 2: 241, 3: 45}
_STARTS, _ROUNDS, _FINE_POINTS = 4, 22, 9
_DIGITS = 80


@dataclass(frozen=True)
class Best:
    """The best policy of a scan, and its gain in long numbers. If `levels_off`, the last rounds added nothing."""

    policy: dict[str, Fraction]
    gain: float
    levels_off: bool


def _gain(problem: Problem, policy: Mapping[str, Any], arithmetic: Any) -> Any:
    point = {label: arithmetic.number(value) for label, value in problem.parameters.items()} | dict(policy)
    gain = problem.sign * problem.objective.value(point, arithmetic)
    for condition in (*problem.constraints, *(bound for decision in problem.decisions for bound in decision.bounds)):
        gain = arithmetic.where(condition.value(point, arithmetic) == 1, gain, math.nan)
    return gain


def gain_at(problem: Problem, policy: Mapping[str, Fraction], digits: int = _DIGITS) -> mpf | None:
    """The objective times the sign; None if the policy is infeasible. Raises OverflowError beyond all reason."""
    if any(decision.whole and policy[decision.name].denominator > 1 for decision in problem.decisions):
        return None
    with mp.workdps(digits):
        gain = _gain(problem, {label: Long.number(value) for label, value in policy.items()}, Long)
        return None if mp.isnan(gain) else gain


def scan(problem: Problem, box: Mapping[str, Sequence[float]] | None = None, decades: int = 4) -> Best | None:
    """The best feasible policy found, in `box` if there is one. An endless range is scanned over `decades` each way."""
    with np.errstate(all="ignore"):
        count = _POINTS_A_SIDE[len(problem.decisions)]
        axes = [_axis(decision, (box or {}).get(decision.name), count, decades) for decision in problem.decisions]
        gains = _on_grid(problem, axes)
        found = [best for peak in _peaks(gains) if (best := _zoom(problem, axes, peak))]
    return max(found, key=lambda best: best.gain, default=None)


def _axis(decision: Decision, side: Sequence[float] | None, count: int, decades: int) -> Any:
    """Points spread evenly where the terms have their features, and in ratio towards zero and infinity."""
    scale = float(decision.scale)
    low = -scale * 10.0**decades if decision.low is None else float(decision.low)
    high = scale * 10.0**decades if decision.high is None else float(decision.high)
    low, high = side or (low, high)
    ratios = scale * np.logspace(-decades, decades, count // 3)
    even = np.linspace(max(low, -8 * scale), min(high, 10 * scale), count)
    points = np.concatenate([[low, high, 0], even, ratios, -ratios, np.linspace(low, high, count // 8)])
    points = np.round(points) if decision.whole else points
    return np.unique(points[(low <= points) & (points <= high)])


def _on_grid(problem: Problem, axes: Sequence[Any]) -> Any:
    grid = np.meshgrid(*axes, indexing="ij", sparse=True)
    gains = _gain(problem, {d.name: axis for d, axis in zip(problem.decisions, grid, strict=True)}, Arrays)
    return np.broadcast_to(np.where(np.isfinite(gains), gains, -np.inf), [len(axis) for axis in axes])


def _peaks(gains: Any) -> list[tuple[int, ...]]:
    """The best of the points that no neighbour beats."""
    is_peak, padded = np.isfinite(gains), np.pad(gains, 1, constant_values=-np.inf)
    for axis in range(gains.ndim):
        for shift in (-1, 1):
            is_peak &= gains >= np.roll(padded, shift, axis)[(slice(1, -1),) * gains.ndim]
    order = np.argsort(-gains[is_peak], kind="stable")[:_STARTS]
    return [tuple(index) for index in np.argwhere(is_peak)[order]]


def _zoom(problem: Problem, axes: Sequence[Any], peak: Sequence[int]) -> Best | None:
    trail = []
    for _ in range(_ROUNDS):
        trail.append([axis[k] for axis, k in zip(axes, peak, strict=True)])
        axes = [_finer(d, axis, k) for d, axis, k in zip(problem.decisions, axes, peak, strict=True)]
        gains = _on_grid(problem, axes)
        peak = np.unravel_index(gains.argmax(), gains.shape)
    # Floats may put the last points just outside the feasible set, or gain by their own rounding.
    checked = []
    for point in trail[::3]:
        policy = {d.name: Fraction(repr(float(x))) for d, x in zip(problem.decisions, point, strict=True)}
        try:
            gain = gain_at(problem, policy)
        except OverflowError:
            continue
        if gain is not None:
            checked.append((float(gain), policy))
    if not checked:
        return None
    gain, policy = max(checked, key=lambda pair: pair[0])
    return Best(policy, gain, math.isclose(gain, checked[len(checked) // 2][0], rel_tol=1e-3))


def _finer(decision: Decision, axis: Any, index: int) -> Any:
    points = np.linspace(axis[max(index - 1, 0)], axis[min(index + 1, len(axis) - 1)], _FINE_POINTS)
    points = np.where(abs(points - axis[index]) < 1e-3 * np.ptp(points), axis[index], points)
    return np.unique([axis[index], *(np.round(points) if decision.whole else points)])
