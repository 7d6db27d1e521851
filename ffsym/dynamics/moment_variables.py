"""The variables z and V in which a damped system obeys ż = Az + f and V̇ = AV + VAᵀ + D, as numbers.

    bosons      z is the mean of (x…, p…), and V is the covariance.
    fermions    z is 0, and V = Im ρ is antisymmetric: V_ab = ⟨iΓ_aΓ_b⟩/2 for two different Majorana operators.
    levels      z is the Bloch vector. There is no V, so its array and that of D have no columns.

In each case the mean of an operator is ½ Σ F_ab M_ab, where M = (z, 1)(z, 1)ᵀ + V.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, ClassVar

import numpy as np

from ffsym._validate import Array
from ffsym.dynamics.evolved import second_moments
from ffsym.dynamics.representations import Fermions, Levels, complex_form
from ffsym.dynamics.system import System
from ffsym.errors import InfeasibleError
from ffsym.numerics import williamson
from ffsym.numerics.damped import MOST_DAMPED_STATES
from ffsym.numerics.williamson import Complex


class MomentVariables(ABC):
    """V equals its transpose times `symmetry`."""

    symmetry: ClassVar[float] = 1.0
    has_covariance: ClassVar[bool] = True

    @property
    @abstractmethod
    def lengths(self) -> Array:
        """The simulation's unit of each variable, in the user's units."""

    @property
    def size(self) -> int:
        return len(self.lengths)

    @property
    def width(self) -> int:
        """The number of columns of [A | f | D]."""
        return self.size + 1 + (self.size if self.has_covariance else 0)

    def second_moments(self, mean: Array, covariance: Array) -> Array:
        """Return M. The arguments may have leading axes."""
        return second_moments(mean, covariance if self.has_covariance else np.zeros(1))

    @abstractmethod
    def flows(self, forms: Array) -> Array:
        """Turn forms of H into [A | f]."""

    @abstractmethod
    def observables(self, forms: Any) -> Any:
        """Turn the forms of operators into their F."""

    @abstractmethod
    def owner(self, place: int) -> int:
        """Return the number of the bare mode or level that a variable belongs to."""


@dataclass(frozen=True, eq=False)
class Quadratures(MomentVariables):
    """The variables of the forms themselves. They serve bosons, and the amplitudes of levels that have no bath."""

    units: Array

    @property
    def lengths(self) -> Array:
        return self.units

    def flows(self, forms: Array) -> Array:
        return williamson.flow(forms[..., :-1, :])

    def observables(self, forms: Any) -> Any:
        return forms

    def owner(self, place: int) -> int:
        return place % (self.size // 2)


class DensityVariables(MomentVariables):
    """Variables that stand for the matrix ρ of `dynamics.representations`."""

    @abstractmethod
    def from_density(self, density: Complex) -> tuple[Array, Array]:
        """Return z and V. They are linear in ρ, so the rate of ρ gives their rates."""

    @abstractmethod
    def densities(self, mean: Array, covariance: Array) -> Complex:
        """Return ρ. The arguments may have leading axes."""


@dataclass(frozen=True)
class Majoranas(DensityVariables):
    """The correlations of the Majorana operators of `count` fermions."""

    count: int

    symmetry = -1.0

    @property
    def lengths(self) -> Array:
        return np.ones(2 * self.count)

    def flows(self, forms: Array) -> Array:
        return self.observables(forms)[..., :-1, :]

    def observables(self, forms: Any) -> Any:
        size = self.size
        found = np.zeros((*forms.shape[:-2], size + 1, size + 1), forms.dtype)
        found[..., :size, :size] = forms[..., size:-1, :size]
        found[..., -1, -1] = forms[..., -1, -1]
        return found

    def from_density(self, density: Complex) -> tuple[Array, Array]:
        return np.zeros(self.size), density.imag

    def densities(self, mean: Array, covariance: Array) -> Complex:
        return np.eye(self.size) / 2 + 0.5j * (covariance - covariance.mT)

    def owner(self, place: int) -> int:
        return place % self.count


@dataclass(frozen=True)
class BlochVector(DensityVariables):
    """The populations of all of `count` levels but the first, then each Re ρ_ij with i < j, and then each Im ρ_ij."""

    count: int

    has_covariance = False

    @property
    def lengths(self) -> Array:
        return np.ones(self.count**2 - 1)

    @cached_property
    def _basis(self) -> Complex:
        """The matrices whose sum, weighted by (z, 1), is ρ."""
        count, (rows, columns) = self.count, np.triu_indices(self.count, 1)
        basis = np.zeros((count**2, count, count), complex)
        others, real = np.arange(1, count), count - 1 + np.arange(len(rows))
        basis[others - 1, others, others], basis[others - 1, 0, 0], basis[-1, 0, 0] = 1, -1, 1
        basis[real, rows, columns] = basis[real, columns, rows] = 1
        basis[real + len(rows), rows, columns], basis[real + len(rows), columns, rows] = 1j, -1j
        return basis

    def _vectors(self, densities: Any) -> Array:
        rows, columns = np.triu_indices(self.count, 1)
        populations, coherences = densities.diagonal(axis1=-2, axis2=-1), densities[..., rows, columns]
        return np.concatenate([populations[..., 1:].real, coherences.real, coherences.imag], axis=-1)

    def flows(self, forms: Array) -> Array:
        hamiltonians = complex_form(forms)[..., None, :, :]
        return self._vectors(-1j * (hamiltonians @ self._basis - self._basis @ hamiltonians)).mT

    def observables(self, forms: Any) -> Any:
        weights = np.tensordot(complex_form(forms), self._basis, ((-2, -1), (2, 1)))
        found = np.zeros((*forms.shape[:-2], self.size + 1, self.size + 1), forms.dtype)
        found[..., -1, :] = weights if np.iscomplexobj(forms) else weights.real
        found = found + found.mT
        found[..., -1, -1] += forms[..., -1, -1]
        return found

    def from_density(self, density: Complex) -> tuple[Array, Array]:
        return self._vectors(density), np.zeros((self.size, 0))

    def densities(self, mean: Array, covariance: Array) -> Complex:
        return np.tensordot(mean, self._basis[:-1], 1) + self._basis[-1]

    def channels(self, linear: Array, shift: Array) -> Complex:
        """Return what z → linear · z + shift makes of each |k><l|, with the axes (time, i, j, k, l)."""
        count = self.count
        units = np.eye(count**2).reshape(count, count, count, count)
        vectors = self._vectors(units + units.mT) / 2 + 1j * self._vectors((units - units.mT) / 1j) / 2
        traces = np.eye(count)
        moved = np.einsum("tab,klb->takl", linear, vectors, optimize=True) + shift[..., None, None] * traces
        images = np.einsum("aij,takl->tijkl", self._basis[:-1], moved, optimize=True)
        return images + self._basis[-1, :, :, None, None] * traces

    def owner(self, place: int) -> int:
        return int(np.flatnonzero(self._basis[place].any(axis=0))[-1])


_bloch_vector = lru_cache(maxsize=MOST_DAMPED_STATES)(BlochVector)


def moment_variables(system: System) -> MomentVariables:
    """Choose the fewest variables whose equations close. Raise if there would be too many."""
    representation = system.representation
    if isinstance(representation, Fermions):
        return Majoranas(representation.count)
    if not isinstance(representation, Levels) or system.baths is None:
        return Quadratures(system.lengths)
    if (count := system.mode_count) > MOST_DAMPED_STATES:
        raise InfeasibleError(
            f"With loss, ffsym follows {MOST_DAMPED_STATES} states at most, and this model has {count}. Give the "
            "protocol to QuTiP's mesolve: hamiltonian, c_ops = protocol.to_qutip()."
        )
    return _bloch_vector(count)


def density_variables(system: System) -> DensityVariables:
    """Return the variables of damped levels, spins or fermions."""
    variables = moment_variables(system)
    assert isinstance(variables, DensityVariables)
    return variables
