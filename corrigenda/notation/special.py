"""The special functions: their names, how a letter is declared to be one, and their forms in SymPy.

A word such as `erf` needs no declaration. Papers also use `Phi`, `phi`, `Gamma` and `W` as factors and as functions of
their own, so each of these is special only where it is declared so.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple

import sympy


def _normal_distribution(x: sympy.Expr, evaluate: bool = True) -> sympy.Expr:
    return sympy.erfc(-x / sympy.sqrt(2), evaluate=evaluate) / 2


def _normal_density(x: sympy.Expr, evaluate: bool = True) -> sympy.Expr:
    return sympy.exp(-(x**2) / 2, evaluate=evaluate) / sympy.sqrt(2 * sympy.pi)


class SpecialFunction(NamedTuple):
    """`word` names it in a declaration. `letters` are its usual names in print, the commonest first."""

    word: str
    about: str
    letters: tuple[str, ...]
    in_sympy: Callable[..., sympy.Expr]


_FUNCTIONS = (
    SpecialFunction("erf", "the error function", (), sympy.erf),
    SpecialFunction("erfc", "the complementary error function", (), sympy.erfc),
    SpecialFunction("normcdf", "the standard normal distribution", ("Phi",), _normal_distribution),
    SpecialFunction("normpdf", "the standard normal density", ("phi", "varphi"), _normal_density),
    SpecialFunction("gamma", "Euler's gamma function", ("Gamma",), sympy.gamma),
    SpecialFunction("LambertW", "the principal branch of Lambert's W", ("W", "W_0"), sympy.LambertW),
)
_BY_WORD = {function.word: function for function in _FUNCTIONS}
LETTERS = {letter: function for function in _FUNCTIONS for letter in function.letters}
# `gamma` is a letter too.
WORDS = {word: function for word, function in _BY_WORD.items() if word != "gamma"}
BY_NAME = LETTERS | WORDS
SPECIAL = {"\\" + name: function for name, function in BY_NAME.items()}
"""By the text of a call in the tree: the printed name after a backslash, which no declared name holds."""


def declared_special(declaration: str) -> tuple[str, str]:
    """The name that `Phi` or `N=normcdf` declares, and its text in the tree. Raises ValueError."""
    name, sign, word = (part.strip() for part in declaration.partition("="))
    usual = BY_NAME.get(name)
    function = _BY_WORD.get(word) if sign else usual
    if function is None:
        forms = f"give one of {', '.join(LETTERS)}, or NAME=FUNCTION with one of {', '.join(_BY_WORD)}"
        raise ValueError(f"{declaration!r} declares no special function; {forms}")
    printed = name if function is usual else (*function.letters, function.word)[0]
    return name, "\\" + printed


def split_declarations(declarations: Iterable[str]) -> tuple[list[str], dict[str, str]]:
    """The plain names among some functions, and those such as `Phi=normcdf` with their text in the tree."""
    declarations = list(declarations)
    plain = [one for one in declarations if "=" not in one]
    return plain, dict(declared_special(one) for one in declarations if "=" in one)
