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
    parameters. `apart`: the optimal decisions are variables of their own, beside the plain ones. `whole` are the
    whole decisions that are taken as optimal.
    """

    names: frozenset[str] = frozenset()
    decisions: tuple[str, ...] = ()
    implied: bool = False
    follow_inputs: bool = False
    apart: bool = False
    whole: tuple[str, ...] = ()

    @property
    def are_labels(self) -> bool:
        """Whether the stars only name where a derivative is taken, as in the slope of TP(p, T^*)."""
        return self.implied and not self.names and not self.follow_inputs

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
    varied = {name for _, node in tree.walk() for name in _varied(node)} - {*names, model.time.name}
    decisions = stationary or tuple(name for name in real if name not in varied) or real
    values = frozenset(_starred_values(tree)) & names
    if not stationary and not values and all(side.kind != "number" for side in tree.children):
        # A formula for the slope of TP(p, T^*) is claimed at every p.
        decisions = tuple(name for name in decisions if name in names) or decisions
    apart = not _is_fixed_point(tree, decisions) and not values.isdisjoint(_plain_names(tree, decisions))
    if apart and not stationary and values <= set(decisions):
        # In TP(p, T^*) >= TP(p, T), T is optimal for the same p.
        decisions = tuple(name for name in decisions if name in values)
    follow_inputs = bool(decisions) and (apart or not varied <= set(decisions))
    whole = tuple(d.name for d in model.decisions if d.integer and (d.name in names or not real))
    return Stars(values, decisions, not stationary, follow_inputs, apart and follow_inputs, whole)


def mixed_whole_numbers(tree: Node, stars: Stars) -> list[str]:
    """The whole decisions that a link holds both with a star and without."""
    plain = set(_plain_names(tree, stars.decisions))
    return [name for name in stars.whole if name in plain & stars.names and not _is_equation_for(tree, name)]


def _is_equation_for(tree: Node, name: str) -> bool:
    """n^* = min(n, ...) names its unknown on the right, but n^* = n alone would say nothing."""
    return _is_fixed_point(tree, (name,)) and any(side.children for side in tree.children)


def _varied(node: Node) -> list[str]:
    """The variables that a star must follow: dT^*/dp varies p, with T optimal for each p, and so does a limit in p."""
    if node.kind not in ("derivative", "limit", "bar"):
        return []
    if not any(_is_starred(part) for _, part in node.children[0].walk()):
        return []
    if node.kind != "derivative":
        return [node.children[1].text]
    return [] if _is_partial_at_stars(node) else [variable.text for variable in node.children[1:]]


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
    if node.kind in ("limit", "bar") and not any(_is_starred(part) for _, part in node.children[0].walk()):
        body, variable, *points = node.children
        yield from (name for name in _plain_names(body, decisions) if name != variable.text)
        yield from (name for point in points for name in _plain_names(point, decisions))
        return
    if node.kind in ("name", "call") and not _is_starred(node):
        yield node.text
    if node.kind == "derivative" and node.children[0].kind == "call" and _has_labels(node.children[0]):
        return
    for child in node.children[:1] if node.kind == "derivative" else node.children:
        yield from _plain_names(child, decisions)
