"""A state after its evolution, at one time or at many.

Every state is a product over some set of modes, so one set of formulas serves them all. A result is computed when it
is asked for, and only then can it turn out to be undefined.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ffsym._validate import Array
from ffsym.dynamics import gaussian, observables
from ffsym.dynamics.bases import Bases, Labelled, carried, turned
from ffsym.dynamics.observables import Bogoliubov, Modes
from ffsym.dynamics.states import Gaussian, Moments, State, is_by_name, is_of_normal_modes, moments_of
from ffsym.dynamics.system import System
from ffsym.errors import UndefinedError
from ffsym.numerics import williamson

_SAME_RESULT = 1e-8  # relative, in two bases of a degenerate level


class ZeroFrequenciesError(UndefinedError):
    """𝒲 measures an error in energy, so it says nothing where every state has the same energy."""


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
class Evolved:
    """z(t) = linear · z(0) + shift, in the simulation's units. These and all results have a first axis for the times.

    `final_modes` finds the modes at those times. `is_turned` picks another basis in the degenerate levels.
    """

    bases: Bases
    state: State
    linear: Array
    shift: Array
    final_modes: Callable[[], Labelled]
    is_turned: bool = False

    @cached_property
    def start(self) -> Labelled:
        return turned(self.bases.start) if self.is_turned else self.bases.start

    @cached_property
    def final(self) -> Labelled:
        return turned(self.final_modes()) if self.is_turned else self.final_modes()

    @cached_property
    def after(self) -> Modes:
        if not self.final.ambiguous:
            return self.final.modes
        try:
            return carried(self.final, self.start.modes, self.linear)
        except UndefinedError:  # there were no modes to carry
            return self.final.modes

    @cached_property
    def initial(self) -> Prepared:
        return prepared(self.state, self.bases.system, lambda: self.bases.bare, lambda: self.start.modes)

    @cached_property
    def initial_moments(self) -> tuple[Array, Array]:
        """The mean and the covariance at the start."""
        return self.initial.mean_and_covariance()

    @cached_property
    def moved(self) -> Bogoliubov:
        return observables.bogoliubov(self.linear, self.shift, self.initial.basis, self.after)

    def certain(self, compute: Callable[["Evolved"], Any], scale: float = 1.0) -> Any:
        """Compute a result, and refuse it if it depends on an arbitrary basis. `scale` is its natural size."""
        with np.errstate(all="ignore"):
            value = compute(self)
        if not np.isfinite(value).all():
            raise UndefinedError(
                "The motion has grown so far that this result is beyond the range of floating point."
            )
        used = [
            vars(self)[name] for name in ("start", "final") if name in vars(self)
        ]  # only if it was needed
        if any(each.ambiguous for each in used):
            difference = np.abs(compute(replace(self, is_turned=True)) - value)
            if (difference > _SAME_RESULT * np.maximum(np.abs(value).max(), scale)).any():
                raise UndefinedError(
                    "This result depends on the basis of a degenerate level, which the bare modes do not span and "
                    "nothing else singles out. Give the state by the names of its modes, as in Fock(a=1), and ask "
                    "run.expect for an operator."
                )
        return value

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
        """Return the mean of ½ (z, 1)ᵀ F (z, 1), with F in the user's units."""
        lengths = np.append(self.bases.system.lengths, 1)
        forms = forms * lengths * lengths[:, None]
        return (forms * second_moments(self.mean(), self.covariance())).sum(axis=(-1, -2)) / 2


def second_moments(mean: Array, covariance: Array) -> Array:
    """Return the symmetrised ⟨(z, 1)(z, 1)ᵀ⟩. The arguments may have leading axes."""
    whole = np.concatenate([mean, np.ones((*mean.shape[:-1], 1))], axis=-1)
    moments = whole[..., :, None] * whole[..., None, :]
    moments[..., :-1, :-1] += covariance
    return moments
