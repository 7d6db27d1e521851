"""How long the integrator's steps are, where they must end, and what error they leave."""

from typing import Any

import numpy as np
from numba.extending import register_jitable

from ffsym._validate import Array
from ffsym.numerics.jit import jit
from ffsym.numerics.step import EPSILON

STEP_PHASE = 6.0  # radians of the fastest oscillation in one step, before any refinement
LONG_STEP_PHASE = 11.0  # quicker, but such a step's series loses one more digit to cancellation
BURST = 50_000  # the most steps between returns to Python, where Ctrl-C is heard
FINEST_TOLERANCE = EPSILON / 16  # a step's own rounding is larger than this
GROUPS = 2  # of eight steps, that compiled curves sample in one call
_LARGE_COST = 24_000  # measured: from here on, a step is quicker on the columns of the propagator
_BURST_COST = 10_000_000  # about a fifth of a second


@register_jitable
def _step_cost(size: int, entries: int) -> int:
    """Estimate the work in one step of a flow with this many entries, in units of about 20 ns."""
    return size * (size + entries)


@register_jitable
def is_large(size: int, entries: int) -> bool:
    """Say whether a flow is to be stepped by `columns`, and not by `step`."""
    return _step_cost(size, entries) >= _LARGE_COST


@register_jitable
def burst_steps(size: int, entries: int) -> int:
    """Return how many steps of a flow to take before returning to Python."""
    return min(_BURST_COST // _step_cost(size, entries) + 1, BURST)


@register_jitable
def first_tolerance(tol: float, steps: float, moving_entries: int) -> float:
    """Return the tolerance for one step to try first, in a run of about this many.

    The error of each moving entry of the flow counts. Many of them also need more steps than the phase suggests.
    """
    return max(tol / max(40 * steps, 160 * moving_entries), FINEST_TOLERANCE)


@register_jitable
def step_phase(tol: float, phase: float) -> float:
    """Choose long steps if, over a run of this phase, their rounding stays well below `tol`."""
    return LONG_STEP_PHASE if rounding_error(20.0, 0.0, phase, LONG_STEP_PHASE) < tol else STEP_PHASE


@register_jitable
def rounding_error(reach: float, noise: float, phase: float, step: float) -> Any:
    """Noise in the samples adds at random. The rounding of a frequency, and of each step's sum, adds up."""
    cancellation = np.e ** (max(step - STEP_PHASE, 0.0) / 2)
    return reach * (noise**0.5 + EPSILON * cancellation * (4 + phase / 4))


@jit
def edges_around(landmarks: Array, peaks: Array, longest: float) -> Array:
    """Return the landmarks, and times that close in on each peak so that no step can miss it.

    Each row of `peaks` is a time and a width; one with a NaN is skipped. The first and last landmarks are the ends.
    """
    times, start, end = list(landmarks), landmarks[0], landmarks[-1]
    for centre, width in peaks:
        if not width > 0 or not start <= centre <= end:
            continue
        times.append(centre)
        offset = width / 2
        while offset < min(3 * longest, end - start):
            times.extend([t for t in (centre - offset, centre + offset) if start < t < end])
            offset = max(offset + width / 2, 1.6 * offset)
    return np.unique(np.array(times))


def graded(edges: Array) -> Array:
    """Add edges, so that next to a short interval the lengths grow gradually and no tail is stepped over."""
    widths, found = np.diff(edges), [edges]
    for side, start, neighbour in ((1, edges[1:-1], widths[:-1]), (-1, edges[1:-1], widths[1:])):
        room, offset = widths[1:] if side > 0 else widths[:-1], 2 * neighbour
        while (fits := 2 * offset < room).any():
            found.append((start + side * offset)[fits])
            offset = 3 * offset
    return np.unique(np.concatenate(found))
