"""The outcome of simulating a protocol, with the baths of its model if there are any."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import methodcaller
from typing import TYPE_CHECKING, Any

import numpy as np

from ffsym._validate import Array, read_only, suggestion
from ffsym.dynamics.bloch import bloch_vectors
from ffsym.dynamics.damped import DampedSolution, Maps, integrate_damped
from ffsym.dynamics.energy_flows import EnergyFlows, energy_flows
from ffsym.dynamics.evolved import prepared
from ffsym.dynamics.integrate import MAX_STEPS, Solution, integrate
from ffsym.dynamics.outcome import Outcome
from ffsym.dynamics.representations import Levels
from ffsym.dynamics.schedule import Schedule, Scheduled
from ffsym.dynamics.states import Gaussian, State, check_state, is_of_normal_modes, require_fit
from ffsym.errors import InputError, UndefinedError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PLOTTED_TIMES = 400


class _Results:
    """What a `Run` and a `Trajectory` share. Each of these has a first axis for the times."""

    _schedule: Schedule
    _evolved: Outcome
    _at: Array

    def _certain(self, result: str, scale: float = 1.0) -> Array:
        return read_only(self._evolved.certain(methodcaller(result), scale))

    def _energy(self, result: str, power: int = 1) -> Array:
        return self._certain(result, self._schedule.system.frequency_unit**power)

    def _propagators(self) -> Array:
        return read_only(self._evolved.propagator())

    def _means(self) -> Array:
        return read_only(self._certain("mean") * self._schedule.system.lengths)

    def _covariances(self) -> Array:
        lengths = self._schedule.system.lengths
        return read_only(self._certain("covariance") * np.outer(lengths, lengths))

    def _expectations(self, operator: Any) -> Any:
        system = self._schedule.system
        forms, is_hermitian = system.read_operator(
            operator, {**system.settings, **self._schedule.settings_at(self._at)}
        )
        lengths = np.append(system.lengths, 1)
        size = float(np.abs(forms * np.outer(lengths, lengths)).max())
        values = self._evolved.certain(lambda evolved: evolved.expectation(forms), size)
        return read_only(values.real.copy() if is_hermitian else values.astype(complex))


@dataclass(frozen=True, eq=False, repr=False)
class Trajectory(_Results):
    """A run along the way. Each attribute is that of `Run`, with a first axis for `times`.

    Modes and energies are those of H at each time, less any counter-diabatic terms. For the pair they are those of
    the bare ramp.
    """

    times: Array
    _schedule: Schedule
    _state: State
    _integrated: Array | Maps

    @property
    def _at(self) -> Array:  # type: ignore[override]
        return self.times

    @cached_property
    def _evolved(self) -> Outcome:  # type: ignore[override]
        return self._schedule.evolved(self._state, self._integrated, self.times)

    @cached_property
    def propagator(self) -> Array:
        return self._propagators()

    @cached_property
    def infidelity(self) -> Array:
        if self._schedule.system.target is not None and not isinstance(self._integrated, Maps):
            return read_only(self._schedule.target_miss(self._integrated, self.times))
        return self._certain("infidelity")

    @cached_property
    def occupations(self) -> Array:
        return self._certain("occupations")

    @cached_property
    def occupation_variances(self) -> Array:
        return self._certain("occupation_variances")

    @cached_property
    def populations(self) -> Array:
        return self._certain("populations")

    @cached_property
    def vector(self) -> Any:
        return self._certain("vector")

    @cached_property
    def density_matrix(self) -> Any:
        return self._certain("density_matrix")

    @cached_property
    def energy(self) -> Array:
        return self._energy("energy")

    @cached_property
    def mean(self) -> Array:
        return self._means()

    @cached_property
    def covariance(self) -> Array:
        return self._covariances()

    def expect(self, operator: Any) -> Any:
        """The mean of an operator at each time, as `Run.expect` takes it."""
        return self._expectations(operator)

    def __repr__(self) -> str:
        return f"Trajectory({len(self.times)} times)"


@dataclass(frozen=True, eq=False, repr=False)
class Run(_Results):
    """The outcome of `ffsym.simulate` without the paper's chain. Values refer to the end of the protocol.

    𝒲, the occupations and the energies need normal modes. Where there are none, asking for one of them raises an
    `InfeasibleError`; the propagator, `mean`, `covariance` and `expect` still work. Bosons with loss have no 𝒲.
    """

    protocol: Scheduled
    state: State
    _solution: Solution | DampedSolution
    _times: Array | None = None
    _operators: tuple[Any, ...] = ()

    @property
    def _schedule(self) -> Schedule:  # type: ignore[override]
        return self.protocol.schedule

    @property
    def _at(self) -> Array:  # type: ignore[override]
        return np.array([self.protocol.duration])

    @cached_property
    def _evolved(self) -> Outcome:  # type: ignore[override]
        solution = self._solution
        motion = solution.end if isinstance(solution, DampedSolution) else solution.propagator[None]
        return self._schedule.evolved(self.state, motion)

    @cached_property
    def propagator(self) -> Array:
        """The matrix that takes the mean coordinates and then the momenta from the start to the end.

        Without loss it is symplectic. It is in the user's units. For the pair the order is (X, x_B, P, p_B).
        For levels and spins it is the unitary over the bare levels, and for fermions that which acts on (c…, c†…).
        With loss on N levels, it is the N² × N² matrix that acts on the stacked columns of ρ, as in QuTiP.
        """
        return self._propagators()[0]

    @property
    def error_estimate(self) -> float:
        """A bound on the error of any entry of the propagator, with lengths in widths of the ground state.

        With loss it is an estimate, which also covers the displacement and the added noise, relative to their sizes.
        """
        return self._solution.error

    @property
    def steps(self) -> int:
        return self._solution.steps

    @property
    def infidelity(self) -> float:
        """𝒲 = (E − E_ad)² + σ_E² of an eigenstate; for another state, its mean over the eigenstates.

        Energies are in quanta of ω_B for the pair, and of its `frequency_unit` for a model. For a model with a
        target, it is the summed squared error of the named modes' weights, whatever the state.

        For levels and spins it is the probability of leaving the eigenstate, or of missing the target. For fermions it
        is the mean number of quasiparticles that are made, moved or lost. It includes what any loss does.
        """
        if isinstance(self._solution, DampedSolution):
            return self._certain("infidelity").item()
        return self.protocol.schedule.infidelity(self.state, self._solution.propagator)

    @cached_property
    def occupations(self) -> Array:
        """⟨n⟩ of each final normal mode, in the order of the initial modes that they continue: lowest first.

        For levels and spins these are the probabilities of the eigenstates.
        """
        return self._certain("occupations")[0]

    @cached_property
    def occupation_variances(self) -> Array:
        return self._certain("occupation_variances")[0]

    @cached_property
    def populations(self) -> Array:
        """The probability of each bare level, or ⟨n⟩ of each bare mode, in the order in which they are declared."""
        return self._certain("populations")[0]

    @cached_property
    def vector(self) -> Any:
        """The amplitude of each bare level, in a pure state of levels or spins."""
        levels, solution = self._schedule.system.representation, self._solution
        # No basis is in doubt for a bare state, and asking the outcome would double the time of a short run.
        if (
            isinstance(levels, Levels)
            and not isinstance(solution, DampedSolution)
            and (first := levels.bare_amplitudes(self.state)) is not None
        ):
            return read_only(levels.unitaries(solution.propagator).dot(first))
        return self._certain("vector")[0]

    @cached_property
    def density_matrix(self) -> Any:
        """ρ over the bare levels. For fermions it is the matrix ⟨Ψⱼ†Ψᵢ⟩, with Ψ = (c…, c†…)."""
        return self._certain("density_matrix")[0]

    @property
    def energy(self) -> float:
        """⟨H⟩. For bosons it is Σ ω(⟨n⟩ + ½) over the normal modes, and so counts from the classical minimum."""
        return self._energy("energy").item()

    @property
    def energy_variance(self) -> float:
        return self._energy("energy_variance", 2).item()

    @property
    def adiabatic_energy(self) -> float:
        """E_ad: the mean energy if every mode had kept its occupation."""
        return self._energy("adiabatic_energy").item()

    @cached_property
    def mean(self) -> Array:
        """⟨z⟩ for z = (x…, p…), in the user's units. A ladder operator is a = (x + ip)/√2."""
        return self._means()[0]

    @cached_property
    def covariance(self) -> Array:
        """⟨zᵢzⱼ + zⱼzᵢ⟩/2 − ⟨zᵢ⟩⟨zⱼ⟩, in the user's units."""
        return self._covariances()[0]

    def expect(self, operator: Any) -> float | complex:
        """The mean of any operator that is at most quadratic. It is complex unless the operator is Hermitian.

        The operator is a text such as "b_dag*b", a SymPy expression or a `Quadratic`, and may hold the model's
        parameters. In a text, ladder operators multiply in the order written; x*p means (xp + px)/2.
        Levels and spins take any operator, also as a matrix or a `Qobj`.
        """
        return self._expectations(operator).item()

    @property
    def expectations(self) -> Mapping[str, float | complex]:
        """The mean of each operator that was given to `simulate` as `expect`, by its text."""
        return {str(operator): self.expect(operator) for operator in self._operators}

    @cached_property
    def energy_flows(self) -> EnergyFlows:
        """Internal: the work, the heats, and how well they keep the first law."""
        # This raises if the state is not defined.
        self._evolved.certain(lambda evolved: np.column_stack(evolved.initial_moments))
        return energy_flows(self._schedule, *self._evolved.initial_moments)

    @cached_property
    def work(self) -> float:
        """The energy that the drive has put in: ∫⟨∂H/∂t⟩dt, of H as it is written, and as E/ħ."""
        schedule, system = self._schedule, self._schedule.system
        first, last = system.variables.constant(
            {**system.settings, **schedule.settings_at(schedule.edges[[0, -1]])}
        ) * np.ones(2)
        return self.energy_flows.work + float(last - first)

    @property
    def absorbed_heats(self) -> Array:
        """The heat from each of the model's `losses`, as E/ħ. With the work they add up to the change of ⟨H⟩."""
        return read_only(self.energy_flows.heats)

    def fidelity(self, other: Any) -> float:
        """Uhlmann's fidelity of the final state to another, which for pure states is |⟨ψ|φ⟩|².

        `other` is a run, or a state at the end: `Level(0)` or `Fock(0, 0)` is the final ground state. For bosons both
        states must be Gaussian.
        """
        system = self._schedule.system
        state = other._evolved.as_state() if isinstance(other, Run) else check_state(other)  # noqa: SLF001
        if isinstance(state, Gaussian) and isinstance(other, Run) and system.representation.is_bosonic:
            require_fit(state, system.mode_names, "The other run")
        system.require_fit(state)
        return self._evolved.certain(lambda evolved: evolved.fidelity(state)).item()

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

    def _again(self, times: Array) -> Trajectory:
        """Simulate once more, for a plot. This run has given its warnings, and has been allowed its steps."""
        return run_protocol(
            self.protocol, self.state, 1e-7, times=times, max_steps=np.inf, quiet=True
        ).trajectory

    def plot(self, ax: "Axes | None" = None, *, expect: Any = None) -> "Axes":
        """Draw means against time, and return the axes.

        They are those of the operators `expect`, or else of those that were given to `simulate`. Without any, a state
        of normal modes shows their occupations, if they exist all the way and are not degenerate at the start;
        otherwise each bare mode or level gets a line, and each spin its σ_z.
        """
        from ffsym.plotting import lines

        system = self._schedule.system
        along = (
            self._again(self._schedule.telling_times(system.probes(_PLOTTED_TIMES)))
            if self._times is None
            else self.trajectory
        )
        operators = self._operators if expect is None else operators_in(expect)
        if not operators and not system.representation.is_bosonic:
            if len(system.populations) == len(system.mode_names):
                return lines.expectations(
                    along.times, dict(zip(system.populations, along.populations.T, strict=True)), ax
                )
        elif not operators and is_of_normal_modes(self.state):
            try:
                if not self._schedule.bases.starts_in_degenerate_bare_modes:
                    return lines.occupations(along.times, along.occupations, ax)
            except UndefinedError:
                pass
        means = {str(each): along.expect(each) for each in operators or system.populations}
        return lines.expectations(along.times, means, ax)

    def _evenly_followed(self) -> Trajectory:
        if self._times is not None:
            return self.trajectory
        return self._again(np.linspace(0, self.protocol.duration, _PLOTTED_TIMES))

    def plot_bloch(self, qubit: str | Sequence[str] | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw the path of a qubit on the Bloch sphere, and return the axes.

        `qubit` is the name of a spin, or those of two levels, of which the first is at the north pole. By default it
        is the first spin, or the first two levels. What leaves the two levels, or is entangled, shortens the vector.
        """
        from ffsym.plotting.bloch import sphere

        system, along = self._schedule.system, self._evenly_followed()
        return sphere(*bloch_vectors(system, qubit, lambda: along.density_matrix), ax)

    def plot_ellipses(self, mode: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw the one-sigma ellipse of a bare mode in its phase space, at a few times, and return the axes."""
        from ffsym.plotting.ellipses import ellipses
        from ffsym.plotting.style import plain

        system = self._schedule.system
        if not system.representation.is_bosonic:
            raise InputError("Ellipses are for bosons. For two levels or a spin, use run.plot_bloch.")
        if mode is not None and str(mode) not in system.mode_names:
            raise InputError(f"There is no mode named {mode!r}. {suggestion(mode, system.mode_names)}")
        index = 0 if mode is None else system.mode_names.index(str(mode))
        along = self._evenly_followed()
        own, (across, upwards) = slice(index, None, system.mode_count), map(plain, system.axis_names(index))
        return ellipses(along.times, along.mean[:, own], along.covariance[:, own, own], (across, upwards), ax)

    def __repr__(self) -> str:
        try:
            return f"Run(infidelity={self.infidelity:.6g}, error_estimate={self.error_estimate:.1e})"
        except (UndefinedError, InputError):
            return f"Run(error_estimate={self.error_estimate:.1e})"


def operators_in(given: Any) -> tuple[Any, ...]:
    """Take one operator, or a list of them."""
    return tuple(given) if isinstance(given, list | tuple) else () if given is None else (given,)


def run_protocol(
    protocol: Scheduled,
    state: State,
    tol: float = 1e-10,
    *,
    times: Array | None = None,
    max_steps: float = MAX_STEPS,
    quiet: bool = False,
    expect: Sequence[Any] = (),
) -> Run:
    """Simulate a protocol. The arguments are those of `integrate`, and a fault in one is found before the run."""
    schedule = protocol.schedule
    schedule.system.require_fit(state)
    if isinstance(state, Gaussian):
        prepared(state, schedule.system, lambda: schedule.bases.bare, lambda: schedule.ends.before)
    for operator in expect:
        schedule.system.read_operator(operator, schedule.system.settings)
    options: dict[str, Any] = {"times": times, "max_steps": max_steps, "quiet": quiet}
    is_closed = schedule.system.baths is None
    solution = (
        integrate(schedule.drive, tol, **options) if is_closed else integrate_damped(schedule, tol, **options)
    )
    return Run(protocol, state, solution, times, tuple(expect))
