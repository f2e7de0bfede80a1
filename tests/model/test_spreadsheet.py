"""Files as spreadsheets save them read as the clean one does, or are refused with the cause."""

import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from corrigenda.model import InputError
from corrigenda.model.spreadsheet import as_text, column_as_text, open_sheet, plain_amount, plain_number

CLEAN = "item,x,y\ncafé,1200.5,-0.25\ntea,0.49,3\n"
TABLE = (("item", "x", "y"), [["café", "1200.5", "-0.25"], ["tea", "0.49", "3"]])


def read(path, data, is_known=lambda header: header in ("x", "y")):
    path.write_bytes(data.encode() if isinstance(data, str) else data)
    sheet = open_sheet(path, is_known)
    return sheet.header, [[plain_number(cell, sheet.decimal) or cell for cell in cells] for _, cells in sheet.rows()]


@pytest.mark.parametrize(
    "data",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace("\n", ",,\n"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "item;x;y\ncafé;1.200,5;-0,25\ntea;,49;3",
        'item,x,y\ncafé,"1,200.5",\u22120.25\ntea,.49,+3\n',
        'item,x,y\ncafé,"1200,5","-0,25"\ntea,"0,49",3\n',
        "Prices, autumn\n\n" + CLEAN,
        "Prices;;\n;;\n item ; x ;y\u00a0\ncafé;1 200,5;-0,25\n;;\n\ntea;0,49;3\n\n",
        ",,,\n,item,x,y\n,café,1200.5,-0.25\n,tea,0.49,3\n",
    ],
)
def test_saved_forms_read_alike(tmp_path, data):
    assert read(tmp_path / "a.csv", data) == TABLE
    assert read(tmp_path / "a.csv", data, lambda header: False)[0] == TABLE[0]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("x;y\n1,200;3\n", r"a.csv:2: cannot tell whether the mark in '1,200' groups thousands"),
        ("x;y\n1.200;3\n", "cannot tell"),
        ("x;y\n1,5;3\n2.5;4\n", r"'2.5' \(line 3\) has a decimal point and '1,5' \(line 2\) a decimal comma"),
        ('x,y\n1,"2\n3,4\n', "a.csv:2: a quotation mark is opened"),
        ("\n\n", "empty"),
        (b"PK\x03\x04rest", "workbook"),
        ("x,y\né,é\n".encode() + b"\xff,1\n", "not wholly in UTF-8"),
        ("x,y\n" + "1" * 1_100_000, "longer than the limit"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_doubt_is_named(tmp_path, data, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path / "a.csv", data)


def test_a_late_row_settles_the_mark_and_the_encoding(tmp_path):
    rows = read(tmp_path / "a.csv", ("x;y;item\n" + "1,250;2;a\n" * 500 + "0,5;2;é\n").encode("cp1252"))[1]
    assert (rows[0], rows[-1]) == (["1.250", "2", "a"], ["0.5", "2", "é"])


def test_amounts():
    texts = ("8%", "$1,250.50", "(0.98)", "1/8", "2.5E-3", "-€4")
    assert [plain_amount(text)[1] for text in texts] == [0.08, 1250.5, -0.98, 0.125, 0.0025, -4]
    assert {plain_amount(text) for text in ("nan", "inf", "1e999", "1/0", "1_0", "1,2", "", "-", "2²")} == {None}
    assert plain_number("83.20") == "83.20"


def test_formulas_stay_text():
    risky, safe = ["=1+2", "+A1", "-2+3", "@SUM(A1)", "\t=1", "  =1", "\rx"], ["-0.5", "+3", "a=b", "", "-1,5"]
    assert [as_text(cell) for cell in risky + safe] == ["'" + cell for cell in risky] + safe
    assert all(list(column_as_text(["a", cell])) == ["a", as_text(cell)] for cell in risky + safe)


@settings(derandomize=True, max_examples=80, deadline=None, database=None)
@given(st.lists(st.text('ab,;"\n\té=', max_size=6), min_size=1, max_size=5), st.sampled_from(",;\t"))
def test_what_csv_writes_is_read_back(tmp_path_factory, texts, delimiter):
    written = io.StringIO()
    csv.writer(written, delimiter=delimiter).writerows([["x", "item", "y"], *(["1", text, "2"] for text in texts)])
    assert read(tmp_path_factory.getbasetemp() / "a.csv", written.getvalue())[1] == [["1", text, "2"] for text in texts]


@settings(derandomize=True, max_examples=200, deadline=None, database=None)
@given(st.binary(max_size=30) | st.text('xy1,.;"\n\t ', max_size=30))
def test_any_file_gives_rows_or_a_message(tmp_path_factory, data):
    try:
        header, rows = read(tmp_path_factory.getbasetemp() / "b.csv", data)
    except InputError as error:
        assert "b.csv" in str(error)
    else:
        assert all(len(row) >= len(header) for row in rows)
