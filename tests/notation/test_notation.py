"""What the reader reads. Expected values are built with SymPy's operators, never by the reader."""

import pickle

import pytest
import sympy
from sympy import Derivative, Eq, Function, Integral, Piecewise, Rational, exp, log, sqrt

from corrigenda.notation import (
    Node,
    ReadError,
    Vocabulary,
    guess_vocabulary,
    name_latex,
    parse,
    read_latex,
    symbol,
    sympy_latex,
    to_latex,
    to_sympy,
    to_text,
)

NAMES = "a b c d h n p s t x y D K M Q T TC DC C_P C_0 I_p t_d x_1 b_1 alpha beta gamma theta eta mu unit_cost"
a, b, c, d, h, n, p, s, t, x, y, D, K, M, Q, T, TC, DC, C_P, C_0, I_p, t_d, x_1, b_1, *REST = map(symbol, NAMES.split())
alpha, beta, gamma, theta, eta, mu, unit_cost = REST
stock, TP, B_2, decay = map(Function, ["I", "TP", "B_2", "lambda"])
u = symbol("u")
VOCABULARY = Vocabulary(
    frozenset(NAMES.split()),
    frozenset(["I", "TP", "B_2", "lambda"]),
    {
        "C": "c",
        r"\widehat{TP}": "TP",
        "p^*": "p",
        "T^{*}": "T",
        r"\ell": "e",
        "Total cost": "TC",
        r"\text{total cost}": "TC",
    },
)


def value(text, **options):
    return to_sympy(parse(text, VOCABULARY), **options)


def equal(left, right):
    return Eq(left, right, evaluate=False)


PITFALLS = [
    ("D(T-M)", D * (T - M)),
    (r"t_d\theta", t_d * theta),
    ("h d T", h * d * T),
    ("x^2_1", x_1**2),
    ("TC", TC),
    ("T-t", T - t),
    (r"\gamma", gamma),
    ("I_p", I_p),
    ("0.0000002", Rational(2, 10**7)),
]
PLAIN = [
    ("(alpha - beta*p) * exp(theta*t)", (alpha - beta * p) * exp(theta * t)),
    ("-x**2 + x^-1 + x^10", -(x**2) + 1 / x + x**10),
    ("x**y**2 * a**-b", x ** (y**2) * a**-b),
    ("1e-6 + .49 + 2.5E3", Rational(1, 10**6) + Rational(49, 100) + 2500),
    ("a/b*c - a/b/c + a*-b - -x", a * c / b - a / (b * c) - a * b + x),
    ("s^t_d * unit_cost", s**t_d * unit_cost),
    ("e^x y + e^x(a + b)", exp(x) * y + exp(x) * (a + b)),
    ("2*pi + e", 2 * sympy.pi + sympy.E),
    ("ln(x) + log(x, 2) + abs(y) + max(a, b)", log(x) + log(x) / log(2) + abs(y) + sympy.Max(a, b)),
    ("h * integral(I(t), t, 0, oo)", h * Integral(stock(t), (t, 0, sympy.oo))),
    ("integral(u**2, u, 0, T)", Integral(u**2, (u, 0, T))),
    ("diff(TP, p, T)", Derivative(symbol("TP"), p, T)),
    ("diff(TP(p), p, 2)", Derivative(TP(p), p, p)),
    ("Q >= K and 0 < M <= mu", (Q >= K) & sympy.Lt(0, M) & sympy.Le(M, mu)),
    ("piecewise(10, t < 1, 20)", Piecewise((10, t < 1), (20, True))),
]
LATEX = [
    ("DC_P + DC", D * C_P + DC),
    ("CI_p + C_0 + C", c * I_p + C_0 + c),
    (r"b\eta + b_1t", b * eta + b_1 * t),
    (r"2abs + \pi", 2 * a * b * s + sympy.pi),
    (r"Qe^{-\gamma t} + \ell^{t}", Q * exp(-gamma * t) + exp(t)),
    (r"\frac12 + \dfrac aT + s^\gamma Q", Rational(1, 2) + a / T + s**gamma * Q),
    (r"\int_0^M I(t)tdt", Integral(stock(t) * t, (t, 0, M))),
    (r"\int_0^TD\,\mathrm{d}u", Integral(D, (u, 0, T))),
    (r"\int^t_{t_d} h d T dt + d", Integral(h * d * T, (t, t_d, t)) + d),
    (r"\int_0^T \int_0^t u\,du\,dt", Integral(u, (u, 0, t), (t, 0, T))),
    (r"\int_0^T dt", Integral(1, (t, 0, T))),
    (r"\frac{d}{dt}I(t) + \theta I(t)", Derivative(stock(t), t) + theta * stock(t)),
    (r"\frac{dI}{dt} + \frac{d}{n} + \frac{dT}{dn^2}", Derivative(symbol("I"), t) + d / n + T / n**2),
    (r"\frac{\partial}{\partial x_1}TP(x_1,p)", Derivative(TP(x_1, p), x_1)),
    (r"\frac{\partial^2(\widehat{TP}(n,p))}{\partial p \partial T}", Derivative(TP(n, p), p, T)),
    (r"\partial^2 TP(p)/\partial p^2", Derivative(TP(p), p, p)),
    (r"B_2^2(s) + \lambda(\alpha)^2 + \lambda", B_2(s) ** 2 + decay(alpha) ** 2 + symbol("lambda")),
    (r"\{I(t)\}^\beta + I{\left(T \right)}", stock(t) ** beta + stock(T)),
    (r"\text{Log}\left[x\right] + \ln y + \sin^2 x", log(x) + log(y) + sympy.sin(x) ** 2),
    (r"\sqrt[3]{x} \cdot \sqrt{y} \times a * b", x ** Rational(1, 3) * sqrt(y) * a * b),
    (r"\Bigg[\bigl(a + \left\{b\right\}\bigr)\Bigg] \left|x\right| |y|", (a + b) * abs(x) * abs(y)),
    (r"bp^{*} + T^* + T^{*2} + \widehat {{TP}}", b * p + T + T**2 + symbol("TP")),
    (r"Total  cost - 2\text{total cost}", -TC),
    ("αx² − θ·x₁⁻¹", alpha * x**2 - theta / x_1),
    (r"x \approx y", equal(x, y)),
]
LAYOUT = [
    (r"\begin{aligned} x &= a\left(b \right. \\ &\quad \left. + c\right) \end{aligned}", equal(x, a * (b + c))),
    (r"\begin{split} x &= a \\ -y &= b \end{split}", equal(x, a) & equal(-y, b)),
    (r"x = a \\ = b", equal(x, a) & equal(a, b)),
    (r"x = a \\ - b = 0", equal(x, a - b) & equal(a - b, 0)),
    (r"\begin{array}{l} (a + b) \\ (x + y) \end{array}", (a + b) * (x + y)),
    (r"2\begin{pmatrix} a \\ -b \end{pmatrix}", 2 * (a - b)),
    (r"a - \\ - b", a - b),
    (r"a + \\[2pt] - b", a - b),
    (
        "$$x = a \\left( b - \\right.$$\n\n$$\\left. - c \\right) =$$ $$= y$$",
        equal(x, a * (b - c)) & equal(a * (b - c), y),
    ),
    (r"a + b. \quad (5.12)", a + b),
    (r"\Rightarrow a \label{eq:a} \tag{3.1},", a),
    (r"x = a, \quad (0 \leq t) \quad (1)", equal(x, a) & sympy.Le(0, t)),
    (r"x = a \quad t < 1, \text{ and } y = b", equal(x, a) & (t < 1) & equal(y, b)),
    (
        r"\begin{cases} a, & \text{if } t < 1 \\ TP = b & ; \quad t < 2 \text{ and } x > 0. \\ c & \text{otherwise}"
        r"\end{cases}",
        Piecewise((a, t < 1), (b, (t < 2) & (x > 0)), (c, True)),
    ),
    (r"\begin{cases} (a \\ + b) & t < 1 \\ c \text{ if } t > 2 \end{cases}", Piecewise((a + b, t < 1), (c, t > 2))),
    (r"\left\{\begin{array}{ll} a & t < 1 \\ b & t > 2 \end{array}\right.", Piecewise((a, t < 1), (b, t > 2))),
]


@pytest.mark.parametrize(("text", "expected"), PITFALLS + PLAIN + LATEX + LAYOUT)
def test_reads_and_prints_back(text, expected):
    node = parse(text, VOCABULARY)
    assert to_sympy(node) == expected
    assert value(to_latex(node)) == expected
    assert value(to_text(node)) == expected
    assert value(sympy_latex(expected)) == expected


# Each text has a § just before the place that the error must point at.
REFUSALS = [
    ("K + h §(T - M", "never closed"),
    ("a + b§)", "closes nothing"),
    (r"\left§(a + b\right]", "unbalanced"),
    (r"\left§(a + b\right.", "never closed"),
    ("a + §C_1", "did you mean 'C_0'"),
    ("2*§alpah", "did you mean 'alpha'"),
    ("§delta", "undeclared"),
    ("§bet", "undeclared"),
    ("§erfi(x)", "undeclared"),
    ("§x2", "undeclared"),
    (r"§\hat{x}", "alias"),
    ("§x'", "alias"),
    (r"x = a \text{ §where } y", "words"),
    (r"\int_0^T u du + §u", "undeclared"),
    ("a/b§c", "ambiguous division"),
    ("1/2 §(a + b)", "ambiguous division"),
    ("2 §3", "ambiguous numbers"),
    ("x §2", "ambiguous number"),
    (r"2§\frac{1}{2}", "mixed number"),
    (r"\log x §y", "ambiguous argument"),
    (r"\log x§/y", "ambiguous argument"),
    (r"\sin^§{-1}(x)", "inverse"),
    (r"\frac{d}{dt} I(t) §x", "ambiguous derivative"),
    (r"\frac{§\partial^2 TP}{\partial p}", "orders"),
    ("x^2§^3", "double superscript"),
    (r"\alpha^1§0", "ambiguous digits"),
    ("e^a§t", "ambiguous exponent"),
    ("x^-a §b", "ambiguous exponent"),
    ("§{a + b}^2", "do not print"),
    ("a - §{b + c}", "do not print"),
    (r"\left[a\right] §(20)", "label"),
    (r"a \quad §b", "wide space"),
    (r"a - \\ §+ b", "ambiguous signs"),
    (r"x = a \\ §(b + c) y = 0", "ambiguous line"),
    ("|a + 2|b§| + c|", "ambiguous '|'"),
    ("I§[t]", "ambiguous bracket"),
    (r"\begin{pmatrix} a §& b \\ c & d \end{pmatrix}", "matrix"),
    (r"\begin{bmatrix} a §\\ b \end{bmatrix}", "matrix"),
    (r"\left[\begin{array}{cc} a §& -b \end{array}\right]", "matrix"),
    (r"\begin{cases} §a \\ b & t < 1 \end{cases}", "no condition"),
    (r"§\int x dx", "limits"),
    (r"§\int_0^T x", "differential"),
    (r"\int_0^T b§dt + c dt", "ambiguous 'd'"),
    ("D§(a, b)", "declared function"),
    ("§(a = b)^2", "value is needed"),
    ("x = 1, §y", "equation or inequality"),
    ("a §+", "ends too soon"),
    ("§", "no formula"),
    ("a + §Т", "cyrillic"),
    ("§__import__('os')", "cannot start"),
    ("x§/0", "division by zero"),
    (r"§\frac{x}{0.1 + 0.2 - 0.3}", "division by zero"),
    ("9^{9§^{9^9}}", "exponent"),
    ("((2*x)^1000)§^1000", "exponent"),
    ("§1e999999999", "too large"),
    pytest.param("(" * 60 + "§" + "(" * 9940, "nested", id="brackets"),
    pytest.param("x+" * 10_000 + "§x", "longer", id="length"),
]


@pytest.mark.parametrize(("marked", "cause"), REFUSALS)
def test_refuses_with_place_and_cause(marked, cause):
    with pytest.raises(ReadError) as caught:
        parse(marked.replace("§", ""), VOCABULARY)
    assert cause in caught.value.reason
    assert caught.value.position == marked.index("§")


@pytest.mark.parametrize(
    "text", ["x" + "/x" * 3000, "x**" * 3000 + "x", "-" * 3000 + "x", r"\log " * 3000 + "x"], ids=range(4)
)
def test_depth_without_brackets_is_limited_too(text):
    with pytest.raises(ReadError, match="nested"):
        parse(text, VOCABULARY)


def test_long_and_deep_formulas_within_the_limits_are_read():
    assert value(" + ".join([r"\frac{a}{b}"] * 1000)) == 1000 * a / b
    assert value("(1 + " * 59 + "x" + ")" * 59) == x + 59


def test_error_shows_a_caret_and_survives_pickling():
    with pytest.raises(ReadError) as caught:
        parse("a +\nh (T", VOCABULARY)
    assert str(pickle.loads(pickle.dumps(caught.value))).splitlines() == [
        "line 2, column 3: unbalanced brackets: '(' is never closed",
        "  a + h (T",
        "        ^",
    ]


def test_tree_keeps_what_was_printed():
    name, two = Node("name", "a"), Node("number", "2.0")
    inner = Node("group", "[", (Node("sum", "", (name, name), ("+", "-")),))
    assert parse("-2.0[a - a]", VOCABULARY) == Node("sum", "", (Node("product", "", (two, inner)),), ("-",))


def test_two_splits_of_one_word_are_refused():
    with pytest.raises(ReadError, match="ambiguous product"):
        read_latex("ABC", ["A", "BC", "AB", "C"])


def test_alias_does_not_capture_the_end_of_a_longer_name():
    assert read_latex("TP^*", ["T", "P", "TP"], aliases={"P^*": "P"}) == sympy.Symbol("TP^*")


def test_pi_is_refused_where_it_may_be_a_product():
    with pytest.raises(ReadError, match="ambiguous 'pi'"):
        read_latex("2pi", ["p", "i"])


def test_a_long_decimal_exponent_stays_exact_and_small():
    assert float(value("24^0.999999999")) == pytest.approx(24**0.999999999, rel=1e-14)


def test_sign_picks_the_branch():
    assert [value(r"a \pm b \mp c", sign=sign) for sign in (1, -1)] == [a + b - c, a - b + c]


def test_values_do_not_replace_bound_variables():
    values = {"t": sympy.Integer(3)}
    assert value(r"\int_0^t t dt + diff(t^2, t)", symbols=values).doit() == Rational(9, 2) + 6


def test_edited_trees_get_brackets():
    edited = parse("a b^2", VOCABULARY).put((1, 0), parse("x - y", VOCABULARY))
    assert to_text(edited) == "a*(x - y)**2"
    assert to_latex(edited) == r"a\,\left(x - y\right)^{2}"


def test_names_print_as_known_commands_only():
    names = ["t_d", "lambda_0", "D_tau", "TP_1", r"\input{x}"]
    assert list(map(name_latex, names)) == [
        "t_{d}",
        r"\lambda_{0}",
        r"D_{\tau}",
        r"\mathit{TP}_{1}",
        r"\mathit{?input?x?}",
    ]


def test_sympy_latex():
    assert sympy_latex(-a * exp(-theta * t_d) / (2 * b)) == r"-\frac{a e^{-t_{d} \theta}}{2 b}"
    assert sympy_latex(sympy.floor(TC)) == r"\left\lfloor \mathit{TC}\right\rfloor"
    assert sympy_latex(sympy.erfi(TC)) == r"\mathit{erfi}{\left(\mathit{TC} \right)}"
    both = symbol("e") * exp(x)
    assert to_sympy(parse(sympy_latex(both), Vocabulary(frozenset("ex")))) == both


@pytest.mark.parametrize("name", ["lambda", "gamma", "I", "E", "S", "N", "pi", "d", "e"])
def test_declared_names_are_never_special(name):
    expected = 2 * sympy.Symbol(name) ** 2
    assert read_latex(f"2{name_latex(name)}^2", [name]) == read_latex(f"2*{name}**2", [name]) == expected


def test_read_latex_takes_any_spelling_of_a_declaration():
    rate, curve = sympy.Symbol(r"\theta", positive=True), Function("I", real=True)
    result = read_latex(r"I(t_d) = \alpha\theta", [r"\alpha", "t_{d}", rate], [curve])
    assert result == equal(curve(sympy.Symbol("t_d")), sympy.Symbol("alpha") * rate)


@pytest.mark.parametrize("text", ["x/(x - x)", r"x \pm 1", "9^(9^(9^(9 + x - x)))", "exp((10^9 + x - x)*log(9))"])
def test_read_latex_refuses_what_has_no_single_value_within_the_limits(text):
    with pytest.raises(ReadError):
        read_latex(text, ["x"])


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (r"\frac{ab_1t}{\alpha_{0}} + xe^{θ}", "a b_1 t alpha_0 x theta"),
        ("alpha*I_max + exp(lambda*t_d) + 1e-6*pi", "alpha I_max lambda t_d"),
        (r"nh(T - t) + K(D/Q) + \text{Log}(x^2_1)", "n h T t K D Q x_1"),
    ],
)
def test_guessed_names(text, names):
    assert guess_vocabulary(text) == Vocabulary(frozenset(names.split()))
    assert {one.name for one in read_latex(text).free_symbols} == set(names.split())


@pytest.mark.parametrize(
    "text",
    ["foo(x)", "foo (x + 1)", "erfi(x)", "f(x)", "Ei(-x)", r"\Gamma(x + 1)", r"\operatorname{W}(x)", "sinx", "2*cost"],
)
def test_guessing_never_turns_a_function_or_a_word_into_a_product(text):
    with pytest.raises(ReadError):
        read_latex(text)


def test_guessing_keeps_declared_functions():
    assert read_latex("2foo(x)", functions=["foo"]) == 2 * Function("foo")(sympy.Symbol("x"))
