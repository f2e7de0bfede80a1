"""Puts random pairs of formulas to `check`, and counts its wrong verdicts.

python -m benchmarks.differential --seed 1 --count 20000 --jobs 2
"""

from __future__ import annotations

import argparse
import functools
import multiprocessing
import sys
from collections import Counter
from collections.abc import Iterator, Sequence

from corrigenda.judge.comparison import compare

from .pairs import ALL_FAMILIES, FAMILIES, draw
from .referee import DECIDED, OUTCOMES, Ruling, try_pair

FAILURES = ("wrong", "fault")


def _one(seed: int, families: Sequence[str], seconds: float, index: int) -> Ruling:
    return try_pair(draw(seed, index, families), compare, seconds)


def run(
    seed: int, indices: range, families: Sequence[str] = FAMILIES, seconds: float = 10, jobs: int = 1
) -> Iterator[Ruling]:
    one = functools.partial(_one, seed, families, seconds)
    if jobs == 1:
        yield from map(one, indices)
        return
    with multiprocessing.Pool(jobs) as pool:
        yield from pool.imap(one, indices, chunksize=8)


def describe(ruling: Ruling) -> str:
    heading = f"{ruling.outcome}: pair {ruling.index} ({ruling.family}, {ruling.truth}, {ruling.seconds:.1f} s)"
    return f"{heading}: {ruling.reason}\n  {ruling.command}"


def summary(rulings: Sequence[Ruling]) -> str:
    groups = {family: [r for r in rulings if r.family == family] for family in ALL_FAMILIES} | {"all": list(rulings)}
    columns = ("pairs", "decided", *OUTCOMES, "CPU s")
    lines = [f"{'family':13}" + "".join(f"{column:>11}" for column in columns)]
    for family, group in groups.items():
        if group:
            counts = Counter(ruling.outcome for ruling in group)
            decided = sum(counts[outcome] for outcome in DECIDED) / len(group)
            seconds = sum(ruling.seconds for ruling in group)
            cells = (len(group), f"{decided:.1%}", *(counts[outcome] for outcome in OUTCOMES), f"{seconds:.1f}")
            lines.append(f"{family:13}" + "".join(f"{cell:>11}" for cell in cells))
    return "\n".join(lines)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--start", type=int, default=0, help="the first pair's number, to repeat part of a run")
    parser.add_argument(
        "--family", action="append", choices=ALL_FAMILIES, help="repeatable; by default all but special"
    )
    parser.add_argument("--limit", type=float, default=10, help="CPU seconds for each pair")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--show", action="append", choices=OUTCOMES, default=[], help="print these pairs too")
    options = parser.parse_args()
    indices, rulings = range(options.start, options.start + options.count), []
    for ruling in run(options.seed, indices, options.family or FAMILIES, options.limit, options.jobs):
        rulings.append(ruling)
        if ruling.outcome in (*FAILURES, "surprise", "unchecked", *options.show):
            print(describe(ruling), flush=True)
    print(summary(rulings))
    return int(any(ruling.outcome in FAILURES for ruling in rulings))


if __name__ == "__main__":
    sys.exit(main())
