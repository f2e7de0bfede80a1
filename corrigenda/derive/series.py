"""Laurent series in a scale that multiplies the small symbols, and the truncations and limits built on them."""

from __future__ import annotations

import functools
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass

import sympy
from sympy import Expr, S, Symbol

from corrigenda.derive.integrate import close_integrals, integrate
from corrigenda.derive.special import regular_slope
from corrigenda.derive.tidy import tidy
from corrigenda.derive.zero import is_zero
from corrigenda.expr.errors import DerivationError
from corrigenda.expr.functions import function_of
from corrigenda.expr.symbolic import Root, free_symbols, peel, substitute

_MOST_LOST_ORDERS = 8


class _OutOfTerms(Exception):
    """Every term that was computed has cancelled."""


@dataclass(frozen=True)
class _Series:
    """The terms of orders start, start + 1, ..., and nothing known beyond them."""

    start: int
    terms: tuple[Expr, ...]

    @property
    def stop(self) -> int:
        return self.start + len(self.terms)

    def __getitem__(self, order: int) -> Expr:
        return self.terms[order - self.start] if order >= self.start else S.Zero

    def __mul__(self, other: _Series) -> _Series:
        count = min(len(self.terms), len(other.terms))
        terms = (_dot(self.terms[: k + 1], other.terms[k::-1]) for k in range(count))
        return _Series(self.start + other.start, tuple(terms))

    def stripped(self) -> _Series:
        for index, term in enumerate(self.terms):
            if not is_zero(term):
                return _Series(self.start + index, self.terms[index:])
        raise _OutOfTerms

    def regular(self) -> list[Expr]:
        """The terms from order 0 on, for a series without a pole."""
        if self.stop <= 0:
            raise _OutOfTerms
        if not all(is_zero(self[order]) for order in range(self.start, 0)):
            raise DerivationError("no power series: the formula has a pole where the small quantity vanishes")
        return [self[order] for order in range(self.stop)]


def _dot(first: Sequence[Expr], second: Sequence[Expr]) -> Expr:
    # Before it multiplies by zero, SymPy asks at length whether the other factor is finite.
    return sympy.Add(*(x * y for x, y in zip(first, second, strict=True) if x is not S.Zero and y is not S.Zero))


@functools.lru_cache(maxsize=20_000)
def _expand(node: Expr, small: tuple[Symbol, ...], count: int) -> _Series:
    inner = functools.partial(_expand, small=small, count=count)
    if free_symbols(node).isdisjoint(small) or node.is_Symbol:
        result = _Series(int(node in small), (node, *[S.Zero] * (count - 1)))
    elif node.is_Add:
        parts = [inner(part) for part in node.args]
        orders = range(min(part.start for part in parts), min(part.stop for part in parts))
        result = _Series(orders.start, tuple(sympy.Add(*(part[order] for part in parts)) for order in orders))
    elif node.is_Mul or (node.is_Pow and node.exp.is_Integer and node.exp > 0):
        result, *others = map(inner, node.args if node.is_Mul else [node.base] * int(node.exp))
        for other in others:
            result *= other
    elif node.is_Pow and node.exp.free_symbols.isdisjoint(small):
        result = _power(inner(node.base).stripped(), node.exp)
    elif node.is_Pow or isinstance(node, sympy.exp):
        result = _exp(inner(node.exp * sympy.log(node.base) if node.is_Pow else node.args[0]).regular())
    elif isinstance(node, sympy.log):
        result = _log(inner(node.args[0]).stripped())
    elif function_of(node):
        result = _composed(functools.partial(node.func, *node.args[:-1]), inner(node.args[-1]).regular())
    elif isinstance(node, sympy.Integral):
        result = _integral(node, small, inner)
    elif isinstance(node, Root):
        result = _root(node, small, inner)
    elif isinstance(node, sympy.Piecewise) and all(when.free_symbols.isdisjoint(small) for _, when in node.args):
        rows = [(inner(value), when) for value, when in node.args]
        orders = range(min(row.start for row, _ in rows), min(row.stop for row, _ in rows))
        result = _Series(orders.start, tuple(sympy.Piecewise(*((r[k], when) for r, when in rows)) for k in orders))
    else:
        raise DerivationError(f"no power series for {node.func.__name__}")
    # Leading zeros would cost a product as many known orders as it has factors.
    zeros = next((index for index, term in enumerate(result.terms) if term != 0), 0)
    return _Series(result.start + zeros, result.terms[zeros:])


def _integral(node: sympy.Integral, small: Collection[Symbol], inner: Callable[[Expr], _Series]) -> _Series:
    body, variable, low, high = peel(node)
    given = inner(body)
    terms = tuple(integrate(term, variable, low, high) for term in given.terms)
    if (low.free_symbols | high.free_symbols).isdisjoint(small):
        return _Series(given.start, terms)
    total = sympy.Add(*terms)
    if any(standing.function.has(*small) for standing in total.atoms(sympy.Integral)):
        raise DerivationError("no power series: an integral with no closed form has a small quantity in a limit")
    if total.has(sympy.Integral) and not body.has(*small):
        lower, upper = inner(low).regular(), inner(high).regular()
        gained = zip(_growth(body, variable, upper), _growth(body, variable, lower), strict=False)
        return _Series(0, (integrate(body, variable, tidy(lower[0]), tidy(upper[0])), *(a - b for a, b in gained)))
    moved = inner(total)
    return _Series(moved.start, moved.terms[: max(given.stop - moved.start, 0)])


def _root(node: Root, small: Collection[Symbol], inner: Callable[[Expr], _Series]) -> _Series:
    """Each further term of the root cancels the next term of the gap."""
    gap, variable = [tidy(term) for term in inner(node.gap).regular()], node.variable
    slope = gap[0].diff(variable)
    if slope == 0:
        raise DerivationError("no power series: a time that is solved for has no limit")
    terms = [Root(gap[0], variable) if slope.has(variable) else tidy(-gap[0].xreplace({variable: 0}) / slope)]
    for order in range(1, len(gap)):
        missed = taylor(substitute(sympy.Add(*gap), {variable: sympy.Add(*terms)}), small, order)[order]
        terms.append(tidy(-missed / substitute(slope, {variable: terms[0]})))
    return _Series(0, tuple(terms))


def _power(base: _Series, exponent: Expr) -> _Series:
    if base.start and not exponent.is_Integer:
        raise DerivationError("no power series: a fractional power of a small quantity")
    given, terms = base.terms, [base.terms[0] ** exponent]
    for k in range(1, len(given)):
        total = sympy.Add(*((exponent * j - k + j) * given[j] * terms[k - j] for j in range(1, k + 1)))
        terms.append(total / (k * given[0]))
    return _Series(int(base.start * exponent), tuple(terms))


def _exp(given: list[Expr]) -> _Series:
    terms = [sympy.exp(given[0])]
    for k in range(1, len(given)):
        terms.append(sympy.Add(*(j * given[j] * terms[k - j] for j in range(1, k + 1))) / k)
    return _Series(0, tuple(terms))


def _composed(function: Callable[[Expr], Expr], given: list[Expr]) -> _Series:
    variable = sympy.Dummy(real=True)
    growth = _growth(regular_slope(function(variable), variable), variable, given)
    return _Series(0, (_regular_at(function(variable), variable, given[0]), *growth))


def _growth(slope: Expr, variable: Symbol, given: list[Expr]) -> list[Expr]:
    """The terms from order 1 on of a function with this slope, by Taylor's series about its argument's first term."""
    rest = power = _Series(0, (S.Zero, *given[1:]))
    terms = [S.Zero] * len(given)
    for k in range(1, len(given) if any(term != 0 for term in rest.terms) else 0):
        coefficient = _regular_at(slope, variable, given[0]) / sympy.factorial(k)
        terms = [term + coefficient * factor for term, factor in zip(terms, power.terms, strict=True)]
        power, slope = power * rest, regular_slope(slope, variable)
    return terms[1:]


def _regular_at(formula: Expr, variable: Symbol, place: Expr) -> Expr:
    value = substitute(formula, {variable: tidy(place)})
    if value.has(sympy.zoo, sympy.nan):
        raise DerivationError("no power series: a function is singular where the small quantity vanishes")
    return value


def _log(argument: _Series) -> _Series:
    if argument.start:
        raise DerivationError("no power series: the logarithm of a small quantity")
    given, terms = argument.terms, [sympy.log(tidy(argument.terms[0]))]
    for k in range(1, len(given)):
        terms.append((given[k] - sympy.Add(*(j * terms[j] * given[k - j] for j in range(1, k))) / k) / given[0])
    return _Series(0, tuple(terms))


def taylor(expression: Expr, small: Collection[Symbol], order: int) -> list[Expr]:
    """The terms of total degree 0 to `order` in the small symbols. Removable singularities are allowed."""
    for extra in range(_MOST_LOST_ORDERS):
        try:
            terms = _expand(expression, small=tuple(small), count=order + 1 + extra).regular()
        except _OutOfTerms:
            continue
        if len(terms) > order:
            return terms[: order + 1]
    raise DerivationError("no power series: too many orders cancel")


def leading_term(expression: Expr, small: Collection[Symbol]) -> Expr:
    """The first term that does not vanish."""
    return tidy(_leading(expression, small).terms[0])


def leading_order(expression: Expr, small: Symbol) -> tuple[int, Expr]:
    """The degree and the coefficient of the first term that does not vanish."""
    found = _leading(expression, [small])
    return found.start, tidy(found.terms[0].xreplace({small: S.One}))


def _leading(expression: Expr, small: Collection[Symbol]) -> _Series:
    for count in range(1, _MOST_LOST_ORDERS):
        try:
            return _expand(expression, small=tuple(small), count=count).stripped()
        except _OutOfTerms:
            continue
    if is_zero(expression):
        return _Series(0, (S.Zero,))
    raise DerivationError("no leading term: too many orders cancel")


def replace_exponentials(expression: Expr, is_small: Callable[[Expr], bool], order: int) -> Expr:
    """Each exponential of a small argument, replaced by its Taylor polynomial."""
    replaced = expression.replace(
        lambda node: isinstance(node, sympy.exp) and is_small(node.args[0]),
        lambda node: sympy.Add(*(node.args[0] ** k / sympy.factorial(k) for k in range(order + 1))),
    )
    return expression if replaced == expression else tidy(close_integrals(replaced))


def specialise(expression: Expr, values: Mapping[Symbol, Expr]) -> Expr:
    """The expression at the given values, or its limit where plain substitution would divide by zero."""
    for variable, value in values.items():
        result = expression.xreplace({variable: value})
        powers = expression.atoms(sympy.Pow)
        denominators = [node.base for node in powers if node.exp.is_negative and node.has(variable)]
        if any(is_zero(base.xreplace({variable: value})) for base in denominators):
            offset = sympy.Dummy(real=True)
            result = tidy(taylor(expression.xreplace({variable: value + offset}), [offset], 0)[0])
        expression = result
    return expression
