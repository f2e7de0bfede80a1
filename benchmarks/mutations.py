"""Random slips in a formula or a number, and random rewrites that keep the meaning.

None of this shares code with the repair search, and the kinds in `UNFORESEEN` are not among its edits.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Sequence
from dataclasses import replace
from decimal import ROUND_DOWN, ROUND_HALF_UP, Decimal

from corrigenda.notation import Node

Mutation = Callable[[Node, random.Random, Sequence[str]], Node | None]
"""Gives what replaces a node, or None if it does not apply there. The names are the model's variables."""

ONE, TWO, E = Node("number", "1"), Node("number", "2"), Node("constant", "e")


def make(kind: str, *children: Node, text: str = "", marks: Sequence[str] = ()) -> Node:
    return Node(kind, "(" if kind == "group" else text, children, tuple(marks))


def without(node: Node, index: int) -> Node:
    children, marks = (part[:index] + part[index + 1 :] for part in (node.children, node.marks))
    return children[0] if len(children) == 1 and marks != ("-",) else replace(node, children=children, marks=marks)


def flipped(mark: str) -> str:
    return "+" if mark == "-" else "-"


def sign(node, rng, names):
    if node.kind == "sum":
        index = rng.randrange(len(node.marks))
        return replace(node, marks=tuple(flipped(m) if k == index else m for k, m in enumerate(node.marks)))
    return None


def coefficient(node, rng, names):
    if node.kind == "number" and node.text != "0":
        return Node("number", rng.choice([digit for digit in "12345678" if digit != node.text]))
    return make("product", Node("number", rng.choice("2345")), *node.children) if node.kind == "product" else None


def exponent(node, rng, names):
    if node.kind == "power" and node.children[1].kind == "number":
        return rng.choice(
            [node.children[0], node.put((1,), Node("number", str(int(float(node.children[1].text)) + 1)))]
        )
    return make("power", node, TWO) if node.kind == "name" else None


def symbol(node, rng, names):
    return Node("name", rng.choice([name for name in names if name != node.text])) if node.kind == "name" else None


def bracket(node, rng, names):
    """The bracket that ends a product closes one term early."""
    if node.kind == "product" and node.children[-1].kind == "group":
        inner = node.children[-1].children[0]
        if inner.kind == "sum" and len(inner.children) > 1:
            early = node.put((len(node.children) - 1, 0), without(inner, len(inner.children) - 1))
            return make("sum", early, inner.children[-1], marks=("+", inner.marks[-1]))
    return None


def dropped_term(node, rng, names):
    return without(node, rng.randrange(len(node.children))) if node.kind == "sum" and len(node.children) > 1 else None


def dropped_factor(node, rng, names):
    return without(node, rng.randrange(len(node.children))) if node.kind == "product" else None


def one_in_a_million(node, rng, names):
    if node.kind == "number" and node.text != "0":
        return Node("number", str(Decimal(node.text) * Decimal("1.000001")))
    return make("product", Node("number", "1.000001"), *node.children) if node.kind == "product" else None


def lost_plus(node, rng, names):
    if node.kind == "sum" and len(node.children) > 1:
        return without(node, 1).put(
            (0,) if len(node.children) > 2 or node.marks[0] == "-" else (), make("product", *node.children[:2])
        )
    return None


def fallen_exponent(node, rng, names):
    return make("product", node.children[0], make("group", node.children[1])) if node.kind == "power" else None


def stray_function(node, rng, names):
    return make("call", node, text=rng.choice(["sqrt", "exp", "sin"])) if node.kind == "name" else None


def exchanged_symbols(node, rng, names):
    places = [path for path, part in node.walk() if part.kind == "name"]
    if node.kind == "sum" and len(places) > 2:
        first, second = rng.sample(places, 2)
        return node.put(first, node.at(second)).put(second, node.at(first))
    return None


FORESEEN = [sign, coefficient, exponent, symbol, bracket, dropped_term, dropped_factor, one_in_a_million, lost_plus]
UNFORESEEN = [fallen_exponent, stray_function, exchanged_symbols]


def reordered(node, rng, names):
    if node.kind in ("sum", "product") and len(node.children) > 1:
        order = rng.sample(range(len(node.children)), len(node.children))
        marks = [node.marks[k] for k in order] if node.marks else ()
        return make(node.kind, *(node.children[k] for k in order), marks=marks)
    return None


def distributed(node, rng, names):
    for index, factor in enumerate(node.children if node.kind == "product" else ()):
        if factor.kind == "group" and (inner := factor.children[0]).kind == "sum":
            return make("sum", *(node.put((index,), term) for term in inner.children), marks=inner.marks)
    return None


def split_fraction(node, rng, names):
    if node.kind == "fraction" and (top := node.children[0]).kind == "sum":
        return make("sum", *(node.put((0,), term) for term in top.children), marks=top.marks)
    return None


def negative_power(node, rng, names):
    if node.kind == "fraction":
        inverse = make("power", make("group", node.children[1]), make("sum", ONE, marks="-"))
        return make("product", make("group", node.children[0]), inverse)
    return None


def double_negation(node, rng, names):
    if node.kind == "sum":
        return make("sum", make("group", replace(node, marks=tuple(map(flipped, node.marks)))), marks="-")
    return None


def widened(node, rng, names):
    factor = make("group", make("sum", ONE, make("power", Node("name", rng.choice(names)), TWO), marks="++"))
    return (
        make("fraction", *(make("product", factor, part) for part in node.children))
        if node.kind == "fraction"
        else None
    )


def halved_exponent(node, rng, names):
    if node.kind == "power" and node.children[0] == E:
        half = make("power", E, make("fraction", node.children[1], TWO))
        return rng.choice([make("power", make("group", half), TWO), make("call", node.children[1], text="exp")])
    return None


def through_logarithm(node, rng, names):
    return make("call", make("power", E, node), text="log") if node.kind == "name" else None


def added_and_taken(node, rng, names):
    extra = Node("name", rng.choice(names))
    return make("sum", extra, *node.children, extra, marks=("+", *node.marks, "-")) if node.kind == "sum" else None


def as_decimal(node, rng, names):
    if node.kind == "fraction" and node.children[1] == TWO:
        return make("product", Node("number", "0.5"), make("group", node.children[0]))
    return None


def pythagoras(node, rng, names):
    angle = Node("name", rng.choice(names))
    squares = (make("power", make("call", angle, text=name), TWO) for name in ("sin", "cos"))
    return make("product", make("group", make("sum", *squares, marks="++")), node) if node.kind == "product" else None


REWRITES = [
    reordered,
    distributed,
    split_fraction,
    negative_power,
    double_negation,
    widened,
    halved_exponent,
    through_logarithm,
    added_and_taken,
    as_decimal,
    pythagoras,
]


def mutate(tree: Node, mutation: Mutation, rng: random.Random, names: Sequence[str]) -> Node | None:
    """The tree with a mutation at a random place where it applies."""
    places = list(_places(tree, ()))
    for path in rng.sample(places, len(places)):
        if (new := mutation(tree.at(path), rng, names)) is not None and new != tree.at(path):
            return tree.put(path, new)
    return None


def _places(node: Node, path: tuple[int, ...]):
    """Every node but an integral's variable, and what is inside a derivative or a label such as TP(p, T)."""
    yield path
    is_arithmetic = node.kind != "derivative" and (node.kind != "call" or node.text in ("exp", "log", "sqrt"))
    for index, child in enumerate(node.children if is_arithmetic else ()):
        if (node.kind, index) != ("integral", 1):
            yield from _places(child, (*path, index))


def wrong_number(text: str, rng: random.Random) -> tuple[str, str]:
    """A kind of slip, and the number with it."""
    value, places = Decimal(text), [k for k, character in enumerate(text) if character.isdigit()]
    kind = rng.choice(["digit", "digit", "exchanged digits", "decimal point", "minus sign"])
    characters, place = list(text), rng.randrange(len(places))
    if kind == "digit":
        characters[places[place]] = rng.choice([digit for digit in "0123456789" if digit != text[places[place]]])
    elif kind == "exchanged digits":
        first, second = places[place - 1], places[place]
        characters[first], characters[second] = text[second], text[first]
    else:
        return kind, f"{-value if kind == 'minus sign' else value.scaleb(rng.choice((-1, 1))):f}"
    return kind, "".join(characters)


def same_number(value: Decimal, decimals: int, rng: random.Random) -> tuple[str, str]:
    """A way in which authors print a value, and the text."""
    kind = rng.choice(["rounded", "truncated", "padded", "typeset"])
    unit = Decimal(1).scaleb(-max(decimals - (kind == "padded"), 0))
    text = f"{value.quantize(unit, ROUND_DOWN if kind == 'truncated' else ROUND_HALF_UP):f}"
    if kind == "padded":
        return kind, text + ("0" if "." in text else ".0")
    return kind, text.replace("-", "\N{MINUS SIGN}").removeprefix(
        "0" * text.startswith("0.")
    ) if kind == "typeset" else text
