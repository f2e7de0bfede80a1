"""The lines of a model's derivation, as SymPy objects in compact form."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal

import sympy
from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef

from corrigenda.derive import Solver, solver_for
from corrigenda.derive.tidy import tidy
from corrigenda.expr.symbolic import Root, differentiate
from corrigenda.model import Model
from corrigenda.notation import symbol
from corrigenda.report.compact import fresh_names, shorten, size

_SLOPE = "∂"


@dataclass(frozen=True)
class DerivationLine:
    """`left` = `stated` = `value` in these regimes. A `slope` is the derivative of `name` in a decision."""

    kind: Literal["curve", "time", "quantity", "objective", "slope"]
    name: str
    left: Expr
    stated: Expr | None
    value: Expr
    regimes: tuple[str, ...] = ()


@dataclass(frozen=True)
class WorkedModel:
    """The lines, and what each new name in them stands for."""

    lines: tuple[DerivationLine, ...]
    names: Mapping[Symbol, Expr]


def working(model: Model) -> WorkedModel:
    """Each curve, time, quantity and first derivative once, with the regimes that share it."""
    shared: dict[DerivationLine, list[str]] = {}
    hints: list[Expr] = []
    for regime in model.regimes:
        solver = solver_for(model, regime.name)
        hints += _hints(solver)
        for line in _lines(solver):
            shared.setdefault(line, []).append(regime.name)
    taken = model.vocabulary.symbols | model.vocabulary.functions
    short, names = shorten([line.value for line in shared], hints, model.time, fresh_names(taken))
    lines = []
    for (line, regimes), value in zip(shared.items(), short, strict=True):
        stated = None if line.stated == line.value else line.stated
        lines.append(replace(line, stated=stated, value=_with_slopes(value, line), regimes=tuple(regimes)))
    return WorkedModel(tuple(lines), names)


def roots_in(value: Expr, time: Expr) -> dict[Root, Expr]:
    """For a phase time that is a start plus a root without a closed form: that root, in terms of the time."""
    return {term: time - (value - term) for term in sympy.Add.make_args(value) if isinstance(term, Root)}


def _with_slopes(value: Expr, line: DerivationLine) -> Expr:
    """Derivatives in place of the symbols that stood for them, so that no regrouping could reach inside one."""
    marked = (free for free in value.free_symbols if free.name.startswith(_SLOPE))
    return value.xreplace(
        {free: sympy.Derivative(symbol(free.name[1:]), *line.left.variables, evaluate=False) for free in marked}
    )


def _hints(solver: Solver) -> Iterator[Expr]:
    """The sums in which the model is stated: its rates' coefficients and its phases' lengths."""
    time, level = solver.model.time, sympy.Dummy(positive=True)
    for phase in solver.regime.phases:
        rate = solver.compact(phase.rate.xreplace({sympy.Function(phase.stock)(time): level}))
        for part in (rate.xreplace({level: 0}), rate.diff(level)):
            yield from [-part.xreplace({time: 0})] * 3
        yield phase.end - phase.start


def _lines(solver: Solver) -> Iterator[DerivationLine]:
    model = solver.model
    values = {name: solver.step(name) for name in (*solver.times, *solver.regime.quantities)}
    for name in solver.times:
        # A logarithm that a phase time already stands for is written as that time.
        scale, logarithm = values[name].as_independent(sympy.log, as_Add=False)
        if isinstance(logarithm, sympy.log):
            known = {logarithm: symbol(name) / scale}
            values = {key: value if key == name else value.xreplace(known) for key, value in values.items()}
    for name in solver.phases:
        yield DerivationLine("curve", name, sympy.Function(name)(model.time), None, solver.step(name))
    for name, value in values.items():
        stated = solver.regime.quantities.get(name)
        if stated is not None and value.is_Add | value.is_Mul and size(value) > 12:
            value = min(value, tidy(value), key=size)
        kind: Literal["time", "quantity", "objective"] = "time" if stated is None else "quantity"
        yield DerivationLine("objective" if name == model.objective else kind, name, symbol(name), stated, value)
    for decision in model.decisions:
        yield from _slopes(solver, values, decision.symbol)


def _slopes(solver: Solver, values: Mapping[str, Expr], decision: Symbol) -> list[DerivationLine]:
    """By the chain rule: the objective's derivative in those of its parts, then each of these."""
    lines: dict[str, DerivationLine] = {}

    @functools.cache
    def of_name(name: Expr) -> Expr:
        if name == decision or isinstance(name, AppliedUndef):
            return total(solver.close(name)) if name != decision else sympy.S.One
        if name.name not in values:
            return total(solver.step(name.name)) if name.name in solver.model.definitions else sympy.S.Zero
        slope = total(values[name.name])
        if name.name in solver.times:
            slope = slope.xreplace(roots_in(values[name.name], name))
        if slope == 0 and name.name != solver.model.objective:
            return slope
        left = sympy.Derivative(name, decision, evaluate=False)
        if name.name == solver.model.objective:
            # For P = N/T this gives (N' - P T')/T.
            scale, parts = values[name.name].as_independent(*map(symbol, solver.regime.quantities), as_Add=False)
            slope = scale * (total(parts) + name * total(scale) / scale**2) if parts.is_Add else slope
        else:
            slope = min(slope, tidy(slope), key=size)
        lines[name.name] = DerivationLine("slope", name.name, left, None, slope)
        return symbol(_SLOPE + name.name)

    def total(formula: Expr) -> Expr:
        calls = {call: sympy.Dummy(real=True) for call in sorted(formula.atoms(AppliedUndef), key=str)}
        back = {dummy: call for call, dummy in calls.items()}
        bare = formula.xreplace(calls)
        inner = {free: of_name(back.get(free, free)) for free in sorted(bare.free_symbols, key=str)}
        terms = (differentiate(bare, free) * slope for free, slope in inner.items() if slope != 0)
        return sympy.Add(*terms).xreplace(back)

    objective = solver.model.objective
    of_name(symbol(objective))
    return [lines[name] for name in dict.fromkeys((objective, *values)) if name in lines]
