"""Formulas as the oracle holds them. Nothing is simplified, so `sqrt(x)^2` has no value where x is negative."""

from __future__ import annotations

import functools
import math
import weakref
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import sympy
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from corrigenda.notation import BUILTINS, SPECIAL, Node
from corrigenda.oracle.errors import OracleError

BINDERS = ("integral", "at", "limit", "root")


class Term:
    """An operation on `args`. Equal terms are one object. `names` are the free names, of calls too.

    | `op`                           | `data`             | `args`                                              |
    | number, decimal                | a Fraction         |                                                     |
    | constant, name                 | its name           |                                                     |
    | add, multiply, power, and, or  |                    | the operands                                        |
    | odd root                       | the exponent       | the base                                            |
    | function, call                 | its name           | the arguments of a built-in, or of a model's name   |
    | compare                        | "<", "<=", ...     | both sides                                          |
    | cases                          |                    | value, condition, value, condition, ...             |
    | derivative                     | variables          | the body                                            |
    | integral, at, limit, root      | bound variables    | the body; then limits, values, or target and side   |
    | regime                         | a regime's name    | the body, taken in that regime                      |
    | optimal                        | (decision, start)s | the body, taken where the objective is stationary   |
    """

    __slots__ = ("__weakref__", "args", "data", "names", "op")

    def __init__(self, op: str, data: Any, args: tuple[Term, ...]) -> None:
        self.op, self.data, self.args = op, data, args
        self.names = free_names(self, lambda part: part.names)

    def __sub__(self, other: Term) -> Term:
        return self if other is ZERO else term("add", None, self, negated(other))

    def __repr__(self) -> str:
        return f"{self.op}({', '.join(map(str, (*([] if self.data is None else [self.data]), *self.args)))})"


def free_names(whole: Term, of_part: Callable[[Term], frozenset[str]]) -> frozenset[str]:
    """The names that a term leaves free, given those of its parts."""
    parts = [of_part(part) for part in whole.args]
    if whole.op in BINDERS:
        parts[0] = parts[0].difference(whole.data)
    if whole.op in ("name", "call"):
        parts.append(frozenset([whole.data]))
    if whole.op == "derivative":
        parts.append(frozenset(whole.data))
    return frozenset[str]().union(*parts)


_MADE: weakref.WeakValueDictionary[tuple[Any, ...], Term] = weakref.WeakValueDictionary()


def term(op: str, data: Any = None, *args: Term) -> Term:
    key = (op, data, args)
    if (found := _MADE.get(key)) is None:
        found = _MADE[key] = Term(op, data, args)
    return found


def number(value: int | Fraction) -> Term:
    return term("number", Fraction(value))


def name(text: str) -> Term:
    return term("name", text)


ZERO, ONE, MINUS_ONE = number(0), number(1), number(-1)


def negated(value: Term) -> Term:
    return term("multiply", None, MINUS_ONE, value)


def power(base: Term, exponent: Term) -> Term:
    """A written fraction with an odd denominator makes a real root. A decimal or a name does not."""
    literal = _literal(exponent)
    if literal is not None and literal.denominator % 2 and literal.denominator > 1:
        return term("odd root", literal, base)
    return term("power", None, base, exponent)


def _literal(value: Term) -> Fraction | None:
    if value.op == "number":
        return value.data
    parts = [] if value.names else [found for found in map(_literal, value.args) if found is not None]
    if not parts or len(parts) < len(value.args):
        return None
    if value.op == "power" and parts[1] == -1 and parts[0]:
        return 1 / parts[0]
    return {"add": sum(parts, Fraction(0)), "multiply": math.prod(parts, start=Fraction(1))}.get(value.op)


def substituted(formula: Term, values: dict[str, Term]) -> Term:
    """A formula with terms in place of some of its own free names."""
    if formula.names.isdisjoint(values):
        return formula
    if formula.op == "name":
        return values[formula.data]
    if formula.op in (*BINDERS, "derivative"):
        return term("at", tuple(values), formula, *values.values())
    return term(formula.op, formula.data, *(substituted(part, values) for part in formula.args))


def key_of(variable: sympy.Symbol) -> str:
    """The oracle's name for a symbol."""
    return f"{variable.name}#{variable.dummy_index}" if variable.is_Dummy else variable.name


_OPERATORS = {"Add": "add", "Mul": "multiply", "And": "and", "Or": "or", "BooleanTrue": "and", "BooleanFalse": "or"}
_CONSTANTS = {"Exp1": "e", "Pi": "pi", "EulerGamma": "euler", "Infinity": "oo", "NegativeInfinity": "-oo"}
_SPELLINGS = {"ceiling": "ceil"}
_SIDES = {"+": ONE, "-": MINUS_ONE}


@functools.lru_cache(maxsize=100_000)
def from_sympy(node: sympy.Basic) -> Term:
    """A SymPy formula or condition, part for part."""
    kind = type(node).__name__
    if node.is_Symbol:
        return name(key_of(node))
    if node.is_Rational or node.is_Float:
        exact = sympy.Rational(node)
        return number(Fraction(exact.p, exact.q))
    if kind in _OPERATORS:
        return term(_OPERATORS[kind], None, *map(from_sympy, node.args))
    if node.is_Atom:
        return term("constant", _CONSTANTS.get(kind, "not real"))
    if node.is_Pow:
        return power(from_sympy(node.base), from_sympy(node.exp))
    if isinstance(node, Relational):
        return term("compare", node.rel_op, from_sympy(node.lhs), from_sympy(node.rhs))
    if isinstance(node, AppliedUndef):
        return term("call", node.name, *map(from_sympy, node.args))
    if kind == "Piecewise":
        return term("cases", None, *(from_sympy(part) for row in node.args for part in row.args))
    if kind == "ITE":
        test, then, otherwise = map(from_sympy, node.args)
        return term("cases", None, then, test, otherwise, term("and"))
    if kind in ("Integral", "Derivative", "Subs", "Limit", "Root"):
        return _calculus(kind, node)
    return term("function", _SPELLINGS.get(kind, kind.lower()), *map(from_sympy, node.args))


def _calculus(kind: str, node: Any) -> Term:
    body = from_sympy(node.args[0])
    if kind == "Derivative":
        return term("derivative", tuple(map(key_of, node.variables)), body)
    if kind == "Subs":
        return term("at", tuple(map(key_of, node.variables)), body, *map(from_sympy, node.point))
    if kind == "Root":
        return term("root", (key_of(node.args[1]),), body)
    if kind == "Limit":
        _, variable, target, side = node.args
        return term("limit", (key_of(variable),), body, from_sympy(target), _SIDES.get(str(side), ZERO))
    for variable, *limits in node.limits:
        if len(limits) != 2:
            raise OracleError("an integral has no limits")
        body = term("integral", (key_of(variable),), body, *map(from_sympy, limits))
    return body


Naming = Callable[[Node, tuple[Term, ...]], Term]
"""What a printed name or call stands for, given its arguments."""

_MARKS = {"=": "==", "~": "=="}


def plain_name(node: Node, arguments: tuple[Term, ...]) -> Term:
    return term("call", node.text, *arguments) if arguments else name(node.text)


def from_tree(node: Node, naming: Naming = plain_name, sign: int = 1) -> Term:
    """A formula as it was printed. `sign` is 1 for the upper of each double sign, and -1 for the lower."""

    def read(part: Node) -> Term:
        return from_tree(part, naming, sign)

    children = node.children
    match node.kind:
        case "number":
            value = Fraction(node.text)
            return term("number" if value.denominator == 1 else "decimal", value)
        case "constant":
            return term("constant", node.text)
        case "sum":
            negative = ("-", "-+" if sign > 0 else "+-")
            signed = zip(node.marks, map(read, children), strict=True)
            return term("add", None, *(negated(part) if mark in negative else part for mark, part in signed))
        case "product":
            return term("multiply", None, *map(read, children))
        case "fraction":
            return term("multiply", None, read(children[0]), power(read(children[1]), MINUS_ONE))
        case "power" if children[0] == Node("constant", "e"):
            return term("function", "exp", read(children[1]))
        case "power":
            return power(*map(read, children))
        case "call" if node.text in SPECIAL:
            return _built_in(SPECIAL[node.text].word.lower(), read(children[0]))
        case "call" if node.text in BUILTINS:
            return _built_in(node.text.lstrip("\\"), *map(read, children))
        case "name" | "call":
            return naming(node, tuple(map(read, children)))
        case "chain":
            links = zip(node.marks, children, children[1:], strict=False)
            return term("and", None, *(term("compare", _MARKS.get(m, m), read(a), read(b)) for m, a, b in links))
        case "all":
            return term("and", None, *map(read, children))
        case "cases":
            parts = (p.children[-1] if p.kind == "chain" and k % 2 == 0 else p for k, p in enumerate(children))
            return term("cases", None, *map(read, parts))
        case "derivative":
            return term("derivative", tuple(variable.text for variable in children[1:]), read(children[0]))
        case "group":
            return read(children[0])
    return _bound(node, read(children[0]), [read(part) for part in children[2:]])


def _built_in(function: str, *arguments: Term) -> Term:
    if function == "sqrt":
        return power(arguments[0], number(Fraction(1, 2)))
    if function == "log" and len(arguments) == 2:
        above, below = (term("function", "log", argument) for argument in arguments)
        return term("multiply", None, above, power(below, MINUS_ONE))
    if function == "normcdf":
        scaled = term("multiply", None, MINUS_ONE, arguments[0], power(number(2), number(Fraction(-1, 2))))
        return term("multiply", None, number(Fraction(1, 2)), term("function", "erfc", scaled))
    if function == "normpdf":
        exponent = term("multiply", None, number(Fraction(-1, 2)), power(arguments[0], number(2)))
        height = power(term("multiply", None, number(2), term("constant", "pi")), number(Fraction(-1, 2)))
        return term("multiply", None, height, term("function", "exp", exponent))
    return term("function", function, *arguments)


def _bound(node: Node, body: Term, places: list[Term]) -> Term:
    variable, kind = (node.children[1].text,), str(node.kind)
    if kind == "integral":
        return term("integral", variable, body, *places)
    if kind == "limit":
        return term("limit", variable, body, places[0], _SIDES[node.marks[0]] if node.marks else ZERO)
    values = [term("at", variable, body, place) for place in places]
    return values[0] if len(values) == 1 else values[1] - values[0]
