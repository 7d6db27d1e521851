"""Which knob each column of a waveform is, and whether its heading allows it to be played as it stands."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ffsym._validate import Array
from ffsym.control.waveform import Waveform
from ffsym.errors import InputError, warn
from ffsym.files.spreadsheet import folded
from ffsym.files.units import seconds_in, with_short_prefixes

_POWER = r"(?:(?:\^|\*\*)?[-−]?[12]|[⁻]?[¹²])?"
_FACTOR = rf"(?:1|rad|time|[mnpuµμ\ufffd]?s(?:ec(?:onds?)?)?){_POWER}"
_PLAIN = re.compile(
    rf"|-|a\.?u\.?|dimensionless|none|\(?{_FACTOR}(?:[/*· ]{_FACTOR})*\)?{_POWER}", re.IGNORECASE
)
_SCALE = re.compile(r"hz|π|(?<![a-z])pi|%|(?<![\w^*.−-])(?!1(?![\d.e]))\d|[x×]\s*\d", re.IGNORECASE)
_NOT_RADIANS = re.compile(
    r"(?<![a-z])(?:[kmgtuµμn]rad|cycles?|cps|rpm|revs?|turns?|deg(?:rees?)?|dbm?|samples?)(?![a-z])|°",
    re.IGNORECASE,
)
_SI = {"rad", "time", "m", "kg", "N", "J", "W", "V", "A", "C", "F", "H", "T", "K", "Wb", "Pa"}


class Meaning(NamedTuple):
    """What a heading stands for: a knob, the `expected` unit of `check_unit`, and how its samples become the knob's."""

    knob: str
    unit: str | None = None
    convert: Callable[[Array], Array] = np.asarray


def knob_named(column: str, knobs: Iterable[str]) -> str | None:
    """Match a heading to a knob: exactly or, if that is unambiguous, whatever its case and punctuation."""
    alike = [knob for knob in knobs if folded(knob) == folded(column)]
    if column in alike:
        return column
    if len(alike) > 1:
        raise InputError(
            f"The column {column!r} could be {' or '.join(alike)}. Spell it as the one that it is."
        )
    return alike[0] if alike else None


def _is_in_si(unit: str) -> bool:
    """Whether a unit is made of a unit of time and of SI units that have no prefix."""
    words = re.findall(r"[^\W\d_]+", re.sub("[¹²³]", "", with_short_prefixes(unit)))
    return all(word in _SI or seconds_in(word) is not None for word in words)


def check_unit(column: str, units: Mapping[str, str], expected: str | None) -> None:
    """Refuse a unit that has not been converted, and may not be the system's own.

    `expected` is "1" for a pure number, a power of "time", or None if the knob may be in any unit, such as metres.
    """
    unit, time = units.get(column, ""), units.get("t", "")
    if expected == "1":
        if re.search("hz|%|rad|db", unit.lower()) or seconds_in(unit) is not None:
            raise InputError(f"{column} is in {unit}, but it must be a pure number. Convert the column.")
    elif None not in (lengths := {seconds_in(unit), seconds_in(time)}) and len(lengths) > 1:
        raise InputError(f"Time is in {time}, but {column} is in {unit}. Use one unit of time for both.")
    for name, each in ((column, unit), ("t", time)):
        if (
            _SCALE.search(each)
            or _NOT_RADIANS.search(each)
            or (expected is not None and not _PLAIN.fullmatch(each))
        ):
            raise InputError(
                f"{name} is given in units of {each!r}, and ffsym converts none. Frequencies must be angular and in "
                "the inverse of the unit of time. Convert the column, and take that out of its heading. For "
                "times and frequencies, give the model a time_unit (--time-unit) instead, and they are converted."
            )
        if not _PLAIN.fullmatch(each) and not _is_in_si(each) and not each.lower().startswith("arb"):
            warn(
                f"{name} is given in units of {each!r}, and ffsym converts none: its numbers are played as they "
                "stand. If that is the model's own unit, take it out of the heading."
            )


def samples_by_knob(
    waveform: Waveform, meanings: Mapping[str, Meaning], on_unknown: Callable[[str], None]
) -> dict[str, Array]:
    """Bind each column to a knob. `meanings` lists the headings that the system knows."""
    found, columns = {}, dict[str, str]()
    for column, values in waveform.controls.items():
        if (heading := knob_named(column, meanings)) is None:
            on_unknown(column)
            continue
        knob, unit, convert = meanings[heading]
        check_unit(column, waveform.units, unit)
        if knob in found:
            raise InputError(f"The columns {columns[knob]!r} and {column!r} both set {knob}; keep one.")
        found[knob], columns[knob] = convert(values), column
    return found
