"""PYTHONPATH=benchmarks python -m differential_models --seed 1 --models 500 [--kernel]

Prints each fault and shortfall, then the counts. The exit status is 1 if the engine claimed anything false.
"""

from __future__ import annotations

import argparse
import signal
import sys
import tempfile
import time
import traceback
from collections import Counter
from pathlib import Path

from differential_models.models import grow
from differential_models.trials import Remark, try_kernel, try_solve


class _OutOfTime(BaseException):
    """No handler inside the engine may take this for an error of its own."""


def _stop(*_: object) -> None:
    raise _OutOfTime


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="differential_models", description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--models", type=int, default=100, help="how many to grow")
    parser.add_argument("--only", type=int, nargs="+", metavar="INDEX", help="just these models of the seed")
    parser.add_argument("--kernel", action="store_true", help="also build each kernel, and solve three rows with it")
    parser.add_argument("--no-solve", action="store_true", help="leave out `solve`")
    parser.add_argument("--seconds", type=float, default=20, help="of CPU for one `solve` or one kernel")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the models' folders here")
    return parser.parse_args()


def main() -> int:
    options, counts, wrong = _arguments(), Counter[str](), 0
    trials = {"solve": try_solve} if not options.no_solve else {}
    trials |= {"kernel": try_kernel} if options.kernel else {}
    indices = options.only or range(options.models)
    signal.signal(signal.SIGVTALRM, _stop)
    with tempfile.TemporaryDirectory() as scratch:
        for index in indices:
            problem, folder = grow(options.seed, index), Path(options.keep or scratch, f"m{options.seed}_{index}")
            folder.mkdir(parents=True, exist_ok=True)
            (folder / "model.toml").write_text(problem.toml())
            for label, trial in trials.items():
                try:
                    signal.setitimer(signal.ITIMER_VIRTUAL, options.seconds, 1)
                    remarks = list(trial(problem, folder))
                except _OutOfTime:
                    remarks = [Remark(f"{label}: out of time", f"{options.seconds:g} s")]
                except Exception:
                    remarks = [Remark(f"{label}: crash", traceback.format_exc(limit=-3), wrong=True)]
                finally:
                    signal.setitimer(signal.ITIMER_VIRTUAL, 0)
                counts.update(remark.kind for remark in remarks)
                wrong += sum(remark.wrong for remark in remarks)
                for remark in (remark for remark in remarks if remark.detail):
                    print(f"{'WRONG' if remark.wrong else 'short'} {index} {remark.kind}: {remark.detail}", flush=True)
    print(*(f"{count:6,} {kind}" for kind, count in sorted(counts.items())), sep="\n")
    print(f"seed {options.seed}: {len(indices):,} models, {wrong} wrong, {time.process_time():.0f} s of CPU")
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main())
