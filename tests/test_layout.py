"""The contracts of `make lint` can fail, and the package asks for just the libraries that it uses."""

import importlib.metadata
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import grimp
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


def test_the_dependencies_are_the_libraries_that_are_imported():
    graph = grimp.build_graph("corrigenda", include_external_packages=True, cache_dir=None)
    outside = {module.partition(".")[0] for module in graph.modules} - {"corrigenda", *sys.stdlib_module_names}
    homes = importlib.metadata.packages_distributions()
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert {homes[module][0].lower() for module in outside} == {line.partition(">=")[0] for line in declared}
