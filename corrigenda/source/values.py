"""The numbers that a text assigns to names, as in `h = \\$0.45`, and the worked examples that they form."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from corrigenda.model.numerals import Mark, decimal_mark, read_numeral
from corrigenda.notation.idle import without_idle_braces
from corrigenda.source.grids import Grid, is_number
from corrigenda.source.names import SPELLING, is_one_name, meaning
from corrigenda.source.text import SourceText

MAX_VALUES = 20_000
_APART = 2500  # characters between two values beyond which they belong to different examples
_BESIDE = 40  # and within which they stand in one list
_VALUE = (
    r"(?P<number>[-−]?(?:[0-9]{1,3}(?:(?:,|\{,\}|\\,|\.)[0-9]{3})+(?![0-9])|[0-9]{1,20}|(?=\.[0-9]))"
    r"(?:(?:[.,]|\{,\})[0-9]{1,20})?(?:[eE][-+]?[0-9]{1,2}|\s*(?:\\times|\\cdot|×)\s*10\^(?:\{-?[0-9]{1,2}\}|[0-9]))?+)"
    r"(?:/(?P<divisor>[0-9]{1,9}))?+(?P<percent>\s*\\?%)?+|\\[dt]?frac\{(?P<top>[0-9]{1,9})\}\{(?P<bottom>[0-9]{1,9})\}"
)
_ASSIGNED = re.compile(
    rf"(?:=|≈|\\approx)[\s&$]{{0,9}}(?:\\?[$€£₹]|Rs\.?|\\text\{{\\\$\}})?\s?(?>{_VALUE})"
    r"(?![0-9A-Za-z(^_]|\s?[-+−*=<>^]\s?[\w\\(]|\s?\\(?!text|mathrm|mbox|q?quad|end|item)[A-Za-z]|/[A-Za-z]\b|\s[A-Z]\b)"
)
_NAMED = re.compile(
    rf"(?:^|[\s$,;(&\[]|\\[,; ])(?P<spelling>{SPELLING})(?P<call>\([^()]{{1,30}}\))?(?:\s?\$?\s?\))?[\s$&]{{0,9}}$"
)
_IN_FORMULA = re.compile(r"([-+*/^_]|\\(partial|cdot|times))\s?$")


@dataclass(frozen=True)
class Value:
    """`printed` is verbatim; `exact` is the same number as `model.toml` takes it, or None if that is ambiguous."""

    spelling: str
    offset: int
    printed: str
    exact: str | None
    mark: Mark = "."


@dataclass
class Worked:
    """An example: its inputs, and the results printed for them."""

    inputs: dict[str, Value] = field(default_factory=dict)
    results: dict[str, Value] = field(default_factory=dict)


def find_values(source: SourceText, grids: Sequence[Grid]) -> list[Value]:
    """Each `name = number` of the text, and each entry of a table of inputs, in order."""
    found = [*_in_text(source.text), *(entry for grid in grids for entry in tabled_values(grid))]
    if len(found) > MAX_VALUES:
        raise source.error(found[MAX_VALUES][1], f"more than {MAX_VALUES:,} values; is this one paper?")
    mark: Mark | None
    try:
        mark = decimal_mark(match["number"] or "" for _, _, match in found)
    except ValueError:
        mark = None
    values = [
        Value(name, offset, match["number"] or "", _exact(match, mark), mark or ".") for name, offset, match in found
    ]
    return sorted(values, key=lambda value: value.offset)


def _in_text(text: str) -> Iterator[tuple[str, int, re.Match[str]]]:
    for match in _ASSIGNED.finditer(text):
        before = without_idle_braces(text[max(0, match.start() - 70) : match.start()])
        named = _NAMED.search(before)
        if not named or _IN_FORMULA.search(before[: named.start("spelling")].replace("\n-", "\n").replace("\n*", "\n")):
            continue
        # `I(T) = 0` is a condition, and `Cost(Q) = 12` names Q; but `TC(T^*) = 12` is a value of TC.
        if not named["call"] or "*" in named["call"] + named["spelling"]:
            yield named["spelling"], match.start("number" if match["number"] else "top"), match


def tabled_values(grid: Grid) -> list[tuple[str, int, re.Match[str]]]:
    """The entries of a table that gives one value for each name, down its rows or along them; else nothing."""
    for rows in (grid.rows, tuple(zip(*grid.rows, strict=True))):
        numbered = [row for row in rows if any(map(is_number, row))]
        pairs = [
            (named, match)
            for row in numbered
            if sum(map(is_number, row)) == 1
            and (named := next((cell for cell in row if len(cell) < 30 and _is_symbol(cell)), None))
            and (match := re.search(_VALUE, next(filter(is_number, row))))
        ]
        if len(pairs) == len(numbered) > 2:
            return [(named, grid.start, match) for named, match in pairs]
    return []


def _is_symbol(cell: str) -> bool:
    return (found := meaning(cell)) is not None and is_one_name(found.name)


def _exact(match: re.Match[str], mark: Mark | None) -> str | None:
    if match["top"]:
        return f"{match['top']}/{match['bottom']}"
    readings = {read_numeral(match["number"], one) for one in ((mark,) if mark else (".", ","))} - {None}
    if len(readings) != 1 or (numeral := readings.pop()) is None:
        return None
    place = numeral.place - 2 * bool(match["percent"])
    digits = f"{Decimal(f'{numeral.value / numeral.unit}e{place}'):f}"
    return f"{digits}/{match['divisor']}" if match["divisor"] else digits


def worked_examples(
    values: Sequence[Value], parameters: Collection[str], decisions: Collection[str], quantities: Collection[str]
) -> list[Worked]:
    """Group the values. An input that follows results, or is given a second time, starts another example."""
    named = [(found, value) for value in values if (found := meaning(value.spelling)) and is_one_name(found.name)]
    named = [entry for entry in named if entry[0].name in (*parameters, *decisions, *quantities)]
    named = [entry for entry in named if not (entry[0].starred and entry[0].name in parameters)]
    examples, previous = [Worked()], 0
    for index, ((name, starred), value) in enumerate(named):
        current = examples[-1]
        following = named[index + 1] if index + 1 < len(named) else None
        among_inputs = following and following[0].name in parameters and following[1].offset - value.offset < _BESIDE
        is_fixed = name in decisions and among_inputs and not starred
        is_input, is_far = name in parameters or is_fixed, value.offset - previous > _APART
        if is_far or (is_input and (current.results or name in current.inputs)):
            examples.append(Worked())
        if is_input:
            examples[-1].inputs[name] = value
        elif not among_inputs or starred or current.results:
            examples[-1].results.setdefault(name, value)
        previous = value.offset
    kept: list[Worked] = []
    for example in examples:
        if example.inputs and (len(example.inputs) >= min(3, len(parameters)) or (kept and example.results)):
            kept.append(example)
    return kept
