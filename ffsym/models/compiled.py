"""A user's model as numbers: the code that is emitted from its Hamiltonian, and the units that it is simulated in."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from types import ModuleType
from typing import Any, NoReturn

import numpy as np
import sympy as sp

from ffsym._validate import Array, suggestion
from ffsym.algebra.formulas import Formulas
from ffsym.control.columns import Meaning, samples_by_knob
from ffsym.control.compiled_model import ClosedForm, CompiledModel
from ffsym.control.emitted import traced
from ffsym.control.protocol import Protocol
from ffsym.control.ramps import Ramp
from ffsym.control.survey import Passage, survey
from ffsym.control.waveform import Waveform
from ffsym.dynamics.batch import InfeasibleRuns
from ffsym.dynamics.observables import Modes
from ffsym.dynamics.schedule import Schedule
from ffsym.dynamics.system import System
from ffsym.emit import python
from ffsym.emit.routine import Module
from ffsym.errors import InfeasibleError, InputError, warn
from ffsym.models import emitted
from ffsym.models.derivation import Derivation
from ffsym.models.terms import Term, forms_of
from ffsym.numerics import williamson
from ffsym.numerics.curves import Curves, Program
from ffsym.numerics.tracing import Trace, trace

_WEAK = 0.01  # a parameter is weak if it accounts for less than this share of H
_NOISIEST = 1e-8
_UNIT_RATE = trace(
    lambda value: [value, 1.0], 1
)  # takes values of λ in the place of times, and gives λ and λ̇ = 1
# Names that a record of results uses for itself. A parameter that has one of them gets a prefix.
_RESERVED = (
    "protocol",
    "sample_rate",
    "interpolation",
    "fock",
    "state",
    "duration",
    "ffsym",
    "format",
    "samples",
)


@lru_cache(maxsize=64)
def _loaded(name: str, source: str) -> ModuleType:
    return python.load(name, source)


def traced_routine(module: Module) -> Trace:
    """Emit a module as Python, load it, and record its routine."""
    (routine,) = module.routines
    return traced(_loaded(module.name, python.source(module)), routine.name, len(routine.outputs))


@lru_cache(maxsize=64)
def _bare_hamiltonian(derivation: Derivation) -> tuple[Module, Trace, Array]:
    """Return the emitted coefficients of H, their program, and the terms that they multiply."""
    module = emitted.hamiltonian(derivation)
    return (
        module,
        traced_routine(module),
        forms_of(list(derivation.bare.values()), derivation.hamiltonian.space),
    )


@dataclass(frozen=True, eq=False)
class EmittedGauge:
    """The code for 𝒜 and the counter-diabatic controls. It is right for any parameters, and rounds best near these.

    `sizes` are typical values of the arguments, and `weak` the parameters that do little, weakest first.
    """

    derivation: Derivation
    formulas: Formulas
    sizes: Sequence[float]
    weak: Sequence[sp.Symbol]

    @cached_property
    def modules(self) -> dict[str, Module]:
        """An 𝒜 that is zero has no code."""
        if not self.derivation.controls:
            return {}
        gauge = emitted.gauge(self.derivation, self.formulas, self.sizes, self.weak)
        return {
            "gauge": gauge,
            "controls": emitted.controls(self.derivation, self.formulas, gauge.routines[0]),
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
        """The program from the time, λ, λ̇ and the parameters to λ and the controls."""
        controls = traced_routine(self.modules["controls"])
        return trace(lambda _, value, *others: [value, *controls(value, *others)], controls.input_count + 1)


@dataclass(frozen=True, eq=False)
class DerivedModel(CompiledModel):
    """A model whose closed form is derived from its Hamiltonian. The other fields are those of `ffsym.Model`.

    `changed` stands in for the derived formulas, to show that a check can fail. `shared_gauge` is code that was
    emitted for other values of the parameters.
    """

    derivation: Derivation
    hbar: float
    frequency_unit: float | None
    title: str
    owner: Any = field(repr=False)
    changed: Formulas | None = None
    shared_gauge: EmittedGauge | None = None

    @property
    def driven(self) -> str:
        return self.derivation.driven.name

    @property
    def record(self) -> dict[str, Any]:
        record = {"model": self.title, "driven": self.driven, **self.ramp.record}
        taken = {*record, *_RESERVED}
        return record | {f"parameters.{k}" if k in taken else k: v for k, v in self.parameters.items()}

    def settings_at(self, value: Any) -> dict[str, Any]:
        return {self.driven: value}

    def protocol(self, name: str, schedule: Schedule, ramp: Ramp | None, record: dict[str, Any]) -> Protocol:
        return Protocol(name, ramp, schedule.knobs, schedule, record, self.owner)

    def with_parameters(self, parameters: dict[str, Any], name: str) -> "DerivedModel":
        other = super().with_parameters(parameters, name)
        return replace(other, shared_gauge=self.gauge) if name == "cd" else other

    def along(self, ramp: Ramp) -> "DerivedModel":
        other = super().along(ramp)
        if "gauge" in vars(self):
            vars(other)["gauge"] = self.gauge
        return other

    def _in_natural_units(self, first: float, last: float) -> System:
        """Build the system in units that suit two values of the driven parameter. They are powers of two."""
        _, coefficients, terms = _bare_hamiltonian(self.derivation)
        system = System(
            {self.driven: first, **self.parameters}, coefficients, terms, np.ones(terms.shape[1:])
        )
        ends = np.array(
            [system.unchecked_hamiltonian({self.driven: value})[..., :-1, :-1] for value in (first, last)]
        )
        lengths = williamson.natural_units(np.nan_to_num(ends, posinf=0, neginf=0), over=0)
        units = np.concatenate(
            [lengths, np.full((*lengths.shape[:-1], 1), 1 / math.sqrt(self.hbar))], axis=-1
        )
        origins = dict.fromkeys(self.knobs, 0.0) | {self.driven: (first + last) / 2}
        return replace(system, scales=units[..., :, None] * units[..., None, :], origins=origins)

    @cached_property
    def _without_frequencies(self) -> System:
        return self._in_natural_units(self.ramp.start, self.ramp.stop)

    @cached_property
    def passage(self) -> Passage:
        return survey(self._without_frequencies, self.driven, self.ramp)

    @cached_property
    def end_modes(self) -> list[Modes]:
        return [
            self._without_frequencies.modes({self.driven: end}) for end in (self.ramp.start, self.ramp.stop)
        ]

    @cached_property
    def system(self) -> System:
        return self._completed(self._without_frequencies, self.end_modes, np.linspace(*self.ramp.span, 9))

    def _completed(self, system: System, ends: Sequence[Modes], passed: Array) -> System:
        """Add the unit of 𝒲 and the reach, from the modes at both ends and some values of the driven parameter."""
        sizes = np.abs(ends[0].frequencies)
        quantum = np.where(sizes > williamson.SAME * sizes.max(axis=1, keepdims=True), sizes, np.inf).min(
            axis=1
        )
        if self.frequency_unit is None and np.isinf(quantum).any():  # a dark mode has no quantum of energy
            quantum = np.where(np.isinf(quantum), self.passage.frequency, quantum)
        unit = self.frequency_unit or _plain(quantum)
        return replace(
            system, frequency_unit=unit, reach=self._reach(system, ends, passed) if system.is_forced else 1.0
        )

    def _reach(self, system: System, ends: Sequence[Modes], passed: Array) -> Any:
        """Find how far the centre lies from the origin, in widths of the ground state, as a power of two."""
        force = np.abs(system.hamiltonian({self.driven: passed[:, None]})[..., -1]).max(axis=(0, 2))
        stiffness = np.min([np.abs(end.frequencies).min(axis=1) for end in ends], axis=0)
        farthest = np.max([*(np.abs(end.centre).max(axis=1) for end in ends), force / stiffness / 4], axis=0)
        tiny = farthest[(farthest > 0) & (farthest < 1e-8)]
        if len(tiny) and self.hbar == 1 and not self.derivation.hamiltonian.space.ladder:
            warn(
                f"The centre stays within {tiny[0]:.0e} of a ground state's width from the origin. If the model is "
                "in SI units, give hbar = 1.054571817e-34; without it ħ is 1, and every 𝒲 is far too small."
            )
        return _plain(2.0 ** np.ceil(np.log2(np.where(farthest > 0, farthest, 1))))

    @cached_property
    def gauge(self) -> EmittedGauge:
        sizes = [max(map(abs, self.ramp.span)), *self.parameters.values()]
        return self.shared_gauge or EmittedGauge(
            self.derivation, self.changed or self.derivation.formulas, sizes, self._weak()
        )

    @property
    def modules(self) -> dict[str, Module]:
        return {"hamiltonian": _bare_hamiltonian(self.derivation)[0], **self.gauge.modules}

    def _weak(self) -> list[sp.Symbol]:
        """List the parameters without which H would be nearly the same, weakest first."""
        system, ends = self._without_frequencies, {self.driven: np.array([self.ramp.start, self.ramp.stop])}
        whole, effects = system.hamiltonian(ends)[:, :-1, :-1], {}
        for name in self.parameters:
            with suppress(InfeasibleError):  # a mass cannot be 0
                effects[name] = np.abs(system.hamiltonian(ends | {name: 0.0})[:, :-1, :-1] - whole).max()
        ordered = sorted(effects, key=effects.__getitem__)
        return [sp.Symbol(name) for name in ordered if 0 < effects[name] < _WEAK * np.abs(whole).max()]

    def closed_form(self, name: str, floquet_frequency: float | None = None) -> ClosedForm:
        if name == "ua" or not self.derivation.controls:
            return ClosedForm(self.system, (self.driven,), 0, None)
        system = replace(self.system, controls=self.gauge.control_terms)
        program = Program(self.gauge.knobs, list(self.parameters.values()))
        self._require_usable(system, program)
        return ClosedForm(system, (self.driven, *system.controls), 1, program)

    def _require_usable(self, system: System, program: Program) -> None:
        """Raise if 𝒜 diverges, or if its code is so noisy that a simulation would chase the noise.

        Over steps of a few units in the last place, a second difference is rounding alone.
        """
        (low, high), marks = self.ramp.span, self.passage.marks(self.ramp)
        step, runs = 8 * np.spacing(max(-low, high)), np.arange(len(marks))
        near = np.clip(marks, low, high - 8 * step)[..., None] + step * np.arange(8)
        values = np.concatenate(
            [near, np.broadcast_to(np.repeat([[low], [high]], 8, axis=1), (len(runs), 2, 8))], axis=1
        )
        rows = Curves.of(Program(_UNIT_RATE)).then(program)(values.ravel(), np.repeat(runs, values[0].size))
        rows = rows[1:].reshape(-1, *values.shape)
        if (missing := np.asarray(~np.isfinite(rows).all(axis=0))).any():
            where = f"at {self.driven} = {values[missing][0]:.6g}"
            message = f"A coefficient of the gauge potential is not real and finite {where}."
            raise InfeasibleRuns(message, runs[missing.any(axis=(1, 2))])
        weights = np.abs(system.scaled(np.array(list(system.controls.values())))[..., :-1, :-1]).max(
            axis=(-1, -2)
        )
        rows *= np.atleast_2d(weights).T[..., None, None]
        noise, size = np.abs(np.diff(rows, 2)).max(axis=(0, 3)), np.abs(rows).max(axis=(0, 3))
        if (lost := noise > _NOISIEST * np.maximum(size, 1 / (high - low))).any():
            raise InfeasibleRuns(
                f"Near {self.driven} = {values[lost][np.argmax(noise[lost]), 0]:.6g}, the closed form loses more than "
                "half of its digits in double precision. Give each weak coupling a name in place of a number, or "
                "measure the driven parameter from the resonance.",
                runs[lost.any(axis=1)],
            )

    def bind(self, waveform: Waveform) -> tuple[System, dict[str, Array]]:
        known, controls = [self.driven, *self.parameters], dict[str, Array]()
        if not set(waveform.controls) <= set(known):
            with suppress(InfeasibleError):  # with no closed form, there are no controls to name
                controls = EmittedGauge(self.derivation, self.derivation.formulas, (), ()).control_terms
        known += controls

        def refuse(column: str) -> NoReturn:
            raise InputError(
                f"The column {column!r} is neither a parameter of the model nor one of its counter-diabatic "
                f"controls. {suggestion(column, known)}"
            )

        knobs = samples_by_knob(waveform, {name: Meaning(name) for name in known}, refuse)
        if self.driven not in knobs:
            raise InputError(f"The waveform needs a column for the driven parameter, {self.driven}.")
        knobs = {self.driven: knobs[self.driven]} | knobs
        return replace(self._system_for(knobs), controls=controls), knobs

    def _system_for(self, knobs: dict[str, Array]) -> System:
        """Take the units from the model's own ramp or, if it has no modes at its ends, from the waveform."""
        with suppress(InfeasibleError):
            return self.system
        swept = knobs[self.driven]
        system = self._in_natural_units(swept[0], swept[-1])
        ends = [system.modes({name: row[end] for name, row in knobs.items()}) for end in (0, -1)]
        return self._completed(system, ends, np.linspace(swept.min(), swept.max(), 9))


def _plain(values: Array) -> Any:
    """Return the value of a single run as a number, and those of a batch as they are."""
    return values.item() if len(values) == 1 else values
