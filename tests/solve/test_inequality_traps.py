"""Inequalities on which a careless prover goes wrong, and random ones against plain mpmath."""

import itertools
import random

import pytest
import sympy
from mpmath import mp, mpf
from sympy import Abs, Integral, Max, Min, Piecewise, Rational, S, exp, log, oo, sqrt

from corrigenda.derive import Region
from corrigenda.model import Variable
from corrigenda.notation import symbol
from corrigenda.solve.inequalities import decide, prove

x, y, r, n, t = map(symbol, "xyrnt")
THIRD, TINY = Rational(1, 3), Rational(1, 10**9)
OPEN = Region(
    (
        Variable("x", S(0), oo),
        Variable("y", S(0), oo, False),
        Variable("r", -oo, oo),
        Variable("n", S(0), oo, integer=True),
    )
)
BOX = Region((Variable("x", S(1), S(9), False, False), Variable("y", S(1), S(9), False, False)))


def relation(left, mark, right=0):
    return sympy.Rel(left, right, mark, evaluate=False)


def dip(condition):
    return Piecewise((-1, condition), (1, True))


def plain(node, point):
    """The value in mpmath. Raises ArithmeticError where any part is not real or not finite."""
    if node.is_Symbol or node.is_Rational:
        value = point.get(node, node)
        return mpf(value.p) / value.q
    if node.is_Piecewise:
        return next(plain(value, point) for value, when in node.args if when.xreplace(point))
    parts = [plain(part, point) for part in node.args]
    if node.is_Pow and parts[0] < 0 and node.exp.is_Rational and node.exp.q % 2:
        return (-1) ** node.exp.p * (-parts[0]) ** parts[1]
    if node.func == exp and abs(parts[0]) > 1e12:
        raise OverflowError
    functions = {"Add": mp.fsum, "Mul": mp.fprod, "Max": max, "Min": min}
    single = {"Pow": mp.power, "exp": mp.exp, "log": mp.log, "Abs": abs, "Exp1": lambda: +mp.e}
    name = type(node).__name__
    value = functions[name](parts) if name in functions else single[name](*parts)
    if not isinstance(value, mpf) or not mp.isfinite(value):
        raise ArithmeticError
    return value


def gap_at(claim, point):
    """The greater side less the lesser, with what rounding leaves of a zero taken as zero."""
    with mp.workdps(150):
        gap = plain(claim.gts, point) - plain(claim.lts, point)
    with mp.workdps(300):
        finer = plain(claim.gts, point) - plain(claim.lts, point)
    return finer if abs(finer - gap) < abs(finer) / 100 else 0


@pytest.mark.parametrize(
    ("claim", "region"),
    [
        (relation(r**THIRD, ">="), OPEN),
        (relation((x - y) ** Rational(3, 5) + x, ">"), OPEN),
        (relation((x - y) ** n, ">="), OPEN),
        (relation((-x) ** n, ">"), OPEN),
        (relation((-x) ** (2 * n + 1), ">"), OPEN),
        (relation(1 / (x - 3) + 10**6, ">"), OPEN),
        (relation(1 / (x - 3) + 10**6, ">"), BOX),
        (relation(dip(sympy.Eq(x, 7)), ">"), OPEN),
        (relation(dip(sympy.Eq(3 * x, 7)), ">"), BOX),
        (relation(dip((x > Rational(50001, 10**4)) & (x < Rational(50002, 10**4))), ">"), BOX),
        (relation(dip((abs(x - 2) < TINY) & (abs(y - 8) < TINY)), ">"), BOX),
        (relation(dip((x - 5) ** 2 < TINY**2), ">"), OPEN),
        (relation(Piecewise((x - 4, x > 4), (-1, x >= 4), (1, True)), ">"), OPEN),
        (relation(1 - 2 * exp(-(((x - 700) * 1000) ** 2)), ">"), OPEN),
        (relation(x, ">", TINY**2), OPEN),
        (relation(x, "<", 10**15), OPEN),
        (relation(log(x), "<", 25), OPEN),
        (relation((x - 10**9) * (x - 10**9 - 1), ">="), OPEN),
        (relation((n - 1000) ** 2, ">", Rational(1, 2)), OPEN),
        (relation(Max(x - 10**9, 0), "<="), OPEN),
        (relation(y, "<", 3 * x), OPEN.where([relation(x * y, "==", 12)])),
        (relation(x, ">", y), OPEN.where([relation(x, "!=", y)])),
    ],
)
def test_false_claims_are_refuted_at_a_real_point(claim, region):
    assert prove(claim, region) is None
    decision = decide(claim, region)
    assert decision.holds is False and gap_at(claim, decision.point) < 0
    assert all(condition.xreplace(decision.point) for condition in region.conditions)
    assert decision.evidence.left != decision.evidence.right


@pytest.mark.parametrize(
    ("claim", "region"),
    [
        (relation((-x) ** THIRD, "<"), OPEN),
        (relation(r ** (2 * THIRD), ">="), OPEN),
        (relation((x - y) ** (2 * n), ">="), OPEN),
        (relation((-x) ** (2 * n + 1), "<"), OPEN),
        (relation(n * x, ">=", x), OPEN),
        (relation(Abs(r) + r, ">="), OPEN),
        (relation(Max(x, y), ">=", Min(x, y)), OPEN),
        (relation(Piecewise((x - 4, x > 4), (5 - x, True)), ">"), OPEN),
        (relation(x + y, ">=", 4), OPEN.where([relation(x * y, "==", 4), x > 0])),
        (relation(x, "<=", 5), OPEN.where([relation(x + y, "==", 5)])),
        (relation(x, ">", 1), OPEN.where([x > 5, x < 5 + TINY])),
    ],
)
def test_true_claims_are_proved(claim, region):
    decision = decide(claim, region)
    assert decision.holds and not decision.assuming


@pytest.mark.parametrize(
    ("claim", "region"),
    [
        (relation(sqrt(-x), ">"), OPEN),
        (relation(sqrt(-x - 1), "<"), OPEN),
        (relation(log(-x), "<"), OPEN),
        (relation(log(-x) ** 2, ">="), OPEN),
        (relation(sqrt(-x) * sqrt(-x - y), ">"), OPEN),
        (relation(sqrt(x - y) + sqrt(y - x - 1), ">="), OPEN),
        (relation(log(-x), "==", log(-x)), OPEN),
        (relation(y, ">"), OPEN.where([y <= 0])),
        (relation(n, "<"), OPEN.where([3 * n > 4, 3 * n < 5])),
    ],
)
def test_what_is_tested_nowhere_is_undecided(claim, region):
    assert decide(claim, region).holds is None


@pytest.mark.parametrize(
    "claim",
    [
        relation((x - 1) ** 2, ">"),
        relation(Piecewise((x - 4, x >= 4), (5 - x, True)), ">"),
        relation(Piecewise((log(r), r > 0), (0, True)) ** 2 + r, ">"),
        relation(Integral(exp(t), (t, 0, x)), ">=", Integral(exp(2 * t), (t, 0, x))),
        relation((x - y) ** (2 * n), ">"),
    ],
)
def test_a_tie_or_a_hidden_part_gives_no_proof(claim):
    assert prove(claim, OPEN) is None


def grown(generator, depth):
    if not depth:
        scale = Rational(10) ** generator.choice((-9, -3, 3, 9))
        return generator.choice([x, x, y, r, n, x - y, x - 2, S(1), S(2), scale])
    a, b = grown(generator, depth - 1), grown(generator, generator.randrange(depth))
    shapes = (
        *(lambda: a + b, lambda: a - b, lambda: a * b, lambda: a / b, lambda: a**2, lambda: a + b**2),
        *(lambda: sqrt(a), lambda: log(a), lambda: exp(-Abs(a)), lambda: Abs(a) - b),
        lambda: a ** generator.choice((THIRD, 2 * THIRD, -THIRD, n, 2 * n, 2 * n + 1)),
        lambda: generator.choice((Max, Min))(a, b),
        lambda: Piecewise((a, relation(generator.choice((x, y, r)), generator.choice(("<", "<=")), 2)), (b, True)),
    )
    return generator.choice(shapes)()


def random_claims(seed, count):
    generator = random.Random(seed)
    while count:
        try:
            formula = grown(generator, generator.randint(1, 3))
        except (TypeError, ValueError):
            continue
        unreal = formula.has(sympy.I, sympy.zoo, sympy.nan, sympy.re, sympy.im, sympy.arg, sympy.pi)
        if formula.free_symbols and not unreal:
            count -= 1
            yield relation(formula, generator.choice((">", ">=", ">=", "<", "<=")))


def check_random_claims(seed, count):
    """Returns how many were proved and how many refuted."""
    values = ((TINY, S.Half, 2, 3, 1 / TINY), (0, 2, 700), (-(10**6), -1, 0, 2, 5), (1, 2, 3))
    grid = [dict(zip((x, y, r, n), map(S, point), strict=True)) for point in itertools.product(*values)]
    verdicts = []
    for claim in random_claims(seed, count):
        proof, decision = prove(claim, OPEN), decide(claim, OPEN)
        verdicts.append(decision.holds)
        if decision.holds is False:
            point = decision.point
            assert point[x] > 0 and point[y] >= 0 and point[n] >= 1 and point[n].is_Integer, claim
            assert gap_at(claim, point) < 0, (claim, point)
        for point in {tuple(p[s] for s in claim.free_symbols): p for p in grid}.values() if proof else ():
            try:
                gap = gap_at(claim, point)
            except ArithmeticError:
                continue
            if all(condition.xreplace(point) for condition in proof.assuming):
                assert gap > 0 or (gap == 0 and (claim.rel_op in (">=", "<=") or claim.has(exp))), (claim, point)
    return verdicts.count(True), verdicts.count(False)


def test_random_claims_against_mpmath():
    proved, refuted = check_random_claims(1, 80)
    assert proved >= 10 and refuted >= 30 and proved + refuted >= 65
