"""Puts a pair to a judge, and rules on the answer."""

from __future__ import annotations

import random
import shlex
import signal
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from mpmath import iv
from sympy import Symbol

from .pairs import DIGITS, Pair, random_point, relation
from .tree import REAL, SPECIAL, WHOLE, WHOLE_OF_ANY_SIGN, names, walk
from .values import Point, Value, interval

Judge = Callable[..., Any]
"""Called as `judge(a, b, symbols=..., functions=...)`, it gives an object with a `verdict` and its `evidence`."""

DECIDED = ("right", "surprise", "unchecked", "wrong")
OUTCOMES = (*DECIDED, "fault", "undecided", "unreadable", "timeout")
"""A `surprise` is a sound witness against a pair that was taken for true. An `unchecked` one is beyond the tester."""

_ASSUMPTIONS = {name: {"integer": True, "positive": True} for name in WHOLE}
_ASSUMPTIONS |= {WHOLE_OF_ANY_SIGN: {"integer": True}, REAL: {"real": True}}
_MOST_DIGITS = 3000
_ROUNDED_FROM = 15


@dataclass(frozen=True)
class Ruling:
    family: str
    index: int
    truth: str
    outcome: str
    reason: str
    command: str
    seconds: float


class _OutOfTime(BaseException):
    """Not an `Exception`, which the judge might catch."""


def try_pair(pair: Pair, judge: Judge, seconds: float) -> Ruling:
    """The limit is in CPU seconds, so that a busy machine gives the same counts."""
    symbols = [Symbol(name, **_ASSUMPTIONS[name]) for name in names(*pair.sides) if name in _ASSUMPTIONS]
    interrupts = []

    def interrupt(*_: object) -> None:
        interrupts.append(True)
        raise _OutOfTime

    before, start = signal.signal(signal.SIGPROF, interrupt), time.process_time()
    try:
        try:
            signal.setitimer(signal.ITIMER_PROF, seconds, 1)
            answer = judge(*pair.texts, symbols=symbols, functions=_functions(pair))
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
    except (_OutOfTime, Exception) as error:
        answer = error
    finally:
        signal.signal(signal.SIGPROF, before)
    spent = time.process_time() - start
    # In a callback from C, the interrupt may turn into another error, or be lost.
    if interrupts:
        outcome, reason = "timeout", f"no answer in {seconds:g} s"
    elif isinstance(answer, Exception):
        outcome, reason = "fault", f"raised {answer!r}"
    else:
        outcome, reason = rule(pair, answer.verdict, answer.evidence)
    return Ruling(pair.family, pair.index, pair.truth, outcome, reason, command(pair), spent)


def _functions(pair: Pair) -> list[str]:
    """The declarations of the special functions in a pair."""
    used = {node.op for side in pair.sides for node in walk(side)}
    return [f"{op}={word}" for op, word in SPECIAL.items() if op in used and op != word]


def rule(pair: Pair, verdict: str, evidence: Mapping[str, Any]) -> tuple[str, str]:
    """One of `OUTCOMES`, and why."""
    if "fault" in evidence:
        return "fault", str(evidence["fault"])
    if verdict == "confirmed":
        if pair.truth == "different":
            return "wrong", f"confirmed, but they differ at {_text(pair.point)}"
        if pair.truth == "apart":
            return "wrong", "confirmed, but they are nowhere both real"
        return "right", ""
    if verdict != "refuted":
        reason = evidence.get("reason") or "; ".join(evidence.get("tried", ()))
        return "unreadable" if verdict == "unreadable" else "undecided", reason
    if pair.truth == "apart":
        return "right", ""
    if "point" not in evidence:
        return "wrong", f"refuted with no witness, but both are real at {_text(pair.point)}"
    found, where = _at_witness(pair, evidence["point"]), f"refuted at {dict(evidence['point'])}"
    if found == "different":
        return "right" if pair.truth == "different" else "surprise", where
    if found == "unsure":
        return "unchecked", where
    why = {"equal": "they do not differ", "unreal": "a side has no real value", "outside": "a symbol may not lie"}
    return "wrong", f"{where}, where {why[found]} (the pair is {pair.truth})"


def _at_witness(pair: Pair, witness: Mapping[str, str]) -> str:
    try:
        exact = {name: Fraction(text) for name, text in witness.items()}
    except ValueError:
        return "unsure"
    if not all(_allowed(name, number) for name, number in exact.items()):
        return "outside"
    # A witness need not name a symbol that cancels, and then any value will do.
    missing, rng = [name for name in names(*pair.sides) if name not in exact], random.Random(0)
    rests = [pair.point, *(random_point(missing, rng, wide=turn > 9) for turn in range(30 if missing else 0))]
    found = set()
    for rest in rests:
        found.add(_closely(pair, {**rest, **exact}))
        iv.dps = 4 * DIGITS
        if "different" not in found and (rounded := _rounded(witness)):
            found.add(relation(pair.sides, {**rest, **exact, **rounded}, 4 * DIGITS))
        if "different" in found:
            break
    return next(kind for kind in ("different", "unsure", "equal", "unreal") if kind in found)


def _closely(pair: Pair, point: Point) -> str:
    if pair.sides[0].op == "=":
        return relation(pair.sides, point, 10 * DIGITS)
    found = relation(pair.sides, point, 2 * DIGITS)
    return found if found in ("different", "unreal") else relation(pair.sides, point, _MOST_DIGITS)


def _rounded(witness: Mapping[str, str]) -> dict[str, Value]:
    """Intervals for the long decimals of a witness, which may stand for irrational numbers."""
    spans = {}
    for name, text in witness.items():
        if "/" not in text and name not in (*WHOLE, WHOLE_OF_ANY_SIGN):
            _, digits, exponent = Decimal(text).as_tuple()
            if len(digits) >= _ROUNDED_FROM:
                spans[name] = interval(Fraction(text)) + interval(Fraction(10) ** int(exponent)) * iv.mpf([-1, 1])
    return spans


def _allowed(name: str, number: Fraction) -> bool:
    stated = _ASSUMPTIONS.get(name, {"positive": True})
    return (number > 0 or "positive" not in stated) and (number.denominator == 1 or "integer" not in stated)


def _text(point: Point | None) -> str:
    return ", ".join(
        f"{name} = {number if isinstance(number, Fraction) else iv.nstr(number.mid, 20)}"
        for name, number in (point or {}).items()
    )


def command(pair: Pair) -> str:
    """What to paste into a shell. Only Python can declare a symbol whole or real."""
    declared = [name for name in names(*pair.sides) if name in _ASSUMPTIONS]
    if not declared:
        options = "".join(f"--functions {function} " for function in _functions(pair))
        return f"corrigenda check {options}-- " + " ".join(f"'{text}'" for text in pair.texts)
    symbols = ", ".join(f'S("{name}", {", ".join(f"{key}=True" for key in _ASSUMPTIONS[name])})' for name in declared)
    call = f'check(r"{pair.texts[0]}", r"{pair.texts[1]}", [{symbols}], {_functions(pair)})'
    return "python -c " + shlex.quote(f"from corrigenda import check; from sympy import Symbol as S; print({call})")
