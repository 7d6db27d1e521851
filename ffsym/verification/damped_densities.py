"""Second methods for damped levels and fermions, on their matrices ρ: the master equation, and states of equilibrium.

A Lindblad operator L is a matrix for levels, and the weights on the Majorana operators for fermions.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ffsym._validate import Array
from ffsym.dynamics.damped import Maps
from ffsym.dynamics.moment_variables import BlochVector, DensityVariables, Majoranas
from ffsym.numerics.williamson import Complex

_EXACT = 1e-12  # how closely an operator must meet a condition, relative to the terms in it


class DensityMethods(ABC):
    @abstractmethod
    def arbitrary_state(self) -> Complex:
        """Return a ρ in which no moment vanishes."""

    @abstractmethod
    def rate_under_operator(self, operator: Complex, density: Complex) -> Complex:
        """Return dρ/dt under one Lindblad operator."""

    @abstractmethod
    def negativity(self, maps: Maps) -> float:
        """Measure how far the maps fall short of being completely positive."""

    @abstractmethod
    def own_state(self, operator: Complex, occupation: float) -> Complex | None:
        """Return a state with detailed balance between L and L†, if L lowers some count of quanta by 1."""

    @abstractmethod
    def gibbs_state(self, operator: Complex, h: Complex, temperature: float) -> Complex | None:
        """Return exp(−H/T) for H, or else for its part that is no drive, if L oscillates at one frequency under it."""


def _is_multiple(image: Complex, operator: Complex, size: float) -> bool:
    rest = image - operator * np.vdot(operator, image) / np.vdot(operator, operator)
    return bool(np.abs(rest).max() <= _EXACT * size * np.abs(operator).max())


@dataclass(frozen=True)
class _OfLevels(DensityMethods):
    variables: BlochVector

    def arbitrary_state(self) -> Complex:
        count = self.variables.count
        root = np.random.default_rng(count).normal(size=(count, count, 2)) @ [1, 1j]
        return root @ root.conj().T / np.linalg.norm(root) ** 2

    def rate_under_operator(self, operator: Complex, density: Complex) -> Complex:
        adjoint = operator.conj().T
        return (
            operator @ density @ adjoint - (adjoint @ operator @ density + density @ adjoint @ operator) / 2
        )

    def negativity(self, maps: Maps) -> float:
        """A map is completely positive if, and only if, Choi's matrix has no negative eigenvalue."""
        channels, size = self.variables.channels(maps.linear, maps.shift), self.variables.count**2
        choi = channels.transpose(0, 1, 3, 2, 4).reshape(-1, size, size)
        return max(0.0, -float(np.linalg.eigvalsh(choi).min()))

    def own_state(self, operator: Complex, occupation: float) -> Complex | None:
        lower, upper = np.nonzero(operator)
        steps = np.eye(len(operator))[upper] - np.eye(len(operator))[lower]
        quanta = np.linalg.lstsq(steps, np.ones(len(steps)))[0]
        if not len(steps) or np.abs(steps @ quanta - 1).max() > _EXACT:
            return None
        weights = (occupation / (occupation + 1)) ** (quanta - quanta.min())
        return np.diag(weights / weights.sum()).astype(complex)

    def gibbs_state(self, operator: Complex, h: Complex, temperature: float) -> Complex | None:
        for part in (h, np.diag(h.diagonal())):
            if _is_multiple(operator @ part - part @ operator, operator, np.abs(part).max()):
                energies, vectors = np.linalg.eigh(part)
                weights = np.exp((energies[0] - energies) / temperature)
                return (vectors * weights / weights.sum()) @ vectors.conj().T
        return None


@dataclass(frozen=True)
class _OfFermions(DensityMethods):
    variables: Majoranas

    def arbitrary_state(self) -> Complex:
        size = self.variables.size
        spread = np.random.default_rng(size).normal(size=(size, size))
        covariance = 0.4 * (spread - spread.T) / np.linalg.norm(spread - spread.T, 2)
        return self.variables.densities(np.zeros(size), covariance)

    def rate_under_operator(self, operator: Complex, density: Complex) -> Complex:
        """Apply Wick's theorem, ⟨abcd⟩ = ⟨ab⟩⟨cd⟩ − ⟨ac⟩⟨bd⟩ + ⟨ad⟩⟨bc⟩, to ⟨L†OL⟩ − ⟨L†LO⟩/2 − ⟨OL†L⟩/2.

        O is a product of two Majorana operators. The terms with its own mean are the same in each order, and cancel.
        """
        ordered = 2 * density.T
        before, after = operator @ ordered, ordered @ operator
        adjoint_before, adjoint_after = operator.conj() @ ordered, ordered @ operator.conj()
        half = (
            np.outer(adjoint_before, after)
            + np.outer(adjoint_before, before) / 2
            + np.outer(adjoint_after, after) / 2
        )
        return (half - half.T).T / 2

    def negativity(self, maps: Maps) -> float:
        """A map is completely positive if, and only if, (1 − ΦΦᵀ)/2 + iN has no negative eigenvalue."""
        added = (np.eye(self.variables.size) - maps.linear @ maps.linear.mT) / 2 + 1j * maps.noise
        return max(0.0, -float(np.linalg.eigvalsh(added).min()))

    def own_state(self, operator: Complex, occupation: float) -> Complex | None:
        """L must be a multiple of a fermion's mode, so that its square is 0. All other modes are half full."""
        norm = np.vdot(operator, operator).real
        if not abs(operator @ operator) < _EXACT * norm:
            return None
        own, filling = np.outer(operator.conj(), operator) / norm, occupation / (2 * occupation + 1)
        return np.eye(len(operator)) / 2 + (filling - 0.5) * (own - own.conj())

    def gibbs_state(self, operator: Complex, h: Complex, temperature: float) -> Complex | None:
        count = self.variables.count
        inside = np.tile(operator.reshape(2, count).any(axis=0), 2)
        own, turn = h * np.outer(inside, inside), np.kron([[0, 1], [-1, 0]], np.eye(count))
        for part in (h, (own + turn.T @ own @ turn) / 2):
            if _is_multiple(operator @ part, operator, np.abs(part).max()):
                energies, vectors = np.linalg.eigh(part)
                return (vectors * (1 - np.tanh(energies / temperature / 2)) / 2) @ vectors.conj().T
        return None


def methods_for(variables: DensityVariables) -> DensityMethods:
    if isinstance(variables, Majoranas):
        return _OfFermions(variables)
    assert isinstance(variables, BlochVector)
    return _OfLevels(variables)


def rates_under_flow(flow: Array, mean: Array, covariance: Array) -> tuple[Array, Array]:
    """Return dz/dt and dV/dt under [A | f | D], where any V is antisymmetric."""
    drift, force, diffusion = np.hsplit(flow, [len(flow), len(flow) + 1])
    half = drift @ covariance
    return drift @ mean + force[:, 0], half - half.T + diffusion if half.size else half
