"""SymPy objects as a textbook would print them: no leading minus, constants first, exponentials last."""

from __future__ import annotations

from dataclasses import replace

import sympy

from corrigenda.notation import Node, sympy_latex, to_latex
from corrigenda.notation.from_sympy import sympy_tree
from corrigenda.notation.spellings import GREEK
from corrigenda.notation.tree import product


def latex(formula: sympy.Basic) -> str:
    """A formula or a relation in LaTeX."""
    tree = sympy_tree(formula)
    return sympy_latex(formula) if tree is None else to_latex(_arranged(tree))


def _place(factor: Node) -> float:
    base = factor.children[0] if factor.kind == "power" else factor
    if base.kind == "name":
        letter = base.text.partition("_")[0]
        if letter in GREEK:
            return 1
        return 2 if letter.islower() and letter != "t" else 2.5
    if base.kind == "sum":
        return 7 if base.nodes("constant", "integral", "fraction", "call") else 4
    return {"number": 0, "constant": 5, "integral": 8, "derivative": 8}.get(base.kind, 3 if factor.text != "log" else 6)


def _factors(node: Node) -> list[Node]:
    return list(node.children) if node.kind == "product" else [node]


def _arranged(node: Node) -> Node:
    if node.kind == "sum" and node.marks == ("-",) and (flipped := _negated(node.children[0])):
        return _arranged(flipped)
    node = replace(node, children=tuple(map(_arranged, node.children)))
    if node.kind == "sum":
        terms = sorted(
            zip(node.marks, node.children, strict=True), key=lambda term: (term[0] == "-", len(term[1].nodes()))
        )
        return replace(node, marks=tuple(mark for mark, _ in terms), children=tuple(term for _, term in terms))
    if node.kind == "product":
        return product(sorted(node.children, key=_place))
    if node.kind == "fraction":
        # A tall or long factor reads better beside the fraction than on top of it.
        factors = _factors(node.children[0])
        beside = [f for f in factors if f.nodes("fraction", "integral", "derivative") or len(f.nodes()) > 24]
        if beside:
            top = product([factor for factor in factors if factor not in beside])
            return product([replace(node, children=(top, node.children[1])), *beside])
    return node


def _negated(node: Node) -> Node | None:
    """The opposite of a product that has a factor such as x - 1, which then becomes 1 - x."""
    if node.kind == "fraction":
        top = _negated(node.children[0])
        return top and replace(node, children=(top, node.children[1]))
    factors = _factors(node)
    for index, factor in enumerate(factors):
        if factor.kind == "sum" and ("-", Node("number", "1")) in zip(factor.marks, factor.children, strict=True):
            factors[index] = replace(factor, marks=tuple("+" if mark == "-" else "-" for mark in factor.marks))
            return product(factors)
    return None
