"""Measures the auditor: errors planted in confirmed claims, and rewrites of them that keep the meaning.

    python benchmarks/auditor.py [--formulas 1500] [--cells 700] [--peer 60] [--seed 0]

Each formula goes in as LaTeX and is judged as a paper's claim would be, against the model and not against the
original. Whether a change altered the value is settled by the mpmath oracle, which shares no algebra with the judge.
The peer needs `pip install ".[benchmarks]"`.
"""

from __future__ import annotations

import argparse
import contextlib
import functools
import random
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import mpmath
import mutations
import sympy

import corrigenda
from corrigenda.derive import DerivationError
from corrigenda.judge.equations.entry import judge_entry
from corrigenda.judge.equations.links import language
from corrigenda.judge.equations.remedy import remedy
from corrigenda.judge.equations.setting import LinkSetting, settings
from corrigenda.judge.numbers.rounding import rejudge
from corrigenda.model import bundled_papers
from corrigenda.model.claims import read_dossier
from corrigenda.notation import Node, to_latex
from corrigenda.oracle import Oracle, OracleError
from corrigenda.run.pool import Pool

SECONDS, PEER_SECONDS = 60, 10
SMALLEST_SIDE = 7
dossier_of = functools.cache(read_dossier)


@dataclass(frozen=True)
class Case:
    """One changed formula. `before` and `after` are its right side, in LaTeX."""

    kind: str
    claim: str
    before: str
    after: str
    verdict: str
    undone: bool = False


@functools.cache
def setting_of(paper: str, claim: str) -> LinkSetting:
    dossier = dossier_of(paper)
    entry = next(entry for entry in dossier.claims.equations if entry.id == claim.partition("/")[0])
    words = language(dossier, entry.model)
    return settings(words, next(link for link in words.links(entry) if link.id == claim))[0]


def confirmed_equations(paper: str, findings: Sequence) -> list[tuple[str, str]]:
    """The identities that are confirmed as stated, and whose right side is more than a name or two."""
    found = []
    for finding in findings:
        if finding.kind == "equation" and finding.verdict == "confirmed" and not finding.assuming:
            link = setting_of(paper, finding.id).link
            plain = link.mark == "=" and not link.is_condition and not link.entry.defines
            if plain and len(list(link.tree.children[1].walk())) >= SMALLEST_SIDE:
                found.append((paper, finding.id))
    return found


@functools.cache
def oracles(setting: LinkSetting) -> list[Oracle]:
    return [Oracle(setting.model, setting.regime, point, 20) for point in setting.locus().region.points(2, seed=99)]


def changes_value(setting: LinkSetting, before: Node, after: Node) -> bool | None:
    """None if either side has no real value at the oracle's points."""
    try:
        pairs = [[oracle(setting.formula(side)) for side in (before, after)] for oracle in oracles(setting)]
    except (DerivationError, OracleError, ArithmeticError, ValueError, KeyError, TypeError):
        return None
    if not all(isinstance(value, mpmath.mpf) and mpmath.isfinite(value) for pair in pairs for value in pair):
        return None
    return any(abs(old - new) > 1e-15 * (abs(old) + abs(new)) + 1e-17 for old, new in pairs)


def formula_case(pool: Sequence[tuple[str, str]], seed: str, planted: bool) -> Case:
    """Draw until a change applies and, by the oracle, alters the value or keeps it, as asked. Then judge it."""
    rng = random.Random(seed)
    mutation = rng.choice(mutations.FORESEEN * 2 + mutations.UNFORESEEN if planted else mutations.REWRITES)
    while True:
        paper, claim = rng.choice(pool)
        setting = setting_of(paper, claim)
        link, names = setting.link, [variable.name for variable in setting.model.variables]
        left, right = link.tree.children
        changed = mutations.mutate(right, mutation, rng, names)
        if changed is not None and changes_value(setting, right, changed) == planted:
            break
        if rng.random() < 0.01:
            mutation = mutations.symbol if planted else mutations.reordered
    scope = {"regime": setting.regime, "phase": setting.phase, "where": link.scope.where}
    cleared = {"subject": None, "mend": [], "cases": [], "aliases": {}, "stationary": [], "polynomial": None}
    texts = {"printed": f"{to_latex(left)} = {to_latex(changed)}"}
    if link.position > 0 or link.entry.subject:
        # In the paper an earlier link vouches for this left side.
        texts = {"subject": to_latex(left), "printed": to_latex(changed)}
    entry = link.entry.model_copy(update=scope | cleared | texts)
    (judged,) = judge_entry(dossier_of(paper), entry)
    undone = False
    if judged.fault is not None and (repaired := remedy(dossier_of(paper), judged.fault).repaired) is not None:
        undone = repaired.children[0] == judged.finding._display.tree.children[0]
        undone = undone and changes_value(setting, right, repaired.children[1]) is False
    return Case(
        mutation.__name__, f"{paper} {claim}", to_latex(right), to_latex(changed), judged.finding.verdict, undone
    )


def cell_cases(findings: Sequence, count: int, seed: int, planted: bool) -> list[Case]:
    """A slip counts if it puts the number more than one unit of its last non-zero digit from every allowed value."""
    rng, cases = random.Random(seed), []
    cells = [f for f in findings if f.kind == "number" and f.verdict == "confirmed" and "enclosure" in f.evidence]
    cells = [cell for cell in cells if re.fullmatch(r"-?\d+\.\d+", cell.printed)]
    while cells and len(cases) < count:
        cell = rng.choice(cells)
        ends = [Decimal(str(end)) for key in ("enclosure", "from_rounded") for end in cell.evidence.get(key, ())]
        if planted:
            kind, text = mutations.wrong_number(cell.printed, rng)
            unit = Decimal(1).scaleb(min(Decimal(text).normalize().as_tuple().exponent, 0))
            if min(ends) - unit <= Decimal(text) <= max(ends) + unit:
                continue
        else:
            kind, text = mutations.same_number(sum(ends[:2]) / 2, len(cell.printed.partition(".")[2]), rng)
        cases.append(Case(f"cell: {kind}", cell.id, cell.printed, text, rejudge(cell, text)))
    return cases


def usual_method(before: str, after: str) -> str:
    from sympy.parsing.latex import parse_latex

    return "confirmed" if sympy.simplify(parse_latex(before) - parse_latex(after)) == 0 else "refuted"


def in_parallel(function, arguments: Sequence[tuple], seconds: float, otherwise) -> list:
    """Results in order, with `otherwise(reason)` for a call that raises or runs out of time."""
    results = []
    with contextlib.closing(Pool()) as pool:
        for future in [pool.submit("", functools.partial(function, *one), seconds) for one in arguments]:
            try:
                results.append(future.result())
            except Exception as error:
                results.append(otherwise(type(error).__name__))
    return results


def failed(reason: str) -> Case:
    return Case(f"no result: {reason}", "", "", "", "undecided")


def table(title: str, cases: Sequence[Case], with_repairs: bool) -> None:
    verdicts = ("refuted", "confirmed", "approximation", "undecided", "unreadable")
    print(f"\n| {title} | Cases | {' | '.join(verdicts)} |" + " Undone by the repair |" * with_repairs)
    print("| --- " * (len(verdicts) + 2 + with_repairs) + "|")
    for kind in [*sorted({case.kind for case in cases}), "all"]:
        own = [case for case in cases if kind in (case.kind, "all")]
        counts, formulas = Counter(case.verdict for case in own), [c for c in own if not c.kind.startswith("cell")]
        undone = f"{sum(case.undone for case in formulas) / len(formulas):.1%}" if formulas else ""
        cells = [kind.replace("_", " "), len(own), *(counts[verdict] for verdict in verdicts), *[undone] * with_repairs]
        print("| " + " | ".join(map(str, cells)) + " |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for name, default in (("formulas", 1500), ("cells", 700), ("peer", 60), ("seed", 0)):
        parser.add_argument(f"--{name}", type=int, default=default)
    options = parser.parse_args()
    audits = {paper: corrigenda.audit(paper).claims for paper in bundled_papers()}
    pool = [claim for paper, findings in audits.items() for claim in confirmed_equations(paper, findings)]
    findings = [finding for found in audits.values() for finding in found]
    print(f"{len(pool)} confirmed equations, seed {options.seed}")
    for planted, title in ((True, "Planted error"), (False, "Rewrite")):
        seeds = [(pool, f"{options.seed} {index} {planted}", planted) for index in range(options.formulas)]
        cases = in_parallel(formula_case, seeds, SECONDS, failed)
        every = cases + cell_cases(findings, options.cells, options.seed, planted)
        table(title, every, planted)
        for case in every:
            if case.verdict != ("refuted" if planted else "confirmed"):
                print(f"  {case.verdict}: {case.kind} in {case.claim}: {case.after[:200]}")
        sample = cases[: options.peer]
        peer = in_parallel(usual_method, [(case.before, case.after) for case in sample], PEER_SECONDS, str)
        print(f"\nThe first {len(sample)} formulas: {dict(Counter(case.verdict for case in sample))}")
        print(f"The same by parse_latex and simplify: {dict(Counter(peer))}", flush=True)


if __name__ == "__main__":
    main()
