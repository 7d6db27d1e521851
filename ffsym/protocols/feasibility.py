"""Whether a protocol exists for a pair and a ramp and, if not, what would work."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ffsym._validate import Array
from ffsym.dynamics.pair import OscillatorPair
from ffsym.errors import InfeasibleError
from ffsym.protocols.code import Code
from ffsym.protocols.protocol import resonance_edges
from ffsym.protocols.ramps import Ramp, SmoothRamp


def require_stable_and_gapped(pair: OscillatorPair, ramp: Ramp) -> None:
    low, high = ramp._range
    if 1 + low <= pair.gamma**2:
        name = "start" if low == ramp.start else "stop" if low == ramp.stop else "lambda"
        other = f", or |gamma| < {math.sqrt(1 + low):.6g}" if low > -1 else ""
        raise InfeasibleError(
            f"The pair is unstable at {name} = {low:g}, where 1 + lambda <= gamma^2. "
            f"Use {name} > {pair.gamma**2 - 1:.6g}{other}."
        )
    if pair.gamma == 0 and low <= 0 <= high:
        raise InfeasibleError(
            "With gamma = 0 the two modes meet at lambda = 0, and no adiabatic state leads through. "
            "Use a gamma that is not 0, or a start and a stop on the same side of the resonance."
        )


def fine_grid(edges: Array, points: int = 48) -> Array:
    """Times that resolve the slow controls: some between each two edges, and many over the first and last."""
    inner = edges[:-1, None] + np.diff(edges)[:, None] * np.linspace(0, 1, points, endpoint=False)
    return np.append(inner, edges[-1])


def margins(pair: OscillatorPair, ramp: Ramp, code: Code, t: Array) -> tuple[Array, Array]:
    """M⁻¹ and z²."""
    inverse_mass, z2 = code["controls"].margins(ramp._derivatives(t, code), pair.gamma, pair.omega_b)
    return inverse_mass, z2


def scan_times(pair: OscillatorPair, ramp: Ramp) -> Array:
    return np.union1d(fine_grid(resonance_edges(pair, ramp), 24), ramp._grid(200))


def lowest(function: Callable[[Array], Array], grid: Array) -> tuple[float, float]:
    """The time and the value of the minimum: every dip that the grid shows is narrowed down."""
    values = function(grid)
    padded = np.concatenate([[np.inf], values, [np.inf]])
    dips = np.flatnonzero((values <= padded[:-2]) & (values <= padded[2:]))
    dips = dips[np.argsort(values[dips])[:16]]
    left, right = grid[np.maximum(dips - 1, 0)], grid[np.minimum(dips + 1, len(grid) - 1)]
    best = (float(values.min()), float(grid[values.argmin()]))
    for _ in range(3):
        times = np.linspace(left, right, 65, axis=1)
        found = function(times.ravel()).reshape(times.shape)
        best = min(best, (float(found.min()), float(times.flat[found.argmin()])))
        centre, rows = found.argmin(axis=1), np.arange(len(dips))
        left, right = times[rows, np.maximum(centre - 1, 0)], times[rows, np.minimum(centre + 1, 64)]
    return best[1], best[0]


def lowest_inverse_mass(pair: OscillatorPair, ramp: Ramp, code: Code) -> tuple[float, float]:
    return lowest(lambda t: margins(pair, ramp, code, t)[0], scan_times(pair, ramp))


def _boundary(works: Callable[[float], bool], bad: float, good: float) -> float:
    """A value with three digits that works, next to the boundary between `bad` and `good`."""
    for _ in range(12):
        middle = math.sqrt(bad * good)
        bad, good = (bad, middle) if works(middle) else (middle, good)
    unit = 10.0 ** (math.floor(math.log10(good)) - 2)
    short = unit * (math.ceil(good / unit) if good > bad else math.floor(good / unit))
    return short if works(short) else good


def _remedies(pair: OscillatorPair, ramp: Ramp, code: Code) -> list[str]:
    def works(candidate: Ramp) -> bool:
        return lowest_inverse_mass(pair, candidate, code)[1] > 0

    found = []
    factor = next((2.0**k for k in range(1, 41) if works(ramp._slowed(2.0**k))), None)
    if isinstance(ramp, SmoothRamp):
        smooth, widest = ramp, abs(ramp.stop - ramp.start) / 2

        def works_rounded(rounding: float) -> bool:
            return rounding <= widest and works(replace(smooth, rounding=rounding))

        wider = next((r for r in np.geomspace(ramp.rounding, widest, 9)[1:] if works_rounded(r)), None)
        if wider is not None:
            found.append(f"rounding >= {_boundary(works_rounded, ramp.rounding, wider):.12g}")
        if factor is not None:
            slow = ramp.speed / factor
            speed = _boundary(lambda speed: works(replace(smooth, speed=speed)), 2 * slow, slow)
            found.append(f"speed <= {speed:.12g}")
    elif factor is not None:
        long = ramp.duration * factor
        duration = _boundary(lambda duration: works(ramp._slowed(duration / ramp.duration)), long / 2, long)
        found.append(f"the same shape with duration >= {duration:.12g}")
    return found


def require_positive_mass(label: str, pair: OscillatorPair, ramp: Ramp, code: Code) -> None:
    time, value = lowest_inverse_mass(pair, ramp, code)
    if value <= 0:
        remedies = " or ".join(_remedies(pair, ramp, code))
        raise InfeasibleError(
            f"{label} does not exist for this ramp: 1/M falls to {value:.3g} at t = {time:.3g}, because the ramp "
            f'changes speed too suddenly. Use {remedies + ", or " if remedies else ""}the protocol "exact".'
        )
