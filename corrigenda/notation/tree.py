"""A formula as it was printed: every term, bracket and sign in its place, nothing simplified."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

Kind = Literal[
    "number",  # text: the digits as printed
    "name",  # text: a declared name, after aliases; marks: ("*",) if it was printed with a star
    "constant",  # text: "e", "pi" or "oo"
    "sum",  # children: the terms; marks: "+", "-", "+-" or "-+" for each. "-x" is a sum of one term
    "product",  # children: two or more factors
    "fraction",  # children: numerator, denominator
    "power",  # children: base, exponent
    "group",  # children: the content; text: the opening bracket
    "call",  # text: a built-in or declared function; children: its arguments; marks: as a name's, or ("+",) for x^+
    "integral",  # children: integrand, variable, lower limit, upper limit
    "derivative",  # children: operand, then one name for each differentiation; text: "d", "'" or "" for partial
    "limit",  # children: body, variable, target; marks: ("+",) or ("-",) if it is from one side
    "bar",  # children: body, variable, then one point, or a lower and an upper one
    "chain",  # children: two or more sides; marks: "=", "<", "<=", ">", ">=", "!=" or "~" between them
    "all",  # children: chains that hold together; with no children, "otherwise"
    "cases",  # children: value, condition (an "all"), value, condition, ...
]
Path = tuple[int, ...]


@dataclass(frozen=True)
class Node:
    """One node of a printed formula. A `Path` of child indices addresses a node from the root."""

    kind: Kind
    text: str = ""
    children: tuple[Node, ...] = ()
    marks: tuple[str, ...] = ()

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[object, ...]:
        # A text has another hash in another process.
        return Node, (self.kind, self.text, self.children, self.marks)

    @functools.cached_property
    def _hash(self) -> int:
        return hash((self.kind, self.text, self.children, self.marks))

    def at(self, path: Path) -> Node:
        """The node that `path` leads to."""
        node = self
        for index in path:
            node = node.children[index]
        return node

    def put(self, path: Path, new: Node) -> Node:
        """A copy of this tree with `new` at `path`."""
        if not path:
            return new
        children = list(self.children)
        children[path[0]] = children[path[0]].put(path[1:], new)
        return replace(self, children=tuple(children))

    def walk(self, path: Path = ()) -> Iterator[tuple[Path, Node]]:
        """Every node with its path, parents first, in reading order."""
        pending = [(path, self)]
        while pending:
            path, node = pending.pop()
            yield path, node
            for index in reversed(range(len(node.children))):
                pending.append(((*path, index), node.children[index]))

    def nodes(self, *kinds: str) -> list[Node]:
        """The nodes of these kinds, or all, in the order of `walk`."""
        found, pending = [], [self]
        while pending:
            node = pending.pop()
            if not kinds or node.kind in kinds:
                found.append(node)
            pending += node.children[::-1]
        return found

    def names(self) -> set[str]:
        """The symbols and functions that occur in the tree."""
        return {node.text for node in self.nodes("name", "call")}

    @functools.cached_property
    def size(self) -> int:
        """The number of nodes."""
        return 1 + sum(child.size for child in self.children)

    @property
    def sides(self) -> tuple[Node, ...]:
        """Those of a chain. Anything else is its only side."""
        return self.children if self.kind == "chain" else (self,)


def product(factors: Sequence[Node]) -> Node:
    """The product of any number of factors."""
    if len(factors) > 1:
        return Node("product", children=tuple(factors))
    return factors[0] if factors else Node("number", "1")


@dataclass(frozen=True)
class Vocabulary:
    """The names that a formula may use.

    A function followed by a bracket is a call, and without one a plain name. `aliases` maps another
    spelling, in LaTeX or plain text, to a declared name or to the constant `e`. `variables` gives the variable of
    a function of one argument, which a prime on it differentiates by.

    `Q^*` is the optimum of a declared `Q`: that name, marked. With `decorated_apart`, a starred, primed or hatted name
    is a name of its own instead.

    `special` gives the special function, as the tree spells it, of each name that is not declared otherwise.

    `typed` is for a text that was written for this reader and not copied from print: a comma in it separates
    arguments, and `5e-3` is a number.
    """

    symbols: frozenset[str] = frozenset()
    functions: frozenset[str] = frozenset()
    aliases: Mapping[str, str] = field(default_factory=dict)
    variables: Mapping[str, str] = field(default_factory=dict)
    decorated_apart: bool = False
    typed: bool = False
    special: Mapping[str, str] = field(default_factory=dict)

    def __hash__(self) -> int:
        return hash((self.symbols, self.functions))
