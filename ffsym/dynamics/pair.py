"""The pair of oscillators as numbers, with phase space ordered (X, x_B, P, p_B).

Inside the simulation lengths are in units of 1/√ω_B and momenta in units of √ω_B, so that every entry of a
propagator is a pure number, whatever the user's unit of time.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from ffsym._validate import Array, finite, positive, store
from ffsym.dynamics.drive import Flow
from ffsym.dynamics.observables import Modes
from ffsym.errors import InfeasibleError, InputError

X, X_B, P, P_B = range(4)

# Each knob c adds c · factor · ω_B^power to two mirrored entries of G.
KNOBS = {
    "omega_s2": (X, X, 1.0, -1),
    "omega_b2": (X_B, X_B, 1.0, -1),
    "coupling": (X, X_B, -1.0, 1),
    "b1": (X, P, 1.0, 0),
    "b2": (X, P_B, 1.0, 0),
    "b3": (X_B, P, 1.0, 0),
    "b4": (X_B, P_B, 1.0, 0),
}
TWO_KNOBS = ("omega_s2", "coupling")


@dataclass(frozen=True, kw_only=True)
class OscillatorPair:
    """The system oscillator S, coupled by −γ ω_B² X x_B to an oscillator B of fixed frequency.

    Attributes
    ----------
    omega_b
        The angular frequency of B, in any unit.
    gamma
        The dimensionless bare coupling γ_SB.
    """

    omega_b: float
    gamma: float

    def __post_init__(self) -> None:
        store(self, omega_b=positive("omega_b", self.omega_b), gamma=finite("gamma", self.gamma))
        if not 1e-30 <= self.omega_b <= 1e30:
            raise InputError(
                f"omega_b must be from 1e-30 to 1e30, not {self.omega_b:g}; choose another unit."
            )
        if not (self.gamma == 0 or 1e-12 <= abs(self.gamma) <= 1e6):
            raise InputError(f"gamma must be 0, or from 1e-12 to 1e6 in size, not {self.gamma:g}.")

    def speed(self, s: float) -> float:
        """The speed λ̇ at which the paper's normalised speed λ̇/(ω_B γ²) is `s`."""
        if self.gamma == 0:
            raise InputError("s has no meaning at gamma = 0; give the speed itself.")
        return positive("s", s) * self.omega_b * self.gamma**2


def pair_forms(knobs: tuple[str, ...], omega_b: float) -> tuple[Array, Array]:
    """G₀ and the G_k."""
    terms = np.zeros((len(knobs), 4, 4))
    for term, (i, j, factor, power) in zip(terms, (KNOBS[name] for name in knobs), strict=True):
        term[i, j] = term[j, i] = factor * omega_b**power
    return omega_b * np.diag([0.0, float("omega_b2" not in knobs), 1.0, 1.0]), terms


@cache
def unit_flow(knobs: tuple[str, ...]) -> tuple[Flow, Array]:
    """The flow at ω_B = 1, and the power of ω_B in each of its weights."""
    flow = Flow.of(*pair_forms(knobs, 1.0))
    return flow, np.array([*(KNOBS[name][3] for name in knobs), 1.0])[flow.pattern[2]]


def pair_flow(knobs: tuple[str, ...], omega_b: float) -> Flow:
    flow, powers = unit_flow(knobs)
    return Flow(4, flow.pattern, flow.weights * omega_b**powers)


_UNITS = np.kron([[0.0, -1.0], [1.0, 0.0]], np.ones((2, 2)))


def in_user_units(propagator: Array, omega_b: float) -> Array:
    return propagator * omega_b**_UNITS


def pair_modes(lam: ArrayLike, gamma: ArrayLike) -> Modes:
    """The normal modes at ω_B = 1, each signed so that it has a positive part of S or, if that is 0, of B."""
    lam, gamma = np.broadcast_arrays(lam, gamma)
    stiffness = np.empty((*lam.shape, 2, 2))
    stiffness[..., 0, 0], stiffness[..., 1, 1] = 1 + lam, 1
    stiffness[..., 0, 1] = stiffness[..., 1, 0] = -gamma
    squares, vectors = np.linalg.eigh(stiffness)
    rows = vectors.swapaxes(-1, -2)
    rows = rows * np.sign(np.where(rows[..., :1] == 0, rows[..., 1:], rows[..., :1]))
    frequencies = np.sqrt(squares)
    scale = np.sqrt(2 * frequencies)[..., None]
    return Modes(frequencies, np.concatenate([rows * scale / 2, 1j * rows / scale], axis=-1))


def modes_of_knobs(knobs: Mapping[str, Array], omega_b: float) -> Modes:
    """The normal modes of H₀ with the `omega_s2` and the `coupling` that are given."""
    lam, gamma = knobs["omega_s2"] / omega_b**2 - 1, knobs["coupling"]
    for bad, fault in ((1 + lam <= gamma**2, "is unstable"), (np.hypot(lam, gamma) < 1e-13, "is degenerate")):
        if bad.any():
            raise InfeasibleError(
                f"The pair {fault} where omega_s2 = {knobs['omega_s2'][bad][0]:g} and coupling = {gamma[bad][0]:g}, "
                f"with omega_b = {omega_b:g}, so it has no normal modes to start from or to measure in there."
            )
    return pair_modes(lam, gamma)
