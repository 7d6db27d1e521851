"""Exact quantum averages after a linear evolution, b = αa + βa† + δ, from modes a to modes b.

Every array may have leading axes, for times or for runs. The infidelity is a sum of squares of the small
quantities β, δ and off-diagonal α, so it keeps its relative accuracy however small it is.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ffsym._validate import Array
from ffsym.dynamics.states import Moments

Complex = NDArray[np.complex128]


class Modes(NamedTuple):
    """Normal modes, lowest first: a = lowering · (z − centre)."""

    frequencies: Array
    lowering: Complex
    centre: Array | None = None

    def at(self, index: int | slice | NDArray[np.intp]) -> "Modes":
        """Some of a stack of modes, by their first axis."""
        return Modes(
            self.frequencies[index], self.lowering[index], None if self.centre is None else self.centre[index]
        )


def _transposed(matrix: NDArray) -> NDArray:
    return matrix.swapaxes(-1, -2)


def _square(values: NDArray) -> Array:
    return values.real**2 + values.imag**2


def _times(matrix: NDArray, vector: NDArray) -> NDArray:
    return (matrix @ vector[..., None])[..., 0]


@dataclass(frozen=True)
class Bogoliubov:
    alpha: Complex
    beta: Complex
    delta: Complex

    @staticmethod
    def of(propagator: Array, before: Modes, after: Modes, shift: Array | None = None) -> "Bogoliubov":
        """From z(t) = propagator · z(0) + shift."""
        n = before.frequencies.shape[-1]
        carried = after.lowering @ propagator
        # α = [b, a†] and β = −[b, a], with [z, zᵀ] = iJ.
        paired = 1j * np.concatenate([-carried[..., n:], carried[..., :n]], axis=-1)
        alpha, beta = paired @ _transposed(before.lowering.conj()), -paired @ _transposed(before.lowering)
        if shift is None or before.centre is None or after.centre is None:
            return Bogoliubov(alpha, beta, np.zeros(alpha.shape[:-1], complex))
        return Bogoliubov(
            alpha, beta, _times(after.lowering, _times(propagator, before.centre) + shift - after.centre)
        )

    def _displacement(self, amplitude: Complex) -> Complex:
        return self.delta + _times(self.alpha, amplitude) + _times(self.beta, amplitude.conj())

    def occupations(self, state: Moments) -> Array:
        kept, made = _square(self.alpha), _square(self.beta)
        return (
            _times(kept, state.mean)
            + _times(made, state.mean + 1)
            + _square(self._displacement(state.amplitude))
        )

    def _spread(self, weights: Array, mean: Array, variance: Array, delta: Complex) -> Array:
        """The variance of Σ w b†b in a Fock state, averaged over a distribution of Fock states."""
        alpha, beta = self.alpha, self.beta
        weighted_alpha, weighted_beta = weights[..., None] * alpha.conj(), weights[..., None] * beta
        hopping = _square(_transposed(weighted_alpha) @ alpha + _transposed(weighted_beta) @ beta.conj())
        pairs = _transposed(weighted_alpha) @ beta
        pairs = _square(pairs + _transposed(pairs))
        push = _square(
            _times(_transposed(weighted_alpha), delta) + _times(_transposed(weighted_beta), delta.conj())
        )
        row, column = mean[..., :, None], mean[..., None, :]
        apart = hopping * column * (row + 1) + pairs * (row * column + (row + column + 1) / 2)
        together = pairs * (row * (row + 1) + variance[..., :, None] + 1) / 2
        quadratic = np.where(np.eye(mean.shape[-1], dtype=bool), together, apart).sum(axis=(-1, -2))
        return quadratic + (push * (2 * mean + 1)).sum(axis=-1)

    def variance(self, weights: Array, state: Moments) -> Array:
        """The variance of Σ w b†b."""
        slope = _times(_transposed(_square(self.alpha) + _square(self.beta)), weights)
        within = self._spread(weights, state.mean, state.variance, self._displacement(state.amplitude))
        return within + (slope**2 * state.variance).sum(axis=-1)

    def occupation_variances(self, state: Moments) -> Array:
        return np.stack([self.variance(one, state) for one in np.eye(self.alpha.shape[-1])], axis=-1)

    def squared_deviation(self, frequencies: Array, state: Moments) -> Array:
        """⟨(H − E_ad)²⟩ for each initial eigenstate, averaged with the weights that the state gives them."""
        poisson = _square(state.amplitude)
        mean, variance = state.mean + poisson, state.variance + poisson
        final, own = frequencies[..., :, None], frequencies[..., None, :]
        made = _square(self.beta)
        # Each column of |α|² − |β|² sums to 1, which removes the large terms from E − E_ad.
        slope = ((final - own) * _square(self.alpha) + (final + own) * made).sum(axis=-2)
        offset = (frequencies * (made.sum(axis=-1) + _square(self.delta))).sum(axis=-1)
        excess = offset + (slope * mean).sum(axis=-1)
        return (
            excess**2
            + (slope**2 * variance).sum(axis=-1)
            + self._spread(frequencies, mean, variance, self.delta)
        )
