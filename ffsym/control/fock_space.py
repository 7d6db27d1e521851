"""A protocol in a truncated Fock space, for QuTiP."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from ffsym._validate import Array, whole
from ffsym.dynamics.schedule import Schedule
from ffsym.errors import InputError
from ffsym.numerics.propagation import Flow
from ffsym.numerics.search import fine_grid

_MOST_STATES = 10**7
_STEPS_IN_A_FEATURE = 4
_FAINTEST_PEAK = 1e-7  # of a coefficient's largest value
_DEPTHS = (0.5, 0.1, 0.02)  # shares of a peak's height; the small ones show a spike on top of a broad pulse


def _operators(qutip: Any, flow: Flow, modes: int, cutoff: int, length: float) -> dict[int, Any]:
    """Build ½ zᵀGz for the constant part, under the key −1, and for each coefficient."""
    # One more level makes x² and p² right in the last that is kept.
    quadratures = (qutip.position(cutoff + 1), qutip.momentum(cutoff + 1))
    half, found = flow.size // 2, dict[int, Any]()
    for (row, column, knob), weight in zip(flow.pattern.T, flow.weights, strict=True):
        factors = [qutip.qeye(cutoff + 1)] * modes
        for index in ((row + half) % flow.size, column):
            kind, mode = divmod(index, half)
            if mode < modes:
                factors[mode] = factors[mode] * quadratures[kind]
            else:  # a further mode stands for the constant in linear terms
                weight = weight * length
        term = qutip.tensor([qutip.Qobj(f.full()[:cutoff, :cutoff]).to("csr") for f in factors])
        found[int(knob)] = found.get(int(knob), 0) + term * (weight / 2 if row < half else -weight / 2)
    return found


@dataclass
class _Coefficients:
    """The coefficients of a schedule at one time after another. QuTiP asks for each in turn, so the last are kept."""

    schedule: Schedule
    last: tuple[float, Array] = field(default=(np.nan, np.empty(0)))

    def __call__(self, index: int, t: float) -> float:
        time, values = self.last
        if time != t:
            values = self.schedule.drive.coefficients(np.array([min(max(t, 0.0), self.schedule.duration)]))[
                :, 0
            ]
            self.last = t, values
        return float(values[index])


def hamiltonian(schedule: Schedule, cutoff: int) -> Any:
    try:
        import qutip
    except ImportError:
        raise ImportError('to_qutip needs QuTiP: install ffsym with the extra "qutip".') from None
    modes, drive = schedule.system.mode_count, schedule.drive
    if whole("cutoff", cutoff, 2, 2000) ** modes > _MOST_STATES:
        raise InputError(f"cutoff = {cutoff} gives more than {_MOST_STATES:,} states; use a lower one.")

    operators = _operators(qutip, drive.flow, modes, cutoff, schedule.length)
    coefficients = _Coefficients(schedule)
    return qutip.QobjEvo(
        [term if k < 0 else [term, partial(coefficients, k)] for k, term in operators.items()]
    )


def _narrowest_peak(times: Array, values: Array) -> float:
    """Find the least width of any peak, at half its height. A width nearer the top is scaled as a parabola's is."""
    from scipy.signal import find_peaks, peak_widths

    peaks, found = find_peaks(values, prominence=_FAINTEST_PEAK * np.abs(values).max())
    bases, narrowest = (found["prominences"], found["left_bases"], found["right_bases"]), np.inf
    for depth in _DEPTHS if len(peaks) else ():
        left, right = np.interp(peak_widths(values, peaks, depth, bases)[2:], np.arange(len(times)), times)
        narrowest = min(narrowest, (right - left).min() * np.sqrt(0.5 / depth))
    return float(narrowest)


def max_step(schedule: Schedule) -> float:
    """Return a step with which an adaptive solver lands several times on each pulse of a schedule.

    Such a solver notices a change that lasts, however sudden. What it can miss is a coefficient that leaves and
    comes back between two steps, so the peaks and the dips set the step.
    """
    if schedule.averaged is not None:
        return min(max_step(schedule.averaged), np.pi / (schedule.carrier * _STEPS_IN_A_FEATURE))
    points = int(np.clip(10**6 // len(schedule.edges), 4, 200))
    times = fine_grid(schedule.edges, points)
    widths = [
        _narrowest_peak(times, sign * row) for row in schedule.drive.coefficients(times) for sign in (1, -1)
    ]
    return min([schedule.duration / 4, *widths]) / _STEPS_IN_A_FEATURE
