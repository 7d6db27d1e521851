"""The shortest duration for which a closed form exists, and keeps within its limits."""

import math
from collections.abc import Callable

from ffsym.errors import InfeasibleError

_DOUBLINGS = 24


class TooFast(InfeasibleError):
    """A closed form fails on this ramp, and may work on a slower one."""


def boundary(works: Callable[[float], bool], bad: float, good: float) -> float:
    """Find a value with three digits that works, next to the boundary between `bad` and `good`."""
    for _ in range(12):
        middle = math.sqrt(bad * good)
        bad, good = (bad, middle) if works(middle) else (middle, good)
    unit = 10.0 ** (math.floor(math.log10(good)) - 2)
    short = unit * (math.ceil(good / unit) if good > bad else math.floor(good / unit))
    return short if works(short) else good


def shortest_from(duration: float, works: Callable[[float], bool]) -> float:
    """Double or halve a duration until the verdict changes, and then find where it does.

    The result is infinite if no duration works, and 0 if all do.
    """
    is_good = works(duration)
    for _ in range(_DOUBLINGS):
        other = duration / 2 if is_good else 2 * duration
        if works(other) != is_good:
            return float(f"{boundary(works, *sorted((duration, other))):.15g}")
        duration = other
    return 0.0 if is_good else math.inf
