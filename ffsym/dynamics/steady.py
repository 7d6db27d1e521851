"""The state in which a damped system comes to rest."""

from dataclasses import dataclass
from operator import methodcaller
from typing import Any

import numpy as np

from ffsym._validate import Array, read_only, store
from ffsym.dynamics.bases import Bases
from ffsym.dynamics.damped import Maps
from ffsym.dynamics.evolved import quanta_in, second_moments
from ffsym.dynamics.level_states import DensityMatrix
from ffsym.dynamics.moment_variables import density_variables, moment_variables
from ffsym.dynamics.noisy import noisy_outcome
from ffsym.dynamics.outcome import Outcome
from ffsym.dynamics.representations import Unitary
from ffsym.dynamics.states import Gaussian
from ffsym.dynamics.system import System, Values
from ffsym.errors import AccuracyWarning, InfeasibleError, InputError, warn
from ffsym.numerics.step import EPSILON
from ffsym.numerics.williamson import Complex

_REFINEMENTS = 3
_ACCURATE = 1e-9  # the largest error of a Bloch vector that passes without a warning
_CLASSICAL = 10.0  # friction is valid where the temperature is this many times every frequency


def flow_at(system: System, values: Values) -> Array:
    """Return [A | f | D] at one value of the settings, in the simulation's units."""
    variables = moment_variables(system)
    total = np.zeros((variables.size, variables.width))
    if system.baths is not None:
        total = system.baths.matrices(system.inputs(values), system.lengths)
    total[:, : variables.size + 1] += variables.flows(system.hamiltonian(values))
    return total


def warn_if_friction_is_cold(system: System, values: Values) -> None:
    """Warn of friction whose temperature is not well above the frequencies, at any of these settings."""
    for bath in system.baths.each if system.baths is not None else ():
        if bath.mode is None or system.baths is None:
            continue
        temperature = system.baths.coefficients(*system.inputs(values))[bath.warmth]
        temperature, frequency = np.broadcast_arrays(
            temperature, np.nan_to_num(system.spectrum(values)[0][-1])
        )
        worst = np.argmin(temperature - _CLASSICAL * frequency)
        if 0 <= temperature.flat[worst] < _CLASSICAL * frequency.flat[worst]:
            warn(
                f"The temperature of {bath.name} is {temperature.flat[worst]:.4g}, and a frequency is "
                f"{frequency.flat[worst]:.4g}. Friction is valid only at a temperature far above every frequency, and "
                "below that may break the uncertainty relation. Use a Loss for a quantum bath. "
                "A temperature is k_B T/ħ."
            )


def _slowest_decay(system: System, drift: Array) -> float:
    """Return the least rate at which any motion dies away, or raise if one does not."""
    rates, vectors = np.linalg.eig(drift)
    slowest, noise = int(np.argmax(rates.real)), 16 * EPSILON * np.abs(drift).sum(axis=1).max()
    if (growth := rates[slowest].real) >= -noise:
        name = system.mode_names[moment_variables(system).owner(int(np.argmax(np.abs(vectors[:, slowest]))))]
        if not system.representation.is_bosonic:
            raise InfeasibleError(
                "There is no single steady state, because the final state depends on the initial one: a motion that "
                f"involves {name} is not damped, or dies away too slowly for double precision to tell."
            )
        fault = (
            f"grows at the rate {growth:.4g}"
            if growth > 1e4 * noise
            else "is not damped, or not confined, or dies away too slowly for double precision to tell"
        )
        raise InfeasibleError(f"There is no steady state: a motion that is mostly of {name} {fault}.")
    return -float(growth)


def _covariance(drift: Array, diffusion: Array, symmetry: float = 1.0) -> Array:
    """Solve AV + VAᵀ + D = 0. A slow decay beside a fast motion costs digits, which the refinement wins back."""
    from scipy.linalg import schur
    from scipy.linalg.lapack import dtrsyl

    (triangle, basis), covariance = schur(drift), np.zeros(drift.shape, np.longdouble)
    for _ in range(1 + _REFINEMENTS):
        half = drift.astype(np.longdouble) @ covariance
        residual = basis.T @ (half + symmetry * half.T + diffusion).astype(float) @ basis
        solution, scale, _ = dtrsyl(triangle, triangle, -residual, tranb="T")
        correction = basis @ solution @ basis.T / scale
        covariance += (correction + symmetry * correction.T) / 2
    return covariance.astype(float)


def _bloch_vector(drift: Array, force: Array) -> Array:
    """Solve Az + f = 0 with the same refinement, and warn if the rounding of A alone leaves z in doubt."""
    inverse, vector = np.linalg.inv(drift), np.zeros(len(force), np.longdouble)
    for _ in range(1 + _REFINEMENTS):
        vector -= inverse @ (drift.astype(np.longdouble) @ vector + force).astype(float)
    found = vector.astype(float)
    if (
        error := EPSILON * (np.abs(inverse) @ (np.abs(drift) @ np.abs(found) + np.abs(force))).max()
    ) > _ACCURATE:
        warn(
            f"The steady state may be off by {error:.1e}: some decay is so much slower than the other motions that "
            "double precision allows no better.",
            AccuracyWarning,
        )
    return found


class SteadyState:
    """The outcome of `model.steady_state()`, from which a run can start.

    For bosons it is a `Gaussian`, and for levels, spins and fermions a `DensityMatrix`. `slowest_decay` is the least
    rate at which an amplitude, or a deviation of ρ, dies away. It sets the time to come to rest.
    """

    slowest_decay: float
    _system: System
    _values: Values

    def __str__(self) -> str:
        return "the steady state"

    def expect(self, operator: Any) -> float | complex:
        """The mean of any operator that `Run.expect` takes."""
        form, is_hermitian = self._system.read_operator(operator, {**self._system.settings, **self._values})
        value = complex(self._mean_of(form))
        return value.real if is_hermitian else value

    def _mean_of(self, form: Complex) -> Any:
        raise NotImplementedError

    @property
    def occupations(self) -> Array:
        """⟨n⟩ of each normal mode of H, or the probability of each eigenstate, lowest first."""
        return read_only(self._occupations())

    def _occupations(self) -> Array:
        raise NotImplementedError


@dataclass(frozen=True, init=False, eq=False, repr=False)
class SteadyGaussian(SteadyState, Gaussian):
    """The steady state of bosons."""

    def __init__(self, system: System, values: Values) -> None:
        flow, size = flow_at(system, values), 2 * system.mode_count
        drift, force, diffusion = flow[:, :size], flow[:, size], flow[:, size + 1 :]
        store(self, slowest_decay=_slowest_decay(system, drift))
        lengths = system.lengths
        Gaussian.__init__(
            self,
            np.linalg.solve(drift, -force) * lengths + 0.0,
            _covariance(drift, diffusion) * np.outer(lengths, lengths),
        )
        store(self, _system=system, _values=values)

    def _mean_of(self, form: Complex) -> Any:
        return (form * second_moments(self.mean, self.covariance)).sum() / 2

    @property
    def moments(self) -> tuple[Array, Array]:
        """Internal: z and V, in the simulation's units."""
        lengths = self._system.lengths
        return self.mean / lengths, self.covariance / np.outer(lengths, lengths)

    def _occupations(self) -> Array:
        modes, (mean, covariance) = self._system.modes(self._values), self.moments
        return quanta_in(modes.lowering, mean - modes.centre, covariance[None])[0]


@dataclass(frozen=True, init=False, eq=False, repr=False)
class SteadyDensityMatrix(SteadyState, DensityMatrix):
    """The steady state of levels, spins or fermions. `moments` is internal, and holds z and V."""

    moments: tuple[Array, Array]

    def __init__(self, system: System, values: Values) -> None:
        assert isinstance(system.representation, Unitary)
        flow, variables = flow_at(system, values), density_variables(system)
        drift, force, diffusion = np.hsplit(flow, [variables.size, variables.size + 1])
        store(self, slowest_decay=_slowest_decay(system, drift), _system=system, _values=values)
        if variables.has_covariance:
            moments = np.zeros(variables.size), _covariance(drift, diffusion, variables.symmetry)
        else:
            moments = _bloch_vector(drift, force[:, 0]), diffusion
        matrix = system.representation.for_users(variables.densities(*moments))
        store(self, moments=moments, matrix=read_only(matrix))

    @property
    def _outcome(self) -> Outcome:
        """This state as the outcome of a run that has forgotten its start."""
        values = {name: np.array([value]) for name, value in self._values.items()}
        bases, (mean, covariance) = Bases(self._system, values, values), self.moments
        endless = Maps(np.zeros((1, len(mean), len(mean))), mean[None], covariance[None])
        return noisy_outcome((bases, self, lambda: values, lambda: bases.start), endless)

    def _mean_of(self, form: Complex) -> Any:
        return self._outcome.expectation(form).item()

    def _occupations(self) -> Array:
        return self._outcome.certain(methodcaller("occupations"))[0]

    @property
    def populations(self) -> Array:
        """The probability of each bare level, or ⟨n⟩ of each bare fermion. Rounding below 0 counts as 0."""
        return read_only(np.maximum(self.matrix.diagonal()[: len(self._system.mode_names)].real, 0))

    @property
    def density_matrix(self) -> Complex:
        """ρ, as `Run.density_matrix` has it."""
        return self.matrix

    @property
    def mean(self) -> Array:
        """Only bosons have coordinates and momenta, so this raises."""
        raise InputError(
            f"A state of {self._system.representation.kind} has no coordinates and momenta. Ask for its "
            "density_matrix, its populations or expect."
        )

    covariance = mean


AnySteadyState = SteadyGaussian | SteadyDensityMatrix


def steady_state_of(system: System, values: Values) -> AnySteadyState:
    """Find the state in which a system rests, at one value of its settings."""
    return (SteadyGaussian if system.representation.is_bosonic else SteadyDensityMatrix)(system, values)
