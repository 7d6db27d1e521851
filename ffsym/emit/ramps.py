"""The routines for the ramps."""

import sympy as sp

from ffsym.algebra.clock import Clock, dot
from ffsym.algebra.formulas import Formulas
from ffsym.algebra.notation import Notation
from ffsym.emit.routine import Argument, Definitions, Module, Routine
from ffsym.theory.ramp import (
    TAPER_ROUNDING,
    duration,
    rise_time,
    rounding,
    smooth_formulas,
    speed,
    start,
    stop,
    u,
)
from ffsym.theory.symbols import t

_SLACK = sp.Float(1e-12)  # so that a rounding of exactly half the range survives floating point


def without_cancellation(polynomial: sp.Expr, rest: sp.Symbol) -> sp.Expr:
    """Take out the powers of u and of `rest` = 1 − u, and write what is left in `rest`.

    The smoothstep's coefficients alternate and reach 24,024 in u; in `rest` they are all positive.
    """
    if polynomial == 0:
        return polynomial
    (power,), reduced = sp.Poly(polynomial, u).terms_gcd()
    (mirrored,), core = sp.Poly(reduced.as_expr().subs(u, 1 - rest), rest).terms_gcd()
    number, core = core.primitive()
    return sp.Mul(number, u**power, rest**mirrored, sp.horner(core))


def _profile(formulas: Formulas, ends: tuple[sp.Expr, ...]) -> tuple[dict[sp.Symbol, sp.Expr], list[sp.Expr]]:
    """Definitions, and the position with five derivatives, of a ramp with this start, stop, speed and rounding."""
    late, side, edge, rest, direction, moved, rate = sp.symbols("late side edge rest direction moved rate")
    first, last, top, _ = ends
    given = dict(zip((start, stop, speed, rounding), ends, strict=True))
    steps = ["smoothstep", *(f"smoothstep_{k}" for k in range(1, 5))]
    values = {
        formulas[name].symbol: formulas[name].expr.xreplace(given) for name in ("rise_time", "duration")
    }
    for name in ("smoothstep_integral", *steps):
        values[formulas[name].symbol] = without_cancellation(formulas[name].expr, rest)
    # The second half mirrors the first, so both ends are exact.
    values |= {
        late: sp.Heaviside(2 * t - duration),
        side: 1 - 2 * late,
        edge: sp.Max(sp.Min(t, duration - t), 0),
        u: sp.Min(edge / rise_time, 1),
        rest: 1 - u,
        direction: 2 * sp.Heaviside(last - first) - 1,
        moved: top * (rise_time * sp.Symbol("smoothstep_integral") + sp.Max(edge - rise_time, 0)),
        rate: side / rise_time,
    }
    rising = sp.Heaviside(edge) * sp.Heaviside(rise_time - edge)  # for derivatives that jump, at low orders
    masks = [rising if formulas[name].expr.subs(u, 0) != 0 else 1 for name in steps]
    rates = [direction * top * rate**k * sp.Symbol(name) * masks[k] for k, name in enumerate(steps)]
    return values, [(1 - late) * first + late * last + side * direction * moved, *rates]


def _routines(
    name: str, what: str, definitions: Definitions, jet: list, shape: list, needs: list
) -> list[Routine]:
    time = Argument.of(t, "Time; the ramp starts at 0, and λ rests before and after it.")
    outputs = [
        ("lam", "λ.", jet[0]),
        *((f"derivative_{k}", f"Time derivative {k} of λ.", jet[k]) for k in range(1, 6)),
    ]
    length = [("duration", "The duration.", duration)]
    rise = [("rise_time", "λ is not analytic this long after the start, and before the end.", rise_time)]
    return [
        definitions.routine(
            name, f"λ and its first five time derivatives, for {what}.", [time, *shape], outputs, needs
        ),
        definitions.routine(f"{name}_duration", f"How long `{name}` takes.", shape, length, needs),
        definitions.routine(
            f"{name}_rise_time", f"How long `{name}` speeds up, and slows down.", shape, rise, needs
        ),
    ]


_ENDS = [
    Argument.of(start, "λ before the ramp."),
    Argument.of(stop, "λ after the ramp; it may be below start."),
]
_MOVES = (speed, "speed must be greater than 0.")


def smooth(formulas: Formulas) -> list[Routine]:
    values, jet = _profile(formulas, (start, stop, speed, rounding))
    shape = [
        *_ENDS,
        Argument.of(speed, "The top speed |λ̇|."),
        Argument.of(rounding, "How far λ moves while its speed rises, and again while it falls."),
    ]
    needs = [
        _MOVES,
        (rounding, "rounding must be greater than 0."),
        (sp.Abs(stop - start) * (1 + _SLACK) - 2 * rounding, "rounding must be at most |stop - start|/2."),
    ]
    return _routines("smooth", "the paper's ramp", Definitions(values, Clock()), jet, shape, needs)


def tapered(formulas: Formulas) -> list[Routine]:
    """λ is the taper of y, and y is a smoothstep ramp that passes the resonance at its top speed."""
    y, y_start, y_stop, y_speed = sp.symbols("y y_start y_stop y_speed")
    values, jet = _profile(formulas, (y_start, y_stop, y_speed, TAPER_ROUNDING * sp.Abs(y_stop - y_start)))
    values |= {dot(y, k): value for k, value in enumerate(jet)}
    values |= {
        formulas[name].symbol: formulas[name].expr for name in ("taper", "y_start", "y_stop", "y_speed")
    }
    growth = sp.Symbol("growth")
    values |= {growth: sp.exp(y), sp.Symbol("taper"): formulas["taper"].expr.xreplace({sp.exp(y): growth})}
    definitions = Definitions(values, Clock().including(y, growth, sp.Symbol("taper")))
    shape = [*_ENDS, Argument.of(speed, "|λ̇| at the resonance.")]
    needs = [_MOVES, (-start * stop, "start and stop must lie on opposite sides of the resonance.")]
    rates = [dot(sp.Symbol("taper"), k) for k in range(6)]
    return _routines(
        "tapered",
        "a ramp that is quick at resonance and gentle in the tails",
        definitions,
        rates,
        shape,
        needs,
    )


def of_order(order: int) -> Module:
    """`smooth` alone, derived for a smoothstep of any order."""
    formulas = Formulas(smooth_formulas(order), Clock(), Notation())
    summary = f"A smoothstep ramp of order {order} for the driven parameter, which is called λ here."
    return Module("ramps", summary, tuple(smooth(formulas)))


def module(formulas: Formulas) -> Module:
    return Module("ramps", "Ramps of the detuning λ.", (*smooth(formulas), *tapered(formulas)))
