"""A tree as plain text that `parse` reads back to the same value."""

from __future__ import annotations

import re

from .special import SPECIAL
from .spellings import CEIL, FLOOR
from .tree import Node

_SIGNS = {"+": "+", "-": "-", "+-": "±", "-+": "∓"}
_SELF_CONTAINED = frozenset(["number", "name", "constant", "group", "call", "integral", "derivative", "cases"])
_FORMS = {"integral": "integral", "derivative": "diff"}
_BUILT_IN = {name: name.lstrip("\\") for name in (FLOOR, CEIL, *SPECIAL)}
_ENCLOSED = re.compile(r"(?<=_)[A-Za-z0-9_]*,[A-Za-z0-9_,]*|(?<=\^)\*+")


def to_text(node: Node) -> str:
    """`node` in plain text, with round brackets, and with more of them where an edited tree needs them.

    The star of an optimum is left out, so that the text can stand in a model.
    """
    parts = [to_text(child) for child in node.children]

    def operand(index: int, *bare: str) -> str:
        kind = node.children[index].kind
        return parts[index] if kind in _SELF_CONTAINED or kind in bare else f"({parts[index]})"

    match node.kind:
        case "sum":
            terms = [operand(index, "product", "fraction", "power") for index in range(len(parts))]
            first = "" if node.marks[0] == "+" else _SIGNS[node.marks[0]]
            rest = (f" {_SIGNS[mark]} {term}" for mark, term in zip(node.marks[1:], terms[1:], strict=True))
            return first + terms[0] + "".join(rest)
        case "product":
            return "*".join(operand(index, "product", "power") for index in range(len(parts)))
        case "fraction":
            return f"{operand(0, 'product', 'power')}/{operand(1, 'power')}"
        case "power":
            return f"{operand(0)}**{operand(1)}"
        case "group":
            return f"({parts[0]})"
        case "chain":
            marks = ["~=" if mark == "~" else mark for mark in node.marks]
            return parts[0] + "".join(f" {mark} {side}" for mark, side in zip(marks, parts[1:], strict=True))
        case "all":
            return " and ".join(parts) or "otherwise"
        case "cases":
            return f"piecewise({', '.join(parts if node.children[-1].children else parts[:-1])})"
        case "limit":
            side = "".join(f"^{mark}" for mark in node.marks)
            return f"(lim_{{{parts[1]} -> {parts[2]}{side}}} ({parts[0]}))"
        case "bar":
            return f"[{parts[0]}]_{{{parts[1]} = {parts[2]}}}" + "".join(f"^{{{high}}}" for high in parts[3:])
        case "call" | "integral" | "derivative":
            function = _FORMS.get(node.kind) or _BUILT_IN.get(node.text) or _name(node.text)
            return f"{function}({', '.join(parts)})"
    return _name(node.text)


def _name(name: str) -> str:
    """`c_{i,j}` and `Q^{*}`, whose commas and stars would otherwise be operators."""
    return _ENCLOSED.sub(r"{\g<0>}", name)
