"""Playing a waveform on the pair, when no model is given."""

from collections.abc import Iterable

from ffsym._validate import positive
from ffsym.control.columns import knob_named
from ffsym.control.conversion import RECORDED_TIME_UNIT
from ffsym.control.predistortion import through_device
from ffsym.control.protocol import Protocol
from ffsym.control.sampling import sampled_schedule
from ffsym.control.waveform import Reading, Waveform
from ffsym.errors import InputError
from ffsym.files.lab_units import ratio, seconds_of
from ffsym.paper.compiled import pair_knobs
from ffsym.paper.oscillators import CONTROLS, Oscillators, pair_system

_POWERS = {"omega_s2": 2, "omega_b2": 2, "omega_s": 1, "lambda": 0, "coupling": 0, "gamma": 0}
_POWERS |= dict.fromkeys(CONTROLS, 1)


def pair_powers(columns: Iterable[str]) -> dict[str, int]:
    """Return the power of a frequency that each of the pair's columns is."""
    return {column: _POWERS[name] for column in columns if (name := knob_named(column, _POWERS))}


def play_on_the_pair(
    waveform: Waveform,
    interpolation: str,
    omega_b: float | None,
    gamma: float | None,
    time_unit: str | float | None,
    reading: Reading,
) -> Protocol:
    """Do the work of `waveform.protocol()`. ω_B and its unit are by default those that the waveform records."""
    recorded = waveform.parameters
    if "model" in recorded and omega_b is None:
        raise InputError(f"This waveform is for the model {recorded['model']!r}; give that model too.")
    if omega_b is None and "omega_b" not in recorded:
        raise InputError("This waveform does not record the frequency of B; give omega_b (--omega-b).")
    is_recorded = omega_b is None
    omega_b = positive("omega_b", recorded["omega_b"] if omega_b is None else omega_b)
    Oscillators(omega_b=omega_b, gamma=0.0)  # it checks the range
    own_unit = recorded.get(RECORDED_TIME_UNIT)
    if is_recorded and None not in (time_unit, own_unit):
        omega_b *= ratio(seconds_of(time_unit), seconds_of(own_unit))
    waveform = reading.of(waveform, own_unit if time_unit is None else time_unit, pair_powers)
    knobs = pair_knobs(waveform, omega_b, gamma, None)
    schedule = sampled_schedule(pair_system(omega_b, 0.0, 0.0), waveform.times, knobs, interpolation)
    if reading.device is not None:
        reading.device.require_known(list(schedule.system.legends))
        schedule = through_device(schedule, reading.device, knobs)
    record = {**waveform.parameters, "interpolation": interpolation, "omega_b": omega_b}
    return Protocol("waveform", None, schedule.knobs, schedule, record, None)
