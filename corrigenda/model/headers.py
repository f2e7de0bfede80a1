"""What the headers of a printed table say that its columns hold."""

from __future__ import annotations

import re
from collections.abc import Sequence

from corrigenda.model.assumptions import Model
from corrigenda.notation import ReadError, parse

_LONGEST_HEADER = 120
_STAR = re.compile(r"\^?\{?(?:\*|\\ast\b|\\star\b)\}?")


def columns_by_headers(model: Model, columns: Sequence[str], headers: Sequence[Sequence[str]]) -> list[str]:
    """`columns`, changed wherever a header names something else. Each column has one header from each header row."""
    by_name = {column.lstrip("=%"): column for column in columns}
    named = [_name(model, own) for own in headers]
    found = list(columns)
    for index, (column, name) in enumerate(zip(columns, named, strict=True)):
        if name is None or named.count(name) > 1 or column.startswith("@"):
            continue
        if name in by_name:
            found[index] = by_name[name]
        elif column.startswith("=") == any(name == parameter.name for parameter in model.parameters) and column:
            found[index] = column[0] + name if column[0] in "=%" else name
    # A column that a header claims leaves its old place to the column that it pushed out.
    displaced = [column for column in columns if column and column not in found]
    for index, column in enumerate(columns):
        if column and found[index] == column and found.count(column) > 1:
            found[index] = displaced[0] if len(displaced) == 1 else ""
    return found


def _name(model: Model, headers: Sequence[str]) -> str | None:
    """The name in headers such as `$T^*$`, `Cycle length (T)` or `TC (dollars)`, or the one that they describe."""
    described = {about.lower(): name for name, about in model.about.items() if about}
    described |= {variable.about.lower(): variable.name for variable in model.variables if variable.about}
    names = {variable.name for variable in model.variables} | model.regimes[0].quantities.keys()
    names |= {phase.solve_for.name for phase in model.regimes[0].phases if phase.solve_for}
    for header in reversed(headers):
        text = _STAR.sub("", header[:_LONGEST_HEADER]).strip()
        if text.lower() in described:
            return described[text.lower()]
        words = text.split()
        for part in (text, *re.findall(r"\$([^$]+)\$", text), *words[:1], *words[-1:]):
            if (name := parsed_name(part.strip("$% ").strip("()").partition("(")[0], model)) in names:
                return name
    return None


def parsed_name(text: str, model: Model) -> str:
    """The name of the model's that a text spells; empty if it is anything else."""
    try:
        tree = parse(text, model.vocabulary)
    except ReadError:
        return ""
    return tree.text if tree.kind == "name" else ""
