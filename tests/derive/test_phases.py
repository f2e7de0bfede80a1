"""Phases with poles, singular ends, negative levels and corners, against numeric solutions of their equations."""

import math
import random
from pathlib import Path

import mpmath
import pytest
from scipy.integrate import solve_ivp
from styles import BASE, HELD, drained, lot, model_text, phase
from sympy import Rational

from corrigenda.derive import DerivationError, Evaluation, Root, derive, evaluate, solver_for, verify
from corrigenda.model import read_paper
from corrigenda.notation import symbol

FOLDERS = Path(__file__).parents[1] / "faults" / "folders"
EXAMPLES = Path(__file__).parents[2] / "examples"
SHORT_OR_HELD = "integral(max(I(t), 0) + 3*max(-I(t), 0), t, 0, T)"


@pytest.fixture
def build(tmp_path):
    def read(text):
        (tmp_path / "model.toml").write_text(text)
        return read_paper(tmp_path).model(None)

    return read


def running(rate, extra=(), objective=HELD, start="S"):
    """One phase that starts at a level and lasts until the decision T."""
    return model_text(
        BASE | {"S": 60} | dict(extra), {"T": 1.5}, [phase("I", "0", "T", rate, starts_at=start)], objective
    )


def static(objective, extra=()):
    return model_text(BASE | dict(extra), {"T": 1.5}, [], objective)


def at(model, **values):
    example = model.examples[0]
    return {**example.values, **example.policy} | {symbol(name): Rational(str(value)) for name, value in values.items()}


def cost(model, **values):
    return float(evaluate(derive(model).objective, at(model, **values)))


@pytest.mark.parametrize(
    ("folder", "values", "expected", "convergence"),
    [
        ("divergent_demand", {"T": 1}, 100 + 2 * 200 + 200 / 3, ["b < 1"]),
        ("past_the_pole", {"T": 1}, 1.375, ["T < 2"]),
        ("shape_below_one", {"T": 4}, (100 + 800 / 3) / 4, []),
        ("kernel_fails_power_demand", {"Q": 106.2658569}, 53.13292846, []),
        ("positive_part_of_power_curve", {"S": 56.25}, 43.75, []),
        ("mean_over_parameter", {"Q": 100}, 150 - 5400 * math.log(0.8), []),
        ("mean_through_phase", {"y": 100}, (50 + 10 * 0.875 / 3) / 0.0375, []),
    ],
)
def test_fault_folder_is_derived_and_checked(folder, values, expected, convergence):
    model = read_paper(FOLDERS / folder).model(None)
    assert verify(solver_for(model)).value_error < 1e-18
    assert cost(model, **values) == pytest.approx(expected, rel=1e-9)
    assert list(map(str, solver_for(model).convergence)) == convergence
    assert list(map(str, derive(model).regimes["all"].conditions)) == convergence


@pytest.mark.parametrize("folder", sorted(path.parent for path in EXAMPLES.glob("*/model.toml")), ids=lambda p: p.name)
def test_an_example_needs_no_condition(folder):
    model = read_paper(folder).model(None)
    assert not any(solver_for(model, regime.name).convergence for regime in model.regimes)


@pytest.mark.parametrize(
    ("text", "inside", "outside"),
    [
        (drained("-D - I/(m - t)", {"m": 2}), {"T": 1.9}, {"T": 2.1}),
        (running("-D - I/(m - t)", {"m": 2}), {"T": 1.9}, {"T": 2.1}),
        (drained("-D*(T - t)^(-b) - theta*I", {"b": 0.5}), {"b": 0.9}, {"b": 1}),
        (drained("-D - t^(-b)*I", {"b": 0.5}), {"b": 0.9}, {"b": 1.5}),
        (drained("-D*I^b", {"b": 0.5}), {"b": 0.9}, {"b": 1.5}),
        (lot("-D*I^b", {"b": 0.5}), {"b": 0.9}, {"b": 1.5}),
        (lot("k - theta*I", {"k": (-5, "(-oo, oo)")}), {"k": -1}, {"k": 1}),
        (lot("k/sqrt(t)", {"k": (-5, "(-oo, oo)")}), {"k": -1}, {"k": 1}),
        (running("-a*sqrt(I)", {"a": 2}), {"S": 4, "T": 1.9}, {"S": 4, "T": 2.1}),
        (running("a*I^2", {"a": 0.01}), {"S": 50, "T": 1.9}, {"S": 50, "T": 2.1}),
        (static("T + integral((x - T)*x^(-b - 1), x, T, oo)", {"b": 3}), {"b": 1.1}, {"b": 0.5}),
        (static("T*integral(r*exp(-r*t), t, 0, oo)", {"r": (0.1, "[0, 1)")}), {"r": 1e-9}, {"r": 0}),
        (static("integral(1/(m - t^2), t, 0, T)", {"m": 4}), {"T": 1.9}, {"T": 2.1}),
        (static("integral(1/(m - t^b), t, 0, T)", {"m": 8, "b": 1.5}), {"T": 3.9}, {"T": 4.1}),
        (static("piecewise(integral(1/(2 - t)^2, t, 0, T), T < 3, 1)"), {"T": 3.5}, {"T": 2.5}),
        (running("-D", (), "integral(1/I(t)^2, t, 0, T)"), {"T": 0.5}, {"T": 0.7}),
        (drained("-G", {"m": 2}, definitions={"G": "integral(1/(m - u)^2, u, 0, t)"}), {"T": 1.9}, {"T": 2.1}),
    ],
    ids=range(17),
)
def test_the_region_ends_where_the_model_diverges(build, text, inside, outside):
    model = build(text)
    solver = solver_for(model)
    assert not solver.region.broken(at(model, **inside))
    assert any(Evaluation(at(model, **outside)).holds(relation) is False for relation in solver.region.conditions)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (drained("-D/t"), "diverges for all values"),
        (static("integral(1/(T - t)^2, t, 0, 2*T)"), "diverges for all values"),
        (static("integral(1/t, t, T, oo)"), "integral to infinity diverges"),
        (running("-D - theta*max(I, 0)"), "switches at a stock level"),
    ],
    ids=range(4),
)
def test_a_model_without_a_closed_form_says_why(build, text, message):
    with pytest.raises(DerivationError, match=message):
        verify(solver_for(build(text)))


@pytest.mark.parametrize(
    "text",
    [
        drained("-D*t^(b - 1) - theta*I", {"b": 0.5}),
        drained("-D*(T - t)^(b - 1) - theta*I", {"b": 0.5}),
        drained("-D - theta*max(I, 0)"),
        running("D - I/t", start="0"),
        static("T + 5*integral((x - T)*2*x*exp(-x^2), x, T, oo)"),
        static("K/T + sqrt(T - 3)"),
        static("K/T + integral(sqrt(m - t), t, 0, T)", {"m": 0.8}),
    ],
    ids=range(7),
)
def test_singular_and_partly_real_models_pass_their_check(build, text):
    assert verify(solver_for(build(text))).value_error < 1e-18


@pytest.mark.parametrize(
    ("rate", "function", "start"),
    [
        ("-I^3/1000", lambda t, y: -(y**3) / 1000, -60),
        ("10/I", lambda t, y: 10 / y, -60),
        ("10*I(t)^(1/3)", lambda t, y: -10 * abs(y) ** (1 / 3), -60),
        ("I*(1 - I/K)", lambda t, y: y * (1 - y / 50), 0),
        ("I*(1 - I/K)", lambda t, y: y * (1 - y / 50), -5),
        ("-D - 10*t", lambda t, y: -100 - 10 * t, 60),
        ("-D - theta*I", lambda t, y: -100 - y / 5, 60),
        ("-D*(1 + t) - theta*I", lambda t, y: -100 * (1 + t) - y / 5, 60),
        ("-D*(1 + t) - theta*I", lambda t, y: -100 * (1 + t) - y / 5, 600),
    ],
)
def test_a_stock_that_is_or_turns_negative(build, rate, function, start):
    is_linear = "D" in rate
    objective = SHORT_OR_HELD if is_linear else "integral(I(t), t, 0, T)"
    model = build(running(rate, {"S": abs(start) or 1}, objective, "S" if start > 0 else "-S" if start else "0"))

    def slopes(t, y):
        return function(t, y[0]), max(y[0], -3 * y[0]) if is_linear else y[0]

    level, held = solve_ivp(slopes, (0, 1.5), [start, 0], rtol=1e-11, atol=1e-11).y[:, -1]
    curve = derive(model).regimes["all"].curves["I"]
    assert float(evaluate(curve, at(model, t=1.5))) == pytest.approx(level, rel=1e-7)
    assert cost(model) == pytest.approx(held, rel=1e-7)


def test_a_backlog_inside_a_solved_phase_is_charged(build):
    phases = [phase("I", "0", "T", "-D", starts_at="Q", ends_at="-B", solve_for="T")]
    model = build(model_text(BASE | {"B": 20}, {"Q": 150}, phases, SHORT_OR_HELD))
    assert cost(model) == pytest.approx((150**2 + 3 * 20**2) / 200)


def test_a_stock_that_touches_zero_ends_its_phase_there(build):
    assert cost(build(lot("-D*t*sqrt(I)", objective="T")), Q=625) == pytest.approx(1)


def test_a_corner_without_a_closed_form_is_a_root(build):
    model = build(drained("-D - theta*t*I", (), "K/T + integral(max(I(t) - K, 0), t, 0, T)/T"))
    assert derive(model).objective.has(Root)
    assert verify(solver_for(model)).slope_error < 1e-9


@pytest.mark.parametrize("seed", range(12))
def test_a_phase_near_its_pole_at_any_scale(build, seed):
    """I' = -D (t/m)^(b - 1) - k I/(m - t) and I(T) = 0, so I(0) is the integral of D (t/m)^(b - 1) (1 - t/m)^-k."""
    generator = random.Random(seed)
    scale, demand = (Rational(10) ** generator.randint(-9, 9) for _ in range(2))
    shape, decay = Rational(generator.randint(3, 25), 10), Rational(generator.randint(1, 30), 10)
    share = Rational(generator.choice([1, 500, 990]), 1000)
    model = build(drained("-D*(t/m)^(b - 1) - k*I/(m - t)", {"m": 2, "b": 0.5, "k": 1}, "I(0)"))
    values = {"m": scale, "D": demand, "b": shape, "k": decay}
    assert solver_for(model).region.broken(at(model, T=scale * (1 + share), **values))
    assert not solver_for(model).region.broken(at(model, T=scale * share, **values))
    expected = mpmath.betainc(float(shape), 1 - float(decay), 0, float(share)) * float(demand * scale)
    assert cost(model, T=scale * share, **values) == pytest.approx(float(expected.real), rel=1e-9, abs=0)
