"""Seeded properties of the reader: what is printed reads back, and no text crashes it."""

from contextlib import suppress
from dataclasses import replace

import sympy
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from corrigenda.notation import (
    Node,
    ReadError,
    Vocabulary,
    parse,
    read_latex,
    sympy_latex,
    to_latex,
    to_sympy,
    to_text,
)

# Names that collide when set side by side, and with the notation's own words.
SYMBOLS = ["b", "d", "t", "T", "C", "TC", "t_d", "eta", "beta", "x_12", "D_tau", "max_order"]
FUNCTIONS = ["I", "lambda", "TP_1"]
VOCABULARY = Vocabulary(frozenset(SYMBOLS), frozenset(FUNCTIONS))
POSITIVE = {name: sympy.Symbol(name, positive=True) for name in SYMBOLS + FUNCTIONS}
PRIME = 2**61 - 1


def seeded(examples):
    return settings(
        max_examples=examples, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
    )


def nodes(kind, children, texts=("",)):
    return st.builds(lambda text, parts: Node(kind, text, tuple(parts)), st.sampled_from(texts), children)


def sums(inner):
    terms = st.lists(st.tuples(inner, st.sampled_from(["+", "-", "+-"])), min_size=1, max_size=3)
    return terms.map(lambda pairs: Node("sum", "", *zip(*pairs, strict=True)))


names = nodes("name", st.just(()), SYMBOLS + FUNCTIONS)
leaves = names | nodes("number", st.just(()), ["2", "3", "12", "0.5"]) | nodes("constant", st.just(()), ["e", "pi"])


def algebra(inner):
    return st.one_of(
        sums(inner),
        nodes("product", st.lists(inner, min_size=2, max_size=3)),
        nodes("fraction", st.tuples(inner, inner)),
        nodes("power", st.tuples(inner, inner)),
        nodes("group", st.tuples(inner), "([{"),
        nodes("call", st.tuples(inner), [*FUNCTIONS, "exp", "log", "sqrt", "abs"]),
    )


def calculus(inner):
    return st.one_of(
        algebra(inner),
        nodes("integral", st.tuples(inner, names, inner, inner)),
        nodes("derivative", st.tuples(inner, names) | st.tuples(inner, names, names), ["", "d"]),
        nodes("call", st.tuples(inner), [r"\floor", r"\ceil"]),
        inner.map(lambda part: Node("call", "max", (part, Node("number", "0")), ("+",))),
        st.builds(replace, names, marks=st.just(("*",))),
        st.builds(replace, nodes("limit", st.tuples(inner, names, inner)), marks=st.sampled_from([(), ("+",), ("-",)])),
        nodes("bar", st.tuples(inner, names, inner) | st.tuples(inner, names, inner, inner)),
    )


def fingerprint(node):
    """Arithmetic modulo a prime, with a hash for every other operation: equal only if the grouping is the same."""
    parts = [fingerprint(child) for child in node.children]
    if node.kind == "group":
        return parts[0]
    if node.kind == "sum":
        return sum({"+": 1, "-": -1, "+-": 7}[mark] * x for mark, x in zip(node.marks, parts, strict=True)) % PRIME
    if node.kind == "product":
        return sympy.prod(parts) % PRIME
    if node.kind == "fraction":
        return parts[0] * pow(parts[1], PRIME - 2, PRIME) % PRIME
    side = node.marks if node.kind == "limit" else ()
    return hash((node.kind, "" if node.kind == "derivative" else node.text, *side, *parts)) % PRIME


def is_past_a_limit(error):
    return any(cause in error.reason for cause in ("division by zero", "exponent is", "too large"))


@seeded(600)
@given(st.recursive(leaves, calculus, max_leaves=12))
def test_a_printed_tree_reads_back(tree):
    for printer in (to_latex, to_text):
        try:
            assert fingerprint(parse(printer(tree), VOCABULARY)) == fingerprint(tree)
        except ReadError as error:
            assert is_past_a_limit(error), error


@seeded(150)
@given(st.recursive(leaves, algebra, max_leaves=7))
def test_a_printed_sympy_expression_reads_back(tree):
    try:
        expression = to_sympy(parse(to_latex(tree), VOCABULARY), POSITIVE)
    except ReadError as error:
        assert is_past_a_limit(error), error
        return
    if not expression.has(sympy.zoo, sympy.nan, sympy.I, sympy.re, sympy.im):
        again = to_sympy(parse(sympy_latex(expression), VOCABULARY), POSITIVE)
        assert again == expression or sympy.expand(again - expression) == 0


PIECES = r"""
    b d t T I e 1 0 . 25 + - * ** / ^ _ ( ) [ ] { } \{ \} | = < , ; & \\ $ ' ² ₁ θ \eta \frac \sqrt \int
    \int_0^T dt \log \partial \left \right \quad \text \text{ and if \pm \infty diff( integral( piecewise( max(
    \begin{cases} \end{cases} \begin{aligned} \end{aligned} \begin{pmatrix} \end{pmatrix} \begin{array}{l}
    \end{array} \frac{d}{dt} {t} {} (t) ^* \frac{\partial otherwise \hat{b} \Rightarrow \tag{1} \right.
    \over \underbrace \left. \right| |_0^T ]_0^T _{t=0} \lim \lim_{t\to0} \to ^+ ^- ^{*2} \bar \hat
    \lfloor \rfloor {,} 100 ,\! \frac{dt}{b} \Delta E ^{-1}
"""
FRAGMENTS = [*PIECES.split(), " ", "\n"]


@seeded(1500)
@given(st.lists(st.sampled_from(FRAGMENTS), max_size=10).map("".join) | st.text(max_size=20), st.booleans())
def test_any_text_gives_a_result_or_a_read_error(text, declared):
    try:
        result = read_latex(text, SYMBOLS if declared else None, FUNCTIONS, {"T^*": "T", r"\hat{b}": "b"})
    except ReadError as error:
        assert error.text == text and 0 <= error.position <= len(text) and error.reason in str(error)
    else:
        assert isinstance(result, sympy.Basic)


@seeded(200)
@given(st.recursive(leaves, calculus, max_leaves=8), st.data())
def test_a_lost_bracket_is_never_read(tree, data):
    text = to_latex(Node("group", "(", (tree,)))
    place = data.draw(st.sampled_from([index for index, character in enumerate(text) if character in "()[]{}"]))
    result = None
    with suppress(ReadError):
        result = parse(text[:place] + text[place + 1 :], VOCABULARY)
    assert result is None
