"""One bank of formulas, crossed with every arithmetic, both kernel targets and the oracle. mpmath gives the truth."""

import functools
import math
from fractions import Fraction

import numpy as np
import pytest
from flint import arb, arb_series, ctx
from kernel_helpers import formula_model, needs_compiler, numpy_kernel
from mpmath import mp, mpf
from sympy import Rational

import corrigenda
from corrigenda.derive import evaluate
from corrigenda.expr.arithmetic import BALLS, FLOATS, LONG
from corrigenda.expr.functions import FUNCTIONS, function_of
from corrigenda.expr.ranges import RANGES, Range
from corrigenda.expr.taylor import SERIES, terms
from corrigenda.kernels import Generated, native
from corrigenda.kernels.emit import c_prefix, emit
from corrigenda.kernels.program import lower
from corrigenda.model import open_model
from corrigenda.notation import Vocabulary, parse, symbol, to_sympy
from corrigenda.oracle import Oracle
from corrigenda.solve.numeric import Numeric
from corrigenda.solve.optimum import optimise

A, X = symbol("a"), symbol("x")
SHAPE = Fraction(3, 4)
USUAL = (0.3125, 1.75)
BANK = {
    "x^3/(a + x)^2 - 1/x": (lambda a, x: x**3 / (a + x) ** 2 - 1 / x, (-2, *USUAL)),
    "x^a + a^x + sqrt(x)": (lambda a, x: x**a + a**x + mp.sqrt(x), USUAL),
    "(x - a)^(1/3)": (lambda a, x: mp.sign(x - a) * mp.cbrt(abs(x - a)), USUAL),
    "abs(x - a)^3 + max(x, a)^2 + min(x, 1)": (lambda a, x: abs(x - a) ** 3 + max(x, a) ** 2 + min(x, 1), USUAL),
    "exp(-a*x)*log(x)": (lambda a, x: mp.exp(-a * x) * mp.log(x), USUAL),
    "sin(x) + cos(a*x)*tan(x)": (lambda a, x: mp.sin(x) + mp.cos(a * x) * mp.tan(x), USUAL),
    "sinh(x) + cosh(a*x)*tanh(x)": (lambda a, x: mp.sinh(x) + mp.cosh(a * x) * mp.tanh(x), USUAL),
    "asin(x/2) + acos(x/3)*atan(x)": (lambda a, x: mp.asin(x / 2) + mp.acos(x / 3) * mp.atan(x), USUAL),
    "erf(a*x)": (lambda a, x: mp.erf(a * x), (-3, 2**-30, *USUAL)),
    "erfc(x)": (lambda a, x: mp.erfc(x), (-1, 20)),
    "1 + erf(x)": (lambda a, x: mp.erfc(-x), (-12, 1)),
    "Phi(x)": (lambda a, x: mp.ncdf(x), (-20, -6, *USUAL)),
    "a*Phi(a - x)": (lambda a, x: a * mp.ncdf(a - x), (-1, 15)),
    "1 - Phi(x)": (lambda a, x: mp.ncdf(-x), (-1, 20)),
    "phi(x)": (lambda a, x: mp.npdf(x), (-20, *USUAL)),
    "Gamma(x)": (lambda a, x: mp.gamma(x), (-7.25, -0.5, 2**-20, *USUAL, 25, 150.5)),
    "Gamma(1 + 1/x)*a": (lambda a, x: mp.gamma(1 + 1 / x) * a, USUAL),
    "W(x)": (lambda a, x: mp.lambertw(x).real, (-0.3671875, -0.25, 2**-40, *USUAL, 2**60)),
    "integral(exp(-a*t^3), t, 0, x)": (lambda a, x: mp.quad(lambda t: mp.exp(-a * t**3), [0, x]), USUAL[:1]),
}
DECLARED = 'functions = ["Phi", "phi", "Gamma", "W"]'
EACH = pytest.mark.parametrize("text", BANK)


@functools.cache
def formula(text):
    special = {name: "\\" + name for name in ("Phi", "phi", "Gamma", "W")}
    return to_sympy(parse(text, Vocabulary(frozenset("axt"), typed=True, special=special)))


@functools.cache
def truths(text):
    """Each place, with the value there and the first two derivatives."""
    function, places = BANK[text]
    with mp.workdps(30):
        at = functools.partial(function, mpf(SHAPE.numerator) / SHAPE.denominator)
        steps = {x: min(abs(mpf(x)), 1) if x < 1e9 else mpf(x) for x in places}
        return {
            float(x): [float(mp.diff(lambda u, x=x, h=h: at(x + h * u), 0, k) / h**k) for k in range(3)]
            for x, h in steps.items()
        }


def numeric(text):
    return Numeric([formula(text)], [X], {A: SHAPE})


def close(expected, tolerance=1e-12):
    return pytest.approx(expected, rel=tolerance, abs=0)


def test_the_bank_holds_every_function_but_those_that_only_derivatives_bring():
    used = {function_of(call) for text in BANK for call in formula(text).find(function_of)}
    assert {name for name, function in FUNCTIONS.items() if function not in used} == {
        name for name in FUNCTIONS if name.startswith("polygamma")
    }


@EACH
def test_floats(text):
    for x, expected in truths(text).items():
        assert numeric(text).run(FLOATS, 2)(x) == close(expected)


@EACH
@pytest.mark.parametrize("arithmetic", [BALLS, LONG], ids=["balls", "long"])
def test_balls_and_long_numbers(text, arithmetic):
    for x, expected in truths(text).items():
        with ctx.workprec(160):
            assert list(map(float, numeric(text).run(arithmetic, 2)(arb(x)))) == close(expected, 1e-14)


@EACH
def test_ranges(text):
    for x, expected in truths(text).items():
        with ctx.workprec(68):
            (found,) = numeric(text).run(RANGES, 0)(Range(x, x))
        assert found.low <= expected[0] <= found.high
        assert found.high - found.low < (0.1 if "integral" in text else 1e-11) * abs(expected[0])


@EACH
def test_series(text):
    for x, expected in truths(text).items():
        with ctx.workprec(160):
            found = terms(numeric(text).run(SERIES, 0)(arb_series([x, 1], prec=3))[0], 3)
        for order, (ball, truth) in enumerate(zip(found, expected, strict=True)):
            assert (ball * math.factorial(order)).overlaps(truth * arb(1, 1e-15))
            assert ball.rad() < (0.5 if "integral" in text else 1e-30) * abs(truth)


@EACH
def test_evaluation_at_a_point_and_the_oracle(text):
    for x, expected in truths(text).items():
        point = {A: Rational(SHAPE), X: Rational(x)}
        assert float(evaluate(formula(text), point, 512)) == close(expected[0], 1e-14)
        assert float(Oracle(None, None, point, 100 if abs(expected[0]) < 1e-9 else 20)(formula(text))) == close(
            expected[0], 1e-14
        )


@pytest.fixture(scope="module")
def printed(tmp_path_factory):
    """One kernel for the whole bank, in which the parameter b chooses the formula."""
    cases = ", ".join(f"{text}, b < {place + 1}" for place, text in enumerate(BANK))
    folder = formula_model(tmp_path_factory.mktemp("bank"), f"piecewise({cases}, 0)", 'domain = "(-oo, oo)"', DECLARED)
    paper, model = open_model(folder)
    return model.name, c_prefix(paper.name, model.name), Generated(emit(paper, lower(model)), {}, ())


@pytest.fixture(scope="module", params=["numpy", pytest.param("c", marks=needs_compiler)])
def kernel(request, printed):
    name, _, generated = printed
    if request.param == "c":
        return native.native_module(*printed, flags=["-O0", "-DCORRIGENDA_SCALAR", "-Wall", "-Werror"])
    return native.load_module(name, generated.files[f"{name}.py"])


@EACH
def test_kernels(kernel, text):
    given = {"a": float(SHAPE), "b": list(BANK).index(text), "x": np.array(list(truths(text)))}
    found = [kernel.objective(**given), kernel.gradient(**given)[:, 0], kernel.hessian(**given)[:, 0, 0]]
    assert np.transpose(found) == close(np.array(list(truths(text).values())))


@pytest.mark.parametrize(
    ("text", "x", "expected"),
    [
        ("Gamma(x)", -3, math.nan),
        ("Gamma(x)", 0, math.inf),
        ("Gamma(x)", 200, math.inf),
        ("W(x)", -0.4, math.nan),
        ("W(x)", 0, 0),
        ("W(x)", 1e308, 702.6413620341068),
        ("W(x)", math.inf, math.inf),
        ("Phi(x)", -math.inf, 0),
        ("Phi(x)", math.nan, math.nan),
    ],
)
def test_kernels_at_poles_and_edges(kernel, text, x, expected):
    assert kernel.objective(a=1, b=list(BANK).index(text), x=x) == pytest.approx(expected, rel=1e-14, nan_ok=True)


def test_the_kernels_polygamma_of_each_order(tmp_path):
    module = numpy_kernel(formula_model(tmp_path, "Gamma(x)", more=DECLARED))
    for order in range(7):
        places = np.array([-30.3, -0.2, 1e-3, 1, 19.9, 20, 1e9])
        assert module._polygamma(order, places) == close([float(mp.polygamma(order, x)) for x in places])


OPTIMA = {
    # A newsvendor whose underage and overage costs are as 3 to 1.
    "3*x - 4*((x - 5)*Phi(x - 5) + phi(x - 5))": 5 + 0.6744897501960817,
    "-Gamma(x)": 1.4616321449683623,
    "W(x) - x/(2*exp(1))": math.e,
    "erf(x) - x/2": math.sqrt(math.log(4 / math.sqrt(math.pi))),
}


@pytest.mark.parametrize("text", OPTIMA)
def test_optima_are_certified_and_found_by_the_checked_kernel(tmp_path, text):
    folder = formula_model(tmp_path, text, more=DECLARED)
    found = optimise(open_model(folder)[1], {symbol(name): Rational(1) for name in "abc"})
    assert (found.status, found.decisions["x"]) == ("optimal", close(OPTIMA[text], 1e-9))
    assert found.box["x"][0] < 0.01 * OPTIMA[text] and found.box["x"][1] > 100 * OPTIMA[text]
    best = corrigenda.kernel(folder).solve(a=1, b=1, c=1)
    assert (best.status, best.decisions["x"]) == ("optimal", close(OPTIMA[text], 1e-7))


@pytest.mark.parametrize(("text", "unbounded"), [("x*Phi(x)", True), ("x^0.001/(1 + x^0.001/100) + erfc(x)", False)])
def test_a_tail_is_taken_for_its_limit_and_not_for_its_argument(tmp_path, text, unbounded):
    folder = formula_model(tmp_path, text, more=DECLARED)
    found = optimise(open_model(folder)[1], {symbol(name): Rational(1) for name in "abc"})
    assert (found.status == "unbounded" and found.ray.proved) == unbounded
    assert (numpy_kernel(folder).solve(a=1, b=1, c=1).status == "unbounded") == unbounded
