"""A spreadsheet of items as the inputs of a model: which column is which, and each block of rows solved."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from sympy import Symbol

from corrigenda.derive import solver_for
from corrigenda.derive.region import bounds, slack
from corrigenda.model import Model, Variable
from corrigenda.model.spreadsheet import SUMMARY_WORD, open_sheet, plain_amount, summary_label
from corrigenda.solve.inputs import check_domain, domain_text, spelled
from corrigenda.solve.numeric import Numeric, Values, to_float

_BLOCK_ROWS = 8192
_BLOCK_CHARACTERS = 4_000_000
_REMARK = re.compile(r"[(\[].*", re.DOTALL)
_PLAIN_COLUMN = re.compile(r"(?:-?+\d++(?:\.\d++)?+(?:e[+-]?\d{1,2})?+\0)*+", re.ASCII)


@dataclass(frozen=True)
class Block:
    """Consecutive rows, by column. `cells` are the file's, with inputs as plain numbers if `clean`.

    `summaries` counts the rows that are labelled as a total or an average.
    """

    cells: list[Sequence[str]]
    clean: bool
    inputs: dict[str, Any]
    decisions: dict[str, Any]
    objective: Any
    regime: list[str]
    status: list[str]
    notes: list[str]
    summaries: int = 0


def _adds_up(inputs: dict[str, Any], row: int) -> bool:
    """Whether every input that a row fills is the sum of two or more rows above it."""
    filled = [column for column in inputs.values() if np.ndim(column) and not math.isnan(column[row])]
    return row > 1 and bool(filled) and all(math.isclose(column[row], np.nansum(column[:row])) for column in filled)


class Items:
    """An input takes its value from its column, or else from `given`, or else from the model's first example."""

    def __init__(self, model: Model, given: Values, path: Path, name: str) -> None:
        self.model, self.given = model, given
        self.sheet = open_sheet(path, lambda header: bool(spelled(model, header)), name=name)
        self.inputs = self._columns()
        self.header = [self.inputs[k].name if k in self.inputs else text for k, text in enumerate(self.sheet.header)]
        own = {variable.symbol for variable in self.inputs.values()}
        if twice := sorted(symbol.name for symbol in own & given.keys()):
            raise self._error(f"{twice[0]} is a column and is also given by --set; leave out one of the two")
        self._refuse_near_misses(own | given.keys())
        known = {**(model.examples[0].values if model.examples else {}), **given}
        self.constants = {symbol: value for symbol, value in known.items() if symbol not in own}
        if missing := [v.name for v in model.parameters if v.symbol not in own and v.symbol not in self.constants]:
            raise self._error(f"no value for {', '.join(missing)}; add a column or use --set")
        check_domain(model, self.constants, model.variables, complete=False)
        self._amount = functools.lru_cache(maxsize=4096)(functools.partial(plain_amount, decimal=self.sheet.decimal))

    def remarks(self) -> Iterator[str]:
        """What a user should know before trusting the result: a misspelt header would otherwise pass unseen."""
        if self.sheet.encoding == "cp1252":
            yield "the file is not in UTF-8, and is read as Windows-1252"
        yield f"inputs from the file: {', '.join(variable.name for variable in self.inputs.values())}"
        if fixed := [variable.name for variable in self.inputs.values() if variable in self.model.decisions]:
            yield f"decisions held fixed wherever their cell is filled: {', '.join(fixed)}"
        if borrowed := [f"{s} = {to_float(x):.6g}" for s, x in self.constants.items() if s not in self.given]:
            yield f"inputs from Example {self.model.examples[0].name}: {', '.join(borrowed)}"
        if others := [text for k, text in enumerate(self.header) if k not in self.inputs and text]:
            yield f"columns copied, not used: {', '.join(others)[:500]}"

    def solved(self, solve: Callable[..., Any]) -> Iterator[Block]:
        """Each block through `solve`, a kernel's function of that name."""
        rows, size = [], 0
        for _, cells in self.sheet.rows():
            rows.append(cells)
            size += len("".join(cells)) + 8 * len(cells)
            if len(rows) == _BLOCK_ROWS or size > _BLOCK_CHARACTERS:
                yield self._block(rows, solve)
                rows, size = [], 0
        if rows:
            yield self._block(rows, solve)

    def _error(self, cause: str) -> Exception:
        return self.sheet.error(self.sheet.header_line, cause)

    def _columns(self) -> dict[int, Variable]:
        found: dict[int, Variable] = {}
        for index, text in enumerate(self.sheet.header):
            matches = spelled(self.model, text)
            if len(matches) > 1:
                raise self._error(
                    f"the header {text!r} could be {' or '.join(v.name for v in matches)}; match the case"
                )
            if matches and matches[0] in found.values():
                raise self._error(f"two columns stand for {matches[0].name}{self._twins(matches[0])}")
            found |= dict.fromkeys([index], matches[0]) if matches else {}
        if not found:
            names = ", ".join(variable.name for variable in self.model.parameters)
            raise self._error(f"no header names an input of the model; its parameters are {names}")
        texts = [self.sheet.header[index] for index in found]
        recased = any(t != v.name and t.lower() == v.name.lower() for t, v in zip(texts, found.values(), strict=True))
        if recased and ("".join(texts).isupper() or "".join(texts).islower()):
            for variable in filter(self._twins, found.values()):
                raise self._error(f"the headers are all in one case{self._twins(variable)}")
        return found

    def _refuse_near_misses(self, settled: set[Symbol]) -> None:
        """A header such as `theta (%)` or `QL` is neither guessed at nor passed over for the example's value."""
        for index, text in enumerate(self.sheet.header):
            meant = spelled(self.model, _REMARK.sub("", text).strip())
            meant += [v for v in self.model.parameters if v.name.replace("_", "") == text.replace("-", "")]
            for variable in () if index in self.inputs else meant:
                if variable in self.model.parameters and variable.symbol not in settled:
                    name = variable.name
                    raise self._error(
                        f"if the column {text!r} holds {name}, call it that; if not, use --set {name}=VALUE"
                    )

    def _twins(self, variable: Variable) -> str:
        names = [v.name for v in self.model.variables if v.name.lower() == variable.name.lower()]
        return f"; {' and '.join(names)} differ only by case, so write each as the model does" if len(names) > 1 else ""

    def _block(self, rows: list[list[str]], solve: Callable[..., Any]) -> Block:
        width, count = len(self.header), len(rows)
        notes = [""] * count
        for k, row in enumerate(rows):
            if len(row) > width:
                notes[k] = (
                    f"{len(row)} cells under {width} headers; the rest are {self.sheet.delimiter.join(row[width:])}"
                )
                rows[k] = row[:width]
        cells: list[Sequence[str]] = list(zip(*rows, strict=True))
        inputs: dict[str, Any] = {symbol.name: to_float(value) for symbol, value in self.constants.items()}
        for index, variable in self.inputs.items():
            cells[index], inputs[variable.name] = self._numbers(cells[index], variable, notes)
        clean = not any(notes)
        decisions = {decision.name: np.full(count, np.nan) for decision in self.model.decisions}
        objective, regime, status = (
            np.full(count, np.nan),
            np.full(count, "", object),
            np.full(count, "invalid", object),
        )
        for chosen, arguments in self._groups(inputs, np.array([not note for note in notes])):
            found = solve(**arguments)
            objective[chosen], regime[chosen], status[chosen] = found.objective, found.regime, found.status
            for name, column in decisions.items():
                column[chosen] = found.decisions[name]
        for k in np.flatnonzero(status == "invalid").tolist():
            notes[k] = notes[k] or self._fault({name: x[k] if np.ndim(x) else x for name, x in inputs.items()})
        labels = self._summary_labels(cells, inputs)
        for k, label in labels.items():
            notes[k] = f"the label {label!r} suggests a summary of other rows, not an item; {notes[k]}".rstrip("; ")
        return Block(cells, clean, inputs, decisions, objective, regime.tolist(), status.tolist(), notes, len(labels))

    def _summary_labels(self, cells: Sequence[Sequence[str]], inputs: dict[str, Any]) -> dict[int, str]:
        """The label of each row that reads as a total or an average. It is still solved: an item may be so called."""
        columns = [column for column in cells if SUMMARY_WORD.search("\0".join(column))]
        rows = sorted({k for column in columns for k, cell in enumerate(column) if SUMMARY_WORD.search(cell)})
        found = {}
        for k in rows:
            texts = (column[k].strip() for column in cells)
            label = next((text for text in texts if any(map(str.isalpha, text))), "")
            if summary_label(label) or (SUMMARY_WORD.search(label) and _adds_up(inputs, k)):
                found[k] = label
        return found

    def _numbers(self, column: Sequence[str], variable: Variable, notes: list[str]) -> tuple[Sequence[str], Any]:
        """A column as plain text and as floats. A cell that is no number stays as it is, and leaves a note."""
        joined = "\0".join(column) + "\0"
        if (self.sheet.decimal == "." or "." not in joined) and _PLAIN_COLUMN.fullmatch(joined):
            return column, np.array(column, dtype=float)
        texts, values = list(column), np.full(len(column), np.nan)
        for k, cell in enumerate(column):
            if (amount := self._amount(cell)) is not None:
                texts[k], values[k] = amount
            elif cell.strip():
                notes[k] = notes[k] or f"{variable.name} is not a finite number"
            elif variable not in self.model.decisions:
                notes[k] = notes[k] or f"{variable.name} is empty"
            else:
                texts[k] = ""
        return texts, values

    def _groups(self, inputs: dict[str, Any], usable: Any) -> Iterator[tuple[Any, dict[str, Any]]]:
        """The rows that fix the same decisions, and their arguments."""
        optional = [variable.name for variable in self.inputs.values() if variable in self.model.decisions]
        patterns = sum((np.isnan(inputs[name]) << k for k, name in enumerate(optional)), np.zeros(len(usable), int))
        for pattern in np.unique(patterns[usable]).tolist():
            chosen = usable & (patterns == pattern)
            free = {name for k, name in enumerate(optional) if pattern >> k & 1}
            yield chosen, {name: x[chosen] if np.ndim(x) else x for name, x in inputs.items() if name not in free}

    def _fault(self, row: dict[str, float]) -> str:
        point = [float(row.get(variable.name, math.nan)) for variable in self.model.variables]
        for variable, strict, test in self._limits:
            room = test(point)
            if room is not None and (room[0] <= 0 if strict else room[0] < 0):
                return f"{variable.name} is outside its domain {domain_text(variable)}"
        broken = (v.name for v in self.model.variables if v.integer and row.get(v.name, 0) % 1 > 0)
        return next((f"{name} must be a whole number" for name in broken), "the inputs break a condition of the model")

    @functools.cached_property
    def _limits(self) -> list[tuple[Variable, bool, Numeric]]:
        symbols, solver = [variable.symbol for variable in self.model.variables], solver_for(self.model)
        return [
            (variable, bound.rel_op in ("<", ">"), Numeric([slack(solver.condition(bound))], symbols, {}))
            for variable in self.model.variables
            for bound in bounds(variable)
        ]
