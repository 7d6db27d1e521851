"""The pair of oscillators as numbers, with phase space ordered (X, x_B, P, p_B).

Inside the simulation lengths are in units of 1/√ω_B and momenta in units of √ω_B, so that every entry of a
propagator is a pure number, whatever the user's unit of time.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ffsym._validate import Array, finite, positive, store
from ffsym.dynamics.system import Legend, System, Values, Variables
from ffsym.dynamics.terms import Terms
from ffsym.errors import InputError
from ffsym.numerics.tracing import trace

X, X_B, P, P_B = range(4)
TWO_KNOBS = ("omega_s2", "coupling")
FREQUENCIES, COUPLINGS = (1e-30, 1e30), (1e-12, 1e6)  # the sizes that ω_B and γ may have


def _product(first: int, second: int) -> Array:
    """Return the form of the product of two variables, or of half a square."""
    form = np.zeros((5, 5))
    form[first, second] = form[second, first] = 1
    return form


# H = ω̃_S² X²/2 + ω̃_B² x_B²/2 − γ̃ ω_B² X x_B + (P² + p_B²)/2
_TERMS = np.array(
    [_product(X, X), _product(X_B, X_B), -_product(X, X_B), _product(P, P) + _product(P_B, P_B)]
)
_COEFFICIENTS = trace(
    lambda omega_s2, omega_b2, coupling, square: [omega_s2, omega_b2, coupling * square, 1.0], 4
)
CONTROLS = {"b1": _product(X, P), "b2": _product(X, P_B), "b3": _product(X_B, P), "b4": _product(X_B, P_B)}
_POWERS = np.add.outer(
    *[[-0.5, -0.5, 0.5, 0.5, 0.0]] * 2
)  # of ω_B, that take a form to the simulation's units


def _read_operator(operator: Any, values: Values) -> tuple[Any, bool]:
    from ffsym.models.operators import observable
    from ffsym.paper.hamiltonian import hamiltonian

    known = {name: values[name] for name in ("omega_s2", "omega_b2", "coupling")} | {
        "omega_b": values["omega_b^2"] ** 0.5
    }
    found = observable(operator, hamiltonian(), tuple(known))
    return found.form(known, 1.0), found.is_hermitian


VARIABLES = Variables(("X", "x_B"), ("P", "p_B"), None, _read_operator)
_FORMS = Terms.of(_TERMS)


def pair_system(omega_b: Any, gamma: Any, detuning: Any) -> System:
    """Describe the pair at one λ. In a batch the arguments are arrays."""
    square = omega_b**2
    legends = {
        "omega_s2": Legend("1/time^2", r"$\tilde\omega_S^2/\omega_B^2$", square),
        "omega_b2": Legend("1/time^2", r"$\tilde\omega_B^2/\omega_B^2$", square),
        "coupling": Legend("1", r"$\tilde\gamma_{SB}$", 1.0),
        **{name: Legend("1/time", rf"$b_{name[1]}/\omega_B$", omega_b) for name in CONTROLS},
    }
    return System(
        {"omega_s2": square * (1 + detuning), "omega_b2": square, "coupling": gamma, "omega_b^2": square},
        _COEFFICIENTS,
        _FORMS,
        np.power.outer(omega_b, _POWERS),
        VARIABLES,
        frequency_unit=omega_b,
        controls=CONTROLS,
        origins={"omega_s2": square, "omega_b2": square, "coupling": 0.0},
        legends=legends,
    )


def is_the_pair(system: System) -> bool:
    return "omega_b^2" in system.settings and system.coefficients == _COEFFICIENTS


def highest_frequency(omega_b: Any, gamma: Any, highest_detuning: Any) -> Any:
    return omega_b * np.sqrt(1 + np.maximum(highest_detuning, 0) + np.abs(gamma))


@dataclass(frozen=True, kw_only=True)
class Oscillators:
    """The numbers of an `OscillatorPair`. They stand apart from it because its model is built on them."""

    omega_b: float
    gamma: float

    def __post_init__(self) -> None:
        store(self, omega_b=positive("omega_b", self.omega_b), gamma=finite("gamma", self.gamma))
        if not FREQUENCIES[0] <= self.omega_b <= FREQUENCIES[1]:
            raise InputError(
                f"omega_b must be from 1e-30 to 1e30, not {self.omega_b:g}; choose another unit."
            )
        if not (self.gamma == 0 or COUPLINGS[0] <= abs(self.gamma) <= COUPLINGS[1]):
            raise InputError(f"gamma must be 0, or from 1e-12 to 1e6 in size, not {self.gamma:g}.")

    def speed(self, s: float) -> float:
        """The speed λ̇ at which the paper's normalised speed λ̇/(ω_B γ²) is `s`."""
        if self.gamma == 0:
            raise InputError("s has no meaning at gamma = 0; give the speed itself.")
        return positive("s", s) * self.omega_b * self.gamma**2
