"""Where a ramp takes the pair through its resonance at λ = 0, and how quickly."""

import math
from functools import lru_cache

import numpy as np

from ffsym._validate import Array
from ffsym.control.ramps import Ramp, SmoothRamp
from ffsym.numerics.search import fine_grid
from ffsym.numerics.stepping import STEP_PHASE, edges_around
from ffsym.paper.oscillators import Oscillators, highest_frequency


@lru_cache(maxsize=64)
def crossings(ramp: Ramp) -> tuple[tuple[float, float, float], ...]:
    """List the time, λ and |λ̇| where λ crosses 0 or, if it never does, where it comes nearest."""
    low, high = ramp.span
    if isinstance(ramp, SmoothRamp) and low + ramp.rounding <= 0 <= high - ramp.rounding:
        return (((abs(ramp.start) + ramp.rounding) / ramp.speed, 0.0, ramp.speed),)
    from scipy.optimize import brentq

    grid = ramp.grid()
    lam = ramp(grid)
    changes = np.flatnonzero(np.sign(lam[:-1]) != np.sign(lam[1:]))
    times = [brentq(ramp, grid[k], grid[k + 1], xtol=1e-15 * ramp.duration) for k in changes]
    times = times or [grid[np.argmin(np.abs(lam))]]
    return tuple((float(t), float(ramp(t)), abs(float(ramp.derivatives(t)[1]))) for t in times)


def peaks(gammas: Array, ramp: Ramp) -> Array:
    """Return, for each γ, rows of the time of a crossing and of how long it takes."""
    found = np.empty((len(gammas), len(crossings(ramp)), 2))
    for k, (time, lam, speed) in enumerate(crossings(ramp)):
        found[:, k, 0], found[:, k, 1] = time, np.hypot(lam, 2 * gammas) / speed if speed else ramp.duration
    return found


def resonance_edges(pair: Oscillators, ramp: Ramp) -> Array:
    """Return the ramp's landmarks, and times that close in on each resonance."""
    longest = STEP_PHASE / highest_frequency(pair.omega_b, pair.gamma, ramp.span[1])
    return edges_around(np.array(ramp.landmarks), peaks(np.array([pair.gamma]), ramp)[0], longest)


def scan_times(pair: Oscillators, ramp: Ramp) -> Array:
    """Return times that resolve the slow controls."""
    return np.union1d(fine_grid(resonance_edges(pair, ramp), 24), ramp.grid(200))


def envelope_rate(pair: Oscillators, ramp: Ramp) -> float:
    """Return one over the shortest time in which the slow controls change: at a resonance, or as the ramp starts."""
    crossing = max(speed / math.hypot(lam, 2 * pair.gamma) for _, lam, speed in crossings(ramp))
    return max(crossing, 4 / ramp.joints[1])
