"""The work of the drive and the heat from each bath, as integrals over a run.

The work is ∫⟨∂H/∂t⟩dt, and a bath's heat is the integral of what its drift and diffusion alone do to ⟨H⟩. Neither is
found from the other, so the first law is a check on both.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from ffsym._validate import Array
from ffsym.dynamics.damped import Maps
from ffsym.dynamics.integrate import MAX_STEPS
from ffsym.dynamics.moment_equations import MomentEquations
from ffsym.dynamics.schedule import Schedule
from ffsym.errors import AccuracyWarning, UndefinedError, warn
from ffsym.numerics.step import EPSILON

_NODES = 16
_POINTS, _WEIGHTS = legendre.leggauss(_NODES)
_TO_SERIES = np.linalg.inv(legendre.legvander(_POINTS, _NODES - 1))
_TO_SLOPES = legendre.legvander(_POINTS, _NODES - 2) @ legendre.legder(_TO_SERIES)
_TO_ENDS = legendre.legvander([-1.0, 1.0], _NODES - 1) @ _TO_SERIES
_PANEL_PHASE = 2.5  # radians of the fastest mode; the second moments turn twice as fast
_MOST_NUMBERS = 2_000_000  # in the second moments of one block of panels
_HALVINGS = 14
_MOST_PANELS = 200_000  # about a minute
_RESOLVED = 1e-8  # a series that has fallen this far is integrated to about the square of it
_UNBALANCED = 1e-8


class EnergyFlows(NamedTuple):
    """The work, each bath's heat, and by how much they miss the change of ⟨H⟩, relative to the largest of these."""

    work: float
    heats: Array
    imbalance: float


class _Block(NamedTuple):
    """The work and the heats over some panels, and which of these are not resolved.

    A jump of H does work too. For that, each panel has H's coefficients at both `ends`, and each term's first mean.
    """

    flows: Array
    ends: Array
    first_means: Array
    is_rough: NDArray[np.bool]


def _fastest_decay(schedule: Schedule) -> float:
    """Estimate the largest rate of damping, from the start and the middle of each stretch between two edges."""
    motion, edges = schedule.moment_equations, schedule.edges
    (_, columns, curves), weights = motion.equations.pattern, motion.equations.weights
    is_damping = (motion.owners >= 0) & (columns < motion.equations.size)
    values = motion.curves(np.concatenate([edges[:-1] + np.diff(edges) * share for share in (1e-9, 0.5)]))
    return float(4 * np.abs(weights[is_damping, None] * values[curves[is_damping]]).max(initial=0))


def _panels(schedule: Schedule) -> Array:
    """Cut the run into panels. After each edge they start as short as the fastest decay, which may have begun there."""
    edges, rate = schedule.edges, _fastest_decay(schedule)
    longest = min(schedule.longest, _PANEL_PHASE / schedule.frequency, schedule.duration / 4)
    if (count := schedule.duration / longest) > _MOST_PANELS:
        raise UndefinedError(
            f"The work and the heats follow each period, and this run has {count * _PANEL_PHASE / 2 / np.pi:.1e}. "
            "Use a shorter run, or write the model in a rotating frame."
        )
    found = [edges, np.linspace(0, schedule.duration, int(schedule.duration / longest) + 2)]
    offset = 2 / rate if rate else np.inf
    while offset < longest:
        found.append((edges[:-1] + offset)[offset < np.diff(edges)])
        offset *= 2
    panels = np.unique(np.concatenate(found))
    gaps = np.minimum(np.diff(panels, prepend=-1), np.diff(panels, append=np.inf))
    return panels[np.isin(panels, edges) | (gaps > 1e-13 * panels)]


def _second_moments(motion: MomentEquations, packed: Array, mean: Array, covariance: Array) -> Array:
    """Return ⟨(z, 1)(z, 1)ᵀ⟩ under each packed map."""
    return motion.variables.second_moments(*Maps.of(packed).applied(mean, covariance))


def _heating(motion: MomentEquations, values: Array, moments: Array) -> Iterator[Array]:
    """Yield, for each bath, a row for what each of its entries in [A | f | D] adds to d⟨H⟩/dt at each time."""
    size, forms = motion.equations.size, motion.forms
    hamiltonians = forms[0] + np.tensordot(values[: len(forms) - 1].T, forms[1:], 1)
    of_drift = motion.variables.symmetry * (hamiltonians @ moments)[:, :size]
    effects = np.concatenate([of_drift, hamiltonians[:, :size, :size] / 2], axis=-1)
    for bath in range(len(motion.baths.each) if motion.baths else 0):
        is_own = motion.owners == bath
        rows, columns, curves = motion.equations.pattern[:, is_own]
        yield motion.equations.weights[is_own, None] * values[curves] * effects[:, rows, columns].T


def _tails(values: Array) -> Array:
    """Return the size of the last two terms of the Legendre series on each panel."""
    return np.abs(values @ _TO_SERIES[-2:].T).max(axis=-1, initial=0)


def _integrate(motion: MomentEquations, panels: Array, total: Array, state: tuple[Array, Array]) -> _Block:
    """Carry the packed map `total` over some panels, and integrate the flows in each by Gauss's rule.

    Each power comes with the summed sizes of its terms, which tell how much of it is rounding.
    """
    halves, forms = np.diff(panels) / 2, motion.forms
    times = (panels[:-1, None] + halves[:, None] * (1 + _POINTS)).ravel()
    wanted = np.concatenate([times, panels[:-1]])
    kept, _ = motion.advance(total, panels, wanted, motion.settings(EPSILON, 2.0), MAX_STEPS)
    moments, values = _second_moments(motion, kept, *state), motion.curves(times)
    means, first_means = np.hsplit(np.tensordot(forms[1:], moments, ((1, 2), (1, 2))) / 2, [len(times)])

    coefficients = values[: len(forms) - 1].reshape(-1, len(halves), _NODES)
    changes = coefficients - coefficients[..., :1]
    slopes, rounding = (each.reshape(means.shape) for each in (changes @ _TO_SLOPES.T, np.abs(coefficients)))
    widths = np.repeat(halves, _NODES)
    powers, sizes = [(slopes * means).sum(axis=0) / widths], [(rounding * np.abs(means)).sum(axis=0) / widths]
    for terms in _heating(motion, values, moments[: len(times)]):
        powers.append(terms.sum(axis=0))
        sizes.append(np.abs(terms).sum(axis=0))
    power, size = (np.reshape(each, (len(each), -1, _NODES)) for each in (powers, sizes))

    allowed = _RESOLVED * np.abs(power).max(axis=(1, 2))[:, None] + 1e-11 * size.max(axis=-1)
    largest = np.abs(coefficients).max(axis=(1, 2), initial=0)[:, None]
    is_rough = (_tails(power) > allowed).any(axis=0) | (_tails(changes) > 1e-12 * largest).any(axis=0)
    ends = changes @ _TO_ENDS.T + coefficients[..., :1]
    return _Block((power @ _WEIGHTS) @ halves, ends, first_means, is_rough)


def _blocks(schedule: Schedule, total: Array, state: tuple[Array, Array]) -> Iterator[_Block]:
    """Go through the run, and halve the panels that are not resolved."""
    motion = schedule.moment_equations
    everything, count = _panels(schedule), max(1, _MOST_NUMBERS // (_NODES * total.size))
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
    motion = schedule.moment_equations
    total, terms, program = motion.identity(), len(motion.forms) - 1, motion.program

    def at_rest(end: int) -> tuple[Array, Array]:
        """Return the coefficients of H before or after the run, and the mean of each term as things stand."""
        with np.errstate(all="ignore"):
            values = program.trace(
                *np.array([end * schedule.duration, *schedule.rest[:, end], *program.parameters], float)
            )
        moments = _second_moments(motion, total[None], mean, covariance)[0]
        return np.array([1, *values[:terms]], float), np.tensordot(motion.forms, moments, 2) / 2

    (first, before), flows = at_rest(0), np.zeros(1)
    latest, jumps = first[1:], 0.0
    for block in _blocks(schedule, total, (mean, covariance)):
        flows = flows + block.flows
        earlier = np.column_stack([latest, block.ends[:, :-1, 1]])
        jumps += ((block.ends[..., 0] - earlier) * block.first_means).sum()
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
