"""A SymPy object as LaTeX that `parse` reads back. It goes through the tree, so one printer serves both."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping

import sympy
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter

from .latex import name_latex, to_latex
from .spellings import FUNCTIONS
from .tree import Node, product

_CONSTANTS = {sympy.E: "e", sympy.pi: "pi", sympy.oo: "oo"}
_SPECIAL = {sympy.erf: r"\erf", sympy.erfc: r"\erfc", sympy.gamma: r"\Gamma", sympy.LambertW: r"\W"}
_PHI, _DENSITY = sympy.Function(r"\Phi"), sympy.Function(r"\phi")


class _Unreadable(Exception):
    """The object holds something that the notation has no form for."""


def sympy_latex(expression: sympy.Basic) -> str:
    """`expression` in LaTeX. One that the notation cannot express, such as a sum over an index, is left to SymPy."""
    if isinstance(expression, int):
        expression = sympy.Integer(expression)
    try:
        return to_latex(_tree(_with_normal(expression, density=False)))
    except _Unreadable:
        symbols = expression.atoms(sympy.Symbol) if isinstance(expression, sympy.Basic | sympy.MatrixBase) else ()
        return _Fallback({"symbol_names": {one: name_latex(one.name) for one in symbols}}).doprint(expression)


def sympy_tree(expression: sympy.Basic) -> Node | None:
    """`expression` as a tree, or None if the notation cannot express it. A normal density in it is written as phi."""
    try:
        return _tree(_with_normal(expression, density=True))
    except _Unreadable:
        return None


def _with_normal(value: sympy.Basic, density: bool) -> sympy.Basic:
    """`value` with Phi for each erfc(x/sqrt(2)). Beside a Phi, or with `density`, phi stands for its exponential."""
    if not isinstance(value, sympy.Basic) or not value.has(sympy.erfc, sympy.pi):
        return value
    root = sympy.sqrt(2)
    tails = (tail for tail in value.atoms(sympy.erfc) if not (tail.args[0] * root).has(root))
    arguments = {tail: tail.args[0] * root for tail in tails}
    found = {tail: 2 - 2 * _PHI(x) for tail, x in arguments.items()}
    for term in value.atoms(sympy.Mul) if found or density else ():
        if (bell := _as_density(term, arguments.values())) is not None:
            found[term] = bell
    return _replaced(value, found) if found else value


def _replaced(value: sympy.Basic, found: Mapping[sympy.Basic, sympy.Basic]) -> sympy.Basic:
    """As `xreplace`, but also inside what is put in, and with relations left unevaluated."""
    value = found.get(value, value)
    parts = tuple(_replaced(part, found) for part in value.args)
    if parts == value.args:
        return value
    if value.is_Mul:
        # (1 - Phi)(a - b), where the halves and the twos would otherwise stay in the brackets.
        parts = tuple(factor for part in parts for factor in (part.primitive() if part.is_Add else (part,)))
    return value.func(*parts, evaluate=False) if value.is_Relational else value.func(*parts)


def _as_density(term: sympy.Mul, usual: Collection[sympy.Expr]) -> sympy.Expr | None:
    """A product that holds exp(-x^2/2)/sqrt(pi), with phi(x) in it. Of x and -x, a `usual` one is taken."""
    if 1 / sympy.sqrt(sympy.pi) not in term.args:
        return None
    for bell in (factor for factor in term.args if isinstance(factor, sympy.exp)):
        number, rest = (-2 * bell.exp).as_coeff_Mul()
        powers = rest.as_powers_dict()
        if sympy.sqrt(number).is_Rational and all(power.is_even for power in map(sympy.S, powers.values())):
            x = sympy.Mul(sympy.sqrt(number), *(base ** (power // 2) for base, power in powers.items()))
            argument = next((y for y in usual if (x + y).expand() == 0), x)
            return term / bell * sympy.sqrt(2 * sympy.pi) * _DENSITY(argument)
    return None


class _Fallback(LatexPrinter):
    def _hprint_Function(self, func: str) -> str:
        return name_latex(func)


def _trees(expressions: Iterable[sympy.Basic]) -> tuple[Node, ...]:
    return tuple(map(_tree, expressions))


def _tree(value: sympy.Basic) -> Node:
    if not isinstance(value, sympy.Basic) or value.is_Matrix:
        raise _Unreadable
    if value in _CONSTANTS:
        return Node("constant", _CONSTANTS[value])
    if value.is_Symbol:
        return Node("name", value.name)
    if value.is_Add:
        return _sum(value.as_ordered_terms())
    if (value.is_Number or value.is_Mul) and _is_negative(value):
        return _sum([value])
    if value.is_Integer or value.is_Float:
        return Node("number", sympy.sstr(value, full_prec=False))
    if value.is_Rational or value.is_Mul or (value.is_Pow and _is_reciprocal(value)):
        return _quotient(sympy.Mul.make_args(value))
    if value.is_Pow and value.exp is sympy.S.Half:
        return Node("call", "sqrt", (_tree(value.base),))
    if value.is_Pow or isinstance(value, sympy.exp):
        return Node("power", children=_trees((value.base, value.exp)))
    if isinstance(value, AppliedUndef):
        return Node("call", value.name, _trees(value.args))
    if value.func in _SPECIAL and len(value.args) == 1:
        return Node("call", _SPECIAL[value.func], _trees(value.args))
    if (function := FUNCTIONS.get(type(value).__name__)) is not None:
        return Node("call", function, _trees(value.args))
    return _construction(value)


def _construction(value: sympy.Basic) -> Node:
    if isinstance(value, sympy.Integral) and all(len(limit) == 3 for limit in value.limits):
        node = _tree(value.function)
        for limit in value.limits:
            node = Node("integral", children=(node, *_trees(limit)))
        return node
    if isinstance(value, sympy.Derivative) and all(x.is_Symbol and n.is_Integer for x, n in value.variable_count):
        return Node("derivative", children=_trees((value.expr, *value.variables)))
    if isinstance(value, sympy.Limit):
        side = str(value.args[3])
        is_one_sided = side != "+-" and not value.args[2].is_infinite
        return Node("limit", children=_trees(value.args[:3]), marks=(side,) if is_one_sided else ())
    if isinstance(value, sympy.Subs) and len(value.variables) == 1 and value.variables[0].is_Symbol:
        return Node("bar", children=_trees((value.expr, *value.variables, *value.point)))
    if value.is_Relational:
        return Node("chain", children=_trees(value.args), marks=(value.rel_op.replace("==", "="),))
    if isinstance(value, sympy.And):
        return _condition(value)
    if isinstance(value, sympy.Piecewise):
        rows = [
            node
            for piece, when in value.args
            for option in (when.args if isinstance(when, sympy.Or) else (when,))
            for node in (_tree(piece), _condition(option))
        ]
        return Node("cases", children=tuple(rows))
    raise _Unreadable


def _condition(value: sympy.Basic) -> Node:
    parts = () if value is sympy.true else value.args if isinstance(value, sympy.And) else (value,)
    return Node("all", children=_trees(parts))


def _is_negative(term: sympy.Expr) -> bool:
    return bool(term.as_coeff_Mul()[0].is_extended_negative)


def _is_reciprocal(power: sympy.Expr) -> bool:
    return bool(power.exp.is_Rational and power.exp.is_negative)


def _sum(terms: list[sympy.Expr]) -> Node:
    marks = tuple("-" if _is_negative(term) else "+" for term in terms)
    nodes = []
    for mark, term in zip(marks, terms, strict=True):
        coefficient, factors = term.as_coeff_mul(rational=False) if term.is_Mul else (term, ())
        nodes.append(_quotient([-coefficient, *factors]) if mark == "-" else _tree(term))
    return Node("sum", children=tuple(nodes), marks=marks)


def _quotient(factors: Iterable[sympy.Expr]) -> Node:
    above: list[Node] = []
    below: list[Node] = []
    for factor in sorted(factors, key=lambda one: (not one.is_Number, one.sort_key())):
        if factor.is_Rational and factor.p > 0:
            for side, whole in ((above, factor.p), (below, factor.q)):
                if whole != 1:
                    side.append(Node("number", str(whole)))
        elif factor.is_Pow and _is_reciprocal(factor):
            below.append(
                _tree(factor.base if factor.exp == -1 else sympy.Pow(factor.base, -factor.exp, evaluate=False))
            )
        else:
            above.append(_tree(factor))
    return Node("fraction", children=(product(above), product(below))) if below else product(above)
