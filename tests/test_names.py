"""A class's name tells a reader which class it is."""

import ast
from collections import defaultdict
from pathlib import Path

import corrigenda

PACKAGE = Path(corrigenda.__file__).parent


def shared_names(folder):
    """The names of the public classes that are defined more than once, each with its files."""
    files = defaultdict(list)
    for path in sorted(folder.rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                files[node.name].append(path.relative_to(folder).as_posix())
    return {name: paths for name, paths in files.items() if len(paths) > 1}


def test_no_two_public_classes_share_a_name():
    assert shared_names(PACKAGE) == {}


def test_a_shared_name_is_found(tmp_path):
    (tmp_path / "inner").mkdir()
    for name in ("a.py", "inner/b.py"):
        (tmp_path / name).write_text("class Piece: ...\nclass _Private: ...\n")
    assert shared_names(tmp_path) == {"Piece": ["a.py", "inner/b.py"]}
