"""Each family of stable forms, against mpmath: values and slopes at, near and far from the removable singularities."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from kernel_helpers import formula_model, numpy_kernel, write_model
from mpmath import exp, log, mp, mpf, quad, sqrt
from styles import STYLES

RATES = st.one_of(st.sampled_from([0.0, 1e-300, 1e-9, -1e-7, 0.125, -0.125, 1.0]), st.floats(-12, 12))


def divided_difference(*nodes):
    """Of exp, by the plain recurrence at 300 digits, with equal nodes moved apart."""
    nodes = [mpf(node) + place * mpf(10) ** -40 for place, node in enumerate(nodes)]
    return mp.fsum(exp(x) / mp.fprod(x - y for y in nodes if y is not x) for x in nodes)


@pytest.fixture(scope="module")
def nested(tmp_path_factory):
    formula = "integral(t * exp(a*t) * integral(exp(b*x*(t - s)), s, 0, t), t, 0, 1)"
    return numpy_kernel(formula_model(tmp_path_factory.mktemp("nested"), formula))


@settings(derandomize=True, max_examples=100, deadline=None, database=None)
@given(a=RATES, b=RATES, cancel=st.booleans())
def test_nested_exponentials_at_any_rates(nested, a, b, cancel):
    b = -a if cancel else b
    with mp.workdps(300):
        first, second = mpf(a), mpf(a) + b
        value = divided_difference(0, first, first, second) + divided_difference(0, first, second, second)
        slope = b * (
            divided_difference(0, first, first, second, second)
            + 2 * divided_difference(0, first, second, second, second)
        )
    assert nested.objective(a=a, b=b, x=1) == pytest.approx(float(value), rel=1e-13, abs=0)
    assert nested.gradient(a=a, b=b, x=1)[0] == pytest.approx(float(slope), rel=1e-12, abs=1e-300)


def stated(a, b, x):
    return (exp(a * x) - 1 - a * x) / a**2 if a else x * x / 2


CASES = {
    "integral(t/(b + a*t), t, 0, x)": lambda a, b, x: quad(lambda t: t / (b + a * t), [0, x]),
    "integral(t^(a - 1), t, b, b + x)": lambda a, b, x: quad(lambda t: t ** (a - 1), [b, b + x]),
    "integral(t*log(b + a*t), t, 0, x)": lambda a, b, x: quad(lambda t: t * log(b + a * t), [0, x]),
    "integral(exp(a*min(t, 1)), t, 0, x)": lambda a, b, x: quad(lambda t: exp(a * min(t, 1)), [0, 1, x]),
    "integral(exp(a*t^b), t, 0, x)": lambda a, b, x: quad(lambda t: exp(a * t**b), [0, x]),
    "integral(exp(a*t)/sqrt(t), t, 0, x)": lambda a, b, x: quad(lambda s: 2 * exp(a * s * s), [0, sqrt(x)]),
    "integral(integral(sqrt(b + s*t), s, 0, x), t, 1, 2)": lambda a, b, x: quad(
        lambda t: 2 * ((b + x * t) ** 1.5 - b**1.5) / (3 * t), [1, 2]
    ),
    "integral(exp(a*t)*(4 - t)^b, t, 0, x)": lambda a, b, x: quad(lambda t: exp(a * t) * (4 - t) ** b, [0, x]),
    "integral(integral(1/(b + a*(x - s)), s, 0, t), t, 0, x)": lambda a, b, x: quad(
        lambda s: (x - s) / (b + a * (x - s)), [0, x]
    ),
    "integral(t*integral(1/(b + a*s), s, t, x), t, 0, x)": lambda a, b, x: quad(
        lambda s: s * s / 2 / (b + a * s), [0, x]
    ),
    "(exp(a*x) - 1 - a*x)/a^2": stated,
    "log(1 + a*x/b)/a": lambda a, b, x: log(1 + a * x / b) / a if a else x / b,
}


@pytest.mark.parametrize("formula", CASES)
def test_value_and_slopes_as_a_rate_vanishes(tmp_path, formula):
    kernel = numpy_kernel(formula_model(tmp_path, formula))
    for a in (0.0, 1e-9, -0.3, 1.7):
        with mp.workdps(45 if "integral" in formula else 80):
            step = mpf(10) ** -8
            before, here, after = (CASES[formula](mpf(a), mpf(1.3), mpf(2.5) + k * step) for k in (-1, 0, 1))
            slope, bend = (after - before) / (2 * step), (after - 2 * here + before) / step**2
        point = {"a": a, "b": 1.3, "x": 2.5}
        assert kernel.objective(**point) == pytest.approx(
            float(here), rel=1e-11 if hasattr(kernel, "_march") else 1e-13
        )
        assert kernel.gradient(**point)[0] == pytest.approx(float(slope), rel=1e-11)
        assert kernel.hessian(**point)[0, 0] == pytest.approx(float(bend), rel=1e-11, abs=1e-13)


def test_an_integral_of_a_logarithmic_span_needs_no_quadrature(tmp_path):
    kernel = numpy_kernel(formula_model(tmp_path, "integral(integral(1/(1 + a*(x - s)), s, 0, t), t, 0, x)"))
    assert not hasattr(kernel, "_march")
    assert kernel.objective(a=2, x=1e9) == pytest.approx(float((2e9 - log(1 + mpf(2e9))) / 4), rel=1e-13)


@pytest.mark.parametrize("gap", [0, 1e-12, 1e-5, 0.1])
def test_a_branch_point_past_the_upper_limit(tmp_path, gap):
    kernel = numpy_kernel(formula_model(tmp_path, "integral(exp(t^2)*(a - t)^b, t, 0, x)"))
    expected = quad(lambda t: exp(t * t) * (mpf(1 + gap) - t) ** 0.3, [0, 0.999, 1])
    assert kernel.objective(a=1 + gap, b=0.3, x=1) == pytest.approx(float(expected), rel=1e-11)


@pytest.mark.parametrize("share", [0, 0.1, 0.9, 1])
def test_a_row_is_the_same_whichever_form_its_neighbours_take(tmp_path, share):
    kernel = numpy_kernel(formula_model(tmp_path, "integral(t*exp(a*t), t, 0, x) * b"))
    generator = np.random.default_rng(0)
    rates = np.where(generator.random(3000) < share, 0.1, 3) * generator.uniform(0.5, 1, 3000)
    apart = np.concatenate([kernel.objective(a=part, b=2, x=1) for part in np.split(rates, 30)])
    assert np.array_equal(kernel.objective(a=rates, b=2, x=1), apart)


def test_a_stock_that_settles(tmp_path):
    kernel = numpy_kernel(write_model(tmp_path, STYLES["logistic_growth"]))
    held = 500 / mpf(0.8) * log(1 + 40 * (exp(mpf(0.8) * 300) - 1) / 500)
    assert kernel.objective(K=50, r=0.8, C=500, S=40, T=300) == pytest.approx(float((50 + held) / 300), rel=1e-11)


def test_a_branch_not_taken_gives_no_warning(tmp_path):
    kernel = numpy_kernel(formula_model(tmp_path, "piecewise(0, a <= 0, 50/a) * x"))
    with warnings.catch_warnings(action="error"):
        assert kernel.objective(a=np.array([0.0, 25.0]), x=1).tolist() == [0, 2]


def test_a_steep_decay_does_not_overflow(tmp_path):
    kernel = numpy_kernel(formula_model(tmp_path, "integral(integral(exp(-a*(x - s)), s, 0, t), t, 0, x)"))
    assert kernel.objective(a=1e4, x=1) == pytest.approx(1e-8, rel=1e-13)


def test_a_time_with_no_closed_form(tmp_path):
    text = """
    format = 1
    parameters = { a = {}, b = {} }
    decisions = { Q = {} }
    objective = { maximize = "T" }
    [[phases]]
    stock = "I"
    during = ["0", "T"]
    rate = "-(a + b*t) - I"
    starts_at = "Q"
    ends_at = "0"
    solve_for = "T"
    """
    kernel = numpy_kernel(write_model(tmp_path, text))
    time = mp.findroot(lambda end: quad(lambda t: (2 + 3 * t) * exp(t), [0, end]) - 40, 2)
    assert kernel.objective(a=2, b=3, Q=40) == pytest.approx(float(time), rel=1e-13)
    assert kernel.gradient(a=2, b=3, Q=40)[0] == pytest.approx(float(exp(-time) / (2 + 3 * time)), rel=1e-12)
