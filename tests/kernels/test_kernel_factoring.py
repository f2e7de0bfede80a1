"""Factoring keeps a program's value, in exact arithmetic, and shortens the programs that it should."""

import operator
from fractions import Fraction

from hypothesis import assume, given, settings
from hypothesis import strategies as st

from corrigenda.expr.graph import walk
from corrigenda.kernels.factoring import factored
from corrigenda.kernels.graph import KernelGraph

POINT = {"a": Fraction(3, 7), "b": Fraction(-11, 5), "c": Fraction(13, 2)}
OPERATIONS = {"add": operator.add, "sub": operator.sub, "mul": operator.mul, "div": operator.truediv}
TREES = st.recursive(
    st.sampled_from([*POINT, *POINT, 2, -3]),
    lambda parts: st.tuples(st.sampled_from(list(OPERATIONS)), parts, parts),
    max_leaves=24,
)


def fold(tree, leaf):
    return OPERATIONS[tree[0]](fold(tree[1], leaf), fold(tree[2], leaf)) if isinstance(tree, tuple) else leaf(tree)


def value(node):
    if not node.args:
        return POINT.get(node.value, node.value)
    return (operator.neg if node.op == "neg" else OPERATIONS[node.op])(*map(value, node.args))


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(trees=st.lists(TREES, min_size=1, max_size=3))
def test_the_value_is_kept(trees):
    try:
        expected = [fold(tree, lambda leaf: Fraction(POINT.get(leaf, leaf))) for tree in trees]
    except ZeroDivisionError:
        assume(False)
    graph = KernelGraph()
    roots = [fold(tree, lambda leaf: graph.input(leaf) if leaf in POINT else graph.wrap(leaf)) for tree in trees]
    shorter = factored(roots)
    assert [value(shorter[root]) for root in roots] == expected


def test_a_divisor_is_taken_out_and_exponentials_merge():
    graph = KernelGraph()
    a, b, c = map(graph.input, "abc")
    root = a / c - b / c + graph.apply("exp", a) * b / graph.apply("exp", b) / c
    operations = [node.op for node in walk([factored([root])[root]])]
    assert (operations.count("div"), operations.count("exp")) == (1, 1)


def test_a_condition_is_left_as_stated():
    graph = KernelGraph()
    a, b, c = map(graph.input, "abc")
    condition = graph.apply("le", a * b + a * c, 1)
    root = graph.apply("select", condition, b * a * c + b * c * c, 0)
    shorter = factored([root])[root]
    assert shorter is not root
    assert shorter.args[0] is condition
