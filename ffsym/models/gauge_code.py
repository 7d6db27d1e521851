"""The emitted code for a model's gauge potential and its counter-diabatic controls."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy as sp

from ffsym._validate import Array
from ffsym.algebra.formulas import Formulas
from ffsym.algebra.shapes import KINKED
from ffsym.algebra.space import Term
from ffsym.dynamics.batch import InfeasibleRuns
from ffsym.dynamics.system import System
from ffsym.emit.routine import Module
from ffsym.models import emitted
from ffsym.models.derivation import Derivation
from ffsym.models.motion import motion_of, traced_routine
from ffsym.models.terms import forms_of
from ffsym.numerics.curves import Curves, Program
from ffsym.numerics.tracing import Trace, trace

_NOISIEST = 1e-8
# It takes values of λ in the place of times, and gives λ and λ̇ = 1.
UNIT_RATE = trace(lambda value: [value, 1.0], 1)


@dataclass(frozen=True, eq=False)
class EmittedGauge:
    """The code for 𝒜 and the counter-diabatic controls. It is right for any parameters, and rounds best near these.

    `sizes` are typical values of the arguments, and `weak` the parameters that do little, weakest first.
    """

    derivation: Derivation
    formulas: Formulas
    sizes: Sequence[float]
    weak: Sequence[sp.Symbol]
    is_approximate: bool = False

    @cached_property
    def modules(self) -> dict[str, Module]:
        """An 𝒜 that is zero has no code."""
        if not self.derivation.controls:
            return {}
        gauge = emitted.gauge(
            self.derivation, self.formulas, self.sizes, self.weak, is_approximate=self.is_approximate
        )
        return {
            "gauge": gauge,
            "controls": emitted.controls(
                self.derivation, self.formulas, gauge.routines[0], is_approximate=self.is_approximate
            ),
        }

    def forms(self, terms: Sequence[Term]) -> Array:
        return forms_of(terms, self.derivation.hamiltonian.space)

    @cached_property
    def control_terms(self) -> dict[str, Array]:
        terms = [self.derivation.gauge[a] for a in self.derivation.controls.values()]
        return dict(
            zip([b.name for b in self.derivation.controls], self.forms(terms) if terms else (), strict=True)
        )

    @cached_property
    def knobs(self) -> Trace:
        """The program from the time, λ, λ̇ and the constants to the bare knobs and the controls."""
        bare, controls = motion_of(self.derivation).bare_knobs, traced_routine(self.modules["controls"])
        return trace(
            lambda time, value, rate, *others: [*bare(time, value, *others), *controls(value, rate, *others)],
            controls.input_count + 1,
        )

    def require_usable(
        self, system: System, program: Program, span: tuple[float, float], marks: Array
    ) -> None:
        """Raise if 𝒜 diverges, or if its code is so noisy that a simulation would chase the noise.

        Over steps of a few units in the last place, a second difference is rounding alone. `marks` has a row
        of values of λ for each run.
        """
        (low, high), driven = span, self.derivation.driven
        step, runs = 8 * np.spacing(max(-low, high)), np.arange(len(marks))
        near = np.clip(marks, low, high - 8 * step)[..., None] + step * np.arange(8)
        values = np.concatenate(
            [near, np.broadcast_to(np.repeat([[low], [high]], 8, axis=1), (len(runs), 2, 8))], axis=1
        )
        rows = Curves.of(Program(UNIT_RATE)).then(program)(values.ravel(), np.repeat(runs, values[0].size))
        rows = rows[-len(system.controls) :].reshape(-1, *values.shape)
        if (missing := np.asarray(~np.isfinite(rows).all(axis=0))).any():
            where = f"at {driven} = {values[missing][0]:.6g}"
            message = f"A coefficient of the gauge potential is not real and finite {where}."
            raise InfeasibleRuns(message, runs[missing.any(axis=(1, 2))])
        weights = np.abs(system.scaled(np.array(list(system.controls.values())))[..., :-1, :-1]).max(
            axis=(-1, -2)
        )
        rows *= np.atleast_2d(weights).T[..., None, None]
        noise, size = np.abs(np.diff(rows, 2)).max(axis=(0, 3)), np.abs(rows).max(axis=(0, 3))
        if (lost := noise > _NOISIEST * np.maximum(size, 1 / (high - low))).any():
            if self.derivation.followed.form.has(*KINKED):
                fault = 'H has a kink, where 𝒜 jumps. Keep the ramp away from there, round the kink off, or use "ua".'
            else:
                fault = (
                    "the closed form loses more than half of its digits in double precision. Give each weak coupling "
                    "a name in place of a number, or measure the driven parameter from the resonance."
                )
            place = values[lost][np.argmax(noise[lost]), 0]
            raise InfeasibleRuns(f"Near {driven} = {place:.6g}, {fault}", runs[lost.any(axis=1)])
