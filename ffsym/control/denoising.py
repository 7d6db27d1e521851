"""The derivatives of a formula near the times at which it comes to rest, without the noise of rounding.

The terms of a polynomial that is flat at t = T cancel there, and doubles leave noise in place of its tiny derivatives.
A Floquet drive takes a square root of them, which lifts noise of 1e-16 to 1e-8, and no step is short enough to follow
that. So on pieces that halve towards each joint, the formula is interpolated from values with many digits.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ffsym._validate import Array
from ffsym.control.time_formula import TimeFormula

_NODES = chebyshev.chebpts1(24)
_HALVINGS = 14
_SPLITS = 3  # how often a piece is cut in two if its series does not converge
_NOISY = 1e-14  # of a derivative's largest value on a piece
_DIGITS = 60


class Piece(NamedTuple):
    """Chebyshev coefficients between two times, with a column for λ and for each derivative."""

    start: float
    end: float
    coefficients: Array


def _noise(formula: TimeFormula, times: Array) -> tuple[Array, Array, bool]:
    """Return the true values, the largest error of each in doubles, and whether any of those matters."""
    true = np.array([formula.carefully(time, digits=_DIGITS) for time in times])
    noise = np.abs(formula(times).T - true).max(axis=0)
    return true, noise, bool((noise > _NOISY * np.abs(true).max(axis=0)).any())


def _pieces(formula: TimeFormula, start: float, end: float, splits: int = _SPLITS) -> Iterator[Piece]:
    """Yield interpolants, but only where they are more accurate than the formula in doubles."""
    times = start + (end - start) * (1 + _NODES) / 2
    if not _noise(formula, times[3::8])[2]:
        return
    true, noise, _ = _noise(formula, times)
    coefficients = chebyshev.chebfit(2 * (times - start) / (end - start) - 1, true, len(times) - 1)
    if (np.abs(coefficients[-3:]).max(axis=0) <= noise + 1e-14 * np.abs(true).max(axis=0)).all():
        yield Piece(start, end, coefficients.astype(float))
    elif splits:
        for first, last in pairwise((start, (start + end) / 2, end)):
            yield from _pieces(formula, first, last, splits - 1)


def quiet_pieces(formula: TimeFormula, joints: Sequence[float]) -> list[Piece]:
    """Interpolate λ and its derivatives wherever rounding spoils them."""
    shares = np.append(0, 0.5 ** np.arange(_HALVINGS, 0, -1))
    found: list[Piece] = []
    for before, after in pairwise(joints):
        edges = np.append(before + (after - before) * shares, after - (after - before) * shares[-2::-1])
        for start, end in pairwise(np.unique(edges).tolist()):
            found.extend(_pieces(formula, start, end))
    return found


def denoise(pieces: Sequence[Piece], times: Array, values: Array) -> None:
    """Replace the `values` at those times that a piece covers."""
    for start, end, coefficients in pieces:
        if (inside := (start <= times) & (times < end)).any():
            values[:, inside] = chebyshev.chebval(
                2 * (times[inside] - start) / (end - start) - 1, coefficients
            )
