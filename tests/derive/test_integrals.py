"""Convergence, closed forms, limits and enclosures of integrals, against mpmath and values worked by hand."""

import itertools
import random

import mpmath
import pytest
import sympy
from flint import arb, ctx
from sympy import Abs, Integral, Limit, Max, Min, Piecewise, Rational, cos, exp, log, oo, pi, sin, sqrt

from corrigenda.derive import DerivationError, Evaluation, evaluate, is_zero
from corrigenda.derive.convergence import conditions
from corrigenda.derive.integrate import close_integrals
from corrigenda.derive.limits import close_limits
from corrigenda.derive.series import specialise
from corrigenda.expr.symbolic import differentiate

a, b, m, r, Q, T = sympy.symbols("a b m r Q T", positive=True)
t, u, k, c = sympy.symbols("t u k c", real=True)
HALF = Rational(1, 2)


def converges(formula, point):
    return all(Evaluation(point).holds(relation) for relation in conditions(formula))


@pytest.mark.parametrize(
    "integral",
    [
        Integral((t - 1) ** -2, (t, 0, 2)),
        Integral(1 / (t - 1), (t, 2, 0)),
        Integral(t ** (-1 - b), (t, 0, T)),
        Integral(1 / (T - t), (t, 0, T)),
        Integral(1 / (2 * t - T) ** 3, (t, 0, T)),
        Integral(1 / (t**2 - 1), (t, 0, 3)),
        Integral(log(t) / t, (t, 0, 1)),
        Integral(1 + t**-2, (t, -a, a)),
        Integral(exp(-(1 + b) * log(t)), (t, 0, 1)),
        Integral(1 / (exp(t) - 2), (t, 0, 1)),
        Integral(Abs(t - 1) ** -2, (t, 0, 2)),
        Integral(a, (t, 0, oo)),
        Integral(t, (t, -oo, oo)),
        Integral(1 / (a + t), (t, 0, oo)),
        Integral(exp(r * t), (t, 0, oo)),
        Integral(exp(-r * t), (t, -oo, 0)),
        Integral(exp(t**2), (t, 0, oo)),
        Integral(t**-b, (t, 0, oo)) + Integral(1 / t, (t, 0, 1)),
        Integral(Integral(u**-2, (u, t, T)), (t, 0, T)),
        Integral(Integral(u**-2, (u, -1, t)), (t, 1, 2)),
    ],
    ids=str,
)
def test_a_divergent_integral_gets_no_value(integral):
    assert conditions(integral) == (sympy.false,)
    point = dict.fromkeys(integral.free_symbols, Rational(3, 2))
    assert not evaluate(close_integrals(integral), point, 64).is_finite()


@pytest.mark.parametrize(
    ("integral", "expected"),
    [
        (Integral(t**-b, (t, 0, T)), [b < 1]),
        (Integral(t**-b, (t, Q, oo)), [b > 1]),
        (Integral(t**-b * log(t), (t, 0, T)), [b < 1]),
        (Integral((1 - exp(-t)) * t**-b, (t, 0, T)), [b < 2]),
        (Integral((T**2 - t**2) * (T - t) ** -b, (t, 0, T)), [b < 2]),
        (Integral((2 - t) ** -3, (t, 0, T)), [T < 2]),
        (Integral((2 - t) ** -3, (t, T, 0)), [T < 2]),
        (Integral(exp(-k * t) * sin(t), (t, 0, oo)), [k > 0]),
        (Integral(exp(-k * t) / t**2, (t, 1, oo)), [k >= 0]),
        (Integral(t**-2, (t, -oo, k)), [k < 0]),
        (Integral(Integral(u**-b, (u, t, T)), (t, 0, T)), [b < 2]),
        (Integral(Integral(1 / (m - u), (u, 0, t)), (t, 0, T)), [m >= T]),
        (Integral(Integral((m - u) ** -2, (u, 0, t)), (t, 0, T)), [m > T]),
        (Integral(1 / (1 + a * (T - t)), (t, 0, T)), []),
        (Integral((1 - exp(-t)) / t, (t, 0, T)), []),
        (Integral(t ** (b - 1) * exp(-(t**b)), (t, 0, oo)), []),
    ],
    ids=str,
)
def test_conditions_of_convergence(integral, expected):
    assert list(conditions(integral)) == expected


@pytest.mark.parametrize(
    ("formula", "inside", "outside"),
    [
        (Integral((m - t) ** -b, (t, 0, T)), {m: 2, T: 1, b: 2}, {m: 1, T: 2, b: 2}),
        (Integral(Piecewise((1, t < m), ((t - m) ** -b, True)), (t, 0, T)), {m: 2, T: 1, b: 2}, {m: 1, T: 2, b: 2}),
        (Integral(Piecewise((1, t**2 < k), (t**-b, True)), (t, 0, 1)), {k: -2, b: HALF}, {k: -2, b: 2}),
        (Integral(Max(t - a, 0) + (a - t) ** -b, (t, 0, T)), {a: 2, T: 1, b: 2}, {a: 2, T: 3, b: 2}),
        (Piecewise((Integral(t**-b, (t, 0, 1)), T < 1), (0, True)), {T: 2, b: 2}, {T: HALF, b: 2}),
        (Integral(Piecewise((t**-b, T < 1), (t, True)), (t, 0, 1)), {T: 2, b: 2}, {T: HALF, b: 2}),
    ],
    ids=str,
)
def test_a_condition_lapses_where_its_pole_is_not_met(formula, inside, outside):
    assert converges(formula, sympy.sympify(inside)) and not converges(formula, sympy.sympify(outside))


@pytest.mark.parametrize(
    ("integral", "expected"),
    [
        (Integral(exp(-r * t), (t, 0, oo)), 1 / r),
        (Integral(exp(-r * t), (t, oo, 0)), -1 / r),
        (Integral((t - Q) * r * exp(-r * t), (t, Q, oo)), exp(-r * Q) / r),
        (Integral(t * exp(r * t), (t, -oo, 0)), -1 / r**2),
        (Integral(exp(-r * Abs(t)), (t, -oo, oo)), 2 / r),
        (Integral(t ** (-1 - b), (t, Q, oo)), Q**-b / b),
        (Integral(1 / (1 + t) - 1 / (2 + t), (t, 0, oo)), log(2)),
        (Integral(t / (1 + t) ** 3, (t, 0, oo)), HALF),
        (Integral(exp(-(t**2)), (t, 0, oo)), sqrt(pi) / 2),
        (Integral(t * exp(-((t - m) ** 2) / (2 * a**2)), (t, -oo, oo)), sqrt(2 * pi) * a * m),
        (Integral(log(t), (t, 0, T)), T * log(T) - T),
        (Integral(log(t) ** 2, (t, 0, 1)), 2),
        (Integral(t ** (b - 1) * log(1 / t), (t, 0, 1)), 1 / b**2),
        (Integral(1 / (1 + a * (T - t)), (t, 0, T)), log(1 + a * T) / a),
        (Integral(1 / t, (t, -2, -1)), -log(2)),
        (Integral(Abs(t**2 - 4), (t, -3, 3)), Rational(46, 3)),
        (Integral(Abs(sin(t)), (t, 0, 3 * pi)), 6),
        (Integral(Abs(cos(t)), (t, -pi, pi)), 4),
        (Integral(t, (t, 0, t)), t**2 / 2),
        (Integral(Integral(Abs(u - u**2), (u, 0, t)), (t, 0, 2)), HALF),
        (Integral(T**2, (T, -1, T)), (T**3 + 1) / 3),
        (Integral(t * Integral(t, (t, 0, t)), (t, 0, T)), T**4 / 8),
    ],
    ids=str,
)
def test_closed_form(integral, expected):
    assert conditions(integral) == ()
    assert is_zero(close_integrals(integral) - expected)


def test_a_stretch_that_is_empty_adds_nothing_at_its_pole():
    closed = close_integrals(Integral(Abs(2 * t - 1) ** -b, (t, -oo, k)))
    assert float(evaluate(closed, {b: Rational(3), k: Rational(3, 7)})) == pytest.approx(49 / 4)


def test_an_odd_root_is_integrated_through_zero():
    assert float(evaluate(close_integrals(Integral(t ** Rational(-1, 3), (t, -1, 8))), {})) == pytest.approx(4.5)


def test_an_exponent_of_minus_one_and_a_rate_of_zero_are_limits():
    assert is_zero(specialise(close_integrals(Integral(t**-b, (t, 1, T))), {b: sympy.S.One}) - log(T))
    assert is_zero(specialise(close_integrals(Integral(t * exp(k * t), (t, 0, T))), {k: sympy.S.Zero}) - T**2 / 2)


def quadrature(integrand, point, knots):
    function = sympy.lambdify(t, integrand.xreplace(point), "mpmath")
    with mpmath.workdps(25):
        return float(mpmath.quad(function, [mpmath.mpf(knot) for knot in knots]))


def sign_changes(gap, low, high):
    function, grid = sympy.lambdify(t, gap, "mpmath"), mpmath.linspace(low + 1e-9, high, 200)
    brackets = [pair for pair in itertools.pairwise(grid) if function(pair[0]) * function(pair[1]) < 0]
    return [mpmath.findroot(function, pair, solver="anderson") for pair in brackets]


@pytest.mark.parametrize(
    "gap",
    [
        t**2 - a,
        k * t + c,
        k * t**2 + c * t + 1,
        (t - a) * (t - b) * exp(t),
        (t - a) * (t - b) ** 2 * (t - m),
        a - t**b,
        k - t**3,
        t**b - a * t**2,
        sqrt(1 + t) - k,
        log(1 + t) - k,
        exp(k * t) - c,
        exp(-t) * a - t - k,
        t**5 + t - a,
    ],
    ids=str,
)
def test_corners_against_quadrature(gap):
    generator = random.Random(1)
    integrand = Max(gap, 0) + Piecewise((t, gap < 0), (1, True))
    closed = close_integrals(Integral(integrand, (t, 0, T)))
    assert not closed.has(Integral)
    for _ in range(4):
        point = {
            x: Rational(generator.randint(*((1, 300) if x.is_positive else (-300, 300))), 101)
            for x in (a, b, m, T, k, c)
        }
        knots = [0, *sign_changes(gap.xreplace(point), 0, float(point[T])), point[T]]
        assert float(evaluate(closed, point)) == pytest.approx(quadrature(integrand, point, knots), rel=1e-9)


@pytest.mark.parametrize("seed", range(40))
def test_powers_with_a_pole_at_any_scale(seed):
    """The integral of (t/s)^n ((t - c)/s)^k is finite unless k <= -1 and c is in the range."""
    generator = random.Random(seed)
    scale, degree = Rational(10) ** generator.randint(-9, 9), generator.randint(0, 2)
    low, high = (scale * value for value in generator.sample(range(-3, 4), 2))
    pole = generator.choice([low, high, scale * Rational(generator.choice([-9, -5, -1, 1, 5, 9]), 2)])
    nearest, farthest = sorted((low - pole, high - pole))
    exponent = Rational(generator.choice([-7, -5, -1, 1, 3]), 4) if nearest >= 0 else generator.choice([-4, -3, -2, 2])
    ends = sympy.symbols("low high", real=True)
    limits = [c if value == pole else end for end, value in zip(ends, (low, high), strict=True)]
    power = k if nearest >= 0 else exponent
    integral = Integral((1 + t / a) ** degree * ((t - c) / a) ** power, (t, *limits))
    point = {a: scale, c: pole, k: sympy.S(exponent), ends[0]: low, ends[1]: high}
    order = exponent + (degree if pole == -scale else 0)
    if nearest <= 0 <= farthest and exponent <= -1:
        assert order > -1 or not converges(integral, point)
        return
    assert converges(integral, point)
    # Measured from the pole, the distance to it loses no digits.
    moved = (1 + pole / scale + t) ** degree * t**exponent
    expected = float(scale) * quadrature(moved, {}, [(low - pole) / scale, (high - pole) / scale])
    assert float(evaluate(close_integrals(integral), point, 256)) == pytest.approx(
        expected, rel=1e-9, abs=1e-15 * float(scale)
    )


@pytest.mark.parametrize(
    ("integral", "expected"),
    [
        (Integral(exp(-(t**2)), (t, -oo, oo)), lambda: arb.pi().sqrt()),
        (Integral(t ** (b - 1) * exp(-t), (t, 0, oo)), lambda: (arb(3) / 10).gamma()),
        (Integral(t**b * r * exp(-r * t), (t, 0, oo)), lambda: (arb(13) / 10).gamma() * arb(10) ** (arb(27) / 10)),
        (Integral(1 / sqrt(t * (T - t)), (t, T, 0)), lambda: -arb.pi()),
        (Integral(1 / sqrt(T**2 - t**2), (t, 0, T)), lambda: arb.pi() / 2),
        (Integral(log(1 + t) / t, (t, 0, 1)), lambda: arb.pi() ** 2 / 12),
        (Integral(exp(-t) * log(t), (t, 0, oo)), lambda: -arb.const_euler()),
        (Integral(exp(-t) * sin(t) / t, (t, 0, oo)), lambda: arb.pi() / 4),
        (Integral(exp(-t) / t - exp(-2 * t) / t, (t, 0, oo)), lambda: arb(2).log()),
        (Integral(t ** (b / 30 - 1), (t, 0, 1)), lambda: arb(100)),
        (Integral(u**-b * Integral(t**-b, (t, 0, u)), (u, 0, 1)), lambda: arb(50) / 49),
        (Integral(u * Integral(exp(-t), (t, u, oo)), (u, 0, 1)), lambda: 1 - 2 * arb(-1).exp()),
    ],
    ids=lambda value: str(value) if isinstance(value, Integral) else "",
)
def test_an_improper_integral_is_enclosed_tightly(integral, expected):
    value = evaluate(integral, {b: Rational(3, 10), T: Rational(17, 10), r: Rational(1, 10**9)}, 96)
    with ctx.workprec(200):
        assert value.contains(expected()) and value.rad() < 1e-15


@pytest.mark.parametrize(
    "integrand", [exp(t) / t, exp(-t) * t ** Rational(-101, 100), sin(t), 1 / (1 + t), exp(t / 10**9)]
)
def test_a_divergent_integral_has_no_enclosure(integrand):
    assert not evaluate(Integral(integrand, (t, 0, oo)), {}, 64).is_finite()


def test_derivative_of_an_integral_whose_singular_end_moves():
    slope = differentiate(Integral(t / sqrt(T - t), (t, 0, T)), T)
    assert float(evaluate(slope, {T: Rational(4)})) == pytest.approx(4)


def test_a_moving_jump_is_not_differentiated_under_the_sign():
    with pytest.raises(DerivationError, match="cases switch"):
        differentiate(Integral(Piecewise((1, t * sin(t) < a), (0, True)), (t, 0, 9)), a)


@pytest.mark.parametrize(
    ("limit", "expected"),
    [
        (Limit(a * (exp(t * T) - 1) / t, t, 0, "+-"), a * T),
        (Limit((1 + r / t) ** (t * T), t, oo), exp(r * T)),
        (Limit((T ** (1 - t) - Q ** (1 - t)) / (1 - t), t, 1, "+-"), log(T) - log(Q)),
        (Limit(1 / t - 1 / (exp(t) - 1), t, 0, "+-"), HALF),
        (Limit(sqrt(t**2 + a * t) - t, t, oo), a / 2),
        (Limit((1 - exp(-(t**b))) / t**b, t, 0, "+"), 1),
        (Limit(t**b * exp(-r * t), t, oo), 0),
        (Limit(a * t / (b + t), t, -oo), a),
        (Limit(t * log(t), t, 0, "+"), 0),
        (Limit(t**t, t, 0, "+"), 1),
        (Limit(sin(t) / t, t, oo), 0),
        (Limit(1 / t, t, 0, "-"), -oo),
        (Limit(Abs(t) / t, t, 0, "-"), -1),
        (Limit(sympy.floor(t), t, 1, "-"), 0),
        (Limit(Min(t, a), t, oo), a),
        (Limit(Piecewise((1, sympy.Eq(t, 0)), (2, True)), t, 0, "+-"), 2),
        (Limit(Integral(exp(-r * u), (u, 0, t)), t, oo), 1 / r),
        (Limit(Integral(exp(u**2), (u, 0, t)) / t, t, 0, "+"), 1),
    ],
    ids=str,
)
def test_limit(limit, expected):
    assert close_limits(limit) == expected


@pytest.mark.parametrize(
    "limit",
    [
        Limit(1 / t, t, 0, "+-"),
        Limit(Abs(t) / t, t, 0, "+-"),
        Limit(exp(1 / t), t, 0, "+-"),
        Limit(sympy.floor(t), t, 1, "+-"),
        Limit(sqrt(t), t, 0, "-"),
        Limit(sin(t), t, oo),
        Limit(t * (1 + sin(t)), t, oo),
        Limit(exp(-k * t), t, oo),
        Limit(b**t, t, oo),
        Limit(t**a / (t**a + t**b), t, oo),
        Limit(Integral(u**-2, (u, -1, t)), t, oo),
        Limit(Integral(u**-2, (u, 0, t)), t, oo),
    ],
    ids=str,
)
def test_a_limit_that_fails_or_depends_is_left_standing(limit):
    assert close_limits(limit) == limit
