"""`corrigenda solve`, for one set of inputs and for a file of them."""

import csv
import io
import json
import math

import pytest
from typer.testing import CliRunner

from corrigenda.cli import app
from corrigenda.model import InputError, open_model
from corrigenda.solve import items


def solve(*arguments, stdin=None):
    return CliRunner().invoke(app, ["solve", *map(str, arguments)], input=stdin, catch_exceptions=False)


@pytest.fixture
def from_file(request, tmp_path):
    """The economic order quantity, whose inputs are K, h and D, for the rows of a file."""

    def run(data, *more):
        (tmp_path / "items.csv").write_bytes(data.encode() if isinstance(data, str) else data)
        return solve(request.config.rootpath / "examples" / "eoq", "--from", tmp_path / "items.csv", *more)

    return run


def rows(result):
    return list(csv.DictReader(io.StringIO(result.stdout_bytes.decode(), newline="")))


def test_json_stands_alone(command):
    done = command("solve", "order_linked_credit", "--set", "M=7/4", "--set", "lambda_=-98e-2", "--json")
    found = json.loads(done.stdout)
    assert (done.returncode, list(found)) == (0, ["status", "objective", "decisions", "quantities", "regime"])
    assert (found["status"], found["regime"], round(found["objective"], 5)) == ("optimal", "2", 368.90856)
    assert found["quantities"]["Q"] == 60


def test_text_shows_the_certificate_and_the_ray():
    text = solve("order_linked_credit", "--set", "lambda=-0.98", "--set", "T=1").stdout
    assert all(part in text for part in ("optimal", "cycle length (fixed)", "Hessian in p:", "over p in [20, 50]"))
    assert "Ray (proved)" in solve("preservation:complete").stdout


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("thta=0.1", "unknown name 'thta'; did you mean 'theta'"),
        ("Q=3", "follows from the inputs"),
        ("theta=nan", "not a finite number"),
        ("theta=oo", "not a finite number"),
        ("theta=1/0", "not a finite number"),
        ("A=1e999", "must lie between"),
        ("theta=0,5", "decimal point"),
        ("theta", "expected NAME=VALUE"),
        ("theta=-0.1", r"outside its domain \[0, 1\)"),
        ("p=50", "where alpha/beta = 50"),
    ],
)
def test_bad_settings_are_named(setting, cause):
    with pytest.raises(InputError, match=cause):
        solve("order_linked_credit", "--set", setting)


def test_a_count_must_be_whole(command):
    done = command("solve", "preservation:partial", "--set", "n=2.5", "--json")
    assert (done.returncode, done.stdout, done.stderr) == (2, "", "error: n = 2.5 must be a whole number\n")


def test_each_row_gets_a_policy_or_a_status(from_file, monkeypatch):
    monkeypatch.setattr(items, "_BLOCK_ROWS", 2)
    data = (
        'sku,K,h,Q,status\n=A1,8,0.5,,"x\r\ny"\nb,-1,0.5,,\nc,abc,1,,\nd,8,,,\ne,8,2,100,\nf,8,2,,,more\ng,1/2,25%,,\n'
    )
    result = from_file(data, "--set", "D=200")
    found = rows(result)
    assert [row["status_solved"] for row in found] == ["optimal", *["invalid"] * 3, "optimal", "invalid", "optimal"]
    assert (found[0]["sku"], found[0]["status"]) == ("'=A1", "x\r\ny")
    assert [float(found[k]["Q_solved"]) for k in (0, 4, 6)] == pytest.approx([80, 100, math.sqrt(800)], rel=1e-9)
    assert float(found[4]["objective"]) == pytest.approx(8 * 200 / 100 + 2 * 100 / 2)
    notes = ["K is outside its domain (0, oo)", "K is not a finite number", "h is empty"]
    assert [row["note"] for row in found[1:4]] == notes and "more" in found[5]["note"]
    assert "solved 2 of 7 rows" in result.stderr and "7 rows: 4 invalid, 3 optimal" in result.stderr


def test_a_saved_file_gives_the_clean_result(from_file):
    clean = from_file("item,K,h,D\ncafé,8.5,0.25,1300\n")
    saved = from_file("Items;;;\r\n\r\nitem; k ;H;d\r\ncafé;8,5;0,25;1.300\r\n".encode("cp1252"))
    assert saved.stdout == clean.stdout
    assert float(rows(clean)[0]["Q"]) == pytest.approx(math.sqrt(2 * 8.5 * 1300 / 0.25), rel=1e-9)


def test_json_from_standard_input(request):
    result = solve(request.config.rootpath / "examples/eoq", "--from", "-", "--json", stdin="K,h,D\n8,0.5,200\n0,1,1\n")
    good, bad = json.loads(result.stdout)
    assert (good["decisions"]["Q"], good["quantities"]["T"]) == pytest.approx((80, 0.4))
    assert (bad["status"], bad["objective"], bad["row"]["K"]) == ("invalid", None, "0")


@pytest.mark.parametrize(
    ("data", "more", "cause"),
    [
        ("name,price\na,1\n", (), "no header names an input"),
        ("K,k\n1,2\n", (), "two columns stand for K"),
        ("K,h (%)\n1,2\n", (), "if the column 'h \\(%\\)' holds h"),
        ("K\n1\n", ("--set", "K=2"), "also given by --set"),
        ("K\n1\n", ("--set", "h=-2"), "outside its domain"),
    ],
)
def test_doubtful_headers_are_refused(from_file, data, more, cause):
    with pytest.raises(InputError, match=cause):
        from_file(data, *more)


def test_case_matters_where_two_symbols_differ_only_by_it(tmp_path):
    model, path = open_model("weibull_credit")[1], tmp_path / "items.csv"
    path.write_text("a,A,Alpha,λ,I p\n1,2,0.3,0.4,0.1\n", encoding="utf-8")
    assert items.Items(model, {}, path, "items.csv").header == ["a", "A", "alpha", "lambda", "I_p"]
    path.write_text("A,ALPHA\n1,0.3\n")
    with pytest.raises(InputError, match="a and A differ only by case"):
        items.Items(model, {}, path, "items.csv")
