"""`corrigenda check`."""

from __future__ import annotations

import json
from typing import Annotated

import typer


def check(
    a: Annotated[str, typer.Argument(metavar="A", help="A formula or an equation, in LaTeX or plain text.")],
    b: Annotated[str, typer.Argument(metavar="B", help="What it should equal.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
) -> None:
    """Tell whether two formulas are equal for positive symbols, and how to mend A if not."""
    from corrigenda.judge.comparison import check as compare
    from corrigenda.model import InputError
    from corrigenda.notation import ReadError

    result = compare(a, b)
    evidence = result.evidence
    if as_json:
        print(json.dumps(result.to_json()))
    if result.verdict == "unreadable":
        error = ReadError(a if evidence["formula"] == "a" else b, evidence["position"], evidence["reason"])
        raise InputError(f"formula {evidence['formula'].upper()}, {error}")
    if not as_json:
        print(f"{result.verdict}: {_reason(evidence)}")
        for edit in result.repair.edits if result.repair else ():
            print(f"  {edit.kind}: for {edit.old} read {edit.new}")
        if result.repair and result.repair.edits:
            print(f"  A should read {result.repair.latex}")
    raise typer.Exit(int(result.verdict == "refuted"))


def _reason(evidence: dict) -> str:
    match evidence["kind"]:
        case "proof":
            return f"by proof; {evidence['method']}" + (f", {evidence['factor']}" if "factor" in evidence else "")
        case "sampled":
            return f"by samples, not by proof; {evidence['digits']} digits agree at {evidence['points']} points"
        case "witness":
            point = ", ".join(f"{name} = {value}" for name, value in evidence["point"].items())
            values = f"A is {evidence['left']} and B is {evidence['right']}"
            if "holds" in evidence:
                values = f"{evidence['holds'].upper()} holds and the other is off by {evidence['left']}"
            return f"at {point}, {values}" if point else values
    return "; ".join(evidence["tried"])
