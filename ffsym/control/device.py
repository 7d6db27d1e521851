"""`ffsym.Device`: the waveform generator that plays a protocol, and the line behind it."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields
from functools import partial
from types import MappingProxyType
from typing import Any

import numpy as np

from ffsym._validate import Array, finite, positive, store, suggestion, whole
from ffsym.control.channel import Channel
from ffsym.control.response import IMMEDIATE, Response
from ffsym.errors import InputError

MOST_SAMPLES = 10**7
RECORD_PREFIX = "device."
_OFF_GRID = 0.01  # of a sample period; times that were printed with few digits still pass


@dataclass(frozen=True, kw_only=True, repr=False)
class Device:
    """An instrument that holds each sample for 1/`sample_rate`, rounds it to its levels, and filters it.

    Before the first sample its output rests at that sample's value, and after the last it holds the last.
    `protocol.sample(device)` gives the samples to write, and `waveform.protocol(model, device=device)` what they
    become. All numbers are in the model's units.

    Attributes
    ----------
    sample_rate
        Samples for each unit of time.
    granularity, min_samples
        The number of samples must be a multiple of the first, and at least the second.
    bits
        The resolution of the converter, which needs a `full_scale`; None if it does not round. A range has 2^bits
        levels, with one at each end. A range that is symmetric about 0 has one fewer, so that 0 is a level.
    full_scale
        By knob: the largest size, or the range (low, high). A single size or range serves every knob.
    response
        A `LowPass`, an `ImpulseResponse` or None; or one of those by knob, where a knob that is left out has none.

    Examples
    --------
    >>> import ffsym
    >>> device = Device(sample_rate=2400, bits=16, full_scale={"g": 5}, response=ffsym.LowPass(300))
    >>> device.full_scale["g"]
    (-5.0, 5.0)
    """

    sample_rate: float
    granularity: int = 1
    min_samples: int = 1
    bits: int | None = None
    full_scale: Any = None
    response: Any = None

    def __post_init__(self) -> None:
        store(
            self,
            sample_rate=positive("sample_rate", self.sample_rate),
            granularity=whole("granularity", self.granularity, 1, MOST_SAMPLES),
            min_samples=whole("min_samples", self.min_samples, 1, MOST_SAMPLES),
            bits=None if self.bits is None else whole("bits", self.bits, 2, 32),
            full_scale=_each("full_scale", self.full_scale, _checked_range),
            response=_each("response", self.response, _checked_response),
        )
        if self.bits is not None and not self.full_scale:
            raise InputError(
                "bits needs full_scale (--full-scale), which sets the size of a level: give each knob its largest "
                "size, or its range (low, high)."
            )

    @property
    def _arguments(self) -> dict[str, Any]:
        """The arguments that differ from their defaults, with plain dictionaries."""
        values = {f.name: getattr(self, f.name) for f in fields(self) if getattr(self, f.name) != f.default}
        return {name: dict(value) if isinstance(value, Mapping) else value for name, value in values.items()}

    def __repr__(self) -> str:
        return f"Device({', '.join(f'{name}={value!r}' for name, value in self._arguments.items())})"

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Device, **self._arguments), ()

    def __hash__(self) -> int:
        return hash((self.sample_rate, self.granularity, self.min_samples, self.bits))

    @property
    def record(self) -> dict[str, Any]:
        """Internal: the names and plain values that describe the device, as they are saved with its samples."""
        flat = {}
        for name, value in self._arguments.items():
            by_key = (
                {f"{name}.{k}": v for k, v in value.items()} if isinstance(value, dict) else {name: value}
            )
            for key, each in by_key.items():
                plain = list(each) if isinstance(each, tuple) else each
                flat[RECORD_PREFIX + key] = repr(each) if isinstance(each, Response | None) else plain
        return flat

    def channel(self, knob: str, count: int) -> Channel:
        """Internal: one knob of the device, for `count` samples."""
        scale, response = (
            each.get(knob) if isinstance(each, Mapping) else each for each in (self.full_scale, self.response)
        )
        step = IMMEDIATE if response is None else response.step_response(self.sample_rate)
        if scale is None:
            if self.bits is not None:
                raise InputError(
                    f"The device rounds to {self.bits} bits, but has no full scale for {knob}. Give it one, as "
                    f'full_scale={{"{knob}": SIZE}} (--full-scale {knob}=SIZE).'
                )
            return Channel(knob, count, self.sample_rate, step)
        low, high = scale
        steps = math.inf if self.bits is None else 2**self.bits - (2 if low == -high else 1)
        return Channel(knob, count, self.sample_rate, step, low, high, (high - low) / steps)

    def length_for(self, needed: int) -> int:
        """Internal: the least number of samples that the device takes, from `needed` on."""
        return self.granularity * -(-max(needed, self.min_samples) // self.granularity)

    @property
    def knobs(self) -> list[str]:
        """The knobs that have a full scale or a response of their own."""
        by_knob = [each for each in (self.full_scale, self.response) if isinstance(each, Mapping)]
        return list(dict.fromkeys(knob for each in by_knob for knob in each))

    def require_known(self, knobs: Collection[str]) -> None:
        """Internal: refuse a setting for a knob that does not exist, which would otherwise have no effect."""
        for knob in self.knobs:
            if knob not in knobs:
                raise InputError(
                    f"The device has a full scale or a response for {knob}, which the model does not have. "
                    + suggestion(knob, knobs)
                )

    def grid_of(self, times: Array) -> Array:
        """Internal: return the device's own times for a waveform, or refuse one that it cannot play as it stands."""
        grid = np.arange(len(times)) / self.sample_rate
        if (is_off := np.abs(times - times[0] - grid) * self.sample_rate > _OFF_GRID).any():
            first = int(np.argmax(is_off))
            raise InputError(
                f"Sample {first + 1} comes {times[first] - times[0]:.9g} after the first, but a device with a sample "
                f"rate of {self.sample_rate:g} plays it after {grid[first]:.9g}, in the model's unit of time. Sample "
                "with protocol.sample(device), or play the waveform with device=False (--no-device)."
            )
        if (length := self.length_for(len(times))) != len(times):
            raise InputError(
                f"The waveform has {len(times)} samples, but the device takes a multiple of {self.granularity}, and "
                f"at least {self.min_samples}. Repeat the last sample until there are {length}."
            )
        return grid


def _each(what: str, value: Any, check: Any) -> Any:
    """Check a value that serves every knob, or each value of a mapping by knob."""
    if isinstance(value, Mapping):
        return MappingProxyType({str(knob): check(f"{what} of {knob}", each) for knob, each in value.items()})
    return None if value is None else check(what, value)


def _checked_range(what: str, value: Any) -> tuple[float, float]:
    if not isinstance(value, list | tuple | np.ndarray):
        size = positive(what, value)
        return -size, size
    if np.shape(np.asarray(value, object)) != (2,) or finite(what, value[0]) >= finite(what, value[1]):
        raise InputError(f"{what} must be a size, or a range (low, high) with low below high, not {value!r}.")
    return float(value[0]), float(value[1])


def _checked_response(what: str, value: Any) -> Any:
    if not isinstance(value, Response | None):
        raise InputError(
            f"{what} must be an ffsym.LowPass, an ffsym.ImpulseResponse or None, not {value!r:.40}."
        )
    return value
