"""The least time in which steps reach the goal, if H depends on time through the knobs alone.

A fastest pulse mostly sits at its limits and jumps between them. So the lengths of a few steps are unknowns, beside their
levels. SciPy's least squares finds a solution, and SLSQP then shortens it.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, least_squares, minimize

from ffsym._validate import Array
from ffsym.control.search.basis import Knob, Steps
from ffsym.control.search.goals import independent
from ffsym.control.search.planner import Planner
from ffsym.control.search.problem import NODES, Member
from ffsym.numerics import williamson
from ffsym.numerics.collocation import combined, gauss_rule

_FEWEST, _MOST = 8, 48  # steps
_STEP_PHASE, _MOST_PIECES = 1.8, 400  # of the integration within one step
_HUGE = 1e20  # stands in for a residual that has overflowed
_STARTS, _BATCHES = 4, 3
_ROOMS = (4.0, 16.0, 64.0, 256.0, 1024.0, 4096.0)  # for knobs with no limits, in natural changes
_SETTLED = 2e-3  # a gain of time, as a share, that is not worth another round
_FEASIBLE, _SOLVED = 1e-6, 1e-11


class Switching(NamedTuple):
    """The level of each knob in each step, and the steps' lengths. It `is_limited` if more room would not shorten it."""

    levels: Array
    widths: Array
    is_limited: bool = True

    @property
    def duration(self) -> float:
        return float(self.widths.sum())

    def integrals(self, knobs: tuple[Knob, ...], duration: float) -> Callable[[Array], Array]:
        """Centre the steps in a longer time, with the knobs at rest around them, and return ∫ knob dt as a function."""
        edges, levels = self.padded(knobs, duration)
        areas = np.pad(np.cumsum(levels * np.diff(edges), axis=1), ((0, 0), (1, 0)))
        return lambda times: np.array([np.interp(times, edges, row) for row in areas])

    def padded(self, knobs: tuple[Knob, ...], duration: float) -> tuple[Array, Array]:
        """Return the edges and the levels of that longer pulse."""
        inner = (duration - self.duration) / 2 + np.append(0, np.cumsum(self.widths))
        first, last = [knob.first for knob in knobs], [knob.last for knob in knobs]
        return np.concatenate([[0], inner, [duration]]), np.column_stack([first, self.levels, last])


def _outcome(member: Member, pulse: Switching) -> tuple[Array, Callable[[], Array]]:
    """Return the residuals, and a function for their derivatives by each level and then by each width."""
    coefficients, widths = member.coefficients(pulse.levels, np.zeros(len(pulse.widths))), pulse.widths
    squares = np.abs(np.linalg.matrix_power(williamson.flow(combined(coefficients[0], member.terms)), 2))
    phases = np.sqrt(squares.sum(axis=-1).max(axis=-1)) * widths  # a bound that bad units hardly inflate
    counts = 1 + np.fmin(phases / _STEP_PHASE, _MOST_PIECES).astype(int)
    at_nodes = np.repeat(coefficients, counts * NODES, axis=-1)
    residuals, derivatives = member.outcome(at_nodes[0], np.repeat(widths / counts, counts))

    def jacobian() -> Array:
        means = np.repeat(np.diag(1 / counts), counts * NODES, axis=1) * np.tile(
            gauss_rule(NODES).weights, counts.sum()
        )
        found = derivatives(np.roll(at_nodes, -1, axis=0), means)
        found[:, :-1] *= widths
        return found.reshape(len(residuals), -1)

    return residuals, jacobian


@dataclass(eq=False)
class _Scaled:
    """The unknowns as one vector of pure numbers, in units that suit the pulse `near` which the solvers start."""

    member: Member
    knobs: tuple[Knob, ...]
    near: Switching
    _last: dict[bytes, tuple[Array, Callable[[], Array]]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        (levels, widths, _), count = self.near, len(self.near.widths)
        sizes = [
            np.maximum(np.abs(row - knob.first), knob.scale)
            for knob, row in zip(self.knobs, levels, strict=True)
        ]
        excess = np.max([size / knob.scale for knob, size in zip(self.knobs, sizes, strict=True)], axis=0)
        self.units = np.concatenate([*sizes, self.near.duration / np.sqrt(count) / excess])
        low, high = (
            np.repeat([getattr(knob, side) for knob in self.knobs], count) for side in ("low", "high")
        )
        self.ends = np.append(low, 0 * widths), np.append(high, np.full(count, 8 * self.near.duration))
        self.bounds = Bounds(*(each / self.units for each in self.ends))
        self.start = np.clip(np.append(levels, widths) / self.units, self.bounds.lb, self.bounds.ub)

    def pulse(self, unknowns: Array) -> Switching:
        rows = np.clip(unknowns * self.units, *self.ends).reshape(len(self.knobs) + 1, -1)
        return Switching(rows[:-1], rows[-1])

    def _at(self, unknowns: Array) -> tuple[Array, Callable[[], Array]]:
        if (key := unknowns.tobytes()) not in self._last:
            self._last = {key: _outcome(self.member, self.pulse(unknowns))}
        return self._last[key]

    def residuals(self, unknowns: Array) -> Array:
        return np.fmax(np.fmin(self._at(unknowns)[0], _HUGE), -_HUGE)

    def slopes(self, unknowns: Array) -> Array:
        return np.fmax(np.fmin(self._at(unknowns)[1]() * self.units, _HUGE), -_HUGE)


def _feasible(member: Member, knobs: tuple[Knob, ...], guess: Switching) -> Switching | None:
    scaled = _Scaled(member, knobs, guess)
    found = least_squares(
        scaled.residuals, scaled.start, scaled.slopes, scaled.bounds, gtol=1e-9, max_nfev=60
    )
    return scaled.pulse(found.x) if np.linalg.norm(found.fun) < 100 * _FEASIBLE else None


def _polished(member: Member, knobs: tuple[Knob, ...], pulse: Switching, goal: float) -> Switching | None:
    """Take Newton's steps of least length, in the unknowns that are clear of their bounds."""
    scaled = _Scaled(member, knobs, pulse)
    unknowns = scaled.start
    is_free = (unknowns > scaled.bounds.lb + 1e-7) & (unknowns < scaled.bounds.ub - 1e-7)
    for _ in range(8):
        if (size := float(np.linalg.norm(residuals := scaled.residuals(unknowns)))) < goal:
            return scaled.pulse(unknowns)
        step = np.linalg.lstsq(
            scaled.slopes(unknowns)[:, is_free], residuals, rcond=min(max(size, 1e-9), 1e-4)
        )[0]
        unknowns[is_free] -= step
    return None


def _shortened(member: Member, knobs: tuple[Knob, ...], pulse: Switching) -> Switching:
    """Minimise the duration from a solution. If SLSQP ends at none that is shorter, return the one that was given."""
    scaled = _Scaled(member, knobs, _polished(member, knobs, pulse, 1e-9) or pulse)
    rows = independent(scaled.slopes(scaled.start))
    gradient = np.append(0 * pulse.levels, scaled.units[pulse.levels.size :]) / pulse.duration
    conditions = {
        "type": "eq",
        "fun": lambda x: scaled.residuals(x)[rows],
        "jac": lambda x: scaled.slopes(x)[rows],
    }
    found = minimize(
        lambda x: (gradient @ x, gradient),
        scaled.start,
        method="SLSQP",
        jac=True,
        bounds=scaled.bounds,
        constraints=conditions,
        options={"maxiter": 60 + 4 * len(pulse.widths), "ftol": 1e-6},
    )
    shorter = _polished(member, knobs, scaled.pulse(found.x), _FEASIBLE)
    return shorter if shorter and shorter.duration < pulse.duration else scaled.near


def _tidied(member: Member, knobs: tuple[Knob, ...], pulse: Switching) -> Switching | None:
    """Drop the steps that have shrunk to nothing, join equal neighbours, and solve to rounding."""
    levels, widths = pulse.levels[:, kept := pulse.widths > 1e-9 * pulse.duration], pulse.widths[kept]
    scales = np.array([[knob.scale] for knob in knobs])
    firsts = np.flatnonzero(np.append(True, (np.abs(np.diff(levels)) > 1e-7 * scales).any(axis=0)))
    options = Switching(levels[:, firsts], np.add.reduceat(widths, firsts)), Switching(levels, widths)
    return next(filter(None, (_polished(member, knobs, each, _SOLVED) for each in options)), None)


def _guesses(planner: Planner, knobs: tuple[Knob, ...], duration: float, seed: int) -> Iterator[Switching]:
    """Yield the planner's best guesses, and seeded ones that go back and forth between two levels."""
    needed = math.ceil(1.5 * planner.bare.system.mode_count**2 * 4 / len(knobs))
    count = int(np.clip(max(1.2 * planner.bare.frequency * duration, needed), _FEWEST, _MOST))
    widths, random = np.full(count, duration / count), np.random.default_rng(seed)
    problem, member = planner.problem(_ROOMS[0], Steps.even(planner.bare.duration, count)), planner.member()
    offered = [*planner.given_guesses(problem), *planner.guesses(problem), *planner.swaps(problem)]
    clipped = [
        Switching(np.array([np.clip(r, k.low, k.high) for k, r in zip(knobs, each, strict=True)]), widths)
        for each in offered
    ]
    clipped.sort(key=lambda each: np.nan_to_num(np.linalg.norm(_outcome(member, each)[0]), nan=np.inf))
    yield from clipped[:2]
    for k in range(_STARTS * planner.request.effort - 2):
        waves = np.sign(
            np.cos(np.pi * (k % 3 + 1) * (np.arange(count) + 0.5) / count)
            + 0.3 * random.normal(size=(len(knobs), count))
        )
        sides = [0.5 + 0.4 * random.choice([-1, 1]) * wave for wave in waves]
        ranges = [
            (max(k.low, min(k.first, k.last) - 2 * k.scale), min(k.high, max(k.first, k.last) + 2 * k.scale))
            for k in knobs
        ]
        yield Switching(
            np.array([low + (high - low) * side for (low, high), side in zip(ranges, sides, strict=True)]),
            widths,
        )


def _best_start(
    planner_for: Callable[[float], Planner], durations: list[float], enough: float
) -> Switching | None:
    """Shorten a batch of guesses. As long as that gains time, try a batch of shorter ones, which may find a new way."""
    best, seed = None, 0
    for duration in durations:
        for _ in range(_BATCHES):
            planner, earlier, seed = planner_for(duration), best, seed + 1
            member, knobs = planner.member(), planner.knobs_within_limits(_ROOMS[0])
            for guess in _guesses(planner, knobs, duration, seed):
                if (found := _feasible(member, knobs, guess)) is not None:
                    found = _shortened(member, knobs, found)
                    best = min(found, best or found, key=lambda each: each.duration)
                    planner.watch.offer(-1 / best.duration, f"a duration of {best.duration:.6g}", None)
                    if best.duration <= enough:
                        return best
            if best is None or (earlier and best.duration > (1 - _SETTLED) * earlier.duration):
                break
            duration = 0.7 * best.duration
        if best is not None:
            return best
    return None


@np.errstate(all="ignore")
def least_time(
    planner_for: Callable[[float], Planner], durations: list[float], enough: float = 0.0
) -> Switching | None:
    """Find the shortest steps, from guesses that last one of the `durations`. Stop at any that are short `enough`."""
    if (best := _best_start(planner_for, durations, enough)) is None:
        return None
    planner, is_limited = planner_for(best.duration), True
    member, knobs = planner.member(), planner.knobs_within_limits(_ROOMS[0], best.levels)
    for room in _ROOMS[1:]:
        wider = planner.knobs_within_limits(room, best.levels)
        if best.duration <= enough or all(
            (a.low, a.high) == (b.low, b.high) for a, b in zip(knobs, wider, strict=True)
        ):
            break
        earlier, knobs = best, wider
        best = _shortened(member, knobs, best)
        if is_limited := best.duration > (1 - _SETTLED) * earlier.duration:
            break
    tidied = _tidied(member, knobs, best)
    return tidied and tidied._replace(is_limited=is_limited)
