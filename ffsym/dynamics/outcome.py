"""A state after its evolution, at one time or at many: what every kind of system can say about it.

A result is computed when it is asked for, and only then can it turn out to be undefined.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ffsym._validate import Array
from ffsym.dynamics.bases import Bases, Labelled, carried, turned
from ffsym.dynamics.observables import Modes
from ffsym.dynamics.states import State
from ffsym.dynamics.system import System, Values
from ffsym.errors import InputError, UndefinedError

_SAME_RESULT = 1e-8  # relative, in two bases of a degenerate level


class ZeroFrequenciesError(UndefinedError):
    """𝒲 measures how a state leaves its level, so it says nothing where every state has the same energy."""


@dataclass(frozen=True, eq=False)
class Outcome(ABC):
    """All results are in the simulation's units, and have a first axis for the times.

    `final_settings` and `final_modes` find the settings that move, and the modes, at those times. `is_turned` picks
    another basis in the degenerate levels.
    """

    bases: Bases
    state: State
    final_settings: Callable[[], Values]
    final_modes: Callable[[], Labelled]
    is_turned: bool = field(default=False, kw_only=True)

    @property
    def system(self) -> System:
        return self.bases.system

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
            return carried(self.final, self.start.modes, self.carrier())
        except UndefinedError:  # there were no modes to carry
            return self.final.modes

    @cached_property
    def _other(self) -> Self:
        return replace(self, is_turned=True)

    def certain(self, compute: Callable[[Any], Any], scale: float = 1.0) -> Any:
        """Compute a result, and refuse it if it depends on an arbitrary basis. `scale` is its natural size."""
        with np.errstate(all="ignore"):
            value = compute(self)
        if not np.isfinite(value).all():
            raise UndefinedError(
                "The motion has grown so far that this result is beyond the range of floating point."
            )
        # These are there only if they were needed.
        start, final = vars(self).get("start"), vars(self).get("final")
        if (start and start.ambiguous) or (final and final.ambiguous):
            difference = np.abs(compute(self._other) - value)
            if (difference > _SAME_RESULT * np.maximum(np.abs(value).max(), scale)).any():
                by_name = "by the names of its modes, as in Fock(a=1)"
                if self.system.representation.kind == "levels":
                    by_name = "as a bare level or a vector"
                raise UndefinedError(
                    "This result depends on the basis of a degenerate level, which the bare modes do not span and "
                    f"nothing else singles out. Ask run.expect for an operator, in a state that is given {by_name}."
                )
        return value

    def _lacks(self, what: str, instead: str) -> InputError:
        return InputError(f"A run of {self.system.representation.kind} has no {what}. Ask for {instead}.")

    def mean(self) -> Array:
        raise self._lacks("coordinates and momenta", "run.density_matrix, run.populations or run.expect")

    def covariance(self) -> Array:
        return self.mean()

    def density_matrix(self) -> Any:
        raise self._lacks("density matrix of finite size", "run.mean and run.covariance")

    def vector(self) -> Any:
        raise self._lacks("state vector", "run.expect")

    @abstractmethod
    def carrier(self) -> Array:
        """Return the propagators of the variables of the form, which carry a degenerate level's basis along."""

    @property
    @abstractmethod
    def initial_moments(self) -> tuple[Array, Array]:
        """The mean and the covariance at the start, in the variables of `dynamics.moment_variables`."""

    @abstractmethod
    def propagator(self) -> Any:
        """Return the propagators as users see them."""

    @abstractmethod
    def infidelity(self) -> Array: ...

    @abstractmethod
    def occupations(self) -> Array: ...

    @abstractmethod
    def occupation_variances(self) -> Array: ...

    @abstractmethod
    def populations(self) -> Array: ...

    @abstractmethod
    def energy(self) -> Array: ...

    @abstractmethod
    def energy_variance(self) -> Array: ...

    @abstractmethod
    def adiabatic_energy(self) -> Array: ...

    @abstractmethod
    def expectation(self, forms: Any) -> Any:
        """Return the mean of the operator whose form over (z, 1), in the user's units, is this."""

    @abstractmethod
    def as_state(self) -> State:
        """Return the state at the first of the times, as one that another run can start in."""

    @abstractmethod
    def fidelity(self, other: State) -> Array:
        """Return the fidelity, at the first of the times, to a state of the modes or levels there."""
