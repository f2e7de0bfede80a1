"""Certified optima, each found once for all the claims that need it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from sympy import Rational, Symbol
from sympy.core.relational import Relational

from corrigenda.judge.gate.policies import checked_optimum
from corrigenda.model import Model
from corrigenda.run.memory import remembered
from corrigenda.solve.optimum import Optimum


def shared_optimum(
    stated: Model,
    reading: str | None,
    values: Mapping[Symbol, Rational],
    truncation: str | None = None,
    certify: bool = True,
    where: Sequence[Relational] = (),
) -> Optimum:
    """`checked_optimum`, remembered, for a model of the paper as it is stated or under one of its readings."""
    model = stated.readings[reading].model if reading else stated
    ordered = dict(sorted(values.items(), key=lambda item: item[0].name))
    reads = (stated.name, reading, ordered, truncation, certify, tuple(where))
    return remembered("optimum", reads, lambda: checked_optimum(model, ordered, truncation, certify, where))
