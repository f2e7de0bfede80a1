"""Habits of print that could be misread in silence. Expected values are built with SymPy, never by the reader."""

from pathlib import Path

import pytest
import sympy
from sympy import Derivative, Function, Integral, Limit, Max, Piecewise, Rational, Subs, ceiling, exp, floor, log, oo

from corrigenda.model import InputError, read_paper
from corrigenda.model.claims import read_dossier
from corrigenda.model.equations import vocabulary
from corrigenda.model.files import TomlFile
from corrigenda.notation import (
    Node,
    ReadError,
    Vocabulary,
    parse,
    read_latex,
    symbol,
    sympy_latex,
    to_latex,
    to_sympy,
    to_text,
)
from corrigenda.report.typeset import boxes, html, tex
from corrigenda.report.typeset.document import Math

FOLDERS = Path(__file__).parents[1] / "faults" / "folders"
NAMES = "a b d h n p t x D K Q T t_1 c_ij theta"
a, b, d, h, n, p, t, x, D, K, Q, T, t_1, c_ij, theta = map(symbol, NAMES.split())
u, stock, cost = symbol("u"), Function("I"), Function("TC")
WORDS = Vocabulary(frozenset(NAMES.split()), frozenset(["I", "TC"]), {"Q_0^*": "Q"}, {"I": "t"})


def growth(body, variable, low, high):
    return Subs(body, variable, high) - Subs(body, variable, low)


READ = [
    ("h(Q-D)^+ b", h * b * Max(Q - D, 0)),
    ("(D-Q)^+(p-b) - (Q-D)^+", (p - b) * Max(D - Q, 0) - Max(Q - D, 0)),
    (r"h\left[Q-D\right]^{+}+p[D-Q]^+K", h * Max(Q - D, 0) + p * K * Max(D - Q, 0)),
    ("(Q-D)_+ h + (Q-D)⁺b + t_1^+ a", h * Max(Q - D, 0) + b * Max(Q - D, 0) + a * Max(t_1, 0)),
    ("((Q-D)^+)^2 + (Q-D)^{+2}", Max(Q - D, 0) ** 2 + (Q - D) ** 2),
    (r"\int_0^T I^+(t) + I(t)^+ dt", Integral(2 * Max(stock(t), 0), (t, 0, T))),
    ("e^+x + 10^+3 + (1+a)^-n", exp(x) + 1000 + (1 + a) ** -n),
    (r"{KD \over Q} + {hQ \over 2}", K * D / Q + h * Q / 2),
    (r"a + b \over x", (a + b) / x),
    (r"x^{1 \over 3} \sqrt{2KD \over h}", x ** Rational(1, 3) * sympy.sqrt(2 * K * D / h)),
    (r"\left({{a \over b} \over x}\right)^2", (a / b / x) ** 2),
    (r"{{dI(t)} \over {dt}} + {d \over dt}(t^2)", Derivative(stock(t), t) + Derivative(t**2, t)),
    (
        r"\underbrace{\frac{KD}{Q}}_{\text{ordering, if any}} + \underbrace{hQ/2 + b}_\text{rest}",
        K * D / Q + h * Q / 2 + b,
    ),
    (r"a - \overbrace{(b + x)}^{n = 1} \underbrace{h}_1 Q", a - (b + x) * h * Q),
    (r"\left. \frac{t^2}{2} \right|_{0}^{T}", growth(t**2 / 2, t, 0, T)),
    (r"h\left[Tt - t^2\right]^{T}_{t_1}", h * growth(T * t - t**2, t, t_1, T)),
    (r"\left. -e^{-\theta t} + a \right|_0^\infty", growth(a - exp(-theta * t), t, 0, oo)),
    (r"u^2/2 \Big|_{u=a}^{u=b}", growth(u**2 / 2, u, a, b)),
    ("x^2|_{x=1} - |a| x^3|_{x=2}", Subs(x**2, x, 1) - Subs(abs(a) * x**3, x, 2)),
    (r"\frac{dTC}{dQ}\bigg|_{Q^*}", Subs(Derivative(symbol("TC"), Q), Q, Q)),
    (r"p T \left|_{p=1, T=a}\right.", Subs(Subs(p * T, T, a), p, 1)),
    (r"\lim_{\theta \to 0} \frac{e^{\theta T}-1}{\theta} + K", Limit((exp(theta * T) - 1) / theta, theta, 0, "+-") + K),
    (r"\lim\limits_{u \rightarrow 0^+} u \ln u", Limit(u * log(u), u, 0, "+")),
    (r"\underset{x\to T^{-}}{\lim} -a/x", Limit(-a / x, x, T, "-")),
    (r"\mathop {\lim }\limits_{n \to \infty } {\left( {1 + {a \over n}} \right)^n}", Limit((1 + a / n) ** n, n, oo)),
    (r"n\lfloor Q/n \rfloor + \left\lceil \frac{Q}{b} \right\rceil K", n * floor(Q / n) + ceiling(Q / b) * K),
    ("⌈x⌉ - floor(x) + ceiling(a)", ceiling(x) - floor(x) + ceiling(a)),
    (r"\int_0^T \frac{dt}{1+b(T-t)}", Integral(1 / (1 + b * (T - t)), (t, 0, T))),
    (r"\int_0^T \frac{t\,\mathrm{d}t}{1+t} h - a", Integral(h * t / (1 + t), (t, 0, T)) - a),
    (
        r"\int_0^T \frac{-dt}{1+t} + \int_0^1 \frac{du\, u}{a}",
        Integral(-1 / (1 + t), (t, 0, T)) + Integral(u / a, (u, 0, 1)),
    ),
    (r"\int_0^T dt/(1+t)", Integral(1 / (1 + t), (t, 0, T))),
    (r"\int_0^T dt\, e^{-t} + a", Integral(exp(-t), (t, 0, T)) + a),
    (r"\int_0^T t\,dt/T", Integral(t, (t, 0, T)) / T),
    (r"\int_0^T \int_0^t \frac{du}{1+u} dt", Integral(1 / (1 + u), (u, 0, t), (t, 0, T))),
    (r"\int_0^T \frac{d t}{2} dt", Integral(d * t / 2, (t, 0, T))),
    (r"12{,}500 x + 11,\! 111 a + 1\,200\,000.5", 12500 * x + 11111 * a + Rational(2400001, 2)),
    (r"\max(50,100) + \max(Q, 1{,}200) + \min(1, 200, Q)", 100 + Max(Q, 1200) + sympy.Min(1, Q)),
    (r"\frac{1e-6}{3} + 2.5e-3", Rational(1, 3000000) + Rational(1, 400)),
    ("c_{i,j} + c_{ij}", 2 * c_ij),
    (r"bp^{*2} + t_1^* + t^\ast_1 + {Q^\star}^2 + TC^{* *}(T)", b * p**2 + 2 * t_1 + Q**2 + cost(T)),
    (r"I'(t) + I^{\prime\prime}(t)", Derivative(stock(t), t) + Derivative(stock(t), t, t)),
    ("I'(T) + TC'(Q)", Subs(Derivative(stock(t), t), t, T) + Derivative(cost(Q), Q)),
    (
        r"\left\{ \begin{array}{l} a \text{ if } Q \le D \\ b \text{ if } Q > D \end{array} \right.",
        Piecewise((a, Q <= D), (b, Q > D)),
    ),
    (
        r"\left\{ \begin{aligned} &a, && Q \le D \\ &b, && \text{otherwise} \end{aligned} \right.",
        Piecewise((a, Q <= D), (b, True)),
    ),
    (
        r"\left\{ \begin{array}{l} a, \quad Q \le D \\ b, \quad Q > D \end{array} \right.",
        Piecewise((a, Q <= D), (b, Q > D)),
    ),
]


@pytest.mark.parametrize(("text", "expected"), READ)
def test_reads_prints_back_and_typesets(text, expected):
    tree = parse(text, WORDS)
    assert to_sympy(tree) == expected
    assert to_sympy(parse(to_latex(tree), WORDS)) == expected
    assert to_sympy(parse(to_text(tree), WORDS)) == expected
    assert boxes.read(to_latex(tree)) is not None
    assert "<math" in html.inline(Math(to_latex(tree))) and tex.inline(Math(to_latex(tree))).startswith("$")


def test_tex_keeps_a_floor_apart_from_its_content():
    assert r"\lfloor x" in tex.inline(Math(sympy_latex(floor(x))))


@pytest.mark.parametrize("formula", [Limit(x / a, x, 0, "-"), Limit(x, x, oo), Subs(x**2, x, a), ceiling(x / 2)])
def test_sympy_objects_print_in_the_notation(formula):
    assert to_sympy(parse(sympy_latex(formula), WORDS)) == formula


@pytest.mark.parametrize("text", ["Q^*", "Q^{*}", "Q^{**}", "Q^{* *}", r"Q^\ast", r"Q^{\star}", "Q_0^*", "Q^*_{0}"])
def test_a_starred_declared_name_is_marked(text):
    assert parse(text, WORDS) == Node("name", "Q", marks=("*",))
    assert to_latex(parse(text, WORDS)) == "Q^{*}"


@pytest.mark.parametrize(
    ("text", "printed"),
    [
        ("Q^{**}", "Q^{**}"),
        ("t^*_1", "t_{1}^{*}"),
        ("p^{*2}", "{p^{*}}^{2}"),
        (r"c^\prime_1", "c_{1}'"),
        (r"\widehat Q_1", r"\hat{Q}_{1}"),
        (r"\bar{\theta}", r"\bar{\theta}"),
        (r"\tilde{p}^*", r"\tilde{p}^{*}"),
        (r"\overline{TC}", r"\overline{\mathit{TC}}"),
        ("Q_{1,2}", "Q_{1,2}"),
    ],
)
def test_an_undeclared_decorated_name_is_a_symbol_of_its_own(text, printed):
    (name,) = read_latex(text).free_symbols
    assert not name.name.replace("_", "").isalnum()
    assert sympy_latex(read_latex(text)) == printed
    assert read_latex(printed) == read_latex(text)


def test_each_decoration_makes_another_symbol():
    assert len(read_latex(r"Q + Q^* + Q^{**} + Q' + Q'' + \hat{Q} + \bar{Q} + \tilde{Q}", ["Q"]).args) == 8


# Each text has a § just before the place that the error must point at.
REFUSED = [
    ("(Q-D)§^- b", "negative part"),
    ("(Q-D)§^{-}", "negative part"),
    ("(Q-D)^+h + (Q-D)§^-b", "negative part"),
    ("(Q-D)§^+2", "positive part"),
    (r"{a \over b §\over c}", "second"),
    (r"a - \underbrace§{b + c}_{x}", "do not print"),
    (r"Tt - t^2 \Big§|_0^T", "evaluation bar"),
    (r"[a y]§_0^1", "which variable"),
    (r"[Dt]§_0^t", "which variable"),
    ("pT|_{§T=1, p=T}", "another of its variables"),
    (r"\lim_{x\to 0} x + §x", "ambiguous limit"),
    (r"§\lim x", "target"),
    (r"\ln(1§,250)", "thousands"),
    (r"\log(2§,500)", "thousands"),
    (r"\max(1§,200, Q)", "thousands"),
    (r"\min(Q,1§,000)", "thousands"),
    (r"piecewise(10, Q \le 1§,200)", "thousands"),
    (r"Q = 1§,200 = D", "thousands"),
    (r"§\ln(1,5)", "one argument"),
    ("0§{,}125", "decimals"),
    (r"\frac{§2e-1}{3}", "ambiguous '2e-1'"),
    ("§F^{-1}(r)", "inverse"),
    (r"§\Phi^{-1}\left(\frac{p-c}{p}\right)", "inverse"),
    ("§G^(-1)(1 - a)", "inverse"),
    (r"§F \left( x \right)", "not a known function"),
    ("§I^2(t)", "not a known function"),
    (r"§\pi(p)", "not a known function"),
    ("a§E[X+b]", "expectation"),
    (r"§E_X\left\{X+b\right\}", "expectation"),
    (r"§\mathbb{E}(X)", "expectation"),
    (r"\frac{§\Delta Q}{\Delta p}", "change"),
    ("h§Δt", "change"),
    (r"§\frac{d \ln Q}{d \ln p}", "derivative"),
    (r"§\frac{d^2 y}{dx}", "derivative"),
    (r"§\sum_{i=1}^{n} f(i)", "operator '\\sum', a sum over an index, is not supported"),
    (r"§\prod_i (1+r_i)", "not supported"),
    (r"§\overline{a+b}", "one name"),
    ("(a+b)§^*", "after a name"),
]


@pytest.mark.parametrize(("marked", "cause"), REFUSED)
def test_refuses_with_the_true_cause(marked, cause):
    with pytest.raises(ReadError) as caught:
        read_latex(marked.replace("§", ""))
    assert cause in caught.value.reason
    assert caught.value.position == marked.index("§")


def test_two_optima_of_one_name_are_not_merged():
    with pytest.raises(ReadError, match="two different stars"):
        parse("Q^{**} - Q^*", WORDS)


def test_declared_letters_stay_factors():
    E, F, delta, y = sympy.symbols("E F Delta y")
    assert read_latex(r"E[y + 1] + F^{-1}(y) + \Delta y", [E, F, delta, y]) == E * (y + 1) + y / F + delta * y


def test_a_long_max_is_not_compared_pair_by_pair(monkeypatch):
    monkeypatch.setattr(Max, "_find_localzeros", None)
    names = sympy.symbols("x_1:200")
    assert set(read_latex(rf"\max({', '.join(map(sympy.latex, names))})").args) == set(names)


def test_deep_calls_keep_their_value():
    text, expected = "x", 0.25
    for _ in range(55):
        text, expected = rf"\tanh(1 - {text})", sympy.tanh(1 - expected)
    formula = sympy.lambdify(sympy.Symbol("x"), read_latex(text), "math", docstring_limit=0)
    assert formula(0.25) == pytest.approx(float(expected))


@pytest.mark.parametrize(
    "text",
    [
        "[" * 25 + "x" + "]_{x=0}^{1}" * 25,
        "piecewise(1, " * 20 + "x" + " < y, 0)" * 20,
        "integral(" + "*".join(f"piecewise(1, t < {k}, 2)" for k in range(25)) + ", t, 0, 1)",
    ],
    ids=["bars", "conditions", "integrand"],
)
def test_what_sympy_would_copy_exponentially_often_is_refused(text):
    with pytest.raises(ReadError, match="inside one another"):
        read_latex(text)


def test_a_positive_part_in_a_model():
    regime = read_paper(FOLDERS / "positive_part").model(None).regimes[0]
    assert regime.quantities["HC"] == h * Max(Q - D, 0)


def test_a_parameter_named_o_leaves_infinity_alone():
    model = read_paper(FOLDERS / "parameter_named_o").model(None)
    assert [(one.name, one.high) for one in model.parameters] == [("K", oo), ("o", oo)]


@pytest.mark.parametrize(
    ("folder", "right"),
    [
        ("double_star_alias", sympy.sqrt(2 * K * D / h)),
        ("if_rows_without_ampersand", K * D / Q + h * Q / 2),
        ("where_equality", K * D / Q + Q),
    ],
)
def test_claims_of_the_fault_folders_are_read(folder, right):
    dossier = read_dossier(read_paper(FOLDERS / folder))
    words = vocabulary(dossier.paper.model(None), dossier.claims.equations, dossier.claims)
    trees = [parse(entry.text, words) for entry in dossier.claims.equations]
    point = {K: 3, D: 5, h: 7, Q: 2}
    assert to_sympy(trees[0].children[1]).subs(point) == right.subs(point)


MODEL = "format = 1\n[parameters]\n{name} = {{}}\n[decisions]\nQ = {{}}\n[objective]\nminimize = '{formula}'\n"


@pytest.mark.parametrize("formula", [r"\lceil Q/K \rceil", "floor(Q)", r"\lim_{K \to 0} Q", "[K]_{K=Q}", "Q^* + K"])
def test_a_model_refuses_what_only_claims_may_hold(tmp_path, formula):
    (tmp_path / "model.toml").write_text(MODEL.format(name="K", formula=formula))
    with pytest.raises(InputError, match=r"model.toml:7: objective.minimize: .*a model"):
        read_paper(tmp_path)


def test_floor_may_still_name_a_parameter(tmp_path):
    (tmp_path / "model.toml").write_text(MODEL.format(name="floor", formula="floor*Q"))
    assert read_paper(tmp_path).model(None).regimes[0].quantities["objective"] == symbol("floor") * Q


@pytest.mark.parametrize(
    "line", ["a." * 30_000 + "a = 1", "[" + '"a" . ' * 30_000 + "a]", "x = {" + "'a'.b." * 99 + "c = 1}"], ids=range(3)
)
def test_a_long_dotted_key_never_reaches_the_parser(tmp_path, monkeypatch, line):
    monkeypatch.setattr("tomllib.loads", None)
    (tmp_path / "model.toml").write_text(f"format = 1\n{line}\n")
    with pytest.raises(InputError, match="model.toml:2: a dotted key"):
        TomlFile.read(tmp_path / "model.toml")


def test_dots_in_strings_and_comments_are_no_keys(tmp_path):
    dots = "a." * 99
    (tmp_path / "model.toml").write_text(f"format = 1 # it's {dots}\nx = '''\n{dots}'''\ny = \"\\\"{dots}\"\n")
    assert TomlFile.read(tmp_path / "model.toml").data["x"] == dots
