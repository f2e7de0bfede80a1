"""Which decisions the arguments of a quantity stand for: TC(Q, T) is a label, and TC(2Q, T) a substitution."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from sympy import Expr, Symbol

from corrigenda.derive import DerivationError
from corrigenda.model import Model
from corrigenda.notation import Node, symbol

Signatures = tuple[tuple[str, tuple[str, ...]], ...]


def signatures_in(sides: Iterable[Node], model: Model) -> Signatures:
    """For each name, the first list of arguments that are distinct variables, with every decision among them."""
    variables, decisions = ({variable.name for variable in group} for group in (model.variables, model.decisions))
    found: dict[str, tuple[str, ...]] = {}
    for node in (node for side in sides for _, node in side.walk() if node.kind == "call"):
        names = tuple(child.text for child in node.children if child.kind == "name" and child.text in variables)
        is_whole = len(set(names)) == len(node.children) and decisions <= set(names)
        if is_whole:
            found.setdefault(node.text, names)
    return tuple(found.items())


def as_calls(node: Node, quantities: Collection[str]) -> Node:
    """A tree in which a quantity or a starred name before a round bracket is a call, and not a factor."""
    children: list[Node] = []
    for child in (as_calls(part, quantities) for part in node.children):
        last = children[-1] if children and node.kind == "product" else None
        is_callable = last is not None and last.kind == "name" and (last.text in quantities or "*" in last.marks)
        if last is not None and is_callable and (child.kind, child.text) == ("group", "("):
            children[-1] = replace(last, kind="call", children=child.children)
        else:
            children.append(child)
    return children[0] if node.kind == "product" and len(children) == 1 else replace(node, children=tuple(children))


def moved_decisions(name: str, arguments: Sequence[Expr], model: Model, signatures: Signatures) -> dict[Symbol, int]:
    """The variables that a call gives other values, each with the position of its argument."""
    slots = _slots(name, arguments, [decision.symbol for decision in model.decisions], dict(signatures).get(name))
    return {slot: index for index, slot in enumerate(slots) if slot is not None and slot != arguments[index]}


def _slots(
    name: str, arguments: Sequence[Expr], decisions: list[Symbol], signature: tuple[str, ...] | None
) -> Sequence[Symbol | None]:
    if signature is not None and len(signature) == len(arguments):
        return [symbol(variable) for variable in signature]
    if len(arguments) == len(decisions) and len(set(arguments)) == 1:
        return decisions
    # An argument that is built on one decision stands for it, unless an earlier one is that very decision.
    slots: list[Symbol | None] = []
    for argument in arguments:
        own = [decision for decision in decisions if {decision, symbol(f"{decision}^*")} & argument.free_symbols]
        is_free = len(own) == 1 and own[0] not in slots and (argument == own[0] or own[0] not in arguments)
        slots.append(own[0] if is_free else None)
    open_places = [index for index, slot in enumerate(slots) if slot is None]
    absent = [decision for decision in decisions if decision not in slots]
    if len(open_places) == len(absent) == 1:
        slots[open_places[0]] = absent[0]
    elif not all(arguments[index].is_Symbol and arguments[index] not in decisions for index in open_places):
        raise DerivationError(f"cannot tell which decisions the arguments of {name} stand for")
    return slots
