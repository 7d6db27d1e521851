"""The pair's protocols that have closed forms, as programs: UA, CD, RW-FF, H′_FF, and the two Floquet drives."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ffsym._validate import Array
from ffsym.control.emitted import INSTALLED, EmittedCode, traced
from ffsym.control.ramps import DERIVATIVES, SmoothRamp, smooth_module
from ffsym.numerics.curves import Program
from ffsym.numerics.tracing import Trace, rearranged, trace
from ffsym.paper.oscillators import CONTROLS, TWO_KNOBS, Oscillators


@dataclass(frozen=True)
class Formulas:
    """What one protocol moves, and what it needs of the ramp."""

    label: str
    knobs: tuple[str, ...]
    derivatives: int  # how many derivatives of λ the formulas take
    rest: int  # how many must vanish at the ends, for the protocol to end on the eigenstates of H₀
    has_mass: bool = False
    is_floquet: bool = False


CLOSED_FORMS = {
    "ua": Formulas("UA", TWO_KNOBS, 1, 0),
    "cd": Formulas("CD", (*TWO_KNOBS, *CONTROLS), 1, 0),
    "rw": Formulas("RW-FF", TWO_KNOBS, 2, 2),
    "ff": Formulas("H′_FF", ("omega_s2", "omega_b2", "coupling"), 5, 5, has_mass=True),
    "fe": Formulas("FE-FF", TWO_KNOBS, 5, 5, has_mass=True, is_floquet=True),
    "fe-smooth": Formulas("Smooth FE-FF", TWO_KNOBS, 5, 5, has_mass=True, is_floquet=True),
}
FLOQUET = tuple(name for name, formulas in CLOSED_FORMS.items() if formulas.is_floquet)


def program_of(
    name: str, gamma: Any, omega_b: Any, drive: float | None = None, code: EmittedCode = INSTALLED
) -> Program:
    """Return the emitted controls as a program of the time and of λ's derivatives."""
    formulas = CLOSED_FORMS[name]
    emitted = traced(code["controls"], name.replace("-", "_"), len(formulas.knobs))
    if drive is not None:
        return Program(emitted, (gamma, omega_b, drive))
    inputs, outputs = tuple(range(1, emitted.input_count + 1)), tuple(range(len(formulas.knobs)))
    return Program(rearranged(emitted, emitted.input_count + 1, inputs, outputs), (gamma, omega_b))


def averaged_program(name: str, pair: Oscillators, drive: float, code: EmittedCode) -> Program:
    """Return what a Floquet drive gives as Ω → ∞: H′_FF, with the z² that the drive really supplies."""
    driven = program_of(name, pair.gamma, pair.omega_b, drive, code)
    return Program(_averaged(traced(code["controls"], "ff", 3), driven.trace), driven.parameters)


@lru_cache(maxsize=16)
def _averaged(exact: Trace, driven: Trace) -> Trace:
    def controls(*inputs: Any) -> list[Any]:
        (omega_s2, _, coupling), omega_b = exact(*inputs[1:-1]), inputs[-2]
        return [omega_s2, omega_b**2 + omega_s2 - driven(*inputs)[0], coupling]

    return trace(controls, driven.input_count)


@dataclass(frozen=True)
class ExtendedPrecision:
    """H′_FF in extended precision, where the platform has it. At a very high s its huge controls must cancel."""

    pair: Oscillators
    ramp: SmoothRamp
    code: EmittedCode

    def __call__(self, t: Array) -> list[Array]:
        pair, ramp = self.pair, self.ramp
        *shape, gamma, omega_b = np.array(
            [ramp.start, ramp.stop, ramp.speed, ramp.rounding, pair.gamma, pair.omega_b], np.longdouble
        )
        smooth = traced(smooth_module(ramp.order, self.code), "smooth", DERIVATIVES + 1)
        return traced(self.code["controls"], "ff", 3)(
            *smooth(t.astype(np.longdouble), *shape), gamma, omega_b
        )
