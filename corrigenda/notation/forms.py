"""Everything that is written like a call: functions, and plain text's `integral`, `diff` and `piecewise`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from lark import Token

from .errors import Refusal
from .limits import MAX_ORDER
from .pieces import Subtree, condition, leaf, make, place
from .points import build_primed
from .special import SPECIAL


def positive_part(piece: Subtree) -> Subtree:
    """`max(x, 0)`, marked to print as `x^+`."""
    return make("call", [piece, leaf("number", "0", piece.position)], piece.position, text="max", marks=["+"])


def build_call(
    function: Token, scripts: Mapping[str, Subtree], arguments: Sequence[Subtree], suffixes: Sequence[Token] = ()
) -> Subtree:
    """The node of `function` applied to `arguments`.

    `scripts` holds what follows its `_` and `^`, and `suffixes` its star, primes and plus.
    """
    name, position = str(function), place(function)
    if function.type != "CALL" and name == "ln":
        if len(arguments) > 1:
            raise Refusal(position, "'ln' takes one argument; write decimals with a point, and a base as log(x, b)")
        name = "log"
    if name in SPECIAL and (len(arguments) > 1 or "_" in scripts or any(one.type == "STAR" for one in suffixes)):
        raise Refusal(position, f"{SPECIAL[name].about} takes one argument, and no subscript or star")
    if "_" in scripts and name in ("min", "max"):
        raise Refusal(position, f"the operator '{name}' over a variable is not supported")
    if "_" in scripts and (name != "log" or len(arguments) > 1):
        raise Refusal(scripts["_"].position, f"'{name}' takes no subscript")
    if function.type == "CALL":
        kinds = [suffix.type for suffix in suffixes]
        result = make("call", arguments, position, text=name, marks=["*"] if "STAR" in kinds else [])
        if "PRIME" in kinds:
            result = build_primed(result, arguments, [str(suffix) for suffix in suffixes if suffix.type == "PRIME"])
        if "POSITIVE" in kinds:
            result = positive_part(result)
    else:
        result = _builtin(name, [*arguments, scripts["_"]] if "_" in scripts else arguments, position)
    if "^" not in scripts:
        return result
    exponent = scripts["^"]
    if exponent.size.value == -1 or (exponent.node.kind == "group" and function.type == "CALL"):
        reason = f"ambiguous superscript on '{name}': it may mean an inverse, which is not supported, or a derivative"
        raise Refusal(exponent.position, reason)
    return make("power", [result, exponent], position)


def _builtin(name: str, arguments: Sequence[Subtree], position: int) -> Subtree:
    count = len(arguments)
    if name == "integral":
        if count != 4 or arguments[1].node.kind != "name":
            raise Refusal(position, "write integral(integrand, variable, lower limit, upper limit)")
        return make("integral", arguments, position)
    if name == "diff":
        return make("derivative", [arguments[0], *_variables(arguments[1:], position)], position)
    if name == "piecewise":
        return _piecewise(arguments, position)
    if name == "log" and count == 2:
        if arguments[1].size.value == 1:
            raise Refusal(arguments[1].position, "division by zero: a logarithm to the base 1")
        return make("fraction", [make("call", [one], position, text="log") for one in arguments], position)
    if (count > 1) != (name in ("min", "max")):
        raise Refusal(position, f"'{name}' takes {'one argument' if count > 1 else 'two or more arguments'}")
    return make("call", arguments, position, text=name)


def _variables(arguments: Sequence[Subtree], position: int) -> list[Subtree]:
    """One name for each differentiation: `T, 2` is `T, T`."""
    variables: list[Subtree] = []
    for before, argument in zip([None, *arguments], arguments, strict=False):
        node = argument.node
        if node.kind == "name":
            variables.append(argument)
        elif before and before.node.kind == "name" and node.text in [str(order + 1) for order in range(MAX_ORDER)]:
            variables += [leaf("name", before.node.text, before.position)] * (int(node.text) - 1)
        else:
            raise Refusal(argument.position, "write diff(expression, variable, ...)")
    if not 0 < len(variables) <= MAX_ORDER:
        raise Refusal(position, f"write diff(expression, variable, ...), with 1 to {MAX_ORDER} variables")
    return variables


def _piecewise(arguments: Sequence[Subtree], position: int) -> Subtree:
    if len(arguments) < 2 or any(value.node.kind == "all" for value in arguments[::2]):
        raise Refusal(position, "write piecewise(value, condition, ..., default value)")
    rows = [condition([argument]) if index % 2 else argument for index, argument in enumerate(arguments)]
    if len(rows) % 2:
        if rows[-1].node.kind == "chain" and set(rows[-1].node.marks) != {"="}:
            raise Refusal(rows[-1].position, "a condition stands where the default value is needed")
        rows.append(make("all", [], position))
    return make("cases", rows, position)
