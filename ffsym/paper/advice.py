"""Warnings for a closed form of the pair that exists, but cannot be expected to work.

An approximate protocol that keeps to its rule of thumb can still fail, as on a ramp that starts suddenly. So unless a
cautious estimate clears it, it is tried on one state and judged by the result.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ffsym._validate import Array
from ffsym.control.emitted import INSTALLED
from ffsym.control.ramps import Ramp, SmoothRamp
from ffsym.dynamics import observables
from ffsym.dynamics.batch import Batch
from ffsym.dynamics.integrate import integrate
from ffsym.dynamics.schedule import Schedule
from ffsym.dynamics.states import Fock, moments_of
from ffsym.errors import InfeasibleError, warn
from ffsym.numerics.step import Indices
from ffsym.paper.feasibility import margins
from ffsym.paper.oscillators import Oscillators
from ffsym.paper.resonances import envelope_rate, resonance_edges, scan_times

RW_RANGE = 0.5  # the largest λ̇/(ω_B γ) at resonance without a warning; 𝒲 is about 1e-3 there
_SCALE_SEPARATION = 5.0
_NOTABLE_FLOOR = 1e-8
_TRIAL_STATE = Fock(3, 1)
_TRIAL_TOLERANCE = 1e-6
_TRIAL_STEPS = 200_000  # a longer protocol is not tried
_POOR_INFIDELITY = 1e-2
_POOR_QUANTA = 0.1  # the change in the occupation of a mode
# Random ramps set the estimates below which no trial is needed: none of those that pass them has a poor result.
_HARMLESS_KICK = 0.007
_HARMLESS_DRIVE = 0.02
_AMPLE_SEPARATION = 12.0
_RW_CURE = 'Use a slower or a smoother ramp, or the protocol "exact".'
_DRIVE_CURE = 'Use a higher floquet_frequency, a slower ramp, or the protocol "exact".'


def _verdict(label: str, infidelity: float, occupations: Array, cure: str) -> str:
    """Return the warning for a poor result of a trial, or an empty text."""
    lower, upper = occupations.tolist()
    if infidelity <= _POOR_INFIDELITY and max(abs(lower - 3), abs(upper - 1)) <= _POOR_QUANTA:
        return ""
    return (
        f"{label} is not accurate on this ramp: it takes Fock(3, 1) to occupations of {lower:.3g} and {upper:.3g}, "
        f"with an infidelity of {infidelity:.2g}. {cure}"
    )


def _try_out(label: str, schedule: Schedule, cure: str) -> None:
    """Simulate a protocol roughly, and warn if the result is poor."""
    try:
        propagator = integrate(
            schedule.drive, _TRIAL_TOLERANCE, max_steps=_TRIAL_STEPS, quiet=True
        ).propagator
    except InfeasibleError:  # it is too long for a trial, or `simulate` will say why it cannot be run
        return
    moved = schedule.moved(propagator[None], schedule.ends)
    (occupations,) = observables.occupations(
        moved, moments_of(_TRIAL_STATE, schedule.ends.before.frequencies)
    )
    if message := _verdict(label, schedule.infidelity(_TRIAL_STATE, propagator), occupations, cure):
        warn(message)


def advise_on_drive(pair: Oscillators, ramp: Ramp, schedule: Schedule, averaged: Schedule) -> None:
    """Warn if a Floquet drive is too slow to average out, cannot supply the z² that is needed, or does poorly."""
    drive = schedule.carrier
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
    # Averaging misses a share of about (scale/Ω)² of the stiffness that the drive supplies.
    supplied = np.trapezoid(np.abs(omega_b2 - pair.omega_b**2), grid) / pair.omega_b
    error = (1 + max(ramp.span[1], 0)) * supplied * (scale / drive) ** 2
    is_doubtful = error > _HARMLESS_DRIVE or drive < _AMPLE_SEPARATION * scale
    if drive >= _SCALE_SEPARATION * scale and is_doubtful:
        _try_out("FE-FF", schedule, _DRIVE_CURE)


def rw_excess(lam: Any, speed: Any, gamma: Any, omega_b: Any) -> Any:
    """Say how many times too fast RW-FF is: the coupling that it adds must stay small, and so must λ̇/ω_B."""
    return np.maximum(4 * abs(gamma) / (lam**2 + 4 * gamma**2), 1) * speed / (omega_b * RW_RANGE)


def rw_warning(excess: float) -> str:
    return (
        f"RW-FF is out of its range: it needs speed << omega_b * gamma, and this ramp is {excess:.3g} times "
        'too fast for it to be accurate. Slow the ramp by that factor, or use the protocol "exact".'
    )


def rw_kick(shape: tuple[Any, ...], order: int, gamma: Any, omega_b: Any) -> Any:
    """Estimate from above the amplitude that RW-FF excites as a `SmoothRamp` through the resonance starts and stops.

    `shape` is its start, stop, speed and rounding. A rise that lasts many radians of the slower mode excites little.
    """
    start, stop, speed, rounding = shape
    middle, half = (start + stop) / 2, abs(stop - start) / 2
    low, nearest = middle - half, half - abs(middle) - rounding
    softest = 1 + low / 2 - (low**2 / 4 + gamma**2) ** 0.5
    sudden = speed / omega_b * (1 / (nearest**2 + 4 * gamma**2) + softest**-1.5)
    steepness = max(1.0, (order + 1) / 7) ** 0.5  # a smoothstep of high order rises in a part of its time
    radians = omega_b * softest**0.5 * 2 * rounding / (speed * steepness)
    return (1 + middle + half) * sudden * np.minimum(1, 10 / radians) ** min(4, order + 1)


def rw_warnings(
    shape: tuple[Any, ...], order: int, gamma: Any, omega_b: Any, batch_of: Callable[[Indices], Batch]
) -> list[str]:
    """Say what `advise_on_rw` would of each run of a batch that crosses the resonance at its top speed.

    `batch_of` makes a batch of those runs that need a trial. A run with no warning gets an empty text.
    """
    excess = rw_excess(0, shape[2], gamma, omega_b)
    messages = [rw_warning(each) if each > 1 else "" for each in excess.tolist()]
    doubtful = np.flatnonzero((excess <= 1) & (rw_kick(shape, order, gamma, omega_b) > _HARMLESS_KICK))
    if len(doubtful):
        batch = batch_of(doubtful)
        trial = batch.simulate(moments_of(_TRIAL_STATE, batch.ends.before.frequencies), _TRIAL_TOLERANCE)
        for run, infidelity, occupations in zip(doubtful, trial.infidelity, trial.occupations, strict=True):
            messages[run] = _verdict("RW-FF", infidelity, occupations, _RW_CURE)
    return messages


def crosses_at_top_speed(ramp: Ramp) -> bool:
    """Whether the resonance is where RW-FF does worst."""
    if not isinstance(ramp, SmoothRamp):
        return False
    low, high = ramp.span
    return low + ramp.rounding <= 0 <= high - ramp.rounding


def advise_on_rw(pair: Oscillators, ramp: Ramp, schedule: Schedule) -> None:
    """Warn if RW-FF is too fast, or does poorly."""
    if isinstance(ramp, SmoothRamp) and crosses_at_top_speed(ramp):
        excess = rw_excess(0, ramp.speed, pair.gamma, pair.omega_b)
        kick = rw_kick(
            (ramp.start, ramp.stop, ramp.speed, ramp.rounding), ramp.order, pair.gamma, pair.omega_b
        )
    else:
        lam, speed = ramp.derivatives(np.union1d(ramp.grid(100), resonance_edges(pair, ramp)))[:2]
        excess, kick = np.max(rw_excess(lam, abs(speed), pair.gamma, pair.omega_b)), np.inf
    if excess > 1:
        warn(rw_warning(excess))
    elif kick > _HARMLESS_KICK:
        _try_out("RW-FF", schedule, _RW_CURE)
