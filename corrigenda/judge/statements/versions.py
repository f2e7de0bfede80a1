"""Judges a statement in the stated model and, where it fails there, in each fair variant of that model."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from corrigenda.derive import DerivationError
from corrigenda.evidence import Attempts, Unbounded, Witness
from corrigenda.judge.equations.approximation import NOT_SMALL
from corrigenda.judge.gate.point_oracle import Doubt
from corrigenda.judge.polynomials import Inputs
from corrigenda.judge.statements import domain, examples, trends
from corrigenda.judge.statements.domain import in_each_regime
from corrigenda.judge.statements.statement import Conclusion, Statement, undecided
from corrigenda.model.claims import Dossier
from corrigenda.model.statements import SHAPES, Kind, StatementEntry

_JUDGES: dict[Kind, Callable[[Statement], list[Conclusion]]] = {
    "inequality": in_each_regime(domain.inequality),
    "concave": in_each_regime(domain.concavity),
    "convex": in_each_regime(domain.concavity),
    "stationary": in_each_regime(domain.stationary),
    "hessian_test": in_each_regime(domain.hessian_test),
    "unimodal": in_each_regime(examples.unimodal),
    "roots": examples.roots,
    "policy": examples.policy,
    "attained": examples.attained,
    "optimum": trends.at_optimum,
    "trend": trends.trend,
    "comparison": trends.comparison,
    "best": trends.best_number,
}


def with_shapes(entry: StatementEntry, shapes: Sequence[tuple[str, str]]) -> StatementEntry:
    """The entry with these claims in place of its own."""
    lists = {str(name): list(dict.fromkeys(formula for shape, formula in shapes if shape == name)) for name in SHAPES}
    return entry.model_copy(update=lists)


def judge_versions(dossier: Dossier, entry: StatementEntry, recovered: tuple[Inputs, ...]) -> list[Conclusion]:
    """One outcome for each formula of a trend or a comparison, and otherwise one in all."""
    seen: list[list[tuple[Statement, Conclusion]]] = [[] for _ in range(max(1, len(entry.shapes)))]
    for statement in _versions(Statement(dossier, entry, recovered)):
        pending = [k for k, own in enumerate(seen) if not own or not (own[-1][1].holds or own[-1][1].is_fault)]
        if not pending or (not entry.range_stated and all(_has_failed(seen[k]) for k in pending)):
            break
        statement = replace(statement, entry=with_shapes(entry, [entry.shapes[k] for k in pending if entry.shapes]))
        for index, outcome in zip(pending, _attempt(statement), strict=True):
            seen[index].append((statement, outcome))
    return [_conclude(own, entry) for own in seen]


def _has_failed(seen: Sequence[tuple[Statement, Conclusion]]) -> bool:
    return any(outcome.holds is False for _, outcome in seen)


def judge_printed(
    dossier: Dossier, entry: StatementEntry, recovered: tuple[Inputs, ...], printed: tuple[str, ...]
) -> list[Conclusion]:
    """The same claims, of the paper's own formulas."""
    under = next((e.under for e in dossier.claims.equations if e.id in printed and e.under), None)
    return _attempt(Statement(dossier, entry, recovered, truncation=under, printed=printed))


def _versions(statement: Statement) -> Iterator[Statement]:
    """The stated model, then its truncations, and then its readings. A polynomial brings its own truncation."""
    model = statement.model
    for reading in (None, *model.readings):
        for truncation in (None, *(() if statement.entry.kind == "roots" else model.truncations)):
            yield replace(statement, reading=reading, truncation=truncation)


def _attempt(statement: Statement) -> list[Conclusion]:
    try:
        return _JUDGES[statement.entry.kind](statement)
    except Doubt as doubt:
        return [Conclusion(doubt.evidence)] * max(1, len(statement.entry.shapes))
    except DerivationError as error:
        return [undecided(str(error))] * max(1, len(statement.entry.shapes))


def _caution(statement: Statement) -> str:
    """A warning if the truncation's small quantity is not small at the example's printed policy."""
    size = statement.smallness({**statement.example.policy, **statement.values}) if statement.entry.example else 0
    if size > NOT_SMALL:
        return f" The quantity that the truncation takes to be small is {size:.2g} at the printed policy."
    return ""


def _conclude(seen: Sequence[tuple[Statement, Conclusion]], entry: StatementEntry) -> Conclusion:
    """Confirmed if it holds in one version. Refuted if it fails in each version in which it has a meaning."""
    (_, stated), (statement, last) = seen[0], seen[-1]
    if last.is_fault:
        return last
    if last.holds:
        text = last.text
        if stated is not last:
            how = "is false" if stated.holds is False else "is not settled"
            text += f"{_caution(statement)} In the model as stated the claim {how}. {stated.text}"
        return Conclusion(replace(last.evidence, text=text), (*statement.version, *last.assuming))
    failures = [(statement, outcome) for statement, outcome in seen if outcome.holds is False]
    if not failures:
        return stated
    statement, failure = failures[0]
    text = (failure.within(f"Under {' with '.join(statement.version)}") if statement.version else failure).text
    doubts = [" with ".join(s.version) or "the stated model" for s, o in seen if o.holds is None and not o.void]
    if doubts or not entry.range_stated:
        reason = f"not settled under {doubts[0]}" if doubts else "the paper does not say over which range it is claimed"
        text = f"It does not hold everywhere, but {'is ' if doubts else ''}{reason}. {text}"
        return Conclusion(Attempts(tried=[reason], text=text))
    others = tuple(" with ".join(other.version) for other, _ in failures[1:])
    if others:
        several = f"in {len(others)} other versions of the model, by its readings and truncations"
        text += f" It fails also {several if others[1:] else f'under {others[0]}'}."
    assert isinstance(failure.evidence, Witness | Unbounded)
    return Conclusion(replace(failure.evidence, text=text, also=others), statement.version)
