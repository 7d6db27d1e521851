"""The routine for the smoothstep ramp."""

import sympy as sp

from ffsym.algebra.clock import Clock
from ffsym.algebra.formulas import Formulas
from ffsym.emit.routine import Argument, Definitions, Module
from ffsym.theory.ramp import duration, rise_time, rounding, speed, start, stop, u
from ffsym.theory.symbols import t

_SLACK = sp.Float(1e-12)  # so that a rounding of exactly half the range survives floating point


def _without_cancellation(polynomial: sp.Expr, rest: sp.Symbol) -> sp.Expr:
    """Take out the powers of u and of `rest` = 1 − u, and write what is left in `rest`.

    The smoothstep's coefficients alternate and reach 24,024 in u; in `rest` they are all positive.
    """
    (power,), reduced = sp.Poly(polynomial, u).terms_gcd()
    (mirrored,), core = sp.Poly(reduced.as_expr().subs(u, 1 - rest), rest).terms_gcd()
    number, core = core.primitive()
    return sp.Mul(number, u**power, rest**mirrored, sp.horner(core))


def module(formulas: Formulas) -> Module:
    late, side, edge, rest, direction, moved, rate = sp.symbols("late side edge rest direction moved rate")
    steps = ["smoothstep", *(f"smoothstep_{k}" for k in range(1, 5))]
    values = {formulas[name].symbol: formulas[name].expr for name in ("rise_time", "duration")}
    for name in ("smoothstep_integral", *steps):
        values[formulas[name].symbol] = _without_cancellation(formulas[name].expr, rest)
    # The second half mirrors the first, so both ends are exact.
    values |= {
        late: sp.Heaviside(2 * t - duration),
        side: 1 - 2 * late,
        edge: sp.Max(sp.Min(t, duration - t), 0),
        u: sp.Min(edge / rise_time, 1),
        rest: 1 - u,
        direction: 2 * sp.Heaviside(stop - start) - 1,
        moved: speed * (rise_time * sp.Symbol("smoothstep_integral") + sp.Max(edge - rise_time, 0)),
        rate: side / rise_time,
    }
    outputs = [("lam", "λ.", (1 - late) * start + late * stop + side * direction * moved)]
    for k, name in enumerate(steps):
        value = direction * speed * rate**k * sp.Symbol(name)
        outputs.append((f"derivative_{k + 1}", f"Time derivative {k + 1} of λ.", value))
    shape = [
        Argument.of(start, "λ before the ramp."),
        Argument.of(stop, "λ after the ramp; it may be below start."),
        Argument.of(speed, "The top speed |λ̇|."),
        Argument.of(rounding, "How far λ moves while its speed rises, and again while it falls."),
    ]
    needs = [
        (speed, "speed must be greater than 0."),
        (rounding, "rounding must be greater than 0."),
        (sp.Abs(stop - start) * (1 + _SLACK) - 2 * rounding, "rounding must be at most |stop - start|/2."),
    ]
    build = Definitions(values, Clock()).routine
    time = Argument.of(t, "Time; the ramp starts at 0, and λ rests before and after it.")
    routines = (
        build("smooth", "λ and its first five time derivatives.", [time, *shape], outputs, needs),
        build("smooth_duration", "How long the ramp takes.", shape, [("duration", "The duration.", duration)], needs),
    )
    return Module("ramps", "The ramp of the detuning λ, whose speed rises and falls by a smoothstep.", routines)
