"""Many runs of the integrator in one compiled call, with no Python between them."""

from typing import NamedTuple

import numpy as np

from ffsym._validate import Array
from ffsym.numerics import propagation
from ffsym.numerics.curves import Sampler
from ffsym.numerics.jit import jit
from ffsym.numerics.propagation import Flow, Progress, Settings
from ffsym.numerics.stepping import (
    GROUPS,
    STEP_PHASE,
    burst_steps,
    edges_around,
    first_tolerance,
    rounding_error,
    step_phase,
)

# Equal steps of a constant rotation all round alike, which adds up to as much as five times the usual estimate.
_ORTHOGONAL_MARGIN = 8.0


class Runs(NamedTuple):
    """What differs between the runs, by the first axis. `edges_around` takes the landmarks and the peaks."""

    landmarks: Array
    peaks: Array
    frequency: Array
    jitter: Array
    tol: Array


@jit
def propagate_all(sampler: Sampler, flow: Flow, runs: Runs) -> tuple[Array, Array]:
    """Return each run's propagator and its error, which is infinite if it did not finish in one burst.

    The flow has a row of weights for each run. Each run is the first attempt that `integrate` would make.
    """
    count, size = len(runs.tol), flow.size
    propagators, errors = np.zeros((count, size, size)), np.full(count, np.inf)
    work = propagation.workspace(sampler, size, flow.pattern, GROUPS)
    moving = np.count_nonzero(flow.pattern[2] >= 0)
    budget = burst_steps(size, flow.pattern.shape[1])
    tally, no_mesh = np.zeros(4), np.empty(0)
    for run in range(count):
        frequency, tol, duration = runs.frequency[run], runs.tol[run], runs.landmarks[run, -1]
        phase = frequency * duration
        if not 0 < phase < budget:
            continue
        edges = edges_around(runs.landmarks[run], runs.peaks[run], STEP_PHASE / frequency)
        tolerance, step = (
            first_tolerance(tol, phase / STEP_PHASE + len(edges), moving),
            step_phase(tol, phase),
        )
        settings = Settings(step / frequency, 0.0, runs.jitter[run], tolerance, budget, GROUPS)
        tally[:] = 0
        for i in range(size):
            propagators[run, i, i] = 1
        own, progress = (
            Flow(size, flow.pattern, flow.weights[run], flow.is_orthogonal),
            Progress(propagators[run], tally, no_mesh),
        )
        if propagation.propagate_run(sampler, run, own, edges, settings, work, progress) == propagation.DONE:
            reach = magnification(propagators[run], flow.is_orthogonal)
            rounding = rounding_error(reach, tally[propagation.NOISE], phase, step)
            errors[run] = reach * tally[propagation.TRUNCATION] + rounding
    return propagators, errors


@jit
def magnification(matrix: Array, is_orthogonal: bool) -> float:
    """Return the factor by which a propagator may magnify the errors in the tally. A NaN anywhere gives a NaN.

    It is the largest sum of the sizes of a row's entries. An orthogonal propagator magnifies nothing, whatever
    that sum is, and gets a fixed margin.
    """
    largest = 0.0
    for row in matrix:
        total = 0.0
        for entry in row:
            total += abs(entry)
        largest = total if total > largest or np.isnan(total) else largest
    return _ORTHOGONAL_MARGIN if is_orthogonal and np.isfinite(largest) else largest
