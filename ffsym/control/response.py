"""What lies between a generator's converter and the system: a low-pass filter, or a measured impulse response.

Both are reduced to the same thing, their response to a unit step, as polynomials between joints that repeat with
every sample. Whatever the generator plays is a sum of such steps.
"""

import math
import os
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ffsym._validate import Array, finite_array, one_of, positive, read_only, store, suggestion, whole
from ffsym.errors import InputError
from ffsym.files import lab_units, waveforms

KINDS = ("butterworth", "bessel", "rc")
SETTLED = 1e-12  # a filter has settled once it stays this near to the end of a unit step
_HIGHEST_ORDER = 10
_MOST_PIECES = 2_000_000  # in the response to one step
_SAME_JOINT = 1e-9  # of a sample period
_LEAST_AREA = 0.01  # of the area under the size of an impulse response


class StepResponse(NamedTuple):
    """What is still missing of a unit step: the output minus 1. All times are in sample periods.

    Each period is cut at the same `joints`, which start at 0 and stay below 1. `missing` is indexed by the period,
    the piece within it, and the rising power of the time since that piece began. After its last period it is 0.
    """

    joints: Array
    missing: Array

    @property
    def widths(self) -> Array:
        return np.diff(self.joints, append=1.0)

    def time_to_reach(self, share: float) -> float:
        """Return the first joint at which the output has reached this share of the step."""
        return self._time_of(int(np.argmax(np.append(self.missing[..., 0], 0) >= share - 1)))

    def time_to_settle(self, within: float) -> float:
        """Return the joint from which on the output stays this near to the end of the step."""
        return self._time_of(int(np.flatnonzero(np.abs(self.missing[..., 0]) > within).max(initial=-1)) + 1)

    def _time_of(self, piece: int) -> float:
        period, within = divmod(piece, len(self.joints))
        return period + float(self.joints[within])


IMMEDIATE = StepResponse(read_only(np.zeros(1)), read_only(np.zeros((1, 1, 1))))  # with no filter at all


@dataclass(frozen=True)
class LowPass:
    """An analogue low-pass filter with a gain of 1 at zero frequency.

    Attributes
    ----------
    cutoff
        The frequency at which the gain is −3 dB, in cycles (not radians) for each unit of time.
    order
        The number of poles, from 1 to 10.
    kind
        "butterworth" has the flattest gain, and "bessel" the flattest delay. "rc" is `order` equal stages that do
        not load each other, with the cutoff of the whole chain. At order 1 the three are the same.
    """

    cutoff: float
    _: KW_ONLY
    order: int = 1
    kind: str = "butterworth"

    def __post_init__(self) -> None:
        store(
            self, cutoff=positive("cutoff", self.cutoff), order=whole("order", self.order, 1, _HIGHEST_ORDER)
        )
        one_of("kind of filter", self.kind, KINDS)

    def _poles(self) -> Any:
        """Return the poles, in units of the angular cutoff."""
        from scipy import signal

        if self.kind == "rc":
            return np.full(self.order, -1 / math.sqrt(2 ** (1 / self.order) - 1))
        return (
            signal.buttap(self.order) if self.kind == "butterworth" else signal.besselap(self.order, "mag")
        )[1]

    def step_response(self, sample_rate: float) -> StepResponse:
        """Internal: sum Taylor's series of the filter's state to rounding, on pieces of at most a radian."""
        from scipy.linalg import companion, expm

        poles, period = self._poles(), 2 * math.pi * self.cutoff / sample_rate
        # The state is what is missing of the step and its derivatives, the highest first.
        flow, start = companion(np.poly(poles).real), -np.eye(self.order)[-1]
        fastest, slowest = np.abs(poles).max(), np.abs(poles.real).min()
        probe = 0.25 / fastest
        probed = _orbit(expm(flow * probe), start, math.ceil((40 + 3 * self.order) / slowest / probe))
        settling = probe * (np.flatnonzero(np.abs(probed[:, -1]) > SETTLED)[-1] + 1) / period
        if settling > _MOST_PIECES:
            raise InputError(
                f"A cutoff of {self.cutoff:g} takes {settling:.2g} samples to settle at a sample rate of "
                f"{sample_rate:g}. Give both for the model's unit of time, or use a lower sample rate."
            )
        moving = min(settling, 1.0)  # a quick filter rests for the remainder of the period
        pieces, periods = math.ceil(moving * period * fastest), math.ceil(settling)
        width = moving / pieces
        states = _orbit(expm(flow * period * width), start, periods * pieces)
        rows = [np.eye(self.order)[-1]]
        while np.abs(rows[-1]).sum() * width ** (len(rows) - 1) > 1e-17:
            rows.append(rows[-1] @ flow * period / len(rows))
        joints, missing = width * np.arange(pieces), (states @ np.array(rows).T).reshape(periods, pieces, -1)
        if settling < 1:
            joints, missing = np.append(joints, settling), np.pad(missing, ((0, 0), (0, 1), (0, 0)))
        return StepResponse(joints, missing)


def _orbit(step: Array, start: Array, count: int) -> Array:
    """Return `count` rows: the start, and what each further step makes of it."""
    states = start[None]
    while len(states) < count:
        states, step = np.concatenate([states, states @ step.T]), step @ step
    return states[:count]


@dataclass(frozen=True, eq=False, repr=False)
class ImpulseResponse:
    """A measured impulse response: straight lines between its points, and 0 before and after them.

    It is divided by its area, so that its gain at zero frequency is 1 and a knob at rest has the value that is
    written. Only its shape counts, and the unit of its values does not.

    Attributes
    ----------
    times
        Increasing, from 0 or later, in the model's unit of time. The impulse comes at 0, so a late start is a delay.
    values
        As they were given.
    """

    times: Array
    values: Array

    def __post_init__(self) -> None:
        times, values = finite_array("times", self.times).copy(), finite_array("values", self.values).copy()
        if times.ndim != 1 or len(times) < 2 or (np.diff(times) <= 0).any():
            raise InputError(
                "The times of an impulse response must be two or more, each later than the last."
            )
        if values.shape != times.shape:
            raise InputError(f"The impulse response has {values.size} values, but {len(times)} times.")
        if times[0] < 0:
            raise InputError(
                f"The impulse response starts at {times[0]:g}, before the impulse. Shift its times to start at 0."
            )
        store(self, times=read_only(times), values=read_only(values))
        if abs(self.area) <= _LEAST_AREA * _areas(times, np.abs(values))[-1]:
            raise InputError(
                "The impulse response has next to no area, so the line passes no constant, and a knob could not "
                "rest. Give the response of a line that is coupled at zero frequency."
            )

    @property
    def area(self) -> float:
        """The area under the values as they were given: the gain at zero frequency that is divided out."""
        return float(_areas(self.times, self.values)[-1])

    def __repr__(self) -> str:
        return f"ImpulseResponse({len(self.times)} points from {self.times[0]:g} to {self.times[-1]:g})"

    def __reduce__(self) -> tuple[Any, ...]:
        return ImpulseResponse, (self.times, self.values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ImpulseResponse) and np.array_equal(
            [self.times, self.values], [other.times, other.values]
        )

    def __hash__(self) -> int:
        return hash((len(self.times), self.area))

    @staticmethod
    def load(
        path: str | os.PathLike[str], *, column: str | None = None, time_unit: str | float | None = None
    ) -> "ImpulseResponse":
        """Read a file like a waveform's, with a column of times and one of values.

        Parameters
        ----------
        column
            The column of values, if there are several.
        time_unit
            The model's unit of time. It is needed if the file gives its times in a unit, and they are converted to it.
        """
        stored = waveforms.load(Path(path))
        time, *others = stored.columns
        try:
            if column is None and len(others) != 1:
                raise InputError(f"it has the columns {', '.join(others)}. Keep one, or name it as column.")
            if column is not None and column not in others:
                raise InputError(f"it has no column {column!r}. {suggestion(column, others)}")
            times, unit = finite_array(time, stored.columns[time]), stored.units.get(time, "")
            if not lab_units.is_unstated(unit):
                if time_unit is None:
                    raise InputError(
                        f"its times are in {unit}, and the model's unit of time is not known. Give time_unit, or "
                        "take the unit out of the heading if it is the model's own."
                    )
                times = times * lab_units.ratio(
                    lab_units.time_in_seconds(time, unit), lab_units.seconds_of(time_unit)
                )
            return ImpulseResponse(times, stored.columns[column or others[0]])
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    def step_response(self, sample_rate: float) -> StepResponse:
        """Internal: integrate the straight lines to parabolas. Each measured time is a joint in every period."""
        times = self.times * sample_rate
        values = self.values / _areas(times, self.values)[-1]
        phases = np.sort(np.append(times % 1, 0.0))
        joints = phases[(np.diff(phases, prepend=-1.0) > _SAME_JOINT) & (phases < 1 - _SAME_JOINT)]
        periods = max(1, math.ceil(times[-1] - _SAME_JOINT))
        if periods * len(joints) > _MOST_PIECES:
            raise InputError(
                f"The impulse response lasts for {periods:,} samples, and cuts each into {len(joints):,} pieces. Give "
                "it in the model's unit of time, and at even times whose step divides the sample period."
            )
        starts = np.add.outer(np.arange(periods), joints)
        line = np.searchsorted(times, starts + np.diff(joints, append=1.0) / 2, "right") - 1
        is_before, is_after = line < 0, line >= len(times) - 1
        line = np.clip(line, 0, len(times) - 2)
        slope, elapsed = (np.diff(values) / np.diff(times))[line], starts - times[line]
        reached = _areas(times, values)[line] + elapsed * (values[line] + slope * elapsed / 2)
        missing = np.stack([reached - 1, values[line] + slope * elapsed, slope / 2], axis=-1)
        missing[is_before], missing[is_after] = (-1, 0, 0), 0
        return StepResponse(joints, missing)


def _areas(times: Array, values: Array) -> Array:
    """Return the area under the straight lines, from the first time to each."""
    return np.append(0.0, np.cumsum(np.diff(times) * (values[1:] + values[:-1]) / 2))


Response = LowPass | ImpulseResponse
