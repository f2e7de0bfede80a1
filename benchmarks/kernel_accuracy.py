"""Holds the compiled and the NumPy kernels against the oracle at many more points than generation does.

    python benchmarks/kernel_accuracy.py [--points 300] [PAPER[:MODEL]...]

It prints a Markdown table of the worse of the two kernels' errors, and each miss of a target on standard error.
"""

from __future__ import annotations

import argparse
import sys
from collections import defaultdict

import numpy as np
from kernel_rows import bundled_models

import corrigenda
from corrigenda.kernels.accuracy import draw_checks, errors
from corrigenda.kernels.emit import emit
from corrigenda.kernels.modules import load_module
from corrigenda.kernels.program import lower
from corrigenda.model import open_model

GROUPS = ("objective", "quantities", "gradient", "hessian")


def survey(name: str, wanted: int) -> list[str]:
    paper, model = open_model(name)
    program, kernel = lower(model), corrigenda.kernel(name)
    module = load_module(model.name, emit(paper, program)[f"{model.name}.py"])
    worst, points, misses = defaultdict[str, float](float), 0, 0
    for seed in range(1, wanted):
        checks, kinds = draw_checks(program, module, seed)
        points += kinds.total()
        for check, error in zip(checks, np.maximum(errors(kernel, checks), errors(module, checks)), strict=True):
            group = check.function if check.function in GROUPS else "quantities"
            worst[group] = np.maximum(worst[group], error)
            if not error <= check.target:
                misses += 1
                print(f"{name}: {check.function} is off by {error:.1e} at {check.point}", file=sys.stderr)
        if points >= wanted:
            break
    return [str(points), *(f"{worst[group]:.0e}" for group in GROUPS), str(misses)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*")
    parser.add_argument("--points", type=int, default=300)
    options = parser.parse_args()
    print(f"| Model | points | {' | '.join(GROUPS)} | misses |\n| --- |{' ---: |' * (2 + len(GROUPS))}")
    for name in options.models or bundled_models():
        print(f"| `{name}` | {' | '.join(survey(name, options.points))} |", flush=True)


if __name__ == "__main__":
    main()
