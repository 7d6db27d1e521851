"""A state of levels, spins or fermions after its evolution.

The state is held as a root K of ρ = KK†, so each small probability is a sum of squares, and keeps its digits.
"""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import numpy as np

from ffsym._validate import Array
from ffsym.dynamics.bases import SAME_LEVEL, Labelled
from ffsym.dynamics.level_states import DensityMatrix
from ffsym.dynamics.moment_variables import DensityVariables, moment_variables
from ffsym.dynamics.observables import Complex, Modes
from ffsym.dynamics.outcome import Outcome, ZeroFrequenciesError
from ffsym.dynamics.representations import Ensemble, Unitary, complex_form
from ffsym.dynamics.states import State
from ffsym.errors import UndefinedError

_PURE = 1e-9  # the weight that a pure state may have in its other eigenvectors


def rows_of(modes: Modes) -> Complex:
    """Return the rows that take ψ to its amplitude in each mode."""
    return np.sqrt(2) * modes.lowering[..., : modes.lowering.shape[-2]]


def _paired(rows: Complex, is_turned: bool) -> Complex:
    """Span a level of fermions at the energy 0 by rows of which each is the conjugate of its mirror image.

    The turned basis has the other parity, so that a result that depends on the parity is refused.
    """
    count = len(rows)
    real = np.linalg.svd(np.vstack([rows.real, rows.imag]), full_matrices=False)[2][:count]
    if is_turned:
        rotation = np.linalg.qr(np.random.default_rng(0).normal(size=(count, count))).Q
        rotation[0] *= -np.sign(np.linalg.det(rotation))
        real = rotation @ real
    upper = (real[: count // 2] + 1j * real[count // 2 :]) / np.sqrt(2)
    return np.concatenate([upper[::-1].conj(), upper])


@dataclass(frozen=True, eq=False)
class DensityOutcome(Outcome):
    """All that follows from ρ at each time, whether or not a bath has acted."""

    @property
    def representation(self) -> Unitary:
        return cast(Unitary, self.bases.system.representation)

    @property
    @abstractmethod
    def roots(self) -> Complex:
        """K at each time."""

    def _eigenstates(self, labelled: Labelled, unturned: Labelled) -> tuple[Array, Complex]:
        """Return the energies at the first time, in increasing order, and their rows.

        Within a degenerate level they stay in the order of the initial eigenvectors that they continue.
        """
        energies, rows = labelled.modes.frequencies[0], rows_of(labelled.modes)[0]
        order = np.argsort(energies)
        levels = np.cumsum(np.diff(energies[order], prepend=-np.inf) > SAME_LEVEL * np.abs(energies).max())
        order = order[np.lexsort((order, levels))]
        for k, level in labelled.ambiguous if self.representation.kind == "fermions" else ():
            if k == 0 and np.abs(energies[level]).max() <= SAME_LEVEL * np.abs(energies).max():
                rows[order[np.isin(order, level)]] = _paired(
                    rows_of(unturned.modes)[0, level], self.is_turned
                )
        return energies[order], rows[order]

    @cached_property
    def _initial_eigenstates(self) -> tuple[Array, Complex]:
        return self._eigenstates(self.start, self.bases.start)

    @cached_property
    def initial(self) -> Ensemble:
        return self.representation.ensemble(
            self.state, self.system.mode_names, lambda: self._initial_eigenstates
        )

    @cached_property
    def initial_moments(self) -> tuple[Array, Array]:  # type: ignore[override]
        root, variables = self.initial.root, moment_variables(self.system)
        if isinstance(variables, DensityVariables):
            return variables.from_density(root @ root.conj().T)
        return np.zeros(2 * len(root)), self.representation.second_moments(root @ root.conj().T)

    @cached_property
    def densities(self) -> Complex:
        return self.roots @ self.roots.conj().mT

    def _weights_in(self, rows: Complex) -> Array:
        return (np.abs(rows @ self.roots) ** 2).sum(axis=-1)

    def _constant(self) -> Any:
        return self.system.variables.constant({**self.system.settings, **self.final_settings()})

    def occupations(self) -> Array:
        return self.representation.counted(self._weights_in(rows_of(self.after)))

    def occupation_variances(self) -> Array:
        occupations = self.occupations()
        return occupations * np.maximum(1 - occupations, 0)

    def populations(self) -> Array:
        return self.representation.counted(self._weights_in(self.representation.bare_rows))

    def energy(self) -> Array:
        return self.expectation(self.system.hamiltonian(self.final_settings())).real + self._constant()

    def energy_variance(self) -> Array:
        energies, vectors = np.linalg.eigh(complex_form(self.system.hamiltonian(self.final_settings())))
        roots = vectors.conj().mT @ self.roots
        return self.representation.variance(np.broadcast_to(energies, roots.shape[:2]), roots)

    @cached_property
    def _overlaps_at_start(self) -> Array:
        """The squared overlap of each initial eigenvector with each of the ensemble's."""
        return np.abs(self._initial_eigenstates[1] @ self.initial.rows.conj().T) ** 2

    @abstractmethod
    def _transitions(self, first: Complex, last: Complex) -> Array:
        """Return the probability of going from each row to each other, with the axes (time, `last`, `first`)."""

    def _arrivals(self, last: Complex) -> Array:
        """Return what each of these rows holds at each time, apart from what `_transitions` brings."""
        return np.zeros(last.shape[:2])

    def _may_mix(self) -> Any:
        """Say which pairs of eigenvectors count as one level, where they have the same energy."""
        return True

    def infidelity(self) -> Array:
        """Add up the probabilities of all transitions from an eigenvector to a vacant one of another energy.

        The eigenvectors of one degenerate level share their vacancies, so that its basis does not matter. A zero
        mode of fermions is not counted, since nothing tells whether it is full or empty.
        """
        overlaps, energies = self._overlaps_at_start, self.final.modes.frequencies
        weights, vacancies = (
            overlaps @ self.initial.weights,
            self.representation.vacancies(overlaps, self.initial),
        )
        close = SAME_LEVEL * np.abs(energies).max(axis=1)[:, None, None]
        is_level = np.abs(energies[:, :, None] - energies[:, None]) <= close
        if is_level[-1].all():
            raise ZeroFrequenciesError(
                "The infidelity is undefined where all levels have the same energy, because every state then is an "
                "eigenstate, whatever the pulses do. Ask for the populations, run.fidelity or run.expect (--expect), "
                "or give the model a target."
            )
        is_level &= self._may_mix()
        shared, last = (is_level @ vacancies) / is_level.sum(axis=-1), rows_of(self.final.modes)
        if self.representation.kind == "fermions":
            shared[np.abs(energies) <= close[:, 0]] = 0
        moved = self._transitions(self._initial_eigenstates[1], last) * ~is_level
        return np.einsum("ti,tij,j->t", shared, moved, weights) + (shared * self._arrivals(last)).sum(axis=1)

    def adiabatic_energy(self) -> Array:
        weights = self._overlaps_at_start @ self.initial.weights
        return self.representation.share * (self.final.modes.frequencies @ weights) + self._constant()

    def expectation(self, forms: Any) -> Any:
        traces = np.einsum("...ij,...ji->...", complex_form(forms), self.densities)
        return self.representation.share * traces + forms[..., -1, -1] / 2

    def density_matrix(self) -> Complex:
        return self.representation.for_users(self.densities)

    def as_state(self) -> State:
        return DensityMatrix(self.certain(DensityOutcome.density_matrix)[0])

    def fidelity(self, other: State) -> Array:
        wanted = self.representation.ensemble(
            other, self.system.mode_names, lambda: self._eigenstates(self.final, self.final_modes())
        )
        return np.array(self.representation.fidelity(self.roots[0], wanted.root))


@dataclass(frozen=True, eq=False)
class UnitaryOutcome(DensityOutcome):
    """The state of a closed system, given the integrator's `propagators`."""

    propagators: Array

    @cached_property
    def unitaries(self) -> Complex:
        return self.representation.unitaries(self.propagators)

    @cached_property
    def roots(self) -> Complex:  # type: ignore[override]
        return self.unitaries @ self.initial.root

    def carrier(self) -> Array:
        return self.representation.in_phase_space(self.propagators)

    def propagator(self) -> Complex:
        return self.representation.for_users(self.unitaries)

    def vector(self) -> Complex:
        if self.representation.kind == "fermions":
            return super().vector()
        rows, weights = self.initial
        if 1 - weights[likeliest := weights.argmax()] > _PURE:
            raise UndefinedError("A mixed state has no state vector. Ask for run.density_matrix.")
        return self.unitaries @ rows[likeliest].conj()

    def _transitions(self, first: Complex, last: Complex) -> Array:
        return np.abs(last @ self.unitaries @ first.conj().T) ** 2
