"""`solve` on models with poles, roots and signs, against values worked out by plain calculus; and its gate."""

import json
import math
from pathlib import Path

import pytest
import sympy
from typer.testing import CliRunner

from corrigenda.cli import app
from corrigenda.derive import Solver, solver_for
from corrigenda.judge.gate import policies
from corrigenda.judge.gate.point_oracle import PointOracle
from corrigenda.judge.optima import shared_optimum
from corrigenda.model import open_model
from corrigenda.notation import symbol
from corrigenda.oracle import NoValue, Oracle, OracleError
from corrigenda.solve import optimum
from corrigenda.solve.certify import bounds, rays
from corrigenda.solve.search import local

FOLDERS = Path(__file__).parents[1] / "faults" / "folders"


def write(folder, objective, domains, more=""):
    """`domains` is that of x, or one for each decision; n is whole. The parameters are a = 3/5 and k = 3."""
    sense, formula = objective.split(" ", 1)
    domains = {"x": domains} if isinstance(domains, str) else domains
    decisions = "\n".join(f'{n} = {{ domain = "{d}", integer = {str(n == "n").lower()} }}' for n, d in domains.items())
    (folder / "model.toml").write_text(
        f"format = 1\n{more}\n[parameters]\na = {{}}\nk = {{}}\n[decisions]\n{decisions}\n"
        f'[objective]\n{sense}imize = "{formula}"\n[[examples]]\nname = "1"\nvalues = {{ a = 0.6, k = 3 }}\n'
    )
    return folder


def solved(folder, **options):
    model = open_model(folder)[1]
    return shared_optimum(model, None, model.examples[0].values, **options)


def run(*arguments):
    result = CliRunner().invoke(app, ["solve", *map(str, arguments)])
    assert result.exit_code == 0, result.output
    return result


@pytest.mark.parametrize(
    ("folder", "objective", "decisions"),
    [
        ("past_the_pole", 1.375, {"T": 1}),
        ("positive_part", 14, {"Q": 5}),
        ("positive_part_of_power_curve", 43.75, {"S": 56.25}),
        ("mean_over_parameter", math.sqrt(6 * 108_000 * -5 * math.log(0.8)), {}),
        ("mean_through_phase", 644.0611887, {}),
        ("kernel_misses_integer", 1817.690843, {"m": 8}),
    ],
)
def test_folders(folder, objective, decisions):
    found = solved(FOLDERS / folder)
    assert (found.status, found.objective) == ("optimal", pytest.approx(objective, rel=1e-9))
    assert {name: found.decisions[name] for name in decisions} == pytest.approx(decisions)


@pytest.mark.parametrize("power", ["1", "1.5"])
def test_a_divergent_integral_is_named(power):
    text = run(FOLDERS / "divergent_demand", "--set", f"b={power}").stdout
    assert "infeasible" in text and "an integral diverges" in text and "TC =" not in text


OPTIMA = [
    ("min (x - 5)^n + 1", {"x": "[1, 6]", "n": "[2, 3]"}, -63),
    ("max (x - 5)^(2*n) - x", {"x": "[3, 6]", "n": "[1, 2]"}, 13),
    ("min (-2)^n + (x - 1)^2 + 1", {"x": "[0, 3]", "n": "[0, 6]"}, -31),
    ("min x^n + 2", {"x": "[-1/2, 1]", "n": "[0, 3]"}, 1.5),
    ("min (x - 5)^k", "[1, 6]", -64),
    ("min x^(1/3)", "[-8, 27]", -2),
    ("max x^(2/3)", "[-27, 8]", 9),
    ("min (x - 1/3)^(2/3) + 1", "[-4, 5]", 1),
    ("min x - 3*x^(1/3)", "[-27, 8]", -18),
    ("max x - 3*x^(1/3)", "[-8, 1]", 2),
    ("min x^(3/5)", "[-32, 1]", -8),
    ("min x^a + 1", "[-32, 1]", 1),
    ("min sqrt(x - 3) + x", "[0, 9]", 3),
    ("min sqrt(x^2 - 2) + x", "[0, 9]", math.sqrt(2)),
    ("min sqrt(x) + 1", "[0, 9]", 1),
    ("max log(x - 2) - x", "[-9, 9]", -3),
    ("min sqrt(x - y) + (x - 1)^2 + (y - 3)^2", {"x": "[0, 9]", "y": "[0, 9]"}, 2),
    ("min sqrt(x - 3)^2 + x", "[0, 9]", 3),
    ("min sqrt(x - 3)*sqrt(x - 3) + 1", "[0, 9]", 1),
    ("min exp(log(x - 1)) + 4/x^2", "[1/2, 9]", 2),
    ("min x^(1/6)*x^(1/6) + 1", "[-8, 1]", 1),
    ("min sqrt(x^2) + 1", "[-8, -2]", 3),
    ("min sqrt(x^(2/3))", "[-27, -8]", 2),
    ("max (x^(2/3))^(3/2)", "[-27, 8]", 27),
    ("min (x^(1/3))^k", "[-27, 8]", -27),
    ("min piecewise(n, n < 4, 8 - n/2) + 20/n", {"n": "[1, 5]"}, 9.5),
    ("min piecewise(0, x = 2, 1 + x)", "[0, 5]", 0),
    ("min 1/x + integral(1/(2 - t)^2, t, 0, x)", "[1/10, 10]", 1.5),
    ("min x + integral(exp(-(x - 1)*t), t, 0, oo)", "[-5, 5]", 3),
    ("min x + integral(t^(x - 2), t, 0, 1)", "[0, 5]", 3),
    ("min piecewise(n, n > 2, 9) + x", {"x": "[1, 2]", "n": "[2, 3]"}, 4),
    ("min sqrt(-x*exp(-900*x^2)) + (x - 3)^2", "[-1, 5]", 9),
    ("min 4/(10^9*x) + 10^9*x + (y - 2)^2", {"x": "(0, oo)", "y": "[1, oo)"}, 4),
    ("min sqrt(log(x/10^7)) + 1", "(0, oo)", 1),
    ("min 4/x + 10^18*x", "(0, 1/10^8]", 4e9),
]


@pytest.mark.parametrize(("objective", "domains", "best"), OPTIMA)
def test_signs_roots_and_poles(tmp_path, objective, domains, best):
    found = solved(write(tmp_path, objective, domains))
    assert (found.status, found.objective) == ("optimal", pytest.approx(best, rel=1e-9))


@pytest.mark.parametrize("stated", ['quantities.R = "sqrt(x - 3)"', 'definitions.R = "sqrt(x - 3)"'])
def test_a_root_keeps_its_domain_when_its_name_is_squared(tmp_path, stated):
    found = solved(write(tmp_path, "min R^2 + x", "[0, 9]", stated))
    assert (found.status, found.objective) == ("optimal", 3)


@pytest.mark.parametrize(
    ("more", "best"),
    [
        ('constraints = ["sqrt(x - 3)^2 <= 5"]', 3),
        ('definitions.R = "sqrt(x - 3)^2"', 3),
        ('constraints = ["R^2 <= 5"]\nquantities.R = "sqrt(x - 3)"', 3),
        ('constraints = ["x^2 >= 4/10^18", "x <= 3/10^9"]', 2e-9),
        ('constraints = ["x*exp(-x/10^9) >= 10^8"]', 111832559.158963),
    ],
)
def test_feasible_sets_that_are_easy_to_lose(tmp_path, more, best):
    found = solved(write(tmp_path, "min x", "(0, oo)", more))
    assert (found.status, found.objective) == ("optimal", pytest.approx(best, rel=1e-9))


def test_a_cancelled_logarithm_still_excludes_zero(tmp_path):
    found = solved(write(tmp_path, "min exp(log(x - 2))^a + 1", "[0, 9]"))
    assert not found.attained and found.decisions["x"] > 2


def test_a_policy_lies_exactly_on_an_edge_that_is_a_decimal(tmp_path):
    found = solved(write(tmp_path, "min (x/a - 3.6)^(2/3) + 1", "(0, 9]"))
    assert (found.objective, found.policy[symbol("x")]) == (1, sympy.Rational("2.16"))


@pytest.mark.parametrize("objective", ["min sqrt(a - k)*sqrt(2*a - k) + x", "min (a - k)^a + x", "min sqrt(-x) + x"])
def test_what_is_real_nowhere_has_no_policy(tmp_path, objective):
    found = solved(write(tmp_path, objective, "[1, 2]"))
    assert (found.status, found.objective, found.fault) == ("infeasible", None, "")


@pytest.mark.parametrize(
    "objective",
    ["max x^0.001/(1 + x^0.001/100)", "max atan(log(x)/10^6)", "max 100 - 100/x^0.0001", "max x^0.001 - x^0.002/100"],
)
def test_a_slow_rise_is_not_unbounded(tmp_path, objective):
    found = solved(write(tmp_path, objective, "(0, oo)"))
    assert (found.status, found.attained, found.fault) == ("best found", False, "")


@pytest.mark.parametrize(
    ("objective", "domain"),
    [
        ("max x^0.001 - 50", "(0, oo)"),
        ("max log(x) - 1/x", "(0, oo)"),
        ("min log(x) + x", "(0, 5)"),
        ("max exp(x^2) - x^9", "(0, oo)"),
        ("max x + 5*sin(x)", "(0, oo)"),
        ("min x^(1/3)", "(-oo, oo)"),
        ("min 1/(x - 2) + x", "[0, 5]"),
        ("max integral(1/(2 - t), t, 0, x)", "[0, 5]"),
        ("max x*atan(x)", "(0, oo)"),
        ("min log((x - 2)^2) + x", "[0, 5]"),
    ],
)
def test_unbounded_is_proved(tmp_path, objective, domain):
    found = solved(write(tmp_path, objective, domain))
    assert found.status == "unbounded" and found.ray.proved


def test_a_removable_singularity_of_a_stated_formula_passes_the_gate(tmp_path):
    model = open_model(write(tmp_path, "min 4/x + (exp((k - 3)*x) - 1)/(k - 3)", "(0, 9]"))[1]
    found = shared_optimum(model, None, model.examples[0].values)
    assert (found.status, found.objective) == ("optimal", pytest.approx(4))


def assert_stopped(found, words):
    assert (found.status, found.objective, found.enclosure, found.ray) == ("undecided", None, None, None)
    assert words in found.fault and "Internal fault" in found.note


def break_integrator(monkeypatch, change):
    compact = Solver._compact

    def broken(self, node):
        return change(compact(self, node)) if isinstance(node, sympy.Integral) else compact(self, node)

    monkeypatch.setattr(Solver, "_compact", broken)


@pytest.mark.parametrize("certify", [True, False])
def test_a_broken_integrator_gives_no_policy(tmp_path, monkeypatch, certify):
    break_integrator(monkeypatch, lambda value: value * sympy.Rational(1001, 1000))
    assert_stopped(solved(write(tmp_path, "min k/x + integral(t, t, 0, x)", "(0, 9]"), certify=certify), "and not")


def test_an_integrator_that_is_wrong_only_far_from_the_optimum_is_caught(tmp_path, monkeypatch):
    break_integrator(monkeypatch, lambda value: value + sympy.Max(symbol("x") - 8, 0))
    assert_stopped(solved(write(tmp_path, "min k/x + integral(t, t, 0, x)", "(0, 9]")), "and not")


def test_an_integrator_that_passes_a_pole_is_caught_by_the_command(tmp_path, monkeypatch):
    monkeypatch.setattr(Solver, "convergence", ())
    write(tmp_path, "min 1/x + integral(1/(2 - t)^3, t, 0, x)", "[3, 10]")
    result = run(tmp_path, "--json")
    answer = json.loads(result.stdout)
    assert (answer["status"], answer["objective"], answer["decisions"]) == ("undecided", None, {})
    assert "Internal fault" in result.stderr


def test_a_broken_bound_certifies_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(bounds.Bounder, "__call__", lambda self, box, enough: bounds.Bound(-math.inf, box))
    monkeypatch.setattr(local, "_scan", lambda piece, search: [[1.0]])
    assert_stopped(solved(write(tmp_path, "min (x - 1)^2*((x - 6)^2 - 1/10) + 1", "[0, 9]")), "beats the certificate")


def test_a_lost_constraint_is_caught(tmp_path, monkeypatch):
    free = open_model(write(tmp_path, "min (x - 1)^2 + 1", "[0, 9]"))[1]
    monkeypatch.setattr(policies, "optimise", lambda model, *rest: optimum.optimise(free, *rest))
    assert_stopped(solved(write(tmp_path, "min (x - 1)^2 + 1", "[0, 9]", 'constraints = ["x >= 2"]')), "breaks x >= 2")


def test_a_false_infeasible_is_caught(tmp_path, monkeypatch):
    monkeypatch.setattr(policies, "optimise", lambda *arguments: optimum.Optimum("infeasible"))
    assert_stopped(solved(write(tmp_path, "min x", "[1, 9]")), "all conditions hold")


def test_a_broken_proof_of_growth_gives_no_ray(tmp_path, monkeypatch):
    monkeypatch.setattr(rays, "eventually_positive", lambda *arguments, **options: True)
    assert_stopped(solved(write(tmp_path, "max x^0.001/(1 + x^0.001/100)", "(0, oo)")), "does not go on improving")


def test_an_infeasible_ray_is_caught(tmp_path, monkeypatch):
    free = solved(write(tmp_path, "max x", "(0, oo)"))
    monkeypatch.setattr(policies, "optimise", lambda *arguments: free)
    assert_stopped(solved(write(tmp_path, "max x", "(0, oo)", 'constraints = ["x <= 10^20"]')), "is not feasible")


def test_nothing_is_certified_where_the_oracle_cannot_tell(tmp_path, monkeypatch):
    def give_up(self, formula):
        raise OracleError("no luck")

    monkeypatch.setattr(Oracle, "number", give_up)
    found = solved(write(tmp_path, "min 4/x + x", "(0, 9]"))
    assert (found.status, found.objective, found.enclosure, found.fault) == ("best found", 4, None, "")


def test_the_oracle_takes_a_limit_in_the_inputs_only_where_there_is_one(tmp_path):
    model = open_model(write(tmp_path, "min 4/x + x", "(0, 9]"))[1]
    a, k, x = map(symbol, "akx")
    at = PointOracle(solver_for(model, model.regimes[0].name), {a: 0, k: 3, x: 2})
    assert at((sympy.exp(a * x) - 1) / a) == pytest.approx(2, rel=1e-15)
    assert at((k**2 - 9) / (k - 3)) == pytest.approx(6, rel=1e-15)
    assert at.ball((sympy.exp(a) - 1 - a) / a).contains(0)
    for formula in (x / a, sympy.log(a), 1 / (x - 2)):
        with pytest.raises(NoValue):
            at(formula)
