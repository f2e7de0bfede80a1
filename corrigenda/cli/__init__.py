"""The `corrigenda` command. Each module holds one command and imports the engine only when it runs."""

from __future__ import annotations

import gc
import os
import signal
import sys
import traceback
from typing import Annotated

import typer

from corrigenda import __version__
from corrigenda.cli import audit, check, draft, explain, lint, solve, streams

REFUTED, BAD_INPUT, INTERNAL_ERROR, INTERRUPTED = 1, 2, 3, 130

app = typer.Typer(
    help="Audit the mathematics of inventory-model papers. PAPER is a bundled name or a folder.",
    epilog="Exit status: 0 done; 1 something refuted, under --strict or from check; 2 bad input; 3 internal error.",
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


def _show_version(asked: bool) -> None:
    if asked:
        print(f"corrigenda {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """The options that precede a command."""


def main() -> None:
    """Run the command line. Python and Typer end with status 1 on any mishap, but here it means refuted."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # Both are read at import. The workers already fill the cores, and SymPy's default cache is far too small.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("SYMPY_CACHE_SIZE", "20000")
    gc.set_threshold(200_000, 20, 50)
    streams.guard()
    try:
        status = _run()
        sys.stdout.flush()
    except KeyboardInterrupt:
        status = INTERRUPTED
    except BaseException as error:
        status = _report(error)
    # Spares the collector's last pass over everything that SymPy has built.
    gc.freeze()
    sys.exit(status)


def _run() -> int:
    try:
        app(prog_name="corrigenda")
    except SystemExit as end:
        status, cause = end.code or 0, end.__context__
        if isinstance(status, int) and (status != REFUTED or isinstance(cause, typer.Exit)):
            return status
        # Typer makes an Abort of an interrupt or an EOFError.
        raise ((cause.__cause__ if isinstance(cause, typer.Abort) else cause) or end) from None
    return 0


def _report(error: BaseException) -> int:
    # Not imported here, since that may be what failed. An error's module is loaded if it was raised.
    homes = {"model": "InputError", "notation": "ReadError", "derive": "DerivationError"}
    expected = tuple(getattr(sys.modules.get(f"corrigenda.{home}"), name, OSError) for home, name in homes.items())
    if isinstance(error, (OSError, *expected)) and not isinstance(error, BrokenPipeError):
        print(f"error: {error}", file=sys.stderr)
        return BAD_INPUT
    traceback.print_exception(error)
    print("internal error: this is a fault of Corrigenda or its installation, and no verdict", file=sys.stderr)
    return INTERNAL_ERROR
