"""Which bare names of `check` are functions. As a symbol, the I of dI/dt would be constant, and its derivative 0."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

import sympy
from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef

from corrigenda.notation import Node, symbol
from corrigenda.notation.errors import declare_function, declare_symbol

Arguments = Mapping[str, tuple[str, ...]]
_STOCK = re.compile(r"I(_[1-9])?")
# For a variable, the letters that the field often lets depend on it.
_MAY_MOVE = {"t": "BCINQRSVWXYqxy", "T": "Q", "p": "DQdq", "x": "uvy"}


class Unclear(Exception):
    """What a name depends on cannot be told. `side` is the formula that shows it."""

    def __init__(self, side: Expr, reason: str) -> None:
        super().__init__(reason)
        self.side, self.reason = side, reason


def dependence(
    sides: Sequence[Expr], symbols: Collection[str], functions: Collection[str]
) -> tuple[Arguments, list[str]]:
    """The arguments of each bare name that is a function, and a note on each guess. Raises `Unclear`."""
    slopes = [(side, slope) for side in sides for slope in _sorted(side.atoms(sympy.Derivative))]
    variables: dict[str, set[str]] = {}
    for _, slope in slopes:
        if slope.expr.is_Symbol and slope.expr not in slope.variables:
            variables.setdefault(slope.expr.name, set()).update(_names(slope.variables))
    alone = set(variables)
    for operand, over, is_slope in _operations(sides):
        for name in _names(operand.free_symbols) - alone - over:
            is_stock = is_slope and over == {"t"} and _STOCK.fullmatch(name) and name not in symbols
            if name in functions or is_stock:
                variables.setdefault(name, set()).update(over)
    called = {call.name for side in sides for call in side.atoms(AppliedUndef)}
    for name in called & _names([free for side in sides for free in side.free_symbols]):
        variables.setdefault(name, set())
    arguments = {name: _arguments(name, variables[name], sides) for name in sorted(variables)}
    notes = [
        f"{name} is an unknown function of {', '.join(over)}, as it is differentiated"
        + ("" if name in alone else f"; for a constant, {declare_symbol(name)}")
        for name, over in arguments.items()
        if name not in functions
    ]
    for side, slope in slopes:
        notes += _check_moves(side, slope, arguments, symbols)
    for operand, over, is_slope in _operations(sides):
        for name in sorted(_names(operand.free_symbols) - over - {*arguments, *symbols}):
            letters = "Ffg" + _MAY_MOVE.get(min(over), "") if is_slope else ("I" if over == {"t"} else "")
            if name[0] in letters and re.fullmatch(r".(_[1-9])?", name):
                notes.append(f"{name} does not depend on {min(over)}; if it does, {declare_function(name)}")
    return arguments, notes


def _sorted(parts: Collection[Expr]) -> list[Expr]:
    return sorted(parts, key=sympy.default_sort_key)


def _names(symbols: Collection[Expr]) -> set[str]:
    return {one.name for one in symbols if isinstance(one, Symbol)}


def _operations(sides: Sequence[Expr]) -> Iterator[tuple[Expr, set[str], bool]]:
    """The operand and the variables of each derivative, integral, limit and bar, and whether it is a derivative."""
    for side in sides:
        for part in _sorted(side.atoms(sympy.Derivative, sympy.Integral, sympy.Limit, sympy.Subs)):
            variables = part.args[1:2] if isinstance(part, sympy.Limit) else part.variables
            yield part.args[0], _names(variables), isinstance(part, sympy.Derivative)


def _arguments(name: str, variables: set[str], sides: Sequence[Expr]) -> tuple[str, ...]:
    """Those of the calls of `name`, if it has any, and else the variables that it is differentiated by."""
    side = next(side for side in sides if symbol(name) in side.free_symbols)
    if any(name in over for _, over, _ in _operations(sides)):
        raise Unclear(side, f"'{name}' is both a function and a variable here: give the two different names")
    calls = {call.args for one in sides for call in one.atoms(AppliedUndef) if call.name == name}
    plain = [call for call in calls if len(_names(call)) == len(call) and variables <= _names(call)]
    if len(plain) == 1:
        return tuple(argument.name for argument in plain[0])
    if variables and (not calls or {len(variables), *map(len, calls)} == {1}):
        return tuple(sorted(variables))
    raise Unclear(side, f"'{name}' is a function: write its arguments everywhere")


def _check_moves(side: Expr, slope: sympy.Derivative, arguments: Arguments, symbols: Collection[str]) -> list[str]:
    """Refuses a derivative of names of which none depends on its variable, unless all are declared symbols."""
    names, over = _names(slope.expr.free_symbols), _names(slope.variables)
    inside = names.union(*(arguments.get(name, ()) for name in names))
    cause = f"nothing in a derivative depends on {', '.join(sorted(over))}"
    if inside & over or not (names or slope.expr in (sympy.pi, sympy.E)):
        return []
    if names and names <= {*symbols}:
        return [f"{cause}, so it is 0"]
    example = min(names, key=lambda name: (not name[0].isupper(), name), default="e" if slope.expr is sympy.E else "pi")
    raise Unclear(side, f"{cause}: for each name that does, such as {example}, {declare_function(example)}")


def applied(formula: Expr, arguments: Arguments) -> Expr:
    """`formula` with a call for each bare function."""
    return formula.xreplace(
        {symbol(name): sympy.Function(name)(*map(symbol, over)) for name, over in arguments.items()}
    )


def applied_tree(node: Node, arguments: Arguments) -> Node:
    """As `applied`, for the formula as it was written."""
    if node.kind == "name" and node.text in arguments:
        return Node("call", node.text, tuple(Node("name", name) for name in arguments[node.text]))
    return replace(node, children=tuple(applied_tree(child, arguments) for child in node.children))
