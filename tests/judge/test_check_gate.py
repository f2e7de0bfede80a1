"""`check` on the kinds of formula that once got a wrong verdict, and with its algebra broken on purpose."""

import json
from pathlib import Path

import mpmath
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from corrigenda.derive import Evaluation, integrate
from corrigenda.judge import identity
from corrigenda.judge.comparison import compare

ROWS = json.loads((Path(__file__).parents[1] / "faults" / "formulas.json").read_text())
LATER = (r"\sum", r"\prod", r"\mathbb{E}")
"""Not in the notation, so the right answer is a refusal."""


def allowed(row):
    right = row["right"]
    if any(mark in row["a"] for mark in LATER):
        return {"unreadable"}
    if right.startswith("not confirmed"):
        return {"refuted"}
    named = {
        verdict for verdict in ("confirmed", "refuted", "undecided", "unreadable") if verdict in right.split(":")[0]
    }
    return named | ({"unreadable"} if "message" in right or "advice" in right else set())


@pytest.mark.parametrize(
    "row", [row for row in ROWS if "note of the reading" not in row["right"]], ids=lambda r: r["a"]
)
def test_each_known_fault_gets_its_right_verdict(row):
    assert compare(row["a"], row["b"]).verdict in allowed(row)


n = sympy.Symbol("n", integer=True, positive=True)


@pytest.mark.parametrize(
    ("a", "b", "verdict"),
    [
        ("(a - b)^n", "(b - a)^n", "refuted"),
        ("(a - b)^(2n)", "(b - a)^(2n)", "confirmed"),
        ("(-1)^n", "cos(pi*n)", "confirmed"),
        ("floor(n/3) + floor((n + 1)/3) + floor((n + 2)/3)", "n", "confirmed"),
        ("ceil(x)", "floor(x) + 1", "refuted"),
        ("sqrt(x - 5000)^2", "x - 5000", "confirmed"),
        ("sqrt(x - 5000)^2", "5000 - x", "refuted"),
        ("sqrt(a - b)", "sqrt(b - a)", "refuted"),
        ("sqrt(-x)", "sqrt(-x)", "undecided"),
        ("sqrt((x^2 - 1001*x + 250500)^2)", "x^2 - 1001*x + 250500", "refuted"),
        ("piecewise(x, x < 1, sqrt(-x))", "piecewise(x, x < 1, sqrt(x))", "refuted"),
        ("piecewise(1, Q < sqrt(2*K*D/h), 2)", "piecewise(1, Q <= sqrt(2*K*D/h), 2)", "refuted"),
        ("piecewise(1, x^2 < 2, 2)", "piecewise(1, x^2 <= 2, 2)", "undecided"),
        ("piecewise(0, x < 700, piecewise(0, y < 0.001, 1, y < 0.0011, 0))", "0", "refuted"),
        ("1 + exp(-((x - 2.4)/0.0001)^2)", "1", "refuted"),
        ("1/(c - h) - 1/c + exp(-(h - 300000)^2)", "integral(1/(t - c)^2, t, 0, h)", "refuted"),
        ("1/(c - h) - 1/c + exp(-(h - 300000)^2 + 7 - 7)", "integral(1/(t - c)^2, t, 0, h)", "refuted"),
        ("x + 10^-900", "x", "refuted"),
        ("integral(t^(-b), t, K, oo)", "K^(1 - b)/(b - 1)", "confirmed"),
        ("integral(1/(t - a)^2, t, 0, T)", "1/(a - T) - 1/a", "confirmed"),
        (r"\lim_{t \to 0} \frac{|t|}{t}", "1", "refuted"),
        (r"\lim_{r \to 0} \frac{e^{rT} - 1}{r}", "T", "confirmed"),
        ("Q^3 = K^3", "log(Q)^3 = log(K)^3", "confirmed"),
        ("sqrt(x - 2) = x - 4", "x - 2 = (x - 4)^2", "refuted"),
        ("max(x - 1, 0) = 0", "x = 1", "refuted"),
        ("x + y = 10^-9", "x + y = 2*10^-9", "refuted"),
        ("Q = sqrt(-2*K*D/h)", "Q = sqrt(2*K*D/h)", "refuted"),
        ("K + h*Q = 0", "Q = -K/h", "confirmed"),
        ("(a + b + c + d + 1)^900*(a + b)", "(a + b + c + d + 1)^900*a + (a + b + c + d + 1)^900*b", "confirmed"),
        ("x = 1", "c^(D/(c + 1)) = (max(x - 1, 0) + c)^(D/(c + 1))", "refuted"),
        ("(1 - Q)^D*(1 - Q)^D", "(1 - Q)^(2*D)*(1 - max(0, 1 - (Q - 800)^2))", "refuted"),
        (
            "(c^(a + 4))^(a + 7) = ((a/(a + 1)/0.3)^(a + 4))^(a + 7)",
            "c^(3*a/(a + 1)) = (a/(a + 1)/0.3)^(3*a/(a + 1))",
            "confirmed",
        ),
        ("floor(36*(K - a)/(1.5 - K))", "floor(36*(K - a)/(1.5 - K))*(1 - exp(-(10^4*(K - 1.5))^2))", "refuted"),
        ("log((h - Q)*(b - 1)/(b - 10^7))", "log(abs((h - Q)*(b - 1)/(b - 10^7)))*(1 - exp(-10^7*b))", "refuted"),
        ("(p + min(p - c, T))/min(p - c, T) + exp(-(10^4*(p - c)/c)^2)", "p/min(p - c, T) + 1", "refuted"),
        ("1 + sinh(x*(c - 80)^2)^2 + piecewise(0, c < 0.003, 1, c < 0.0031, 0)", "cosh(x*(c - 80)^2)^2", "refuted"),
        ("(x*(1/10^5 - x))^(a + b) + exp(-10^8*(x - 2)^2)", "(x*(1/10^5 - x))^a*(x*(1/10^5 - x))^b", "undecided"),
        ("sqrt(c - 0.9)", "sqrt(c - 0.9) + max(0, 0.0001 - abs(c - D/(D + 1)))", "refuted"),
        ("b*exp(T*(T - log(1 + b)/3)^2) = b*exp(log(1 + b)*(T - log(1 + b)/3)^2)", "T = log(1 + b)", "refuted"),
        (
            "T*(T - sqrt(2)/5)^2 + sinh(T*(T - sqrt(2)/5)^2) = (T - sqrt(2)/5)^2 + sinh((T - sqrt(2)/5)^2)",
            "T = 1",
            "undecided",
        ),
        ("log(1 + T^2)/T = p", "(p*log(1 + T^2)/T + log(1 + T^2)/T)^(2*T) = (p^2 + p)^(2*T)", "confirmed"),
    ],
)
def test_further_formulas_of_these_kinds(a, b, verdict):
    assert compare(a, b, [n]).verdict == verdict


def test_a_proof_lists_its_side_conditions():
    assert compare("sqrt(P - D)*sqrt(p - c)", "sqrt((P - D)*(p - c))").evidence["given"]
    assert compare("integral(t^(-b), t, 0, 1)", "1/(1 - b)").evidence["given"] == [r"1 - b > 0"]
    assert "given" not in compare("sqrt(x)^2", "x").evidence


FALSE = [
    ("sqrt((x - 5000)^2)", "5000 - x"),
    ("piecewise(0, Q < 500, 1, Q < 510, 0)", "0"),
    ("K + K*exp(-80000*T)", "K"),
    ("x + 1 = 0", "x = 1"),
]


@pytest.mark.parametrize(("a", "b"), FALSE)
def test_a_prover_that_proves_anything_confirms_nothing_false(monkeypatch, a, b):
    monkeypatch.setattr(identity, "is_zero", lambda *arguments: True)
    monkeypatch.setattr(identity.Equality, "separation", lambda *arguments: None)
    result = compare(a, b)
    assert (result.verdict, "fault" in result.evidence) == ("undecided", True)


@pytest.mark.parametrize("claimed", ["T^3/3", "2*T^3/3"])
def test_a_wrong_integrator_neither_accuses_nor_proves(monkeypatch, claimed):
    right = integrate.integrate
    monkeypatch.setattr(integrate, "integrate", lambda *arguments: 2 * right(*arguments))
    result = compare("integral(t^2, t, 0, T)", claimed)
    assert (result.verdict, "fault" in result.evidence) == ("undecided", True)


def test_wrong_enclosures_accuse_nobody(monkeypatch):
    right = Evaluation._compute
    monkeypatch.setattr(Evaluation, "_compute", lambda at, node: right(at, node) * (2 if node.func is sympy.sin else 1))
    result = compare("sin(x)^2 + cos(x)^2", "1")
    assert (result.verdict, "fault" in result.evidence) == ("undecided", True)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.integers(1, 999), st.integers(-9, 9), st.integers(1, 8))
def test_a_stretch_of_any_place_and_width_is_found(digits, decade, narrowness):
    start = f"{digits}*10^({decade})"
    end = f"{start}*(1 + 10^(-{narrowness}))"
    evidence = compare(f"max(0, (x - {start})*({end} - x))", "0").evidence
    with mpmath.workdps(40):
        share = mpmath.mpf(evidence["point"]["x"]) / (digits * mpmath.mpf(10) ** decade) - 1
        assert 0 < share < mpmath.mpf(10) ** -narrowness
