"""Where the bundled papers and templates are, and the cache."""

import contextlib
import multiprocessing.util
import os
from pathlib import Path


def bundled(folder: str) -> Path:
    """The data folder `derivations`, `codegen` or `reports/templates`, in a checkout or an installed wheel."""
    package = Path(__file__).resolve().parent
    installed = package / "_data"
    return (installed if installed.is_dir() else package.parent) / folder


def cache_folder() -> Path:
    """Where results and compiled kernels are kept between runs. It is safe to delete.

    If the usual folder cannot be written, it is a private one that is shared with workers and removed at exit.
    """
    with contextlib.suppress(OSError):
        if folder := _usual_cache():
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            if os.access(folder, os.W_OK | os.X_OK):
                return folder
    try:
        # Unlike an `atexit` hook, this also cleans up in a pool's worker, and a forked child leaves it alone.
        return Path(multiprocessing.util.get_temp_dir(), "corrigenda")
    except OSError:
        return Path(os.devnull)


def _usual_cache() -> Path | None:
    chosen = os.environ.get("CORRIGENDA_CACHE")
    folder = Path(chosen) if chosen else Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache", "corrigenda")
    if not str(folder).startswith("~"):
        return folder
    # With no home, `~` stays as it is, or becomes the root or a folder that does not exist.
    home = Path(os.path.expanduser(folder.parts[0]))
    return home.joinpath(*folder.parts[1:]) if home.is_absolute() and home.name and home.is_dir() else None
