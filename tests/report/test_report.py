"""Whole reports: they compile, say what the findings say, keep users' text inert, and work in a browser."""

import functools
import json
import os
import re
import shutil
import subprocess
import sys
from collections import Counter
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import pytest
import sympy
from mpmath import mp

from corrigenda.derive import evaluate, solver_for
from corrigenda.judge.audit import judge_paper
from corrigenda.judge.findings import Finding, LinkFormulas
from corrigenda.judge.judged import Judged
from corrigenda.model import open_model
from corrigenda.model.claims import read_dossier
from corrigenda.model.paper import bundled_papers
from corrigenda.notation import parse, symbol
from corrigenda.oracle import Oracle
from corrigenda.report import audit_json, compile_pdf, describe, explain, overview_files, paper_files
from corrigenda.report.cards import anchor
from corrigenda.report.figures.landscape import objective_figures
from corrigenda.report.figures.solved import solved_examples
from corrigenda.report.working import working
from corrigenda.run.workers import Failure, Workers, inline

needs_tex = pytest.mark.skipif(not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="needs TeX")
needs_browser = pytest.mark.skipif(not (shutil.which("chromium") and shutil.which("chromedriver")), reason="no browser")

ODD = r"50% & a_b #1 \input{x} <script>alert(1)</script> $x^2$ ~ -- Müller"
MODEL = f"""
format = 1
title = '''{ODD}'''
[paper]
title = '''{"库" * 30} {ODD} Ł ő ş ệ θ≤1 库存 🙂 \u202e {"long" * 40}'''
authors = ['''{ODD}''']
[parameters]
D = {{ about = '''{ODD}''' }}
A = {{}}
h = {{}}
[decisions]
T = {{ about = '''{ODD}''' }}
[[phases]]
stock = "I"
during = ["0", "T"]
rate = "-D"
ends_at = "0"
[quantities]
Q = "I(0)"
HC = "h * integral(I(t), t, 0, T)"
[objective]
name = "TC"
minimize = "(A + HC)/T"
"""
EXAMPLE = f"""
[[examples]]
name = '''{ODD}'''
values = {{ D = 100, A = 50, h = 1 }}
policy = {{ T = 1.5 }}
"""
CLAIMS = rf"""
format = 1
made_by = '''{ODD}'''
[[equations]]
id = "right"
label = '''{ODD}'''
line = 1
printed = 'Q = DT'
[[equations]]
id = "it's+wrong_é"
line = 2
printed = 'HC = \frac{{hDT^2}}{{3}}'
note = '''{ODD}'''
[[equations]]
id = "unreadable"
line = 3
printed = 'Q = \immediate\write18{{touch x}} \input{{secret}} </code><script>'
"""
WIDE = " + ".join(f"{k}hD^{{{k}}}" for k in range(2, 50))
LONG = rf"Q = \frac{{{WIDE}}}{{\sqrt{{{WIDE}}}}} + e^{{{WIDE}}} + \int_0^{{{WIDE}}} T dT + {'9' * 300}"


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.elements, self.text = [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data

    def values(self, attribute):
        return [attributes[attribute] for _, attributes in self.elements if attribute in attributes]


def write(files, folder):
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True, parents=True)
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def pdf_text(source, pages=()):
    compiled = compile_pdf(source)
    assert compiled.status == "done", compiled.message
    assert compiled.overfull <= 10
    return subprocess.run(["pdftotext", *pages, compiled.pdf, "-"], capture_output=True, text=True, check=True).stdout


def recheck(script, *ids):
    """Runs the script where importing anything of the audit's would fail."""
    blocked = "import sys, runpy; sys.modules.update(sympy=None, flint=None, corrigenda=None); sys.argv.pop(0); "
    program = blocked + "runpy.run_path(sys.argv[0], run_name='__main__')"
    return subprocess.run([sys.executable, "-c", program, script, *ids], capture_output=True, text=True)


@pytest.fixture(scope="module")
def report(audited, tmp_path_factory):
    """`report(name)`: the folder of a bundled paper's report."""

    @functools.cache
    def made(name):
        dossier, judged = read_dossier(name), audited(name)
        with Workers() as workers:
            return write(paper_files(dossier, judged, {}, workers.runner(dossier)), tmp_path_factory.mktemp(name))

    return made


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    """A small paper with awkward text everywhere: its dossier, its findings and the folder of its report."""
    folder = write({"model.toml": MODEL + EXAMPLE, "claims.toml": CLAIMS}, tmp_path_factory.mktemp("odd"))
    dossier = read_dossier(str(folder))
    tree = parse(LONG, dossier.paper.model(None).vocabulary)
    long = Finding("long", "equation", None, 4, LONG, _display=LinkFormulas(tree))
    judged = judge_paper(dossier, inline(dossier)) + Judged((long,))
    return (
        dossier,
        judged,
        write(paper_files(dossier, judged, {"main": {"failed": ODD}}, inline(dossier)), folder / "out"),
    )


@needs_tex
@pytest.mark.parametrize("name", bundled_papers())
def test_a_report_compiles_within_its_margins(report, audited, name):
    first, *others = pdf_text(report(name) / "report.tex").split("\f")
    assert f"{len(audited(name).findings):,} printed claims" in " ".join(first.split())
    assert "What is right" in first and re.match(r"\s*1\s+Errors", others[0])
    assert "could not be worked out" not in "".join(others) and "could not be drawn" not in "".join(others)
    assert pdf_text(report(name) / "corrigendum.tex").count("\f") <= 2
    assert not [path for path in report(name).iterdir() if path.suffix in (".aux", ".log", ".out")]


@pytest.mark.parametrize("name", bundled_papers())
def test_each_claim_has_one_place_and_each_link_leads_somewhere(report, audited, name):
    page = Page((report(name) / "report.html").read_text(encoding="utf-8"))
    ids = Counter(page.values("id"))
    assert max(ids.values()) == 1
    shown = {
        attributes["id"]: attributes["data-verdict"] for _, attributes in page.elements if "data-verdict" in attributes
    }
    assert shown == {anchor(finding.id): finding.verdict for finding in audited(name).findings}
    assert all(link[0] == "#" and link[1:] in ids for link in page.values("href")) and not page.values("src")
    figures = sorted((report(name) / "figures").iterdir())
    assert {"stock", "objective"} <= {path.name.partition("-")[0] for path in figures}
    assert all(len(ElementTree.parse(path).getroot()) > 5 and "nan" not in path.read_text("utf-8") for path in figures)


@pytest.mark.parametrize("name", bundled_papers())
def test_the_script_rechecks_every_refuted_equation(report, audited, name):
    refuted = [f.id for f in audited(name).findings if (f.kind, f.verdict) == ("equation", "refuted")]
    done = recheck(report(name) / "recheck.py")
    assert done.returncode == 0, done.stdout + done.stderr
    assert [line.split()[0] for line in done.stdout.splitlines() if line.endswith(" refuted")] == refuted


def test_the_script_fails_on_an_equation_that_holds(odd, tmp_path):
    script = (odd[2] / "recheck.py").read_text()
    assert recheck(odd[2] / "recheck.py").returncode == 0
    (tmp_path / "mended.py").write_text(script.replace("mp.mpf(1)/3", "mp.mpf(1)/2"))
    done = recheck(tmp_path / "mended.py")
    assert done.returncode == 1 and done.stdout.count("NOT REPRODUCED") == 1


@pytest.mark.parametrize("reference", ["order_linked_credit", "preservation:partial", "two_phase_discount:linear"])
def test_each_line_of_a_derivation_agrees_with_numeric_integration(reference):
    _, model = open_model(reference)
    regime = model.regimes[-1].name
    solver, worked = solver_for(model, regime), working(model)
    point = next(solver.region.points(1, seed=3))
    lines = [line for line in worked.lines if regime in line.regimes and line.kind != "curve"]
    meanings = {**worked.names, **{line.left: line.value for line in lines}}

    def shown(formula):
        while formula != (formula := formula.xreplace(meanings)):
            pass
        return float(evaluate(solver.resolve(formula), point))

    with mp.workdps(40):
        step = sympy.Rational(1, 10**7)
        oracle = functools.cache(lambda x, shift: Oracle(model, regime, point | {x: point[x] + shift}, 20, guesses))
        guesses = {name: mp.mpf(shown(symbol(name))) for name in solver.times}
        for line in lines:
            name, x = symbol(line.name), line.left.variables[0] if line.kind == "slope" else model.decisions[0].symbol
            expected = (
                (oracle(x, step)(name) - oracle(x, -step)(name)) * 10**7 / 2
                if line.kind == "slope"
                else oracle(x, 0)(name)
            )
            assert shown(line.value) == pytest.approx(float(expected), rel=1e-7), line.left


def test_users_text_stays_text_in_html(odd):
    page = Page((odd[2] / "report.html").read_text(encoding="utf-8"))
    assert page.text.count(ODD) >= 8 and "库存" in page.text and r"\write18{touch x}" in page.text
    assert [tag for tag, _ in page.elements].count("script") == 1


@needs_tex
def test_users_text_stays_text_in_tex(odd):
    for name in ("report.tex", "corrigendum.tex"):
        assert (odd[2] / name).read_bytes().isascii()
        text = "".join(pdf_text(odd[2] / name).split())
        assert r"50%&a_b#1\input{x}<script>alert(1)</script>$x^2$~--" in text and "[U+5E93]" in text


@needs_tex
def test_tex_can_neither_run_a_command_nor_read_another_folder(tmp_path):
    (tmp_path / "secret.tex").write_text("hidden")
    source, made = tmp_path / "a.tex", tmp_path / "made"
    document = r"\documentclass{article}\begin{document}%s text\end{document}"
    source.write_text(document % rf"\immediate\write18{{touch {made}}}")
    assert compile_pdf(source).status == "done" and not made.exists()
    source.write_text(document % rf"\input{{{tmp_path}/secret.tex}}")
    assert compile_pdf(source).pdf is None and not (tmp_path / "a.pdf").exists()


def test_without_tex_the_result_says_how_to_get_it(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    result = compile_pdf(write({"a.tex": ""}, tmp_path) / "a.tex")
    assert (result.status, result.pdf) == ("no TeX", None) and "texlive" in result.message


def test_failed_jobs_leave_remarks(odd):
    files = paper_files(*odd[:2], {}, lambda jobs: [Failure("out of time")] * len(jobs))
    assert "This part could not be worked out: out of time." in files["report.tex"]
    assert anchor("it's+wrong_é") in files["report.html"]


@needs_tex
def test_a_model_without_claims_or_examples_gets_its_derivation(tmp_path):
    dossier = read_dossier(str(write({"model.toml": MODEL}, tmp_path)))
    files = paper_files(dossier, judge_paper(dossier, inline(dossier)), {}, inline(dossier))
    text = " ".join(pdf_text(write(files, tmp_path / "out") / "report.tex").split())
    assert "No printed claim was supplied" in text and "First-order conditions" in text and "The errors" not in text


def test_an_optimum_on_a_boundary_is_drawn_in_its_own_regime():
    dossier = read_dossier(str(Path(__file__).parents[2] / "examples" / "quantity_discount"))
    (solved,) = solved_examples(dossier, judge_paper(dossier, inline(dossier)))
    (figure,) = objective_figures(dossier, solved)
    lowest = min(y for stroke in figure.strokes if stroke.colour == "accent" for _, y in stroke.points)
    mark = next(stroke for stroke in figure.strokes if stroke.fill == "confirmed")
    assert sum(y for _, y in mark.points) / 4 == pytest.approx(lowest, abs=1)


def test_a_finding_in_plain_words(odd):
    finding = next(finding for finding in odd[1].findings if finding.line == 2)
    rows = dict(explain(finding))
    assert rows["Printed"].endswith("/3") and rows["Should be"].endswith("/2") and rows["Note"] == ODD
    assert rows["Evidence"] == describe(finding) and finding.evidence["left"] in describe(finding)


@needs_tex
def test_the_overview_is_made_from_the_stored_audits(audited, odd, tmp_path):
    papers = [(read_dossier(name), audited(name)) for name in bundled_papers()] + [odd[:2]]
    audits = [json.loads(audit_json(d, judged)) for d, judged in papers]
    accuracy = {"points": {"domain": 7}, "errors": {"objective": {"worst": 3e-9, "target": 1e-12}}}
    files = overview_files(audits, {"first": {"main": accuracy}})
    assert files == overview_files(audits[::-1], {"first": {"main": accuracy}})
    assert {f"{name}/report.html" for name in bundled_papers()} <= set(Page(files["index.html"]).values("href"))
    text = " ".join(pdf_text(write(files, tmp_path) / "overview.tex").split())
    assert "240.6484" in text and "unbounded" in text and "above the target" in text


def test_the_overview_names_a_damaged_audit_and_shows_the_others():
    whole = {"format": 1, "paper": "whole", "claims": [{"kind": "number", "verdict": "refuted"}], "later": 1}
    page = overview_files([whole, {"format": 1, "paper": "torn", "claims": [{"kind": "number"}]}], {})["index.html"]
    assert "torn is left out" in page and "whole/report.html" in page and "1 paper, 1 printed claim" in page


@pytest.fixture
def browser(tmp_path):
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    quiet = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in (*quiet.split(), "disable-sync", f"user-data-dir={tmp_path}", *["no-sandbox"] * as_root):
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        yield driver


@needs_browser
def test_filter_search_and_links_on_a_phone(browser, report, audited):
    findings = audited("order_linked_credit").findings
    phone = {"width": 375, "height": 700, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    browser.get((report("order_linked_credit") / "report.html").as_uri())

    def visible():
        script = "return [...document.querySelectorAll('.claim:not(.faded)')].filter(e => e.checkVisibility())"
        return set(browser.execute_script(script + ".map(e => e.id)"))

    assert browser.execute_script("return document.documentElement.scrollWidth") <= 375
    top, bottom = browser.find_elements("css selector", "#claim-6 mfrac > *")[:2]
    assert top.rect["y"] + top.rect["height"] <= bottom.rect["y"]

    browser.find_element("css selector", "button[value=refuted]").click()
    assert visible() == {anchor(finding.id) for finding in findings if finding.verdict == "refuted"}
    browser.find_element("id", "search").send_keys("equation (6)")
    assert "claim-6" in visible() and len(visible()) < 4
    assert browser.find_element("id", "shown").text == f"{len(visible())} of {len(findings)} claims"

    browser.execute_async_script("onhashchange = () => arguments[0](); location.hash = 'claim-4'")
    assert "claim-4" in visible() and browser.find_element("id", "search").get_property("value") == ""
    assert 0 < browser.execute_script("return document.getElementById('claim-4').getBoundingClientRect().top") < 700
    assert browser.get_log("browser") == []
