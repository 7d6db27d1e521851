"""The evolution of a schedule with its baths, to a tolerance."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ffsym._validate import Array
from ffsym.dynamics.baths import Baths
from ffsym.dynamics.integrate import MAX_STEPS, refuse_if_long
from ffsym.dynamics.schedule import Schedule
from ffsym.errors import AccuracyWarning, InfeasibleError, warn
from ffsym.numerics import damped, williamson
from ffsym.numerics.curves import Curves, Program
from ffsym.numerics.damped import Equations, Settings
from ffsym.numerics.step import EPSILON, Indices
from ffsym.numerics.tracing import Trace, trace

_LONGEST_PHASE = 4096.0  # radians of the free motion in one stretch
_BURST = 20_000  # steps of a small system between returns to Python, where Ctrl-C is heard
_FINEST = EPSILON / 16
_ATTEMPTS = 3


class Maps(NamedTuple):
    """z → linear · z + shift and V → linear · V · linearᵀ + noise, in the simulation's units, for some times."""

    linear: Array
    shift: Array
    noise: Array

    @staticmethod
    def of(packed: Array) -> "Maps":
        size = packed.shape[1]
        return Maps(packed[..., :size] + np.eye(size), packed[..., size].copy(), packed[..., size + 1 :])


class DampedSolution(NamedTuple):
    """The maps to the end and to the times that were asked for, and an estimate of their error."""

    end: Maps
    along_the_way: Maps | None
    error: float
    steps: int


@lru_cache(maxsize=256)
def _with_baths(hamiltonian: Trace, baths: Trace, places: tuple[int, ...]) -> Trace:
    def both(*inputs: object) -> list[object]:
        return [*hamiltonian(*inputs), *baths(*(inputs[place] for place in places))]

    return trace(both, hamiltonian.input_count)


@dataclass(frozen=True, eq=False)
class MomentEquations:
    """The equations of a schedule's first and second moments, as the integrator takes them.

    Attributes
    ----------
    forms
        The constant part of H, and then the term that each of the first curves multiplies.
    curves, program
        Those coefficients, followed by the baths'; and the program that takes the knobs to them.
    owners
        The bath of each entry of the `equations`, or −1 if it comes from H.
    """

    schedule: Schedule
    forms: Array
    curves: Curves
    program: Program
    equations: Equations
    owners: Indices

    @staticmethod
    def of(schedule: Schedule) -> "MomentEquations":
        system = schedule.system
        forms, program = system.split(schedule.knobs)
        flows = williamson.flow(forms[:, :-1])
        terms, rows, columns = np.nonzero(flows)
        pattern, weights = (
            np.array([rows, columns, terms - 1, np.full(len(rows), -1)]),
            flows[terms, rows, columns],
        )
        guarded = np.empty(0, np.intp)
        if (baths := system.baths) is not None:
            moving = (system.clock, *schedule.knobs)
            inputs = [*moving, *(name for name in system.settings if name not in moving)]
            joined = _with_baths(program.trace, baths.coefficients, tuple(map(inputs.index, system.settings)))
            program, offset = Program(joined, program.parameters), len(forms) - 1
            pattern = np.hstack([pattern, baths.pattern + np.array([[0], [0], [offset], [0]])])
            weights = np.append(weights, baths.in_units(system.lengths))
            guarded = np.array(baths.guarded, np.intp) + offset
        equations = Equations(
            2 * system.mode_count, np.ascontiguousarray(pattern[:3]), weights * schedule.stretch, guarded
        )
        return MomentEquations(schedule, forms, schedule.curves.then(program), program, equations, pattern[3])

    def settings(self, tolerance: float, reach: float, shortening: float = 1.0) -> Settings:
        schedule = self.schedule
        longest = min(schedule.longest, _LONGEST_PHASE / schedule.frequency, schedule.duration)
        return Settings(shortening * longest, tolerance, reach, max(1, _BURST * 16 // self.equations.size**2))

    def advance(
        self, total: Array, edges: Array, times: Array, settings: Settings, max_steps: float
    ) -> tuple[Array, int]:
        """Carry the packed map `total` from the first edge to the last. Return its copies at `times`, and the steps."""
        slots, order = np.full(len(edges), -1), np.empty(0, np.intp)
        if len(times):
            distinct, order = np.unique(times, return_inverse=True)
            edges = np.union1d(edges, distinct)
            slots = np.full(len(edges), -1)
            slots[np.searchsorted(edges, distinct)] = np.arange(len(distinct))
        kept, tally = np.empty((len(times), *total.shape)), np.array([edges[0], 0, 0, 0])
        arguments = (self.equations, edges, slots, settings, total, kept, tally)
        while (status := self.curves.run(damped.propagate, *arguments)) == damped.PAUSED:
            refuse_if_long(tally[damped.STEPS], max_steps)
        if status != damped.DONE:
            raise self._fault(status, tally)
        if not np.isfinite(total).all():
            raise InfeasibleError(
                "The motion grows beyond the range of floating point: the system is unstable."
            )
        return kept[order], int(tally[damped.STEPS])

    def _fault(self, status: int, tally: Array) -> Exception:
        where, baths = f"after t = {tally[damped.TIME]:.6g}", self.schedule.system.baths
        if status == damped.NEGATIVE and isinstance(baths, Baths):
            return baths.negative(int(tally[damped.CURVE]) - len(self.forms) + 1, f"falls below 0 {where}")
        fault = "is not finite" if status == damped.NOT_FINITE else "is singular"
        return InfeasibleError(f"The Hamiltonian or a bath {fault} {where}.")


def _distance(first: Array, second: Array, reach: float) -> float:
    """Return the largest difference of packed maps: of Φ, of the shift over its size, and of the noise over its size."""
    size, difference, sizes = first.shape[1], np.abs(first - second).max(axis=1), np.abs(first).max(axis=1)
    of_shift = difference[:, size] / np.maximum(sizes[:, size], reach)
    of_noise = difference[:, size + 1 :].max(axis=1) / np.maximum(sizes[:, size + 1 :].max(axis=1), 1)
    return float(max(difference[:, :size].max(), of_shift.max(), of_noise.max()))


def integrate_damped(
    schedule: Schedule,
    tol: float,
    *,
    times: Array | None = None,
    max_steps: float = MAX_STEPS,
    quiet: bool = False,
) -> DampedSolution:
    """Integrate twice, on stretches and steps that differ. The difference gives the error of the finer result.

    Warns, unless `quiet`, if rounding keeps that error above `tol`.
    """
    motion, size = MomentEquations.of(schedule), 2 * schedule.system.mode_count
    wanted, phase = np.empty(0) if times is None else times, schedule.frequency * schedule.duration
    refuse_if_long(schedule.duration / min(schedule.longest, _LONGEST_PHASE / schedule.frequency), max_steps)

    def maps(settings: Settings) -> tuple[Array, int]:
        total = np.zeros((size, 2 * size + 1))
        kept, steps = motion.advance(total, schedule.edges, wanted, settings, max_steps)
        return np.concatenate([kept, total[None]]), steps

    tolerance = max(tol / (100 + 10 * len(schedule.edges) + phase), 16 * _FINEST)
    coarse, _ = maps(motion.settings(tolerance, 3.0))
    for attempt in range(_ATTEMPTS):
        tolerance = max(tolerance / 16 ** (attempt + 1), _FINEST)
        fine, steps = maps(motion.settings(tolerance, 2.3 - 0.4 * attempt, 0.7 - 0.23 * attempt))
        # The rounding of a frequency is the same in both runs, and so it is added.
        growth = max(1.0, np.abs(fine[..., :size] + np.eye(size)).max())
        error = 4 * _distance(fine, coarse, schedule.system.reach) + (
            shared := EPSILON * growth * (16 + phase)
        )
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
