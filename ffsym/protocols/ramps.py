"""Ramps of the detuning λ."""

from abc import ABC, abstractmethod
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ffsym._validate import Array, finite, finite_array, positive, store, whole
from ffsym.errors import InputError
from ffsym.protocols.code import INSTALLED, Code

DERIVATIVES = 5  # the most that any protocol needs
PAPER_ORDER = 6
_HIGHEST_ORDER = 30


class Ramp(ABC):
    """λ(t), from `start` at t = 0 to `stop` at t = `duration`. Before and after, λ rests."""

    start: float
    stop: float

    @property
    @abstractmethod
    def duration(self) -> float: ...

    @abstractmethod
    def _derivatives(self, t: Array, code: Code = INSTALLED) -> tuple[Array, ...]: ...

    @property
    @abstractmethod
    def _joints(self) -> tuple[float, ...]:
        """0, the duration, and between them the times at which λ is not analytic."""

    @property
    def _landmarks(self) -> tuple[float, ...]:
        """The joints, and any other times that a step must not cross."""
        return self._joints

    @abstractmethod
    def _slowed(self, factor: float) -> Self:
        """The same shape, taking `factor` times as long."""

    @abstractmethod
    def _reversed(self) -> Self:
        """The same ramp with time running the other way."""

    def _require_rest(self, order: int, protocol: str) -> None:
        """Refuse a protocol that needs the first `order` derivatives to vanish at both ends, if they do not."""
        return None

    def derivatives(self, t: ArrayLike) -> tuple[Array, ...]:
        """λ and its first five time derivatives, as the functions of `ffsym_generated.controls` take them."""
        return self._derivatives(finite_array("t", t))

    def __call__(self, t: ArrayLike) -> Array:
        """λ at a time or at an array of times."""
        return self.derivatives(t)[0]

    @property
    def _parameters(self) -> dict[str, Any]:
        """What to record with a result."""
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    def _grid(self, points: int = 400) -> Array:
        joints = self._landmarks
        pieces = [np.linspace(a, b, points + 1) for a, b in pairwise(joints)]
        return np.unique(np.concatenate(pieces))

    @property
    def _range(self) -> tuple[float, float]:
        """The lowest and the highest λ."""
        return min(self.start, self.stop), max(self.start, self.stop)

    @cached_property
    def _resonances(self) -> tuple[tuple[float, float, float], ...]:
        """Time, λ and |λ̇| where λ crosses 0 or, if it never does, where it comes nearest."""
        from scipy.optimize import brentq

        grid = self._grid()
        lam = self(grid)
        crossings = np.flatnonzero(np.sign(lam[:-1]) != np.sign(lam[1:]))
        times = [brentq(self, grid[k], grid[k + 1], xtol=1e-15 * self.duration) for k in crossings]
        times = times or [grid[np.argmin(np.abs(lam))]]
        return tuple((float(t), float(self(t)), abs(float(self.derivatives(t)[1]))) for t in times)


@dataclass(frozen=True)
class SmoothRamp(Ramp):
    """The paper's ramp: λ̇ rises from 0 to `speed` along a smoothstep, stays there, and falls likewise.

    Attributes
    ----------
    start, stop
        The first and the last λ. If `stop` is the lower, the ramp runs backwards.
    speed
        The top speed |λ̇|.
    rounding
        How far λ moves while its speed rises, and again while it falls: at most half of the range.
    order
        How many derivatives of λ̇ vanish at the ends of the smoothstep. The paper's is 6.

    Examples
    --------
    >>> ramp = SmoothRamp(-0.5, 0.5, speed=0.1, rounding=0.1)
    >>> print(f"{ramp.duration:g} {ramp(8.0):g}")
    12 0.2
    """

    start: float
    stop: float
    _: KW_ONLY
    speed: float
    rounding: float
    order: int = field(default=PAPER_ORDER)

    def __post_init__(self) -> None:
        start, stop = ends(self.start, self.stop)
        speed, rounding = _speed(self.speed), positive("rounding", self.rounding)
        half = abs(stop - start) / 2
        if rounding > half * (1 + 1e-13):
            raise InputError(f"rounding must be at most half of the range, {half:.12g}, not {rounding:.12g}.")
        if rounding < 1e-9 * half:
            raise InputError(f"rounding must be at least {1e-9 * half:.3g} for this range, not {rounding:g}.")
        order = whole("order", self.order, 0, _HIGHEST_ORDER)
        store(self, start=start, stop=stop, speed=speed, rounding=rounding, order=order)

    @property
    def duration(self) -> float:
        return (abs(self.stop - self.start) + 2 * self.rounding) / self.speed

    def _derivatives(self, t: Array, code: Code = INSTALLED) -> tuple[Array, ...]:
        if self.order == PAPER_ORDER:
            return tuple(code["ramps"].smooth(t, self.start, self.stop, self.speed, self.rounding))
        from ffsym.emit.smoothstep import smoothstep_code

        return tuple(smoothstep_code(self.order).smooth(t, self.start, self.stop, self.speed, self.rounding))

    @property
    def _joints(self) -> tuple[float, ...]:
        rise, duration = 2 * self.rounding / self.speed, self.duration
        if 2 * rise > duration * (1 - 1e-12):
            return 0.0, duration / 2, duration
        return 0.0, rise, duration - rise, duration

    def _slowed(self, factor: float) -> Self:
        return replace(self, speed=self.speed / factor)

    def _reversed(self) -> Self:
        return replace(self, start=self.stop, stop=self.start)

    def _require_rest(self, order: int, protocol: str) -> None:
        if self.order + 1 < order:
            raise InputError(
                f'"{protocol}" needs the first {order} derivatives of λ to vanish at both ends, but derivative '
                f"{self.order + 2} of a smoothstep of order {self.order} does not. Use order >= {order - 1}."
            )

    @cached_property
    def _resonances(self) -> tuple[tuple[float, float, float], ...]:
        low, high = self._range
        if low + self.rounding <= 0 <= high - self.rounding:
            return (((abs(self.start) + self.rounding) / self.speed, 0.0, self.speed),)
        return Ramp._resonances.func(self)  # type: ignore[attr-defined]


@dataclass(frozen=True)
class TaperedRamp(Ramp):
    """A ramp that is quick at the resonance and gentle in the tails, so that H′_FF exists at high speed.

    λ is a logistic function of a smoothstep ramp; `ffsym show taper` prints it.

    Attributes
    ----------
    start, stop
        The first and the last λ, on opposite sides of 0.
    speed
        |λ̇| at the resonance.
    """

    start: float
    stop: float
    _: KW_ONLY
    speed: float

    def __post_init__(self) -> None:
        start, stop = ends(self.start, self.stop)
        if start * stop >= 0:
            raise InputError(
                f"start and stop must lie on opposite sides of the resonance at 0, not at {start:g} and "
                f"{stop:g}. For these, use a SmoothRamp."
            )
        store(self, start=start, stop=stop, speed=_speed(self.speed))

    @cached_property
    def _duration(self) -> float:
        return float(INSTALLED["ramps"].tapered_duration(self.start, self.stop, self.speed))

    @property
    def duration(self) -> float:
        return self._duration

    def _derivatives(self, t: Array, code: Code = INSTALLED) -> tuple[Array, ...]:
        return tuple(code["ramps"].tapered(t, self.start, self.stop, self.speed))

    @property
    def _joints(self) -> tuple[float, ...]:
        rise = float(INSTALLED["ramps"].tapered_rise_time(self.start, self.stop, self.speed))
        return 0.0, rise, self.duration - rise, self.duration

    @property
    def _parameters(self) -> dict[str, Any]:
        return {"ramp": "tapered", **super()._parameters}

    def _slowed(self, factor: float) -> Self:
        return replace(self, speed=self.speed / factor)

    def _reversed(self) -> Self:
        return replace(self, start=self.stop, stop=self.start)


def _speed(speed: float) -> float:
    if not 1e-40 <= (speed := positive("speed", speed)) <= 1e40:
        raise InputError(f"speed must be from 1e-40 to 1e40, not {speed:g}; choose another unit of time.")
    return speed


def ends(start: float, stop: float) -> tuple[float, float]:
    start, stop = finite("start", start), finite("stop", stop)
    if start == stop:
        raise InputError(f"start and stop must differ, but both are {start:g}.")
    return start, stop
