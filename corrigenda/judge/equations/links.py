"""Splits a printed entry into its claims, and turns each side into a formula in the model's names."""

from __future__ import annotations

import contextlib
import functools
from dataclasses import dataclass, replace

import sympy
from sympy import Expr
from sympy.core.function import AppliedUndef

from corrigenda.derive import DerivationError
from corrigenda.derive.solver import substitute
from corrigenda.judge.equations.arguments import Signatures, moved_decisions, signatures_in
from corrigenda.judge.equations.stars import NO_STARS, STAR, Stars, stars_in
from corrigenda.model import Model
from corrigenda.model.build import split_signature
from corrigenda.model.claims import Dossier
from corrigenda.model.equations import EquationEntry, ScopeEntry, abbreviations, as_printed, regime_names, vocabulary
from corrigenda.notation import Node, ReadError, parse, symbol, to_sympy
from corrigenda.oracle.terms import Term, from_sympy, from_tree, substituted, term
from corrigenda.run.cache import digest


@dataclass(frozen=True)
class Link:
    """One claim: `tree` is a chain of two sides, the `position`-th link of the chain of `sides`.

    `signatures` gives the order of the decisions in which its entry lists them for a name, as in TC(Q, T).
    """

    id: str
    entry: EquationEntry
    scope: ScopeEntry
    tree: Node
    sides: tuple[Node, ...]
    position: int
    stationary: tuple[str, ...] = ()
    stars: Stars = NO_STARS
    signatures: Signatures = ()

    @property
    def mark(self) -> str:
        return self.tree.marks[0]

    @property
    def is_equality(self) -> bool:
        return self.mark in ("=", "~")

    @property
    def is_condition(self) -> bool:
        """Whether it is claimed only where the objective is stationary."""
        if self.stars.are_labels:
            return False
        is_last = self.position == len(self.sides) - 2
        return bool(self.stationary) and (is_last or self.stars.implied or self.stars.follow_inputs)


class Language:
    """The names that one model's printed formulas use, and what they stand for."""

    def __init__(self, dossier: Dossier, model: Model) -> None:
        claims = dossier.claims
        self.model, self.numbered = model, regime_names(model)
        self.words = vocabulary(model, claims.equations, claims, claims.models.get(model.name))
        self.abbreviations = abbreviations(model, claims.equations)
        self._stocks = {name for regime in model.regimes for p in regime.phases for name in (p.stock, p.of)}
        self._bodies: dict[str, Expr | None] = {}
        self._trees: dict[tuple[object, ...], Node] = {}
        self._terms: dict[tuple[object, ...], Term] = {}
        self._formulas: dict[tuple[object, ...], Expr] = {}

    def read(self, entry: EquationEntry, text: str) -> Node:
        """The tree of this entry's subject, or of one of its conditions. Raises ReadError."""
        return parse(text, replace(self.words, aliases={**self.words.aliases, **entry.aliases}))

    def links(self, entry: EquationEntry) -> list[Link]:
        """An entry's claims in order; none if it states no relation. Raises ReadError."""
        stationary = tuple(entry.stationary)
        if entry.polynomial and not stationary:
            stationary = tuple(s.name for s in self.model.polynomials[entry.polynomial].stationary)
        chains, found = self._chains(entry), []
        signatures = signatures_in([side for sides, _, _ in chains for side in sides], self.model)
        for sides, marks, scope in chains:
            for k, mark in enumerate(marks):
                tree = Node("chain", "", sides[k : k + 2], (mark,))
                stars = stars_in(tree, stationary, self.model, self.numbered)
                decisions = stationary or stars.decisions
                found.append(Link(entry.id, entry, scope, tree, sides, k, decisions, stars, signatures))
        return found if len(found) == 1 else [replace(link, id=f"{entry.id}/{k}") for k, link in enumerate(found, 1)]

    def formula(self, node: Node, sign: int = 1, link: Link | None = None) -> Expr:
        """A side in the model's names: abbreviations written out, and labels such as the (p, T) of TP(p, T) dropped.

        Within its `link`, arguments follow the entry's order, and a star may make a name a function of the parameters.
        """
        key = (node, sign, link and link.stars, link and link.signatures)
        if (found := self._formulas.get(key)) is None:
            tree = link.stars.marked(node) if link else node
            found = self._formulas[key] = self.meaning(to_sympy(tree, sign=sign), link)
        return found

    def term(self, node: Node, sign: int, link: Link) -> Term:
        """The same side for the oracle, with nothing simplified."""

        def naming(printed: Node, arguments: tuple[Term, ...]) -> Term:
            name = printed.text
            if name == STAR:
                return term("optimal", link.stars.starts, arguments[0])
            if name in self.abbreviations:
                formal = split_signature(self.abbreviations[name].defines or "")[1]
                body = from_tree(self._abbreviation_tree(name), naming)
                return substituted(body, dict(zip(formal, arguments, strict=False)))
            if self._is_function(name):
                own = (self.model.time,) if name in self._stocks else self.model.definitions[name].arguments
                return term("call", name, *(arguments[-len(own) :] or map(from_sympy, own)))
            base, regime = self.numbered.get(name, (name, None))
            value = term("name", base) if regime is None else term("regime", regime, term("name", base))
            given = tuple(self.meaning(to_sympy(child), link) for child in printed.children)
            moved = moved_decisions(name, given, self.model, link.signatures)
            values = (arguments[position] for position in moved.values())
            return term("at", tuple(map(str, moved)), value, *values) if moved else value

        key = (node, sign, link.stars, link.signatures)
        if (found := self._terms.get(key)) is None:
            found = self._terms[key] = from_tree(link.stars.marked(node), naming, sign)
        return found

    def _chains(self, entry: EquationEntry) -> list[tuple[tuple[Node, ...], tuple[str, ...], ScopeEntry]]:
        if (key := (entry.text, *entry.aliases.items())) not in self._trees:
            self._trees[key] = parse(entry.text, as_printed(self.words, entry))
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
                reason = f"the formula has {len(rows)} rows, and `cases` lists {len(entry.cases)}"
                raise ReadError(entry.text, 0, reason)
            for row, own in zip(map(_opened, rows), entry.cases, strict=True):
                regime, phase = own.regime or entry.regime, own.phase or entry.phase
                scope = ScopeEntry(regime=regime, phase=phase, where=entry.where + own.where)
                found.append((sides[:-1] + row[0], marks + row[1], scope))
        return found

    def meaning(self, node: Expr, link: Link | None = None) -> Expr:
        """`formula`, for a side that is already a SymPy object."""
        inner = functools.partial(self.meaning, link=link)
        if node.is_Symbol or isinstance(node, AppliedUndef):
            return self._named(node.name, tuple(map(inner, node.args)), link)
        if isinstance(node, sympy.Derivative):
            return sympy.Derivative(inner(node.expr), *node.variables, evaluate=False)
        if isinstance(node, sympy.Integral):
            limits = ((variable, inner(low), inner(high)) for variable, low, high in node.limits)
            return sympy.Integral(inner(node.function), *limits)
        if isinstance(node, sympy.Limit):
            return sympy.Limit(inner(node.args[0]), node.args[1], inner(node.args[2]), node.args[3])
        arguments = tuple(map(inner, node.args))
        if not arguments or (arguments == node.args and (node.is_Add or node.is_Mul)):
            return node
        return node.func(*arguments)

    def _is_function(self, name: str) -> bool:
        definition = self.model.definitions.get(name)
        return name in self._stocks or bool(definition and definition.arguments)

    def _named(self, name: str, arguments: tuple[Expr, ...], link: Link | None) -> Expr:
        if name == STAR and link is not None:
            return link.stars.at_optimum(arguments[0])
        if name in self.abbreviations:
            formal = map(symbol, split_signature(self.abbreviations[name].defines or "")[1])
            return substitute(self._abbreviation(name), dict(zip(formal, arguments, strict=False)))
        if name in self._stocks:
            return sympy.Function(name)(*(arguments[-1:] or (self.model.time,)))
        if self._is_function(name):
            return sympy.Function(name)(*(arguments or self.model.definitions[name].arguments))
        moved = arguments and moved_decisions(name, arguments, self.model, link.signatures if link else ())
        return sympy.Subs(symbol(name), list(moved), [arguments[k] for k in moved.values()]) if moved else symbol(name)

    def _abbreviation_tree(self, name: str) -> Node:
        sides = self._chains(self.abbreviations[name])[0][0]
        return next(side for side in sides if not _is_name(side, name))

    def _abbreviation(self, name: str) -> Expr:
        if name not in self._bodies:
            self._bodies[name] = None
            with contextlib.suppress(ReadError, StopIteration):
                self._bodies[name] = self.formula(self._abbreviation_tree(name))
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
