"""What the hardware allows the pair's two knobs."""

import math
from dataclasses import dataclass

from ffsym._validate import finite, positive, store
from ffsym.control.limits import Bounds
from ffsym.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Bounds that a protocol must keep at every time.

    Attributes
    ----------
    max_coupling
        The largest |γ̃|.
    omega_s2_range
        The lowest and the highest ω̃_S². By default it stays positive; either end may be infinite.
    max_slew
        The largest rate of change of either knob in dimensionless form: of γ̃, and of ω̃_S²/ω_B².
    """

    max_coupling: float = math.inf
    omega_s2_range: tuple[float, float] = (0.0, math.inf)
    max_slew: float = math.inf

    def __post_init__(self) -> None:
        for name in ("max_coupling", "max_slew"):
            value = getattr(self, name)
            store(self, **{name: math.inf if value is None or value == math.inf else positive(name, value)})
        try:
            low, high = self.omega_s2_range
        except (TypeError, ValueError):
            raise InputError(
                f"omega_s2_range must be a pair (lowest, highest), not {self.omega_s2_range!r}."
            ) from None
        low, high = (
            end if end in (-math.inf, math.inf) else finite("omega_s2_range", end) for end in (low, high)
        )
        if low >= high:
            raise InputError(f"omega_s2_range must have its lowest value first, not ({low:g}, {high:g}).")
        store(self, omega_s2_range=(low, high))

    def speed_limit(self, omega_b: float) -> float:
        """π/(ω_B γ̃_max): the time in which the largest coupling swaps two resonant oscillators."""
        return math.pi / (omega_b * self.max_coupling)


def bounds_of(limits: Limits, omega_b: float) -> dict[str, Bounds]:
    """Restate the limits for each knob, in its own units."""
    return {
        "omega_s2": Bounds(*limits.omega_s2_range, limits.max_slew * omega_b**2),
        "coupling": Bounds(-limits.max_coupling, limits.max_coupling, limits.max_slew),
    }
