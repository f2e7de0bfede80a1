"""Seeded rows for the kernel benchmarks."""

from __future__ import annotations

import functools

import numpy as np
import sympy

from corrigenda.derive import solver_for
from corrigenda.derive.region import bounds
from corrigenda.model import Model, bundled_papers, read_paper

Rows = dict[str, np.ndarray]


def bundled_models() -> list[str]:
    return [f"{paper}:{name}" for paper in bundled_papers() for name in read_paper(paper).models]


@functools.lru_cache(maxsize=1)
def policies(model: Model, count: int, seed: int = 0) -> Rows:
    """Parameters and decisions, about as many rows in each regime, in random order."""
    generator = np.random.default_rng(seed)
    centres = [point for regime in model.regimes for point in solver_for(model, regime.name).region.points(40, seed)]
    chosen = generator.integers(len(centres), size=count)
    return {
        v.name: np.array([float(centre[v.symbol]) for centre in centres])[chosen]
        * (1 if v.integer else generator.uniform(0.9995, 1.0005, count))
        for v in model.variables
    }


def instances(model: Model, count: int, seed: int = 0, spread: float = 0.3) -> Rows:
    """Inputs scattered about the examples' by factors e^spread, and three times as far for those that pick a regime.

    A decision that the last example fixes is an input too, and ranges from that value down to a small share of it.
    """
    generator = np.random.default_rng(seed)
    given = [v for v in model.variables if v.symbol in model.examples[-1].values]
    examples = [example for example in model.examples if all(v.symbol in example.values for v in given)]
    switches = set().union(*(condition.free_symbols for regime in model.regimes for condition in regime.when))
    chosen = generator.integers(len(examples), size=4 * count + 200)
    rows = {}
    for variable in given:
        scatter = generator.normal(0, spread * (3 if variable.symbol in switches else 1), len(chosen))
        values = np.array([float(example.values[variable.symbol]) for example in examples])[chosen]
        values = values * np.exp(-10 * np.abs(scatter) if variable in model.decisions else scatter)
        rows[variable.name] = np.array([float(f"{x:.4g}") for x in values.round(0 if variable.integer else 99)])
    limits = [
        bound for variable in given for bound in bounds(variable) if {s.name for s in bound.free_symbols} <= set(rows)
    ]
    holds = sympy.lambdify([v.symbol for v in given], limits, dummify=True)(*rows.values())
    inside = np.flatnonzero(np.all(holds, axis=0))[:count]
    return {name: values[inside] for name, values in rows.items()}
