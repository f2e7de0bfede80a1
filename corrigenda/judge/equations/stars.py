"""What a star means. `Q^*` is the optimal `Q`, a function of the parameters.

Most formulas may as well be read with `Q` in its place, at a stationary point. It is not `Q` under a derivative by a
parameter, where it follows that parameter, nor in a formula that holds both.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import sympy
from sympy import Expr, Symbol

from corrigenda.model import Model
from corrigenda.notation import BUILTINS, Node, symbol

STAR = "*"
"""The name of the call that takes its argument at the optimum."""


@dataclass(frozen=True)
class Stars:
    """The starred `names` of a link that are more than labels, and the `decisions` in which they are optimal.

    `implied`: only the stars say that the link is claimed at the optimum. `follow_inputs`: they are functions of the
    parameters. `apart`: the optimal decisions are variables of their own, beside the plain ones.
    """

    names: frozenset[str] = frozenset()
    decisions: tuple[str, ...] = ()
    implied: bool = False
    follow_inputs: bool = False
    apart: bool = False

    @property
    def optimal(self) -> dict[Symbol, Symbol]:
        """The symbol for each decision's optimal value."""
        return {symbol(name): symbol(f"{name}^*") for name in self.decisions}

    @property
    def starts(self) -> tuple[tuple[str, str], ...]:
        """Each decision, and the variable of the locus that holds its optimal value."""
        return tuple((name, f"{name}^*" if self.apart else name) for name in self.decisions)

    def marked(self, node: Node) -> Node:
        """A tree with each star as a call, if it matters."""
        if not self.follow_inputs:
            return node
        if _is_slope_at_optimum(node, self.decisions):
            return Node("call", STAR, (_plain(node),))
        inner = replace(node, children=tuple(map(self.marked, node.children)))
        if _is_starred(node) and node.text in self.names:
            return Node("call", STAR, (_plain(node) if _has_labels(node) else replace(inner, marks=()),))
        return inner

    def at_optimum(self, formula: Expr) -> Expr:
        if formula.is_Symbol and formula in self.optimal:
            return self.optimal[formula]
        return sympy.Subs(formula, list(self.optimal), list(self.optimal.values()))


NO_STARS = Stars()


def stars_in(tree: Node, stationary: tuple[str, ...], model: Model, numbered: Mapping[str, object]) -> Stars:
    """The stars of a link. Without `stationary`, they are optimal in each real decision that it does not vary."""
    inputs = {parameter.name for parameter in model.parameters}
    names = frozenset(node.text for _, node in tree.walk() if _is_starred(node) and node.text not in inputs)
    if not names:
        return NO_STARS
    real = tuple(decision.name for decision in model.decisions if not decision.integer)
    # dT^*/dp varies p, with T optimal for each p. dTC(Q^*)/dQ is a slope at the optimum.
    varied = {
        variable.text
        for _, node in tree.walk()
        if node.kind == "derivative" and any(_is_starred(part) for _, part in node.children[0].walk())
        if not _is_partial_at_stars(node)
        for variable in node.children[1:]
        if variable.text not in names and variable.text != model.time.name
    }
    decisions = stationary or tuple(name for name in real if name not in varied) or real
    values = frozenset(_starred_values(tree)) & names
    apart = not _is_fixed_point(tree, decisions) and not values.isdisjoint(_plain_names(tree, decisions))
    follow_inputs = bool(decisions) and (apart or not varied <= set(decisions))
    return Stars(values, decisions, not stationary, follow_inputs, apart and follow_inputs)


def _is_starred(node: Node) -> bool:
    return node.kind in ("name", "call") and "*" in node.marks


def _is_fixed_point(tree: Node, decisions: tuple[str, ...]) -> bool:
    """T^* = f(T) says that the optimal T solves T = f(T), and TC = TC^* only gives the optimum its name."""
    for one, other in (tree.children, tree.children[::-1]):
        if one.kind == "name" and _is_starred(one) and not any(_is_starred(part) for _, part in other.walk()):
            return one.text in decisions or (other.kind, other.text) == ("name", one.text)
    return False


def _has_labels(node: Node) -> bool:
    return all(child.kind == "name" for child in node.children)


def _plain(node: Node) -> Node:
    marks = () if _is_starred(node) else node.marks
    return replace(node, children=tuple(map(_plain, node.children)), marks=marks)


def _is_slope_at_optimum(node: Node, decisions: tuple[str, ...]) -> bool:
    if node.kind != "derivative" or not any(_is_starred(part) for _, part in node.walk()):
        return False
    return _is_partial_at_stars(node) or all(variable.text in decisions for variable in node.children[1:])


def _is_partial_at_stars(derivative: Node) -> bool:
    """A partial derivative of TP(p, T^*) holds the other arguments still, starred or not."""
    operand = derivative.children[0]
    return (
        not derivative.text
        and operand.kind == "call"
        and operand.text not in BUILTINS
        and not _is_starred(operand)
        and _has_labels(operand)
    )


def _starred_values(node: Node) -> Iterator[str]:
    if not (node.kind == "derivative" and _is_partial_at_stars(node)):
        yield from [node.text] if _is_starred(node) else []
        for child in node.children:
            yield from _starred_values(child)


def _plain_names(node: Node, decisions: tuple[str, ...]) -> Iterator[str]:
    """The names that are printed without a star, but not as a label or as the variable of a derivative."""
    if _is_slope_at_optimum(node, decisions) or (_is_starred(node) and _has_labels(node)):
        return
    if node.kind in ("name", "call") and not _is_starred(node):
        yield node.text
    if node.kind == "derivative" and node.children[0].kind == "call" and _has_labels(node.children[0]):
        return
    for child in node.children[:1] if node.kind == "derivative" else node.children:
        yield from _plain_names(child, decisions)
