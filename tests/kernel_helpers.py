"""Small models for the kernel tests, and their NumPy kernels without the generator's own check."""

import functools
import shutil
from pathlib import Path

import pytest

from corrigenda.kernels.emit import emit
from corrigenda.kernels.modules import load_module
from corrigenda.kernels.program import lower
from corrigenda.model import open_model

FAULTS = Path(__file__).parent / "faults" / "folders"

needs_compiler = pytest.mark.skipif(shutil.which("cc") is None, reason="there is no C compiler")

LOT_SIZE = """
format = 1
[parameters]
K = { domain = "(0, oo)" }
D = { domain = "(0, oo)" }
h = { domain = "(0, oo)" }
lambda = { domain = "[0, oo)" }
[decisions]
T = { domain = "(0, oo)" }
[[phases]]
stock = "I"
during = ["0", "T"]
rate = "-D - lambda*I"
ends_at = "0"
[quantities]
Q = "I(0)"
[objective]
minimize = "(K + h*integral(I(t), t, 0, T)) / T"
"""


def write_model(folder, text):
    folder.mkdir(exist_ok=True)
    (folder / "model.toml").write_text(text, encoding="utf-8")
    return folder


def formula_model(folder, formula, x='domain = "(0, oo)"', more=""):
    """A model that maximises one formula in the decision x and the real parameters a, b and c."""
    parameters = "".join(f'{name} = {{ domain = "(-oo, oo)" }}\n' for name in "abc")
    text = f"format = 1\n{more}\n[parameters]\n{parameters}[decisions]\nx = {{ {x} }}\n"
    text += f'[objective]\nmaximize = "{formula}"\n'
    return write_model(folder, text)


@functools.cache
def numpy_kernel(reference):
    paper, model = open_model(reference)
    return load_module(model.name, emit(paper, lower(model))[f"{model.name}.py"])


def arguments(point):
    return {name.name + "_" * (name.name == "lambda"): float(value) for name, value in point.items()}
