"""Setting up the search for an exact protocol: how far each knob may go, and where to start.

Nothing here is needed for the answer to be right, only for it to be found. A model that knows more about itself
overrides `knob`, `guesses` and the like in a subclass.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ffsym._validate import Array
from ffsym.control import shooting
from ffsym.control.limits import Bounds
from ffsym.control.ramps import Ramp
from ffsym.control.shooting import Problem
from ffsym.control.spline import Basis, Knob
from ffsym.dynamics.schedule import Schedule
from ffsym.numerics import williamson
from ffsym.numerics.curves import Curves, Program, side_by_side
from ffsym.numerics.piecewise import from_spline
from ffsym.numerics.tracing import trace, with_derivatives


class Round(NamedTuple):
    """One round of the search: the `room` of the knobs, how many of the best guesses to try, and which disturbed ones.

    A round `with_swaps` tries `Planner.swaps` in place of the guesses.
    """

    room: float
    guesses: int
    seeds: tuple[int, ...] = ()
    with_swaps: bool = False


def eased(fractions: Array) -> Array:
    """Go from 0 to 1 with no speed at either end."""
    return fractions - np.sin(2 * np.pi * fractions) / (2 * np.pi)


@dataclass(frozen=True)
class Planner:
    """The design problem of one system and one duration.

    Attributes
    ----------
    bare
        The ramp or the pulses alone. Its knobs keep their course unless they are `movable`.
    movable
        The knobs that the search may shape, with those of `bare` first.
    marks
        Settings that close in on each resonance.
    closed_form
        Gives a schedule that is exact already, though it may break the limits; or None.
    """

    bare: Schedule
    ramp: Ramp
    movable: tuple[str, ...]
    limits: Mapping[str, Bounds]
    marks: Mapping[str, Array]
    closed_form: Callable[[], Schedule | None]

    # Gentle pulses come first, then those with more room. A room is counted in natural changes of a knob.
    rounds: ClassVar[tuple[Round, ...]] = (
        Round(2.5, 2, (2, 3)),
        Round(8.0, 2, (8, 9)),
        Round(8.0, 2, with_swaps=True),
        Round(40.0, 2, (40, 41)),
    )

    @property
    def shapes_the_sweep(self) -> bool:
        """Whether the search shapes the one knob that a ramp sweeps, so that it may follow how the modes turn."""
        return self.bare.keeps_order and not self.following and self._moving == 1

    @cached_property
    def _moving(self) -> int:
        return int(np.count_nonzero(np.ptp(self.bare.curves(self.bare.telling_times(65)), axis=1)))

    @cached_property
    def following(self) -> bool:
        """Whether H changes in time by more than the movable knobs."""
        return self.bare.system.clock is not None or not set(self.bare.knobs) <= set(self.movable)

    @cached_property
    def moves_forces_only(self) -> bool:
        """Whether the movable knobs act on linear terms alone, so that the outcome is linear in the forces."""
        system = self.bare.system
        if not system.is_forced:
            return False
        times = self.bare.telling_times(9)
        written = {**system.settings, **self.bare.settings_at(times)}
        knobs = np.array([np.broadcast_to(written[name], times.shape) for name in self.movable])
        _, slopes = self.forms(knobs, times)
        constant_mode = [system.mode_count, -1]
        return not any(
            np.delete(np.delete(slope, constant_mode, -1), constant_mode, -2).any() for slope in slopes
        )

    def ends_of(self, name: str) -> tuple[float, float]:
        """Return a knob's bare values at the start and at the end."""
        if name in self.bare.knobs:
            return tuple(self.bare.rest[self.bare.knobs.index(name)].tolist())
        return (self.bare.system.settings[name],) * 2

    def forms(self, knobs: Array, times: Array) -> tuple[Array, list[Array]]:
        """Return G at each time, and its derivative by each movable knob. Outside their domain they are NaN."""
        system, values = self.bare.system, dict(zip(self.movable, knobs, strict=True))
        if self.following:
            values = {**self.bare.settings_at(times), **values}
        program = with_derivatives(system.coefficients, tuple(map(list(system.settings).index, self.movable)))
        results, count = program(*system.inputs(values)), len(system.terms)
        with np.errstate(all="ignore"):
            forms, *slopes = (
                np.tensordot(side_by_side(results[first : first + count]), self._terms, 1)
                for first in range(0, len(results), count)
            )
        return np.broadcast_to(forms, (len(times), *forms.shape[-2:])), slopes

    @cached_property
    def _terms(self) -> Array:
        system = self.bare.system
        return system.with_constant_mode(system.scaled(system.terms), system.reach)

    def _effect(self, index: int, end: int, changes: Array) -> Array:
        """Find how much changes of one knob, at one end of the ramp, change the flow; infinite outside its domain."""
        knobs = np.array([[self.ends_of(name)[end]] * (len(changes) + 1) for name in self.movable])
        knobs[index, 1:] += changes
        forms, _ = self.forms(knobs, np.full(len(changes) + 1, end * self.bare.duration))
        with np.errstate(all="ignore"):
            return np.nan_to_num(np.abs(forms[1:] - forms[0]).sum(axis=2).max(axis=1), nan=np.inf)

    def _span(self, index: int, end: int, sign: int, effect: float) -> float:
        """Find how far one knob can go one way before it has this effect. Short steps see a pole on the way."""
        changes = 2.0 ** np.arange(-200, 200)
        beyond = self._effect(index, end, sign * changes) > effect
        bare = max(map(abs, self.ends_of(self.movable[index])))
        # If it never has the effect, it saturates or is an angle.
        far = changes[np.argmax(beyond)] if beyond.any() else max(2 * np.pi, 2 * bare)
        changes = np.linspace(0, far, 513)[1:]
        beyond = self._effect(index, end, sign * changes) > effect
        return float(changes[max(int(np.argmax(beyond)) - 1, 0)] if beyond.any() else far)

    def knob(self, index: int, room: float) -> Knob:
        """Give a knob its range. A natural change of it turns the state by about half a turn within the duration."""
        (first, last), rate = self.ends_of(self.movable[index]), np.pi / self.bare.duration
        rate *= max(1, rate / self.bare.frequency)  # to hurry an oscillator takes a force ∝ 1/T²
        low, high = (
            pick(
                value + sign * self._span(index, end, sign, room * rate)
                for end, value in enumerate((first, last))
            )
            for pick, sign in ((min, -1), (max, 1))
        )
        bounds = self.limits.get(self.movable[index], Bounds())
        low, high = max(low, bounds.low), min(high, bounds.high)
        natural = max(min(self._span(index, end, sign, rate) for sign in (-1, 1)) for end in (0, 1))
        scale = min(max(natural, (high - low - abs(last - first)) / (8 * room)), high - low)
        return Knob(first, last, scale, low, high, bounds.slew)

    def highest_frequency(self, knobs: tuple[Knob, ...]) -> float:
        """Estimate the fastest motion that the knobs can cause within their ranges."""
        corners = np.array([[knob.low, knob.high, knob.first, knob.last] for knob in knobs])
        extremes, _ = self.forms(corners, self.bare.duration * np.array([0.0, 1.0, 0.0, 1.0]))
        fastest = np.abs(np.linalg.eigvals(williamson.flow(np.nan_to_num(extremes)))).max()
        if self.following:
            fastest = max(fastest, 30 / np.diff(self.ramp.joints).min())
        return float(max(self.bare.frequency, fastest))

    def problem(self, room: float) -> Problem:
        system, modes = self.bare.system, self.bare.system.mode_count
        knobs = tuple(self.knob(index, room) for index in range(len(self.movable)))
        before, after = (end._replace(centre=end.centre / system.reach) for end in self.bare.ends[:2])
        basis = shooting.basis_for(self.bare.duration, self.bare.frequency)
        needed = math.ceil(1.5 * modes * (2 * modes + 2) / len(knobs))
        basis = replace(basis, intervals=max(basis.intervals, needed))
        return Problem(
            knobs, self.forms, before, after, system.is_forced, basis, self.highest_frequency(knobs)
        )

    @cached_property
    def _even_turn(self) -> tuple[Array, Array]:
        """Values of the swept knob, and the share of the modes' whole turn that is done at each."""
        first, last = self.bare.rest[0]
        if first == last:
            return np.array([first, last]), np.array([0.0, 1.0])
        values = np.union1d(np.linspace(first, last, 129), self.marks[self.bare.knobs[0]])
        values = values[(values - first) * (last - values) >= 0]
        values = values if first < last else values[::-1]
        rows = self.bare.system.modes({self.bare.knobs[0]: values}).lowering
        overlaps = np.abs(1j * rows[1:] @ williamson.flow(rows[:-1].conj().mT))
        turn = np.linalg.norm(overlaps - np.eye(rows.shape[1]), axis=(1, 2)) + 1e-3 / len(values)
        return values, np.append(0, np.cumsum(turn)) / turn.sum()

    def from_closed_form(self) -> tuple[float, Problem, Array] | None:
        """Offer the closed form, in the least room that holds it as far as the limits allow."""
        if (schedule := self.closed_form()) is None:
            return None
        rows = [schedule.knobs.index(name) for name in self.movable]
        for room in sorted({stage.room for stage in self.rounds}):
            problem = self.problem(room)
            guess = schedule.curves(problem.basis.fractions * schedule.duration)[rows]
            allowed = (
                np.clip(row, *self.limits.get(name, Bounds())[:2])
                for name, row in zip(self.movable, guess, strict=True)
            )
            if all(
                knob.low <= row.min() and row.max() <= knob.high
                for knob, row in zip(problem.knobs, allowed, strict=True)
            ):
                return room, problem, guess
        return None

    def guesses(self, problem: Problem) -> list[Array]:
        """Offer an eased ramp, and one that slows where the modes turn; alone, or with a pulse in the other knobs."""
        fractions = problem.basis.fractions
        shapes = [
            np.array([knob.first + (knob.last - knob.first) * eased(fractions) for knob in problem.knobs])
        ]
        sizes = [math.copysign(knob.scale, knob.first) for knob in problem.knobs]
        pulse = np.outer(sizes, np.sin(np.pi * fractions) ** 2)
        if self.shapes_the_sweep:
            values, shares = self._even_turn
            shapes.append(np.vstack([np.interp(eased(fractions), shares, values), shapes[0][1:]]))
            pulse[0] = 0
        elif shaped := [
            name for name in self.movable if name in self.bare.knobs
        ]:  # they start as they are written
            written = dict(
                zip(self.bare.knobs, self.bare.curves(fractions * self.bare.duration), strict=True)
            )
            shapes.insert(0, np.vstack([*(written[name] for name in shaped), shapes[0][len(shaped) :]]))
        heights = (0, 0.5, 1, -1) if pulse.any() else (0,)
        return [shape + height * pulse for shape in shapes for height in heights]

    def swaps(self, problem: Problem) -> list[Array]:
        """Offer a dash to where the modes are half turned, a pulse in the other knobs there, and a dash to the end."""
        if not self.shapes_the_sweep:
            return []
        (values, shares), fractions, (swept, *others) = (
            self._even_turn,
            problem.basis.fractions,
            problem.knobs,
        )
        middle, found = np.interp(0.5, shares, values), []
        for rise in (0.03, 0.1, 0.25):
            away = np.cos(np.pi / 2 * np.minimum(np.minimum(fractions, 1 - fractions) / rise, 1)) ** 2
            dash = middle + (np.where(fractions < 0.5, swept.first, swept.last) - middle) * away
            for height in (0.5, 1, 2) if others else (0,):
                pulses = [
                    knob.first + height * math.copysign(knob.scale, knob.first) * (1 - away)
                    for knob in others
                ]
                found.append(np.array([dash, *pulses]))
        return found

    def durations_to_try(self) -> list[float]:
        """List the durations from which to look for the shortest, in the hope that one has a solution."""
        return [factor * self.bare.duration for factor in (1, 2, 4, 8, 16, 64)]

    def obstacles(self) -> list[str]:
        """Say, in clauses, what is known to stand in the way of a protocol of this duration."""
        return []

    def schedule(self, basis: Basis, knobs: tuple[Knob, ...], free: Array, frequency: float) -> Schedule:
        """Turn a solution's spline coefficients into a schedule."""
        first, last = np.array([self.ends_of(name) for name in self.movable]).T
        spline = from_spline(basis.spline(knobs, free), basis.edges, first, last)
        bare = self.bare
        names = (*bare.knobs, *(name for name in self.movable if name not in bare.knobs))
        changes: dict[str, Any] = {"knobs": names, "frequency": frequency, "reference": None}
        changes |= {
            "rest": np.array([self.ends_of(name) for name in names]),
            "measured_as": None if bare.keeps_order else bare,
        }
        if not self.following:
            return replace(bare, curves=Curves.of(spline), edges=basis.edges, **changes)
        rows = {
            name: row for row, name in enumerate((*bare.knobs, *self.movable))
        }  # a movable knob's last row counts
        choice = trace(
            lambda _, *inputs: [inputs[rows[name]] for name in names],
            1 + bare.curves.count + len(self.movable),
        )
        edges = np.union1d(basis.edges, bare.edges[1:-1])
        return replace(bare, curves=bare.curves.beside(spline).then(Program(choice)), edges=edges, **changes)
