"""What every check of a policy takes from a regime: its stated conditions, and where to look for its solved times."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable

import sympy
from sympy.core.relational import Relational

from corrigenda.derive import DerivationError, Solver
from corrigenda.derive.region import bounds
from corrigenda.model import Variable
from corrigenda.model.dependencies import names_in
from corrigenda.solve.numeric import Values
from corrigenda.solve.search.local import values_at


def stated_conditions(solver: Solver, bounded: Iterable[Variable]) -> list[Relational]:
    """The bounds of some variables, the regime's conditions and the constraints, with nothing derived."""
    ranges = (bound for variable in bounded for bound in bounds(variable))
    return [*ranges, *solver.regime.when, *solver.model.constraints]


@functools.lru_cache(maxsize=256)
def plain_conditions(solver: Solver) -> list[Relational]:
    """The conditions on a policy that name only variables. They rule out many before anything is integrated."""
    variables = {variable.name for variable in solver.model.variables}
    return [c for c in stated_conditions(solver, solver.model.decisions) if names_in(c) <= variables]


def phase_order(solver: Solver) -> list[Relational]:
    """That each phase runs forward."""
    return [sympy.Le(phase.start, phase.end, evaluate=False) for phase in solver.regime.phases]


def time_guesses(solver: Solver, point: Values) -> dict[str, float]:
    """The algebra's solved times. They only start the oracle's own search."""
    try:
        times = values_at(solver, list(solver.times), point) if solver.times else []
    except DerivationError:
        return {}
    return {name: time for name, time in zip(solver.times, times, strict=True) if time and math.isfinite(time)}
