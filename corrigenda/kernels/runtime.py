"""`corrigenda.kernel`: a model's checked kernel on the fastest back end at hand."""

from __future__ import annotations

import functools
import inspect
import os
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from corrigenda._turns import turn
from corrigenda.derive import DerivationError
from corrigenda.kernels.emit import c_prefix
from corrigenda.kernels.generation import Generated, generate
from corrigenda.kernels.modules import load_module
from corrigenda.kernels.native import NoNativeKernel, native_module
from corrigenda.kernels.printing import NumPyPrinter
from corrigenda.model import InputError, Model, Paper, open_model
from corrigenda.model.files import suggest
from corrigenda.run.cache import Cache, digest

_LOADED: dict[tuple[str, ...], Kernel] = {}


class ArgumentError(InputError, TypeError):
    """An argument of a kernel is unknown, missing or not a number."""


@dataclass(frozen=True)
class Solution:
    """The best policy of each row. Unless `status` is "optimal" or "unattained", the numbers are NaN."""

    objective: Any
    decisions: dict[str, Any]
    regime: Any
    status: Any


class Kernel:
    """A model as functions of keyword arguments, which broadcast as in NumPy.

    There are `objective`, `gradient`, `hessian`, `solve`, and one function for each name in `quantities`.
    """

    def __init__(self, title: str, module: Any, backend: str) -> None:
        self._title, self._module, self.backend = title, module, backend
        self.parameters: tuple[str, ...] = tuple(module.PARAMETERS)
        self.decisions: tuple[str, ...] = tuple(module.DECISIONS)
        self.quantities: tuple[str, ...] = tuple(module.QUANTITIES)
        self.objective, self.gradient, self.hessian = map(_checked, (module.objective, module.gradient, module.hessian))
        self.solve = _checked(module.solve, lambda found: Solution(*found))
        for name in self.quantities:
            function = _checked(getattr(module, NumPyPrinter.function(name)))
            setattr(self, NumPyPrinter.function(name), function)
            vars(self).setdefault(name, function)

    def __getattr__(self, name: str) -> Callable[..., Any]:
        known = [key for key, value in vars(self).items() if callable(value)]
        raise AttributeError(f"this kernel has no function {name!r}; {suggest(name, known)}")

    def __repr__(self) -> str:
        return f"<kernel {self._title}, in {self.backend}: decides {', '.join(self.decisions)}>"


@turn()
def kernel(paper: str | os.PathLike[str]) -> Kernel:
    """The kernel of `PAPER[:MODEL]`, a bundled name or a folder. It is generated, checked and compiled on first use."""
    source, model = open_model(paper)
    cache, key = Cache(), digest("kernel", source.name, model.name, (source.folder / "model.toml").read_bytes())
    setting = (key, *(os.environ.get(name, "") for name in ("CC", "PATH")), str(cache.folder))
    if setting not in _LOADED:
        _LOADED[setting] = _load(source, model, cache.fetch(key, lambda: _generated(source, model)))
    return _LOADED[setting]


def _generated(paper: Paper, model: Model) -> Generated:
    try:
        return generate(paper, model)
    except DerivationError as error:
        raise InputError(f"{paper.folder / 'model.toml'}: no kernel for the model {model.name}: {error}") from None


def _load(paper: Paper, model: Model, generated: Generated) -> Kernel:
    title = f"{paper.name}:{model.name}"
    try:
        return Kernel(title, native_module(model.name, c_prefix(paper.name, model.name), generated), "c")
    except NoNativeKernel as reason:
        _say_once(f"kernels run in NumPy, several times more slowly than in C: {reason}")
        return Kernel(title, load_module(model.name, generated.files[f"{model.name}.py"]), "numpy")


@functools.cache
def _say_once(message: str) -> None:
    warnings.warn(message, RuntimeWarning, stacklevel=5)


def _checked(function: Callable[..., Any], result: Callable[[Any], Any] = lambda found: found) -> Callable[..., Any]:
    """A generated function that explains what is wrong with its arguments."""
    known = inspect.signature(function).parameters
    needed = [name for name, parameter in known.items() if parameter.default is parameter.empty]

    @functools.wraps(function)
    def call(*positional: Any, **given: Any) -> Any:
        what, arrays = function.__name__, {}
        if positional:
            raise ArgumentError(f"{what} takes its arguments by keyword: {', '.join(needed)}")
        for key, value in given.items():
            name = key if key in known else NumPyPrinter.identifier(key)
            if name not in known or name in arrays:
                cause = f"{name} twice" if name in known else f"the unknown argument {key!r}; {suggest(key, known)}"
                raise ArgumentError(f"{what} got {cause}")
            if value is not None:
                arrays[name] = _numbers(name, value)
        if missing := [name for name in needed if name not in arrays]:
            raise ArgumentError(f"{what} needs a value for {', '.join(missing)}")
        try:
            np.broadcast_shapes(*{array.shape for array in arrays.values()})
        except ValueError:
            shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items() if array.ndim)
            raise ArgumentError(f"the arguments of {what} do not broadcast together: {shapes}") from None
        return result(function(**arrays))

    return call


def _numbers(name: str, value: Any) -> np.ndarray:
    """The value as an array of real numbers, without copying one. A masked entry becomes NaN."""
    try:
        array = np.ma.filled(value.astype(float), np.nan) if isinstance(value, np.ma.MaskedArray) else np.asarray(value)
        if array.dtype.kind in "fiubO":
            return array.astype(float) if array.dtype.kind == "O" else array
    except (TypeError, ValueError, OverflowError):
        pass
    raise ArgumentError(f"{name} must be a real number or an array of them, not {value!r:.60}")
