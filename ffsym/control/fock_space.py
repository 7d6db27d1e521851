"""A protocol in a truncated Fock space, for QuTiP."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from ffsym._validate import Array, whole
from ffsym.dynamics.schedule import Schedule
from ffsym.errors import InputError
from ffsym.numerics.propagation import Flow

_MOST_STATES = 10**7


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

    operators, coefficients = (
        _operators(qutip, drive.flow, modes, cutoff, schedule.length),
        _Coefficients(schedule),
    )
    return qutip.QobjEvo(
        [term if k < 0 else [term, partial(coefficients, k)] for k, term in operators.items()]
    )
