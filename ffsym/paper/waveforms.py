"""Playing a waveform on the pair, when no model is given."""

from ffsym._validate import positive
from ffsym.control.protocol import Protocol
from ffsym.control.sampling import sampled_schedule
from ffsym.control.waveform import Waveform
from ffsym.errors import InputError
from ffsym.paper.compiled import pair_knobs
from ffsym.paper.oscillators import Oscillators, pair_system


def play_on_the_pair(
    waveform: Waveform, interpolation: str, omega_b: float | None, gamma: float | None
) -> Protocol:
    """Do the work of `waveform.protocol()`. ω_B is by default the one that the waveform records."""
    recorded = waveform.parameters
    if "model" in recorded and omega_b is None:
        raise InputError(f"This waveform is for the model {recorded['model']!r}; give that model too.")
    if omega_b is None and "omega_b" not in recorded:
        raise InputError("This waveform does not record the frequency of B; give omega_b (--omega-b).")
    omega_b = positive("omega_b", recorded["omega_b"] if omega_b is None else omega_b)
    Oscillators(omega_b=omega_b, gamma=0.0)  # it checks the range
    knobs = pair_knobs(waveform, omega_b, gamma, None)
    schedule = sampled_schedule(pair_system(omega_b, 0.0, 0.0), waveform.times, knobs, interpolation)
    record = {**recorded, "interpolation": interpolation, "omega_b": omega_b}
    return Protocol("waveform", None, schedule.knobs, schedule, record, None)
