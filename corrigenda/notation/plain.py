"""A tree as plain text that `parse` reads back to the same value."""

from __future__ import annotations

from .tree import Node

_SIGNS = {"+": "+", "-": "-", "+-": "±", "-+": "∓"}
_SELF_CONTAINED = frozenset(["number", "name", "constant", "group", "call", "integral", "derivative", "cases"])


def to_text(node: Node) -> str:
    """`node` in plain text, with round brackets, and with more of them where an edited tree needs them."""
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
        case "call" | "integral" | "derivative":
            function = {"call": node.text, "integral": "integral", "derivative": "diff"}[node.kind]
            return f"{function}({', '.join(parts)})"
    return node.text
