"""The sets on which links are claimed. Each is built once, since many links share it and the points drawn on it."""

from __future__ import annotations

import functools
from dataclasses import replace

import sympy
from sympy import Expr, Symbol
from sympy.core.relational import Relational

from corrigenda.derive import solver_for
from corrigenda.judge.equations.optimum import Boundary, with_optimal_copies
from corrigenda.judge.equations.stars import Stars
from corrigenda.judge.identity import Locus
from corrigenda.judge.stationary import zero_locus
from corrigenda.model import Model, Variable
from corrigenda.notation import symbol


@functools.lru_cache(maxsize=64)
def whole_locus(
    model: Model,
    regime: str,
    phase: str | None,
    where: tuple[Relational, ...],
    foreign: tuple[Symbol, ...],
    stars: Stars | None,
) -> Locus:
    solver = solver_for(model, regime)
    extra = [Variable(name.name, sympy.S.Zero, sympy.oo) for name in foreign]
    if phase is not None:
        start, end = solver.phases[phase].start, solver.phases[phase].end
        extra.append(Variable(model.time.name, solver.resolve(start), solver.resolve(end)))
    elif not solver.phases:
        extra.append(Variable(model.time.name, sympy.S.Zero, sympy.oo))
    region = with_optimal_copies(solver.region, stars.optimal) if stars else solver.region
    return Locus(region.where(where, extra))


@functools.lru_cache(maxsize=64)
def solved_locus(
    whole: Locus, conditions: tuple[Expr, ...], model: Model, boundary: Boundary | None = None
) -> Locus | None:
    decisions = [symbol(f"{decision.name}{star}") for decision in model.decisions for star in ("", "^*")]
    return zero_locus(boundary.within(whole.region) if boundary else whole.region, conditions, [model.time, *decisions])


@functools.lru_cache(maxsize=64)
def restricted_locus(locus: Locus, conditions: tuple[Relational, ...]) -> Locus:
    there = (r.func(r.lhs.xreplace(locus.solved), r.rhs, evaluate=False) for r in conditions)
    return replace(locus, region=locus.region.where(there))
