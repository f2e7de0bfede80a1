"""`corrigenda import`: drafts a paper's folder from its source."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass
from pathlib import Path

from corrigenda.model.files import InputError
from corrigenda.source.draft_claims import claims_text
from corrigenda.source.draft_model import model_text
from corrigenda.source.draft_tables import draft_tables
from corrigenda.source.outline import read_outline
from corrigenda.source.reading import read_source
from corrigenda.source.skeleton import build_skeleton


@dataclass(frozen=True)
class Draft:
    """The text of each file by its path in the folder, and how much was found."""

    files: dict[str, str]
    equations: int
    numbered: int
    tables: int
    examples: int
    warnings: tuple[str, ...]


def draft_paper(path: Path) -> Draft:
    """Draft a folder from a source. Raises InputError if it cannot be read or holds no equation."""
    source = read_source(path)
    outline = read_outline(source)
    if not outline.lines:
        raise InputError(
            "\n".join((f"{path}: no equation was found; is this the paper's main file?", *source.warnings))
        )
    skeleton = build_skeleton(outline)
    entries, tables = draft_tables(outline, skeleton)
    files = {"model.toml": model_text(outline, skeleton), "claims.toml": claims_text(outline, skeleton) + entries}
    numbered = len({label for line in outline.lines for label in line.formula.labels})
    return Draft(files | tables, len(outline.lines), numbered, len(tables), len(skeleton.examples), source.warnings)


def import_paper(path: Path, folder: Path) -> Draft:
    """Write the draft to `folder`, which must be new or empty. A failure leaves nothing behind."""
    existed = folder.exists() or folder.is_symlink()
    if existed and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder}: already exists, and is never overwritten; name a new folder with --out")
    draft = draft_paper(path)
    folder.mkdir(parents=True, exist_ok=existed)
    written: list[Path] = []
    try:
        for name, text in draft.files.items():
            (folder / name).parent.mkdir(exist_ok=True)
            with (folder / name).open("x", encoding="utf-8", errors="replace", newline="\n") as file:
                written.append(folder / name)
                file.write(text)
    except BaseException:
        for file_path in written:
            file_path.unlink()
        for made in (folder / "tables", *([] if existed else [folder])):
            with contextlib.suppress(OSError):
                made.rmdir()
        raise
    return draft
