"""Runs pdflatex on a report, with no shell and no access to files outside its own folder."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

_SECONDS = 300
_SETTINGS = {"openin_any": "p", "openout_any": "p", "shell_escape": "f", "max_print_line": "400"}
_MISSING = (
    "To get a PDF, install TeX Live (on Debian or Ubuntu: texlive-latex-recommended, texlive-latex-extra, "
    "texlive-fonts-recommended, texlive-pictures and lmodern) and audit again. The HTML report needs nothing."
)


@dataclass(frozen=True)
class Compiled:
    """`message` says what to do if there is no `pdf`. `overfull` is the most that a line passes the margin, in pt."""

    status: Literal["done", "no TeX", "failed"]
    pdf: Path | None = None
    message: str = ""
    overfull: float = 0.0


def compile_pdf(tex_path: str | os.PathLike[str]) -> Compiled:
    """Write the PDF beside its source, and nothing else. Unless that succeeds, an older PDF is removed."""
    source = Path(tex_path)
    target = source.with_suffix(".pdf")
    result = _compile(source, target)
    if result.pdf is None:
        target.unlink(missing_ok=True)
    return result


def _compile(source: Path, target: Path) -> Compiled:
    program = shutil.which("pdflatex")
    if program is None:
        return Compiled("no TeX", message=f"pdflatex was not found. {_MISSING}")
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "document.tex")
        copy.write_bytes(source.read_bytes())
        command = [program, "-no-shell-escape", "-interaction=batchmode", "-halt-on-error", copy.name]
        try:
            done = subprocess.run(
                command,
                cwd=folder,
                env=os.environ | _SETTINGS,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=_SECONDS,
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            return Compiled("failed", message=f"pdflatex did not finish on {source}: {error}")
        log_path, made = copy.with_suffix(".log"), copy.with_suffix(".pdf")
        log = log_path.read_text(errors="replace") if log_path.exists() else ""
        if done.returncode or not made.exists():
            cause = next(iter(re.findall(r"^! (.*)", log, re.MULTILINE)), f"exit status {done.returncode}")
            if re.search(r"File .* not found|Font .* not loadable", cause):
                return Compiled("no TeX", message=f"TeX is incomplete: {cause} {_MISSING}")
            return Compiled("failed", message=f"pdflatex stopped on {source}: {cause}")
        partial = target.with_name(f".{target.name}.{os.getpid()}")
        shutil.copyfile(made, partial)
        os.replace(partial, target)
    overfull = re.findall(r"Overfull \\[hv]box \(([0-9.]+)pt", log)
    return Compiled("done", target, overfull=max(map(float, overfull), default=0.0))
