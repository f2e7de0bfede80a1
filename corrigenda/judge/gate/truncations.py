"""Holds a truncation against the oracle: its error must shrink with the small quantities, at the stated order."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence

import sympy
from flint import arb
from sympy import Expr, Rational, Symbol

from corrigenda.derive import DerivationError, Solver, solver_for
from corrigenda.derive.calculus import substitute
from corrigenda.judge.gate.printed import AsPrinted
from corrigenda.judge.identity import Locus
from corrigenda.model import Model
from corrigenda.model.dependencies import names_in
from corrigenda.notation import symbol
from corrigenda.oracle.terms import Term, from_sympy

_SCALES = (Rational(1, 10**3), Rational(1, 10**5))
_SLACK = 8


def shrinks_too_slowly(printed: AsPrinted, locus: Locus, small: Sequence[Symbol], order: int | str) -> bool:
    """Whether the oracle shows that two sides do not agree to an order; for "leading", in their first term."""
    digits = 15 + 5 * (order if isinstance(order, int) else 0)
    for base in locus.points(1):
        points = [base | {name: base[name] * scale for name in small if name in base} for scale in _SCALES]
        if any(locus.region.broken(point) for point in points):
            return False
        coarse, fine = (printed.reading(locus, point, digits) for point in points)
        if isinstance(coarse.left, arb) and isinstance(fine.left, arb) and fine.differs:
            allowed = abs(fine.left / coarse.left) / 100 if order == "leading" else arb(100) ** -(int(order) + 1)
            return bool(abs(fine.gap) > _SLACK * allowed * abs(coarse.gap))
    return False


@functools.lru_cache(maxsize=256)
def wrong_series(model: Model, regime: str, truncation: str) -> str | None:
    """The first curve, time or quantity whose truncation the oracle contradicts.

    Taylor polynomials of exponentials have no order of their own, and rest on the check of the exact derivation.
    """
    stated, solver = model.truncations[truncation], solver_for(model, regime, truncation)
    if stated.method == "exponentials":
        return None
    locus = Locus(solver.region)
    for name, exact, truncated in _truncated_steps(solver):
        if shrinks_too_slowly(
            AsPrinted((exact, from_sympy(truncated)), None, model, regime), locus, stated.expand, stated.order
        ):
            return name
    return None


def _truncated_steps(solver: Solver) -> Iterator[tuple[str, Term, Expr]]:
    """Each step that is truncated itself, and not composed of truncated ones."""
    quantities = solver.regime.quantities
    whole = (name for name, formula in quantities.items() if names_in(formula).isdisjoint(quantities))
    for name in (*solver.phases, *solver.times, *whole):
        try:
            if (phase := solver.phases.get(name)) is None:
                yield name, from_sympy(symbol(name)), solver.value(name)
            else:
                middle = (phase.start + 2 * phase.end) / 3
                level = substitute(solver.value(name), {solver.model.time: solver.resolve(middle)})
                yield name, from_sympy(sympy.Function(name)(middle)), level
        except DerivationError:
            continue
