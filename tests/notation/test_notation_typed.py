"""Commas, scales and names that have one meaning when typed, real odd roots, and cases with constant conditions."""

import math

import pytest
import sympy
from sympy import Function, Max, Min, Piecewise, Rational

from corrigenda import check, read_latex
from corrigenda.notation import ReadError, Vocabulary, parse, symbol, sympy_latex, to_sympy

Q, a, b, t = map(symbol, "Qabt")
NAMES = frozenset("Qabt")
TYPED, PRINTED = Vocabulary(NAMES, frozenset("I"), typed=True), Vocabulary(NAMES, frozenset("I"))
SMALL = Rational(1, 200)


def value(text, words=TYPED):
    return to_sympy(parse(text, words))


@pytest.mark.parametrize("words", [TYPED, PRINTED])
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("min(Q,100,200)", Min(Q, 100)),
        (r"\min(Q,100,200)", Min(Q, 100)),
        (r"\frac{5e-3}{Q}", SMALL / Q),
        (r"3 \sqrt[3]{8}", 6),
        ("max(1,200, Q)", Max(200, Q)),
        (r"\max(100,200,300)", 300),
        ("piecewise(10,Q<500,900)", Piecewise((10, Q < 500), (900, True))),
        (r"\ln(Q, 2)", sympy.log(Q) / sympy.log(2)),
        (r"5e-3\cdot Q", SMALL * Q),
        (r"5e-3\,Q", SMALL * Q),
        (r"\frac{Q}{2} + 5e-3", Q / 2 + SMALL),
        (r"Q \le 5e-3", Q <= SMALL),
        ("Q^- 1", 1 / Q),
        ("-a*I^(1/3)", -a * symbol("I") ** Rational(1, 3)),
        ("I^(1/3)*(a + b)", symbol("I") ** Rational(1, 3) * (a + b)),
    ],
)
def test_what_has_one_fair_reading(words, text, expected):
    assert value(text, words) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (r"\max(1,200, Q)", Max(200, Q)),
        (r"\min(Q,1,200)", Min(Q, 1)),
        (r"\frac{5e-3}{2}", SMALL / 2),
        (r"\frac{5e-1}{Q}", 100 * SMALL / Q),
        ("Q<500,100<a", (Q < 500) & sympy.Lt(100, a)),
    ],
)
def test_what_is_doubtful_only_in_print(text, expected):
    assert value(text) == expected
    with pytest.raises(ReadError, match="ambiguous"):
        parse(text, PRINTED)


@pytest.mark.parametrize("text", ["1,200*Q", "Q <= 1,200", r"\ln(1,250)", "min(Q,1,000)", "I^(2)(t)"])
def test_what_is_refused_even_when_typed(text):
    with pytest.raises(ReadError, match="ambiguous"):
        parse(text, TYPED)


def test_read_latex_with_declared_names():
    assert read_latex(r"\frac{5e-3}{Q} + \min(Q,100,200)", [Q]) == SMALL / Q + Min(Q, 100)
    with pytest.raises(ReadError, match="thousands"):
        read_latex(r"\max(1,200, Q)", [Q])


@pytest.mark.parametrize(
    ("text", "same", "note"), [("max(1,200, Q)", "max(200, Q)", "comma"), ("F (x)", "F*x", "product")]
)
def test_check_notes_the_likelier_reading(text, same, note):
    result = check(text, same)
    assert result.verdict == "confirmed" and note in str(result.evidence)


def test_a_declared_floor_is_not_the_floor():
    formula = read_latex(r"floor(Q) + \lfloor Q \rfloor", [Q], ["floor"])
    assert formula == Function("floor")(Q) + sympy.floor(Q)
    assert read_latex(sympy_latex(formula), [Q], ["floor"]) == formula


def test_cases_with_the_same_conditions_count_once():
    terms = " + ".join(f"piecewise({k}*t, t < a, 0)" for k in range(1, 15))
    assert value(f"integral({terms}, t, 0, b)").function == Piecewise((105 * t, t < a), (0, True))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (r"\max(\sqrt[3]{-8}, 0)", 0),
        (r"|\sqrt[3]{-8}|", 2),
        (r"\ln(-\sqrt[3]{-8})", math.log(2)),
        ("(-8)^(2/3) + (-32)^(-1/5)", 3.5),
        (r"\sqrt[3]{-8b}", -2 * math.cbrt(3)),
        (r"\min(\sqrt[3]{1 - \sqrt{2}}, 0)", math.cbrt(1 - math.sqrt(2))),
        (r"\sqrt{a^{2/3}}", math.cbrt(5)),
        (r"\sqrt{(\sqrt[3]{a-b})^2}", 2),
        (r"\ln((\sqrt[3]{a-b})^2)", math.log(4)),
        (r"(-\sqrt[3]{-8})^{1/2}", math.sqrt(2)),
    ],
)
def test_odd_roots_are_real(text, expected):
    assert float(value(text).subs({a: -5, b: 3})) == pytest.approx(expected)


def test_a_decimal_exponent_is_no_odd_root():
    assert not value("(-32)^0.2").is_real


@pytest.mark.parametrize("number", ["-(0.3+2.4)", r"1 - \sqrt{2}"])
def test_a_row_that_cannot_hold_is_never_worked_on(number):
    positive = rf"\begin{{cases}} 0 & {number} > 0 \\ 2 & {number} \le 0 \end{{cases}}"
    assert value(rf"\begin{{cases}} a & \frac{{1}}{{{positive}}} > 0 \\ b & \text{{otherwise}} \end{{cases}}") == a
