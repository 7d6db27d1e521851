"""The propagator of a `Drive`, to a tolerance."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from ffsym._validate import Array, positive
from ffsym.dynamics.drive import Drive
from ffsym.errors import AccuracyWarning, InfeasibleError, InputError, warn
from ffsym.numerics import propagation
from ffsym.numerics.batch import magnification
from ffsym.numerics.propagation import Progress, Settings
from ffsym.numerics.stepping import (
    FINEST_TOLERANCE,
    GROUPS,
    STEP_PHASE,
    burst_steps,
    first_tolerance,
    rounding_error,
    step_phase,
)

MAX_STEPS = 100_000_000  # a few minutes
TOLERANCES = (1e-15, 1e-2)
_NO_MESH = np.empty(0)
_identity = cache(np.eye)
_ATTEMPTS = 4
_AMPLIFIED = 1e3  # a growth beyond this is named as the cause of an error
_CALLBACK_GROUPS = 16  # a call back into Python is slow, so it samples many more steps at once
_UNSTABLE = "The motion grows beyond the range of floating point: the drive is unstable."


class Solution(NamedTuple):
    """The propagator at the end and at the times that were asked for, and a bound on any entry's error."""

    propagator: Array
    along_the_way: Array | None
    error: float
    steps: int
    step_tolerance: float


def checked_tolerance(tol: float) -> float:
    tol = positive("tol", tol)
    if not TOLERANCES[0] <= tol <= TOLERANCES[1]:
        raise InputError(f"tol must be from 1e-15 to 1e-2, not {tol:g}.")
    return tol


def expected_steps(drive: Drive) -> float:
    return drive.duration / drive.step(STEP_PHASE) + len(drive.edges)


def refuse_if_long(steps: float, max_steps: float) -> None:
    if steps > max_steps:
        raise InfeasibleError(
            f"This run needs at least {steps:.2g} steps, more than max_steps = {max_steps:.2g}, and could take "
            f"hours. Use a higher speed or a lower drive frequency, or allow it with max_steps={10 * steps:.0e} "
            "(--max-steps)."
        )


def _settings(drive: Drive, longest: float, tolerance: float, budget: int | None = None) -> Settings:
    if budget is None:
        budget = burst_steps(drive.flow.size, len(drive.flow.weights))
    groups = _CALLBACK_GROUPS if drive.coefficients.calls_back else GROUPS
    return Settings(longest, drive.carrier, drive.jitter, tolerance, budget, groups)


def _burst(drive: Drive, edges: Array, settings: Settings, progress: Progress) -> Array | None:
    """Take one burst of steps. Return the edges that are left, or None at the end."""
    status = drive.coefficients.run(propagation.propagate, drive.flow, edges, settings, progress)
    if status == propagation.DONE:
        return None
    if status == propagation.OVERFLOW:
        raise InfeasibleError(_UNSTABLE)
    time = progress.tally[propagation.TIME]
    if status != propagation.PAUSED:
        fault = "is not finite" if status == propagation.NOT_FINITE else "is singular"
        raise InfeasibleError(f"The Hamiltonian {fault} near t = {time:.6g}.")
    return drive.between(time, edges[-1])


def _advance(drive: Drive, edges: Array, settings: Settings, progress: Progress, max_steps: float) -> None:
    while (left := _burst(drive, edges, settings, progress)) is not None:
        refuse_if_long(progress.tally[propagation.STEPS], max_steps)
        edges = left


def _attempt(
    drive: Drive, settings: Settings, times: Array | None, max_steps: float
) -> tuple[Progress, Array | None, float]:
    """Integrate once. Also return the propagators at `times`, and the most that any of them magnifies errors."""
    size, is_orthogonal = drive.flow.size, drive.flow.is_orthogonal
    progress = Progress(_identity(size).copy(), np.zeros(4), _NO_MESH)
    if times is None:
        _advance(drive, drive.edges, settings, progress, max_steps)
        return progress, None, magnification(progress.propagator, is_orthogonal)
    snapshots = np.empty((len(times) + 1, size, size))
    for k, (start, end) in enumerate(zip([drive.edges[0], *times], [*times, drive.edges[-1]], strict=True)):
        if end > start:
            _advance(drive, drive.between(start, end), settings, progress, max_steps)
        snapshots[k] = progress.propagator
    return progress, snapshots[:-1], magnification(snapshots.reshape(-1, size), is_orthogonal)


def integrate(
    drive: Drive, tol: float, *, times: Array | None = None, max_steps: float = MAX_STEPS, quiet: bool = False
) -> Solution:
    """Integrate from the first edge to the last. `times`, sorted and within the run, are also reported.

    Warns, unless `quiet`, if rounding keeps the error above `tol`.
    """
    expected, phase = expected_steps(drive), drive.frequency * drive.duration
    refuse_if_long(expected, max_steps)
    tolerance = first_tolerance(tol, expected, drive.moving_entries)
    longest = drive.step(step_phase(tol, phase))
    for _ in range(_ATTEMPTS):
        progress, snapshots, reach = _attempt(drive, _settings(drive, longest, tolerance), times, max_steps)
        _, steps, truncation, noise = progress.tally.tolist()
        if not math.isfinite(reach + truncation + noise):
            raise InfeasibleError(_UNSTABLE)
        truncation *= reach
        rounding = rounding_error(reach, noise, phase, longest * drive.frequency)
        if rounding > tol / 2 and longest > drive.step(STEP_PHASE):  # the motion has magnified it
            careful = replace(drive, longest=drive.step(STEP_PHASE))
            return integrate(careful, tol, times=times, max_steps=max_steps, quiet=quiet)
        if truncation + rounding <= tol or truncation < rounding / 4 or tolerance == FINEST_TOLERANCE:
            break
        tolerance = max(0.1 * tolerance * max(tol - rounding, rounding / 4) / truncation, FINEST_TOLERANCE)
    error = float(truncation + rounding)
    if error > tol and not quiet:
        advice = "Use a larger tol."
        if reach > _AMPLIFIED:
            advice = (
                f"The motion grows {reach:.0e} times, as in an instability, and its rounding grows with it."
            )
        warn(
            f"The propagator may be off by {error:.1e}, more than tol = {tol:.1e}: double precision allows "
            f"no better over this run. {advice}",
            AccuracyWarning,
        )
    return Solution(progress.propagator, snapshots, error, int(steps), tolerance)


def mesh(drive: Drive, tolerance: float, block: int = 256) -> Iterator[Array]:
    """Yield the edges of the steps that the integrator takes, a block at a time. Neighbouring blocks share one."""
    progress = Progress(np.eye(drive.flow.size), np.zeros(4), np.empty(2 * block))
    settings = _settings(drive, drive.step(STEP_PHASE), tolerance, block)
    edges: Array | None = drive.edges
    while edges is not None:
        start, progress.tally[propagation.STEPS] = edges[0], 0
        edges = _burst(drive, edges, settings, progress)
        yield np.concatenate([[start], progress.mesh[: int(progress.tally[propagation.STEPS])]])
