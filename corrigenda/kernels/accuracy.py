"""Holds a kernel against the oracle: its values, and its derivatives along a generic direction at each point."""

from __future__ import annotations

import random
import statistics
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import sympy

from corrigenda._text import rounded
from corrigenda.derive import DerivationError
from corrigenda.kernels.points import Point, check_points, singularities, stray_points
from corrigenda.kernels.printing import NumPyPrinter
from corrigenda.kernels.program import KernelProgram
from corrigenda.kernels.sites import DIGITS, STEEPEST, Check, Meter, Site

_WORK = 700_000
"""Evaluations by the oracle, after which a kind of point gets no more than the fewest."""

_MOST_WORK = 3_000_000
"""Evaluations at one point."""

_FEWEST_POINTS = 2
_METHOD = (
    f"Held against numeric ODE integration and quadrature of the model's own statements at {DIGITS} digits, on seeded"
    " points. Errors are relative to the sum of the sizes of a formula's terms, or for a quantity that vanishes to its"
    " usual size, and at least to a fiftieth of its sensitivity to the inputs."
    " Derivatives are held against central differences along a random direction at each point."
    " The figures are those of the NumPy kernel with correctly"
    " rounded elementary functions; the kernel as it runs on each machine must meet the same targets."
)


def errors(module: Any, checks: Sequence[Check]) -> list[float]:
    """The relative error of a kernel in each check."""
    found = {}
    for function in dict.fromkeys(check.function for check in checks):
        own = [(place, check) for place, check in enumerate(checks) if check.function == function]
        columns = {name: np.array([check.point[name] for _, check in own]) for name in own[0][1].point}
        for (place, check), result in zip(own, getattr(module, function)(**columns), strict=True):
            while np.ndim(result):
                result = sum(part * length for part, length in zip(result, check.direction, strict=True) if length)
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


def draw_checks(program: KernelProgram, module: Any, seed: int = 0) -> tuple[list[Check], Counter[str]]:
    """What the oracle finds at seeded points, and their number by kind. `module` guesses the phase times.

    If no point that meets the constraints is found, as when the examples are infeasible, any point will do.
    """
    checks, kinds = _draw(program, module, seed, constrained=True)
    return (checks, kinds) if kinds["domain"] else _draw(program, module, seed, constrained=False)


def _draw(program: KernelProgram, module: Any, seed: int, constrained: bool) -> tuple[list[Check], Counter[str]]:
    generator, checks, usual, kinds = random.Random(3 + seed), list[Check](), list[Check](), Counter[str]()
    sites: list[tuple[Site, int, int]] = []
    meter, spent, tried = Meter(), Counter[str](), Counter[str]()

    def has_value(point: Point) -> bool:
        return bool(np.isfinite(module.objective(**_arguments(point))))

    for kind, point in check_points(program, seed) if constrained else stray_points(program.model, has_value):
        direction = [(point[d.symbol] or 1) * generator.uniform(0.3, 1) for d in program.model.decisions]
        direction = [length * generator.choice((1, -1)) for length in direction]
        site = Site(program, point, direction, _guesses(program, module, point), constrained, meter)
        if tried[kind] >= max(_FEWEST_POINTS, len(program.model.regimes)) and spent[kind] > _WORK:
            continue
        # Where the kernel overflows, the oracle is apt to toil for a number that no float holds.
        meter.allowance = _MOST_WORK if has_value(point) else _WORK // 2
        before, own = meter.spent, site.checks()
        spent[kind], tried[kind] = spent[kind] + meter.spent - before, tried[kind] + 1
        if kind != "domain" and any(c.function == "gradient" and abs(c.value) > STEEPEST * own[0].size for c in own):
            continue
        sites.append((site, len(own), meter.spent - before))
        checks += own
        usual += own if kind == "domain" else []
        kinds[kind] += bool(own)
    checks = _with_usual_sizes(checks, usual, program)
    # Condition numbers are dear, so they are found only where they may matter.
    found, start = errors(module, checks), 0
    for site, count, work in sites:
        part, start = slice(start, start + count), start + count
        # A near miss here may be a miss in another build.
        least = 0.1 if work < _WORK / 10 else 0.5
        pairs = zip(checks[part], found[part], strict=True)
        if near := [check for check, error in pairs if least < error / check.target < 1e5]:
            meter.allowance = _MOST_WORK
            checks[part] = replace(site, with_slopes=any(check.direction for check in near)).conditioned(checks[part])
    return checks, kinds


def _arguments(point: Point) -> dict[str, float]:
    return {NumPyPrinter.identifier(name.name): value for name, value in point.items()}


def _guesses(program: KernelProgram, module: Any, point: Point) -> dict[str, float]:
    arguments = _arguments(point)
    times = {phase.solve_for.name for regime in program.model.regimes for phase in regime.phases if phase.solve_for}
    return {time: float(getattr(module, NumPyPrinter.function(time))(**arguments)) for time in sorted(times)}


def measure(program: KernelProgram, module: Any) -> tuple[list[Check], dict[str, Any]]:
    """The checks of a program, and the record of their results. `module` is its reproducible NumPy kernel."""
    checks, kinds = draw_checks(program, module)
    if not kinds["domain"]:
        raise DerivationError("found no point at which the objective has a value, to check the kernel there")
    worst: dict[str, dict[str, float]] = {}
    for check, error in zip(checks, require(module, checks, "the kernel fails its check"), strict=True):
        group = check.function if check.function in program.functions else "quantities"
        entry = worst.setdefault(group, {"worst": 0.0, "target": 0.0})
        entry.update(worst=max(entry["worst"], rounded(error, 1)), target=max(entry["target"], check.target))
    return checks, {
        "method": _METHOD,
        "points": {kind: kinds[kind] for kind in ("domain", "boundary", "singular")},
        "singularities": [f"{sympy.sstr(gap)} = 0" for gap in singularities(program)],
        "errors": worst,
        "operations": {name: program.functions[name].operations for name in ("objective", "gradient", "hessian")},
        "quadrature": bool(program.sweeps),
    }


def _with_usual_sizes(checks: list[Check], usual: list[Check], program: KernelProgram) -> list[Check]:
    """A quantity that vanishes, as an integral does where its limits meet, is judged against its usual size."""
    sizes = defaultdict(list)
    for check in usual:
        if check.size and check.function not in program.functions:
            sizes[check.function].append(check.size)
    return [replace(c, size=max(c.size, statistics.median_low(sizes[c.function] or [0]))) for c in checks]
