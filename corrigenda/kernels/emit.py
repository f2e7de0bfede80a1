"""Fills the templates of each target with a lowered program."""

from __future__ import annotations

import functools
import math
import operator
import re
import textwrap
from typing import Any

import jinja2
import sympy
from flint import arb, arb_poly, ctx

from corrigenda._resources import bundled
from corrigenda.expr.functions import FUNCTIONS
from corrigenda.kernels.lanes import piece_sorter, staged, sweep_sorter
from corrigenda.kernels.printing import CPrinter, NumPyPrinter
from corrigenda.kernels.program import KernelProgram
from corrigenda.kernels.schedule import Routine
from corrigenda.kernels.search import STATUSES
from corrigenda.model import Paper, Variable

POINTS = 24
"""Gauss-Legendre points on a panel."""

_BERNOULLI = [float(sympy.bernoulli(2 * k) / math.factorial(2 * k)) for k in range(1, 9)]
_TURNS = {"forward": "quadrature point", "backward": "quadrature point", "gap": "Newton step"}
_TEMPLATES = {".py": "numpy/module.py.j2", ".c": "c/source.c.j2", ".h": "c/header.h.j2"}


def c_prefix(paper: str, model: str) -> str:
    """What the names in a C kernel start with."""
    prefix = re.sub(r"[^A-Za-z0-9]+", "_", f"{paper}_{model}").strip("_")
    return prefix if prefix[0].isalpha() else f"model_{prefix}"


def emit(paper: Paper, program: KernelProgram) -> dict[str, str]:
    """File name -> text, for every target."""
    model = program.model
    public = [*program.functions.values(), *program.quantities.values()]
    sorters = {routine.name: sweep_sorter(routine) for routine in public} | {"solve": piece_sorter(program.search)}
    routines = [*public, *(sweep.routine for sweep in program.sweeps)]
    routines += [program.search.prepare, program.search.endless]
    routines += program.search.routines
    steps = [node for routine in routines for node in routine.steps]
    used = {node.op for node in steps}
    context = {
        "paper": paper,
        "model": model,
        "program": program,
        "search": program.search,
        "public": public,
        "sorters": {name: sorter for name, sorter in sorters.items() if sorter},
        "prefix": c_prefix(paper.name, model.name),
        "used": used,
        "functions": [function for name, function in FUNCTIONS.items() if name in used],
        "tables": dict(node.value for node in steps if node.op == "series"),
        "statuses": STATUSES,
        "rule": _gauss_rule() if any(sweep.kind != "gap" for sweep in program.sweeps) else None,
        "gaps": [sweep.routine for sweep in program.sweeps if sweep.kind == "gap"],
    }
    environment = _environment()
    return {model.name + suffix: environment.get_template(name).render(context) for suffix, name in _TEMPLATES.items()}


@functools.cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(bundled("codegen")),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.globals.update(NumPy=NumPyPrinter, C=CPrinter, staged=staged, bernoulli=_BERNOULLI)
    environment.tests.update(polygamma=lambda name: name.startswith("polygamma"))
    environment.filters.update(prose=_prose, domain=_domain, cost=_cost, listed=_listed, formula=_formula)
    environment.filters.update(python=NumPyPrinter.identifier, function=NumPyPrinter.function)
    environment.filters.update(literal=ascii, place=operator.indexOf, format_default="{}=None".format)
    return environment


def _prose(text: str) -> str:
    """A user's text on one line, unable to end a docstring or a comment."""
    plain = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    return re.sub(
        r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)",
        " ",
        plain.replace("\\", "\N{REVERSE SOLIDUS OPERATOR}").replace('"', "'"),
    )


def _formula(formula: sympy.Basic) -> str:
    return _prose(sympy.sstr(formula).replace("**", "^"))


def _domain(variable: Variable) -> str:
    opening, closing = "(" if variable.low_open else "[", ")" if variable.high_open else "]"
    interval = f"{opening}{_formula(variable.low)}, {_formula(variable.high)}{closing}"
    return f"an integer in {interval}" if variable.integer else interval


def _cost(routine: Routine) -> str:
    sweeps = "".join(f", and {sweep.routine.operations} a {_TURNS[sweep.kind]}" for sweep in routine.sweeps)
    return f"{routine.operations} operation{'s' * (routine.operations != 1)} a row{sweeps}"


def _listed(items: Any, indent: int = 4) -> str:
    """Items separated by commas, on indented lines."""
    pad = " " * indent
    return textwrap.fill(
        ", ".join(map(str, items)), 116, initial_indent=pad, subsequent_indent=pad, break_on_hyphens=False
    )


@functools.cache
def _gauss_rule() -> dict[str, Any]:
    """On [0, 1]: points, weights, the matrix of running sums, and the rows that give the last two Legendre terms.

    `folded` has the first half of that matrix's rows, transposed, as they act on the even and the odd part.
    """
    with ctx.workprec(200):
        roots, weights = zip(
            *(arb.legendre_p_root(POINTS, k, weight=True) for k in reversed(range(POINTS))), strict=True
        )
        primitives = []
        for root in roots:
            basis = arb_poly.from_roots([other for other in roots if other is not root])
            primitives.append((basis * (1 / basis(root))).integral())
        running, half = [[(f(x) - f(-1)) / 2 for f in primitives] for x in roots], POINTS // 2
        return {
            "points": [float((1 + x) / 2) for x in roots],
            "weights": [float(w / 2) for w in weights],
            "running": [list(map(float, row)) for row in running],
            "folded": [
                [[float((row[j] + sign * row[-1 - j]) / 2) for row in running[:half]] for j in range(half)]
                for sign in (1, -1)
            ],
            "tail": [
                [float(w * x.legendre_p(n) * (2 * n + 1) / 2) for x, w in zip(roots, weights, strict=True)]
                for n in (POINTS - 2, POINTS - 1)
            ],
        }
