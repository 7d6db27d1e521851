"""The samples that a device must be given to play a protocol, and the schedule that it plays from any samples."""

import math
from collections.abc import Mapping
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss

from ffsym._validate import Array
from ffsym.control import bounded_fit
from ffsym.control.assessment import extremes
from ffsym.control.channel import Channel
from ffsym.control.device import MOST_SAMPLES, Device
from ffsym.control.response import StepResponse
from ffsym.dynamics.schedule import Schedule
from ffsym.dynamics.system import System
from ffsym.errors import InfeasibleError, InputError, warn
from ffsym.numerics.curves import Curves
from ffsym.numerics.search import fine_grid

_LEAST_GAIN = (
    1e-3  # the fit gives up on frequencies at which the gain of the hold and the filter is below this
)
_RINGING = 1e-3  # samples go on after the protocol until a step would have settled to within this
_POOR, _NOTABLE = 0.05, 1e-3  # root mean square errors, as shares of a knob's swing
_WILD = 10  # samples that swing this many times as far as their knob get a warning
_NODES = 8  # of Gauss's rule on each piece
_PIECES_AT_ONCE = 2**15
_MOST_ENTRIES = 5 * 10**7  # in the band of the normal equations


def played_schedule(designed: Schedule, device: Device, samples: Mapping[str, Array]) -> Schedule:
    """Hold and filter the samples of each knob, on the system of the `designed` schedule. They are not rounded.

    The result lasts until every filter has settled, and rests at the first and the last samples.
    """
    rows = np.array(list(samples.values()), float)
    channels = [device.channel(knob, rows.shape[1]) for knob in samples]
    stages = [channel.played(row) for channel, row in zip(channels, rows, strict=True)]
    edges = np.unique(np.concatenate([channel.edges for channel in channels]))
    if has_own_clock(designed.system):
        edges = np.union1d(edges, designed.edges[designed.edges < edges[-1]])
    curves = reduce(Curves.beside, stages, Curves())
    frequency = max(designed.frequency, 1 / edges[-1])
    return Schedule(designed.system, tuple(samples), curves, rows[:, [0, -1]], edges, frequency)


def through_device(held: Schedule, device: Device, samples: Mapping[str, Array]) -> Schedule:
    """Round the samples to the device's levels, and play them in place of the schedule that merely holds them."""
    rounded = {knob: device.channel(knob, len(row)).rounded(row) for knob, row in samples.items()}
    return played_schedule(held, device, rounded)


def has_own_clock(system: System) -> bool:
    """Whether H or a bath depends on the time other than through the knobs, so that a delay is not harmless."""
    if system.clock is None or system.clock not in system.settings:
        return False
    place = [list(system.settings).index(system.clock)]
    programs = [system.coefficients, *([] if system.baths is None else [system.baths.coefficients])]
    return any(program.depends_on(place)[output] for program in programs for output in program.outputs)


class Layout(NamedTuple):
    """How many samples a protocol takes on a device, and the `delay` after which the played knobs follow it."""

    length: int
    delay: float


def layout(schedule: Schedule, device: Device) -> Layout:
    """Leave room before the protocol for the first sample and the slowest filter, and after it for any ringing."""
    steps = [device.channel(knob, 1).step for knob in schedule.knobs]
    lead = 0
    if not has_own_clock(schedule.system):
        rises = [
            step.time_to_reach(0.5) + step.time_to_reach(0.9) - step.time_to_reach(0.1) for step in steps
        ]
        lead = 1 + math.ceil(max(rises))
    tail = max(step.time_to_settle(_RINGING) - step.time_to_reach(0.5) for step in steps)
    count = device.length_for(
        max(3, lead + math.ceil(schedule.duration * device.sample_rate + tail - 1e-9) + 1)
    )
    if count > MOST_SAMPLES:
        raise InputError(
            f"The device would need {count:,} samples, and ffsym makes {MOST_SAMPLES:,} at most."
        )
    return Layout(count, lead / device.sample_rate)


def fitted_samples(schedule: Schedule, device: Device) -> dict[str, Array]:
    """Return the samples, within the full scale but not yet rounded, whose played knobs are nearest to a schedule's.

    The first and the last sample are the knob's resting values. The others minimise the integral of the squared
    error, after the delay that `layout` gives.
    """
    count, delay = layout(schedule, device)
    lowest, highest, _ = extremes(schedule)
    samples = {}
    for row, knob in enumerate(schedule.knobs):
        channel, needed = (
            device.channel(knob, count),
            np.array([lowest[row], highest[row], *schedule.rest[row]]),
        )
        if not channel.holds(needed).all():
            raise InfeasibleError(
                f"{knob} goes from {needed.min():.9g} to {needed.max():.9g}, but the device's full scale is from "
                f"{channel.low:.9g} to {channel.high:.9g}. Widen full_scale, or design the pulse within limits that "
                f"lie inside it (--limit {knob}=LOW,HIGH)."
            )
        samples[knob] = _fitted(channel, _Wanted(schedule, row, delay), float(np.ptp(needed)))
    return samples


def warn_beyond_limits(played: Schedule, limits: Mapping[str, tuple[float, float]]) -> None:
    """Warn where a played knob leaves a model's range by more than ripple and rounding may, as after a jump."""
    if not limits.keys() & set(played.knobs):
        return
    for knob, values in zip(played.knobs, played.curves(fine_grid(played.edges, 4)), strict=True):
        low, high = limits.get(knob, (-math.inf, math.inf))
        if max(low - values.min(), values.max() - high) > _NOTABLE * np.ptp(values) > 0:
            warn(
                f"After the device, {knob} goes from {values.min():.5g} to {values.max():.5g}, beyond the model's "
                f"limits, {low:.5g} and {high:.5g}. Design within narrower limits, or narrow the full scale."
            )


class _Wanted(NamedTuple):
    """One knob of a schedule, after a delay. Outside the schedule it is at rest."""

    schedule: Schedule
    row: int
    delay: float

    def __call__(self, times: Array) -> Array:
        times, duration = times - self.delay, self.schedule.duration
        values = self.schedule.curves(np.clip(times, 0, duration))[self.row]
        values[times < 0], values[times > duration] = self.schedule.rest[self.row]
        return values


def _fitted(channel: Channel, wanted: _Wanted, swing: float) -> Array:
    """Correct plain samples of the knob. The correction is penalised, so it stays small where the filter is deaf."""
    middles = np.arange(channel.count) + 0.5 + channel.step.time_to_reach(0.5)
    samples = wanted(middles / channel.sample_rate)
    samples[[0, -1]] = wanted.schedule.rest[wanted.row]
    samples = np.clip(samples, channel.low, channel.high)  # by no more than `channel.slack`
    if swing <= 1e-14 * np.abs(samples).max():
        return samples
    pulse = _response_to_one_sample(channel.step)
    if channel.count * min(channel.count, len(pulse)) > _MOST_ENTRIES:
        raise InfeasibleError(
            f"The filter of {channel.knob} lasts for {len(pulse):,} samples, which is too long to fit "
            f"{channel.count:,} samples through it. Use a lower sample rate: the filter passes nothing that needs this."
        )
    diagonals = _overlaps(pulse, channel.step.widths)
    diagonals[0] += _LEAST_GAIN**2
    pull, squared = _overlaps_with_error(channel, pulse, wanted, samples)

    def error_with(correction: Array) -> float:
        gained = correction @ (
            2 * pull - bounded_fit.product(diagonals, correction) + _LEAST_GAIN**2 * correction
        )
        return (
            math.sqrt(max(squared - float(gained), 0.0) / (wanted.schedule.duration * channel.sample_rate))
            / swing
        )

    correction = bounded_fit.free_minimum(diagonals, pull)
    free, best = samples[1:-1] + correction, error_with(correction)
    if not channel.holds(free).all():
        size = channel.high - channel.low
        low, high = (channel.low - samples[1:-1]) / size, (channel.high - samples[1:-1]) / size
        correction = size * bounded_fit.bounded_minimum(diagonals, pull / size, low, high)
    if (error := error_with(correction)) > max(_NOTABLE, 2 * best):
        warn(
            f"The full scale of {channel.knob} leaves too little room to undo the filter, so the played knob is off by "
            f"{100 * error:.2g} % of its swing (root mean square). With samples from {free.min():.4g} to "
            f"{free.max():.4g} it would be {100 * best:.2g} %."
        )
    elif error > _POOR:
        warn(
            f"The device cannot follow {channel.knob}: the played knob is off by {100 * error:.2g} % of its swing "
            "(root mean square). Use a slower protocol, a higher sample rate or a quicker filter."
        )
    elif channel.high == math.inf and np.ptp(free) > _WILD * swing:
        warn(
            f"To undo the filter, the samples of {channel.knob} go from {free.min():.4g} to {free.max():.4g}, far "
            "beyond the pulse itself. Give the device its full_scale (--full-scale)."
        )
    samples[1:-1] += correction
    return np.clip(samples, channel.low, channel.high)


def _response_to_one_sample(step: StepResponse) -> Array:
    """Return a step up, and a step down one period later, as polynomials like `step.missing`."""
    pulse = np.diff(step.missing, axis=0, prepend=0, append=0)
    pulse[0, :, 0] += 1
    return pulse


def _gauss() -> tuple[Array, Array]:
    nodes, weights = leggauss(_NODES)
    return (nodes + 1) / 2, weights / 2


def _summed_correlations(first: Array, second: Array) -> Array:
    """Return Σ first[k + j]·second[j] over j and all further axes, for each k from 0 on."""
    from scipy.signal import correlate

    columns = zip(first.reshape(len(first), -1).T, second.reshape(len(second), -1).T, strict=True)
    return np.sum([correlate(a, b)[len(b) - 1 :] for a, b in columns], axis=0)


def _overlaps(pulse: Array, widths: Array) -> Array:
    """Integrate the product of the responses to two samples that are 0, 1, 2, … periods apart."""
    nodes, weights = _gauss()
    powers = np.outer(widths, nodes)[..., None] ** np.arange(pulse.shape[-1])
    values = np.einsum("lpk,pnk->lpn", pulse, powers) * np.sqrt(np.outer(widths, weights))
    return _summed_correlations(values, values)


def _overlaps_with_error(
    channel: Channel, pulse: Array, wanted: _Wanted, samples: Array
) -> tuple[Array, float]:
    """Integrate the error of the played samples times the response to each inner sample, and also its square.

    No piece of the quadrature crosses an edge of the schedule, so a jump counts at its true time.
    """
    played, (nodes, weights) = Curves.of(channel.played(samples)), _gauss()
    edges = np.union1d(channel.edges, np.minimum(wanted.schedule.edges + wanted.delay, channel.edges[-1]))
    moments, squared = np.zeros((len(channel.edges), pulse.shape[-1])), 0.0
    for first in range(0, len(edges) - 1, _PIECES_AT_ONCE):
        some = edges[first : first + _PIECES_AT_ONCE + 1]
        pieces, elapsed = channel.located(some[:-1])
        widths = np.diff(some)[:, None] * channel.sample_rate
        times = (some[:-1, None] + np.diff(some)[:, None] * nodes).ravel()
        error = (wanted(times) - played(times)[0]).reshape(-1, _NODES)
        weighted = error * widths * weights
        squared += float((weighted * error).sum())
        for power in range(pulse.shape[-1]):
            np.add.at(moments[:, power], pieces, weighted.sum(axis=1))
            weighted = weighted * (elapsed[:, None] + widths * nodes)
    by_period = moments[:-1].reshape(channel.periods, *pulse.shape[1:])
    return _summed_correlations(by_period, pulse)[1 : channel.count - 1], squared
