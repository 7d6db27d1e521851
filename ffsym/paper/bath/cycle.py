"""The cycle of an engine: a stroke on each bath, each followed by a bridge on which S is alone.

A bath is connected and disconnected suddenly, with the ramp at rest. That leaves ⟨H_S⟩ and ⟨H_bath⟩ as they
are, and costs the work ±⟨H_SB⟩, which is counted with the rest of the work.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ffsym._validate import Array
from ffsym.dynamics.integrate import refuse_if_long
from ffsym.errors import InfeasibleError
from ffsym.paper.bath import phonons, trajectories
from ffsym.paper.bath.phonons import PhononBath
from ffsym.paper.bath.run import bath_energy, coupling_energy, spreads, system_action, thermal_spreads
from ffsym.paper.bath.trajectories import Stroke

_SETTLED = 1e-9  # how near to its fixed point a cycle with fresh baths must be, to count as repeating
_RESOLVED = 100  # what S exchanges in a cycle must be this many times the integrator's error
_CALM_CYCLES = 4
_FLOPS_PER_STEP = 5e4  # the arithmetic of dense products that takes as long as one step of a pair


@dataclass(frozen=True)
class Leg:
    """A stroke, the times at which its path is recorded with ω_S there, and the bridge that follows.

    `bridge` maps (X, P) in the user's units, and ends at the frequency at which the other leg starts.
    """

    stroke: Stroke
    bath: PhononBath
    times: Array
    frequencies: Array
    bridge: Array
    bridge_time: float
    next_frequency: float


class Ledger(NamedTuple):
    """One leg, in the user's units: for each trajectory, or summed over them. Work is done on the engine."""

    heat: Array
    driving_work: Array
    switching_work: Array
    action: Array  # H_S/ω_S after the bridge
    path: Array  # the same at the leg's times

    def total(self, weights: Array | None = None) -> "Ledger":
        return Ledger(*(part.sum(axis=-1) if weights is None else part @ weights for part in self))


class Repeating(NamedTuple):
    """The last cycle."""

    cold: Ledger
    hot: Ledger
    stored: float  # the change of ⟨H_S⟩ over it
    cycles: int
    converged: bool
    error: float


def _run_leg(leg: Leg, rows: Array, tol: float, max_steps: float) -> tuple[Array, Array, Ledger, float]:
    """From the rows of S, in the user's units, and of the bath: both after the stroke and S's bridge."""
    system, bath = rows[:2], rows[2:]
    stroke, modes, unit = leg.stroke, leg.stroke.modes, leg.stroke.omega_b
    scale = np.array([[math.sqrt(unit)], [1 / math.sqrt(unit)]])
    start = np.concatenate([system * scale, bath])
    outcome = trajectories.evolve(stroke, start, tol, max_steps, times=leg.times)
    end, gamma = outcome.state, stroke.at_rest("coupling")[0]
    released = end[:2] / scale
    bridged = leg.bridge @ released
    action, last = system_action(bridged**2, leg.next_frequency), leg.frequencies[-1]
    ledger = Ledger(
        heat=unit * (bath_energy(end[2:], modes) - bath_energy(bath, modes)),
        driving_work=unit * outcome.work
        + action * leg.next_frequency
        - system_action(released**2, last) * last,
        switching_work=unit * (coupling_energy(start, modes, gamma) - coupling_energy(end, modes, gamma)),
        action=action,
        path=system_action(outcome.along_the_way, leg.frequencies[:, None] / unit),
    )
    return bridged, end[2:], ledger, outcome.error


def _thermal_start(legs: tuple[Leg, ...], action: float) -> list[Array]:
    """The rows of S and of each bath, all thermal and uncorrelated."""
    parts = [spreads(legs[0].frequencies[:1], np.array([action]))]
    parts += [thermal_spreads(leg.bath, leg.stroke.modes, leg.stroke.omega_b) for leg in legs]
    return np.split(np.diag(np.concatenate(parts)), np.cumsum([len(part) for part in parts])[:-1])


def _cycle_map(cold: Array, hot: Array) -> tuple[float, float]:
    """With fresh baths a cycle takes S's action I to kept · I + gained.

    Each argument is the action after one leg, by trajectory: two that start in S with I = 1, then the bath's.
    """
    return float(cold[:2].sum() * hot[:2].sum()), float(cold[2:].sum() * hot[:2].sum() + hot[2:].sum())


def with_fresh_baths(cold: Leg, hot: Leg, tol: float, max_steps: float) -> Repeating:
    """Each stroke meets a bath in equilibrium, and an S that has kept its occupation and lost its phase.

    Everything is then an affine function of S's occupation, so each stroke is simulated once.
    """
    runs = [
        _run_leg(leg, np.concatenate(_thermal_start((leg,), 1.0)), tol, max_steps)[2:] for leg in (cold, hot)
    ]

    def after(ledger: Ledger, action: float) -> Ledger:
        return ledger.total(np.concatenate([[action, action], np.ones(len(ledger.heat) - 2)]))

    (on_cold, on_hot), errors = zip(*runs, strict=True)
    kept, gained = _cycle_map(on_cold.action, on_hot.action)
    if abs(1 - kept) < _RESOLVED * max(errors) + 1e-12:
        raise InfeasibleError(
            f"S exchanges too little with the baths to find its steady state: {abs(1 - kept):.1g} of its energy "
            "in a cycle. Use a ramp that crosses the resonance, a larger gamma, a lower speed or a smaller tol."
        )
    if kept > 1:
        raise InfeasibleError(
            f"The cycles never repeat: each raises the energy of S by {kept - 1:.2g} of itself, because the drive "
            "heats it faster than the baths cool it. Use a lower speed, or a transitionless protocol."
        )
    first = after(on_cold, gained / (1 - kept))
    cycles = 1 + math.ceil(math.log(_SETTLED) / math.log(max(kept, 1e-300)))
    return Repeating(first, after(on_hot, float(first.action)), 0.0, cycles, True, max(errors))


def _window(count: int) -> Array:
    """Weights that fade in and out smoothly. They average a start and any beats away faster than equal ones."""
    weights = np.sin(np.pi * np.arange(1, count + 1) / (count + 1)) ** 4
    return weights / weights.sum()


def _first_action(legs: tuple[Leg, Leg], maps: list[Array]) -> float:
    """Where S starts between kept baths: where it would settle between fresh ones or, failing that, hot."""
    kept, gained = _cycle_map(
        *(
            system_action((each[:2] @ np.concatenate(_thermal_start((leg,), 1.0))) ** 2, leg.next_frequency)
            for leg, each in zip(legs, maps, strict=True)
        )
    )
    bath, frequency = legs[1].bath, np.array(legs[1].stroke.omega_b)
    return (
        gained / (1 - kept)
        if kept < 1 - 1e-9
        else float(phonons.thermal_action(bath, frequency, bath.temperature))
    )


def _strokes(legs: tuple[Leg, Leg], maps: list[Array]) -> Iterator[tuple[Array, Array]]:
    """Stroke after stroke: the rows of S and of the bath that it meets, and the energy that each then gains."""
    system, *baths = _thermal_start(legs, _first_action(legs, maps))
    for k in itertools.cycle((0, 1)):
        leg, start = legs[k], np.concatenate([system, baths[k]])
        system, baths[k] = np.split(maps[k] @ start, [2])
        heat = bath_energy(baths[k], leg.stroke.modes) - bath_energy(start[2:], leg.stroke.modes)
        before, after = (
            frequency * system_action(rows**2, frequency).sum()
            for rows, frequency in ((start[:2], leg.frequencies[0]), (system, leg.next_frequency))
        )
        yield start, np.array([leg.stroke.omega_b * heat.sum(), after - before])


def _calm(means: Array, rtol: float) -> bool:
    """Whether the mean cycle has settled. Each row holds both heats and the energy that S keeps, so far."""
    # The work is a difference of the heats, so it must settle too; a trickle is held to the first cycle's heat.
    recent = means[-max(_CALM_CYCLES, len(means) // 3) :] @ [[1, 0, 1], [0, 1, 1], [0, 0, 1]]
    scale = np.maximum(np.abs(recent[-1]), 0.1 * np.abs(means[0, :2]).max())
    steady = (np.ptp(recent, axis=0) <= rtol * scale).all() and abs(means[-1, 2]) <= rtol * scale.max()
    return len(means) > _CALM_CYCLES and bool(steady)


def with_kept_baths(
    cold: Leg, hot: Leg, tol: float, max_steps: float, rtol: float, max_cycles: int
) -> Repeating:
    """The same two baths throughout, with every correlation kept. A bath moves freely while it waits.

    Above the speed bound, energy stays trapped near B and beats from cycle to cycle without end. What repeats
    is then the mean cycle, so that is what is watched and returned.
    """
    legs, maps = (cold, hot), []
    period = sum(leg.stroke.duration + leg.bridge_time for leg in legs)
    rows = [2 + 2 * len(leg.stroke.modes.weights) for leg in legs]
    steps_per_cycle = 6 * sum(count**2 for count in rows) * sum(rows) / _FLOPS_PER_STEP
    refuse_if_long(steps_per_cycle * min(max_cycles, 4 * _CALM_CYCLES), max_steps)
    for leg in legs:
        modes, wait = leg.stroke.modes, leg.stroke.omega_b * (period - leg.stroke.duration)
        system, bath, _, _ = _run_leg(leg, np.eye(2 + 2 * len(modes.weights)), tol, max_steps)
        maps.append(np.concatenate([system, trajectories.rotated(bath, modes, wait)]))
    gains: list[list[float]] = []
    strokes, means, calm = _strokes(legs, maps), [], False
    while len(gains) < max_cycles and not calm:
        refuse_if_long(steps_per_cycle * len(gains), max_steps)
        (to_cold, first_gain), (to_hot, second_gain) = next(strokes)[1], next(strokes)[1]
        gains.append([to_cold, to_hot, first_gain + second_gain])
        means.append(_window(len(gains)) @ gains)
        calm = _calm(np.array(means), rtol)
    # Every result is linear in the covariance, so one more run from the mean covariance gives the mean cycle.
    covariances = [np.zeros(each.shape) for each in maps]
    for k, (weight, (start, _)) in enumerate(
        zip(np.repeat(_window(len(gains)), 2), _strokes(legs, maps), strict=False)
    ):
        covariances[k % 2] += weight * start @ start.T
    starts = [vectors * np.sqrt(np.abs(values)) for values, vectors in map(np.linalg.eigh, covariances)]
    runs = [_run_leg(leg, start, tol, max_steps)[2:] for leg, start in zip(legs, starts, strict=True)]
    first, second = (ledger.total() for ledger, _ in runs)
    stored = float(second.action - first.path[0]) * hot.next_frequency
    return Repeating(first, second, stored, len(gains), calm, max(error for _, error in runs))
