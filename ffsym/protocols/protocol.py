"""A protocol for the pair: its knobs as functions of time."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ffsym._validate import Array, finite_array
from ffsym.dynamics.drive import STEP_PHASE, Drive, Sampler
from ffsym.dynamics.integrate import integrate
from ffsym.dynamics.observables import Modes
from ffsym.dynamics.pair import OscillatorPair, in_user_units, pair_flow, pair_modes
from ffsym.dynamics.run import Run, System
from ffsym.dynamics.states import State
from ffsym.errors import InfeasibleError
from ffsym.protocols.ramps import Ramp

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DRIVE_PHASE = 4.0  # radians of a Floquet drive in one step


@dataclass(frozen=True, eq=False, repr=False)
class Protocol(System):
    """What to do to the pair, and when. `ffsym.design` makes one.

    Each control takes a time or an array of times. Before 0 and after `duration` it has its bare value.

    Attributes
    ----------
    name
        Which protocol it is, such as "rw".
    pair, ramp
        The oscillators, and the ramp whose adiabatic outcome the protocol aims for.
    floquet_frequency
        Ω, or None if there is no fast drive.
    knobs
        The names of the controls that the protocol moves.
    """

    name: str
    pair: OscillatorPair
    ramp: Ramp
    floquet_frequency: float | None
    knobs: tuple[str, ...]
    _sampler: Sampler
    _edges: Array
    _average: "Protocol | None" = field(default=None)  # of a Floquet protocol, as Ω → ∞

    @property
    def duration(self) -> float:
        return self.ramp.duration

    def controls(self, t: ArrayLike) -> Mapping[str, Array]:
        """Every knob by name: `omega_s2`, `coupling`, and `omega_b2` for "ff" or `b1` to `b4` for "cd"."""
        times = finite_array("t", t)
        flat = times.reshape(-1)
        before, after = flat < 0, flat > self.duration
        outside = before.any() or after.any()
        values = self._sampler(np.clip(flat, 0, self.duration) if outside else flat)
        if outside:
            values[:, before], values[:, after] = self._bare(self.ramp.start), self._bare(self.ramp.stop)
        if not np.isfinite(values).all():
            bad = flat[~np.isfinite(values).all(axis=0)][0]
            raise InfeasibleError(f'The controls of "{self.name}" do not exist at t = {bad:.6g}.')
        return {name: row.reshape(times.shape)[()] for name, row in zip(self.knobs, values, strict=True)}

    def omega_s2(self, t: ArrayLike) -> Array:
        """The squared frequency of S."""
        return self.controls(t)["omega_s2"]

    def coupling(self, t: ArrayLike) -> Array:
        """The dimensionless coupling γ̃, in −γ̃ ω_B² X x_B."""
        return self.controls(t)["coupling"]

    def omega_b2(self, t: ArrayLike) -> Array:
        """The squared frequency of B, which only "ff" moves."""
        controls = self.controls(t)
        return controls.get("omega_b2", 0 * controls["coupling"] + self.pair.omega_b**2)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the controls against time, and return the axes."""
        from ffsym.report.plots import plot_protocol

        return plot_protocol(self, ax)

    def __repr__(self) -> str:
        drive = "" if self.floquet_frequency is None else f", floquet_frequency={self.floquet_frequency:g}"
        return f"Protocol({self.name!r}, {self.pair}, {self.ramp}{drive})"

    def _bare(self, lam: float) -> Array:
        square = self.pair.omega_b**2
        values = {"omega_s2": square * (1 + lam), "omega_b2": square, "coupling": self.pair.gamma}
        return np.array([[values.get(name, 0.0)] for name in self.knobs])

    @cached_property
    def _drive(self) -> Drive:
        frequency = highest_frequency(self.pair, self.ramp)
        flow, longest, carrier = pair_flow(self.knobs, self.pair.omega_b), STEP_PHASE / frequency, self.floquet_frequency
        if carrier is None:
            return Drive(flow, self._sampler, self._edges, frequency, longest)
        jitter = min(1.0, envelope_rate(self.pair, self.ramp) / carrier)
        longest = min(longest, DRIVE_PHASE / carrier)
        return Drive(flow, self._sampler, self._edges, frequency, longest, carrier, jitter)

    @property
    def _unit(self) -> float:
        return self.pair.omega_b

    def _modes(self, t: Array) -> Modes:
        ramp = self.ramp
        only_ends = len(t) == 2 and t[0] == 0 and t[1] == self.duration
        return pair_modes((ramp.start, ramp.stop) if only_ends else ramp(t), self.pair.gamma)

    def _in_user_units(self, propagator: Array) -> Array:
        return in_user_units(propagator, self.pair.omega_b)

    def _clipping_floor(self, state: State) -> float:
        if self._average is None:
            return 0.0
        return Run(self._average, state, integrate(self._average._drive, 1e-10, quiet=True)).infidelity


def highest_frequency(pair: OscillatorPair, ramp: Ramp) -> float:
    return pair.omega_b * math.sqrt(1 + max(ramp._range[1], 0) + abs(pair.gamma))


def envelope_rate(pair: OscillatorPair, ramp: Ramp) -> float:
    """One over the shortest time in which the slow controls change: at a resonance, or as the ramp starts."""
    crossing = max(speed / math.hypot(lam, 2 * pair.gamma) for _, lam, speed in ramp._resonances)
    return max(crossing, 4 / ramp._joints[1])


def resonance_edges(pair: OscillatorPair, ramp: Ramp) -> Array:
    """The ramp's joints, and times that close in on each resonance, so that no step can miss it."""
    edges, duration = set(ramp._joints), ramp.duration
    longest = STEP_PHASE / highest_frequency(pair, ramp)
    for time, lam, speed in ramp._resonances:
        edges.add(time)
        width = math.hypot(lam, 2 * pair.gamma) / speed if speed else duration
        offset = width / 2
        while offset < min(3 * longest, duration):
            edges.update(t for t in (time - offset, time + offset) if 0 < t < duration)
            offset = max(offset + width / 2, 1.6 * offset)
    return np.array(sorted(edges))
