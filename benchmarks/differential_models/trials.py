"""Holds the engine's answers against the scan. Only this module uses the engine, and only as a user would."""

from __future__ import annotations

import itertools
import random
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

from corrigenda import kernel
from corrigenda.derive import DerivationError
from corrigenda.judge.gate.policies import checked_optimum
from corrigenda.model import InputError, open_model
from corrigenda.solve.certify.rays import Ray
from corrigenda.solve.optimum import Optimum
from differential_models.models import Problem
from differential_models.scan import Best, gain_at, scan

_ROWS = 3
_WIDE_DECADES = 40
_ROUNDINGS = (Fraction(1, 10**12), Fraction(1, 2**49), Fraction(1, 2**51))
"""The first would step over a cusp or a pole that is a few floats away."""


@dataclass(frozen=True)
class Remark:
    """If `wrong`, the engine claimed something false. Otherwise it fell short, or `kind` is just its status."""

    kind: str
    detail: str = ""
    wrong: bool = False


def try_solve(problem: Problem, folder: Path) -> Iterator[Remark]:
    try:
        model = open_model(folder)[1]
        optimum = checked_optimum(model, model.examples[0].values)
    except (InputError, DerivationError) as error:
        yield Remark("solve: refused", str(error))
        return
    yield Remark(f"solve: {optimum.status}")
    if optimum.fault:
        yield Remark("solve: stopped by the gate", optimum.fault)
        return
    if optimum.status == "unbounded":
        if not _grows(problem, optimum.ray):
            yield Remark("solve: false ray", str(optimum.ray), wrong=True)
    elif optimum.status == "infeasible":
        if best := scan(problem):
            yield Remark("solve: false infeasible", f"{optimum.note} {_shown(problem, best)}", wrong=True)
    elif optimum.objective is None:
        yield Remark("solve: no answer", optimum.note)
    else:
        yield from _policy_remarks(problem, optimum)


def _policy_remarks(problem: Problem, optimum: Optimum) -> Iterator[Remark]:
    claimed, said = problem.sign * optimum.objective, f"{optimum.objective!r} at {optimum.decisions}"
    policy = {symbol.name: Fraction(int(x.p), int(x.q)) for symbol, x in optimum.policy.items()}
    if gain_at(problem, policy) is None:
        yield Remark("solve: infeasible policy", said, wrong=True)
    elif not _is_worth(problem, policy, claimed):
        yield Remark(
            "solve: wrong value", f"{said}, not {problem.sign * float(gain_at(problem, policy))!r}", wrong=True
        )
    if optimum.enclosure is not None:
        ceiling = max(problem.sign * end for end in optimum.enclosure)
        best = scan(problem, optimum.box)
        if best and best.gain > ceiling + 1e-11 * abs(ceiling):
            yield Remark("solve: beaten certificate", f"{said}; {_shown(problem, best)}", wrong=True)
            return
    if (best := scan(problem)) and _beats(problem, best, claimed) and _is_bounded(problem, best):
        kind = "beaten outside its box" if optimum.enclosure else "beaten, with no certificate"
        yield Remark(f"solve: {kind}", f"{said}; {_shown(problem, best)}")
    elif best and optimum.enclosure is None and _is_bounded(problem, best):
        yield Remark("solve: right, with no certificate", f"{said}; {optimum.note}")


def _grows(problem: Problem, ray: Ray) -> bool:
    """Whether far policies of a ray are feasible, and each squaring of its variable gains about as much again."""
    # A ray need be feasible only from some point on, so the farthest ladder that does not overflow decides.
    for exponents in ((750, 1500, 3000), (12, 24, 48), (6, 12, 24), (3, 6, 12)):
        gains = []
        try:
            for exponent in exponents:
                at = {label: formula.subs(ray.variable, 10**exponent) for label, formula in ray.path.items()}
                policy = {label: Fraction(int(x.p), int(x.q)) for label, x in at.items()}
                gains.append(gain_at(problem, policy, 80 + 2 * exponent))
        except OverflowError:
            continue
        return None not in gains and 2 * (gains[2] - gains[1]) > gains[1] - gains[0] > 0
    return False


def try_kernel(problem: Problem, folder: Path) -> Iterator[Remark]:
    """The example's row, and others with some parameters changed."""
    try:
        solve = kernel(folder).solve
    except InputError as error:
        yield Remark("kernel: missing", str(error))
        return
    generator, rows = random.Random(problem.toml()), [problem.parameters]
    for _ in range(_ROWS - 1):
        factors = (Fraction(generator.choice((4, 4, 2, 3, 5, 8)), 4) for _ in problem.parameters)
        rows.append({label: x * factor for (label, x), factor in zip(problem.parameters.items(), factors, strict=True)})
    found = solve(**{label: [float(row[label]) for row in rows] for label in problem.parameters})
    for index, row in enumerate(rows):
        status, changed = str(found.status[index]), replace(problem, parameters=row)
        yield Remark(f"kernel row: {status}")
        policy = {label: float(column[index]) for label, column in found.decisions.items()}
        if fault := _row_fault(changed, status, policy, float(found.objective[index])):
            inputs = {label: float(x) for label, x in row.items()}
            yield replace(fault, detail=f"{status}, {found.objective[index]} at {policy}; {fault.detail}; {inputs}")


def _row_fault(problem: Problem, status: str, policy: Mapping[str, float], objective: float) -> Remark | None:
    best = scan(problem)
    if status in ("optimal", "unattained"):
        if not _is_worth(problem, {label: Fraction(repr(x)) for label, x in policy.items()}, problem.sign * objective):
            return Remark("kernel row: infeasible policy or wrong value", wrong=True)
        if status == "optimal" and best and _beats(problem, best, problem.sign * objective):
            if _is_short_by_rounding(problem, best, policy, problem.sign * objective):
                return Remark("kernel row: a few floats from the edge of a root", _shown(problem, best))
            return Remark("kernel row: beaten", _shown(problem, best), wrong=True)
    elif best and (status in ("infeasible", "invalid") or (status == "unbounded" and _is_bounded(problem, best))):
        return Remark(f"kernel row: false {status}", _shown(problem, best), wrong=True)
    return None


def _is_short_by_rounding(problem: Problem, best: Best, policy: Mapping[str, float], claimed: float) -> bool:
    """Whether a loss is tiny, and gone once each decision that has 14 digits of the scan's takes the rest too."""
    own = {label: Fraction(repr(x)) for label, x in policy.items()}
    moved = {label: x if abs(x - own[label]) * 10**14 < abs(x) else own[label] for label, x in best.policy.items()}
    gain = gain_at(problem, moved)
    return gain is not None and best.gain - claimed < 1e-6 * _unit(problem) and not _beats(problem, best, float(gain))


def _is_worth(problem: Problem, policy: Mapping[str, Fraction], claimed: float) -> bool:
    """Whether the gain is that of a feasible policy that differs from this one only by rounding."""
    steps = [(0,) if d.whole else (0, -1, 1) for d in problem.decisions]
    gains, slack = [], 1e-7 * abs(claimed) + 1e-12 * _unit(problem)
    for rounding in _ROUNDINGS:
        for signs in itertools.product(*steps):
            moved = {
                d.name: policy[d.name] + sign * (abs(policy[d.name]) or d.scale) * rounding
                for d, sign in zip(problem.decisions, signs, strict=True)
            }
            if (gain := gain_at(problem, moved)) is not None:
                gains.append(float(gain))
        if gains and min(gains) - slack <= claimed <= max(gains) + slack:
            return True
    return False


def _unit(problem: Problem) -> float:
    """The factor by which the whole objective is scaled: its last parameter."""
    return float(list(problem.parameters.values())[-1])


def _beats(problem: Problem, best: Best, claimed: float) -> bool:
    return best.gain > claimed + 1e-6 * abs(claimed) + 1e-9 * _unit(problem)


def _is_bounded(problem: Problem, best: Best) -> bool:
    wide = scan(problem, decades=_WIDE_DECADES)
    return best.levels_off and not (wide and wide.gain > best.gain + 1e-2 * abs(best.gain))


def _shown(problem: Problem, best: Best) -> str:
    return f"the scan has {problem.sign * best.gain!r} at { ({label: float(x) for label, x in best.policy.items()}) }"
