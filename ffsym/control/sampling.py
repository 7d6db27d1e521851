"""Playing samples, choosing a sample rate, and finding what sampling costs."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ffsym._validate import Array
from ffsym.control.assessment import Assessment, bandwidth
from ffsym.control.jumps import jumps_of, shortest_stretch
from ffsym.control.protocol import MOST_SAMPLES, Protocol
from ffsym.control.waveform import Waveform
from ffsym.dynamics.run import Trajectory, run_protocol
from ffsym.dynamics.schedule import Played, Schedule
from ffsym.dynamics.states import State
from ffsym.dynamics.system import System
from ffsym.errors import InfeasibleError, collected_warnings, warn
from ffsym.numerics.curves import Curves
from ffsym.numerics.piecewise import INTERPOLATIONS, interpolant

_OVERSAMPLING = 40  # the first rate to try, over the bandwidth
_MANY_SAMPLES = 100_000  # the rate is not raised unasked beyond these
_NEGLIGIBLE, _NOTABLE = 1e-10, 1e-6  # changes of 𝒲, beyond a hundredth of its designed value
_SAMPLES_WITH_JUMPS = 10_000  # the fewest to try, as the error of a jump falls only as 1/rate
_SAMPLES_BETWEEN_JUMPS = 100
_PROBES = 33  # samples at which the frequencies are looked at


def sampled_schedule(system: System, times: Array, knobs: dict[str, Array], interpolation: str) -> Schedule:
    """Join samples of knobs into a schedule that starts at the first of them."""
    edges, values = times - times[0], np.array(list(knobs.values()))
    probes = np.linspace(0, len(times) - 1, system.probes(_PROBES)).astype(int)
    probed = {name: row[probes] for name, row in knobs.items()}
    sizes, growth = system.spectrum(
        probed if system.clock is None else probed | {system.clock: edges[probes]}
    )
    frequency = max(float(np.median(np.nan_to_num(np.maximum(sizes[-1], growth)))), 1 / edges[-1])
    curves = Curves.of(interpolant(interpolation, edges, values))
    return Schedule(system, tuple(knobs), curves, values[:, [0, -1]], edges, frequency)


def _first_rate(protocol: Protocol, assessment: Assessment) -> float:
    """Choose a rate from the bandwidth or, if the knobs jump, from what they do between their jumps."""
    if assessment.bandwidth < np.inf:
        return float(f"{_OVERSAMPLING * assessment.bandwidth:.2g}")
    jumps = jumps_of(protocol.schedule)
    stretch, highest = shortest_stretch(jumps), 0.9 * MOST_SAMPLES / protocol.duration
    if stretch * highest < 2:
        raise InfeasibleError(
            f'A knob of "{protocol.name}" jumps twice within {stretch:.4g}, which {MOST_SAMPLES:,} samples cannot '
            "resolve. Use a longer pulse or a shorter protocol."
        )
    rate = max(
        _OVERSAMPLING * bandwidth(protocol.schedule, protocol.name, jumps),
        _SAMPLES_WITH_JUMPS / protocol.duration,
        _SAMPLES_BETWEEN_JUMPS / stretch,
    )
    return float(f"{min(rate, highest):.2g}")


class _Judge(NamedTuple):
    """A figure for samples: its name, how to find it, its value without sampling, and two sizes of a change in it."""

    name: str
    measure: Callable[[Schedule], float]
    designed: float
    negligible: float
    notable: float


def _as_long_as(designed: Schedule, played: Schedule, state: State) -> Trajectory:
    """Stop where the design ends. The last sample may come later, and the state goes on turning until then."""
    end = np.array([min(designed.duration, played.duration)])
    return run_protocol(Played(played), state, 1e-8, times=end, quiet=True).trajectory


def _by_moments(designed: Schedule, state: State) -> _Judge:
    """Judge by the largest error of a final mean or covariance, in units of the spreads, or of a larger mean."""
    wanted = run_protocol(Played(designed), state, quiet=True)
    spreads = np.sqrt(wanted.covariance.diagonal())

    def distance(played: Schedule) -> float:
        run = _as_long_as(designed, played, state)
        of_mean = np.abs((run.mean - wanted.mean) / spreads).max() / max(
            1, np.abs(wanted.mean / spreads).max()
        )
        return float(
            max(of_mean, np.abs((run.covariance - wanted.covariance) / np.outer(spreads, spreads)).max())
        )

    return _Judge("moment_error", distance, 0.0, _NEGLIGIBLE**0.5, _NOTABLE**0.5)


def _by_density_matrix(designed: Schedule, state: State) -> _Judge:
    """Judge by the largest error of an entry of the final density matrix, whose entries are the moments of levels."""
    wanted = run_protocol(Played(designed), state, quiet=True).density_matrix

    def distance(played: Schedule) -> float:
        return float(np.abs(_as_long_as(designed, played, state).density_matrix - wanted).max())

    return _Judge("moment_error", distance, 0.0, _NEGLIGIBLE**0.5, _NOTABLE**0.5)


def sample_and_judge(
    protocol: Protocol, state: State, assessment: Assessment, rate: float | None
) -> tuple[Waveform, dict[str, float | None]]:
    """Return the samples, and their 𝒲 or, with loss, the error of their moments under each interpolation.

    Without a `rate`, double it until it is harmless.
    """
    chosen = rate or _first_rate(protocol, assessment)
    if protocol.schedule.system.baths is not None:
        is_bosonic = protocol.schedule.system.representation.is_bosonic
        judge = (_by_moments if is_bosonic else _by_density_matrix)(protocol.schedule, state)
    elif assessment.infidelity is not None:
        measure = partial(Schedule.simulated_infidelity, state=state, tol=1e-8)
        judge = _Judge("infidelity", measure, assessment.infidelity, _NEGLIGIBLE, _NOTABLE)
    else:
        return protocol.sample(chosen), {f"infidelity_{kind}": None for kind in INTERPOLATIONS}

    def cost(waveform: Waveform, kind: str) -> float:
        system = protocol.schedule.system
        return judge.measure(sampled_schedule(system, waveform.times, dict(waveform.controls), kind))

    while True:
        with collected_warnings() as messages:  # only those of the last rate count
            waveform = protocol.sample(chosen)
        smooth = cost(waveform, "pchip")
        change = abs(smooth - judge.designed) - 0.01 * judge.designed
        if rate or change < judge.negligible or 2 * len(waveform.times) > _MANY_SAMPLES:
            break
        chosen *= 2
    for message in messages:
        warn(message)
    if change > judge.notable:
        warn(
            f"Sampling at a rate of {chosen:g} takes the {judge.name.replace('_', ' ')} from {judge.designed:.2g} to "
            f"{smooth:.2g}, even with cubic interpolation. Use a higher --sample-rate."
        )
    costs = {kind: smooth if kind == "pchip" else cost(waveform, kind) for kind in INTERPOLATIONS}
    return waveform, {f"{judge.name}_{kind}": value for kind, value in costs.items()}
