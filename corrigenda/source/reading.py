"""Opening a paper's source: TeX, Markdown or plain text."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

from corrigenda.model.files import InputError, detect_encoding, read_text
from corrigenda.source.macros import expand
from corrigenda.source.text import SourceText

MAX_LINES = 100_000
_WIDE_SPACES = re.compile("[\u00a0\u2000-\u200a\u202f\u3000]")
_NEEDS_CONVERSION = {".pdf", ".doc", ".docx", ".odt", ".rtf", ".zip", ".gz"}
_LOOKS_LIKE_TEX = re.compile(r"^[ \t]*\\(documentclass|begin\{document\})", re.MULTILINE)


def read_source(path: Path) -> SourceText:
    """The text of a paper. Raises InputError if it cannot be read, or if TeX in it passes a limit."""
    suffix = path.suffix.lower()
    if suffix in _NEEDS_CONVERSION:
        raise InputError(f"{path}: a {suffix} file cannot be read; give the .tex source, or convert it to Markdown")
    text = _WIDE_SPACES.sub(" ", read_text(path))
    if text.count("\n") > MAX_LINES:
        raise InputError(f"{path}: more than the limit of {MAX_LINES:,} lines")
    is_tex = suffix in (".tex", ".ltx", ".latex") or (suffix != ".md" and _LOOKS_LIKE_TEX.search(text))
    source = expand(path, text) if is_tex else SourceText.verbatim(path, text)
    if _is_legacy(path.read_bytes()):
        warning = f"{path}: read as Windows-1252; if its letters come out wrong, save it as UTF-8"
        return replace(source, warnings=(warning, *source.warnings))
    return source


def _is_legacy(data: bytes) -> bool:
    """Whether the file is in a code page, which nothing in it names."""
    return detect_encoding(data) is None and data.decode(errors="ignore").encode() != data
