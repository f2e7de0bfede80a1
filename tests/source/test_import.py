"""`corrigenda import`: what it finds in TeX, Markdown and text, and what it refuses."""

import csv
import itertools
import random
import re
import shutil
import subprocess
import tomllib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from corrigenda.judge.equations.stage import judge_equations
from corrigenda.judge.judged import Judged
from corrigenda.model import InputError
from corrigenda.model.claims import read_dossier
from corrigenda.run.workers import inline
from corrigenda.source.folder import draft_paper, import_paper
from corrigenda.source.lint import lint_paper
from corrigenda.source.toml_text import pair

SOURCES = Path(__file__).parents[1] / "sources"
NUMBERED = {
    "decay.tex": {"2.1": 28, "2.2": 32, "2.3": 33, "2.4a": 41, "2.4b": 42, "2.5": 51, "3.1": 57, "Q": 62, "A.1": 85},
    "thesis/main.tex": {"2.1": 3, "2.2": 7, "2.3": 8, "2.4": 12, "3.1": 20, "3.7": 24, "SVIII": 37},
    "exported.tex": {"1": 7, "2": 10, "3": 14, "4": 17, "5": 21, "6": 26, "7": 31, "8": 34},
    "converted.md": {"1": 7, "2": 12, "3a": 15, "3b": 15, "4": 19},
    "plain.txt": {"1": 11, "2": 14},
}
EQUATION = "\n\\begin{equation} y = a + b \\end{equation}\n"


def drafted(path):
    files = draft_paper(path).files
    return tomllib.loads(files["model.toml"]), tomllib.loads(files["claims.toml"]), files


def latex_labels(source, folder):
    """The number that LaTeX prints for each `\\label`."""
    arguments = ["pdflatex", "-draftmode", "-halt-on-error", f"-output-directory={folder}", source.name]
    subprocess.run(arguments, cwd=source.parent, check=True, capture_output=True, stdin=subprocess.DEVNULL)
    return dict(re.findall(r"\\newlabel\{(\w+)\}\{\{+([^{}]+)\}", (folder / f"{source.stem}.aux").read_text()))


@pytest.fixture
def equations(tmp_path):
    def read(text, suffix=".tex"):
        path = tmp_path / f"paper{suffix}"
        path.write_text(text)
        return drafted(path)[1]["equations"]

    return read


@pytest.mark.parametrize("name", NUMBERED)
def test_every_numbered_equation_has_its_label_and_line(name):
    found = drafted(SOURCES / name)[1]["equations"]
    assert {entry["label"]: entry["line"] for entry in found if "label" in entry} == NUMBERED[name]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs TeX")
@pytest.mark.parametrize("name", ["decay.tex", "thesis/main.tex", "exported.tex"])
def test_labels_are_those_that_latex_prints(name, tmp_path):
    assert set(latex_labels(SOURCES / name, tmp_path).values()) == set(NUMBERED[name])


def random_document(seed, count):
    """A paper of `count` random blocks, in which equation `x_{n}` has the key `n` wherever LaTeX numbers it."""
    generator, keys = random.Random(seed), itertools.count(1)

    def row(equals="=", numbered=True):
        key = next(keys)
        mark = generator.choice(["", "", "", rf"\tag{{T{key}}}"]) if numbered and equals != "&=&" else ""
        return rf"x_{{{key}}} {equals} \half{{a}} + b " + (rf"{mark}\label{{{key}}}" if numbered else r"\nonumber")

    def rows(equals):
        return " \\\\\n".join(row(equals, generator.random() < 0.8) for _ in range(generator.randint(1, 4)))

    def within(name, body, argument=""):
        return f"\\begin{{{name}}}{argument}\n{body}\n\\end{{{name}}}"

    makers = [
        lambda: within("equation", row()),
        lambda: within("equation*", "y = a + b"),
        lambda: within("align", rows("&=") + generator.choice(["", r" \\"])),
        lambda: within("align", rf"y &= a \notag \\ &\quad + b \notag \\ {row('&=')}"),
        lambda: within("alignat", rows("&="), "{1}"),
        lambda: within("gather", rows("=")),
        lambda: within("eqnarray", rows("&=&")),
        lambda: within("multline", row().replace("+", "\\\\\n+")),
        lambda: within("subequations", within("align", rows("&="))),
        lambda: within("equation", row("= " + within("cases", r"a & b < 1 \\ b & b \ge 1") + " +")),
        lambda: "% " + within("equation", "y = b").replace("\n", " "),
        lambda: generator.choice(
            [r"\section{More}", r"\section*{Aside}", r"\addtocounter{equation}{2}", r"\[ y = a \]"]
        ),
    ]
    blocks = [generator.choice(makers)() for _ in range(count)]
    blocks.insert(count * 9 // 10, r"\appendix\section{Proofs}")
    preamble = r"\documentclass{article}\usepackage{amsmath}\numberwithin{equation}{section}\def\half#1{\frac{#1}{2}}"
    return preamble + within("document", "\nText.\n".join([r"\section{Model}", *blocks]))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs TeX")
def test_random_papers_are_numbered_as_latex_numbers_them(tmp_path):
    text = random_document(seed=1, count=300)
    (source := tmp_path / "paper.tex").write_text(text)
    printed = latex_labels(source, tmp_path)
    lines = {key: text.count("\n", 0, text.index(f"x_{{{key}}}")) + 1 for key in printed}
    found = [entry for entry in drafted(source)[1]["equations"] if "label" in entry]
    assert len(printed) > 300
    assert [(entry["label"], entry["line"]) for entry in found] == [(printed[key], lines[key]) for key in printed]


def test_a_programme_gives_an_objective_and_constraints(tmp_path):
    rows = r"\min_{Q} \quad & C(Q) = A/Q + hQ \\ \text{s.t.} \quad & cQ \le B, \\ & Q \ge 1."
    (tmp_path / "paper.tex").write_text(rf"\begin{{align}} {rows} \end{{align}}")
    model, claims, _ = drafted(tmp_path / "paper.tex")
    assert (model["constraints"], model["objective"]["name"]) == (["c*Q <= B", "Q >= 1"], "C")
    assert [entry["label"] for entry in claims["equations"]] == ["1", "2", "3"]


@pytest.mark.parametrize("name", NUMBERED)
def test_a_fresh_draft_has_no_fault_but_its_marks(name, tmp_path):
    import_paper(SOURCES / name, tmp_path / "paper")
    review = lint_paper(str(tmp_path / "paper"), SOURCES / name)
    assert review.faults and [fault for fault in review.faults if ": to do: " not in fault] == []
    assert review.warnings == []


def test_the_skeleton_copies_assumptions_and_never_results():
    model, claims, _ = drafted(SOURCES / "decay.tex")
    assert set(model["parameters"]) == {"a", "b", "theta", "C_h", "K", "c"}
    assert model["parameters"]["theta"] == {"domain": "[0, 1)", "about": "decay rate"}
    assert set(model["decisions"]) == {"p", "T"}
    assert model["phases"] == [{"stock": "I", "during": ["0", "T"], "rate": "-(a - b*p) - theta*I(t)", "ends_at": "0"}]
    assert model["quantities"] == {"Q": "I(0)", "HC": "C_h*integral(I(t), t, 0, T)", "sales_revenue": "TODO"}
    assert set(model["objective"]) == {"name", "maximize"}
    assert model["examples"][0]["values"] == {"a": 1200, "b": 20, "theta": 0.05, "C_h": 0.5, "K": 150, "c": 10}
    assert claims["numbers"][0]["printed"] == {"p": "35.20", "T": "0.7718", "TP": "12{,}108.04"}
    by_label = {entry.get("label"): entry for entry in claims["equations"]}
    assert by_label["2.4b"]["subject"] == "HC"
    assert (by_label["3.1"]["stationary"], by_label["Q"]["stationary"]) == (["p"], ["p", "T"])
    assert "stationary" not in by_label["2.3"]


@pytest.mark.parametrize("name", ["thesis/main.tex", "exported.tex"])
def test_a_correct_paper_is_confirmed_from_its_draft_alone(name, tmp_path):
    import_paper(SOURCES / name, tmp_path / "paper")
    dossier = read_dossier(str(tmp_path / "paper"))
    findings = judge_equations(dossier, inline(dossier), Judged()).findings
    assert len(findings) > 10 and {finding.verdict for finding in findings} == {"confirmed"}


def test_two_phases_an_abbreviation_and_a_table_of_inputs():
    model, claims, _ = drafted(SOURCES / "thesis/main.tex")
    first, second = model["phases"]
    assert (first["rate"], first["starts_at"], first["solve_for"]) == ("P - D", "0", "t_1")
    assert (second["during"], second["rate"], second["ends_at"]) == (["t_1", "T"], "-D", "0")
    assert model["examples"][0]["values"] == {"A": 8, "h": 0.225, "D": 1300, "P": 1700}
    assert claims["equations"][0]["cases"] == [{"phase": "I_1"}, {"phase": "I_2"}]
    assert [entry["defines"] for entry in claims["equations"] if "defines" in entry] == ["rho_1"]


@pytest.mark.parametrize(
    ("name", "table", "columns", "last"),
    [
        ("decay.tex", "table-1", ["@name", "@value", "p", "T"], ["", "1", "35.24", "0.6320"]),
        ("plain.txt", "table-1", ["=A", "Q", "TC"], ["72", "480,0", "360,0"]),
        ("converted.md", "table-1", ["=s", "Q", "B"], ["$B^*$", "244.9", "100.0"]),
        ("converted.md", "table-2", ["@name", "@percent", "Q", ""], ["", "+44", "480.0", ""]),
    ],
)
def test_tables(name, table, columns, last):
    _, claims, files = drafted(SOURCES / name)
    assert next(entry for entry in claims["tables"] if entry["id"] == table)["columns"] == columns
    assert list(csv.reader(files[f"tables/{table}.csv"].splitlines()))[-1] == last


def test_a_cell_is_never_a_spreadsheet_formula():
    assert ",'=1+1" in drafted(SOURCES / "converted.md")[2]["tables/table-2.csv"]


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (r"x &= a \\ y &= b", [("1", "x &= a"), ("2", "y &= b")]),
        (r"x &= a \notag \\ y &= b", [(None, "x &= a"), ("1", "y &= b")]),
        (r"x &= a - \notag \\ &- b", [("1", r"x &= a - \notag \\ &- b")]),
        (r"x &= a \\ &= b", [("1", "x &= a"), ("2", "b")]),
        (r"x &= a \\ &+ b", [("2", r"x &= a \\ &+ b"), ("1", r"x &= a \\ &+ b")]),
        (r"x &= a \\ -y &= b", [("1", "x &= a"), ("2", "-y &= b")]),
        (r"x = a \Rightarrow y = b.", [("1", "x = a"), ("1", "y = b")]),
        (r"x = f(a, b), \quad 0 \le t \le T \text{ (by parts)}", [("1", "x = f(a, b)")]),
        (r"x &= a \\ \intertext{and so} y &= b \tag{$*$}", [("1", "x &= a"), ("*", "y &= b")]),
    ],
)
def test_rows_become_claims(equations, body, expected):
    found = equations(rf"\begin{{align}} {body} \end{{align}}")
    assert [(entry.get("label"), entry["printed"]) for entry in found] == expected


@pytest.mark.parametrize(
    ("text", "label"),
    [
        ("$$x = a + b$$ (3)", "3"),
        ("$$x = a + b$$\n where a is constant. (2.10)", "2.10"),
        ("$$x = a + b \\eqno(A.1)$$", "A.1"),
        ("$$x = a + b$$ follows from Eq. (3)", None),
        ("$$x = a + b$$\n(from the equation (4))", None),
        ("$$x = a + I(3)$$", None),
        ("$$x = a + b$$ after Smith (2017)", None),
    ],
)
def test_numbers_beside_a_converted_formula(equations, text, label):
    assert [entry.get("label") for entry in equations(text, ".md")] == [label]


@pytest.mark.parametrize(
    ("value", "other", "expected"),
    [("1,300", "0.5", 1300), ("1{,}5", "0{,}25", 1.5), (r"2 \times 10^{-3}", "1", 0.002), ("1,300", "2", "TODO")],
)
def test_values_are_read_or_marked_as_ambiguous(tmp_path, value, other, expected):
    (tmp_path / "paper.tex").write_text(f"{EQUATION} Take $a = {value}$ and $b = {other}$.")
    assert drafted(tmp_path / "paper.tex")[0]["examples"][0]["values"]["a"] == expected


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("name", ["decay.tex", "converted.md"])
def test_encodings_and_line_ends_change_nothing(tmp_path, name, encoding):
    text = (SOURCES / name).read_text().replace(" is", "\u00a0is") + "\nJosé – €\n"
    (tmp_path / name).write_bytes(text.replace("\n", "\r\n").encode(encoding))
    draft = draft_paper(tmp_path / name)
    assert draft.files == draft_paper(SOURCES / name).files
    assert len(draft.warnings) == (encoding == "cp1252")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("\\newcommand{\\a}{x\\a}\n$\\a$", r"paper.tex:2: the macro \\a calls itself"),
        (r"\def\a{\b}\def\b{\a}\a", "calls itself"),
        (r"\def\a#1{\a{#1#1}}\a{" + "x" * 1000 + "}", "expand past the limit"),
        (r"\input{paper}", "includes itself"),
        (r"\input{../outside}", "leaves the source's folder"),
        (r"\input{link}", "leaves the source's folder"),
        (r"\newcommand{\a}{x", "never closed"),
        (r"\begin{align} x = y", r"paper.tex:1: \\begin\{align\} is never closed"),
        ("$$x = " + "a + " * 20_000 + "a$$", "longer than the limit"),
        ("x" * 5_000_001, "larger than the limit"),
        ("\0\1\2" * 9 + "\udcff", "not text|no equation"),
    ],
    ids=range(11),
)
def test_bad_sources_are_refused_and_leave_nothing(tmp_path, text, cause):
    (tmp_path / "outside.tex").write_text(EQUATION)
    (folder := tmp_path / "source").mkdir()
    (folder / "link.tex").symlink_to(tmp_path / "outside.tex")
    (folder / "paper.tex").write_text(text + EQUATION, errors="surrogateescape")
    with pytest.raises(InputError, match=cause):
        import_paper(folder / "paper.tex", tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_blank_of_the_draft_is_never_read_as_a_formula(tmp_path):
    import_paper(SOURCES / "plain.txt", tmp_path / "paper")
    with pytest.raises(InputError, match="objective.minimize: still to fill in"):
        read_dossier(str(tmp_path / "paper"))


def test_a_decision_among_the_inputs_is_fixed_in_its_own_example(tmp_path):
    text = r"\[ C(T) = a/T + bT \] Take $a = 8$, $b = 2$. So $T^* = 2$. Now take $T = 3$, $a = 9$. So $C^* = 9$."
    (tmp_path / "paper.tex").write_text(text)
    model, claims, _ = drafted(tmp_path / "paper.tex")
    assert [example["values"] for example in model["examples"]] == [{"a": 8, "b": 2}, {"T": 3, "a": 9}]
    assert [(one["example"], one["printed"]) for one in claims["numbers"]] == [("1", {"T": "2"}), ("2", {"C": "9"})]


def test_a_missing_input_is_a_warning(tmp_path):
    (tmp_path / "paper.tex").write_text(r"\input{figures}" + EQUATION)
    assert "paper.tex:1: figures is not there" in draft_paper(tmp_path / "paper.tex").warnings[0]


def test_the_command_never_overwrites(command, tmp_path):
    first = command("import", SOURCES / "plain.txt", "--out", "paper")
    assert first.returncode == 0 and "2 equations (2 numbered), 1 table, 1 example" in first.stdout
    (tmp_path / "paper/model.toml").write_text("mine")
    second = command("import", SOURCES / "decay.tex", "--out", "paper")
    assert second.returncode == 2 and "never overwritten" in second.stderr
    assert (tmp_path / "paper/model.toml").read_text() == "mine"


@settings(derandomize=True, database=None, deadline=None, max_examples=100)
@given(st.text(st.sampled_from("\\'\"\n\t\x1b\x7f#=é a")))
def test_any_text_survives_in_toml(text):
    assert tomllib.loads(pair(text, [text], text)) == {text: [text]}


PIECES = re.findall(r"\\[A-Za-z]+(?:\{\w+\*?\})?|\w+|\n+|.", (SOURCES / "decay.tex").read_text(), re.DOTALL)


@settings(derandomize=True, database=None, deadline=None, max_examples=40)
@given(
    st.lists(
        st.tuples(st.integers(0, len(PIECES) - 1), st.sampled_from(["", "$$", *sorted(set(PIECES))])), max_size=25
    ),
    st.sampled_from([".tex", ".md"]),
)
def test_a_damaged_source_gives_a_faithful_draft_or_a_message(tmp_path_factory, changes, suffix):
    folder, replaced = tmp_path_factory.mktemp("damaged"), dict(changes)
    source = folder / f"paper{suffix}"
    source.write_text("".join(replaced.get(index, piece) for index, piece in enumerate(PIECES)))
    try:
        import_paper(source, folder / "out")
    except InputError as error:
        assert str(error).startswith(str(source))
    else:
        faults = lint_paper(str(folder / "out"), source).faults
        assert not [fault for fault in faults if re.search("not valid TOML|does not occur|starts on line", fault)]
