"""What a printed step hands on to later steps, so that those can be judged against it."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import sympy
from sympy import Expr
from sympy.core.function import AppliedUndef

from corrigenda._graphs import reachable
from corrigenda.derive import DerivationError
from corrigenda.derive.solver import Printed
from corrigenda.expr.symbolic import free_symbols
from corrigenda.judge.equations.links import Language, Link
from corrigenda.model import Model, Regime
from corrigenda.model.dependencies import names_in


@dataclass(frozen=True)
class Step:
    """A printed formula for something that the model derives.

    A `value` has a key of `Printed`, a `rate` is the slope of the phase in its key, and a `level` is for `call`,
    a stock at a certain time. A `condition` is an expression that vanishes at the optimum.
    """

    kind: Literal["value", "rate", "level", "condition"]
    key: tuple[str, ...]
    formula: Expr
    call: Expr | None = None


def phases_of(language: Language, link: Link, regime: Regime) -> list[str | None]:
    """The phases over which a link's time runs; just None if it has no free time."""
    time = language.model.time
    sides = sympy.Tuple(*(language.formula(side, link=link) for side in link.tree.children))
    varying = (d.body for name, d in language.model.definitions.items() if not d.arguments and name in names_in(sides))
    if time not in sympy.Tuple(sides, *varying).free_symbols or not regime.phases:
        return [None]
    if link.scope.phase is not None:
        return [phase.stock for phase in regime.phases if phase.stock == link.scope.phase]
    called = {call.name for call in sides.atoms(AppliedUndef) if call.args == (time,)}
    named = [phase.stock for phase in regime.phases if phase.stock in called]
    whole = [phase.stock for phase in regime.phases if phase.of in called]
    return [*(named[:1] or whole or (phase.stock for phase in regime.phases))]


def regimes_of(language: Language, link: Link) -> list[Regime]:
    """The regimes in which a link is claimed."""
    for sides in (link.tree.children, link.sides):
        nodes = (node for side in sides for node in side.nodes("name", "call"))
        numbered = next((language.numbered[node.text][1] for node in nodes if node.text in language.numbered), None)
        if name := link.scope.regime or numbered:
            return [language.model.regime(name)]
    return list(language.model.regimes)


def in_scope(language: Language, formula: Expr, regime: Regime, phase: str | None) -> Expr:
    """A formula with X_r as X in its own regime r, and the whole stock at the running time as the phase's."""
    own = {
        s: sympy.Symbol(language.numbered[s.name][0], real=True)
        for s in free_symbols(formula)
        if s.name in language.numbered and language.numbered[s.name][1] == regime.name
    }
    if phase is not None and not formula.has(sympy.Integral):
        whole = next(p.of for p in regime.phases if p.stock == phase)
        own[sympy.Function(whole)(language.model.time)] = sympy.Function(phase)(language.model.time)
    return formula.xreplace(own)


def steps_of(language: Language, links: Sequence[Link], regime: Regime) -> list[Step]:
    """What the chains of some links hand on in a regime: each chain's last formula, under each name before it."""
    found: dict[object, Step] = {}
    for link in links:
        if not link.is_equality or link.stars.follow_inputs:
            continue
        if any(regime.name == own.name for own in regimes_of(language, link)):
            with contextlib.suppress(DerivationError):
                found |= {(step.kind, step.key, step.call): step for step in _steps(language, link, regime)}
    return list(found.values())


def _steps(language: Language, link: Link, regime: Regime) -> Iterator[Step]:
    first = replace(link, tree=replace(link.tree, children=(link.sides[0], link.tree.children[1])))
    phases = phases_of(language, first, regime)
    phase = phases[0] if len(phases) == 1 else None
    sides = link.sides[: link.position + 2]
    *before, last = (in_scope(language, language.formula(side, link=link), regime, phase) for side in sides)
    if link.is_condition:
        yield Step("condition", (link.id,), before[-1] - last)
        if not link.stars.implied:
            return
    for side in before:
        if step := _step(language.model, regime, side, last):
            yield step


def _step(model: Model, regime: Regime, side: Expr, formula: Expr) -> Step | None:
    stocks = {sympy.Function(phase.stock)(model.time): phase.stock for phase in regime.phases}
    slopes = [node for node in side.atoms(sympy.Derivative) if node.expr in stocks and node.variables == (model.time,)]
    if len(slopes) == 1:
        slope = sympy.Dummy()
        residual = (side - formula).xreplace({slopes[0]: slope})
        scale = residual.diff(slope)
        linear = scale != 0 and not scale.has(slope)
        return Step("rate", (stocks[slopes[0].expr],), -residual.xreplace({slope: 0}) / scale) if linear else None
    if formula.has(side):
        return None
    name = stocks.get(side) or next((n for n, stated in regime.quantities.items() if stated == side), None)
    if side.is_Symbol or isinstance(side, AppliedUndef):
        solved = {phase.solve_for.name for phase in regime.phases if phase.solve_for is not None}
        own = side.name in model.definitions and side.args == model.definitions[side.name].arguments
        if own or side.name in regime.quantities or side.name in solved:
            name = side.name
        elif side.args and regime.pieces(side.name) and not side.has(model.time):
            return Step("level", (side.name,), formula, side)
    if isinstance(side, sympy.Derivative) and side.expr.is_Symbol:
        return Step("value", (side.expr.name, *sorted(variable.name for variable in side.variables)), formula)
    return Step("value", (name,), formula) if name else None


def as_printed(regime: Regime, steps: Iterable[Step]) -> Printed:
    """The formulas for a `Solver`, with printed stock levels written into the quantities that use them."""
    steps = list(steps)
    values = {step.key: step.formula for step in steps if step.kind == "value"}
    levels = {step.call: step.formula for step in steps if step.kind == "level"}
    touched = {(name,): stated for name, stated in regime.quantities.items() if stated.has(*levels)}
    return {key: formula.xreplace(levels) for key, formula in (touched | values).items()}


def with_rates(model: Model, steps: Iterable[Step]) -> Model:
    """The model with printed differential equations in place of its own."""
    rates = {step.key[0]: step.formula for step in steps if step.kind == "rate"}
    if not rates:
        return model
    regimes = (
        replace(regime, phases=tuple(replace(p, rate=rates.get(p.stock, p.rate)) for p in regime.phases))
        for regime in model.regimes
    )
    return replace(model, regimes=tuple(regimes))


def untouched_by(model: Model, regime: Regime, keys: Iterable[tuple[str, ...]]) -> set[str]:
    """The quantities that depend on none of the printed formulas with these keys."""
    replaced = {key[0] for key in keys}
    return {name for name in regime.quantities if replaced.isdisjoint(depends_on(model, regime, [name]))}


def depends_on(model: Model, regime: Regime, names: Iterable[str]) -> set[str]:
    """Some names, and all that the model derives them from."""

    def used_by(name: str) -> Iterator[str]:
        if name in regime.quantities:
            yield from names_in(regime.quantities[name])
        elif name in model.definitions:
            yield from names_in(model.definitions[name].body)
        for phase in regime.phases:
            if name in (phase.stock, phase.of, getattr(phase.solve_for, "name", None)):
                yield from (phase.of, phase.stock, *names_in(sympy.Tuple(phase.rate, phase.start, phase.end)))

    return reachable(names, used_by)
