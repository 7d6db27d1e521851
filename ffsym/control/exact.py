"""An exact protocol that moves only the lab's knobs, within their limits, and its shortest duration."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from ffsym._validate import Array
from ffsym.control import shooting
from ffsym.control.limits import Bounds
from ffsym.control.planner import Planner, Round
from ffsym.control.ramps import Elapsed, Ramp
from ffsym.control.shooting import Problem
from ffsym.dynamics.schedule import Schedule
from ffsym.errors import InfeasibleError, warn

EXACT = 1e-10  # the largest transition amplitude that counts as none
MOST_MODES = 8
_STILL = 1e-6  # a knob that moves by less than this share of its natural change counts as constant
_FIRST_CUT, _LAST_CUT = 0.12, 0.007  # shares by which a duration is shortened
_SHORTEST_PHASE = 0.1  # in radians of the system's unit of frequency; no protocol is made shorter

Attempt = tuple[float, Problem, Array]


class Pulse(NamedTuple):
    """The outcome of one attempt. It has a schedule if the simulator has confirmed that it is exact."""

    schedule: Schedule | None
    free: Array
    residual: float


class Found(NamedTuple):
    """An exact protocol. It `does_nothing` if it holds still the knobs that the ramp or the pulses would move."""

    ramp: Ramp
    schedule: Schedule
    free: Array
    room: float
    does_nothing: bool = False


def attempts(planner: Planner) -> Iterator[Attempt]:
    """Yield the room, the problem and the first guess of each attempt, the most promising first.

    A closed form comes first, unless only forces move. That problem is linear, so any guess leads to a solution if
    there is room for one, and the first round looks among gentler pulses than the closed form.
    """
    sources = [_from_round(planner, stage) for stage in planner.rounds]
    sources.insert(1 if planner.moves_forces_only else 0, _from_closed_form(planner))
    return chain.from_iterable(sources)


def _from_closed_form(planner: Planner) -> Iterator[Attempt]:
    if (offer := planner.from_closed_form()) is not None:
        room, problem, closed_form = offer
        yield from ((room, problem, guess) for guess in shooting.starts(problem, [closed_form]))


def _from_round(planner: Planner, stage: Round) -> Iterator[Attempt]:
    problem = planner.problem(stage.room)
    guesses = shooting.starts(
        problem, planner.swaps(problem) if stage.with_swaps else planner.guesses(problem)
    )
    yield from ((stage.room, problem, guess) for guess in guesses[: stage.guesses])
    for seed in stage.seeds if guesses else ():
        disturbed = shooting.starts(problem, [shooting.wiggled(problem, guesses[0], seed)])
        yield from ((stage.room, problem, guess) for guess in disturbed)


def _solve(planner: Planner, problem: Problem, guess: Array) -> Pulse:
    """Solve, and let the simulator, with its own method and steps, confirm the result."""
    free, residual = shooting.solve(problem, guess)
    if not residual < EXACT:
        return Pulse(None, free, residual)
    schedule = planner.schedule(problem.basis, problem.knobs, free, problem.frequency)
    amplitude = schedule.largest_amplitude()
    return Pulse(schedule if amplitude < EXACT else None, free, amplitude)


def require_possible(planner: Planner) -> None:
    if (modes := planner.bare.system.mode_count) > MOST_MODES:
        raise InfeasibleError(f'"exact" handles {MOST_MODES} modes at most, and this model has {modes}.')
    for name in planner.movable:
        low, high, _ = planner.limits.get(name, Bounds())
        for end, value in zip(("start", "stop"), planner.ends_of(name), strict=True):
            if not low <= value <= high:
                raise InfeasibleError(
                    f"The range of {name}, ({low:g}, {high:g}), leaves out the bare value at the {end}, {value:g}."
                )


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


def search(planner: Planner) -> Found:
    """Find an exact protocol that lasts as long as the planner's ramp."""
    best = math.inf
    for room, problem, guess in attempts(planner):
        pulse = _solve(planner, problem, guess)
        if pulse.schedule is not None:
            if does_nothing := _does_nothing(planner, problem, pulse.schedule):
                _warn_of_doing_nothing(planner)
            return Found(planner.ramp, pulse.schedule, pulse.free, room, does_nothing)
        best = min(best, pulse.residual)
    if best < math.inf:
        reason = f"the best pulse that was found leaves transition amplitudes of {best:.1g}"
    elif any(bounds.slew < math.inf for bounds in planner.limits.values()):
        reason = "no pulse keeps within the limits, as when max_slew is too low to reach the last value"
    else:
        reason = "no pulse keeps within the limits"
    cures = (
        "a longer ramp, another knob or wider limits" if planner.limits else "a longer ramp or another knob"
    )
    raise InfeasibleError(
        f"Moving {' and '.join(planner.movable)} alone cannot be made exact in a duration of "
        f"{planner.bare.duration:.4g}: {', and '.join([reason, *planner.obstacles()])}. Try {cures}, or ask for the "
        "shortest duration that works (shortest=True, --shortest)."
    )


def _any_duration(planner_for: Callable[[float], Planner], durations: list[float]) -> Found:
    for duration in durations:
        try:
            return search(planner_for(duration))
        except InfeasibleError:
            continue
    raise InfeasibleError(
        f"No exact protocol meets these limits in any duration up to {durations[-1]:.4g}. Widen them, or add a knob."
    )


def shortest(planner_for: Callable[[float], Planner], durations: list[float]) -> Found:
    """Shorten an exact protocol, each pulse starting from the last, until 1 % less has no solution nearby."""
    best, cut = _any_duration(planner_for, durations), _FIRST_CUT
    if best.does_nothing:
        return best
    while cut > _LAST_CUT:
        if best.schedule.duration * best.schedule.system.frequency_unit <= _SHORTEST_PHASE:
            warn(
                f"The limits set no shortest duration, so the search has stopped at {best.schedule.duration:.3g}, "
                "where the pulse is huge. Give each knob limits."
            )
            break
        planner = planner_for(best.schedule.duration * (1 - cut))
        problem = planner.problem(room := max(best.room, planner.rounds[1].room))
        problem = replace(problem, basis=problem.basis.with_free(best.free.shape[1]))
        pulses = [_solve(planner, problem, guess) for guess in shooting.starts(problem, [best.free])]
        if pulses and pulses[0].schedule is not None:
            best = Found(planner.ramp, pulses[0].schedule, pulses[0].free, room)
        else:
            cut /= 2
    return best
