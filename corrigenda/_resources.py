"""Where the bundled papers and templates are."""

import os
from pathlib import Path


def bundled(folder: str) -> Path:
    """The data folder `derivations`, `codegen` or `reports/templates`, in a checkout or an installed wheel."""
    package = Path(__file__).resolve().parent
    installed = package / "_data"
    return (installed if installed.is_dir() else package.parent) / folder


def cache_folder() -> Path:
    """Where results and compiled kernels are kept between runs. It is safe to delete."""
    if chosen := os.environ.get("CORRIGENDA_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "corrigenda"
