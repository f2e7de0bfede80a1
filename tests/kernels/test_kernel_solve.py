"""`solve`, in NumPy and in C: known optima, every status, and the certified optimiser on seeded instances."""

from pathlib import Path

import numpy as np
import pytest
from kernel_helpers import arguments, formula_model, needs_compiler, numpy_kernel
from sympy import Rational

import corrigenda
from corrigenda.model import open_model
from corrigenda.notation import symbol
from corrigenda.solve.optimum import optimise

CREDIT = open_model("order_linked_credit")[1]
EXAMPLE = arguments(CREDIT.examples[0].values)


@pytest.fixture(params=["numpy", pytest.param("c", marks=needs_compiler)])
def credit(request):
    if request.param == "numpy":
        return numpy_kernel("order_linked_credit")
    kernel = corrigenda.kernel("order_linked_credit")
    assert kernel.backend == "c"
    return kernel


def test_examples_and_an_optimum_on_a_boundary(credit):
    given = EXAMPLE | {"Q_L": np.array([60, 20, 60]), "M": np.array([0.06, 1.75, 1.75])}
    found = credit.solve(**given)
    assert found.objective == pytest.approx([240.648376, 516.58868, 368.90856], abs=1e-5)
    assert (found.regime.tolist(), found.status.tolist()) == (["1", "2", "2"], ["optimal"] * 3)
    assert credit.Q(**given, **found.decisions)[2] == pytest.approx(60, rel=1e-12)
    assert credit.objective(**given, **found.decisions) == pytest.approx(found.objective, rel=1e-13)


def test_bad_rows_keep_to_themselves(credit):
    rows = [
        {},
        {"theta": -1},
        {"A": np.nan},
        {"h": np.inf},
        {"c": 60},
        {"lambda_": 0.5, "theta": 0, "h": 0, "I_p": 0},
        {"A": 1e5},
    ]
    found = credit.solve(**{name: np.array([(EXAMPLE | row)[name] for row in [*rows, {}]]) for name in EXAMPLE})
    assert found.status.tolist() == ["optimal", *["invalid"] * 3, "infeasible", "unbounded", "unattained", "optimal"]
    assert found.objective[0] == found.objective[-1] == credit.solve(**EXAMPLE).objective
    assert np.isnan(found.objective[1:6]).all() and np.isnan(found.decisions["T"][1:6]).all()
    assert set(found.regime[1:6]) == {""}


def test_a_given_decision_is_held(credit):
    found = credit.solve(**EXAMPLE, p=np.array([40.0, 10.0]))
    assert (found.decisions["p"][0], found.status.tolist()) == (40, ["optimal", "infeasible"])
    assert found.objective[0] == pytest.approx(np.max(credit.objective(**EXAMPLE, p=40, T=np.arange(0.1, 5, 1e-4))))


@pytest.mark.parametrize(
    "name",
    ["bertrand_cournot:bertrand_2", "order_linked_credit", "preservation:complete", "two_phase_discount:power"],
)
def test_agrees_with_the_optimiser(name):
    model, generator = open_model(name)[1], np.random.default_rng(1)
    base = model.examples[-1].values | ({symbol("T"): Rational(6)} if name.startswith("preservation") else {})
    for _ in range(2):
        values = {key: value * Rational(int(generator.integers(90, 110)), 100) for key, value in base.items()}
        expected, found = (
            optimise(model, values, certify=name == "order_linked_credit"),
            numpy_kernel(name).solve(**arguments(values)),
        )
        assert found.objective == pytest.approx(expected.objective, rel=1e-9)
        assert found.status == ("optimal" if expected.attained else "unattained")


@pytest.fixture(params=["numpy", pytest.param("c", marks=needs_compiler)])
def build(request):
    return numpy_kernel if request.param == "numpy" else corrigenda.kernel


def test_a_root_of_the_polynomial_finds_a_peak_that_the_scan_misses(tmp_path, build):
    formula = "1/((x - 1)^2 + 1) + 5/(10^6*(x - a)^2 + 1)"
    places = np.array([37.0, 58.0, 211.0])
    blind = numpy_kernel(formula_model(tmp_path / "blind", formula)).solve(a=places, b=0, c=0)
    assert blind.decisions["x"] == pytest.approx(1, abs=1e-3)
    led = build(formula_model(tmp_path / "led", formula, more='polynomials.peaks = { unknown = "x" }'))
    assert led.solve(a=places, b=0, c=0).decisions["x"] == pytest.approx(places, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        # A first step aims at a condition that is far from active.
        ("bertrand_cournot:bertrand_1", "3862 1.369 14.5 0.08382 5423 4.929 8.295 23.24 478.5"),
        # A loss at every price, with a local peak inside.
        ("bertrand_cournot:bertrand_1", "16.6 0.1558 0.0342 0.02145 2554 297.4 0.722 29.66 1168"),
        # The objective has a logarithmic pole on a condition's boundary.
        ("two_phase_discount:linear", "0.2145 0.1839 0.2286 78.6 6.841 92.61 1.628 0.4185 1535 27.51"),
        # The optimum is on a sharply curved boundary.
        ("order_linked_credit", "117.5 3.602 -0.09217 0.5068 0.6206 559.9 4.673 1.034 0.03205 0.3787 158.6 52750"),
    ],
)
def test_hard_rows_are_no_worse_than_the_optimiser(name, values):
    model = open_model(name)[1]
    given = {parameter.symbol: Rational(text) for parameter, text in zip(model.parameters, values.split(), strict=True)}
    expected, found = optimise(model, given, certify=False), numpy_kernel(name).solve(**arguments(given))
    assert found.status == ("optimal" if expected.attained else "unattained")
    assert found.objective >= expected.objective - 1e-9 * abs(expected.objective)


def test_an_optimum_at_which_a_slope_is_infinite(build):
    K, h, c, p, a, beta = 15.25, 0.6663, 8.669, 11.75, 0.3733, 0.2581
    lots = np.linspace(1, 20, 200_001)
    times, held = (lots ** (power - beta) / (a * (power - beta)) for power in (1, 2))
    found = build(Path(__file__).parents[2] / "examples" / "end_stock").solve(K=K, h=h, c=c, p=p, a=a, beta=beta)
    assert (found.status, found.decisions["E"]) == ("optimal", 0)
    assert found.objective == pytest.approx(np.max(((p - c) * lots - K - h * held) / times), rel=1e-9)


@pytest.mark.parametrize(
    ("formula", "options", "status", "x"),
    [
        ("-(x - 7.4)^2", {"x": 'domain = "[1, oo)", integer = true'}, "optimal", 7),
        ("-x", {"x": 'domain = "(2, oo)", integer = true'}, "optimal", 3),
        ("-x", {"x": 'domain = "[2, 5)"'}, "optimal", 2),
        ("x", {"x": 'domain = "[2, 5)"'}, "unattained", 5),
        ("min(x, 9 - 2*x)", {}, "optimal", 3),
        ("-(x + 40)^2 - exp(x)", {"x": 'domain = "(-oo, oo)"'}, "optimal", -40),
        ("exp(-(x - 1)^2) + 2*exp(-(x - 30)^2/99)", {}, "optimal", 30),
        ("-1e9/x - x/1e9", {}, "optimal", 1e9),
        ("x", {"more": 'constraints = ["x^3 + x <= 10"]'}, "optimal", 2),
        ("x", {"more": 'constraints = ["x^2 + 1 <= x"]'}, "infeasible", np.nan),
        ("log(x)", {}, "unbounded", np.nan),
        ("1/x", {}, "unbounded", np.nan),
        ("1/x - 1e-30/x^2", {}, "undecided", np.nan),
        ("-exp(800 + x)", {}, "undecided", np.nan),
    ],
)
def test_shapes_of_problem(tmp_path, formula, options, status, x):
    found = numpy_kernel(formula_model(tmp_path, formula, **options)).solve(a=0, b=0, c=0)
    assert (found.status, found.decisions["x"]) == (status, pytest.approx(x, rel=1e-9, nan_ok=True))
