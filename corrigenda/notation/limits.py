"""The sizes past which a text is refused, so that no formula can exhaust time, memory or the stack."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from .errors import Refusal
from .tree import Node

MAX_LENGTH = 20_000  # characters
MAX_WORD = 200  # letters with nothing between them
MAX_NESTING = 60  # brackets inside brackets
MAX_DEPTH = 130  # levels of the tree
MAX_EXPONENT = 1_000  # a numeric exponent, or the product of such exponents one around another
MAX_DIGITS = 2_000  # of a number, printed or computed from printed numbers
MAX_ORDER = 9  # of a derivative
MAX_REWRITES = 200  # evaluation bars, or differentials that stand before the end of their integrand
MAX_COPIES = 256  # of one part, once SymPy has written out the cases inside conditions, and a bar's two ends
MAX_BRANCHES = 4_096  # rows of an integrand, once SymPy has made one set of cases of it

_MAX_BITS = MAX_DIGITS * math.log2(10)
_REAL_FUNCTIONS = {"exp": math.exp, "log": math.log, "sqrt": math.sqrt, "abs": abs}


class Size(NamedTuple):
    """What the limits need to know of a subtree."""

    depth: int = 1
    degree: float = 1  # the largest product of numeric exponents on a path down from here
    value: Fraction | float | None = None  # where it holds only numbers; a float is an estimate
    branches: int = 1  # how many rows it has as one set of cases
    copies: int = 1  # how often its most repeated part is written out


def measure(node: Node, children: Sequence[Size], position: int) -> Size:
    """The size of `node` from those of its children. Refuses what is too large, and division by zero."""
    depth = 1 + max((child.depth for child in children), default=0)
    if depth > MAX_DEPTH:
        raise Refusal(position, f"the formula is nested more than {MAX_DEPTH} operations deep")
    degree = max((child.degree for child in children), default=1)
    values = [child.value for child in children]
    if node.kind == "fraction" and _is_zero(values[1]):
        raise Refusal(position, "division by zero")
    if node.kind == "power" and (exponent := values[1]) is not None:
        if _is_zero(values[0]) and exponent < 0:
            raise Refusal(position, "division by zero: 0 has a negative exponent")
        bound = MAX_EXPONENT / children[0].degree
        if not -bound <= exponent <= bound:
            raise Refusal(position, f"the exponent is larger than {MAX_EXPONENT:,}")
        degree = children[0].degree * max(1, math.fabs(exponent))
    known = [value for value in values if value is not None]
    try:
        value = _value(node, known) if len(known) == len(values) else None
    except (ValueError, ZeroDivisionError):
        value = None
    except OverflowError:
        raise Refusal(
            position, f"the number is too large: the limit is {MAX_DIGITS:,} digits, or 1e308 if irrational"
        ) from None
    return Size(depth, degree, value, *_growth(node, children, position))


def _growth(node: Node, children: Sequence[Size], position: int) -> tuple[int, int]:
    """The branches and the copies of `node`, which grow exponentially with the length of the text."""
    branches = math.prod(child.branches for child in children)
    copies = inner = max((child.copies for child in children), default=1)
    if node.kind == "cases":
        branches = sum(child.branches for child in children[::2])
        copies *= max(child.branches for child in children[1::2]) ** 2
    elif node.kind == "bar" and len(children) == 4:
        copies *= 2
    is_folded = node.kind == "integral" and children[0].branches > MAX_BRANCHES
    is_copied = copies > inner and copies > (MAX_COPIES if inner > 1 else MAX_BRANCHES)
    if is_copied or (is_folded and _rows(*node.children[:2]) > MAX_BRANCHES):
        raise Refusal(position, "too many cases or evaluation bars stand inside one another")
    return branches, copies


def _rows(node: Node, variable: Node) -> int:
    """The rows of an integrand. Cases that lack the variable stay apart, and those with the same conditions merge."""
    if node.kind == "cases":
        return sum(_rows(value, variable) for value in node.children[::2]) if variable.text in node.names() else 1
    groups: dict[object, int] = {}
    for index, child in enumerate(node.children):
        is_flat = child.kind == "cases" and len(child.nodes("cases")) == 1
        key = child.children[1::2] if is_flat and node.kind in ("sum", "product") else index
        groups[key] = max(groups.get(key, 1), _rows(child, variable))
    return math.prod(groups.values())


def _is_zero(value: Fraction | float | None) -> bool:
    return isinstance(value, Fraction) and value == 0


def _bits(value: Fraction) -> int:
    return max(value.numerator.bit_length(), value.denominator.bit_length())


def _bounded(value: Fraction | float) -> Fraction | float:
    if _bits(value) > _MAX_BITS if isinstance(value, Fraction) else math.isinf(value):
        raise OverflowError
    return value


def _value(node: Node, values: list[Fraction | float]) -> Fraction | float | None:
    match node.kind:
        case "number":
            digits, _, exponent = node.text.lower().partition("e")
            if len(digits) > MAX_DIGITS or len(exponent) > 6 or abs(int(exponent or 0)) > MAX_DIGITS:
                raise OverflowError
            return _bounded(Fraction(node.text))
        case "constant":
            return {"e": math.e, "pi": math.pi}.get(node.text)
        case "group":
            return values[0]
        case "sum" if set(node.marks) <= {"+", "-"}:
            total: Fraction | float = Fraction(0)
            for mark, value in zip(node.marks, values, strict=True):
                total = _bounded(total + value if mark == "+" else total - value)
            return total
        case "product":
            total = Fraction(1)
            for value in values:
                total = _bounded(total * value)
            return total
        case "fraction":
            return _bounded(values[0] / values[1])
        case "power":
            base, power = values
            if isinstance(base, Fraction) and isinstance(power, Fraction) and power.denominator == 1:
                return _bounded(base**power.numerator)
            return math.pow(base, power)
        case "call" if node.text in _REAL_FUNCTIONS and len(values) == 1:
            return float(_REAL_FUNCTIONS[node.text](values[0]))  # type: ignore[operator]
    return None
