"""The routines that evaluate a smoothstep ramp: the parameter λ and its time derivatives, and the ramp's times."""

from collections.abc import Sequence
from itertools import count, takewhile
from typing import NamedTuple

import flint
import sympy as sp

from ffsym.algebra.clock import Clock
from ffsym.algebra.formulas import Formulas
from ffsym.algebra.smoothstep import duration, rise_time, rounding, smooth_formulas, speed, start, stop, u
from ffsym.algebra.typesetting.notation import Notation
from ffsym.emit.routine import Argument, Definitions, Module, Output, Requirement, Routine

t = sp.Symbol("t")
ENDS = (
    Argument.of(start, "λ before the ramp."),
    Argument.of(stop, "λ after the ramp; it may be below start."),
)
POSITIVE_SPEED = (speed, "speed must be greater than 0.")
_SLACK = sp.Float(1e-12)  # so that a rounding of exactly half the range survives floating point


class Profile(NamedTuple):
    """A ramp as a function of t: its value and time derivatives, and the definitions that they use."""

    derivatives: list[sp.Expr]
    definitions: dict[sp.Symbol, sp.Expr]


def without_cancellation(polynomial: sp.Expr, rest: sp.Symbol) -> sp.Expr:
    """Take out the powers of u and of `rest` = 1 − u, and write what is left in `rest`.

    At order 6 the smoothstep's coefficients alternate and reach 24,024 in u; in `rest` they are all positive.
    """
    if polynomial == 0:
        return polynomial
    (power,), reduced = sp.Poly(polynomial, u).terms_gcd()
    (mirrored,), core = sp.Poly(reduced.as_expr().subs(u, 1 - rest), rest).terms_gcd()
    number, core = core.primitive()
    return sp.Mul(number, u**power, rest**mirrored, sp.horner(core))


def over_its_roots(polynomial: sp.Expr, rest: sp.Symbol) -> sp.Expr:
    """Write a high derivative of the smoothstep, whose roots are real, as a product. A sum would lose its digits."""
    if polynomial == 0:
        return polynomial
    whole = sp.Poly(polynomial, u)
    roots = flint.fmpz_poly([int(c) for c in reversed(whole.clear_denoms()[1].all_coeffs())]).complex_roots()
    factors = {0.0: u, 1.0: -rest}
    places = ((float(root.real), power) for root, power in roots)
    return sp.Mul(
        whole.LC(), *(factors.get(place, u - sp.Rational(place)) ** power for place, power in places)
    )


def profile(formulas: Formulas, first: sp.Expr, last: sp.Expr, top_speed: sp.Expr, rise: sp.Expr) -> Profile:
    """Write the ramp from `first` to `last`, which moves by `rise` while it speeds up, with no branch on t.

    Time is measured from the nearer end, so the second half mirrors the first and both ends are exact. There is
    one more derivative than `formulas` has of the smoothstep.
    """
    late, side, edge, rest, direction, moved, rate = sp.symbols("late side edge rest direction moved rate")
    given = {start: first, stop: last, speed: top_speed, rounding: rise}
    steps = ["smoothstep", *takewhile(formulas.__contains__, (f"smoothstep_{k}" for k in count(1)))]
    values = {symbol: formulas[symbol.name].expr.xreplace(given) for symbol in (rise_time, duration)}
    for k, name in enumerate(("smoothstep_integral", *steps)):
        stable_form = without_cancellation if k <= 5 else over_its_roots
        values[formulas[name].symbol] = stable_form(formulas[name].expr, rest)
    values |= {
        late: sp.Heaviside(2 * t - duration, 0),
        side: 1 - 2 * late,
        edge: sp.Max(sp.Min(t, duration - t), 0),
        u: sp.Min(edge / rise_time, 1),
        rest: 1 - u,
        direction: 2 * sp.Heaviside(last - first, 0) - 1,
        moved: top_speed * (rise_time * sp.Symbol("smoothstep_integral") + sp.Max(edge - rise_time, 0)),
        rate: side / rise_time,
    }
    derivatives = [(1 - late) * first + late * last + side * direction * moved]
    for k, name in enumerate(steps):
        derivative = direction * top_speed * rate**k * sp.Symbol(name)
        if formulas[name].expr.subs(u, 0) != 0:  # at a low order it jumps to 0 where the speed is constant
            derivative *= sp.Heaviside(edge, 0) * sp.Heaviside(rise_time - edge, 0)
        derivatives.append(derivative)
    return Profile(derivatives, values)


def routines(
    name: str,
    description: str,
    definitions: Definitions,
    derivatives: Sequence[sp.Expr],
    shape: Sequence[Argument],
    requirements: Sequence[Requirement],
) -> list[Routine]:
    """Build the routines of one kind of ramp: its values, its duration, its rise time, and any further derivatives."""
    time = Argument.of(t, "Time; the ramp starts at 0, and λ rests before and after it.")
    length = [("duration", "The duration.", duration)]
    rise = [("rise_time", "λ is not analytic this long after the start, and before the end.", rise_time)]
    summary = f"λ and its first five time derivatives, for {description}."
    build = definitions.routine
    values: list[Output] = [("lam", "λ.", derivatives[0])]
    values += [
        (f"derivative_{k}", f"Time derivative {k} of λ.", each) for k, each in enumerate(derivatives) if k
    ]
    found = [
        build(name, summary, [time, *shape], values[:6], requirements),
        build(f"{name}_duration", f"How long `{name}` takes.", shape, length, requirements),
        build(
            f"{name}_rise_time", f"How long `{name}` speeds up, and slows down.", shape, rise, requirements
        ),
    ]
    if len(values) > 6:
        summary = f"λ and its first {len(values) - 1} time derivatives, for {description}."
        found.append(build(f"{name}_derivatives", summary, [time, *shape], values, requirements))
    return found


def smooth(formulas: Formulas, description: str) -> list[Routine]:
    """Build `smooth`, `smooth_duration` and `smooth_rise_time` from the smoothstep in `formulas`."""
    ramp = profile(formulas, start, stop, speed, rounding)
    shape = [
        *ENDS,
        Argument.of(speed, "The top speed |λ̇|."),
        Argument.of(rounding, "How far λ moves while its speed rises, and again while it falls."),
    ]
    requirements = [
        POSITIVE_SPEED,
        (rounding, "rounding must be greater than 0."),
        (sp.Abs(stop - start) * (1 + _SLACK) - 2 * rounding, "rounding must be at most |stop - start|/2."),
    ]
    definitions = Definitions(ramp.definitions, Clock())
    return routines("smooth", description, definitions, ramp.derivatives, shape, requirements)


def of_order(order: int, derivatives: int = 5) -> Module:
    """Derive the smoothstep of this order, and build the module `ramps` with at least this many derivatives of λ."""
    formulas = Formulas(smooth_formulas(order, max(derivatives, 5) - 1), Clock(), Notation())
    summary = f"A smoothstep ramp of order {order} for the driven parameter, which is called λ here."
    return Module("ramps", summary, tuple(smooth(formulas, "a smoothstep ramp")))
