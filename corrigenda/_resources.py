"""Where the bundled papers and templates are."""

from pathlib import Path


def bundled(folder: str) -> Path:
    """The data folder `derivations`, `codegen` or `reports/templates`, in a checkout or an installed wheel."""
    package = Path(__file__).resolve().parent
    installed = package / "_data"
    return (installed if installed.is_dir() else package.parent) / folder
