"""A user's model as numbers: the code that is emitted from its Hamiltonian, and the units that it is simulated in."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, NoReturn

import numpy as np
import sympy as sp

from ffsym._validate import Array, suggestion
from ffsym.algebra.formulas import Formulas
from ffsym.algebra.quadratic import Quadratic
from ffsym.control.columns import Meaning, samples_by_knob
from ffsym.control.compiled_model import ClosedForm, CompiledModel
from ffsym.control.limits import Bounds
from ffsym.control.protocol import Protocol
from ffsym.control.ramps import Elapsed, Ramp
from ffsym.control.survey import Passage, rough_passage, survey
from ffsym.control.waveform import Waveform
from ffsym.dynamics.bases import ROUNDING
from ffsym.dynamics.observables import Modes
from ffsym.dynamics.schedule import Schedule
from ffsym.dynamics.system import System, Values, Variables
from ffsym.emit.routine import Module
from ffsym.errors import AccuracyWarning, InfeasibleError, InputError, UndefinedError, warn
from ffsym.models.derivation import Derivation
from ffsym.models.gauge_code import EmittedGauge
from ffsym.models.motion import Motion, motion_of
from ffsym.models.operators import observable
from ffsym.models.pulses import DURATION
from ffsym.numerics import williamson
from ffsym.numerics.curves import Program, side_by_side
from ffsym.numerics.features import landmarks
from ffsym.numerics.tracing import trace
from ffsym.verification.periodic import common_frequency

_WEAK = 0.01  # a parameter is weak if it accounts for less than this share of H
_PROBES = 65  # values of the driven parameter, or times, at which the size of H is looked at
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


@dataclass(frozen=True, eq=False)
class DerivedModel(CompiledModel):
    """A model whose closed form is derived from its Hamiltonian. The other fields are those of `ffsym.Model`.

    `changed` stands in for the derived formulas, to show that a check can fail. `shared_gauge` is code that was
    emitted for other values of the parameters. A model with pulses in time has the ramp `Elapsed`, and its formulas
    read `duration` as `stated_duration`.
    """

    derivation: Derivation
    hbar: float
    frequency_unit: float | None
    title: str
    owner: Any = field(repr=False)
    stated_duration: float
    changed: Formulas | None = None
    shared_gauge: EmittedGauge | None = None

    @property
    def driven(self) -> str:
        return self.derivation.driven.name

    @property
    def motion(self) -> Motion:
        return motion_of(self.derivation)

    @property
    def is_timed(self) -> bool:
        return self.derivation.is_timed

    @property
    def protocols(self) -> tuple[str, ...]:
        return ("ua", "exact") if self.is_timed else super().protocols

    @property
    def default_protocol(self) -> str:
        return "ua" if self.is_timed else super().default_protocol

    @cached_property
    def constants(self) -> dict[str, Any]:
        """The value of each constant of the derivation."""
        values = {DURATION: self.stated_duration, **self.parameters}
        return {symbol.name: values[symbol.name] for symbol in self.derivation.constants}

    @property
    def record(self) -> dict[str, Any]:
        record = {
            "model": self.title,
            **({} if self.is_timed else {"driven": self.driven}),
            **self.ramp.record,
        }
        taken = {*record, *_RESERVED}
        return record | {f"parameters.{k}" if k in taken else k: v for k, v in self.parameters.items()}

    @property
    def swept(self) -> tuple[str, ...]:
        return self.motion.knobs

    @property
    def sweeps_linearly(self) -> bool:
        return not self.derivation.pulses

    def settings_at(self, value: Any) -> dict[str, Any]:
        named = self.motion.named(np.asarray(value, float), *map(np.asarray, self.constants.values()))
        return {name: named[name] for name in (*self.swept, self.driven)}

    def protocol(self, name: str, schedule: Schedule, ramp: Ramp | None, record: dict[str, Any]) -> Protocol:
        return Protocol(name, None if self.is_timed else ramp, schedule.knobs, schedule, record, self.owner)

    def design(self, name: str, **options: Any) -> Protocol:
        if name == "cd" and self.is_timed:
            raise InputError(
                '"cd" needs a driven parameter and a ramp, and this model has pulses. Use "ua" to play them, or write '
                "them as formulas in one driven parameter."
            )
        return super().design(name, **options)

    def suits_a_batch(self, name: str) -> bool:
        return not self.is_timed and super().suits_a_batch(name)

    def accepts(self) -> Any:
        within = super().accepts()
        for value in (self.ramp.start, self.ramp.stop):
            for knob, rest in self.settings_at(value).items():
                low, high, _ = self.limits.get(knob, Bounds())
                within = within & (low <= rest) & (rest <= high)
        return within

    def with_parameters(self, parameters: dict[str, Any], name: str) -> "DerivedModel":
        other = super().with_parameters(parameters, name)
        return replace(other, shared_gauge=self.gauge) if name == "cd" else other

    def along(self, ramp: Ramp) -> "DerivedModel":
        if self.is_timed:
            return replace(self, ramp=ramp, stated_duration=ramp.duration)
        other = super().along(ramp)
        if "gauge" in vars(self):
            vars(other)["gauge"] = self.gauge
        return other

    @cached_property
    def period(self) -> float | None:
        """The period of H, if time enters it through sines and cosines of commensurate frequencies alone."""
        if not self.is_timed:
            return None
        frequency = common_frequency(self.derivation.followed, self.derivation.driven, self.constants)
        return None if frequency is None else 2 * math.pi / frequency

    def over(self, duration: float) -> "DerivedModel":
        """Return the same functions of time, played for another length of time."""
        return replace(self, ramp=Elapsed(duration))

    def _in_natural_units(self, values: Values) -> System:
        """Build the system in units that suit H at some settings, which have a first axis. They are powers of two."""
        motion, space = self.motion, self.derivation.hamiltonian.space
        rest = {**self.constants, **self.settings_at(self.ramp.start)}
        settings = {
            name: rest[name][()] if isinstance(rest[name], np.ndarray) else rest[name]
            for name in motion.settings
        }
        read = partial(_read_operator, self.derivation.hamiltonian, self.hbar, self.constants)
        if space.ladder:
            names, sizes = zip(
                *((str(mode.lowering), float(mode.frequency)) for mode in space.ladder), strict=True
            )
            variables = Variables(names, (), sizes, read)
        else:
            variables = Variables(
                tuple(map(str, space.coordinates)), tuple(map(str, space.momenta)), None, read
            )
        clock = self.driven if self.is_timed else None
        system = System(
            settings, motion.coefficients, motion.terms, np.ones(motion.terms.shape[1:]), variables, clock
        )
        forms = np.nan_to_num(system.unchecked_hamiltonian(values)[..., :-1, :-1], posinf=0, neginf=0)
        lengths = williamson.natural_units(forms, over=0)
        lengths = lengths[0] if len(lengths) == 1 else lengths
        units = np.concatenate(
            [lengths, np.full((*lengths.shape[:-1], 1), 1 / math.sqrt(self.hbar))], axis=-1
        )
        origins = dict.fromkeys(self.knobs, 0.0)
        if self.driven in self.swept:
            origins[self.driven] = (self.ramp.start + self.ramp.stop) / 2
        return replace(system, scales=units[..., :, None] * units[..., None, :], origins=origins)

    def _passed(self, count: int) -> Values:
        """Return the settings at values that are spread over the ramp, along a first axis."""
        return self.settings_at(np.linspace(*self.ramp.span, count)[:, None])

    @cached_property
    def outline(self) -> System:
        ends = self.settings_at(np.array([[self.ramp.start], [self.ramp.stop]]))
        system = self._in_natural_units(ends)
        sizes = np.abs(system.unchecked_hamiltonian(ends).diagonal(axis1=-1, axis2=-2)[..., :-1]).max(axis=0)
        is_typical = not self.is_timed and (sizes > 0).all()  # a trap may be off at both ends
        return (
            system
            if is_typical or self.derivation.hamiltonian.space.ladder
            else self._in_natural_units(self._passed(_PROBES))
        )

    @cached_property
    def _followed(self) -> System:
        """The system as a function of the driven parameter or the time alone."""
        settings = {self.driven: self.ramp.start, **self.constants}
        return replace(self.outline, settings=settings, coefficients=self.motion.followed, clock=None)

    def _features(self) -> tuple[Array, list[str]]:
        """Find, for each run, the values of the driven parameter at each jump, kink or narrow feature of H.

        Also return what could not be guaranteed.
        """
        count, (low, high) = self._followed.run_count, self.ramp.span
        if not self.motion.may_hide_features:
            return np.empty((count, 0)), []
        followed, rows, doubts = self.motion.followed, [], []
        program = trace(
            lambda x, start, *constants: followed(start + x, *constants), followed.input_count + 1
        )
        for constants in np.broadcast_to(
            side_by_side(list(self.constants.values())), (count, len(self.constants))
        ):
            found = landmarks(
                followed if low == 0 else program, [*([] if low == 0 else [low]), *constants], high - low
            )
            rows.append(low + found.times[1:-1])
            doubts += found.doubts
        longest = max(map(len, rows))
        return np.array(
            [np.pad(row, (0, longest - len(row)), constant_values=np.nan) for row in rows]
        ), doubts

    @cached_property
    def passage(self) -> Passage:
        features, doubts = self._features()
        found = (rough_passage if self.is_timed else survey)(self._followed, self.driven, self.ramp, features)
        if doubts:
            where = "" if self.is_timed else f" (t stands for {self.driven} − {self.ramp.span[0]:g})"
            warn(f"A narrow feature of H may be stepped over{where}: {'; '.join(doubts)}.", AccuracyWarning)
        return found

    @cached_property
    def end_modes(self) -> list[Modes]:
        return [self.outline.modes(self.settings_at(end)) for end in (self.ramp.start, self.ramp.stop)]

    @cached_property
    def system(self) -> System:
        system, passed = self.outline, self._passed(_PROBES if self.is_timed else 9)
        if not self.is_timed and self.passage.keeps_order:
            return self._completed(system, self.end_modes, passed, self.passage.frequency)
        ends = [self.settings_at(end) for end in (self.ramp.start, self.ramp.stop)]
        return self._completed(system, _existing_modes(system, ends, passed), passed, self.passage.frequency)

    def _completed(
        self, system: System, ends: Sequence[Modes | None], passed: Values, typical: Array
    ) -> System:
        """Add the unit of 𝒲 and the reach. A `typical` frequency stands in where an end has none, or no modes."""
        quantum = typical
        if ends[0] is not None:
            sizes = np.abs(ends[0].frequencies)
            is_dark = sizes <= williamson.SAME * sizes.max(
                axis=1, keepdims=True
            )  # it has no quantum of energy
            quantum = np.where(is_dark.all(axis=1), typical, np.where(is_dark, np.inf, sizes).min(axis=1))
        reach = (
            self._reach(system, [end for end in ends if end is not None], passed, typical)
            if system.is_forced
            else 1.0
        )
        return replace(system, frequency_unit=self.frequency_unit or _plain(quantum), reach=reach)

    def _reach(self, system: System, ends: Sequence[Modes], passed: Values, typical: Array) -> Any:
        """Find how far the centre lies from the origin, in widths of the ground state, as a power of two."""
        force = np.abs(np.nan_to_num(system.unchecked_hamiltonian(passed))[..., -1]).max(axis=(0, 2))
        stiffness = np.min([np.abs(end.frequencies).min(axis=1) for end in ends] or [typical], axis=0)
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
        sizes = [max(map(abs, self.ramp.span)), *self.constants.values()]
        return self.shared_gauge or EmittedGauge(
            self.derivation, self.changed or self.derivation.formulas, sizes, self._weak()
        )

    @property
    def modules(self) -> dict[str, Module]:
        return self.motion.modules if self.is_timed else self.motion.modules | self.gauge.modules

    def _weak(self) -> list[sp.Symbol]:
        """List the parameters without which H would be nearly the same, weakest first."""
        system, ends = self._followed, {self.driven: np.array([self.ramp.start, self.ramp.stop])}
        whole, effects = system.hamiltonian(ends)[:, :-1, :-1], {}
        for name in self.parameters:
            with suppress(InfeasibleError):  # a mass cannot be 0
                effects[name] = np.abs(system.hamiltonian(ends | {name: 0.0})[:, :-1, :-1] - whole).max()
        ordered = sorted(effects, key=effects.__getitem__)
        return [sp.Symbol(name) for name in ordered if 0 < effects[name] < _WEAK * np.abs(whole).max()]

    def closed_form(self, name: str, floquet_frequency: float | None = None) -> ClosedForm:
        constants = list(self.constants.values())
        if name == "cd":
            self.passage.require_adiabatic()
        if name == "ua" or not self.derivation.controls:
            program = (
                Program(self.motion.bare_knobs, constants)
                if self.derivation.pulses or self.is_timed
                else None
            )
            return ClosedForm(self.system, self.swept, 0, program)
        system, program = (
            replace(self.system, controls=self.gauge.control_terms),
            Program(self.gauge.knobs, constants),
        )
        self.gauge.require_usable(system, program, self.ramp.span, self.passage.marks(self.ramp))
        return ClosedForm(system, (*self.swept, *system.controls), 1, program)

    def bind(self, waveform: Waveform) -> tuple[System, dict[str, Array]]:
        pulses = [symbol.name for symbol in self.derivation.pulses]
        known, controls = (
            [*([] if self.is_timed else [self.driven]), *pulses, *self.parameters],
            dict[str, Array](),
        )
        if not self.is_timed and not set(waveform.controls) <= set(known):
            with suppress(InfeasibleError):  # with no closed form, there are no controls to name
                controls = EmittedGauge(self.derivation, self.derivation.formulas, (), ()).control_terms
        known += controls

        def refuse(column: str) -> NoReturn:
            raise InputError(
                f"The column {column!r} is neither a parameter of the model nor one of its counter-diabatic "
                f"controls. {suggestion(column, known)}"
            )

        knobs = samples_by_knob(waveform, {name: Meaning(name) for name in known}, refuse)
        if not self.is_timed and self.driven not in knobs and not set(self.swept) <= knobs.keys():
            raise InputError(f"The waveform needs a column for the driven parameter, {self.driven}.")
        knobs = {name: knobs[name] for name in self.swept if name in knobs} | knobs
        return replace(self._system_for(knobs), controls=controls), knobs

    def _system_for(self, knobs: dict[str, Array]) -> System:
        """Take the units from the model's own ramp or, if that has no modes at its ends, from the samples."""
        with suppress(InfeasibleError):
            if self.is_timed or self.end_modes:
                return self.system
        probes = np.linspace(0, len(next(iter(knobs.values()))) - 1, _PROBES).astype(int)
        passed = {name: row[probes, None] for name, row in knobs.items()}
        if self.driven in passed:
            passed = self.settings_at(passed[self.driven]) | passed
        system = self._in_natural_units(passed)
        ends = [{name: np.ravel(rows)[end] for name, rows in passed.items()} for end in (0, -1)]
        sizes, growth = system.spectrum(passed)
        typical = np.nan_to_num(np.maximum(sizes[-1], growth)).max(axis=0)
        return self._completed(
            system, _existing_modes(system, ends, passed), passed, np.where(typical > 0, typical, 1)
        )

    def sampled(self, waveform: Waveform, interpolation: str) -> Schedule:
        """Pulses that the waveform leaves out follow their formulas."""
        schedule = super().sampled(waveform, interpolation)
        if not self.derivation.pulses and not self.is_timed:
            return schedule
        system, given = schedule.system, schedule.knobs
        kept = [name for name in given if name in system.settings or name in system.controls]
        missing = [symbol.name for symbol in self.derivation.pulses if symbol.name not in given]

        def filled(time: Any, *inputs: Any) -> list[Any]:
            columns = dict(zip(given, inputs, strict=False))
            constants = dict(zip(self.constants, inputs[len(given) :], strict=True)) | columns
            named = self.motion.named(
                columns.get(self.driven, time), *map(constants.__getitem__, self.constants)
            )
            return [(named | columns)[name] for name in (*kept, *missing)]

        program = Program(trace(filled, 1 + len(given) + len(self.constants)), list(self.constants.values()))
        edges = schedule.edges
        if self.is_timed:
            edges = np.union1d(edges, self.over(schedule.duration).schedule("ua").edges)
        return schedule.with_curves(schedule.curves.then(program), knobs=(*kept, *missing), edges=edges)


def _existing_modes(system: System, ends: Sequence[Values], passed: Values) -> list[Modes | None]:
    """Return the modes at each end that has any."""
    found: list[Modes | None] = []
    negligible = ROUNDING * np.abs(np.nan_to_num(system.unchecked_hamiltonian(passed))[..., :-1, :-1]).max()
    for values in ends:
        try:
            found.append(system.modes(values, negligible))
        except UndefinedError:
            found.append(None)
    return found


def _read_operator(
    hamiltonian: Quadratic, hbar: float, constants: Values, operator: Any, settings: Values
) -> tuple[Any, bool]:
    values = {**constants, **settings}
    found = observable(operator, hamiltonian, tuple(values))
    return found.form(values, hbar), found.is_hermitian


def _plain(values: Array) -> Any:
    """Return the value of a single run as a number, and those of a batch as they are."""
    return values.item() if len(values) == 1 else values
