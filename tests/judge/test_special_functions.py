"""`check` on erf, Phi, phi, Gamma and Lambert's W. The gate holds each proof against the oracle."""

import pytest
import sympy
from typer.testing import CliRunner

from corrigenda.cli import app
from corrigenda.judge.comparison import check, compare
from corrigenda.model import InputError

SPECIAL = ["Phi=normcdf", "phi=normpdf", "Gamma=gamma", "W=LambertW"]
Z = r"\left(\frac{r - \mu}{\sigma}\right)"
DENSITY = r"\frac{1}{\sigma}\phi\left(\frac{x - \mu}{\sigma}\right)"
WEIBULL = r"\frac{b}{c} \left(\frac{t}{c}\right)^{b - 1} e^{-(t/c)^b}"


@pytest.mark.parametrize(
    ("a", "b"),
    [
        (r"\operatorname{erf}(x)", r"\frac{2}{\sqrt{\pi}}\int_0^x e^{-t^2}dt"),
        (r"\erf(a - b) + \mathrm{erf}(b - a)", "0"),
        ("erfc(x/sqrt(2))", "2*Phi(-x)"),
        (r"\Phi" + Z, r"1 - \Phi\left[\frac{\mu}{\sigma} - \frac{r}{\sigma}\right]"),
        (r"\Phi(x)", r"\frac{1}{2} + \frac{1}{2}\text{erf}\left(\sqrt{x^2/2}\right)"),
        (r"\Phi'(2x)", r"\phi(2x)"),
        (r"\phi'(x)", r"-x \phi(x)"),
        (r"\int_{-\infty}^z \phi(t) dt", r"\Phi(z)"),
        (r"\int_z^\infty t \phi(t) dt", r"\phi(z)"),
        (r"\int_{-\infty}^z \Phi(t) dt", r"z \Phi(z) + \phi(z)"),
        (r"\int_z^\infty (1 - \Phi(t)) dt", r"\phi(z) - z (1 - \Phi(z))"),
        (rf"\int_r^\infty (x - r) {DENSITY} dx", rf"\sigma \phi{Z} - (r - \mu) (1 - \Phi{Z})"),
        (r"\int_z^\infty (t - z)^2 \phi(t) dt", r"(1 + z^2) \Phi(-z) - z \phi(z)"),
        (r"\int_0^\infty e^{-kt} \erf(t) dt", r"e^{k^2/4} \erfc(k/2)/k"),
        (
            r"\int_0^T e^{-a t - b t^2} dt",
            r"\sqrt{\frac{\pi}{4b}} e^{a^2/(4b)} (\erf(\frac{a + 2bT}{2\sqrt{b}}) - \erf(\frac{a}{2\sqrt{b}}))",
        ),
        (r"\Gamma(x + 2)", r"x (x + 1) \Gamma(x)"),
        (r"\Gamma(1 + 1/b)", r"\Gamma(1/b)/b"),
        (r"\Gamma(1/2)", r"\sqrt{\pi}"),
        (r"\Gamma(7/3)", r"\frac{4}{9} \Gamma(1/3)"),
        (r"\Gamma'(x + 1)", r"\Gamma(x) + x \Gamma'(x)"),
        (r"\int_0^\infty t^{a - 1} e^{-kt} dt", r"\Gamma(a)/k^a"),
        (rf"\int_0^\infty t^2 {WEIBULL} dt", r"c^2 \Gamma(1 + 2/b)"),
        (r"\int_g^\infty e^{-a (t - g)^b} dt", r"a^{-1/b} \Gamma(1 + 1/b)"),
        (r"W(x) e^{W(x)}", "x"),
        (r"e^{-2 W(x/a)}", r"(a W(x/a)/x)^2"),
        (r"\ln W(x)", r"\ln x - W(x)"),
        (r"W(x e^x)", "x"),
        (r"W'(x)", r"\frac{1}{x + e^{W(x)}}"),
        ("diff(x*(LambertW(x) - 1 + 1/LambertW(x)), x)", "W(x)"),
        (r"\sqrt{\Phi(x)^2 \erf(x)^2 (1 + W(x))^2}", r"\Phi(x) \erf(x) (1 + W(x))"),
        (r"\lim_{x \to \infty} \Phi(x - a)", "1"),
        (r"\lim_{x \to 0} \frac{\erf(x)}{x}", r"2/\sqrt{\pi}"),
        (r"\lim_{x \to 0} \frac{x - W(x)}{x^2}", "1"),
        (r"\lim_{x \to 0^+} x \Gamma(x)", "1"),
    ],
)
def test_a_law_is_proved_and_its_neighbour_is_refuted(a, b):
    right, wrong = (compare(a, other, functions=SPECIAL) for other in (b, f"{b} + 1/1000"))
    assert (right.verdict, right.evidence["kind"]) == ("confirmed", "proof")
    assert wrong.verdict == "refuted"


@pytest.mark.parametrize(
    ("a", "b"),
    [
        (r"W(-x e^{-x})", "-x"),
        (r"\Gamma(x + 1/2)", r"\Gamma(x) (x - 1/2)"),
        (r"\Gamma'(1)", "-1/2"),
        (r"|\erf(x - 1)|", r"\erf(x - 1)"),
        (r"|\Gamma(x - 1)|", r"\Gamma(x - 1)"),
        (r"W(-1 - x) e^{W(-1 - x)}", "-1 - x"),
    ],
)
def test_a_law_is_not_stretched_beyond_its_domain(a, b):
    assert compare(a, b, functions=SPECIAL).verdict == "refuted"


def test_an_undeclared_letter_stays_a_factor():
    result = compare("W(1 - x)", "W - W x")
    assert result.verdict == "confirmed"
    assert "functions=['W=LambertW']" in result.evidence["read"][0]


def test_a_letter_alone_is_judged_as_the_special_function_with_a_note():
    right = compare("W(x) e^{W(x)}", "x", functions=["W"])
    assert (right.verdict, right.evidence["read"]) == ("confirmed", ["W is the principal branch of Lambert's W"])
    wrong = CliRunner().invoke(app, ["check", r"\Phi(-x)", r"\Phi(x)", "--functions", "Phi"])
    assert wrong.exit_code == 1
    assert wrong.output.startswith("refuted") and "read: Phi is the standard normal distribution" in wrong.output


def test_what_holds_for_any_function_is_confirmed_for_any():
    result = compare(r"\frac{d}{dt} W(-t - 5)^2", r"2 W(-t - 5) \frac{d}{dt} W(-t - 5)", functions=["W"])
    assert "any function" in result.evidence["read"][0]
    mixed = compare(r"W(t, x) (\Phi(x) + \Phi(-x))", "W(t, x)", functions=["W", "Phi"])
    assert mixed.verdict == "confirmed"


def test_a_repair_keeps_the_printed_letters():
    result = check(
        r"\varphi(z) + z (1 - N(z))", r"\int_z^\infty (t - z) \varphi(t) dt", functions=["N=normcdf", "varphi=normpdf"]
    )
    assert result.repair.latex == r"\varphi\left(z\right) - z\,\left(1 - \Phi\left(z\right)\right)"


def test_sympy_functions_are_special_beside_a_factor_of_the_same_letter():
    x, w = sympy.symbols("x W")
    assert compare(w * sympy.LambertW(x) * sympy.exp(sympy.LambertW(x)), "W x").verdict == "confirmed"
    assert compare(sympy.gamma(x + 1) / sympy.gamma(x), "x + 1").verdict == "refuted"


def test_a_wrong_declaration_lists_the_right_ones():
    with pytest.raises(InputError, match="normcdf"):
        compare("F(x)", "1", functions=["F=normal"])


def test_a_repair_may_edit_both_inside_and_outside_a_special_function():
    result = check(r"3 a \erf(x/3) - x", r"2 a - 2 a \erfc(x/2) - x")
    assert result.repair.latex == r"2 a \operatorname{erf}\left(\frac{x}{2}\right) - x"
