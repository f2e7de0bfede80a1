"""The contracts of `make lint` can fail."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = "Each layer imports only those below it, and none beside it"
ORACLE = "The oracle shares no code with what it checks"


@pytest.mark.parametrize(
    ("module", "text", "broken"),
    [
        ("model/added.py", "import corrigenda.notation", []),
        ("run/added.py", "import corrigenda.judge.findings", [LAYERS]),
        ("kernels/added.py", "def late():\n    import corrigenda.judge.findings", [LAYERS]),
        ("in_no_layer.py", "", [LAYERS]),
        ("oracle/added.py", "from corrigenda.derive import derive", [LAYERS, ORACLE]),
    ],
)
def test_an_import_against_the_layers_breaks_a_contract(tmp_path, module, text, broken):
    shutil.copytree(ROOT / "corrigenda", tmp_path / "corrigenda", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    (tmp_path / "corrigenda" / module).write_text(text)
    linter = Path(sys.executable).with_name("lint-imports")
    done = subprocess.run([linter, "--no-cache"], cwd=tmp_path, capture_output=True, text=True)
    assert [name for name in (LAYERS, ORACLE) if f"{name} BROKEN" in done.stdout] == broken
    assert done.returncode == (1 if broken else 0), done.stdout + done.stderr
