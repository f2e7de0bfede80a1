"""Templates of integrals, derivatives, limits and evaluation bars.

An integral or a limit carries its worked-out form, because quadrature is slow and fails at the scales on which a
witness may lie. tests/test_differential.py holds these forms against quadrature and against nearby values.
"""

from __future__ import annotations

from .growth import Grower
from .tree import (
    INFINITY,
    NOTHING,
    PI,
    Operand,
    Tree,
    atan,
    bar,
    cases,
    cos,
    diff,
    exp,
    floor,
    integral,
    least,
    limit,
    ln,
    name,
    plus,
    ratio,
    root,
    sin,
    substitute,
    tree,
    walk,
)

t = name("t")
Sides = tuple[Tree, Tree]


def derivative(node: Tree, x: Tree) -> Tree:
    """The derivative by the schoolbook rules, of a formula from `smooth`."""
    if node == x:
        return tree(1)
    u = node.args[0]
    if len(node.args) == 1 or node.op == "pow":
        n = node.args[-1] if node.op == "pow" else node.value
        outer = {
            "neg": lambda: tree(-1),
            "exp": lambda: node,
            "ln": lambda: 1 / u,
            "sin": lambda: cos(u),
            "cos": lambda: -sin(u),
            "atan": lambda: 1 / (1 + u**2),
            "abs": lambda: u / node,
            "root": lambda: 1 / (n * node ** (n - 1)),
            "pow": lambda: n * u ** (n - 1),
        }
        return _times(outer[node.op](), derivative(u, x))
    v = node.args[1]
    terms = []
    if x in walk(u):
        du = derivative(u, x)
        terms.append({"add": du, "sub": du, "mul": _times(du, v), "div": du / v}[node.op])
    if x in walk(v):
        dv = derivative(v, x)
        terms.append({"add": dv, "sub": -dv, "mul": _times(u, dv), "div": -(_times(u, dv) / v**2)}[node.op])
    return sum(terms[1:], terms[0]) if terms else tree(0)


def _times(u: Tree, v: Tree) -> Tree:
    if tree(1) in (u, v):
        return v if u == tree(1) else u
    return u * v


def smooth(g: Grower, x: Tree, depth: int = 1) -> Tree:
    """A formula that is smooth for x >= 0."""
    a, b = g.coefficient(), g.coefficient()
    if depth == 0:
        shapes = [a * x, x**2, (a - x) ** 3, exp(a * x), exp(-(a * x)), ln(a + x), a / (b + x), root(a + x)]
        return g.rng.choice([*shapes, sin(a * x), atan(x / a), (a + x) ** b])
    u, v = smooth(g, x, depth - 1), smooth(g, x, 0)
    return g.rng.choice([u + v, u - v, u * v, x * u, a * u, u / (a + x)])


def _is(body: Operand, low: Operand, high: Operand, closed: Operand, provided: Tree | None = None) -> Sides:
    """An integral and its closed form. It diverges unless `provided` holds."""
    worked = closed if provided is None else cases(closed, provided, NOTHING)
    return integral(body, t, low, high, worked), tree(closed)


def _lure(sides: Sides, wrong: Operand) -> Sides:
    return sides[0], tree(wrong)


def _diverges(body: Tree, low: Operand, high: Operand, formal: Operand) -> Sides:
    return integral(body, t, low, high, NOTHING), tree(formal)


def _fundamental(g: Grower, low: Operand, high: Operand) -> Sides:
    primitive = smooth(g, t, g.rng.randrange(2))
    return _is(derivative(primitive, t), low, high, substitute(primitive, t, high) - substitute(primitive, t, low))


def _split(g: Grower, x: Tree, a: Tree) -> Sides:
    whole = _fundamental(g, 0, x)[0]
    body, primitive = whole.args[0], whole.value.args[0]
    parts = [_is(body, a, end, substitute(primitive, x, end) - substitute(primitive, x, a))[0] for end in (x, 0)]
    return whole, parts[0] - parts[1]


def _corner(x: Tree, c: Tree) -> Sides:
    return _is(abs(t - c), 0, x, cases(c * x - x**2 / 2, x < c, c**2 / 2 + (x - c) ** 2 / 2))


def _step(x: Tree, c: Tree, a: Tree, b: Tree) -> Sides:
    return _is(cases(a, t < c, b), 0, x, a * least(x, c) + b * plus(x - c))


def _nested(x: Tree, a: Tree) -> Sides:
    s = name("s")
    inner = integral(exp(a * (s - t)), s, t, x, (exp(a * (x - t)) - 1) / a)
    return _is(inner, 0, x, (exp(a * x) - 1 - a * x) / a**2)


def _derived(g: Grower, x: Tree, order: int) -> Sides:
    body = worked = smooth(g, x, g.rng.randint(1, 3 - order))
    for _ in range(order):
        worked = derivative(worked, x)
    return diff(body, *[x] * order), worked


def _mixed(g: Grower, x: Tree) -> Sides:
    y = g.others[0]
    body = smooth(g, x) * (x + y) ** 2
    return diff(body, x, y), diff(derivative(body, x), y)


def _leibniz(g: Grower, x: Tree, a: Tree) -> Sides:
    area = _fundamental(g, 0, a * x)[0]
    return diff(area, x), a * substitute(area.args[0], t, a * x)


def _tends(body: Tree, target: Operand, side: str, worked: Operand) -> Sides:
    return limit(body, t, target, side, worked), tree(worked)


def _bar(g: Grower, *ends: Operand) -> Sides:
    body = smooth(g, t)
    values = [substitute(body, t, end) for end in ends]
    return bar(body, t, *ends), values[0] if len(ends) == 1 else values[1] - values[0]


LAWS = {
    "integrals": [
        lambda g, x: _fundamental(g, 0, x),
        lambda g, x, a: _fundamental(g, a, x),
        _split,
        _corner,
        _step,
        _nested,
        lambda x, c: _is(plus(c - t), 0, x, (c**2 - plus(c - x) ** 2) / 2),
        lambda x, a: _is((x - t) * exp(-(a * t)), 0, x, x / a - (1 - exp(-(a * x))) / a**2),
        lambda x, a: _is(1 / (1 + a * (x - t)), 0, x, ln(1 + a * x) / a),
        lambda x, c: _is(root(t - c, 3), 0, x, 3 * ((x - c) ** ratio(4, 3) - c ** ratio(4, 3)) / 4),
        lambda a, k: _is(abs(sin(a * t)), 0, k * PI / a, 2 * k / a),
    ],
    "improper": [
        lambda x, c: _is(1 / (t - c) ** 2, 0, x, 1 / (c - x) - 1 / c, x < c),
        lambda x, c: _is(1 / (c - t), 0, x, ln(c) - ln(abs(c - x)), x < c),
        lambda x, c: _is(1 / root(c - t), 0, x, 2 * root(c) - 2 * root(c - x), x <= c),
        lambda x, c: _is((t - c) ** ratio(-2, 3), 0, x, 3 * root(x - c, 3) + 3 * root(c, 3)),
        lambda x, a: _is(t ** (a - 1), 0, x, x**a / a),
        lambda x, a: _is(t ** (-a), 0, x, x ** (1 - a) / (1 - a), a < 1),
        lambda x, a: _is(t ** (-a), x, INFINITY, x ** (1 - a) / (a - 1), a > 1),
        lambda x, a: _is(ln(a * t), 0, x, x * ln(a * x) - x),
        lambda x: _is(1 / root(x**2 - t**2), 0, x, PI / 2),
        lambda x, a: _is((t - x) * a * exp(-(a * t)), x, INFINITY, exp(-(a * x)) / a),
        lambda x, c: _is(exp((c - x) * t), 0, INFINITY, 1 / (x - c), x > c),
        lambda x, a: _is(exp(-(x * t)) * cos(a * t), 0, INFINITY, x / (x**2 + a**2)),
        lambda a: _is(exp(-(a * t**2)), 0, INFINITY, root(PI / a) / 2),
        lambda a: _is(1 / (a**2 + t**2), -INFINITY, INFINITY, PI / a),
        lambda x, a: _is(1 / (t * (t + a)), x, INFINITY, ln(1 + a / x) / a),
    ],
    "derivatives": [
        lambda g, x: _derived(g, x, 1),
        lambda g, x: _derived(g, x, 1),
        lambda g, x: _derived(g, x, 2),
        _mixed,
        _leibniz,
        lambda x, c: (diff(abs(x - c), x), (x - c) / abs(x - c)),
        lambda x, c: (diff(ln(abs(c - x)), x), 1 / (x - c)),
        lambda x, c: (diff(root(x - c, 3), x), 1 / (3 * (x - c) ** ratio(2, 3))),
        lambda x, c: (diff(plus(x - c) ** 2, x), 2 * plus(x - c)),
        lambda x, a: (diff(x ** (a * x), x), a * x ** (a * x) * (1 + ln(x))),
    ],
    "limits": [
        lambda g, x: _bar(g, 0, x),
        lambda g, x, a: _bar(g, a, x),
        lambda g, x: _bar(g, x),
        lambda g, x: (bar(diff(body := smooth(g, t), t), t, x), substitute(derivative(body, t), t, x)),
        lambda u: _tends((exp(u * t) - 1) / t, 0, "", u),
        lambda x, a: _tends(a * (exp(x * t) - 1 - x * t) / t**2, 0, "", a * x**2 / 2),
        lambda x, a: _tends(ln(1 + x * t) / sin(a * t), 0, "", x / a),
        lambda x: _tends((t**3 - x**3) / (t - x), x, "", 3 * x**2),
        lambda u: _tends((1 + u / t) ** t, INFINITY, "", exp(u)),
        lambda x, a, b: _tends((x * t + b) / (a * t + 1), INFINITY, "", x / a),
        lambda x: _tends(root(t**2 + x * t) - t, INFINITY, "", x / 2),
        lambda x, a: _tends(x + a * t * ln(t), 0, "+", x),
        lambda x: _tends(x * abs(t) / t, 0, "-", -x),
        lambda x, k: _tends(x * floor(t), k, "-", x * (k - 1)),
        lambda u: _tends(atan(u * t), INFINITY, "", cases(PI / 2, u > 0, -PI / 2, u < 0, 0)),
    ],
}

TRAPS = {
    "integrals": [
        lambda x, c: _lure(_corner(x, c), c * x - x**2 / 2),
        lambda x, c, a, b: _lure(_step(x, c, a, b), a * x),
        lambda x, c: _lure(_is(plus(t - c), 0, x, plus(x - c) ** 2 / 2), (x - c) ** 2 / 2),
        lambda x, c: _lure(_is(root((t - c) ** 2), c, x, (x - c) * abs(x - c) / 2), (x - c) ** 2 / 2),
    ],
    "improper": [
        lambda x, a: _lure(_is(exp(-(a * t)), x, INFINITY, exp(-(a * x)) / a), 1 / a),
        lambda x, c: _lure(_is(1 / (t - c) ** 2, 0, x, 1 / (c - x) - 1 / c, x < c), 1 / (x - c) + 1 / c),
        lambda u: _lure(_is(1 / (u**2 + t**2), 0, INFINITY, PI / (2 * abs(u))), PI / (2 * u)),
    ],
    "derivatives": [
        lambda x, c: (diff(abs(x - c), x), tree(-1)),
        lambda x, c: (diff(root((x - c) ** 2), x), tree(1)),
        lambda x, c, a: (diff(a * least(x, c), x), a),
        lambda x, a: (diff(x ** (a * x), x), a * x * x ** (a * x - 1)),
    ],
    "limits": [
        lambda x: _lure(_tends(x * abs(t) / t, 0, "-", -x), x),
        lambda x, k: _lure(_tends(x * floor(t), k, "-", x * (k - 1)), x * k),
        lambda x, c: _lure(_tends(1 / (1 + exp((x - c) * t)), INFINITY, "", cases(1, x < c, 0, x > c, ratio(1, 2))), 1),
    ],
}

APART = {
    "improper": [
        lambda x, a: _diverges(1 / (t - x) ** 2, 0, x + a, -1 / a - 1 / x),
        lambda x, a: _diverges(1 / (t - x), 0, x + a, ln(a / x)),
        lambda x, a: _diverges(t ** (-1 - a), 0, x, -(x ** (-a)) / a),
        lambda x, a: _diverges(exp(a * t), x, INFINITY, -exp(a * x) / a),
        lambda x, a: _diverges(1 / root(t + a), x, INFINITY, -2 * root(x + a)),
        lambda a: _diverges(sin(a * t), 0, INFINITY, 1 / a),
        lambda a: _diverges(t / (a + t**2), -INFINITY, INFINITY, 0),
        lambda a: _diverges(a / cos(t) ** 2, 0, PI, 0),
    ],
    "limits": [
        lambda x: _lure(_tends(x * abs(t) / t, 0, "", NOTHING), x),
        lambda x: _lure(_tends(sin(x * t), INFINITY, "", NOTHING), 0),
    ],
}
