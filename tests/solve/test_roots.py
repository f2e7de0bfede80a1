"""Real roots: closed forms and isolation, against roots that were chosen beforehand and against Sturm counts."""

from fractions import Fraction

import pytest
import sympy
from flint import arb, ctx
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational

from corrigenda.derive import DerivationError
from corrigenda.solve.algebra.radicals import closed_form
from corrigenda.solve.algebra.roots import isolate, real_roots

x = sympy.Symbol("x")
quick = settings(max_examples=60, derandomize=True, deadline=None, database=None)


def with_roots(roots, pairs=()):
    product = sympy.prod([x - Rational(r) for r in roots] + [(x - a) ** 2 + b**2 for a, b in pairs])
    return sympy.Poly(product, x).all_coeffs()


def test_three_real_roots_are_all_found():
    expected = [-2.838469, 0.4408077, 2.397662]
    assert real_roots([1, 0, -7, 3]) == pytest.approx(expected, rel=3e-7)
    assert [float(root.value) for root in isolate([1, 0, -7, 3])] == pytest.approx(expected, rel=3e-7)


@pytest.mark.parametrize(
    "coefficients",
    [
        [2, 3],
        [1, -3, 1],
        [1, 0, -7, 3],
        [1, 0, 2, 5],
        [1, 0, 0, -8],
        [1, 1, -9, -2, 6],
        [1, 0, -5, 0, 3],
        [3, 1, 0, 0, -7],
    ],
)
def test_symbolic_forms_are_real_in_plain_floats(coefficients):
    form = closed_form(coefficients)
    values = {name: sympy.Float(c) for name, c in zip(form.coefficients, coefficients, strict=True)}
    for name, step in form.steps:
        values[name] = step.subs(values).evalf()
    assert all(value.is_real for value in values.values())
    expected = [float(root) for root in sympy.Poly(coefficients, x).real_roots()]
    assert [float(root.subs(values)) for root in form.roots] == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    "roots",
    [
        ["1e-9", "1e9"],
        ["1e-12", "1", "1e12"],
        ["1", "1.000000000001", "1.000000000002"],
        ["-1e10", "-1e-10", "3e-10", "1e10"],
        ["1", "1", "2"],
        ["0", "0", "5", "5"],
        ["3", "3", "3", "3"],
        ["-2", "-1", "1", "2"],
        ["-3", "-1", "0.5", "2", "7", "11"],
    ],
)
def test_spread_clustered_and_multiple_roots_keep_every_digit(roots):
    assert real_roots(with_roots(roots)) == pytest.approx(list(map(float, roots)), rel=3e-16, abs=0)


@quick
@given(
    st.lists(st.fractions(-20, 20, max_denominator=7), max_size=4),
    st.lists(st.tuples(st.integers(-5, 5), st.integers(1, 5)), max_size=2),
)
def test_chosen_roots_come_back(roots: list[Fraction], pairs):
    coefficients = with_roots(roots, pairs)
    assert real_roots(coefficients) == pytest.approx(sorted(map(float, roots)), rel=1e-15)
    assert [root.multiplicity for root in isolate(coefficients)] == [roots.count(r) for r in sorted(set(roots))]


@quick
@given(st.lists(st.integers(-9, 9), min_size=2, max_size=5).filter(lambda c: c[0] and sympy.Poly(c, x).is_sqf))
def test_closed_forms_give_the_isolated_roots(coefficients):
    form = closed_form(coefficients)
    values = dict(zip(form.coefficients, map(Rational, coefficients), strict=True))
    for name, step in form.steps:
        values[name] = step.xreplace(values).evalf(60)
    found = [complex(root.xreplace(values)) for root in form.roots]
    assert found == pytest.approx(real_roots(coefficients), rel=1e-12, abs=1e-20)


@quick
@given(st.lists(st.integers(-9, 9), min_size=2, max_size=8).filter(lambda c: c[0]))
def test_counts_agree_with_sturm(coefficients):
    count = sympy.Poly(coefficients, x).count_roots()
    assert len(isolate(coefficients)) == count == len(set(real_roots(coefficients)))


def test_ball_coefficients():
    with ctx.workprec(128):
        roots = isolate([arb(1), arb(0), arb(1) - arb.pi(), arb(0), -arb.pi()])
        assert len(roots) == 2
        assert roots[1].value.overlaps(arb.pi().sqrt()) and roots[1].value.rad() < 1e-30


@pytest.mark.parametrize("coefficients", [[arb(1), arb(-2), arb(1, 1e-9)], [arb(0, 1e-9), arb(1)], [0, 0]])
def test_doubt_is_refused(coefficients):
    with pytest.raises(DerivationError):
        isolate(coefficients)


@pytest.mark.parametrize("coefficients", [[], [0.0], [1.0, float("nan")], [float("inf"), 1.0]])
def test_bad_coefficients(coefficients):
    with pytest.raises(ValueError, match="finite"):
        real_roots(coefficients)
