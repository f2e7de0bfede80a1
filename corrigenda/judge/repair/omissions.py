"""A lost term or factor of any shape, found by dividing the equation's residual by what multiplies each place."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import sympy
from sympy import Expr

from corrigenda.derive.rational import factor
from corrigenda.derive.tidy import merge_powers
from corrigenda.derive.zero import Generators
from corrigenda.judge.identity import Locus
from corrigenda.judge.repair.edits import Change
from corrigenda.judge.repair.values import weights
from corrigenda.notation import Node, Path, Vocabulary, parse, sympy_latex

_LARGEST_RESIDUAL = 120
_MOST_PLACES = 60


def omissions(
    tree: Node, value: Callable[[Node], Expr], locus: Locus, editable: Sequence[int]
) -> Iterator[Sequence[Change]]:
    """The one shortest insertion that mends the equation, if it is short beside what was printed."""
    residual = value(tree.children[0]) - value(tree.children[1])
    if locus.solved or residual.has(sympy.Integral, sympy.Piecewise):
        return
    generators = Generators(locus.region.sign)
    residual = factor(generators.rewrite(residual))
    if sympy.count_ops(residual) > _LARGEST_RESIDUAL:
        return
    side = max(editable, key=lambda index: _size(tree.children[index]))

    def plain(formula: Expr) -> Expr:
        return merge_powers(generators.restore(factor(formula)))

    found = []
    places = _places(
        tree.children[side], (side,), sympy.Integer(weights(tree)[side]), lambda n: generators.rewrite(value(n))
    )
    for _, (path, scale) in zip(range(_MOST_PLACES), places, strict=False):
        node, missing = tree.at(path), -residual / scale
        if (node.kind == "sum" or len(path) == 1) and not (term := plain(missing)).is_Add:
            negative = term.could_extract_minus_sign()
            found.append(Change("term", path, "minus" if negative else "plus", _tree(-term if negative else term)))
        if (len(path) == 1 or tree.at(path[:-1]).kind == "sum") and (own := generators.rewrite(value(node))) != 0:
            found.append(Change("factor", path, "times", _tree(plain(1 + missing / own))))
    shortest = min(found, key=lambda change: _size(change.new), default=None)
    if shortest is not None and _size(shortest.new) <= 8 + 0.75 * _size(tree.children[side]):
        yield [shortest]


def _places(node: Node, path: Path, scale: Expr, value: Callable[[Node], Expr]) -> Iterator[tuple[Path, Expr]]:
    """Each node on which the equation depends linearly, with its coefficient."""
    if scale == 0:
        return
    yield path, scale
    if node.kind in ("sum", "group", "product", "fraction"):
        for index, child in enumerate(node.children[: 1 if node.kind == "fraction" else None]):
            others = (
                []
                if node.kind == "sum"
                else [(c, w) for k, (c, w) in enumerate(zip(node.children, weights(node), strict=True)) if k != index]
            )
            if node.kind == "sum" or child.kind in ("sum", "group", "product", "fraction"):
                inner = sympy.Mul(scale, weights(node)[index], *(value(other) ** power for other, power in others))
                yield from _places(child, (*path, index), inner, value)


def _size(node: Node) -> int:
    return sum(1 for _ in node.walk())


def _tree(formula: Expr) -> Node:
    tree = parse(sympy_latex(formula), Vocabulary(frozenset(s.name for s in formula.free_symbols)))
    return Node("group", "(", (tree,)) if tree.kind == "sum" else tree
