"""Local optima and stationary points in floats, from a fixed set of starts. Fast, and without a certificate.

`values` holds the parameters, as rationals or floats, and may fix decisions. Compiled formulas are kept with each
`Solver`, so reuse one that has printed formulas.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import sympy
from sympy import Expr, Symbol
from sympy.core.relational import Relational

from corrigenda.derive import Solver, solver_for
from corrigenda.model import Model
from corrigenda.notation import symbol
from corrigenda.solve.numeric import Numeric, Values, floats, to_float
from corrigenda.solve.pieces import Condition, Piece, Space, conditions_of, pieces
from corrigenda.solve.search.ascent import Climber, Summit
from corrigenda.solve.search.newton import find_root

_PRIMES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37)
_TIE = 1e-8
_TINY = 1e-5


@dataclass(frozen=True)
class Local:
    """A policy in one regime. `decisions` includes the fixed ones.

    `active` are the conditions on whose boundary it lies, to ten digits and on either side; `polish` settles
    the side. Unless `converged`, the objective was still improving,
    as it does where a decision runs off to infinity.
    """

    regime: str
    objective: float
    decisions: dict[Symbol, float]
    active: tuple[Condition, ...] = ()
    converged: bool = True
    piece: Piece | None = field(default=None, repr=False, compare=False)

    @property
    def attained(self) -> bool:
        """False if it only approaches a boundary that the regime excludes."""
        return self.converged and not any(condition.strict for condition in self.active)


def solvers_of(model: Model, truncation: str | None = None) -> list[Solver]:
    """The shared solver of each regime."""
    return [solver_for(model, regime.name, truncation) for regime in model.regimes]


def values_at(solver: Solver, formulas: Iterable[Expr | str], point: Values) -> list[float]:
    """Formulas in the model's names, or names alone, at a point; NaN where undefined."""
    return floats([_resolved(solver, formula) for formula in formulas], point)


def broken(solver: Solver, point: Values) -> list[Relational]:
    """The conditions on the decisions, as stated, that a point does not meet in this regime."""
    return [condition.stated for condition in conditions_of(solver) if not condition.holds(point)]


def senseless(solver: Solver, point: Values) -> list[Relational]:
    """The model's `sensible` conditions that a point does not meet."""
    return [stated for stated in solver.model.sensible if not Condition(stated, solver.condition(stated)).holds(point)]


def best(
    solvers: Sequence[Solver],
    values: Values,
    starts: Sequence[Values] = (),
    search: int = 1,
    where: Sequence[Relational] = (),
) -> Local | None:
    """The best local optimum over these regimes; None if no feasible point was found."""
    return best_of([found for solver in solvers for found in optima(solver, values, starts, search, where)], solvers)


def best_of(found: Sequence[Local], solvers: Sequence[Solver]) -> Local | None:
    """The best of some policies. Of those that tie, one that is attained, and then the first."""
    if not found:
        return None
    sign = sign_of(solvers[0].model)
    top = max(sign * local.objective for local in found)
    tied = [local for local in found if sign * local.objective >= top - _TIE * abs(top)]
    attained = [local for local in tied if local.attained] or tied
    top = max(sign * local.objective for local in attained)
    return next(local for local in attained if sign * local.objective >= top - 1e-12 * abs(top))


def optima(
    solver: Solver,
    values: Values,
    starts: Sequence[Values] = (),
    search: int = 1,
    where: Sequence[Relational] = (),
    within: bool = True,
) -> list[Local]:
    """The local optima of one regime, boundaries and whole numbers included, the best first.

    They are sought from `starts` and from a scan whose density is `search`; 0 means no scan. `where` adds
    conditions in the model's names. Unless `within`, the regime's formula is used also where the regime does not hold.
    """
    found = [local for piece in pieces(solver, values, where, within) for local in climb(piece, starts, search)]
    return sorted(found, key=lambda local: -sign_of(solver.model) * local.objective)


def stationary_points(
    solver: Solver,
    values: Values,
    starts: Sequence[Values] = (),
    search: int = 1,
    equations: Sequence[Expr] | None = None,
) -> list[Local]:
    """Points where the objective's derivatives in the free decisions vanish, those from `starts` first.

    Whole numbers count as real, and no condition is imposed: see `broken`. A derivative that the solver has in
    printed form is taken as printed. `equations`, one for each free decision, replace the derivatives.
    """
    space = Space(solver, values)
    if not space.free:
        return [_policy(solver, values)]
    if equations is None:
        equations = [_slope(solver, decision) for decision in space.free]
    system = Numeric([_resolved(solver, formula) for formula in equations], space.free, values).prepare(space.probes)
    points = _starts(space, starts) + [space.place(shares) for shares in _lattice(len(space.free), 12 * search)[0]]
    roots: list[tuple[float, ...]] = []
    for start in points:
        root = find_root(system, start, space.typical)
        if root is not None and not any(_same(root, other) for other in roots):
            roots.append(root)
    return [_policy(solver, {**values, **dict(zip(space.free, root, strict=True))}) for root in roots]


def climb(piece: Piece, starts: Sequence[Values], search: int) -> list[Local]:
    """The local optima of one piece."""
    summits = _summits(piece, starts, search)
    if not piece.space.integers:
        return [_local(piece, summit) for summit in summits]
    relaxed = [_local(piece, summit) for summit in summits]
    found = [local for start in (*(local.decisions for local in relaxed), *starts) if (local := _whole(piece, start))]
    if relaxed and not relaxed[0].converged:
        found = [replace(local, converged=False) if index == 0 else local for index, local in enumerate(found)]
    return list({tuple(f"{v:.6g}" for v in local.decisions.values()): local for local in reversed(found)}.values())


def at_other_scales(parts: Sequence[Piece], leader: Local | None) -> list[Local]:
    """Optima that a search at the typical sizes overlooks: where it found no best policy, or a far smaller one."""
    space = parts[0].space
    if leader is None:
        sizes = [[size * factor for size in space.typical] for factor in (1e-6, 1e6)]
    else:
        pairs = zip((abs(leader.decisions[symbol]) for symbol in space.free), space.typical, strict=True)
        sizes = [[x if 0 < x < _TINY * size else size for x, size in pairs]]
        if not leader.attained:
            # A size of 1 is a guess, where neither an example nor a bound gives one.
            sizes.append([1e6 if size == 1 else size for size in space.typical])
    other = (piece.sized(typical) for typical in sizes if typical != space.typical for piece in parts)
    return [local for piece in other for local in climb(piece, (), 1) if leader is None or local.attained]


def slopes_of(solver: Solver, decisions: Iterable[Symbol]) -> list[Expr]:
    """The objective's derivatives, worked out."""
    return [_resolved(solver, _slope(solver, decision)) for decision in decisions]


def sign_of(model: Model) -> int:
    """The factor that turns the objective into a gain."""
    return 1 if model.sense == "maximize" else -1


@functools.lru_cache(maxsize=8192)
def _resolved(solver: Solver, formula: Expr | str) -> Expr:
    return solver.resolve(symbol(formula) if isinstance(formula, str) else formula)


@functools.lru_cache(maxsize=1024)
def _slope(solver: Solver, decision: Symbol) -> Expr:
    return sympy.Derivative(symbol(solver.model.objective), decision, evaluate=False)


def _policy(solver: Solver, point: Values) -> Local:
    decisions = {v.symbol: to_float(point[v.symbol]) for v in solver.model.decisions}
    return Local(solver.regime.name, values_at(solver, [solver.model.objective], point)[0], decisions)


def _local(piece: Piece, summit: Summit) -> Local:
    solver = piece.space.solver
    point = {**piece.space.values, **dict(zip(piece.space.free, summit.point, strict=True))}
    return Local(
        regime=solver.regime.name,
        objective=sign_of(solver.model) * summit.gain,
        decisions={v.symbol: to_float(point[v.symbol]) for v in solver.model.decisions},
        active=tuple(piece.conditions[index] for index in sorted(summit.active)),
        converged=summit.converged,
        piece=piece,
    )


def _starts(space: Space, starts: Sequence[Values]) -> list[list[float]]:
    """Starts as points; a decision that one leaves out takes a middling value."""
    return [[to_float(at.get(s, x)) for s, x in zip(space.free, space.probes[0], strict=True)] for at in starts]


def _same(first: Sequence[float], second: Sequence[float]) -> bool:
    return all(math.isclose(a, b, rel_tol=1e-6, abs_tol=1e-12) for a, b in zip(first, second, strict=True))


def _summits(piece: Piece, starts: Sequence[Values], search: int) -> list[Summit]:
    climber = Climber(piece)
    points = _starts(piece.space, starts) + _scan(piece, search) if piece.space.free else [[]]
    found: list[Summit] = []
    for start in points:
        summit = climber.climb(start)
        if summit is not None and not any(_same(summit.point, other.point) for other in found):
            found.append(summit)
    found.sort(key=lambda summit: -summit.gain)
    if any(piece.gain.recheck(summit.point) for summit in found):
        return _summits(piece, starts, search)
    return found


@functools.cache
def _lattice(size: int, count: int) -> tuple[list[list[float]], list[list[int]]]:
    """Halton's points in the unit cube, and the nearest neighbours of each."""

    def mirrored(index: int, base: int) -> float:
        return (index % base + mirrored(index // base, base)) / base if index else 0.0

    bases = list(itertools.islice(itertools.cycle(_PRIMES), size))
    points = np.array([[mirrored(index + 1, base) for base in bases] for index in range(count)]).reshape(count, size)
    gaps = np.round(((points[:, None] - points) ** 2).sum(2), 12)
    return points.tolist(), np.argsort(gaps, axis=1, kind="stable")[:, 1 : 2 * size + 2].tolist()


def _scan(piece: Piece, search: int) -> list[list[float]]:
    """The points of a lattice that beat their neighbours: by gain if feasible, and else by breaking less."""
    shares, neighbours = _lattice(len(piece.space.free), 24 * len(piece.space.free) * search)
    points = [piece.space.place(share) for share in shares]

    def rank(point: list[float]) -> tuple[float, float]:
        slacks = piece.slacks(point)
        if slacks is None or min(slacks, default=0) < 0:
            return (math.inf if slacks is None else -sum(min(slack, 0) for slack in slacks)), 0.0
        gain = piece.gain(point)
        return (math.inf, 0.0) if gain is None else (0.0, -gain[0])

    ranks = [rank(point) for point in points]
    peaks = [k for k, own in enumerate(ranks) if own[0] < math.inf and all(own <= ranks[j] for j in neighbours[k])]
    return [points[k] for k in sorted(peaks, key=ranks.__getitem__)[: 3 * search]]


def _whole(piece: Piece, start: Values) -> Local | None:
    """Round the integer decisions both ways, then move them one step at a time while that helps."""
    symbols = [piece.space.free[index] for index in piece.space.integers]
    sign = sign_of(piece.space.solver.model)
    tried: dict[tuple[int, ...], Local] = {}
    seen: set[tuple[int, ...]] = set()
    rounded = [to_float(start.get(s, 1)) for s in symbols]
    choices = list(itertools.product(*({math.floor(x): 0, math.ceil(x): 0} for x in rounded)))
    for _ in range(12):
        for choice in (choice for choice in choices if choice not in seen):
            seen.add(choice)
            fixed = piece.fixing(dict(zip(symbols, choice, strict=True)))
            if fixed is not None and (summits := _summits(fixed, [start], 0)):
                tried[choice] = _local(fixed, summits[0])
        if not tried:
            return None
        top = max(tried, key=lambda choice: sign * tried[choice].objective)
        start = tried[top].decisions
        choices = [(*top[:k], top[k] + step, *top[k + 1 :]) for k in range(len(top)) for step in (-1, 1)]
        if seen.issuperset(choices):
            return tried[top]
    return replace(tried[top], converged=False)
