"""How `check` reads its formulas: what it says of a doubtful reading, and that its advice can be followed."""

import json
import re

import pytest
import sympy
from typer.testing import CliRunner

import corrigenda
from corrigenda.cli import app
from corrigenda.cli.check import _reason
from corrigenda.judge.operands import Operands, read_operands
from corrigenda.notation import symbol

t, x, theta, D = map(symbol, ["t", "x", "theta", "D"])
stock = sympy.Function("I")(t)


def read(a, b="1", symbols=(), functions=()):
    return read_operands(a, b, symbols, functions)


def advised(text):
    return {key: [name] for key, name in re.findall(r"(symbols|functions)=\['(.+?)'\]", text)}


@pytest.mark.parametrize(
    ("text", "functions", "expected"),
    [
        (r"\frac{dI}{dt} + \theta I", [], sympy.Derivative(stock, t) + theta * stock),
        ("d/dt(t^2)", [], sympy.Derivative(t**2, t)),
        ("dI/dt", [], sympy.Derivative(stock, t)),
        (r"\frac{d}{dt}(I e^{\theta t})", [], sympy.Derivative(stock * sympy.exp(theta * t), t)),
        (r"\frac{d}{dt}(D e^{\theta t})", [], sympy.Derivative(D * sympy.exp(theta * t), t)),
        (r"\frac{d}{dx}(D x^2)", [], sympy.Derivative(D * x**2, x)),
        ("I'(t) + I", ["I"], sympy.Derivative(stock, t) + stock),
        (r"\int_0^1 I dt", ["I"], sympy.Integral(stock, (t, 0, 1))),
        (r"\partial Q^*/\partial D", [], sympy.Derivative(sympy.Function("Q^*")(D), D)),
    ],
)
def test_a_differentiated_name_is_a_function(text, functions, expected):
    assert read(text, functions=functions).first.sides == (expected,)


def test_a_name_is_a_function_in_both_formulas_and_in_sympy_objects():
    operands = read(corrigenda.read_latex(r"\frac{dI}{dt}"), r"-\theta I")
    assert (operands.first.sides, operands.second.sides) == ((sympy.Derivative(stock, t),), (-theta * stock,))
    assert operands.notes == ("I is an unknown function of t, as it is differentiated",)


@pytest.mark.parametrize(
    ("a", "b"),
    [
        ("dI/dt = -D", "dI/dt = D"),
        (r"\frac{dQ}{dT}", "0"),
        (r"\frac{d}{dt}(I e^{\theta t})", r"\theta I e^{\theta t}"),
        ("Q^*", "Q"),
    ],
)
def test_false_pairs_are_not_confirmed(a, b):
    assert corrigenda.check(a, b).verdict in ("refuted", "undecided")


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("PC + 1", "PC is the product P*C"),
        ("hTP_1/T", "TP_1 is the product T*P_1"),
        ("Ch Q", "Ch is the product"),
        (r"\Phi\left(\frac{Q-\mu}{\sigma}\right)", "Phi(...) is a product"),
        ("f(x + y)", "f(...) is a product"),
        (r"\frac{d}{dt}(Q e^t)", "Q does not depend on t"),
        (r"\frac{d}{dt}(I e^t)", "I is an unknown function"),
        (r"\int_0^T I dt", "I does not depend on t"),
        ("C (Q)", "C(...) is a product"),
        (r"\frac{d}{dp}(pD)", "D does not depend on p"),
        ("c e + 1", "Euler's number"),
    ],
)
def test_following_a_note_changes_the_reading(text, note):
    before = read(text)
    (said,) = before.notes
    assert note in said
    after = read(text, **advised(said))
    assert after.first.sides != before.first.sides and said not in after.notes


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("w^{N}", "is a power"),
        ("Q^{(1)}", "is a power"),
        (r"\pi^{r}", "is a power"),
        ("2e-1", "is the number"),
        ("[t^2]_0^T", "values of t"),
        ("c_ij", "c_i*j"),
        ("Q^{opt}", "is a power"),
        ("p^r", "is a power"),
        ("y' + y", "no derivative"),
        ("dQ = D dT", "no differential"),
        (r"\log(2,5)", "base"),
        (r"\theta^{-1}(a + b)", "no inverse"),
    ],
)
def test_other_doubtful_readings_are_noted(text, note):
    (said,) = read(text).notes
    assert note in said


@pytest.mark.parametrize(
    "text",
    [
        "h (Q^*)^2 + K(T^*)^2",
        r"\sqrt{2KD/h} + DT + hQ/2 + 2DS/H",
        r"\frac{D}{\theta}(e^{\theta T} - 1) + x^n + (1 + r)^N + D(T - M)",
        "sqrt(theta*K) + log(8, 2) + piecewise(1, t < 1, 2) + 1e-6*floor(alpha)",
        r"\frac{d}{dQ}\left(\frac{KD}{Q} + hQ\right) + \int_0^T D e^{kt} dt + b_1t",
    ],
)
def test_ordinary_formulas_get_no_note(text):
    assert read(text).notes == ()


@pytest.mark.parametrize(
    "text",
    [
        "I'(t)",
        "hI(t)",
        "W(x e^{x})",
        r"\operatorname{erfi}(x)",
        "TC^*(Q)",
        r"\lambda_0(p)",
        "2*cost",
        "rate + 1",
        "E[x + 1]",
        r"\Delta t",
        r"\frac{\delta Q}{\delta p}",
        r"\frac{dTC}{dT}",
        r"\frac{\partial \pi}{\partial p}",
        r"\frac{d}{dQ}(cD)",
        r"\frac{d(a + b)}{d(a - b)}",
    ],
)
def test_following_the_advice_of_a_refusal_works(text):
    assert isinstance(read(text, **advised(read(text).reason)), Operands)


@pytest.mark.parametrize(
    "text", ["x_{t+1}", r"\mathcal{L}", r"\overline{a+b}", r"\text{total cost}", r"\foo", r"\sum_i i"]
)
def test_no_alias_is_asked_for(text):
    assert "alias" not in read(text).reason


def test_a_declared_letter_does_not_break_up_a_spelled_name():
    assert read("theta*a", symbols=["a"]).first.sides == (theta * symbol("a"),)


def test_what_is_no_name_cannot_be_declared():
    with pytest.raises(corrigenda.InputError, match="cannot be declared"):
        corrigenda.check("x", "x", symbols=["a+b"])


def command(*arguments):
    return CliRunner().invoke(app, ["check", *arguments])


def test_the_command_takes_names_and_prints_notes():
    assert "read: TC is the product T*C; for one name, declare it with --symbols TC" in command("TC/T", "C").output
    assert command("TC/T + HC", "C + HC", "--symbols", "TC,HC,c_{i,j}").exit_code == 1
    assert "--functions I" in str(command("I'(t)", "1").exception)
    result = command("-I'(t) - s", "--functions", "I", r"-\frac{dI(t)}{dt} - s", "--json")
    assert json.loads(result.output)["verdict"] == "confirmed"


def test_the_command_words_any_evidence():
    witness = {"kind": "witness", "point": {"K": "1"}, "left": "not real", "right": "diverges", "reason": "so it is"}
    assert _reason(witness) == "at K = 1, A is not real and B diverges; so it is"
    assert _reason({"kind": "proof", "method": "algebra", "given": ["a > b"]}) == "by proof; algebra, given a > b"
