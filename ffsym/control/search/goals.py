"""What a propagator must do, as conditions that are linear in it."""

from typing import NamedTuple

import numpy as np

from ffsym._validate import Array
from ffsym.dynamics.observables import Complex, Modes
from ffsym.dynamics.schedule import Schedule
from ffsym.errors import InfeasibleError
from ffsym.numerics import williamson

_LEAST_ENERGY = 0.1  # of the largest, so that a slow mode still counts


class Conditions(NamedTuple):
    """Real matrices C and numbers c₀, such that Σ C∘Φ = c₀. The last mode of a forced system is the constant one.

    The real and the imaginary part of an amplitude come in turn. Those that follow from earlier ones come last.
    `energies` has the energy of the transition behind each condition, relative to the least.
    """

    tests: Array
    values: Array
    energies: Array

    def weighted(self) -> "Conditions":
        """Scale the conditions by their energies, so that the sum of their squares behaves like 𝒲."""
        return Conditions(
            self.tests * self.energies[:, None, None], self.values * self.energies, self.energies
        )


def _columns(modes: Modes, reach: float, is_forced: bool) -> Complex:
    """Return the columns c for which row · Φ · c is the weight of each a, of each a† and, if forced, of 1."""
    (lowering,), (centre,), n = modes.lowering, modes.centre, modes.lowering.shape[1]
    lowered = 1j * williamson.flow(lowering.conj().T).T
    columns = np.concatenate([lowered, lowered.conj()])
    if not is_forced:
        return columns
    return np.vstack(
        [np.insert(columns, [n, 2 * n], 0, axis=1), np.insert(centre / reach, [n, 2 * n], [1, 0])]
    )


def _conditions(
    schedule: Schedule, before: Modes, after: Modes, wanted: list[tuple[int, Complex]]
) -> Conditions:
    """Ask each listed combination of the weights of a final mode to vanish. Its weights are on (a…, a†…, 1)."""
    system, n = schedule.system, schedule.system.mode_count
    columns, (rows,) = _columns(before, system.reach, system.is_forced), after.lowering
    centres = rows @ after.centre[0] / system.reach
    if system.is_forced:
        rows = np.insert(rows, [n, 2 * n], 0, axis=1)
    tests = np.array([np.outer(rows[mode], weights[: len(columns)] @ columns) for mode, weights in wanted])
    values = np.array([centres[mode] * weights[-1] for mode, weights in wanted])
    return Conditions(
        np.stack([tests.real, tests.imag], axis=1).reshape(-1, *tests.shape[1:]),
        np.column_stack([values.real, values.imag]).ravel(),
        np.ones(2 * len(wanted)),
    )


def _of_adiabatic_outcome(schedule: Schedule) -> Conditions:
    """β, δ and the part of α between different levels vanish."""
    before, after, _ = schedule.ends
    (frequencies,), n = after.frequencies, schedule.system.mode_count
    apart = ~np.isclose(frequencies[:, None], frequencies, rtol=1e-9, atol=0)
    entries = [(i, n + j) for i in range(n) for j in range(n) if schedule.system.representation.is_bosonic]
    entries += [(i, j) for i, j in zip(*np.nonzero(apart), strict=True)]
    entries += [(i, 2 * n) for i in range(n) if schedule.system.is_forced]
    if not entries:
        raise InfeasibleError(
            "All levels have the same energy at the end, so every pulse reaches the adiabatic outcome. Give the "
            "model a target."
        )
    entries.sort(key=lambda entry: entry[1] < 2 * n and entry[1] % n < entry[0])
    unit = np.eye(2 * n + 1, dtype=complex)
    found = _conditions(schedule, before, after, [(mode, unit[column]) for mode, column in entries])
    partners = np.concatenate([-frequencies, frequencies, [0]])
    energies = np.abs([frequencies[mode] + partners[column] for mode, column in entries])
    energies = np.maximum(energies, _LEAST_ENERGY * (energies.max() or 1))
    return found._replace(energies=np.repeat(energies / energies.min(), 2))


def _of_target(schedule: Schedule) -> Conditions:
    """Each named mode has no weight across its target. The commutator then leaves only a phase free."""
    from scipy.linalg import null_space

    system, wanted = schedule.system, []
    assert system.target is not None
    # Levels and fermions never have a weight on a†.
    size = 2 * system.mode_count + system.is_forced if system.representation.is_bosonic else system.mode_count
    for mode, weights in enumerate(system.target.weights):
        scaled = np.append(weights[:-1], weights[-1] / system.reach)[:size]
        wanted += [(mode, np.pad(across, (0, len(weights) - size))) for across in null_space(scaled[None]).T]
    last = system.bare_modes(schedule.settings_at(schedule.edges[-1:]))
    return _conditions(
        schedule, schedule.bases.bare, last._replace(lowering=system.target.final_rows(last)), wanted
    )


def conditions_for(schedule: Schedule) -> Conditions:
    """State the goal for any pulse that rests where this schedule does: a target, or the adiabatic outcome."""
    return _of_adiabatic_outcome(schedule) if schedule.system.target is None else _of_target(schedule)


def independent(jacobian: Array) -> list[int]:
    """Pick the earliest conditions whose derivatives are independent, at a point where all of them hold."""
    rows, basis, chosen = jacobian.reshape(len(jacobian), -1), np.empty((0, jacobian[0].size)), list[int]()
    floor = 1e-6 * np.linalg.norm(rows, axis=1).max()
    for index, row in enumerate(rows):
        for _ in range(2):  # once more, for what rounding left
            row = row - (basis @ row) @ basis
        if (size := np.linalg.norm(row)) > floor:
            basis, chosen = np.vstack([basis, row / size]), [*chosen, index]
    return chosen
