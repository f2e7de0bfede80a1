"""Splits a printed entry into its claims, and turns each side into a formula in the model's names."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace

import sympy
from sympy import Expr
from sympy.core.function import AppliedUndef

from corrigenda.derive import DerivationError
from corrigenda.derive.solver import substitute
from corrigenda.judge.cache import digest
from corrigenda.model import Model
from corrigenda.model.build import split_signature
from corrigenda.model.claims import Dossier
from corrigenda.model.equations import EquationEntry, ScopeEntry, abbreviations, regime_names, vocabulary
from corrigenda.notation import Node, ReadError, parse, symbol, to_sympy


@dataclass(frozen=True)
class Link:
    """One claim: `tree` is a chain of two sides, the `position`-th link of the chain of `sides`."""

    id: str
    entry: EquationEntry
    scope: ScopeEntry
    tree: Node
    sides: tuple[Node, ...]
    position: int
    stationary: tuple[str, ...] = ()

    @property
    def mark(self) -> str:
        return self.tree.marks[0]

    @property
    def is_equality(self) -> bool:
        return self.mark in ("=", "~")

    @property
    def is_condition(self) -> bool:
        """Whether it is claimed only where the objective is stationary."""
        return bool(self.stationary) and self.position == len(self.sides) - 2


class Language:
    """The names that one model's printed formulas use, and what they stand for."""

    def __init__(self, dossier: Dossier, model: Model) -> None:
        claims = dossier.claims
        self.model, self.numbered = model, regime_names(model)
        self.words = vocabulary(model, claims.equations, claims, claims.models.get(model.name))
        self.abbreviations = abbreviations(model, claims.equations)
        self._stocks = {name for regime in model.regimes for p in regime.phases for name in (p.stock, p.of)}
        self._decisions = [decision.symbol for decision in model.decisions]
        self._bodies: dict[str, Expr | None] = {}
        self._trees: dict[tuple[object, ...], Node] = {}

    def read(self, entry: EquationEntry, text: str) -> Node:
        """The tree of a text of this entry. Raises ReadError."""
        return parse(text, replace(self.words, aliases={**self.words.aliases, **entry.aliases}))

    def links(self, entry: EquationEntry) -> list[Link]:
        """An entry's claims in order; none if it states no relation. Raises ReadError."""
        stationary = tuple(entry.stationary)
        if entry.polynomial and not stationary:
            stationary = tuple(s.name for s in self.model.polynomials[entry.polynomial].stationary)
        found = [
            Link(entry.id, entry, scope, Node("chain", "", sides[k : k + 2], (mark,)), sides, k, stationary)
            for sides, marks, scope in self._chains(entry)
            for k, mark in enumerate(marks)
        ]
        return found if len(found) == 1 else [replace(link, id=f"{entry.id}/{k}") for k, link in enumerate(found, 1)]

    def formula(self, node: Node, sign: int = 1) -> Expr:
        """A side in the model's names: abbreviations written out, and labels such as the (p, T) of TP(p, T) dropped."""
        return self.meaning(to_sympy(node, sign=sign))

    def _chains(self, entry: EquationEntry) -> list[tuple[tuple[Node, ...], tuple[str, ...], ScopeEntry]]:
        if (key := (entry.text, *entry.aliases.items())) not in self._trees:
            self._trees[key] = self.read(entry, entry.text)
        tree = self._trees[key]
        chains = [_opened(part) for part in (tree.children if tree.kind == "all" else (tree,))]
        if entry.subject is not None:
            chains[0] = ((self.read(entry, entry.subject), *chains[0][0]), ("=", *chains[0][1]))
        found: list[tuple[tuple[Node, ...], tuple[str, ...], ScopeEntry]] = []
        for sides, marks in chains:
            if sides[-1].kind != "cases" or not entry.cases:
                found.append((sides, marks, entry))
                continue
            rows = sides[-1].children[::2]
            if len(rows) != len(entry.cases):
                raise ReadError(
                    entry.text, 0, f"the formula has {len(rows)} rows, and `cases` lists {len(entry.cases)}"
                )
            for row, own in zip(map(_opened, rows), entry.cases, strict=True):
                scope = ScopeEntry(
                    regime=own.regime or entry.regime, phase=own.phase or entry.phase, where=entry.where + own.where
                )
                found.append((sides[:-1] + row[0], marks + row[1], scope))
        return found

    def meaning(self, node: Expr) -> Expr:
        """`formula`, for a side that is already a SymPy object."""
        if node.is_Symbol or isinstance(node, AppliedUndef):
            return self._named(node.name, tuple(map(self.meaning, node.args)))
        if isinstance(node, sympy.Derivative):
            return sympy.Derivative(self.meaning(node.expr), *node.variables, evaluate=False)
        if isinstance(node, sympy.Integral):
            limits = ((variable, self.meaning(low), self.meaning(high)) for variable, low, high in node.limits)
            return sympy.Integral(self.meaning(node.function), *limits)
        return node.func(*map(self.meaning, node.args)) if node.args else node

    def _named(self, name: str, arguments: tuple[Expr, ...]) -> Expr:
        if name in self.abbreviations:
            formal = map(symbol, split_signature(self.abbreviations[name].defines or "")[1])
            return substitute(self._abbreviation(name), dict(zip(formal, arguments, strict=False)))
        if name in self._stocks:
            return sympy.Function(name)(*(arguments[-1:] or (self.model.time,)))
        definition = self.model.definitions.get(name)
        if definition is not None and definition.arguments:
            return sympy.Function(name)(*(arguments or definition.arguments))
        moved = [argument for argument in arguments if argument not in self._decisions]
        absent = [decision for decision in self._decisions if decision not in arguments]
        if not moved or (not absent and all(argument.is_Symbol for argument in moved)):
            return symbol(name)
        if len(moved) == len(absent) == 1:
            return sympy.Subs(symbol(name), absent[0], moved[0])
        if all(argument.is_Symbol for argument in moved):
            return symbol(name)
        raise DerivationError(f"cannot tell which decisions the arguments of {name} stand for")

    def _abbreviation(self, name: str) -> Expr:
        if name not in self._bodies:
            self._bodies[name] = None
            try:
                sides = self._chains(self.abbreviations[name])[0][0]
                self._bodies[name] = self.formula(next(side for side in sides if not _is_name(side, name)))
            except (ReadError, StopIteration):
                pass
        if (body := self._bodies[name]) is None:
            raise DerivationError(f"the definition of {name} cannot be read, or depends on itself")
        return body


def is_definition(link: Link) -> bool:
    """Whether a link does no more than introduce its entry's abbreviation."""
    name = split_signature(link.entry.defines or "")[0]
    return bool(name) and link.position == 0 and any(_is_name(side, name) for side in link.tree.children)


def _is_name(node: Node, name: str) -> bool:
    return node.kind in ("name", "call") and node.text == name


def _opened(node: Node) -> tuple[tuple[Node, ...], tuple[str, ...]]:
    return (node.children, node.marks) if node.kind == "chain" else ((node,), ())


@functools.lru_cache(maxsize=64)
def language(dossier: Dossier, model: str | None) -> Language:
    return Language(dossier, dossier.paper.model(model))


@functools.lru_cache(maxsize=64)
def notation_key(dossier: Dossier) -> str:
    """A key for all that a `Language` takes from the claims."""
    claims = dossier.claims
    definitions = [entry for entry in claims.equations if entry.defines]
    return digest(claims.symbols, claims.functions, claims.aliases, claims.models, definitions)
