"""Reading `model.toml`: ordinary files however they were saved, and bad ones with their file, place and cause."""

import codecs
import random
import re
from pathlib import Path

import pytest
from sympy import Rational

from corrigenda.model import InputError, open_model, read_paper
from corrigenda.model.files import MAX_FILE_BYTES
from corrigenda.notation import symbol

ROOT = Path(__file__).parents[2]
GOOD = (ROOT / "examples/waiting_backlog/model.toml").read_text().replace("impatience", "Ungeduld f\u00fcr")
LOT, RATE, DEFINITIONS, END = 'Q = "I(0) - I(T)"', '"-D - theta*I_1"', "[definitions]\n", "[[examples]]"


def read(folder, content):
    (folder / "model.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_paper(folder).model(None)


def chain(count, step):
    return DEFINITIONS + 'x0 = "K + h"\n' + "".join(f'x{i + 1} = "{step.format(i)}"\n' for i in range(count))


FAULTS = [
    ("format = 1", "format = 2", "format", "reads format 1, not 2"),
    ("ends_at", "end_at", "phases[1].end_at", "did you mean 'ends_at'"),
    ("minimize", "minimise", "objective.minimise", "did you mean 'minimize'"),
    ('name = "1"', 'constraints = ["T < 1"]\nname = "1"', "examples[1].constraints", "above the first [table]"),
    ('{ domain = "(0, oo)", about = "cost of one order" }', "5", "parameters.K", "expected a table"),
    ('"(0, T)"', '"(0, T"', "decisions.t_1.domain", "expected an interval"),
    ('"(0, T)"', '"(2, 1)"', "decisions.t_1.domain", "empty"),
    ('"(0, T)"', '"(0, Q)"', "decisions.t_1.domain", "under `constraints`"),
    ('"(0, T)"', '"(0, t_1)"', "decisions.t_1", "circle"),
    ("K = {", "t = {}\nK = {", "parameters.t", "the time variable"),
    ("K = {", '"K K" = {}\nK = {', "parameters.K K", "cannot be a name"),
    (RATE, '"-D - thetta*I_1"', "phases[1].rate", "did you mean 'theta'"),
    (RATE, r'"-D - \theta*I_1"', "phases[1].rate", "single quotes"),
    (RATE, '"-D - theta*I_1(t - 1)"', "phases[1].rate", "running time"),
    ('["t_1", "T"]', '["2*t_1", "T"]', "phases[2].during", "must start at t_1"),
    ('["t_1", "T"]', '"t_1..T"', "phases[2].during", "expected a list"),
    ('stock = "I_2"', 'stock = "I"', "phases[2].stock", "names two things"),
    ('ends_at = "0"', 'solve_for = "x"', "phases[1].solve_for", "does not occur in `during`"),
    (LOT, 'Q = "I(t)"', "quantities.Q", "depends on the time"),
    (LOT, 'Q = "B"', "quantities.Q", "takes 1 argument"),
    (LOT, 'Q = "K = 2"', "quantities.Q", "not an equation"),
    (LOT, 'Q = "log(0)"', "quantities.Q", "no real value"),
    (LOT, r"Q = 'K \pm h'", "quantities.Q", "one value"),
    (LOT, "Q = \"__import__('os').getcwd()\"", "quantities.Q", "column"),
    (LOT, 'Q = "9^{9^{9^9}}"', "quantities.Q", "column"),
    (LOT, f'Q = "{"(" * 5000}K{")" * 5000}"', "quantities.Q", "nested more than"),
    (DEFINITIONS, DEFINITIONS + 'x = "2*x"\n', "definitions.x", "circle: x -> x"),
    (DEFINITIONS, DEFINITIONS + '"f(x)" = "9^x"\ny = "f(f(f(9)))"\n', "definitions.y", "digits"),
    (
        DEFINITIONS,
        chain(1, "(x{0}^900 + 1)^900").replace("x0^900", "y") + 'y = "x0^900"\n',
        "definitions.x1",
        "exponents",
    ),
    (DEFINITIONS, chain(20, "exp(x{0}) + log(x{0})"), "definitions.x15", "symbols and operations"),
    (DEFINITIONS, chain(40, "x{0} + 1"), "definitions.x30", "levels"),
    ("theta = 0.08", "theta = nan", "examples[1].values.theta", "not a finite number"),
    ("theta = 0.08, ", "", "examples[1].values", "no value for theta"),
    (END, '[[regimes]]\nwhen = "T = 1"\n' + END, "regimes[1].when", "only inequalities"),
    (END, '[[regimes]]\nwhen = "T < 1"\nc = "2"\n' + END, "regimes[1].c", "already declared as parameters.c"),
    (END, '[[regimes]]\nname = "2"\nwhen = "T < 1"\n[[regimes]]\nname = "2"\n' + END, "regimes[2].name", "two regimes"),
]


@pytest.mark.parametrize(("old", "new", "place", "cause"), FAULTS, ids=[f"{f[2]}: {f[3]}" for f in FAULTS])
def test_fault_names_file_line_place_and_cause(tmp_path, old, new, place, cause):
    text = GOOD.replace(old, new, 1)
    with pytest.raises(InputError) as raised:
        read(tmp_path, text)
    found = re.match(rf"{re.escape(str(tmp_path / 'model.toml'))}:(\d+): {re.escape(place)}: ", str(raised.value))
    assert found and cause in str(raised.value), raised.value
    assert re.split(r"[.\]]", place)[-1] in text.splitlines()[int(found[1]) - 1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "format: missing"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\x81" * 9, "not text"),
        (GOOD.replace("cost", "co\u00fbt").encode() + b"# \xe9", ":48: a byte that is not UTF-8"),
        (GOOD.replace("demand rate", "\u9700\u6c42\u901f\u7387").encode("gbk"), "code page"),
        (b"#" * (MAX_FILE_BYTES + 1), "larger than the limit"),
        (GOOD + "x = " + "[" * 10_000 + "]" * 10_000, "nested too deeply"),
        (GOOD + "x" + ".x" * 2000 + " = 1", "nested too deeply"),
        (GOOD.replace("K = 250", "K = " + "9" * 5000), "too many digits"),
        (GOOD.replace("0.08", "0,08"), "line 47.*write numbers as 0.5"),
        (GOOD.replace(RATE, "\u201c-D\u201d"), "line 25.*straight quotes"),
        (GOOD.replace('ends_at = "0"', ""), "too few levels fix I_1"),
        (GOOD.replace('ends_at = "0"', 'ends_at = "0"\nstarts_at = "K"'), "fixed at both ends"),
        (GOOD.replace(LOT, 'Q = "HC"').replace('HC = "h', 'HC = "Q*h'), "circle: (Q -> HC|HC -> Q)"),
        (GOOD.replace(LOT, 'Q = "x"').replace(DEFINITIONS, DEFINITIONS + 'x = "2*t"\n'), "Q: depends on the time"),
        (GOOD + '[[regimes]]\nwhen = "T < 1"\n[[regimes]]\nname = "b"', "regime b needs `when`"),
        (GOOD.replace(LOT, "") + f'[[regimes]]\nwhen = "T < 1"\n{LOT}\n[[regimes]]\nwhen = "T >= 1"', "2 uses Q but"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "",
)
def test_bad_file(tmp_path, content, message):
    with pytest.raises(InputError, match=rf"model\.toml.*{message}"):
        read(tmp_path, content)


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + GOOD.encode(),
        *(GOOD.encode(encoding) for encoding in ("utf-16", "utf-16-le", "utf-16-be", "cp1252")),
        GOOD.replace("\n", "\r\n").encode("utf-16"),
        GOOD.replace("\n", "\r\n"),
        GOOD.replace("\n", "\r"),
        GOOD.replace(RATE, '"\u2212D \u2212 \u03b8\u00b7I\u2081"'),
        GOOD.replace(RATE, r"'-D - \theta I_{1}(t)'"),
    ],
    ids=lambda _: "",
)
def test_other_spellings_give_the_same_model(tmp_path, content):
    clean, other = read(tmp_path, GOOD), read(tmp_path, content)
    assert (other.parameters, other.regimes, other.examples) == (clean.parameters, clean.regimes, clean.examples)


def test_the_manual_opens_with_a_valid_model(tmp_path):
    text = re.search(r"```toml\n(.*?)```", (ROOT / "docs/model-format.md").read_text(), re.DOTALL)[1]
    assert [decision.name for decision in read(tmp_path, text).decisions] == ["p", "T"]


def test_decimals_are_exact(tmp_path):
    assert read(tmp_path, GOOD).examples[0].values[symbol("theta")] == Rational(2, 25)


def test_small_constants_in_exponents_are_within_the_limits(tmp_path):
    model = read(tmp_path, GOOD.replace(DEFINITIONS, DEFINITIONS + 'x = "0.12345"\ny = "K^(1 - x) * K^(x*x)"\n'))
    assert "y" in model.definitions


def test_a_link_may_not_lead_out_of_the_folder(tmp_path):
    folder = tmp_path / "paper"
    folder.mkdir()
    for place in (tmp_path, folder):
        (place / "real.toml").write_text(GOOD)
    (folder / "model.toml").symlink_to(tmp_path / "real.toml")
    with pytest.raises(InputError, match="outside the paper's folder"):
        read_paper(folder)
    (folder / "model.toml").unlink()
    (folder / "model.toml").symlink_to("real.toml")
    assert read_paper(folder).name == "paper"


def test_references(tmp_path):
    assert open_model("preservation:partial")[1].name == "partial"
    for reference, message in [
        ("preservation", "several models"),
        ("preservation:partal", "did you mean 'partial'"),
        ("preservaton", "did you mean 'preservation'"),
        (tmp_path, "model.toml: no such file"),
    ]:
        with pytest.raises(InputError, match=message):
            open_model(reference)


def test_a_renamed_model_swaps_its_symbols():
    first, second = (read_paper("bertrand_cournot").model(f"bertrand_{seller}") for seller in "12")
    swap = {symbol("P_1"): symbol("P_2"), symbol("P_2"): symbol("P_1")}
    assert second.definitions["D_2"].body == first.definitions["D_1"].body.xreplace(swap)


def test_a_damaged_file_is_read_or_refused(tmp_path):
    generator, refused = random.Random(3), 0
    pieces = [
        "",
        "0",
        "t",
        "I",
        "Q",
        "oo",
        "-",
        "^",
        "(",
        ")",
        ",",
        "<",
        "=",
        '"',
        "[",
        "]",
        "\n",
        "\\",
        "\u00e9",
        "1/",
    ]
    for _ in range(150):
        at = generator.choice([m.start() for m in re.finditer(r'[(*"=]', GOOD)]) + generator.randrange(3)
        try:
            read(tmp_path, GOOD[:at] + generator.choice(pieces) + GOOD[at + generator.randrange(3) :])
        except InputError as error:
            refused += 1
            assert "model.toml" in str(error)
    assert refused > 50
