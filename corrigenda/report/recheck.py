"""Writes the script that evaluates each refuted equation at its witness again, with mpmath alone."""

from __future__ import annotations

import keyword
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sympy
from sympy import Expr

from corrigenda.evidence import Witness
from corrigenda.expr.symbolic import Root, is_odd_root, peel
from corrigenda.judge.findings import Finding
from corrigenda.report.typeset.render import environment

_FUNCTIONS = {name: f"mp.{name}" for name in "exp log sin cos tan sinh cosh tanh asin acos atan sign".split()}  # noqa: SIM905
_FUNCTIONS |= {name: f"mp.{name.lower()}" for name in ("erf", "erfc", "gamma", "polygamma", "zeta", "LambertW")}
_FUNCTIONS |= {"Abs": "abs", "Min": "min", "Max": "max", "floor": "floor", "ceiling": "ceil"}
_CONSTANTS = {sympy.E: "mp.e", sympy.pi: "mp.pi", sympy.oo: "mp.inf", -sympy.oo: "(-mp.inf)", sympy.true: "True"}
_CONSTANTS |= {sympy.I: "mp.j", sympy.EulerGamma: "mp.euler"}
_RESERVED = frozenset(["mp", "abs", "min", "max", "integral", "root", "floor", "ceil", "order", "odd_root"])
_LONGEST = 90


class _Unwritable(Exception):
    """The formula holds something that the script has no form for."""


def recheck_script(paper: str, findings: Sequence[Finding]) -> str:
    """The text of `recheck.py`. Users' text reaches it only as string literals."""
    checks, skipped = [], []
    for finding in findings:
        if finding.kind == "equation" and finding.verdict == "refuted":
            try:
                checks.append(_check(finding))
            except _Unwritable:
                skipped.append(finding.id)
    template = environment("py").get_template("recheck.py.j2")
    return template.render(paper=ascii(paper), checks=checks, skipped=ascii(skipped))


def _check(finding: Finding) -> dict[str, Any]:
    display, witness = finding._display, finding.grounds
    if display is None or display.sides is None or not isinstance(witness, Witness):
        raise _Unwritable
    formulas = (*display.sides, *display.conditions)
    writer = _Writer(formulas)
    results = [writer.write(formula) for formula in formulas]
    used = {free.name for formula in formulas for free in formula.free_symbols}
    if not used <= witness.point.keys():
        raise _Unwritable
    for value, formula in zip((witness.left, witness.right), display.sides, strict=True):
        if value == "diverges" or (value == "not real" and not _is_complex(formula, witness.point)):
            raise _Unwritable
    point = {_identifier(name): text for name, text in witness.point.items() if name in used}
    claim = (finding.id, witness.relation or "=", witness.left, witness.right)
    return {
        "claim": ", ".join(map(ascii, claim)),
        "point": ", ".join(f"{name}={text!a}" for name, text in point.items()),
        "names": ", ".join(point),
        "lines": writer.lines,
        "results": results,
    }


def _is_complex(formula: Expr, point: Mapping[str, str]) -> bool:
    """Whether a side that is not real still shows it. Two imaginary parts may have cancelled."""
    if formula.has(sympy.Integral, Root) or any(is_odd_root(power.exp) for power in formula.atoms(sympy.Pow)):
        return False
    numbers = {free: sympy.Rational(point[free.name]) for free in formula.free_symbols}
    value = formula.xreplace(numbers).evalf(30, chop=True)
    return bool(value.is_finite) and value.is_real is False


def _identifier(name: str) -> str:
    if name.endswith("^*"):
        return "_best_" + _identifier(name.removesuffix("^*"))
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
        return "_x" + name.encode().hex()
    return name + "_" if keyword.iskeyword(name) or name.rstrip("_") in _RESERVED or name.endswith("_") else name


def _operand(text: str, node: sympy.Basic) -> str:
    return text if re.fullmatch(r"\w+", text) or node.is_Add else f"({text})"


def _product(factors: Sequence[str]) -> str:
    """x*1/y is written x/y."""
    above = [factor for factor in factors if not factor.startswith("1/")] or ["1"]
    return re.sub(r"^-1\*", "-", "*".join(above)) + "".join(factor[1:] for factor in factors if factor.startswith("1/"))


class _Writer:
    """Python for some formulas. A long or repeated part becomes a line of its own, unless it must be put off."""

    def __init__(self, formulas: Iterable[Expr]) -> None:
        self.lines: list[str] = []
        self._named: dict[sympy.Basic, str] = {}
        self._uses: Counter[sympy.Basic] = Counter()
        pending = list(formulas)
        while pending:
            self._uses[node := pending.pop()] += 1
            pending += node.args if self._uses[node] == 1 else ()

    def write(self, node: sympy.Basic, bound: tuple[sympy.Symbol, ...] = (), lazy: bool = False) -> str:
        """`bound` are the variables of the integrals around the node. A `lazy` node lies in a branch."""
        if node in bound:
            return f"_u{len(bound) - bound[::-1].index(node)}"
        if bound and node.free_symbols.isdisjoint(bound):
            bound = ()
        if not bound and node in self._named:
            return self._named[node]
        text = self._text(node, bound, lazy)
        worth = (
            len(text) > _LONGEST or (self._uses[node] > 1 and len(text) > 16) or isinstance(node, sympy.Integral | Root)
        )
        if worth and not bound and not lazy:
            self._named[node] = f"_{len(self.lines) + 1}"
            self.lines.append(f"{self._named[node]} = {text[1:-1] if node.is_Add else text}")
            return self._named[node]
        return text

    def _text(self, node: sympy.Basic, bound: tuple[sympy.Symbol, ...], lazy: bool) -> str:
        if node in _CONSTANTS:
            return _CONSTANTS[node]
        if node.is_Symbol:
            return _identifier(node.name)
        if node.is_Rational:
            return str(node.p) if node.q == 1 else f"mp.mpf({node.p})/{node.q}"
        if isinstance(node, sympy.Integral) and all(len(limit) == 3 for limit in node.limits):
            integrand, variable, low, high = peel(node)
            body = self.write(integrand, (*bound, variable), lazy)
            limits = ", ".join(self.write(limit, bound, lazy) for limit in (low, high))
            return f"integral(lambda _u{len(bound) + 1}: {body}, {limits})"
        if isinstance(node, Root):
            return f"root(lambda _u{len(bound) + 1}: {self.write(node.gap, (*bound, node.variable), lazy)})"
        if isinstance(node, sympy.Piecewise):
            rows = (
                f"{self.write(value, bound, True)} if {self.write(when, bound, True)} else "
                for value, when in node.args
            )
            return f"({''.join(rows)}mp.nan)"
        parts = [self.write(argument, bound, lazy) for argument in node.args]
        if node.is_Add:
            return "(" + " + ".join(parts).replace(" + -", " - ") + ")"
        if node.is_Mul:
            return _product(parts)
        if node.is_Pow and node.exp == -1:
            return f"1/{_operand(parts[0], node.base)}"
        if node.is_Pow and is_odd_root(node.exp):
            return f"odd_root({parts[0]}, {node.exp.q})**{_operand(str(node.exp.p), node.exp)}"
        if node.is_Pow:
            base, power = map(_operand, parts, node.args)
            return f"{f'mp.mpf({base})' if node.base.is_Integer else base}**{power}"
        if node.is_Relational:
            return f"(order({', '.join(parts)}) {node.rel_op} 0)"
        if isinstance(node, sympy.And | sympy.Or):
            return "(" + f" {type(node).__name__.lower()} ".join(parts) + ")"
        if type(node).__name__ in _FUNCTIONS and not isinstance(node, sympy.core.function.AppliedUndef):
            return f"{_FUNCTIONS[type(node).__name__]}({', '.join(parts)})"
        raise _Unwritable
