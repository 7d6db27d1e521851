"""Choosing a sample rate, and finding what sampling costs."""

from ffsym.dynamics.integrate import integrate
from ffsym.dynamics.run import Run
from ffsym.dynamics.states import State
from ffsym.errors import warn
from ffsym.protocols.assessment import Assessment
from ffsym.protocols.controlled import Controlled
from ffsym.protocols.waveform import INTERPOLATIONS, Waveform

_OVERSAMPLING = 40  # the first rate to try, over the bandwidth
_MANY_SAMPLES = 100_000  # the rate is not raised unasked beyond these
_NEGLIGIBLE, _NOTABLE = 1e-10, 1e-6  # changes of 𝒲, beyond a hundredth of its designed value


def judged(
    protocol: Controlled, state: State, assessment: Assessment, rate: float | None
) -> tuple[Waveform, dict[str, float]]:
    """The samples, and their 𝒲 under each interpolation. Without a `rate`, it doubles until sampling is harmless."""

    def infidelity(waveform: Waveform, kind: str) -> float:
        played = waveform.protocol(getattr(protocol, "model", None), interpolation=kind)
        return Run(played, state, integrate(played._drive, 1e-8)).infidelity

    designed, chosen = assessment.infidelity, rate or float(f"{_OVERSAMPLING * assessment.bandwidth:.2g}")
    while True:
        waveform = protocol.sample(chosen)
        smooth = infidelity(waveform, "pchip")
        change = abs(smooth - designed) - 0.01 * designed
        if rate or change < _NEGLIGIBLE or 2 * len(waveform.times) > _MANY_SAMPLES:
            break
        chosen *= 2
    if change > _NOTABLE:
        warn(
            f"Sampling at a rate of {chosen:g} takes the infidelity from {designed:.2g} to {smooth:.2g}, even with "
            "cubic interpolation. Use a higher --sample-rate."
        )
    return waveform, {
        kind: smooth if kind == "pchip" else infidelity(waveform, kind) for kind in INTERPOLATIONS
    }
