"""A linear Hamiltonian system, as the integrator sees it: G(t) = G₀ + Σ c_k(t) G_k."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ffsym._validate import Array
from ffsym.numerics.curves import Curves
from ffsym.numerics.propagation import Flow


def flow_of(forms: Array) -> Flow:
    """List the entries of JG₀ and of each JG_k. With a further first axis, each run gets a row of weights."""
    n = forms.shape[-1] // 2
    return flow_from(np.concatenate([forms[..., n:, :], -forms[..., :n, :]], axis=-2))


def flow_from(flows: Array, *, is_orthogonal: bool = False) -> Flow:
    """List the entries of F(t) = F₀ + Σ c_k(t) F_k, given the matrices F₀, F₁, … along the first axis.

    With a further first axis, each run gets a row of weights. The matrices must be antisymmetric if
    `is_orthogonal`, and else each must be J times a symmetric matrix.
    """
    by_entry = np.moveaxis(flows, -3, -1)
    rows, columns, terms = np.nonzero(by_entry if flows.ndim == 3 else by_entry.any(axis=0))
    pattern = np.array([rows, columns, terms - 1], dtype=np.intp)
    weights = np.ascontiguousarray(by_entry[..., rows, columns, terms], dtype=float)
    return Flow(flows.shape[-1], pattern, weights, is_orthogonal)


@dataclass(frozen=True)
class Drive:
    """Everything that the integrator needs.

    Attributes
    ----------
    coefficients
        The c_k(t).
    edges
        The first and the last time, and between them every time that a step must not cross.
    frequency
        The highest frequency of the free motion. The estimate of rounding is too low if this is.
    longest
        A limit on the length of a step, besides the one that the frequency sets.
    carrier
        Ω, if the coefficients oscillate with the phase `Ω * t`. Late in a run the rounding of that product is the
        main error in a sample, and the integrator undoes it.
    jitter
        How much of the rounding of a time reaches the coefficients. With a carrier it is the rate at which their
        envelopes change, over Ω.
    """

    flow: Flow
    coefficients: Curves
    edges: Array
    frequency: float
    longest: float = np.inf
    carrier: float = 0.0
    jitter: float = 1.0

    @cached_property
    def duration(self) -> float:
        return self.edges.item(-1) - self.edges.item(0)

    @cached_property
    def moving_entries(self) -> int:
        return int(np.count_nonzero(self.flow.pattern[2] >= 0))

    def step(self, phase: float) -> float:
        """Return the length of a step that covers at most this many radians of the fastest free motion."""
        return min(self.longest, phase / self.frequency)

    def between(self, start: float, end: float) -> Array:
        """Return the edges of a part of the run."""
        first, last = np.searchsorted(self.edges, start, "right"), np.searchsorted(self.edges, end, "left")
        return np.concatenate([[start], self.edges[first:last], [end]])
