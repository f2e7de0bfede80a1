"""Keeps a formula's value where it is written to have one, and nowhere else, whatever SymPy makes of it.

SymPy turns sqrt(x)^2, exp(log(x)) and 1/(1/x) into x and (x^a)^2 into x^(2*a), which have values at more places. It
turns sqrt(x^2*y) into |x|*sqrt(y), which has none at x = 0 for a negative y.
"""

from __future__ import annotations

import graphlib
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import sympy
from sympy import Basic, Expr, S, Symbol
from sympy.core.relational import Relational

from corrigenda.model.assumptions import Variable
from corrigenda.notation import SPECIAL, Node, symbol, to_sympy

_GUARDED = (sympy.Piecewise, sympy.Integral, sympy.Derivative)
_INPUT = "_input"
_RESTRICTED = {"sqrt", "log", *(text for text, function in SPECIAL.items() if function.word == "LambertW")}


def restriction(node: Basic) -> Relational | None:
    """What an even root, a logarithm or Lambert's W asks of its argument; None for anything else."""
    if isinstance(node, sympy.log) and not node.args[0].is_positive:
        return sympy.Gt(node.args[0], 0, evaluate=False)
    if isinstance(node, sympy.LambertW) and not node.args[0].is_nonnegative:
        return sympy.Ge(node.args[0] + 1 / sympy.E, 0, evaluate=False)
    if node.is_Pow and node.exp.is_Rational and node.exp.q % 2 == 0 and not node.base.is_nonnegative:
        return (sympy.Ge if node.exp > 0 else sympy.Gt)(node.base, 0, evaluate=False)
    return None


def still_asks(formula: Basic, needed: Relational) -> bool:
    """Whether a formula has a root or a logarithm that imposes this restriction."""
    return _imposes(formula.atoms(sympy.Pow, sympy.log, sympy.LambertW), needed)


def _imposes(nodes: Iterable[Basic], needed: Relational) -> bool:
    near = (node for node in nodes if node.args[0] == needed.lhs or isinstance(node, sympy.LambertW))
    own = (found for found in map(restriction, near) if found is not None and found.lhs == needed.lhs)
    return any(found.rel_op in (">", needed.rel_op) for found in own)


@dataclass(frozen=True)
class Reality:
    """Finds the conditions, each against zero, that a formula of one model has lost.

    `known` gives a name a symbol that knows its sign, and `functions` a definition its arguments and lost conditions.
    `freed` are the bases whose roots no longer restrict anything.
    """

    variables: frozenset[Symbol]
    known: Mapping[Symbol, Symbol]
    functions: Mapping[str, tuple[Sequence[Symbol], Sequence[Relational]]] = field(default_factory=dict)
    freed: Collection[Expr] = ()

    @classmethod
    def of(
        cls,
        parameters: Iterable[Variable],
        decisions: Iterable[Variable],
        definitions: Mapping[str, tuple[Sequence[Symbol], Node]],
    ) -> Reality:
        """`definitions` gives each name's arguments and tree."""
        known = {v.symbol: _stand_in(v, _INPUT) for v in parameters}
        known |= {v.symbol: _stand_in(v, v.name) for v in decisions}
        functions: dict[str, tuple[Sequence[Symbol], Sequence[Relational]]] = {}
        reality = cls(frozenset(known), known, functions)
        uses = {name: sorted(tree.names() & definitions.keys()) for name, (_, tree) in definitions.items()}
        try:
            order = list(graphlib.TopologicalSorter(uses).static_order())
        except graphlib.CycleError:
            # The check of the model's consistency names the circle.
            return reality
        for name in order:
            arguments, tree = definitions[name]
            body = to_sympy(tree)
            functions[name] = arguments, reality._hiding(arguments).forgotten(tree, body)
            if not arguments:
                signed = reality._signed(body)
                facts = {fact: True for fact in ("positive", "nonnegative") if getattr(signed, f"is_{fact}")}
                known[symbol(name)] = sympy.Dummy(_INPUT if _is_input(signed) else name, real=True, **facts)
        return reality

    def restore(self, tree: Node, *formulas: Basic) -> tuple[tuple[Basic, ...], tuple[Relational, ...]]:
        """The `formulas` that a tree was read as, and the conditions under which they are what the tree says."""
        freed = {split[0] for _, node in tree.walk() if (split := self._split(node))}
        formulas = tuple(_free(formula, freed) for formula in formulas)
        return formulas, replace(self, freed=freed).forgotten(tree, sympy.Tuple(*formulas))

    def on_variables(self, name: str) -> list[Relational]:
        """What a definition has lost that holds wherever it is used, as in a rate."""
        arguments, needs = self.functions.get(name, ((), ()))
        return [needed for needed in needs if needed.free_symbols <= self.variables - set(arguments)]

    def forgotten(self, tree: Node, formula: Basic) -> tuple[Relational, ...]:
        """The restrictions of a tree that its `formula` does not impose."""
        kept = list(_unguarded(_free(formula, self.freed)))
        return tuple(dict.fromkeys(needed for needed in self._lost(tree, kept) if needed.free_symbols))

    def _lost(self, tree: Node, kept: Sequence[Expr]) -> Iterator[Relational]:
        if tree.kind == "cases":
            yield from self._in_cases(tree)
        elif tree.kind == "integral":
            yield from self._in_integral(tree)
        elif tree.kind != "derivative":
            for child in tree.children:
                yield from self._lost(child, kept)
            yield from self._own(tree, kept)

    def _own(self, tree: Node, kept: Sequence[Expr]) -> Iterator[Relational]:
        if split := self._split(tree):
            base, zeros = split
            yield sympy.Ge(
                sympy.Piecewise(*((1, sympy.Eq(zero, 0)) for zero in zeros), (base, True)), 0, evaluate=False
            )
        elif tree.kind == "power" or (tree.kind == "call" and tree.text in _RESTRICTED):
            asked = map(restriction, sympy.Mul.make_args(to_sympy(tree)))
            yield from (needed for needed in asked if needed is not None and not _imposes(kept, needed))
        if tree.kind == "fraction":
            yield from self._divisor(to_sympy(tree.children[1]), kept)
        elif tree.kind == "power":
            base, exponent = map(to_sympy, tree.children)
            if exponent.is_Rational and exponent < 0:
                yield from self._divisor(base, kept)
            elif not exponent.is_Rational and self._loses_power(base, exponent, kept):
                yield sympy.Ge(sympy.Abs(base**exponent, evaluate=False), 0, evaluate=False)
        elif tree.kind in ("name", "call") and tree.text in self.functions:
            arguments, needs = self.functions[tree.text]
            values = dict(zip(arguments, map(to_sympy, tree.children), strict=True))
            for needed in needs:
                yield needed.func(needed.lhs.xreplace(values), 0, evaluate=False)

    def _divisor(self, divisor: Expr, kept: Sequence[Expr]) -> Iterator[Relational]:
        """A divisor in the inputs alone excludes nothing: at a removable singularity a model has its limit."""
        poles = [node.args[0] for node in kept if self._has_pole(node)]
        known = {sign * zero for pole in poles for zero in self._zeros(pole) for sign in (1, -1)}
        inverses = {node.base**-node.exp for node in kept if node.is_Pow}
        for zero in self._zeros(divisor):
            if zero not in known | inverses and not _is_input(self._signed(zero)):
                yield sympy.Gt(sympy.Abs(zero, evaluate=False), 0, evaluate=False)

    def _has_pole(self, node: Expr) -> bool:
        return bool(self._signed(node.exp).is_negative) if node.is_Pow else isinstance(node, sympy.log)

    def _zeros(self, formula: Expr) -> Iterator[Expr]:
        """The factors by which a formula may vanish."""
        if isinstance(formula, sympy.exp) or formula.is_number or self._signed(formula).is_zero is False:
            return
        if formula.is_Mul or isinstance(formula, sympy.Abs):
            for factor in formula.args:
                yield from self._zeros(factor)
        elif formula.is_Pow and self._signed(formula.exp).is_positive:
            yield from self._zeros(formula.base)
        elif not (formula.is_Pow and self._signed(formula.exp).is_negative):
            yield formula

    def _loses_power(self, base: Expr, exponent: Expr, kept: Sequence[Expr]) -> bool:
        """Whether a power whose exponent is a name may have no value, and is merged with another."""
        known_base, known_exponent = self._signed(base), self._signed(exponent)
        is_real = known_base.is_nonnegative or known_exponent.is_integer
        if known_base.is_positive or (is_real and known_exponent.is_nonnegative):
            return False
        power = base**exponent
        if power.is_Pow:
            base, exponent = power.args
        others = [node.exp for node in kept if node.is_Pow and node.base == base]
        if is_real:
            return not any((other / exponent).is_positive or other == -exponent for other in others)
        return not any((other - exponent).is_Integer or (other + exponent).is_Integer for other in others)

    def _split(self, tree: Node) -> tuple[Expr, list[Expr]] | None:
        """If SymPy takes factors that may vanish out of a root: what stays under it, and those factors."""
        if tree.kind != "power" and (tree.kind, tree.text) != ("call", "sqrt"):
            return None
        exponent = to_sympy(tree.children[1]) if tree.kind == "power" else S.Half
        if not (exponent.is_Rational and exponent > 0 and exponent.q % 2 == 0):
            return None
        outside = [factor for factor in sympy.Mul.make_args(to_sympy(tree.children[0])) if factor.is_nonnegative]
        if not (zeros := list(self._zeros(sympy.Mul(*outside)))):
            return None
        roots = [factor.base for factor in sympy.Mul.make_args(to_sympy(tree)) if restriction(factor) is not None]
        return (roots[0], zeros) if len(roots) == 1 and not self._signed(roots[0]).is_nonnegative else None

    def _in_cases(self, tree: Node) -> Iterator[Relational]:
        """A row's restrictions hold where that row is taken, and its condition's where no earlier row is."""
        earlier: list[tuple[int, Basic]] = []
        for value, condition in zip(tree.children[::2], tree.children[1::2], strict=True):
            when = to_sympy(condition)
            for part, taken in ((condition, S.true), (value, when)):
                for needed in self.forgotten(part, to_sympy(part)):
                    yield needed.func(sympy.Piecewise(*earlier, (needed.lhs, taken), (1, True)), 0, evaluate=False)
            earlier.append((1, when))

    def _in_integral(self, tree: Node) -> Iterator[Relational]:
        """An integrand may lack a value at single points, but not along a stretch."""
        body, name, *limits = tree.children
        variable, ends = symbol(name.text), [to_sympy(limit) for limit in limits]
        for limit, end in zip(limits, ends, strict=True):
            yield from self.forgotten(limit, end)
        for needed in self._hiding([variable]).forgotten(body, to_sympy(body)):
            if not needed.has(variable):
                yield needed
            elif ends and not isinstance(needed.lhs, sympy.Abs):
                if needed.lhs.diff(variable).has(variable) or any(end.is_infinite for end in ends):
                    below = sympy.Integral(sympy.Min(needed.lhs, 0), (variable, *ends))
                    yield sympy.Ge(-abs(below), 0, evaluate=False)
                else:
                    yield from (sympy.Ge(needed.lhs.xreplace({variable: end}), 0, evaluate=False) for end in ends)

    def _hiding(self, names: Collection[Symbol]) -> Reality:
        return replace(self, known={name: signed for name, signed in self.known.items() if name not in names})

    def _signed(self, formula: Expr) -> Expr:
        """A formula in symbols that know the sign which their domains give them."""
        return formula.xreplace(self.known)


def _is_input(signed: Expr) -> bool:
    return all(name.name == _INPUT for name in signed.free_symbols)


def _stand_in(variable: Variable, name: str) -> Symbol:
    facts = {
        "integer": variable.integer,
        "positive": variable.low.is_positive or (variable.low == 0 and variable.low_open),
        "nonnegative": variable.low.is_nonnegative,
    }
    return sympy.Dummy(name, real=True, **{fact: True for fact, holds in facts.items() if holds})


def _unguarded(node: Basic) -> Iterator[Expr]:
    """The powers, logarithms and Lambert functions that are evaluated wherever a formula is."""
    if node.is_Pow or isinstance(node, sympy.log | sympy.LambertW):
        yield node
    for part in () if isinstance(node, _GUARDED) else node.args:
        yield from _unguarded(part)


def _free(formula: Basic, bases: Collection[Expr]) -> Basic:
    """The formula with the size of each of `bases` under its roots."""
    if not bases:
        return formula
    if isinstance(formula, Relational):
        return formula.func(*(_free(side, bases) for side in formula.args), evaluate=False)
    roots = (node for node in formula.atoms(sympy.Pow) if node.base in bases and restriction(node) is not None)
    return formula.xreplace({root: abs(root.base) ** root.exp for root in roots})
