"""Knobs as quintic splines on even knots, and their limits as inequalities on the coefficients.

A spline lies within the range of its coefficients, and its slope within that of their differences. So a limit
that the coefficients meet is met at every time, not only on a grid.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline

from ffsym._validate import Array

DEGREE = 5


@dataclass(frozen=True)
class Knob:
    """One control: its bare values, the size of a natural change in it, and its limits."""

    first: float
    last: float
    scale: float
    low: float = -np.inf
    high: float = np.inf
    slew: float = np.inf


@dataclass(frozen=True)
class Basis:
    """Splines that rest at both ends: their first and last five coefficients are the bare values."""

    duration: float
    intervals: int

    @property
    def free(self) -> int:
        return self.intervals - DEGREE

    def with_free(self, count: int) -> "Basis":
        """Return the basis of the same duration that has this many free coefficients."""
        return Basis(self.duration, count + DEGREE)

    @property
    def spacing(self) -> float:
        return self.duration / self.intervals

    @cached_property
    def knots(self) -> Array:
        return self.duration * (np.arange(-DEGREE, self.intervals + DEGREE + 1) / self.intervals)

    @property
    def edges(self) -> Array:
        return self.knots[DEGREE:-DEGREE]

    @property
    def fractions(self) -> Array:
        """Where each free coefficient acts, from 0 at the last fixed one to 1 at the next."""
        return np.arange(1, self.free + 1) / (self.free + 1)

    def spline(self, knobs: tuple[Knob, ...], free: Array) -> BSpline:
        """All knobs at once; `free` has one row for each."""
        ends = [np.tile([[getattr(knob, end)] for knob in knobs], DEGREE) for end in ("first", "last")]
        return BSpline(self.knots, np.concatenate([ends[0], free, ends[1]], axis=1), DEGREE, axis=1)

    def influence(self, times: Array) -> sparse.csr_array:
        """∂(knob at each time)/∂(free coefficient)."""
        return BSpline.design_matrix(times, self.knots, DEGREE)[:, DEGREE:-DEGREE]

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

    def inside(self, knob: Knob, wanted: Array) -> Array | None:
        """Coefficients near `wanted` with room to every limit, or None if the slew limit leaves none."""
        line = knob.first + (knob.last - knob.first) * self.fractions
        reach = 0.95 * knob.slew * self.spacing
        margin = 0.03 * min(knob.high - knob.low, knob.scale)
        values = np.clip(wanted, knob.low + margin, knob.high - margin)
        if np.isfinite(reach):
            previous = knob.first
            for k in range(self.free):
                left = reach * (self.free - k)
                value = min(max(values[k], knob.last - left), knob.last + left)
                values[k] = previous = min(max(value, previous - reach), previous + reach)
        candidates = (share * values + (1 - share) * line for share in (1, 0.5, 0.01))
        return next((each for each in candidates if self.slacks(knob, each).min() > 0), None)
