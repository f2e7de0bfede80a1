"""Soundness of the zero test and of proved signs, as seeded properties against plain mpmath; and series."""

import random

import mpmath
import pytest
import sympy
from sympy import Abs, Max, Min, Piecewise, Rational, S, exp, log, oo, sqrt

from corrigenda.derive import DerivationError, Region, evaluate, is_zero
from corrigenda.derive.integrate import integrate
from corrigenda.derive.series import leading_term, replace_exponentials, specialise, taylor
from corrigenda.model import Variable
from corrigenda.notation import symbol

x, y, z = map(symbol, "xyz")
REGION = Region(
    (Variable("x", S.Zero, S.One), Variable("y", x, oo), Variable("z", -oo, oo)),
    (sympy.Gt(3 * x + 1, y, evaluate=False),),
)


def value(expression, point):
    """The value by mpmath; None where some part of the expression is not real."""
    if expression.is_Atom:
        return mpmath.mpmathify(point.get(expression, expression).evalf(50))
    parts = [value(part, point) for part in expression.args]
    if None in parts or (expression.func in (sympy.Pow, log) and parts[0] == 0):
        return None
    functions = {"Add": lambda *p: mpmath.fsum(p), "Mul": lambda *p: mpmath.fprod(p), "Pow": mpmath.power}
    functions |= {"exp": mpmath.exp, "log": mpmath.log, "Abs": abs, "Min": min, "Max": max}
    result = functions[expression.func.__name__](*parts)
    return result if isinstance(result, mpmath.mpf) and abs(result) < 1e12 else None


def formula(generator, depth):
    if depth == 0:
        return generator.choice([x, y, z, x, y, S.One, S(2), Rational(-1, 2)])
    a, b = formula(generator, depth - 1), formula(generator, generator.randrange(depth))
    made = generator.choice([a + b, a - b, a * b, a * b, a / b, a**2, exp(a), log(a), sqrt(a), Abs(a), a**x])
    return a if made.has(sympy.I, sympy.zoo, sympy.nan, sympy.re, sympy.im, sympy.arg) else made


LAWS = [
    lambda a, b: log(a * b) - log(a) - log(b),
    lambda a, b: log(a**2) - 2 * log(a),
    lambda a, b: sqrt(sympy.expand(a**2 + 2 * a * b + b**2)) - a - b,
    lambda a, b: sqrt(a * b) - sqrt(a) * sqrt(b),
    lambda a, b: (a**2) ** y - a ** (2 * y),
    lambda a, b: Abs(a * b) - a * Abs(b),
    lambda a, b: Abs(a - b) - a + b,
    lambda a, b: exp(a + b) - exp(a) * exp(b) * (1 + Rational(1, 10**12)),
    lambda a, b: exp(b * log(a)) - a**b,
    lambda a, b: sqrt(a * b) * sqrt(a / b) - a,
    lambda a, b: sqrt(a * b) * log(a / b) - sqrt(a * b) * (log(Abs(a)) - log(Abs(b))),
    lambda a, b: Max(a, b, evaluate=False) + Min(a, b, evaluate=False) - a - b,
    lambda a, b: Max(a, b, evaluate=False) - a,
]


@pytest.mark.parametrize("on_region", [False, True])
def test_what_is_proved_zero_is_zero(on_region):
    generator, proved, refused = random.Random(5), 0, 0
    anywhere = [{s: Rational(generator.randint(-300, 300) or 1, 97) for s in (x, y, z)} for _ in range(8)]
    points = list(REGION.points(8, spread=1)) if on_region else anywhere
    with mpmath.workdps(50):
        for _ in range(160):
            claim = generator.choice(LAWS)(formula(generator, 2), formula(generator, 1))
            if claim == 0 or claim.has(sympy.I, sympy.zoo, sympy.nan, sympy.re, sympy.im, sympy.arg):
                continue
            if is_zero(claim, REGION.sign if on_region else None):
                proved += 1
                assert all(abs(value(claim, point) or 0) < 1e-20 for point in points), claim
            else:
                refused += 1
    assert proved > 20 and refused > 20


def test_a_proved_sign_holds_at_every_point():
    generator, points, proved = random.Random(6), list(REGION.points(12, spread=1.5)), 0
    assert len(points) == 12 and all(0 < p[x] < min(1, p[y]) and p[y] < 3 * p[x] + 1 for p in points)
    with mpmath.workdps(50):
        for _ in range(250):
            expression = formula(generator, 3)
            if sign := REGION.sign(expression):
                proved += 1
                assert all(sign * (value(expression, point) or 0) > -1e-30 for point in points), expression
    assert proved > 60


@pytest.mark.parametrize(
    ("expression", "sign"),
    [(y - x, 1), (x - 1, -1), (3 * x + 1 - y, 1), (log(x), -1), (x**2 - x * y, -1), (y - 1, None), (z * x, None)],
)
def test_signs_from_bounds_and_conditions(expression, sign):
    assert REGION.sign(expression) == sign


@pytest.mark.parametrize(("low_open", "sign"), [(True, 1), (False, None)])
def test_a_factor_that_may_vanish_implies_no_sign(low_open, sign):
    variables = (Variable("x", S.Zero, S.One, low_open), Variable("z", -oo, oo))
    assert Region(variables, (sympy.Ge(x * z, 0, evaluate=False),)).sign(z) == sign


@pytest.mark.parametrize(
    ("expression", "zero"),
    [
        (log(exp(4 * x) + 2 * exp(2 * x) + 1) - 2 * log(exp(2 * x) + 1), True),
        (Rational("0.0000002") - Rational("0.0000004"), False),
        (sqrt(z**2) - z, False),
        (Max(x, y) - (x + y + Abs(x - y)) / 2, True),
        (Piecewise((x, x < y), (y, True)) - Min(x, y), True),
        (Piecewise((1, z < 0), (0, True)) + Piecewise((1, z > 0), (0, True)) - 1, False),
        (Piecewise((1, sympy.Eq(z, 2)), (0, True)), False),
        (sympy.Integral(Max(z, 0) - z, (z, -1, 1)), False),
    ],
)
def test_zero(expression, zero):
    assert is_zero(expression) is zero


@pytest.mark.parametrize(
    "expression",
    [(exp(x * y) - 1 - x * y) / x**2, log(1 + x * y) / x, (1 + x) ** y / (2 - x), (y + x) ** x, x / (exp(x) - 1)],
)
def test_series_leaves_an_error_of_the_next_order(expression):
    rest = expression - sympy.Add(*taylor(expression, [x], 3))
    with mpmath.workdps(50):
        coarse, fine = (value(rest, {x: Rational(1, scale), y: Rational(7, 10)}) for scale in (1000, 2000))
    assert coarse / fine == pytest.approx(16, rel=0.01)


@pytest.mark.parametrize("name", ["sin", "cos", "tan", "sinh", "cosh", "tanh", "asin", "acos", "atan"])
def test_series_of_a_function_agrees_with_numeric_derivatives(name):
    terms = taylor(getattr(sympy, name)(y * exp(x)), [x], 3)
    numeric = mpmath.taylor(lambda u: getattr(mpmath, name)(0.7 * mpmath.exp(u)), 0, 3)
    assert [float(term.subs({x: 1, y: 0.7})) for term in terms] == pytest.approx(list(map(float, numeric)))


def test_series_counts_total_degree_and_enters_integrals():
    terms = taylor(sympy.Integral(exp(x * z**2 + y * z), (z, 0, 1 + x)), [x, y], 1)
    assert is_zero(terms[0] - 1) and is_zero(terms[1] - (x + x / 3 + y / 2))


def test_series_follows_the_limits_of_an_integral_with_no_closed_form():
    terms = taylor(sympy.Integral(exp(x + z**2), (z, x, y * exp(x))), [x], 3)
    numeric = mpmath.taylor(lambda u: mpmath.quad(lambda v: mpmath.exp(u + v**2), [u, 0.7 * mpmath.exp(u)]), 0, 3)
    values = [float(evaluate(term, {x: S.One, y: Rational(7, 10)})) for term in terms]
    assert values == pytest.approx(list(map(float, numeric)))


def test_leading_term_where_a_limit_has_a_removable_singularity():
    end = log(1 + x * y) / x
    term = leading_term((sympy.Integral(exp(-x * z**2), (z, 0, end)) - end) / x, [x])
    assert is_zero(term + y**3 / 3)


def test_limits_and_truncations():
    assert specialise((exp(x) - 1 - x) / x**2, {x: S.Zero}) == Rational(1, 2)
    assert is_zero(leading_term(exp(x * y) - 1 - x * y, [x]) - x**2 * y**2 / 2)
    replaced = replace_exponentials(exp(x) + exp(y), lambda argument: argument == x, 2)
    assert is_zero(replaced - (1 + x + x**2 / 2 + exp(y)))


@pytest.mark.parametrize("expression", [1 / x, sqrt(x), log(x), exp(1 / x), sympy.sin(1 / x), sympy.asin(1 - x)])
def test_no_series_is_an_error(expression):
    with pytest.raises(DerivationError, match="no power series"):
        taylor(expression, [x], 2)


def test_balls_at_delicate_points():
    assert float(evaluate((exp(x) - 1 - x) / x**2, {x: Rational("1e-9")})) == pytest.approx(0.5000000002, abs=5e-11)
    assert evaluate(Piecewise((0, x <= 0), (50 / x, True)), {x: S.Zero}).is_zero()
    assert evaluate(Piecewise((1, 3 * x <= Rational(3, 10)), (2, True)), {x: Rational(1, 10)}) == 1
    assert not evaluate(sqrt(x), {x: S.NegativeOne}).is_finite()
    # Quadrature that ignored the branch point would return a narrow ball around a wrong value.
    assert abs(evaluate(sympy.Integral(sqrt(z), (z, 1, 4)), {}) * 3 - 14) < 1e-14


@pytest.mark.parametrize(
    "integrand",
    [
        z**2 * exp(y * z),
        z * (1 + x * z) ** y,
        z * log(2 + z),
        z**2 * exp(-z) * sympy.sin(3 * z + y),
        z * Min(z, x, 2 * y),
        Abs(1 - z) * Max(z, x),
        z * sympy.Integral(exp(symbol("u") ** 2), (symbol("u"), z, 2)),
    ],
)
def test_integral_against_quadrature(integrand):
    point = {x: Rational(1, 2), y: Rational(7, 10)}
    function = sympy.lambdify(z, integrand.xreplace(point), "mpmath")
    found = evaluate(integrate(integrand, z, S.Zero, 2 * y), point)
    assert float(found) == pytest.approx(float(mpmath.quad(function, [0, 0.5, 1, 1.4], maxdegree=4)), rel=1e-9)


@pytest.mark.parametrize("is_open", [False, True])
@pytest.mark.parametrize("low", [sympy.Rational(1, 10), sympy.Rational(3, 10)])
def test_a_bound_is_met_exactly_where_floats_cannot_tell(low, is_open):
    variable = Variable("x", low, sympy.oo, low_open=is_open)
    steps = (-sympy.Rational(1, 10**30), 0, sympy.Rational(1, 10**30), 10**400)
    found = [Region((variable,)).contains({variable.symbol: low + step}) for step in steps]
    assert found == [False, not is_open, True, True]
