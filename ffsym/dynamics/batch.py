"""Many runs of one kind of system, simulated together."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ffsym._validate import Array
from ffsym.dynamics import observables
from ffsym.dynamics.schedule import Ends
from ffsym.dynamics.states import Moments
from ffsym.dynamics.system import System
from ffsym.errors import InfeasibleError
from ffsym.numerics.batch import Runs, propagate_all
from ffsym.numerics.curves import Curves
from ffsym.numerics.step import Indices


class InfeasibleRuns(InfeasibleError):
    """Some runs of a batch cannot be done. The message is that of the first."""

    def __init__(self, message: str, runs: Sequence[int] | Indices = ()) -> None:
        super().__init__(message)
        self.runs = runs


class Outcomes(NamedTuple):
    """The results of each run. They count only where `error` meets the tolerance."""

    duration: Array
    infidelity: Array
    occupations: Array
    error: Array


@dataclass(frozen=True)
class Batch:
    """What a `Schedule` holds, with a first axis for the runs wherever they differ.

    The edges are given as `landmarks` and `peaks`, from which `edges_around` makes them.
    """

    system: System
    knobs: tuple[str, ...]
    curves: Curves
    ends: Ends
    landmarks: Array
    peaks: Array
    frequency: Array
    jitter: Any

    def simulate(self, moments: Moments, tol: Any) -> Outcomes:
        """Make the first attempt that `integrate` would make at each run, in one compiled call."""
        duration = self.landmarks[:, -1]
        length = self.system.constant_length(self.frequency * duration)
        flow, program = self.system.flow(self.knobs, length)
        weights = np.broadcast_to(flow.weights, (len(duration), flow.pattern.shape[1])).copy()
        per_run = (
            np.broadcast_to(each, duration.shape).astype(float) for each in (self.frequency, self.jitter, tol)
        )
        runs = Runs(np.ascontiguousarray(self.landmarks), np.ascontiguousarray(self.peaks), *per_run)
        propagators, error = self.curves.then(program).run(
            propagate_all, flow._replace(weights=weights), runs
        )
        linear, shift = self.system.linear_and_shift(propagators, length)
        moved = observables.bogoliubov(linear, shift, self.ends.before, self.ends.after)
        infidelity = observables.squared_deviation(
            moved, self.ends.quanta, moments, np.zeros(moved.alpha.shape[1:])
        )
        return Outcomes(duration, infidelity, observables.occupations(moved, moments), error)
