"""A state of levels, spins or fermions after an evolution with baths."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ffsym._validate import Array
from ffsym.dynamics.damped import Maps
from ffsym.dynamics.moment_variables import BlochVector, density_variables
from ffsym.dynamics.observables import Complex
from ffsym.dynamics.representations import Ensemble
from ffsym.dynamics.unitary import DensityOutcome
from ffsym.errors import UndefinedError


@dataclass(frozen=True, eq=False)
class _DampedOutcome(DensityOutcome):
    """`maps` act on the variables of `dynamics.moment_variables`."""

    maps: Maps

    @cached_property
    def densities(self) -> Complex:  # type: ignore[override]
        return density_variables(self.system).densities(*self.maps.applied(*self.initial_moments))

    @cached_property
    def roots(self) -> Complex:  # type: ignore[override]
        rows, weights = Ensemble.of(self.densities)
        return rows.conj().mT * np.sqrt(weights)[:, None]

    def carrier(self) -> Array:
        raise UndefinedError("A bath carries no basis along.")

    def vector(self) -> Complex:
        raise UndefinedError("A run with loss has no state vector. Ask for run.density_matrix.")

    def _may_mix(self) -> Any:
        """What a bath takes to a state that H never reaches is lost, even at the same energy, as in a sink."""
        if self.bases.passed is None:
            return True
        return self.bases.sectors[:, None] == self.bases.sectors

    def infidelity(self) -> Array:
        """With a target, add up the probabilities of missing each of its entries."""
        if (target := self.system.target) is None:
            return super().infidelity()
        assert target.mixing is not None
        bare = self.representation.bare_rows
        first, last = target.weights[:, : len(bare)] @ bare, target.mixing @ bare
        return self._misses(first, last).sum(axis=1)

    @abstractmethod
    def _misses(self, first: Complex, last: Complex) -> Array:
        """Return the probability, at each time, that each of the rows `first` does not reach its own row of `last`."""


class DampedLevels(_DampedOutcome):
    @property
    def _variables(self) -> BlochVector:
        variables = density_variables(self.system)
        assert isinstance(variables, BlochVector)
        return variables

    def propagator(self) -> Complex:
        channels, size = self._variables.channels(*self.maps[:2]), self._variables.count**2
        return channels.transpose(0, 2, 1, 4, 3).reshape(-1, size, size)

    def _transitions(self, first: Complex, last: Complex) -> Array:
        """Rounding may leave a probability just below 0, which counts as 0."""
        variables = self._variables
        starts = (variables.from_density(np.outer(row.conj(), row)) for row in first)
        ends = (variables.densities(*self.maps.applied(*start)) for start in starts)
        return np.maximum(np.stack([((last @ end) * last.conj()).sum(axis=-1).real for end in ends], -1), 0)

    def _misses(self, first: Complex, last: Complex) -> Array:
        others = np.linalg.svd(last[:, None])[2][:, 1:]
        misses = [self._transitions(row[None], rows) for row, rows in zip(first, others, strict=True)]
        return np.concatenate(misses, axis=-1).sum(axis=1)


class DampedFermions(_DampedOutcome):
    """ρ moves to ΦρΦᵀ, plus what the baths put in whatever the state: (1 − ΦΦᵀ)/2 + iN."""

    def propagator(self) -> Complex:
        return self.representation.for_users(self.maps.linear.astype(complex))

    def _transitions(self, first: Complex, last: Complex) -> Array:
        return np.abs(last @ self.maps.linear @ first.conj().T) ** 2

    def _arrivals(self, last: Complex) -> Array:
        """Rounding may leave a probability just below 0, which counts as 0."""
        linear, _, noise = self.maps
        added = (np.eye(linear.shape[-1]) - linear @ linear.mT) / 2 + 1j * noise
        return np.maximum(((last @ added) * last.conj()).sum(axis=-1).real, 0)

    def _misses(self, first: Complex, last: Complex) -> Array:
        return np.maximum(1 - self._transitions(first, last).diagonal(axis1=1, axis2=2), 0)
