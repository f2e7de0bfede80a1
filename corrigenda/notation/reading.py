"""The two ways in: text to a tree, and text to SymPy."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import sympy

from corrigenda._turns import turn

from .convert import to_sympy
from .decorations import accents_as_suffixes, subscripts_first
from .errors import ReadError, Refusal
from .grammar import parse_tokens
from .guess import guess_vocabulary
from .lexer import tokens
from .lexicon import lexicon_of
from .scan import scan
from .special import split_declarations
from .suffixes import fold_suffixes
from .tree import Node, Vocabulary
from .words import spelling


@functools.lru_cache(maxsize=2048)
def parse(text: str, vocabulary: Vocabulary) -> Node:
    """The tree of `text`, in LaTeX or plain text: an expression, a "chain", or an "all" of several chains.

    Reads all of `text` or raises `ReadError`.
    """
    try:
        return parse_tokens(tokens(text, lexicon_of(vocabulary)))
    except Refusal as refusal:
        raise ReadError(text, refusal.position, refusal.reason) from None


@turn()
def read_latex(
    text: str,
    symbols: Iterable[str | sympy.Symbol] | None = None,
    functions: Iterable[str | sympy.FunctionClass] = (),
    aliases: Mapping[str, str] | None = None,
) -> sympy.Expr:
    r"""`text`, in LaTeX or plain text, as a SymPy expression; an equation gives an unevaluated `Eq`.

    `symbols` and `functions` declare the names: `"alpha"`, `r"\alpha"`, `"t_{d}"`, or SymPy symbols and functions,
    which are used as given. With `symbols` left out, each letter is a symbol. `aliases` maps other spellings to
    declared names. A function such as `"Phi=normcdf"` is a special one, where a plain `"Phi"` is an undefined one.
    Raises `ReadError`, with the place and the cause, at anything that could be misread.

    >>> read_latex(r"\frac{DC_P}{T} + I(t)", symbols=["D", "C_P", "T", "t"], functions=["I"])
    C_P*D/T + I(t)
    """
    given_symbols = _declare(symbols or (), sympy.Symbol, sympy.Symbol)
    given_functions = _declare(functions, sympy.FunctionClass, sympy.Function)
    plain, special = split_declarations(given_functions)
    spellings = {written: _ascii(name) for written, name in (aliases or {}).items()}
    names = frozenset(given_symbols), frozenset(plain)
    vocabulary = Vocabulary(*names, spellings, decorated_apart=True, typed=symbols is not None, special=special)
    if symbols is None:
        vocabulary = guess_vocabulary(text, known=vocabulary)
    node = parse(text, vocabulary)
    values = {name: sympy.Symbol(name) for name in node.names()} | given_symbols
    with one_value(text, node):
        result = to_sympy(node, values, functions=given_functions)
    if result.has(sympy.zoo, sympy.nan):
        raise ReadError(text, 0, "the formula has no value: it divides by zero or is otherwise undefined")
    return result


@contextlib.contextmanager
def one_value(text: str, tree: Node) -> Iterator[None]:
    """Within this block the `tree` of `text` goes to SymPy. Raises `ReadError` if it has two values, or none."""
    if any(mark in ("+-", "-+") for node in tree.nodes("sum") for mark in node.marks):
        position = next(lexeme.position for lexeme in scan(text) if lexeme.text in ("+-", "-+"))
        raise ReadError(text, position, "a double sign gives two values, not one: take each sign apart")
    try:
        yield
    except ReadError as error:
        raise ReadError(text, 0, error.reason) from None
    except (ArithmeticError, RecursionError, TypeError, ValueError) as error:
        raise ReadError(text, 0, f"the formula has no value: {error}") from None


def listed(names: Iterable[Any]) -> list[Any]:
    """A caller's names. One string would pass for a list of letters."""
    if isinstance(names, str):
        raise TypeError(f"give the names as a list, not as the string {names!r}")
    return list(names)


def declared_name(written: str) -> str | None:
    r"""The plain name that `written` declares: `theta_1` for `\theta_{1}`, and `Q` for `Q^*`. None if it is no name."""
    try:
        lexemes = subscripts_first(accents_as_suffixes(fold_suffixes(scan(written))))
    except Refusal:
        return None
    return spelling([lexeme for lexeme in lexemes if lexeme.kind not in ("break", "suffix")])


def _ascii(name: str) -> str:
    if "=" in name:
        return "=".join(map(_ascii, name.split("=")))
    try:
        return spelling([lexeme for lexeme in scan(name) if lexeme.kind != "break"]) or name
    except Refusal:
        return name


def _declare(entries: Iterable[object], kind: type, create: type) -> dict[str, sympy.Basic]:
    declared = {}
    for entry in listed(entries):
        if isinstance(entry, str):
            declared[_ascii(entry)] = create(_ascii(entry))
        elif isinstance(entry, kind):
            declared[_ascii(getattr(entry, "name", None) or str(entry))] = entry
        else:
            raise TypeError(f"{entry!r} is neither a name nor a SymPy {create.__name__}")
    return declared
