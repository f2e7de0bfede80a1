"""An audit after an edit: it writes what one from cold would, and redoes only what the edit touches."""

import math
import shutil
from pathlib import Path

from corrigenda.judge.audit import judge_paper
from corrigenda.model.claims import read_dossier
from corrigenda.pipeline import audit_in_full
from corrigenda.run.cache import Cache
from corrigenda.run.memory import remembered_each, remembering
from corrigenda.run.workers import Workers

MODEL = Path(__file__).parents[2] / "examples" / "eoq" / "model.toml"
CLAIMS = """format = 1
[[equations]]
label = "1"
line = 1
printed = 'HC = h Q^2 / (2 D)'
[[equations]]
label = "2"
line = 2
printed = 'TC = K D / Q + h Q'
uses = ["1"]
[[numbers]]
example = "1"
line = 5
printed = { Q = "304.05", T = "0.2339", HC = "16.000", TC = "68.41" }
[[tables]]
id = "t"
example = "1"
line = 10
columns = ["=K", "Q", "%T", "HC", "TC"]
[[statements]]
id = "s"
kind = "trend"
line = 20
says = "Lots grow with the cost of an order."
example = "1"
vary = "K"
over = [6, 10]
rises = ["Q"]
"""
"""The example's HC is twice the true one, as it would be if (1) lacked its 2. So is the second term of (2)."""


def row(K):
    Q = math.sqrt(2 * K * 1300 / 0.225)
    return f"{K},{Q:.2f},{100 * (math.sqrt(K / 8) - 1):.2f},{K:.3f},{0.225 * Q:.2f}\n"


def paper(folder):
    (folder / "tables").mkdir(parents=True)
    shutil.copy(MODEL, folder)
    (folder / "claims.toml").write_text(CLAIMS)
    (folder / "tables" / "t.csv").write_text("K,Q,T,HC,TC\n" + "".join(map(row, (6, 7, 10))))
    return folder


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_each_edit_gives_the_files_of_a_cold_audit(tmp_path, monkeypatch):
    folder = paper(tmp_path / "lots")

    def audit(cache):
        monkeypatch.setenv("CORRIGENDA_CACHE", str(tmp_path / cache))
        return audit_in_full([str(folder)])[0]

    audit("warm")
    edits = [
        ("claims.toml", "/ (2 D)", "/ D", {"1": "own", "2": "inherited", "example-1/HC": "inherited"}),
        ("claims.toml", "Q^2 / D", "Q^2 / (3 D)", {"1": "own", "2": "own", "example-1/HC": "own"}),
        ("claims.toml", "+ h Q'", "+ h Q / 2'", {"1": "own", "example-1/HC": "own"}),
        ("tables/t.csv", "7.000", "7.900", {"1": "own", "example-1/HC": "own", "t/K=7/HC": "own"}),
        ("claims.toml", '"16.000"', '"8.000"', {"1": "own", "t/K=7/HC": "own"}),
        ("claims.toml", "rises", "falls", {"1": "own", "t/K=7/HC": "own", "s": "own"}),
    ]
    for index, (file, old, new, origins) in enumerate(edits):
        edit(folder / file, old, new)
        warm, cold = audit("warm"), audit(f"cold{index}")
        assert {f.id: f.origin for f in warm.judged.findings if f.verdict != "confirmed"} == origins
        assert (warm.reports, warm.generated) == (cold.reports, cold.generated)


def test_a_newly_refuted_equation_solves_no_problem_again(tmp_path, monkeypatch):
    monkeypatch.setenv("CORRIGENDA_CACHE", str(tmp_path / "cache"))
    folder = paper(tmp_path / "lots")

    def findings():
        dossier = read_dossier(str(folder))
        with Workers() as workers:
            return {finding.id: finding for finding in judge_paper(dossier, workers.runner(dossier)).findings}

    before = findings()
    edit(folder / "claims.toml", "/ (2 D)", "/ D")
    # The workers are forked, so a job that searches for an optimum or certifies one now fails, and decides nothing.
    monkeypatch.delattr("corrigenda.solve.search.local.climb")
    monkeypatch.delattr("corrigenda.judge.optima.checked_optimum")
    after = findings()
    assert after["example-1/HC"].inherited_from == ("1",)
    assert {name for name in before if before[name] != after[name]} == {"1", "2", "example-1/HC"}


def test_a_remembered_generator_runs_only_for_more_than_is_known(tmp_path, monkeypatch):
    monkeypatch.setenv("CORRIGENDA_CACHE", str(tmp_path))
    made = []

    def squares():
        for number in range(3):
            made.append(number)
            yield number**2

    with remembering(Cache(), "model"):
        assert [next(remembered_each("squares", (), squares())) for _ in range(2)] == [0, 0]
        assert made == [0]
        assert [list(remembered_each("squares", (), squares())) for _ in range(2)] == [[0, 1, 4]] * 2
        assert made == [0, 0, 1, 2]
