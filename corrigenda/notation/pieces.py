"""A node under construction, with the place and the size that the finished tree does not keep."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from lark import Token

from .errors import Refusal
from .limits import Size, measure
from .tree import Kind, Node


class Subtree(NamedTuple):
    """`shape` records how the node was written where that decides what may stand next to it."""

    node: Node
    size: Size
    position: int
    shape: str = ""
    factors: tuple[Subtree, ...] = ()  # of a product written without operators


def place(token: Token) -> int:
    """The offset of `token` in the text."""
    return token.start_pos or 0


def leaf(kind: Kind, text: str, position: int) -> Subtree:
    """A number, name or constant."""
    return make(kind, [], position, text=text)


def make(kind: Kind, children: Sequence[Subtree], position: int, text: str = "", marks: Sequence[str] = ()) -> Subtree:
    """A node over `children`, within the limits."""
    if kind not in ("all", "cases"):
        for child in children:
            expression(child)
    node = Node(kind, text, tuple(child.node for child in children), tuple(marks))
    return Subtree(node, measure(node, [child.size for child in children], position), position)


def expression(piece: Subtree) -> Subtree:
    """`piece`, which must have a value."""
    if piece.node.kind in ("chain", "all"):
        raise Refusal(piece.position, "an equation or inequality stands where a value is needed")
    return piece


def condition(items: Sequence[Subtree]) -> Subtree:
    """The "all" of `items`, each of which must be a chain or an "all"."""
    chains: list[Subtree] = []
    for item in items:
        if item.node.kind not in ("chain", "all"):
            reason = "expected an equation or inequality: commas and 'and' join only those"
            is_number = any(next(n for n in one.node.nodes() if not n.children).kind == "number" for one in items[1:])
            raise Refusal(item.position, f"{reason}; write decimals with a point" if is_number else reason)
        nodes = item.node.children if item.node.kind == "all" else (item.node,)
        chains += [Subtree(node, item.size, item.position) for node in nodes]
    return make("all", chains, items[0].position)
