"""Krawczyk's test: a small box that provably holds exactly one root of a square system."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from flint import arb, arb_mat, ctx

from corrigenda.solve.numeric import Numeric

System = Callable[[Sequence[arb]], Sequence[arb]]
"""Enclosures over a box of each equation's value followed by its gradient."""


def enclose_root(equations: Numeric | System, guess: Sequence[float | arb], bits: int = 192) -> list[arb] | None:
    """Balls around the one root near `guess`, for every value of any parameter that is a ball. None if unproved."""
    system: System = (lambda box: equations.balls(box, 1)) if isinstance(equations, Numeric) else equations
    size = len(guess)

    def linearised(box: Sequence[arb]) -> tuple[arb_mat, arb_mat]:
        flat = system(box)
        rows = [flat[k * (size + 1) : (k + 1) * (size + 1)] for k in range(size)]
        return arb_mat([row[:1] for row in rows]), arb_mat([row[1:] for row in rows])

    with ctx.workprec(bits):
        settled, least = arb(2) ** -(2 * bits // 5), arb(2) ** -(bits // 2)
        centre = [arb(value).mid() for value in guess]
        for remaining in range(7, -1, -1):
            residuals, jacobian = linearised(centre)
            if not all(entry.is_finite() for entry in (*residuals.entries(), *jacobian.entries())):
                return None
            try:
                inverse = jacobian.mid().inv().mid()
            except ZeroDivisionError:
                return None
            steps = (-inverse * residuals).entries()
            if not remaining or all(
                s.contains(0) or abs(s) < settled * abs(x) for s, x in zip(steps, centre, strict=True)
            ):
                break
            centre = [(x + step.mid()).mid() for x, step in zip(centre, steps, strict=True)]
        identity = arb_mat([[int(i == j) for j in range(size)] for i in range(size)])
        image = steps
        for _ in range(6):
            offsets = [
                arb(0, (2 * abs(y) + abs(x) * least + least * 1e-10).upper())
                for x, y in zip(centre, image, strict=True)
            ]
            jacobian = linearised([x + offset for x, offset in zip(centre, offsets, strict=True)])[1]
            spread = (identity - inverse * jacobian) * arb_mat([[offset] for offset in offsets])
            image = [step + more for step, more in zip(steps, spread.entries(), strict=True)]
            if not all(value.is_finite() for value in image):
                return None
            if all(offset.contains_interior(value) for offset, value in zip(offsets, image, strict=True)):
                return [x + value for x, value in zip(centre, image, strict=True)]
    return None
