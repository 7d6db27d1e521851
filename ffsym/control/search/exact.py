"""An exact protocol that moves only the lab's knobs, within their limits, and in a given time."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain

import numpy as np

from ffsym._validate import Array
from ffsym.control.ramps import Elapsed, Ramp
from ffsym.control.search import constrained, gauss_newton
from ffsym.control.search.basis import Spline, Steps
from ffsym.control.search.goals import independent
from ffsym.control.search.planner import Planner, Round
from ffsym.control.search.problem import Problem
from ffsym.control.search.switching import Switching, least_time
from ffsym.dynamics.schedule import Schedule
from ffsym.errors import InfeasibleError, warn

EXACT = 1e-10  # the largest transition amplitude that counts as none
_STILL = 1e-6  # a knob that moves by less than this share of its natural change counts as constant
_GENTLENESS = 1.0  # a target is met by pulses of many areas, of which the least is wanted
_SPARE = 1.25  # steps that are this many times as fast as needed leave ample time to be made smooth
_KNOTS_IN_SPARE_TIME, _MOST_INTERVALS = 10, 640

Attempt = tuple[float, Problem, Array]


@dataclass(frozen=True)
class Found:
    """A pulse that the simulator has confirmed, and the room in which it was found.

    It `does_nothing` if it holds still the knobs that the ramp or the pulses would move.
    """

    planner: Planner
    problem: Problem
    free: Array
    schedule: Schedule
    room: float = 1.0
    does_nothing: bool = False

    def pulse(self) -> tuple[Ramp, Schedule]:
        return self.planner.ramp, self.schedule


def attempts(planner: Planner) -> Iterator[Attempt]:
    """Yield the room, the problem and the first guess of each attempt, the most promising first.

    The user's guess comes first. Then comes a closed form, unless only forces move. That problem is linear, so any
    guess leads to a solution if there is room for one, and the first round looks among gentler pulses than the
    closed form.
    """
    sources = [_from_round(planner, stage) for stage in planner.rounds]
    sources.insert(1 if planner.moves_forces_only else 0, _from_closed_form(planner))
    return chain(_from_given(planner), _from_steady_pulses(planner), *sources)


def _from_given(planner: Planner) -> Iterator[Attempt]:
    if planner.guess:
        room = planner.rounds[1].room
        (guess,) = planner.given_guesses(planner.problem(room))
        problem = planner.problem(room, knobs=planner.knobs_within_limits(room, guess))
        yield from ((room, problem, each) for each in gauss_newton.starts(problem, [guess], 1e-3))


def _from_steady_pulses(planner: Planner) -> Iterator[Attempt]:
    if planner.has_steady_pulses:
        problem = planner.problem(room := planner.rounds[0].room)
        best = gauss_newton.starts(problem, planner.steady_pulses(problem), gentleness=_GENTLENESS / 4)[:1]
        yield from ((room, problem, guess) for guess in best)


def _from_closed_form(planner: Planner) -> Iterator[Attempt]:
    if (offer := planner.from_closed_form()) is not None:
        room, problem, closed_form = offer
        yield from ((room, problem, guess) for guess in gauss_newton.starts(problem, [closed_form]))


def _from_round(planner: Planner, stage: Round) -> Iterator[Attempt]:
    problem, effort = planner.problem(stage.room), planner.request.effort
    offered = planner.swaps(problem) if stage.with_swaps else planner.guesses(problem)
    guesses = gauss_newton.starts(problem, offered, gentleness=_GENTLENESS * planner.has_own_goal)
    yield from ((stage.room, problem, guess) for guess in guesses[: stage.guesses * effort])
    for seed in (seed + 100 * k for k in range(effort) for seed in stage.seeds) if guesses else ():
        disturbed = gauss_newton.starts(problem, [gauss_newton.wiggled(problem, guesses[0], seed)])
        yield from ((stage.room, problem, guess) for guess in disturbed)


def confirmed(planner: Planner, problem: Problem, guess: Array, iterations: int = 120) -> Found | None:
    """Solve, and let the simulator, with its own method and steps, confirm the result."""
    free, residual = gauss_newton.solve(problem, guess, iterations)
    if not residual < EXACT:
        return None
    schedule = planner.schedule(problem.basis, problem.knobs, free, problem.frequency)
    return Found(planner, problem, free, schedule) if schedule.miss_of_goal() < EXACT else None


def following_steps(planner: Planner, fastest: Switching) -> Found | None:
    """Start from steps that are exact in less time, with the knobs at rest before and after them."""
    duration, knobs = planner.bare.duration, planner.knobs_within_limits(1.0)
    if planner.request.shape == "steps":
        bases = [planner.basis() if planner.request.steps else Steps(fastest.padded(knobs, duration)[0])]
    else:
        needed = _KNOTS_IN_SPARE_TIME * duration / (duration - fastest.duration)
        counts = (min(factor * max(needed, planner.basis().free), _MOST_INTERVALS) for factor in (1, 2))
        bases = [Spline(duration, count) for count in dict.fromkeys(map(math.ceil, counts))]
    for basis in bases:
        guess = basis.averages(fastest.integrals(knobs, duration))
        problem = planner.problem(4.0, basis, planner.knobs_within_limits(4.0, guess))
        for start in gauss_newton.starts(problem, [guess], 1e-5):
            if found := confirmed(planner, problem, start, 300):
                return found
    return None


def _does_nothing(planner: Planner, problem: Problem, schedule: Schedule) -> bool:
    """Whether every movable knob is constant in a solution, though some of them move as they are written."""

    def moves(each: Schedule) -> bool:
        swings = dict(zip(each.knobs, np.ptp(each.curves(each.telling_times(257)), axis=1), strict=True))
        return any(
            swings.get(name, 0) > _STILL * knob.scale
            for name, knob in zip(planner.movable, problem.knobs, strict=True)
        )

    return not moves(schedule) and moves(planner.bare)


def _warn_of_doing_nothing(planner: Planner) -> None:
    if isinstance(planner.ramp, Elapsed):
        what, cure = f"The pulse in {' and '.join(planner.movable)}", 'To play it as it is written, use "ua".'
    else:
        what, cure = "This ramp", 'To follow the ramp there and back, use "cd".'
    warn(
        f'{what} ends where it starts, and "exact" takes only its ends and its duration. Doing nothing '
        f"already is exact, so the pulse is constant. {cure}"
    )


def _failure(planner: Planner, best: float, fastest: Switching | None) -> InfeasibleError:
    if best < math.inf:
        reasons = [f"the best pulse that was found leaves transition amplitudes of {best:.1g}"]
    elif any(bounds.slew < math.inf for bounds in planner.limits.values()):
        reasons = ["no pulse keeps within the limits, as when max_slew is too low to reach the last value"]
    else:
        reasons = ["no pulse keeps within the limits"]
    if fastest is not None and fastest.duration > planner.bare.duration / _SPARE:
        reasons.append(f"the least time that was found, even with jumps, is {fastest.duration:.4g}")
    cures = (
        "a longer ramp, another knob or wider limits" if planner.limits else "a longer ramp or another knob"
    )
    return InfeasibleError(
        f"Moving {' and '.join(planner.movable)} alone cannot be made exact in a duration of "
        f"{planner.bare.duration:.4g}: {', and '.join([*reasons, *planner.obstacles()])}. Try {cures}, or ask for the "
        "shortest duration that works (shortest=True, --shortest)."
    )


def search(planner: Planner, planner_for: Callable[[float], Planner] | None = None) -> Found:
    """Find an exact protocol that lasts as long as the planner's ramp.

    Near the least time, no first guess is good enough. Given `planner_for`, the fastest steps are then the last guess.
    """
    for room, problem, guess in attempts(planner):
        if found := confirmed(planner, problem, guess):
            is_adiabatic = planner.bare.system.target is None
            if does_nothing := is_adiabatic and _does_nothing(planner, problem, found.schedule):
                _warn_of_doing_nothing(planner)
            return replace(found, room=room, does_nothing=does_nothing)
    duration, best, fastest = planner.bare.duration, planner.watch.figure, None
    if planner_for is not None and planner.can_switch:
        fastest = least_time(planner_for, [duration, 3 * duration], duration / _SPARE)
    if fastest is not None and fastest.duration < duration and (found := following_steps(planner, fastest)):
        return found
    raise _failure(planner, best, fastest)


def at_least_cost(found: Found) -> Found:
    """Among the exact pulses near one that was found, go to that with the least penalty."""
    planner, problem = found.planner, found.problem
    if not planner.penalty.terms or not (first := planner.penalty(problem, found.free)[0]):
        return found
    (member,) = problem.members

    def residuals(free: Array) -> tuple[Array, Array]:
        values, jacobian = problem.outcome(member, problem.values(free))
        with np.errstate(all="ignore"):
            return np.nan_to_num(values, nan=1e20), np.nan_to_num(jacobian())

    def objective(free: Array) -> tuple[float, Array]:
        value, gradient = planner.penalty(problem, free)
        return value / first, gradient / first

    rows = independent(residuals(found.free)[1] * np.array([[knob.scale] for knob in problem.knobs]))
    ceilings = [partial(each, problem) for each in planner.ceilings]

    def conditions(free: Array) -> tuple[Array, Array]:
        values, slopes = residuals(free)
        return values[rows], slopes[rows]

    free = constrained.lowest(problem, objective, found.free, 300, negative=ceilings, zero=[conditions])
    for start in gauss_newton.starts(problem, [free], 1e-7):
        if (cheaper := confirmed(planner, problem, start)) and objective(cheaper.free)[0] <= 1:
            return cheaper
    warn("The pulse is exact, but the search for one with a lower penalty has failed. Try another guess.")
    return found
