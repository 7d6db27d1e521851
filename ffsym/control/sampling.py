"""Playing samples, choosing a sample rate, and finding what sampling costs."""

import numpy as np

from ffsym._validate import Array
from ffsym.control.assessment import Assessment, bandwidth
from ffsym.control.jumps import jumps_of, shortest_stretch
from ffsym.control.protocol import MOST_SAMPLES, Protocol
from ffsym.control.waveform import Waveform
from ffsym.dynamics.schedule import Schedule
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
    probes = np.linspace(0, len(times) - 1, _PROBES).astype(int)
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


def sample_and_judge(
    protocol: Protocol, state: State, assessment: Assessment, rate: float | None
) -> tuple[Waveform, dict[str, float | None]]:
    """Return the samples, and their 𝒲 under each interpolation. Without a `rate`, double it until it is harmless."""

    def infidelity(waveform: Waveform, kind: str) -> float:
        played = sampled_schedule(protocol.schedule.system, waveform.times, dict(waveform.controls), kind)
        return played.simulated_infidelity(state, 1e-8)

    designed, chosen = assessment.infidelity, rate or _first_rate(protocol, assessment)
    if designed is None:
        return protocol.sample(chosen), dict.fromkeys(INTERPOLATIONS)
    while True:
        with collected_warnings() as messages:  # only those of the last rate count
            waveform = protocol.sample(chosen)
        smooth = infidelity(waveform, "pchip")
        change = abs(smooth - designed) - 0.01 * designed
        if rate or change < _NEGLIGIBLE or 2 * len(waveform.times) > _MANY_SAMPLES:
            break
        chosen *= 2
    for message in messages:
        warn(message)
    if change > _NOTABLE:
        warn(
            f"Sampling at a rate of {chosen:g} takes the infidelity from {designed:.2g} to {smooth:.2g}, even with "
            "cubic interpolation. Use a higher --sample-rate."
        )
    return waveform, {
        kind: smooth if kind == "pchip" else infidelity(waveform, kind) for kind in INTERPOLATIONS
    }
