"""`corrigenda check`."""

from __future__ import annotations

import json
import re
from typing import Annotated, Any

import typer

_ADVICE = re.compile(r"\b(symbols|functions)=\['(.+?)'\]")
_NAME = re.compile(r"(?:[^\s,{]|\{[^}]*\}?)+")


def check(
    a: Annotated[str, typer.Argument(metavar="A", help="A formula or an equation, in LaTeX or plain text.")],
    b: Annotated[str, typer.Argument(metavar="B", help="What it should equal.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
    symbols: Annotated[
        list[str] | None,
        typer.Option("--symbols", metavar="TC,HC", help="Names of several letters, and letters that are no functions."),
    ] = None,
    functions: Annotated[
        list[str] | None,
        typer.Option(
            "--functions", metavar="I,Phi=normcdf", help="Unknown functions, as in I(t), and letters for special ones."
        ),
    ] = None,
) -> None:
    """Tell whether two formulas are equal for positive symbols, and how to mend A if not."""
    from corrigenda.judge.comparison import check as compare
    from corrigenda.model import InputError
    from corrigenda.notation import ReadError

    result = compare(a, b, _names(symbols), _names(functions))
    evidence = dict(result.evidence)
    if "reason" in evidence:
        evidence["reason"] = _as_options(evidence["reason"])
    for key in evidence.keys() & {"read", "tried"}:
        evidence[key] = [_as_options(note) for note in evidence[key]]
    if as_json:
        print(json.dumps(result.to_json() | {"evidence": evidence}))
    if result.verdict == "unreadable":
        error = ReadError(a if evidence["formula"] == "a" else b, evidence["position"], evidence["reason"])
        raise InputError(f"formula {evidence['formula'].upper()}, {error}")
    if not as_json:
        print(f"{result.verdict}: {_reason(evidence)}")
        for edit in result.repair.edits if result.repair else ():
            print(f"  {edit.kind}: for {edit.old} read {edit.new}")
        if result.repair and result.repair.edits:
            print(f"  A should read {result.repair.latex}")
        for note in evidence.get("read", ()):
            print(f"  read: {note}")
    raise typer.Exit(int(result.verdict == "refuted"))


def _names(options: list[str] | None) -> list[str]:
    """The names in some lists, split at each comma but that of `c_{i,j}`."""
    return [name for option in options or () for name in _NAME.findall(option)]


def _as_options(text: str) -> str:
    """Advice that names an argument of `corrigenda.check`, with the option in its place."""

    def option(match: re.Match[str]) -> str:
        name = re.sub(r"_(.*,.*)", r"_{\1}", match[2])
        return f"--{match[1]} " + (name if re.fullmatch(r"[\w=]+", name) else f'"{name}"')

    return _ADVICE.sub(option, text)


def _reason(evidence: dict[str, Any]) -> str:
    match evidence["kind"]:
        case "proof":
            text = f"by proof; {evidence['method']}" + (f", {evidence['factor']}" if "factor" in evidence else "")
        case "sampled":
            text = f"by samples, not by proof; {evidence['digits']} digits agree at {evidence['points']} points"
        case "witness":
            text = _witness(evidence)
        case kind:
            text = "; ".join(evidence.get("tried", ())) or kind
    given = f", given {' and '.join(evidence['given'])}" if evidence.get("given") else ""
    return text + given + (f"; {evidence['reason']}" if evidence.get("reason") else "")


def _witness(evidence: dict[str, Any]) -> str:
    point = ", ".join(f"{name} = {value}" for name, value in evidence.get("point", {}).items())
    if "holds" in evidence:
        values = f"{evidence['holds'].upper()} holds and the other {_value(evidence['left'], 'is off by')}"
    else:
        values = f"A {_value(evidence['left'])} and B {_value(evidence['right'])}"
    return f"at {point}, {values}" if point else values


def _value(value: object, verb: str = "is") -> str:
    return {"diverges": "diverges", "not real": "is not real"}.get(str(value), f"{verb} {value}")
