"""Times the kernels against their peers on one core, in one run, and prints Markdown tables.

    pip install -e '.[benchmarks]'
    python benchmarks/kernel_speed.py [--rows 1000000] [PAPER[:MODEL]...]

Times are processor time, the best of several turns in which the rivals alternate. Every argument is an array, and the
regimes are mixed. Each model has a process of its own.
"""

from __future__ import annotations

import argparse
import ctypes
import functools
import multiprocessing
import os
import sys
import time
import tracemalloc
from collections.abc import Callable
from typing import Any

# Before NumPy and JAX start their threads.
CORES = set(map(int, os.environ.setdefault("BENCHMARK_CORES", " ".join(map(str, os.sched_getaffinity(0)))).split()))
os.sched_setaffinity(0, {max(CORES)})
os.environ.update(OMP_NUM_THREADS="1", XLA_FLAGS="--xla_cpu_multi_thread_eigen=false")

import numpy as np  # noqa: E402
from kernel_peers import Peers  # noqa: E402
from kernel_rows import bundled_models, instances, policies  # noqa: E402

import corrigenda  # noqa: E402
from corrigenda.kernels.emit import emit  # noqa: E402
from corrigenda.kernels.modules import load_module  # noqa: E402
from corrigenda.kernels.printing import NumPyPrinter  # noqa: E402
from corrigenda.kernels.program import lower  # noqa: E402
from corrigenda.model import open_model  # noqa: E402

HEADINGS = {
    "Evaluating the objective, ns a row": (
        "read inputs|C|NumPy|lambdify|Numba|JAX|lambdify, default heap|C gradient|C Hessian"
    ),
    "The same as ratios": "lambdify / C|lambdify / NumPy|best JIT / C|C / read|lambdify / read|default heap / C",
    "Solving, microseconds a row": "C|NumPy|SciPy|SciPy / C|SciPy finds the optimum",
    "Scaling of C": "time for 10 times the rows|the same for reading inputs into a new array|"
    "MB beyond inputs and outputs|solve on all cores, speed-up",
}


def best_time(run: Callable[[], Any], seconds: float = 0.2, clock: Callable[[], float] = time.process_time) -> float:
    times: list[float] = []
    while not times or (sum(times) < seconds * (4 if len(times) == 1 else 1) and len(times) < 25):
        start = clock()
        run()
        times.append(clock() - start)
    return min(times)


def race(runs: list[Callable[[], Any]], seconds: float) -> list[float]:
    """The best time of each. They alternate, so a slow spell of the machine falls on all alike."""
    turns: list[list[float]] = []
    while len(turns) < 3 or sum(map(sum, turns)) < seconds:
        turns.append([best_time(run, 0) for run in runs])
    return list(map(min, zip(*turns, strict=True)))


def keep_freed_memory() -> None:
    """By default glibc hands lambdify's intermediate arrays back to the system, and each call pays for them again."""
    trim_threshold, mmap_threshold = -1, -3
    mallopt = ctypes.CDLL(None).mallopt
    mallopt(trim_threshold, 1 << 30)
    mallopt(mmap_threshold, 1 << 25)


def evaluation(kernel: Any, module: Any, peers: Peers, count: int) -> tuple[list[float], list[float]]:
    rows = {NumPyPrinter.identifier(name): column for name, column in policies(peers.model, count).items()}
    columns, ours = list(rows.values()), kernel.objective(**rows)
    lambdified = functools.partial(peers.lambdified("numpy"), *columns)
    default_heap = race([lambdified], 1)[0] * 1e9 / count
    keep_freed_memory()
    runs = [
        lambda: [np.dot(column, column) for column in columns],
        lambda: kernel.objective(**rows),
        lambda: module.objective(**rows),
        lambdified,
        functools.partial(peers.numba(), *columns),
        peers.jax(columns),
    ]
    for run in runs[2:]:
        assert np.nanmedian(np.abs(np.asarray(run()) / ours - 1)) < 1e-7, "a peer computes something else"
    read, native, numpy, plain, numba, jax = times = [best * 1e9 / count for best in race(runs, 6)]
    slopes = [best_time(functools.partial(f, **rows), 0.1) * 1e9 / count for f in (kernel.gradient, kernel.hessian)]
    ratios = [
        plain / native,
        plain / numpy,
        min(numba, jax) / native,
        native / read,
        plain / read,
        default_heap / native,
    ]
    return [*times, default_heap, *slopes], ratios


def solving(kernel: Any, module: Any, peers: Peers) -> list[Any]:
    rows = instances(peers.model, 4000)
    named = {NumPyPrinter.identifier(name): column for name, column in rows.items()}
    native = best_time(functools.partial(kernel.solve, **named), 0.1) * 1e6 / 4000
    numpy = best_time(functools.partial(module.solve, **{k: x[:1000] for k, x in named.items()}), 0) * 1e6 / 1000
    # SciPy starts from the optimum of a typical row, which is as good a start as a user has.
    found = kernel.solve(**rows)
    start = {name: float(np.nanmedian(column)) for name, column in found.decisions.items()}
    solve, sample = peers.minimiser(), [{name: float(x[row]) for name, x in rows.items()} for row in range(25)]
    began = time.process_time()
    theirs = [solve(row, start) for row in sample]
    scipy = (time.process_time() - began) * 1e6 / len(sample)
    share = np.mean(np.isclose(theirs, found.objective[: len(sample)], rtol=1e-6))
    return [native, numpy, scipy, scipy / native, f"{share:.0%}"]


def scaling(kernel: Any, peers: Peers, count: int) -> list[float]:
    few = policies(peers.model, count)
    many = {name: np.tile(column, 10) for name, column in few.items()}

    def copying(**rows: np.ndarray) -> np.ndarray:
        return rows[kernel.decisions[0]] + sum(np.dot(column, column) for column in rows.values())

    def growth(function: Callable[..., Any]) -> float:
        short, long = race([functools.partial(function, **rows) for rows in (few, many)], 1)
        return long / short

    ratios = [growth(kernel.objective), growth(copying)]
    tracemalloc.start()
    extra = -kernel.objective(**many).nbytes + tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    run = functools.partial(kernel.solve, **{k: np.tile(x, 2) for k, x in instances(peers.model, 4000).items()})
    alone = best_time(run, 0.1, time.perf_counter)
    os.sched_setaffinity(0, CORES)
    together = best_time(run, 0.1, time.perf_counter)
    os.sched_setaffinity(0, {max(CORES)})
    return [*ratios, extra / 1e6, alone / together]


def shown(value: Any) -> str:
    return value if isinstance(value, str) else f"{value:,.{0 if value >= 20 else 1 if value >= 0.95 else 2}f}"


def measure(name: str, rows: int) -> tuple[list[Any], ...]:
    paper, model = open_model(name)
    kernel, peers = corrigenda.kernel(name), Peers(model)
    assert kernel.backend == "c", "the benchmark needs a C compiler"
    module = load_module(model.name, emit(paper, lower(model))[f"{model.name}.py"])
    # An unrolled quadrature keeps hundreds of whole arrays alive in lambdify.
    count = rows // (10 if peers.by_quadrature else 1)
    with np.errstate(all="ignore"):
        return *evaluation(kernel, module, peers, count), solving(kernel, module, peers), scaling(kernel, peers, count)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*")
    parser.add_argument("--rows", type=int, default=1_000_000)
    options = parser.parse_args()
    results = {}
    for name in options.models or bundled_models():
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            results[name] = pool.apply(measure, (name, options.rows))
        print(name, *(shown(value) for table in results[name] for value in table), file=sys.stderr, flush=True)
    for place, (title, heading) in enumerate(HEADINGS.items()):
        columns = heading.split("|")
        print(f"{title}:\n\n| Model | {' | '.join(columns)} |\n| --- |{' ---: |' * len(columns)}")
        for name, tables in results.items():
            print(f"| `{name}` | {' | '.join(map(shown, tables[place]))} |")
        print()


if __name__ == "__main__":
    main()
