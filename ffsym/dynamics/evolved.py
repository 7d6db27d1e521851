"""A state of bosons after its evolution. Every state is a product over some modes, so one set of formulas serves."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ffsym._validate import Array
from ffsym.dynamics import gaussian, observables
from ffsym.dynamics.observables import Bogoliubov, Modes
from ffsym.dynamics.outcome import Outcome, ZeroFrequenciesError
from ffsym.dynamics.states import (
    Gaussian,
    Moments,
    State,
    is_by_name,
    is_gaussian,
    is_of_normal_modes,
    moments_of,
)
from ffsym.dynamics.system import System
from ffsym.errors import InputError, UndefinedError
from ffsym.numerics import williamson


def require_a_frequency(frequencies: Array) -> None:
    """Refuse 𝒲 if all modes have the frequency 0 in any row."""
    if not frequencies.any(axis=-1).all():
        raise ZeroFrequenciesError(
            "The infidelity is undefined where every mode has the frequency 0, because all states then have the "
            "same energy, whatever the pulses do. Ask for the occupations, run.fidelity or run.expect (--expect) "
            "instead."
        )


class Prepared(NamedTuple):
    """A state as a product over the modes `basis`."""

    basis: Modes
    moments: Moments

    def mean_and_covariance(self) -> tuple[Array, Array]:
        # z = centre + columns · a + conjugate
        columns = 1j * williamson.flow(self.basis.lowering[0].conj().T)
        mean = self.basis.centre[0] + 2 * (columns @ self.moments.amplitude[0]).real
        return mean, ((columns * (2 * self.moments.mean[0] + 1)) @ columns.conj().T).real


def prepared(
    state: State, system: System, bare_modes: Callable[[], Modes], normal_modes: Callable[[], Modes]
) -> Prepared:
    """Describe a state of the system. Either kind of mode is asked for only if the state refers to it."""
    if isinstance(state, Gaussian):
        occupations, lowering = gaussian.decomposed(
            state.covariance / np.outer(system.lengths, system.lengths)
        )
        basis = Modes(np.zeros((1, len(lowering))), lowering[None], (state.mean / system.lengths)[None])
        mean = np.array([occupations])
        return Prepared(
            basis.at(slice(None)), Moments(mean, mean * (mean + 1), np.zeros(mean.shape, complex))
        )
    basis = bare_modes() if is_by_name(state) else normal_modes()
    if not (confined := np.isfinite(basis.lowering[0]).all(axis=1)).all():
        raise UndefinedError(
            f"{system.mode_names[np.argmin(confined)]} has no bare mode, because it is not confined on its own. Give "
            "the state as ffsym.Gaussian(mean, covariance)."
        )
    return Prepared(basis, moments_of(state, basis.frequencies, system.mode_names))


@dataclass(frozen=True, eq=False)
class Evolved(Outcome):
    """z(t) = linear · z(0) + shift, in the simulation's units."""

    linear: Array
    shift: Array

    def carrier(self) -> Array:
        return self.linear

    def propagator(self) -> Array:
        return self.system.in_user_units(self.linear)

    @cached_property
    def initial(self) -> Prepared:
        return prepared(self.state, self.bases.system, lambda: self.bases.bare, lambda: self.start.modes)

    @cached_property
    def initial_moments(self) -> tuple[Array, Array]:  # type: ignore[override]
        return self.initial.mean_and_covariance()

    @cached_property
    def moved(self) -> Bogoliubov:
        return observables.bogoliubov(self.linear, self.shift, self.initial.basis, self.after)

    @cached_property
    def _in_normal_modes(self) -> tuple[Moments, Array]:
        """The weights that the state gives the initial eigenstates: the moments of each n, and their covariances."""
        basis, moments = self.initial
        n = self.bases.system.mode_count
        if is_of_normal_modes(self.state):
            return moments, np.zeros((n, n))
        seen = observables.bogoliubov(np.eye(2 * n)[None], np.zeros((1, 2 * n)), basis, self.start.modes)
        one = np.eye(n)
        of_sums = np.array(
            [[observables.variance(seen, (a + b)[None], moments).item() for a in one] for b in one]
        )
        variances = of_sums.diagonal() / 4
        covariances = (of_sums - variances - variances[:, None]) / 2 * (1 - one)
        mean = observables.occupations(seen, moments)
        return Moments(mean, np.array([variances]), np.zeros((1, n), complex)), covariances

    def infidelity(self) -> Array:
        # A trajectory may start with no frequency, since its state is still the initial one there.
        is_judged = (self.linear != np.eye(self.linear.shape[-1])).any(axis=(1, 2)) | self.shift.any(axis=1)
        is_judged[-1:] = True
        require_a_frequency(self.after.frequencies[is_judged])
        moved = observables.bogoliubov(self.linear, self.shift, self.start.modes, self.after)
        quanta = self.after.frequencies / self.bases.system.frequency_unit
        return observables.squared_deviation(moved, quanta, *self._in_normal_modes)

    def occupations(self) -> Array:
        return observables.occupations(self.moved, self.initial.moments)

    def occupation_variances(self) -> Array:
        weights = np.eye(self.bases.system.mode_count)
        return np.column_stack(
            [observables.variance(self.moved, one[None], self.initial.moments) for one in weights]
        )

    def populations(self) -> Array:
        bare = self.system.bare_modes(self.final_settings())
        if not np.isfinite(bare.lowering).all():
            raise UndefinedError(
                "A coordinate is not confined on its own, so it has no bare mode to populate."
            )
        return quanta_in(bare.lowering, self.mean() - bare.centre, self.covariance())

    def energy(self) -> Array:
        return ((self.occupations() + 0.5) * self.after.frequencies).sum(axis=-1)

    def energy_variance(self) -> Array:
        return observables.variance(self.moved, self.after.frequencies, self.initial.moments)

    def adiabatic_energy(self) -> Array:
        moments, _ = self._in_normal_modes
        return ((moments.mean + np.abs(moments.amplitude) ** 2 + 0.5) * self.after.frequencies).sum(axis=-1)

    def mean(self) -> Array:
        return self.linear @ self.initial_moments[0] + self.shift

    def covariance(self) -> Array:
        covariance = self.linear @ self.initial_moments[1] @ self.linear.mT
        return (covariance + covariance.mT) / 2

    def expectation(self, forms: Any) -> Any:
        lengths = np.append(self.bases.system.lengths, 1)
        forms = forms * lengths * lengths[:, None]
        return (forms * second_moments(self.mean(), self.covariance())).sum(axis=(-1, -2)) / 2

    def as_state(self) -> State:
        _require_gaussian(self.state)
        (mean,), (covariance,) = self.certain(Evolved.mean), self.certain(type(self).covariance)
        return Gaussian(
            mean * self.system.lengths, covariance * np.outer(self.system.lengths, self.system.lengths)
        )

    def fidelity(self, other: State) -> Array:
        _require_gaussian(self.state)
        _require_gaussian(other)
        wanted = prepared(
            other, self.system, lambda: self.system.bare_modes(self.final_settings()), lambda: self.after
        )
        return np.array(
            gaussian.fidelity(self.mean()[0], self.covariance()[0], *wanted.mean_and_covariance())
        )


def _require_gaussian(state: State) -> None:
    if not is_gaussian(state):
        raise InputError(
            f"The fidelity needs Gaussian states, and {state} is none. Ask for run.expect instead."
        )


def quanta_in(lowering: williamson.Complex, offset: Array, covariance: Array) -> Array:
    """Return ⟨a†a⟩ for a = lowering · (z − centre), given ⟨z⟩ − centre and the covariance. All have a first axis."""
    spread = ((lowering @ covariance) * lowering.conj()).sum(axis=-1).real
    return spread - 0.5 + np.abs((lowering @ offset[..., None])[..., 0]) ** 2


def second_moments(mean: Array, covariance: Array) -> Array:
    """Return the symmetrised ⟨(z, 1)(z, 1)ᵀ⟩. The arguments may have leading axes."""
    whole = np.concatenate([mean, np.ones((*mean.shape[:-1], 1))], axis=-1)
    moments = whole[..., :, None] * whole[..., None, :]
    moments[..., :-1, :-1] += covariance
    return moments
