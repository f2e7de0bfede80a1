"""The findings on the stated inputs that a recovery replaces, and the record of that recovery."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from corrigenda._text import exact_text
from corrigenda.evidence import RecoveredInput
from corrigenda.judge.findings import Finding, Repair
from corrigenda.judge.numbers.problems import Changes, InputChange, Problem
from corrigenda.judge.numbers.recovery import Method
from corrigenda.judge.numbers.results import Recovery
from corrigenda.judge.numbers.rounding import shows
from corrigenda.model.numerals import read_numeral
from corrigenda.notation import name_latex, symbol


def judge_inputs(stated: Problem, method: Method, name: str, where: str) -> tuple[Changes, list[Finding], Recovery]:
    """The method's first option, each change with its finding; those findings; and the recovery.

    `name` starts the findings' ids, and `where` is a phrase for the numbers. A stated input is not refuted if it is
    the recovered one rounded, is changed already, or is not the paper's.
    """
    scenario = stated.scenario
    settings = {setting.name: setting for setting in scenario.settings if not setting.percent}
    guessed = {*scenario.unstated, *stated.example.scenario.unstated} - settings.keys()
    earlier = {change.name: change.finding for change in stated.changes if change.name not in settings}
    about = _about(method, where)
    changes, findings, inputs = [], [], {}
    for change in method.options[0]:
        setting = settings.get(change.name)
        text = setting.cell.text if setting else exact_text(stated.inputs[symbol(change.name)])
        numeral = setting.numeral if setting else read_numeral(text)
        inputs[change.name] = text, _written(stated, change)[0]
        match = numeral and numeral.value and shows(numeral, (float(change.value), float(change.value)))
        is_rounded = not change.follows and match in ("rounded", "truncated")
        if is_rounded or change.name in earlier or change.name in guessed:
            changes.append(replace(change, finding=earlier.get(change.name)))
        else:
            finding = _finding(stated, method, change, f"{name}/input-{change.name}", text, about)
            findings.append(finding)
            changes.append(replace(change, finding=finding.id if finding.verdict == "refuted" else None))
    ids, supplied = tuple(finding.id for finding in findings), any(change.supplied for change in changes)
    recovery = Recovery(where, inputs, method.numbers, method.before, method.after, ids, supplied, about)
    return tuple(changes), findings, recovery


def _about(method: Method, where: str) -> str:
    first, *others = (", ".join(map(str, option)) for option in method.options)
    text = f"With {first}, {method.after} of the {method.numbers} numbers of {where} are reproduced, "
    return text + f"against {method.before} without." + "".join(f" So they are with {other}." for other in others)


def _finding(stated: Problem, method: Method, change: InputChange, name: str, printed: str, about: str) -> Finding:
    """Refutes an input, unless another option of the method leaves it alone."""
    scenario, (right, latex) = stated.scenario, _written(stated, change)
    line = stated.example.dossier.paper.examples[scenario.example].line
    if scenario.settings or change.name in dict(scenario.given) or not line:
        line = scenario.line
    grounds = RecoveredInput(
        input=change.name,
        numbers=method.numbers,
        before=method.before,
        after=method.after,
        found="supplied" if change.supplied else "search",
        text=about,
    )
    note = f"The stated value of the input {change.name}."
    finding = Finding(name, "number", None, line, printed, "undecided", grounds, stated.model.name, right, note=note)
    if all(any(other.name == change.name for other in option) for option in method.options):
        return replace(finding, verdict="refuted", origin="own", repair=Repair("derived", latex))
    return finding


def _written(stated: Problem, change: InputChange) -> tuple[str, str]:
    """The recovered value as text and in LaTeX."""
    if change.follows is None:
        value = exact_text(Fraction(change.value))
        return value, value
    ratio = exact_text(stated.base_inputs[change.name] / stated.base_inputs[change.follows])
    return f"{ratio}*{change.follows}", rf"{ratio} \, {name_latex(change.follows)}"
