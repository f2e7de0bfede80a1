"""CPU time of the optimiser at each model's first example, beside SciPy's differential evolution in the same run.

Run `python benchmarks/optimiser.py`. The peer gets the same compiled formulas and proves nothing. It searches up to
ten times the optimal decisions, for each regime in turn.
"""

import math
import time

from scipy.optimize import differential_evolution

from corrigenda.model import bundled_papers, read_paper
from corrigenda.solve.certify.branch import stated_box
from corrigenda.solve.optimum import optimise
from corrigenda.solve.pieces import pieces
from corrigenda.solve.search.local import best, sign_of, solvers_of


def timed(function, *arguments):
    start = time.process_time()
    result = function(*arguments)
    return result, time.process_time() - start


def evolve(model, values, optimum):
    parts = [piece for solver in solvers_of(model) for piece in pieces(solver, values)]
    space = parts[0].space
    box = stated_box(parts, [optimum.decisions[symbol.name] for symbol in space.free], 10)

    def cost(point, piece):
        slacks, gain = piece.slacks(point.tolist()), piece.gain(point.tolist())
        return -gain[0] if gain is not None and min(slacks or [-1]) >= 0 else 1e100

    whole = [variable.integer for variable in space.variables]
    options = {"seed": 0, "tol": 1e-8, "polish": False, "integrality": whole}
    return -sign_of(model) * min(differential_evolution(cost, box, (piece,), **options).fun for piece in parts)


def main():
    print("| Model | Status | Boxes | Certified, s | Local, ms | Peer / local | Peer agrees |\n" + "| --- " * 7 + "|")
    for name in bundled_papers():
        for model in read_paper(name).models.values():
            values, solvers = model.examples[0].values, solvers_of(model)
            optimum, certified = timed(optimise, model, values)
            quick = min(timed(best, solvers, values)[1] for _ in range(5))
            versus = "| |"
            if optimum.status == "optimal":
                found, slow = timed(evolve, model, values, optimum)
                agrees = math.isclose(found, optimum.objective, rel_tol=1e-6)
                versus = f"{slow / quick:.0f} | {'yes' if agrees else 'no'} |"
            row = f"| `{name}:{model.name}` | {optimum.status} | {optimum.boxes:,} | {certified:.1f} |"
            print(f"{row} {1e3 * quick:.1f} | {versus}", flush=True)


if __name__ == "__main__":
    main()
