"""Optima against textbook formulas, and against quadrature and searches that share no algebra with the engine."""

import functools
import math
import random

import numpy as np
import pytest
import sympy
from flint import arb, ctx
from scipy.optimize import brentq, minimize, minimize_scalar
from sympy import Rational, exp, log, sqrt

from corrigenda.derive import Solver, solver_for
from corrigenda.model import InputError, open_model
from corrigenda.notation import symbol
from corrigenda.oracle import Oracle
from corrigenda.solve.certify import certificate
from corrigenda.solve.certify.bounds import Bounder
from corrigenda.solve.certify.growth import eventually_positive
from corrigenda.solve.certify.krawczyk import enclose_root
from corrigenda.solve.certify.polish import polish
from corrigenda.solve.numeric import Numeric
from corrigenda.solve.optimum import optimise
from corrigenda.solve.pieces import pieces
from corrigenda.solve.search import local

NODES, WEIGHTS = np.polynomial.legendre.leggauss(20)


@functools.cache
def model_of(reference):
    return open_model(reference)[1]


def inputs(reference, **changes):
    changed = {symbol(name.rstrip("_")): Rational(str(value)) for name, value in changes.items()}
    return {**model_of(reference).examples[0].values, **changed}


def solved(reference, **changes):
    return optimise(model_of(reference), inputs(reference, **changes))


def integral(function, low, high):
    return (
        (high - low)
        / 2
        * sum(w * function((low + high + (high - low) * x) / 2) for x, w in zip(NODES, WEIGHTS, strict=True))
    )


def credit_profit(values, p, T):
    """Profit and order quantity of `order_linked_credit`, by quadrature from its assumptions."""
    v = {name.name: float(value) for name, value in values.items()}
    fresh, credit = v["t_d"], v["M"]

    def demand(t):
        return (v["alpha"] - v["beta"] * p) * math.exp(v["lambda"] * t)

    def stock(t):
        start = max(t, fresh)
        return integral(demand, t, start) + integral(lambda u: demand(u) * math.exp(v["theta"] * (u - start)), start, T)

    def held(start):
        return integral(stock, start, max(start, fresh)) + integral(stock, max(start, fresh), T)

    order, sold = stock(0), integral(demand, 0, T)
    delay = credit if order >= v["Q_L"] - 1e-11 else 0
    paid = v["c"] * v["I_p"] * held(delay) if delay < T else 0
    earned = p * v["I_e"] * (integral(lambda t: t * demand(t), 0, min(delay, T)) + max(delay - T, 0) * sold)
    return (p * sold - v["A"] - v["h"] * held(0) - v["c"] * order - paid + earned) / T, order


@pytest.fixture
def toy(tmp_path):
    """`toy(objective, x="(0, oo)", ...)`: the model that maximises a formula."""

    def build(objective, constraints=(), whole=(), **domains):
        lines = [f'{n} = {{ domain = "{d}", integer = {str(n in whole).lower()} }}' for n, d in domains.items()]
        text = f"format = 1\nconstraints = {list(constraints)}\n[decisions]\n" + "\n".join(lines)
        (tmp_path / "model.toml").write_text(f'{text}\n[objective]\nmaximize = "{objective}"\n')
        return open_model(tmp_path)[1]

    return build


@pytest.mark.parametrize(
    ("reference", "changes", "objective", "places"),
    [
        ("order_linked_credit", {}, 240.648376, 6),
        ("order_linked_credit", {"M": 1.75, "Q_L": 20}, 516.5887, 4),
        ("two_phase_discount:linear", {}, 2.6521325, 7),
        ("two_phase_discount:power", {}, 0.7192158, 7),
    ],
)
def test_examples_are_certified(reference, changes, objective, places):
    found = solved(reference, **changes)
    low, high = found.enclosure
    assert (found.status, round(found.objective, places)) == ("optimal", objective)
    assert low <= found.objective <= high <= low + 1e-6 * abs(low)
    assert all(found.box[name][0] < value < found.box[name][1] for name, value in found.decisions.items())
    assert found.active == () and np.linalg.eigvalsh(found.hessian).max() < 0


def test_optimum_on_the_credit_threshold():
    values, found = inputs("order_linked_credit", M=1.75), solved("order_linked_credit", M=1.75)
    assert (found.status, found.regime, list(map(str, found.active))) == ("optimal", "2", ["Q >= Q_L"])

    def along_the_boundary(T):
        return -credit_profit(values, brentq(lambda p: credit_profit(values, p, T)[1] - 60, 20, 50, xtol=1e-14), T)[0]

    assert found.objective == pytest.approx(-minimize_scalar(along_the_boundary, (1.1, 1.3)).fun, rel=1e-11)
    assert round(found.objective, 5) == 368.90856
    assert Oracle(model_of("order_linked_credit"), "2", {**values, **found.policy}, 25)(symbol("Q")) >= 60


@pytest.mark.parametrize(
    "changes", [{"theta": 0}, {"theta": 0.98}, {"theta": 0, "lambda_": 0}, {"theta": "1e-9"}], ids=str
)
def test_removable_singularities(changes):
    values, found = inputs("order_linked_credit", **changes), solved("order_linked_credit", **changes)
    assert found.status == "optimal"
    profit, order = credit_profit(values, **found.decisions)
    assert (found.objective, found.quantities["Q"]) == pytest.approx((profit, order), rel=1e-11)
    nearby = minimize(lambda x: -credit_profit(values, *x)[0], list(found.decisions.values()), method="BFGS")
    assert -nearby.fun <= found.objective * (1 + 1e-11)


def test_zero_decay_under_a_logarithm():
    found = solved("bertrand_cournot:bertrand_1", theta=0, P_1=80)
    demand = 100 - 80 + 0.5 * 80.4
    assert found.decisions == pytest.approx({"P_1": 80, "Q_1": math.sqrt(2 * 1000 * demand / 4)}, rel=1e-13)
    assert found.quantities["T"] == pytest.approx(found.decisions["Q_1"] / demand, rel=1e-11)


def test_integrals_without_closed_form():
    changes = {"M": 0.3, "A": 5000}
    model, found = model_of("weibull_credit"), solved("weibull_credit", **changes)
    point = {**inputs("weibull_credit", **changes), **found.policy}

    def profit(name="p", shift=0):
        return Oracle(model, found.regime, {**point, symbol(name): point[symbol(name)] + shift}, 15)(symbol("pi"))

    assert (found.status, found.objective) == ("optimal", pytest.approx(float(profit()), rel=1e-12))
    assert all(profit(name, Rational(sign, 1000)) < profit() for name in "pT" for sign in (-1, 1))


def test_preservation_is_unbounded_along_a_sensible_ray():
    model, found = model_of("preservation:complete"), solved("preservation:complete")
    assert (found.status, found.objective, found.ray.proved, found.ray.sensible) == ("unbounded", None, True, True)
    profits = []
    for distance in (1, 100, 10_000):
        policy = {symbol(name): path.subs(found.ray.variable, distance) for name, path in found.ray.path.items()}
        profits.append(Oracle(model, None, {**inputs("preservation:complete"), **policy}, 15)(symbol("TP")))
    assert 0 < 50 * profits[0] < profits[1] < profits[2] / 50


@pytest.mark.parametrize(
    ("folder", "lot", "cost"),
    [
        ("production", math.sqrt(2 * 8 * 1300 / (0.225 * (1 - 13 / 17))), math.sqrt(2 * 8 * 1300 * 0.225 * 4 / 17)),
        ("quantity_discount", 800, 8 * 1300 / 800 + 0.68 * 1300 + 0.3 * 0.68 * 400),
        ("emission_cap", (cap := (250 + math.sqrt(250**2 - 7200)) / 3), 120 * 600 / cap + cap),
    ],
)
def test_minimising_textbook_costs(request, folder, lot, cost):
    found = solved(request.config.rootpath / "examples" / folder)
    assert (found.status, found.decisions["Q"], found.objective) == ("optimal", *map(close, (lot, cost)))
    assert found.enclosure[0] <= cost <= found.enclosure[1]


def close(value):
    return pytest.approx(value, rel=1e-12)


def test_a_time_without_closed_form(request):
    folder = request.config.rootpath / "examples" / "implicit_time"
    found = solved(folder)
    oracle = Oracle(model_of(folder), None, {**inputs(folder), **found.policy}, 15, {"T": 0.6})
    assert (found.status, found.objective) == ("optimal", close(float(oracle(symbol("TC")))))


def test_a_peak_too_narrow_for_the_scan_is_found_by_branching(toy):
    model = toy("1 - (x - 2)^2/100 + 3*exp(-1000000*(x - 7.3)^2)", x="[0, 10]")
    assert local.best(local.solvers_of(model), {}, search=3).objective == pytest.approx(1)
    found = optimise(model, {})
    assert (found.status, found.decisions["x"]) == ("optimal", pytest.approx(7.3, abs=1e-6))


def test_whole_numbers_agree_with_enumeration(toy):
    model = toy("x*(12 - x) - 30/n - 0.21*n*x + cos(3*n)", ["x + n <= 9.5"], whole="n", n="[1, oo)", x="[0, oo)")
    table = {}
    for n in range(1, 10):
        x = min((12 - 0.21 * n) / 2, 9.5 - n)
        table[n] = x * (12 - x) - 30 / n - 0.21 * n * x + math.cos(3 * n)
    found = optimise(model, {})
    assert (found.status, found.decisions["n"]) == ("optimal", max(table, key=table.get))
    assert found.objective == close(max(table.values()))


@pytest.mark.parametrize(
    ("objective", "status", "x", "value"),
    [
        ("min(2*x, 9 - x)", "optimal", 3, 6),
        ("5 - abs(x - 1/3)", "optimal", 1 / 3, 5),
        ("piecewise(x, x <= 4, 1)", "optimal", 4, 4),
        ("piecewise(x, x < 4, 1)", "best found", 4, 4),
        ("20 - x", "best found", 0, 20),
    ],
)
def test_kinks_jumps_and_open_ends(toy, objective, status, x, value):
    found = optimise(toy(objective, x="(0, 10]"), {})
    assert (found.status, found.attained) == (status, status == "optimal")
    assert (found.decisions["x"], found.objective) == pytest.approx((x, value), abs=1e-7)
    assert found.enclosure[0] <= value <= found.enclosure[1] and found.decisions["x"] > 0
    assert ("not reached" in found.note) == (status != "optimal")


@pytest.mark.parametrize(
    ("objective", "status"), [("1/x - x", "unbounded"), ("sqrt(x)", "unbounded"), ("-1/x", "best found")]
)
def test_no_best_policy(toy, objective, status):
    found = optimise(toy(objective, x="(0, oo)"), {})
    assert (found.status, found.attained, found.enclosure) == (status, False, None)


def test_infeasible(toy):
    found = optimise(toy("x + y", ["x^2 + y^2 <= 1", "x + y >= 1.42"], x="[0, 5]", y="[0, 5]"), {})
    assert (found.status, found.box) == ("infeasible", {"x": (0, 5), "y": (0, 5)})
    barely = optimise(toy("x - y", ["x^2 + y^2 <= 1", "x + y >= 1.414"], x="[0, 5]", y="[0, 5]"), {})
    assert (barely.status, barely.objective) == ("optimal", close(math.sqrt(2 - 1.414**2)))
    assert solved("order_linked_credit", c=60).status == "infeasible"


def test_a_spent_budget_gives_a_best_found(monkeypatch):
    monkeypatch.setattr(certificate, "BUDGET", 16)
    found = solved("order_linked_credit")
    assert (found.status, found.enclosure, round(found.objective, 6)) == ("best found", None, 240.648376)


def test_a_parameter_outside_its_domain_is_refused():
    with pytest.raises(InputError, match=r"theta = 1 is outside its domain \[0, 1\)"):
        solved("order_linked_credit", theta=1)


@pytest.mark.parametrize("reference", ["order_linked_credit", "two_phase_discount:linear", "weibull_credit"])
def test_bounds_hold_at_sampled_points(reference):
    generator, checked = random.Random(1), 0
    for solver in local.solvers_of(model_of(reference)):
        for piece in pieces(solver, inputs(reference)):
            with ctx.workprec(68):
                bounder = Bounder(piece)
                for _ in range(25):
                    corner = [generator.uniform(0.2, 0.6) for _ in range(2)]
                    far = [share + 10 ** generator.uniform(-4, -1) for share in corner]
                    box = tuple(zip(piece.space.place(corner), piece.space.place(far), strict=True))
                    bound = bounder(box, -math.inf)
                    for _ in range(12):
                        point = [generator.choice([*side, generator.uniform(*side)]) for side in box]
                        if min(piece.slacks(point) or [-1]) >= 0:
                            checked += 1
                            assert piece.gain(point)[0] <= bound.upper + 1e-9 * abs(bound.upper)
    assert checked > 100


def test_local_search_beats_a_grid_at_seeded_inputs():
    generator, solvers = random.Random(2), local.solvers_of(model_of("order_linked_credit"))
    for _ in range(6):
        values = inputs("order_linked_credit", M=generator.randint(0, 200) / 100, Q_L=generator.randint(10, 70))
        found = local.best(solvers, values)
        grid = (credit_profit(values, p, T)[0] for p in np.linspace(26, 40, 8) for T in np.linspace(0.5, 1.6, 8))
        assert (
            max(grid)
            < found.objective
            == pytest.approx(credit_profit(values, *map(float, polish(found).policy.values()))[0], rel=1e-8)
        )


def test_stationary_points_follow_printed_formulas(request):
    folder = request.config.rootpath / "examples" / "eoq"
    model, values = model_of(folder), inputs(folder)
    K, h, D, Q = map(symbol, "KhDQ")
    lot = math.sqrt(2 * values[K] * values[D] / values[h])
    wrong = Solver(model, printed={(model.objective,): K * D / Q + h * Q})
    assert local.stationary_points(solver_for(model), values)[0].decisions[Q] == close(lot)
    assert local.stationary_points(wrong, values)[0].decisions[Q] == close(lot / math.sqrt(2))


def test_derivatives_agree_with_sympy():
    x, y = symbol("x"), symbol("y")
    formula = x**y * exp(-x * y) / sqrt(1 + y**2) + log(x + y) ** 3
    expected = [formula, *(formula.diff(*by) for by in ([x], [y], [x, x], [x, y], [y, x], [y, y]))]
    assert list(Numeric([formula], [x, y], {})([1.5, 0.25], 2)) == [
        close(float(e.subs({x: 1.5, y: 0.25}))) for e in expected
    ]


def test_krawczyk_encloses_simple_roots_only():
    x = symbol("x")
    (root,) = enclose_root(Numeric([x**2 - 2], [x], {}), [1.4])
    with ctx.workprec(400):
        assert root.contains(arb(2).sqrt()) and root.rad() < 1e-40
    assert enclose_root(Numeric([x**2 + Rational(1, 10**20)], [x], {}), [1e-3]) is None


def test_growth_is_proved_only_where_it_holds():
    r = symbol("r")
    assert eventually_positive(exp(r / 100) - r**9, r, without_limit=True)
    assert eventually_positive(r - 1000 * log(r), r, without_limit=True)
    assert eventually_positive(5 - 1 / r, r) and not eventually_positive(5 - 1 / r, r, without_limit=True)
    assert not eventually_positive(r - r**2 / 10**100, r)
    assert not eventually_positive(r**2 - exp(r / 10**60), r)


def test_growth_is_proved_past_waves_and_terms_that_cancel():
    r = symbol("r")
    assert eventually_positive(r / (2 + sympy.sin(r)), r, without_limit=True)
    assert not eventually_positive(r * (1 + sympy.sin(r)), r, without_limit=True)
    assert not eventually_positive(1 + sympy.sin(r) - 1 / r, r)
    assert eventually_positive(r * (1 - sympy.erfc(log(r))), r, without_limit=True)
    assert not eventually_positive(1 / r - r * sympy.erfc(sqrt(log(r)) + sympy.sin(r)), r)
    assert eventually_positive(r**2 * (exp(1 / r) - 1), r, without_limit=True)
    assert not eventually_positive(r**2 * (exp(1 / r) - 1) - r, r, without_limit=True)


def test_growth_is_not_proved_past_a_hidden_zero_or_a_part_that_is_not_real():
    r, zero = symbol("r"), sympy.sin(1) ** 2 + sympy.cos(1) ** 2 - 1
    assert not eventually_positive(1 - 1 / (zero * r + 1 / r), r)
    for part in (sympy.sqrt(1 - r), sympy.asin(1 + 1 / r), sympy.asin(2 + 1 / r), sympy.tanh(log(-r)), (-1) ** r):
        assert not eventually_positive(r**2 + part, r), part
