"""What the statuses of a kernel's `solve` promise: no better neighbour, and no bound on an unbounded row."""

import itertools

import numpy as np
import pytest
from kernel_helpers import FAULTS, formula_model, needs_compiler, numpy_kernel, write_model

import corrigenda

VALLEY = """
format = 1
[parameters]
a = {}
b = {}
[decisions]
m = { integer = true, domain = "[1, oo)" }
x = {}
n = { integer = true, domain = "[1, oo)" }
[objective]
minimize = "50*(m - a*n - b)^2 + (x - 20)^2/100 + (n - x)^2"
"""


@pytest.fixture(params=["numpy", pytest.param("c", marks=needs_compiler)])
def build(request):
    return numpy_kernel if request.param == "numpy" else corrigenda.kernel


def test_joint_replenishment_against_every_set_of_multiples(build):
    scales = np.exp(np.random.default_rng(2).normal(0, 0.7, (4, 40)))
    scales[:, 0] = 1
    A, a, h, H = np.array([20, 80, 100, 5500])[:, None] * scales
    m, j, k = (axis.reshape(-1, 1) for axis in np.meshgrid(np.arange(1, 80), np.arange(1, 9), np.arange(1, 9)))
    costs = np.sqrt(2 * (A + a / m + a / j + 30 / k) * (h * m + H * j + H * k))
    found = build(FAULTS / "kernel_misses_integer").solve(A=A, a=a, h=h, H=H)
    assert set(found.status) == {"optimal"}
    assert (found.decisions["m"][0], found.objective[0]) == (8, pytest.approx(1817.690843, abs=1e-6))
    assert found.objective == pytest.approx(costs.min(axis=0), rel=1e-12)


def test_no_diagonal_neighbour_is_better_in_a_narrow_valley(tmp_path, build):
    a, b = np.random.default_rng(3).uniform(0.8, 1.2, (2, 60))
    found = build(write_model(tmp_path, VALLEY)).solve(a=a, b=b)
    assert set(found.status) == {"optimal"}
    for steps in itertools.product((-1, 0, 1), repeat=2):
        m, n = found.decisions["m"] + steps[0], found.decisions["n"] + steps[1]
        assert (found.objective <= 50 * (m - a * n - b) ** 2 + (n - 20) ** 2 / 101 + 1e-12).all()


def test_a_negative_base_to_a_whole_power(tmp_path, build):
    text = 'format = 1\n[decisions]\nQ = { domain = "[1, 6]" }\nn = { domain = "[2, 3]", integer = true }\n'
    text += '[parameters]\na = {}\n[quantities]\nS = "(Q - a)^n"\n[objective]\nminimize = "S + 1"\n'
    kernel = build(write_model(tmp_path, text))
    found = kernel.solve(a=5)
    assert (found.status, found.objective, found.decisions) == ("optimal", pytest.approx(-63), {"Q": 1, "n": 3})
    assert kernel.S(a=5, Q=3, n=[2, 3]) == pytest.approx([4, -8])


@pytest.mark.parametrize(
    ("formula", "options"),
    [
        ("x^0.001/(1 + x^0.001/100)", {}),
        ("x^0.01/(1 + x^0.01/1e12)", {}),
        ("log(x)/(1 + abs(log(x))/1e9)", {}),
        ("log(x) - 1e-100*x", {}),
        ("x^0.9 - 0.001*x^0.905", {}),
        ("1/x - 1e-150/x^2", {}),
        ("min(x^0.002, 1000)", {}),
        ("1000*tanh(log(x)/1000)", {}),
        ("1000*(1 - exp(-x^0.002/100))", {}),
        ("integral(exp(-1e-90*t), t, 0, x)", {}),
        ("integral((1 + t)^(-1.001), t, 0, x)", {}),
        ("exp(x - x^2/2000)", {}),
        ("exp(x)", {"x": 'domain = "[0, 1000]"'}),
        ("x", {"more": 'constraints = ["x^0.001 <= 50"]'}),
        ("3 - (1 - x)^0.01", {"x": 'domain = "(0, 1)"'}),
        ("1/(1 - x) - 1e-30/(1 - x)^2", {"x": 'domain = "(0, 1)"'}),
    ],
)
def test_a_bounded_row_is_not_called_unbounded(tmp_path, formula, options):
    status = numpy_kernel(formula_model(tmp_path, formula, **options)).solve(a=0, b=0, c=0).status
    assert status in ("undecided", "unattained")


@pytest.mark.parametrize(
    ("formula", "options"),
    [
        ("x^0.01", {}),
        ("x^c - a*x^(c/2)", {}),
        ("x*exp(x) - a*x^9", {}),
        ("x^2/(1 + x)", {}),
        ("-x^3", {"x": 'domain = "(-oo, 0)"'}),
        ("-log(x)", {}),
        ("-log(x)/1e9", {}),
        ("log(1 + exp(x))", {}),
        ("1/(1 - x)", {"x": 'domain = "(0, 1)"'}),
        ("1/(2 - x^2)", {"more": 'constraints = ["x^2 < 2"]'}),
        ("1/(x^2 - 2)^2", {"x": 'domain = "[0, 5]"'}),
        ("x - b*x^2", {}),
        ("sqrt(x)", {"x": 'domain = "[1, oo)", integer = true'}),
        ("integral(t*exp(b*t), t, 0, x)", {}),
        ("integral(1/(1 + a*t), t, 0, x)", {}),
        ("x*integral(exp(-a*t^2), t, 0, 1)", {}),
    ],
)
def test_an_unbounded_row_is_shown_to_be(tmp_path, formula, options):
    assert numpy_kernel(formula_model(tmp_path, formula, **options)).solve(a=2, b=0, c=0.5).status == "unbounded"


def test_a_narrow_bell_far_from_the_scan_is_found(tmp_path):
    found = numpy_kernel(formula_model(tmp_path, "9*exp(-400*(x - a)^2) - (x - 1)^2/1e4")).solve(a=37, b=0, c=0)
    assert (found.status, found.decisions["x"]) == ("optimal", pytest.approx(37, abs=1e-5))


def test_rows_of_one_call_differ_in_their_bounds(tmp_path, build):
    found = build(formula_model(tmp_path, "x^a/(1 + b*x^a)")).solve(a=[0.01, 0.01, 1], b=[0, 0.01, 1], c=0)
    assert found.status.tolist() == ["unbounded", "undecided", "unattained"]
