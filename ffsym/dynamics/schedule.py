"""A system whose knobs are functions of time, and what that does to a state."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ffsym._validate import Array
from ffsym.dynamics import observables
from ffsym.dynamics.drive import Drive
from ffsym.dynamics.integrate import integrate
from ffsym.dynamics.observables import Bogoliubov, Modes
from ffsym.dynamics.states import State, moments_of
from ffsym.dynamics.system import System
from ffsym.numerics import williamson
from ffsym.numerics.curves import Curves

SAME_LEVEL = 10 * williamson.SAME  # modes closer than this, relative to the highest frequency, form one level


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
    stretch
        A factor by which every time is longer than stated. H(t/f) for a time fT acts as f·H(t) does for a time T.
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
    stretch: float = 1.0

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

    def _modes(self, values: Array) -> Modes:
        return self.system.modes(dict(zip(self.knobs, values, strict=True)))

    @cached_property
    def ends(self) -> Ends:
        both = self._modes(self.rest)
        return Ends.of(both.at(slice(1)), both.at(slice(1, 2)), self.system.frequency_unit)

    def ends_at(self, times: Array) -> Ends:
        """Return the modes at the start, and those at each of the times."""
        values = (self.reference or self.curves)(times)
        values[:, times <= 0], values[:, times >= self.duration] = self.rest[:, :1], self.rest[:, 1:]
        return Ends.of(self.ends.before, self._modes(values), self.system.frequency_unit)

    def with_curves(self, curves: Curves, **changes: Any) -> "Schedule":
        """Play other curves on the same knobs. They start and end in the modes of their own first and last values."""
        rest = curves(changes.get("edges", self.edges)[[0, -1]])
        return replace(self, curves=curves, rest=rest, reference=None, averaged=None, **changes)

    def moved(self, propagators: Array, ends: Ends) -> Bogoliubov:
        linear, shift = self.system.linear_and_shift(propagators, self.length)
        return observables.bogoliubov(linear, shift, ends.before, ends.after)

    def infidelity(self, state: State, propagator: Array) -> float:
        """Return 𝒲 at the end, given the integrator's propagator."""
        before, after, quanta = self.ends
        linear, shift = self.system.linear_and_shift(propagator[None], self.length)
        moments = moments_of(state, before.frequencies)
        return observables.last_deviation(linear, shift, tuple(before), tuple(after), quanta, tuple(moments))

    def simulated_infidelity(self, state: State, tol: float) -> float:
        return self.infidelity(state, integrate(self.drive, tol, quiet=True).propagator)

    def largest_amplitude(self, propagator: Array | None = None) -> float:
        """Return the largest amplitude for leaving a level: an entry of β, of α between levels, or of δ over the reach.

        Unlike 𝒲 it has no unit, and it weighs a slow mode as much as a fast one.
        """
        if propagator is None:
            propagator = integrate(self.drive, 1e-12, quiet=True).propagator
        (alpha,), (beta,), (delta,) = self.moved(propagator[None], self.ends)
        (frequencies,) = self.ends.after.frequencies
        close = SAME_LEVEL * np.abs(frequencies).max()
        apart, costly = (np.abs(frequencies[:, None] + sign * frequencies) > close for sign in (-1, 1))
        return float(np.abs(np.concatenate([alpha[apart], beta[costly], delta / self.system.reach])).max())

    def telling_times(self, points: int) -> Array:
        """Return even times, and as many again that crowd where the edges do, as at a narrow resonance."""
        crowded = np.interp(
            np.linspace(0, len(self.edges) - 1, points), np.arange(len(self.edges)), self.edges
        )
        return np.union1d(np.linspace(0, self.duration, points), np.clip(crowded, 0, self.duration))


class Scheduled:
    """Whatever `ffsym.simulate` can run."""

    schedule: Schedule

    @property
    def duration(self) -> float:
        """How long the protocol takes. Time starts at 0."""
        return self.schedule.duration
