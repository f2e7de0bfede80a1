"""A formula that is rewritten for narrower enclosures keeps its values."""

import random

import pytest
import sympy

from corrigenda.solve.certify.signed import sharpened

x, y, m, a = sympy.symbols("x y m a", real=True)


@pytest.mark.parametrize(
    ("formula", "mentions"),
    [
        ((a + m * x) / x, 1),
        ((y * (x - m * x) - a) / x, 2),
        (sympy.log((a * x + y) / (m * x + y)), 3),
        (x**a * y - (m * x) ** a * y, 2),
        ((a * x) ** m - x**m, 2),
        ((x + y) * (x - a) / (1 + (x + m * x) / x), 3),
        (y**2 * (a + x + sympy.exp(x)), 3),
    ],
)
def test_the_values_stay_and_the_decisions_are_named_less(formula, mentions):
    found = sharpened(formula, (x, y), frozenset({m}))
    assert found.count(x) + found.count(y) == mentions
    generator = random.Random(0)
    for _ in range(20):
        point = {name: sympy.Rational(generator.randint(-30, 30) or 1, 7) for name in (x, y, a)} | {m: sympy.S(3) / 11}
        if (value := formula.xreplace(point).evalf(30)).is_real:
            assert complex(found.xreplace(point)) == pytest.approx(float(value), rel=1e-12)
