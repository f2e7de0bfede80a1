"""The differential tester of formulas: that its own values are right, that it catches bad judges, and a slice of it."""

import ast
import random
import shlex
from collections import Counter
from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import mpmath
import pytest
from differential import pairs, referee
from differential.__main__ import FAILURES, describe, run, summary
from differential.growth import Grower
from differential.tree import INFINITY, PI, cases, diff, ln, make, name, names, ratio, root, tree
from differential.values import NoValue, Unsure, interval, value

x, n = name("x"), name("n")


def answering(verdict, **evidence):
    return lambda a, b, symbols, functions: SimpleNamespace(verdict=verdict, evidence=evidence)


def outcome(pair, judge, seconds=10):
    return referee.try_pair(pair, judge, seconds).outcome


def pair_of(a, b, truth, at):
    return pairs.Pair("cases", 0, (a, tree(b)), ("a", "b"), truth, {"x": Fraction(at), "n": Fraction(1)})


def number(node, point):
    mpmath.iv.dps = 60
    return mpmath.mpf(interval(value(node, point)).mid)


@pytest.fixture(scope="module")
def drawn():
    return [pairs.draw(1, index) for index in range(150)]


def test_a_judge_that_confirms_everything_is_wrong_on_every_false_pair(drawn):
    counts = Counter((pair.truth, outcome(pair, answering("confirmed"))) for pair in drawn)
    assert set(counts) == {("same", "right"), ("different", "wrong"), ("apart", "wrong")}
    assert 50 < counts["same", "right"] < 100


def test_a_judge_that_refutes_everything_is_wrong_on_every_true_pair(drawn):
    true = [pair for pair in drawn if pair.truth == "same"][:30]
    assert {outcome(pair, answering("refuted")) for pair in true} == {"wrong"}
    for pair in true:
        if all(isinstance(at, Fraction) for at in pair.point.values()):
            witness = {key: str(at) for key, at in pair.point.items()}
            assert outcome(pair, answering("refuted", point=witness)) == "wrong"


def test_a_judge_that_samples_near_one_is_caught(drawn):
    def sampling(pair):
        rng = random.Random(0)
        points = [pairs.random_point(names(*pair.sides), rng) for _ in range(5)]
        differs = any(pairs.relation(pair.sides, point, 30) == "different" for point in points)
        return answering("undecided" if differs else "confirmed")

    caught = {pair.family for pair in drawn if outcome(pair, sampling(pair)) == "wrong"}
    assert {"narrow", "cases", "equations"} <= caught


BREAK = pair_of(cases(1, x < 500, 2), cases(1, x <= 500, 2), "different", 500)
ROOTS = pair_of(root(x - 3) * root(x - 4), root((x - 3) * (x - 4)), "same", 5)
SQUARE = pair_of(make("=", x**2, 2), make("=", x, 1), "different", 1)


@pytest.mark.parametrize(
    ("pair", "witness", "expected"),
    [
        (BREAK, {"x": "500"}, "right"),
        (BREAK, {"x": "499.9"}, "wrong"),
        (ROOTS, {"x": "1"}, "wrong"),
        (pair_of(abs(x), x, "same", 1), {"x": "-1"}, "wrong"),
        (pair_of(root(n**2 - n), root(abs(n - n**2)), "same", 1), {"n": "1/2"}, "wrong"),
        (pair_of(abs(x - 9), 9 - x, "same", 1), {"x": "10"}, "surprise"),
        (pair_of(x + x ** tree(2000), x, "different", 1), {"x": "0.1"}, "right"),
        (pair_of(x + n, x + 2 * n, "different", 1), {}, "right"),
        (SQUARE, {"x": "1.414213562373095048801688724"}, "right"),
        (SQUARE, {"x": "1.414213562373095048801000000"}, "wrong"),
        (pair_of(cases(1, x < PI, 2), cases(1, x <= PI, 2), "same", 1), {"x": "3.14159265358979324"}, "unchecked"),
    ],
)
def test_a_witness_is_evaluated(pair, witness, expected):
    assert outcome(pair, answering("refuted", point=witness)) == expected


def test_faults_crashes_and_endless_judges_are_counted():
    def endless(a, b, symbols, functions):
        while True:
            pass

    def endless_in_a_callback(a, b, symbols, functions):
        try:
            endless(a, b, symbols, functions)
        except BaseException:
            raise SystemError from None

    assert outcome(BREAK, answering("undecided", fault="the two routes disagree")) == "fault"
    assert outcome(BREAK, lambda a, b, symbols, functions: 1 / 0) == "fault"
    assert outcome(BREAK, endless, 0.05) == "timeout"
    assert outcome(BREAK, endless_in_a_callback, 0.05) == "timeout"


def test_a_failing_pair_is_printed_for_the_shell(drawn):
    for pair in drawn:
        words = shlex.split(referee.command(pair))
        if words[0] == "corrigenda":
            assert tuple(words[-2:]) == pair.texts
        else:
            texts = {node.value for node in ast.walk(ast.parse(words[-1])) if isinstance(node, ast.Constant)}
            assert set(pair.texts) <= texts


def test_values_are_real_or_absent():
    at = {"x": Fraction(1)}
    assert number(root(x - 9, 3), at) == -2
    assert number((x - 9) ** ratio(2, 3), at) == 4
    assert number(cases(x, x < 2, ln(-x)), at) == 1
    assert mpmath.almosteq(number(diff(x**x * ln(x), x, x), at), 1)
    for absent in (root(x - 2) ** 2, 0 * ln(x - 1), 1 / (x - 1), (x - 9) ** (x / 3)):
        with pytest.raises(NoValue):
            value(absent, at)


def _instances(family):
    """Each template's integral or limit, at a point of moderate size where it has a value."""
    for template in pairs.LAWS[family] + pairs.TRAPS[family]:
        rng = random.Random(0)
        for _ in range(200):
            grower = Grower(rng, scaled=False)
            node = grower.fill(template)[0]
            if family == "special" and node.op != "integral":
                break
            point = pairs.random_point([*names(node), "x"], rng)
            places = [number(place, point) for _, place in grower.spots if set(names(place)) <= set(point)]
            try:
                worked = number(node, point)
            except (NoValue, Unsure):
                continue
            if all(0.1 < place < 10 for place in places) and 0.01 < abs(worked) < 100:
                yield node, point, places, worked
                break
        else:
            raise AssertionError(f"no moderate instance of {node}")


def _exactly(real):
    return Fraction(*mpmath.libmp.to_rational(mpmath.mpf(real)._mpf_))


def _body(node, point):
    def at(t):
        try:
            return number(node.args[0], {**point, "t": _exactly(t)})
        except (NoValue, Unsure):  # a node that was rounded onto a singular end
            return 0

    return at


@pytest.mark.parametrize("family", ["integrals", "improper", "special"])
def test_worked_integrals_agree_with_quadrature(family):
    for node, point, places, worked in _instances(family):
        ends = {INFINITY: mpmath.inf, -INFINITY: -mpmath.inf}
        with mpmath.workdps(25):
            low, high = (ends.get(end) or number(end, point) for end in node.args[2:])
            cuts = [*places, 1, 10]
            if node.args[0].op == "abs" and not places:
                cuts += [high * part / 60 for part in range(60)]
            cuts = sorted({cut for cut in cuts if min(low, high) < cut < max(low, high)}, reverse=high < low)
            area = mpmath.quad(_body(node, point), [low, *cuts, high], maxdegree=2 if len(cuts) > 9 else 4)
        assert mpmath.almosteq(area, worked, 1e-3), node


def test_worked_limits_agree_with_nearby_values():
    limits = [instance for instance in _instances("limits") if instance[0].op.startswith("limit")]
    assert len(limits) > 10
    for node, point, _, worked in limits:
        target, steps = node.args[2], {"limit": (1, -1), "limit+": (1,), "limit-": (-1,)}[node.op]
        near = [10**9] if target == INFINITY else [number(target, point) + step * 1e-9 for step in steps]
        assert all(mpmath.almosteq(_body(node, point)(t), worked, 1e-5) for t in near), node


def test_only_the_command_imports_the_engine():
    folder = Path(pairs.__file__).parent
    for module in (
        "tree",
        "values",
        "printing",
        "growth",
        "laws",
        "calculus",
        "equations",
        "special",
        "pairs",
        "referee",
    ):
        nodes = list(ast.walk(ast.parse((folder / f"{module}.py").read_text())))
        imported = [node.module or "" for node in nodes if isinstance(node, ast.ImportFrom)]
        imported += [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
        assert not [source for source in imported if source.startswith("corrigenda")]


def test_no_wrong_verdict_on_a_slice():
    rulings = list(run(seed=0, indices=range(210), seconds=3))
    assert not [describe(ruling) for ruling in rulings if ruling.outcome in FAILURES]
    # A judge that never decides is never wrong.
    assert sum(ruling.outcome == "right" for ruling in rulings) > 0.85 * len(rulings), summary(rulings)


def test_no_wrong_verdict_on_special_functions():
    rulings = list(run(seed=0, indices=range(30), families=["special"], seconds=3))
    assert not [describe(ruling) for ruling in rulings if ruling.outcome in FAILURES]
    assert sum(ruling.outcome == "right" for ruling in rulings) > 0.75 * len(rulings), summary(rulings)
