"""One protocol on a bath: the initial state, and the energies at the end."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ffsym._validate import Array, instance, read_only
from ffsym.dynamics.integrate import MAX_STEPS
from ffsym.dynamics.schedule import Schedule, Scheduled
from ffsym.dynamics.states import State, Thermal, is_of_normal_modes, moments_of, require_fit
from ffsym.errors import AccuracyWarning, InfeasibleError, InputError, collected_warnings, warn
from ffsym.numerics.search import fine_grid, lowest
from ffsym.paper.bath import phonons, trajectories
from ffsym.paper.bath.phonons import BathModes, PhononBath
from ffsym.paper.bath.trajectories import Outcome, Stroke
from ffsym.paper.oscillators import is_the_pair

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_MODES_WITH_HEAT = 3000  # three copies of a 6,000 × 6,000 matrix are 0.9 GB
MOST_MODES = 10**6


def modes_within_reach(bath: PhononBath, phase: float, tol: float, *, heat: bool) -> BathModes:
    count, most = phonons.mode_count(bath, phase, tol), MOST_MODES_WITH_HEAT if heat else MOST_MODES
    if count > most:
        hint = ", or heat=False if only S matters" if heat else ""
        raise InfeasibleError(
            f"This run reaches {count:,} modes of the chain, and the limit is {most:,}. "
            f"Use a higher speed, a smaller size or a smaller bath gamma{hint}."
        )
    return phonons.modes_of(bath, phase, tol)


def stroke_of(schedule: Schedule, bath: PhononBath, horizon: float, tol: float, *, heat: bool) -> Stroke:
    """Put a schedule of the pair on as much of the bath as can answer within the time `horizon`."""
    omega_b = schedule.system.frequency_unit
    stroke = Stroke(schedule, modes_within_reach(bath, omega_b * horizon, tol, heat=heat))
    gamma = np.abs(stroke.at_rest("coupling")).max()
    least = gamma**2 * float(np.sum((stroke.modes.weights / stroke.modes.frequencies) ** 2)) - 1
    softest, bare = stroke.at_rest("omega_s2").min(), schedule.reference
    if bare is not None:
        softest = min(softest, lowest(lambda t: bare(t)[0], fine_grid(schedule.edges, 8))[1])
    if (detuning := softest / omega_b**2 - 1) <= least:
        raise InfeasibleError(
            f"S and this chain are unstable at lambda = {detuning:g}. Stay above {least:.6g}."
        )
    return stroke


def system_frequency(schedule: Schedule, times: Array) -> Array:
    """Return the bare ω_S/ω_B."""
    square = (schedule.reference or schedule.curves)(times)[0]
    if square.min() <= 0:
        raise InfeasibleError(f"S has no occupation at t = {times[square.argmin()]:g}, where omega_s2 <= 0.")
    return np.sqrt(square) / schedule.system.frequency_unit


def spreads(frequencies: Array, actions: Array) -> Array:
    """The standard deviations of (q, p), for oscillators with energy = action × frequency."""
    return np.sqrt(np.concatenate([actions / frequencies, actions * frequencies]))


def thermal_spreads(bath: PhononBath, modes: BathModes, omega_b: float) -> Array:
    return spreads(
        modes.frequencies, phonons.thermal_action(bath, modes.frequencies * omega_b, bath.temperature)
    )


def bath_energy(rows: Array, modes: BathModes) -> Array:
    """H_bath of each column, in units of ω_B."""
    stiffness = np.concatenate([modes.frequencies**2, np.ones(len(modes.frequencies))])
    return np.einsum("i,ij,ij->j", stiffness, rows, rows) / 2


def system_action(squares: Array, frequency: Array | float) -> Array:
    """H_S/ω_S from X² and P², which lie along the second axis from the end."""
    return (frequency * squares[..., 0, :] + squares[..., 1, :] / frequency) / 2


def coupling_energy(state: Array, modes: BathModes, gamma: float) -> Array:
    x, _, x_b, _ = trajectories.at_b(state, modes)
    return -gamma * x * x_b


@dataclass(frozen=True, eq=False)
class BathTrajectory:
    """S along the way, measured with its bare Hamiltonian at each time."""

    times: Array
    system_frequency: Array
    system_energy: Array
    system_occupation: Array


@dataclass(frozen=True, eq=False, repr=False)
class BathRun:
    """The outcome of `ffsym.simulate` with a bath.

    Attributes
    ----------
    system_energy, system_occupation
        ⟨H_S⟩ and ⟨n_S⟩ at the end, of S alone at its final frequency.
    initial_system_energy
        ⟨H_S⟩ at the start.
    error_estimate
        The error of the propagator's entries, in units where ω_B = 1.
    modes
        How many normal modes of the chain the run could reach.
    """

    protocol: Scheduled
    state: State
    bath: PhononBath
    system_energy: float
    system_occupation: float
    initial_system_energy: float
    error_estimate: float
    steps: int
    modes: int
    _balance: tuple[float, float, float, float] | None  # heat, work, coupling energy, total energy
    _trajectory: BathTrajectory | None

    def _energies(self) -> tuple[float, float, float, float]:
        if self._balance is None:
            raise InputError("This run followed S alone; simulate with heat=True for the heat and the work.")
        return self._balance

    @property
    def heat(self) -> float:
        """The change of ⟨H_bath⟩: positive if the bath gains energy."""
        return self._energies()[0]

    @property
    def work(self) -> float:
        """∫⟨∂H/∂t⟩dt, the work done on S and the bath. It is computed apart from the energies."""
        heat, work, _, total = self._energies()
        if abs(self.first_law_residual) > 1e-6 * max(abs(heat), abs(work)) + 1e-12 * total:
            warn(
                f"The work is uncertain by {abs(self.first_law_residual):.1e}: it is the small difference of "
                "large exchanges with the drive. The heat and the energies are not affected.",
                AccuracyWarning,
            )
        return work

    @property
    def coupling_energy(self) -> float:
        """⟨H_SB⟩ at the end. At the start it is 0."""
        return self._energies()[2]

    @property
    def first_law_residual(self) -> float:
        """The work, less the changes of the three energies."""
        heat, work, coupling, _ = self._energies()
        return work - (self.system_energy - self.initial_system_energy) - heat - coupling

    @property
    def trajectory(self) -> BathTrajectory:
        """S at the `times` that were given to `simulate`."""
        if self._trajectory is None:
            raise InputError("This run kept no trajectory; pass times=... to simulate.")
        return self._trajectory

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the occupation of S against time, and return the axes."""
        from ffsym.plotting import lines

        ax, bath, along = lines.axes(ax), self.bath, self._trajectory
        if along is None:
            with collected_warnings():  # this run has given its warnings, and has been allowed its steps
                times = self.protocol.schedule.telling_times(100)
                along = run_with_bath(
                    self.protocol, self.state, bath, 1e-7, times=times, max_steps=1e18
                ).trajectory
        thermal = phonons.thermal_action(bath, along.system_frequency, bath.temperature) - phonons.zero_point(
            bath
        )
        lines.line(ax, along.times, along.system_occupation, "S")
        lines.line(ax, along.times, thermal, "at the bath's temperature")
        ax.set(xlabel="time", ylabel=r"occupation $\langle n_S\rangle$")
        ax.legend()
        return ax

    def __repr__(self) -> str:
        heat = "" if self._balance is None else f", heat={self.heat:.6g}"
        return f"BathRun(system_energy={self.system_energy:.6g}{heat})"


def summary_of(run: BathRun, *, heat: bool) -> dict[str, Any]:
    """Collect a run's results as plain values, for JSON."""
    names = ["system_energy", "system_occupation", "initial_system_energy"]
    if heat:
        names += ["heat", "work", "coupling_energy", "first_law_residual"]
    return {name: getattr(run, name) for name in (*names, "error_estimate", "steps", "modes")}


def _system_columns(state: State, bath: PhononBath, frequency: float, omega_b: float) -> Array:
    """Return three trajectories of S: two for its spread and one for its mean."""
    own = np.array([frequency])
    moments = moments_of(state, own[None] * omega_b)
    action = moments.mean[0] + phonons.zero_point(bath)
    if isinstance(state, Thermal) and state.temperature is not None:
        action = phonons.thermal_action(bath, own * omega_b, state.temperature)
    amplitude = complex(moments.amplitude[0, 0])
    mean = [amplitude.real * math.sqrt(2 / frequency), amplitude.imag * math.sqrt(2 * frequency)]
    return np.column_stack([np.diag(spreads(own, action)), mean])


def _with_the_bath(
    stroke: Stroke, own: Array, thermal: Array, tol: float, max_steps: float, times: Array | None
) -> tuple[Outcome, Array, tuple[float, float, float, float]]:
    """Follow every trajectory. Also return X² and P² of each at the end, and the balance of energy."""
    modes, size = stroke.modes, 2 + len(thermal)
    start = np.zeros((size, size + 1))
    start[:2, :3], start[np.arange(2, size), np.arange(3, size + 1)] = own, thermal
    before = bath_energy(start[2:], modes)
    outcome = trajectories.evolve(stroke, start, tol, max_steps, times=times)
    coupled = coupling_energy(outcome.state, modes, stroke.at_rest("coupling")[1])
    parts = (bath_energy(outcome.state[2:], modes) - before, outcome.work, coupled, before)
    heat, work, coupling, total = (stroke.omega_b * float(part.sum()) for part in parts)
    return outcome, outcome.state[:2] ** 2, (heat, work, coupling, total)


def _system_alone(
    stroke: Stroke, own: Array, thermal: Array, tol: float, max_steps: float
) -> tuple[Outcome, Array]:
    """Find X² and P² at the end from two trajectories that run backwards.

    The rows of a symplectic matrix are the columns of its inverse, with q and p exchanged.
    """
    outcome = trajectories.evolve(
        stroke, np.eye(2 + len(thermal), 2)[:, ::-1], tol, max_steps, backwards=True
    )
    back = outcome.state.T
    of_system = back[:, 1:2] * own[0] - back[:, :1] * own[1]
    of_bath = np.roll(back[:, 2:], len(stroke.modes.weights), 1) * thermal
    return outcome, np.concatenate([of_system, of_bath], axis=1) ** 2


def run_with_bath(
    protocol: Scheduled,
    state: State,
    bath: PhononBath,
    tol: float,
    *,
    times: Array | None = None,
    max_steps: float = MAX_STEPS,
    heat: bool = True,
) -> BathRun:
    """Simulate a protocol of the pair, with B as a site of the bath. The arguments are those of `ffsym.simulate`."""
    schedule = protocol.schedule
    if not is_the_pair(schedule.system):
        raise InputError("A bath couples to the paper's pair only, not to a model of your own.")
    if not is_of_normal_modes(state):
        raise InputError(
            f"With a bath the state is one of S alone, such as Thermal(occupation=5); not {state}."
        )
    require_fit(state, ["S"])
    if times is not None and not heat:
        raise InputError("times needs heat=True: without it, only the end of the run is computed.")
    stroke = stroke_of(schedule, instance("bath", bath, PhononBath), schedule.duration, tol, heat=heat)
    frequencies = None if times is None else system_frequency(schedule, times)
    unit, zero_point = stroke.omega_b, phonons.zero_point(bath)
    first, last = np.sqrt(stroke.at_rest("omega_s2")) / unit
    own, thermal = _system_columns(state, bath, first, unit), thermal_spreads(bath, stroke.modes, unit)
    balance = trajectory = None
    if heat:
        outcome, squares, balance = _with_the_bath(stroke, own, thermal, tol, max_steps, times)
    else:
        outcome, squares = _system_alone(stroke, own, thermal, tol, max_steps)
    if times is not None and frequencies is not None:
        action = system_action(outcome.along_the_way, frequencies[:, None]).sum(axis=1)
        values = (frequencies * unit, action * frequencies * unit, action - zero_point)
        trajectory = BathTrajectory(times, *map(read_only, values))
    final = float(system_action(squares, last).sum())
    energies = (
        float(final * last * unit),
        final - zero_point,
        float(system_action(own**2, first).sum() * first * unit),
    )
    phonons.advise(bath, unit, schedule.duration)
    return BathRun(
        protocol,
        state,
        bath,
        *energies,
        outcome.error,
        outcome.steps,
        len(stroke.modes.weights),
        balance,
        trajectory,
    )
