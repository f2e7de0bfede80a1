"""`corrigenda import`."""

from __future__ import annotations

import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from corrigenda._text import counted, inert


def draft(
    source: Annotated[Path, typer.Argument(metavar="SOURCE", help="The paper's text: .tex, .md or .txt.")],
    out: Annotated[Path, typer.Option(help="The folder to create. It is never overwritten.", metavar="FOLDER")],
) -> None:
    """Draft a paper's folder from its source: equations, tables, example values and a skeleton of the model."""
    from corrigenda.source.folder import import_paper

    made = import_paper(source, out)
    for warning in made.warnings:
        print(inert(f"warning: {warning}"), file=sys.stderr)
    found = f"{counted(made.equations, 'equation')} ({made.numbered:,} numbered), {counted(made.tables, 'table')}"
    print(inert(f"Drafted {out}: {found}, {counted(made.examples, 'example')}."))
    print(inert(f"Fill in what is marked TODO, starting with {out / 'model.toml'}. To list what remains:"))
    print(inert("  " + shlex.join(["corrigenda", "lint", str(out), "--source", str(source)])))
