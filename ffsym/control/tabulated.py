"""Functions of the driven parameter that are costly to evaluate: a table of their values, and their integrals."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre

from ffsym._validate import Array
from ffsym.errors import InfeasibleError
from ffsym.numerics.step import Indices

Function = Callable[[Array], Array]  # takes values of the driven parameter, and gives a row for each

ACCURACY = 1e-12  # of a table, relative to the size of its values nearby
_NODES = chebyshev.chebpts1(24)  # none is at an end or in the middle, where levels most often cross
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))
_NARROWEST = 1e-13  # the width of a piece, relative to the largest value of the driven parameter
_MOST_ROUGH_SPOTS = 8
_MOST_PIECES, _MOST_NUMBERS = 1000, 10_000_000
_GAUSS_NODES = legendre.leggauss(10)[0]
_TO_LEGENDRE = np.linalg.inv(legendre.legvander(_GAUSS_NODES, len(_GAUSS_NODES) - 1))


class Unresolved(InfeasibleError):
    """A function diverges, or is lost in rounding, near `place`. If that is None, it has too many features."""

    def __init__(self, place: float | None) -> None:
        super().__init__(place)
        self.place = place


@dataclass(frozen=True, eq=False)
class Table:
    """Chebyshev series between `edges`, indexed by piece, degree and function. `errors` has one for each piece."""

    edges: Array
    series: Array
    errors: Array

    def __call__(self, values: Array) -> Array:
        """Return a row for each value."""
        pieces = np.searchsorted(self.edges[1:-1], values)
        low, high = self.edges[pieces], self.edges[pieces + 1]
        polynomials = chebyshev.chebvander(((values - low) + (values - high)) / (high - low), len(_NODES) - 1)
        rows = np.empty((len(values), self.series.shape[-1]))
        for piece in np.unique(pieces):
            rows[pieces == piece] = polynomials[pieces == piece] @ self.series[piece]
        return rows


class _Piece(NamedTuple):
    """Of the functions, only the `present` ones are not 0 here."""

    high: float
    present: Indices
    series: Array
    error: float


def _between(low: float, high: float, nodes: Array) -> Array:
    return (low + high) / 2 + (high - low) / 2 * nodes


def _pieces(function: Function, edges: Array, floor: float, noisiest: float) -> list[_Piece]:
    """Halve each piece until its series has converged, or has come down to a rounding noise that can be borne."""
    narrowest, found, rough_spots = _NARROWEST * np.abs(edges).max(), list[_Piece](), 0
    waiting = [(low, high, np.inf) for low, high in pairwise(edges)][::-1]
    while waiting:
        low, high, earlier_tail = waiting.pop()
        values = function(nodes := _between(low, high, _NODES))
        if not (exists := np.isfinite(values).all(axis=1)).all():
            raise Unresolved(float(nodes[~exists][0]))
        present = np.flatnonzero(values.any(axis=0))
        series = _TO_SERIES @ values[:, present]
        tail, size = np.abs(series[-3:]).max(initial=0), np.abs(values[:, present]).max(initial=floor)
        is_settled = tail <= ACCURACY * size or earlier_tail / 8 < tail <= noisiest * size
        if not is_settled and high - low > narrowest:
            waiting += [((low + high) / 2, high, tail), (low, (low + high) / 2, tail)]
            continue
        rough_spots += not is_settled  # a jump or a cusp adds nothing to an integral, but a pole does
        if not is_settled and (
            rough_spots > _MOST_ROUGH_SPOTS or tail * (high - low) > noisiest * floor * np.ptp(edges)
        ):
            raise Unresolved((low + high) / 2)
        found.append(_Piece(high, present, series, max(tail, ACCURACY * size)))
        if len(found) > _MOST_PIECES or (len(found) + len(waiting)) * series.size > _MOST_NUMBERS:
            raise Unresolved(None)
    return found


def tabulated(function: Function, edges: Array, floor: float, noisiest: float) -> tuple[Table, Indices]:
    """Make a table of the functions that are not 0 throughout, and say which those are.

    They may jump at the `edges`. A value below `floor` needs no more accuracy than one of that size. Rounding noise
    is borne up to the share `noisiest` of the values.
    """
    apart = np.diff(edges) > _NARROWEST * np.abs(edges).max()
    edges = np.array([edges[0], *edges[1:][apart][:-1], edges[-1]])
    pieces = _pieces(function, edges, floor, noisiest)
    present = np.unique(np.concatenate([piece.present for piece in pieces]))
    series = np.zeros((len(pieces), len(_NODES), len(present)))
    for block, piece in zip(series, pieces, strict=True):
        block[:, np.searchsorted(present, piece.present)] = piece.series
    edges = np.array([edges[0], *(piece.high for piece in pieces)])
    return Table(edges, series, np.array([piece.error for piece in pieces])), present


def integrals(
    function: Function, edges: Array, allowed: Callable[[Array], Array], most_pieces: int
) -> tuple[Array, bool]:
    """Integrate by Gauss's rule, and halve the worst piece until the errors are those `allowed` for the integrals.

    The error of a piece is taken to be what its last Legendre terms could add. Also say whether that aim was reached.
    """

    def over(low: float, high: float) -> Array:
        series = (high - low) * _TO_LEGENDRE @ function(_between(low, high, _GAUSS_NODES))
        return np.array([series[0], np.abs(series[-2:]).max(axis=0)])

    pieces = {span: over(*span) for span in pairwise(edges)}
    while True:
        totals, errors = np.sum(list(pieces.values()), axis=0)
        excess = errors - allowed(totals)
        if (excess <= 0).all() or len(pieces) >= len(edges) + most_pieces:
            return totals, bool((excess <= 0).all())
        low, high = max(pieces, key=lambda span: pieces[span][1, np.argmax(excess > 0)])
        del pieces[low, high]
        pieces |= {span: over(*span) for span in pairwise((low, (low + high) / 2, high))}
