"""Checks that the formulas of one regime fit together: no circle, no missing name, no stray time, no explosion."""

from __future__ import annotations

import graphlib
from collections.abc import Mapping

from sympy import Basic

from corrigenda.model.assumptions import Model, Regime
from corrigenda.model.dependencies import Dependencies, names_in
from corrigenda.model.files import Keys, TomlFile
from corrigenda.model.growth import Growth

MOST_LEVELS = 30


def check_regime(
    document: TomlFile, model: Model, regime: Regime, declared: Mapping[str, Keys], stated: Mapping[Basic, Keys]
) -> None:
    """Raise InputError at the first fault. `declared` gives the place of each name, and `stated` of each formula."""
    _check_circles(document, model, regime, declared)
    names, growth = Dependencies(model, regime), Growth(model, regime)
    bounds = [bound for variable in model.variables for bound in (variable.low, variable.high)]
    rates = [phase.rate for phase in regime.phases]
    ends = [part for phase in regime.phases for part in (phase.start, phase.end, phase.starts_at, phase.ends_at)]
    small = [formula for truncation in model.truncations.values() for formula in truncation.small]
    conditions = (*regime.when, *model.constraints, *model.sensible)
    timeless = [*regime.quantities.values(), *bounds, *(end for end in ends if end is not None), *small, *conditions]
    known = {model.time.name, *model.definitions, *(variable.name for variable in model.variables)}
    for formula in (*(definition.body for definition in model.definitions.values()), *timeless, *rates):
        with document.at(stated[formula]):
            growth.check(formula)
    for formula in (*timeless, *rates):
        for name in sorted(names.uses(formula) & declared.keys() - known):
            if not names.is_name(name) and not regime.pieces(name):
                raise document.error(stated[formula], f"regime {regime.name} uses {name} but does not define it")
    for formula in timeless:
        if model.time.name in names.uses(formula):
            cause = f"depends on the time {model.time}; integrate over it or give it a value"
            raise document.error(stated[formula], cause)
    for bound in filter(names.needs_phases, bounds):
        cause = "a bound may not depend on a stock or on a time that is solved for; state it under `constraints`"
        raise document.error(stated[bound], cause)


def _check_circles(document: TomlFile, model: Model, regime: Regime, declared: Mapping[str, Keys]) -> None:
    needs = {name: names_in(body) for name, body in regime.quantities.items()}
    for name, definition in model.definitions.items():
        needs[name] = names_in(definition.body) - {argument.name for argument in definition.arguments}
    needs |= {variable.name: names_in(variable.low) | names_in(variable.high) for variable in model.variables}
    try:
        order = list(graphlib.TopologicalSorter({name: sorted(used) for name, used in needs.items()}).static_order())
    except graphlib.CycleError as error:
        cycle = error.args[1]
        raise document.error(declared[cycle[0]], f"defined in a circle: {' -> '.join(cycle)}") from None
    levels: dict[str, int] = {}
    for name in order:
        levels[name] = 1 + max((levels[used] for used in needs.get(name, ())), default=-1)
        if levels[name] > MOST_LEVELS:
            raise document.error(declared[name], f"defined through more than {MOST_LEVELS} levels of other names")
