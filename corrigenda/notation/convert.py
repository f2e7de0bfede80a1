"""A printed formula as a SymPy object."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from fractions import Fraction

import sympy
from sympy.core.relational import Relational

from .errors import ReadError
from .limits import MAX_DIGITS, MAX_EXPONENT
from .plain import to_text
from .roots import is_odd_root, shows_minus, with_real_roots
from .special import SPECIAL
from .spellings import BUILTINS, CEIL, FLOOR
from .tree import Node

_SYMPY_NAMES = {"abs": "Abs", "min": "Min", "max": "Max", FLOOR: "floor", CEIL: "ceiling"}
_FUNCTIONS = {name: getattr(sympy, _SYMPY_NAMES.get(name, name)) for name in BUILTINS - SPECIAL.keys()}
_FUNCTIONS |= {name: function.in_sympy for name, function in SPECIAL.items()}
# SymPy simplifies a call as it builds it: in a time that grows with the square of the arguments of max and min, and
# exponentially with the depth of calls in calls. Past these sizes a call is left as it stands, with the same value.
_MOST_COMPARISONS = 150
_DEEPEST_CALLS = 6
_CONSTANTS = {"e": sympy.E, "pi": sympy.pi, "oo": sympy.oo}
_RELATIONS = {
    "=": sympy.Eq,
    "~": sympy.Eq,
    "!=": sympy.Ne,
    "<": sympy.Lt,
    "<=": sympy.Le,
    ">": sympy.Gt,
    ">=": sympy.Ge,
}


@functools.lru_cache(maxsize=4096)
def symbol(name: str) -> sympy.Symbol:
    """The engine's symbol for `name`."""
    return sympy.Symbol(name, real=True)


def to_sympy(
    node: Node,
    symbols: Mapping[str, sympy.Expr] | None = None,
    sign: int = 1,
    functions: Mapping[str, type] | None = None,
) -> sympy.Basic:
    r"""The value of `node`, with exact numbers, and with calculus and relations left unevaluated.

    `symbols` gives the value of a name, or the SymPy function of a call. `sign` is 1 for the upper sign of each
    `\pm` and -1 for the lower. A row of cases that is a chain has the value of its last side. `functions`
    lets one name have both a symbol and a function.
    """
    return _Converter(symbols or {}, functions or {}, sign).convert(node)


class _Converter:
    def __init__(self, symbols: Mapping[str, sympy.Expr], functions: Mapping[str, type], sign: int) -> None:
        self.symbols = symbols
        self.functions = functions
        self.sign = sign
        self.comparisons = 0

    def convert(self, node: Node) -> sympy.Basic:
        match node.kind:
            case "number":
                return sympy.Rational(*Fraction(node.text).as_integer_ratio())
            case "name":
                value = self.symbols.get(node.text)
                return symbol(node.text) if value is None or _is_function(value) else value
            case "constant":
                return _CONSTANTS[node.text]
            case "integral":
                inner, (variable,) = self._binding(node.children[1:2])
                limits = [self.convert(limit) for limit in node.children[2:]]
                return sympy.Integral(inner.convert(node.children[0]), (variable, *limits))
            case "limit" | "bar":
                return self._at_points(node)
            case "derivative":
                return self._derivative(node)
            case "cases":
                values = [value.sides[-1] for value in node.children[::2]]
                conditions = (_settled(self.convert(condition)) for condition in node.children[1::2])
                return sympy.Piecewise(*zip(map(self.convert, values), conditions, strict=True))
        return self._combine(node, [self.convert(child) for child in node.children])

    def _combine(self, node: Node, parts: list[sympy.Expr]) -> sympy.Basic:
        match node.kind:
            case "sum":
                negative = ("-", "-+" if self.sign > 0 else "+-")
                return sympy.Add(*(-x if mark in negative else x for mark, x in zip(node.marks, parts, strict=True)))
            case "product":
                return sympy.Mul(*parts)
            case "fraction":
                return parts[0] * sympy.Pow(parts[1], -1)
            case "power":
                _check_power(node, *parts)
                base, exponent = parts
                if is_odd_root(node.children[1], exponent) and shows_minus(base):
                    return sympy.S.NegativeOne**exponent.p * _power(-base, exponent)
                return _power(with_real_roots(base, exponent), exponent)
            case "call":
                if node.text == "exp":
                    _check_power(node, sympy.E, parts[0])
                if node.text == r"\Gamma" and parts[0].is_Rational and abs(parts[0]) > MAX_EXPONENT:
                    raise ReadError(to_text(node), 0, f"the argument of Gamma is larger than {MAX_EXPONENT:,}")
                if node.text in ("sqrt", "log"):
                    parts = [with_real_roots(parts[0], sympy.S.Half)]
                function = self._function(node.text)
                is_slow = function is _FUNCTIONS.get(node.text) and self._is_slow(node, parts)
                return function(*parts, evaluate=False) if is_slow else function(*parts)
            case "chain":
                links = zip(node.marks, parts, parts[1:], strict=False)
                return _conjunction([_RELATIONS[mark](left, right, evaluate=False) for mark, left, right in links])
            case "all":
                return _conjunction(parts)
        return parts[0]

    def _is_slow(self, call: Node, parts: list[sympy.Expr]) -> bool:
        if call.text in ("min", "max") and not all(part.is_Rational for part in parts):
            count = sum(len(part.args) if isinstance(part, sympy.Max | sympy.Min) else 1 for part in parts)
            self.comparisons += count * (count - 1) // 2
            if self.comparisons > _MOST_COMPARISONS:
                return True
        return _call_depth(call) > _DEEPEST_CALLS

    def _function(self, name: str) -> type:
        given = self.functions.get(name, self.symbols.get(name))
        return given if given is not None and _is_function(given) else _FUNCTIONS.get(name) or sympy.Function(name)

    def _binding(self, names: tuple[Node, ...]) -> tuple[_Converter, list[sympy.Symbol]]:
        """A converter in which each of `names` is a symbol, even one that `symbols` gives a value."""
        free = {name.text: symbol(name.text) for name in names if not isinstance(self.convert(name), sympy.Symbol)}
        inner = _Converter({**self.symbols, **free}, self.functions, self.sign) if free else self
        return inner, [inner.convert(name) for name in names]

    def _at_points(self, node: Node) -> sympy.Expr:
        inner, (variable,) = self._binding(node.children[1:2])
        body, points = inner.convert(node.children[0]), [self.convert(point) for point in node.children[2:]]
        if node.kind == "limit":
            return sympy.Limit(body, variable, points[0], node.marks[0] if node.marks else "+-")
        values = [sympy.Subs(body, variable, point) for point in points]
        return values[0] if len(values) == 1 else values[1] - values[0]

    def _derivative(self, node: Node) -> sympy.Expr:
        operand, *names = node.children
        inner, variables = self._binding(tuple(names))
        result = sympy.Derivative(inner.convert(operand), *variables, evaluate=False)
        values = zip(variables, map(self.convert, names), strict=True)
        point = {variable: value for variable, value in values if variable != value}
        return sympy.Subs(result, list(point), list(point.values())) if point else result


def _call_depth(node: Node) -> int:
    """SymPy asks far more of the argument of a hyperbolic function, so one counts threefold."""
    own = 0 if node.kind != "call" else 3 if node.text in ("sinh", "cosh", "tanh") else 1
    return own + max(map(_call_depth, node.children), default=0)


def _is_function(value: object) -> bool:
    return isinstance(value, sympy.FunctionClass | sympy.Lambda)


def _conjunction(parts: list[sympy.Basic]) -> sympy.Basic:
    return parts[0] if len(parts) == 1 else sympy.And(*parts)


def _settled(condition: sympy.Basic) -> sympy.Basic:
    """Decides each relation between numbers, so that SymPy never works on a row of cases that cannot hold."""
    decided = {}
    for relation in condition.atoms(Relational):
        difference = relation.lhs - relation.rhs
        if difference.is_Rational and relation.lhs.is_comparable:
            decided[relation] = relation.func(difference, 0)
        elif relation.lhs.is_comparable and relation.rhs.is_comparable and difference.is_zero is False:
            decided[relation] = relation.func(relation.lhs, relation.rhs)
    return condition.xreplace(decided)


def _power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    """Takes a high root of a number prime by prime: SymPy's own way to 24**0.999999999 builds a billion-bit integer."""
    if not (isinstance(base, sympy.Expr) and isinstance(exponent, sympy.Rational) and exponent.q > MAX_EXPONENT):
        return sympy.Pow(base, exponent)
    size = abs(base.as_coeff_Mul(rational=True)[0]) or sympy.S.One
    primes = sympy.factorrat(size, limit=2**15, use_rho=False, use_pm1=False)
    return sympy.Mul(
        *(sympy.Pow(prime, count * exponent) for prime, count in primes.items()), (base / size) ** exponent
    )


def _check_power(node: Node, base: sympy.Expr, exponent: sympy.Expr) -> None:
    """Stops a power that only becomes huge once SymPy cancels, as `9^(9^(9^(9 + x - x)))` does."""
    for term in sympy.Add.make_args(exponent):
        coefficient, rest = term.as_coeff_Mul()
        if not coefficient.is_Rational or abs(coefficient.p) <= 2 * coefficient.q:
            continue
        # SymPy turns exp(n*log(b)) into b**n.
        source = rest.args[0] if base is sympy.E and isinstance(rest, sympy.log) else base if rest == 1 else None
        numbers = source.atoms(sympy.Rational) if isinstance(source, sympy.Basic) else ()
        bits = max((max(abs(number.p), number.q).bit_length() - 1 for number in numbers), default=0)
        if bits * abs(coefficient.p) > 100 * MAX_DIGITS * coefficient.q:
            raise ReadError(to_text(node), 0, f"the exponent is too large: the limit is {MAX_EXPONENT:,}")
