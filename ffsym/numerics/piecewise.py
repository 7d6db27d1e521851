"""Piecewise polynomials that compiled code evaluates: splines, and the interpolants of a waveform."""

from dataclasses import dataclass
from functools import cache
from math import factorial
from typing import Any

import numpy as np
from numba import types

from ffsym._validate import Array
from ffsym.numerics.jit import c_function
from ffsym.numerics.machine_code import MachineCode

INTERPOLATIONS = ("pchip", "linear", "hold")
_HEADER = 4  # the numbers of pieces, of rows and of terms, and whether each piece is monotone


@dataclass(frozen=True, eq=False)
class PiecewisePolynomial:
    """Rows of polynomials between common breakpoints. Each row stays constant outside them.

    `data` holds the header, the breakpoints, and the coefficients by piece, row and power.
    """

    data: Array

    @staticmethod
    def of(breakpoints: Array, coefficients: Array, last: Array, *, monotone: bool) -> "PiecewisePolynomial":
        """Pack coefficients that are indexed by piece, row and rising power of the time since the piece began.

        `last` holds the values at the last breakpoint. Rounding cannot take a `monotone` piece beyond its ends.
        """
        _, rows, terms = coefficients.shape
        resting = np.zeros((rows, terms))
        resting[:, 0] = last
        header = [len(breakpoints), rows, terms, monotone]
        return PiecewisePolynomial(
            np.concatenate([header, breakpoints, coefficients.ravel(), resting.ravel()])
        )

    @property
    def output_count(self) -> int:
        return int(self.data[1])

    def machine_code(self) -> tuple[MachineCode, Array]:
        return _evaluator(), self.data


def interpolant(kind: str, times: Array, values: Array) -> PiecewisePolynomial:
    """Join rows of samples in one of the `INTERPOLATIONS`. None of them leaves the range of two neighbours."""
    if kind == "hold":
        powers = values[None, :, :-1]
    elif kind == "linear":
        powers = np.array([values[:, :-1], np.diff(values) / np.diff(times)])
    else:
        from scipy.interpolate import PchipInterpolator

        with np.errstate(over="ignore"):  # of one over a vanishing slope, whose limit is the right one
            powers = PchipInterpolator(times, values, axis=1).c[::-1].swapaxes(1, 2)
    return PiecewisePolynomial.of(times, powers.T, values[:, -1], monotone=True)


def from_spline(spline: Any, breakpoints: Array, first: Array, last: Array) -> PiecewisePolynomial:
    """Convert a SciPy spline with one row for each function, whose values at the ends are known exactly."""
    powers = np.array([spline(breakpoints[:-1], order) / factorial(order) for order in range(spline.k + 1)])
    powers[0, :, 0] = first
    return PiecewisePolynomial.of(breakpoints, powers.T, last, monotone=False)


def _evaluate(times: Any, _: Any, count: int, data: Any, out: Any) -> None:
    """Be the stage that evaluates a `PiecewisePolynomial`. Breakpoint k is `data[_HEADER + k]`."""
    pieces, rows, terms, monotone = int(data[0]), int(data[1]), int(data[2]), data[3] > 0
    piece = 0
    for k in range(count):
        time = max(times[k], data[_HEADER])
        if piece == pieces - 1 or not data[_HEADER + piece] <= time < data[_HEADER + piece + 1]:
            # Neighbouring times lie in pieces nearby, so the search widens from the last piece before it halves.
            low, high, stride = piece, piece + 1, 1
            while low > 0 and data[_HEADER + low] > time:
                low, high, stride = max(low - stride, 0), low, 2 * stride
            while high < pieces and data[_HEADER + high] <= time:
                low, high, stride = high, min(high + stride, pieces), 2 * stride
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if data[_HEADER + middle] <= time else (low, middle)
            piece = low
        elapsed = time - data[_HEADER + piece]
        for row in range(rows):
            first = _HEADER + pieces + (piece * rows + row) * terms
            value = data[first + terms - 1]
            for power in range(terms - 2, -1, -1):
                value = value * elapsed + data[first + power]
            if monotone and piece < pieces - 1:
                left, right = data[first], data[first + rows * terms]
                value = min(max(value, min(left, right)), max(left, right))
            out[row * count + k] = value


@cache
def _evaluator() -> MachineCode:
    doubles = types.CPointer(types.float64)
    function = c_function(_evaluate, (doubles, doubles, types.intp, doubles, doubles))
    return MachineCode(function.address, function)
