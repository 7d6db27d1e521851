"""Finding where the knobs of a schedule jump. No step of the integrator crosses a jump, so each is at an edge."""

import math

import numpy as np

from ffsym._validate import Array
from ffsym.dynamics.schedule import Schedule
from ffsym.numerics.search import fine_grid

_NEAR, _FAR = 1e-13, 1e-11  # distances from an edge, as shares of the duration
_OF_RANGE, _OF_SIZE = 1e-6, 1e-11  # a smaller change, relative to a knob's range or its size, may be noise


def jumps_of(schedule: Schedule) -> dict[str, Array]:
    """Return the times of the jumps, for each knob that has any.

    Across a jump, a knob changes about as much in a very short time as in one that is a hundred times as long.
    """
    if not schedule.knobs:
        return {}
    duration, edges = schedule.duration, schedule.edges

    def change(share: float) -> Array:
        before, after = (np.clip(edges + side * share * duration, 0, duration) for side in (-1, 1))
        return np.abs(schedule.curves(after) - schedule.curves(before))

    values, near = schedule.curves(fine_grid(edges, 2)), change(_NEAR)
    noise = np.maximum(_OF_RANGE * np.ptp(values, axis=1), _OF_SIZE * np.abs(values).max(axis=1))
    is_a_jump = (near > noise[:, None]) & (near > 0.9 * change(_FAR))
    found = {knob: edges[row] for knob, row in zip(schedule.knobs, is_a_jump, strict=True) if row.any()}
    return {
        knob: times[np.diff(times, prepend=-math.inf) > 2 * _NEAR * duration] for knob, times in found.items()
    }


def steps_between_jumps(schedule: Schedule, jumps: dict[str, Array], times: Array) -> Array:
    """Return the change of each knob from each time to the next, or 0 where that knob jumps between them."""
    steps, margin = np.diff(schedule.curves(times)), 2 * _NEAR * schedule.duration
    for knob, at in jumps.items():
        holds_a_jump = np.searchsorted(at, times[1:] + margin) > np.searchsorted(at, times[:-1] - margin)
        steps[schedule.knobs.index(knob), holds_a_jump] = 0
    return steps


def shortest_stretch(jumps: dict[str, Array]) -> float:
    """Return the least time between two jumps of one knob, which is infinite if none jumps twice."""
    return min((float(np.diff(at).min(initial=math.inf)) for at in jumps.values()), default=math.inf)
