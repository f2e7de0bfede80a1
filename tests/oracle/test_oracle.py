"""The oracle against values that are known in closed form."""

import math

import mpmath
import pytest
from flint import ctx
from hypothesis import given, settings
from hypothesis import strategies as st
from styles import model_text, phase
from sympy import Rational

from corrigenda.model import open_model
from corrigenda.notation import guess_vocabulary, parse, symbol
from corrigenda.oracle import NoValue, Oracle, OracleError
from corrigenda.oracle.terms import from_tree


def ball(text, digits=20, **point):
    formula = from_tree(parse(text, guess_vocabulary(text)))
    return Oracle(None, None, {name: Rational(value) for name, value in point.items()}, digits).ball(formula)


@pytest.mark.parametrize(
    ("text", "exact"),
    [
        ("(-8)^(1/3)", "-2"),
        ("(-8)^(2/3)", "4"),
        ("integral(t^(-0.5), t, 0, 4)", "4"),
        ("integral(t^(-0.999), t, 0, 1)", "1000"),
        ("integral((0.3 - t)^(-0.9), t, 0, 0.3)", "10 * 0.3^0.1"),
        ("integral(abs(t^2 - 2)^(-1/2), t, 0, sqrt(2))", "pi/2"),
        ("integral((t - 1)^(-2/3), t, 0, 2)", "6"),
        ("integral(log(t), t, 0, 3)", "3*log(3) - 3"),
        ("integral(exp(-t^2), t, -oo, oo)", "sqrt(pi)"),
        ("integral(exp(-(t - 1000)^2), t, 0, oo)", "sqrt(pi)"),
        ("integral(exp(t), t, -oo, 0)", "1"),
        ("integral(t^(-1.01), t, 1, oo)", "100"),
        ("integral(t*exp(-t/10^9), t, 0, oo)", "10^18"),
        ("integral(1 + 10^9*exp(-10^9*t), t, 0, 1)", "2"),
        ("integral(1/(10^-9 + t), t, 0, 1)", "log(10^9 + 1)"),
        ("integral(max(0, 1 - (t - 300)^2), t, 0, 10^5)", "4/3"),
        ("integral(abs(sin(t)*cos(t)), t, 0, 2*pi)", "2"),
        ("integral(t, t, 3, 1)", "-4"),
        ("integral((exp(t) - 1 - t)/t^2 - (exp(t) - 1 - t)/t^2 + sin(t)/sin(t), t, 0, 1)", "1"),
        ("integral(integral(abs(u - 1), u, 0, t), t, 0, 2)", "1"),
        ("integral(piecewise(1, t < 500, 7, t < 501, 1), t, 0, 1000)", "1006"),
        ("diff(exp(2*x), x, 2)", "4*exp(2)"),
        ("diff(integral(exp(x*t), t, 0, x), x)", "exp(1) + 1"),
        ("piecewise(1, 0.1 + 0.2 <= 0.3, 2)", "1"),
    ],
)
def test_a_ball_holds_the_true_value_and_is_tight(text, exact):
    found, right = ball(text, x=1), ball(exact, 40)
    with ctx.workprec(200):
        assert found.overlaps(right)
        assert found.rad() <= abs(right) * 1e-17


@pytest.mark.parametrize(
    "text",
    [
        "sqrt(x - 2)^2",
        "sqrt(x - 2)*sqrt(x - 3)",
        "0*log(x - 2)",
        "(x - 1)/(x - 1)",
        "(x - 2)^0.2",
        "asin(2*x)",
        "piecewise(1, x > 2)",
        "integral(1/(t - 1)^2, t, 0, 2)",
        "integral(1/(t - 1), t, 0, 2)",
        "integral(1/(t^2 - 2*t + 1), t, 0, 3)",
        "integral(1/(t^2 - 2), t, 0, 2)",
        "integral(1/t + t^(-0.9), t, 0, 1)",
        "integral(1 + 10^-40/t^2, t, 0, 1)",
        "integral(1/(1 + t), t, 0, oo)",
        "integral(exp(t/1000), t, 0, oo)",
        "integral(tan(t), t, 0, 2)",
        "integral(sqrt(t - 0.000001), t, 0, 1)",
    ],
)
def test_what_is_not_real_or_diverges_has_no_value(text):
    with pytest.raises(NoValue):
        ball(text, x=1)


def test_an_oscillating_tail_is_not_called_divergent():
    with pytest.raises(OracleError) as caught:
        ball("integral(sin(t)/t, t, 1, oo)")
    assert not isinstance(caught.value, NoValue)


def test_a_derivative_at_a_corner_or_of_a_fast_wave_is_not_given():
    for text in ("diff(abs(x - 1), x)", "diff(sin(10^15*x), x)"):
        with pytest.raises(OracleError, match="corner"):
            ball(text, x=1)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(1, 400), st.integers(-9, 9))
def test_the_gamma_integral_at_any_shape_and_scale(hundredths, decade):
    shape, rate = Rational(hundredths, 100), Rational(10) ** decade
    found = ball("integral(t^(b - 1)*exp(-r*t), t, 0, oo)", 15, b=shape, r=rate)
    assert float(found) == pytest.approx(math.gamma(shape) / float(rate) ** float(shape), rel=1e-13)


def objective(tmp_path, phases, formula, **point):
    (tmp_path / "model.toml").write_text(model_text({"u": 1}, {"Q": 1}, phases, formula))
    values = {symbol(name): Rational(value) for name, value in {"u": 1, **point}.items()}
    return Oracle(open_model(tmp_path)[1], None, values, 20)(symbol("TC"))


LOT = {"starts_at": "Q", "ends_at": "0", "solve_for": "T"}


@pytest.mark.parametrize(
    ("rate", "levels", "formula", "exact"),
    [
        ("-3 - I/2", LOT, "T", lambda: 2 * mpmath.log(mpmath.mpf(5) / 3)),
        ("-t^(-1/2)", LOT, "T + integral(I(t), t, 0, T)", lambda: 4 + mpmath.mpf(16) / 3),
        ("-sqrt(I(t))", LOT, "T + integral(I(t), t, 0, T)", lambda: 4 + mpmath.mpf(16) / 3),
        ("-sqrt(I(t)) - I", LOT, "T", lambda: 2 * mpmath.log(3)),
        ("-u", LOT, "integral(T, u, 1, 2)", lambda: 4 * mpmath.log(2)),
        ("-I*t^(-1/2)", {"starts_at": "Q"}, "I(1) + I(9)", lambda: 4 * mpmath.exp(-2) + 4 * mpmath.exp(-6)),
        ("-2*t*sqrt(I(t))", {"ends_at": "0"}, "I(0)", lambda: mpmath.mpf(64)),
    ],
)
def test_a_phase_is_followed_numerically(tmp_path, rate, levels, formula, exact):
    found = objective(tmp_path, [phase("I", "0", "T" if "solve_for" in levels else "Q", rate, **levels)], formula, Q=4)
    with mpmath.workdps(30):
        assert abs(found / exact() - 1) < 1e-19


def test_a_stock_fed_by_a_divergent_rate_has_no_value(tmp_path):
    with pytest.raises(NoValue, match="diverges"):
        objective(tmp_path, [phase("I", "0", "Q", "-t^(-3/2)", ends_at="0")], "I(0)", Q=4)
