"""The peak, the power and the slew of a knob, as penalties and as bounds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ffsym._validate import Array
from ffsym.control.search.problem import Cost, Problem

_NORM = 32  # the peak is that of this norm, which is smooth
_ROOM = 1e-3  # the share of a bound that is kept free
_STIFFNESS = 3.0  # the residual of a cost that is twice its bound


@dataclass(frozen=True)
class Measure:
    """A cost of the knob at `index`: its squared "peak", its mean square ("power"), or its mean squared "slew".

    The first two are about the `origin`. The peak and the slew are taken from the knob's coefficients.
    """

    kind: str
    index: int
    origin: float

    def __call__(self, problem: Problem, free: Array) -> tuple[float, Array]:
        basis, knob, gradient = problem.basis, problem.knobs[self.index], np.zeros(free.shape)
        row = free[self.index] - self.origin
        if self.kind == "power":
            values = problem.values(free)[self.index] - self.origin
            value, slope = problem.grid.weights @ values**2, 2 * problem.grid.influence @ values
            value, slope = value / basis.duration, slope / basis.duration
        elif self.kind == "slew":
            steps = np.diff(free[self.index], prepend=knob.first, append=knob.last)
            area = basis.spacing * basis.duration
            value, slope = steps @ steps / area, -2 * np.diff(steps) / area
        else:
            shares = row / (np.abs(row).max() or 1)
            total = max(np.sum(shares**_NORM), 1)
            value = np.abs(row).max() ** 2 * total ** (2 / _NORM)
            slope = 2 * np.abs(row).max() * total ** (2 / _NORM - 1) * shares ** (_NORM - 1)
        gradient[self.index] = slope
        return float(value), gradient


@dataclass(frozen=True)
class Penalty:
    """A weighted sum of costs."""

    terms: Sequence[tuple[float, Measure]]

    def __call__(self, problem: Problem, free: Array) -> tuple[float, Array]:
        found = [(weight, *measure(problem, free)) for weight, measure in self.terms]
        return sum(w * value for w, value, _ in found), sum((w * slope for w, _, slope in found), 0 * free)

    def as_residual(self, problem: Problem, free: Array) -> tuple[float, Array]:
        """Return its root, so that it adds to a sum of squares."""
        value, gradient = self(problem, free)
        return math.sqrt(value), gradient / (2 * math.sqrt(value) or 1)


@dataclass(frozen=True)
class Ceiling:
    """A bound on a cost."""

    measure: Cost
    highest: float

    def __call__(self, problem: Problem, free: Array) -> tuple[float, Array]:
        """Return the share by which the cost is too high, which is negative if it is not."""
        value, gradient = self.measure(problem, free)
        return value / self.highest - 1 + _ROOM, gradient / self.highest

    def as_residual(self, problem: Problem, free: Array) -> tuple[float, Array]:
        excess, gradient = self(problem, free)
        return (_STIFFNESS * excess, _STIFFNESS * gradient) if excess > 0 else (0.0, 0 * gradient)

    def is_kept(self, problem: Problem, free: Array) -> bool:
        return self.measure(problem, free)[0] <= self.highest
