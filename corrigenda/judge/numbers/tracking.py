"""Follows an optimum as the inputs move, by Newton's method on its first-order conditions.

This is the inner loop of a fit. It keeps the regime, the active constraints and the whole numbers, so whatever it
finds is checked afterwards by a full solve.
"""

from __future__ import annotations

import math

import numpy as np

from corrigenda.expr.numeric import Numeric
from corrigenda.judge.numbers.problems import Changes
from corrigenda.judge.numbers.quantities import spans_at
from corrigenda.judge.numbers.recomputation import Recomputation, base_levels

_ITERATIONS = 12


class Tracker:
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
        for _ in range(_ITERATIONS):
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
