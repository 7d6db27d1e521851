"""Ramps: the path λ(t) of the driven parameter."""

import math
from abc import ABC, abstractmethod
from dataclasses import KW_ONLY, asdict, dataclass, replace
from functools import cached_property
from itertools import pairwise
from types import ModuleType
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ffsym._validate import Array, finite, finite_array, positive, store, whole
from ffsym.control.emitted import INSTALLED, EmittedCode, traced
from ffsym.emit.smoothstep import smoothstep_code
from ffsym.errors import InputError
from ffsym.numerics.curves import Curves, Program
from ffsym.numerics.tracing import rearranged, trace, with_derivatives

DERIVATIVES = 5  # that a ramp gives unless it is asked for more
DEFAULT_ORDER = 6
SPEEDS = (1e-40, 1e40)
NARROWEST_ROUNDING = 1e-9  # of half the range
HIGHEST_ORDER = 30


class Path(ABC):
    """What the rest of ffsym asks of a ramp. Users see `Ramp`."""

    start: float
    stop: float

    @property
    @abstractmethod
    def duration(self) -> float: ...

    @abstractmethod
    def curves(self, derivatives: int, code: EmittedCode = INSTALLED) -> Curves:
        """Return λ and this many of its derivatives, for the integrator."""

    def slowed_curves(self, derivatives: int, factors: Array) -> Curves | None:
        """Return `curves` for a batch whose runs take these times as long, or None if this ramp has no such form."""
        return None

    @property
    @abstractmethod
    def joints(self) -> tuple[float, ...]:
        """0, the duration, and between them the times at which λ is not analytic."""

    @property
    def landmarks(self) -> tuple[float, ...]:
        """The joints, and any other times that a step must not cross."""
        return self.joints

    @property
    def span(self) -> tuple[float, float]:
        """The lowest and the highest λ."""
        return min(self.start, self.stop), max(self.start, self.stop)

    @property
    @abstractmethod
    def record(self) -> dict[str, Any]:
        """What to note about the ramp beside a result."""

    @abstractmethod
    def slowed(self, factor: float) -> Self:
        """Return the same shape, taking `factor` times as long."""

    @abstractmethod
    def reversed(self) -> Self:
        """Return the same ramp with time running the other way."""

    def require_rest(self, order: int, protocol: str) -> None:
        """Refuse a protocol that needs the first `order` derivatives to vanish at both ends, if they do not."""
        return None

    def grid(self, points: int = 400) -> Array:
        """Return times that cut each stretch between two landmarks into this many steps."""
        return np.unique([np.linspace(a, b, points + 1) for a, b in pairwise(self.landmarks)])


class Ramp(Path):
    """λ(t), from `start` at t = 0 to `stop` at t = `duration`. Before and after, λ rests."""

    @abstractmethod
    def _derivatives(self, t: Array) -> tuple[Array, ...]: ...

    def derivatives(self, t: ArrayLike, *, count: int = DERIVATIVES) -> tuple[Array, ...]:
        """λ and its first `count` time derivatives, as emitted controls take them."""
        times, count = finite_array("t", t), whole("count", count, 0, HIGHEST_ORDER + 1)
        if count <= DERIVATIVES:
            return self._derivatives(times)[: count + 1]
        return tuple(row.reshape(times.shape)[()] for row in self.curves(count)(times.reshape(-1)))

    def __call__(self, t: ArrayLike) -> Array:
        """λ at a time or at an array of times."""
        return self.derivatives(t)[0]

    def lasting(self, duration: float) -> Self:
        """Return the same shape with another duration."""
        return self.slowed(positive("duration", duration) / self.duration)


def smooth_curves(
    derivatives: int, shape: tuple[Any, ...], order: int, code: EmittedCode = INSTALLED
) -> Curves:
    """Return the curves of a `SmoothRamp` from its start, stop, speed and rounding. In a batch these are arrays."""
    if derivatives <= DERIVATIVES:
        return Curves.of(Program(traced(smooth_module(order, code), "smooth", derivatives + 1), shape))
    return Curves.of(
        Program(traced(smoothstep_code(order, derivatives), "smooth_derivatives", derivatives + 1), shape)
    )


def smooth_module(order: int, code: EmittedCode = INSTALLED) -> ModuleType:
    return code["ramps"] if order == DEFAULT_ORDER else smoothstep_code(order)


def _require_smooth_rest(smoothness: int, order: int, protocol: str, cure: str) -> None:
    """Refuse a protocol that needs more derivatives to vanish than a smoothstep of the order `smoothness` has."""
    if smoothness + 1 < order:
        if order > HIGHEST_ORDER + 1:
            cure = f'No smoothstep has an order above {HIGHEST_ORDER}; use the protocol "exact"'
        raise InputError(
            f'"{protocol}" needs the first {order} derivatives of λ to vanish at both ends, but derivative '
            f"{smoothness + 2} of a smoothstep of order {smoothness} does not. {cure}."
        )


@dataclass(frozen=True, init=False)
class SmoothRamp(Ramp):
    """A ramp whose speed λ̇ rises from 0 to `speed` along a smoothstep, stays there, and falls likewise.

    Attributes
    ----------
    start, stop
        The first and the last λ. If `stop` is the lower, the ramp runs backwards.
    speed, duration
        The top speed |λ̇|, and the time that the ramp takes. Give one of the two.
    rounding
        How far λ moves while its speed rises, and again while it falls: at most, and by default, half of the range.
    order
        How many derivatives of λ̇ vanish at the ends of the smoothstep.

    Examples
    --------
    >>> ramp = SmoothRamp(-0.5, 0.5, speed=0.1, rounding=0.1)
    >>> print(f"{ramp.duration:g} {ramp(8.0):g}")
    12 0.2
    >>> SmoothRamp(0, 1, duration=5).speed
    0.4
    """

    start: float
    stop: float
    _: KW_ONLY
    speed: float
    rounding: float
    order: int = DEFAULT_ORDER

    def __init__(
        self,
        start: float,
        stop: float,
        *,
        speed: float | None = None,
        rounding: float | None = None,
        order: int = DEFAULT_ORDER,
        duration: float | None = None,
    ) -> None:
        start, stop = ends(start, stop)
        half = abs(stop - start) / 2
        rounding = half if rounding is None else positive("rounding", rounding)
        if (speed is None) == (duration is None):
            raise InputError("A SmoothRamp needs either speed or duration, and not both.")
        speed = _speed(_speed_for(2 * half + 2 * rounding, duration) if speed is None else speed)
        if rounding > half * (1 + 1e-13):
            raise InputError(f"rounding must be at most half of the range, {half:.12g}, not {rounding:.12g}.")
        if rounding < NARROWEST_ROUNDING * half:
            raise InputError(
                f"rounding must be at least {NARROWEST_ROUNDING * half:.3g} for this range, not {rounding:g}."
            )
        order = whole("order", order, 0, HIGHEST_ORDER)
        store(self, start=start, stop=stop, speed=speed, rounding=rounding, order=order)

    @property
    def duration(self) -> float:
        return (abs(self.stop - self.start) + 2 * self.rounding) / self.speed

    def _derivatives(self, t: Array) -> tuple[Array, ...]:
        return tuple(smooth_module(self.order).smooth(t, self.start, self.stop, self.speed, self.rounding))

    def curves(self, derivatives: int, code: EmittedCode = INSTALLED) -> Curves:
        return smooth_curves(
            derivatives, (self.start, self.stop, self.speed, self.rounding), self.order, code
        )

    def slowed_curves(self, derivatives: int, factors: Array) -> Curves:
        return smooth_curves(
            derivatives, (self.start, self.stop, self.speed / factors, self.rounding), self.order
        )

    @property
    def record(self) -> dict[str, Any]:
        return asdict(self)

    @property
    def joints(self) -> tuple[float, ...]:
        rise, duration = 2 * self.rounding / self.speed, self.duration
        if 2 * rise > duration * (1 - 1e-12):
            return 0.0, duration / 2, duration
        return 0.0, rise, duration - rise, duration

    def slowed(self, factor: float) -> Self:
        return replace(self, speed=self.speed / factor)

    def reversed(self) -> Self:
        return replace(self, start=self.stop, stop=self.start)

    def require_rest(self, order: int, protocol: str) -> None:
        _require_smooth_rest(self.order, order, protocol, f"Use order >= {order - 1}")


@dataclass(frozen=True)
class TaperedRamp(Ramp):
    """A ramp that is quick at a resonance at λ = 0 and gentle in the tails, which keeps closed forms moderate.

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

    def _derivatives(self, t: Array) -> tuple[Array, ...]:
        return tuple(INSTALLED["ramps"].tapered(t, self.start, self.stop, self.speed))

    def curves(self, derivatives: int, code: EmittedCode = INSTALLED) -> Curves:
        return self.slowed_curves(derivatives, 1.0, code)

    def slowed_curves(self, derivatives: int, factors: Any, code: EmittedCode = INSTALLED) -> Curves:
        program = traced(code["ramps"], "tapered", min(derivatives, DERIVATIVES) + 1)
        for known in range(DERIVATIVES + 1, derivatives + 1):
            inputs, kept = tuple(range(program.input_count)), (*range(known), 2 * known - 1)
            program = rearranged(with_derivatives(program, (0,)), len(inputs), inputs, kept)
        return Curves.of(Program(program, (self.start, self.stop, self.speed / factors)))

    def require_rest(self, order: int, protocol: str) -> None:
        _require_smooth_rest(DEFAULT_ORDER, order, protocol, f"Use a SmoothRamp with order >= {order - 1}")

    @property
    def joints(self) -> tuple[float, ...]:
        rise = float(INSTALLED["ramps"].tapered_rise_time(self.start, self.stop, self.speed))
        return 0.0, rise, self.duration - rise, self.duration

    @property
    def record(self) -> dict[str, Any]:
        return {"ramp": "tapered", **asdict(self)}

    def slowed(self, factor: float) -> Self:
        return replace(self, speed=self.speed / factor)

    def reversed(self) -> Self:
        return replace(self, start=self.stop, stop=self.start)


@dataclass(frozen=True)
class Elapsed(Ramp):
    """The time itself. It drives a model whose pulses are formulas in time."""

    stop: float
    start: float = 0.0

    @property
    def duration(self) -> float:
        return self.stop

    def _derivatives(self, t: Array) -> tuple[Array, ...]:
        return (
            np.clip(t, 0, self.stop),
            ((t >= 0) & (t <= self.stop)).astype(float),
            *[0 * t] * (DERIVATIVES - 1),
        )

    def curves(self, derivatives: int, code: EmittedCode = INSTALLED) -> Curves:
        return Curves.of(Program(trace(lambda t: [t, 1.0, *[0.0] * derivatives][: derivatives + 1], 1)))

    @property
    def joints(self) -> tuple[float, ...]:
        return 0.0, self.stop

    @property
    def record(self) -> dict[str, Any]:
        return {"duration": self.stop}

    def slowed(self, factor: float) -> Self:
        return replace(self, stop=self.stop * factor)

    def lasting(self, duration: float) -> Self:
        return replace(self, stop=positive("duration", duration))

    def reversed(self) -> Self:
        raise InputError("Time cannot be reversed; write the pulses in duration − t.")


def _speed_for(distance: float, duration: Any) -> float:
    """Divide, and correct the last digit if that makes the ramp's duration come out exactly as it was given."""
    duration = positive("duration", duration)
    speed = _speed(distance / duration)
    candidates = (speed, math.nextafter(speed, 0), math.nextafter(speed, math.inf))
    return next((each for each in candidates if distance / each == duration), speed)


def _speed(speed: float) -> float:
    if not SPEEDS[0] <= (speed := positive("speed", speed)) <= SPEEDS[1]:
        raise InputError(f"speed must be from 1e-40 to 1e40, not {speed:g}; choose another unit of time.")
    return speed


def ends(start: float, stop: float) -> tuple[float, float]:
    start, stop = finite("start", start), finite("stop", stop)
    if start == stop:
        raise InputError(f"start and stop must differ, but both are {start:g}.")
    return start, stop
