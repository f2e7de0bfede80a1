"""From a model to its checked kernel files: lower, print, check."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass
from typing import Any

from corrigenda.derive import DerivationError
from corrigenda.kernels.accuracy import measure, require
from corrigenda.kernels.emit import emit
from corrigenda.kernels.modules import load_module, load_reproducible
from corrigenda.kernels.program import KernelProgram, lower
from corrigenda.kernels.sites import Check
from corrigenda.model import Model, Paper


@dataclass(frozen=True)
class Generated:
    """`files` maps a file name to its text, `accuracy` is plain JSON, and any build must pass `checks`."""

    files: dict[str, str]
    accuracy: dict[str, Any]
    checks: tuple[Check, ...]


def generate(paper: Paper, model: Model) -> Generated:
    """The kernels of a model. Raises DerivationError if they cannot be made, or disagree with the oracle."""
    try:
        return _checked(paper, lower(model))
    except DerivationError:
        with contextlib.suppress(DerivationError):
            return _checked(paper, lower(model, implicit=True))
        raise


def _checked(paper: Paper, program: KernelProgram) -> Generated:
    model = program.model
    files = emit(paper, program)
    text = files[f"{model.name}.py"]
    checks, accuracy = measure(program, load_reproducible(model.name, text))
    require(load_module(model.name, text), checks, "the NumPy kernel fails its check on this machine")
    return Generated(files, accuracy, tuple(checks))
