"""Opening a paper's source: TeX, Markdown or plain text."""

from __future__ import annotations

import re
from pathlib import Path

from corrigenda.model.files import InputError, read_text
from corrigenda.source.macros import expand
from corrigenda.source.text import Source

MAX_LINES = 100_000
_NEEDS_CONVERSION = {".pdf", ".doc", ".docx", ".odt", ".rtf", ".zip", ".gz"}
_LOOKS_LIKE_TEX = re.compile(r"^[ \t]*\\(documentclass|begin\{document\})", re.MULTILINE)


def read_source(path: Path) -> Source:
    """The text of a paper. Raises InputError if it cannot be read, or if TeX in it passes a limit."""
    suffix = path.suffix.lower()
    if suffix in _NEEDS_CONVERSION:
        raise InputError(f"{path}: a {suffix} file cannot be read; give the .tex source, or convert it to Markdown")
    text = read_text(path)
    if text.count("\n") > MAX_LINES:
        raise InputError(f"{path}: more than the limit of {MAX_LINES:,} lines")
    if suffix in (".tex", ".ltx", ".latex") or (suffix != ".md" and _LOOKS_LIKE_TEX.search(text)):
        return expand(path, text)
    return Source.verbatim(path, text)
