"""Special functions in the reader and the printers: words need no declaration, and letters do."""

import mpmath
import pytest
import sympy
from sympy import LambertW, erf, erfc, exp, gamma, pi, sqrt

from corrigenda import ReadError, read_latex
from corrigenda.notation import SPECIAL, Vocabulary, parse, symbol, sympy_latex, to_latex, to_sympy, to_text
from corrigenda.notation.from_sympy import sympy_tree

a, x, W = sympy.symbols("a x W")
LETTERS = ["Phi=normcdf", r"\varphi = normpdf", "Gamma=gamma", "W_0=LambertW", "N=normcdf"]
EVERY = Vocabulary(frozenset("axz"), special={text[1:]: text for text in SPECIAL})


@pytest.mark.parametrize("symbols", [None, ["a", "x"]])
@pytest.mark.parametrize(
    ("text", "reference"),
    [
        (r"\operatorname{erf}(x)", mpmath.erf),
        (r"a\mathrm{erf}\left(x + 1\right)", lambda x: 2 * mpmath.erf(x + 1)),
        (r"\text{erfc}[x]", mpmath.erfc),
        (r"\erf x", mpmath.erf),
        (r"\erfc^2(x)", lambda x: mpmath.erfc(x) ** 2),
        (r"\operatorname{erf}^2(x)", lambda x: mpmath.erf(x) ** 2),
        ("2*erf(-x)", lambda x: -2 * mpmath.erf(x)),
        ("normcdf(x) + normpdf(x)", lambda x: mpmath.ncdf(x) + mpmath.npdf(x)),
        ("LambertW(x)", mpmath.lambertw),
        (r"a\Phi\left[\frac{x - 1}{a}\right]", lambda x: 2 * mpmath.ncdf(x, 1, 2)),
        ("Φ(x) N(-x)", lambda x: mpmath.ncdf(x) * mpmath.ncdf(-x)),
        (r"\varphi\,(1 - x)", lambda x: mpmath.npdf(1 - x)),
        (r"\Gamma(1 + 1/x)", lambda x: mpmath.gamma(1 + 1 / x)),
        ("W_{0}(x)", mpmath.lambertw),
    ],
)
def test_a_special_function_is_read(text, reference, symbols):
    value = read_latex(text, symbols, LETTERS).subs({a: 2, x: sympy.Rational(3, 4)})
    assert float(value) == pytest.approx(float(reference(0.75)), rel=1e-13)


def test_what_is_declared_otherwise_keeps_its_meaning():
    e, r, f, phi = sympy.symbols("e r f Phi")
    assert read_latex(r"W(1 - x) + \Phi(a + x)") == W * (1 - x) + phi * (a + x)
    assert read_latex("W(1 - x)", ["W", "x"], ["W=LambertW"]) == W * (1 - x)
    assert read_latex("erf(x + 1)", ["e", "r", "f", "x"]) == e * r * f * (x + 1)
    assert read_latex("Phi(x) + erf(x)", functions=["Phi", "erf"]) == sum(sympy.Function(n)(x) for n in ("Phi", "erf"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (r"\Phi x", "argument in brackets"),
        (r"\Gamma(a, x)", "one argument"),
        (r"\Phi^{-1}(x)", "inverse"),
        (r"\Gamma(10^9)", "larger than"),
        (r"\Gamma(0)", "no value"),
        ("W(x)", "W=LambertW"),
    ],
)
@pytest.mark.parametrize("symbols", [None, ["a", "x"]])
def test_what_is_refused(text, cause, symbols):
    with pytest.raises(ReadError, match=cause):
        read_latex(text, symbols, LETTERS)


def test_a_tree_prints_its_letters_and_reads_back():
    tree = parse(r"\varphi(x) + W_0(x) \Phi'(x) - \erf(x)/\Gamma(x)", EVERY)
    latex = to_latex(tree).replace(r"\left", "").replace(r"\right", "")
    assert latex == r"\varphi(x) + W_{0}(x) \Phi'(x) - \frac{\operatorname{erf}(x)}{\Gamma(x)}"
    for text in (to_latex(tree), to_text(tree)):
        assert to_sympy(parse(text, EVERY)) == to_sympy(tree)


def test_sympy_prints_the_normal_distribution_by_its_letters():
    z = symbol("z")
    loss = to_sympy(parse("a*(phi(z/a) - z*Phi(-z))", EVERY))
    assert r"\Phi" in sympy_latex(loss) and r"\phi" in sympy_latex(loss) and "erf" not in sympy_latex(loss)
    density = exp(-(z**2) / 2) / sqrt(2 * pi)
    assert (to_latex(sympy_tree(density)), r"\phi" in sympy_latex(density)) == (r"\phi\left(z\right)", False)
    for formula in (loss, erfc(z) + erf(z / sqrt(2)), gamma(z) * LambertW(z), sympy.Le(loss, density)):
        back = to_sympy(parse(sympy_latex(formula), EVERY))
        assert all(sympy.expand(mine - theirs) == 0 for mine, theirs in zip(_sides(formula), _sides(back), strict=True))


def _sides(formula):
    return formula.args if formula.is_Relational else (formula,)


def test_a_letter_that_is_also_a_factor_gives_way_to_the_word():
    assert sympy_latex(W * LambertW(x)) == r"W \operatorname{LambertW}\left(x\right)"
