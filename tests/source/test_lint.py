"""`corrigenda lint`: each kind of fault is found, all are listed at once, and a sound folder passes."""

import pytest

from corrigenda.model.paper import bundled_papers
from corrigenda.source.lint import lint_paper

FILES = {
    "paper.md": r"""The cost is
$$TC = \frac{AD}{Q} + \frac{hQ}{2} \tag{1}$$
and the best lot is
$$Q = \sqrt{\frac{2AD}{h}} \tag{2}$$
With the usual values, Q = 400.0 and TC = 300.0.

A	Q	TC
32	320.0	240.0
72	480.0	360.0
""",
    "paper/model.toml": """format = 1
[parameters]
A = { domain = "(0, oo)" }
D = {}
h = {}
[decisions]
Q = {}
[[phases]]
stock = "I"
during = ["0", "T"]
rate = "-D"
starts_at = "Q"
ends_at = "0"
solve_for = "T"
[quantities]
HC = "h * integral(I(t), t, 0, T)"
[objective]
name = "TC"
minimize = "(A + HC) / T"
[[examples]]
name = "1"
values = { A = 50, D = 1200, h = 0.75 }
""",
    "paper/claims.toml": r"""format = 1
[[equations]]
label = "1"
line = 2
printed = 'TC = \frac{AD}{Q} + \frac{hQ}{2}'
[[equations]]
label = "2"
line = 4
printed = 'Q = \sqrt{\frac{2AD}{h}}'
stationary = ["Q"]
[[numbers]]
example = "1"
line = 5
printed = { Q = "400.0", TC = "300.0" }
[[tables]]
id = "costs"
example = "1"
line = 7
columns = ["=A", "Q", "TC"]
""",
    "paper/tables/costs.csv": "A,Q,TC\n32,320.0,240.0\n72,480.0,360.0\n",
}
MODEL, CLAIMS, TABLE, SOURCE = "paper/model.toml", "paper/claims.toml", "paper/tables/costs.csv", "paper.md"


@pytest.fixture
def faults(tmp_path):
    """`faults((file, old, new), ...)`: the faults of the folder above after these edits."""

    def lint(*edits):
        files = dict(FILES)
        for name, old, new in edits:
            assert old in files[name]
            files[name] = files[name].replace(old, new, 1)
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        found = lint_paper(str(tmp_path / "paper"), tmp_path / SOURCE).faults
        return [fault.removeprefix(f"{tmp_path}/") for fault in found]

    return lint


def test_a_sound_folder_passes(faults):
    assert faults() == []
    assert faults((CLAIMS, "} + ", "}+\t")) == []
    assert faults((TABLE, FILES[TABLE], "A;Q;TC\n32;320,0;240,0\n72;480,0;360,0\n")) == []


@pytest.mark.parametrize("name", bundled_papers())
def test_the_bundled_papers_pass(name):
    assert lint_paper(name).faults == []


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ((CLAIMS, "{hQ}{2}", "{hQ}{3}"), r"claims.toml:5: equations[1].printed: does not occur in paper.md: it has"),
        ((CLAIMS, "'TC = ", "'C = "), "does not occur"),
        ((CLAIMS, "line = 4", "line = 3"), "starts on line 4 of paper.md, not 3"),
        ((SOURCE, "360.0\n", "360.0\n\n$$T = Q/D$$ (3)\n"), "paper.md:11: equation (3) has no claim"),
        ((CLAIMS, '"400.0"', '"400"'), "400 is not on line 5"),
        ((CLAIMS, '"400.0"', '"00.0"'), "00.0 is not on line 5"),
        ((SOURCE, "= 300.0", "= -300.0"), "300.0 is not on line 5"),
        ((TABLE, "480.0", "408.0"), "costs.csv: 408.0 is not at its place on line 9"),
        ((TABLE, "320.0,240.0", "240.0,320.0"), "320.0 is not at its place on line 8"),
        ((TABLE, "72,", "27,"), "27 is not at its place on line 9"),
        ((TABLE, "72,", "many,"), "the setting of A is 'many'"),
        ((MODEL, '"-D"', '"TODO"'), "model.toml:11: to do: fill in rate"),
        ((MODEL, "D = {}", "D = {}  # TODO: is it positive?"), "model.toml:4: to do: is it positive?"),
        ((MODEL, '"0", "T"', '"0", "T +"'), "phases[1].during"),
        ((MODEL, "A = 50, ", ""), "no value for A"),
        ((MODEL, "format = 1", "format = = 1"), "not valid TOML"),
    ],
)
def test_one_edit_is_one_fault(faults, edit, message):
    found = faults(edit)
    assert any(message in fault for fault in found)
    assert len(found) == 1 + (edit[2] == "'C = ")  # C is also undeclared


def test_all_faults_are_listed_at_once(faults):
    found = faults(
        (MODEL, '"(0, oo)"', '"positive"'),
        (MODEL, "h = {}", "h = { abuot = 'holding' }"),
        (MODEL, '"-D"', '"-demand"'),
        (MODEL, "0, T)", "0, T"),
        (MODEL, "(A + HC)", "(K + HC)"),
        (MODEL, "D = 1200", 'D = "lots"'),
        (CLAIMS, 'label = "1"', 'label = "1"\nregime = "cheap"\nphase = "J"'),
        (CLAIMS, '["Q"]', '["q"]'),
        (CLAIMS, "line = 4", "line = 1"),
        (CLAIMS, 'Q = "400.0"', 'R = "400.0"'),
        (CLAIMS, '"=A"', '"=B"'),
    )
    assert [fault.split(": ")[1] for fault in found] == [
        "parameters.A.domain",
        "parameters.h.abuot",
        "phases[1].rate",
        "quantities.HC",
        "objective.minimize",
        "examples[1].values.D",
        "equations[1].regime",
        "equations[1].phase",
        "equations[2].printed",
        "equations[2].stationary",
        "numbers[1].printed",
        "tables[1].columns",
    ]


def test_places_stay_right_after_an_entry_is_set_aside(faults):
    found = faults((CLAIMS, "line = 2\n", ""), (CLAIMS, '["Q"]', '["q"]'))
    assert any(fault.startswith("paper/claims.toml:9: equations[2].stationary") for fault in found)


def test_an_unreadable_formula_is_a_fault_until_its_damage_is_recorded(faults):
    edits = [(SOURCE, r"\frac{hQ}{2}", r"\frac{(hQ}{2}"), (CLAIMS, r"\frac{hQ}{2}", r"\frac{(hQ}{2}")]
    assert "unbalanced brackets" in faults(*edits)[0]
    assert faults(*edits, (CLAIMS, "line = 2", 'line = 2\ndamage = "A bracket is lost."')) == []


def test_the_command_gives_status_2_for_faults(faults, command):
    faults()
    passed = command("lint", "paper", "--source", SOURCE)
    assert passed.returncode == 0 and "2 equations, 2 numbers, 4 table cells" in passed.stdout
    faults((MODEL, "D = {}", "D = {}  # TODO: \u009b[2J"), (TABLE, "480.0", "408.0"))
    failed = command("lint", "paper", "--source", SOURCE)
    assert failed.returncode == 2 and "2 faults" in failed.stderr and "\u009b" not in failed.stderr
