"""The inputs of a solve: names as users spell them, and values held against the model's domain."""

from __future__ import annotations

import functools
import keyword

from sympy import Expr

from corrigenda.derive import solver_for
from corrigenda.derive.region import bounds
from corrigenda.model import InputError, Model, Variable
from corrigenda.solve.local import values_at
from corrigenda.solve.numeric import Values, exact, to_float
from corrigenda.solve.pieces import Condition


def spelled(model: Model, text: str) -> list[Variable]:
    """The variables that a name may stand for: the one so called, or else all that differ from it only in case.

    A Python keyword such as `lambda` may also end in an underscore.
    """
    for fold in (str, str.lower):
        found = [v for v in model.variables if fold(text) in (fold(v.name), fold(python_name(v.name)))]
        if found:
            return found
    return []


def python_name(name: str) -> str:
    return name + "_" if keyword.iskeyword(name) else name


def domain_text(variable: Variable) -> str:
    return f"{'(' if variable.low_open else '['}{variable.low}, {variable.high}{')' if variable.high_open else ']'}"


@functools.lru_cache(maxsize=1024)
def _limits(model: Model, variable: Variable) -> list[Condition]:
    return [Condition(bound, solver_for(model).condition(bound)) for bound in bounds(variable)]


def check_domain(model: Model, values: Values, variables: tuple[Variable, ...]) -> None:
    """Raise an error that names each of these variables whose value is missing, or outside its domain."""
    if missing := [parameter.name for parameter in model.parameters if parameter.symbol not in values]:
        raise InputError(f"no value for {', '.join(missing)}")
    faults = []
    for variable in (variable for variable in variables if variable.symbol in values):
        shown = f"{variable.name} = {to_float(values[variable.symbol]):.15g}"
        known = [limit for limit in _limits(model, variable) if limit.symbols <= values.keys()]
        if failed := [limit.stated.rhs for limit in known if not limit.holds(values)]:
            faults.append(f"{shown} is outside its domain {domain_text(variable)}{_where(model, failed[0], values)}")
        elif variable.integer and not exact(values[variable.symbol]).is_Integer:
            faults.append(f"{shown} must be a whole number")
    if faults:
        raise InputError("; ".join(faults))


def _where(model: Model, bound: Expr, values: Values) -> str:
    return "" if bound.is_number else f", where {bound} = {values_at(solver_for(model), [bound], values)[0]:.12g}"
