"""The checks of `model.verify`: the closed form against algebra, against eigenvectors, and against simulation."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from ffsym._validate import Array
from ffsym.algebra.gauge import diagonal_part, gauge_residual
from ffsym.algebra.numeric import evaluated
from ffsym.algebra.quadratic import Quadratic
from ffsym.control.protocol import Protocol
from ffsym.control.ramps import Ramp, SmoothRamp
from ffsym.dynamics.integrate import MAX_STEPS, expected_steps, integrate, refuse_if_long
from ffsym.dynamics.schedule import Schedule
from ffsym.dynamics.states import Fock
from ffsym.emit.program import Program
from ffsym.models.compiled import DerivedModel, traced_routine
from ffsym.numerics import williamson
from ffsym.verification.check import check, proof
from ffsym.verification.reference import by_scipy
from ffsym.verification.result import Progress, Verification

_AMPLITUDE = 1e-9  # so 𝒲 is below about 1e-18
_FAINT = 1e-7  # an 𝒜 that turns the modes by less than this is compared with this, not with its own size


@dataclass(frozen=True)
class _Context:
    model: DerivedModel

    @cached_property
    def potential(self) -> Quadratic:
        """𝒜 as it is shown, put together again from its formulas."""
        return self.model.derivation.reassembled(self.model.gauge.formulas)

    @cached_property
    def points(self) -> Array:
        """Values of the driven parameter across its range, and near each narrow resonance."""
        low, high = self.model.ramp.span
        marks = np.unique(self.model.passage.marks(self.model.ramp))
        return np.append(
            low + (high - low) * np.sin(np.linspace(0, np.pi / 2, 6)), marks[:: len(marks) // 12 + 1]
        )

    def at(self, value: float) -> dict[sp.Symbol, float]:
        return {sp.Symbol(name): v for name, v in {self.model.driven: value, **self.model.parameters}.items()}

    def in_units(self, forms: Array) -> Array:
        """Convert forms over (z, 1) to the simulation's units, with lengths in units of the centre's reach."""
        system = self.model.system
        weights = np.append(np.ones(2 * system.mode_count), 1 / system.reach)
        return system.scaled(forms) * weights * weights[:, None]

    def from_coefficients(self, rows: Array) -> Array:
        """Assemble 𝒜 at each point, which has a row of coefficients."""
        terms = self.model.gauge.forms(list(self.model.derivation.gauge.values()))
        return self.in_units(np.tensordot(rows, terms, 1))

    @cached_property
    def emitted(self) -> Array:
        """𝒜 at each point, from the emitted code."""
        coefficients = traced_routine(self.model.modules["gauge"])(
            self.points, *self.model.parameters.values()
        )
        return self.from_coefficients(np.transpose(np.broadcast_arrays(self.points, *coefficients)[1:]))

    @cached_property
    def sudden(self) -> SmoothRamp:
        """The whole range within a tenth of a radian of the fastest mode."""
        return SmoothRamp(*self.model.ramp.span, duration=0.1 / self.model.passage.frequency.item())

    def schedule(self, name: str, ramp: Ramp) -> Schedule:
        return self.model.along(ramp).schedule(name)

    def error(self, wanted: Array) -> float:
        """Return the largest error of the emitted 𝒜, relative to the largest entry there or, if more, a typical one."""
        low, high = self.model.ramp.span
        sizes = np.abs(wanted).max(axis=(1, 2))
        sizes = np.maximum(sizes, max(np.median(sizes), _FAINT / (high - low)))
        return float((np.abs(self.emitted - wanted).max(axis=(1, 2)) / sizes).max())


def _state(schedule: Schedule) -> Fock:
    """Put k quanta in mode k."""
    return Fock(*range(1, schedule.system.mode_count + 1))


def _outcome(schedule: Schedule) -> tuple[float, float]:
    """Return the largest transition amplitude, and 𝒲."""
    propagator = integrate(schedule.drive, 1e-12, quiet=True).propagator
    return schedule.largest_amplitude(propagator), schedule.infidelity(_state(schedule), propagator)


@proof("𝒜 is a gauge potential", "[H₀, i∂H₀ + [H₀, 𝒜]]")
def commutator_condition(context: _Context) -> Iterator[Any]:
    derivation = context.model.derivation
    yield gauge_residual(derivation.hamiltonian, derivation.driven, context.potential)


@proof("𝒜 has no diagonal part", "its overlap with each conserved quadratic form")
def gauge_condition(context: _Context) -> Iterator[Any]:
    yield from diagonal_part(context.model.derivation.hamiltonian, context.potential)


@check(
    "The emitted 𝒜 is the numeric one",
    "i⟨m|∂H₀|n⟩/(Eₙ − Eₘ) from eigenvectors, along the ramp; relative",
    1e-7,
)
def eigenvectors(context: _Context) -> float:
    derivation = context.model.derivation
    operators = derivation.hamiltonian, derivation.hamiltonian.diff(derivation.driven)
    forms = np.array(
        [
            williamson.gauge_form(*(evaluated(h.form, context.at(v)) for h in operators))
            for v in context.points
        ]
    )
    forms[:, -1, -1] = 0
    return context.error(context.in_units(forms))


@check("The emitted 𝒜 loses few digits", "the same program at 50 digits, along the ramp; relative", 1e-9)
def rounding(context: _Context) -> float:
    program = context.model.modules["gauge"].routines[0].program
    with mpmath.workdps(50):
        parameters = [mpmath.mpf(value) for value in context.model.parameters.values()]
        rows = [program.evaluate([mpmath.mpf(value), *parameters], mpmath) for value in context.points]
    return context.error(context.from_coefficients(np.array(rows, dtype=float)))


@check(
    "CD is transitionless", "largest transition amplitude under the emitted controls, both ways", _AMPLITUDE
)
def transitionless(context: _Context) -> tuple[float, str]:
    ramp = context.model.ramp
    (forwards, kept), (backwards, _) = (
        _outcome(context.schedule("cd", way)) for way in (ramp, ramp.reversed())
    )
    alone, lost = _outcome(context.schedule("ua", ramp))
    return max(
        forwards, backwards
    ), f"𝒲 = {kept:.1e}. Without 𝒜, 𝒲 = {lost:.3g} and the amplitude is {alone:.2g}."


@check("𝒜 does it, not slowness", "a near-sudden ramp: that amplitude with 𝒜, over that without", 1e-6)
def sudden(context: _Context) -> float:
    kept, lost = (context.schedule(name, context.sudden).largest_amplitude() for name in ("cd", "ua"))
    return kept / max(lost, _FAINT)


@check("The simulation follows H₀ as written", "SciPy's DOP853 over 5 radians, in the user's units", 1e-8)
def integrator(context: _Context) -> float:
    model, ramp = context.model, context.sudden.slowed(50)
    schedule, system = context.schedule("ua", ramp), model.system
    places, entries = zip(*model.derivation.hamiltonian.form.todok().items(), strict=True)
    program = Program(tuple(context.at(0)), (), entries)
    size, others = 2 * system.mode_count + 1, [np.float64(value) for value in model.parameters.values()]

    def matrix(t: float) -> Array:
        form = np.zeros((size, size))
        form[tuple(zip(*places, strict=True))] = program.evaluate([ramp(t), *others])
        return np.vstack([williamson.flow(form[:-1]), np.zeros(size)])

    lengths = np.append(system.scales[-1, :-1] / system.scales[-1, -1] * system.reach, 1)
    scales = lengths[:, None] / lengths
    wanted = (by_scipy(matrix, np.array([0, ramp.duration]), 1e-11, 1e-12 * scales) / scales)[:-1]
    propagator = integrate(schedule.drive, 1e-12, quiet=True).propagator
    (linear,), (shift,) = system.linear_and_shift(propagator[None], schedule.length)
    return float(
        np.abs(np.column_stack([linear, shift / system.reach]) - wanted).max() / np.abs(wanted).max()
    )


def verify(model: DerivedModel, progress: Progress = iter) -> Verification:
    def protocol(name: str) -> Protocol:
        return model.protocol(name, model.schedule(name), model.ramp, {"protocol": name, **model.record})

    alone = protocol("ua")
    refuse_if_long(expected_steps(alone.schedule.drive), MAX_STEPS)
    protocols, context = (alone, protocol("cd")), _Context(model)
    of_code = [eigenvectors, rounding] if model.derivation.controls else []
    of_drive = [transitionless, sudden] if model.derivation.controls else [transitionless]
    checks = [("gauge", each) for each in (commutator_condition, gauge_condition, *of_code)]
    checks += [("simulation", each) for each in (*of_drive, integrator)]
    verdicts = tuple(each.run(topic, context) for topic, each in progress(checks))
    return Verification(
        model.title, verdicts, (), model.record, model.gauge.formulas, protocols, _state(alone.schedule)
    )
