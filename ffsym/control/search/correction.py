"""Correcting a device's samples, so that they meet the goal after the hold, the filter and the rounding.

Newton's steps of least length bring the residuals to 0. Rounding then leaves a residual again, which is cancelled by
moving a few samples by one level each.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from ffsym._validate import Array
from ffsym.control.channel import Channel
from ffsym.control.device import Device
from ffsym.control.predistortion import played_schedule
from ffsym.control.search.basis import Steps
from ffsym.control.search.goals import conditions_for
from ffsym.control.search.matrices import Matrices
from ffsym.control.search.problem import Member, Problem
from ffsym.dynamics.schedule import Schedule

_ITERATIONS, _HALVINGS, _SOLVED = 12, 6, 1e-11
_LARGEST_CHANGE = 0.25  # of a knob's swing, in one of Newton's steps
_NODES_AT_ONCE, _MOST_KEPT = 8192, 2 * 10**7
_PAIRS, _FEW_DIRECTIONS = 30_000, 6  # with more directions, a search among so many pairs would be slow


@dataclass(frozen=True, eq=False)
class _Played:
    """The goal's residuals as a function of the samples, with a row for each knob. Displacements are in widths."""

    designed: Schedule
    device: Device
    first: Array
    _kept: dict[tuple[int, int], sparse.csr_array] = field(default_factory=dict)

    def schedule(self, samples: Array) -> Schedule:
        return played_schedule(
            self.designed, self.device, dict(zip(self.designed.knobs, samples, strict=True))
        )

    @cached_property
    def channels(self) -> list[Channel]:
        return [self.device.channel(knob, self.first.shape[1]) for knob in self.designed.knobs]

    @cached_property
    def _problem(self) -> Problem:
        bare = self.schedule(self.first)
        matrices, conditions, system = Matrices(bare, bare.knobs), conditions_for(bare), bare.system
        is_displacement = conditions.tests[:, :, system.mode_count].any(axis=1) & system.is_forced
        conditions = conditions._replace(energies=np.where(is_displacement, system.reach, 1.0))
        member = Member(matrices.terms, matrices.coefficients, conditions.weighted())
        return Problem((), (member,), Steps(bare.edges), 1.5 * bare.frequency)

    def _influence(self, knob: int, first: int) -> sparse.csr_array:
        """Return ∂played/∂sample at a block of nodes, and keep it if there is room."""
        if (found := self._kept.get((knob, first))) is None:
            found = self.channels[knob].influence(self._problem.grid.times[first : first + _NODES_AT_ONCE])
            if sum(each.nnz for each in self._kept.values()) < _MOST_KEPT:
                self._kept[knob, first] = found
        return found

    def __call__(self, samples: Array) -> tuple[Array, Array]:
        """Return the residuals, and their derivatives by knob and sample. The resting samples count as fixed."""
        (times, widths, weights, _), (member,) = self._problem.grid, self._problem.members
        coefficients = member.coefficients(self.schedule(samples).curves(times), times)
        residuals, derivatives = member.outcome(coefficients[0], widths)
        rates = derivatives(coefficients[1:], sparse.diags_array(weights))
        slopes = np.zeros((len(residuals), *samples.shape))
        for first, k in product(range(0, len(times), _NODES_AT_ONCE), range(len(samples))):
            slopes[:, k] += rates[:, k, first : first + _NODES_AT_ONCE] @ self._influence(k, first)
        slopes[..., [0, -1]] = 0
        return residuals, slopes


def _solved(played: _Played, samples: Array, low: Array, high: Array) -> Array:
    """Take Newton's steps. A sample at the full scale stays there if the step would take it beyond."""
    swings, (residuals, slopes) = np.ptp(samples, axis=1, keepdims=True), played(samples)
    swings = np.where(swings > 0, swings, np.abs(samples).max(axis=1, keepdims=True))
    for _ in range(_ITERATIONS):
        if not (size := np.linalg.norm(residuals)) > _SOLVED:
            break
        is_free = np.ones(samples.shape, bool)
        for _ in range(3):
            flat = (slopes * swings * is_free).reshape(len(residuals), -1)
            step = -np.linalg.lstsq(flat, residuals, rcond=1e-7)[0].reshape(samples.shape)
            is_free &= ~(((samples <= low) & (step < 0)) | ((samples >= high) & (step > 0)))
        step *= swings * min(1, _LARGEST_CHANGE / (np.abs(step).max() or 1))
        for share in 0.5 ** np.arange(_HALVINGS):
            trial = np.clip(samples + share * step, low, high)
            if np.linalg.norm((found := played(trial))[0]) < size:
                samples, (residuals, slopes) = trial, found
                break
        else:
            break
    return samples


def _cancelling(residuals: Array, moves: Array) -> list[int]:
    """Choose some of the `moves`, which are rows, whose sum comes near to −residuals. None is taken twice."""
    directions = np.linalg.svd(moves, full_matrices=False)
    kept = directions.Vh[1e-4 * directions.S[0] < directions.S]
    left, moves, chosen = kept @ residuals, moves @ kept.T, list[int]()
    while (gains := -2 * moves @ left - (moves**2).sum(axis=1)).max() > 0:
        chosen.append(best := int(gains.argmax()))
        left, moves[best] = left + moves[best], 0
    count = _PAIRS if len(kept) <= _FEW_DIRECTIONS else _PAIRS // 10
    pairs = np.random.default_rng(0).integers(len(moves), size=(count, 2))
    sums = moves[pairs].sum(axis=1)
    distances, partners = KDTree(sums).query(-left - sums, distance_upper_bound=float(np.linalg.norm(left)))
    for first in np.argsort(distances)[: min(100, np.isfinite(distances).sum())]:
        if len(four := {*pairs[first].tolist(), *pairs[partners[first]].tolist()}) == 4:
            return [*chosen, *(each for each in four if each not in chosen)]
    return chosen


def _rounded(played: _Played, samples: Array, low: Array, high: Array, wanted: Array | float) -> Array:
    """Round, and then move some samples by a level as long as that brings the residuals nearer to those `wanted`."""
    samples = np.array([channel.rounded(row) for channel, row in zip(played.channels, samples, strict=True)])
    levels, (residuals, slopes) = np.array([[channel.level] for channel in played.channels]), played(samples)
    for _ in range(3 if levels.any() else 0):
        changes = np.array([levels + 0 * samples, -levels + 0 * samples])
        slack = 1e-6 * levels
        is_open = (
            (samples + changes >= low - slack) & (samples + changes <= high + slack) & slopes.any(axis=0)
        )
        if not is_open.any():
            break
        sides, knobs, places = np.nonzero(is_open)
        chosen = _cancelling(residuals - wanted, (slopes[:, knobs, places] * changes[sides, knobs, places]).T)
        trial = samples.copy()
        np.add.at(trial, (knobs[chosen], places[chosen]), changes[sides, knobs, places][chosen])
        if not np.linalg.norm((found := played(trial))[0] - wanted) < np.linalg.norm(residuals - wanted):
            break
        samples, (residuals, slopes) = trial, found
    return samples


@np.errstate(all="ignore")
def corrected(
    designed: Schedule, device: Device, fitted: Mapping[str, Array]
) -> tuple[dict[str, Array], float]:
    """Return samples on the device's levels, and the amplitude by which the simulator finds them to miss the goal.

    A pulse that is to bear errors misses the goal a little on purpose, so only its rounding is corrected.
    """
    samples = np.array([fitted[knob] for knob in designed.knobs])
    channels = [device.channel(knob, samples.shape[1]) for knob in designed.knobs]
    plain = np.array([channel.rounded(row) for channel, row in zip(channels, samples, strict=True)])
    samples[:, [0, -1]], played = plain[:, [0, -1]], _Played(designed, device, plain)
    low, high = (np.array([[getattr(channel, side)] for channel in channels]) for side in ("low", "high"))
    if designed.errors is None:
        candidates = [plain, _rounded(played, _solved(played, samples, low, high), low, high, 0.0)]
    else:
        candidates = [_rounded(played, samples, low, high, played(samples)[0])]
    misses = [played.schedule(each).miss_of_goal(in_widths=True) for each in candidates]
    return dict(zip(designed.knobs, candidates[np.argmin(misses)], strict=True)), min(misses)
