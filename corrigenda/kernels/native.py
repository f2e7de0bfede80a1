"""Compiles a C kernel for this processor, checks the binary, and runs it in place of the NumPy routines."""

from __future__ import annotations

import contextlib
import ctypes
import functools
import math
import os
import platform
import shlex
import shutil
import subprocess
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from corrigenda.derive import DerivationError
from corrigenda.kernels.accuracy import require
from corrigenda.kernels.generation import Generated
from corrigenda.kernels.modules import load_module
from corrigenda.kernels.printing import NumPyPrinter
from corrigenda.run.cache import Cache, digest

FLAGS = ("-std=c99", "-O2", "-ffp-contract=fast", "-fno-math-errno", "-fPIC", "-shared")
_TUNINGS = (("-march=native", "-fschedule-insns"), ("-march=native",), ("-mcpu=native",), ())
_COMPILE_SECONDS = 600
_BLOCKS, _SOLVE_BLOCKS = (1 << 16, 1 << 20), (1 << 8, 1 << 12)
"""The fewest and the most rows that a thread takes at a time."""


class NoNativeKernel(Exception):
    """Why the C kernel cannot be used on this machine."""


def native_module(name: str, prefix: str, generated: Generated, flags: Sequence[str] = ()) -> Any:
    """The NumPy module with its rows computed by the C kernel. Only a binary that passed the checks is cached."""
    compiler = _compiler()
    version = os.stat(compiler[0])
    identity = (compiler, FLAGS, flags, version.st_size, version.st_mtime_ns, _processor())
    cache, entry = Cache(), digest(identity, generated.files) + ".so"
    module = load_module(name, generated.files[f"{name}.py"])
    if cache.read(entry) is not None:
        with contextlib.suppress(OSError):
            return _bind(module, ctypes.CDLL(str(cache.folder / entry)), prefix)
    try:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            binary = _compile([*compiler, *FLAGS], flags, name, generated, Path(folder))
            _bind(module, ctypes.CDLL(str(binary)), prefix)
            require(module, generated.checks, "the compiled kernel fails its check")
            cache.write(entry, binary.read_bytes())
    except (OSError, AttributeError, subprocess.TimeoutExpired, DerivationError) as error:
        raise NoNativeKernel(str(error)) from None
    return module


def _compiler() -> list[str]:
    chosen = os.environ.get("CC", "").strip()
    with contextlib.suppress(ValueError):
        for command in [shlex.split(chosen)] if chosen else [["cc"], ["gcc"], ["clang"]]:
            if path := shutil.which(command[0]):
                return [os.path.abspath(path), *command[1:]]
    raise NoNativeKernel(f"CC is {chosen!r}, which is not a program" if chosen else "no C compiler was found")


@functools.cache
def _processor() -> str:
    """What tells this processor from another that shares the cache."""
    with contextlib.suppress(OSError):
        lines = Path("/proc/cpuinfo").read_text().partition("\n\n")[0].splitlines()
        return platform.machine() + "".join(x for x in lines if x.startswith(("model name", "flags", "Features")))
    return f"{platform.machine()} {platform.processor()} {platform.node()}"


def _compile(command: list[str], flags: Sequence[str], name: str, generated: Generated, folder: Path) -> Path:
    for file in (f"{name}.c", f"{name}.h"):
        (folder / file).write_text(generated.files[file], encoding="utf-8")
    for tuning in _TUNINGS:
        arguments = [*command, *tuning, *flags, f"{name}.c", "-o", "kernel.so", "-lm"]
        done = subprocess.run(arguments, cwd=folder, capture_output=True, timeout=_COMPILE_SECONDS, check=False)
        if done.returncode == 0:
            return folder / "kernel.so"
    said = [line for line in done.stderr.decode(errors="replace").splitlines() if "error" in line]
    raise NoNativeKernel(f"{command[0]} failed" + "".join(f": {line}" for line in said[:1]))


def _bind(module: Any, library: ctypes.CDLL, prefix: str) -> Any:
    places = {NumPyPrinter.identifier(name): 2 * k for k, name in enumerate(module.PARAMETERS + module.DECISIONS)}

    def fill(routine: Callable[..., Any], arrays: dict[str, np.ndarray], out: np.ndarray) -> None:
        function = getattr(library, prefix + routine.__name__)
        function.restype = None

        def run(block: tuple[list[Any], np.ndarray]) -> None:
            columns, results = [np.asarray(column) for column in block[0]], block[1]
            columns = [column if column.flags.aligned else column.copy() for column in columns]
            # A corrigenda_column is an address and a step, each the size of a pointer.
            table = (ctypes.c_ssize_t * (2 * len(places)))()
            for name, column in zip(arrays, columns, strict=True):
                table[places[name]] = column.ctypes.data
                table[places[name] + 1] = column.strides[0] // 8 if column.ndim else 0
            addresses = (ctypes.c_void_p * len(results))(*(result.ctypes.data for result in results))
            function(ctypes.c_size_t(results.shape[1]), table, addresses)

        cores, (least, most) = usable_cores(), _SOLVE_BLOCKS if routine is module._solve else _BLOCKS
        if out.ndim > 2 or any(array.dtype != float and array.size > 1 for array in arrays.values()):
            # Such a block may have to be copied.
            most = min(most, _BLOCKS[0])
        size = min(max(math.ceil(out[0].size / (2 * cores - 1)), least), most)
        _share(run, module._blocks(list(arrays.values()), out, size), min(cores, math.ceil(out[0].size / size)))

    module._fill = fill
    return module


def usable_cores() -> int:
    """The cores that this process may run on, and no more than its container's share of processor time."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, _quota() or cores)


@functools.cache
def _quota() -> int | None:
    with contextlib.suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        return math.ceil(quota / period)
    return None


def _share(run: Callable[[Any], None], blocks: Iterator[Any], workers: int) -> None:
    """Each thread takes the next block until none is left. An error or an interrupt in one stops them all."""
    lock, failures = threading.Lock(), list[BaseException]()

    def work() -> None:
        try:
            while not failures:
                with lock:
                    block = next(blocks, None)
                if block is None:
                    return
                run(block)
        except BaseException as error:
            failures.append(error)

    helpers = [threading.Thread(target=work) for _ in range(workers - 1)]
    for helper in helpers:
        helper.start()
    work()
    for helper in helpers:
        helper.join()
    if failures:
        raise failures[0]
