"""The inputs of a solve: names as users spell them, and values held against the model's domain."""

from __future__ import annotations

import functools
import keyword
import unicodedata
from collections.abc import Sequence
from fractions import Fraction

from sympy import Expr, Rational, Symbol

from corrigenda.derive import solver_for
from corrigenda.derive.region import bounds
from corrigenda.model import InputError, Model, Variable, read_number
from corrigenda.model.files import suggest
from corrigenda.model.spreadsheet import plain_number
from corrigenda.solve.numeric import Values, exact, to_float
from corrigenda.solve.pieces import Condition
from corrigenda.solve.search.local import values_at

_LONGEST_VALUE = 200
_LARGEST_EXPONENT = 300


def spelled(model: Model, header: str) -> list[Variable]:
    """The variables that a header may stand for: the one so called, or else all that differ from it only in case.

    A Greek letter stands for its name and a space for an underscore, and `lambda_` is `lambda`.
    """
    text = "".join(map(_in_latin, header)).replace(" ", "_")
    for fold in (str, str.lower):
        found = [v for v in model.variables if fold(text) in (fold(v.name), fold(python_name(v.name)))]
        if found:
            return found
    return []


def _in_latin(character: str) -> str:
    words = unicodedata.name(unicodedata.normalize("NFKC", character)[0], "").split()
    if words[:1] != ["GREEK"] or len(words) != 4:
        return character
    name = words[3].lower().replace("lamda", "lambda")
    return name.capitalize() if words[1] == "CAPITAL" else name


def read_settings(model: Model, settings: Sequence[str]) -> dict[Symbol, Rational]:
    """The values of texts such as `theta=0.08` and `t_d=1/12`."""
    found: dict[Symbol, Rational] = {}
    for setting in settings:
        name, equals, text = (part.strip() for part in setting.partition("="))
        place = f"--set {setting[:80]!r}"
        if not equals:
            raise InputError(f"{place}: expected NAME=VALUE")
        variable = next((v for v in model.variables if name in (v.name, python_name(v.name))), None)
        if variable is None:
            derived = name in model.vocabulary.symbols | model.vocabulary.functions
            cause = f"{name} follows from the inputs, and cannot be set" if derived else f"unknown name {name[:80]!r}"
            names = [v.name for v in model.variables]
            raise InputError(f"{place}: {cause}; {'inputs: ' + ', '.join(names) if derived else suggest(name, names)}")
        try:
            value = _read_value(text)
        except ValueError as error:
            raise InputError(f"{place}: {error}") from None
        if found.setdefault(variable.symbol, value) != value:
            raise InputError(f"{place}: {variable.name} is already set to another value")
    return found


def _read_value(text: str) -> Rational:
    if len(text) > _LONGEST_VALUE:
        raise ValueError(f"a value may have at most {_LONGEST_VALUE} characters")
    if "," in text:
        raise ValueError("write a number with a decimal point and no commas")
    plain = plain_number(text)
    value = Rational(Fraction(plain)) if plain is not None else read_number(text)
    if value and not Rational(1, 10**_LARGEST_EXPONENT) <= abs(value) <= 10**_LARGEST_EXPONENT:
        raise ValueError(
            f"a value other than 0 must lie between 1e-{_LARGEST_EXPONENT} and 1e{_LARGEST_EXPONENT} in size"
        )
    return value


def python_name(name: str) -> str:
    return name + "_" if keyword.iskeyword(name) else name


def domain_text(variable: Variable) -> str:
    return f"{'(' if variable.low_open else '['}{variable.low}, {variable.high}{')' if variable.high_open else ']'}"


@functools.lru_cache(maxsize=1024)
def _limits(model: Model, variable: Variable) -> list[Condition]:
    return [Condition(bound, solver_for(model).condition(bound)) for bound in bounds(variable)]


def check_domain(model: Model, values: Values, variables: tuple[Variable, ...], complete: bool = True) -> None:
    """Raise an error that names each of these variables whose value is outside its domain.

    If `complete`, every parameter must have a value.
    """
    missing = [parameter.name for parameter in model.parameters if parameter.symbol not in values]
    if missing and complete:
        raise InputError(f"no value for {', '.join(missing)}; use --set NAME=VALUE, or give the model an example")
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
