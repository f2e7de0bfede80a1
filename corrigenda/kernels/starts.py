"""The polynomial whose roots `solve` also starts from: the first that the model requests and a kernel can use."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass

from corrigenda.derive import DerivationError
from corrigenda.expr.graph import Vertex
from corrigenda.kernels.lower import RegimeLowering
from corrigenda.solve.algebra.polynomial import eliminate

_HIGHEST_DEGREE = 6


@dataclass(frozen=True)
class Starts:
    """`unknown` is the place of a decision. `coefficients` has a list for each regime, all of one length.

    `small` is, for each regime, the sum of the sizes of what the polynomial's truncation takes to be small. A root at
    which that is above 1 says nothing about the exact model.
    """

    name: str
    unknown: int
    coefficients: tuple[tuple[Vertex, ...], ...]
    small: tuple[Vertex, ...]

    @property
    def degree(self) -> int:
        return len(self.coefficients[0]) - 1


def find_starts(regimes: Sequence[RegimeLowering], closed: int | None) -> Starts | None:
    """None if there is no such polynomial. The decision at `closed` needs none."""
    # Lowerings of their own, so that the check of accuracy does not visit the poles that they meet.
    regimes = [RegimeLowering(lowering.rescaler, lowering.solver) for lowering in regimes]
    model, zero = regimes[0].solver.model, regimes[0].graph.zero
    places = {decision.symbol: place for place, decision in enumerate(model.decisions) if place != closed}
    for name, request in model.polynomials.items():
        found = [_coefficients(lowering, name) for lowering in regimes] if request.unknown in places else []
        if size := max(map(len, found), default=0):
            padded = tuple((zero,) * (size - len(own)) + own for own in found)
            small = tuple(_small(lowering, request.truncation) for lowering in regimes)
            return Starts(name, places[request.unknown], padded, small)
    return None


def _coefficients(lowering: RegimeLowering, name: str) -> tuple[Vertex, ...]:
    """From the highest degree down; none where the regime has no polynomial that is worth solving."""
    model, regime = lowering.solver.model, lowering.solver.regime.name
    if model.polynomials[name].regime in (None, regime):
        with contextlib.suppress(DerivationError):
            polynomial = eliminate(model, name, regime)
            if polynomial.degree <= _HIGHEST_DEGREE:
                return tuple(map(lowering, polynomial.coefficients))
    return ()


def _small(lowering: RegimeLowering, truncation: str | None) -> Vertex:
    graph, model = lowering.graph, lowering.solver.model
    inputs, sizes = {variable.name for variable in model.variables}, []
    for formula in model.truncations[truncation].small if truncation else ():
        with contextlib.suppress(DerivationError):
            sizes.append(graph.apply("abs", lowering(formula)))
    return graph.total(size for size in sizes if size.free <= inputs)
