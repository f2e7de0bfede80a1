"""Where a kernel is checked: across the domain, astride each regime boundary, and at each removable singularity."""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Callable, Iterator
from dataclasses import replace

import sympy
from sympy import Expr, Rational, Symbol

from corrigenda.derive import Evaluation, Region, solver_for
from corrigenda.derive.region import bounds, slack
from corrigenda.expr.symbolic import Root
from corrigenda.kernels.program import KernelProgram
from corrigenda.model import Model

Point = dict[Symbol, float]

_IN_DOMAIN = 8
_SPREADS = ((0.3, 0.8), (1.2, 2.0))
_WIDE_SPREADS = (0.5, 2.0, 6.0, 15.0)
_NEAR = (0.0, 1e-13, -1e-7, 1e-7, 1e-3)
_ASTRIDE = 1e-6


def check_points(program: KernelProgram, seed: int = 0) -> Iterator[tuple[str, Point]]:
    """(kind, point), the same on every machine. Each is in the variables' domains; some may be in no regime.

    With an odd seed the points stray further from the examples.
    """
    model = program.model
    regions = [_sampled(model, regime.name) for regime in model.regimes]
    outline = Region(regions[0].variables)
    count = math.ceil(_IN_DOMAIN / len(regions) / 2)
    samples = [
        [
            _floats(point)
            for spread in _SPREADS[seed % 2]
            for point in region.points(count, 11 + index + 100 * seed, spread)
        ]
        for index, region in enumerate(regions)
    ]
    bases = [point for group in itertools.zip_longest(*samples) for point in group if point is not None]
    yield from (("domain", point) for point in bases)
    if not bases:
        return

    seen = set()
    for regime, own in zip(model.regimes, samples, strict=True):
        for condition in map(solver_for(model, regime.name).condition, regime.when):
            if frozenset(condition.args) not in seen:
                seen.add(frozenset(condition.args))
                yield from (("boundary", point) for point in _astride(outline, slack(condition), own))

    turns = itertools.cycle(bases)
    for gap, target in itertools.product(singularities(program), _NEAR):
        moves = (_move(outline, gap, target, next(turns)) for _ in range(2))
        if moved := next((point for point in moves if point), None) or _shrunk(outline, gap, target, next(turns)):
            yield "singular", moved
    yield from (("singular", point) for point in _ends(model, outline, bases))


def _sampled(model: Model, regime: str) -> Region:
    """A regime's region, less the order of phases whose times are dear to enclose. The oracle tests that anyway."""
    solver = solver_for(model, regime)
    dear = [order for order in map(solver.condition, solver.phase_order) if order.has(Root)]
    return replace(solver.region, conditions=tuple(c for c in solver.region.conditions if c not in dear))


def stray_points(model: Model, has_value: Callable[[Point], bool]) -> Iterator[tuple[str, Point]]:
    """Points of the variables' domains that have a value, ever further from the examples. Constraints are ignored."""
    region = solver_for(model, model.regimes[0].name).region
    outline = Region(region.variables, typical=region.typical)
    drawn = (_floats(point) for spread in _WIDE_SPREADS for point in outline.points(60, 7, spread))
    return (("domain", point) for point in itertools.islice(filter(has_value, drawn), _IN_DOMAIN))


def singularities(program: KernelProgram) -> list[Expr]:
    """The factors that a closed form divides by, each once."""
    names = {variable.symbol for variable in program.model.variables}
    factors = (factor.as_base_exp()[0] for gap in program.singular for factor in sympy.Mul.make_args(gap))
    found = (-f if f.could_extract_minus_sign() else f for f in factors if f.free_symbols and f.free_symbols <= names)
    return sorted(set(found), key=sympy.default_sort_key)


def _floats(point: dict[Symbol, Rational]) -> Point:
    return {name: float(value) for name, value in point.items()}


def _exact(point: Point) -> dict[Symbol, Rational]:
    return {name: Rational(value) for name, value in point.items()}


def _value(formula: Expr, point: Point) -> float:
    if not all(map(math.isfinite, point.values())):
        return math.nan
    return float(Evaluation(_exact({name: point[name] for name in formula.free_symbols}))(formula))


def _root(formula: Expr, target: float, point: Point, name: Symbol) -> Point | None:
    """The point with one variable moved, by the secant method, until the formula has the target value."""
    before, now = point[name], point[name] * 0.875
    missed = _value(formula, point) - target
    size = abs(missed)
    for _ in range(12):
        miss = _value(formula, point | {name: now}) - target
        if miss in (0, missed) or not math.isfinite(miss):
            break
        before, missed, now = now, miss, now - miss * (now - before) / (miss - missed)
    return point | {name: now} if abs(miss) <= 1e-14 * size else None


def _move(outline: Region, formula: Expr, target: float, point: Point) -> Point | None:
    """The point moved along one axis, within the domain, to where the formula has the target value."""
    for variable in outline.variables:
        name = variable.symbol
        if formula.has(name) and not variable.integer:
            moved = point | {name: target} if formula == name else _root(formula, target, point, name)
            if moved and not outline.broken(_exact(moved)):
                return moved
    return None


def _astride(outline: Region, gap: Expr, points: list[Point]) -> list[Point]:
    for point in points:
        margin = _ASTRIDE * abs(_value(gap, point))
        sides = [moved for side in (margin, -margin) if (moved := _move(outline, gap, side, point))]
        if len(sides) == 2:
            return sides
    return []


def _shrunk(outline: Region, gap: Expr, scale: float, point: Point) -> Point | None:
    """For a sum of rates that cannot cancel: the point with each of them that may vanish scaled down."""
    small = [v.symbol for v in outline.variables if v.low == 0 and not v.low_open and gap.has(v.symbol)]
    moved = point | {name: point[name] * scale for name in small}
    return moved if small and not outline.broken(_exact(moved)) else None


def _ends(model: Model, outline: Region, bases: list[Point]) -> Iterator[Point]:
    """Points at the ends that domains include: all lower ends at once, a random half of them, and each upper end."""
    generator = random.Random(5)
    closed = [(v.symbol, b.rhs, b.rel_op) for v in outline.variables for b in bounds(v) if "=" in b.rel_op]
    lower = [end for end in closed if end[2] == ">="]
    groups = [lower, [end for end in lower if generator.random() < 0.5], *([end] for end in closed if end not in lower)]
    for group, point in zip(filter(None, groups), itertools.cycle(bases), strict=False):
        for name, end, _ in group:
            moved = point | {name: _value(end, point)}
            if math.isfinite(moved[name]) and not outline.broken(_exact(moved)):
                point = moved
        yield point
