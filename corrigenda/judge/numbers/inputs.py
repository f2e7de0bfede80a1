"""The finding on a stated input that a recovery replaces, and the record of that recovery."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from corrigenda._text import exact_text
from corrigenda.evidence import RecoveredInput
from corrigenda.judge.findings import Finding, Repair
from corrigenda.judge.numbers.recomputation import Calculator, Changes, InputChange
from corrigenda.judge.numbers.results import Recovery
from corrigenda.judge.numbers.rounding import shows
from corrigenda.judge.numbers.scenarios import Scenario
from corrigenda.model.numerals import read_numeral
from corrigenda.notation import name_latex, symbol


def describe(change: InputChange) -> str:
    if change.follows:
        return f"{change.name} changed in proportion to {change.follows}"
    return f"{change.name} = {exact_text(Fraction(change.value))}" + (" (supplied)" if change.supplied else "")


def record(
    bench: Calculator,
    problem: Scenario,
    where: tuple[str, str],
    known: Changes,
    options: Sequence[Changes],
    counts: tuple[int, int, int],
) -> tuple[Changes, list[Finding], Recovery]:
    """The first of the tied `options`, each change with its finding; those findings; and the recovery.

    `where` is an id and a phrase, and `counts` are those of `Recovery`. A stated input is not refuted if it is
    the recovered one rounded, is among the `known` changes, or is not the paper's. It is undecided if another option
    leaves it alone.
    """
    stated, (numbers, before, after) = bench.inputs(problem, known), counts
    settings = {setting.name: setting for setting in problem.settings if not setting.percent}
    found = ", ".join(map(describe, options[0]))
    about = f"With {found}, {after} of the {numbers} numbers of {where[1]} are reproduced, against {before} without."
    if len(options) > 1:
        about += " " + " ".join(f"So they are with {', '.join(map(describe, other))}." for other in options[1:])
    changes, findings, inputs = [], [], {}
    for change in options[0]:
        old = stated[symbol(change.name)]
        text = settings[change.name].cell.text if change.name in settings else exact_text(old)
        numeral = settings[change.name].numeral if change.name in settings else read_numeral(text)
        right, latex = _written(change, bench.inputs(replace(problem, settings=()), known))
        inputs[change.name] = text, right
        value = float(change.value)
        rounded = (
            not change.follows
            and numeral
            and numeral.value
            and shows(numeral, (value, value)) in ("rounded", "truncated")
        )
        earlier = [other.finding for other in known if other.name == change.name and other.name not in settings]
        if rounded or earlier or change.name in {*problem.unstated, *bench.example.unstated} - {*settings}:
            changes.append(replace(change, finding=next(iter(earlier), None)))
            continue
        certain = all(any(other.name == change.name for other in option) for option in options)
        finding = Finding(
            id=f"{where[0]}/input-{change.name}",
            kind="number",
            label=None,
            line=_line(bench, problem, change.name),
            printed=text,
            verdict="refuted" if certain else "undecided",
            grounds=RecoveredInput(
                input=change.name,
                numbers=numbers,
                before=before,
                after=after,
                found="supplied" if change.supplied else "search",
                text=about,
            ),
            model=bench.model.name,
            derived=right,
            origin="own" if certain else None,
            repair=Repair("derived", latex) if certain else None,
            note=f"The stated value of the input {change.name}.",
        )
        findings.append(finding)
        changes.append(replace(change, finding=finding.id if certain else None))
    supplied = any(change.supplied for change in changes)
    ids = tuple(finding.id for finding in findings)
    return tuple(changes), findings, Recovery(where[1], inputs, numbers, before, after, ids, supplied, about)


def _written(change: InputChange, base: dict) -> tuple[str, str]:
    """The recovered value as text and in LaTeX."""
    if change.follows is None:
        return (exact_text(Fraction(change.value)),) * 2
    ratio = exact_text(base[symbol(change.name)] / base[symbol(change.follows)])
    return f"{ratio}*{change.follows}", rf"{ratio} \, {name_latex(change.follows)}"


def _line(bench: Calculator, problem: Scenario, name: str) -> int:
    stated = bench.dossier.paper.examples[problem.example].line
    return problem.line if problem.settings or name in dict(problem.given) else stated or problem.line
