"""A local optimum followed as one input moves, with the signs of some formulas' slopes along the way, all proved.

On each stretch the solution of Lagrange's equations F(x, s) = 0 is predicted by a polynomial p(s). With Y near the
inverse of the Jacobian J, if |I - Y J| <= k < 3/4 on the tube |x - p(s)| <= 4 max |Y F(p(s), s)|, then x - Y F
contracts the tube: it holds exactly one solution for each s, and |x' - p'| <= |Y (F_s + J p')| / (1 - k).
"""

from __future__ import annotations

import functools
import itertools
import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy
from flint import arb, arb_mat, arb_series, ctx, fmpq, fmpq_mat
from sympy import Expr, Rational, Symbol

from corrigenda.expr.arithmetic import to_ball
from corrigenda.expr.lower import Lowering
from corrigenda.expr.program import Arithmetic, Program
from corrigenda.expr.slopes import derivative, second_order
from corrigenda.expr.taylor import FINE_SERIES, SERIES, enclose, enclose_slope, polynomial_at, terms
from corrigenda.notation import symbol
from corrigenda.solve.numeric import Numeric, exact
from corrigenda.solve.search.local import Local

_BITS = 128
_TERMS, _FEW_TERMS = 7, 3
_MOST_STEPS = 240
_FINEST = 2048
_MOST_DOUBTS = 3


@dataclass(frozen=True)
class Stretch:
    """Between two values of the input, each formula's slope is positive (1), negative (-1) or in doubt (0)."""

    low: Rational
    high: Rational
    signs: tuple[int, ...]


@dataclass(frozen=True)
class _Tube:
    signs: tuple[int, ...]
    end: list[arb]


def follow(
    start: Local,
    end: Local,
    vary: Symbol,
    over: tuple[Rational, Rational],
    formulas: Sequence[Expr],
    slopes: bool = True,
) -> list[Stretch]:
    """Stretches that cover a range on which one strict local optimum leads from `start` to `end`; none if unproved.

    `formulas` are closed; without `slopes`, the signs are their own. The same constraints must be active throughout.
    """
    low, high = over
    found: list[Stretch] = []
    with ctx.workprec(_BITS):
        system = _System(start, vary, low, formulas)
        point, length, finest = system.start, high - low, (high - low) / _FINEST
        doubts = [0] * len(formulas)
        for _ in range(_MOST_STEPS):
            length = min(length, high - low)
            tube = system.step(low, low + length, point, slopes)
            unsure = [k for k, sign in enumerate(tube.signs if tube else ()) if not sign and doubts[k] < _MOST_DOUBTS]
            if tube is None and system.refine():
                continue
            if (tube is None or unsure) and length > finest:
                length /= 2
                continue
            if tube is None:
                break
            doubts = [count + (k in unsure) for k, count in enumerate(doubts)]
            found.append(Stretch(low, low + length, tube.signs))
            point, low, length = tube.end, low + length, length * 2
            if low == high:
                ends = zip(system.free, point, system.sizes, strict=False)
                return found if all((x + size * arb(0, 1e-6)).contains(end.decisions[s]) for s, x, size in ends) else []
    return []


@functools.lru_cache(maxsize=64)
def _programs(
    stated: tuple[Expr, ...], moving: tuple[Symbol, ...], active: int, others: int
) -> list[tuple[Program, list[int]]]:
    """Those of a `_System`, each with the places at which its results divide into parts."""
    *free, vary = moving
    pushes = [symbol(f"multiplier {k}") for k in range(active)]
    inputs = [*free, *pushes, vary]
    lower = Lowering(inputs)
    gain, *rest = map(lower, stated)
    held, slacks, formulas = rest[:active], rest[active:][:others], rest[active + others :]
    total = lower.graph.total([gain, *(lower(m) * c for m, c in zip(pushes, held, strict=True))])
    equations, jacobian = second_order(total, inputs[:-1])
    gradients = [derivative(formula, x) for formula in formulas for x in free]
    return [
        (Program(list(itertools.chain(*parts)), inputs), list(itertools.accumulate(map(len, parts), initial=0)))
        for parts in ([equations], [equations, jacobian], [equations, jacobian, slacks, formulas], [gradients])
    ]


class _System:
    """Lagrange's equations in the free decisions and a multiplier for each active constraint."""

    def __init__(self, local: Local, vary: Symbol, at: Rational, formulas: Sequence[Expr]) -> None:
        assert local.piece is not None
        space, shape = local.piece.space, local.piece.shape
        self.free, self.active = space.free, len(local.active)
        moving = (*self.free, vary)
        others = [c for c in shape.conditions if c not in local.active and not c.symbols.isdisjoint(moving)]
        others = [c for c in others if c.closed.rel_op != "!="]
        point = [*(local.decisions[s] for s in self.free), float(at)]
        stated = [shape.gain, *(condition.slack for condition in (*local.active, *others)), *formulas]
        numeric = Numeric(stated, moving, space.values).prepare([point])
        self.count = _FEW_TERMS if sympy.Tuple(*stated).has(sympy.Integral) else _TERMS
        self._compile(numeric, len(others))
        self._begin(numeric, point, space.typical)

    def _compile(self, numeric: Numeric, others: int) -> None:
        programs = _programs(numeric.formulas, numeric.free, self.active, others)

        def bound(index: int, arithmetic: Arithmetic = SERIES) -> Any:
            program, ends = programs[index]
            run = program.bind(arithmetic, [to_ball(exact(numeric.values[s])) for s in program.symbols])
            return lambda *values: [flat[a:b] for flat in [run(*values)] for a, b in itertools.pairwise(ends)]

        self._equations, self._newton, self._whole, self._gradients = map(bound, range(4))
        self._finer = bound(0, FINE_SERIES) if self.count == _FEW_TERMS else None

    def refine(self) -> bool:
        """From now on, enclose the integrals in the equations tightly. Says whether that changes anything."""
        if self._finer is None:
            return False
        self._equations, self._finer = self._finer, None
        return True

    def _begin(self, numeric: Numeric, point: list[float], typical: Sequence[float]) -> None:
        """The first multipliers, and the size by which each unknown is measured."""
        size = len(self.free)
        sizes = np.maximum(np.abs(point[:size]), 1e-3 * np.array(typical))
        jets = Numeric(numeric.formulas[: 1 + self.active], numeric.free, numeric.values)(point, 1)
        rows = np.array(jets or [1.0] * (size + 2) * (1 + self.active)).reshape(-1, size + 2)
        normals = rows[1:, 1:-1]
        pushes = np.linalg.lstsq(normals.T, -rows[0, 1:-1], rcond=None)[0] if self.active else np.array([])
        units = abs(pushes) + abs(rows[0, 0]) / (abs(normals) @ sizes + 1e-300)
        # Short decimals keep the last bits of the floats out of the proof, which is then the same on any machine.
        self.sizes = [arb(f"{value:.2g}").mid() for value in (*sizes, *units)]
        self.start = [arb(f"{value:.6g}").mid() for value in (*point[:size], *pushes)]

    def step(self, low: Rational, high: Rational, before: list[arb], slopes: bool) -> _Tube | None:
        """The tube over a stretch, if it is proved to hold a strict local optimum that continues `before`."""
        middle, radius = to_ball((low + high) / 2), to_ball((high - low) / 2)
        predicted = self._predict(middle, before)
        if predicted is None:
            return None
        path, inverse = predicted
        reach = arb(0, radius.upper())
        places = [arb_series([shift, 1], prec=self.count) for shift in (arb(0), reach)]
        curves = [[polynomial_at(p, place) for p in path] + [middle + place] for place in places]
        misses = [self._times(inverse, self._equations(*curve)[0]) for curve in curves]
        width = 4 * self._norm([enclose(pair, reach) for pair in zip(*misses, strict=True)]) + 1e-25
        if not width < 0.05:
            return None
        offsets = [arb(0, (width * size).upper()) for size in self.sizes]
        tubes = [[x + d for x, d in zip(curve, [*offsets, 0], strict=True)] for curve in curves]
        parts = [self._parts(inverse, tube) for tube in tubes]
        residuals, products, slacks, formulas = (list(zip(*pair, strict=True)) for pair in zip(*parts, strict=True))
        contraction = self._contraction([enclose(pair, reach) for pair in products])
        box = [value[0] for value in tubes[1]]
        positive = [*(enclose(pair, reach) for pair in slacks), *box[len(self.free) : -1]]
        first, last = ([polynomial_at(p, s) + d for p, d in zip(path, offsets, strict=True)] for s in (-radius, radius))
        if not (
            contraction < 0.75 and all(value > 0 for value in positive) and self._joins(inverse, before, first, low)
        ):
            return None
        if not slopes:
            return _Tube(_signs(enclose(pair, reach) for pair in formulas), last)
        drift = self._norm([enclose_slope(pair, reach) for pair in residuals]) / (1 - contraction)
        gradients = iter(self._gradients(*box)[0])
        rates = [
            enclose_slope(pair, reach) + sum(next(gradients) * size for size in self._spreads(drift))
            for pair in formulas
        ]
        return _Tube(_signs(rates), last)

    def _spreads(self, drift: arb) -> list[arb]:
        return [arb(0, (drift * size).upper()) for size in self.sizes[: len(self.free)]]

    def _predict(self, middle: arb, guess: list[arb]) -> tuple[list[list[arb]], list[list[arb]]] | None:
        """The Taylor polynomial of the solution and the inverse Jacobian, if the solution is a maximum."""
        size, point = len(guess), [value.mid() for value in guess]
        for _ in range(12):
            residuals, jacobian = self._newton(*point, middle)
            if not all(value.is_finite() for value in (*residuals, *jacobian)):
                return None
            matrix = arb_mat(size, size, list(jacobian)).mid()
            try:
                inverse = matrix.inv().mid().tolist() if size else []
            except ZeroDivisionError:
                return None
            steps = [row[0].mid() for row in self._times(inverse, residuals)]
            point = [(x - step).mid() for x, step in zip(point, steps, strict=True)]
            if self._norm(steps) < (1e-12 if self.count == _TERMS else 1e-5):
                break
        if _positive_eigenvalues(matrix) != self.active:
            return None
        path = [[x] for x in point]
        # Each round of the chord method gains one term.
        for count in range(2, self.count + 1):
            curve = [arb_series(p, prec=count) for p in (*path, [middle, 1])]
            misses = self._equations(*curve)[0]
            better = (x - sum(map(operator.mul, row, misses)) for x, row in zip(curve, inverse, strict=False))
            path = [[term.mid() for term in terms(x, count)] for x in better]
        return path, inverse

    def _parts(self, inverse: list[list[arb]], tube: list[Any]) -> list[list[list[arb]]]:
        """The Taylor coefficients of Y F, of Y J column by column, of the other slacks and of the formulas."""
        equations, jacobian, *plain = self._whole(*tube)
        others = ([terms(value, self.count) for value in part] for part in plain)
        return [self._times(inverse, equations), self._columns(inverse, jacobian), *others]

    def _columns(self, inverse: list[list[arb]], jacobian: Sequence[Any]) -> list[list[arb]]:
        return [entry for k in range(len(inverse)) for entry in self._times(inverse, jacobian[k :: len(inverse)])]

    def _times(self, matrix: list[list[arb]], vector: Sequence[Any]) -> list[list[arb]]:
        return [terms(sum(a * b for a, b in zip(row, vector, strict=True)), self.count) for row in matrix]

    def _norm(self, vector: Sequence[arb]) -> arb:
        """An upper bound of the largest entry, each against its size; NaN if one is not finite."""
        shares = [abs(value / size) for value, size in zip(vector, self.sizes, strict=True)]
        return max((s.upper() for s in shares), default=arb(0)) if all(s.is_finite() for s in shares) else arb("nan")

    def _contraction(self, columns: Sequence[arb]) -> arb:
        size = len(self.sizes)
        rows = [sum(abs(columns[k * size + i] - int(i == k)) * self.sizes[k] for k in range(size)) for i in range(size)]
        return self._norm(rows)

    def _joins(self, inverse: list[list[arb]], before: list[arb], first: list[arb], at: Rational) -> bool:
        """Whether one box holds both enclosures and at most one solution."""
        hull = [a.union(b) for a, b in zip(before, first, strict=True)]
        columns = self._columns(inverse, self._newton(*hull, to_ball(at))[1])
        return bool(self._contraction([column[0] for column in columns]) < 1)


def _signs(values: Iterable[arb]) -> tuple[int, ...]:
    return tuple(1 if value > 0 else -1 if value < 0 else 0 for value in values)


def _positive_eigenvalues(matrix: arb_mat) -> int:
    """For an exact symmetric matrix, by Descartes' rule, which is sharp when all roots are real.

    A strict constrained maximum has one for each active constraint. No eigenvalue passes zero along a tube.
    """
    entries = [fmpq(m) * fmpq(2) ** int(e) for m, e in (entry.man_exp() for entry in matrix.entries())]
    signs = [c > 0 for c in fmpq_mat(matrix.nrows(), matrix.ncols(), entries).charpoly().coeffs() if c]
    return sum(a != b for a, b in itertools.pairwise(signs))
