"""A model has a policy exactly where its formulas, as they are written, have a value."""

import math

import pytest
from test_policies import solved, write

from corrigenda import kernel
from corrigenda.model import open_model

# a = 3/5 and k = 3. Without the lost condition each minimum is lower, or there is none.
WRITTEN = [
    ("(x^(k/6))^2 + 1", "[-4, 5]", "", 1),
    ("x^(k/6)*x^(k/6) + 1", "[-4, 5]", "", 1),
    ("(x^(k/6))^(-2) + x", "[-4, 5]", "", 2),
    ("(x^(k - 1))^2 + 4*x", "[-4, 5]", "", -3),
    ("x + x^a - x^a + 1", "[-4, 5]", "", 1),
    ("1/(n - 2)^(-1) + 1", {"n": "[2, 6]"}, "", 2),
    ("n^2/n + 1", {"n": "[0, 6]"}, "", 2),
    ("n + 1/(n - 2) - 1/(n - 2)", {"n": "[2, 6]"}, "", 3),
    ("sqrt(-k*x^2) + x + 1", "[-4, 5]", "", 1),
    ("sqrt(n^2*(n - 3)) + n + 1", {"n": "[0, 6]"}, "", 1),
    ("sqrt(n^2*(n - 3)) + sqrt(n - 3) + n", {"n": "[0, 6]"}, "", 3),
    ("piecewise(sqrt(x - 1)^2 + 1, x < 3, x)", "[-4, 5]", "", 1),
    ("piecewise(x, x < 0, exp(log(x + 1)))", "[-4, 5]", "", -4),
    ("sqrt(x)^2 + piecewise(sqrt(x), x > 3, 1)", "[-4, 5]", "", 1),
    ("1 - x + integral(sqrt(2 - t)^2, t, 0, x)", "[0, 5]", "", 1),
    ("f(x - 1) + 1", "[-4, 5]", '[definitions]\n"f(u)" = "sqrt(u)^2"', 1),
    ("x", "[-4, 5]", 'constraints = ["((x - 1)^(k/6))^2 <= 9"]', 1),
]


@pytest.mark.parametrize(("cost", "domains", "more", "least"), WRITTEN)
def test_solve_keeps_to_the_written_domain(tmp_path, cost, domains, more, least):
    found = solved(write(tmp_path, f"min {cost}", domains, more))
    assert found.objective == pytest.approx(least, rel=1e-7), found


@pytest.mark.parametrize(("cost", "domains", "more", "least"), [WRITTEN[k] for k in (2, 5, 9, 11)])
def test_a_kernel_keeps_to_the_written_domain(tmp_path, cost, domains, more, least):
    found = kernel(write(tmp_path, f"min {cost}", domains, more)).solve(a=[0.6], k=[3.0])
    assert found.objective[0] == pytest.approx(least, rel=1e-7), found


@pytest.mark.parametrize("cost", ["x*(k/x)", "(x^a)^2", "k/(x/a)", "(k - 3)*(x/(k - 3))", "sqrt(x^2*(k - x))"])
def test_what_the_domains_settle_adds_no_condition(tmp_path, cost):
    assert open_model(write(tmp_path, f"min {cost}", "(0, 2]"))[1].regimes[0].when == ()


def test_a_kernel_finds_a_feasible_set_of_one_point(tmp_path):
    folder = write(tmp_path, "min x + 1/x", "[0, 24]", 'constraints = ["x/k - 4 >= 4"]')
    found = kernel(folder).solve(a=[0.6, 0.6], k=[3.0, 3.0000001])
    assert list(found.status) == ["optimal", "infeasible"] and found.decisions["x"][0] == 24


@pytest.mark.filterwarnings("ignore:.*compiler")
@pytest.mark.parametrize("compiler", ["cc", "no-such-compiler"])
def test_a_kernel_tells_the_peaks_of_a_wave_apart(tmp_path, monkeypatch, compiler):
    monkeypatch.setenv("CC", compiler)
    domains = {"n": "[0, 40]", "x": "(0, oo)", "y": "(0, oo)"}
    folder = write(tmp_path, "min x + 1/x + y + 1/y - a*cos(n - 19/5)", domains)
    found = kernel(folder).solve(a=[0.6], k=[3.0])
    assert found.decisions["n"][0] == max(range(41), key=lambda n: math.cos(n - 3.8))


def test_a_kernel_looks_beyond_a_dip_on_a_scale_it_was_not_told(tmp_path):
    cost = "min (10^8*x - 9)^2/5 - 2*exp(-400*(10^8*x - 17/10)^2) + (y - 3)^4"
    folder = write(tmp_path, cost, {"x": "(0, oo)", "y": "(0, 1]"}, 'constraints = ["10^8*x >= 1"]')
    assert kernel(folder).solve(a=[0.6], k=[3.0]).decisions["x"][0] == pytest.approx(9e-8)


def test_terms_that_cancel_across_a_quantity_leave_no_false_optimum(tmp_path):
    folder = write(tmp_path, "min k/x + 2*x + R", "(0, oo)", '[quantities]\nR = "1 - 2*x"')
    found = kernel(folder).solve(a=[0.6], k=[3.0])
    assert found.status[0] == "unattained" and 1 <= found.objective[0] < 1 + 1e-9
