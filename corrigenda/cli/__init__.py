"""The `corrigenda` command. Each module holds one command and imports the engine only when it runs."""

from __future__ import annotations

import gc
import os
import signal
import sys

import typer

from corrigenda.cli import audit, check, draft, explain, lint, solve

app = typer.Typer(
    help="Audit the mathematics of inventory-model papers. PAPER is a bundled name or a folder.",
    epilog="Exit status: 0 done; 1 something refuted, under --strict or from check; 2 bad input.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command("audit")(audit.audit)
app.command("explain")(explain.explain)
app.command("solve")(solve.solve)
app.command("check", context_settings={"ignore_unknown_options": True})(check.check)
app.command("import")(draft.draft)
app.command("lint")(lint.lint)


def main() -> None:
    """Run the command line, and turn bad input into a message and exit status 2."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # Both are read at import. The workers already fill the cores, and SymPy's default cache is far too small.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("SYMPY_CACHE_SIZE", "20000")
    gc.set_threshold(200_000, 20, 50)
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    try:
        app(prog_name="corrigenda")
    except Exception as error:
        from corrigenda.derive import DerivationError
        from corrigenda.model import InputError
        from corrigenda.notation import ReadError

        if not isinstance(error, InputError | ReadError | DerivationError | OSError):
            raise
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    finally:
        # Spares the collector's last pass over everything that SymPy has built.
        gc.freeze()
