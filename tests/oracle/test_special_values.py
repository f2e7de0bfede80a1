"""The oracle's special functions, against the integrals and equations that define them."""

import pytest
import sympy
from flint import ctx
from sympy import Rational, erf, erfc, exp, gamma, oo, pi, sqrt

from corrigenda.notation import Node, symbol
from corrigenda.oracle import NoValue, Oracle
from corrigenda.oracle.terms import from_sympy, from_tree

x, t = symbol("x"), symbol("t")
W = sympy.LambertW


def ball(formula, at="7/10"):
    term = from_tree(formula) if isinstance(formula, Node) else from_sympy(sympy.sympify(formula))
    return Oracle(None, None, {"x": Rational(at)}, 20).ball(term)


def integral(integrand, low, high):
    return sympy.Integral(integrand, (t, low, high))


def call(name):
    return Node("call", name, (Node("name", "x"),))


@pytest.mark.parametrize(
    ("formula", "definition"),
    [
        (erf(x), 2 / sqrt(pi) * integral(exp(-(t**2)), 0, x)),
        (erfc(x + 6), 2 / sqrt(pi) * integral(exp(-(t**2)), x + 6, oo)),
        (call(r"\Phi"), integral(exp(-(t**2) / 2), -oo, x) / sqrt(2 * pi)),
        (call(r"\varphi"), exp(-(x**2) / 2) / sqrt(2 * pi)),
        (call(r"\Gamma"), integral(t ** (x - 1) * exp(-t), 0, oo)),
        (gamma(10 * x), 720),
        (gamma(x - 2), gamma(x) / (x - 1) / (x - 2)),
        (sympy.polygamma(0, x), sympy.Derivative(gamma(x), x) / gamma(x)),
        (sympy.polygamma(1, x - 2), sympy.Derivative(sympy.polygamma(0, x - 2), x)),
        (W(x) * exp(W(x)), x),
        (W(-x * exp(-x)), -x),
        (integral(erfc(10**6 * (t - 300)), 0, 10**5), 600),
    ],
)
def test_a_function_agrees_with_its_definition(formula, definition):
    found, right = ball(formula), ball(definition)
    with ctx.workprec(200):
        assert abs(found - right) <= abs(right) * 1e-15


def test_lambert_has_a_value_at_its_branch_point():
    assert abs(ball(W(-x * exp(-x)), 1) + 1) < 1e-9


@pytest.mark.parametrize(
    "formula",
    [gamma(10 * x - 7), gamma(-10 * x), sympy.polygamma(1, -10 * x), W(-x), integral(gamma(t - x), 0, 2)],
)
def test_there_is_no_value_at_a_pole_or_outside_the_domain(formula):
    with pytest.raises(NoValue):
        ball(formula)
