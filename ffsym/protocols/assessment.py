"""What a protocol asks of the hardware, and how it bears the hardware's errors."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np

from ffsym._validate import Array
from ffsym.dynamics.drive import PythonSampler
from ffsym.dynamics.integrate import integrate
from ffsym.dynamics.run import Run
from ffsym.dynamics.states import State, check_state
from ffsym.errors import InfeasibleError
from ffsym.protocols.controlled import Controlled
from ffsym.protocols.feasibility import fine_grid, lowest
from ffsym.protocols.limits import Limits
from ffsym.protocols.played import Played
from ffsym.protocols.protocol import Protocol

ERROR = 0.01
_POWER_SHARE = 0.99
_MOST_POINTS = 2**23


@dataclass(frozen=True)
class Assessment:
    """The outcome of `protocol.assess(state)`.

    Attributes
    ----------
    lowest, highest, slew
        For each knob: its extremes, and the largest size of its rate of change.
    bandwidth
        The frequency, in cycles for each unit of time, below which lies 99 % of the power in the rate of
        change of every knob.
    infidelity
        𝒲 of the protocol as it was designed.
    sensitivity
        𝒲 under an error of 1 %, the worse of its two signs. "gain" scales every knob (ω̃_S² about ω_B²),
        "detuning" shifts the swept knob by 1 % of its sweep, and "timing" stretches the clock.
    """

    duration: float
    lowest: Mapping[str, float]
    highest: Mapping[str, float]
    slew: Mapping[str, float]
    bandwidth: float
    infidelity: float
    sensitivity: Mapping[str, float]

    def _summary(self) -> dict[str, Any]:
        return {name: dict(v) if isinstance(v, Mapping) else v for name, v in vars(self).items()}


def _carrier(protocol: Controlled) -> float:
    return protocol._drive.carrier / (2 * math.pi)


def bandwidth(protocol: Controlled) -> float:
    duration, edges = protocol.duration, protocol._edges
    points = 2 ** math.ceil(
        math.log2(max(4096, 8 * _carrier(protocol) * duration, min(4 * len(edges), 2**22)))
    )
    # An even grid may miss a narrow pulse altogether; a grid that follows the edges does not.
    uneven = protocol._sampler(fine_grid(edges, 16 if len(edges) < 10**4 else 1))
    variation, noise = np.abs(np.diff(uneven)).sum(axis=1), 1e-11 * np.abs(uneven).max(axis=1)
    while points <= _MOST_POINTS:
        steps = np.diff(protocol._sampler(np.linspace(0, duration, points + 1)))
        highest = 1
        for row in steps[np.abs(steps).sum(axis=1) > noise * math.sqrt(points)]:
            power = np.abs(np.fft.rfft(row)) ** 2
            power[0] /= 2
            highest = max(highest, int(np.searchsorted(np.cumsum(power), _POWER_SHARE * power.sum())))
        if highest < points / 6 and (np.abs(steps).sum(axis=1) >= 0.8 * variation - 100 * noise).all():
            return highest / duration
        points *= 4
    raise InfeasibleError(
        f'The knobs of "{protocol.name}" jump, or need more than {_MOST_POINTS:,} samples to be resolved. '
        "Use a smoother or shorter protocol, or a slower drive."
    )


def extremes(protocol: Controlled) -> Array:
    """Rows of the lowest value, the highest value and the largest rate of change, with a column a knob."""
    duration, sampler = protocol.duration, protocol._sampler
    points = min(max(2000, int(16 * _carrier(protocol) * duration)), _MOST_POINTS)
    grid = np.union1d(fine_grid(protocol._edges, 8), np.linspace(0, duration, points))
    step = 1e-3 * min(duration / points, float(np.median(np.diff(grid))))

    def rates(t: Array) -> Array:
        before, after = np.maximum(t - step, 0), np.minimum(t + step, duration)
        return np.abs(sampler(after) - sampler(before)) / (after - before)

    def extreme(function: Callable[[Array], Array], k: int, sign: int) -> float:
        return sign * lowest(lambda t: sign * function(t)[k], grid)[1] + 0.0

    kinds = ((sampler, 1), (sampler, -1), (rates, -1))
    return np.array([[extreme(f, k, sign) for k in range(len(protocol.knobs))] for f, sign in kinds])


def _miscalibrated(protocol: Controlled, gain: float = 0, detuning: float = 0, timing: float = 0) -> Played:
    origins, (first, last) = protocol._origins[:, None], protocol._rest[0]

    def knobs(t: Array) -> Array:
        values = protocol._sampler(np.minimum(t / (1 + timing), protocol.duration))
        values += gain * (values - origins)
        values[0] += detuning * abs(last - first)
        return values

    edges, longest = protocol._edges * (1 + timing), protocol._drive.longest
    return Played(protocol.name, protocol.knobs, protocol, PythonSampler(knobs), edges, {}, longest)


def assess(protocol: Controlled, state: State) -> Assessment:
    check_state(state)._check(protocol._mode_count)

    def infidelity(each: Controlled, tol: float) -> float:
        return Run(each, state, integrate(each._drive, tol, quiet=True)).infidelity

    width, designed = bandwidth(protocol), infidelity(protocol, 1e-12)
    low, high, slew = (
        MappingProxyType(dict(zip(protocol.knobs, row, strict=True))) for row in extremes(protocol).tolist()
    )
    sensitivity = {
        kind: max(infidelity(_miscalibrated(protocol, **{kind: size}), 1e-9) for size in (ERROR, -ERROR))
        for kind in ("gain", "detuning", "timing")
    }
    return Assessment(protocol.duration, low, high, slew, width, designed, MappingProxyType(sensitivity))


def require_within(protocol: Protocol, limits: Limits) -> None:
    low, high, slew = (dict(zip(protocol.knobs, row, strict=True)) for row in extremes(protocol))
    coupling = max(high["coupling"], -low["coupling"])
    fastest = max(slew["coupling"], slew["omega_s2"] / protocol.pair.omega_b**2)
    floor, ceiling = limits.omega_s2_range
    faults = {
        f"its coupling reaches {coupling:.4g}": coupling > limits.max_coupling,
        f"omega_s2 falls to {low['omega_s2']:.4g}": low["omega_s2"] < floor,
        f"omega_s2 rises to {high['omega_s2']:.4g}": high["omega_s2"] > ceiling,
        f"its slew rate reaches {fastest:.4g}": fastest > limits.max_slew * (1 + 1e-6),
    }
    if broken := [fault for fault, found in faults.items() if found]:
        raise InfeasibleError(
            f'"{protocol.name}" breaks the limits: {", and ".join(broken)}. Use a lower speed, or the protocol '
            '"exact", which is designed within them.'
        )
