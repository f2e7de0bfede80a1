import json

import mpmath
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import corrigenda

x, y = sympy.symbols("x y")
real = sympy.Symbol("r", real=True)


@pytest.mark.parametrize(
    ("a", "b"),
    [
        (r"\frac{x^2 - 1}{x + 1}", "x - 1"),
        ("log(exp(4T) + 2exp(2T) + 1)", "2log(exp(2T) + 1)"),
        (r"\sqrt{x^2}", "x"),
        (r"\int_0^T e^{\theta t} dt", r"\frac{e^{\theta T} - 1}{\theta}"),
        (r"\frac{d}{dx} x^3", "3x^2"),
        (0.1 * x, "x/10"),
        (sympy.sqrt(x * y) * sympy.sqrt(x), x * sympy.sqrt(y)),
        ("2x = 4y", "x - 2y = 0"),
        ("Q^2 h = 2 K D", r"\frac{K D}{Q^2} - \frac{h}{2} = 0"),
    ],
)
def test_equal_formulas_are_proved(a, b):
    result = corrigenda.check(a, b)
    assert (result.verdict, result.evidence.kind, result.repair) == ("confirmed", "proof", None)


def test_identity_without_a_proof_is_named_as_sampled():
    result = corrigenda.check("sin(x)^2 + cos(x)^2", "1")
    assert (result.verdict, result.evidence.kind) == ("confirmed", "sampled")
    assert result.evidence["points"] >= 20


@pytest.mark.parametrize(
    ("a", "b"),
    [
        ("0.0000002", "0.0000004"),
        ("h*x^2", "h^2*x^2"),
        ("x + 10^{-70}", "x"),
        (sympy.sqrt(real**2), real),
        ("abs(x - 1000000)", "1000000 - x"),
        (r"\sqrt{(x - 5000)^2}", "5000 - x"),
        ("max(x, 0.00001)", "x"),
        ("exp(x)", "1 + x + x^2/2"),
        ("(x - 1)(x - 2) = 0", "x = 1"),
        ("x = 2y", "y = 2x"),
    ],
)
def test_unequal_formulas_are_refuted_with_a_witness(a, b):
    result = corrigenda.check(a, b)
    assert (result.verdict, result.evidence.kind) == ("refuted", "witness")
    assert result.evidence["left"] != result.evidence["right"]


def test_witness_holds_in_mpmath():
    evidence = corrigenda.check("(exp(a*T) - 1)/a", "(exp(a*T) + 1)/a").evidence
    a, T = (mpmath.mpf(evidence["point"][name]) for name in "aT")
    assert float(evidence["left"]) == pytest.approx(float(mpmath.expm1(a * T) / a), rel=1e-10)
    assert float(evidence["right"]) == pytest.approx(float((mpmath.exp(a * T) + 1) / a), rel=1e-10)


RIGHT = r"\frac{D}{k^2}(e^{k T} - k T - 1) + \frac{h (a - b p) T^2}{2}"


@pytest.mark.parametrize(
    ("wrong", "kinds"),
    [
        (RIGHT.replace("- 1", "+ 1"), ["sign"]),
        (RIGHT.replace("{2}", "{3}"), ["coefficient"]),
        (RIGHT.replace("{2}", "{2.000002}"), ["coefficient"]),
        (RIGHT.replace("k^2", "k^3"), ["exponent"]),
        (RIGHT.replace("b p", "b T"), ["symbol"]),
        (RIGHT.replace("h (", "("), ["factor"]),
        (RIGHT.replace("- k T", ""), ["term"]),
        (RIGHT.replace("k T - 1)", "k T) - 1"), ["bracket"]),
        (RIGHT.replace("- 1", "+ 1").replace("T^2", "T^3"), ["sign", "exponent"]),
        (RIGHT.replace("e^{k", "e^{-k").replace("k^2", "k^3").replace("a - b", "a + b"), ["exponent", "sign", "sign"]),
    ],
)
def test_repair_undoes_the_slips(wrong, kinds):
    repair = corrigenda.check(wrong, RIGHT).repair
    assert [edit.kind for edit in repair.edits] == kinds
    names = ["D", "k", "T", "h", "a", "b", "p"]
    assert sympy.expand(corrigenda.read_latex(repair.latex, names) - corrigenda.read_latex(RIGHT, names)) == 0


def test_unrelated_formula_gets_the_other_as_its_repair():
    repair = corrigenda.check("sin(x) + cos(y)", "log(x + y)").repair
    assert (repair.kind, repair.edits) == ("derived", ())


def test_unreadable_text_is_a_verdict_with_its_place():
    result = corrigenda.check("x", "K + h (T - M")
    assert (result.verdict, result.evidence["formula"], result.evidence["position"]) == ("unreadable", "b", 6)


def test_a_formula_without_a_real_value_is_unreadable():
    assert corrigenda.check("min(sqrt(-1), K)", "1").verdict == "unreadable"


def test_an_undefined_function_refutes_nothing():
    f = sympy.Function("f")
    assert corrigenda.check(f(x), f(y)).verdict == "undecided"


polynomials = st.recursive(
    st.sampled_from([x, y, sympy.exp(x), sympy.Integer(2), sympy.Rational(1, 3)]),
    lambda parts: st.tuples(parts, parts).flatmap(lambda p: st.sampled_from([p[0] + p[1], p[0] * p[1], p[0] - p[1]])),
    max_leaves=7,
)


@settings(max_examples=12, deadline=None, derandomize=True)
@given(polynomials, polynomials)
def test_verdict_agrees_with_expansion(first, second):
    assert corrigenda.check(first, sympy.expand(first)).verdict == "confirmed"
    expected = "confirmed" if sympy.expand(first - second) == 0 else "refuted"
    assert corrigenda.check(first, second).verdict == expected


def test_command_exit_statuses(command):
    assert command("check", "-x", "0 - x").returncode == 0
    refuted = command("check", "x + 1", "x - 1", "--json")
    assert (refuted.returncode, json.loads(refuted.stdout)["verdict"]) == (1, "refuted")
    bad = command("check", "x + (1", "x")
    assert bad.returncode == 2
    assert "formula A, column 5" in bad.stderr
