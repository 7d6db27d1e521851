"""Operators of levels, spins and fermions as QuTiP's. Fermions are written by Jordan and Wigner's transformation."""

from typing import Any

import numpy as np

from ffsym.dynamics.representations import Fermions, Levels, Representation, complex_form
from ffsym.errors import InputError

_MOST_FERMIONS = 16


def _majorana(qutip: Any, count: int, place: int) -> Any:
    """The places count c + c† of each fermion, and then i(c† − c), in the space of `qutip.fdestroy`."""
    if count > _MOST_FERMIONS:
        raise InputError(
            f"QuTiP needs all 2^{count} states, so to_qutip allows {_MOST_FERMIONS} fermions at most."
        )
    c = qutip.fdestroy(count, int(place) % count).to("csr")
    return c + c.dag() if place < count else 1j * (c.dag() - c)


def operator_at(qutip: Any, representation: Representation, place: int) -> Any:
    """Build one of the Majorana operators, or one of the |i><j|, which are numbered row by row."""
    if isinstance(representation, Fermions):
        return _majorana(qutip, representation.count, place)
    assert isinstance(representation, Levels)
    matrix = np.zeros(representation.bare_rows.shape)
    matrix.flat[place] = 1
    return qutip.Qobj(matrix, dims=[list(representation.dims)] * 2).to("csr")


def as_qobj(qutip: Any, representation: Representation, form: Any) -> Any:
    """Build the operator that has a form over (z, 1), less its constant."""
    matrix = complex_form(form)
    if isinstance(representation, Levels):
        return qutip.Qobj(matrix, dims=[list(representation.dims)] * 2).to("csr")
    assert isinstance(representation, Fermions)
    operators = [_majorana(qutip, representation.count, place) for place in range(len(matrix))]
    products = (matrix[a, b] / 2 * operators[a] * operators[b] for a, b in np.argwhere(np.triu(matrix, 1)))
    return sum(products, 0 * operators[0])
