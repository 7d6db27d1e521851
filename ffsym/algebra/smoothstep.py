"""The formulas of a smoothstep ramp: its speed rises from 0 along a polynomial, stays, and falls likewise.

The ramp moves a parameter λ from `start` to `stop` at the top speed `speed`. While the speed rises, λ moves by
`rounding`, and u = t/`rise_time` runs from 0 to 1.
"""

import sympy as sp

from ffsym.algebra.field import tidy
from ffsym.algebra.formulas import Formula
from ffsym.algebra.solve import solve_for

u, start, stop, speed, rounding = sp.symbols("u start stop speed rounding")
rise_time, duration = sp.symbols("rise_time duration")


def smoothstep(order: int) -> sp.Expr:
    """The polynomial of least degree from (0, 0) to (1, 1) whose first `order` derivatives vanish at both."""
    primitive = sp.Poly((u * (1 - u)) ** order, u).integrate()
    return (primitive / primitive.eval(1)).as_expr()


def smooth_formulas(order: int, derivatives: int = 4) -> list[Formula]:
    """Derive the smoothstep of this order, its integral and some derivatives, and the two times of its ramp."""
    step = smoothstep(order)
    integral = sp.integrate(step, u)
    while_rising = speed * rise_time * integral.subs(u, 1)  # how far λ moves
    at_top_speed = speed * (duration - 2 * rise_time)
    rise = solve_for(rise_time, while_rising - rounding)
    total = solve_for(
        duration, (2 * while_rising + at_top_speed - sp.Abs(stop - start)).subs(rise_time, rise)
    )
    return [
        Formula(
            "smoothstep", tidy(step), "speed over top speed, against u = t/rise_time, while the ramp starts"
        ),
        Formula(
            "smoothstep_integral", tidy(integral), "(λ − start)/(speed · rise_time) while the ramp starts"
        ),
        *(
            Formula(f"smoothstep_{k}", tidy(step.diff(u, k)), f"derivative {k} of the smoothstep")
            for k in range(1, derivatives + 1)
        ),
        Formula("rise_time", rise, "time in which the speed rises"),
        Formula("duration", total, "duration of the ramp"),
    ]
