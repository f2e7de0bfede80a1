"""Loads a generated NumPy module from its text, as it is or with arithmetic that is the same on every machine."""

from __future__ import annotations

import importlib.abc
import importlib.util
import types
from collections.abc import Callable
from typing import Any

import numpy as np
from flint import arb, ctx

from corrigenda.expr.functions import FUNCTIONS

_ON_BALLS: dict[str, Callable[..., arb]] = {function.numpy: function.of_ball for function in FUNCTIONS.values()}
_ON_BALLS |= {"np.expm1": arb.expm1, "np.log1p": arb.log1p, "np.power": pow}


class _Text(importlib.abc.SourceLoader):
    def __init__(self, text: str) -> None:
        self.text = text

    def get_data(self, path: str) -> bytes:
        return self.text.encode()

    def get_filename(self, fullname: str) -> str:
        return f"<kernel {fullname}>"


def load_module(name: str, text: str) -> Any:
    """A private copy of a generated module."""
    spec = importlib.util.spec_from_loader(name, loader := _Text(text))
    assert spec is not None
    module = importlib.util.module_from_spec(spec)
    loader.exec_module(module)
    return module


def load_reproducible(name: str, text: str) -> Any:
    """The module with correctly rounded elementary functions, and matrix products summed in order."""
    module = load_module(name, text)
    module.np = types.SimpleNamespace(**{**vars(np), "matmul": _matmul})
    for spelling, of_ball in _ON_BALLS.items():
        owner, name = module.np if spelling.startswith("np.") else module, spelling.removeprefix("np.")
        if hasattr(owner, name):
            setattr(owner, name, _rounded(getattr(owner, name), of_ball))
    return module


def _rounded(usual: Callable[..., Any], of_ball: Callable[..., arb]) -> Callable[..., Any]:
    def one(*values: float) -> float:
        return float(of_ball(*map(arb, values)))

    def function(*arrays: Any) -> Any:
        with ctx.workprec(96):
            exact = np.asarray(np.frompyfunc(one, len(arrays), 1)(*arrays), dtype=float)
        rough = usual(*arrays)
        return np.where(np.isfinite(rough) & np.isfinite(exact), exact, rough)[()]

    return function


def _matmul(matrix: np.ndarray, values: np.ndarray) -> Any:
    return sum(matrix[:, j, None] * row for j, row in enumerate(values))
