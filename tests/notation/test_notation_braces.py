"""Braces that print nothing are read as the page shows them, or refused."""

import pytest

from corrigenda import ReadError, read_latex

NAMES = {"symbols": ["a", "b", "c", "t", "T", "C_1", "TC_1", "TC", "I_max"], "functions": ["I_1"]}


@pytest.mark.parametrize(
    ("exported", "plain"),
    [
        (r"\frac{{d{I_1}(t)}}{{dt}}", "diff(I_1(t), t)"),
        (r"\int\limits_0^{{T}} {{I_1}(t)dt}", "integral(I_1(t), t, 0, T)"),
        (r"T{C_1} + T\,{C_1}", "TC_1 + T*C_1"),
        (r"\frac{\rm TC}{I_{\rm max}} + {\rm{TC}}", "TC/I_max + TC"),
        (r"\frac{\rm a}{bc}", "a/(b*c)"),
        (r"\frac{{a + b}}{{c}}", "(a + b)/c"),
        (r"\left( {a + b} \right){c^2}", "(a + b)*c**2"),
        (r"a/{bc} + \sqrt[3]{ab} + \ln{ab} + e^{ab}", "a/(b*c) + (a*b)**(1/3) + log(a*b) + exp(a*b)"),
    ],
)
def test_idle_braces_change_nothing(exported, plain):
    assert read_latex(exported, **NAMES) == read_latex(plain, **NAMES)


@pytest.mark.parametrize("text", [r"2{a + b}", r"{{a + b}}c", r"{ab}^2", r"{\rm a+b}^2", r"\sqrt{\rm a+b}"])
def test_braces_that_may_stand_for_brackets_are_refused(text):
    with pytest.raises(ReadError):
        read_latex(text, **NAMES)
