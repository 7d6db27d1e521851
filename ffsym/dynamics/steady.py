"""The state in which a damped system comes to rest."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ffsym._validate import Array, read_only, store
from ffsym.dynamics.evolved import quanta_in, second_moments
from ffsym.dynamics.states import Gaussian
from ffsym.dynamics.system import System, Values
from ffsym.errors import InfeasibleError, warn
from ffsym.numerics import williamson
from ffsym.numerics.step import EPSILON

_REFINEMENTS = 3
_CLASSICAL = 10.0  # friction is valid where the temperature is this many times every frequency


def flow_at(system: System, values: Values) -> Array:
    """Return [A | f | D] at one value of the settings, in the simulation's units."""
    size = 2 * system.mode_count
    total = np.zeros((size, 2 * size + 1))
    if system.baths is not None:
        total = system.baths.matrices(system.inputs(values), system.lengths).sum(axis=0)
    total[:, : size + 1] += williamson.flow(system.hamiltonian(values)[:-1])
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
        name = system.mode_names[np.argmax(np.abs(vectors[:, slowest])) % system.mode_count]
        fault = (
            f"grows at the rate {growth:.4g}"
            if growth > 1e4 * noise
            else "is not damped, or not confined, or dies away too slowly for double precision to tell"
        )
        raise InfeasibleError(f"There is no steady state: a motion that is mostly of {name} {fault}.")
    return -float(growth)


def _covariance(drift: Array, diffusion: Array) -> Array:
    """Solve AV + VAᵀ + D = 0. A slow decay beside a fast motion costs digits, which the refinement wins back."""
    from scipy.linalg import schur
    from scipy.linalg.lapack import dtrsyl

    (triangle, basis), covariance = schur(drift), np.zeros(drift.shape, np.longdouble)
    for _ in range(1 + _REFINEMENTS):
        half = drift.astype(np.longdouble) @ covariance
        residual = basis.T @ (half + half.T + diffusion).astype(float) @ basis
        solution, scale, _ = dtrsyl(triangle, triangle, -residual, tranb="T")
        correction = basis @ solution @ basis.T / scale
        covariance += (correction + correction.T) / 2
    return covariance.astype(float)


@dataclass(frozen=True, init=False, eq=False, repr=False)
class SteadyState(Gaussian):
    """The outcome of `model.steady_state()`. It is a `Gaussian`, so a run can start from it.

    `slowest_decay` is the least rate at which an amplitude dies away, which sets the time to come to rest.
    """

    slowest_decay: float
    _system: System
    _values: Values

    def __init__(self, system: System, values: Values) -> None:
        flow, size = flow_at(system, values), 2 * system.mode_count
        drift, force, diffusion = flow[:, :size], flow[:, size], flow[:, size + 1 :]
        store(self, slowest_decay=_slowest_decay(system, drift))
        lengths = system.lengths
        super().__init__(
            np.linalg.solve(drift, -force) * lengths + 0.0,
            _covariance(drift, diffusion) * np.outer(lengths, lengths),
        )
        store(self, _system=system, _values=values)

    def __str__(self) -> str:
        return "the steady state"

    def expect(self, operator: Any) -> float | complex:
        """The mean of any operator that is at most quadratic, as `Run.expect` takes it."""
        form, is_hermitian = self._system.read_operator(operator, {**self._system.settings, **self._values})
        value = complex((form * second_moments(self.mean, self.covariance)).sum() / 2)
        return value.real if is_hermitian else value

    @property
    def occupations(self) -> Array:
        """⟨n⟩ of each normal mode of H, lowest first."""
        modes, lengths = self._system.modes(self._values), self._system.lengths
        covariance = self.covariance / np.outer(lengths, lengths)
        return read_only(quanta_in(modes.lowering, self.mean / lengths - modes.centre, covariance[None])[0])
