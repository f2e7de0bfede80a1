"""What takes a formula at a point: a limit, an evaluation bar, and a prime on a function."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count

from .errors import Refusal
from .limits import MAX_ORDER
from .pieces import Subtree, expression, leaf, make
from .tree import Node

ANY_VARIABLE, UNKNOWN_VARIABLE = "'", "'?"
_RUNNING = frozenset("txu")
_NAME_IT = "say which variable this evaluation bar sets, as in _{t=0}"


def free_names(node: Node) -> set[str]:
    """The names in `node` but for those that an integral, a limit or a bar binds."""
    if node.kind == "name":
        return {node.text}
    names = [free_names(child) for child in node.children]
    if node.kind in ("integral", "limit", "bar"):
        names[:2] = [names[0] - names[1]]
    return set().union(*names)


def _assignment(piece: Subtree) -> tuple[Subtree, Subtree] | None:
    """Both sides of `t = 0`; None for a plain value."""
    node = piece.node
    if node.kind not in ("chain", "all"):
        return None
    if node.marks != ("=",) or node.children[0].kind != "name":
        raise Refusal(piece.position, "write one variable and its value, as in t = 0")
    return leaf("name", node.children[0].text, piece.position), Subtree(node.children[1], piece.size, piece.position)


def build_limit(head: Subtree, side: str, body: Subtree, position: int) -> Subtree:
    """The limit of `body`. The lexer has made an equation of its arrow."""
    assignment = _assignment(head)
    if assignment is None:
        raise Refusal(head.position, r"write one variable and its target, as in x \to 0")
    return make("limit", [body, *assignment], position, marks=side)


def check_reach(terms: Sequence[Subtree]) -> None:
    """Refuses a limit whose variable goes on in a later term, which it may or may not be meant to cover."""
    for index, term in enumerate(terms):
        last = term.node.children[-1] if term.node.kind == "product" else term.node
        for later in terms[index + 1 :] if last.kind == "limit" else ():
            if last.children[1].text in free_names(later.node):
                raise Refusal(later.position, "ambiguous limit: put brackets around all that it covers")


def build_bar(body: Subtree, lower: Sequence[Subtree], upper: Subtree | None, opening: str, position: int) -> Subtree:
    """`body` at the point `lower`, or its growth from there to `upper`."""
    if len(lower) > 1:
        return _at_several(body, lower, upper, position)
    ends = [*lower, *([upper] if upper else [])]
    assignments = [_assignment(end) for end in ends]
    points = [found[1] if found else end for found, end in zip(assignments, ends, strict=True)]
    named = {found[0].node.text for found in assignments if found}
    if len(named) > 1:
        raise Refusal(position, "the two limits of this evaluation bar set different variables")
    variable = named.pop() if named else _variable(body.node, points, opening, position)
    return make("bar", [body, leaf("name", variable, position), *points], position)


def _at_several(body: Subtree, items: Sequence[Subtree], upper: Subtree | None, position: int) -> Subtree:
    done: set[str] = set()
    for item in reversed(items):
        assignment = _assignment(item)
        if assignment is None or upper is not None:
            raise Refusal(item.position, _NAME_IT)
        variable, point = assignment
        if variable.node.text in done:
            raise Refusal(item.position, "ambiguous evaluation bar: one of its values holds another of its variables")
        done |= {variable.node.text, *free_names(point.node)}
        body = make("bar", [body, variable, point], position)
    return body


def _variable(body: Node, points: Sequence[Subtree], opening: str, position: int) -> str:
    """The variable that a bar does not name: the one that is differentiated, the only one, or the customary one."""
    if len(points) == 1:
        variables = {name.text for name in body.children[1:]} if body.kind == "derivative" else set()
        if len(variables) == 1:
            return variables.pop()
        raise Refusal(position, f"this subscript belongs to no declared name; or else {_NAME_IT}")
    names = free_names(body)
    others = names.difference(*(free_names(expression(point).node) for point in points))
    if len(running := others & _RUNNING) == 1 and not (names - others) & _RUNNING:
        return running.pop()
    if len(others) == 1 and opening == "[" and not (names - others) & _RUNNING:
        return others.pop()
    raise Refusal(position, _NAME_IT)


def build_primed(call: Subtree, arguments: Sequence[Subtree], variables: Sequence[str]) -> Subtree:
    """`I'(T)`: the derivative of I in its own variable, taken at T. `variables` has that variable for each prime."""
    name, position, variable = call.node.text, call.position, variables[0]
    argument = arguments[0]
    is_name = argument.node.kind == "name"
    if len(arguments) > 1 or len(variables) > MAX_ORDER or (variable == UNKNOWN_VARIABLE and not is_name):
        raise Refusal(position, rf"a prime on '{name}' does not name its variable: write \frac{{\partial ...}}")
    if variable in (ANY_VARIABLE, UNKNOWN_VARIABLE) and is_name:
        variable = argument.node.text
    elif variable == ANY_VARIABLE:
        taken = argument.node.names() | {name}
        variable = next(free for index in count() if (free := f"u_{index}" if index else "u") not in taken)
    own = leaf("name", variable, position)
    if is_name and argument.node.text == variable:
        return make("derivative", [call, *[own] * len(variables)], position, text="'")
    call = make("call", [own], position, text=name, marks=call.node.marks)
    slope = make("derivative", [call, *[own] * len(variables)], position, text="'")
    return make("bar", [slope, own, argument], position)
