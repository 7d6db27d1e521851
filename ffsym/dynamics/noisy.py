"""A state after an evolution with baths. To one of bosons, they have added Gaussian noise."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ffsym._validate import Array
from ffsym.dynamics.damped import Maps
from ffsym.dynamics.damped_states import DampedFermions, DampedLevels
from ffsym.dynamics.evolved import Evolved, quanta_in
from ffsym.dynamics.outcome import Outcome
from ffsym.errors import UndefinedError
from ffsym.numerics import williamson

NO_INFIDELITY = (
    "The infidelity 𝒲 compares each level with its adiabatic outcome, and a bath keeps no level. Ask for run.expect, "
    "run.occupations, or run.fidelity to a state such as model.steady_state()."
)


@dataclass(frozen=True, eq=False)
class NoisyEvolved(Evolved):
    """`noise` is the covariance that the baths have added. The motion need not be symplectic."""

    noise: Array = field(kw_only=True)

    def infidelity(self) -> Array:
        raise UndefinedError(NO_INFIDELITY)

    def covariance(self) -> Array:
        return super().covariance() + self.noise

    def occupations(self) -> Array:
        return quanta_in(self.after.lowering, self.mean() - self.after.centre, self.covariance())

    def occupation_variances(self) -> Array:
        return np.column_stack([self._variance(one[None]) for one in np.eye(self.bases.system.mode_count)])

    def energy_variance(self) -> Array:
        return self._variance(self.after.frequencies)

    def _variance(self, weights: Array) -> Array:
        """Return the variance of Σ w b†b: that in a Gaussian state, plus a term for each mode that began as none.

        Such a mode a has the fourth cumulant ⟨a†a†aa⟩ − 2⟨a†a⟩², which is its variance of n less the thermal one.
        """
        rows, covariance, offset = self.after.lowering, self.covariance(), self.mean() - self.after.centre
        form = 2 * (rows.conj().mT @ (weights[..., None] * rows)).real
        spread, turned, push = form @ covariance, williamson.flow(form), (form @ offset[..., None])
        gaussian = (spread * spread.mT).sum(axis=(1, 2)) / 2 + (turned * turned.mT).sum(axis=(1, 2)) / 8
        basis, moments = self.initial
        columns = self.linear @ (1j * williamson.flow(basis.lowering[0].conj().T))
        number, pairs = (
            np.einsum("kij,kil,klj->kj", each, form, columns) for each in (columns.conj(), columns)
        )
        cumulants = moments.variance - moments.mean * (moments.mean + 1)
        excess = ((number.real**2 + np.abs(pairs) ** 2 / 2) * cumulants).sum(axis=1)
        return gaussian + (push.mT @ covariance @ push)[:, 0, 0] + excess


def noisy_outcome(measuring: tuple[Any, ...], maps: Maps) -> Outcome:
    """Apply the maps of a damped run. `measuring` has the fields that every `Outcome` has."""
    bases, state, final_settings, final_modes = measuring
    if bases.system.representation.is_bosonic:
        return NoisyEvolved(bases, state, final_settings, final_modes, *maps[:2], noise=maps.noise)
    kind = DampedFermions if bases.system.representation.kind == "fermions" else DampedLevels
    return kind(bases, state, final_settings, final_modes, maps)
