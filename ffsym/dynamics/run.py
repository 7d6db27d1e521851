"""The outcome of simulating a closed system."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ffsym._validate import Array, read_only
from ffsym.dynamics import observables
from ffsym.dynamics.integrate import MAX_STEPS, Solution, integrate
from ffsym.dynamics.observables import Bogoliubov
from ffsym.dynamics.schedule import Ends, Schedule, Scheduled
from ffsym.dynamics.states import Moments, State, moments_of, require_modes
from ffsym.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PLOTTED_TIMES = 400


@dataclass(frozen=True, eq=False)
class _Evolved:
    """A state after its evolution. Each result has a first axis for the integrator's `propagators`."""

    schedule: Schedule
    state: State
    propagators: Array
    ends: Ends

    @cached_property
    def moved(self) -> Bogoliubov:
        return self.schedule.moved(self.propagators, self.ends)

    @cached_property
    def moments(self) -> Moments:
        return moments_of(self.state, self.ends.before.frequencies)

    @cached_property
    def occupations(self) -> Array:
        return read_only(observables.occupations(self.moved, self.moments))

    @cached_property
    def occupation_variances(self) -> Array:
        weights = np.eye(self.schedule.system.mode_count)
        return read_only(
            np.column_stack([observables.variance(self.moved, one[None], self.moments) for one in weights])
        )

    def energy(self, occupations: Array) -> Array:
        return ((occupations + 0.5) * self.ends.after.frequencies).sum(axis=-1)


def _in_user_units(schedule: Schedule, propagators: Array) -> Array:
    linear, _ = schedule.system.linear_and_shift(propagators, schedule.length)
    return read_only(schedule.system.in_user_units(linear))


@dataclass(frozen=True, eq=False, repr=False)
class Trajectory:
    """A run along the way. Each attribute is that of `Run`, with a first axis for `times`.

    Modes and energies are those of the bare Hamiltonian at each time.
    """

    times: Array
    _schedule: Schedule
    _state: State
    _propagators: Array

    @cached_property
    def _evolved(self) -> _Evolved:
        return _Evolved(self._schedule, self._state, self._propagators, self._schedule.ends_at(self.times))

    @cached_property
    def propagator(self) -> Array:
        return _in_user_units(self._schedule, self._propagators)

    @cached_property
    def infidelity(self) -> Array:
        evolved = self._evolved
        return read_only(observables.squared_deviation(evolved.moved, evolved.ends.quanta, evolved.moments))

    @property
    def occupations(self) -> Array:
        return self._evolved.occupations

    @property
    def occupation_variances(self) -> Array:
        return self._evolved.occupation_variances

    @cached_property
    def energy(self) -> Array:
        return read_only(self._evolved.energy(self.occupations))

    def __repr__(self) -> str:
        return f"Trajectory({len(self.times)} times)"


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """The outcome of `ffsym.simulate` without a bath. Values refer to the end of the protocol."""

    protocol: Scheduled
    state: State
    _solution: Solution
    _times: Array | None = None

    @cached_property
    def _evolved(self) -> _Evolved:
        schedule = self.protocol.schedule
        return _Evolved(schedule, self.state, self._solution.propagator[None], schedule.ends)

    @cached_property
    def propagator(self) -> Array:
        """The symplectic matrix that takes the coordinates and then the momenta from the start to the end.

        It is in the user's units. For the pair the order is (X, x_B, P, p_B).
        """
        return _in_user_units(self.protocol.schedule, self._solution.propagator[None])[0]

    @property
    def error_estimate(self) -> float:
        """A bound on the error of any entry of the propagator, with lengths in widths of the ground state."""
        return self._solution.error

    @property
    def steps(self) -> int:
        return self._solution.steps

    @property
    def infidelity(self) -> float:
        """𝒲 = (E − E_ad)² + σ_E² of an eigenstate; for another state, its mean over the eigenstates.

        Energies are in quanta of ω_B for the pair, and of its `frequency_unit` for a model.
        """
        return self.protocol.schedule.infidelity(self.state, self._solution.propagator)

    @property
    def occupations(self) -> Array:
        """⟨n⟩ of each final normal mode, lowest first."""
        return self._evolved.occupations[0]

    @property
    def occupation_variances(self) -> Array:
        return self._evolved.occupation_variances[0]

    @property
    def energy(self) -> float:
        """E = Σ ω(⟨n⟩ + ½) over the normal modes: the mean energy above the Hamiltonian's classical minimum."""
        return self._evolved.energy(self.occupations).item()

    @property
    def energy_variance(self) -> float:
        evolved = self._evolved
        return observables.variance(evolved.moved, evolved.ends.after.frequencies, evolved.moments).item()

    @property
    def adiabatic_energy(self) -> float:
        """E_ad: the mean energy if every mode had kept its occupation."""
        moments = self._evolved.moments
        return self._evolved.energy(moments.mean + np.abs(moments.amplitude) ** 2).item()

    @cached_property
    def clipping_floor(self) -> float:
        """The 𝒲 that a protocol with a fast drive keeps however fast that drive is; 0 for other protocols."""
        averaged = self.protocol.schedule.averaged
        return 0.0 if averaged is None else averaged.simulated_infidelity(self.state, 1e-10)

    @cached_property
    def trajectory(self) -> Trajectory:
        """The same quantities at the `times` that were given to `simulate`."""
        if self._times is None or self._solution.along_the_way is None:
            raise InputError("This run kept no trajectory; pass times=... to simulate.")
        return Trajectory(self._times, self.protocol.schedule, self.state, self._solution.along_the_way)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the occupation of each mode against time, and return the axes."""
        from ffsym.plotting import lines

        run = self
        if self._times is None:  # this run has given its warnings, and has been allowed its steps
            times = self.protocol.schedule.telling_times(_PLOTTED_TIMES)
            run = run_closed(self.protocol, self.state, 1e-7, times=times, max_steps=np.inf, quiet=True)
        return lines.occupations(run.trajectory.times, run.trajectory.occupations, ax)

    def __repr__(self) -> str:
        return f"Run(infidelity={self.infidelity:.6g}, error_estimate={self.error_estimate:.1e})"


def run_closed(
    protocol: Scheduled,
    state: State,
    tol: float = 1e-10,
    *,
    times: Array | None = None,
    max_steps: float = MAX_STEPS,
    quiet: bool = False,
) -> Run:
    """Simulate a protocol with no bath. The arguments are those of `integrate`."""
    schedule = protocol.schedule
    require_modes(state, schedule.system.mode_count)
    return Run(
        protocol, state, integrate(schedule.drive, tol, times=times, max_steps=max_steps, quiet=quiet), times
    )


def summary_of(run: Run) -> dict[str, Any]:
    """Collect a run's results as plain values, for JSON."""
    return {
        "infidelity": run.infidelity,
        "occupations": run.occupations.tolist(),
        "occupation_variances": run.occupation_variances.tolist(),
        "energy": run.energy,
        "adiabatic_energy": run.adiabatic_energy,
        "clipping_floor": run.clipping_floor,
        "error_estimate": run.error_estimate,
        "steps": run.steps,
    }
