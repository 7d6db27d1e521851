"""A user's model as a compiled one, which runs the code that is emitted from its Hamiltonian."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from ffsym._validate import Array, finite, store
from ffsym.algebra.formulas import Formulas
from ffsym.algebra.shortcuts.search import APPROXIMATE, EXACT
from ffsym.control.compiled_model import ClosedForm, CompiledModel
from ffsym.control.device import Device
from ffsym.control.error_box import Errors
from ffsym.control.limits import Bounds
from ffsym.control.protocol import Protocol
from ffsym.control.ramps import Elapsed, Ramp
from ffsym.control.search.request import SEARCHES
from ffsym.control.survey import Passage, rough_passage, survey
from ffsym.control.waveform import Waveform
from ffsym.dynamics.observables import Modes
from ffsym.dynamics.schedule import Schedule
from ffsym.dynamics.steady import AnySteadyState, steady_state_of, warn_if_friction_is_cold
from ffsym.dynamics.system import System, Values
from ffsym.dynamics.target import Target
from ffsym.emit.routine import Module
from ffsym.errors import AccuracyWarning, InfeasibleError, InputError, warn
from ffsym.models import units, waveform_knobs
from ffsym.models.counterdiabatic.along_ramp import AlongRamp
from ffsym.models.counterdiabatic.approximation import ORDER, TERMS, Approximation, control_named
from ffsym.models.counterdiabatic.closed_form import ApproximateDerivation, has_exact_closed_form
from ffsym.models.counterdiabatic.drive import CHECKSUM, METHOD, CounterDrive, counter_drive
from ffsym.models.counterdiabatic.protocol import REPORTED, ApproximateProtocol, NumericProtocol
from ffsym.models.counterdiabatic.waveforms import recorded_controls
from ffsym.models.derivation import Derivation
from ffsym.models.gauge_code import EmittedGauge
from ffsym.models.motion import Motion, motion_of
from ffsym.models.pulses import DURATION
from ffsym.models.shortcuts.code import ShortcutCode
from ffsym.models.shortcuts.finder import Finder, NoClosedForm, finder_of
from ffsym.models.shortcuts.playing import Player, warn_if_poor
from ffsym.models.shortcuts.shortcut import ModelValues
from ffsym.numerics.curves import Program, side_by_side
from ffsym.verification.periodic import common_frequency

SHORTCUTS = (*EXACT, *APPROXIMATE)
_FEW_LEVELS = 8
_WEAK = 0.01  # a parameter is weak if it accounts for less than this share of H
_PROBES = 65  # values of the driven parameter, or times, at which the size of H is looked at
# Names that a record of results uses for itself. A parameter that has one of them gets a prefix.
_RESERVED = {"protocol", "sample_rate", "interpolation", "fock", "state", "duration"}
_RESERVED |= {"ffsym", "format", "samples", TERMS, ORDER, METHOD, CHECKSUM, *REPORTED.values()}


@dataclass(frozen=True, eq=False)
class DerivedModel(CompiledModel):
    """A model whose closed form is derived from its Hamiltonian. The other fields are those of `ffsym.Model`.

    `changed` stands in for the derived formulas, to show that a check can fail. `shared_gauge` is code that was
    emitted for other values of the parameters. A model with pulses in time has the ramp `Elapsed`, and its formulas
    read `duration` as `stated_duration`. With an `approximation`, "cd" plays that in place of the exact 𝒜.
    """

    derivation: Derivation
    hbar: float
    frequency_unit: float | None
    title: str
    owner: Any = field(repr=False)
    stated_duration: float
    changed: Formulas | None = None
    shared_gauge: EmittedGauge | None = None
    target: Target | None = None
    stated_errors: Errors | None = None
    approximation: Approximation | None = None

    closed_forms = ("ua", "cd", *SHORTCUTS)
    fast_drives = ("fe", "fe-smooth")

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
    def has_duration(self) -> bool:
        """A model with loss may have none. Then it has only a steady state, until it is put on another ramp."""
        return (
            self.ramp is not self.owner.derived.ramp
            or self.owner.ramp is not None
            or self.owner.duration is not None
        )

    @property
    def protocols(self) -> tuple[str, ...]:
        return ("ua", *SEARCHES) if self.is_timed else super().protocols

    @property
    def default_protocol(self) -> str:
        if self.knobs and (self.errors or self.target) and not self.derivation.baths:
            return "robust" if self.errors else "exact"
        return "ua" if self.is_timed or self.derivation.baths else super().default_protocol

    @property
    def errors(self) -> Errors | None:
        return self.stated_errors

    @property
    def shaping_knobs(self) -> tuple[str, ...]:
        of_baths = set(self.derivation.parameters) - set(self.derivation.hamiltonian.parameters)
        return tuple(knob for knob in self.knobs if sp.Symbol(knob) not in of_baths)

    @cached_property
    def constants(self) -> dict[str, Any]:
        """The value of each constant of the derivation."""
        values = {DURATION: self.stated_duration, str(self.derivation.hbar): self.hbar, **self.parameters}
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
        if self.derivation.baths:
            warn_if_friction_is_cold(schedule.system, schedule.settings_at(schedule.telling_times(_PROBES)))
        if name != "cd" or (drive := self.drive(self.approximation)) is None:
            return Protocol(
                name, None if self.is_timed else ramp, schedule.knobs, schedule, record, self.owner
            )
        parts = (name, ramp, schedule.knobs, schedule, {**record, **drive.record}, self.owner, drive)
        if self.approximation is None:
            return NumericProtocol(*parts)
        return ApproximateProtocol(*parts, self.schedule("ua"))

    def approximating(self, approximation: Approximation | None) -> "DerivedModel":
        """Return the same model with another approximation. All that has been found out about it is kept."""
        self.drive(approximation)
        other = copy(self)
        store(other, approximation=approximation)
        return other

    def design(self, name: str, *, terms: Any = None, order: int | None = None, **options: Any) -> Protocol:
        """With `terms` or an `order`, the protocol's record reports what is left."""
        if terms is not None or order is not None:
            if name != "cd":
                raise InputError(f'terms and order (--term, --cd-order) are for "cd", and not for "{name}".')
            found = self.approximating(Approximation.of(self.derivation, terms, order)).design(
                name, **options
            )
            assert isinstance(found, ApproximateProtocol)
            return found.with_report()
        if not self.has_duration:
            raise InputError(
                "This model has no duration, so it has only a steady state. Give it one to play it."
            )
        if name in ("cd", *SHORTCUTS) and self.is_timed:
            raise InputError(
                f'"{name}" needs a driven parameter and a ramp, and this model has pulses. Use "ua" to play '
                "them, or write them as formulas in one driven parameter."
            )
        if name in SHORTCUTS:
            try:
                self.player(name)
            except NoClosedForm as fault:
                raise fault.explained() from None
        return super().design(name, **options)

    def require_valid_baths(self) -> None:
        """Raise if a rate, an occupation or a temperature is negative at either end. A run checks the times between."""
        system = self._in_user_units
        for end in (self.ramp.start, self.ramp.stop) if system.baths is not None else ():
            system.baths.matrices(system.inputs(self.settings_at(end)), system.lengths)  # type: ignore[union-attr]

    def steady_state(self, time: float | None) -> AnySteadyState:
        if not self.derivation.baths:
            raise InfeasibleError("There is no steady state: the model has no losses, so nothing damps it.")
        if (
            time is None
            and self.period is not None
            and (2 * self.period <= self.ramp.duration or not self.has_duration)
        ):
            warn(
                "H is periodic in time, so the model never rests. This is the steady state of H as it is at t = 0."
            )
        time = 0.0 if time is None else finite("t", time)
        values = self.settings_at(time if self.is_timed else self.ramp(time))
        warn_if_friction_is_cold(self.outline, values)
        return steady_state_of(self.outline, {name: float(value) for name, value in values.items()})

    def suits_a_batch(self, name: str) -> bool:
        is_plain = self.motion.representation.is_bosonic and not (
            self.is_timed or self.derivation.baths or self.target
        )
        return is_plain and self.approximation is None and super().suits_a_batch(name)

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
        vars(other).update(_players=self._players, _drives=self._drives)
        return other

    @cached_property
    def period(self) -> float | None:
        """The period of H and the baths, if time enters through sines and cosines of commensurate frequencies alone."""
        if not self.is_timed:
            return None
        frequency = self.frequency_of_drive(self.constants)
        return None if frequency is None else 2 * math.pi / frequency

    def frequency_of_drive(self, constants: Values) -> float | None:
        derivation = self.derivation
        entries = [entry for matrix in derivation.followed_baths for entry in matrix.values()]
        return common_frequency(derivation.followed, derivation.driven, constants, entries)

    def over(self, duration: float) -> "DerivedModel":
        """Return the same functions of time, played for another length of time."""
        return replace(self, ramp=Elapsed(duration))

    @cached_property
    def _in_user_units(self) -> System:
        motion, rest = self.motion, {**self.constants, **self.settings_at(self.ramp.start)}
        origins = dict.fromkeys(self.knobs, 0.0)
        if self.driven in self.swept:
            origins[self.driven] = (self.ramp.start + self.ramp.stop) / 2
        return System(
            {name: rest[name] if np.ndim(rest[name]) else float(rest[name]) for name in motion.settings},
            motion.coefficients,
            motion.terms,
            np.ones(motion.terms.shape[1:]),
            motion.variables(self.constants, self.hbar),
            clock=self.driven if self.is_timed else None,
            origins=origins,
            baths=motion.baths,
            target=self.target,
            representation=motion.representation,
        )

    def _passed(self, count: int) -> Values:
        """Return the settings at values that are spread over the ramp, along a first axis."""
        return self.settings_at(np.linspace(*self.ramp.span, count)[:, None])

    @cached_property
    def outline(self) -> System:
        system = self._in_user_units
        passed: Values = self.settings_at(np.array([[self.ramp.start], [self.ramp.stop]]))
        is_ladder = system.variables.ladder_frequencies is not None
        if not is_ladder and (self.is_timed or not units.has_every_square(system, passed)):
            passed = self._passed(_PROBES)
        return units.in_natural_units(system, passed, self.hbar)

    @cached_property
    def _followed(self) -> System:
        """The system as a function of the driven parameter or the time alone."""
        settings = {self.driven: self.ramp.start, **self.constants}
        return replace(self.outline, settings=settings, coefficients=self.motion.followed, clock=None)

    @cached_property
    def passage(self) -> Passage:
        return self._passage_by(rough_passage if self.is_timed else survey)

    @cached_property
    def glance(self) -> Passage:
        """Many levels have very many narrow gaps, and these are surveyed only for a protocol that needs them open."""
        system = self._in_user_units
        if self.is_timed or system.representation.is_bosonic or system.mode_count <= _FEW_LEVELS:
            return self.passage
        return self._passage_by(rough_passage)

    def _passage_by(self, look: Callable[[System, str, Ramp, Array], Passage]) -> Passage:
        shape = (self._followed.run_count, len(self.constants))
        constants = np.broadcast_to(side_by_side(list(self.constants.values())), shape)
        features, doubts = self.motion.features(self.ramp.span, constants)
        found = look(self._followed, self.driven, self.ramp, features)
        if doubts:
            where = "" if self.is_timed else f" (t stands for {self.driven} − {self.ramp.span[0]:g})"
            warn(f"A narrow feature of H may be stepped over{where}: {'; '.join(doubts)}.", AccuracyWarning)
        return found

    @cached_property
    def end_modes(self) -> list[Modes]:
        return [self.outline.modes(self.settings_at(end)) for end in (self.ramp.start, self.ramp.stop)]

    @cached_property
    def system(self) -> System:
        system, passage = self.outline, self.glance
        passed = self._passed(system.probes(_PROBES if self.is_timed else 9))
        if not self.is_timed and passage.keeps_order:
            return self._completed(system, self.end_modes, passed, passage.frequency)
        ends = [self.settings_at(end) for end in (self.ramp.start, self.ramp.stop)]
        return self._completed(system, units.existing_modes(system, ends, passed), passed, passage.frequency)

    def _completed(
        self, system: System, ends: Sequence[Modes | None], passed: Values, typical: Array
    ) -> System:
        """Add the unit of 𝒲 and the reach. A `typical` frequency stands in where an end has none, or no modes."""
        return replace(
            system,
            frequency_unit=self.frequency_unit or units.slowest_frequency(ends[0], typical),
            reach=units.reach(system, ends, passed, typical, self.hbar),
        )

    @cached_property
    def gauge(self) -> EmittedGauge:
        return self.shared_gauge or self._emitted(self.derivation, self.changed)

    def _emitted(self, derivation: Derivation, changed: Formulas | None = None) -> EmittedGauge:
        sizes = [max(map(abs, self.ramp.span)), *self.constants.values()]
        is_approximate = isinstance(derivation, ApproximateDerivation)
        return EmittedGauge(derivation, changed or derivation.formulas, sizes, self._weak(), is_approximate)

    @cached_property
    def along_ramp(self) -> AlongRamp:
        kinks = self.glance.features[np.isfinite(self.glance.features)]
        return AlongRamp.of(self.derivation, self.system, self.constants, np.union1d(self.ramp.span, kinks))

    @cached_property
    def _drives(self) -> dict[Approximation | None, CounterDrive]:
        return {}

    def drive(self, approximation: Approximation | None) -> CounterDrive | None:
        """Make the drive of "cd". None stands for the closed form of the exact 𝒜, which bosons cannot do without."""
        if approximation is None:
            if self.motion.representation.is_bosonic or self.driven not in map(
                str, self.derivation.followed.parameters
            ):
                return None
            self.passage.require_adiabatic()
            if has_exact_closed_form(self.derivation):
                return None
        if approximation not in self._drives:
            self._drives[approximation] = counter_drive(
                self.derivation, approximation, self.along_ramp, self._emitted
            )
        return self._drives[approximation]

    def passage_for(self, name: str) -> Passage:
        return self.glance if self.approximation is not None else super().passage_for(name)

    @property
    def modules(self) -> dict[str, Module]:
        return self.motion.modules if self.is_timed else self.motion.modules | self.gauge.modules

    @property
    def finder(self) -> Finder:
        return finder_of(self.derivation, tuple(knob for knob in self.knobs if knob in self.motion.settings))

    @property
    def values(self) -> ModelValues:
        return ModelValues(self.constants, self.ramp.span, self.ramp.duration)

    @cached_property
    def _players(self) -> dict[str, Player]:
        return {}

    def player(self, name: str) -> Player:
        """Derive and emit a fast-forward protocol, or raise `NoClosedForm`."""
        if name not in self._players:
            shortcut = self.finder.find(name, self.values)
            if self.changed is not None:
                shortcut = shortcut.changed_to(self.changed)
            if shortcut not in (shared := self.finder.players):
                shared[shortcut] = Player(ShortcutCode(shortcut, self.derivation, self.values, self._weak()))
            self._players[name] = shared[shortcut]
        return self._players[name]

    def keeps_steady_state(self, name: str) -> bool:
        """Whether a protocol is a closed form that takes the baths into account."""
        with suppress(NoClosedForm):
            is_damped = bool(self.derivation.baths) and name in EXACT
            return is_damped and bool(self.player(name).code.shortcut.route.paths)
        return False

    def players(self) -> dict[str, Player]:
        """Return every fast-forward protocol that the model has. If some take its baths into account, only those."""
        for name in SHORTCUTS if self.finder.knobs and not self.is_timed else ():
            with suppress(NoClosedForm):
                self.player(name)
        names = [name for name in SHORTCUTS if name in self._players]
        return {name: self._players[name] for name in [*filter(self.keeps_steady_state, names)] or names}

    def schedule(self, name: str, floquet_frequency: float | None = None) -> Schedule:
        """Along the way, a state under a fast-forward protocol is measured in the modes of the bare ramp."""
        schedule = super().schedule(name, floquet_frequency)
        if name not in SHORTCUTS:
            return schedule
        constants, bare = list(self.constants.values()), self.schedule("ua")
        return self.player(name).completed(schedule, bare, self.ramp, constants, floquet_frequency)

    def first_guess(self) -> Schedule | None:
        if not (self.is_timed or self.target or self.keeps_steady_state("ff")):
            with suppress(InfeasibleError, InputError):
                return self.schedule("ff")
        return None

    def advise(self, name: str, schedule: Schedule) -> None:
        if name in APPROXIMATE:
            warn_if_poor(name, schedule)
        elif name in ("ff", "ff-robust") and self.derivation.baths and not schedule.keeps_steady_state:
            warn(
                f'No closed form was found that takes this model\'s baths into account, so "{name}" is the one without '
                'them. Simulate it to see what the loss does, or use the protocol "optimal".'
            )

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
        if name == "cd" and (drive := self.drive(self.approximation)) is not None:
            return drive.form._replace(
                system=replace(self.system, controls=drive.form.system.controls), features=drive.edges[1:-1]
            )
        if name not in ("ua", "ff-ground") and not self.keeps_steady_state(name):
            self.passage.require_adiabatic()
        if name in SHORTCUTS:
            player = self.player(name)
            self.ramp.require_rest(derivatives := player.code.shortcut.derivatives, name)
            program = player.program(constants, floquet_frequency)
            return ClosedForm(
                self.system, player.knobs, derivatives, program, player.numeric_stage(constants)
            )
        if name == "ua" or not self.derivation.controls:
            is_plain = not self.derivation.pulses and not self.is_timed
            return ClosedForm(
                self.system, self.swept, 0, None if is_plain else Program(self.motion.bare_knobs, constants)
            )
        system = replace(self.system, controls=self.gauge.control_terms)
        program = Program(self.gauge.knobs, constants)
        self.gauge.require_usable(system, program, self.ramp.span, self.passage.marks(self.ramp))
        return ClosedForm(system, (*self.swept, *system.controls), 1, program)

    def bind(self, waveform: Waveform) -> tuple[System, dict[str, Array]]:
        known = [
            *([] if self.is_timed else [self.driven]),
            *map(str, self.derivation.pulses),
            *self.parameters,
        ]
        is_bare = self.is_timed or set(waveform.controls) <= set(known)
        controls = {} if is_bare else self._controls_of(waveform)
        knobs = waveform_knobs.knobs_in(waveform, self.motion, known, controls)
        return replace(self._system_for(knobs), controls=controls), knobs

    def _controls_of(self, waveform: Waveform) -> Mapping[str, Array]:
        """Return the operators of the counter-diabatic controls that a waveform records, or else of the exact ones."""
        record = waveform.parameters

        def drive_for(approximation: Approximation | None) -> CounterDrive | None:
            made_for = {
                name: finite(name, record.get(f"parameters.{name}", record.get(name, value)))
                for name, value in self.parameters.items()
            }
            model = self if made_for == self.parameters else replace(self, parameters=made_for)
            return model.drive(approximation)

        if (found := recorded_controls(self.derivation, record, drive_for)) is not None:
            return found
        if any(control_named(self.derivation, column) for column in waveform.controls):
            return {}
        if not has_exact_closed_form(self.derivation):
            return {}
        return EmittedGauge(self.derivation, self.derivation.formulas, (), ()).control_terms

    def _system_for(self, knobs: dict[str, Array]) -> System:
        """Take the units from the model's own ramp or, if that has no modes at its ends, from the samples."""
        with suppress(InfeasibleError):
            if self.is_timed or self.end_modes:
                return self.system
        probes = np.linspace(
            0, len(next(iter(knobs.values()))) - 1, self._in_user_units.probes(_PROBES)
        ).astype(int)
        passed = {name: row[probes, None] for name, row in knobs.items()}
        if self.driven in passed:
            passed = self.settings_at(passed[self.driven]) | passed
        system = units.in_natural_units(self._in_user_units, passed, self.hbar)
        ends = [{name: np.ravel(rows)[end] for name, rows in passed.items()} for end in (0, -1)]
        sizes, growth = system.spectrum(passed)
        typical = np.nan_to_num(np.maximum(sizes[-1], growth)).max(axis=0)
        return self._completed(
            system, units.existing_modes(system, ends, passed), passed, np.where(typical > 0, typical, 1)
        )

    def sampled(self, waveform: Waveform, interpolation: str, device: Device | None = None) -> Schedule:
        """Pulses that the waveform leaves out follow their formulas."""
        schedule = super().sampled(waveform, interpolation, device)
        if not self.derivation.pulses and not self.is_timed:
            return schedule
        edges = self.over(schedule.duration).schedule("ua").edges if self.is_timed else schedule.edges
        return waveform_knobs.with_missing_pulses(schedule, self.motion, self.constants, edges)
