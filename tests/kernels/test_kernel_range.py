"""Values and slopes where a formula's parts overflow or its roots are of negative numbers, against mpmath."""

import numpy as np
import pytest
from kernel_helpers import FAULTS, formula_model, needs_compiler, numpy_kernel
from mpmath import cbrt, cosh, diff, exp, log, mp, mpf, sign, sinh, sqrt, tanh

import corrigenda

A, B, C = 3, 2, 0.5
PLACES = [-900, -400, -30, -1.25, 0.25, 1.5, 2.75, 30, 400, 900]


def root(x):
    return sign(x) * cbrt(abs(x))


FORMULAS = {
    "exp(a - b*x)/(1 + exp(a - b*x))": lambda x: exp(A - B * x) / (1 + exp(A - B * x)),
    "1/(1 + c*exp(-b*x))": lambda x: 1 / (1 + C * exp(-B * x)),
    "exp(a*x)/(exp(a*x) + exp(b*x) + exp(c - x))": lambda x: exp(A * x) / (exp(A * x) + exp(B * x) + exp(C - x)),
    "(a*exp(x) + b*exp(-x))/(1 + exp(x) + exp(-x))": lambda x: (A * exp(x) + B * exp(-x)) / (1 + exp(x) + exp(-x)),
    "exp(b*x)/(1 + exp(b*x))^2": lambda x: exp(B * x) / (1 + exp(B * x)) ** 2,
    "(exp(b*x) - 1)/(exp(b*x) + 1)": lambda x: tanh(x),
    "x/(exp(b*x) - 1)": lambda x: x / (exp(B * x) - 1),
    "(1 + exp(b*x))*exp(-b*x - x^2)": lambda x: (1 + exp(B * x)) * exp(-B * x - x * x),
    "log(1 + exp(b*x))": lambda x: log(1 + exp(B * x)),
    "log(exp(a*x) + c*exp(b*x))": lambda x: log(exp(A * x) + C * exp(B * x)),
    "log(exp(b*x)/(1 + exp(b*x))) + x": lambda x: 3 * x - log(1 + exp(B * x)),
    "sqrt(1 + exp(b*x))/(2 + exp(x))": lambda x: sqrt(1 + exp(B * x)) / (2 + exp(x)),
    "(1 + exp(b*x))^(-c/100)": lambda x: (1 + exp(B * x)) ** (-mpf(C) / 100),
    "exp(x)*(1 + exp(b*x))^(c - 1)": lambda x: exp(x) / sqrt(1 + exp(B * x)),
    "tanh(b*x)": lambda x: tanh(B * x),
    "log(cosh(b*x))": lambda x: log(cosh(B * x)),
    "sinh(b*x)/cosh(b*x + c)": lambda x: sinh(B * x) / cosh(B * x + C),
    "a^x/(1 + a^x)": lambda x: A**x / (1 + A**x),
    "exp(-exp(-x))": lambda x: exp(-exp(-x)) if x > -50 else mpf(0),
    "1 - exp(-c*exp(b*x))": lambda x: 1 - exp(-C * exp(B * x)) if x < 50 else mpf(1),
    "(x - c)^(1/3)": lambda x: root(x - C),
    "(x - c)^(2/3)": lambda x: root(x - C) ** 2,
    "a/(c - x)^(5/3) + (-8)^(1/3)": lambda x: A / root(C - x) ** 5 - 2,
}


def agrees(kernel, function, places, **given):
    for x in places:
        found = [np.ravel(f(**given, x=x))[0] for f in (kernel.objective, kernel.gradient, kernel.hessian)]
        with mp.workdps(60):
            expected = [float(diff(function, mpf(x), order)) for order in range(3)]
        assert found[0] == pytest.approx(expected[0], rel=1e-12, abs=1e-300), x
        assert found[1:] == pytest.approx(expected[1:], rel=1e-10, abs=1e-14 * abs(expected[0]) + 1e-300), x


@pytest.mark.parametrize("formula", FORMULAS)
def test_values_and_slopes_across_the_real_line(tmp_path, formula):
    kernel = numpy_kernel(formula_model(tmp_path, formula, 'domain = "(-oo, oo)"'))
    agrees(kernel, FORMULAS[formula], PLACES, a=A, b=B, c=C)


@needs_compiler
def test_the_same_in_c(tmp_path):
    chosen = ["(exp(b*x) - 1)/(exp(b*x) + 1)", "log(1 + exp(b*x))", "tanh(b*x)", "(x - c)^(1/3)", "(x - c)^(2/3)"]
    kernel = corrigenda.kernel(formula_model(tmp_path, " + ".join(chosen), 'domain = "(-oo, oo)"'))
    assert kernel.backend == "c"
    agrees(kernel, lambda x: sum(FORMULAS[formula](x) for formula in chosen), PLACES, a=A, b=B, c=C)


@pytest.mark.parametrize(
    "formula", ["x^a/(2^a + x^a)", "1/(1 + (2/x)^a)", "x^400/(2^400 + x^400)", "1/(1 + (2/x)^400)"]
)
def test_a_steep_ratio_of_powers(tmp_path, formula):
    agrees(numpy_kernel(formula_model(tmp_path, formula)), lambda x: 1 / (1 + (2 / x) ** 400), [0.01, 2, 50], a=400)


def test_a_share_whose_parts_are_named(tmp_path):
    parts = 'quantities = { E = "exp(a - b*x)", Z = "1 + E", W = "1/Z", S = "E*W" }'
    kernel = numpy_kernel(formula_model(tmp_path, "x*S", more=parts))
    agrees(kernel, lambda x: x / (1 + exp(x - 800)), [1, 799, 1700], a=800, b=1)
    assert kernel.S(a=800, b=1, x=1) == 1


def test_a_logit_share_is_solved_where_its_exponential_overflows():
    kernel = numpy_kernel(FAULTS / "logit_overflow")
    assert kernel.S(a=720, b=1, p=3) == 1
    # The best margin is 1 + W(exp(a - c - 1)), and the profit is that less 1.
    assert kernel.solve(a=720, b=1, c=2).objective == pytest.approx(float(mp.lambertw(exp(717)).real), rel=1e-12)
