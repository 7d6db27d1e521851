"""A linear Hamiltonian system, as the integrator sees it: G(t) = G₀ + Σ c_k(t) G_k, with the knobs c_k."""

import ctypes
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ffsym._validate import Array
from ffsym.dynamics.step import Indices

STEP_PHASE = 6.0  # radians of the fastest oscillation in one step, before any refinement
LONG_STEP_PHASE = 11.0  # quicker, but such a step's series loses one more digit to cancellation

_POINTER = ctypes.POINTER(ctypes.c_double)
C_SAMPLER = ctypes.CFUNCTYPE(None, _POINTER, ctypes.c_ssize_t, _POINTER, _POINTER)


class Sampler(ABC):
    """The knobs as functions of time."""

    @abstractmethod
    def __call__(self, t: Array) -> Array:
        """One row for each knob, at a one-dimensional array of times."""

    @abstractmethod
    def run(self, kernel: Callable[..., int], *arguments: Any) -> int:
        """Call `kernel(address, parameters, groups, *arguments)`, where `address` is this sampler in C."""


@dataclass(frozen=True)
class PythonSampler(Sampler):
    """Knobs that a vectorised Python function computes. The integrator calls it for 2,048 times at once."""

    function: Callable[[Array], Sequence[ArrayLike] | Array]

    def __call__(self, t: Array) -> Array:
        rows = self.function(t)
        values = np.empty((len(rows), len(t)))
        for k, row in enumerate(rows):
            values[k] = row
        return values

    def run(self, kernel: Callable[..., int], *arguments: Any) -> int:
        failures: list[BaseException] = []

        def sample(times: Any, count: int, _: Any, out: Any) -> None:
            try:
                values = self(np.ctypeslib.as_array(times, (count,)))
                ctypes.memmove(out, values.ctypes.data, values.nbytes)
            except BaseException as error:  # it cannot pass through compiled code, which stops at the NaN
                failures.append(error)
                out[0] = np.nan

        callback = C_SAMPLER(sample)
        status = kernel(ctypes.cast(callback, ctypes.c_void_p).value, np.empty(0), 16, *arguments)
        if failures:
            raise failures[0]
        return status


@dataclass(frozen=True)
class Flow:
    """The non-zero entries of the flow matrices JG_k, in the layout of `march`."""

    size: int
    pattern: Indices
    weights: Array

    @staticmethod
    def of(constant: Array, terms: Sequence[Array] | Array) -> "Flow":
        forms = np.array([constant, *terms])
        n = len(constant) // 2
        flows = np.concatenate([forms[:, n:], -forms[:, :n]], axis=1).transpose(1, 2, 0)
        rows, columns, knobs = np.nonzero(flows)
        return Flow(2 * n, np.array([rows, columns, knobs - 1], dtype=np.intp), flows[rows, columns, knobs])


@dataclass(frozen=True)
class Drive:
    """Everything that the integrator needs.

    Attributes
    ----------
    edges
        The first and the last time, and between them every time that a step must not cross.
    frequency
        The highest frequency of the free motion.
    longest
        A limit on the length of a step, besides the one that the frequency sets.
    carrier
        Ω, if the knobs oscillate with the phase `Ω * t`. Late in a run the rounding of that product is the
        main error in a sample, and the integrator undoes it.
    jitter
        How fast the knobs' envelopes change, over Ω.
    """

    flow: Flow
    sampler: Sampler
    edges: Array
    frequency: float
    longest: float = np.inf
    carrier: float = 0.0
    jitter: float = 1.0

    @property
    def phase(self) -> float:
        """Of the whole run, in radians of the fastest free motion."""
        return self.frequency * float(self.edges[-1] - self.edges[0])

    def step(self, phase: float) -> float:
        return min(self.longest, phase / self.frequency)

    def between(self, start: float, end: float) -> Array:
        """The edges of a part of the run."""
        first, last = np.searchsorted(self.edges, start, "right"), np.searchsorted(self.edges, end, "left")
        return np.concatenate([[start], self.edges[first:last], [end]])


def graded(edges: Array) -> Array:
    """More edges, so that next to a short interval the lengths grow gradually and no tail is stepped over."""
    widths, found = np.diff(edges), [edges]
    for side, start, neighbour in ((1, edges[1:-1], widths[:-1]), (-1, edges[1:-1], widths[1:])):
        room, offset = widths[1:] if side > 0 else widths[:-1], 2 * neighbour
        while (fits := 2 * offset < room).any():
            found.append((start + side * offset)[fits])
            offset = 3 * offset
    return np.unique(np.concatenate(found))
