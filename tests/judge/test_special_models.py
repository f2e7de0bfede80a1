"""Models and claims with special functions: how they are declared, derived, judged, rechecked and solved."""

import math
import subprocess
import sys
from pathlib import Path

import mpmath
import pytest
import sympy
from small_paper import MODEL, equation, write

import corrigenda
from corrigenda.derive import derive, evaluate, solver_for
from corrigenda.derive.series import taylor
from corrigenda.model import InputError, read_paper
from corrigenda.notation import symbol
from corrigenda.report.recheck import recheck_script

REORDER_POINT = Path(__file__).parents[2] / "examples" / "reorder_point"
LIFETIME = """
format = 1
functions = ["Gamma", "W", "N=normcdf"]
[parameters]
b = {}
c = {}
[decisions]
x = {}
[definitions]
"R(u)" = "exp(-(u/c)^b)"
[quantities]
life = "integral(R(u), u, 0, oo)"
[objective]
name = "TC"
minimize = "life/x + x*N(b) + W(c)"
[[examples]]
name = "1"
values = { b = 1.5, c = 2 }
"""
AGEING = """
format = 1
parameters = { Q = {}, h = {}, theta = {} }
decisions = { T = {} }
phases = [{ stock = "I", during = ["0", "T"], rate = "-theta*t*I", starts_at = "Q" }]
quantities = { HC = "h*integral(I(t), t, 0, T)" }
objective = { minimize = "HC + 1/T" }
"""


def verdicts(findings):
    return {finding.id: finding.verdict for finding in findings}


def rechecked(findings, folder):
    (folder / "recheck.py").write_text(recheck_script("paper", list(findings)))
    return subprocess.run([sys.executable, folder / "recheck.py"], capture_output=True, text=True).stdout


def test_the_reorder_point_is_audited_and_rechecked(tmp_path):
    findings = corrigenda.audit(REORDER_POINT)
    assert [name for name, verdict in verdicts(findings).items() if verdict != "confirmed"] == ["2"]
    (wrong,) = (finding for finding in findings if finding.id == "2")
    assert r"h - \frac{p D}{Q} \left(1 - \Phi\left(z\right)\right)" in wrong.repair.latex
    assert "1 of 1 witnesses hold" in rechecked(findings, tmp_path)


def test_the_reorder_point_kernel_meets_the_classical_iteration():
    lot = math.sqrt(2 * 1200 * 60 / 2)
    for _ in range(60):
        z = float(mpmath.sqrt(2) * mpmath.erfinv(1 - 2 * 2 * lot / (9 * 1200)))
        lot = math.sqrt(1200 * (60 + 9 * 40 * float(mpmath.npdf(z) - z * mpmath.ncdf(-z))))
    found = corrigenda.kernel(REORDER_POINT).solve(D=1200, mu=150, sigma=40, K=60, h=2, p=9)
    assert [found.decisions["r"], found.decisions["Q"]] == pytest.approx([150 + 40 * z, lot], rel=1e-9)


def test_claims_use_the_letters_of_the_model_unless_they_declare_them(tmp_path):
    claims = [
        equation(1, r"life = c \Gamma(1 + 1/b)"),
        equation(2, r"life = c \Gamma(1/b)"),
        equation(3, r"TC = life/x + x (1 - F(-b)) + c e^{-W(c)}"),
        equation(4, r"TC = life/x + x N(b) + W(2c)"),
        equation(5, r"life = \Phi(b)"),
    ]
    findings = corrigenda.audit(write(tmp_path / "a", *claims, model=LIFETIME, head="functions = ['F=normcdf']"))
    assert list(verdicts(findings).values()) == ["confirmed", "refuted", "confirmed", "refuted", "unreadable"]
    assert "2 of 2 witnesses hold" in rechecked(findings, tmp_path)
    factor = write(tmp_path / "b", equation(1, "W(1 - x) = W - W x"), model=LIFETIME, head="symbols = ['W']")
    assert "unreadable" not in verdicts(corrigenda.audit(factor)).values()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"W", ', "", "add 'W=LambertW' to `functions`"),
        ('"W", ', '"W", "c=gamma", ', "already declared"),
        ('"W", ', '"f", ', "declares no special function"),
        ("W(c)", "W*c", "argument in brackets"),
    ],
)
def test_a_wrong_declaration_is_refused(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read_paper(write(tmp_path / "paper", model=LIFETIME.replace(old, new)))


def test_a_decay_that_grows_with_time_stays_an_integral_and_is_proved_against_erf(tmp_path):
    area = r"HC = h Q \sqrt{\frac{\pi}{2\theta}} \erf(T \sqrt{\theta/2})"
    curve = r"I(t) = Q e^{-\theta t^2/2}"
    folder = write(tmp_path / "paper", equation(1, curve), equation(2, area), model=AGEING)
    assert not derive(read_paper(folder).model(None)).objective.has(sympy.erf, sympy.erfc)
    assert [(f.verdict, f.evidence["kind"]) for f in corrigenda.audit(folder)] == [("confirmed", "proof")] * 2


def test_a_demand_that_follows_the_normal_distribution_is_derived(tmp_path):
    text = MODEL.replace("-D - theta*I", "-D*normcdf(t - 1)")
    model = read_paper(write(tmp_path / "paper", model=text)).model(None)
    point = {**model.examples[0].values, symbol("T"): sympy.S(2)}
    assert float(evaluate(solver_for(model).value("Q"), point)) == pytest.approx(100)


@pytest.mark.parametrize(
    ("function", "reference", "place"),
    [(sympy.erf, mpmath.erf, 0), (sympy.LambertW, mpmath.lambertw, 0), (sympy.gamma, mpmath.gamma, 2)],
)
def test_a_series_has_the_coefficients_of_numeric_differentiation(function, reference, place):
    x = symbol("x")
    found = [float(term.subs(x, 1)) for term in taylor(function(place + x), [x], 4)]
    assert found == pytest.approx([float(mpmath.re(c)) for c in mpmath.taylor(reference, place, 4)], abs=1e-10)


@pytest.mark.parametrize(("mu", "sigma", "r"), [(2325, 33, 47), (1e6, 1, 3), (150, 4, 215), (1e7, 1e6, 1.1e7)])
def test_a_kernel_finds_a_far_and_narrow_bell(mu, sigma, r):
    z = mpmath.mpf(r - mu) / sigma
    found = corrigenda.kernel(REORDER_POINT).B(D=1200, mu=mu, sigma=sigma, K=60, h=2, p=9, r=r, Q=300)
    assert found == pytest.approx(float(sigma * (mpmath.npdf(z) - z * mpmath.ncdf(-z))), rel=1e-10, abs=0)


def test_a_kernel_integrates_a_bell_over_a_finite_range(tmp_path):
    text = (Path(REORDER_POINT) / "model.toml").read_text()
    (tmp_path / "model.toml").write_text(text.replace('"Phi(z)"', '"integral(f(x), x, 0, r)"'))
    service = corrigenda.kernel(tmp_path).service
    for mu, sigma, r in [(1e5, 2, 2e5), (138.5, 13.28, 1.35), (150, 40, 215)]:
        exact = mpmath.ncdf(r, mu, sigma) - mpmath.ncdf(0, mu, sigma)
        found = service(D=1200, mu=mu, sigma=sigma, K=60, h=2, p=9, r=r, Q=300)
        assert found == pytest.approx(float(exact), rel=1e-10, abs=0)
