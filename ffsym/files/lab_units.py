"""A lab's units of time and of angular frequency: reading them from text, and naming them."""

import math
import re
from typing import Any, NamedTuple

from ffsym._validate import positive
from ffsym.errors import InputError
from ffsym.files.units import with_short_prefixes

TIME_UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12, "fs": 1e-15}
_PREFIXES = {"": 1.0, "m": 1e-3, "k": 1e3, "K": 1e3, "M": 1e6, "g": 1e9, "G": 1e9, "T": 1e12}
_UNSTATED = re.compile(r"|-|time|a\.?u\.?|arb.*|none", re.IGNORECASE)
_TIME = r"(?P<number>\d+\.?\d*(?:e[-+]?\d+)?)?\*?(?P<prefix>[munpf]?)s(?:ec(?:ond)?s?)?"
_TWO_PI = r"2\*?pi"
_SQUARE = r"\^?2"
# These patterns see a unit with no spaces, in which every bracket is round.
_SQUARED = re.compile(rf"\((.*)\){_SQUARE}")
_LEADING_TWO_PI = re.compile(
    rf"[/*x]?(?:(?P<square>\({_TWO_PI}\)\^2|4\*?pi\^2|\(4\*?pi\^2\))|{_TWO_PI}|\({_TWO_PI}\))(?:[*x/]|in)?(?P<rest>.*)",
    re.IGNORECASE,
)
_HERTZ = re.compile(rf"(?P<prefix>[mkKMgGT]?)(?P<hertz>(?i:hz))(?P<square>{_SQUARE})?")
_RADIANS = rf"(?:(?P<scale>[mkKMG]?)(?P<radians>(?i:rad(?:ians?)?))(?P<squared_radians>{_SQUARE})?|1)?"
_PER_TIME = re.compile(rf"{_RADIANS}(?:/|per)(?i:\(?{_TIME}\)?)(?P<square>{_SQUARE})?")
_INVERSE_TIME = re.compile(rf"{_RADIANS}\*?(?i:{_TIME})\^?\(?-(?:1|(?P<square>2))\)?")


class Frequency(NamedTuple):
    """A unit of an angular frequency, or if its `power` is 2, of a squared one.

    `per_second` is the size of the unit without any 2π and before it is squared: 1e6 for MHz, and for rad/us.
    `in_cycles` says whether a number must be multiplied by 2π. It is None if the text leaves that open, as MHz does.
    """

    per_second: float
    power: int
    in_cycles: bool | None

    def factor(self, seconds: float, power: int) -> float:
        """Return what takes a number in this unit, raised to `power`, to radians for each `seconds`."""
        return (_tidy(self.per_second * seconds) * (2 * math.pi if self.in_cycles else 1)) ** power


def _tidy(ratio: float) -> float:
    """Remove the rounding from a ratio of units, so that equal units give exactly 1."""
    return short if math.isclose(short := float(f"{ratio:.6g}"), ratio, rel_tol=1e-15) else ratio


def _plain(unit: str) -> str:
    """Spell a unit in ASCII, with no spaces and no brackets around the whole."""
    for old, new in (("π", "pi"), ("⁻¹", "^-1"), ("⁻²", "^-2"), ("²", "^2"), ("**", "^")):
        unit = unit.replace(old, new)
    unit = re.sub(r"\s", "", with_short_prefixes(unit).translate(str.maketrans("[]×·⋅−", "()***-")))
    inner = unit[1:-1]
    is_wrapped = unit[:1] + unit[-1:] == "()" and inner.find("(") <= inner.find(")")
    return inner if is_wrapped else unit


def is_unstated(unit: str) -> bool:
    """Whether a heading leaves its column in the model's own unit."""
    return _UNSTATED.fullmatch(unit.strip()) is not None


def _seconds(match: re.Match[str]) -> float:
    return float(match["number"] or 1) * TIME_UNITS[match["prefix"].lower() + "s"]


def length_of(unit: str) -> float | None:
    """Return the seconds in a unit of time such as "µs" or "4 ns", or None if the text is no such unit."""
    match = re.fullmatch(_TIME, _plain(unit), re.IGNORECASE)
    return (_seconds(match) or None) if match else None


def time_in_seconds(name: str, unit: str) -> float:
    if (seconds := length_of(unit)) is None:
        raise InputError(
            f"{name} is in {unit!r}, which is no unit of time. Use one of {', '.join(TIME_UNITS)}."
        )
    return seconds


def seconds_of(time_unit: Any) -> float:
    """Return the length of a model's unit of time, which is given by name or as a number of seconds."""
    if not isinstance(time_unit, str):
        return positive("time_unit", time_unit)
    if (seconds := length_of(time_unit)) is None:
        raise InputError(
            f"time_unit must be one of {', '.join(TIME_UNITS)}, or a number of seconds, not {time_unit!r}."
        )
    return seconds


def ratio(seconds: float, other: float) -> float:
    return _tidy(seconds / other)


def frequency_of(unit: str) -> Frequency | None:
    """Read a unit such as "/2pi (MHz)", "rad/us" or "1/s^2". Return None for any other, or one that is in doubt."""
    text = _plain(unit)
    if (whole := _SQUARED.fullmatch(text)) and (root := frequency_of(whole[1])):
        return root._replace(power=2) if root.power == 1 else None
    if cycles := _LEADING_TWO_PI.fullmatch(text):
        rest = frequency_of(cycles["rest"]) or frequency_of(f"1/{cycles['rest']}" if "pi/" in text else "")
        is_sound = (
            rest
            and rest.power == (2 if cycles["square"] else 1)
            and not re.search("rad|pi", cycles["rest"].lower())
        )
        return rest._replace(in_cycles=True) if rest and is_sound else None
    if hertz := _HERTZ.fullmatch(text):
        if hertz["prefix"] == "m" and hertz["hertz"] != "Hz":
            return None  # "mhz" is as likely to be mega as milli
        return Frequency(_PREFIXES[hertz["prefix"]], 2 if hertz["square"] else 1, None)
    if rate := _PER_TIME.fullmatch(text) or _INVERSE_TIME.fullmatch(text):
        power = 2 if rate["square"] else 1
        radians = 2 if rate["squared_radians"] else 1
        if radians > power or (rate["scale"] and radians != power) or not _seconds(rate):
            return None
        if rate["number"] and power == 2 and ")" not in text:
            return None  # it is not clear whether the number is squared too
        return Frequency(_PREFIXES[rate["scale"] or ""] / _seconds(rate), power, False)
    return None


def time_name(seconds: float) -> str:
    named = (name for name, length in TIME_UNITS.items() if ratio(seconds, length) == 1)
    return next(named, f"{seconds!r} s")


def frequency_name(unit: Frequency, power: int) -> str:
    """Name a unit for a frequency or its square. With 2π it reads "2pi (MHz)", as a heading `g/2pi (MHz)` gives it."""
    time = time_name(1 / unit.per_second)
    time = time if time in TIME_UNITS else f"({time})"
    if not unit.in_cycles:
        return f"rad/{time}" if power == 1 else f"rad^2/{time}^2"
    prefixes = ("", "m", "k", "M", "G", "T")
    hertz = next((f"{p}Hz" for p in prefixes if ratio(unit.per_second, _PREFIXES[p]) == 1), f"1/{time}")
    return f"2pi ({hertz})" if power == 1 else f"(2pi)^2 ({hertz}^2)"


def is_only_two_pi(unit: str) -> bool:
    """Whether a heading such as `g/2pi` leaves the unit itself to another line."""
    match = _LEADING_TWO_PI.fullmatch(_plain(unit))
    return match is not None and not match["rest"]
