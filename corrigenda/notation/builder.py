"""Builds the tree as the parser reduces, and refuses what the grammar admits but a reader could take two ways."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from lark import Token, Transformer

from .errors import Refusal
from .forms import build_call, positive_part
from .pieces import Subtree, condition, expression, leaf, make, place
from .points import build_bar, build_limit, check_reach
from .spellings import FENCES
from .tree import Kind, Node

_LEAVES: dict[str, Kind] = {"NUMBER": "number", "NAME": "name", "CONSTANT": "constant"}
_UNPRINTED_BRACES = r"ambiguous braces, which do not print: write ( ) or \{ \}"
_OPEN_ENDED = {
    "prefix": "ambiguous argument: put brackets around the argument of the function",
    "operator": "ambiguous derivative: put brackets around all that is differentiated",
    "signed power": "ambiguous exponent: put it in brackets",
}


class Bracket(NamedTuple):
    """A pair of brackets whose role, group or argument list, is not yet known."""

    opening: Token
    items: list[Subtree]

    def only(self) -> Subtree:
        if len(self.items) > 1:
            raise Refusal(place(self.opening), "a list in brackets must follow a declared function")
        return self.items[0]


def _signed(signs: Sequence[Token], operand: Subtree) -> Subtree:
    for sign in reversed(signs):
        if sign != "+":
            operand = make("sum", [_visible(operand)], place(sign), marks=[str(sign)])
    return operand


def _visible(piece: Subtree) -> Subtree:
    """Refuses `{a + b}` as an operand: its braces do not print, so the page and the source disagree."""
    if piece.shape == "braces" and piece.node.kind == "sum":
        raise Refusal(piece.position, _UNPRINTED_BRACES)
    return piece


def _check_neighbours(left: Subtree, right: Subtree) -> None:
    """Refuses two factors side by side that may not be a product."""
    if left.shape in _OPEN_ENDED and not (left.shape == "prefix" and right.shape == "prefix"):
        raise Refusal(right.position, _OPEN_ENDED[left.shape])
    if left.shape == "bare power" and right.node.kind == "name":
        base, exponent = left.node.children
        # `e^rt` is e^r*t to TeX, and e^(rt) to nearly everyone who types it.
        if base.text == "e" and right.position == left.position + len(f"e^{exponent.text}"):
            raise Refusal(right.position, _OPEN_ENDED["signed power"])
    first = right.node.children[0] if right.node.kind == "power" and right.shape != "radical" else right.node
    if first.kind == "number" and (left.node.kind == "number" or left.shape == "bare power"):
        raise Refusal(right.position, "ambiguous numbers side by side: put an operator between them")
    if right.node.kind == "number" and left.node.kind in ("name", "constant"):
        raise Refusal(right.position, "ambiguous number after a name: write *, ^ or _ before it")
    if right.node.kind == "fraction" and all(
        node.kind == "number" and node.text.isdigit() for node in (left.node, *right.node.children)
    ):
        raise Refusal(right.position, "ambiguous mixed number: write + or * before the fraction")


def _product(factors: Sequence[Subtree]) -> Subtree:
    return factors[0] if len(factors) == 1 else make("product", [_visible(one) for one in factors], factors[0].position)


class TreeBuilder(Transformer):
    """One method for each rule of the grammar."""

    def start(self, children: list[list[Subtree]]) -> Node:
        (items,) = children
        return items[0].node if len(items) == 1 else condition(items).node

    def items(self, children: list[Subtree]) -> list[Subtree]:
        return children[::2]

    def both(self, children: list[Subtree]) -> Subtree:
        return condition(children[::2])

    def chain(self, children: list[Any]) -> Subtree:
        return make("chain", children[::2], children[0].position, marks=[str(mark) for mark in children[1::2]])

    def sum(self, children: list[Token | Subtree]) -> Subtree:
        terms, marks = [], []
        signs: list[Token] = []
        for child in children:
            if isinstance(child, Token):
                if signs and child == "+":
                    raise Refusal(place(child), f"unexpected '+' after '{signs[-1]}'")
                signs.append(child)
                continue
            marks.append(str(signs[0]) if signs else "+")
            terms.append(_signed(signs[1:], child if marks[-1] == "+" else _visible(child)))
            signs = []
        check_reach(terms)
        first = children[0]
        position = place(first) if isinstance(first, Token) else first.position
        return expression(terms[0]) if marks == ["+"] else make("sum", terms, position, marks=marks)

    def term(self, children: list[Any]) -> Subtree:
        factors = list(children[0].factors or children[:1])
        marks: list[Token] = []
        for child in children[1:]:
            if isinstance(child, Token):
                marks.append(child)
                continue
            (operator, *signs), marks = marks, []
            shape = factors[-1].shape
            if shape == "operator" or (shape == "prefix" and operator == "/"):
                raise Refusal(place(operator), _OPEN_ENDED[shape])
            if operator == "*":
                factors += [_signed(signs, child)] if signs else child.factors or [child]
            elif child.factors:
                reason = "ambiguous division: a/bc may be a/(bc) or (a/b)c, so add brackets"
                raise Refusal(child.factors[1].position, reason)
            else:
                sides = [_visible(_product(factors)), _visible(_signed(signs, child))]
                factors = [make("fraction", sides, place(operator))._replace(position=sides[0].position)]
        return _product(factors)

    def run(self, children: list[Subtree]) -> Subtree:
        for left, right in zip(children, children[1:], strict=False):
            _check_neighbours(left, right)
        return _product(children)._replace(factors=tuple(children))

    def power(self, children: list[Any]) -> Subtree:
        base, operator, *signs, exponent = children
        if base.shape == "braces" and base.node.kind in ("sum", "product"):
            raise Refusal(base.position, _UNPRINTED_BRACES)
        closed = exponent.shape == "braces" or exponent.node.kind == "group"
        shape = "" if closed else "signed power" if signs else "bare power"
        if exponent.shape in _OPEN_ENDED:
            shape = exponent.shape
        result = make("power", [base, _signed(signs, exponent)], place(operator))
        return result._replace(position=base.position, shape=shape)

    def leaf(self, children: list[Token]) -> Subtree:
        token, *star = children
        return make(_LEAVES[token.type], [], place(token), text=str(token), marks=["*"] if star else [])

    def positive_part(self, children: list[Any]) -> Subtree:
        return positive_part(_visible(children[0]))

    def bar(self, children: list[Any]) -> Subtree:
        bracket, under, lower, *upper = children
        if bracket.opening in FENCES or bracket.opening == "{":
            raise Refusal(place(under), "this subscript belongs to no declared name")
        bar = build_bar(bracket.only(), lower.items, upper[1] if upper else None, bracket.opening, place(under))
        return bar._replace(position=place(bracket.opening))

    def limit(self, children: list[Any]) -> Subtree:
        command, _, head, *signs, body = children
        return build_limit(head.only(), command.partition("^")[2], _signed(signs, body), place(command))

    def bracket(self, children: list[Any]) -> Bracket:
        return Bracket(children[0], children[1])

    def group(self, children: list[Bracket]) -> Subtree:
        (bracket,) = children
        content, position = bracket.only(), place(bracket.opening)
        if bracket.opening in FENCES:
            return make("call", [content], position, text=FENCES[bracket.opening])
        if bracket.opening == "{" or content.node.kind in ("chain", "all"):
            return Subtree(content.node, content.size, position, "braces")
        return make("group", [content], position, text=bracket.opening[-1])

    def scripts(self, children: list[Any]) -> dict[str, Subtree]:
        return {str(mark): script for mark, script in zip(children[::2], children[1::2], strict=True)}

    def call(self, children: list[Any]) -> Subtree:
        function, *suffixes, scripts, bracket = children
        return build_call(function, scripts, bracket.items, suffixes)

    def prefix(self, children: list[Any]) -> Subtree:
        function, scripts, argument = children
        return build_call(function, scripts, [argument])._replace(shape="prefix")

    def fraction(self, children: list[Any]) -> Subtree:
        command, numerator, denominator = children
        return make("fraction", [numerator.only(), denominator.only()], place(command))

    def root(self, children: list[Any]) -> Subtree:
        command, degree, radicand = children
        position = place(command)
        exponent = make("fraction", [leaf("number", "1", position), degree.only()], position)
        return make("power", [radicand.only(), exponent], position)._replace(shape="radical")

    def derivative(self, children: list[Any]) -> Subtree:
        return self.operator([children[0], children[1].only()])._replace(shape="")

    def operator(self, children: list[Any]) -> Subtree:
        head, operand = children
        mark, *names = head.split("\n")
        variables = [leaf("name", name, place(head)) for name in names]
        return make("derivative", [operand, *variables], place(head), text="d" if mark == "d" else "")._replace(
            shape="operator"
        )

    def integral(self, children: list[Any]) -> Subtree:
        sign, _, lower, _, upper, *integrand, differential = children
        variable = leaf("name", str(differential), place(differential))
        body = integrand[0] if integrand else leaf("number", "1", place(differential))
        return make("integral", [body, variable, lower, upper], place(sign))

    def cases(self, children: list[Any]) -> Subtree:
        position = place(children[0])
        rows: list[Subtree] = []
        for value, when in zip(children[1:-1:4], children[3:-1:4], strict=True):
            if rows and not rows[-1].node.children:
                raise Refusal(value.position, "a row follows the 'otherwise' row")
            rows += [value, make("all", [], position) if isinstance(when, Token) else condition(when)]
        return make("cases", rows, position)
