"""`corrigenda solve`."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from corrigenda._text import inert

if TYPE_CHECKING:
    from corrigenda.model import Model
    from corrigenda.solve.numeric import Values
    from corrigenda.solve.optimum import Optimum

_SET = "Give a parameter a value, or fix a decision. Decimals and fractions such as 1/12. May be repeated."
_FROM = (
    "Solve each row of a CSV file, whose headers name inputs. Writes CSV to standard output; - reads standard input."
)


def solve(
    paper: Annotated[str, typer.Argument(metavar="PAPER[:MODEL]", help="A bundled name or a folder, and its model.")],
    settings: Annotated[list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help=_SET)] = None,
    items: Annotated[Path | None, typer.Option("--from", metavar="FILE", help=_FROM)] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON alone on standard output.")] = False,
) -> None:
    """Find the best policy of a model. Values that are not set are those of its first example."""
    from corrigenda.judge.gate.policies import checked_optimum
    from corrigenda.model import open_model
    from corrigenda.solve.inputs import check_domain, read_settings

    source, model = open_model(paper)
    given = read_settings(model, settings or [])
    if items is not None:
        from corrigenda.cli.items import solve_items

        return solve_items(paper, model, given, items, as_json)
    values = {**(model.examples[0].values if model.examples else {}), **given}
    check_domain(model, values, model.variables)
    optimum = checked_optimum(model, values)
    if as_json:
        keys = ("status", "objective", "decisions", "quantities", "regime")
        print(json.dumps({key: getattr(optimum, key) for key in keys}, allow_nan=False))
        if optimum.status != "optimal":
            print(inert("\n".join(_evidence(model, optimum))), file=sys.stderr)
    else:
        print(inert("\n".join([f"{source.name}:{model.name}: {optimum.status}", *_lines(model, values, optimum)])))
    return None


def _lines(model: Model, values: Values, optimum: Optimum) -> Iterator[str]:
    about = {**model.about, **{variable.name: variable.about for variable in model.variables}}
    about |= {v.name: f"{v.about} (fixed)".strip() for v in model.decisions if v.symbol in values}
    if optimum.objective is not None:
        blocks = ({model.objective: optimum.objective, **optimum.decisions}, optimum.quantities)
        width = max(len(name) for block in blocks for name in block)
        for block in filter(None, blocks):
            yield ""
            yield from (f"  {n:<{width}} = {x:<20.14g} {about.get(n, '')}".rstrip() for n, x in block.items())
    yield ""
    if optimum.regime is not None and len(model.regimes) > 1:
        yield f"Regime {optimum.regime}: {model.regime(optimum.regime).about}".rstrip(": ")
    if optimum.objective is not None:
        yield f"Active constraints: {', '.join(map(str, optimum.active)) or 'none'}"
    if optimum.hessian:
        rows = ", ".join(f"[{', '.join(f'{x:.6g}' for x in row)}]" for row in optimum.hessian)
        yield f"Hessian in {', '.join(optimum.free)}: [{rows}]"
    yield from _evidence(model, optimum)


def _evidence(model: Model, optimum: Optimum) -> Iterator[str]:
    if optimum.note:
        yield optimum.note
    if optimum.enclosure is not None and optimum.box:
        low, high = optimum.enclosure
        yield f"Proved in {optimum.boxes:,} boxes: the best {model.objective} lies in [{low!r}, {high!r}]"
    if optimum.box:
        yield f"  over {_box(optimum.box)}"
    if (ray := optimum.ray) is not None:
        yield f"Ray ({'proved' if ray.proved else 'sampled'}), as {ray.variable} grows: {ray}"
        yield from (f"  {ray.variable} = {at:<6} {model.objective} = {value}" for at, value in ray.samples)


def _box(box: Mapping[str, tuple[float, float]]) -> str:
    return ", ".join(f"{name} in [{low:.12g}, {high:.12g}]" for name, (low, high) in box.items())
