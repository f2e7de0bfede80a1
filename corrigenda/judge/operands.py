"""Reads the two formulas that `check` compares."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import sympy
from sympy import Expr, Symbol

from corrigenda.judge.findings import Evidence
from corrigenda.notation import Node, ReadError, Vocabulary, guess_vocabulary, parse, symbol, sympy_latex, to_sympy


@dataclass(frozen=True)
class Formula:
    """An expression, or both sides of an equation. `tree` is as written, if it has a written form."""

    sides: tuple[Expr, ...]
    tree: Node | None

    @property
    def latex(self) -> str:
        return " = ".join(map(sympy_latex, self.sides))


@dataclass(frozen=True)
class Operands:
    """Both formulas, the symbols that the caller gave assumptions, and a note on each reading that was a choice."""

    first: Formula
    second: Formula
    declared: Mapping[str, Symbol]
    notes: tuple[str, ...] = ()


def read_operands(
    a: object, b: object, symbols: Iterable[str | Symbol], functions: Iterable[str]
) -> Operands | Evidence:
    """The operands, or the evidence that one is unreadable."""
    given = [_operand(operand) for operand in (a, b)]
    declared = {s.name: s for s in symbols if isinstance(s, Symbol)}
    for operand in given:
        for name in sorted(() if isinstance(operand, str) else operand.free_symbols, key=sympy.default_sort_key):
            if declared.setdefault(name.name, name) != name:
                raise ValueError(f"two different symbols are called {name.name}; give them the same assumptions")
    names = frozenset({*declared, *(s for s in symbols if isinstance(s, str))})
    try:
        words = guess_vocabulary(
            *(x for x in given if isinstance(x, str)), known=Vocabulary(names, frozenset(functions))
        )
        first, second = (_read(operand, words) for operand in given)
    except ReadError as error:
        where = {"formula": "a" if error.text == given[0] else "b", "position": error.position}
        return Evidence(kind="unreadable", **where, reason=error.reason)
    return Operands(first, second, declared)


def _operand(value: object) -> str | sympy.Basic:
    if isinstance(value, str | sympy.Expr | sympy.Eq):
        return value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return repr(value)
    raise TypeError(f"give a formula as text or as a SymPy expression, not as {type(value).__name__}")


def _read(operand: str | sympy.Basic, words: Vocabulary) -> Formula:
    if not isinstance(operand, str):
        renamed = {name: symbol(name.name) for name in operand.free_symbols}
        decimals = {number: sympy.Rational(str(number)) for number in operand.atoms(sympy.Float)}
        sides = tuple(
            side.xreplace(renamed | decimals)
            for side in (operand.args if isinstance(operand, sympy.Eq) else (operand,))
        )
        try:
            return Formula(sides, parse(Formula(sides, None).latex, words))
        except ReadError:
            return Formula(sides, None)
    tree = parse(operand, words)
    if tree.kind == "all" or (tree.kind == "chain" and tree.marks != ("=",)):
        raise ReadError(operand, 0, "give one expression or one equation, without a chain or an inequality")
    if any(mark in ("+-", "-+") for _, node in tree.walk() for mark in node.marks):
        raise ReadError(operand, 0, "a double sign gives two values, not one: check each sign apart")
    try:
        return Formula(tuple(map(to_sympy, tree.children if tree.kind == "chain" else (tree,))), tree)
    except ReadError as error:
        raise ReadError(operand, 0, error.reason) from None
    except (ArithmeticError, TypeError, ValueError) as error:
        raise ReadError(operand, 0, f"the formula has no value: {error}") from None
