"""A protocol in a truncated Fock space, for QuTiP."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from ffsym._validate import Array, whole
from ffsym.dynamics.drive import Flow
from ffsym.errors import InputError
from ffsym.protocols.controlled import Controlled

_MOST_STATES = 10**7


def _operators(qutip: Any, flow: Flow, modes: int, cutoff: int, length: float) -> dict[int, Any]:
    """½ zᵀG z for the constant part (−1) and for each knob."""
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


def hamiltonian(protocol: Controlled, cutoff: int) -> Any:
    try:
        import qutip
    except ImportError:
        raise ImportError('to_qutip needs QuTiP: install ffsym with the extra "qutip".') from None
    modes, drive = protocol._mode_count, protocol._drive
    if whole("cutoff", cutoff, 2, 2000) ** modes > _MOST_STATES:
        raise InputError(f"cutoff = {cutoff} gives more than {_MOST_STATES:,} states; use a lower one.")

    @lru_cache(maxsize=1)
    def knobs(t: float) -> Array:
        return drive.sampler(np.array([min(max(t, 0.0), protocol.duration)]))[:, 0]

    def coefficient(knob: int) -> Callable[[float], float]:
        return lambda t: knobs(t)[knob]

    operators = _operators(qutip, drive.flow, modes, cutoff, protocol._length)
    return qutip.QobjEvo([term if k < 0 else [term, coefficient(k)] for k, term in operators.items()])
