"""The evolution of a schedule with its baths, to a tolerance."""

from typing import NamedTuple, Protocol

import numpy as np

from ffsym._validate import Array
from ffsym.dynamics.integrate import MAX_STEPS, refuse_if_long
from ffsym.dynamics.moment_equations import MomentEquations
from ffsym.dynamics.system import System
from ffsym.errors import AccuracyWarning, warn
from ffsym.numerics.damped import Settings
from ffsym.numerics.step import EPSILON

_FINEST = EPSILON / 16
_ATTEMPTS = 3
_BLOCK = 1_000_000  # entries of maps that are compared at once, which bounds the memory that it takes


class Course(Protocol):
    """What the integrator needs of a `Schedule`."""

    @property
    def system(self) -> System: ...
    @property
    def moment_equations(self) -> MomentEquations: ...
    @property
    def edges(self) -> Array: ...
    @property
    def duration(self) -> float: ...
    @property
    def frequency(self) -> float: ...


class Maps(NamedTuple):
    """z → linear · z + shift and V → linear · V · linearᵀ + noise, in the simulation's units, for some times."""

    linear: Array
    shift: Array
    noise: Array

    @staticmethod
    def of(packed: Array) -> "Maps":
        size = packed.shape[1]
        return Maps(packed[..., :size] + np.eye(size), packed[..., size].copy(), packed[..., size + 1 :])

    def applied(self, mean: Array, covariance: Array) -> tuple[Array, Array]:
        """Return z and V at each time."""
        moved = self.linear @ covariance
        return self.linear @ mean + self.shift, moved @ self.linear.mT + self.noise if moved.size else moved


class DampedSolution(NamedTuple):
    """The maps to the end and to the times that were asked for, and an estimate of their error."""

    end: Maps
    along_the_way: Maps | None
    error: float
    steps: int


def _distance(first: Array, second: Array, reach: float) -> float:
    """Return the largest difference of packed maps: of Φ, and of the shift and the noise over their sizes."""
    size, difference, sizes = first.shape[1], np.abs(first - second).max(axis=1), np.abs(first).max(axis=1)
    of_shift = difference[:, size] / np.maximum(sizes[:, size], reach)
    of_noise = difference[:, size + 1 :].max(axis=1, initial=0) / sizes[:, size + 1 :].max(axis=1, initial=1)
    return float(max(difference[:, :size].max(), of_shift.max(), of_noise.max()))


def integrate_damped(
    schedule: Course,
    tol: float,
    *,
    times: Array | None = None,
    max_steps: float = MAX_STEPS,
    quiet: bool = False,
) -> DampedSolution:
    """Integrate twice, on stretches and steps that differ. The difference gives the error of the finer result.

    Warns, unless `quiet`, if rounding keeps that error above `tol`.
    """
    motion = schedule.moment_equations
    size = motion.equations.size
    wanted, phase = np.empty(0) if times is None else times, schedule.frequency * schedule.duration
    refuse_if_long(schedule.duration / motion.longest, max_steps)

    def maps(settings: Settings) -> tuple[Array, int]:
        total = motion.identity()
        kept, steps = motion.advance(total, schedule.edges, wanted, settings, max_steps)
        return np.concatenate([kept, total[None]]), steps

    tolerance = max(tol / (100 + 10 * len(schedule.edges) + phase), 16 * _FINEST)
    coarse, _ = maps(motion.settings(tolerance, 4.5))
    for attempt in range(_ATTEMPTS):
        tolerance = max(tolerance / 16 ** (attempt + 1), _FINEST)
        fine, steps = maps(motion.settings(tolerance, 3.5 - 0.9 * attempt, 0.7 - 0.23 * attempt))
        # The rounding of a frequency is the same in both runs, and so it is added.
        growth = max(1.0, np.abs(fine[..., :size] + np.eye(size)).max())
        shared = EPSILON * growth * (16 + phase)
        count, reach = 1 + _BLOCK // fine[0].size, schedule.system.reach
        blocks = (slice(first, first + count) for first in range(0, len(fine), count))
        error = 4 * max(_distance(fine[block], coarse[block], reach) for block in blocks) + shared
        if error <= max(tol, 2 * shared) or tolerance == _FINEST:
            break
        coarse = fine
    if error > tol and not quiet:
        warn(
            f"The moments may be off by {error:.1e}, more than tol = {tol:.1e}: double precision allows no better "
            "over this run. Use a larger tol.",
            AccuracyWarning,
        )
    return DampedSolution(Maps.of(fine[-1:]), None if times is None else Maps.of(fine[:-1]), error, steps)
