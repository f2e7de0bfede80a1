"""The published JSON Schemas: fresh, documented, true of every file in the repository, and not true of bad ones."""

import json
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

from corrigenda.model import InputError
from corrigenda.model.claims import read_dossier

ROOT = Path(__file__).parent.parent
SCHEMAS = ROOT / "schemas"
NAMES = ("audit.json", "model.toml", "claims.toml")
FOLDERS = ("derivations", "examples", "reports", "tests/released")
FILES = sorted(str(path.relative_to(ROOT)) for top in FOLDERS for name in NAMES for path in (ROOT / top).rglob(name))


def schema(name):
    return json.loads((SCHEMAS / f"{Path(name).stem}.schema.json").read_text(encoding="utf-8"))


def records(found):
    """The whole file, and each sort of object or table in it."""
    return [found, *found["$defs"].values()]


def faults(name, data):
    """Later releases may add keys to audit.json, so its schema is open. This one must have none undocumented."""
    closed = schema(name)
    for record in records(closed):
        record.setdefault("additionalProperties", False)
    return [f"{error.json_path}: {error.message[:200]}" for error in Draft202012Validator(closed).iter_errors(data)]


def one_of_each_shape(claims):
    """Thousands of claims differ only in their texts, and take seconds to validate."""

    def shape(value, key=""):
        if isinstance(value, dict):
            return tuple((name, shape(part, name)) for name, part in value.items())
        if isinstance(value, list):
            return frozenset(map(shape, value))
        return value if key in ("kind", "verdict", "origin", "standing", "match", "order") else type(value)

    return list({shape(claim): claim for claim in claims}.values())


def test_the_committed_schemas_are_fresh(tmp_path):
    subprocess.run([sys.executable, shutil.copy(SCHEMAS / "generate.py", tmp_path)], check=True)
    fresh, committed = ({p.name: p.read_bytes() for p in folder.glob("*.json")} for folder in (tmp_path, SCHEMAS))
    assert len(fresh) == len(NAMES) and committed == fresh, "run `make schemas`"


@pytest.mark.parametrize("name", NAMES)
def test_every_key_has_a_description(name):
    found = schema(name)
    Draft202012Validator.check_schema(found)
    keys = {(record["title"], key): about for record in records(found) for key, about in record["properties"].items()}
    assert len(keys) > 50 and [key for key, about in keys.items() if not about.get("description")] == []
    assert {Path(file).name for file in FILES} == set(NAMES)


@pytest.mark.parametrize("file", FILES)
def test_the_files_of_the_repository_are_valid(file):
    text = (ROOT / file).read_text(encoding="utf-8")
    data = json.loads(text) if file.endswith(".json") else tomllib.loads(text)
    if file.endswith(".json"):
        data["claims"] = one_of_each_shape(data["claims"])
    assert faults(file, data) == []


@pytest.mark.parametrize(
    ("name", "wrong"),
    [
        ("model.toml", "format = 2"),
        ("model.toml", "format = 1\n[parameters]\nK = { domian = '(0, 1)' }"),
        ("model.toml", "format = 1\n[[phases]]\nstock = 'I'\nduring = [0, 'T']"),
        ("model.toml", "format = 1\n[truncations.slow]\nsmall = ['h']\nexpand = ['h']\norder = 7"),
        ("claims.toml", "made_by = 'a model'"),
        ("claims.toml", "format = 1\n[[equations]]\nlabel = 4\nline = 0\nprinted = 'Q = D T'"),
        ("claims.toml", "format = 1\n[[numbers]]\nexample = 1\nline = 3\nprinted = { Q = 83.20 }"),
    ],
)
def test_an_editor_marks_what_the_audit_refuses(tmp_path, name, wrong):
    model = (ROOT / "examples/eoq/model.toml").read_text()
    (tmp_path / "model.toml").write_text(f"#:schema {SCHEMAS / 'model.schema.json'}\n{model}")
    read_dossier(str(tmp_path))
    (tmp_path / name).write_text(wrong)
    assert len(faults(name, tomllib.loads(wrong))) == 1
    with pytest.raises(InputError, match=name):
        read_dossier(str(tmp_path))


@pytest.mark.parametrize(
    ("evidence", "is_valid"),
    [
        ({"kind": "sampled", "points": 24, "digits": 50}, True),
        ({"points": 24, "digits": 50}, False),
        ({"kind": "sampled", "points": 24}, False),
        ({"kind": "proof", "points": 24, "digits": 50}, False),
        ({"kind": "sampled", "points": "24", "digits": 50}, False),
        ({"kind": "sampled", "points": 24, "digits": 50, "undocumented": 1}, False),
    ],
)
def test_evidence_has_the_keys_of_its_kind(evidence, is_valid):
    claim = {"id": "1", "kind": "equation", "label": "1", "line": 1, "printed": "x = x", "verdict": "confirmed"}
    audit = {"format": 1, "paper": "lot", "claims": [claim | {"evidence": evidence}]}
    assert (faults("audit.json", audit) == []) == is_valid
