"""The ramp of Appendix F: its speed rises from 0 along a smoothstep, stays, and falls likewise."""

import sympy as sp

from ffsym.algebra.field import tidy
from ffsym.algebra.formulas import Formula
from ffsym.algebra.solve import solve_for

ORDER = 6
# The two numbers of the tapered ramp. They were chosen for the highest speed at which H′_FF exists.
TAPER_REACH, TAPER_ROUNDING = sp.Rational(11, 10), sp.Rational(1, 4)
u, start, stop, speed, rounding = sp.symbols("u start stop speed rounding")
rise_time, duration = sp.symbols("rise_time duration")


def smoothstep(order: int) -> sp.Expr:
    """The polynomial of least degree from (0, 0) to (1, 1) whose first `order` derivatives vanish at both."""
    primitive = sp.Poly((u * (1 - u)) ** order, u).integrate()
    return (primitive / primitive.eval(1)).as_expr()


def smooth_formulas(order: int) -> list[Formula]:
    step = smoothstep(order)
    integral = sp.integrate(step, u)
    moved = speed * rise_time * integral.subs(u, 1)  # by λ, while its speed rises
    cruise = speed * (duration - 2 * rise_time)
    rise = solve_for(rise_time, moved - rounding)
    total = solve_for(duration, (2 * moved + cruise - sp.Abs(stop - start)).subs(rise_time, rise))
    return [
        Formula(
            "smoothstep", tidy(step), "speed over top speed, against u = t/rise_time, while the ramp starts"
        ),
        Formula(
            "smoothstep_integral", tidy(integral), "(λ − start)/(speed · rise_time) while the ramp starts"
        ),
        *(
            Formula(f"smoothstep_{k}", tidy(step.diff(u, k)), f"derivative {k} of the smoothstep")
            for k in range(1, 5)
        ),
        Formula("rise_time", rise, "time in which the speed rises"),
        Formula("duration", total, "duration of the ramp"),
    ]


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
