"""The work of the drive and the heat from each bath, as integrals over a run.

The work is ∫⟨∂H/∂t⟩dt, and a bath's heat is the integral of what its drift and diffusion alone do to ⟨H⟩. Neither is found
from the other, so the first law is a check on both.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ffsym._validate import Array
from ffsym.dynamics.damped import Maps, MomentEquations
from ffsym.dynamics.integrate import MAX_STEPS
from ffsym.dynamics.schedule import Schedule
from ffsym.errors import AccuracyWarning, warn
from ffsym.numerics.step import EPSILON

_NODES = 16
_POINTS, _WEIGHTS = legendre.leggauss(_NODES)
_TO_SERIES = np.linalg.inv(legendre.legvander(_POINTS, _NODES - 1))
_TO_SLOPES = legendre.legvander(_POINTS, _NODES - 2) @ legendre.legder(_TO_SERIES)
_TO_ENDS = legendre.legvander([-1.0, 1.0], _NODES - 1) @ _TO_SERIES
_PANEL_PHASE = 2.5  # radians of the fastest mode; the second moments turn twice as fast
_MOST_NUMBERS = 2_000_000  # in the second moments of one block of panels
_HALVINGS = 14
_RESOLVED = 1e-8  # a series that has fallen this far is integrated to about the square of it
_UNBALANCED = 1e-8


class EnergyFlows(NamedTuple):
    """The work, each bath's heat, and by how much they miss the change of ⟨H⟩, relative to the largest of these."""

    work: float
    heats: Array
    imbalance: float


class _Block(NamedTuple):
    """The work and the heats over some panels, H's coefficients at both ends of each, and which are not resolved."""

    flows: Array
    ends: Array
    first_moments: Array
    is_rough: Array


def _panels(motion: MomentEquations) -> Array:
    """Cut the run into panels. After each edge they start as short as the fastest decay, which may have begun there."""
    schedule, (_, columns, curves), weights = (
        motion.schedule,
        motion.equations.pattern,
        motion.equations.weights,
    )
    edges = schedule.edges
    longest = min(schedule.longest, _PANEL_PHASE / schedule.frequency, schedule.duration / 4)
    is_damping = (motion.owners >= 0) & (columns < motion.equations.size)
    values = motion.curves(np.concatenate([edges[:-1] + np.diff(edges) * share for share in (1e-9, 0.5)]))
    rate = 4 * np.abs(weights[is_damping, None] * values[curves[is_damping]]).max(initial=0)
    found = [edges, np.linspace(0, schedule.duration, int(schedule.duration / longest) + 2)]
    offset = 2 / rate if rate else np.inf
    while offset < longest:
        found.append((edges[:-1] + offset)[offset < np.diff(edges)])
        offset *= 2
    panels = np.unique(np.concatenate(found))
    is_an_edge = np.isin(panels, edges)
    return panels[
        is_an_edge
        | (np.minimum(np.diff(panels, prepend=-1), np.diff(panels, append=np.inf)) > 1e-13 * panels)
    ]


def _second_moments(packed: Array, mean: Array, covariance: Array) -> Array:
    """Return ⟨(z, 1)(z, 1)ᵀ⟩ under each packed map."""
    linear, shift, noise = Maps.of(packed)
    means = np.pad(linear @ mean + shift, ((0, 0), (0, 1)), constant_values=1)
    moments = means[:, :, None] * means[:, None, :]
    moments[:, :-1, :-1] += linear @ covariance @ linear.mT + noise
    return moments


def _integrate(motion: MomentEquations, panels: Array, total: Array, state: tuple[Array, Array]) -> _Block:
    """Carry the packed map `total` over some panels, and integrate the flows in each by Gauss's rule."""
    halves, size, forms = np.diff(panels) / 2, motion.equations.size, motion.forms
    times = (panels[:-1, None] + halves[:, None] * (1 + _POINTS)).ravel()
    settings = motion.settings(EPSILON, 2.0)
    kept, _ = motion.advance(total, panels, np.concatenate([times, panels[:-1]]), settings, MAX_STEPS)
    moments, values = _second_moments(kept, *state), motion.curves(times)
    means = np.tensordot(forms[1:], moments, ((1, 2), (1, 2))) / 2
    coefficients = values[: len(forms) - 1].reshape(-1, len(halves), _NODES)
    changes = coefficients - coefficients[..., :1]
    powers = [
        ((changes @ _TO_SLOPES.T / halves[:, None]).reshape(-1, len(times)) * means[:, : len(times)]).sum(
            axis=0
        )
    ]
    sizes = [
        (np.abs(coefficients / halves[:, None]).reshape(-1, len(times)) * np.abs(means[:, : len(times)])).sum(
            axis=0
        )
    ]
    hamiltonians = forms[0] + np.tensordot(values[: len(forms) - 1].T, forms[1:], 1)
    effects = np.concatenate(
        [(hamiltonians @ moments[: len(times)])[:, :size], hamiltonians[:, :size, :size] / 2], axis=-1
    )
    rows, columns, curves = motion.equations.pattern
    for bath in range(len(motion.schedule.system.baths.each) if motion.schedule.system.baths else 0):
        own = motion.owners == bath
        terms = (
            motion.equations.weights[own, None] * values[curves[own]] * effects[:, rows[own], columns[own]].T
        )
        powers.append(terms.sum(axis=0))
        sizes.append(np.abs(terms).sum(axis=0))
    power, scale = (np.reshape(each, (len(each), -1, _NODES)) for each in (powers, sizes))
    tails = np.abs(power @ _TO_SERIES[-2:].T).max(axis=-1)
    is_rough = (tails > _RESOLVED * np.abs(power).max(axis=(1, 2))[:, None] + 1e-11 * scale.max(axis=-1)).any(
        axis=0
    )
    tails = np.abs(changes @ _TO_SERIES[-2:].T).max(axis=-1, initial=0)
    is_rough |= (tails > 1e-12 * np.abs(coefficients).max(axis=(1, 2), initial=0)[:, None]).any(axis=0)
    ends = changes @ _TO_ENDS.T + coefficients[..., :1]
    return _Block((power @ _WEIGHTS) @ halves, ends, means[:, len(times) :], is_rough)


def _blocks(motion: MomentEquations, total: Array, state: tuple[Array, Array]) -> Iterator[_Block]:
    """Go through the run, and halve the panels that are not resolved."""
    everything, count = _panels(motion), max(1, _MOST_NUMBERS // (_NODES * total.size))
    for first in range(0, len(everything) - 1, count):
        panels, before = everything[first : first + count + 1], total.copy()
        for _ in range(_HALVINGS):
            total[:] = before
            block = _integrate(motion, panels, total, state)
            is_rough = block.is_rough & (np.diff(panels) > 1e-11 * panels[1:])
            if not is_rough.any() or len(panels) > 8 * count + 64:
                break
            panels = np.union1d(panels, (panels[:-1] + np.diff(panels) / 2)[is_rough])
        yield block


def energy_flows(schedule: Schedule, mean: Array, covariance: Array) -> EnergyFlows:
    """Follow a state, which is given in the simulation's units. The work leaves out any constant term of H."""
    motion, size = MomentEquations.of(schedule), len(mean)
    total, terms, program = np.zeros((size, 2 * size + 1)), len(motion.forms) - 1, motion.program

    def at_rest(end: int) -> tuple[Array, Array]:
        """Return the coefficients of H before or after the run, and the mean of each term as things stand."""
        with np.errstate(all="ignore"):
            values = program.trace(
                *map(np.float64, (end * schedule.duration, *schedule.rest[:, end], *program.parameters))
            )
        moments = _second_moments(total[None], mean, covariance)[0]
        return np.array([1, *values[:terms]], float), np.tensordot(motion.forms, moments, 2) / 2

    (first, before), flows = at_rest(0), np.zeros(1)
    latest, jumps = first[1:], 0.0
    for block in _blocks(motion, total, (mean, covariance)):
        flows = flows + block.flows
        earlier = np.column_stack([latest, block.ends[:, :-1, 1]])
        jumps += ((block.ends[..., 0] - earlier) * block.first_moments).sum()
        latest = block.ends[:, -1, 1]
    last, after = at_rest(1)
    flows[0] += jumps + (last[1:] - latest) @ after[1:]
    scale = max(np.abs(flows).max(), np.abs(first * before).sum(), np.abs(last * after).sum())
    imbalance = float(abs(last @ after - first @ before - flows.sum()) / (scale or 1))
    if imbalance > _UNBALANCED:
        warn(
            f"The work and the heats miss the change of energy by {imbalance:.1e} of its size, and are no more "
            "accurate than that. Over very many decay times, the rounding of a bath's gains and losses adds up.",
            AccuracyWarning,
        )
    return EnergyFlows(float(flows[0]), flows[1:], imbalance)
