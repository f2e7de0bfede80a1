"""Every operation on balls, ranges and series holds the true value, which mpmath gives to far more digits."""

import math
import random
from fractions import Fraction

import pytest
import sympy
from flint import arb, arb_series, ctx
from mpmath import mp, mpf

from corrigenda.derive import DerivationError, evaluate
from corrigenda.expr.arithmetic import BALLS, FLOATS
from corrigenda.expr.functions import FUNCTIONS
from corrigenda.expr.ranges import RANGES, Range
from corrigenda.expr.symbolic import Root
from corrigenda.expr.taylor import SERIES, terms
from corrigenda.notation import symbol
from corrigenda.solve.numeric import Numeric

x, y, t = map(symbol, "xyt")
DRAWS = 250


def real_root(base, exponent):
    size = abs(base) ** (mpf(exponent.numerator) / exponent.denominator)
    return -size if base < 0 and exponent.numerator % 2 else size


def in_mpmath(name, a):
    """None at a pole, and where mpmath would toil or take a branch that is not real."""
    if "gamma" in name and ((a <= 0 and a == int(a)) or a < -20):
        return None
    if name.startswith("polygamma"):
        return mp.polygamma(int(name[-1]), a)
    return getattr(mp, name)(a)


def operations():
    """Each as a formula in x and y, and as plain mpmath code."""
    yield x + y, lambda a, b: a + b
    yield x - y, lambda a, b: a - b
    yield x * y, lambda a, b: a * b
    yield x / y, lambda a, b: a / b
    yield x**y, mp.power
    yield x * sympy.pi / 3, lambda a, b: a * mp.pi / 3
    yield sympy.Abs(x), lambda a, b: abs(a)
    yield sympy.Max(x, y), max
    yield sympy.Min(x, y), min
    yield sympy.Piecewise((x, x < y), (y + 1, True)), lambda a, b: a if a < b else b + 1
    yield sympy.Piecewise((x, x <= y), (y + 1, True)), lambda a, b: a if a <= b else b + 1
    for k in (2, 3, 4, -1, -2, -3):
        yield x**k, lambda a, b, k=k: a**k
    for k in ("1/2", "-1/2", "5/2"):
        yield x ** sympy.Rational(k), lambda a, b, k=k: mp.power(a, mpf(k))
    for k in ("1/3", "2/3", "-1/3", "-2/3", "7/5"):
        yield x ** sympy.Rational(k), lambda a, b, k=k: real_root(a, Fraction(k))
    for name, function in FUNCTIONS.items():
        if not name.startswith("polygamma") or name[-1] in "01":
            yield function.sympy(x), lambda a, b, name=name: in_mpmath(name, a)


OPERATIONS = [pytest.param(*pair, id=str(pair[0])) for pair in operations()]
ITERATED = [
    (sympy.Integral(sympy.exp(-y * t**2), (t, 0, x)), lambda a, b: mp.quad(lambda s: mp.exp(-b * s * s), [0, a])),
    (sympy.Integral(1 / (1 + t**2), (t, y, x)), lambda a, b: mp.atan(a) - mp.atan(b)),
    (sympy.Integral(t ** sympy.Rational(1, 3), (t, -x, -y)), lambda a, b: 0.75 * (mp.cbrt(b) ** 4 - mp.cbrt(a) ** 4)),
    (sympy.Integral(sympy.LambertW(t), (t, 0, x)), lambda a, b: a * (mp.lambertw(a) - 1 + 1 / mp.lambertw(a)) - 1),
    (Root(t * sympy.exp(y * t) - x, t), lambda a, b: mp.lambertw(a * b) / b),
]


def end(generator):
    kind = generator.randrange(6)
    if kind < 2:
        return float(generator.randint(-3, 3))
    size = 10 ** generator.uniform(-9, 9) if kind == 2 else generator.uniform(0, 4)
    return generator.choice((1, 1, -1)) * size


def side(generator):
    first = end(generator)
    near = first + (abs(first) or 1) * 10 ** generator.uniform(-12, 0)
    return tuple(sorted((first, generator.choice((first, near, near, end(generator), end(generator))))))


def inside(generator, low, high):
    """The ends, where zeros and whole exponents lie, and one more."""
    special = (value for value in (0, math.ceil(low), math.floor(high)) if low <= value <= high)
    return {low, high, *special, min(max(generator.uniform(low, high), low), high)}


def truths(function, generator, box):
    with mp.workdps(60):
        for a in inside(generator, *box[0]):
            for b in inside(generator, *box[1]):
                try:
                    value = function(mpf(a), mpf(b))
                except ZeroDivisionError:
                    continue
                if isinstance(value, mpf) and mp.isfinite(value):
                    yield (a, b), value


def holds(ball, value, slack=1e-50):
    if not ball.is_finite():
        return None
    sign, mantissa, exponent, _ = value._mpf_
    with ctx.workprec(256):
        exact = (-1) ** sign * arb(int(mantissa)) * arb(2) ** int(exponent)
        return ball.overlaps(exact * arb(1, slack) + arb(0, slack if slack > 1e-50 else 0))


def balls(box):
    return [arb(low).union(high) for low, high in box]


def boxes(formula):
    generator = random.Random(str(formula))
    return ((generator, (side(generator), side(generator))) for _ in range(DRAWS))


@pytest.mark.parametrize(("formula", "function"), OPERATIONS)
def test_a_range_holds_every_real_value(formula, function):
    run, bounded = Numeric([formula], (x, y), {}).run(RANGES, 0), 0
    for generator, box in boxes(formula):
        wider = [
            (-math.inf if generator.random() < 0.05 else a, math.inf if generator.random() < 0.05 else b)
            for a, b in box
        ]
        found = run(*(Range(*ends) for ends in wider))[0]
        bounded += math.isfinite(found.high - found.low)
        for point, value in truths(function, generator, box):
            assert found.low <= value <= found.high, (wider, point)
    assert bounded > DRAWS / 20


@pytest.mark.parametrize("route", ["program", "evaluation"])
@pytest.mark.parametrize(("formula", "function"), OPERATIONS)
def test_a_finite_ball_holds_every_real_value(formula, function, route):
    run, finite = Numeric([formula], (x, y), {}).run(BALLS, 0), 0
    for generator, box in boxes(formula):
        a, b = balls(box)
        found = run(a, b)[0] if route == "program" else evaluate(formula, {x: a, y: b}, 64)
        finite += found.is_finite()
        for point, value in truths(function, generator, box):
            assert holds(found, value) is not False, (box, point)
    assert finite > DRAWS / 20


def derivative(function, point, order):
    with mp.workdps(40):
        return mp.diff(lambda a: function(a, mpf(point[1])), mpf(point[0]), order) / math.factorial(order)


@pytest.mark.parametrize(("formula", "function"), OPERATIONS)
def test_slopes_and_series_hold_the_derivatives(formula, function):
    numeric, generator, checked = Numeric([formula], (x, y), {}), random.Random(str(formula)), 0
    for _ in range(25):
        point = (generator.uniform(-1, 1) * generator.choice((1, 3)), generator.choice((2.0, generator.uniform(-2, 2))))
        box = [(value - generator.choice((0, 1e-6, 0.05, 0.6)), value + generator.choice((0, 0.05))) for value in point]
        if not any(truths(function, generator, [(value, value) for value in point])):
            continue
        a, b = balls(box)
        jet = numeric.balls([a, b], 2)
        series = terms(numeric.run(SERIES, 0)(arb_series([a, 1], prec=4), b)[0], 4)
        for found in ([jet[0], jet[1], jet[3] / 2], series):
            for order, ball in enumerate(found if found[0].is_finite() else ()):
                verdict = holds(ball, derivative(function, point, order), 1e-25)
                assert verdict is not False, (box, point, order)
                checked += bool(verdict)
        rough = numeric.run(FLOATS, 0)(*point)[0]
        assert rough == pytest.approx(float(derivative(function, point, 0)), rel=1e-12)
    assert checked > 10


@pytest.mark.parametrize(("formula", "function"), ITERATED)
def test_integrals_and_roots_are_enclosed(formula, function):
    numeric, generator, checked = Numeric([formula], (x, y), {}), random.Random(3), 0
    for _ in range(12):
        point = (generator.uniform(0.4, 3), generator.uniform(0.4, 2))
        width = generator.choice((0, 1e-12, 1e-3, 0.2))
        box = [(value - width * generator.random(), value + width * generator.random()) for value in point]
        a, b = balls(box)
        with mp.workdps(30):
            value, slope = function(*map(mpf, point)), mp.diff(lambda s, y=point[1]: function(s, mpf(y)), point[0])
        wide = numeric.run(RANGES, 0)(*(Range(*ends) for ends in box))[0]
        assert wide.low <= value <= wide.high
        jet, series = numeric.balls([a, b], 1), terms(numeric.run(SERIES, 0)(arb_series([a, 1], prec=2), b)[0], 2)
        pairs = [
            (evaluate(formula, {x: a, y: b}), value),
            (jet[0], value),
            (jet[1], slope),
            *zip(series, (value, slope), strict=True),
        ]
        verdicts = [holds(ball, truth, 1e-22) for ball, truth in pairs]
        assert False not in verdicts, (box, verdicts)
        checked += verdicts.count(True)
    assert checked > 25


def range_of(name, low, high):
    found = RANGES[name](Range(low, high))
    return found.low, found.high


@pytest.mark.parametrize(
    ("name", "side", "expected"),
    [
        ("gamma", (1, 3), (0.8856031944108887, 2)),
        ("gamma", (0, math.inf), (0.8856031944108887, math.inf)),
        ("gamma", (0, 0.5), (math.sqrt(math.pi), math.inf)),
        ("gamma", (-0.5, 0.5), (-math.inf, math.inf)),
        ("gamma", (-2.5, -1.5), (-math.inf, math.inf)),
        ("polygamma1", (1, 2), (math.pi**2 / 6 - 1, math.pi**2 / 6)),
        ("lambertw", (-5, math.e), (-1, 1)),
        ("lambertw", (0, math.inf), (0, math.inf)),
        ("erf", (-math.inf, 0), (-1, 0)),
        ("erfc", (20, math.inf), (0, math.erfc(20))),
        ("cosh", (-1, 2), (1, math.cosh(2))),
    ],
)
def test_a_range_is_sharp_at_a_turn_a_pole_and_the_edge_of_the_domain(name, side, expected):
    assert range_of(name, *map(float, side)) == pytest.approx(expected, rel=1e-12, abs=0)


def test_gamma_turns_between_its_monotone_stretches():
    falling, rising = FUNCTIONS["gamma"].monotone
    with mp.workdps(40):
        assert mp.digamma(falling.high) < 0 < mp.digamma(rising.low)
        assert FUNCTIONS["lambertw"].domain[0] < -1 / mp.e
        assert FUNCTIONS["atan"].values[1] > mp.pi / 2


@pytest.mark.parametrize(("name", "low", "high"), [("gamma", -0.1, 0.1), ("polygamma0", -3, -2.9), ("lambertw", -1, 0)])
def test_a_ball_across_a_pole_or_an_edge_has_no_value(name, low, high):
    assert not BALLS[name](arb(low).union(high)).is_finite()


def test_the_end_of_the_table_is_a_refusal():
    assert Numeric([sympy.polygamma(5, x)], (x,), {})([1.0], 1)[1] == pytest.approx(float(mp.polygamma(6, 1)))
    for formula in (sympy.polygamma(5, x), sympy.polygamma(7, x), sympy.LambertW(x, -1)):
        with pytest.raises(DerivationError, match="cannot"):
            Numeric([formula], (x,), {})([1.0], 2)


def test_no_derivative_is_enclosed_across_a_corner():
    for formula in (sympy.Abs(x), sympy.Max(x, 0), sympy.Piecewise((1, x > 0), (2, True))):
        assert not any(ball.is_finite() for ball in Numeric([formula], (x,), {}).balls([arb(0, 1)], 2))


def test_an_integral_whose_limit_is_named_like_its_variable():
    jet = Numeric([sympy.Integral(sympy.exp(-y * x**2), (x, 0, x))], (x, y), {})([1.0, 2.0], 2)
    assert jet[1] == pytest.approx(math.exp(-2)) and jet[3] == pytest.approx(-4 * math.exp(-2))
    assert jet[4] == jet[5] == pytest.approx(-math.exp(-2))
