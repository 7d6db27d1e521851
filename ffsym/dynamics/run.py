"""The outcome of simulating a closed system."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ffsym._validate import Array, read_only
from ffsym.dynamics.drive import Drive
from ffsym.dynamics.integrate import Solution
from ffsym.dynamics.observables import Bogoliubov, Modes
from ffsym.dynamics.states import Moments, State
from ffsym.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class System(ABC):
    """What a `Run` needs to know of the protocol that made it."""

    @property
    @abstractmethod
    def duration(self) -> float:
        """How long the protocol takes. Time starts at 0."""

    @property
    @abstractmethod
    def _drive(self) -> Drive: ...

    @property
    def _mode_count(self) -> int:
        return 2

    @property
    @abstractmethod
    def _unit(self) -> float:
        """The frequency in whose units the simulation works, and in which 𝒲 measures energy."""

    @abstractmethod
    def _modes(self, t: Array) -> Modes:
        """The normal modes of the bare Hamiltonian at the times `t`, in the simulation's units."""

    @abstractmethod
    def _in_user_units(self, propagator: Array) -> Array: ...

    def _linear_and_shift(self, propagator: Array) -> tuple[Array, Array | None]:
        """The parts of z(t) = linear · z(0) + shift."""
        return propagator, None

    def _clipping_floor(self, state: State) -> float:
        return 0.0


@dataclass(frozen=True, eq=False)
class _Evolved:
    """A state after its evolution, at one time or at many."""

    system: System
    state: State
    times: Array
    raw: Array

    @cached_property
    def _ends(self) -> tuple[Modes, Modes]:
        both = self.system._modes(np.append(0.0, self.times))
        return both.at(0), both.at(slice(1, None) if self.times.ndim else 1)

    @cached_property
    def map(self) -> Bogoliubov:
        linear, shift = self.system._linear_and_shift(self.raw)
        return Bogoliubov.of(linear, *self._ends, shift)

    @cached_property
    def moments(self) -> Moments:
        return self.state._moments(self._ends[0].frequencies * self.system._unit)

    @property
    def frequencies(self) -> Array:
        return self._ends[1].frequencies * self.system._unit

    def infidelity(self) -> Array:
        return self.map.squared_deviation(self._ends[1].frequencies, self.moments)

    def energy(self, occupations: Array) -> Array:
        return ((occupations + 0.5) * self.frequencies).sum(axis=-1)

    def propagator(self) -> Array:
        return read_only(self.system._in_user_units(self.system._linear_and_shift(self.raw)[0]))


@dataclass(frozen=True, eq=False, repr=False)
class Trajectory:
    """A run along the way. Each attribute is that of `Run`, with a first axis for `times`.

    Modes and energies are those of the bare Hamiltonian at each time.
    """

    _evolved: _Evolved

    @property
    def times(self) -> Array:
        return self._evolved.times

    @cached_property
    def propagator(self) -> Array:
        return self._evolved.propagator()

    @cached_property
    def infidelity(self) -> Array:
        return read_only(self._evolved.infidelity())

    @cached_property
    def occupations(self) -> Array:
        return read_only(self._evolved.map.occupations(self._evolved.moments))

    @cached_property
    def occupation_variances(self) -> Array:
        return read_only(self._evolved.map.occupation_variances(self._evolved.moments))

    @cached_property
    def energy(self) -> Array:
        return read_only(self._evolved.energy(self.occupations))

    def __repr__(self) -> str:
        return f"Trajectory({len(self.times)} times)"


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """The outcome of `ffsym.simulate` without a bath. Values refer to the end of the protocol."""

    protocol: System
    state: State
    _solution: Solution
    _times: Array | None = field(default=None)

    @cached_property
    def _evolved(self) -> _Evolved:
        return _Evolved(
            self.protocol, self.state, np.array(self.protocol.duration), self._solution.propagator
        )

    @cached_property
    def propagator(self) -> Array:
        """The symplectic matrix that takes (X, x_B, P, p_B) from the start to the end, in the user's units."""
        return self._evolved.propagator()

    @property
    def error_estimate(self) -> float:
        """A bound on the error of any entry of the propagator, in units where ω_B = 1."""
        return self._solution.error

    @property
    def steps(self) -> int:
        return self._solution.steps

    @cached_property
    def infidelity(self) -> float:
        """𝒲 = [(E − E_ad)² + σ_E²]/ω_B² of an eigenstate; for another state, its mean over the eigenstates."""
        return float(self._evolved.infidelity())

    @cached_property
    def occupations(self) -> Array:
        """⟨n⟩ of each final normal mode, lowest first."""
        return read_only(self._evolved.map.occupations(self._evolved.moments))

    @cached_property
    def occupation_variances(self) -> Array:
        return read_only(self._evolved.map.occupation_variances(self._evolved.moments))

    @property
    def energy(self) -> float:
        """E = Σ ω(⟨n⟩ + ½) over the normal modes: the mean energy above the Hamiltonian's classical minimum."""
        return float(self._evolved.energy(self.occupations))

    @property
    def energy_variance(self) -> float:
        return float(self._evolved.map.variance(self._evolved.frequencies, self._evolved.moments))

    @property
    def adiabatic_energy(self) -> float:
        """E_ad: the mean energy if every mode had kept its occupation."""
        moments = self._evolved.moments
        return float(self._evolved.energy(moments.mean + np.abs(moments.amplitude) ** 2))

    @cached_property
    def clipping_floor(self) -> float:
        """The 𝒲 that a Floquet protocol keeps as Ω → ∞, because it cannot make z² negative; 0 for others."""
        return self.protocol._clipping_floor(self.state)

    @cached_property
    def trajectory(self) -> Trajectory:
        """The same quantities at the `times` that were given to `simulate`."""
        if self._times is None or self._solution.along_the_way is None:
            raise InputError("This run kept no trajectory; pass times=... to simulate.")
        return Trajectory(_Evolved(self.protocol, self.state, self._times, self._solution.along_the_way))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the occupation of each mode against time, and return the axes."""
        from ffsym.report.plots import plot_run

        return plot_run(self, ax)

    def _summary(self) -> dict[str, Any]:
        return {
            "infidelity": self.infidelity,
            "occupations": self.occupations.tolist(),
            "occupation_variances": self.occupation_variances.tolist(),
            "energy": self.energy,
            "adiabatic_energy": self.adiabatic_energy,
            "clipping_floor": self.clipping_floor,
            "error_estimate": self.error_estimate,
            "steps": self.steps,
        }

    def __repr__(self) -> str:
        return f"Run(infidelity={self.infidelity:.6g}, error_estimate={self.error_estimate:.1e})"
