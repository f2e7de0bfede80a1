"""Runs pdflatex on a report, with no shell and no access to files outside its own folder."""

from __future__ import annotations

import contextlib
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
_GREETINGS = ("This is pdfTeX", "entering extended mode")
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
    try:
        result = _compile(source, target)
    except OSError as error:
        result = Compiled("failed", message=f"the PDF could not be written: {error}")
    if result.pdf is None:
        with contextlib.suppress(OSError):
            target.unlink()
    return result


def _compile(source: Path, target: Path) -> Compiled:
    program = shutil.which("pdflatex")
    if program is None:
        return Compiled("no TeX", message=f"pdflatex was not found. {_MISSING}")
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "document.tex")
        copy.write_bytes(source.read_bytes())
        command = [program, "-no-shell-escape", "-interaction=batchmode", "-halt-on-error", copy.name]
        # TeX keeps the fonts and formats that it makes under the home folder.
        home = {} if os.path.isdir(os.environ.get("HOME", "")) else {"HOME": folder}
        try:
            done = subprocess.run(
                command,
                cwd=folder,
                env=os.environ | _SETTINGS | home,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=_SECONDS,
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            return Compiled("failed", message=f"pdflatex did not finish on {source}: {error}")
        log_path, made = copy.with_suffix(".log"), copy.with_suffix(".pdf")
        log = log_path.read_text(errors="replace") if log_path.exists() else ""
        if done.returncode or not made.exists():
            cause = _cause(log, done)
            if re.search(r"File .* not found|Font .* not (loadable|found)|find the format file", cause):
                return Compiled("no TeX", message=f"TeX is incomplete: {cause} {_MISSING}")
            return Compiled("failed", message=f"pdflatex stopped on {source}: {cause}")
        partial = target.with_name(f".{target.name}.{os.getpid()}")
        shutil.copyfile(made, partial)
        os.replace(partial, target)
    overfull = re.findall(r"Overfull \\[hv]box \(([0-9.]+)pt", log)
    return Compiled("done", target, overfull=max(map(float, overfull), default=0.0))


def _cause(log: str, done: subprocess.CompletedProcess[bytes]) -> str:
    """The log's first error. A failure before the log is opened shows only in what pdflatex last said."""
    if error := re.search(r"^! ?(.+)", log, re.MULTILINE):
        return error[1]
    said = [stream.decode(errors="replace").strip().splitlines()[-2:] for stream in (done.stdout, done.stderr)]
    lines = [line.strip() for last in said for line in last if not line.startswith(_GREETINGS)]
    ending = f"exit status {done.returncode}" if done.returncode >= 0 else f"killed by signal {-done.returncode}"
    return f"{'; '.join(filter(None, lines)) or 'it gave no reason'} ({ending})"
