"""What a system's form stands for: how it becomes a flow, which group that keeps, and which states it has.

For levels, spins and fermions the form is [[Re h, −Im h], [Im h, Re h]], where h is Hermitian. Each "mode" is then an
eigenvector of h, and a state is a matrix ρ that moves as UρU†. For fermions, h acts on the Majorana operators
Γ = (c + c†…, i(c† − c)…), and ρ is ⟨ΓⱼΓᵢ⟩/2.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ffsym._validate import Array, read_only, suggestion
from ffsym.dynamics.drive import flow_from, flow_of
from ffsym.dynamics.fermion_fidelity import mixed_fidelity
from ffsym.dynamics.level_states import DensityMatrix, Level, StateVector
from ffsym.dynamics.states import Fock, State, Thermal, is_by_name, require_fit, values_of
from ffsym.errors import InputError
from ffsym.numerics import williamson
from ffsym.numerics.propagation import Flow
from ffsym.numerics.williamson import Complex

_CERTAIN = read_only(np.ones(1))
_SLACK = 1e-9  # of a density matrix that comes from a simulation
_PURE = 1e-14  # the largest entry of ρ² − ρ that is taken for rounding


class Representation(ABC):
    kind: ClassVar[str]
    is_bosonic: ClassVar[bool]

    def flow(self, forms: Array) -> Flow:
        """Turn G₀ and the G_k into what the integrator takes."""
        return flow_of(forms)

    def in_phase_space(self, propagators: Array) -> Array:
        """Turn the integrator's propagators into those of the variables of the form."""
        return propagators

    @abstractmethod
    def require_fit(self, state: State, names: Sequence[str]) -> None:
        """Refuse a state that a system with these bare modes or levels does not have."""


@dataclass(frozen=True)
class Bosons(Representation):
    kind = "bosons"
    is_bosonic = True

    def require_fit(self, state: State, names: Sequence[str]) -> None:
        require_fit(state, names)


BOSONS = Bosons()


class Ensemble(NamedTuple):
    """The ρ that has the eigenvalues `weights`. Each of `rows` is the conjugate of an eigenvector."""

    rows: Complex
    weights: Array

    @staticmethod
    def of(density: Complex) -> "Ensemble":
        """Rounding may leave an eigenvalue just below 0, which counts as 0."""
        weights, vectors = np.linalg.eigh(density)
        return Ensemble(vectors.conj().mT, np.maximum(weights, 0))

    @property
    def root(self) -> Complex:
        """A matrix K for which ρ = KK†."""
        is_present = self.weights > 0
        return self.rows[is_present].conj().T * np.sqrt(self.weights[is_present])


# It gives the energies in increasing order, and a row for each.
Eigenstates = Callable[[], tuple[Array, Complex]]


class Unitary(Representation):
    """The flow keeps a norm. The mean of an operator is `share` times tr(hρ), plus its constant."""

    is_bosonic = False
    share: ClassVar[float]

    @property
    @abstractmethod
    def bare_rows(self) -> Complex:
        """The rows that take ψ to the amplitude of each bare level, or of each c† and c."""

    @property
    @abstractmethod
    def user_rows(self) -> Complex:
        """The same rows, in the order of the matrices that users see."""

    @abstractmethod
    def counted(self, values: Any) -> Any:
        """Pick, along the last axis, the eigenvectors or bare rows whose occupations are reported."""

    @abstractmethod
    def population_operators(self, names: Sequence[str]) -> list[str]: ...

    @abstractmethod
    def ensemble(self, state: State, names: Sequence[str], eigenstates: Eigenstates) -> Ensemble:
        """Describe a state that fits."""

    @abstractmethod
    def vacancies(self, overlaps: Array, ensemble: Ensemble) -> Array:
        """Return how far each eigenvector is free to be entered, given its squared overlaps with the ensemble's."""

    @abstractmethod
    def variance(self, energies: Array, roots: Complex) -> Array:
        """Return the variance of H, given the root of ρ in its eigenbasis. Both have a first axis."""

    @abstractmethod
    def fidelity(self, first: Complex, second: Complex) -> float:
        """Return Uhlmann's fidelity of two states, given the root of the ρ of each."""

    def flow(self, forms: Array) -> Flow:
        return flow_from(williamson.flow(forms), is_orthogonal=True)

    def unitaries(self, propagators: Array) -> Complex:
        """Turn the integrator's propagators into those of ψ."""
        size = propagators.shape[-1] // 2
        found = propagators[..., :size, :size].astype(complex)
        found.imag = propagators[..., size:, :size]
        return found

    def second_moments(self, density: Complex) -> Array:
        """Return the matrix M for which the mean of an operator with the form G is ½ tr(GM)."""
        return self.share * williamson.real_form(density)

    def for_users(self, matrices: Complex) -> Complex:
        return self.user_rows @ matrices @ self.user_rows.conj().T

    def _given(self, state: DensityMatrix) -> Ensemble:
        return Ensemble.of(self.user_rows.conj().T @ state.matrix @ self.user_rows)


def complex_form(forms: Any) -> Complex:
    """Return the h of forms over (z, 1). The form of an operator that is not Hermitian is complex."""
    size = forms.shape[-1] // 2
    return forms[..., :size, :size] - 1j * forms[..., :size, size : 2 * size]


@dataclass(frozen=True, eq=False)
class Levels(Unitary):
    """`states` has the place of each bare level by any of its names, and `dims` the sizes of any subsystems."""

    states: Mapping[str, int]
    dims: tuple[int, ...]
    spins: tuple[str, ...] = ()

    kind = "levels"
    share = 1.0

    @cached_property
    def bare_rows(self) -> Complex:
        return np.eye(int(np.prod(self.dims)), dtype=complex)

    @property
    def user_rows(self) -> Complex:
        return self.bare_rows

    def counted(self, values: Any) -> Any:
        return values

    def population_operators(self, names: Sequence[str]) -> list[str]:
        return [f"{spin}_z" for spin in self.spins] or [f"|{name}><{name}|" for name in names]

    def place_of(self, name: str) -> int:
        if name not in self.states:
            raise InputError(f"The model has no level {name!r}. {suggestion(name, list(self.states)[:64])}")
        return self.states[name]

    def bare_amplitudes(self, state: State) -> Complex | None:
        """Return the vector of a pure state that needs no eigenstate of H, and None for any other state."""
        if isinstance(state, Level) and isinstance(state.which, str):
            return self.bare_rows[self.place_of(state.which)]
        return state.amplitudes if isinstance(state, StateVector) else None

    def require_fit(self, state: State, names: Sequence[str]) -> None:
        count = len(names)
        if isinstance(state, Level):
            if (self.place_of(state.which) if isinstance(state.which, str) else state.which) >= count:
                raise InputError(f"There is no {state}: the eigenstates are numbered from 0 to {count - 1}.")
        elif isinstance(state, StateVector | DensityMatrix):
            size = len(state.amplitudes if isinstance(state, StateVector) else state.matrix)
            if size != count:
                raise InputError(f"The state has {size} levels, but the system has {count}.")
            if isinstance(state, DensityMatrix) and abs((trace := state.matrix.trace().real) - 1) > _SLACK:
                raise InputError(f"A density matrix must have the trace 1, and this has {trace:.12g}.")
        elif not (isinstance(state, Thermal) and state.temperature is not None):
            raise InputError(
                f"{state} is a state of modes, and this model has levels. Use Level({names[0]!r}) for a bare level, "
                "Level(0) for the lowest eigenstate, a vector, a density matrix, or Thermal(temperature=…)."
            )

    def ensemble(self, state: State, names: Sequence[str], eigenstates: Eigenstates) -> Ensemble:
        if (amplitudes := self.bare_amplitudes(state)) is not None:
            return Ensemble(amplitudes.conj()[None], _CERTAIN)
        if isinstance(state, Level):
            return Ensemble(eigenstates()[1][None, int(state.which)], _CERTAIN)
        if isinstance(state, DensityMatrix):
            return self._given(state)
        assert isinstance(state, Thermal)
        energies, rows = eigenstates()
        weights = np.exp(-_over_temperature(energies - energies[0], np.abs(energies).max(), state))
        return Ensemble(rows, weights / weights.sum())

    def vacancies(self, overlaps: Array, ensemble: Ensemble) -> Array:
        return np.ones(len(overlaps))

    def variance(self, energies: Array, roots: Complex) -> Array:
        weights = (np.abs(roots) ** 2).sum(axis=-1)
        return (weights * (energies - (weights * energies).sum(axis=-1, keepdims=True)) ** 2).sum(axis=-1)

    def fidelity(self, first: Complex, second: Complex) -> float:
        return float(np.linalg.svdvals(first.conj().T @ second).sum() ** 2)


@dataclass(frozen=True)
class Fermions(Unitary):
    """The eigenvectors come in pairs ±ε, each the conjugate of the other. The upper half are the quasiparticles."""

    count: int

    kind = "fermions"
    share = 0.5

    def flow(self, forms: Array) -> Flow:
        """h is imaginary, so the real part of ψ moves on its own, along an orthogonal flow of half the size."""
        size = 2 * self.count
        return flow_from(forms[..., size:, :size], is_orthogonal=True)

    def in_phase_space(self, propagators: Array) -> Array:
        nothing = np.zeros(propagators.shape)
        return np.block([[propagators, nothing], [nothing, propagators]])

    def unitaries(self, propagators: Array) -> Any:
        return propagators

    @cached_property
    def user_rows(self) -> Complex:
        return np.kron([[1, 1j], [1, -1j]], np.eye(self.count)) / np.sqrt(2)

    @cached_property
    def bare_rows(self) -> Complex:
        """They are in the order of the eigenvectors: cₙ† … c₁†, c₁ … cₙ."""
        return _with_partners(self.user_rows[: self.count])

    def counted(self, values: Any) -> Any:
        return values[..., self.count :]

    def population_operators(self, names: Sequence[str]) -> list[str]:
        return [f"{name}†*{name}" for name in names]

    def require_fit(self, state: State, names: Sequence[str]) -> None:
        if isinstance(state, DensityMatrix):
            mirrored = np.roll(state.matrix, self.count, axis=(0, 1)).T
            if (
                len(mirrored) != 2 * self.count
                or np.abs(state.matrix + mirrored - np.eye(len(mirrored))).max() > _SLACK
            ):
                raise InputError(
                    f"The state of these fermions is the {2 * self.count} × {2 * self.count} matrix ⟨Ψⱼ†Ψᵢ⟩, "
                    "with Ψ = (c…, c†…), and must keep their anticommutators."
                )
        elif isinstance(state, Fock | Thermal):
            require_fit(state, names)
            if (most := np.max(values_of(state, names) or 0)) > 1:
                raise InputError(
                    f"{state} puts {most:g} fermions in one mode, and Pauli's principle allows 1."
                )
        elif state != Level(0):
            raise InputError(
                f"{state!r:.60} is no state of fermions. Use Level(0) for the ground state, Fock(1, 0, …) for its "
                f"quasiparticles, Fock({names[0]}=1) for bare modes, or Thermal."
            )

    def ensemble(self, state: State, names: Sequence[str], eigenstates: Eigenstates) -> Ensemble:
        if isinstance(state, DensityMatrix):
            return self._given(state)
        if isinstance(state, Thermal) and state.temperature is not None:
            energies, rows = eigenstates()
            return Ensemble(
                rows, (1 - np.tanh(_over_temperature(energies, np.abs(energies).max(), state) / 2)) / 2
            )
        is_ground = isinstance(state, Level)
        filled = np.full(self.count, 0 if is_ground else values_of(state, names), float)
        rows = self.bare_rows if is_by_name(state) else _with_partners(eigenstates()[1][self.count :])
        return Ensemble(rows, np.concatenate([1 - filled[::-1], filled]))

    def vacancies(self, overlaps: Array, ensemble: Ensemble) -> Array:
        return overlaps @ (1 - ensemble.weights)

    def variance(self, energies: Array, roots: Complex) -> Array:
        """By Wick's theorem it is ½ tr(hρh(1 − ρ))."""
        density = roots @ roots.conj().mT
        within = (energies**2 * density.diagonal(axis1=1, axis2=2).real).sum(axis=1)
        return (within - np.einsum("ti,tij,tj->t", energies, np.abs(density) ** 2, energies)) / 2

    def fidelity(self, first: Complex, second: Complex) -> float:
        """If one state is pure, it is their overlap: the root of det(ρ₁ρ₂ + (1 − ρ₁)(1 − ρ₂))."""
        one, other = (root @ root.conj().T for root in (first, second))
        if all(np.abs(each @ each - each).max() > _PURE for each in (one, other)):
            return mixed_fidelity(one, other)
        return float(np.exp(np.linalg.slogdet(np.eye(len(one)) - one - other + 2 * one @ other)[1] / 2))


def _with_partners(rows: Complex) -> Complex:
    return np.concatenate([rows[::-1].conj(), rows])


def _over_temperature(energies: Array, scale: float, state: Thermal) -> Array:
    """Return E/T. At T = 0 it is infinite, but for an energy that rounding cannot tell from 0."""
    assert state.temperature is not None
    if state.temperature:
        return energies / state.temperature
    return np.where(np.abs(energies) > 1e-11 * scale, np.copysign(np.inf, energies), 0.0)
