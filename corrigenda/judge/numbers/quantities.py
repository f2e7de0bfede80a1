"""The values of printed quantities at one policy: in floats for the search, and in Arb balls for the verdict."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import acb_mat, arb
from sympy import Expr, Symbol

from corrigenda.derive import DerivationError, Solver
from corrigenda.judge.numbers.rounding import UNKNOWN, Span, shows
from corrigenda.judge.numbers.scenarios import PrintedNumber
from corrigenda.model import Model
from corrigenda.model.numbers import read_quantity
from corrigenda.notation import symbol
from corrigenda.solve.algebra.polynomial import eliminate
from corrigenda.solve.numeric import Numeric, Values, floats


@functools.lru_cache(maxsize=4096)
def stated_form(model: Model, formula: str) -> Expr:
    """A printed quantity in the model's names."""
    return read_quantity(formula, model)


@functools.lru_cache(maxsize=4096)
def closed_form(solver: Solver, formula: str) -> Expr:
    """A printed quantity in the parameters and decisions."""
    return solver.resolve(stated_form(solver.model, formula))


@functools.lru_cache(maxsize=1024)
def in_printed_names(solver: Solver, formula: str, names: frozenset[str]) -> Expr:
    """A quantity's own formula, with those of `names` that it is made of left as symbols."""
    stated = stated_form(solver.model, formula)
    is_derived = stated.is_Symbol and stated not in {variable.symbol for variable in solver.model.variables}
    compact = solver.step(stated.name) if is_derived else solver.compact(stated)
    masks = {free: symbol(f"{free.name}'") for free in compact.free_symbols if free.name in names}
    return solver.close(compact.xreplace(masks)).xreplace({mask: free for free, mask in masks.items()})


def spans_at(
    solver: Solver, numbers: Sequence[PrintedNumber], point: Values, free: Sequence[Symbol] = ()
) -> list[Span]:
    """Each number's value, before any percent change is taken; `UNKNOWN` where it has none.

    If the point holds balls, the spans enclose the values on them at the working precision. Eigenvalues are those
    in the `free` decisions.
    """
    formulas = {number: _formulas(solver, number) for number in numbers}
    distinct = tuple(dict.fromkeys(formula for own in formulas.values() for formula in own))
    known = dict(zip(distinct, _evaluate(distinct, point), strict=True))
    # All eigenvalues are computed together, and so are all coefficients of a polynomial.
    lists: dict[tuple[str, str], Sequence[Any]] = {}
    found = []
    for number in numbers:
        family = number.kind, number.formula
        if family not in lists:
            lists[family] = [known[formula] for formula in formulas[number]]
            if number.kind == "eigenvalue":
                lists[family] = _eigenvalues(_hessian(solver, point, free), len(free))
            elif number.kind == "coefficient":
                lists[family] = _scaled(lists[family], [other for other in numbers if other.subject[:2] == family])
        values = lists[family]
        found.append(_span(values[number.index]) if number.index < len(values) else UNKNOWN)
    return found


def _formulas(solver: Solver, number: PrintedNumber) -> tuple[Expr, ...]:
    try:
        if number.kind == "coefficient":
            return eliminate(solver.model, number.formula, solver.regime.name).coefficients
        return () if number.kind == "eigenvalue" else (closed_form(solver, number.formula),)
    except DerivationError:
        return ()


def _hessian(solver: Solver, point: Values, free: Sequence[Symbol]) -> list[Any]:
    """Row by row, with the second derivatives that the solver has in printed form."""
    name, policy = solver.model.objective, [point[decision] for decision in free]
    rough = [float(value) for value in policy]
    objective = Numeric([solver.value(name)], free, point)
    if objective(rough) is None:
        objective.prepare([rough])
    jet = objective.balls(policy, 2) if any(isinstance(value, arb) for value in policy) else objective(rough, 2)
    if not jet:
        return []
    found = list(jet[1 + len(free) :])
    for index, pair in enumerate(itertools.product(free, repeat=2)):
        if (printed := solver.printed.get((name, *sorted(decision.name for decision in pair)))) is not None:
            found[index] = _evaluate((solver.resolve(printed),), point)[0]
    return found


def _evaluate(formulas: tuple[Expr, ...], point: Values) -> Sequence[Any]:
    balls = [name for name, value in point.items() if isinstance(value, arb)]
    try:
        if not balls:
            return Numeric(formulas, (), point)(()) or floats(formulas, point)
        box = [point[name] for name in balls]
        numeric = Numeric(formulas, balls, point)
        found = numeric.balls(box)
        return found if all(v.is_finite() for v in found) else numeric.prepare([list(map(float, box))]).balls(box)
    except DerivationError:
        return [math.nan] if len(formulas) == 1 else [_evaluate((formula,), point)[0] for formula in formulas]


def _span(value: Any) -> Span:
    if not isinstance(value, arb):
        return value, value
    if not value.is_finite():
        return UNKNOWN
    if value.is_exact():
        return float(value), float(value)
    return math.nextafter(float(value.lower()), -math.inf), math.nextafter(float(value.upper()), math.inf)


def _eigenvalues(flat: Sequence[Any], size: int) -> list[Any]:
    """Those of a symmetric matrix, from the least."""
    if not flat or not all(math.isfinite(float(value)) for value in flat):
        return []
    if not isinstance(flat[0], arb):
        return np.linalg.eigvalsh(np.reshape(flat, (size, size))).tolist()
    try:
        return sorted((value.real for value in acb_mat(size, size, list(flat)).eig(multiple=True)), key=float)
    except ValueError:
        return []


def _scaled(coefficients: Sequence[Any], printed: Sequence[PrintedNumber]) -> list[Any]:
    """The coefficients times the factor with which most of the printed ones agree; none if the degrees differ."""
    numerals = {number.index: number.numeral for number in printed}
    if max(numerals) >= len(coefficients):
        return []
    factors: list[Any] = []
    for index, numeral in numerals.items():
        if numeral.value and float(coefficients[index]):
            factors.append(numeral.value.numerator / coefficients[index] / numeral.value.denominator)

    def agreeing(factor: Any) -> int:
        return sum(bool(shows(numeral, _span(factor * coefficients[k]))) for k, numeral in numerals.items())

    factor = max([1, *factors], key=agreeing)
    scaled = [factor * value for value in coefficients]
    if isinstance(factor, arb) and agreeing(factor) < 2:
        # A factor that only its own coefficient agrees with proves nothing about that coefficient.
        scaled[min(numerals)] = math.nan
    return scaled
