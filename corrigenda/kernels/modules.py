"""Loads a generated NumPy module from its text, as it is or with arithmetic that is the same on every machine."""

from __future__ import annotations

import importlib.abc
import importlib.util
import types
from collections.abc import Callable
from typing import Any

import numpy as np
from flint import arb, ctx

_METHODS = {name: name for name in ("exp", "expm1", "log", "log1p", "sin", "cos", "tan", "sinh", "cosh", "tanh")}
_METHODS |= {"arcsin": "asin", "arccos": "acos", "arctan": "atan", "power": "__pow__"}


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
    exact = {function: _rounded(getattr(np, function), method) for function, method in _METHODS.items()}
    module.np = types.SimpleNamespace(**{**vars(np), **exact, "matmul": _matmul})
    return module


def _rounded(usual: Callable[..., Any], method: str) -> Callable[..., Any]:
    def one(*values: float) -> float:
        return float(getattr(arb(values[0]), method)(*map(arb, values[1:])))

    def function(*arrays: Any) -> Any:
        with ctx.workprec(96):
            exact = np.asarray(np.frompyfunc(one, len(arrays), 1)(*arrays), dtype=float)
        rough = usual(*arrays)
        return np.where(np.isfinite(rough) & np.isfinite(exact), exact, rough)[()]

    return function


def _matmul(matrix: np.ndarray, values: np.ndarray) -> Any:
    return sum(matrix[:, j, None] * row for j, row in enumerate(values))
