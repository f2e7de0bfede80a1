"""Proofs of signs and counterexamples. A proof is held against plain floats, and a counterexample against mpmath."""

import itertools
import math
import random

import pytest
import sympy
from sympy import Rational, exp, log, oo, sqrt

from corrigenda.derive import Region
from corrigenda.expr.symbolic import differentiate
from corrigenda.model import Variable
from corrigenda.notation import symbol
from corrigenda.solve.algebra.signs import Prover
from corrigenda.solve.inequalities import decide
from corrigenda.solve.search.crossings import crossings

x, y, u, r = map(symbol, "xyur")
S = sympy.S
DOMAIN = Region(
    (Variable("x", S(0), oo), Variable("y", S(0), oo, False), Variable("u", S(0), S(1)), Variable("r", -oo, oo))
)


def relation(left, mark, right=0):
    return sympy.Rel(left, right, mark, evaluate=False)


@pytest.mark.parametrize(
    ("claim", "given"),
    [
        (relation((exp(r * x) - 1) / r, ">"), ()),
        (relation(1 + exp(r * x) * (r * x - 1), ">="), ()),
        (relation(exp(x) - 1 - x - x**2 / 2, ">"), ()),
        (relation(log(1 + x), "<=", x), ()),
        (relation(1 - u ** (2 - u), ">"), ()),
        (relation(sqrt(r**2 + x) + r, ">"), ()),
        (relation(x * (1 - u) + u * r, ">"), (r > 0,)),
        (relation(r + u * y * x, ">"), (r > 0, r + y * x > 0)),
        (relation(x - y * u, ">"), (x > y,)),
        (relation(exp(-x) - exp(-2 * x), ">"), ()),
        (relation(sympy.Integral(exp(r * y**2) * (x - y), (y, 0, x)), ">"), ()),
        (relation((x + 1) ** 2, "==", x**2 + 2 * x + 1), ()),
        (relation(x + y, "!="), ()),
    ],
)
def test_true_claims_are_proved(claim, given):
    decision = decide(claim, DOMAIN.where(given))
    assert decision.holds and not decision.assuming and decision.evidence.kind == "proof"


@pytest.mark.parametrize(
    "claim",
    [
        relation(x - y, ">"),
        relation(exp(r) - 1 - r - r**2 / 2, ">="),
        relation(u, "<", Rational(99999, 100000)),
        relation(x * u, ">", Rational(1, 10**6)),
        relation((x - 37) ** 2, ">", Rational(1, 100)),
        relation(x + y, "==", x),
    ],
)
def test_false_claims_get_a_point_in_the_domain(claim):
    decision = decide(claim, DOMAIN)
    point = {symbol(name): Rational(text) for name, text in decision.evidence.point.items()}
    assert decision.holds is False and point[x] > 0 and point[y] >= 0 and 0 < point[u] < 1
    assert not claim.func(claim.lhs.subs(point).evalf(40), claim.rhs.subs(point).evalf(40))


def test_a_counterexample_stays_near_the_typical_point():
    typical = {x: Rational(1, 12), y: Rational(3), u: Rational(1, 2), r: Rational(7)}
    region = Region(DOMAIN.variables, typical=(typical,))
    point = decide(relation(x * y * u * r, "<", 2), region, loose=[r]).point
    assert {name for name in typical if point[name] != typical[name]} == {r}


def test_a_proof_says_what_more_it_needs():
    assert decide(relation(x * y, ">"), DOMAIN).assuming == (relation(y, ">"),)
    sensible = Region(DOMAIN.variables, sensible=(relation(x - y, ">"),))
    assert decide(relation(x**2, ">", y**2), sensible).assuming == sensible.sensible
    assert decide(relation(x + y, ">"), sensible).assuming == ()


def test_intervals_prove_on_a_box_what_algebra_does_not():
    box = Region((Variable("x", S(1), S(3)), Variable("y", S(0), S(2))))
    decision = decide(relation(sympy.sin(x) + sympy.cos(x * y), "<", Rational(201, 100)), box)
    assert decision.holds and decision.evidence.box == {"x": ["1", "3"], "y": ["0", "2"]}


def test_doubt_and_empty_hypotheses_are_undecided():
    assert decide(relation(sympy.sin(x) + sympy.cos(x * y), "<", 3), DOMAIN).holds is None
    assert decide(relation(x - y, ">"), DOMAIN.where([x > y, y > x + 1])).holds is None


def test_no_sign_is_proved_that_floats_contradict():
    generator = random.Random(1)
    atoms = [x, y, u, r, 1 - u, x - y, exp(r), exp(-x), exp(-2 * x), u**x, log(1 + x), sqrt(x + y), S(1), S(2)]
    region = DOMAIN.where([x + r > y * u])
    grid = itertools.product((1e-3, 0.4, 1.1, 9), (0, 0.3, 7), (0.01, 0.5, 0.99), (-5, -0.2, 0, 0.6, 4))
    points = [point for point in grid if point[0] + point[3] > point[1] * point[2]]
    proved = 0
    for _ in range(150):
        terms = (
            generator.choice((1, -1)) * sympy.prod(generator.sample(atoms, generator.randint(1, 2))) for _ in "abc"
        )
        formula = sympy.Add(*itertools.islice(terms, generator.randint(2, 3)))
        signs = Prover(region).signs(formula)
        function = sympy.lambdify((x, y, u, r), formula, "math")
        values = [function(*point) for point in points]
        assert {int(math.copysign(1, value)) for value in values if abs(value) > 1e-12} <= signs, formula
        assert 0 in signs or all(values), formula
        proved += len(signs) < 3
    assert proved > 25


def test_quick_slopes_agree_with_differences():
    formula = (x * y + 1) ** u * exp(r / x) / (x + y) ** 2 + log(x) * x**x
    point = {y: 0.7, u: 0.3, r: -1.2}
    rise = formula.subs({**point, x: 1.50001}) - formula.subs({**point, x: 1.49999})
    assert float(differentiate(formula, x).subs({**point, x: 1.5})) == pytest.approx(float(rise) / 2e-5, rel=1e-7)


def test_two_zeros_are_bracketed_and_a_pole_is_not_one():
    region = Region((Variable("x", S(0), oo), Variable("u", S(0), S(1))))
    found = crossings((x - 2) ** 2 + Rational(1, 100) - u**40, x, region)
    half = math.sqrt(found.point[u] ** 40 - 0.01)
    assert all(c.low < zero < c.high for c, zero in zip(found.changes, (2 - half, 2 + half), strict=True))
    assert crossings((x - 2) / (x - Rational(51, 10)), x, region) is None
