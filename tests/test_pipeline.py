import contextlib
import json
import os
import signal
import subprocess
import sys
import time
import warnings

import pytest
import sympy
from small_paper import CURVE, MODEL, equation, write

import corrigenda
from corrigenda.judge.audit import announcing, judge_paper
from corrigenda.model.claims import read_dossier
from corrigenda.run.workers import Failure, Job, Workers, inline

RIGHT, WRONG = equation(1, CURVE), equation(2, r"Q = \frac{D}{\theta}(e^{\theta T} + 1)")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_audit_writes_the_same_outputs_whatever_the_seed_and_the_cache(command, tmp_path):
    write(tmp_path / "lots", RIGHT, WRONG)
    done = command("audit", "lots", "--out", "out", PATH="", PYTHONHASHSEED="1", CORRIGENDA_CACHE=str(tmp_path / "one"))
    assert done.returncode == 0, done.stderr
    assert "pdflatex was not found" in done.stdout
    assert "Equations of lots: 1 confirmed, 1 refuted\n  refuted: 2\n" in done.stderr
    assert done.stdout.startswith("\nlots\n")
    first = contents(tmp_path / "out")
    assert {"report.tex", "report.html", "main.py", "main.c", "accuracy.json"} <= {path.name for path in first}
    stored = json.loads((tmp_path / "out/reports/lots/audit.json").read_text())
    assert (stored["format"], [claim["verdict"] for claim in stored["claims"]]) == (1, ["confirmed", "refuted"])

    for entry in contents(tmp_path / "one"):
        entry.write_bytes(entry.read_bytes()[:40])
    again = command(
        "audit", "lots", "--out", "out", "--strict", PATH="", PYTHONHASHSEED="2", CORRIGENDA_CACHE=str(tmp_path / "one")
    )
    assert again.returncode == 1
    assert contents(tmp_path / "out") == first

    (tmp_path / "lots/model.toml").write_text(MODEL.replace("-D - theta", "-D - thetta"))
    bad = command("audit", "lots", "--out", "out")
    assert bad.returncode == 2
    assert all(part in bad.stderr for part in ("model.toml", "rate", "thetta"))
    assert contents(tmp_path / "out") == first


def test_explain_shows_the_repair_and_refuses_an_unknown_claim(command, tmp_path):
    write(tmp_path / "lots", RIGHT, WRONG)
    assert "2 (line 2): refuted, own" in command("explain", "lots", "(2)").stdout
    unknown = command("explain", "lots", "9")
    assert (unknown.returncode, "has no claim '9'" in unknown.stderr) == (2, True)


def test_python_interface(tmp_path):
    folder = write(tmp_path / "lots", RIGHT, WRONG)
    found = corrigenda.audit(folder)
    assert [finding.verdict for finding in found] == ["confirmed", "refuted"]
    assert found["2"].repair.edits[0].kind == "sign"
    assert r"\frac{D}{\theta}" in found._repr_latex_()
    model = corrigenda.load(folder)
    values = dict(zip(model.parameters + model.decisions, (100, 50, 2, 5, 1, 1), strict=True))
    assert sympy.simplify(model.objective.subs(values) - (50 + 200 * (sympy.E - 2) + 500 * (sympy.E - 1))) == 0


def test_editing_one_claim_rejudges_only_that_claim(tmp_path, monkeypatch):
    monkeypatch.setenv("CORRIGENDA_CACHE", str(tmp_path / "cache"))

    def steps(*equations):
        added, dossier = [], read_dossier(str(write(tmp_path / "lots", *equations)))
        with Workers(tick=lambda done, known: added.append(known)) as workers:
            judge_paper(dossier, workers.runner(dossier))
        return sum(added)

    assert steps(RIGHT, WRONG) >= 5
    assert steps(RIGHT, WRONG) == 0
    assert steps(equation(1, "Q = I(0)"), WRONG) == 1


@pytest.mark.parametrize(
    ("failing", "verdicts"), [((), ["confirmed", "refuted"]), (("_check",), ["undecided", "undecided"])]
)
def test_final_verdicts_on_equations_are_shown_before_any_other_work(tmp_path, failing, verdicts):
    dossier = read_dossier(str(write(tmp_path / "lots", RIGHT, WRONG)))
    done, shown = set(), []

    def run(jobs):
        names = {job.function.__name__ for job in jobs}
        done.update(names)
        return [Failure("no")] * len(jobs) if names & set(failing) else inline(dossier)(jobs)

    judged = judge_paper(dossier, run, announcing(lambda found: shown.append((set(done), [f.verdict for f in found]))))
    assert shown == [({"_check", "judge_entry"}, verdicts)]
    assert [finding.verdict for finding in judged.findings] == verdicts
    assert {"inherited_from", "remedy"} <= done


def wary(dossier):
    warnings.warn("overflow", RuntimeWarning, stacklevel=1)


def test_a_warning_in_a_worker_fails_a_test(tmp_path):
    dossier = read_dossier(str(write(tmp_path / "lots", RIGHT)))
    with Workers() as workers, pytest.raises(RuntimeWarning, match="overflow"):
        workers.runner(dossier)([Job(wary)])


def never(dossier):
    while True:
        pass


def name(dossier):
    return dossier.paper.name


def test_a_step_over_its_budget_is_killed_and_the_rest_go_on(tmp_path):
    dossier = read_dossier(str(write(tmp_path / "lots")))
    with Workers(budget=0.2) as workers:
        assert workers.runner(dossier)([Job(never)]) == [Failure("stopped after the budget of 0.2 s")]
        workers.budget = 60
        assert workers.runner(dossier)([Job(name)]) == ["lots"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_interrupting_leaves_no_output_and_no_worker(tmp_path, number):
    process = subprocess.Popen(
        [sys.executable, "-m", "corrigenda", "audit", "--out", tmp_path / "out"],
        env=os.environ | {"CORRIGENDA_CACHE": str(tmp_path / "cache")},
        stderr=subprocess.PIPE,
        start_new_session=True,
        # A shell's background job inherits a SIGINT that is ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        assert b"Auditing" in process.stderr.readline()
        while not any(path.is_file() for path in (tmp_path / "cache").rglob("*")) and process.poll() is None:
            time.sleep(0.05)
        process.send_signal(number)
        # The workers share the pipe, so it closes only when the last of them has gone.
        rest = process.communicate(timeout=120)[1]
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
    assert process.returncode != 0
    assert b"Traceback" not in rest
    assert not (tmp_path / "out").exists()


def test_help_does_not_import_the_engine():
    code = "import sys, corrigenda.cli; print({'sympy', 'numpy', 'rich'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_version_needs_no_command_and_no_engine(command):
    done = command("--version", PYTHONPROFILEIMPORTTIME="1")
    assert (done.returncode, done.stdout) == (0, f"corrigenda {corrigenda.__version__}\n")
    assert "typer" in done.stderr and "sympy" not in done.stderr
