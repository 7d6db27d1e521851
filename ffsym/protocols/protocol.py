"""A protocol for the pair: its knobs as functions of time."""

import math
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ffsym._validate import Array
from ffsym.dynamics.drive import STEP_PHASE, Drive, Sampler
from ffsym.dynamics.integrate import integrate
from ffsym.dynamics.jit import jit
from ffsym.dynamics.observables import Modes
from ffsym.dynamics.pair import KNOBS, OscillatorPair, in_user_units, modes_of_knobs, pair_flow, pair_modes
from ffsym.dynamics.run import Run
from ffsym.dynamics.states import State
from ffsym.protocols.controlled import Controlled
from ffsym.protocols.ramps import Ramp

DRIVE_PHASE = 2.1  # radians of a Floquet drive in one step


@dataclass(frozen=True, eq=False, repr=False)
class Protocol(Controlled):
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

    def __repr__(self) -> str:
        drive = "" if self.floquet_frequency is None else f", floquet_frequency={self.floquet_frequency:g}"
        return f"Protocol({self.name!r}, {self.pair}, {self.ramp}{drive})"

    def _bare(self, lam: float) -> Array:
        square = self.pair.omega_b**2
        values = {"omega_s2": square * (1 + lam), "omega_b2": square, "coupling": self.pair.gamma}
        return np.array([[values.get(name, 0.0)] for name in self.knobs])

    @cached_property
    def _rest(self) -> Array:
        return np.concatenate([self._bare(self.ramp.start), self._bare(self.ramp.stop)], axis=1)

    @property
    def _origins(self) -> Array:
        return np.array(
            [0.0 if name == "coupling" else v for name, (v,) in zip(self.knobs, self._bare(0), strict=True)]
        )

    @property
    def _parameters(self) -> dict[str, Any]:
        drive = {} if self.floquet_frequency is None else {"floquet_frequency": self.floquet_frequency}
        return {"protocol": self.name, **asdict(self.pair), **self.ramp._parameters, **drive}

    @property
    def _units(self) -> dict[str, str]:
        return {name: ("1/time", "1", "1/time^2")[KNOBS[name][3]] for name in self.knobs}

    @cached_property
    def _drive(self) -> Drive:
        drive, carrier = self._drive_with(self._sampler, self._edges), self.floquet_frequency
        if carrier is None:
            return drive
        jitter = min(1.0, envelope_rate(self.pair, self.ramp) / carrier)
        return replace(drive, longest=DRIVE_PHASE / carrier, carrier=carrier, jitter=jitter)

    def _drive_with(self, sampler: Sampler, edges: Array) -> Drive:
        frequency = highest_frequency(self.pair, self.ramp)
        return Drive(pair_flow(self.knobs, self.pair.omega_b), sampler, edges, frequency)

    def _modes_with(self, values: Array) -> Modes:
        return modes_of_knobs(dict(zip(self.knobs, values, strict=True)), self.pair.omega_b)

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


@jit
def closing_in(time: float, width: float, longest: float, duration: float) -> Array:
    """The time of a resonance, and times on both sides of it that are spaced by its width and then wider."""
    times, offset = [time], width / 2
    while offset < min(3 * longest, duration):
        times.extend([t for t in (time - offset, time + offset) if 0 < t < duration])
        offset = max(offset + width / 2, 1.6 * offset)
    return np.array(times)


def resonance_edges(pair: OscillatorPair, ramp: Ramp) -> Array:
    """The ramp's joints, and times that close in on each resonance, so that no step can miss it."""
    edges, duration = set(ramp._landmarks), ramp.duration
    longest = STEP_PHASE / highest_frequency(pair, ramp)
    for time, lam, speed in ramp._resonances:
        width = math.hypot(lam, 2 * pair.gamma) / speed if speed else duration
        edges.update(closing_in(time, width, longest, duration).tolist())
    return np.array(sorted(edges))
