"""A lost term or factor of any shape, found by dividing the equation's residual by what multiplies each place."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence

import sympy
from sympy import Expr

from corrigenda.derive.rational import Ring, factor, split
from corrigenda.derive.zero import Generators
from corrigenda.judge.identity import Locus
from corrigenda.judge.repair.edits import Change
from corrigenda.judge.repair.terms import restored
from corrigenda.judge.repair.values import weights
from corrigenda.notation import SPECIAL, Node, Path, Vocabulary, parse, sympy_latex

_LARGEST_RESIDUAL = 60
_MOST_PLACES = 40
_MOST_TERMS = 3
_LONGEST_INSERTION = 60
_LARGEST_TREE = 700
_MOST_MONOMIALS = 200


def omissions(
    tree: Node, value: Callable[[Node], Expr], locus: Locus, editable: Sequence[int]
) -> Iterator[Sequence[Change]]:
    """The one shortest insertion that mends the equation, if it is short beside what was printed."""
    residual = value(tree.children[0]) - value(tree.children[1])
    if tree.size > _LARGEST_TREE or locus.solved or residual.has(sympy.Integral, sympy.Piecewise):
        return
    generators = Generators(locus.region.sign)
    residual = _factored(generators.rewrite(residual), _LARGEST_RESIDUAL + 1)
    if residual is None or sympy.count_ops(residual) > _LARGEST_RESIDUAL:
        return
    side = max(editable, default=1)

    def rewritten(node: Node) -> Expr:
        return generators.rewrite(value(node))

    found: list[tuple[str, Path, Expr]] = []
    places = _places(tree.children[side], (side,), sympy.Integer(weights(tree)[side]), rewritten)
    for path, scale in itertools.islice(places, _MOST_PLACES):
        node, missing = tree.at(path), -residual / scale
        term = _factored(missing) if node.kind == "sum" or len(path) == 1 else None
        if _is_short(term) and _is_one_term(term):
            found.append(("term", path, term))
        if (len(path) == 1 or tree.at(path[:-1]).kind == "sum") and rewritten(node) != 0:
            ratio = _factored(1 + missing / rewritten(node))
            if _is_short(ratio) and not _cancels(ratio, rewritten(node)):
                found.append(("factor", path, ratio))
    for kind, path, formula in sorted(found, key=lambda row: sympy.count_ops(row[2]) + 2 * len(row[1]))[:1]:
        right = factor(rewritten(tree.children[1 - side]))
        if kind == "term" and sympy.count_ops(right) < 1.25 * sympy.count_ops(formula):
            # Such a term only offsets what is printed, and the right formula is as short.
            return
        negative = kind == "term" and formula.could_extract_minus_sign()
        new = _tree(restored(generators, -formula if negative else formula))
        if new.size <= min(25 + tree.children[side].size, _LONGEST_INSERTION):
            yield [Change(kind, path, "times" if kind == "factor" else "minus" if negative else "plus", new)]


def _factored(formula: Expr, most_terms: int = _MOST_TERMS) -> Expr | None:
    """None if it is long, or has a factor with more terms than these. SymPy is slow to build such a one."""
    ring = Ring([formula])
    top, bottom = ring.fraction(formula)
    if len(top) > _MOST_MONOMIALS or any(
        len(part) > most_terms for side in (top, bottom) for part, _ in split(side)[1]
    ):
        return None
    return ring.factored(top, bottom)


def _is_short(formula: Expr | None) -> bool:
    return formula is not None and all(len(part.args) <= _MOST_TERMS for part in formula.atoms(sympy.Add))


def _cancels(ratio: Expr, printed: Expr) -> bool:
    """Whether a factor divides by what is printed, which would rewrite the term and not mend it."""
    above, below = ratio.as_numer_denom()
    return above != 1 and not _bases(below).isdisjoint(_bases(sympy.numer(factor(printed))))


def _is_one_term(formula: Expr) -> bool:
    """Whether a formula is no sum, nor hides a sum of exponentials or logarithms in a factor."""
    return not formula.is_Add and not any(part.has(sympy.Dummy) for part in formula.atoms(sympy.Add))


def _bases(product: Expr) -> set[Expr]:
    return {part.as_base_exp()[0] for part in sympy.Mul.make_args(product) if not part.is_number}


def _places(node: Node, path: Path, scale: Expr, value: Callable[[Node], Expr]) -> Iterator[tuple[Path, Expr]]:
    """Each node on which the equation depends linearly, with its coefficient."""
    if scale == 0:
        return
    yield path, scale
    if node.kind in ("sum", "group", "product", "fraction"):
        for index, child in enumerate(node.children[: 1 if node.kind == "fraction" else None]):
            weighted = enumerate(zip(node.children, weights(node), strict=True))
            others = [other for k, other in weighted if k != index and node.kind != "sum"]
            if node.kind == "sum" or child.kind in ("sum", "group", "product", "fraction"):
                inner = sympy.Mul(scale, weights(node)[index], *(value(other) ** power for other, power in others))
                yield from _places(child, (*path, index), inner, value)


def _tree(formula: Expr) -> Node:
    special = {text[1:]: text for text in SPECIAL}
    tree = parse(sympy_latex(formula), Vocabulary(frozenset(s.name for s in formula.free_symbols), special=special))
    return Node("group", "(", (tree,)) if tree.kind == "sum" else tree
