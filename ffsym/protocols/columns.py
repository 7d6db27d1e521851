"""Which knob of the pair each column of a waveform is."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ffsym._validate import Array, finite, positive, suggestion
from ffsym.dynamics.drive import PythonSampler
from ffsym.dynamics.pair import KNOBS, OscillatorPair
from ffsym.errors import InputError, warn
from ffsym.files.spreadsheet import folded
from ffsym.protocols.protocol import Protocol
from ffsym.protocols.ramps import SmoothRamp

_MEANINGS = {folded(name): name for name in (*KNOBS, "omega_s", "lambda")} | {"gamma": "coupling"}
_SECONDS = re.compile(r"(?<![a-zµμ\ufffd])([mnpuµμ\ufffd]?)s(?:ec(?:onds?)?)?(?![a-z])")


_POWER = r"(?:(?:\^|\*\*)?[-−]?[12]|[⁻]?[¹²])?"
_FACTOR = rf"(?:1|rad|time|[mnpuµμ\ufffd]?s(?:ec(?:onds?)?)?){_POWER}"
_PLAIN = re.compile(
    rf"|-|a\.?u\.?|dimensionless|none|\(?{_FACTOR}(?:[/*· ]{_FACTOR})*\)?{_POWER}", re.IGNORECASE
)
_SCALE = re.compile(r"hz|π|(?<![a-z])pi|%|(?<![\w^*.−-])(?!1(?![\d.e]))\d|[x×]\s*\d", re.IGNORECASE)


def _scaled(column: str, unit: str) -> InputError:
    return InputError(
        f"{column} is given in units of {unit!r}, and ffsym converts none. Frequencies must be angular and in the "
        "inverse of the unit of time. Convert the column, and take that out of its heading."
    )


def refuse_scale_factors(units: Mapping[str, str]) -> None:
    """A model's units are its own, but a heading such as "omega/2pi" or "g (MHz)" cannot be in them."""
    for column, unit in units.items():
        if _SCALE.search(unit):
            raise _scaled(column, unit)


def _prefix(unit: str) -> str | None:
    """The prefix of the second that a unit is built on, if it is built on one."""
    match = _SECONDS.search(unit.lower())
    return match and re.sub("[µμ\ufffd]", "u", match[1])


def _check_unit(column: str, meaning: str, units: Mapping[str, str]) -> None:
    """ffsym converts no units, so it refuses any that may not be its own."""
    unit, time = units.get(column, ""), units.get("t", "")
    if meaning in ("coupling", "lambda"):
        if re.search("hz|%|rad|db", unit.lower()) or _prefix(unit) is not None:
            raise InputError(f"{column} is in {unit}, but it must be a pure number. Convert the column.")
    elif None not in (prefixes := {_prefix(unit), _prefix(time)}) and len(prefixes) > 1:
        raise InputError(f"Time is in {time}, but {column} is in {unit}. Use one unit of time for both.")
    for name, each in ((column, unit), ("t", time)):
        if not _PLAIN.fullmatch(each):
            raise _scaled(name, each)


def for_pair(
    controls: Mapping[str, Array],
    units: Mapping[str, str],
    recorded: Mapping[str, Any],
    omega_b: float | None,
    gamma: float | None,
) -> tuple[Protocol, Array]:
    """A protocol with the waveform's knobs, and a row of samples for each."""
    if "model" in recorded and omega_b is None:
        raise InputError(f"This waveform is for the model {recorded['model']!r}; give that model too.")
    if omega_b is None and "omega_b" not in recorded:
        raise InputError("This waveform does not record the frequency of B; give omega_b (--omega-b).")
    omega_b = positive("omega_b", recorded["omega_b"] if omega_b is None else omega_b)
    found: dict[str, tuple[str, Array]] = {}
    for column, values in controls.items():
        if (meaning := _MEANINGS.get(folded(column))) is None:
            warn(f"The column {column!r} is no knob of the pair, and is ignored. {suggestion(column, KNOBS)}")
            continue
        _check_unit(column, meaning, units)
        if meaning in ("omega_s", "lambda"):
            meaning, values = "omega_s2", values**2 if meaning == "omega_s" else omega_b**2 * (1 + values)
        if meaning in found:
            raise InputError(
                f"The columns {found[meaning][0]!r} and {column!r} both set {meaning}; keep one."
            )
        found[meaning] = column, values
    knobs = {meaning: values for meaning, (_, values) in found.items()}
    if "omega_s2" not in knobs:
        raise InputError(f"A column omega_s2, omega_s or lambda is needed; there are: {', '.join(controls)}.")
    if ("coupling" in knobs) == (gamma is not None):
        raise InputError("Give the coupling either as a column of numbers, coupling, or as gamma (--gamma).")
    if gamma is not None:
        knobs["coupling"] = np.full_like(knobs["omega_s2"], finite("gamma", gamma))
    if knobs.keys() & (terms := {"b1", "b2", "b3", "b4"}):
        knobs = dict.fromkeys(terms, 0 * knobs["coupling"]) | knobs
    names = tuple(name for name in KNOBS if name in knobs)
    values = np.array([knobs[name] for name in names])
    # The ramp only tells the integrator how long its first steps may be.
    reach = SmoothRamp(0, max(float(np.median(values[0])) / omega_b**2, 1), speed=omega_b, rounding=0.5)
    pair, still = OscillatorPair(omega_b=omega_b, gamma=0), PythonSampler(lambda t: values[:, :1])
    return Protocol("waveform", pair, reach, None, names, still, np.array(reach._joints)), values
