"""A system whose knobs are functions of time, and what that does to a state."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from operator import methodcaller
from typing import Any, NamedTuple

import numpy as np

from ffsym._validate import Array
from ffsym.dynamics import observables
from ffsym.dynamics.bases import SAME_LEVEL, Bases, Labelled
from ffsym.dynamics.damped import Maps, integrate_damped
from ffsym.dynamics.drive import Drive
from ffsym.dynamics.evolved import Evolved, require_a_frequency
from ffsym.dynamics.integrate import integrate
from ffsym.dynamics.level_states import Level
from ffsym.dynamics.moment_equations import MomentEquations
from ffsym.dynamics.noisy import NO_INFIDELITY, noisy_outcome
from ffsym.dynamics.observables import Bogoliubov, Modes
from ffsym.dynamics.outcome import Outcome
from ffsym.dynamics.states import Fock, Gaussian, State, is_of_normal_modes, moments_of, one_quantum
from ffsym.dynamics.steady import AnySteadyState, steady_state_of
from ffsym.dynamics.system import System, Values
from ffsym.dynamics.unitary import UnitaryOutcome
from ffsym.errors import InfeasibleError, UndefinedError
from ffsym.numerics.curves import Curves

_PROBES = 257  # times at which H is looked at, to find which modes it couples
_LONGEST_PHASE = 4096.0  # radians of the free motion in one stretch of the damped integrator


class Ends(NamedTuple):
    """The normal modes in which a run starts and is judged, and the latter's frequencies in the unit of 𝒲."""

    before: Modes
    after: Modes
    quanta: Array

    @staticmethod
    def of(before: Modes, after: Modes, frequency_unit: Any) -> "Ends":
        return Ends(before, after, after.frequencies / np.reshape(frequency_unit, (-1, 1)))


@dataclass(frozen=True, eq=False)
class Schedule:
    """The knobs of a system from time 0 to the last edge. `Drive` describes the fields that it shares.

    Attributes
    ----------
    curves
        One for each of the `knobs`, in the user's units.
    rest
        The knobs before the start and after the end, as two columns.
    reference
        Values of the knobs whose normal modes a state is measured in along the way; by default the knobs' own.
    averaged
        What a fast drive amounts to as its frequency grows without bound.
    keeps_order
        Whether every gap is known to stay open, so that the modes keep their order.
    measured_as
        Another schedule with the same ends, which says what each mode is to become.
    stretch
        A factor by which every time is longer than stated. H(t/f) for a time fT acts as f·H(t) does for a time T.
    keeps_steady_state
        Whether it was designed with the baths, to end in their steady state.
    errors
        The `Errors` that it was designed to bear, if any.
    """

    system: System
    knobs: tuple[str, ...]
    curves: Curves
    rest: Array
    edges: Array
    frequency: float
    longest: float = np.inf
    carrier: float = 0.0
    jitter: float = 1.0
    reference: Curves | None = None
    averaged: "Schedule | None" = None
    keeps_order: bool = False
    measured_as: "Schedule | None" = None
    stretch: float = 1.0
    keeps_steady_state: bool = False
    errors: Any = None

    @property
    def duration(self) -> float:
        return self.edges.item(-1)

    @cached_property
    def length(self) -> float:
        return float(self.system.constant_length(self.frequency * self.duration))

    @cached_property
    def drive(self) -> Drive:
        flow, program = self.system.flow(self.knobs, self.length)
        flow = flow._replace(weights=flow.weights * self.stretch)
        return Drive(
            flow,
            self.curves.then(program),
            self.edges,
            self.frequency,
            self.longest,
            self.carrier,
            self.jitter,
        )

    @cached_property
    def moment_equations(self) -> MomentEquations:
        longest = min(self.longest, _LONGEST_PHASE / self.frequency, self.duration)
        return MomentEquations.of(self.system, self.knobs, self.curves, self.stretch, longest)

    def steady_state(self, time: float) -> AnySteadyState:
        """Return the state in which the system would come to rest, with the knobs as they are at one time."""
        values = self.settings_at(np.array([time]))
        return steady_state_of(self.system, {name: value.item() for name, value in values.items()})

    def _named(self, rows: Array, times: Array) -> dict[str, Array]:
        values = dict(zip(self.knobs, rows, strict=True))
        return values if self.system.clock is None else values | {self.system.clock: times}

    def settings_at(self, times: Array) -> Values:
        """Return the settings that move, as a state is measured against them at these times."""
        rows = (self.reference or self.curves)(times)
        rows[:, times <= 0], rows[:, times >= self.duration] = self.rest[:, :1], self.rest[:, 1:]
        return self._named(rows, times)

    def _probing_times(self) -> Array:
        """Choose times that show each coupling: some all over the run, and those of each knob's extremes."""
        inner = self.edges[:-1] + np.diff(self.edges) / np.e
        times = np.concatenate([self.edges, inner])
        rows = self.curves(times)
        count = self.system.probes(_PROBES)
        spread = self.duration * (np.arange(count) / np.e % 1)
        extremes = times[np.concatenate([rows.argmin(axis=1), rows.argmax(axis=1)])]
        return np.concatenate(
            [
                [0, self.duration],
                spread,
                inner[:: len(inner) // count + 1],
                extremes[: self.system.probes(len(extremes))],
            ]
        )

    @cached_property
    def bases(self) -> Bases:
        if self.measured_as is not None:
            return self.measured_as.bases
        times = None if self.keeps_order else self._probing_times()
        passed = None if times is None else self.settings_at(times)
        return Bases(self.system, self._named(self.rest[:, :1], np.zeros(1)), passed, times)

    @cached_property
    def _final_modes(self) -> Labelled:
        return self.bases.at(self._named(self.rest[:, 1:], self.edges[-1:]), np.array([np.inf]))

    def modes_at(self, times: Array | None) -> Labelled:
        """Return the modes in which a state is measured at these times, or else at the end."""
        return self._final_modes if times is None else self.bases.at(self.settings_at(times), times)

    @cached_property
    def ends(self) -> Ends:
        return Ends.of(self.bases.start.modes, self._final_modes.modes, self.system.frequency_unit)

    def evolved(self, state: State, motion: Array | Maps, times: Array | None = None) -> Outcome:
        """Apply propagators, or the maps of a damped system, to a state. They are for these times, or else the end."""
        settings = partial(self.settings_at, self.edges[-1:] if times is None else times)
        measuring = (self.bases, state, settings, partial(self.modes_at, times))
        if isinstance(motion, Maps):
            return noisy_outcome(measuring, motion)
        if not self.system.representation.is_bosonic:
            return UnitaryOutcome(*measuring, motion)
        return Evolved(*measuring, *self.system.linear_and_shift(motion, self.length))

    def moments_of(self, state: State) -> tuple[Array, Array]:
        """Return z and V of a state at the start, in the simulation's units."""
        return self.evolved(state, np.eye(self.drive.flow.size)[None]).initial_moments

    def with_curves(self, curves: Curves, **changes: Any) -> "Schedule":
        """Play other curves on the same knobs. They start and end in the modes of their own first and last values."""
        rest = curves(changes.get("edges", self.edges)[[0, -1]])
        return replace(
            self,
            curves=curves,
            rest=rest,
            keeps_steady_state=False,
            reference=None,
            averaged=None,
            measured_as=None,
            **changes,
        )

    def moved(self, propagators: Array, ends: Ends) -> Bogoliubov:
        linear, shift = self.system.linear_and_shift(propagators, self.length)
        return observables.bogoliubov(linear, shift, ends.before, ends.after)

    def infidelity(self, state: State, propagator: Array) -> float:
        """Return 𝒲 at the end, given the integrator's propagator."""
        if self.system.target is not None:
            return self.target_miss(propagator[None], self.edges[-1:]).item()
        if not (self.keeps_order and self.system.representation.is_bosonic and is_of_normal_modes(state)):
            return self.evolved(state, propagator[None]).certain(methodcaller("infidelity")).item()
        before, after, quanta = self.ends
        require_a_frequency(quanta)
        linear, shift = self.system.linear_and_shift(propagator[None], self.length)
        moments = moments_of(state, before.frequencies)
        return observables.last_deviation(linear, shift, tuple(before), tuple(after), quanta, tuple(moments))

    def target_miss(self, propagators: Array, times: Array) -> Array:
        """Return the 𝒲 of a system with a target, given the integrator's propagators to these times."""
        assert self.system.target is not None
        before, after = self.bases.bare, self.system.bare_modes(self.settings_at(times))
        miss = self.system.target.miss(*self.system.linear_and_shift(propagators, self.length), before, after)
        if not np.isfinite(miss).all():
            raise UndefinedError(
                "The target has no meaning here: a coordinate that it names is not confined on its own."
            )
        return miss

    def miss_of_goal(self, *, in_widths: bool = False) -> float:
        """Simulate without any baths, and return the largest amplitude by which the system misses its goal.

        A displacement counts relative to the system's reach or, `in_widths`, in widths of the ground state.
        """
        unit = 1.0 if in_widths else self.system.reach
        if self.system.target is None:
            return self.largest_amplitude(length=unit)
        propagator = integrate(self.drive, 1e-12, quiet=True).propagator
        return float(np.sqrt(self.target_miss(propagator[None], self.edges[-1:]).item())) / unit

    def simulated_infidelity(self, state: State, tol: float) -> float:
        if not self.system.has_infidelity:
            raise UndefinedError(NO_INFIDELITY)
        if self.system.baths is None:
            return self.infidelity(state, integrate(self.drive, tol, quiet=True).propagator)
        outcome = self.evolved(state, integrate_damped(self, tol, quiet=True).end)
        return outcome.certain(methodcaller("infidelity")).item()

    def largest_amplitude(
        self, propagator: Array | None = None, *, ground_only: bool = False, length: float | None = None
    ) -> float:
        """Return the largest amplitude for leaving a level: an entry of β, of α between levels, or of δ.

        δ counts relative to a `length`, by default the system's reach.
        Unlike 𝒲 it has no unit, and it weighs a slow mode as much as a fast one. α does nothing to the ground state.
        """
        if propagator is None:
            propagator = integrate(self.drive, 1e-12, quiet=True).propagator
        (alpha,), (beta,), (delta,) = self.moved(propagator[None], self.ends)
        (frequencies,) = self.ends.after.frequencies
        close = SAME_LEVEL * np.abs(frequencies).max()
        apart, costly = (np.abs(frequencies[:, None] + sign * frequencies) > close for sign in (-1, 1))
        apart &= not ground_only
        return float(
            np.abs(np.concatenate([alpha[apart], beta[costly], delta / (length or self.system.reach)])).max()
        )

    def telling_times(self, points: int) -> Array:
        """Return even times, and as many again that crowd where the edges do, as at a narrow resonance."""
        crowded = np.interp(
            np.linspace(0, len(self.edges) - 1, points), np.arange(len(self.edges)), self.edges
        )
        return np.union1d(np.linspace(0, self.duration, points), np.clip(crowded, 0, self.duration))


def default_state(schedule: Schedule) -> State:
    """Take the steady state at the start or, if there is none, one quantum in the lowest mode, which a swap would move.

    If the start has no such mode, the first ladder operator gets it; in coordinates, the state is a round Gaussian.
    Levels and fermions start in their ground state, if it is not degenerate, and else in the first bare level or with
    no fermion. Under pulses, levels always start in the first bare one.
    """
    system = schedule.system
    if system.baths is not None:
        with suppress(InfeasibleError):
            return schedule.steady_state(0.0)
    if not system.representation.is_bosonic:
        return _ground_or_bare_state(schedule)
    with suppress(UndefinedError):
        if not any(0 in level for _, level in schedule.bases.start.ambiguous):
            return one_quantum(system.mode_count)
    if system.variables.ladder_frequencies is not None:
        return Fock(**{system.mode_names[0]: 1})
    return Gaussian(0 * system.lengths, np.diag(system.lengths**2) / 2)


def _ground_or_bare_state(schedule: Schedule) -> State:
    (energies,), first = schedule.bases.start.modes.frequencies, schedule.system.mode_names[0]
    is_fermionic = schedule.system.representation.kind == "fermions"
    gap = np.abs(energies).min() if is_fermionic else energies[1] - energies[0]
    if gap > SAME_LEVEL * np.abs(energies).max() and (is_fermionic or schedule.system.clock is None):
        return Level(0)
    return Fock(**{first: 0}) if is_fermionic else Level(first)


class Scheduled:
    """Whatever `ffsym.simulate` can run."""

    schedule: Schedule

    @property
    def duration(self) -> float:
        """How long the protocol takes. Time starts at 0."""
        return self.schedule.duration


@dataclass(frozen=True, eq=False)
class Played(Scheduled):
    """A schedule that is run on its own, and is no protocol of a user's."""

    schedule: Schedule
