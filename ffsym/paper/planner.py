"""What is known about exact protocols of the pair: the ranges that a swap needs, and good first guesses."""

import math
from dataclasses import replace

import numpy as np

from ffsym._validate import Array
from ffsym.control.limits import Bounds
from ffsym.control.search.basis import Basis, Knob
from ffsym.control.search.planner import Planner, Round, eased
from ffsym.control.search.problem import Problem
from ffsym.dynamics.schedule import Schedule

_POSITIVE = Bounds(0.0, math.inf)  # ω̃_S², unless the limits say otherwise


class PairPlanner(Planner):
    """A room is counted in units of the coupling that a plain swap would need."""

    rounds = (Round(2.2, 3), Round(5.0, 3, (0, 1, 2, 3)))
    sharpens = False

    def bounds_of(self, name: str) -> Bounds:
        return self.limits.get(name, _POSITIVE if name == "omega_s2" else Bounds())

    def origin_of(self, name: str) -> float:
        return self.bare.system.origins[name]

    @property
    def omega_b(self) -> float:
        return self.bare.system.frequency_unit

    @property
    def gamma(self) -> float:
        return self.bare.system.settings["coupling"]

    @property
    def swap_time(self) -> float:
        """The time in which the largest coupling that is allowed swaps two resonant oscillators."""
        low, high, _ = self.limits.get("coupling", Bounds())
        return math.pi / (self.omega_b * max(-low, high))

    def knob(self, index: int, room: float) -> Knob:
        square, swap = self.omega_b**2, math.pi / (self.omega_b * self.bare.duration)
        low, high, slew = self.limits.get("coupling", Bounds())
        widest = room * swap + (1 + room / 4) * abs(self.gamma)
        size = min(max(-low, high), widest, 2 * swap + abs(self.gamma))
        if self.movable[index] == "coupling":
            return Knob(self.gamma, self.gamma, size, max(low, -widest), min(high, widest), slew)
        (first, last), (low, high, slew) = self.ends_of("omega_s2"), self.limits.get("omega_s2", _POSITIVE)
        ceiling = max(first, last, square) * (1.1 + room * min(swap, 10))
        return Knob(first, last, 2 * square * size, max(low, -ceiling), min(high, ceiling), slew)

    def highest_frequency(self, knobs: tuple[Knob, ...]) -> float:
        stiffness, coupling = knobs
        return math.sqrt(stiffness.high + self.omega_b**2 * max(-coupling.low, coupling.high))

    def guesses(self, problem: Problem) -> list[Array]:
        """Offer the ramp itself, an even turn of the mixing angle, and a dash to resonance with a π pulse there."""
        u, gamma, start, stop = problem.basis.fractions, self.gamma, self.ramp.start, self.ramp.stop
        shapes = [(start + (stop - start) * eased(u), np.full(len(u), gamma))]
        if gamma:
            first, last = np.arctan(np.array([start, stop]) / (2 * gamma))
            shapes.append((2 * gamma * np.tan(first + (last - first) * eased(u)), shapes[0][1]))
            for rise in (0.1, 0.25):
                away = np.cos(np.pi / 2 * np.minimum(np.minimum(u, 1 - u) / rise, 1)) ** 2
                height = (last - first) / (self.omega_b * self.bare.duration * (1 - 1.5 * rise))
                pulse = gamma * away + math.copysign(height, gamma) * (1 - away) ** 2
                shapes.append((np.where(u < 0.5, start, stop) * away, pulse))
        return [np.array([self.omega_b**2 * (1 + lam), coupling]) for lam, coupling in shapes]

    def durations_to_try(self) -> list[float]:
        omega_b, stiffness = self.omega_b, self.limits.get("omega_s2", _POSITIVE)
        widest = max(abs(stiffness.low - omega_b**2), abs(stiffness.high - omega_b**2), 1e-3 * omega_b**2)
        dashing = (abs(self.ramp.start) + abs(self.ramp.stop)) * omega_b**2 / stiffness.slew
        pulsing = 2 * math.sqrt(math.pi / (omega_b * self.limits.get("coupling", Bounds()).slew))
        scale = max(self.swap_time + dashing + pulsing, 6 / omega_b, omega_b / widest)
        return [factor * scale for factor in (1.6, 2.5, 5, 12)]

    def obstacles(self) -> list[str]:
        if self.swap_time > self.bare.duration / 1.5:
            return [f"a swap at max_coupling takes about {self.swap_time:.3g}"]
        return []

    def schedule(self, basis: Basis, knobs: tuple[Knob, ...], free: Array, frequency: float) -> Schedule:
        """Along the way, a state of the pair is measured in the modes of the bare ramp."""
        return replace(
            super().schedule(basis, knobs, free, self.bare.frequency), reference=self.bare.reference
        )
