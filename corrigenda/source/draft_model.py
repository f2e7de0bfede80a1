"""Writes the skeleton of `model.toml`."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from corrigenda.model.files import FORMAT
from corrigenda.notation import to_text
from corrigenda.notation.special import LETTERS
from corrigenda.source.names import meaning, prose
from corrigenda.source.outline import Outline, ParsedFormula
from corrigenda.source.phases import DraftPhase
from corrigenda.source.skeleton import Skeleton, Slot
from corrigenda.source.text import GROUP
from corrigenda.source.toml_text import TODO, comment, file_text, pair, todo

_LESS = r"<=?|≤|\\le(?:q|qslant)?\b"
_RANGE = re.compile(
    rf"(?<![\w.])(?P<low>-?[0-9](?:\.[0-9]+)?) ?(?P<above>{_LESS}) ?(?P<name>[^\s<>=$,]{{1,20}}) ?"
    rf"(?P<below>{_LESS}) ?(?P<high>[0-9]{{1,3}}(?:\.[0-9]+)?)(?![\w/]| ?[-+\\])"
)
_INTRODUCTION = """\
# The paper's assumptions: rates, boundary conditions and what each cost is charged on.
# Never copy a solved formula into this file: the audit would then hold the paper against itself.
# Everything here is a guess from the text. `corrigenda lint` lists each marked place until you delete its mark."""
_NO_PHASE = """\
# [[phases]]
# stock = "I"
# during = ["0", "T"]
# rate = "-D - theta*I"
# ends_at = "0\""""
_REGIMES = """\
# If a quantity depends on the case, define it in each regime; the print may then call it X_1, X_2.
# [[regimes]]
# name = "1"
# when = "M <= T"
# X = "..."

# If the paper drops small terms, say so here; such lines are then approximations, not errors.
# [truncations.first_order]
# small = ["theta*T"]
# expand = ["theta"]
# order = 1"""


def model_text(outline: Outline, skeleton: Skeleton) -> str:
    sections: tuple[Iterable[str], ...] = (
        [_INTRODUCTION, pair("format", FORMAT)],
        [pair("constraints", skeleton.constraints, todo("check these constraints"))] if skeleton.constraints else [],
        _citation(outline),
        _variables(outline, skeleton),
        _slots(outline, "definitions", skeleton.definitions),
        *([_phase(outline, phase, skeleton) for phase in skeleton.phases] or [_no_phase()]),
        _slots(outline, "quantities", skeleton.quantities),
        _objective(outline, skeleton.objective),
        [_REGIMES],
        *(_example(outline, skeleton, index) for index in range(len(skeleton.examples))),
    )
    return file_text(sections)


def _place(outline: Outline, line: ParsedFormula) -> str:
    labels = line.formula.labels
    return f"({labels[-1]})" if labels else f"line {outline.source.line(line.formula.start)}"


def _citation(outline: Outline) -> Iterator[str]:
    pattern = rf"\\title\s*(?:\[[^\]]{{0,200}}\])?({GROUP})" if outline.source.is_tex else r"\A\s*#{1,2} +([^\d\s].*)"
    title = re.search(pattern, outline.source.text[:100_000])
    yield "[paper]"
    yield pair("title", prose(re.sub(rf"\\(thanks|tnoteref|footnote){GROUP}", "", title[1]), 300) if title else "")
    yield pair("authors", [])


def _printed_ranges(text: str) -> Iterator[tuple[str, str]]:
    """The domain of each name that the text puts between two numbers, as in `0 \\le \\theta < 1`."""
    for match in _RANGE.finditer(text):
        if (found := meaning(match["name"])) and float(match["low"]) < float(match["high"]):
            opening, closing = "(" if match["above"] == "<" else "[", ")" if match["below"] == "<" else "]"
            yield found.name, f"{opening}{match['low']}, {match['high']}{closing}"


def _variables(outline: Outline, skeleton: Skeleton) -> Iterator[str]:
    ranges = dict(reversed([*_printed_ranges(outline.source.text)]))

    def declared(name: str) -> str:
        values = [example.inputs[name].exact or "1" for example in skeleton.examples if name in example.inputs]
        domain = "(-oo, oo)" if any(value.startswith("-") for value in values) else "(0, oo)"
        domain = "[0, oo)" if domain == "(0, oo)" and any(not value.strip("0.") for value in values) else domain
        return pair(name, {"domain": ranges.get(name, domain), "about": outline.names.about.get(name, "")})

    yield comment(todo("narrow each domain to what the paper assumes, and move any name that is in the wrong section"))
    yield "[parameters]"
    yield from map(declared, skeleton.parameters)
    yield "\n[decisions]"
    yield from map(declared, outline.decisions)
    if not outline.decisions:
        yield comment(todo("move here the parameters that the paper optimises"))


def _slot(outline: Outline, key: str, slot: Slot) -> str:
    place = _place(outline, slot.line) if slot.line else "the text"
    if slot.formula is not None:
        return pair(key, slot.formula, f"as {place} defines it")
    about = outline.names.about.get(slot.signature)
    name = f"{slot.signature} ({about})" if about else slot.signature
    remark = f"define {name} from the assumptions"
    if slot.line:
        remark += f"; {place} gives a result"
    elif (letter := slot.signature.partition("(")[0]) in LETTERS:
        remark += f'; if it is {LETTERS[letter].about}, put functions = ["{letter}"] at the top instead'
    return pair(key, TODO, todo(remark))


def _slots(outline: Outline, section: str, slots: dict[str, Slot]) -> Iterator[str]:
    if slots:
        yield f"[{section}]"
    for slot in slots.values():
        yield _slot(outline, slot.signature, slot)


def _no_phase() -> Iterator[str]:
    yield comment(todo("no differential equation was found; state how the stock changes, if it does"))
    yield _NO_PHASE


def _phase(outline: Outline, phase: DraftPhase, skeleton: Skeleton) -> Iterator[str]:
    yield "[[phases]]"
    yield pair("stock", phase.stock)
    yield pair("during", phase.span or ("0", TODO), "" if phase.span else todo("say when this phase ends"))
    yield pair(
        "rate",
        to_text(phase.rate),
        todo(f"check this rate, taken from {_place(outline, phase.line)}, against the assumptions"),
    )
    for key in ("starts_at", "ends_at", "solve_for"):
        if value := getattr(phase, key):
            yield pair(key, value)
    if phase is skeleton.phases[-1] and not any(one.starts_at or one.ends_at for one in skeleton.phases):
        yield pair("ends_at", TODO, todo("give the level of the stock at one end of a phase"))


def _objective(outline: Outline, slot: Slot) -> Iterator[str]:
    maxima, minima = (len(re.findall(rf"(?i){word}mi[sz]", outline.source.text)) for word in ("maxi", "mini"))
    if maxima == minima:
        maxima = len(re.findall("(?i)profit", outline.source.text))
    yield "[objective]"
    yield pair("name", slot.signature)
    yield _slot(outline, "maximize" if maxima > minima else "minimize", slot)


def _example(outline: Outline, skeleton: Skeleton, index: int) -> Iterator[str]:
    example = skeleton.examples[index]
    yield "[[examples]]"
    yield pair("name", str(index + 1))
    yield pair("line", outline.source.line(next(iter(example.inputs.values())).offset))
    if index:
        yield pair("like", "1", "the values that this example does not repeat")
    if policy := {n: value.exact for n, value in example.results.items() if n in outline.decisions and value.exact}:
        yield pair("policy", policy)
    yield "\n[examples.values]"
    for name in dict.fromkeys((*example.inputs, *(() if index else skeleton.parameters))):
        value = example.inputs.get(name)
        if value is None or value.exact is None:
            cause = f"{value.printed} can be read in two ways" if value else "the text gives none that could be read"
            yield pair(name, TODO, todo(f"give the value of {name}; {cause}"))
        else:
            yield pair(name, value.exact) if "/" in value.exact or len(value.exact) > 15 else f"{name} = {value.exact}"
