"""Follows an account's optimum as the inputs move, by Newton's method on its first-order conditions.

This is the inner loop of a fit. It keeps the regime, the active constraints and the whole numbers, so whatever it
finds is checked afterwards by a full solve.
"""

from __future__ import annotations

import math

import numpy as np

from corrigenda.expr.numeric import Numeric
from corrigenda.judge.numbers.outputs import spans_at
from corrigenda.judge.numbers.recomputation import Calculator, Changes, Recomputation

_ITERATIONS = 12


class Tracker:
    def __init__(self, bench: Calculator, account: Recomputation) -> None:
        self.bench, self.account = bench, account
        self.entries, self.free = account.problem.readable, bench.free(account)
        gain = account.solver.value(bench.model.objective)
        self._formulas = (gain, *(condition.slack for condition in account.policy.active))
        self._start = np.array([account.policy.decisions[decision] for decision in self.free])
        self._last = self._start
        percent = [entry.kind == "percent" for entry in self.entries]
        bases = bench.base_spans(account) if any(percent) else [(0.0, 0.0)] * len(percent)
        self._bases = [low if is_percent else None for (low, _), is_percent in zip(bases, percent, strict=True)]

    def numbers(self, changes: Changes) -> list[float] | None:
        """The value of each readable entry with these further changes; None if the optimum is lost."""
        inputs = self.bench.inputs(self.account.problem, (*self.account.changes, *changes))
        values = {**self.account.policy.decisions, **{name: float(value) for name, value in inputs.items()}}
        system = Numeric(self._formulas, self.free, values)
        found = self._newton(system, self._last)
        if found is None and (found := self._newton(system, self._start)) is None:
            return None
        self._last = found
        point = values | dict(zip(self.free, found.tolist(), strict=True))
        levels = (low for low, _ in spans_at(self.account.solver, self.entries, point, self.free))
        return [
            level if base is None else 100 * (level / base - 1) if base else math.nan
            for level, base in zip(levels, self._bases, strict=True)
        ]

    def _newton(self, system: Numeric, point: np.ndarray) -> np.ndarray | None:
        size, count = len(point), len(self._formulas) - 1
        for _ in range(_ITERATIONS if size else 0):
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
        return None if size else point
