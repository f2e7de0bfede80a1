"""Small papers for the tests of printed numbers, and their findings."""

from pathlib import Path

from corrigenda.judge.equations.stage import judge_equations
from corrigenda.judge.judged import Judged
from corrigenda.judge.numbers.stage import judge_numbers
from corrigenda.model.claims import read_dossier
from corrigenda.run.workers import inline

FOLDERS = Path(__file__).parent / "faults" / "folders"


def model_of(folder):
    return (FOLDERS / folder / "model.toml").read_text()


def paper(folder, model, claims, csv=""):
    (folder / "tables").mkdir(parents=True, exist_ok=True)
    (folder / "model.toml").write_text(model)
    (folder / "claims.toml").write_text(f"format = 1\n{claims}")
    (folder / "tables" / "t.csv").write_text(csv)
    return folder


def judge(folder):
    dossier = read_dossier(str(folder))
    earlier = judge_equations(dossier, inline(dossier), Judged())
    return judge_numbers(dossier, inline(dossier), earlier)


def findings(folder):
    return {finding.id.removeprefix("example-1/"): finding for finding in judge(folder).findings}


def unconfirmed(found):
    return {name: finding.verdict for name, finding in found.items() if finding.verdict != "confirmed"}


def numbers(more="", **printed):
    lines = "".join(f'printed.{name} = "{text}"\n' for name, text in printed.items())
    return f'[[numbers]]\nexample = "1"\nline = 5\n{more}\n{lines}'


def table(*columns, more=""):
    return f'[[tables]]\nid = "t"\nexample = "1"\nline = 10\ncolumns = {list(columns)}\n{more}\n'
