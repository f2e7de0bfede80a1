"""Models at the edge of what a kernel takes: singular ends, divergence, awkward names, and each way to compile it."""

import subprocess

import numpy as np
import pytest
from kernel_helpers import FAULTS, formula_model, needs_compiler, numpy_kernel, write_model
from mpmath import beta, cbrt, diff, exp, gamma, hyp1f1, mp, mpf, pi

import corrigenda
from corrigenda.kernels import generate
from corrigenda.kernels.emit import emit
from corrigenda.kernels.modules import load_module
from corrigenda.kernels.program import lower
from corrigenda.model import open_model


def checked_kernel(folder):
    return load_module("main", generate(*open_model(folder)).files["main.py"])


@pytest.mark.parametrize(
    ("folder", "given", "objective", "policy"),
    [
        (
            "kernel_hangs_end_stock",
            {"a": 0.5, "beta": 0.4, "p": 20, "c": 10, "h": 0.5, "K": 10},
            6.457186523,
            {"S": 20.669767},
        ),
        ("kernel_fails_power_demand", {"a": 100, "b": 0.5, "K": 20}, 53.13292846, {"Q": 106.2658569}),
        ("mean_over_parameter", {"K": 120, "D": 900, "h": 3, "u": 0.1}, (6 * 540_000 * np.log(1.25)) ** 0.5, {}),
        ("past_the_pole", {"K": 1}, 1.375, {"T": 1}),
        ("positive_part", {"K": 50, "h": 2, "D": 3}, 14, {"Q": 5}),
        ("parameter_named_o", {"K": 400, "o": 2}, 40, {"Q": 20}),
    ],
)
def test_a_kernel_passes_its_check_and_finds_the_optimum(folder, given, objective, policy):
    found = checked_kernel(FAULTS / folder).solve(**given)
    assert (found.status, found.objective) == ("optimal", pytest.approx(objective, rel=1e-9))
    assert {name: found.decisions[name] for name in policy} == pytest.approx(policy, rel=1e-7)


@pytest.mark.parametrize(
    ("folder", "given", "objective"),
    [
        ("mean_through_phase", {"K": 100, "h": 2, "D": 1000, "u": 0.5, "q": 0.1}, 644.0611887),
        ("positive_part_of_power_curve", {"a": 100, "b": 2}, 43.75),
        ("shape_below_one", {"K": 100, "h": 1, "a": 100, "b": 0.5}, 100 / 6 ** (2 / 3) + 100 / 3 * 6 ** (1 / 3)),
    ],
)
def test_further_optima(folder, given, objective):
    assert numpy_kernel(FAULTS / folder).solve(**given).objective == pytest.approx(objective, rel=1e-9)


def test_a_time_with_no_closed_form_after_an_infinite_rate(tmp_path):
    text = (FAULTS / "kernel_fails_power_demand" / "model.toml").read_text().replace("t^(b - 1)", "t^(b - 1) - I/5")
    times = np.array([1e-9, 0.3, 8])
    lots = [float(100 * mpf(time) ** 0.6 * hyp1f1(0.6, 1.6, time / 5)) for time in times]
    assert numpy_kernel(write_model(tmp_path, text)).T(a=100, b=0.6, Q=lots) == pytest.approx(times, rel=1e-10, abs=0)


def test_a_policy_at_which_an_integral_diverges_is_infeasible():
    kernel, given = numpy_kernel(FAULTS / "divergent_demand"), {"K": 100, "h": 1, "a": 100, "c": 2, "b": [0.5, 1, 1.5]}
    assert kernel.solve(**given).status.tolist() == ["optimal", "infeasible", "infeasible"]
    assert kernel.Q(**given, T=4) == pytest.approx([400, np.nan, np.nan], nan_ok=True)
    assert numpy_kernel(FAULTS / "past_the_pole").solve(K=1, T=[1, 10]).status.tolist() == ["optimal", "infeasible"]


INTEGRALS = {
    "integral(t^(b - 1)*exp(-t), t, 0, x)": lambda b, x: x**b / b * hyp1f1(b, b + 1, -x),
    "integral((x - t)^(b - 1)*exp(-t), t, 0, x)": lambda b, x: x**b / b * hyp1f1(1, b + 1, -x),
    "integral((t - x)^(b - 1)*exp(-t), t, x, 5)": lambda b, x: (5 - x) ** b / b * hyp1f1(b, b + 1, x - 5) * exp(-x),
    "integral(t^(b - 1)*(x - t)^(b - 1), t, 0, x)": lambda b, x: beta(b, b) * x ** (2 * b - 1),
    "integral(t^(b - 1)*exp(-x*t), t, 0, oo)": lambda b, x: gamma(b) / x**b,
    "integral((t/x)^(b - 1)*exp(-t), t, 0, x)": lambda b, x: x / b * hyp1f1(b, b + 1, -x),
    "integral(sqrt(x^2 - t^2), t, 0, x)": lambda b, x: pi * x * x / 4,
    "integral((t - 1)^(-2/3), t, 0, x)": lambda b, x: 3 * cbrt(x - 1) + 3,
}


@pytest.mark.parametrize("formula", INTEGRALS)
def test_an_integrand_that_is_singular(tmp_path, formula):
    kernel = numpy_kernel(formula_model(tmp_path, formula, 'domain = "(1, 4)"'))
    for b in (0.1, 0.7, 1.5):
        found = [np.ravel(f(b=b, x=2.25))[0] for f in (kernel.objective, kernel.gradient, kernel.hessian)]
        with mp.workdps(30):
            expected = [float(diff(lambda x, b=b: INTEGRALS[formula](mpf(b), x), mpf(2.25), n)) for n in range(3)]
        assert found == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(
    ("formula", "more", "status"),
    [
        ("sqrt(x - 400) - x", "", "optimal"),
        ("-(x - 2)^2", 'constraints = ["x >= 3", "x <= 1"]', "infeasible"),
        ("-x^150 - 1/x", "", "optimal"),
    ],
)
def test_a_kernel_needs_no_ordinary_point_near_its_example(tmp_path, formula, more, status):
    assert checked_kernel(formula_model(tmp_path, formula, more=more)).solve(a=0, b=0, c=0).status == status


@pytest.mark.parametrize("formula", ["x/(x - a) - 1/x - 5*x", "-log((x - a)^2) - 1/x - 4*x"])
def test_a_pole_between_the_points_of_the_scan_is_found(tmp_path, formula):
    assert numpy_kernel(formula_model(tmp_path, formula)).solve(a=3.3, b=0, c=0).status == "unbounded"


@needs_compiler
def test_names_that_the_generated_code_also_uses(tmp_path):
    parameters = ["np", "locals", "rows", "real", "in", "out", "self", "NAN", "POINTS", "int", "given", "status"]
    quantities = ["objective", "gradient", "hessian", "solve", "Solution", "math", "range", "backend", "quantities"]
    quantities += ["DECISIONS", "prepare", "endless", "len", "mask", "regime"]
    text = "format = 1\n[parameters]\n" + "".join(f"{name} = {{}}\n" for name in parameters)
    text += "[decisions]\ndecisions = {}\n[quantities]\n"
    text += "".join(f'{name} = "{k}*decisions"\n' for k, name in enumerate(quantities, 2))
    text += f'[objective]\nname = "cost"\nminimize = "({" + ".join(parameters)})/decisions + objective + 3*regime"\n'
    kernel, given = corrigenda.kernel(write_model(tmp_path, text)), dict.fromkeys(parameters, 6)
    assert kernel.backend == "c"
    assert kernel.solve(**given).objective == pytest.approx(120)
    assert kernel.objective(**given, decisions=1) == 122
    for k, name in enumerate(quantities, 2):
        assert getattr(kernel, name + "_" * (name not in ("prepare", "endless", "mask", "regime")))(decisions=1) == k


@needs_compiler
@pytest.mark.parametrize(
    ("name", "level"),
    [
        ("order_linked_credit", "-O1"),
        *((FAULTS / "integer_power", level) for level in ("-O0", "-O1", "-O2", "-O3", "-Os", "-Og")),
    ],
)
def test_the_source_compiles_at_each_level(tmp_path, name, level):
    paper, model = open_model(name)
    for file, text in emit(paper, lower(model)).items():
        (tmp_path / file).write_text(text, encoding="utf-8")
    done = subprocess.run(["cc", level, "-c", "main.c"], cwd=tmp_path, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (0, "")


def test_the_check_keeps_its_digits_next_to_the_edge_of_a_root():
    found = corrigenda.kernel(FAULTS / "near_a_root_edge").solve(a_1=10, a_2=4, a_3=0.5, a_4=4.2, a_5=100)
    scan = np.linspace(0.01, 3.3, 100_001)
    costs = 100 * (((3.3 - scan) * (4 - scan)) ** 0.25 + 3.6 / scan + 4.2 * scan)
    assert found.objective == pytest.approx(costs.min(), rel=1e-8)


def test_whole_numbers_may_meet_a_constraint_exactly():
    solve = checked_kernel(FAULTS / "whole_on_a_constraint").solve
    found = solve(a_1=0.2, a_2=3, a_3=4, a_4=3.4, a_5=2.4, a_6=4, a_7=1)
    assert (found.status, found.decisions["x"], found.decisions["z"]) == ("optimal", 2, 2)
    assert found.objective == pytest.approx(16 + 0.1 + 6 + 3.4 / 4)
