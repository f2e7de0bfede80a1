"""Holds each kernel's `solve` against the certified optimiser on seeded instances, and prints a Markdown table.

python benchmarks/kernel_agreement.py [--count 200] [--quick] [PAPER[:MODEL]...]
"""

from __future__ import annotations

import argparse
import sys
from collections import Counter

from kernel_rows import bundled_models, instances
from sympy import Rational

import corrigenda
from corrigenda.model import open_model
from corrigenda.notation import symbol
from corrigenda.solve.optimum import Optimum, optimise

COLUMNS = ("certified", "on a boundary", "not attained", "no policy", "agree", "kernel better", "kernel worse")


def outcome(status: str, objective: float, reference: Optimum, sign: int) -> str:
    """Objectives agree to the optimiser's 8 digits. Where both only approach a limit, the kernel comes as close."""
    if reference.objective is None or status not in ("optimal", "unattained"):
        if status == reference.status:
            return "agree"
        return "kernel better" if status == "unbounded" or reference.status == "infeasible" else "kernel worse"
    gain = sign * (objective - reference.objective)
    if status == "unattained" and not reference.attained:
        return "agree" if gain >= -1e-6 * (1 + abs(objective)) else "kernel worse"
    if abs(gain) <= 1e-7 * abs(objective):
        return "agree"
    return "kernel better" if gain > 0 and reference.status != "optimal" else "kernel worse"


def compare(name: str, count: int, certify: bool, seed: int, spread: float) -> Counter[str]:
    model, tally = open_model(name)[1], Counter[str]()
    rows = instances(model, count, seed, spread)
    found = corrigenda.kernel(name).solve(**rows)
    for row, (status, objective) in enumerate(zip(found.status, found.objective, strict=True)):
        values = {symbol(key): Rational(repr(float(column[row]))) for key, column in rows.items()}
        for thorough in (True,) if certify else (False, True):
            reference = optimise(model, values, certify=thorough)
            verdict = outcome(status, objective, reference, 1 if model.sense == "maximize" else -1)
            if verdict == "agree":
                break
        tally.update([verdict, "instances"])
        tally["certified"] += reference.status == "optimal"
        tally["on a boundary"] += bool(reference.active) and reference.attained
        tally["not attained"] += reference.objective is not None and not reference.attained
        tally["no policy"] += reference.objective is None
        if verdict != "agree":
            policy = {key: float(column[row]) for key, column in found.decisions.items()}
            print(f"{name} row {row}, {verdict}: {status} {objective} at {policy}", file=sys.stderr)
            print(f"    against {reference.status} {reference.objective} at {reference.decisions}", file=sys.stderr)
    return tally


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*")
    parser.add_argument("--count", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--spread", type=float, default=0.3)
    parser.add_argument("--quick", action="store_true", help="seek a certificate only where a quick search disagrees")
    options = parser.parse_args()
    print(f"| Model | instances | {' | '.join(COLUMNS)} |\n| --- |{' ---: |' * (1 + len(COLUMNS))}")
    for name in options.models or bundled_models():
        tally = compare(name, options.count, not options.quick, options.seed, options.spread)
        print(f"| `{name}` | {' | '.join(str(tally[key]) for key in ('instances', *COLUMNS))} |", flush=True)


if __name__ == "__main__":
    main()
