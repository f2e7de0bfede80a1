"""The domain on which a claim is judged: seeded points inside it, and the signs that it implies."""

from __future__ import annotations

import functools
import graphlib
import itertools
import math
import random
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal

import sympy
from sympy import Expr, Rational, Symbol
from sympy.core.relational import Relational

from corrigenda.derive.balls import Evaluation, evaluate
from corrigenda.derive.rational import Ring, factor, factor_list
from corrigenda.derive.special import special_sign
from corrigenda.expr.symbolic import free_symbols, is_odd_root
from corrigenda.model import Variable
from corrigenda.notation import symbol

_TRIES_PER_POINT = 400


@functools.lru_cache(maxsize=1024)
def bounds(variable: Variable) -> tuple[Relational, ...]:
    """A variable's finite bounds as inequalities."""
    sides = ((variable.low, variable.low_open, ">"), (variable.high, variable.high_open, "<"))
    return tuple(
        sympy.Rel(variable.symbol, bound, mark if is_open else mark + "=", evaluate=False)
        for bound, is_open, mark in sides
        if not bound.is_infinite
    )


def _short(value: float) -> Rational:
    """A value to four digits."""
    return Rational.from_coprime_ints(*Decimal(f"{value:.4g}").as_integer_ratio())


def _rough(value: Rational) -> float:
    """`float(value)`, which SymPy is slow to find."""
    return value.p / value.q if isinstance(value, Rational) and value.p.bit_length() < 1000 else float(value)


def _end_at(end: float | Expr, point: Mapping[Symbol, Rational]) -> float:
    if isinstance(end, float):
        return end
    if end in point:
        return _rough(point[end])
    return float(evaluate(end, {name: point[name] for name in free_symbols(end) & point.keys()}, 64))


def _beyond(low: float, high: float, scale: float) -> float:
    """A value in a range with one infinite end."""
    return low + (abs(low) or 1) * scale if high == math.inf else high - (abs(high) or 1) * scale


@functools.lru_cache(maxsize=4096)
def _are_equal(first: Expr, second: Expr) -> bool:
    return bool(sympy.expand(first - second) == 0)


def slack(inequality: Relational) -> Expr:
    """The greater side less the lesser: not negative where the inequality holds."""
    return inequality.gts - inequality.lts


@dataclass(frozen=True, eq=False)
class Region:
    """Variables within bounds, cut by inequalities.

    `typical` holds points that set each variable's scale. Samples also meet `sensible`; proofs do not use it.
    """

    variables: tuple[Variable, ...]
    conditions: tuple[Relational, ...] = ()
    sensible: tuple[Relational, ...] = ()
    typical: tuple[Mapping[Symbol, Rational], ...] = ()

    def where(self, conditions: Iterable[Relational] = (), variables: Iterable[Variable] = ()) -> Region:
        """This region with more conditions and more variables."""
        return replace(self, variables=(*self.variables, *variables), conditions=(*self.conditions, *conditions))

    def without(self, values: Mapping[Symbol, Expr]) -> Region:
        """The slice on which some variables are given by formulas in the rest."""

        def put(relations: Iterable[Relational]) -> tuple[Relational, ...]:
            return tuple(r.func(r.lhs.xreplace(values), r.rhs.xreplace(values), evaluate=False) for r in relations)

        kept = (
            replace(variable, low=variable.low.xreplace(values), high=variable.high.xreplace(values))
            for variable in self.variables
            if variable.symbol not in values
        )
        former = [bound for variable in self.variables if variable.symbol in values for bound in bounds(variable)]
        return Region(tuple(kept), put((*former, *self.conditions)), put(self.sensible), self.typical)

    @functools.cached_property
    def whole(self) -> frozenset[Symbol]:
        """The variables that are whole numbers."""
        return frozenset(variable.symbol for variable in self.variables if variable.integer)

    def broken(self, point: Mapping[Symbol, Rational]) -> list[Relational]:
        """The bounds and conditions that a point is not shown to meet."""
        at = Evaluation(point, 64)
        return [relation for relation in self._relations if not at.holds(relation)]

    def contains(self, point: Mapping[Symbol, Rational]) -> bool:
        """Whether a point is shown to lie in the region, and to be sensible."""
        at = Evaluation(point, 64)
        for relation in (*self._in_question(point), *self.sensible):
            holds = at.holds(relation)
            if not (Evaluation(point, 256).holds(relation) if holds is None else holds):
                return False
        return True

    def refitted(self, point: dict[Symbol, Rational], moved: Symbol) -> dict[Symbol, Rational] | None:
        """A point in which one variable has moved, with the others put back between bounds that moved with it."""
        point = dict(point)
        for variable, ends in zip(self._ordered, self._ends, strict=True):
            if variable.symbol != moved and not all(isinstance(end, float) for end in ends):
                low, high = (_end_at(end, point) for end in ends)
                if not low < high:
                    return None
                if not low < _rough(point[variable.symbol]) < high:
                    inside = low + 0.382 * (high - low) if math.isfinite(high - low) else _beyond(low, high, 0.618)
                    point[variable.symbol] = Rational(round(inside)) if variable.integer else _short(inside)
        return point

    def points(self, count: int, seed: int = 0, spread: float = 0.35) -> Iterator[dict[Symbol, Rational]]:
        """Up to `count` generic points with short decimals, scattered about the typical ones by factors e^spread.

        The scatter widens while points keep falling outside, and the search ends if it finds none.
        """
        generator = random.Random(seed)
        for _ in range(count):
            for attempt in range(_TRIES_PER_POINT):
                point = self._draw(generator, spread, attempt)
                if point is None:
                    continue
                if all(map(Evaluation(point, 64).holds, (*self.sensible, *self._in_question(point)))):
                    yield point
                    break
            else:
                return

    def reaching(self, formula: Expr, count: int) -> Iterator[dict[Symbol, Rational]]:
        """Points that may lie far out, as far as the numbers in a formula suggest."""
        scales = sorted(
            {scale for n in formula.atoms(Rational) if abs(n) > 20 or n.q > 20 for scale in (abs(n), 1 / abs(n))}
        )
        base = self.typical[0] if self.typical else {}
        far = ({**base, name: scale} for name in sorted(formula.free_symbols, key=str) for scale in scales[:8])
        return replace(self, typical=(*(self.typical or ({},)), *far)).points(count, seed=1)

    def sign(self, expression: Expr) -> int | None:
        """1 if the expression is proved never negative here, -1 if never positive, otherwise None."""
        if expression not in self._signs:
            self._signs[expression] = None
            self._signs[expression] = self._sign(expression)
        return self._signs[expression]

    @functools.cached_property
    def _signs(self) -> dict[Expr, int | None]:
        return {}

    @functools.cached_property
    def _relations(self) -> tuple[Relational, ...]:
        return (*(bound for variable in self.variables for bound in bounds(variable)), *self.conditions)

    def _in_question(self, point: Mapping[Symbol, Rational]) -> Iterator[Relational]:
        """The conditions, and the bounds that floats do not show a point to be strictly within."""
        for variable, (low, high) in zip(self._ordered, self._ends, strict=True):
            value = point.get(variable.symbol)
            is_plain = isinstance(value, Rational) and isinstance(low, float) and isinstance(high, float)
            if not (is_plain and low < _rough(value) < high):
                yield from bounds(variable)
        yield from self.conditions

    @functools.cached_property
    def _ordered(self) -> tuple[Variable, ...]:
        """The variables, each after those that its bounds use."""
        named = {variable.name: variable for variable in self.variables}
        needs = {n: sorted(s.name for s in v.low.free_symbols | v.high.free_symbols) for n, v in named.items()}
        return tuple(named[name] for name in graphlib.TopologicalSorter(needs).static_order() if name in named)

    @functools.cached_property
    def _ends(self) -> list[list[float | Expr]]:
        """The bounds of the `_ordered` variables, as floats where they are numbers."""
        return [[float(end) if end.is_number else end for end in (v.low, v.high)] for v in self._ordered]

    @functools.cached_property
    def _scales(self) -> list[dict[Symbol, float]]:
        return [{name: float(value) for name, value in point.items()} for point in self.typical]

    def _draw(self, generator: random.Random, spread: float, attempt: int) -> dict[Symbol, Rational] | None:
        typical = generator.choice(self._scales) if self.typical else {}
        point: dict[Symbol, Rational] = {}
        for variable, ends in zip(self._ordered, self._ends, strict=True):
            low, high = (_end_at(end, point) for end in ends)
            if not low < high:
                return None
            # Only some variables stray far at a time, so that a narrow regime is reached near ordinary values.
            stray = min(attempt / 25, 4.0) if generator.random() < 0.25 else 0.0
            scale = math.exp(generator.gauss(0, spread + stray))
            value = typical.get(variable.symbol, 0.0) * scale or scale
            if low == -math.inf and generator.random() < 0.25:
                value = -value
            if not low < value < high or (variable.symbol not in typical and math.isfinite(high - low)):
                if math.isfinite(high - low):
                    value = low + (high - low) * generator.uniform(0.03, 0.97)
                else:
                    value = _beyond(low, high, scale)
            point[variable.symbol] = Rational(round(value)) if variable.integer else _short(value)
        return point

    def _sign(self, node: Expr) -> int | None:
        if node.is_nonnegative or isinstance(node, sympy.exp):
            return 1
        if node.is_nonpositive:
            return -1
        if node.is_Mul:
            signs = [self.sign(part) for part in node.args]
            return None if None in signs else math.prod(sign or 1 for sign in signs)
        if node.is_Pow and node.exp.is_Integer:
            return 1 if node.exp.is_even else self.sign(node.base)
        if node.is_Pow:
            if is_odd_root(node.exp):
                return self.sign(node.base) if node.exp.p % 2 else 1
            return 1 if self.sign(node.base) == 1 else None
        if isinstance(node, sympy.floor | sympy.ceiling | sympy.atan | sympy.asin | sympy.sinh | sympy.tanh):
            return self.sign(node.args[0])
        if isinstance(node, sympy.log):
            return self.sign(node.args[0] - 1)
        if isinstance(node, sympy.Integral) and len(node.limits) == 1:
            bound, low, high = node.limits[0]
            inside = Variable(f"{bound.name}'", low, high)
            forward = self.sign(high - low) == 1
            return self.where((), [inside]).sign(node.function.xreplace({bound: inside.symbol})) if forward else None
        if node.is_Add:
            signs = [self.sign(term) for term in node.args]
            if signs[0] and len(set(signs)) == 1:
                return signs[0]
            factored = factor(node)
            if not factored.is_Add:
                return self.sign(factored)
        return special_sign(node, self.sign) or self._sign_from_facts(node) or self._sign_from_bounds(node)

    def _sign_from_facts(self, node: Expr) -> int | None:
        """The sign of an irreducible factor of some stated inequality, from the signs of its other factors."""
        for relation in self._relations:
            if relation.rel_op not in ("==", "!=") and free_symbols(node) <= free_symbols(relation):
                constant, factors = factor_list(slack(relation))
                for (base, power), sign in itertools.product(factors, (1, -1)):
                    if power % 2 and _are_equal(base, sign * node):
                        others = [(b, k) for b, k in factors if b != base]
                        # x*y >= 0 says nothing of x where y is zero.
                        if relation.rel_op in ("<=", ">=") and not all(k < 0 or self._never_zero(b) for b, k in others):
                            continue
                        if rest := self.sign(sympy.Mul(constant, *(b**k for b, k in others))):
                            return sign * rest
        return None

    def _never_zero(self, node: Expr) -> bool:
        """Whether a factor is an exponential, a factor of a strict inequality, or a power or one-signed sum of such."""
        if isinstance(node, sympy.exp) or node.is_nonzero:
            return True
        if node.is_Pow or node.is_Mul:
            return all(map(self._never_zero, node.args[:1] if node.is_Pow else node.args))
        if node.is_Add and {self.sign(term) for term in node.args} in ({1}, {-1}):
            return any(map(self._never_zero, node.args))
        strict = (slack(relation) for relation in self._relations if relation.rel_op in ("<", ">"))
        return any(_are_equal(b**2, node**2) for gap in strict for b, _ in factor_list(gap)[1])

    def _sign_from_bounds(self, node: Expr) -> int | None:
        """Write each variable as a bound plus a positive amount, and see whether all coefficients agree in sign."""
        if not node.is_rational_function():
            return None
        for prefer_high in (False, True):
            shifted, amounts = node, set()
            for variable in reversed(self._ordered):
                low, high, amount = variable.low, variable.high, symbol(f"{variable.name}'")
                amounts.add(amount)
                if (high - low).is_number and (high - low).is_finite:
                    value = low + (high - low) * amount / (1 + amount)
                elif high.is_infinite and low.is_infinite:
                    continue
                else:
                    value = high - amount if low.is_infinite or (prefer_high and not high.is_infinite) else low + amount
                shifted = shifted.xreplace({variable.symbol: value})
            if shifted.free_symbols <= amounts:
                ring = Ring([shifted])
                signs = [{c > 0 for c in part.coeffs()} for part in ring.fraction(shifted)]
                if set(ring.atoms) <= amounts and all(len(found) == 1 for found in signs):
                    return 1 if signs[0] == signs[1] else -1
        return None
