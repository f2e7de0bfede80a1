"""Audits the mathematics of inventory-model papers. The names in `__all__` are public, and nothing else is."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from corrigenda._turns import turn

if TYPE_CHECKING:
    from corrigenda.judge.comparison import check
    from corrigenda.kernels import kernel
    from corrigenda.model import InputError
    from corrigenda.notation import ReadError, read_latex
    from corrigenda.pipeline import audit, load

__version__ = "0.1.0"
__all__ = ["InputError", "ReadError", "audit", "check", "kernel", "load", "read_latex"]

# Imported on first use, so that `corrigenda --help` does not wait for SymPy.
_HOMES = {
    "InputError": "model",
    "ReadError": "notation",
    "audit": "pipeline",
    "check": "judge.comparison",
    "kernel": "kernels",
    "load": "pipeline",
    "read_latex": "notation",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'corrigenda' has no attribute {name!r}")
    # A worker that another thread forked in the middle of this import would wait for ever for its end.
    with turn():
        globals()[name] = getattr(importlib.import_module(f"corrigenda.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
