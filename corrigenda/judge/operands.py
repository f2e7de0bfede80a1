"""Reads the two formulas that `check` compares."""

from __future__ import annotations

import itertools
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import sympy
from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef

from corrigenda.evidence import Unreadable
from corrigenda.judge.dependence import Unclear, applied, applied_tree, dependence
from corrigenda.model import InputError
from corrigenda.notation import Node, ReadError, Vocabulary, guess_vocabulary, parse, symbol, sympy_latex, to_sympy
from corrigenda.notation.choices import choices, is_acronym
from corrigenda.notation.errors import declare_function, declare_symbol, without_alias
from corrigenda.notation.from_sympy import sympy_tree
from corrigenda.notation.reading import declared_name, one_value
from corrigenda.notation.special import BY_NAME, split_declarations


@dataclass(frozen=True)
class Operand:
    """An expression, or both sides of an equation. `tree` is as written, if it has a written form."""

    sides: tuple[Expr, ...]
    tree: Node | None

    @property
    def written_sides(self) -> tuple[Node, ...]:
        return self.tree.sides if self.tree else ()

    @property
    def latex(self) -> str:
        return " = ".join(map(sympy_latex, self.sides))


@dataclass(frozen=True)
class Operands:
    """Both formulas, the symbols that the caller gave assumptions, and a note on each reading that was a choice."""

    first: Operand
    second: Operand
    declared: Mapping[str, Symbol]
    notes: tuple[str, ...] = ()


def read_operands(a: object, b: object, symbols: list[str | Symbol], functions: list[str]) -> Operands | Unreadable:
    """The operands, or the evidence that one is unreadable."""
    given = [_operand(operand) for operand in (a, b)]
    declared = {s.name: s for s in symbols if isinstance(s, Symbol)}
    for operand in given:
        for name in sorted(() if isinstance(operand, str) else operand.free_symbols, key=sympy.default_sort_key):
            if declared.setdefault(name.name, name) != name:
                raise ValueError(f"two different symbols are called {name.name}; give them the same assumptions")
    calls = {call.name for x in given if not isinstance(x, str) for call in x.atoms(AppliedUndef)}
    stated = {_name(s) for s in symbols if isinstance(s, str)} | {s.name for s in symbols if isinstance(s, Symbol)}
    try:
        plain, special = split_declarations(
            _name(name if isinstance(name, str) else name.__name__) for name in functions
        )
    except ValueError as error:
        raise InputError(str(error)) from None
    known = Vocabulary(
        frozenset({*declared, *stated}), frozenset({*calls, *plain}), decorated_apart=True, special=special
    )
    try:
        words = guess_vocabulary(*(x for x in given if isinstance(x, str)), known=known)
        formulas = [_read(operand, words) for operand in given]
        notes = []
        for text, formula in zip(given, formulas, strict=True):
            if isinstance(text, str) and formula.tree is not None:
                _check_differentiated_names(text, formula.tree, known.symbols)
                notes += choices(text, formula.tree, known, words)
        arguments, guesses = dependence([side for one in formulas for side in one.sides], stated, known.functions)
    except ReadError as error:
        return _unreadable(error.text == given[0], error.position, error.reason)
    except Unclear as error:
        return _unreadable(error.side in formulas[0].sides, 0, error.reason)
    first, second = (
        Operand(tuple(applied(side, arguments) for side in one.sides), one.tree and applied_tree(one.tree, arguments))
        for one in formulas
    )
    return Operands(first, second, declared, tuple(dict.fromkeys([*guesses, *notes])))


def read_as_special(
    a: object, b: object, symbols: list[str | Symbol], functions: list[str]
) -> tuple[Operands, list[str]] | None:
    """The operands with each function that is declared by a name such as Phi taken as the special one, and those names.

    A name that is written as no special function is, such as W(t, x) or dW/dt, stays an unknown function.
    """
    functions = [_name(one) if isinstance(one, str) else one for one in functions]
    names = [one for one in functions if one in BY_NAME]
    for count in range(len(names), 0, -1):
        for chosen in itertools.combinations(names, count):
            meant = [f"{one}={BY_NAME[one].word}" if one in chosen else one for one in functions]
            operands = read_operands(a, b, symbols, meant)
            if isinstance(operands, Operands):
                trees = [one.tree for one in (operands.first, operands.second) if one.tree]
                used = [name for name in chosen if any("\\" + name in tree.names() for tree in trees)]
                return (operands, used) if used else None
    return None


def _name(spelling: str) -> str:
    written, sign, meaning = spelling.partition("=")
    name = declared_name(written)
    if name is None:
        raise InputError(f"{spelling!r} cannot be declared: give a plain name, such as TC, theta or I_1")
    return name + sign + meaning


def _unreadable(is_first: bool, position: int, reason: str) -> Unreadable:
    """With advice that can be followed here, where there are no aliases and every other name was guessed."""
    if (found := re.match(r"undeclared name '(\w+)'", reason)) and "symbols=" not in reason:
        reason = f"{found[0]}: {declare_symbol(found[1])}"
    return Unreadable(formula="a" if is_first else "b", position=position, reason=without_alias(reason))


def _check_differentiated_names(text: str, tree: Node, symbols: Collection[str]) -> None:
    """Refuses `dTC/dT`, which is never the derivative of T times C."""
    for node in tree.nodes("derivative"):
        operand = node.children[0]
        while operand.kind == "group":
            operand = operand.children[0]
        if operand.kind != "product" or any(one.kind != "name" for one in operand.children):
            continue
        names = [re.sub(r"[*^']", "", one.text) for one in operand.children]
        word = "".join(names)
        letters = word.partition("_")[0]
        if is_acronym(letters) and letters in text and not set(names) <= set(symbols):
            reason = f"'{word}' is differentiated: if it is one name, {declare_function(word)}"
            raise ReadError(text, text.index(letters), f"{reason}, and else put * between its factors")


def _operand(value: object) -> str | sympy.Basic:
    if isinstance(value, str | sympy.Expr | sympy.Eq):
        return value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return repr(value)
    raise TypeError(f"give a formula as text or as a SymPy expression, not as {type(value).__name__}")


def _read(operand: str | sympy.Basic, words: Vocabulary) -> Operand:
    if not isinstance(operand, str):
        # SymPy does not count t among the free symbols of dI/dt.
        variables = {name for slope in operand.atoms(sympy.Derivative) for name in slope.variables if name.is_Symbol}
        renamed = {name: symbol(name.name) for name in operand.free_symbols | variables}
        decimals = {number: sympy.Rational(str(number)) for number in operand.atoms(sympy.Float)}
        sides = tuple(
            side.xreplace(renamed | decimals)
            for side in (operand.args if isinstance(operand, sympy.Eq) else (operand,))
        )
        if operand.has(sympy.erfc, sympy.gamma, sympy.LambertW):
            # Their letters may be factors in the other formula, so their LaTeX would not read back.
            return Operand(sides, sympy_tree(sympy.Eq(*sides, evaluate=False) if len(sides) == 2 else sides[0]))
        try:
            return Operand(sides, parse(Operand(sides, None).latex, words))
        except ReadError:
            return Operand(sides, None)
    tree = parse(operand, words)
    if tree.kind == "all" or (tree.kind == "chain" and tree.marks != ("=",)):
        raise ReadError(operand, 0, "give one expression or one equation, without a chain or an inequality")
    with one_value(operand, tree):
        return Operand(tuple(map(to_sympy, tree.sides)), tree)
