"""The shortest exact protocol: steps that switch, a smooth pulse that follows them, or else one cut after another."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ffsym.control.search import gauss_newton
from ffsym.control.search.basis import Steps
from ffsym.control.search.exact import EXACT, Found, confirmed, following_steps, search
from ffsym.control.search.planner import Planner
from ffsym.control.search.switching import Switching, least_time
from ffsym.errors import InfeasibleError, warn

_FIRST_CUT, _LAST_CUT = 0.12, 0.007  # shares by which a duration is shortened
_LAST_CUT_OF_STEPS = 0.001
_SHORTEST_PHASE = 0.1  # in radians of the system's unit of frequency; no protocol is made shorter
_ALLOWANCES = (0.025, 0.04, 0.07, 0.12)  # shares of the least time that are added for a pulse to be smooth

PlannerFor = Callable[[float], Planner]


def _warn_of_no_limit(duration: float) -> None:
    warn(
        f"The limits set no shortest duration, so the search has stopped at {duration:.3g}, where the pulse is huge. "
        "Give each knob limits."
    )


def _as_steps(planner_for: PlannerFor, fastest: Switching) -> Found | None:
    planner = planner_for(fastest.duration)
    edges = np.append(0, np.cumsum(fastest.widths))
    problem = planner.problem(1.0, Steps(edges / edges[-1] * planner.bare.duration))
    knobs = planner.knobs_within_limits(1.0, fastest.levels)
    schedule = planner.schedule(problem.basis, knobs, fastest.levels, planner.bare.frequency)
    if not schedule.miss_of_goal() < EXACT:
        return None
    if not fastest.is_limited:
        _warn_of_no_limit(fastest.duration)
    return Found(planner, problem, fastest.levels, schedule)


def _by_switching(planner_for: PlannerFor, durations: list[float]) -> Found | None:
    planner = planner_for(durations[0])
    is_steps = planner.request.shape == "steps"
    if not planner.can_switch or planner.request.steps or not (is_steps or planner.sharpens):
        return None
    if planner.has_unlimited_force and not is_steps:
        return None
    if planner.is_done_at_rest or (fastest := least_time(planner_for, durations)) is None:
        return None
    if is_steps:
        return _as_steps(planner_for, fastest)
    for allowance in _ALLOWANCES if fastest.is_limited else ():
        if found := following_steps(planner_for(fastest.duration * (1 + allowance)), fastest):
            return found
    return None


def _any_duration(planner_for: PlannerFor, durations: list[float]) -> Found:
    for duration in durations:
        try:
            return search(planner_for(duration))
        except InfeasibleError:
            continue
    raise InfeasibleError(
        f"No exact protocol meets these limits in any duration up to {durations[-1]:.4g}. Widen them, or add a knob."
    )


def _by_cuts(planner_for: PlannerFor, best: Found) -> Found:
    """Shorten a protocol, each pulse starting from the last, until a little less has no solution nearby."""
    cut, is_steps = _FIRST_CUT, isinstance(best.problem.basis, Steps)
    while cut > (_LAST_CUT_OF_STEPS if is_steps else _LAST_CUT):
        duration = best.schedule.duration
        best.planner.watch.offer(-1 / duration, f"a duration of {duration:.6g}", best.pulse)
        if duration * best.schedule.system.frequency_unit <= _SHORTEST_PHASE:
            _warn_of_no_limit(duration)
            break
        planner = planner_for(duration * (1 - cut))
        room = max(best.room, planner.rounds[1].room)
        problem = planner.problem(room, best.problem.basis.lasting(planner.bare.duration))
        margin = 0.003 if is_steps else 0.03
        guesses = gauss_newton.starts(problem, [best.free], margin)
        if guesses and (found := confirmed(planner, problem, guesses[0])):
            best = replace(found, room=room)
        else:
            cut /= 2
    return best


def shortest(planner_for: PlannerFor, durations: list[float]) -> Found:
    """Find the shortest exact protocol, from first guesses that last one of the `durations`."""
    if (planner := planner_for(durations[0])).has_own_goal and planner.is_done_at_rest:
        raise InfeasibleError(
            "The modes hold this target from the start, so there is no shortest pulse for it."
        )
    if found := _by_switching(planner_for, durations):
        return found
    found = _any_duration(planner_for, durations)
    return found if found.does_nothing else _by_cuts(planner_for, found)
