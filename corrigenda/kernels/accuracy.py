"""Holds a kernel against the oracle: its values, and its derivatives along a generic direction at each point."""

from __future__ import annotations

import contextlib
import math
import random
import statistics
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy
from flint import arb, ctx
from sympy import Basic

from corrigenda.derive import DerivationError
from corrigenda.derive.region import bounds
from corrigenda.kernels.panels import BITS, DIGITS
from corrigenda.kernels.points import Point, check_points, singularities
from corrigenda.kernels.printing import NumPyPrinter
from corrigenda.kernels.program import Program
from corrigenda.kernels.reference import Reference
from corrigenda.kernels.schedule import Routine
from corrigenda.notation import symbol

TARGET = 1e-13
LOOSE_TARGET = 1e-11
"""For derivatives, and for anything that needs a quadrature."""

_STEP = 2.0**-30
_STEEPEST = 50
_SLOW_POINTS = 3
"""Of each kind, for a model that needs the mpmath oracle."""
_METHOD = (
    f"Held against numeric ODE integration and quadrature of the model's own statements at {DIGITS} digits, on seeded"
    " points. Errors are relative to the sum of the sizes of a formula's terms, or for a quantity that vanishes to its"
    " usual size. Derivatives are held against central differences along a random direction at each point."
    " The figures are those of the NumPy kernel with correctly"
    " rounded elementary functions; the kernel as it runs on each machine must meet the same targets."
)


@dataclass(frozen=True)
class Check:
    """What one function must give at one point: `direction` applied to its result is within `size * target`."""

    function: str
    point: dict[str, float]
    direction: list[float]
    value: float
    size: float
    target: float


def errors(module: Any, checks: Sequence[Check]) -> list[float]:
    """The relative error of a kernel in each check."""
    found = {}
    for function in dict.fromkeys(check.function for check in checks):
        own = [(place, check) for place, check in enumerate(checks) if check.function == function]
        columns = {name: np.array([check.point[name] for _, check in own]) for name in own[0][1].point}
        for (place, check), result in zip(own, getattr(module, function)(**columns), strict=True):
            while np.ndim(result):
                result = sum(part * length for part, length in zip(result, check.direction, strict=True))
            found[place] = abs(float(result) - check.value) / (check.size or 1e-300)
    return [found[place] for place in range(len(checks))]


def require(module: Any, checks: Sequence[Check], what: str) -> list[float]:
    """The errors. Raises DerivationError if one is above its target."""
    found = errors(module, checks)
    for check, error in zip(checks, found, strict=True):
        if not error <= check.target:
            where = ", ".join(f"{name} = {value!r}" for name, value in check.point.items())
            raise DerivationError(f"{what}: {check.function} is off by {error:.1e} of its size at {where}")
    return found


def draw_checks(program: Program, module: Any, seed: int = 0) -> tuple[list[Check], Counter[str]]:
    """What the oracle finds at seeded points, and their number by kind. `module` only guesses the phase times."""
    generator, checks, usual, kinds = random.Random(3 + seed), list[Check](), list[Check](), Counter[str]()
    slow = Counter[str]()
    for kind, point in check_points(program, seed):
        direction = [(point[d.symbol] or 1) * generator.uniform(0.3, 1) for d in program.model.decisions]
        direction = [length * generator.choice((1, -1)) for length in direction]
        own, site = [], _Site(program, module, point)
        if slow[kind] >= max(_SLOW_POINTS, len(program.model.regimes)):
            continue
        # A point at which the oracle does not converge is not counted.
        with ctx.workprec(BITS), np.errstate(all="ignore"), contextlib.suppress(DerivationError):
            own = site.checks(direction)
        slow[kind] += site.was_slow
        checks += own
        usual += own if kind == "domain" else []
        kinds[kind] += bool(own)
    return _with_usual_sizes(checks, usual, program), kinds


def measure(program: Program, module: Any) -> tuple[list[Check], dict[str, Any]]:
    """The checks of a program, and the record of their results. `module` is its reproducible NumPy kernel."""
    checks, kinds = draw_checks(program, module)
    if not kinds["domain"]:
        raise DerivationError("found no point in the model's domain at which to check its kernel")
    worst: dict[str, dict[str, float]] = {}
    for check, error in zip(checks, require(module, checks, "the kernel fails its check"), strict=True):
        group = check.function if check.function in program.functions else "quantities"
        entry = worst.setdefault(group, {"worst": 0.0, "target": 0.0})
        entry.update(worst=max(entry["worst"], float(f"{error:.0e}")), target=max(entry["target"], check.target))
    return checks, {
        "method": _METHOD,
        "points": {kind: kinds[kind] for kind in ("domain", "boundary", "singular")},
        "singularities": [f"{sympy.sstr(gap)} = 0" for gap in singularities(program)],
        "errors": worst,
        "operations": {name: program.functions[name].operations for name in ("objective", "gradient", "hessian")},
        "quadrature": bool(program.sweeps),
    }


def _with_usual_sizes(checks: list[Check], usual: list[Check], program: Program) -> list[Check]:
    """A quantity that vanishes, as an integral does where its limits meet, is judged against its usual size."""
    sizes = defaultdict(list)
    for check in usual:
        if check.size and check.function not in program.functions:
            sizes[check.function].append(check.size)
    return [replace(c, size=max(c.size, statistics.median_low(sizes[c.function] or [0]))) for c in checks]


class _Site:
    """The oracle's account of one point."""

    def __init__(self, program: Program, module: Any, point: Point) -> None:
        self.program, self.model, self.module, self.point = program, program.model, module, point
        self.arguments = {NumPyPrinter.identifier(v.name): point[v.symbol] for v in self.model.variables}
        self.was_slow = False
        solved = (phase.solve_for for regime in self.model.regimes for phase in regime.phases)
        self.guesses = {
            time.name: float(getattr(module, NumPyPrinter.function(time.name))(**self.arguments))
            for time in solved
            if time is not None
        }

    def checks(self, direction: list[float]) -> list[Check]:
        """There are none where the model is not defined."""
        here = self._regime()
        if here is None:
            return []
        routines = {"objective": (self.model.objective, self.program.functions["objective"])}
        own = {*here.regime.quantities, *self.model.definitions, *(str(p.solve_for) for p in here.regime.phases)}
        routines |= {NumPyPrinter.function(n): (n, r) for n, r in self.program.quantities.items() if n in own}
        found = []
        for function, (name, routine) in routines.items():
            value, size = float(here(symbol(name))), _size(here, symbol(name))
            found.append(Check(function, self.arguments, [], value, size, _target(routine)))
        self.was_slow = here.was_slow
        if not all(math.isfinite(check.value + check.size) for check in found):
            return []
        slopes = self._slopes(here, direction, found[0].size)
        # Where rounding an input already moves the result by the target, no kernel could be held to it.
        return [] if slopes and abs(slopes[0].value) > _STEEPEST * found[0].size else found + slopes

    def _regime(self) -> Reference | None:
        """The oracle of the first regime that applies, if the point meets the model's constraints."""
        for regime in self.model.regimes:
            here = Reference(self.model, regime.name, self.point, self.guesses)
            if all(map(here, regime.when)):
                ordered = (sympy.Le(phase.start, phase.end, evaluate=False) for phase in regime.phases)
                return here if all(map(here, (*self.model.constraints, *ordered))) else None
        return None

    def _slopes(self, here: Reference, direction: list[float], size: float) -> list[Check]:
        def objective(offset: float) -> arb:
            moved = {
                decision.symbol: arb(self.point[decision.symbol]) + arb(length) * offset
                for decision, length in zip(self.model.decisions, direction, strict=True)
            }
            there = Reference(self.model, here.regime.name, self.point | moved, self.guesses)
            inside = all(there(bound) for decision in self.model.decisions for bound in bounds(decision))
            return there(symbol(self.model.objective)) if inside else arb.nan()

        try:
            before, middle, after = objective(-_STEP), here(symbol(self.model.objective)), objective(_STEP)
        except DerivationError:
            return []
        slopes = {"gradient": (after - before) / (2 * _STEP), "hessian": (after - 2 * middle + before) / _STEP**2}
        # At a corner, or at the edge of the domain, the differences are not a derivative.
        if not abs(float(slopes["hessian"])) < 1e6 * size:
            return []
        return [
            Check(name, self.arguments, direction, float(value), size + abs(float(value)), LOOSE_TARGET)
            for name, value in slopes.items()
        ]


def _target(routine: Routine) -> float:
    return LOOSE_TARGET if routine.sweeps else TARGET


def _size(here: Reference, formula: Basic) -> float:
    """The value that a stated formula would have if none of its terms cancelled."""
    if formula.is_Symbol and formula.name in here.regime.quantities:
        return _size(here, here.regime.quantities[formula.name])
    if formula.is_Symbol and formula.name in here.model.definitions:
        return _size(here, here.model.definitions[formula.name].body)
    if formula.is_Add or formula.is_Mul:
        fold: Callable[..., float] = math.fsum if formula.is_Add else math.prod
        return fold(_size(here, part) for part in formula.args)
    return abs(float(here(formula)))
