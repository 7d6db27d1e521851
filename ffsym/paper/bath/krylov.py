"""The few combinations of a bath's modes that B can feel within a short time.

Over a short time cos(ωt) is a polynomial of low degree in ω², so x_B(t) stays in a small Krylov space: that of
the sites nearest to B. The rest of the bath moves freely meanwhile, and is not touched.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ffsym._validate import Array
from ffsym.numerics.step import EPSILON
from ffsym.paper.bath.phonons import BathModes

_PHASES = np.geomspace(2.5, 2500, 40)


class Horizon(NamedTuple):
    """The orthonormal rows of `basis` turn the bath's modes into `modes`, which serve for `span` radians."""

    modes: BathModes
    basis: Array
    span: float


def _horizon(bath: BathModes, size: int) -> Horizon:
    squares = bath.frequencies**2
    scaled = (squares - 1) / max(np.abs(squares - 1).max(), EPSILON)
    krylov = np.linalg.qr(chebyshev.chebvander(scaled, size - 1) * bath.weights[:, None])[0]
    shifts, vectors = np.linalg.eigh(krylov.T * (squares - 1) @ krylov)
    basis = (krylov @ vectors).T
    modes = BathModes(np.sqrt(1 + shifts), basis @ bath.weights)

    def x_b(each: BathModes, phase: float) -> Array:
        angles = phase * each.frequencies
        return each.weights * np.array([np.cos(angles), np.sin(angles) / each.frequencies])

    def holds(phase: float) -> bool:
        """Whether x_B is right to rounding, this long before and after the middle of the span."""
        return bool(np.linalg.norm(x_b(modes, phase) @ basis - x_b(bath, phase)) < 8 * EPSILON * (8 + phase))

    good, bad = -1, len(_PHASES)
    while bad - good > 1:
        middle = (good + bad) // 2
        good, bad = (middle, bad) if holds(_PHASES[middle]) else (good, middle)
    return Horizon(modes, basis, 2 * _PHASES[good] if good >= 0 else 0.0)


def horizon(bath: BathModes, columns: int) -> Horizon:
    """Larger for a larger state, which is then visited less often."""
    count = len(bath.weights)
    size = 16 + 4 * min(columns // 200, 24)
    while size < count:
        if (found := _horizon(bath, size)).span > 30:
            return found
        size += 8
    return Horizon(bath, np.eye(count), np.inf)
