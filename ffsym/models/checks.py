"""The checks of `model.verify`: the closed form against algebra, against eigenvectors, and against simulation."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

from ffsym._validate import Array
from ffsym.algebra import williamson
from ffsym.algebra.gauge import diagonal_part, gauge_residual
from ffsym.algebra.numeric import evaluated
from ffsym.algebra.quadratic import Quadratic
from ffsym.checks.check import check, proof
from ffsym.checks.verify import Progress, Verification
from ffsym.dynamics.integrate import MAX_STEPS, expected_steps, integrate, refuse_if_long
from ffsym.dynamics.run import Run
from ffsym.dynamics.states import Fock
from ffsym.emit.program import Program
from ffsym.models.machine import Machine
from ffsym.models.protocol import ModelProtocol, along, largest_amplitude
from ffsym.protocols.ramps import SmoothRamp

_AMPLITUDE = 1e-9  # so 𝒲 is below about 1e-18
_FAINT = 1e-7  # an 𝒜 that turns the modes by less than this is compared with this, not with its own size


@dataclass(frozen=True)
class _Context:
    machine: Machine

    @cached_property
    def potential(self) -> Quadratic:
        """𝒜 as it is shown, put together again from its formulas."""
        derivation, formulas = self.machine.derivation, self.machine.formulas
        return derivation.hamiltonian.like(formulas[derivation.unused("gauge_potential").name].expanded())

    @cached_property
    def points(self) -> Array:
        """Values of the driven parameter across its range, and near each narrow resonance."""
        model = self.machine.model
        low, high = model.ramp._range
        marks = model._path.marks[(low < model._path.marks) & (model._path.marks < high)]
        return np.append(
            low + (high - low) * np.sin(np.linspace(0, np.pi / 2, 6)), marks[:: len(marks) // 12 + 1]
        )

    def at(self, value: float) -> dict[sp.Symbol, float]:
        model = self.machine.model
        return {sp.Symbol(name): v for name, v in {model.driven: value, **model.parameters}.items()}

    def in_units(self, forms: Array) -> Array:
        """Forms over (z, 1) in the simulation's units, with lengths in units of the centre's reach."""
        weights = np.append(np.ones(len(self.machine.units) - 1), 1 / self.machine.reach)
        return forms * weights * weights[:, None]

    @cached_property
    def emitted(self) -> Array:
        """𝒜 at each point, from the emitted code."""
        machine = self.machine
        rows = machine.call("gauge", {machine.model.driven: self.points})
        return self.in_units(np.tensordot(rows, machine.gauge_terms, (0, 0)))

    @cached_property
    def sudden(self) -> SmoothRamp:
        """The whole range within a tenth of a radian of the fastest mode."""
        model = self.machine.model
        low, high = model.ramp._range
        return SmoothRamp(
            low, high, speed=20 * (high - low) * model._path.frequency, rounding=(high - low) / 2
        )

    def error(self, wanted: Array) -> float:
        """The largest error of the emitted 𝒜, relative to the largest entry there or, if more, a typical one."""
        low, high = self.machine.model.ramp._range
        sizes = np.abs(wanted).max(axis=(1, 2))
        sizes = np.maximum(sizes, max(np.median(sizes), _FAINT / (high - low)))
        return float((np.abs(self.emitted - wanted).max(axis=(1, 2)) / sizes).max())


def _state(protocol: ModelProtocol) -> Fock:
    return Fock(*range(1, protocol._mode_count + 1))


def _outcome(protocol: ModelProtocol) -> tuple[float, float]:
    """The largest transition amplitude, and 𝒲 with k quanta in mode k."""
    solution = integrate(protocol._drive, 1e-12, quiet=True)
    run = Run(protocol, _state(protocol), solution)
    return largest_amplitude(protocol, solution.propagator), run.infidelity


@proof("𝒜 is a gauge potential", "[H₀, i∂H₀ + [H₀, 𝒜]]")
def commutator_condition(context: _Context) -> Iterator[Any]:
    derivation = context.machine.derivation
    yield gauge_residual(derivation.hamiltonian, derivation.driven, context.potential)


@proof("𝒜 has no diagonal part", "its overlap with each conserved quadratic form")
def gauge_condition(context: _Context) -> Iterator[Any]:
    yield from diagonal_part(context.machine.derivation.hamiltonian, context.potential)


@check(
    "The emitted 𝒜 is the numeric one",
    "i⟨m|∂H₀|n⟩/(Eₙ − Eₘ) from eigenvectors, along the ramp; relative",
    1e-7,
)
def eigenvectors(context: _Context) -> float:
    derivation, units = context.machine.derivation, context.machine.units
    operators = derivation.hamiltonian, derivation.hamiltonian.diff(derivation.driven)
    forms = np.array(
        [
            williamson.gauge_form(*(evaluated(h.form, context.at(v)) for h in operators))
            for v in context.points
        ]
    )
    forms[:, -1, -1] = 0
    return context.error(context.in_units(forms * units * units[:, None]))


@check("The emitted 𝒜 loses few digits", "the same program at 50 digits, along the ramp; relative", 1e-9)
def rounding(context: _Context) -> float:
    machine = context.machine
    program = machine.modules["gauge"].routines[0].program
    with mpmath.workdps(50):
        first, *rest = machine.arguments({machine.model.driven: context.points})
        rows = [
            program.evaluate([mpmath.mpf(v) for v in (value, *rest)], mpmath) for value in np.ravel(first)
        ]
    wide = np.tensordot(np.array(rows, dtype=float), machine.gauge_terms, 1)
    return context.error(context.in_units(wide))


@check(
    "CD is transitionless", "largest transition amplitude under the emitted controls, both ways", _AMPLITUDE
)
def transitionless(context: _Context) -> tuple[float, str]:
    machine, ramp = context.machine, context.machine.model.ramp
    (forwards, kept), (backwards, _) = (
        _outcome(along(machine, r, assisted=True)) for r in (ramp, ramp._reversed())
    )
    alone, lost = _outcome(along(machine, ramp, assisted=False))
    note = f"𝒲 = {kept:.1e}. Without 𝒜, 𝒲 = {lost:.3g} and the amplitude is {alone:.2g}."
    return max(forwards, backwards), note


@check("𝒜 does it, not slowness", "a near-sudden ramp: that amplitude with 𝒜, over that without", 1e-6)
def sudden(context: _Context) -> float:
    kept, lost = (
        largest_amplitude(along(context.machine, context.sudden, assisted=a)) for a in (True, False)
    )
    return kept / max(lost, _FAINT)


@check("The simulation follows H₀ as written", "SciPy's DOP853 over 5 radians, in the user's units", 1e-8)
def integrator(context: _Context) -> float:
    machine, model = context.machine, context.machine.model
    ramp = context.sudden._slowed(50)
    protocol = along(machine, ramp, assisted=False)
    places, entries = zip(*model.hamiltonian.form.todok().items(), strict=True)
    symbols = tuple(context.at(0))
    program = Program(symbols, (), entries)
    size, others = len(machine.units), [np.float64(value) for value in model.parameters.values()]
    lengths = np.append(machine.units[:-1] / machine.units[-1] * machine.reach, 1)

    def motion(t: float, flat: Array) -> Array:
        form = np.zeros((size, size))
        form[tuple(zip(*places, strict=True))] = program.evaluate([ramp(t), *others])
        return np.vstack([williamson.flow(form[:-1] @ flat.reshape(size, size)), np.zeros(size)]).ravel()

    scales = lengths[:, None] / lengths
    span = (0, ramp.duration)
    end = solve_ivp(motion, span, np.eye(size).ravel(), "DOP853", rtol=1e-11, atol=1e-12 * scales.ravel()).y[
        :, -1
    ]
    wanted = (end.reshape(size, size) / scales)[:-1]
    linear, shift = protocol._linear_and_shift(integrate(protocol._drive, 1e-12, quiet=True).propagator)
    found = np.column_stack([linear, np.zeros(size - 1) if shift is None else shift / machine.reach])
    return float(np.abs(found - wanted).max() / np.abs(wanted).max())


def verify(machine: Machine, progress: Progress = iter) -> Verification:
    model, context = machine.model, _Context(machine)
    alone = along(machine, model.ramp, assisted=False)
    refuse_if_long(expected_steps(alone._drive), MAX_STEPS)
    protocols = (alone, along(machine, model.ramp, assisted=True))
    of_code = [eigenvectors, rounding] if machine.derivation.controls else []
    of_drive = [transitionless, sudden] if machine.derivation.controls else [transitionless]
    checks = [("gauge", each) for each in (commutator_condition, gauge_condition, *of_code)]
    checks += [("simulation", each) for each in (*of_drive, integrator)]
    verdicts = tuple(each.run(topic, context) for topic, each in progress(checks))
    return Verification(
        model.title, verdicts, (), model._parameters, machine.formulas, protocols, _state(alone)
    )
