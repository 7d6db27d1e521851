"""One protocol on a bath: the initial state, and the energies at the end."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ffsym._validate import Array, read_only
from ffsym.dynamics import chain
from ffsym.dynamics.bath import BathModes, PhononBath
from ffsym.dynamics.chain import Stroke
from ffsym.dynamics.run import System
from ffsym.dynamics.states import State, Thermal
from ffsym.errors import AccuracyWarning, InfeasibleError, InputError, warn

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_MODES_WITH_HEAT = 3000  # three copies of a 6,000 × 6,000 matrix are 0.9 GB
MOST_MODES = 10**6


def modes_within_reach(bath: PhononBath, phase: float, tol: float, *, heat: bool) -> BathModes:
    count, most = bath._count(phase, tol), MOST_MODES_WITH_HEAT if heat else MOST_MODES
    if count > most:
        hint = ", or heat=False if only S matters" if heat else ""
        raise InfeasibleError(
            f"This run reaches {count:,} modes of the chain, and the limit is {most:,}. "
            f"Use a higher speed, a smaller size or a smaller bath gamma{hint}."
        )
    return bath._modes(phase, tol)


def spreads(frequencies: Array, actions: Array) -> Array:
    """The standard deviations of (q, p), for oscillators with energy = action × frequency."""
    return np.sqrt(np.concatenate([actions / frequencies, actions * frequencies]))


def thermal_spreads(bath: PhononBath, modes: BathModes, omega_b: float) -> Array:
    return spreads(modes.frequencies, bath._action(modes.frequencies * omega_b, bath.temperature))


def bath_energy(rows: Array, modes: BathModes) -> Array:
    """H_bath of each column, in units of ω_B."""
    stiffness = np.concatenate([modes.frequencies**2, np.ones(len(modes.frequencies))])
    return np.einsum("i,ij,ij->j", stiffness, rows, rows) / 2


def system_action(squares: Array, frequency: Array | float) -> Array:
    """H_S/ω_S from X² and P², which lie along the second axis from the end."""
    return (frequency * squares[..., 0, :] + squares[..., 1, :] / frequency) / 2


def coupling_energy(state: Array, modes: BathModes, gamma: float) -> Array:
    x, _, x_b, _ = chain.at_b(state, modes)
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

    protocol: System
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
        from ffsym.report.plots import plot_bath_run

        return plot_bath_run(self, ax)

    def _summary(self) -> dict[str, Any]:
        names = ["system_energy", "system_occupation", "initial_system_energy"]
        names += ["heat", "work", "coupling_energy", "first_law_residual"] * (self._balance is not None)
        return {name: getattr(self, name) for name in (*names, "error_estimate", "steps", "modes")}

    def __repr__(self) -> str:
        heat = "" if self._balance is None else f", heat={self.heat:.6g}"
        return f"BathRun(system_energy={self.system_energy:.6g}{heat})"


def _system_columns(state: State, bath: PhononBath, frequency: float, omega_b: float) -> Array:
    """Three trajectories of S: two for its spread and one for its mean."""
    own = np.array([frequency])
    moments = state._moments(own * omega_b)
    action = moments.mean + bath._zero_point
    if isinstance(state, Thermal) and state.temperature is not None:
        action = bath._action(own * omega_b, state.temperature)
    amplitude = complex(moments.amplitude[0])
    mean = [amplitude.real * math.sqrt(2 / frequency), amplitude.imag * math.sqrt(2 * frequency)]
    return np.column_stack([np.diag(spreads(own, action)), mean])


def run_with_bath(
    protocol: System,
    stroke: Stroke,
    state: State,
    bath: PhononBath,
    tol: float,
    max_steps: float,
    along: tuple[Array, Array] | None,
    *,
    heat: bool,
) -> BathRun:
    """`along` holds the times to report, and ω_S/ω_B at each."""
    modes, unit = stroke.modes, stroke.omega_b
    first, last = np.sqrt(stroke.bare[0]) / unit
    own, thermal = _system_columns(state, bath, first, unit), thermal_spreads(bath, modes, unit)
    size = 2 + len(thermal)
    balance = trajectory = None
    if heat:
        start = np.zeros((size, size + 1))
        start[:2, :3], start[np.arange(2, size), np.arange(3, size + 1)] = own, thermal
        before = bath_energy(start[2:], modes)
        outcome = chain.evolve(stroke, start, tol, max_steps, times=None if along is None else along[0])
        squares, gamma = outcome.state[:2] ** 2, stroke.bare[stroke.knobs.index("coupling"), 1]
        parts = (
            bath_energy(outcome.state[2:], modes) - before,
            outcome.work,
            coupling_energy(outcome.state, modes, gamma),
        )
        heat_, work, coupling = (unit * float(part.sum()) for part in parts)
        balance = (heat_, work, coupling, unit * float(before.sum()))
        if along is not None:
            action = system_action(outcome.along_the_way, along[1][:, None]).sum(axis=1)
            values = (along[1] * unit, action * along[1] * unit, action - bath._zero_point)
            trajectory = BathTrajectory(along[0], *map(read_only, values))
    else:
        # The rows of a symplectic matrix are the columns of its inverse, with q and p exchanged.
        outcome = chain.evolve(stroke, np.eye(size, 2)[:, ::-1], tol, max_steps, backwards=True)
        back = outcome.state.T
        rows = np.concatenate(
            [
                back[:, 1:2] * own[0] - back[:, :1] * own[1],
                np.roll(back[:, 2:], len(modes.weights), 1) * thermal,
            ],
            axis=1,
        )
        squares = rows**2
    final = float(system_action(squares, last).sum())
    initial = float(system_action(own**2, first).sum() * first * unit)
    energies = (float(final * last * unit), final - bath._zero_point, initial)
    return BathRun(
        protocol,
        state,
        bath,
        *energies,
        outcome.error,
        outcome.steps,
        len(modes.weights),
        balance,
        trajectory,
    )
