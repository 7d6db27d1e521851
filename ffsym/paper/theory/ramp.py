"""The ramp of Appendix F, which is a smoothstep ramp of order 6, and the tapered ramp that is built on it."""

import sympy as sp

from ffsym.algebra.field import tidy
from ffsym.algebra.formulas import Formula
from ffsym.algebra.smoothstep import smooth_formulas, speed, start, stop
from ffsym.algebra.solve import solve_for

ORDER = 6
# The two numbers of the tapered ramp. They were chosen for the highest speed at which H′_FF exists.
TAPER_REACH, TAPER_ROUNDING = sp.Rational(11, 10), sp.Rational(1, 4)


def tapered_formulas() -> list[Formula]:
    """A logistic curve in y that passes λ = 0 at y = 0, and levels off a little beyond both ends."""
    y, growth = sp.symbols("y growth")
    curve = TAPER_REACH * start * stop * (growth - 1) / (start * growth - stop)
    first, last = (sp.log(solve_for(growth, curve - end)) for end in (start, stop))
    slope = tidy(curve.diff(growth).subs(growth, 1))
    return [
        Formula(
            "taper", curve.subs(growth, sp.exp(y)), "λ of the tapered ramp, in terms of a smoothstep ramp y"
        ),
        Formula("y_start", first, "where y starts"),
        Formula("y_stop", last, "where y stops"),
        Formula("y_speed", speed * sp.Abs(1 / slope), "top speed of y"),
    ]


def formulas() -> list[Formula]:
    return smooth_formulas(ORDER) + tapered_formulas()
