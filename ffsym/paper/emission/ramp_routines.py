"""The routines for the paper's ramp and for the tapered ramp."""

import sympy as sp

from ffsym.algebra.clock import Clock, dot
from ffsym.algebra.formulas import Formulas
from ffsym.algebra.smoothstep import speed, start, stop
from ffsym.emit.ramp_routines import ENDS, POSITIVE_SPEED, profile, routines, smooth
from ffsym.emit.routine import Argument, Definitions, Module, Routine
from ffsym.paper.theory.ramp import TAPER_ROUNDING


def tapered(formulas: Formulas) -> list[Routine]:
    """λ is the taper of y, and y is a smoothstep ramp that passes the resonance at its top speed."""
    y, y_start, y_stop, y_speed, growth, taper = sp.symbols("y y_start y_stop y_speed growth taper")
    inner = profile(formulas, y_start, y_stop, y_speed, TAPER_ROUNDING * sp.Abs(y_stop - y_start))
    values = inner.definitions | {dot(y, k): value for k, value in enumerate(inner.derivatives)}
    values |= {symbol: formulas[symbol.name].expr for symbol in (y_start, y_stop, y_speed)}
    values |= {growth: sp.exp(y), taper: formulas["taper"].expr.xreplace({sp.exp(y): growth})}
    return routines(
        "tapered",
        "a ramp that is quick at resonance and gentle in the tails",
        Definitions(values, Clock().including(y, growth, taper)),
        [dot(taper, k) for k in range(6)],
        [*ENDS, Argument.of(speed, "|λ̇| at the resonance.")],
        [POSITIVE_SPEED, (-start * stop, "start and stop must lie on opposite sides of the resonance.")],
    )


def ramps(formulas: Formulas) -> Module:
    return Module(
        "ramps", "Ramps of the detuning λ.", (*smooth(formulas, "the paper's ramp"), *tapered(formulas))
    )
