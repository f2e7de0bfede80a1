"""The slips that a printed formula may hold, each as a replacement of one node of its tree."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from corrigenda._text import exact_text
from corrigenda.notation import Node, Path

ONE, ZERO = Node("number", "1"), Node("number", "0")
_name = functools.lru_cache(maxsize=1024)(functools.partial(Node, "name"))
_FLIPPED = {"+": "-", "-": "+", "+-": "-+", "-+": "+-"}

# Of two repairs with equally many edits, the one with the likelier slips wins.
COSTS = {"sign": 1.0, "coefficient": 1.25, "exponent": 1.3, "bracket": 1.35, "symbol": 1.4, "factor": 1.5, "term": 1.7}


@dataclass(frozen=True)
class Change:
    """The node at `path` becomes `new`, or is multiplied by it or has it added, as `how` says.

    `how` is "replace", "times", "over", "plus", "minus", "negate" or "drop"; the last two apply to a term.
    """

    kind: str
    path: Path
    how: str
    new: Node = ONE
    penalty: float = 0.0

    @property
    def cost(self) -> float:
        return COSTS[self.kind] + self.penalty

    @functools.cached_property
    def precedence(self) -> tuple[object, ...]:
        """Orders edits of equal cost: those on the right side first, then the outermost sign or the most local."""
        depth = len(self.path) if self.how == "negate" else -len(self.path)
        return -self.path[0], depth, self.path, self.how, repr(self.new)


def number(value: Fraction) -> Node:
    """A positive rational, as a decimal if it has a short one and is no simple fraction."""
    text = str(value) if value.denominator <= 12 else exact_text(value, 15)
    parts = tuple(Node("number", part) for part in text.split("/"))
    return Node("fraction", "", parts) if len(parts) == 2 else parts[0]


def product(factors: Sequence[Node]) -> Node:
    """The product of some nodes, flat and without factors of one."""
    flat = [f for node in factors for f in (node.children if node.kind == "product" else (node,)) if f != ONE]
    return ONE if not flat else flat[0] if len(flat) == 1 else Node("product", "", tuple(flat))


def group(node: Node) -> Node:
    return node if node.kind in ("name", "number", "group") else Node("group", "(", (node,))


def total(terms: Sequence[Node], marks: Sequence[str]) -> Node:
    """The sum of some signed terms."""
    if len(terms) == 1 and marks[0] == "+":
        return terms[0]
    return Node("sum", "", tuple(terms), tuple(marks)) if terms else ZERO


def role(parent: Node, index: int) -> str:
    """What a child is to its parent: a "base", an "exponent", a "subtrahend", or else the parent's kind."""
    if parent.kind == "power":
        return "exponent" if index else "base"
    return "subtrahend" if parent.kind == "sum" and parent.marks[index] != "+" else parent.kind


def replacements(node: Node, role: str, path: Path, names: Sequence[str]) -> Iterator[Change]:
    """The edits that put something else in the place of a node with this `role`."""

    def change(kind: str, new: Node, penalty: float = 0.0) -> Change:
        return Change(kind, path, "replace", new, penalty)

    if node.kind == "number":
        value = Fraction(node.text)
        for other in sorted({value + 1, value - 1, value * 2, value / 2, *map(Fraction, (1, 2, 3, 4, 6))} - {value}):
            if other > 0 and other.denominator == 1:
                kind = "exponent" if role == "exponent" else "coefficient"
                yield change(kind, number(other), 0.05 * (abs(other - value) != 1))
    if node.kind in ("name", "number"):
        for name in names:
            if name != node.text:
                alike = name.partition("_")[0] == node.text.partition("_")[0]
                yield change("symbol", _name(name), 0.3 if node.kind == "number" else 0.0 if alike else 0.05)
    if node.kind == "name":
        digits = "023" if role in ("integral", "call") else "23"
        yield from (change("symbol", Node("number", digit), 0.4) for digit in digits)
    if node.kind in ("name", "group", "call") and role != "base":
        for power in "23":
            yield change("exponent", Node("power", "", (node, Node("number", power))), 0.1 * (power == "3"))
    if node.kind == "power" and node.children[0].kind != "constant":
        yield change("exponent", node.children[0])
    if node.kind == "fraction":
        yield change("factor", Node("fraction", "", node.children[::-1]), 0.2)
    if role in ("product", "fraction") and node != ONE:
        yield change("coefficient" if node.kind == "number" else "factor", ONE, 0.002 * node.size)
    if node.kind == "product" and role != "subtrahend":
        yield from (change("sign", new, 0.3) for new in _parted(node))
    for new in _rebracketed(node):
        yield change("bracket", new)


def _parted(node: Node) -> Iterator[Node]:
    """A product with a lost plus or minus put back between two of its factors."""
    for cut, mark in itertools.product(range(1, len(node.children)), "+-"):
        yield total([product(node.children[:cut]), product(node.children[cut:])], ["+", mark])


def scalings(path: Path, factors: Sequence[Node], is_term: bool) -> Iterator[Change]:
    """The edits that multiply a whole term, side, exponent or part of a fraction."""
    yield Change("sign", path, "negate")
    if is_term:
        yield Change("term", path, "drop")
    for factor in factors:
        kind = "coefficient" if factor.kind == "number" else "factor"
        yield Change(kind, path, "times", factor, 0.02)
        yield Change(kind, path, "over", factor, 0.06)


def _rebracketed(node: Node) -> Iterator[Node]:
    """The same symbols with one bracket moved, added or removed."""
    if node.kind != "sum":
        if (opened := _opened(node)) is not None:
            for keep in range(1, len(opened[1].children)):
                yield _closed_early(opened, keep, "+")
        if node.kind in ("product", "fraction") and (last := node.children[-1]).kind == "power":
            base = replace(node, children=(*node.children[:-1], last.children[0]))
            if last.children[0].kind != "constant":
                yield Node("power", "", (group(base), last.children[1]))
        content = node.at((0, 0)) if node.kind == "power" and node.children[0].kind == "group" else ONE
        if content.kind in ("sum", "product"):
            raised = Node("power", "", (group(content.children[-1]), node.children[1]))
            yield group(replace(content, children=(*content.children[:-1], raised)))
        return
    terms, marks = node.children, node.marks

    def spliced(start: int, end: int, new: Sequence[Node], signs: Sequence[str]) -> Node:
        return total((*terms[:start], *new, *terms[end:]), (*marks[:start], *signs, *marks[end:]))

    for index, term in enumerate(terms):
        if (opened := _opened(term)) is not None:
            rebuild, inner = opened
            for keep in range(1, len(inner.children)):
                part = _closed_early(opened, keep, marks[index])
                yield spliced(index, index + 1, part.children, part.marks)
            for end in range(index + 2, len(terms) + 1):
                wider = total((*inner.children, *terms[index + 1 : end]), (*inner.marks, *marks[index + 1 : end]))
                yield spliced(index, end, [rebuild(wider)], [marks[index]])
        factors = term.children if term.kind == "product" else (term,)
        for end in range(index + 2, len(terms) + 1):
            for cut in range(0 if marks[index] == "-" else 1, len(factors)):
                inside = total((product(factors[cut:]), *terms[index + 1 : end]), ("+", *marks[index + 1 : end]))
                yield spliced(index, end, [product((*factors[:cut], group(inside)))], [marks[index]])
        for start in range(index):
            for cut in range(1, len(factors)):
                inside = total((*terms[start:index], product(factors[:cut])), ("+", *marks[start + 1 : index + 1]))
                yield spliced(start, index + 1, [product((group(inside), *factors[cut:]))], [marks[start]])
    if len(terms) > 1 and terms[-1].kind == "power" and terms[-1].children[0].kind != "constant":
        yield Node("power", "", (group(total((*terms[:-1], terms[-1].children[0]), marks)), terms[-1].children[1]))


_Opened = tuple[Callable[[Node], Node], Node]
"""What puts other contents into a term's bracket, and those that it has."""


def _opened(term: Node) -> _Opened | None:
    """The sum that a term ends with, in a bracket, a numerator or an exponent."""
    path: Path = ()
    while (node := term.at(path)).kind in ("product", "group", "fraction", "power"):
        path = (*path, 0 if node.kind == "fraction" else len(node.children) - 1)
    return (functools.partial(term.put, path), node) if node.kind == "sum" and path else None


def _closed_early(opened: _Opened, keep: int, mark: str) -> Node:
    rebuild, inner = opened
    kept = rebuild(total(inner.children[:keep], inner.marks[:keep]))
    return Node("sum", "", (kept, *inner.children[keep:]), (mark, *inner.marks[keep:]))


def apply(tree: Node, changes: Sequence[Change], marked: list[Node] | None = None) -> Node:
    """The edited tree. The nodes of it that changed are added to `marked`."""
    return _rebuilt(tree, 0, False, changes, [] if marked is None else marked)


def _rebuilt(node: Node, depth: int, in_sum: bool, changes: Sequence[Change], marked: list[Node]) -> Node:
    """A node at some depth, under the changes at and below it."""
    own = [change for change in changes if len(change.path) == depth]
    deeper = [change for change in changes if len(change.path) > depth]
    children = list(node.children)
    for index in sorted({change.path[depth] for change in deeper}):
        inside = [change for change in deeper if change.path[depth] == index]
        children[index] = _rebuilt(children[index], depth + 1, node.kind == "sum", inside, marked)
    node = _joined(node, children, [change for change in deeper if len(change.path) == depth + 1], marked)
    for change in sorted(own, key=lambda change: change.how != "replace"):
        node = replace(_changed(node, change, in_sum))
        marked.append(node)
    return node


def _joined(node: Node, children: list[Node], below: list[Change], marked: list[Node]) -> Node:
    """A node with its edited children, tidied where an edit left a factor of one or a sign to merge."""
    if node.kind == "sum":
        flipped = {change.path[-1] for change in below if change.how == "negate"}
        dropped = {change.path[-1] for change in below if change.how == "drop"}
        marks = [_FLIPPED[mark] if index in flipped else mark for index, mark in enumerate(node.marks)]
        terms: list[tuple[Node, str]] = []
        for index, child in enumerate(children):
            if index in dropped:
                continue
            if child.kind == "sum" and node.children[index].kind == "product" and marks[index] == "+":
                terms += zip(child.children, child.marks, strict=True)
                marked += child.children[-1:]
            else:
                terms.append((child, marks[index]))
        return total([term for term, _ in terms], [mark for _, mark in terms])
    if node.kind == "product" and ONE in children and ONE not in node.children:
        marked.append(shorter := replace(product(children)))
        return shorter
    if node.kind in ("fraction", "power") and children[1] == ONE:
        marked.append(shorter := replace(children[0]))
        return shorter
    return Node(node.kind, node.text, tuple(children), node.marks)


def _changed(node: Node, change: Change, in_sum: bool) -> Node:
    terms, marks = (node.children, node.marks) if node.kind == "sum" else ((node,), ("+",))
    match change.how:
        case "replace":
            return change.new
        case "negate" if not in_sum and node.kind == "sum" and node.marks == ("-",):
            return node.children[0]
        case "negate" if not in_sum:
            return total(terms, [_FLIPPED[marks[0]]]) if len(terms) == 1 else total([group(node)], "-")
        case "times" if node.kind == "fraction":
            return node.put((0,), _times(change.new, node.children[0]))
        case "times":
            return _times(change.new, node)
        case "over" if node.kind == "fraction":
            return node.put((1,), _times(change.new, node.children[1]))
        case "over":
            return Node("fraction", "", (node.children[0] if node.kind == "group" else node, change.new))
        case "plus" | "minus" if node == ZERO:
            return total([change.new], "+" if change.how == "plus" else "-")
        case "plus" | "minus":
            return total((*terms, change.new), (*marks, "+" if change.how == "plus" else "-"))
    return node


def _times(factor: Node, node: Node) -> Node:
    factors = list(node.children if node.kind == "product" else (group(node) if node.kind == "sum" else node,))
    factors.insert(int(factors[0].kind == "number" and factor.kind != "number"), factor)
    return product(factors)
