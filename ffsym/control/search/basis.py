"""Knobs as splines or as steps, and their limits as inequalities on the coefficients.

A spline lies within the range of its coefficients, and its slope within that of their differences. So a limit
that the coefficients meet is met at every time, not only on a grid.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline

from ffsym._validate import Array
from ffsym.numerics.piecewise import PiecewisePolynomial, from_spline
from ffsym.numerics.step import Indices

DEGREE = 5
_INSTANT = 1e-300  # steps have their bare value for this long, so that they have it at time 0


@dataclass(frozen=True)
class Knob:
    """One control: its bare values, the size of a natural change in it, and its limits."""

    first: float
    last: float
    scale: float
    low: float = -np.inf
    high: float = np.inf
    slew: float = np.inf


def _ends(knobs: tuple[Knob, ...]) -> tuple[Array, Array]:
    return np.array([knob.first for knob in knobs]), np.array([knob.last for knob in knobs])


class Basis(ABC):
    """Functions of time that are linear in some free coefficients. Arrays named `free` have a row for each knob."""

    duration: float
    edges: Array

    @property
    @abstractmethod
    def free(self) -> int:
        """The number of free coefficients of a knob."""

    @property
    @abstractmethod
    def cells(self) -> Array:
        """The times between which each coefficient does most."""

    @abstractmethod
    def values(self, knobs: tuple[Knob, ...], free: Array, times: Array) -> Array: ...

    @abstractmethod
    def influence(self, times: Array) -> sparse.csr_array:
        """∂(knob at each time)/∂(free coefficient)."""

    @abstractmethod
    def stage(self, knobs: tuple[Knob, ...], free: Array) -> PiecewisePolynomial:
        """Return the knobs as the simulator plays them."""

    @abstractmethod
    def lasting(self, duration: float) -> "Basis":
        """Return the same basis, stretched in time."""

    @property
    def spacing(self) -> float:
        return self.duration / (len(self.edges) - 1)

    @property
    def fractions(self) -> Array:
        """Where each free coefficient acts, from 0 at the last fixed one to 1 at the next."""
        return np.arange(1, self.free + 1) / (self.free + 1)

    def averages(self, integrals: Callable[[Array], Array]) -> Array:
        """Return the mean of some knobs over each cell, given their integrals over time."""
        return np.diff(integrals(self.cells)) / np.diff(self.cells)

    def slacks(self, knob: Knob, free: Array) -> Array:
        """Room to each limit: below and above for the values, then for the differences. Unlimited is infinite."""
        steps, reach = np.diff(free, prepend=knob.first, append=knob.last), knob.slew * self.spacing
        return np.concatenate([free - knob.low, knob.high - free, reach + steps, reach - steps])

    def barrier(self, knob: Knob, free: Array) -> tuple[Array, Array]:
        """The gradient of −Σ log(slack), and its Hessian as three upper bands."""
        n = self.free
        below, above, falling, rising = np.split(1 / self.slacks(knob, free), [n, 2 * n, 3 * n + 1])
        bands, stiffness = np.zeros((3, n)), falling**2 + rising**2
        bands[2] = below**2 + above**2 + stiffness[:-1] + stiffness[1:]
        bands[1, 1:] = -stiffness[1:-1]
        return above - below - np.diff(rising - falling), bands

    def roughness(self, length: float) -> Array:
        """The norm ∫(δ² + length⁴ δ″²)dt/T of a change δ, as three upper bands."""
        bands = (length / self.spacing) ** 4 * np.tile([[1.0], [-4.0], [6.0]], self.free)
        bands[2] += 1
        return bands / self.free

    def inside(self, knob: Knob, wanted: Array, margin: float) -> Array | None:
        """Coefficients near `wanted` with room to every limit, or None if the slew limit leaves none.

        The `margin` is that room, as a share of the knob's range or of its natural change.
        """
        line = knob.first + (knob.last - knob.first) * self.fractions
        reach = 0.95 * knob.slew * self.spacing
        margin *= min(knob.high - knob.low, knob.scale)
        values = np.clip(wanted, knob.low + margin, knob.high - margin)
        if np.isfinite(reach):
            previous = knob.first
            for k in range(self.free):
                left = reach * (self.free - k)
                value = min(max(values[k], knob.last - left), knob.last + left)
                values[k] = previous = min(max(value, previous - reach), previous + reach)
        candidates = (share * values + (1 - share) * line for share in (1, 0.5, 0.01))
        return next((each for each in candidates if self.slacks(knob, each).min() > 0), None)


@dataclass(frozen=True)
class Spline(Basis):
    """Quintic splines on even knots, which rest at both ends: five coefficients at each are the bare value."""

    duration: float
    intervals: int

    @property
    def free(self) -> int:
        return self.intervals - DEGREE

    @cached_property
    def knots(self) -> Array:
        return self.duration * (np.arange(-DEGREE, self.intervals + DEGREE + 1) / self.intervals)

    @property
    def edges(self) -> Array:  # type: ignore[override]
        return self.knots[DEGREE:-DEGREE]

    @property
    def cells(self) -> Array:
        return self.spacing * (np.arange(self.free + 1) + DEGREE / 2)

    def lasting(self, duration: float) -> "Spline":
        return Spline(duration, self.intervals)

    def _spline(self, knobs: tuple[Knob, ...], free: Array) -> BSpline:
        first, last = (np.tile(each[:, None], DEGREE) for each in _ends(knobs))
        return BSpline(self.knots, np.concatenate([first, free, last], axis=1), DEGREE, axis=1)

    def values(self, knobs: tuple[Knob, ...], free: Array, times: Array) -> Array:
        return np.asarray(self._spline(knobs, free)(times))

    def influence(self, times: Array) -> sparse.csr_array:
        return BSpline.design_matrix(times, self.knots, DEGREE)[:, DEGREE:-DEGREE]

    def stage(self, knobs: tuple[Knob, ...], free: Array) -> PiecewisePolynomial:
        return from_spline(self._spline(knobs, free), self.edges, *_ends(knobs))


@dataclass(frozen=True, eq=False)
class Steps(Basis):
    """Knobs that are constant between the edges. They jump from their bare values at the start, and back at the end."""

    edges: Array

    @staticmethod
    def even(duration: float, count: int) -> "Steps":
        return Steps(np.linspace(0, duration, count + 1))

    @property
    def duration(self) -> float:  # type: ignore[override]
        return self.edges.item(-1)

    @property
    def free(self) -> int:
        return len(self.edges) - 1

    @property
    def cells(self) -> Array:
        return self.edges

    def lasting(self, duration: float) -> "Steps":
        return Steps(self.edges / self.duration * duration)

    def _places(self, times: Array) -> Indices:
        return np.clip(np.searchsorted(self.edges, times, side="right") - 1, 0, self.free - 1)

    def values(self, knobs: tuple[Knob, ...], free: Array, times: Array) -> Array:
        return free[:, self._places(times)]

    def influence(self, times: Array) -> sparse.csr_array:
        entries = (np.ones(len(times)), (np.arange(len(times)), self._places(times)))
        return sparse.csr_array(entries, shape=(len(times), self.free))

    def stage(self, knobs: tuple[Knob, ...], free: Array) -> PiecewisePolynomial:
        first, last = _ends(knobs)
        levels = np.vstack([first, free.T])[:, :, None]
        return PiecewisePolynomial.of(np.insert(self.edges, 1, _INSTANT), levels, last, monotone=False)
