"""A slip in the algebra costs a statement or a procedure an `undecided`, and never gives it a wrong verdict."""

import dataclasses
import pathlib

import pytest
from flint import arb
from test_statements import HILLS, LOT, judged

from corrigenda.derive.stocks import StockCurves
from corrigenda.evidence import Proof, Witness
from corrigenda.judge import procedures
from corrigenda.judge.gate import statements as gate
from corrigenda.judge.judged import Judged
from corrigenda.judge.statements import domain, examples, sweep
from corrigenda.judge.statements.stage import judge_statements
from corrigenda.model.claims import read_dossier
from corrigenda.oracle import OracleError
from corrigenda.run.workers import inline
from corrigenda.solve import procedure
from corrigenda.solve.algebra.orthant import POSITIVE
from corrigenda.solve.algebra.signs import Prover
from corrigenda.solve.inequalities import Decision

FOLDERS = pathlib.Path(__file__).parents[1] / "faults" / "folders"
FREE = """
format = 1
parameters = { a = {}, b = {}, n = { domain = "[1, oo)", integer = true } }
decisions.x = {}
objective = { name = "F", minimize = "a/x + b*x" }
[[examples]]
name = "1"
values = { a = 4, b = 1, n = 2 }
"""
# One claim of each kind and verdict that rests on the holding cost, which is an integral.
KINDS = [
    'kind = "inequality"; holds = "HC > 0"',
    'kind = "inequality"; holds = "HC < K"',
    'kind = "convex"; variables = ["Q"]; of = "HC"',
    'kind = "concave"; variables = ["Q"]; of = "HC"',
    'kind = "hessian_test"; variables = ["Q"]; concludes = "maximum"',
    'kind = "unimodal"; example = "1"; variables = ["Q"]; box = { Q = [1, 30] }',
    'kind = "roots"; example = "1"; polynomial = "lot"; counts = { positive = 1 }',
    'kind = "roots"; example = "1"; polynomial = "lot"; counts = { positive = 2 }',
    'kind = "policy"; example = "1"; holds = "HC > 1"',
    'kind = "policy"; example = "1"; holds = "HC < 1"',
    'kind = "attained"; example = "1"',
    'kind = "optimum"; example = "1"; holds = "Q < 19"',
    'kind = "optimum"; example = "1"; holds = "Q > 19"',
    'kind = "optimum"; example = "1"; holds = "Q = 15"; vary = "K"; over = [4, 12]',
    'kind = "comparison"; example = "2"; versus = "1"; falls = ["Q"]',
    'kind = "comparison"; example = "2"; versus = "1"; rises = ["Q"]',
    'kind = "trend"; example = "1"; vary = "K"; over = [4, 12]; rises = ["Q"]',
    'kind = "trend"; example = "1"; vary = "K"; over = [4, 12]; falls = ["Q"]',
    'kind = "trend"; example = "1"; vary = "K"; over = [4, 12]; peaks = ["Q*(16 - K)"]',
]
ON_HILLS = [
    'kind = "stationary"; variables = ["x"]; count = "at most one"',
    'kind = "convex"; variables = ["n"]',
    'kind = "unimodal"; given = { n = 4 }; variables = ["x"]; box = { x = [1, 9] }',
    'kind = "best"; vary = "n"; over = [3, 5]; at = 4',
    'kind = "best"; vary = "n"; over = [3, 5]; at = 5',
    'kind = "trend"; vary = "n"; over = [3, 5]; bends = ["G"]',
    'kind = "trend"; vary = "n"; over = [3, 5]; bends = ["-G"]',
]


def own(model, folder):
    """The model under a title of its own, so that no broken derivation is shared with another test."""
    return f'{model}\n[paper]\ntitle = "{folder.name}"\n'


def is_fault(finding):
    return finding.verdict == "undecided" and "fault" in finding.evidence


@pytest.fixture
def broken_integrator(monkeypatch):
    right = StockCurves.integral
    monkeypatch.setattr(StockCurves, "integral", lambda *arguments: 2 * right(*arguments))


@pytest.fixture
def no_search(monkeypatch):
    monkeypatch.setattr(domain, "refute", lambda *arguments: None)


@pytest.mark.parametrize("keys", KINDS)
def test_a_broken_integrator_gives_no_verdict(tmp_path, broken_integrator, keys):
    (finding,) = judged(tmp_path, keys, own(LOT, tmp_path))
    assert is_fault(finding), finding.evidence


@pytest.mark.parametrize("keys", ON_HILLS)
def test_no_verdict_leaves_without_the_oracle(tmp_path, monkeypatch, keys):
    def cannot_tell(*arguments):
        raise OracleError("it is out of order")

    monkeypatch.setattr(gate.BallOracle, "ball", cannot_tell)
    (finding,) = judged(tmp_path, keys + '; example = "1"', HILLS)
    assert finding.verdict == "undecided" and not is_fault(finding) and "out of order" in finding.evidence["text"]


@pytest.mark.parametrize(
    "holds",
    [
        "a - b > F",
        "F - a/x > b*x",
        "x < 10^9",
        "10^12 * x > 1",
        "piecewise(0 - a, x > 5 and x < 5.000001, a) > 0",
        "piecewise(a, x < 7, b, x > 7, 0 - a) > 0",
        "(0 - a)^n > 0",
        "(x - 700)^2 > 1/1000",
    ],
)
def test_a_broken_sign_prover_confirms_nothing_false(tmp_path, monkeypatch, no_search, holds):
    monkeypatch.setattr(domain, "prove", lambda *arguments: Decision(True, Proof(method="broken")))
    (finding,) = judged(tmp_path, f'kind = "inequality"; holds = "{holds}"', FREE)
    assert is_fault(finding), finding.evidence


def test_a_broken_rule_of_signs_proves_no_convexity(tmp_path, monkeypatch, no_search):
    monkeypatch.setattr(Prover, "signs", lambda self, node: POSITIVE)
    assert is_fault(judged(tmp_path, 'kind = "convex"; variables = ["x"]; of = "log(F) - x^2"', FREE)[0])


def test_a_false_witness_refutes_nothing(tmp_path, monkeypatch):
    def anywhere(relation, region, *more):
        return Decision(False, Witness(point={}, left="0", right="1"), point=next(region.points(1)))

    monkeypatch.setattr(domain, "refute", anywhere)
    assert is_fault(judged(tmp_path, 'kind = "inequality"; holds = "F > 0"', FREE)[0])


def test_a_broken_path_proves_no_relation_at_the_optimum(tmp_path, monkeypatch):
    monkeypatch.setattr(sweep.InputSweep, "stretches", lambda self, *more, **_: [sweep.Stretch(4, 12, (1,))])
    keys = 'kind = "optimum"; example = "1"; holds = "(Q - 15.8)^2 > 0.1"; vary = "K"; over = [4, 12]'
    assert is_fault(judged(tmp_path, keys)[0])


def test_a_lost_root_is_noticed(tmp_path, monkeypatch):
    right = examples.isolate
    monkeypatch.setattr(examples, "isolate", lambda values: [root for root in right(values) if root.value > arb(0)])
    assert is_fault(judged(tmp_path, 'kind = "roots"; example = "1"; polynomial = "lot"; counts = { real = 2 }')[0])


@pytest.mark.parametrize(
    ("keys", "verdict", "assuming"),
    [
        ('holds = "sqrt(0 - F) >= 0"', "undecided", None),
        ('holds = "sqrt(0 - F)^2 >= 0"', "undecided", None),
        ('holds = "log(0 - x)^2 >= 0"', "undecided", None),
        ('holds = "F < 0"; where = ["a > b", "b > 2*a"]', "undecided", None),
        ('holds = "sqrt(a - b)^2 >= 0"', "confirmed", "a - b >= 0"),
        ('holds = "sqrt(x - 2) + 1 > 0"', "confirmed", "x - 2 >= 0"),
        ('holds = "asin(x)^2 >= 0"', "confirmed", "1 - x^2 >= 0"),
        ('holds = "(a - b)^(1/3) >= 0"', "refuted", None),
        ('holds = "integral(t^(0 - b), t, 0, 1) > 0"', "confirmed", "b < 1"),
        ('holds = "integral(t^(0 - 2), t, 0, 1) < 0"', "undecided", None),
        ('holds = "(a - b)^n >= 0"', "refuted", None),
        ('holds = "(a - b)^(2*n) >= 0"', "confirmed", None),
        ('holds = "piecewise(a, x < 7, b, x > 7, 0 - a) > 0"', "refuted", None),
        ('holds = "max(x - a, 0) + min(x, a) >= x"', "confirmed", None),
        ('holds = "x > 1"; where = ["x > 5", "x < 5.0000001"]', "confirmed", None),
    ],
)
def test_inequalities_at_the_edge_of_their_meaning(tmp_path, keys, verdict, assuming):
    (finding,) = judged(tmp_path, f'kind = "inequality"; {keys}', FREE)
    assert (finding.verdict, finding.assuming, is_fault(finding)) == (verdict, assuming, False), finding.evidence


@pytest.mark.parametrize(
    ("kind", "subject", "verdict"),
    [
        ("convex", "1/(x - 1)^2", "undecided"),
        ("convex", "a/(x^2 - 2*x + 1)", "undecided"),
        ("concave", "(x - 1)^(2/3)", "undecided"),
        ("concave", "log((x - 1)^2)", "undecided"),
        ("concave", "sqrt(x - 1)", "confirmed"),
        ("convex", "1/(x + 1)^2", "confirmed"),
    ],
)
def test_curvature_says_nothing_across_a_pole_or_a_cusp(tmp_path, kind, subject, verdict):
    (finding,) = judged(tmp_path, f'kind = "{kind}"; variables = ["x"]; of = "{subject}"', FREE)
    assert (finding.verdict, is_fault(finding)) == (verdict, False), finding.evidence


def test_a_pole_may_part_two_stationary_points(tmp_path):
    model = FREE.replace("a/x + b*x", "1/(x - 3)^2 + (x - 3)^2")
    (finding,) = judged(tmp_path, 'kind = "stationary"; variables = ["x"]; count = "at most one"', model)
    assert finding.verdict == "refuted"
    assert all(
        float(low) <= zero <= float(high) for (low, high), zero in zip(finding.evidence["zeros"], (2, 4), strict=True)
    )


def test_a_lot_is_positive_where_its_integral_converges():
    dossier = read_dossier(str(FOLDERS / "divergent_demand"))
    (finding,) = judge_statements(dossier, inline(dossier), Judged()).findings
    assert (finding.verdict, finding.assuming) == ("confirmed", "b < 1")


def judged_procedure(folder, step):
    (folder / "model.toml").write_text(own(LOT.replace("cap = 30", "cap = 3000"), folder))
    entry = f'id = "p"\nname = "The rule"\nline = 1\nexamples = ["1"]\nsteps = [{{ says = "A step.", {step} }}]'
    (folder / "claims.toml").write_text(f"format = 1\n[[procedures]]\n{entry}\n")
    dossier = read_dossier(str(folder))
    return procedures.judge_procedures(dossier, inline(dossier), Judged()).findings[0]


@pytest.mark.parametrize("step", ['set = { Q = "sqrt(2*K*D/h)" }', 'set = { Q = "sqrt(K*D/h)" }'])
def test_a_broken_integrator_gives_no_verdict_on_a_procedure(tmp_path, broken_integrator, step):
    assert is_fault(judged_procedure(tmp_path, step))


def test_a_broken_root_finder_refutes_no_procedure(tmp_path, monkeypatch):
    right = procedure.stationary_points

    def off(*arguments):
        found = right(*arguments)
        return [dataclasses.replace(one, decisions={s: 1.2 * x for s, x in one.decisions.items()}) for one in found]

    monkeypatch.setattr(procedure, "stationary_points", off)
    assert is_fault(judged_procedure(tmp_path, 'stationary = ["Q"]'))
