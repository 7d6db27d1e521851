"""What the hardware allows each knob, and whether a schedule keeps to it."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from ffsym._validate import finite, positive
from ffsym.control.assessment import extremes
from ffsym.dynamics.schedule import Schedule
from ffsym.errors import InputError

_SLEW_ACCURACY = 1e-6  # a rate of change is measured by differences


class Bounds(NamedTuple):
    """A knob's lowest and highest value, and the largest size of its rate of change."""

    low: float = -math.inf
    high: float = math.inf
    slew: float = math.inf


def checked_range(knob: str, ends: Any) -> tuple[float, float]:
    what = f"limits of {knob}"
    try:
        first, last = ends
    except (TypeError, ValueError):
        raise InputError(f"The {what} must be a pair (lowest, highest), not {ends!r}.") from None
    low, high = (float(end) if end in (-math.inf, math.inf) else finite(what, end) for end in (first, last))
    if low >= high:
        raise InputError(f"The {what} must have the lowest value first, not ({low:g}, {high:g}).")
    return low, high


def by_knob(
    ranges: Mapping[Any, Any] | None, slews: Mapping[Any, Any] | None, defaults: Mapping[str, Bounds]
) -> dict[str, Bounds]:
    """Check a user's `limits` and `max_slew`, and gather them. What they leave open of a knob is in `defaults`."""
    for what, given in (("limits", ranges), ("max_slew", slews)):
        if not isinstance(given, Mapping | None):
            raise InputError(f"{what} must be a dictionary by knob, not {given!r}.")
    found: dict[str, Bounds] = {}
    for knob, ends in (ranges or {}).items():
        found[str(knob)] = Bounds(*checked_range(str(knob), ends), defaults.get(str(knob), Bounds()).slew)
    for knob, slew in (slews or {}).items():
        before = found.get(str(knob)) or defaults.get(str(knob), Bounds())
        found[str(knob)] = before._replace(
            slew=math.inf if slew == math.inf else positive(f"max_slew of {knob}", slew)
        )
    return found


def breaches(schedule: Schedule, limits: Mapping[str, Bounds]) -> list[str]:
    """Say, in one clause each, which limits the schedule breaks."""
    if not limits:
        return []
    still = {name: (value, value, 0.0) for name, value in schedule.system.settings.items()}
    reached = still | dict(zip(schedule.knobs, extremes(schedule).T, strict=True))
    found = []
    for knob, bounds in limits.items():
        low, high, slew = reached.get(knob, (0.0, 0.0, 0.0))
        if low < bounds.low:
            found.append(f"{knob} falls to {low:.4g}")
        if high > bounds.high:
            found.append(f"{knob} reaches {high:.4g}")
        if slew > bounds.slew * (1 + _SLEW_ACCURACY):
            found.append(f"the slew rate of {knob} reaches {slew:.4g}")
    return found
