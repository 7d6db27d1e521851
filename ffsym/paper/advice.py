"""Warnings for a closed form of the pair that exists, but cannot be expected to work."""

import math
from typing import Any

import numpy as np

from ffsym.control.emitted import INSTALLED
from ffsym.control.ramps import Ramp, SmoothRamp
from ffsym.dynamics.schedule import Schedule
from ffsym.dynamics.states import Fock
from ffsym.errors import warn
from ffsym.paper.feasibility import margins
from ffsym.paper.oscillators import Oscillators
from ffsym.paper.resonances import crossings, envelope_rate, resonance_edges, scan_times

RW_RANGE = 0.5  # the largest λ̇/(ω_B γ) at resonance without a warning; 𝒲 is about 1e-3 there
_SCALE_SEPARATION = 5.0
_NOTABLE_FLOOR = 1e-8


def advise_on_drive(pair: Oscillators, ramp: Ramp, drive: float, averaged: Schedule) -> None:
    """Warn if a Floquet drive is too slow to average out, or if it cannot supply the z² that is needed."""
    grid = scan_times(pair, ramp)
    omega_s2, omega_b2, coupling = averaged.curves(grid)
    stiffest = np.maximum(np.abs(omega_s2), omega_b2) + np.abs(coupling) * pair.omega_b**2
    scale = max(math.sqrt(stiffest.max()), envelope_rate(pair, ramp))
    if drive < _SCALE_SEPARATION * scale:
        warn(
            f"floquet_frequency = {drive:g} is not the fastest scale: the slow controls reach {scale:.3g}, so the "
            f"drive will not average out. Use floquet_frequency >= {1.01 * _SCALE_SEPARATION * scale:.3g}."
        )
    z2 = margins(pair, ramp, INSTALLED, grid)[1]
    # To first order the missing stiffness moves an amplitude of ∫|z²|dt/2ω; only if that is large is more needed.
    missing = np.trapezoid(np.abs(omega_b2 - pair.omega_b**2 - z2), grid) / pair.omega_b
    if (
        100 * missing**2 > _NOTABLE_FLOOR
        and (floor := averaged.simulated_infidelity(Fock(1, 1), 1e-10)) > _NOTABLE_FLOOR
    ):
        warn(
            f"z² falls to {z2.min():.2g}, and the drive cannot make it negative. Clipping it leaves an infidelity "
            f'of {floor:.1e} for Fock(1, 1), at any floquet_frequency. Use a lower speed, or the protocol "exact".'
        )


def rw_excess(lam: Any, speed: Any, gamma: Any, omega_b: Any) -> Any:
    """Say how many times too fast RW-FF is: the coupling that it adds must stay small, and so must λ̇/ω_B."""
    return np.maximum(4 * abs(gamma) / (lam**2 + 4 * gamma**2), 1) * speed / (omega_b * RW_RANGE)


def rw_warning(excess: float) -> str:
    return (
        f"RW-FF is out of its range: it needs speed << omega_b * gamma, and this ramp is {excess:.3g} times "
        'too fast for it to be accurate. Slow the ramp by that factor, or use the protocol "exact".'
    )


def rw_warnings(speed: Any, gamma: Any, omega_b: Any) -> list[str]:
    """Return the warning, or an empty text, for each run of a batch that crosses the resonance at its top speed."""
    return [
        rw_warning(excess) if excess > 1 else "" for excess in rw_excess(0, speed, gamma, omega_b).tolist()
    ]


def crosses_at_top_speed(ramp: Ramp) -> bool:
    """Whether the resonance is where RW-FF does worst."""
    return isinstance(ramp, SmoothRamp) and crossings(ramp)[0][1] == 0


def advise_on_rw(pair: Oscillators, ramp: Ramp) -> None:
    lam: Any
    speed: Any
    if crosses_at_top_speed(ramp):
        _, lam, speed = crossings(ramp)[0]
    else:
        lam, speed = ramp.derivatives(np.union1d(ramp.grid(100), resonance_edges(pair, ramp)))[:2]
    if (excess := np.max(rw_excess(lam, abs(speed), pair.gamma, pair.omega_b))) > 1:
        warn(rw_warning(excess))
