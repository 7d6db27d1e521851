"""The propagator of a `Drive`, to a tolerance."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from ffsym._validate import Array
from ffsym.dynamics import march
from ffsym.dynamics.drive import LONG_STEP_PHASE, STEP_PHASE, Drive
from ffsym.dynamics.step import EPSILON
from ffsym.errors import AccuracyWarning, InfeasibleError, warn

MAX_STEPS = 100_000_000  # a few minutes
BURST = 50_000  # steps between returns to Python, where Ctrl-C is heard
_NO_MESH = np.empty(0)
_ATTEMPTS = 4
_FINEST = EPSILON / 16  # a step's own rounding is larger than this


class Solution(NamedTuple):
    """The propagator at the end and at the times that were asked for, and a bound on any entry's error."""

    propagator: Array
    along_the_way: Array | None
    error: float
    steps: int
    step_tolerance: float


def expected_steps(drive: Drive) -> float:
    edges = drive.edges
    return float(edges[-1] - edges[0]) / drive.step(STEP_PHASE) + len(edges)


def refuse_if_long(steps: float, max_steps: float) -> None:
    if steps > max_steps:
        raise InfeasibleError(
            f"This run needs at least {steps:.2g} steps, more than max_steps = {max_steps:.2g}, and could take "
            f"hours. Use a higher speed or a lower drive frequency, or allow it with max_steps={10 * steps:.0e} "
            "(--max-steps)."
        )


def _bursts(
    drive: Drive,
    edges: Array,
    longest: float,
    tolerance: float,
    propagator: Array,
    tally: Array,
    mesh: Array,
    max_steps: float,
) -> Iterator[None]:
    """Advance `propagator` over `edges`, pausing after each burst of steps."""
    flow, end = drive.flow, edges[-1]
    settings = (longest, drive.carrier, drive.jitter, tolerance, len(mesh) // 2 or BURST)
    while True:
        tally[march.TIME] = edges[0]
        status = drive.sampler.run(
            march.march, flow.pattern, flow.weights, edges, *settings, propagator, tally, mesh
        )
        if status > march.PAUSED:
            fault = "is not finite" if status == march.NOT_FINITE else "is singular"
            raise InfeasibleError(f"The Hamiltonian {fault} near t = {tally[march.TIME]:.6g}.")
        yield
        if status == march.DONE:
            return
        refuse_if_long(tally[march.STEPS], max_steps)
        edges = drive.between(tally[march.TIME], end)


@register_jitable
def first_tolerance(tol: float, steps: float) -> float:
    """The tolerance for one step to try first, in a run of about this many."""
    return max(tol / (40 * steps), _FINEST)


@register_jitable
def step_phase(tol: float, phase: float) -> float:
    """Long steps, if over a run of this phase their rounding stays well below `tol`."""
    return LONG_STEP_PHASE if rounding_error(20.0, 0.0, phase, LONG_STEP_PHASE) < tol else STEP_PHASE


@register_jitable
def rounding_error(reach: Any, noise: Any, phase: Any, step: Any) -> Any:
    """Noise in the samples adds at random. The rounding of a frequency, and of each step's sum, adds up."""
    cancellation = np.exp(np.maximum(step - STEP_PHASE, 0.0) / 2)
    return reach * (noise**0.5 + EPSILON * cancellation * (4 + phase / 4))


def integrate(
    drive: Drive, tol: float, *, times: Array | None = None, max_steps: float = MAX_STEPS, quiet: bool = False
) -> Solution:
    """Integrate from the first edge to the last. `times`, sorted and within the run, are also reported.

    Warns, unless `quiet`, if rounding keeps the error above `tol`.
    """
    refuse_if_long(expected_steps(drive), max_steps)
    tolerance, size = first_tolerance(tol, expected_steps(drive)), drive.flow.size
    start, end = float(drive.edges[0]), float(drive.edges[-1])
    longest = drive.step(step_phase(tol, drive.phase))
    for _ in range(_ATTEMPTS):
        propagator, tally = np.eye(size), np.zeros(4)
        if times is None:
            snapshots = None
            for _ in _bursts(drive, drive.edges, longest, tolerance, propagator, tally, _NO_MESH, max_steps):
                pass
            reach = _largest_row(propagator)
        else:
            snapshots = np.empty((len(times) + 1, size, size))
            for k, (a, b) in enumerate(zip([start, *times], [*times, end], strict=True)):
                if b > a:
                    for _ in _bursts(
                        drive, drive.between(a, b), longest, tolerance, propagator, tally, _NO_MESH, max_steps
                    ):
                        pass
                snapshots[k] = propagator
            reach, snapshots = _largest_row(snapshots.reshape(-1, size)), snapshots[:-1]
        _, steps, truncation, noise = tally.tolist()
        if not math.isfinite(reach + truncation + noise):
            raise InfeasibleError(
                "The motion grows beyond the range of floating point: the drive is unstable."
            )
        truncation *= reach
        rounding = rounding_error(reach, noise, drive.phase, longest * drive.frequency)
        if rounding > tol / 2 and longest > drive.step(STEP_PHASE):  # the motion has magnified it
            return integrate(
                replace(drive, longest=drive.step(STEP_PHASE)),
                tol,
                times=times,
                max_steps=max_steps,
                quiet=quiet,
            )
        if truncation + rounding <= tol or truncation < rounding / 4 or tolerance == _FINEST:
            break
        tolerance = max(0.1 * tolerance * max(tol - rounding, rounding / 4) / truncation, _FINEST)
    error = float(truncation + rounding)
    if error > tol and not quiet:
        warn(
            f"The propagator may be off by {error:.1e}, more than tol = {tol:.1e}: double precision allows "
            "no better over this run. Use a larger tol.",
            AccuracyWarning,
        )
    return Solution(propagator, snapshots, error, int(steps), tolerance)


def _largest_row(matrix: Array) -> float:
    return float(np.abs(matrix).sum(axis=1).max())


def mesh(drive: Drive, tolerance: float, block: int = 256) -> Iterator[Array]:
    """The edges of the steps that the integrator takes, a block at a time; neighbouring blocks share an edge."""
    tally, ends = np.zeros(4), np.empty(2 * block)
    start, before, longest = drive.edges[0], 0, drive.step(STEP_PHASE)
    for _ in _bursts(drive, drive.edges, longest, tolerance, np.eye(drive.flow.size), tally, ends, math.inf):
        count = int(tally[march.STEPS]) - before
        yield np.concatenate([[start], ends[:count]])
        start, before = tally[march.TIME], before + count
