"""The bundled models' kernels against the closed forms and the oracle, and the check that guards generation."""

import json
import os
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from kernel_helpers import LOT_SIZE, arguments, numpy_kernel, write_model
from mpmath import exp, mpf, quad
from styles import STYLES
from sympy import Rational

from corrigenda.derive import DerivationError, Evaluation, derive, solver_for
from corrigenda.kernels import generate, stable
from corrigenda.model import open_model
from corrigenda.notation import symbol
from corrigenda.oracle import Oracle

CLOSED = [
    "bertrand_cournot:bertrand_1",
    "bertrand_cournot:cournot_2",
    "order_linked_credit",
    "preservation:complete",
    "preservation:partial",
    "two_phase_discount:linear",
    "two_phase_discount:power",
]


@pytest.mark.parametrize("name", CLOSED)
def test_every_function_matches_the_closed_form(name):
    model, kernel = open_model(name)[1], numpy_kernel(name)
    for case in derive(model).regimes.values():
        for point in solver_for(model, case.name).region.points(2, seed=99):
            exact, given = Evaluation(point, 256), arguments(point)
            for function, formula in {"objective": case.objective, **case.quantities}.items():
                assert getattr(kernel, function)(**given) == pytest.approx(float(exact(formula)), rel=1e-11)
            for found, matrix in ((kernel.gradient(**given), case.gradient), (kernel.hessian(**given), case.hessian)):
                assert found.ravel() == pytest.approx([float(exact(entry)) for entry in matrix], rel=1e-9)


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("order_linked_credit", {"theta": "0", "lambda": "0"}),
        ("order_linked_credit", {"lambda": "-0.08"}),
        ("order_linked_credit", {"lambda": "-1e-7"}),
        ("weibull_credit", {"lambda": "0", "beta": "2.5", "p": "70", "M": "0.3"}),
    ],
)
def test_singular_points_match_the_oracle(name, changes):
    model = open_model(name)[1]
    example = model.examples[0]
    point = {**example.values, **example.policy, **{symbol(key): Rational(text) for key, text in changes.items()}}
    point = {key: float(value) for key, value in point.items()}
    expected = Oracle(model, "1", point, 18)(symbol(model.objective))
    assert numpy_kernel(name).objective(**arguments(point)) == pytest.approx(float(expected), rel=1e-13)


@pytest.mark.parametrize("gap", [0, 1e-9, 1e-4, 0.02])
@pytest.mark.parametrize("shape", [1.05, 1.5, 3.7])
def test_quadrature_next_to_a_branch_point(gap, shape):
    example = open_model("weibull_credit")[1].examples[0]
    given = arguments(example.values) | {"gamma": 0.4 - gap, "beta": shape, "p": 70.0, "T": 9.0}
    start, end = mpf(0.4) - given["gamma"], mpf(0.2) * 9 - given["gamma"]
    stock = 62 * (0.4 + quad(lambda x: exp(0.4 * (x**shape - start**shape)), [start, start + 1e-3, end]))
    assert numpy_kernel("weibull_credit").S(**given) == pytest.approx(float(stock), rel=1e-11)


def test_a_row_in_no_regime_is_nan():
    given = arguments(open_model("weibull_credit")[1].examples[1].values) | {"p": 70, "T": np.array([2.5, 3.5])}
    kernel = numpy_kernel("weibull_credit")
    assert np.isnan(kernel.objective(**given)).tolist() == [True, False]
    assert np.isnan(kernel.hessian(**given)).all(axis=(1, 2)).tolist() == [True, False]


def test_the_record_covers_boundaries_and_singularities():
    accuracy = generate(*open_model("order_linked_credit")).accuracy
    assert accuracy["singularities"] == ["lambda = 0", "theta = 0", "lambda + theta = 0"]
    assert min(accuracy["points"].values()) >= 6
    assert 0 < accuracy["errors"]["objective"]["worst"] <= accuracy["errors"]["objective"]["target"] == 1e-13
    assert json.loads(json.dumps(accuracy)) == accuracy


@pytest.mark.parametrize("style", ["rent_above_a_capacity", "demand_that_follows_the_price_change"])
def test_the_check_takes_curved_corners_and_derivatives(tmp_path, style):
    accuracy = generate(*open_model(write_model(tmp_path, STYLES[style]))).accuracy
    assert accuracy["points"]["domain"] == 8
    assert accuracy["errors"]["hessian"]["worst"] < 1e-13


def test_an_unstable_kernel_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(stable, "_radius", lambda order: Fraction(1, 10**9))
    with pytest.raises(DerivationError, match="fails its check: objective is off"):
        generate(*open_model(write_model(tmp_path, LOT_SIZE)))


def test_output_is_the_same_under_another_hash_seed_and_instruction_set():
    script = (
        "import json; from corrigenda.kernels import generate; from corrigenda.model import open_model;"
        "made = generate(*open_model('preservation:complete')); print(json.dumps([made.files, made.accuracy]))"
    )
    simd = np.show_config(mode="dicts")["SIMD Extensions"].get("found", [])
    changed = {"PYTHONHASHSEED": "77", "NPY_DISABLE_CPU_FEATURES": " ".join(simd)}
    other = subprocess.run([sys.executable, "-c", script], env=os.environ | changed, capture_output=True, check=True)
    made = generate(*open_model("preservation:complete"))
    assert json.loads(other.stdout) == [made.files, made.accuracy]
