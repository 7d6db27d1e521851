"""The least time in which steps reach the goal, if H depends on time through the knobs alone.

A fastest pulse mostly sits at its limits and jumps between them. So the lengths of a few steps are unknowns, beside
their levels. Newton's method finds a solution, and SciPy's SLSQP then shortens it.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, minimize

from ffsym._validate import Array
from ffsym.control.search.basis import Knob, Steps
from ffsym.control.search.goals import independent
from ffsym.control.search.planner import Planner
from ffsym.control.search.problem import NODES, Member
from ffsym.numerics import williamson
from ffsym.numerics.collocation import combined, gauss_rule

_FEWEST, _MOST = 6, 48  # steps
_STEP_PHASE, _MOST_PIECES = 1.8, 400  # of the integration within one step
_HUGE = 1e20  # stands in for a residual that has overflowed
_MOST_STARTS, _BATCHES, _SHORTER = 6, 4, 0.7
_ROOMS = (4.0, 32.0, 256.0, 2048.0)  # for knobs with no limits, in natural changes
_ENOUGH_ROOM = (
    0.015  # if 8 times the room gains less than this share of the time, all the rest gains a seventh of it
)
_SETTLED = 2e-4  # a gain of time, as a share, that is not worth another round
_COLLAPSE = (
    1e-3  # with a knob that has no limits, a result below this share of the first guess is no least time
)
_RESTARTS = 8
_SAME = 0.02  # durations that differ by less than this share count as one result
_FEASIBLE, _SOLVED, _NEWTON_STEPS = 1e-8, 1e-11, 50
_ROUGH, _FINE = 4e-3, 1e-7  # tolerances of SLSQP
_BOLDNESS = 2.0  # the weight of the duration, which sets the length of its first steps


class Switching(NamedTuple):
    """Each knob's level in each step, and the steps' lengths. It `is_limited` if more room would not shorten it."""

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


def _solved(member: Member, knobs: tuple[Knob, ...], pulse: Switching, goal: float) -> Switching | None:
    """Bring the residuals below `goal` by damped Newton steps. An unknown that presses on its bound is held there."""
    scaled = _Scaled(member, knobs, pulse)
    unknowns, (low, high), damping = scaled.start, (scaled.bounds.lb, scaled.bounds.ub), 0.1
    residuals, slopes = scaled.residuals(unknowns), None
    for _ in range(_NEWTON_STEPS):
        if (size := float(np.linalg.norm(residuals))) < goal:
            return scaled.pulse(unknowns)
        slopes = scaled.slopes(unknowns) if slopes is None else slopes
        downhill = -residuals @ slopes
        is_free = ~(((unknowns <= low) & (downhill < 0)) | ((unknowns >= high) & (downhill > 0)))
        left, sizes, right = np.linalg.svd(slopes * is_free, full_matrices=False)
        trial = np.clip(
            unknowns - (residuals @ left * sizes / (sizes**2 + damping * size)) @ right, low, high
        )
        if np.linalg.norm(found := scaled.residuals(trial)) < size:
            unknowns, residuals, slopes, damping = trial, found, None, damping / 3
        elif (damping := 8 * damping) > 1e4 / size:
            break
    return None


def _shortened(member: Member, knobs: tuple[Knob, ...], pulse: Switching, tolerance: float) -> Switching:
    """Minimise the duration from a solution. If SLSQP ends at none that is shorter, return the one that was given."""
    scaled, count = _Scaled(member, knobs, pulse), len(pulse.widths)
    rows = independent(scaled.slopes(scaled.start))
    gradient = np.append(0 * pulse.levels, scaled.units[-count:]) / pulse.duration * _BOLDNESS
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
        options={"maxiter": 20 + 3 * count, "ftol": tolerance},
    )
    shorter = _solved(member, knobs, scaled.pulse(found.x), _FEASIBLE)
    return shorter if shorter and shorter.duration < pulse.duration else pulse


def _tidied(member: Member, knobs: tuple[Knob, ...], pulse: Switching, goal: float) -> Switching | None:
    """Drop the steps that have shrunk to nothing, join equal neighbours, and solve again."""
    levels, widths = pulse.levels[:, kept := pulse.widths > 1e-7 * pulse.duration], pulse.widths[kept]
    scales = np.array([[knob.scale] for knob in knobs])
    firsts = np.flatnonzero(np.append(True, (np.abs(np.diff(levels)) > 1e-5 * scales).any(axis=0)))
    options = Switching(levels[:, firsts], np.add.reduceat(widths, firsts)), pulse
    return next(filter(None, (_solved(member, knobs, each, goal) for each in options)), None)


def _converged(member: Member, knobs: tuple[Knob, ...], pulse: Switching) -> Switching:
    """Tidy and shorten in turn, each time in units that suit the pulse afresh, until that gains nothing."""
    for _ in range(_RESTARTS):
        earlier, pulse = (
            pulse,
            _shortened(member, knobs, _tidied(member, knobs, pulse, _FEASIBLE) or pulse, _FINE),
        )
        if pulse.duration > (1 - _SETTLED) * earlier.duration:
            break
    return pulse


def _guesses(planner: Planner, knobs: tuple[Knob, ...], duration: float, seed: int) -> Iterator[Switching]:
    """Yield the planner's best guess, and seeded ones that go back and forth between two levels."""
    needed = math.ceil(1.5 * planner.bare.system.mode_count**2 * 4 / len(knobs))
    count = int(np.clip(max(1.6 * planner.bare.frequency * duration, needed), _FEWEST, _MOST))
    widths, random = np.full(count, duration / count), np.random.default_rng(seed)
    problem, member = planner.problem(_ROOMS[0], Steps.even(planner.bare.duration, count)), planner.member()
    offered = [*planner.given_guesses(problem), *planner.guesses(problem), *planner.swaps(problem)]
    low, high = (np.array([[getattr(knob, side)] for knob in knobs]) for side in ("low", "high"))
    clipped = [Switching(np.clip(each, low, high), widths) for each in offered]
    yield min(clipped, key=lambda each: np.nan_to_num(np.linalg.norm(_outcome(member, each)[0]), nan=np.inf))
    low = np.maximum(low, [[min(knob.first, knob.last) - 2 * knob.scale] for knob in knobs])
    high = np.minimum(high, [[max(knob.first, knob.last) + 2 * knob.scale] for knob in knobs])
    for k in range(planner.request.effort * int(np.clip(count - _FEWEST, 2, _MOST_STARTS))):
        angles = np.pi * (k // 2 % (count // 2) * 2 + 1 + seed % 2) * (np.arange(count) + 0.5) / count
        waves = np.sign(np.cos(angles) + 0.3 * random.normal(size=(len(knobs), count)))
        signs = (-1) ** k * np.append(1, random.choice([-1, 1], len(knobs) - 1))[:, None]
        yield Switching(low + (high - low) * (0.5 + 0.45 * signs * waves), widths)


def _solutions(planner: Planner, duration: float, seed: int, room: float = _ROOMS[0]) -> Iterator[Switching]:
    """Yield the shortened solution from each guess that leads to one."""
    member, knobs = planner.member(), planner.knobs_within_limits(room)
    for guess in _guesses(planner, knobs, duration, seed):
        if (solution := _solved(member, knobs, guess, _FEASIBLE)) is not None:
            yield (found := _shortened(member, knobs, solution, _ROUGH))
            planner.watch.offer(-1 / found.duration, f"a duration of {found.duration:.6g}", None)


def _best_start(
    planner_for: Callable[[float], Planner], durations: list[float], enough: float
) -> Switching | None:
    """Find one solution. Then start from guesses that are shorter than the best, as they may make fewer turns."""
    firsts = (next(_solutions(planner_for(duration), duration, 0), None) for duration in durations)
    best = next(filter(None, firsts), None)
    for seed in range(1, _BATCHES + 1):
        if best is None or (earlier := best).duration <= enough:
            break
        for found in _solutions(planner_for(best.duration), _SHORTER * best.duration, seed):
            best = min(best, found, key=lambda each: each.duration)
            if best.duration <= enough:
                break
        if best.duration > (1 - _SAME) * earlier.duration:
            break
    return best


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
        if best.duration <= enough or [(k.low, k.high) for k in wider] == [(k.low, k.high) for k in knobs]:
            break
        earlier, knobs = best, wider
        best = _shortened(member, knobs, _tidied(member, knobs, best, _FEASIBLE) or best, _ROUGH / 40)
        if enough and best.duration > enough:  # more room may open a way that is not near this one
            fresh = next(
                (each for each in _solutions(planner, enough, 0, room) if each.duration < best.duration), None
            )
            best = fresh or best
        gain = 1 - best.duration / earlier.duration
        is_limited = gain < _ENOUGH_ROOM
        if gain < _ENOUGH_ROOM / 5 and (not enough or room > _ROOMS[1]):
            break
    best = _converged(member, knobs, best)
    tidied = _tidied(member, knobs, best, _SOLVED)
    is_open = any(np.isinf(planner.bounds_of(name)[:2]).any() for name in planner.movable)
    has_collapsed = planner.has_unlimited_force or (is_open and best.duration < _COLLAPSE * durations[0])
    return tidied and tidied._replace(is_limited=is_limited and not has_collapsed)
