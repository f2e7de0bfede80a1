"""Each folder under examples/ against a textbook closed form, or against SciPy working from the model in words."""

import math
from pathlib import Path

import pytest
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq
from scipy.stats import norm
from sympy import Integral, Rational

from corrigenda.derive import derive, evaluate, is_zero, solver_for
from corrigenda.model import read_paper
from corrigenda.notation import symbol

EXAMPLES = Path(__file__).parents[2] / "examples"


class Example:
    """A folder's derivation at its own parameter values."""

    def __init__(self, name):
        self.model = read_paper(EXAMPLES / name).model(None)
        self.values = self.model.examples[0].values

    def at(self, formula, **decisions):
        point = {**self.values, **{symbol(name): Rational(repr(value)) for name, value in decisions.items()}}
        return float(evaluate(formula, point, 64))

    def case(self, regime=None):
        return derive(self.model).regimes[self.model.regime(regime).name]

    def objective(self, regime=None, **decisions):
        return self.at(self.case(regime).objective, **decisions)

    def gradient(self, regime=None, **decisions):
        return [self.at(slope, **decisions) for slope in self.case(regime).gradient]


def run(rate, start, end, level, weight=lambda t: 1):
    """The level at `end`, and the weighted area under the curve."""
    solution = solve_ivp(
        lambda t, y: [rate(t, y[0]), weight(t) * y[0]], (start, end), [level, 0], "DOP853", rtol=1e-12, atol=1e-12
    )
    return solution.y[0, -1], math.copysign(1, end - start) * solution.y[1, -1]


def close(value):
    return pytest.approx(value, rel=1e-8)


def test_eoq_is_stationary_at_the_square_root_formula():
    eoq, lot = Example("eoq"), math.sqrt(2 * 8 * 1300 / 0.225)
    assert eoq.gradient(Q=lot) == pytest.approx([0], abs=1e-12)
    assert eoq.objective(Q=lot) == close(math.sqrt(2 * 8 * 1300 * 0.225))
    assert derive(eoq.model).sense == "minimize"


def test_production_gives_the_textbook_epq():
    epq = Example("production")
    lot = brentq(lambda lot: epq.gradient(Q=lot)[0], 100, 2000)
    assert (round(lot, 4), round(epq.objective(Q=lot), 5)) == (626.8085, 33.18398)
    K, h, D, P, Q = map(symbol, "KhDPQ")
    assert is_zero(epq.case().objective - (K * D / Q + h * Q * (1 - D / P) / 2))


def test_opening_shortage_is_stationary_at_the_eoq_with_backorders():
    model, (K, h, s, D) = Example("opening_shortage"), (8, 0.225, 5, 1300)
    cycle = math.sqrt(2 * K * (h + s) / (D * h * s))
    policy = {"T": cycle, "t_1": cycle * h / (h + s)}
    assert model.gradient(**policy) == pytest.approx([0, 0], abs=1e-9)
    assert model.objective(**policy) == close(math.sqrt(2 * K * D * h * s / (h + s)))


def test_waiting_backlog():
    opening, held = run(lambda t, y: -600 - 0.08 * y, 0.5, 0, 0)
    backlog, owed = run(lambda t, y: 600 / (1 + 2 * (0.7 - t)), 0.5, 0.7, 0)
    cost = 250 + 8 * (opening + backlog) + 2 * held + 6 * owed + 12 * (600 * 0.2 - backlog)
    assert Example("waiting_backlog").objective(T=0.7, t_1=0.5) == close(cost / 0.7)


@pytest.mark.parametrize(
    ("name", "decisions", "rate", "extra"),
    [
        ("ageing_decay", {}, lambda t, y: -600 - 0.2 * t * y, 0),
        ("ageing_decay", {"beta": 1.7}, lambda t, y: -600 - 0.17 * abs(t) ** 0.7 * y, 0),
        ("expiry_date", {}, lambda t, y: -100 * math.exp(t / 10) - y / (3 - t), 0),
        ("controlled_decay", {"x": 40}, lambda t, y: -600 - 0.3 * math.exp(-0.8) * y, 40),
    ],
)
def test_deterioration(name, decisions, rate, extra):
    lot, held = run(rate, 0.9, 0, 0)
    assert Example(name).objective(T=0.9, **decisions) == close((250 + 8 * lot + 2 * held) / 0.9 + extra)


@pytest.mark.parametrize(("regime", "cycle"), [("short", 0.25), ("long", 0.8)])
def test_ramp_demand(regime, cycle):
    lot, held = run(lambda t, y: -2000 * min(t, 0.3) - 0.08 * y, cycle, 0, 0)
    sold = quad(lambda t: 2000 * min(t, 0.3), 0, cycle, points=[min(0.3, cycle)])[0]
    profit = (12 * sold - 250 - 8 * lot - 2 * held) / cycle
    assert Example("ramp_demand").objective(regime, T=cycle) == pytest.approx(profit, rel=1e-7)


def test_rising_holding_cost():
    K, h, g, D, T = map(symbol, "KhgDT")
    assert is_zero(Example("rising_holding_cost").case().objective - (K / T + h * D * T / 2 + g * D * T**2 / 6))


def test_discounting_sums_the_cycles():
    lot, held = run(lambda t, y: -600 - 0.08 * y, 0.5, 0, 0, lambda t: math.exp(-0.12 * t))
    value = sum((250 + 8 * lot + 2 * held) * math.exp(-0.06 * cycle) for cycle in range(1000))
    assert Example("discounting").objective(T=0.5) == close(value)


def test_two_warehouses():
    rented, rented_area = run(lambda t, y: -600 - 0.05 * y, 0.3, 0, 0)
    left, idle_area = run(lambda t, y: -0.08 * y, 0, 0.3, 150)
    cycle = brentq(lambda end: run(lambda t, y: -600 - 0.08 * y, 0.3, end, left)[0], 0.31, 2, xtol=1e-13)
    serving_area = run(lambda t, y: -600 - 0.08 * y, 0.3, cycle, left)[1]
    cost = 250 + 8 * (rented + 150) + 2.5 * rented_area + 1.5 * (idle_area + serving_area)
    assert Example("two_warehouses").objective(t_1=0.3) == close(cost / cycle)


def test_end_stock():
    def rate(t, y):
        return -0.5 * y**0.4

    cycle = brentq(lambda end: run(rate, 0, end, 22)[0] - 5, 1, 14, xtol=1e-13)
    profit = 10 * (22 - 5) - 10 - 0.5 * run(rate, 0, cycle, 22)[1]
    assert Example("end_stock").objective(Q=22, E=5) == close(profit / cycle)


@pytest.mark.parametrize(("lot", "price"), [(399, 0.75), (400, 0.72), (799, 0.72), (800, 0.68)])
def test_quantity_discount_changes_price_at_each_break(lot, price):
    model = Example("quantity_discount")
    assert model.at(derive(model.model).objective, Q=lot) == close(1300 * (price + 8 / lot) + 0.3 * price * lot / 2)


def test_emission_cap_allows_the_lots_between_the_roots_of_a_quadratic():
    model = Example("emission_cap")
    region = solver_for(model.model).region
    low, high = ((250 + sign * math.sqrt(250**2 - 2 * 2 * 3 * 600)) / 3 for sign in (-1, 1))
    for lot, allowed in ((low - 0.01, False), (low + 0.01, True), (high - 0.01, True), (high + 0.01, False)):
        assert (not region.broken({**model.values, symbol("Q"): Rational(repr(lot))})) == allowed
    assert model.objective(Q=high) == close(120 * 600 / high + high)


def test_implicit_time_and_its_derivatives():
    def cost(stop):
        peak, rising = run(lambda t, y: 900 - 40 * t - 0.08 * y, 0, stop, 0)
        cycle = brentq(lambda end: run(lambda t, y: -600 - 40 * t - 0.08 * y, stop, end, peak)[0], 0.4, 2, xtol=1e-13)
        falling = run(lambda t, y: -600 - 40 * t - 0.08 * y, stop, cycle, peak)[1]
        return (250 + 8 * 1500 * stop + 2 * (rising + falling)) / cycle

    model, step = Example("implicit_time"), 1e-3
    before, here, after = (cost(0.3 + k * step) for k in (-1, 0, 1))
    assert model.objective(t_1=0.3) == close(here)
    assert model.gradient(t_1=0.3) == pytest.approx([(after - before) / (2 * step)], rel=1e-3)
    assert model.at(model.case().hessian[0], t_1=0.3) == pytest.approx((after - 2 * here + before) / step**2, rel=1e-3)


def test_reorder_point_closes_to_the_normal_loss_function():
    model = Example("reorder_point")
    short = quad(lambda x: (x - 200) * norm.pdf(x, 150, 40), 200, math.inf)[0]
    assert model.objective(r=200, Q=300) == close(2 * (200 - 150 + 300 / 2) + 1200 * (60 + 9 * short) / 300)
    assert not model.case().objective.has(Integral)
