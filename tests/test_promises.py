"""A program written against release 06f553e keeps working, and what it stored still opens whole."""

import doctest
import json
import runpy
import shutil
import subprocess
from pathlib import Path

import pytest
import sympy

import corrigenda
from corrigenda import outputs
from corrigenda.kernels.emit import emit
from corrigenda.kernels.program import lower
from corrigenda.model import open_model
from corrigenda.pipeline import audit_in_full

RELEASED = Path(__file__).parent / "released"
PROGRAMS = RELEASED / "programs"
PAPERS = ("shop", "typed")
# The release judged a row that sums up others at the inputs of the row above it.
CORRECTED = {"table-1/D=450.2/TC": "unreadable"}


def stored(paper, name="audit.json"):
    return json.loads(
        (RELEASED / "out" / ("reports" if name == "audit.json" else "generated") / paper / name).read_text()
    )


def missing_keys(old, new, path=""):
    """The keys that `old` has at any depth and `new` lacks. Lists are paired in order."""
    if isinstance(old, list) and isinstance(new, list):
        return [
            key
            for index, pair in enumerate(zip(old, new, strict=False))
            for key in missing_keys(*pair, f"{path}/{index}")
        ]
    if not isinstance(old, dict):
        return []
    new = new if isinstance(new, dict) else {}
    lost = [f"{path}/{key}" for key in old if key not in new]
    return lost + [key for name in old if name in new for key in missing_keys(old[name], new[name], f"{path}/{name}")]


@pytest.fixture(scope="module")
def today():
    return {result.name: result for result in audit_in_full([str(RELEASED / "papers" / name) for name in PAPERS])}


@pytest.mark.parametrize("paper", PAPERS)
def test_a_stored_folder_keeps_its_claims_and_verdicts(today, paper):
    expected = {claim["id"]: CORRECTED.get(claim["id"], claim["verdict"]) for claim in stored(paper)["claims"]}
    assert {finding.id: finding.verdict for finding in today[paper].judged.findings} == expected
    assert not today[paper].warnings


@pytest.mark.parametrize("paper", PAPERS)
def test_every_key_is_still_written(today, paper):
    old, new = stored(paper), json.loads(today[paper].reports["audit.json"])
    for audit in (old, new):
        audit["claims"] = {claim["id"]: claim for claim in audit["claims"] if claim["id"] not in CORRECTED}
    # That factor was 0/0 wherever the equation holds. The key was always optional.
    assert missing_keys(old, new) == ["/claims/4/evidence/factor"] * (paper == "shop")
    assert missing_keys(stored(paper, "accuracy.json"), json.loads(today[paper].generated["accuracy.json"])) == []


def test_a_stored_model_keeps_its_meaning():
    (regime,) = corrigenda.load(RELEASED / "papers" / "typed").regimes.values()
    values = {"Q": 40, "D": 200, "E": 2, "Delta": 3, "lim": 5, "over": 7, "ceiling": 11}
    point = {sympy.Symbol(name, real=True): value for name, value in values.items()}
    found = {str(name): float(formula.subs(point)) for name, formula in regime.quantities.items()}
    assert regime.objective.subs(point) == 200 // 40 + 40 // 2
    assert found == pytest.approx(
        {
            "own": 40 / 2 + 40 * 100,
            "names": 2 * 201 + 3 * 40 + 5 * 7 + 11 * 41,
            "commas": 40 + 200 + 10,
            "scale": 0.005 / 40 + 300,
            "base": 3,
        }
    )


def test_the_overview_reads_stored_outputs(today, tmp_path):
    def overview(out):
        outputs.write([today["typed"]], out)
        return (out / "reports" / "index.html").read_text()

    out = Path(shutil.copytree(RELEASED / "out", tmp_path / "out"))
    title = "A made-up shop with trade credit"
    with_accuracy = overview(out)
    assert title in with_accuracy and title not in overview(tmp_path / "empty")
    assert json.loads((out / "reports" / "shop" / "audit.json").read_text()) == stored("shop")
    (out / "generated" / "shop" / "accuracy.json").unlink()
    assert overview(out) != with_accuracy


def test_the_program_of_the_usage_page():
    names = runpy.run_path(str(PROGRAMS / "usage.py.txt"))
    assert names["findings"]["6"].verdict == "refuted"


def test_the_program_of_the_kernels_page():
    names = runpy.run_path(str(PROGRAMS / "kernels.py.txt"))
    assert names["best"].objective == pytest.approx([240.648, 368.908], abs=1e-3)
    assert names["k"].Q(**names["item"], **names["best"].decisions)[1] == pytest.approx(60)


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_the_c_program_of_the_kernels_page(tmp_path):
    paper, model = open_model("order_linked_credit")
    for name, text in emit(paper, lower(model)).items():
        (tmp_path / name).write_text(text)
    subprocess.run(["cc", "-I", ".", PROGRAMS / "price.c", "main.c", "-lm", "-o", "price"], cwd=tmp_path, check=True)
    lines = subprocess.run([tmp_path / "price"], capture_output=True, text=True, check=True).stdout.splitlines()
    assert [float(line.split()[0]) for line in lines] == pytest.approx([240.648, 368.908], abs=2e-3)


def test_the_programs_of_the_notation_page():
    imports, reads, refuses = doctest.DocTestParser().get_examples((PROGRAMS / "notation.txt").read_text())
    names = runpy.run_path(str(PROGRAMS / "aliases.py.txt"))
    exec(imports.source, names)
    assert repr(eval(reads.source, names)) == reads.want.strip()
    with pytest.raises(corrigenda.ReadError) as caught:
        eval(refuses.source, names)
    assert f"ReadError: {caught.value}" == refuses.want.rstrip()

    c, T, TC, TP = symbols = sympy.symbols("c T TC TP")
    text = r"\widehat{TP} + C \ell^{T^*} - Total cost"
    assert corrigenda.read_latex(text, symbols, aliases=names["aliases"]) == TP + c * sympy.exp(T) - TC
