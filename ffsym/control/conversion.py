"""Converting the columns of a waveform between a lab's units and a model's own."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from ffsym._validate import Array, one_of, suggestion
from ffsym.errors import InputError
from ffsym.files import lab_units
from ffsym.files.lab_units import Frequency
from ffsym.files.units import seconds_in

EVERY_FREQUENCY = (
    "frequency"  # as a key of `units`, it stands for each knob that is a frequency or its square
)
RECORDED_TIME_UNIT = "model.time_unit"  # among the parameters of a waveform
HERTZ = ("cycles", "angular")
NO_TIME_UNIT = 'needs a model that states its unit of time, such as time_unit = "us" (--time-unit us).'
_KINDS = {1: "an angular frequency", 2: "the square of an angular frequency"}
_EXAMPLES = {1: '"/2pi (MHz)" or "rad/us"', 2: '"/(2pi)^2 (MHz^2)" or "rad^2/us^2"'}


class Columns(NamedTuple):
    """The times and the knobs of a waveform, with the unit of "t" and of each knob."""

    times: Array
    controls: Mapping[str, Array]
    units: Mapping[str, str]


def own_units(seconds: float, powers: Mapping[str, int]) -> dict[str, str]:
    """Name a model's own unit of time, and its unit for each knob that is a frequency or its square."""
    unit = Frequency(1 / seconds, 1, False)
    names = {knob: lab_units.frequency_name(unit, power) for knob, power in powers.items() if power}
    return {"t": lab_units.time_name(1 / unit.per_second)} | names


def _checked(units: Any, columns: Columns) -> Mapping[str, str]:
    if not isinstance(units, Mapping) or not all(isinstance(unit, str) for unit in units.values()):
        raise InputError(
            f'units must give a text by column, such as {{"t": "ns", "g": "rad/us"}}, not {units!r}.'
        )
    known = ["t", *columns.controls, EVERY_FREQUENCY]
    for name in map(str, units):
        if name not in known:
            raise InputError(f"There is a unit for {name}, but no such column. {suggestion(name, known)}")
    return {str(name): unit for name, unit in units.items()}


def _asked_for(column: str, units: Mapping[str, str], columns: Columns, *, is_frequency: bool) -> str | None:
    is_general = is_frequency and EVERY_FREQUENCY not in columns.controls
    return units.get(column, units.get(EVERY_FREQUENCY) if is_general else None)


def _settled(column: str, text: str, unit: Frequency, hertz: str | None) -> Frequency:
    if unit.in_cycles is not None:
        return unit
    if hertz is None:
        raise InputError(
            f'{column} is in {text}, which leaves the 2π open. If the numbers are {column}/2π, give hertz="cycles" '
            f'(--hertz cycles); if they are {column} itself, hertz="angular" (--hertz angular). A heading such as '
            f"{column}/2pi (MHz) or {column} (rad/us) needs neither."
        )
    return unit._replace(in_cycles=hertz == "cycles")


def _no_frequency(column: str, text: str) -> InputError:
    return InputError(
        f"{column} cannot be in {text}: the Hamiltonian does not show it to be an angular frequency, or the square "
        "of one. Give it in the model's own units, with no unit of frequency."
    )


def in_lab_units(columns: Columns, units: Mapping[str, str], hertz: str | None = None) -> Columns:
    """Convert columns from the units in their headings to those that are asked for."""
    units, hertz = _checked(units, columns), hertz and one_of("hertz", hertz, HERTZ)
    if lab_units.is_unstated(columns.units.get("t", "")):
        raise InputError(f"A change of units {NO_TIME_UNIT}")
    times, controls, names = columns.times, dict(columns.controls), dict(columns.units)
    if "t" in units:
        old, new = (lab_units.time_in_seconds("t", each["t"]) for each in (columns.units, units))
        times, names["t"] = times * lab_units.ratio(old, new), lab_units.time_name(new)
    for column, values in columns.controls.items():
        present = lab_units.frequency_of(heading := columns.units.get(column, ""))
        if column == "t" or (text := _asked_for(column, units, columns, is_frequency=bool(present))) is None:
            continue
        if present is None:
            raise _no_frequency(column, text)
        present, wanted = _settled(column, heading, present, hertz), lab_units.frequency_of(text)
        if wanted is None or wanted.in_cycles is None or wanted.power > present.power:
            fault = "leaves the 2π open" if wanted and wanted.in_cycles is None else "is no unit for that"
            raise InputError(
                f"{column} is {_KINDS[present.power]}, and {text!r} {fault}. In units (--unit), write "
                f"{_EXAMPLES[present.power]}, with any prefix."
            )
        second = 1 / present.per_second
        controls[column] = values * (
            present.factor(second, present.power) / wanted.factor(second, present.power)
        )
        names[column] = lab_units.frequency_name(wanted, present.power)
    if EVERY_FREQUENCY in units and not any(map(lab_units.frequency_of, names.values())):
        raise _no_frequency(" or ".join(columns.controls), units[EVERY_FREQUENCY])
    return Columns(times, controls, names)


def _headings(columns: Columns, units: Mapping[str, str], powers: Mapping[str, int]) -> dict[str, str]:
    """Give the columns that state no unit the one that the caller names. A heading is never overruled."""
    headings = {}
    for column in ("t", *columns.controls):
        own = columns.units.get(column, "")
        given = _asked_for(column, units, columns, is_frequency=bool(powers.get(column)))
        if given is None:
            headings[column] = own
        elif lab_units.is_unstated(own) or own == given:
            unit = lab_units.frequency_of(given)
            is_squared = unit and unit.power == 1 and powers.get(column) == 2 and unit.in_cycles is not None
            headings[column] = f"({given})^2" if is_squared else given
        elif column in units:
            raise InputError(
                f"The waveform gives {column} in {own}, so it cannot be in {given}. units (--unit) is for columns "
                "whose heading has none, and hertz (--hertz) settles a 2π."
            )
        else:
            headings[column] = own
    return headings


def in_model_units(
    columns: Columns, seconds: float, powers: Mapping[str, int], units: Mapping[str, str], hertz: str | None
) -> Columns:
    """Convert to the units of a model whose unit of time is `seconds` long.

    `powers` has 1 for each column that is an angular frequency, 2 for a square, and 0 for the model's other ones.
    A column with no unit is in the model's own, unless the other headings give reason to doubt that.
    """
    headings, hertz = (
        _headings(columns, _checked(units, columns), powers),
        hertz and one_of("hertz", hertz, HERTZ),
    )
    own, has_time = own_units(seconds, powers), not lab_units.is_unstated(headings["t"])
    stretch = lab_units.ratio(lab_units.time_in_seconds("t", headings["t"]), seconds) if has_time else 1.0
    controls, names = dict(columns.controls), {"t": "time"}
    for column, values in columns.controls.items():
        text, power = headings[column], powers.get(column)
        unit = lab_units.frequency_of(text)
        if power is None:
            continue  # whoever plays the waveform will name a column that the model does not have
        if power == 0:
            if unit or re.search("hz", text, re.IGNORECASE):
                raise _no_frequency(column, text)
            if lab_units.ratio(seconds_in(text) or seconds, seconds) != 1:
                raise InputError(
                    f"{column} is in {text}, but the model's unit of time is {own['t']}, and ffsym converts only "
                    "times and frequencies. Convert the column."
                )
            names[column] = text
        elif text == ("1/time" if power == 1 else "1/time^2"):
            controls[column] = values / stretch**power
        elif lab_units.is_unstated(text):
            if stretch != 1:
                raise _in_doubt(column, f"time is in {headings['t']}", own[column])
        elif unit is None or unit.power != power:
            raise InputError(
                f"{column} is {_KINDS[power]}, and {text!r} is no unit that ffsym knows for that. Write "
                f"{_EXAMPLES[power]}, with any prefix in its proper case."
            )
        else:
            controls[column] = values * _settled(column, text, unit, hertz).factor(seconds, power)
            if (
                not has_time
                and headings["t"] != "time"
                and lab_units.ratio(1 / unit.per_second, seconds) != 1
            ):
                raise _in_doubt("t", f"{column} is in {text}", own["t"])
    return Columns(columns.times * stretch, controls, names)


def _in_doubt(column: str, reason: str, own: str) -> InputError:
    return InputError(
        f"{column} has no unit, and as {reason}, it may not be in the model's own, {own}. Put its unit in its "
        f'heading, or name it, as in units={{"{column}": "{own}"}} (--unit "{column}={own}").'
    )
