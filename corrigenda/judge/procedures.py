"""Judges the claim that a paper's own procedure finds the optimum."""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from corrigenda._text import rounded
from corrigenda.evidence import Approximation, Attempts, Evidence, Sampled, TruncationAtExample, Witness
from corrigenda.judge.findings import Finding, Verdict
from corrigenda.judge.gate.point_oracle import Disagreement, Doubt
from corrigenda.judge.gate.procedures import check_matches, check_miss
from corrigenda.judge.judged import Details, Judged
from corrigenda.judge.optima import shared_optimum
from corrigenda.model import Model
from corrigenda.model.claims import Dossier
from corrigenda.model.procedures import ProcedureEntry
from corrigenda.notation import sympy_latex
from corrigenda.run.workers import Failure, Job, Run
from corrigenda.solve.inequalities import written
from corrigenda.solve.search.local import solvers_of, values_at
from corrigenda.solve.trials import Answer, Contest, Trial

_POINTS, _DIGITS = 20, 50
_MOST_WITNESSES = 3
_SET_ASIDE = {
    "no answer": "it gives no answer",
    "no optimum": "the problem has no best policy",
    "excluded": "the paper's own assumptions fail",
}


@dataclass(frozen=True)
class ProcedureResult:
    """A procedure with its `steps` in words, run at the paper's `examples` and at other inputs.

    `outcomes` counts the other inputs by `Trial.outcome`; at `matches` of them the result equals the optimum to 50
    digits. `witness` is the miss nearest to the paper's own inputs, and `worst_loss` the largest share lost at any.
    `doubt` is set if the oracle does not bear the result out.
    """

    finding: str
    name: str
    model: str
    under: str | None
    steps: tuple[str, ...]
    examples: tuple[Trial, ...]
    outcomes: Mapping[str, int] = field(default_factory=dict)
    matches: int = 0
    witness: Trial | None = None
    worst_loss: float = 0.0
    doubt: Attempts | None = None


def judge_procedures(dossier: Dossier, run: Run, earlier: Judged) -> Judged:
    """One finding for each procedure."""
    entries = dossier.claims.procedures
    results = run([Job(_contest, (entry,), reads=()) for entry in entries])
    findings = tuple(_finding(dossier, entry, result) for entry, result in zip(entries, results, strict=True))
    return Judged(findings, details=Details(procedures=tuple(r for r in results if not isinstance(r, Failure))))


def _contest(dossier: Dossier, entry: ProcedureEntry) -> ProcedureResult:
    model = entry.model_in(dossier.paper)
    contest = Contest(model, entry, functools.partial(shared_optimum, model, None))
    examples = tuple(contest.examine(example, {}) for example in contest.examples)
    screened = [(inputs, contest.screen(*inputs)) for inputs in contest.strays()]
    suspects = [inputs for inputs, found in screened if found.outcome == "misses"]
    trials, witness = list(examples), next(filter(_is_proved_miss, examples), None)
    if witness is None:
        for inputs in suspects[:_MOST_WITNESSES]:
            trials.append(contest.examine(*inputs))
            if _is_proved_miss(trials[-1]):
                witness = trials[-1]
                break
    matched = [found.answer for _, found in screened if found.answer and found.digits >= _DIGITS]
    doubt = _doubt(dossier, contest, trials, witness, matched)
    return ProcedureResult(
        finding=entry.id,
        name=entry.name,
        model=contest.model.name,
        under=entry.under,
        steps=tuple(step.says for step in entry.steps),
        examples=examples,
        outcomes=dict(sorted(Counter(found.outcome for _, found in screened).items())),
        matches=len(matched),
        witness=None if doubt else witness,
        worst_loss=rounded(max((found.loss for _, found in screened), default=0), 3),
        doubt=doubt,
    )


def _doubt(
    dossier: Dossier, contest: Contest, trials: Sequence[Trial], witness: Trial | None, matched: Sequence[Answer]
) -> Attempts | None:
    """What the gate objects to. It sees the miss; or else the examples, and the last match in each regime."""
    try:
        for fault in (trial.optimum.fault for trial in trials if trial.optimum and trial.optimum.fault):
            raise Disagreement(fault)
        if witness is not None:
            check_miss(contest, witness, dossier.paper.examples[witness.example])
        elif len(matched) >= _POINTS:
            own = filter(None, (contest.screen(example, {}).answer for example in contest.examples))
            check_matches(contest, [*own, *{answer.solver: answer for answer in matched}.values()])
    except Doubt as doubt:
        return doubt.evidence
    return None


def _is_proved_miss(trial: Trial) -> bool:
    optimum = trial.optimum
    return trial.outcome == "misses" and bool(trial.ball and optimum and (optimum.enclosure or optimum.ray))


def _finding(dossier: Dossier, entry: ProcedureEntry, result: ProcedureResult | Failure) -> Finding:
    model = entry.model_in(dossier.paper)
    claim = f"{entry.name} finds the optimal policy."
    finding = Finding(entry.id, "statement", None, entry.line, claim, model=model.name, note=entry.note or None)
    if isinstance(result, Failure):
        return replace(finding, grounds=Attempts(tried=[result.reason], text=result.reason))
    if result.doubt is not None:
        return replace(finding, grounds=result.doubt)
    if result.witness is not None:
        return replace(finding, verdict="refuted", origin="own", grounds=_refutation(dossier, result, result.witness))
    verdict, evidence = _support(model, result, dossier)
    assuming = ", ".join(entry.assumes) if verdict != "undecided" else ""
    return replace(finding, verdict=verdict, grounds=evidence, assuming=assuming or None)


def _listed(values: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {float(value):.6g}" for name, value in values.items())


def _refutation(dossier: Dossier, result: ProcedureResult, trial: Trial) -> Witness:
    example, optimum = dossier.paper.examples[trial.example], trial.optimum
    assert optimum is not None
    values = {symbol: trial.changed.get(symbol.name, value) for symbol, value in example.values.items()}
    inputs = f"At the inputs of Example {trial.example}" + (f" with {_listed(trial.changed)}" if trial.changed else "")
    text = f"{inputs}, the procedure ends at {_listed(trial.policy)}, where the objective is {trial.earns:.8g}. "
    evidence = Witness(point=written(values), policy=dict(trial.policy), left=f"{trial.earns:.8g}")
    if optimum.enclosure is None:
        evidence = replace(evidence, ray=str(optimum.ray))
        text += f"The objective improves without limit along {optimum.ray}."
    else:
        edge = f", on the boundary of {' and '.join(map(str, optimum.active))}" if optimum.active else ""
        text += f"The optimum is {optimum.objective:.8g}, at {_listed(optimum.decisions)}{edge}."
        balls = [str(trial.ball), f"[{optimum.enclosure[0]!r}, {optimum.enclosure[1]!r}]"]
        evidence = replace(evidence, right=f"{optimum.objective:.8g}", optimum=dict(optimum.decisions), balls=balls)
    if misses := result.outcomes.get("misses"):
        text += f" It misses at {misses} of {sum(result.outcomes.values())} other inputs tried near the examples."
    return replace(evidence, text=text)


def _support(model: Model, result: ProcedureResult, dossier: Dossier) -> tuple[Verdict, Evidence]:
    counts = ", ".join(f"{outcome}: {count}" for outcome, count in result.outcomes.items())
    if any(t.outcome != "optimal" for t in result.examples) or "misses" in result.outcomes or result.matches < _POINTS:
        tried = [*(f"Example {t.example}: {t.outcome}" for t in result.examples), f"other inputs ({counts})"]
        text = f"No miss was proved, and {result.matches} inputs match to {_DIGITS} digits. {'; '.join(tried)}."
        return "undecided", Attempts(tried=tried, text=text)
    solved = "the truncated model" if result.under else "the model"
    text = (
        f"The procedure ends at the best policy that a search of {solved} finds, at the paper's inputs and, to "
        f"{_DIGITS} digits of the objective, at {result.matches} others near them."
    )
    text += "".join(f" At {n} more {_SET_ASIDE[key]}." for key, n in result.outcomes.items() if key in _SET_ASIDE)
    if result.under is None:
        return "confirmed", Sampled(points=result.matches, digits=_DIGITS, text=text)
    trial, truncation = result.examples[0], model.truncations[result.under]
    named = {variable.symbol: trial.policy[variable.name] for variable in model.decisions}
    point = {**named, **dossier.paper.examples[trial.example].values}
    sizes = [rounded(abs(x), 4) for x in values_at(solvers_of(model)[0], truncation.small, point)]
    at_example = TruncationAtExample(trial.example, sizes)
    if trial.loss is not None and trial.optimum is not None:
        at_example = replace(at_example, exact=trial.optimum.objective, approximate=trial.earns, error=trial.loss)
        text += (
            f" In the exact model of Example {trial.example} its policy gives {trial.earns:.8g}, against an optimum of "
            f"{trial.optimum.objective:.8g}."
        )
    small = [sympy_latex(quantity) for quantity in truncation.small]
    return "approximation", Approximation(
        name=truncation.name, small=small, order=truncation.order, basis="sampled", example=at_example, text=text
    )
