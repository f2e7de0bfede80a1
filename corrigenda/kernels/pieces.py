"""Cuts a regime into pieces on which the objective and the conditions are smooth in the decisions."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from corrigenda.expr.graph import BINDERS, Vertex, rebuilt, rewrite, walk
from corrigenda.kernels.graph import SMOOTH

_DEEPEST = 5


@dataclass(frozen=True)
class SmoothPiece:
    """An objective on the set where every condition, a node `lt` or `le`, holds."""

    regime: int
    objective: Vertex
    conditions: tuple[Vertex, ...]


def smooth_pieces(piece: SmoothPiece, decisions: frozenset[str], depth: int = _DEEPEST) -> Iterator[SmoothPiece]:
    """The piece split at each corner that a decision can cross, so that an optimum there lies on a boundary."""
    graph = piece.objective.graph
    roots = [piece.objective, *(side for condition in piece.conditions for side in condition.args)]
    nodes = walk(roots, lambda node: node.op in BINDERS or node.value == SMOOTH or decisions.isdisjoint(node.free))
    corner = next((node for node in nodes if _sides(node) and not decisions.isdisjoint(node.free)), None)
    if corner is None or not depth:
        yield piece
        return
    first, second = _sides(corner)
    for op, low, high in (
        ("lt" if corner.op == "lt" else "le", first, second),
        ("lt" if corner.op == "le" else "le", second, first),
    ):
        objective, *conditions = _assuming([piece.objective, *piece.conditions], low, high)
        if objective is not graph.nan and graph.false not in conditions:
            kept = (*(condition for condition in conditions if condition is not graph.true), graph.apply(op, low, high))
            yield from smooth_pieces(SmoothPiece(piece.regime, objective, kept), decisions, depth - 1)


def edges(piece: SmoothPiece, decisions: frozenset[str]) -> dict[Vertex, bool]:
    """The factors in one decision at whose zeros a piece may peak narrowly, cease to be real, or have a pole (True)."""

    def is_closed(node: Vertex) -> bool:
        return node.op in BINDERS or node.value == SMOOTH or decisions.isdisjoint(node.free)

    roots = [piece.objective, *piece.conditions]
    always = set(walk(roots, lambda node: is_closed(node) or node.op == "select"))
    found: dict[Vertex, bool] = {}
    for node in walk(roots, is_closed):
        if node.op in ("div", "log", "sqrt", "pow", "span"):
            argument = node.args[{"div": 1, "span": 2}.get(node.op, 0)]
            is_pole = node in always and node.op in ("div", "log")
            for factor in walk([argument], lambda part: part.op not in ("mul", "div", "neg", "sqrt")):
                if factor.op in ("input", "add", "sub") and len(factor.free & decisions) == 1:
                    found[factor] = found.get(factor, False) or is_pole
        for top in _bell_tops(node):
            if len(top.free & decisions) == 1:
                found.setdefault(top, False)
    return found


def wavy(piece: SmoothPiece) -> frozenset[str]:
    """The inputs under a sine, a cosine, a tangent or a shifted bell curve, which give an objective further peaks."""
    nodes = list(walk([piece.objective], lambda node: node.op in BINDERS))
    waves = [node for node in nodes if node.op in ("sin", "cos", "tan")]
    waves += [top for node in nodes for top in _bell_tops(node) if top.op in ("add", "sub")]
    return frozenset[str]().union(*(node.free for node in waves))


def _bell_tops(node: Vertex) -> list[Vertex]:
    """What is squared in the exponent of an exponential."""
    factors = walk(node.args, lambda part: part.op not in ("mul", "div", "neg")) if node.op == "exp" else ()
    return [square.args[0] for square in factors if square.op == "mul" and square.args[0] is square.args[1]]


def _sides(node: Vertex) -> tuple[Vertex, ...]:
    """The two values whose order decides a node's branch."""
    if node.op == "abs":
        return node.args[0], node.graph.zero
    return node.args if node.op in ("lt", "le", "min", "max") and node.value != SMOOTH else ()


def _assuming(roots: list[Vertex], low: Vertex, high: Vertex) -> list[Vertex]:
    """The roots where low < high. A condition among them stays, since it may exclude the tie."""
    graph = low.graph

    def rule(node: Vertex, args: list[Vertex]) -> Vertex:
        if set(_sides(node)) != {low, high}:
            return rebuilt(node, args)
        rising = node.args[0] is low
        if node.op in ("lt", "le") and rising:
            return node if node in roots else graph.true
        if node.op in ("lt", "le"):
            return graph.false
        if node.op == "abs":
            return -low if rising else high
        return low if node.op == "min" else high

    return rewrite(roots, rule)
