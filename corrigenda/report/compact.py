"""Shortens derived formulas: terms are regrouped about the model's own sums, and what recurs gets a name."""

from __future__ import annotations

import functools
import itertools
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence

import sympy
from sympy import Expr, Symbol
from sympy.core.function import AppliedUndef

from corrigenda.derive.rational import factor
from corrigenda.expr.symbolic import Root, free_symbols
from corrigenda.notation import symbol

_MOST_SUMS, _MOST_NAMES = 5, 8
_WORTH_A_NAME, _WORTH_A_SUM = 24, 36
_TOO_LARGE = 600
_TRIAL = symbol("#trial")
"""Stands for whichever sum is tried, so that a later round finds what an earlier one worked out."""


@functools.lru_cache(maxsize=65536)
def size(formula: sympy.Basic) -> int:
    """Roughly how many symbols a reader meets."""
    if _is_leaf(formula):
        return int(formula != -1)
    return sum(map(size, formula.args)) + (len(formula.args) - 1 if formula.is_Add else not formula.is_Mul)


def fresh_names(taken: Collection[str]) -> Iterator[Symbol]:
    """z_1, z_2, ..., or another letter if the model uses that one."""
    letters = {name.partition("_")[0] for name in taken}
    choices = itertools.chain("zyw", ("z" * length for length in itertools.count(2)))
    letter = next(one for one in choices if one not in letters)
    return (symbol(f"{letter}_{index}") for index in itertools.count(1))


def shorten(
    formulas: Sequence[Expr], hints: Iterable[Expr], time: Symbol, names: Iterator[Symbol]
) -> tuple[list[Expr], dict[Symbol, Expr]]:
    """Formulas of the same value, and the meaning of each new name in them. `hints` are sums worth trying."""
    count, current = len(formulas), list(formulas)
    meanings: dict[Symbol, Expr] = {}
    sums = _sums([*hints, *(part for f in formulas for part in _factors(f))], time)
    for _ in range(_MOST_SUMS):
        tried = {one: [_regrouped(formula, one) for formula in current] for one in sums}
        gains = {one: sum(map(size, current)) - sum(map(size, tried[one])) for one in sums}
        sums = [one for one in sums if gains[one] >= _WORTH_A_SUM]
        if not sums:
            break
        # Short sums go first, since a longer one often holds them.
        best = max(sums, key=lambda one: gains[one] / size(one) ** 2)
        name = _placeholder(len(meanings))
        current, meanings[name] = [formula.xreplace({_TRIAL: name}) for formula in tried[best]], best
        sums.remove(best)
    current += meanings.values()
    keys = list(meanings)
    while len(keys) < _MOST_NAMES and (part := _recurring(current, time)) is not None:
        keys.append(_placeholder(len(keys)))
        current = [formula.xreplace({part: keys[-1]}) for formula in current] + [part]
    meanings = dict(zip(keys, current[count:], strict=True))
    final: dict[Symbol, Symbol] = {}

    def christen(formula: Expr) -> None:
        for key in keys:
            if key not in final and formula.has(key):
                christen(meanings[key])
                final[key] = next(names)

    for formula in current[:count]:
        christen(formula)
    return [f.xreplace(final) for f in current[:count]], {final[k]: meanings[k].xreplace(final) for k in final}


@functools.lru_cache(maxsize=1024)
def collected(formula: Expr) -> Expr:
    """A polynomial with its terms gathered under the symbol that shortens it most, and so on within each part."""
    if not formula.is_Add:
        return formula.func(*map(collected, formula.args)) if formula.is_Mul or formula.is_Pow else formula
    if size(formula) < _WORTH_A_NAME or size(formula) > 8 * _TOO_LARGE:
        return formula
    terms = formula.args
    bases = Counter(part.as_base_exp()[0] for term in terms for part in sympy.Mul.make_args(term) if not part.is_Number)
    forms = [formula]
    for base in sorted(bases, key=sympy.default_sort_key):
        groups: dict[Expr, list[Expr]] = {}
        for term in terms:
            power = term.as_powers_dict().get(base, 0)
            groups.setdefault(power, []).append(term)
        if len(groups) > 1:
            forms.append(sympy.Add(*(factor(sympy.Add(*group)) for group in groups.values())))
    best = min(forms, key=size)
    if best is formula:
        return formula
    single = [term for term in best.args if not term.has(sympy.Add)]
    rest = collected(sympy.Add(*single)) if len(single) < len(terms) else sympy.Add(*single)
    return sympy.Add(rest, *(collected(term) for term in best.args if term not in single))


def _placeholder(index: int) -> Symbol:
    """A symbol that no model can have."""
    return symbol(f"#{index}")


def _is_leaf(node: sympy.Basic) -> bool:
    return node.is_Atom or isinstance(node, AppliedUndef | sympy.Derivative)


@functools.lru_cache(maxsize=65536)
def _is_rational(node: sympy.Basic) -> bool:
    arithmetic = node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer)
    return _is_leaf(node) or (arithmetic and all(map(_is_rational, node.args)))


def _factors(formula: Expr) -> Iterator[Expr]:
    for node in sympy.preorder_traversal(formula):
        if node.is_Mul or node.is_Pow:
            yield from node.args


def _sums(candidates: Iterable[Expr], time: Symbol) -> list[Expr]:
    """The short sums that recur most, with a term that can be solved for, and free of the time."""
    counted = Counter(
        one
        for one in candidates
        if one.is_Add and size(one) <= 8 and _is_rational(one) and not one.has(time, sympy.Dummy) and _changes(one)
        if not any(term.is_Number for term in one.args)
    )
    return sorted(counted, key=lambda one: (-counted[one], sympy.default_sort_key(one)))[:10]


@functools.lru_cache(maxsize=65536)
def _regrouped(node: Expr, total: Expr) -> Expr:
    """The formula with `_TRIAL` for the sum `total` in each polynomial part that this makes shorter."""
    is_opaque = _is_leaf(node) or isinstance(node, sympy.Integral | sympy.Piecewise | Root)
    if is_opaque or not free_symbols(total) <= free_symbols(node):
        return node
    if node == total:
        return _TRIAL
    if not node.is_Add:
        return node.func(*(_regrouped(part, total) for part in node.args))
    rational, rest = sympy.sift(node.args, lambda term: bool(_is_rational(term)), binary=True)
    polynomial, forms = sympy.Add(*rational), [sympy.Add(*(_regrouped(term, total) for term in rational))]
    if polynomial.is_Add and free_symbols(total) <= free_symbols(polynomial) and size(polynomial) < _TOO_LARGE:
        forms += [factor(polynomial.xreplace(change)) for change in _changes(total)]
    return sympy.Add(min(forms, key=size), *(_regrouped(term, total) for term in rest))


@functools.lru_cache(maxsize=256)
def _changes(total: Expr) -> list[dict[Expr, Expr]]:
    """Each term that `total` = `_TRIAL` can be solved for, with its value."""
    terms = [term.as_coeff_Mul()[1] for term in total.args]
    pivots = (term for term in terms if _is_leaf(term) and sum(other.has(term) for other in terms) == 1)
    return [{x: (_TRIAL - total.xreplace({x: 0})) / total.coeff(x)} for x in pivots]


def _recurring(formulas: Sequence[Expr], time: Symbol) -> Expr | None:
    """The exponential, logarithm, power or integral whose name would save most, if it saves enough."""
    counted = Counter(
        node
        for formula in formulas
        for node in sympy.preorder_traversal(formula)
        if isinstance(node, sympy.exp | sympy.log | sympy.Integral | sympy.Pow) and not _is_rational(node)
        if size(node) > 4 and not any(free.is_Dummy or free == time for free in node.free_symbols)
    )
    savings = {node: (count - 1) * (size(node) - 1) for node, count in counted.items()}
    best = min(savings, key=lambda node: (-savings[node], str(node)), default=None)
    return best if best is not None and savings[best] >= _WORTH_A_NAME else None
