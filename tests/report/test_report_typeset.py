"""Escaping, line breaking, marking and drawing: the parts of a report that know no paper."""

import math
import random
import re
from xml.etree import ElementTree

import pytest
import sympy
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from corrigenda.notation import Node, Vocabulary, parse, to_latex, to_sympy
from corrigenda.report import words
from corrigenda.report.cards import anchor
from corrigenda.report.figures.contours import level_lines
from corrigenda.report.figures.graph import ErrorVertex, error_graph
from corrigenda.report.figures.plot import steps, ticks
from corrigenda.report.prose import prose
from corrigenda.report.textbook import latex
from corrigenda.report.typeset import boxes, breaking, columns, html, tex
from corrigenda.report.typeset.document import Math, Table, plain

NAMES = ("a", "theta", "t_d", "HC")
WORDS = Vocabulary(frozenset(NAMES))
quick = settings(max_examples=50, phases=[Phase.generate], derandomize=True, deadline=None, database=None)


def random_tree(seed, size=40):
    choose = random.Random(seed)
    if size <= 1:
        return choose.choice([*(Node("name", name) for name in NAMES), Node("number", "2"), Node("number", "1.5")])
    kind = choose.choice(["sum", "sum", "product", "product", "fraction", "power", "call", "group"])
    count = {"sum": choose.randint(2, 4), "product": choose.randint(2, 3), "fraction": 2}.get(kind, 1)
    parts = tuple(random_tree(choose.random(), (size - 1) // count) for _ in range(count))
    if kind == "power":
        return Node(kind, children=(parts[0], Node("number", "2")))
    return Node(kind, {"call": "sqrt", "group": "["}.get(kind, ""), parts, ("+",) * count * (kind == "sum"))


trees = st.integers(0, 10**6).map(random_tree)
small_trees = st.integers(0, 10**6).map(lambda seed: random_tree(seed, 12))


def value(formula):
    return float(formula.xreplace({s: sympy.Float(1.1 + len(s.name) / 7) for s in formula.free_symbols}))


def read_back(row):
    """The value of what TeX is given, by the notation's own reader."""
    text = tex._row(row).replace(r"\word", r"\mathit").replace(r"\fence", "")
    return value(to_sympy(parse(text, WORDS)))


def marks(row):
    return [
        found
        for box in row
        for found in ([boxes.plain(box.rows[0])] if box.kind == "marked" else [m for r in box.rows for m in marks(r)])
    ]


@quick
@given(trees, st.sampled_from([8, 14, 30]))
def test_a_broken_formula_fits_and_keeps_its_value(tree, limit):
    found = breaking.pieces(boxes.read(to_latex(tree)), limit)
    assert max(breaking.width(piece.row) for piece in found) <= limit + 3
    assert read_back([box for piece in found for box in piece.row]) == pytest.approx(value(to_sympy(tree)))


@quick
@given(small_trees, small_trees)
def test_textbook_order_keeps_the_value(first, second):
    formula = -to_sympy(first) * (to_sympy(second) - 1)
    assert value(to_sympy(parse(latex(formula), WORDS))) == pytest.approx(value(formula), abs=1e-9)


@quick
@given(trees, trees)
def test_mathml_is_well_formed_with_any_marks(first, second):
    for brief in (False, True):
        page = ElementTree.fromstring(
            html.inline(Math(to_latex(first), True, to_latex(second), brief)).replace("<wbr>", "")
        )
        sizes = {"mfrac": 2, "msub": 2, "msup": 2, "msubsup": 3}
        assert page.find("math") is not None
        assert all(len(element) == sizes.get(element.tag, len(element)) for element in page.iter())


@pytest.mark.parametrize(
    "formula",
    [r"\input{/etc/passwd}", r"x^^5cinput", r"\text{\input x}", r"a % b", "a } b", r"\left( a", "$", r"\def\x{}", "é"],
)
def test_a_formula_with_anything_unknown_is_shown_as_text(formula):
    assert boxes.read(formula) is None
    assert tex.inline(Math(formula)) == rf"\ascode{{{tex.escape(formula)}}}"
    assert "<math" not in html.inline(Math(formula))


@quick
@given(
    st.lists(st.integers(0, 0x2FFF).map(chr) | st.sampled_from("\\{}$%&#_^~[]<>\"'`- \nab"), max_size=60).map("".join)
)
def test_any_text_becomes_inert_ascii(text):
    written = tex.escape(text)
    assert written.isascii() and "\n" not in written
    commands = r"\$[^$]+\$|\\[^A-Za-z]|\\[A-Za-z]+"
    assert not set(re.sub(commands, "", written.replace(r"\$", ""))) & set("%&#_^$\\")
    assert not re.search(r"\\[ab]+\b", written)
    assert ElementTree.fromstring(f"<p>{html.escape(text)}</p>").find("*") is None


def test_only_what_differs_is_marked():
    printed, repaired = r"1 - e^{-\lambda t} + \frac{a}{b}", r"1 - e^{\lambda t} + \frac{a}{c}"
    assert marks(Math(printed, against=repaired).row) == ["−", "b"]
    assert marks(Math(repaired, against=printed).row) == ["", "c"]


def test_a_long_formula_is_cut_down_to_its_edit():
    terms = [f"a_{{{index}}}" for index in range(60)]
    before, after = " + ".join(terms), " + ".join(terms[:30]) + " - " + " + ".join(terms[30:])
    brief = plain(Math(after, against=before, brief=True))
    assert "a_29 − a_30" in brief and brief.count("⋯") == 2 and "a_15" not in brief


def test_a_wide_table_is_split_and_keeps_every_column():
    table = Table("l" + "r" * 40, ["key", *map(str, range(40))], [["k", *["123456.789"] * 40]])
    parts = columns.fit(table)
    assert [head for part in parts for head in part.table.head[1:]] == list(map(str, range(40)))
    assert all(sum(p.widths) + columns.GAP_POINTS * (len(p.widths) - 1) <= columns.LINE_POINTS for p in parts)


def test_level_lines_of_a_bowl_are_circles_and_stop_at_the_margin():
    axis = steps((-2, 2), 41)
    bowl = {(i, j): x * x + y * y for i, x in enumerate(axis) for j, y in enumerate(axis)}
    (circle,) = level_lines(axis, axis, bowl, 1.7)
    assert circle[0] == circle[-1]
    assert all(math.hypot(*point) == pytest.approx(math.sqrt(1.7), abs=0.002) for point in circle)
    arcs = level_lines(axis, axis, bowl, 1.7, {(i, j): axis[j] - 0.55 for i, j in bowl})
    assert min(y for arc in arcs for _, y in arc) == pytest.approx(0.55)


@quick
@given(st.floats(-1e9, 1e9), st.floats(1e-4, 1e3))
def test_ticks_are_few_and_inside(low, share):
    high = low + share * max(abs(low), 1e-9)
    found = ticks((low, high))
    assert 2 <= len(found) <= 7 and found == sorted(set(found))
    assert all(low - 1e-5 * (high - low) <= tick <= high + 1e-5 * (high - low) for tick in found)


def test_the_error_graph_runs_left_to_right_even_with_a_cycle():
    edges = {"a": ("d",), "b": ("a",), "c": ("a", "b"), "d": ("c",), "alone": ()}
    figure = error_graph({key: ErrorVertex(key, False, sources) for key, sources in edges.items()}, "")
    across = {label.text: label.x for label in figure.labels}
    assert sorted(across, key=across.get) == ["d", "a", "b", "c"]


def test_symbols_in_a_sentence_are_set_but_words_are_not():
    text = prose("In Model I, a price with a = -1e-07 and theta >= t_d isn't a_b.", {"I", "a", "theta", "t_d", "t"})
    assert plain(text) == "In Model I, a price with a = −1 ⋅ 10^(−7) and θ ≥ t_d isn't a_b."
    assert html.inline(text).count("<math") == 3


def test_different_ids_get_different_anchors():
    ids = ["a b", "a-b", "a_b", "a:20:b", "a%b", "é", "a/1", "a'"]
    assert len({tex.target(anchor(name)) for name in ids}) == len(ids)


@pytest.mark.parametrize(
    ("number", "text"),
    [(-1101.18, "−1101.18"), (20688123.4, "20688123"), (1.7e-5, "0.000017"), (-0.0, "0"), (None, "–")],
)
def test_numbers_are_written_plainly(number, text):
    assert plain(words.number(number)) == text
