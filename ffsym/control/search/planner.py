"""Setting up the search for an exact protocol: how far each knob may go, and where to start.

Nothing here is needed for the answer to be right, only for it to be found. A model that knows more about itself
overrides `knob`, `guesses` and the like in a subclass.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import product
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ffsym._validate import Array
from ffsym.control.error_box import NO_ERROR, Miscalibration
from ffsym.control.limits import Bounds
from ffsym.control.ramps import Ramp
from ffsym.control.search.basis import Basis, Knob, Spline, Steps
from ffsym.control.search.costs import Ceiling, Measure, Penalty
from ffsym.control.search.goals import conditions_for
from ffsym.control.search.matrices import Matrices
from ffsym.control.search.problem import Member, Problem
from ffsym.control.search.request import COSTS, Request
from ffsym.control.search.watch import Watch
from ffsym.dynamics.schedule import Schedule
from ffsym.errors import InfeasibleError
from ffsym.numerics import williamson
from ffsym.numerics.curves import Curves, Program
from ffsym.numerics.tracing import trace

_FINE_PHASE, _MOST_PHASE = 2500.0, 3e5
_MOST_JOINTS = 2000
_MOST_TRANSITIONS = 6  # at which first guesses oscillate
_ALL_ROOM = 4096.0  # a limit that leaves a knob more natural changes than this is as good as none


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
    guess
        The user's first guess for some knobs, as functions of the share of the duration that has passed.
    """

    bare: Schedule
    ramp: Ramp
    movable: tuple[str, ...]
    limits: Mapping[str, Bounds]
    marks: Mapping[str, Array]
    closed_form: Callable[[], Schedule | None]
    request: Request = field(default_factory=Request)
    guess: Mapping[str, Callable[[Array], Array]] = field(default_factory=dict)
    watch: Watch = field(default_factory=Watch)

    # Whether the shortest smooth pulse may follow the fastest steps, on as many knots as that takes.
    sharpens: ClassVar[bool] = True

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
        return self.matrices.is_following

    @cached_property
    def matrices(self) -> Matrices:
        return Matrices(self.bare, self.movable)

    @property
    def has_own_goal(self) -> bool:
        """Whether the goal is a target or a mean, and not the adiabatic outcome."""
        return self.bare.system.target is not None or self.request.minimise is not None

    @property
    def can_switch(self) -> bool:
        """Whether steps of free lengths are a guide: they keep the limits, and nothing else in H depends on time."""
        has_slew_limit = any(self.bounds_of(name).slew < math.inf for name in self.movable)
        return self.matrices.is_autonomous and not has_slew_limit and not self.ceilings

    @property
    def is_done_at_rest(self) -> bool:
        """Whether the goal is met in no time at all."""
        tests, wanted, _ = self.member().conditions
        return bool(np.linalg.norm(np.trace(tests, axis1=1, axis2=2) - wanted) < 1e-10)

    @property
    def has_unlimited_force(self) -> bool:
        """Whether only forces move, and one has no limits. That can do its work in any time."""
        return self.moves_forces_only and any(self.bounds_of(name) == Bounds() for name in self.movable)

    def bounds_of(self, name: str) -> Bounds:
        return self.limits.get(name, Bounds())

    def origin_of(self, name: str) -> float:
        """Return the value about which a knob's peak and power are measured."""
        return 0.0

    def _measure(self, kind: str, name: str) -> Measure:
        return Measure(kind, self.movable.index(name), self.origin_of(name))

    @cached_property
    def penalty(self) -> Penalty:
        weights = [
            (kind, *each) for kind in COSTS for each in self.request.weights(kind, self.movable).items()
        ]
        return Penalty([(weight, self._measure(kind, name)) for kind, name, weight in weights if weight])

    @cached_property
    def ceilings(self) -> list[Ceiling]:
        return [Ceiling(self._measure("power", name), most) for name, most in self.request.max_power.items()]

    def keeps_ceilings(self, problem: Problem, free: Array) -> bool:
        return all(each.is_kept(problem, free) for each in self.ceilings)

    @cached_property
    def moves_forces_only(self) -> bool:
        """Whether the movable knobs act on linear terms alone, so that the outcome is linear in the forces."""
        system = self.bare.system
        if not system.is_forced:
            return False
        times = self.bare.telling_times(9)
        written = {**system.settings, **self.bare.settings_at(times)}
        knobs = np.array([np.broadcast_to(written[name], times.shape) for name in self.movable])
        _, *slopes = self.matrices.forms(knobs, times)
        constant_mode = [system.mode_count, -1]
        return not any(
            np.delete(np.delete(slope, constant_mode, -1), constant_mode, -2).any() for slope in slopes
        )

    def ends_of(self, name: str) -> tuple[float, float]:
        """Return a knob's bare values at the start and at the end."""
        if name in self.bare.knobs:
            return tuple(self.bare.rest[self.bare.knobs.index(name)].tolist())
        return (self.bare.system.settings[name],) * 2

    def _effect(self, index: int, end: int, changes: Array) -> Array:
        """Find how much changes of one knob, at one end of the ramp, change the flow; infinite outside its domain."""
        knobs = np.array([[self.ends_of(name)[end]] * (len(changes) + 1) for name in self.movable])
        knobs[index, 1:] += changes
        times = np.full(len(changes) + 1, end * self.bare.duration)
        forms = self.matrices.forms(knobs, times)[0]
        if self.request.minimise is not None and self.bare.system.baths is not None:
            (drifts, *_), (diffusions, *_) = self.matrices.flows(knobs, times)
            forms = np.concatenate(
                [drifts, diffusions / max(1, np.abs(diffusions[0]).max() * self.bare.duration)], axis=1
            )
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
        bounds = self.bounds_of(self.movable[index])
        low, high = max(low, bounds.low), min(high, bounds.high)
        natural = max(min(self._span(index, end, sign, rate) for sign in (-1, 1)) for end in (0, 1))
        scale = min(max(natural, (high - low - abs(last - first)) / (8 * room)), high - low)
        return Knob(first, last, scale, low, high, bounds.slew)

    def highest_frequency(self, knobs: tuple[Knob, ...]) -> float:
        """Estimate the fastest motion that the knobs can cause within their ranges."""
        corners = np.array([[knob.low, knob.high, knob.first, knob.last] for knob in knobs])
        extremes, *_ = self.matrices.forms(corners, self.bare.duration * np.array([0.0, 1.0, 0.0, 1.0]))
        fastest = np.abs(np.linalg.eigvals(williamson.flow(np.nan_to_num(extremes)))).max()
        if self.following:
            fastest = max(fastest, 30 / np.diff(self.ramp.joints).min())
        return float(max(self.bare.frequency, fastest))

    def knobs_within_limits(self, room: float, values: Array | None = None) -> tuple[Knob, ...]:
        """Give each knob all that its limits allow. Where it has none, give it this room, and more to hold `values`."""
        found = []
        for index, name in enumerate(self.movable):
            knob, widest, bounds = self.knob(index, room), self._widest[index], self.bounds_of(name)
            low, high = (
                (widest.low if bounds.low >= widest.low else knob.low),
                (widest.high if bounds.high <= widest.high else knob.high),
            )
            if values is not None:
                below, above = knob.first + 1.5 * (
                    np.array([values[index].min(), values[index].max()]) - knob.first
                )
                low, high = min(low, max(below, widest.low)), max(high, min(above, widest.high))
            found.append(replace(knob, low=low, high=high))
        return tuple(found)

    @cached_property
    def _widest(self) -> list[Knob]:
        return [self.knob(index, _ALL_ROOM) for index in range(len(self.movable))]

    def fastest_decay(self, knobs: tuple[Knob, ...]) -> float:
        """Estimate the largest rate of damping within the knobs' ranges."""
        values = np.array([np.linspace(knob.low, knob.high, 17) for knob in knobs])
        drifts = self.matrices.flows(values, np.linspace(0, self.bare.duration, 17))[0][0]
        return (
            float(np.abs(np.linalg.eigvals(np.nan_to_num(drifts)).real).max())
            if self.bare.system.baths
            else 0.0
        )

    def basis(self, most: float = math.inf) -> Basis:
        """Choose knots close enough to act at the sums of the frequencies, or so far apart that nothing is left there.

        A goal of the user's own may need the knobs to oscillate at those sums. Otherwise `most` caps their number.
        """
        duration, modes = self.bare.duration, self.bare.system.mode_count
        if (phase := duration * self.bare.frequency) > _MOST_PHASE:
            raise InfeasibleError(
                f"This ramp lasts {phase:.2g} radians of the fastest mode, and an exact design allows "
                f"{_MOST_PHASE:.0e}. Use a higher speed."
            )
        wanted = 40 if phase > _FINE_PHASE else max(40, phase / (0.6 if self.has_own_goal else 1.1))
        if self.bare.system.target is None:
            wanted = min(wanted, most)
        count = math.ceil(max(wanted, 1.5 * modes * (2 * modes + 2) / len(self.movable)))
        if self.request.shape == "steps":
            return Steps.even(duration, self.request.steps or count)
        return Spline(duration, count)

    def labels(self, point: Miscalibration) -> Schedule | None:
        """Return the schedule that says what each mode is to become under some errors, if their order does not."""
        return None if self.bare.keeps_order else point.of(self.bare)

    def member(self, point: Miscalibration = NO_ERROR, weight: float = 1.0) -> Member:
        conditions = conditions_for(self.bare if point is NO_ERROR else point.of(self.bare))
        return Member(
            self.matrices.terms, partial(self.matrices.coefficients, point=point), conditions, weight
        )

    def problem(
        self,
        room: float,
        basis: Basis | None = None,
        knobs: tuple[Knob, ...] | None = None,
        members: tuple[Member, ...] | None = None,
    ) -> Problem:
        """Set up the problem, by default with one member that has no errors."""
        knobs = knobs or tuple(self.knob(index, room) for index in range(len(self.movable)))
        is_timed = not self.matrices.is_autonomous or self.matrices.has_timed_baths
        has_joints = is_timed and len(self.bare.edges) <= _MOST_JOINTS
        return Problem(
            knobs,
            (self.member(),) if members is None else members,
            basis or self.basis(),
            self.highest_frequency(knobs),
            joints=self.bare.edges[1:-1] if has_joints and self.bare.system.clock else np.empty(0),
            costs=tuple(each.as_residual for each in self.ceilings),
            report=self._report,
        )

    def _report(self, problem: Problem, free: Array, size: float) -> None:
        self.watch.offer(size, f"an amplitude of {size:.2g}", partial(self.pulse, problem, free))

    def pulse(self, problem: Problem, free: Array) -> tuple[Ramp, Schedule]:
        return self.ramp, self.schedule(problem.basis, problem.knobs, free, problem.frequency)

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

    def given_guesses(self, problem: Problem) -> list[Array]:
        """Return the user's guess, if there is one. A knob that it leaves out goes smoothly from end to end."""
        cells = problem.basis.cells
        shares = (cells[1:] + cells[:-1]) / (2 * problem.basis.duration)
        rows = [
            self.guess[name](shares)
            if name in self.guess
            else knob.first + (knob.last - knob.first) * eased(shares)
            for name, knob in zip(self.movable, problem.knobs, strict=True)
        ]
        return [np.array(rows)] if self.guess else []

    def _driven_transitions(self, problem: Problem) -> Array:
        """Return the frequencies of the transitions between levels that the knobs drive most strongly at the start."""
        knobs = np.array([[knob.first] for knob in problem.knobs])
        hamiltonian, *slopes = (
            williamson.hopping(form[0]) for form in self.matrices.forms(knobs, np.zeros(1))
        )
        energies, vectors = np.linalg.eigh(hamiltonian)
        strengths = sum(
            np.abs(vectors.conj().T @ np.nan_to_num(slope) @ vectors) * knob.scale
            for slope, knob in zip(slopes, problem.knobs, strict=True)
        )
        strongest = np.argsort(-np.triu(strengths, 1), axis=None)[:_MOST_TRANSITIONS]
        gaps = np.abs(np.subtract.outer(energies, energies))
        return np.where(np.triu(strengths, 1) > 0, gaps, 0).ravel()[strongest]

    def _resonant_pulses(self, problem: Problem) -> Iterator[Array]:
        """Yield a pulse in one knob after another, of several heights, that is steady or oscillates at a resonance."""
        cells, system = problem.basis.cells, self.bare.system
        times, sizes = (
            (cells[1:] + cells[:-1]) / 2,
            np.nan_to_num(system.spectrum(self.bare.settings_at(np.zeros(1)))[0]),
        )
        sizes = np.append(sizes, [0.0] * system.is_forced)
        sums = np.abs([np.add.outer(sizes, sizes), np.subtract.outer(sizes, sizes)]) * problem.basis.duration
        if not system.representation.is_bosonic:
            sums = self._driven_transitions(problem) * problem.basis.duration
        carriers = {
            0.0,
            *(np.round(sums[(sums > 2) & (sums < 2 * problem.basis.free)], 1) / problem.basis.duration),
        }
        envelope = np.minimum(1, 3 * np.sin(np.pi * problem.basis.fractions)) ** 2
        for index, carrier, height in product(
            range(len(problem.knobs)), sorted(carriers), (0.15, 0.3, 0.6, 1.2)
        ):
            for phase in np.pi / 2 * np.arange(0, 4, 1 if carrier else 2):
                pulse = np.zeros((len(problem.knobs), len(times)))
                pulse[index] = (
                    height * problem.knobs[index].scale * envelope * np.cos(carrier * times + phase)
                )
                yield pulse * (2 if carrier else 1)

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
        found = [shape + height * pulse for shape in shapes for height in heights]
        found += self.steady_pulses(problem)[1:] if self.has_steady_pulses else []
        return found + [
            shapes[-1] + each for each in (self._resonant_pulses(problem) if self.has_own_goal else ())
        ]

    @property
    def has_steady_pulses(self) -> bool:
        """A goal of levels is often reached through several couplings in turn, so a pulse in one knob leads nowhere."""
        return self.has_own_goal and not self.bare.system.representation.is_bosonic

    def steady_pulses(self, problem: Problem) -> list[Array]:
        """Offer the knobs as they are written, and with a pulse in all of them at once."""
        fractions, count = problem.basis.fractions, len(problem.knobs)
        written = dict(zip(self.bare.knobs, self.bare.curves(fractions * self.bare.duration), strict=True))
        first = np.array(
            [written.get(name, np.full(len(fractions), self.ends_of(name)[0])) for name in self.movable]
        )
        tilts = np.linspace(-0.5, 0.5, count)[:, None] * np.cos(np.pi * fractions)  # no two knobs move alike
        pulses = np.sin(np.pi * fractions) * (1 + tilts) * [[knob.scale] for knob in problem.knobs]
        return [first + height * pulses for height in (0, 0.5, 1, 1.5)]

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
        """Turn a solution's coefficients into a schedule."""
        spline, bare = basis.stage(knobs, free), self.bare
        names = (*bare.knobs, *(name for name in self.movable if name not in bare.knobs))
        changes: dict[str, Any] = {"knobs": names, "frequency": frequency, "reference": None}
        changes |= {
            "rest": np.array([self.ends_of(name) for name in names]),
            "measured_as": None if bare.keeps_order else bare,
        }
        if not self.following:
            return replace(bare, curves=Curves.of(spline), edges=basis.edges, **changes)
        rows = {name: row for row, name in enumerate((*bare.knobs, *self.movable))}  # the last row counts
        choice = trace(
            lambda _, *inputs: [inputs[rows[name]] for name in names],
            1 + bare.curves.count + len(self.movable),
        )
        edges = np.union1d(basis.edges, bare.edges[1:-1])
        return replace(bare, curves=bare.curves.beside(spline).then(Program(choice)), edges=edges, **changes)
