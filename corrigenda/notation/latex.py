"""A tree as LaTeX, made of known commands only: no text of the user's reaches TeX as it was typed."""

from __future__ import annotations

import re
from collections.abc import Collection
from itertools import groupby

from .special import SPECIAL, WORDS
from .spellings import ACCENTS, BUILTINS, CEIL, DECORATED, FLOOR, GREEK
from .tree import Node

_MARKS = {
    **{mark: mark for mark in "+-=<>"},
    "+-": r"\pm",
    "-+": r"\mp",
    "<=": r"\le",
    ">=": r"\ge",
    "!=": r"\ne",
    "~": r"\approx",
}
_BRACKETS = {"(": ("(", ")"), "[": ("[", "]"), "{": (r"\{", r"\}"), "|": ("|", "|")}
_COMMANDS = {name: "\\" + name for name in BUILTINS - SPECIAL.keys()}
_COMMANDS |= {"asin": r"\arcsin", "acos": r"\arccos", "atan": r"\arctan"}
_NAME = re.compile(r"([A-Za-z][A-Za-z0-9]*)(?:_([A-Za-z0-9][A-Za-z0-9_,]*))?")
_WIDE = {"hat": "widehat", "bar": "overline", "tilde": "widetilde"}
_FENCES = {"abs": ("|", "|"), FLOOR: (r"\lfloor ", r"\rfloor"), CEIL: (r"\lceil ", r"\rceil")}
_CONSTANTS = {"e": "e", "pi": r"\pi", "oo": r"\infty"}


def name_latex(name: str) -> str:
    r"""`t_d` as `t_{d}`, `lambda_0` as `\lambda_{0}`, `TP_1` as `\mathit{TP}_{1}`."""
    decorated = DECORATED.fullmatch(name)
    if decorated is None or decorated[1] not in (None, *ACCENTS.values()):
        return _word(name)
    accent, letters, rest, primes, stars = decorated.groups("")
    if accent:
        command = accent if len(letters) == 1 or letters in GREEK else _WIDE.get(accent, accent)
        body = rf"\{command}{{{_word(letters)}}}" + (f"_{{{_word(rest[1:])}}}" if rest else "")
    else:
        body = _undecorated(rest)
    return body + primes + (f"^{{{stars}}}" if stars else "")


def _undecorated(name: str) -> str:
    match = _NAME.fullmatch(name)
    if match is None:
        return _word(name)
    return _word(match[1]) + (f"_{{{_word(match[2])}}}" if match[2] else "")


def _word(word: str) -> str:
    if "," in word.strip(","):
        return ",".join(map(_word, word.split(",")))
    if word in GREEK:
        return "\\" + word
    safe = re.sub(r"[^A-Za-z0-9_,]", "?", word).replace("_", r"\_")
    return safe if len(safe) == 1 or safe.isdigit() else rf"\mathit{{{safe}}}"


def to_latex(node: Node) -> str:
    """`node` as it stands, with brackets added where an edited tree needs them."""
    return _show(node, node.names())


def _bracketed(content: str, opening: str = "(") -> str:
    left, right = _BRACKETS.get(opening[-1:], _BRACKETS["("])
    return rf"\left{left}{content}\right{right}"


def _number(text: str) -> str:
    digits, _, scale = re.sub(r"[^0-9.e+-]", "?", text.lower()).partition("e")
    return rf"{digits} \cdot 10^{{{int(scale)}}}" if scale else digits


def _is_scaled(node: Node) -> bool:
    return node.kind == "number" and "e" in node.text.lower()


def _edge(node: Node, side: int) -> Node:
    """The first (0) or last (-1) factor of `node`, without its exponent."""
    while node.kind == "product":
        node = node.children[side]
    return node.children[0] if node.kind == "power" else node


def _between(left: Node, right: Node, printed: str) -> str:
    """What keeps two factors from being read as a number, a call or a differential."""
    last, first = _edge(left, -1), _edge(right, 0)
    while _is_positive_part(first) and first.children[0].kind == "group":
        first = first.children[0]
    content = first.children[0] if first.kind == "group" else first
    is_round = printed.startswith(r"\left(")
    is_sum = content.kind == "sum" and content.marks != ("+",)
    if re.match("[0-9.]", printed) or (last.kind == "number" and first.kind == "fraction"):
        return r" \cdot "
    if last.kind == "limit" or (first.kind == "bar" and last.kind in ("name", "bar")):
        return r" \cdot "
    if last.kind == "name" and last.text in ("d", "Delta") and first.kind in ("name", "constant", "call"):
        return r" \cdot "
    if (first.kind == "group" or is_round) and not is_sum and (last.kind == "name" or content.kind == "number"):
        return r" \cdot "
    return r"\," if last.kind == "name" and is_round else " "


def _show(node: Node, names: Collection[str]) -> str:
    """`names` are those of the whole formula, which a constant or a special function must not look like."""
    parts = [_show(child, names) for child in node.children]
    if node.kind in ("sum", "product", "integral", "derivative", "limit"):
        count = len(parts) if node.kind in ("sum", "product") else 1
        for index, child in enumerate(node.children[:count]):
            # A limit reaches as far as it can, so whatever follows it would be taken in.
            is_open = child.kind == "sum" or (_edge(child, -1).kind == "limit" and index < count - 1)
            if is_open or (node.kind == "derivative" and child.kind not in ("name", "call", "group")):
                parts[index] = _bracketed(parts[index])
    match node.kind:
        case "number":
            return _number(node.text)
        case "name":
            return _starred(node)
        case "constant":
            return r"\mathrm{e}" if node.text == "e" and "e" in names else _CONSTANTS[node.text]
        case "sum":
            terms = " ".join(f"{_MARKS[mark]} {part}" for mark, part in zip(node.marks, parts, strict=True))
            return terms.removeprefix("+ ") if node.marks[0] != "-" else "-" + terms[2:]
        case "product":
            pairs = zip(node.children, node.children[1:], parts[1:], strict=False)
            return parts[0] + "".join(_between(left, right, part) + part for left, right, part in pairs)
        case "fraction":
            return rf"\frac{{{parts[0]}}}{{{parts[1]}}}"
        case "power":
            return f"{_base(node.children[0], parts[0])}^{{{parts[1]}}}"
        case "group":
            return _bracketed(parts[0], node.text)
        case "call" if node.text in SPECIAL:
            return _special(node, names) + _bracketed(parts[0])
        case "call":
            return _call(node, parts)
        case "limit":
            side = "".join(f"^{{{mark}}}" for mark in node.marks)
            target = _base(node.children[2], parts[2]) if side or parts[2].endswith("^{+}") else parts[2]
            return rf"\lim_{{{parts[1]} \to {target}{side}}} {parts[0]}"
        case "bar":
            high = "".join(f"^{{{part}}}" for part in parts[3:])
            return _bracketed(parts[0], "[") + f"_{{{parts[1]} = {parts[2]}}}{high}"
        case "derivative" if _is_primed(node):
            call = node.children[0]
            name = _special(call, names) if call.text in SPECIAL else _starred(call)
            return name + "'" * (len(parts) - 1) + parts[0].removeprefix(name)
        case "integral":
            return rf"\int_{{{parts[2]}}}^{{{parts[3]}}} {parts[0]} \, d{parts[1]}"
        case "derivative":
            mark = "d" if node.text else r"\partial"
            below = " ".join(f"{mark} {name}{_order(len(list(run)))}" for name, run in groupby(parts[1:]))
            below = below.replace("*}^{", "*")
            return rf"\frac{{{mark}{_order(len(parts) - 1)} {parts[0]}}}{{{below}}}"
        case "chain":
            return parts[0] + "".join(f" {_MARKS[mark]} {x}" for mark, x in zip(node.marks, parts[1:], strict=True))
        case "all":
            return r" \text{ and } ".join(parts) or r"\text{otherwise}"
    rows = r" \\ ".join(f"{value} & {when}" for value, when in zip(parts[::2], parts[1::2], strict=True))
    return rf"\begin{{cases}} {rows} \end{{cases}}"


def _special(call: Node, names: Collection[str]) -> str:
    """The name of a special function: its word, where its letter is something else in the same formula."""
    name, word = call.text[1:], SPECIAL[call.text].word
    if name == word or (name in names and word in WORDS):
        return rf"\operatorname{{{word}}}"
    return name_latex(name)


def _order(count: int) -> str:
    return f"^{{{count}}}" if count > 1 else ""


def _starred(node: Node) -> str:
    return name_latex(node.text) + ("^{*}" if node.marks == ("*",) else "")


def _is_positive_part(node: Node) -> bool:
    return node.kind == "call" and node.marks == ("+",) and node.children[1:] == (Node("number", "0"),)


def _is_primed(node: Node) -> bool:
    """Whether a derivative was printed as `I'(t)`, and no edit stands in the way of that form."""
    operand, *variables = node.children
    if node.text != "'" or operand.kind != "call" or "*" in _starred(operand):
        return False
    return {(one.kind, one.text) for one in (*operand.children, *variables)} == {("name", variables[0].text)}


def _base(node: Node, printed: str) -> str:
    """`printed`, ready to take a superscript."""
    if node.kind not in ("number", "name", "constant", "group", "call") or _is_scaled(node) or _is_positive_part(node):
        return _bracketed(printed)
    return f"{{{printed}}}" if node.kind == "name" and "*" in _starred(node) else printed


def _call(node: Node, arguments: list[str]) -> str:
    name, content = node.text, ", ".join(arguments)
    if _is_positive_part(node) and node.children[0].kind not in ("number", "constant"):
        return _base(node.children[0], arguments[0]) + "^{+}"
    if name == "sqrt":
        return rf"\sqrt{{{content}}}"
    if name in _FENCES:
        left, right = _FENCES[name]
        return rf"\left{left}{content}\right{right}"
    return (_COMMANDS.get(name) or _starred(node)) + _bracketed(content)
