"""Reading printed numbers and tables, and the rules of rounding."""

import codecs
import shutil
from decimal import ROUND_DOWN, ROUND_HALF_UP, Decimal
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from corrigenda._text import outward
from corrigenda.judge.numbers.rounding import Allowance
from corrigenda.judge.numbers.slips import find_slip
from corrigenda.model import InputError
from corrigenda.model.claims import read_dossier
from corrigenda.model.numerals import read_numeral

EOQ = Path(__file__).parents[2] / "examples" / "eoq" / "model.toml"
TABLE = '[[tables]]\nid = "t"\nexample = "1"\nline = 10\ncolumns = ["=K", "Q", "%TC"]\n'
CLEAN = "K,Q,TC\n8,1304.05,-0.49\n10,339.90,11.80\n"
seeded = settings(derandomize=True, max_examples=300, deadline=None, database=None)


@pytest.fixture
def sheet(tmp_path):
    def read(content, claims=TABLE):
        (tmp_path / "paper" / "tables").mkdir(parents=True, exist_ok=True)
        shutil.copy(EOQ, tmp_path / "paper")
        (tmp_path / "paper" / "claims.toml").write_text(f"format = 1\n{claims}")
        (tmp_path / "paper" / "tables" / "t.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_dossier(str(tmp_path / "paper")).sheets.get("t")

    return read


def numbers(sheet):
    return [
        [row.settings[0].numeral, *(cell and read_numeral(cell.text, sheet.mark) for cell in row.cells)]
        for row in sheet.rows
    ]


@pytest.mark.parametrize(
    ("text", "value", "place"),
    [
        ("83.20", "83.2", -2),
        ("−.49", "-0.49", -2),
        ("20,688.0", "20688", -1),
        (r"1\,234", "1234", 0),
        (r"\$2.65", "2.65", -2),
        (r"$\mathbf{+15}\%$", "15", 0),
        (r"-1.7 \times 10^{-5}", "-0.000017", -6),
        ("3.2×10⁴", "32000", 3),
        ("－８.５", "-8.5", -1),
        ("1\u202f234.5", "1234.5", -1),
        ("240.65^{*}", "240.65", -2),
    ],
)
def test_spellings(text, value, place):
    numeral = read_numeral(text)
    assert (numeral.value, numeral.place) == (Fraction(value), place)


@pytest.mark.parametrize("text", ["", ".", "1 2", "12,5", "1.2.3", "nan", "inf", "1e999", "9" * 500, "2^3", "2³", "٣"])
def test_not_numbers(text):
    assert read_numeral(text) is None


@seeded
@given(st.text(alphabet="0123456789.,+-−eE×^{}$%\\ '", max_size=14) | st.text(max_size=10))
def test_any_text_is_a_whole_number_of_units_or_nothing(text):
    numeral = read_numeral(text)
    assert numeral is None or (numeral.value / numeral.unit).denominator == 1


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.encode("utf-16"),
        CLEAN.replace("TC", "coût").encode("cp1252"),
        CLEAN.replace(",", "\t"),
        "K;Q;TC\n8;1.304,05;-0,49\n10;339,90;11,80\n",
        'K,Q,TC\n8,"1,304.05",−.49\n10, 339.90 ,+11.80%\n',
        "sep=;\nK;Q;TC\n8;1 304,05;-,49\n10;339,90;11,80\n",
        "Table 2 (2024)\n\n" + CLEAN.replace("\n10", "\n,,\nK,Q,TC\n10") + "\n\n",
        CLEAN.partition("\n")[2],
    ],
)
def test_ordinary_files_read_alike(sheet, content):
    assert numbers(sheet(content)) == numbers(sheet(CLEAN))
    assert numbers(sheet(content))[0][1].value == Fraction("1304.05")


def test_lines_blocks_and_slipped_rows(sheet):
    claims = TABLE.replace('"=K"', '"", "@percent"') + 'blocks = [{ vary = "K", rows = 1 }, { vary = "h", rows = 2 }]\n'
    claims += 'irregular = [{ rows = [3], columns = ["@percent", "", "Q"], damage = "moved" }]\n'
    rows = sheet(",%,Q,TC\nk,-10,1.0,2.0\n\n0,+10,3.0,--\n+20,,5.0\n", claims).rows
    assert [(row.settings[0].name, row.settings[0].value(Fraction(10)), row.cells[0].line) for row in rows] == [
        ("K", 9, 11),
        ("h", 11, 13),
        ("h", 12, 14),
    ]
    assert [row.cells[1] and row.cells[1].text for row in rows] == ["2.0", None, None]
    assert rows[2].damage == "moved"


def test_sideways_cells_keep_the_line_of_their_printed_row(sheet):
    rows = sheet("K,8,10\nQ,304.0,339.9\nTC,0,11.8\n", TABLE + "sideways = true\n").rows
    assert [(cell.text, cell.line) for cell in rows[1].cells] == [("339.9", 11), ("11.8", 12)]


@pytest.mark.parametrize(
    ("content", "claims", "message"),
    [
        ('K,Q,TC\n8,"1,304",3\n', TABLE, "two ways"),
        ("K,Q,TC\n8,1304,05,-0,49\n", TABLE, "5 cells, but `columns` lists 3"),
        ("K,Q,TC\n8,1.0,2.0\nten,1.0,2.0\n", TABLE, "line 12 of the source: the setting of K is 'ten'"),
        ('K,Q,TC\n8,"1.0,2.0\n', TABLE, "not valid CSV"),
        ("K,Q,TC\n", TABLE, "no row of numbers"),
        (b"PK\x03\x04\x00\x00\xff\xfe\x81", TABLE, "not text"),
        (CLEAN, TABLE.replace('"Q"', '"Z"'), "columns"),
        (CLEAN, TABLE.replace("=K", "=k"), "did you mean 'K'"),
        (CLEAN, TABLE.replace("=K", "@value"), "goes with one of"),
        (CLEAN, TABLE.replace('"1"', '"2"'), "example"),
        (CLEAN, TABLE + "lines = [1]\n", "expected 3 lines"),
        (CLEAN, TABLE + 'file = "../t.csv"\n', "outside the paper's folder"),
        (CLEAN, TABLE + 'file = "tables/none.csv"\n', "no such file"),
        ("x,v,Q\nZ,8,1.0\n", TABLE.replace('"=K", "Q", "%TC"', '"@name", "@value", "Q"'), "map it in `labels`"),
        (CLEAN, '[[numbers]]\nexample = "1"\nline = 1\nprinted = { Q = 304.10 }\n', "in quotes"),
        (CLEAN, '[[numbers]]\nexample = "1"\nline = 1\neigenvalues = ["1", "2"]\n', "expected 1"),
        (CLEAN, '[[numbers]]\nexample = "1"\nline = 1\nprinted = { "I(t)" = "1" }\n', "depends on the time"),
        (CLEAN, '[[hypotheses]]\nid = "h"\nabout = ""\nexamples = ["1"]\n', "give `values`"),
    ],
)
def test_faults_are_named(sheet, content, claims, message):
    with pytest.raises(InputError, match=message):
        sheet(content, claims)


def test_a_link_cannot_lead_out_of_the_folder(sheet, tmp_path):
    sheet(CLEAN)
    (tmp_path / "other.csv").write_text(CLEAN)
    (tmp_path / "paper" / "tables" / "link.csv").symlink_to(tmp_path / "other.csv")
    with pytest.raises(InputError, match="outside the paper's folder"):
        sheet(CLEAN, TABLE + 'file = "tables/link.csv"\n')


@seeded
@given(st.floats(0.001, 1e6), st.booleans(), st.integers(0, 5), st.sampled_from([ROUND_DOWN, ROUND_HALF_UP]))
def test_rounding_and_truncation_pass_and_two_units_more_do_not(size, negative, decimals, rounding):
    value, unit = -size if negative else size, Decimal(10) ** -decimals
    printed = Decimal(value).quantize(unit, rounding)
    allowance = Allowance((value, value))
    assert allowance.verdict(read_numeral(f"{printed:f}")) == "confirmed"
    for wrong in (printed + 3 * unit, printed - 3 * unit):
        assert f"{wrong:f}".endswith("0") or allowance.verdict(read_numeral(f"{wrong:f}")) == "refuted"
    low, high = map(Decimal, outward(allowance.span))
    assert low <= Decimal(value) <= high and high - low < abs(Decimal(value)) / 10**8


@pytest.mark.parametrize(
    ("text", "value", "verdict"),
    [
        ("50313.50", 50313.54, "confirmed"),
        ("50313.50", 50313.64, "refuted"),
        ("4914.00", 4914.31, "undecided"),
        ("8.34", 8.333, "undecided"),
        ("8", 9.0, "refuted"),
        ("10", 14.0, "refuted"),
        ("-2.65", 2.652, "refuted"),
    ],
)
def test_padding_near_misses_and_whole_numbers(text, value, verdict):
    assert Allowance((value, value)).verdict(read_numeral(text)) == verdict


@pytest.mark.parametrize(
    ("text", "value", "slip"),
    [
        ("2942.05", 2042.0547, ("digit", "2042.05")),
        ("402.38", 4.02381, ("decimal point", "4.0238")),
        ("135.08", 135.8013, ("swapped digits", "135.80")),
        ("5.29", 15.2863, ("digit", "15.29")),
        ("0.6648", 0.64819, ("digit", "0.648")),
        ("3.45", -3.4512, ("sign", "-3.45")),
        ("517.058", 516.5887, None),
        ("8", 9.0, None),
    ],
)
def test_slips(text, value, slip):
    found = find_slip(read_numeral(text), Allowance((value, value)))
    assert (found and (found.kind, found.right)) == slip
